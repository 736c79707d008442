"""Decode a text file, and split it into rows of cells. A quoted cell may span lines."""

import csv
import re
from collections.abc import Iterator, Sized
from io import IncrementalNewlineDecoder
from itertools import islice
from typing import Any

from ..validation import plain_text
from .blanks import split_at_blanks
from .cells import RULE, is_number, where
from .grid import FIRST_LINES, MAX_BYTES, MAX_CELLS, Grid, require_within

ROW = re.compile(r'(?m)(?:(?:^|[\t;|,]) *(?:"[^"]*")+|[^"\n\t;|,]+|.)+\n*')
_UNICODE = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be", "utf-8")
# A number that another separator still joins to its neighbour.
_UNSPLIT = re.compile(r'^-?\d+ +-?\d|[\t;|,]"?[-\d]|\d"?[\t;|,]', re.MULTILINE)


def as_text(grid: Grid, data: bytes, sep: str | None, encoding: str | None) -> str:
    """The file with one kind of line end. The grid learns any `sep` that is stated."""
    text = _decode(grid, data, encoding).lstrip("\ufeff").rstrip("\x1a\0")
    text = IncrementalNewlineDecoder(None, translate=True).decode(text, final=True)
    if declared := re.match(r'"?sep=(.)"?[,;\t ]*(?=\n)', text, re.IGNORECASE):
        sep, text = sep or declared[1], text[declared.end() :]
    if sep is not None and len(sep) != 1:
        raise ValueError("sep must be one character. For any blanks, pass sep=' '.")
    grid.sep = sep
    if grid.skip or "\0" in text:
        lines = ["" if k in grid.skip else v for k, v in enumerate(text.split("\n"), 1)]
        if damaged := [k for k, line in enumerate(lines, 1) if "\0" in line]:
            advice = f"Mend it, or pass {grid.skipping(damaged)} or the right encoding="
            raise ValueError(f"Line {damaged[0]} is not text: it has NULs. {advice}.")
        text = "\n".join(lines)
    return text


def first_lines(text: str, header: int) -> str:
    """The lines down to `header`, and a hundred more; or fewer, if they are long."""
    start = len(text) - len(text.split("\n", header)[-1])
    ends = (row.end() for row in islice(ROW.finditer(text, start), FIRST_LINES))
    return text[: max((end for end in ends if end - start < MAX_CELLS), default=0)]


def split_text(grid: Grid, text: str, header: int | None, names: Sized | None) -> None:
    require_within(len(text), MAX_BYTES, "bytes", grid.not_plain)
    lines = ["" if RULE.fullmatch(line) else line for line in text.split("\n")]
    text = "\n".join(lines)
    grid.sep = sep = grid.sep or _find_separator(text)
    size = len(text.split()) if sep == " " else text.count(sep) + text.count("\n")
    require_within(size, MAX_CELLS, "cells", grid.not_plain)
    if sep == " ":
        rows = split_at_blanks(lines, header, None if names is None else len(names))
    else:
        rows = dict(split_rows(grid, text, sep))
    for line, row in rows.items():
        if any(cells := [plain_text(cell) for cell in row]):
            grid.rows[line] = list(cells)
    grid.quoted = {k for k in grid.rows if lines[k - 1].lstrip().startswith('"')}
    # R quotes the names, and begins each run with a quoted row name that has no name.
    if len(grid.quoted) == len(grid.rows) > 1:
        names, *runs = grid.rows.values()
        widths = {max(where(run)) for run in runs}
        if widths == {len(names)} and where(runs[0], is_number):
            names.insert(0, "")


def _decode(grid: Grid, data: bytes, encoding: str | None) -> str:
    marked = (name for name in _UNICODE if data.startswith("\ufeff".encode(name)))
    encoding = encoding or next(marked, None)
    lone = data[:MAX_BYTES].replace(b"\0\0", b"")  # many together are not UTF-16
    if encoding is None and lone.count(0) > len(lone) / 4:
        is_big_endian = lone[::2].count(0) > lone[1::2].count(0)
        encoding = "utf-16-be" if is_big_endian else "utf-16-le"
    try:
        return data.decode(encoding or "utf-8")
    except (UnicodeError, LookupError) as error:
        if encoding:
            raise ValueError(f"The file is not {encoding}. Pass encoding=.") from error
    western, *others = (data.decode(f"cp125{i}", "replace") for i in (2, 0, 1))
    advice = (
        "The file is not UTF-8. Pass encoding='cp1252' if it is Western, "
        "encoding='cp1250' if Central European or encoding='cp1251' if Cyrillic."
    )
    if others != [western, western] or "\ufffd" in western:  # all agree on ° and µ
        # An undefined byte, a word in another alphabet, or UTF-8 with a stray byte.
        if re.search("\ufffd|[À-ÿ]{3}|[ÂÃ][\xa0-\xbf]", western):
            raise ValueError(advice)
        word = next(v for v in re.split(r"[\t-/;|]", western) if not v.isascii())
        grid.doubts.append(f"Read {word[:30]!r} as Western text. {advice}")
    return western


