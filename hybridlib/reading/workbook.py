"""Read the cells of one sheet of an xlsx workbook."""

import io
import re
import zipfile
from itertools import chain
from typing import Any

from ..validation import plain_text, suggest
from .cells import is_number
from .grid import MAX_BYTES, MAX_CELLS, MAX_UNPACKED_BYTES, Grid, require_within

try:  # openpyxl's public readers either build every empty cell or hide merged ones
    from openpyxl import load_workbook
    from openpyxl.utils import get_column_letter
    from openpyxl.worksheet._reader import FORMULA_TAG, VALUE_TAG, WorkSheetParser
except ImportError as error:
    raise ImportError("Reading xlsx needs openpyxl: pip install openpyxl") from error

# How a writer that does not calculate asks the next program to do so.
_UNCALCULATED = rb'(fullCalcOnLoad|forceFullCalc)="(1|true)"|calcOnSave="(0|false)"'


class _Parser(WorkSheetParser):  # type: ignore[misc]
    def parse_cell(self, element: Any) -> tuple[Any, str | None]:
        """A cell and, if it is a formula, the text of its saved result."""
        is_formula = element.find(FORMULA_TAG) is not None
        saved = element.findtext(VALUE_TAG, "") if is_formula else None
        return super().parse_cell(element), saved


def read_workbook(data: bytes, sheet: str | None, skip: set[int]) -> Grid:
    require_within(len(data), MAX_BYTES, "bytes")
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        unpacked = sum(member.file_size for member in archive.infolist())
        require_within(unpacked, MAX_UNPACKED_BYTES, "bytes when unpacked")
        settings = archive.read("xl/workbook.xml")  # openpyxl would fill in defaults
        calculated = b"calcPr" in settings and not re.search(_UNCALCULATED, settings)
        book = load_workbook(io.BytesIO(data), read_only=True)
        names = [page.title for page in book.worksheets]
        if sheet is not None and sheet not in names:
            advice = suggest(sheet, names[:12])
            raise ValueError(f"There is no sheet {sheet!r}. {advice}")
        chosen = [sheet] if sheet else names
        grids = {name: _read_sheet(book[name], calculated, skip) for name in chosen}
    except (zipfile.BadZipFile, LookupError, OSError, SyntaxError) as error:
        raise ValueError("The file is not a readable xlsx. Save it again.") from error
    found = [k for k in grids if any(map(is_number, chain(*grids[k].rows.values())))]
    if len(found) > 1:
        offers = " or ".join(f"sheet={name!r}" for name in found[:6])
        raise ValueError(f"{len(found)} sheets hold numbers. Pass {offers}.")
    return grids[(found or chosen)[0]]


def _read_sheet(page: Any, calculated: bool, skip: set[int]) -> Grid:
    book = page.parent
    formats = book.epoch, book._date_formats, book._timedelta_formats
    parser = _Parser(page._get_source(), page._shared_strings, True, *formats)
    values: dict[int, dict[int, Any]] = {}  # by line and column
    grid, results, width = Grid(skip), {}, 0
    for line, cells in parser.parse():
        for cell, saved in cells:
            j, value = cell["column"], cell["value"]
            if saved or saved == "" and cell["data_type"] == "n":
                results[line, j], value = saved, value if saved else 0
            value = plain_text(str(value)) if isinstance(value, str | bool) else value
            if value not in (None, ""):
                values.setdefault(line, {})[j], width = value, max(width, j)
        require_within(width * len(values), MAX_CELLS, "cells")
    # A writer that does not calculate leaves nothing, or a whole column of zeros.
    real = {j for (_, j), saved in results.items() if saved not in ("0", "0.0")}
    for (line, j), saved in results.items():
        if not saved or not (calculated or j in real):
            grid.unsaved[line] = f"{get_column_letter(j)}{line}"
    for block in parser.merged_cells.mergeCell if parser.merged_cells else ():
        top = values.get(block.min_row, {}).get(block.min_col, "")
        for line in range(block.min_row, min(block.max_row, parser.row_counter) + 1):
            values.get(line, {})[block.min_col] = top
    for line in sorted(values.keys() - skip):
        grid.rows[line] = [values[line].get(j + 1, "") for j in range(width)]
    return grid
