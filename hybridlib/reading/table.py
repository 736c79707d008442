"""Read a file as a table, and give its columns their types."""

import os
import re
import warnings
from collections.abc import Collection, Sequence
from copy import deepcopy
from datetime import date, time, timedelta
from itertools import chain, repeat
from pathlib import Path
from string import Template
from typing import Any

import numpy as np
import pandas as pd

from ..validation import DAYS, HybridWarning
from . import cells
from .columns import find_columns
from .grid import MAX_PLAIN_BYTES, Grid, Table, require_within
from .header import plain_header
from .plain import read_plain
from .text import as_text, first_lines, split_text

_TOTAL = re.compile(r"(?i)(total|sum|mean|average|avg|median|sd|std|st\.? ?dev)s?[.:]?")
_NO_RESULT = "$cell on line $line is no result, so it is read as a gap"
_CODE = "$cell on line $line may be a meter's overload or fault code"


def read_runs(
    path: str | os.PathLike[str],
    *,
    sep: str | None = None,
    decimal: str | None = None,
    thousands: str | None = None,
    encoding: str | None = None,
    header: int | None = None,
    names: Sequence[str] | None = None,
    skip: Collection[int] = (),
    sheet: str | None = None,
) -> pd.DataFrame:
    """Read a table of runs from a text or xlsx file.

    The separator, decimal mark, encoding and header are found from the file. Where
    it can be read in two ways, the message gives the keywords for each. A plain table
    of text may have 200 MB, and any other file 5 MB and a million cells.

    Args:
        path: The file. Reading xlsx needs the openpyxl package.
        sep: The character between cells; ``" "`` stands for any run of blanks.
        decimal: ``"."`` or ``","``.
        thousands: ``"."`` or ``","``, if it separates thousands.
        encoding: The text encoding, such as ``"cp1251"``.
        header: The line with the column names, counted from 1 as in an editor.
        names: The column names. The runs then begin below line ``header``, whatever
            it holds, or at the top of the file if ``header`` is omitted.
        skip: Lines to leave out, such as a line of units or of totals.
        sheet: The sheet's name, if several hold numbers.

    Example:
        >>> import hybridlib as hl
        >>> hl.read_runs(hl.datasets.DATA / "cantilever_lab.csv").head(2)
           run  load  length  beam_model  deflection
        0    1  12.5     150      1.1905        1.39
        1    2  12.5     225      4.0179        4.50
    """
    if isinstance(names, str):
        raise ValueError("names must be a list, such as ['x', 'y'].")
    if header is None and names is not None:
        header = 0
    if not {decimal, thousands} <= {None, ".", ","} or decimal and decimal == thousands:
        raise ValueError("decimal and thousands must each be '.' or ',', and differ.")
    decimal = decimal or {".": ",", ",": "."}.get(thousands or "")
    skipped: set[int] = {skip} if isinstance(skip, int) else set(skip or ())
    with Path(path).expanduser().open("rb") as file:
        data = file.read(MAX_PLAIN_BYTES + 1)
    require_within(len(data), MAX_PLAIN_BYTES, "bytes")
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError("This workbook is old or encrypted. Save it as xlsx or CSV.")
    if data.startswith(b"PK\x03\x04"):
        from .workbook import read_workbook  # openpyxl is optional

        grid = read_workbook(data, sheet, skipped)
        columns = find_columns(grid, header, names)
    elif sheet is not None:
        raise ValueError("This is a text file, so it has no sheets. Omit sheet.")
    else:
        text = as_text(grid := Grid(skipped), data, sep, encoding)
        top, head = deepcopy(grid), first_lines(text, header or 0)
        try:
            split_text(top, head, header, names)
            if header is None and not plain_header(top):
                raise ValueError("If it is one, give its line of names, as header=1.")
            first = find_columns(top, header, names)
            columns = first if head == text else read_plain(top, first, text, decimal)
            grid = top
        except ValueError as fault:
            grid.not_plain = f" Only a plain table may be larger. {fault}"
            split_text(grid, text, header, names)
            columns = find_columns(grid, header, names)

    distinct: list[Any] = [v.drop_duplicates().to_dict() for v in columns.values()]
    mark = cells.find_decimal(distinct, grid.sep, decimal, thousands)
    typed = {k: _typed(grid, k, v, mark) for k, v in columns.items()}
    table = pd.DataFrame(typed, copy=False)
    _doubt(grid, _not_runs(grid, columns, table), "Line $line, $cell, may not be a run")
    if grid.sep and (days := [k for k in table if table[k].dtype.kind == "M"]):
        table.attrs[DAYS] = days
    for doubt in dict.fromkeys(grid.doubts):
        warnings.warn(doubt, HybridWarning, stacklevel=2)
    return table.reset_index(drop=True)