def _find_separator(text: str) -> str:
    text = re.sub(r'(?m)^[ \t;|,"]*(\n|\Z)', "", text).rstrip("\n")  # blank rows
    sample = text if len(text) < 20_000 else f"{text[:10_000]}\n{text[-10_000:]}"
    lines = re.sub(r"(?<=[,;])[ \t]+", "", sample).split("\n")  # mere padding
    # Labels and prose have spaces too, so they count only if they part numbers, or if
    # nothing else could.
    words = [line.split(" ") for line in lines if not re.search("[\t;|,]", line)]
    parted = sum(len(where(row, is_number)) > 1 for row in words)
    is_marked = re.search(r"[\t;|]|\D,|,(?!\d)", "\n".join(lines[-2:]))
    is_spaced = " " in lines[-1].strip() and not is_marked
    has_blanks = is_spaced or parted > 1 or any(map(_is_all_numbers, words))
    seps = "\t;|, " if has_blanks else "\t;|,"
    sep = max(seps, key=lambda sep: _merit(lines, sep))  # the earlier wins a tie
    if not _merit(lines, sep):  # one column, or no numbers
        return next((sep for sep in "\t;|" if sep in lines[-1]), ",")
    whole = [is_number(line.strip()) for line in lines if re.match(r" *-?\d", line)]
    if sep == " " and whole and all(whole):
        fault = f"The space in {lines[-1][:30]!r} is ambiguous."
        advice = "sep=' ' if it separates cells, or sep=';' if it separates thousands"
        raise ValueError(f"{fault} Pass {advice}.")
    return sep


def _merit(lines: list[str], sep: str) -> tuple[int, ...]:
    """How well a separator splits the lines, and above all the last, into numbers."""
    split = csv.reader((line.strip(" ") for line in lines), delimiter=sep)
    rows = [[cell.strip(' \t"') for cell in row] for row in split]
    runs = [len(row) > 1 and any(map(is_number, row)) for row in rows]
    rest = ["\n".join(v for v in row if not is_number(v)) for row in rows]
    clean = [run and not _UNSPLIT.search(v) for run, v in zip(runs, rest, strict=True)]
    has_names = sum(len(row) > 1 for row in rows) > sum(runs)
    is_table = has_names and 2 * sum(clean) > len(rows) and sep != " "
    if sep != " ":  # lines of numbers alone outweigh any prose below them
        is_table |= has_names and sum(map(_is_all_numbers, rows)) > 1
    return (is_table, sum(clean[-3:]), any(runs[-3:]), has_names) if any(runs) else ()


def _is_all_numbers(row: list[str]) -> bool:
    return len(cells := list(filter(None, row))) > 1 and all(map(is_number, cells))


def split_rows(grid: Grid, text: str, sep: str, line: int = 1) -> Iterator[Any]:
    # The csv module, in strict mode, objects to spaces after a closing quote.
    mark = re.escape(sep)
    text = re.sub(rf'(?<=[^"\s{mark}]") +(?=[{mark}\n]|$)', "", text)
    ended = (line + "\n" for line in text.split("\n"))
    reader = csv.reader(ended, delimiter=sep, skipinitialspace=sep != " ", strict=True)
    above = line - 1
    try:
        for row in reader:
            yield line, row
            # Two stray quotation marks, such as dittos, make one cell of all between.
            inside = [v for cell in row for v in cell.split("\n")[1:] if sep in v]
            if any(is_number(cell.strip()) for v in inside for cell in v.split(sep)):
                span = f"Lines {line} to {above + reader.line_num} were read as one run"
                grid.doubts.append(f"{span}. If that is wrong, remove their quotes.")
            line = above + reader.line_num + 1
    except csv.Error as error:
        advice = f"Check its quotes and sep, or pass {grid.skipping([line])}."
        raise ValueError(f"Line {line} cannot be split: {error}. {advice}") from error
