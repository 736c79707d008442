"""Every number in the prose has evidence, and the check catches one that has none."""

import re
import shutil

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

import hybridlib as hl
from tools.prose.__main__ import measure_bite
from tools.prose.check import MOST_EXCEPTIONS, ROOT, Book, is_free
from tools.prose.numerals import numerals

BOOK = Book()


@pytest.mark.parametrize("path", BOOK.paths, ids=lambda path: path.name)
def test_every_number_is_computed_or_stated(path):
    problems = BOOK.problems(path)
    assert not problems, "\n".join(problems)


def test_exceptions_are_few():
    assert sum(len(BOOK.exceptions(path)) for path in BOOK.paths) <= MOST_EXCEPTIONS


def test_most_slips_in_a_last_digit_are_caught():
    bite = measure_bite(BOOK, BOOK.paths)
    for kind, least in {"all": 0.7, "3 or more": 0.9}.items():
        caught, made = bite[kind]
        assert caught >= least * made > 0


def test_the_standing_inputs_of_the_gauge_are_its_own():
    runs = hl.datasets.gauge_factorial()
    levels = {*runs["A"], *runs["B"], *runs["Ps"], hl.gauge.AMBIENT, hl.gauge.GAMMA}
    for level in levels:
        unit = " kPa" if level > 100 else ""
        assert is_free(*numerals(f"{level:g}{unit}"))


def cell(source="", printed="", **metadata):
    outputs = [new_output("stream", text=printed)]
    return new_code_cell(source, outputs=outputs, metadata=metadata)


@pytest.fixture
def check(tmp_path):
    """Write a page into a small book, and return its problems."""
    (tmp_path / "book").mkdir()
    (tmp_path / "data").mkdir()
    shutil.copy(ROOT / "data/printed_results.csv", tmp_path / "data")

    def problems(*parts, name="book/page.ipynb"):
        path = tmp_path / name
        if path.suffix == ".md":
            path.write_text("\n\n".join(parts), encoding="utf-8")
        else:
            cells = [new_markdown_cell(p) if isinstance(p, str) else p for p in parts]
            nbformat.write(new_notebook(cells=cells), path)
        return Book(tmp_path).problems(path)

    return problems


@pytest.mark.parametrize(
    ("printed", "right", "wrong"),
    [
        ("0.928", "0.93 kPa", "0.92 kPa"),
        ("3.7 12", "4 kPa in 12 runs", "4 and 12 degrees of freedom"),
        ("0.928", "0.928", "0.9281"),
        ("1102.55", "1,100", "1,000"),
        ("1102.55", "$1{,}103$", "$1{,}102$"),
        ("20400", r"$20\,000$", r"$21\,000$"),
        ("−3.27", "−3.3", "+3.3"),
        ("3.27", "3.3", "−3.3"),
        ("3.27", "3.3", "minus 3.3"),
        ("3.27", "$a -3.3$", r"$a \approx -3.3$"),
        ("-3.27", "it falls by 3.3", "it falls by 3.2"),
        ("0.9985", "99.85%", "0.9985%"),
        ("12.4%", r"$12\%$", "12 kPa"),
        ("12.4%", "0.12", "0.13"),
        ("0.12 0.15", "12 to 15%", "12 to 15"),
        ("2.1 3.4", "2.1–3.4", "2.1–3.5"),
        ("2.1 3.4", "2.1-3.4", "-2.1 to 3.4"),
        ("3.14e-05", r"$3.1 \times 10^{-5}$", r"$3.1 \times 10^{-4}$"),
        ("0.0000314", "3.1×10⁻⁵", "3.2×10⁻⁵"),
        ("1e-08", "$10^{-8}$", "$10^{-7}$"),
        ("0.2604 0.0181", "0.260(18)", "0.260(19)"),
        ("ok: (38) is 7", "7 runs", "38 runs"),
        ("ok: within 2.54", "2.54", "2.5"),
        ("| run | y |\n|--|--|\n| 7 | 0.3 |\n| 8 | 0.4 |", "8 runs", "7 runs"),
        ("", "0.1 mm", "0.1 kPa"),
        ("", "30 Hz", "30 runs"),
        ("", "$n = 7$", "$n = 17$"),
        ("", "Table 17", "Table 5, 17 of them"),
        ("", "In 2007", "2000 repeats"),
        ("", "`fit(alpha=0.37)`", "`0.37`"),
        ("", "(16), sections 2.5 and 2.6, §4.3", "(1.6)"),
    ],
)
def test_what_an_output_supports(check, printed, right, wrong):
    assert check(cell(printed=printed), right) == []
    assert check(cell(printed=printed), wrong)


@pytest.mark.parametrize(
    ("source", "right", "wrong"),
    [
        ("gain = 2.54", "2.54", "2.5"),
        ("repeats = 20_000", "20,000", "20,400"),
        ("shift = -0.37", "−0.37", "+0.37"),
        ("y = 3 - 0.37 * x", "−0.37", "−3"),
        ("noise = 0.03", "3%", "0.3%"),
        ("ax.plot(f, theory(f, 52), alpha=0.4)", "52", "0.4"),
        ("n = 12; ax.text(3.5, 1, 'a')", "12", "3.5"),
        ("n = 12; plt.subplots(figsize=(6.6, 3))", "12", "6.6"),
        ("n = 12; ax.plot(np.linspace(0, 1, 37))", "12", "37"),
        ("n = 12  # gives 0.37", "12", "0.37"),
        ("n = 12; y[7].round(3)", "12", "7 or 3"),
    ],
)
def test_what_code_supports(check, source, right, wrong):
    assert check(cell(source), right) == []
    assert len(check(cell(source), wrong)) == len(numerals(wrong))


