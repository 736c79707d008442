"""Split a table whose cells are separated by blanks.

A blank may also be padding, an empty cell or part of a name. So a table is cut at
each single blank, where its columns line up, or at its wider gaps, if every line shows
that it was written so. Otherwise each word is a cell.
"""

import re
from collections.abc import Sequence
from itertools import pairwise, zip_longest

from .cells import REMARK, is_number, is_units, is_word

_WORD = r'"(?:[^"]|"")*"(?![^ ])|[^ ]+(?:(?<=\w) [(\[][^ ]*)*'  # "Load (N)" is one
_MARK = re.compile("^[#%]+(?= )(?! of )")
_AFTER_RUN = re.compile(r"(?<=\d) +# .*")  # a comment, as numpy.loadtxt allows
_PADDING = re.compile(r"(?m)(^| ) \S")
_MAX_AREA = 20_000_000  # lines times their width, beyond which no gutters are sought
Span = tuple[int, int]
Table = list[list[str]]


def split_at_blanks(
    lines: list[str], header: int | None, count: int | None
) -> dict[int, list[str]]:
    """The cells of each line, by its number. `count` is that of the names, if given."""
    kept = {k: v.expandtabs() for k, v in enumerate(lines, start=1) if v.strip()}
    for line, text in kept.items():
        if " # " in text and is_number(text.split()[0]):
            kept[line] = _AFTER_RUN.sub("", text)
    rows = {line: re.findall(_WORD, text) for line, text in kept.items()}
    for top in _tops(rows) if header is None else [header]:
        runs = [k for k in kept if k > top and not REMARK.match(kept[k])]
        if table := runs and _table(kept.get(top, ""), [kept[k] for k in runs], count):
            rows.update(zip([top, *runs], table, strict=True))
            break
    return {k: list(map(_unquoted, row)) for k, row in rows.items() if k in kept}


def _tops(rows: dict[int, list[str]]) -> list[int]:
    """The lines at which the table may begin: those above runs or units."""
    comments = {line for line, row in rows.items() if REMARK.match(row[0])}
    runs = {k for k, row in rows.items() if any(is_number(v.strip('"')) for v in row)}
    runs -= comments
    first = min(runs, default=0)
    above = [k for k, below in pairwise(rows) if below in runs or is_units(rows[below])]
    names = [k for k in above if k not in runs and not (k in comments and k > first)]
    return [line for line in above[:1] if line in runs] + names[-3:]


def _table(header: str, runs: list[str], count: int | None) -> Table:
    """The header and the runs, cut in the first way that suits them; or no rows."""
    bare = _MARK.sub(lambda mark: " " * len(mark[0]), header)
    names, *words = (re.findall(_WORD, line) for line in (bare, *runs))
    widths = set(map(len, words))
    is_savetxt = bare != header and not any(map(is_word, words[0]))  # never aligned
    if widths == {count} or is_savetxt and widths in ({len(names)}, {len(names) + 1}):
        return []
    is_prose = not names or bare != header and "  " not in bare.strip()
    for way in () if is_prose else (_at_single_blanks, _under_names, _at_wide_blanks):
        if (table := way([bare, *runs])) and count in (None, len(table[0])):
            return table
    # Otherwise the runs alone must show as many columns as there are names.
    for way in (_at_single_blanks, _among_runs, _at_wide_blanks):
        if (table := way(runs)) and len(table[0]) == (count or len(names)):
            return [names, *table]
    return []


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
    return _as_rows(list(zip(*rows, strict=True)))


def _under_names(lines: list[str]) -> Table:
    """As a table is printed, with a name over each column but that of row numbers."""
    spans = _joined(lines, _spans(lines))
    columns = [[line[start:end] for line in lines] for start, end in spans]
    if not _PADDING.search(lines[0]) and len(lines[0].split()) > len(spans):
        return []  # a title
    has_index = any(not v[0].strip() and "." not in "".join(v) for v in columns[:1])
    for name, *cells in columns[has_index:]:
        if not (name.strip() and "".join(cells).strip()):
            return []
        last = [words[-1] for words in map(str.split, cells) if words[1:]]
        if name.split()[1:] and len(last) == len(cells) and all(map(is_number, last)):
            return []  # "rig load" over "left 5"
    return _as_rows(columns)


def _among_runs(lines: list[str]) -> Table:
    """As runs line up among themselves."""
    spans = _spans(lines)
    return _as_rows([["", *(v[start:end] for v in lines)] for start, end in spans])[1:]


def _spans(lines: list[str]) -> list[Span]:
    """What lies between the positions that are blank in every line, if any pads."""
    text, area = "\n".join(lines), len(lines) * max(map(len, lines))
    if not _PADDING.search(text) or '"' in text or area > _MAX_AREA:
        return []
    ink = (max(characters) for characters in zip_longest(*lines, fillvalue=" "))
    return [found.span() for found in re.finditer("[^ ]+", "".join(ink))]


def _joined(lines: list[str], spans: list[Span]) -> list[Span]:
    """A span that lacks a name or values is part of a neighbour, one blank away."""
    named = [bool(lines[0][start:end].strip()) for start, end in spans]
    values = [" ".join(v[start:end] for v in lines[1:]).split() for start, end in spans]

    def may_close(j: int) -> bool:
        """The gutter before span j."""
        if not 0 < j < len(spans) or spans[j][0] - spans[j - 1][1] > 1:
            return False
        left, right = values[j - 1 : j + 1]
        if not (left and right):  # then it must part two words of a name
            return len(lines[0][spans[j][0] - 2 : spans[j][0] + 1].split()) == 2
        # A label may end in a count, as "rig 2" does, but a row's name does not.
        numbers = list(filter(is_number, right))
        is_count = all(map(str.isdigit, numbers)) and (j > 1 or named[0] or not numbers)
        return is_count and not any(map(is_number, left))

    parts = (j for j in range(len(spans)) if not (named[j] and values[j]))
    closed = {next(filter(may_close, (j + 1, j)), None) for j in parts}
    starts = [start for j, (start, _) in enumerate(spans) if j not in closed]
    ends = [end for j, (_, end) in enumerate(spans) if j + 1 not in closed]
    return list(zip(starts, ends, strict=True))


def _as_rows(columns: Sequence[Sequence[str]]) -> Table:
    """No rows, if a cell holds padding or words that could as well be several cells."""
    for name, *cells in columns:
        if any("  " in cell.strip() for cell in (name, *cells)):
            return []
        for words in (words for words in map(str.split, cells) if len(words) > 1):
            numbers = list(filter(is_number, words))
            if numbers == words or not all(map(str.isdigit, numbers)):  # not as "rig 2"
                return []
    return list(map(list, zip(*columns, strict=True)))


def _unquoted(cell: str) -> str:
    is_quoted = len(cell) > 1 and cell[0] == cell[-1] == '"'
    return cell[1:-1].replace('""', '"') if is_quoted else cell
