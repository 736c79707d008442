"""Find the line of names. Where several readings are possible, offer each."""

import re
import reprlib
from collections import Counter
from itertools import dropwhile, pairwise, takewhile

from .cells import REMARK, Row, forms, is_number, is_units, is_word, where
from .grid import Grid, naming


class _Pattern:
    """What the runs of one block are like."""

    def __init__(self, block: list[Row]) -> None:
        # A footer may have a number too, but seldom as many as a run has.
        self.last = max(block[:-6:-1], key=lambda row: len(where(row, is_number)))
        if is_number(self.last[0]):  # then "Gain, 2" is a setting and not a run
            block = [row for row in block if not is_word(row[0])]
        self.used = set().union(*map(where, block))
        self.filled = _usual([where(row) for row in block])
        self.numbers = _usual([where(row, is_number) for row in block])
        self.labels = {
            (j, form)
            for row in block[:50] + block[-50:]
            for j, form in enumerate(forms(row))
            if is_word(row[j]) and j not in self.numbers
        }

    def shared_labels(self, row: Row) -> set[str]:
        """The labels and dates in a row that are written as those of the runs are."""
        return {form for _, form in self.labels.intersection(enumerate(forms(row)))}

    def allows(self, row: Row) -> bool:
        """Whether a row could be a run, perhaps with gaps or a failed reading."""
        shared = set() if where(row, is_number) else self.shared_labels(row)
        if any(form.startswith("0") for form in shared):  # a date or a time
            return True
        is_within = min(where(row)) >= min(self.used) and self.numbers & where(row)
        return bool(is_within or shared) and not self.numbers & where(row, is_word)

    def matches(self, row: Row) -> bool:
        is_whole = self.filled <= where(row) and self.numbers <= where(row, is_number)
        return is_whole and self.allows(row)


def find_header(grid: Grid) -> int:
    """The only line that could name the columns, if no run lies above it."""
    rows = grid.rows
    numeric = [line for line, row in rows.items() if any(map(is_number, row))]
    if not numeric:
        advice = (
            f"Check it, or pass header={min(rows, default=1)} if it has only labels"
        )
        blanks = "" if grid.sep in (" ", None) else ", or sep=' ' if blanks part them"
        raise ValueError(f"The file has no rows of numbers. {advice}{blanks}.")
    text = {k for k in rows.keys() - numeric if k < numeric[-1]}
    text = {line for line in text if any(map(is_word, rows[line]))}
    # A preamble has numbers too, so the last block shows what a run is like.
    top = max((k for k in text if len(where(rows[k], is_word)) > 1), default=0)
    run = _Pattern([rows[line] for line in numeric if line > top])
    # pandas and R save row numbers first, under no name.
    to_name = run.filled & _usual([where(rows[k]) for k in numeric]) - {0} or run.filled
    heads = [k for k in text if to_name <= where(rows[k]) and not run.allows(rows[k])]
    runs = (k for k in numeric if k > min(heads, default=0) and run.matches(rows[k]))
    first = next(runs, numeric[-1])
    heads = sorted(line for line in heads if line < first)
    if len(run.used) > 1 and any(len(where(rows[k])) > 1 for k in heads):  # titles go
        heads = list(dropwhile(lambda line: len(where(rows[line])) == 1, heads))
    while len(heads) > 1 and run.shared_labels(rows[heads[-1]]):  # as in "a, OVER"
        heads.pop()
    if grid.sep == " " and heads and not is_units(rows[heads[-1]]):  # prose is longer
        heads = [line for line in heads if len(rows[line]) <= len(rows[heads[-1]])]

    # Numbers may be names, as of channels, just above the units or the runs.
    below = dict(pairwise(rows))
    for line in [k for k in numeric if below.get(k) in (*heads[-3:], first)]:
        row, next_line = rows[line], below[line]
        if next_line == first:  # unless it is the first run, perhaps with a typo
            is_likely = not run.allows(row) and line not in map(below.get, heads)
        else:
            ending = set(filter(is_number, [cell for cell in row if cell != ""][-2:]))
            is_numbered = len(ending) == 2 and next_line == line + 1
            is_likely = is_numbered or is_units(rows[next_line])
        if is_likely and to_name <= where(row):
            heads.append(line)
    if len(heads) == 1 and heads[0] in text and _is_sure(grid, heads[0], run):
        if run.shared_labels(rows[heads[0]]):
            grid.doubt_header(heads[0], len(run.used))
        return heads[0]
    heads = sorted(heads, key=lambda line: (is_units(rows[line]), -line))[:3]
    doubt = f"Lines {sorted(heads)} could each be" if heads[1:] else "No line is surely"
    offers = "; or ".join(_offers(grid, heads, text, run))
    raise ValueError(f"{doubt} the header. Pass {offers}.")


def _is_sure(grid: Grid, header: int, run: _Pattern) -> bool:
    """No run lies above the header, and it is not merely one of several comments."""
    above = [row for line, row in grid.rows.items() if line < header]
    partial = (row for row in above if where(row, is_number) >= {0, 1})
    if any(map(run.matches, above)) or any(map(run.allows, partial)):
        return False
    pair = (grid.rows.get(line, [""])[0] for line in (header, header + 1))
    return not all(REMARK.match(str(cell)) for cell in pair)


def _offers(grid: Grid, heads: list[int], text: set[int], run: _Pattern) -> list[str]:
    rows, offers = grid.rows, []
    for line in heads:
        below = takewhile(text.__contains__, (k for k in rows if k > line))
        units = [k for k in below if run.numbers & where(rows[k], is_word)]
        keywords = f"header={line}" + (f", {grid.skipping(units)}" if units else "")
        offers.append(f"{keywords} for the names {reprlib.repr(rows[line])}")
    starts = (k for k in rows if run.allows(rows[k]) or k in heads and k not in text)
    start = next(starts, min(rows))
    after = (k for k in rows if k > max(heads, default=0) and run.allows(rows[k]))
    for line in sorted({start, next(after, start)}):
        keywords = naming(line - 1 if line > min(rows) else 0, len(run.used))
        offers.append(f"{keywords} if line {line} is the first run")
    if not heads and not re.search("0[.,]0", " ".join(forms(rows[start]))):
        offers.append(f"header={start} if it holds the names")
    if not heads and grid.sep == "," and forms(run.last) == ["0", "0"]:
        offers.insert(0 if text else 2, "sep=';' if the comma is a decimal mark")
    return offers


def _usual(rows: list[set[int]]) -> set[int]:
    counts = Counter(j for columns in rows for j in columns)
    return {j for j, count in counts.items() if 2 * count > len(rows)}
