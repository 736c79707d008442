"""Judge each numeral of a page against the evidence that its passage may draw on."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import pandas as pd

from .evidence import Value, values_in
from .numerals import Numeral, numerals
from .pages import Page, Passage, read_page

ROOT = Path(__file__).resolve().parents[2]
BENCHMARKS = "performance.md"  # its tables come from `make bench`
MOST_EXCEPTIONS = 20
LARGEST_FREE_IN_MATHS = 10

# The inputs that the whole book shares, by unit. Each is free with its unit or none.
STANDING_INPUTS = {
    "": "0.05 0.95 0.975 0.2 0.8 0.15 1.4",
    "%": "0.1 5 95 100",
    "Hz": "20 30 40 45 50 60 70 80",
    "mm": "2 0.1 0.251 0.754 1.257 0.503 0.817 1.131",
    "kPa": "199 248 297 101.325",
    "MPa": "0.199 0.248 0.297",
}
_LINK = re.compile(r"\]\(([^)#\s]*)#?([^)\s]*)\)|\{ref\}`(?:[^`]*<)?([\w-]+)>?`")


@dataclass(frozen=True)
class Quotation:
    """A numeral that needs evidence, with the evidence that is open to it."""

    passage: Passage
    numeral: Numeral
    evidence: list[Value]

    @property
    def holds(self) -> bool:
        return is_free(self.numeral) or any(
            value.supports(self.numeral) for value in self.evidence
        )

    def is_named_by(self, exception: str) -> bool:
        named = [(n.digits, n.exponent) for n in numerals(exception)]
        return (self.numeral.digits, self.numeral.exponent) in named

    def altered(self, steps: int) -> "Quotation":
        digits = abs(self.numeral.digits + steps * self.numeral.last_digit)
        return replace(self, numeral=replace(self.numeral, digits=digits))


def is_free(numeral: Numeral) -> bool:
    if str(numeral.digits) == "0":
        return True
    if numeral.last_digit == 1 and not (numeral.unit or numeral.exponent):
        if numeral.digits <= (LARGEST_FREE_IN_MATHS if numeral.in_maths else 1):
            return True
        if not numeral.in_maths:  # a bare 20 in a sentence is a count
            return False
    return any(
        str(numeral.digits) == standing
        for unit, inputs in STANDING_INPUTS.items()
        if numeral.unit in ("", unit) and not numeral.exponent
        for standing in inputs.split()
    )


class Book:
    """The pages under `root`, each read once."""

    def __init__(self, root: Path = ROOT) -> None:
        self.root = root.resolve()
        self.notebooks = sorted(self.root.glob("book/*.ipynb"))
        others = [self.root / "book/errata.md", self.root / "README.md"]
        self.paths = [*self.notebooks, *others]
        self._pages: dict[Path, Page] = {}

    def page(self, path: Path) -> Page:
        path = path.resolve()
        if path not in self._pages:
            self._pages[path] = read_page(path)
        return self._pages[path]

    def quotations(self, path: Path) -> Iterator[Quotation]:
        for passage in self.page(path).passages:
            if quoted := [n for n in numerals(passage.text) if not is_free(n)]:
                evidence = [*passage.evidence, *passage.inputs]
                evidence += self._linked(path, passage.text)
                if path.suffix == ".md":
                    evidence += self._printed_by_the_paper
                yield from (Quotation(passage, n, evidence) for n in quoted)

    def exceptions(self, path: Path) -> dict[tuple[str, str], str]:
        """The reason for each exception, by its place and its numeral."""
        return {
            (passage.place, numeral): reason
            for passage in self.page(path).passages
            for numeral, reason in passage.exceptions.items()
        }

    def problems(self, path: Path) -> list[str]:
        problems, used = [], set()
        for quotation in self.quotations(path):
            if quotation.holds:
                continue
            passage, written = quotation.passage, quotation.numeral.text
            excuses = list(filter(quotation.is_named_by, passage.exceptions))
            used |= {(passage.place, excuse) for excuse in excuses}
            if not excuses:
                problems.append(
                    f"{passage.place}: {written} is neither computed nor stated, in "
                    f'"{_excerpt(passage.text, written)}"'
                )
        for (place, written), reason in self.exceptions(path).items():
            if (place, written) not in used:
                problems.append(f"{place}: the exception for {written} is not needed")
            elif not reason.strip():
                problems.append(f"{place}: the exception for {written} has no reason")
        return [f"{path.name}, {problem}" for problem in problems]

    def _linked(self, path: Path, text: str) -> Iterator[Value]:
        """A dead link gives no evidence. The build reports it."""
        for file, fragment, label in _LINK.findall(text):
            target = path.parent / file if file else path
            is_computed = target.suffix == ".ipynb" or target.name == BENCHMARKS
            if is_computed and target.is_file():
                page = self.page(target)
                if file and not fragment:
                    yield from page.evidence
                yield from (page.headings | page.labels).get(fragment or label, [])
            if not file:  # a label is known on every page
                for notebook in self.notebooks:
                    yield from self.page(notebook).labels.get(fragment or label, [])

    @cached_property
    def _printed_by_the_paper(self) -> list[Value]:
        printed = pd.read_csv(self.root / "data/printed_results.csv", dtype=str)
        return list(values_in("\n".join(printed["printed"]), stated=True))


def _excerpt(text: str, written: str) -> str:
    digits = re.escape(written.lstrip("−"))
    found = re.search(rf".{{0,35}}(?<![0-9.]){digits}(?!\.?[0-9]).{{0,25}}", text, re.S)
    return " ".join((found[0] if found else text[:60]).split())
