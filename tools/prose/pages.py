"""Cut a page into passages of prose, and gather the evidence of each section."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import nbformat

from .evidence import Value, cell_values, values_in

_CODE_BLOCK = re.compile(r"^(`{3,})(?!\{|`).*?^\1$", re.M | re.S)
_HEADING = re.compile(r"(#+) (.*)")
_LABEL = re.compile(r"^\(([\w-]+)\)=|^:label: (\S+)", re.M)
_EXCEPTION = re.compile(r"<!-- *unchecked (\S+?):(.*?)-->", re.S)
# A paragraph keeps the equation that follows it.
_BREAK = re.compile(r"\n\n+(?!\\begin|\n)|\n(?=#+ |\| | *[-*] | *[0-9]+\. )")


@dataclass(frozen=True, eq=False)
class Passage:
    """A paragraph, list item, table row, caption or entry of the errata."""

    place: str
    text: str
    evidence: list[Value]
    exceptions: dict[str, str]
    inputs: list[Value] = field(default_factory=list)


@dataclass
class Page:
    passages: list[Passage] = field(default_factory=list)
    evidence: list[Value] = field(default_factory=list)
    headings: dict[str, list[Value]] = field(default_factory=dict)
    labels: dict[str, list[Value]] = field(default_factory=dict)


def read_page(path: Path) -> Page:
    return _read_notebook(path) if path.suffix == ".ipynb" else _read_markdown(path)


def anchor(heading: str) -> str:
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")


def _read_notebook(path: Path) -> Page:
    page = Page()
    section: list[Value] = []
    quotable = page.evidence  # the opening and the summary draw on the whole page
    inputs: list[Value] = []
    for index, cell in enumerate(nbformat.read(path, 4).cells):  # type: ignore[no-untyped-call]
        place, exceptions = f"cell {index}", cell.metadata.get("unchecked", {})
        if "solution" not in cell.metadata.get("tags", []):
            inputs = []
        if cell.cell_type == "code":
            values = list(cell_values(cell))
            section += values
            page.evidence += values
            shown = cell.metadata.get("mystnb", {})
            texts = [
                shown.get("figure", {}).get("caption", ""),
                shown.get("image", {}).get("alt", ""),
                shown.get("code_prompt_show", ""),
            ]
        else:
            texts = _BREAK.split(_CODE_BLOCK.sub("", cell.source))
        in_exercise = False
        for text in texts:
            if heading := _HEADING.match(text):
                if heading[1] == "##":
                    section = []
                    quotable = page.evidence if heading[2] == "Summary" else section
                page.headings.setdefault(anchor(heading[2]), quotable)
            for label in _LABEL.finditer(text):
                page.labels[label[1] or label[2]] = section
            in_exercise |= "{exercise}" in text
            if in_exercise:
                inputs += values_in(text, stated=True)
                text = ""  # it states inputs, which need no evidence
            page.passages.append(Passage(place, text, quotable, exceptions, inputs))
    return page


def _read_markdown(path: Path) -> Page:
    """A page without cells has no evidence for itself. Its tables may serve a link."""
    source = path.read_text(encoding="utf-8")
    page, start = Page(), 0
    tables: list[Value] = []
    for text in _markdown_passages(_CODE_BLOCK.sub("", source), path.stem == "errata"):
        start = max(source.find(text, start), start)
        line = source.count("\n", 0, start) + 1
        exceptions = dict(_EXCEPTION.findall(text))
        page.passages.append(Passage(f"line {line}", text, [], exceptions))
        if heading := _HEADING.match(text):
            tables = page.headings.setdefault(anchor(heading[2]), [])
        elif text.startswith("|"):
            tables += values_in(text, stated=False)
    return page


def _markdown_passages(source: str, has_entries: bool) -> Iterator[str]:
    for part in re.split(r"^(?=#+ )", source, flags=re.M):
        if has_entries and part.startswith("### ") and "\n|" not in part:
            yield part
        else:
            yield from _BREAK.split(part)
