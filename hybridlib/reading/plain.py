"""Read a plain table, however long, as it would be read cell by cell.

The first lines show which columns hold numbers or time stamps. pandas parses a copy of
the runs that leaves it nothing to decide: any other cell in those columns is kept back
for `cells.py` to judge. A run stays on its own line, and other lines are emptied.
"""

import io
import re
from itertools import chain, groupby
from statistics import mode
from typing import Any

import numpy as np
import pandas as pd

from ..validation import plain_text
from . import cells
from .grid import Grid, Table
from .text import ROW, split_rows

_NEVER = r"[^\s\S]"  # matches no character
_WHOLE, _LONG = "[-+]?+[0-9]{1,18}+", "[1-8][0-9]{18}"  # 64 bits hold these
_POWER = "[eE][-+]?(?:[0-9]{1,2}|[01][0-9]{2})"  # under 200, so nothing overflows
_OPTIONS: dict[str, Any] = {"engine": "c", "keep_default_na": False}
if tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1):
    _OPTIONS["float_precision"] = "round_trip"  # or else the last bit may be wrong


def read_plain(grid: Grid, first: Table, text: str, decimal: str | None) -> Table:
    """The cells to be judged. The other values are left in `grid.parsed`."""
    mark = decimal or cells.shown_decimal(chain(*first.values()))
    if grid.sep == "," and '"' not in text:  # so no cell can hold a decimal comma
        mark = mark or "."
    runs, columns = _Runs(grid, {v.name: v for v in first.values()}, mark), {}
    table = runs.parse(runs.copy(text))
    for name, column in first.items():
        values = table[column.name]
        if kept := runs.kept.get(column.name):
            if not runs.mark and values.dtype.kind in "if":  # 980 puts 1.250 in doubt
                short = values[values.abs().between(1, 999)].head(1)
                kept = short.map("{:.0f}".format).to_dict() | kept
            grid.parsed[name], values = values, pd.Series(kept).sort_index()
        columns[name] = values.astype("category").map(plain_text, na_action=None)
    return columns


