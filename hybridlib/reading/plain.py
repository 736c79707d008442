"""Let pandas parse the runs of a plain table, however many there are."""

import io
import re
import warnings
from collections.abc import Sequence
from contextlib import suppress
from copy import deepcopy
from datetime import datetime, time
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from ..validation import plain_text
from . import cells
from .columns import find_columns
from .grid import MAX_BYTES, Grid, Table
from .header import FIRST_LINES, plain_header
from .text import LINE_END, split_text

_OPTIONS: dict[str, Any] = {"engine": "c", "compression": None}
if tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1):
    _OPTIONS["float_precision"] = "round_trip"  # or else the last bit may be wrong
_STAMP = r"(\d+[-/.]\d+[-/.]\d+[ T])?\d+:\d\d[-+\d:.,Z]*( [AP]M)?"


def read_plain(
    grid: Grid,
    text: str,
    header: int | None,
    names: Sequence[str] | None,
    decimal: str | None,
) -> tuple[Grid, Table]:
    """The first lines and the columns' cells, or a ValueError if they are not plain.

    Where `Grid.parsed` has a column's values, its cells are those of the first lines.
    """
    top, count = deepcopy(grid), (header or 0) + FIRST_LINES
    head = LINE_END.split(text[:MAX_BYTES], count)[:count]
    split_text(top, "\n".join(head), header, names)
    if header is None and not plain_header(top):
        raise ValueError("If this is one, pass header= with the line of its names.")
    columns = find_columns(top, header, names)
    runs = _read_runs(top, text, {v.name: v for v in columns.values()}, decimal)
    for name, first in columns.items():
        if (values := _as_values(column := runs.pop(first.name))) is None:
            columns[name] = column.astype("category").map(plain_text, na_action=None)
        else:
            top.parsed[name] = values
    if (runs != "").any(axis=None):
        raise ValueError("Here a column has no name.")
    return top, columns


def _read_runs(grid: Grid, text: str, top: dict[Any, Any], mark: str | None) -> Any:
    """Every run, by line. What pandas cannot be trusted with is left as text."""
    sep, start = str(grid.sep), grid.first_run
    first = dict(enumerate(grid.rows[start]))
    if len(top.keys() - first) > 1:  # one may be for notes, of which there are none
        raise ValueError("Here there are more names than cells.")
    numeric = [j for j in top if any(map(cells.is_number, top[j]))]
    dated = {j for j in first if isinstance(cells.as_times([first[j]])[0], datetime)}
    gaps = dict.fromkeys(numeric, cells.MISSING | cells.MISSING_LABELS)
    gaps |= dict.fromkeys(dated, {"now", "today"})  # which pandas would take for dates
    settled = mark or cells.shown_decimal(chain(*top.values()))
    mark = settled or ("," if sep == ";" else ".")

    def parse(source: Any, above: int, as_text: set[Any]) -> Any:
        # pandas passes over a header much faster than over a skipped line.
        is_header = above == 1 and len(grid.rows.get(1, "")) == len(top | first)
        with warnings.catch_warnings(action="ignore"):  # of mixed types, found below
            return pd.read_csv(
                source,
                sep=sep,
                decimal=mark,
                header=0 if is_header else None,
                skiprows=None if is_header else above or None,
                names=sorted(top | first),
                dtype=dict.fromkeys(as_text, "str") or None,
                parse_dates=list(dated - as_text),
                na_values={j: list(gaps[j]) for j in gaps.keys() - as_text},
                keep_default_na=False,
                skipinitialspace=sep != " ",
                **_OPTIONS,
            )

    data = text.encode()
    count, odd = _misfits(data, sep, len(first), start - 1)
    if odd or not count or max(grid.skip, default=0) > start:
        data, lines = _runs_alone(grid, text, 0 in numeric)
        runs = parse(io.BytesIO(data), 0, set())
    else:  # pandas shares a file among threads, if it may open the file itself
        is_same = grid.path.stat().st_size - len(data) in (0, 3)  # 3 for a BOM
        lines = pd.RangeIndex(start, start + count)
        runs = parse(grid.path if is_same else io.BytesIO(data), start - 1, set())
    is_whole = len(runs) == len(lines)  # unless a blank line or a quote misled it
    unread = {j for j in runs if not (is_whole and _is_read(runs[j], j in numeric))}
    if not settled and sep != ",":  # 1.250 may stand beside 980, as only text can show
        reals = runs[numeric].select_dtypes(float).count().sum()
        marks = data.count(mark.encode())
        unread |= {*numeric} if unread or marks != reals else set()
    if unread or runs[numeric].isna().all(axis=1).any():  # as an idle line would be
        data, lines = _runs_alone(grid, text, 0 in numeric)
        runs = parse(io.BytesIO(data), 0, unread | {*runs} - {*gaps})
    return runs.set_axis(lines)


def _is_read(column: pd.Series, is_numeric: bool) -> bool:
    if is_numeric:
        return column.dtype.kind in "if" and not np.isinf(column).any()
    is_uniform = column.dtype.kind == "M" or pd.api.types.is_string_dtype(column)
    return is_uniform and not column.hasnans


def _misfits(data: bytes, sep: str, width: int, above: int) -> tuple[int, list[int]]:
    """How many lines follow those `above`, and which of them lack `width` cells."""
    marks = data.translate(None, bytes({*range(256)} - {*f'{sep}"\n'.encode()}))
    marks = re.sub(rb'"[^"\n]*"', b"", marks.replace(b'""', b""))
    ends = data[-100:].removeprefix(data[-100:].rstrip(b"\r\n")).count(b"\n")
    marks = (marks.removesuffix(b"\n" * ends) + b"\n").split(b"\n", above)[-1]
    run, count = sep.encode() * (width - 1) + b"\n", marks.count(b"\n")
    lines = [] if marks == run * count else marks.splitlines(keepends=True)
    return count, [k for k, line in enumerate(lines) if line != run]


def _runs_alone(grid: Grid, text: str, has_remarks: bool) -> tuple[bytes, pd.Index]:
    """The lines that are not blank, ruled, skipped or comments, and their numbers."""
    sep, start = str(grid.sep), grid.first_run
    idle = rf'([\s{re.escape(sep)}]|"")*$|{cells.RULE.pattern}$'
    is_idle = re.compile(idle + rf'|[\s"]*{cells.REMARK.pattern}' * has_remarks).match
    every = enumerate(LINE_END.split(text)[start - 1 :], start)
    kept = {k: v for k, v in every if k not in grid.skip and not is_idle(v)}
    data, lines = "\n".join(kept.values()).encode(), pd.Index(list(kept))
    if odd := lines[_misfits(data, sep, len(grid.rows[start]), 0)[1]].tolist():
        advice = f"Mend the odd lines, or pass {grid.skipping(odd)} if they are no runs"
        raise ValueError(f"Line {odd[0]} differs in its number of cells. {advice}.")
    return data, lines


def _as_values(column: pd.Series) -> pd.Series | None:
    """Numbers, or time stamps alone, which differ too often to be judged one by one."""
    if column.dtype.kind in "ifM":
        return column
    first = column.iloc[0]
    with suppress(ValueError):
        if re.match(_STAMP, first) and column.str.fullmatch(_STAMP).all():
            if cells.ISO.match(first):
                return column.str.replace("/", "-").map(datetime.fromisoformat)
            return column.map(time.fromisoformat) if ":" in first[:3] else column
    return None
