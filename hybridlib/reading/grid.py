"""A file as numbered rows of cells, its limits, and the keywords that advice offers."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import pandas as pd

from .cells import REMARK, Row, is_number, where

MAX_PLAIN_BYTES, MAX_BYTES, MAX_UNPACKED_BYTES = 200_000_000, 5_000_000, 20_000_000
MAX_CELLS, MAX_COLUMNS, FIRST_LINES = 1_000_000, 16_384, 100
Table = dict[str, pd.Series]  # each column is indexed by line, and named by its place


@dataclass
class Grid:
    skip: set[int]
    rows: dict[int, Row] = field(default_factory=dict)  # by line from 1; none is blank
    sep: str | None = None  # None for a workbook
    quoted: set[int] = field(default_factory=set)  # lines that begin with a quote
    unsaved: dict[int, str] = field(default_factory=dict)  # formulas' cells, by line
    first_run: int = 0  # its line, once that is known
    parsed: Table = field(default_factory=dict)  # what pandas has read, if it fitted
    not_plain: str = ""  # why the file has the smaller limits
    doubts: list[str] = field(default_factory=list)  # the warnings to give

    def skipping(self, lines: Iterable[int]) -> str:
        every = sorted(map(int, self.skip.union(lines)))
        if len(every) > 10:
            regular = range(every[0], every[-1] + 1, every[1] - every[0])
            if every == list(regular):
                return f"skip={regular}"
        in_words = f"skip= with {len(every)} lines, from {every[0]} to {every[-1]}"
        return f"skip={every}" if len(every) <= 1000 else in_words

    def is_remark(self, row: Row, width: int) -> bool:
        """A comment; but a lone mark in a full row of numbers may be a spoilt cell."""
        is_lone = self.sep != " " and row[0] in ("#", "%") and len(row) == width
        return bool(REMARK.match(str(row[0]))) and not (
            is_lone and where(row, is_number)
        )

    def doubt_header(self, line: int, columns: int) -> None:
        advice = f"If it is one, pass header={line - 1}, {naming(0, columns)}."
        self.doubts.append(f"The header on line {line} looks like a run. {advice}")


def naming(header: int, count: int) -> str:
    names = [f"x{j + 1}" for j in range(count)]
    keyword = f"names={names}" if count <= 30 else f"names= with {count} names"
    return f"header={header}, {keyword}" if header else keyword


def require_within(size: int, limit: int, unit: str, cause: str = "") -> None:
    if size > limit:
        fault = f"The file is over the limit of {limit:,} {unit}."
        advice = "Call pandas.read_csv, or pandas.read_excel for a workbook"
        raise ValueError(f"{fault} {advice}, and use its table.{cause}")