class _Runs:
    """Columns go by their places. `mark` is None until a cell has shown it."""

    def __init__(self, grid: Grid, first: dict[Any, Any], mark: str | None) -> None:
        self.grid, self.sep, self.first, self.mark = grid, str(grid.sep), first, mark
        self.width = mode(len(grid.rows[line]) for line in first[min(first)].index)
        if max(first) > self.width:  # one may be for notes that nobody made
            raise ValueError("Here there are more names than cells.")
        self.gaps = {"", *filter(cells.is_missing, chain(*first.values()))}
        self.kept = {}  # for each parsed column, the cells that are kept back, by line
        self.stand_in = {}  # and a fitting cell, to hold their places in the copy
        for j, column in first.items():
            fit = list(filter(self._pattern(j).fullmatch, column))
            if 2 * len(fit) > len(column) and (values := {*fit} - self.gaps):
                self.kept[j], self.stand_in[j] = column.to_dict(), min(values)

    def copy(self, text: str) -> bytes:
        """Plain lines are copied in bulk, and the others are looked at one by one."""
        line, plain_lines, odd = self.grid.first_run, self._plain_lines(), []
        position = len(text) - len(text.split("\n", line - 1)[-1])
        has_remarks = any(map(cells.is_number, self.first.get(0, ())))
        (copy := io.BytesIO()).write(b"\n" * line)  # as lines 0 to `line - 1`
        while found := plain_lines.match(text, position) or ROW.match(text, position):
            source = written = found[0]
            if found.re is ROW:  # one row that is not plain
                [(_, row)] = split_rows(self.grid, source.rstrip("\n"), self.sep, line)
                row, written = list(map(plain_text, row)), "\n" * source.count("\n")
                is_idle = not any(row) or cells.RULE.fullmatch(source.strip())
                if is_idle or has_remarks and self.grid.is_remark(row, self.width):
                    pass
                elif len(row) != self.width or cells.where(row) - self.first.keys():
                    odd.append(line)
                else:
                    written = self._with_stand_ins(line, row) + written
                    if not self.mark and (shown := cells.shown_decimal(row)):
                        self.mark = shown
                        plain_lines = self._plain_lines()
            copy.write(written.encode())
            line, position = line + source.count("\n"), found.end()
        if odd:
            advice = f"Mend it, or pass {self.grid.skipping(odd)} if it is no run"
            raise ValueError(f"Line {odd[0]} has too many cells or too few. {advice}.")
        return copy.getvalue()

    def parse(self, copy: bytes) -> Any:
        """A row for each line that is not empty, under the number of that line."""
        ends = np.flatnonzero(np.frombuffer(copy, np.uint8) == ord("\n"))
        lines = 1 + np.flatnonzero(np.diff(ends, append=len(copy)) > 1)
        table: Any = pd.read_csv(
            io.BytesIO(copy),
            sep=self.sep,
            decimal=self.mark or ".",
            names=sorted({*range(self.width), *self.first}),
            dtype=dict.fromkeys(self.first.keys() - self.kept, object),
            na_values={j: list(self.gaps) for j in self.kept},
            skipinitialspace=self.sep != " ",
            **_OPTIONS,
        )
        return table.set_axis(lines)

    def _with_stand_ins(self, line: int, row: list[str]) -> str:
        for j, pattern in self.patterns.items():
            if not pattern.fullmatch(row[j]):
                self.kept[j][line], row[j] = row[j], self.stand_in[j]
        return self.sep.join('"' + cell.replace('"', '""') + '"' for cell in row)

    def _pattern(self, j: int) -> re.Pattern[str]:
        r"""What fits column j. A sign is spelt as in [\,], so that it can be found."""
        stamps = [cell for cell in self.first[j] if re.search(r"\d:\d\d", cell)]
        if 2 * len(stamps) > len(self.first[j]):  # the same, but for digits and letters
            forms = (re.sub(r"\W", r"[\\\g<0>]", cell) for cell in stamps)
            forms = (re.sub("[A-Za-z]+", "[A-Za-z]++", form) for form in forms)
            return re.compile("|".join({re.sub(r"\d+", "[0-9]++", v) for v in forms}))
        point = rf"[\{self.mark}]" if self.mark else _NEVER
        real, share = f"{_WHOLE}{point}[0-9]*+", f"[-+]?{point}[0-9]+"  # 1.5, and .5
        number = f"{real}|{_WHOLE}|{_LONG}|(?:{real}|{_WHOLE}){_POWER}|{share}"
        return re.compile(rf"(?:{number})[\ ]*+|" + "|".join(map(re.escape, self.gaps)))

    def _plain_lines(self) -> re.Pattern[str]:
        """Up to 1,000 lines, each empty or with a fitting cell in every place."""
        self.patterns = {j: self._pattern(j) for j in self.kept}
        sep, pad = re.escape(self.sep), " *+" * (self.sep != " ")
        kinds = dict.fromkeys(self.first, f'{pad}(?:[^"\n{sep}]*+|"[^"\n]*+")')  # text
        for j, quoted in self.patterns.items():  # only in quotes may a cell hold `sep`
            bare = quoted.pattern.replace(rf"[\{self.sep}]", _NEVER)
            kinds[j] = f'{pad}(?:{bare}|"(?:{quoted.pattern})")'
        alike = groupby(kinds.get(j, "") for j in range(self.width))  # compiles sooner
        run = sep.join(f"(?:{k}{sep}){{{len([*v]) - 1}}}{k}" for k, v in alike)
        is_run = "(?=[^0-9#%\n]*+[0-9])"  # a digit comes before any comment mark
        return re.compile(f"(?>{is_run}{run}\n|\n){{1,1000}}")
