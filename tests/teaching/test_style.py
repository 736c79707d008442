"""A reader's own matplotlib settings do not reach the book's figures."""

import os
import re
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest

ROOT = Path(__file__).parents[2]
NOTEBOOKS = sorted(ROOT.glob("book/*.ipynb"))
DRAWING = r"\b(plt|plots|plot)\.\w+\(|(plot|sliders|draggable)\("
HOSTILE = """
axes.grid: True
axes.xmargin: 0.3
figure.autolayout: True
figure.max_open_warning: 1
font.family: serif
lines.linewidth: 7
lines.marker: x
savefig.dpi: 30
text.usetex: True
xtick.minor.visible: True
"""
DRAW = """
import matplotlib.pyplot as plt
from hybridlib.teaching import Slider, setup, sliders

print(plt.rcParams["lines.linewidth"])
setup()
plt.figure(), plt.figure()
figure = sliders(lambda ax, gain: ax.plot([0, 1], [0, gain]), Slider("Gain", [1, 2]))
print(figure._repr_mimebundle_())
print(plt.rcParams)
"""


def drawn_with(settings, folder):
    (folder / "matplotlibrc").write_text(settings)
    variables = {"PYTHONPATH": str(ROOT), "MPLBACKEND": "agg", "PYTHONUTF8": "1"}
    done = subprocess.run(
        [sys.executable, "-c", DRAW],
        cwd=folder,
        env={**os.environ, **variables},
        capture_output=True,
        encoding="utf-8",
    )
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.splitlines()


def test_a_matplotlibrc_changes_no_setting_and_no_figure(tmp_path):
    usual, hostile = drawn_with("", tmp_path), drawn_with(HOSTILE, tmp_path)
    assert (usual[0], hostile[0]) == ("1.5", "7.0")  # the file was read
    assert hostile[1:] == usual[1:]


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_sets_the_style_before_it_draws(path):
    cells = nbformat.read(path, 4).cells
    code = "\n".join(cell.source for cell in cells if cell.cell_type == "code")
    before = re.split(r"^(?:teaching\.)?setup\(\)", code, flags=re.MULTILINE)[0]
    assert not re.search(DRAWING, before)
