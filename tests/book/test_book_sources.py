"""What nbval and Sphinx cannot see: holes in the notebooks and reference pages."""

import re
from pathlib import Path
from zipfile import ZipFile

import nbformat
import pytest
import yaml

from hybridlib.teaching import printed_results
from tools import course

BOOK = Path(__file__).parents[2] / "book"
NOTEBOOKS = {p.name: nbformat.read(p, 4) for p in sorted(BOOK.glob("*.ipynb"))}
CHAPTERS = [name for name in NOTEBOOKS if name[0].isdigit()]

# Readers and lecturers link to these, so none may go. The labels start with "ex-".
RELEASED_EXERCISES = {
    "01-introduction": "coding wrong-peak replicate-simulation",
    "02-model-building": "two-factor-matrix divide-first zero-offset",
    "03-solving": "unit-of-z constant-theory regress-on-y",
    "04-estimates": "estimable-combination additive-part nearly-linear",
    "05-fitted-values": "leverage-bounds blunder variance-price",
    "06-sums-of-squares": "expected-rc biased-variance shift-origin",
    "07-distributions": "sigma-interval which-convention shared-denominator",
    "08-anova": "count-df pairs false-replicates",
    "09-tests": "plan-replicates studentise report-wording",
    "10-physics": "isochoric-closed coefficient-ratio weather",
    "11-polynomials": "curvature interactions high-r-squared",
    "12-hybrid": "centre-role megapascals crude-theory",
    "13-reproduction": "as-printed last-digit",
    "14-discussion": "closed-nozzle next-runs",
    "15-prediction": (
        "calibrate-first quadratic-holdout ratio-polynomial eleven-of-twelve"
    ),
    "17-measuring": "supply-uncertainty average-readings impossible-reading",
    "18-when-it-helps": "few-pipe-runs warning-signs crossover",
    "23-your-experiment": "simulator-column wrong-stiffness two-days",
}
RELEASED_PAGES = [*RELEASED_EXERCISES, "index", "quickstart", "api", "bibliography"]
RELEASED_PAGES += ["errata", "files", "glossary", "instructors", "notation"]
RELEASED_PAGES += ["paper-index", "performance"]
PAPER_CHAPTERS = [f"{page}.ipynb" for page in list(RELEASED_EXERCISES)[:14]]


def cells(name, kind):
    return [cell for cell in NOTEBOOKS[name].cells if cell.cell_type == kind]


def prose(name):
    return "\n".join(cell.source for cell in cells(name, "markdown"))


def is_solution(cell):
    return "solution" in cell.metadata.get("tags", [])


def is_folded(cell):
    return bool(
        {"hide-input", "hide-cell", "solution"} & {*cell.metadata.get("tags", [])}
    )


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_every_cell_was_run_once_and_in_order(name):
    counts = [cell.execution_count for cell in cells(name, "code")]
    assert counts == list(range(1, len(counts) + 1))


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_nothing_is_hidden_from_nbval(name):
    for cell in cells(name, "code"):
        marks = cell.source + str(cell.metadata)
        assert not re.search("nbval|raises-exception|skip-execution", marks, re.I)


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_outputs_are_fit_to_print(name):
    for cell in cells(name, "code"):
        for output in cell.outputs:
            assert output.output_type != "error" and output.get("name") != "stderr"
            data = output.get("data", {})
            text = output.get("text", "") + data.get("text/plain", "")
            assert not re.search(r"\bnan\b|site-packages|\d{9}|\.py\b", text, re.I)
            if "image/png" in data:
                assert cell.metadata.mystnb.figure.caption
                assert cell.metadata.mystnb.image.alt


@pytest.mark.parametrize("name", CHAPTERS)
def test_a_chapter_has_its_parts(name):
    text = prose(name)
    for part in ["**Objectives.**", "**Prerequisites.**", "**Time.**", "## Summary"]:
        assert part in text
    exercises = re.findall(r"\{exercise\}.*\n:label: (\S+)", text)
    assert 2 <= len(exercises) <= 5
    assert re.findall(r"\{solution\} (\S+)\n:class: dropdown", text) == exercises
    for cell in cells(name, "markdown"):
        assert is_solution(cell) == ("{solution}" in cell.source)


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_a_title_names_the_idea_and_then_the_section(name):
    title = prose(name).partition("\n")[0]
    section = r" \(§\d(\.\d)?(–\d(\.\d)?)?\)" if name in PAPER_CHAPTERS else ""
    assert re.fullmatch(rf"# [A-Z][^§()]+{section}", title)


