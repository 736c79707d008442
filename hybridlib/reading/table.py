"""Read a file as a table, and give its columns their types."""

import os
import re
import warnings
from collections.abc import Collection, Sequence
from datetime import date, time, timedelta
from itertools import chain
from pathlib import Path
from string import Template
from typing import Any

import numpy as np
import pandas as pd

from ..validation import DAYS, HybridWarning
from . import cells
from .columns import find_columns
from .grid import MAX_PLAIN_BYTES, Grid, Table, require_within
from .plain import read_plain
from .text import as_text, split_text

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
    grid = Grid(skipped, Path(path).expanduser())
    with grid.path.open("rb") as file:
        data = file.read(MAX_PLAIN_BYTES + 1)
    require_within(len(data), MAX_PLAIN_BYTES, "bytes")
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError("This workbook is old or encrypted. Save it as xlsx or CSV.")
    columns: Table = {}
    if data.startswith(b"PK\x03\x04"):
        from .workbook import read_workbook  # openpyxl is optional

        grid = read_workbook(data, sheet, skipped)
    elif sheet is not None:
        raise ValueError("This is a text file, so it has no sheets. Omit sheet.")
    else:
        text = as_text(grid, data, sep, encoding)
        try:
            grid, columns = read_plain(grid, text, header, names, decimal)
        except ValueError as fault:
            grid.not_plain = f" Only a plain table may be larger. {fault}"
            split_text(grid, text, header, names)
    columns = columns or find_columns(grid, header, names)

    distinct: list[Any] = [v.drop_duplicates().to_dict() for v in columns.values()]
    mark = cells.find_decimal(distinct, grid.sep, decimal, thousands)
    typed = {k: _typed(grid, k, v, mark) for k, v in columns.items()}
    table = pd.DataFrame(typed, copy=False)
    _doubt(grid, _not_runs(grid, columns, table), "Line $line, $cell, may not be a run")
    if grid.sep and (days := [k for k in table if table[k].dtype.kind == "M"]):
        table.attrs[DAYS] = days
    for doubt in grid.doubts:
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
    if (parsed := grid.parsed.get(name)) is not None:
        numbers = parsed.to_numpy() if parsed.dtype.kind in "if" else np.zeros(1)
        if not (numbers.min() > -9999 and numbers.max() < 1e37):  # a quick look
            _doubt(grid, parsed[_is_code(parsed)], _CODE)
        return parsed
    places, found = column.factorize()  # so that each different cell is judged once
    failed = np.array(list(map(cells.has_failed, found)))[places]
    _doubt(grid, column[failed], _NO_RESULT)
    kept = cells.as_times(["" if cells.has_failed(cell) else cell for cell in found])
    values = [cells.as_number(cell, decimal) for cell in kept]
    if all(isinstance(v, str) for v in values):
        labels = [np.nan if v in cells.MISSING_LABELS else v for v in values]
        return pd.Series(labels).take(places).set_axis(column.index)
    has_numbers = any(isinstance(v, int | float) for v in values)
    values = [np.nan if cells.is_missing(v) else v for v in values]
    typed = pd.Series(values).take(places).set_axis(column.index)
    codes = [isinstance(v, int | float) and _is_code(v) for v in values]
    _doubt(grid, typed[np.array(codes)[places]], _CODE)
    kind = "numbers" if has_numbers else "times"
    odd = (str, date, time, timedelta) if has_numbers else str
    mixes = f"Column {name!r:.32} mixes {kind} with text, such as $cell on line $line"
    _doubt(grid, typed[np.array([isinstance(v, odd) for v in values])[places]], mixes)
    return typed


def _is_code(number: Any) -> Any:
    return (abs(number) >= 1e37) | (number == -9999) | (number == -99999)


def _doubt(grid: Grid, suspects: pd.Series, fault: str) -> None:
    if len(suspects):
        line, cell = suspects.index[0], repr(str(suspects.iloc[0])[:30])
        fault = Template(fault).safe_substitute(line=line, cell=cell)
        advice = f"If that is a fault, mend it, or pass {grid.skipping(suspects.index)}"
        is_first = line == grid.first_run and not re.search(r"\d", cell)
        if is_first or not cells.where(grid.rows.get(line, [0]), cells.is_value):
            advice += f", or header={line} if that line holds the names"
        grid.doubts.append(f"{fault}. {advice}.")
