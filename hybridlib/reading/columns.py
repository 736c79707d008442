"""Put each name over its own column."""

import re
from collections.abc import Sequence

import pandas as pd

from .cells import Row, forms, is_number, is_word, where
from .grid import MAX_CELLS, MAX_COLUMNS, Grid, Table, naming, require_within
from .header import find_header

_COMMENT = re.compile(r"(#+|%+|//) ?+(?!of )")  # but not "# of cycles"
_NOTES = re.compile("$|comment|note|remark", re.IGNORECASE)


def find_columns(grid: Grid, header: int | None, names: Sequence[str] | None) -> Table:
    """The cells below the header."""
    width = max(map(len, grid.rows.values()), default=0)
    require_within(width, MAX_COLUMNS, "columns")
    require_within(width * len(grid.rows), MAX_CELLS, "cells")
    header = find_header(grid) if header is None else header
    body = {line: row for line, row in grid.rows.items() if line > header}
    below, named = body.get(header + 1, []), len(grid.rows.get(header, []))
    if header and len(below) > 1 and set(below) <= {"", "-", "–", "—"}:  # "no unit"
        del body[header + 1]
    if any(is_number(row[0]) for row in body.values()):  # so "# 3" is not a label
        body = {k: v for k, v in body.items() if not grid.is_remark(v, named)}
    if not body:
        raise ValueError(f"There are no runs below line {header}.")
    if lines := [line for line in grid.unsaved if line == header or line in body]:
        fault = f"Cell {grid.unsaved[lines[0]]} holds a formula with no saved result"
        advice = "Open the workbook in a spreadsheet, recalculate it and save it again"
        skip = f"{grid.skipping(lines)} if that is no run"
        raise ValueError(f"{fault}. {advice}, or pass {skip}.")
    used = set().union(*map(where, body.values()))
    if names is None:
        placed = _header_names(grid, header, body, used)
    elif len(names) == len(used):
        placed = dict(zip(sorted(used), names, strict=True))
    elif max(used) < len(names) <= max(map(len, grid.rows.values())):
        placed = dict(enumerate(names))  # the empty columns are named too
    else:
        advice = f"Give {len(used)} names, one for each column that is filled."
        long = [line for line, row in body.items() if len(where(row)) > len(names)]
        if 0 < len(long) < len(body):
            advice += f" Or pass {grid.skipping(long)} if the longer lines are no runs."
        raise ValueError(advice)

    # A short row may lack any of its cells, so only trailing text is forgiven.
    reach = max(max(where(row, is_number), default=0) for row in body.values())
    if grid.sep == " " and not _NOTES.match(str(placed[max(placed)])):
        reach = max(placed)  # blanks do not even show which cell is empty
    short = [line for line, row in body.items() if len(row) <= reach]
    is_usual = grid.sep != " " and 2 * len(short) > len(body)  # an optional last cell
    if short and not (is_usual and names):
        offers = [f"{grid.skipping(short)} if they are no runs"]
        if is_usual:  # and these come first, if skipping them would lose numbers
            numeric, full = where(body[short[0]], is_number), body.keys() - short
            own_names = f"{naming(header, len(used))} if last cells are left off"
            offers.insert(not numeric, own_names)
            if all(numeric & where(body[line], is_word) for line in full):
                offers = [f"{grid.skipping(full)} if the longer lines hold settings"]
        fault = f"{len(body[short[0]])} cells, too few to reach column {reach + 1}"
        advice = f"Mend the odd lines, or pass {'; or '.join(offers)}"
        raise ValueError(f"Line {short[0]} has {fault}. {advice}.")
    grid.first_run, index = min(body), pd.Index(list(body))
    table: Table = {}
    for j, name in placed.items():
        while name in table:
            name = f"{name}_{j + 1}"
        column = [row[j] if j < len(row) else "" for row in body.values()]
        table[name] = pd.Series(column, index, object, name=j)
    return table


def _header_names(
    grid: Grid, header: int, body: dict[int, Row], used: set[int]
) -> dict[int, str]:
    if header not in grid.rows:
        raise ValueError(f"header is {header!r}, but that line is blank or absent.")
    row = list(map(str, grid.rows[header]))
    longest = max(map(len, body.values()))
    is_bare = grid.sep != " " or header not in grid.quoted
    width = max(used) + 1 if grid.sep == " " and is_bare else longest
    if any(map(is_number, row)) and forms(grid.rows[header]) == forms(body[min(body)]):
        grid.doubt_header(header, len(used))
    mark = grid.sep and is_bare and _COMMENT.match(row[0])
    if mark and mark[0] != row[0]:  # "# x" or "#x", but not "% yield" or "#1" by "#2"
        is_shared = any(name.startswith(mark[0][0]) for name in row[1:])
        if not is_shared and (mark[0][0] != "%" or grid.sep == mark[0][-1] == " "):
            row[0] = row[0].removeprefix(mark[0])
    elif mark and row[1:] and grid.sep in (" ", "\t"):
        # A lone mark is a name, unless that leaves the last name with no column.
        # Notes may have none, and they cannot be the name of numbers.
        has_numbers = any(width - 1 in where(run, is_number) for run in body.values())
        extra = row[width:]
        is_mark = any(extra) and not (has_numbers and all(map(_NOTES.match, extra)))
        counts = {int(str(v[0])) for v in body.values() if str(v[0]).isdecimal()}
        is_counting = any(k + 1 in counts for k in counts)
        is_odd = (
            is_mark and is_counting if grid.sep == "\t" else not (is_mark or counts)
        )
        if is_odd and row[0] != "%":
            doubt = f"The {row[0]!r} on line {header} may be a name or a comment mark"
            grid.doubts.append(f"{doubt}. To be sure, pass {naming(header, width)}.")
        row = [name.rstrip(",") for name in row[1:]] if is_mark else row
    names = {0: "Unnamed: 0"} if 0 in used else {}
    names |= {j: name for j, name in enumerate(row) if name}

    own_names = f"{naming(header, len(used))}, with names of your own"
    surplus = f"Line {header} has more names than any run has cells. Pass {own_names}."
    if grid.sep == " " and not all(map(_NOTES.match, row[longest:])):  # a name in two?
        raise ValueError(surplus)
    is_guess = grid.sep == " " and is_bare  # an empty column may be part of a name
    idle = [names[j] for j in names.keys() - used] if is_guess else row[width:]
    if not all(map(_NOTES.match, idle)):
        grid.doubts.append(surplus)
    if unnamed := used - names.keys():
        lines = [line for line, cells in body.items() if where(cells) & unnamed]
        j = min(where(body[lines[0]]) & unnamed)
        skip = f"{grid.skipping(lines)} if it is no run, or " * (len(lines) < len(body))
        if not where(body[lines[-1]], is_number):
            own_names += f"; or header={lines[-1]} if that line holds the names"
        cell = f"{str(body[lines[0]][j])[:30]!r} in column {j + 1}"
        fault = f"Line {lines[0]} has {cell}, which has no name on line {header}"
        raise ValueError(f"{fault}. Pass {skip}{own_names}.")
    return names