def _not_runs(grid: Grid, columns: Table, table: pd.DataFrame) -> pd.Series:
    """The first cell of each line of totals, and of a note below a blank line."""
    once: Any = (v.drop_duplicates(keep=False).items() for v in columns.values())
    totals = {k: v for k, v in chain(*once) if _TOTAL.fullmatch(str(v))}
    found = {k: v for k, v in totals.items() if table.loc[k].dropna().iloc[0] == v}
    last, filled = table.index[-1], table.iloc[-1].dropna()
    is_apart = last - 1 not in grid.skip and last - 1 not in table.index
    is_note = [isinstance(v, str) and cells.is_word(v) for v in filled] == [True]
    if is_apart and is_note and len(table) > 1:
        found[last] = filled.iloc[0]
    return pd.Series(found, dtype=object).sort_index()


def _typed(grid: Grid, name: str, column: pd.Series, decimal: str) -> pd.Series:
    places, found = column.factorize()  # so that each different cell is judged once
    failed = np.array(list(map(cells.has_failed, found)))
    _doubt(grid, column[failed[places]], _NO_RESULT)
    values = ["" if cells.has_failed(v) else cells.as_number(v, decimal) for v in found]
    words = [v for v in values if isinstance(v, str) and cells.is_word(v)]
    parsed = grid.parsed.pop(name, pd.Series(dtype=float))
    stamps = None if parsed.dtype.kind in "if" else parsed  # all are times, or none
    times = cells.as_times(pd.concat([pd.Series(words, dtype="str"), stamps]))
    as_time: dict[Any, Any] = dict(zip(words, times.iloc[: len(words)], strict=True))
    values = [as_time.get(v, v) for v in values]
    is_labels = all(isinstance(v, str) for v in values)
    is_gap = cells.MISSING_LABELS.__contains__ if is_labels else cells.is_missing
    typed = pd.Series([np.nan if is_gap(v) else v for v in values])
    typed = typed.take(places).set_axis(column.index)
    if len(parsed := parsed if stamps is None else times.iloc[len(words) :]):
        kinds = parsed.dtype.kind + typed.dtype.kind  # "iu" would be rounded to floats
        dtype = object if kinds == "iu" else pd.concat([parsed.head(1), typed]).dtype
        judged, typed = typed.astype(dtype), parsed.astype(dtype)
        typed.iloc[parsed.index.searchsorted(column.index)] = judged.array
    has_numbers = any(isinstance(v, int | float) for v in values)
    kind = "numbers" if has_numbers else "times"
    odd = (str, date, time, timedelta) if has_numbers else str
    is_odd = np.zeros(len(typed), bool)
    if typed.dtype == object and not is_labels:
        is_odd = np.fromiter(map(isinstance, typed.to_numpy(), repeat(odd)), bool)
    if has_numbers:
        x = np.where(is_odd, 0, typed).astype(float, copy=False)
        _doubt(grid, typed[(abs(x) >= 1e37) | (x == -9999) | (x == -99999)], _CODE)
    mixes = f"Column {name!r:.32} mixes {kind} with text, such as $cell on line $line"
    _doubt(grid, typed[is_odd], mixes)
    return typed


def _doubt(grid: Grid, suspects: pd.Series, fault: str) -> None:
    if len(suspects):
        line, cell = suspects.index[0], repr(str(suspects.iloc[0])[:30])
        fault = Template(fault).safe_substitute(line=line, cell=cell)
        advice = f"If that is a fault, mend it, or pass {grid.skipping(suspects.index)}"
        is_first = line == grid.first_run and not re.search(r"\d", cell)
        if is_first or not cells.where(grid.rows.get(line, [0]), cells.is_value):
            advice += f", or header={line} if that line holds the names"
        grid.doubts.append(f"{fault}. {advice}.")
