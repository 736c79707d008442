"""Find the line of names. Where several readings are possible, offer each."""

import re
import reprlib
from collections import Counter
from itertools import islice, pairwise, takewhile

from .cells import REMARK, Row, forms, is_number, is_units, is_value, is_word, where
from .grid import FIRST_LINES, Grid, naming


def plain_header(grid: Grid) -> int | None:
    """The first line, if it names the columns and the lines below it fit them."""
    if len(grid.rows) < 2:
        return None
    (line, names), (_, first), *others = islice(grid.rows.items(), FIRST_LINES)
    runs = [first, *(row for _, row in others if not REMARK.match(str(row[0])))]
    is_names = where(names) == where(names, is_word) and not _is_like(names, [first])
    is_run = where(first, is_value) and not REMARK.match(str(first[0]))
    are_named = all(where(row) <= where(names) | {0} for row in runs)
    has_rival = any(where(v, is_word) - {0} and not where(v, is_value) for v in runs)
    return line if is_names and is_run and are_named and not has_rival else None


def find_header(grid: Grid) -> int:
    """A plain table's, or else the only line of words over the columns of the runs."""
    if line := plain_header(grid):
        return line
    rows, below = grid.rows, dict(pairwise(grid.rows))
    numeric = [line for line, row in rows.items() if any(map(is_number, row))]
    if not numeric:
        advice = f"pass header={min(rows, default=1)} if it has only labels"
        advice += "" if grid.sep in (" ", None) else ", or sep=' ' if blanks part them"
        raise ValueError(f"The file has no rows of numbers. Check it, or {advice}.")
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
    while len(heads) > 1 and _is_like(rows[heads[-1]], run.examples):  # as in "a, OVER"
        heads.pop()
    if grid.sep == " " and heads and not is_units(rows[heads[-1]]):  # prose is longer
        heads = [line for line in heads if len(rows[line]) <= len(rows[heads[-1]])]

    # Numbers may be names, as of channels, just above the units or the runs.
    rivals = [k for k in numeric if below.get(k) in heads and is_units(rows[below[k]])]
    if not heads or not {*range(heads[-1], first)} <= rows.keys():
        unfit = (k for k in numeric if not run.allows(rows[k]))
        rivals += [k for k in unfit if below.get(k) == first]
    rivals = [k for k in rivals if to_name <= where(rows[k]) <= run.used | {0}]
    above = (k for k in numeric if k < min(heads, default=0) and run.allows(rows[k]))
    rivals += [k for k in above if where(rows[k], is_number) >= {0, 1}]  # a short run?
    is_sure = len(heads) == 1 and _is_sure(grid, heads[0], run)
    if is_sure and not rivals:
        if _is_like(rows[heads[0]], run.examples):
            grid.doubt_header(heads[0], len(run.used))
        return heads[0]
    tops = sorted({*heads, *rivals}, key=lambda line: (is_units(rows[line]), -line))[:3]
    doubt = f"Lines {sorted(tops)} could each be" if tops[1:] else "No line is surely"
    offers = "; or ".join(_offers(grid, tops, text, run))
    if not is_sure:
        raise ValueError(f"{doubt} the header. Pass {offers}.")
    grid.doubts.append(f"{doubt} the header; line {heads[0]} is taken. Pass {offers}.")
    return heads[0]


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
        self.examples = block[:50] + block[-50:]

    def allows(self, row: Row) -> bool:
        """Whether a row could be a run, perhaps with gaps or a failed reading."""
        is_like = not where(row, is_number) and _is_like(row, self.examples)
        if is_like and where(row, is_value):  # a date or a time
            return True
        is_within = min(where(row)) >= min(self.used) and self.numbers & where(row)
        return bool(is_within or is_like) and not self.numbers & where(row, is_word)

    def matches(self, row: Row) -> bool:
        is_whole = self.filled <= where(row) and self.numbers <= where(row, is_number)
        return is_whole and self.allows(row)


def _is_like(row: Row, runs: list[Row]) -> bool:
    """Whether a label or a date is written like one below it, as S1 is like S2."""
    words = {(j, form) for j, form in enumerate(forms(row)) if is_word(row[j])}
    return any(words.intersection(enumerate(forms(run))) for run in runs)


def _is_sure(grid: Grid, header: int, run: _Pattern) -> bool:
    """No run lies above the header, and it is not merely one of several comments."""
    if any(run.matches(row) for line, row in grid.rows.items() if line < header):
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
