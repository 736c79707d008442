"""A file as numbered rows of cells, its limits, and the keywords that advice offers."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from .cells import Row

MAX_PLAIN_BYTES, MAX_BYTES, MAX_UNPACKED_BYTES = 200_000_000, 5_000_000, 20_000_000
MAX_CELLS, MAX_COLUMNS = 1_000_000, 16_384
Table = dict[str, pd.Series]  # each column is indexed by line, and named by its place


@dataclass
class Grid:
    skip: set[int]
    path: Path = Path()
    rows: dict[int, Row] = field(default_factory=dict)  # by line from 1; none is blank
    sep: str | None = None  # None for a workbook
    quoted: set[int] = field(default_factory=set)  # lines that begin with a quote
    unsaved: dict[int, str] = field(default_factory=dict)  # formulas' cells, by line
    first_run: int = 0  # its line, once that is known
    parsed: Table = field(default_factory=dict)  # the values that pandas has read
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

    def doubt_header(self, line: int, columns: int) -> None:
        advice = f"If it is one, pass header={line - 1}, {naming(0, columns)}."
        self.doubts.append(f"The header on line {line} looks like a run. {advice}")


def naming(header: int, count: int) -> str:
    names = [f"x{j + 1}" for j in range(count)]
    keyword = f"names={names}" if count <= 30 else f"names= with {count} names"
    return f"header={header}, {keyword}" if header else keyword


def require_within(size: int, limit: int, unit: str, cause: str = "") -> None:
    if size > limit:
        raise ValueError(
            f"The file is over the limit of {limit:,} {unit}. Call pandas.read_csv, or "
            f"pandas.read_excel for a workbook, and use its table.{cause}"
        )