def test_a_table_of_the_benchmarks_is_evidence_for_a_link_to_its_section(check):
    page = "## One", "It is 5.12.", "| rig | held |\n|--|--|\n| a | 93% |", "## Two"
    for name in "performance", "other":
        check(*page, name=f"book/{name}.md")
    assert check("[They hold](performance.md#one) 93%.") == []
    assert check("[They hold](performance.md#one) 5.12.")
    assert check("[They hold](performance.md#two) 93%.")
    assert check("[They hold](other.md#one) 93%.")


def test_a_figure_is_no_evidence(check):
    data = {"image/png": "", "text/plain": "<Figure size 858x442>"}
    assert check(new_code_cell(outputs=[new_output("display_data", data)]), "858")


def test_evidence_stays_in_its_section(check):
    first = ["It is 7.31.", "## One", cell(printed="7.31"), "### Part\n\nIt is 7.31."]
    assert check(*first, "## Summary\n\nIt is 7.31.") == []
    assert check(*first, "## Two\n\n[It](#one) is 7.31.") == []
    assert check(*first, "## Two\n\n[It](#one) is known.\n\nIt is 7.31.")


def test_an_exercise_gives_inputs_to_its_own_solution(check):
    solution = new_markdown_cell("It is 7.31.", metadata={"tags": ["solution"]})
    first, second = (f":::{{exercise}}\n\nTake {n}.\n:::" for n in (7.31, 8.2))
    assert check("## Exercises", first, solution) == []
    assert check("## Exercises", first, second, solution)


@pytest.mark.parametrize("name", ["README.md", "book/errata.md"])
def test_a_markdown_page_draws_on_its_links(check, name):
    check("## One\n\n(show-it)=", cell(printed="7.31"), "## Two", cell(printed="8.27"))
    page = "book/page.ipynb" if name == "README.md" else "page.ipynb"
    for link in ["#show-it", f"{page}#one", page]:
        assert check(f"- [It]({link}) is 7.31, and not 187.939.", name=name) == []
        assert check(f"- [It]({link})\n- is 7.31.", name=name)
    assert check("| [It](#show-it) | 8.27 |", name=name)


def test_an_exception_must_be_needed_and_explained(check):
    def excused(text, reason):
        return new_markdown_cell(text, metadata={"unchecked": {"7.31": reason}})

    assert check(excused("It is 7.31.", "from the paper")) == []
    assert "no reason" in check(excused("It is 7.31.", ""))[0]
    assert "not needed" in check(excused("It is gone.", "from the paper"))[0]
    assert "7.31 is" in check(excused("7.31", "from the paper"), "Again 7.31.")[0]
    note = "<!-- unchecked 7.31: from the paper -->"
    assert check(f"It is 7.31. {note}", name="README.md") == []
    assert "not needed" in check(f"It is gone. {note}", name="README.md")[0]


@pytest.mark.parametrize(
    "where", ["chapter", "caption", "solution", "errata", "README"]
)
def test_a_wrong_number_planted_in_the_book_is_named(tmp_path, where):
    for folder in ["book", "data"]:
        shutil.copytree(ROOT / folder, tmp_path / folder)
    shutil.copy(ROOT / "README.md", tmp_path)
    book = Book(tmp_path)
    pages = {"errata": book.paths[-2:-1], "README": book.paths[-1:]}

    def kind_of(cell):
        return "solution" if "solution" in cell.metadata.get("tags", []) else "chapter"

    def is_there(path, passage):
        if path.suffix == ".md":
            return True
        cell = nbformat.read(path, 4).cells[int(passage.place.split()[1])]
        if cell.cell_type == "code":
            shown = cell.metadata.get("mystnb", {}).get("figure", {})
            return where == "caption" and passage.text == shown.get("caption")
        return where == kind_of(cell)

    path, right = next(
        (path, quotation.numeral.text)
        for path in pages.get(where, book.notebooks)
        for quotation in book.quotations(path)
        if re.fullmatch(r"\d+(\.\d+)?", quotation.numeral.text)
        and quotation.holds
        and is_there(path, quotation.passage)
    )
    wrong = f"{float(right) + 0.4321:.4f}"

    def spoil(text):
        return re.sub(rf"(?<![\w.#/-]){re.escape(right)}(?!\.?\d|-)", wrong, text)

    if path.suffix == ".md":
        path.write_text(spoil(path.read_text(encoding="utf-8")), encoding="utf-8")
    else:
        notebook = nbformat.read(path, 4)
        for part in notebook.cells:
            figure = part.metadata.get("mystnb", {}).get("figure")
            if where == "caption" and figure:
                figure.caption = spoil(figure.caption)
            elif part.cell_type == "markdown" and where == kind_of(part):
                part.source = spoil(part.source)
        nbformat.write(notebook, path)
    named = rf"{re.escape(path.name)}, \w+ \d+: {wrong} is neither"
    assert re.search(named, "\n".join(Book(tmp_path).problems(path)))
