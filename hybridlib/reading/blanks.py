"""Split a table whose cells are separated by blanks.

A blank may also be padding, an empty cell or part of a name. So a table is cut at
each single blank, where its columns line up, or at its wider gaps, if every line shows
that it was written so. Otherwise each word is a cell.
"""

import re
from itertools import zip_longest

from .cells import is_number
from .grid import MAX_UNPACKED_BYTES

_WORD = r'"(?:[^"]|"")*"(?![^ ])|[^ ]+(?:(?<=\w) [(\[][^ ]*)*'  # "Load (N)" is one
_REMARK = re.compile(r"(?<=\d) +# .*")  # after a run, as numpy.loadtxt allows
Span = tuple[int, int]
Table = list[list[str]]


def split_at_blanks(lines: list[str], header: int | None) -> dict[int, list[str]]:
    """The cells of each line, by its number. A `header` of 0 means there is none."""
    kept = {k: v.expandtabs() for k, v in enumerate(lines, start=1) if v.strip()}
    kept |= {k: _REMARK.sub("", v) for k, v in kept.items() if is_number(v.split()[0])}
    rows = {line: re.findall(_WORD, text) for line, text in kept.items()}
    numeric = [line for line, row in rows.items() if _has_number(row)]
    text = sorted(k for k in rows.keys() - numeric if k < max(numeric, default=0))
    tops = [header] if header else [min(rows, default=0), *text[-3:]]

    def table_from(top: int) -> dict[int, str]:
        return {k: v for k, v in kept.items() if k == top or k > top and v[:2] != "# "}

    for top in dict.fromkeys(top for top in tops if top in rows):
        table = table_from(top)
        texts = list(table.values())
        if (
            found := _at_single_blanks(texts)
            or _under_names(texts)
            or _at_wide_blanks(texts)
        ):
            rows.update(zip(table, found, strict=True))
            break
    else:  # the runs may line up among themselves, and so show their gaps
        table = {} if header is None else table_from(header + 1)
        if len({len(rows[line]) for line in table}) > 1:
            rows.update(zip(table, _among_runs(list(table.values())), strict=False))
    return {line: list(map(_unquoted, row)) for line, row in rows.items()}


def _at_single_blanks(lines: list[str]) -> Table:
    """As a program writes with sep=" ", so that two blanks enclose an empty cell."""
    rows = [re.findall(f" ({_WORD}|)", " " + line) for line in lines]
    if len(rows) < 2 or len(set(map(len, rows))) > 1:
        return []
    return rows if any(map(all, rows)) else []  # so the blanks are no padding


def _at_wide_blanks(lines: list[str]) -> Table:
    """As a person types, with two blanks or more between the cells."""
    rows = [re.split("  +", line.strip()) for line in lines]
    if len(set(map(len, rows))) > 1 or len(rows[0]) < 2 or '"' in "".join(lines):
        return []
    columns = zip(*rows, strict=True)
    return rows if all(_is_one_column(name, cells) for name, *cells in columns) else []


def _under_names(lines: list[str]) -> Table:
    """As a table is printed, with each name flush with one edge of its column."""
    spans = _joined(lines, _spans(lines))
    for j, (start, end) in enumerate(spans):
        name, *cells = (line[start:end] for line in lines)
        is_flush = any(_edges(name) & _edges(cell) for cell in cells)
        is_index = j == 0 and not name.strip() and not any("." in v for v in cells)
        if not (is_flush or is_index) or not _is_one_column(name, cells):
            return []
    return (
        [[line[start:end] for start, end in spans] for line in lines] if spans else []
    )


def _among_runs(lines: list[str]) -> Table:
    columns = [[line[start:end] for line in lines] for start, end in _spans(lines)]
    is_table = all(_is_one_column("", cells) for cells in columns)
    return list(map(list, zip(*columns, strict=True))) if is_table else []


def _spans(lines: list[str]) -> list[Span]:
    """What lies between the positions that are blank in every line, if any pads."""
    text, area = "\n".join(lines), len(lines) * max(map(len, lines))
    if (
        not re.search(r"(?m)(^| ) +\S", text)
        or '"' in text
        or area > MAX_UNPACKED_BYTES
    ):
        return []
    ink = (max(characters) for characters in zip_longest(*lines, fillvalue=" "))
    return [found.span() for found in re.finditer("[^ ]+", "".join(ink))]


def _edges(cell: str) -> set[int]:
    """Where a cell's text begins and ends."""
    return (
        {len(cell) - len(cell.lstrip()), len(cell.rstrip())} if cell.strip() else set()
    )


def _joined(lines: list[str], spans: list[Span]) -> list[Span]:
    """A span that lacks a name or values is part of a neighbour, one blank away."""
    named = [bool(lines[0][start:end].strip()) for start, end in spans]
    values = [" ".join(v[start:end] for v in lines[1:]).split() for start, end in spans]

    def may_close(j: int) -> bool:
        """The gutter before span j. A number is never part of a longer cell."""
        if not 0 < j < len(spans) or spans[j][0] - spans[j - 1][1] > 1:
            return False
        left, right = values[j - 1 : j + 1]
        return not (left and right and any(map(is_number, left + right)))

    parts = (
        j
        for j, words in enumerate(values)
        if not (words and (named[j] or any(map(is_number, words))))
    )
    closed = {next(filter(may_close, (j + 1, j)), None) for j in parts}
    starts = [start for j, (start, _) in enumerate(spans) if j not in closed]
    ends = [end for j, (_, end) in enumerate(spans) if j + 1 not in closed]
    return list(zip(starts, ends, strict=True))


def _is_one_column(name: str, cells: list[str]) -> bool:
    """No cell holds padding, or words that could as well be several cells."""
    together = all if len(name.split()) < 2 else any
    several = [words for words in map(str.split, cells) if len(words) > 1]
    is_padded = any("  " in cell.strip() for cell in (name, *cells))
    return not (is_padded or any(together(map(is_number, words)) for words in several))


def _has_number(words: list[str]) -> bool:
    return any(is_number(_unquoted(word)) for word in words)


def _unquoted(cell: str) -> str:
    is_quoted = len(cell) > 1 and cell[0] == cell[-1] == '"'
    return cell[1:-1].replace('""', '"') if is_quoted else cell