@pytest.mark.parametrize("name", CHAPTERS)
def test_imports_and_drawing_code_are_folded(name):
    for cell in cells(name, "code"):
        imports = re.search(r"^(import|from \S+ import) ", cell.source, re.M)
        draws = re.search(r"\b(plt|ax)\.\w+\(|\b(sliders|draggable)\(", cell.source)
        assert is_folded(cell) or not (imports or draws), cell.source


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_what_the_site_folds_jupyterlab_folds_too(name):
    for cell in filter(is_folded, cells(name, "code")):
        assert cell.metadata.get("jupyter", {}).get("source_hidden"), cell.source
        assert cell.source.startswith("# "), cell.source  # the line that stays in view
        if "hide-cell" in cell.metadata.tags:
            assert cell.metadata.get("mystnb", {}).get("code_prompt_show"), cell.source


def test_the_chapters_are_numbered_in_the_order_of_the_book():
    contents = (BOOK.parent / "_toc.yml").read_text(encoding="utf-8")
    listed = re.findall(r"file: book/(\d\S*)", contents)
    assert [f"{page}.ipynb" for page in listed] == CHAPTERS
    assert [page[:3] for page in listed] == [f"{i + 1:02}-" for i in range(len(listed))]


def test_every_released_page_is_still_in_the_book():
    contents = yaml.safe_load((BOOK.parent / "_toc.yml").read_text(encoding="utf-8"))
    listed = {page["file"] for part in contents["parts"] for page in part["chapters"]}
    for page in RELEASED_PAGES:
        assert f"book/{page}" in {contents["root"], *listed}
        assert list(BOOK.glob(f"{page}.*")), page


@pytest.mark.parametrize("page", RELEASED_EXERCISES)
def test_every_released_exercise_keeps_its_label(page):
    labels = re.findall(r":label: ex-(\S+)", prose(f"{page}.ipynb"))
    assert set(RELEASED_EXERCISES[page].split()) <= set(labels)


def test_there_are_forty_exercises():
    assert sum(prose(name).count("{exercise}") for name in CHAPTERS) >= 40


def section(notebook, anchor):
    """The text from the heading with that anchor to the next heading."""
    for part in re.split(r"^#{2,3} ", prose(notebook), flags=re.M):
        heading = part.split("\n")[0].lower()
        if re.sub(r"[^\w\- ]", "", heading).replace(" ", "-") == anchor:
            return part
    raise AssertionError(f"{notebook} has no section {anchor}")


def test_the_index_has_no_hole():
    index = (BOOK / "paper-index.md").read_text(encoding="utf-8")
    row = r"^\| (.+?) \| .+ \| \[.+\]\((.+)#(.+)\) \| \w.* \|$"
    places = {item: place for item, *place in re.findall(row, index, re.M)}
    for n in range(1, 71):
        assert re.search(rf"\\tag\{{{n}\b", section(*places[f"({n})"])), n
    others = [f"Table {n}" for n in range(1, 11)] + ["Appendix A", "Appendix B"]
    for item in others + [f"Figure {n}" for n in range(1, 5)]:
        assert item in section(*places[item])


def test_the_index_leads_to_every_section_of_the_paper():
    index = (BOOK / "paper-index.md").read_text(encoding="utf-8")
    rows = re.findall(
        r"^\| §(\S+) \| .+ \| \[.+\]\(([^#]+?)(?:#(.+))?\) \|$", index, re.M
    )
    numbers = []
    for n, subsections in enumerate([0, 6, 6, 3, 0], start=1):
        numbers += [f"{n}", *(f"{n}.{k + 1}" for k in range(subsections))]
    assert [number for number, *_ in rows] == numbers
    for number, notebook, anchor in rows:
        text = section(notebook, anchor) if anchor else prose(notebook)
        assert text.partition("\n")[0].endswith(f"(§{number})"), number


def test_the_first_reading_leads_through_the_chapters_that_the_landing_page_lists():
    listed = re.findall(r"\| \[.*", section("index.ipynb", "a-first-reading"))
    stops = re.findall(r"\((\S+\.ipynb)\)", " ".join(listed))
    onward = r"^\*The first reading .*\]\((\S+\.ipynb)\)\.\*$"
    for name in PAPER_CHAPTERS[: PAPER_CHAPTERS.index(stops[-1])]:
        following = min(stop for stop in stops if stop > name)
        assert re.findall(onward, prose(name), re.M) == [following], name
    assert "*The first reading ends here." in prose(stops[-1])


def test_every_erratum_of_the_ledger_is_on_the_errata_page():
    page = (BOOK / "errata.md").read_text(encoding="utf-8").lower()
    names = set(printed_results()["erratum"].str.lower()) - {""}
    assert names and not [name for name in names if name not in page]


def test_the_course_keeps_everything_but_the_solutions(tmp_path):
    course.write_course(tmp_path / "course.zip")
    with ZipFile(tmp_path / "course.zip") as archive:
        for name, original in NOTEBOOKS.items():
            packed = archive.read(f"{course.FOLDER}/book/{name}").decode()
            student = nbformat.reads(packed, 4)
            nbformat.validate(student)
            kept = [cell for cell in original.cells if not is_solution(cell)]
            assert [cell for cell in student.cells if cell.source] == kept
            assert len(student.cells) - len(kept) == prose(name).count("{exercise}")
