"""Put each name over its own column."""

import re
from collections.abc import Sequence

from .cells import REMARK, Column, Row, forms, is_number, where
from .grid import Grid, naming

_COMMENT = re.compile(r"(#+|%+|//) ?+(?!of )")  # but not "# of cycles"
_NOTES = re.compile("$|comment|note|remark", re.IGNORECASE)
Rows = dict[int, Row]


def find_columns(
    grid: Grid, header: int, names: Sequence[str] | None
) -> dict[str, Column]:
    """The cells below the header, by name and line."""
    body = {line: row for line, row in grid.rows.items() if line > header}
    below = body.get(header + 1, [])
    if header and len(below) > 1 and set(below) <= {"", "-", "–", "—"}:  # "no unit"
        del body[header + 1]
    if any(is_number(row[0]) for row in body.values()):  # so "# 3" is not a label
        body = {k: v for k, v in body.items() if not REMARK.match(str(v[0]))}
    if not body:
        raise ValueError(f"There are no runs below line {header}.")
    if lines := [line for line in grid.unsaved if line == header or line in body]:
        raise ValueError(
            f"Cell {grid.unsaved[lines[0]]} holds a formula with no saved result. Open "
            "the workbook in a spreadsheet, recalculate it and save it again, or pass "
            f"{grid.skipping(lines)} if that is no run."
        )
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
            advice += (
                f" Or pass {grid.skipping(long)} if those longer lines are no runs."
            )
        raise ValueError(advice)

    # A short row may lack any of its cells, so only trailing text is forgiven.
    reach = max(max(where(row, is_number), default=0) for row in body.values())
    if grid.sep == " " and not _NOTES.match(str(placed[max(placed)])):
        reach = max(placed)  # blanks do not even show which cell is empty
    short = [line for line, row in body.items() if len(row) <= reach]
    is_usual = grid.sep != " " and 2 * len(short) > len(body)  # an optional last cell
    if short and not (is_usual and names):
        fewer = min(short, list(body.keys() - short) or short, key=len)
        advice = f"{grid.skipping(fewer)} if they are no runs"
        if is_usual:
            advice += f"; or {naming(header, len(used))} if last cells are left off"
        raise ValueError(
            f"Line {short[0]} has {len(body[short[0]])} cells, too few to reach column "
            f"{reach + 1}. Mend the odd lines, or pass {advice}."
        )
    table: dict[str, Column] = {}
    for j, name in placed.items():
        while name in table:
            name = f"{name}_{j + 1}"
        table[name] = {k: row[j] if j < len(row) else "" for k, row in body.items()}
    return table


def _header_names(
    grid: Grid, header: int, body: Rows, used: set[int]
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
        # A lone "#" may name a column of counts.
        has_counts = all(str(run[0]).isdigit() for run in body.values())
        if any(row[width:]) or grid.sep == " " and not has_counts:
            row = [name.rstrip(",") for name in row[1:]]
    names = {0: "Unnamed: 0"} if 0 in used else {}
    names |= {j: name for j, name in enumerate(row) if name}

    own_names = f"{naming(header, len(used))}, with names of your own"
    surplus = f"Line {header} has more names than any run has cells. Pass {own_names}."
    if grid.sep == " " and any(row[longest:]):  # a name may well hold a space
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
        raise ValueError(
            f"Line {lines[0]} has {str(body[lines[0]][j])[:30]!r} in column {j + 1}, "
            f"which has no name on line {header}. Pass {skip}{own_names}."
        )
    return names
