"""The Sphinx extensions in tools/, on a small book with the real configuration."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import nbformat
import pytest
import yaml
from bs4 import BeautifulSoup
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output
from sphinx.errors import ConfigError

from tools.repository_links import link_repository

ROOT = Path(__file__).parents[2]
ADDRESS = "https://github.com/example/example"  # made up, and never requested
BOX = ":::{prf:theorem} A name\n:nonumber:\n\nIn a box, (16).\n:::"
EQUATIONS = rf"""# Equations

A sentence leads to

\begin{{equation*}}
a = b \tag{{16}}
\end{{equation*}}

\begin{{equation*}}
c = d \tag{{30, corrected}}
\end{{equation*}}

{BOX}
"""
MENTIONS = f"""# Mentions

## Heading (16)

In prose, (16), (30) and (30, corrected).

Never `code (16)`, $f (16)$, [link (16)](equations.md), 0.260(16) or (17).

| Where |
| --- |
| In a table, (16) |

{BOX}
"""
PIXEL = (
    "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk"
    "YPhfDwAChwGA60e6kgAAAABJRU5ErkJggg=="
)


def code(source, tag, printed):
    outputs = [new_output("stream", text=printed)]
    return new_code_cell(source, outputs=outputs, metadata={"tags": [tag]})


def build(folder, builder, **variables):
    (folder / "book").mkdir()
    for part in ["tools", "book/_static"]:
        shutil.copytree(ROOT / part, folder / part)
    config = yaml.safe_load((ROOT / "_config.yml").read_text(encoding="utf-8"))
    config["execute"]["execute_notebooks"] = "off"
    del config["sphinx"]["config"]["redirects"]  # this book has none of their pages
    (folder / "_config.yml").write_text(yaml.dump(config))
    chapters = [{"file": "book/equations"}, {"file": "book/mentions"}]
    contents = {"format": "jb-book", "root": "book/index", "chapters": chapters}
    (folder / "_toc.yml").write_text(yaml.dump(contents))
    (folder / "book/index.md").write_text("# Start\n\nText.")
    (folder / "book/equations.md").write_text(EQUATIONS)
    cells = [
        new_markdown_cell(MENTIONS),
        new_code_cell(
            "opened",
            outputs=[new_output("display_data", {"image/png": PIXEL})],
            metadata={"mystnb": {"figure": {"caption": "In a caption, (16)"}}},
        ),
        code("drawing", "hide-input", "quoted\n"),
        code("repeats", "hide-cell", "ok: again\n"),
        code("counting", "hide-cell", "ledger\n"),
    ]
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    notebook = new_notebook(cells=cells, metadata={"kernelspec": kernel})
    nbformat.write(notebook, folder / "book/mentions.ipynb")
    command = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()"]
    done = subprocess.run(
        [*command, "build", ".", "--warningiserror", "--nitpick", "--builder", builder],
        cwd=folder,
        env={**os.environ, "BOOK_REPOSITORY": "", "PYTHONUTF8": "1", **variables},
        capture_output=True,
        encoding="utf-8",
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return folder / "_build" / builder


def pages(site):
    return {
        path.stem: BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")
        for path in site.glob("book/*.html")
    }


def outside_links(page):
    return {link["href"] for link in page.select("a[href^=http]")}


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    return pages(build(tmp_path_factory.mktemp("local"), "html"))


@pytest.fixture(scope="module")
def latex(tmp_path_factory):
    (path,) = build(tmp_path_factory.mktemp("latex"), "latex").glob("*.tex")
    return path.read_text(encoding="utf-8")


def test_an_equation_number_is_a_link_on_the_site(local):
    links = local["mentions"].select("article a[href*='#eq-']")
    assert [(link.parent.text[:8], link.text) for link in links] == [
        ("In prose", "(16)"),
        ("In prose", "(30)"),
        ("In prose", "(30, corrected)"),
        ("In a tab", "(16)"),
        ("In a box", "(16)"),
        ("In a cap", "(16)"),
    ]
    for link in links:
        page, target = link["href"].split(".html#")
        equation = local[page].find(id=target).find_next(class_="math")
        assert rf"\tag{{{link.text[1:-1]}" in equation.text
    assert local["equations"].select_one("article a[href='#eq-16']")


def test_an_equation_number_is_a_link_in_the_pdf(latex):
    links = re.findall(r"\\hyperref\[\\detokenize\{([^}]*:eq-[^}]*)", latex)
    assert len(links) == 7
    for target in links:
        assert latex.count(rf"\label{{\detokenize{{{target}}}}}") == 1


def test_the_pdf_keeps_folded_results_without_their_code(latex):
    body = latex.partition(r"\begin{document}")[2]
    words = ["opened", "drawing", "quoted", "repeats", "again", "counting", "ledger"]
    assert [word for word in words if word in body] == ["opened", "quoted", "ledger"]


def test_the_site_folds_code_behind_a_prompt(local):
    prompts = local["mentions"].select("details.hide .collapsed")
    assert [prompt.text for prompt in prompts] == ["Show the code"] * 3


def test_no_page_loads_thebe(local):
    for page in local.values():
        scripts = [str(script).lower() for script in page.select("script")]
        assert scripts and not any("thebe" in script for script in scripts)


def test_only_a_published_site_links_to_its_repository_and_binder(local, tmp_path):
    site = pages(build(tmp_path, "html", BOOK_REPOSITORY=ADDRESS, BOOK_REVISION="1a2b"))
    binder = "https://mybinder.org/v2/gh/example/example/1a2b?urlpath=lab/tree"
    assert outside_links(site["mentions"]) == {ADDRESS, f"{binder}/book/mentions.ipynb"}
    assert outside_links(site["equations"]) == {ADDRESS}
    assert not any(map(outside_links, local.values()))


def test_a_malformed_address_is_refused(monkeypatch):
    monkeypatch.setenv("BOOK_REPOSITORY", "example/example")
    with pytest.raises(ConfigError, match="BOOK_REPOSITORY must look like"):
        link_repository(None, SimpleNamespace(html_theme_options={}))
