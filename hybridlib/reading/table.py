"""Read a file as a table, and give its columns their types."""

import os
import re
import warnings
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from string import Template

import numpy as np
import pandas as pd

from ..validation import HybridWarning
from . import cells
from .columns import find_columns
from .grid import MAX_BYTES, MAX_CELLS, MAX_COLUMNS, Grid, require_within
from .header import find_header
from .text import read_text

_TOTAL = re.compile(r"(?i)(total|sum|mean|average|avg|median|sd|std|st\.? ?dev)s?[.:]?")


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
    """Read a table of runs from a text or xlsx file of up to 5 MB and a million cells.

    The separator, decimal mark, encoding and header are found from the file. Where
    it can be read in two ways, the message gives the keywords for each.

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
    grid = Grid({skip} if isinstance(skip, int) else set(skip or ()))
    with Path(path).expanduser().open("rb") as file:
        data = file.read(MAX_BYTES + 1)
    require_within(len(data), MAX_BYTES, "bytes")
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError("This workbook is old or encrypted. Save it as xlsx or CSV.")
    if data.startswith(b"PK\x03\x04"):
        from .workbook import read_workbook  # openpyxl is optional

        grid = read_workbook(data, sheet, grid.skip)
    elif sheet is not None:
        raise ValueError("This is a text file, so it has no sheets. Omit sheet.")
    else:
        count = None if names is None else len(names)
        read_text(grid, data, sep, encoding, header, count)
    width = max(map(len, grid.rows.values()), default=0)
    require_within(width, MAX_COLUMNS, "columns")
    require_within(width * len(grid.rows), MAX_CELLS, "cells")

    header = find_header(grid) if header is None else header
    columns = find_columns(grid, header, names)
    grid.first_run = min(next(iter(columns.values())))
    mark = cells.find_decimal(columns.values(), grid.sep, decimal, thousands)
    _doubt(grid, _not_runs(grid, header), "Line $line, $cell, may not be a run")
    table = {name: _typed(grid, name, column, mark) for name, column in columns.items()}
    for doubt in grid.doubts:
        warnings.warn(doubt, HybridWarning, stacklevel=2)
    return pd.DataFrame(table)


def _not_runs(grid: Grid, header: int) -> cells.Column:
    """The first cell of each line of totals, and of a note below a blank line."""
    first = {k: v[min(cells.where(v))] for k, v in grid.rows.items() if k > header}
    found = {line: v for line, v in first.items() if _TOTAL.fullmatch(str(v))}
    last = max(first)
    is_apart = last - 1 not in grid.skip | grid.rows.keys() and len(first) > 1
    is_note = len(cells.where(grid.rows[last])) == 1 and cells.is_word(first[last])
    if is_apart and is_note and not cells.REMARK.match(str(first[last])):
        found[last] = first[last]
    return found


def _typed(grid: Grid, name: str, column: cells.Column, decimal: str) -> pd.Series:
    failed = {k: v for k, v in column.items() if cells.NO_RESULT.fullmatch(str(v))}
    _doubt(grid, failed, "$cell on line $line is no result, so it is read as a gap")
    column = cells.as_times(column | dict.fromkeys(failed, ""))
    column = {line: cells.as_number(cell, decimal) for line, cell in column.items()}
    if all(isinstance(v, str) for v in column.values()):
        gaps = cells.MISSING_LABELS
        return pd.Series([np.nan if v in gaps else v for v in column.values()])
    values = {line: v for line, v in column.items() if not cells.is_missing(v)}
    numbers = {k: v for k, v in values.items() if isinstance(v, int | float)}
    codes = {k: v for k, v in numbers.items() if abs(v) >= 1e37 or v in (-9999, -99999)}
    _doubt(grid, codes, "$cell on line $line may be a meter's overload or fault code")
    texts = {k: v for k, v in values.items() if isinstance(v, str)}
    odd = {k: values[k] for k in values.keys() - numbers} if numbers else texts
    kind = "numbers" if numbers else "times"
    mixes = f"Column {name!r:.32} mixes {kind} with text"
    _doubt(grid, odd, mixes + ", such as $cell on line $line")
    return pd.Series([values.get(line, np.nan) for line in column])


def _doubt(grid: Grid, suspects: Mapping[int, cells.Cell], fault: str) -> None:
    if suspects:
        line = min(suspects)
        cell = repr(str(suspects[line])[:30])
        fault = Template(fault).safe_substitute(line=line, cell=cell)
        advice = f"Correct it, or pass {grid.skipping(suspects)}"
        is_first = line == grid.first_run and not re.search(r"\d", cell)
        if is_first or not cells.where(grid.rows[line], cells.is_number):
            advice += f", or header={line} if that line holds the names"
        grid.doubts.append(f"{fault}. {advice}.")
