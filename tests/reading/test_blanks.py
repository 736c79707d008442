"""Tables whose cells are separated by blanks."""

import numpy as np
import pandas as pd
import pytest
from lab_files import LABELS, NAMES, advised_tables, attempt, holds


def random_table(rng):
    runs, columns = rng.integers(3, 12), {}
    for j, name in enumerate(rng.permutation(NAMES)[: rng.integers(2, 6)]):
        kind = rng.choice(["real", "whole", "label", "time"]) if j != 1 else "real"
        columns[str(name)] = {
            "real": np.round(rng.normal(0, 50, runs), 2),
            "whole": rng.integers(-5, 2000, runs),
            "label": rng.choice(LABELS, runs),
            "time": pd.date_range("2026-01-05 10:00", periods=runs, freq="min"),
        }[kind]
    return pd.DataFrame(columns)


@pytest.mark.parametrize("index", [True, False])
def test_a_table_as_pandas_prints_it(tmp_path, index):
    path, rng = tmp_path / "runs.txt", np.random.default_rng(0)
    for _ in range(150):
        table = random_table(rng)
        path.write_text(text := table.to_string(index=index), encoding="utf-8")
        table = table.reset_index(names="Unnamed: 0") if index else table
        assert holds(attempt(path), table.to_dict("list")), text


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        (
            "run     x      y\n  1        10.25\n  2   2.5  19.75\n  3   3.5",
            {"run": [1, 2, 3], "x": [None, 2.5, 3.5], "y": [10.25, 19.75, None]},
        ),
        (
            "rig  flow rate\nnorth rig  1.5\nup  2.5",
            {"rig": ["north rig", "up"], "flow rate": [1.5, 2.5]},
        ),
        (
            'Rig two\n"x" "e" "y"\n1  2\n3  4',
            {"x": [1, 3], "e": [None, None], "y": [2, 4]},
        ),
        ("# x y\n1.0  2.0\n3.0  4.0", {"x": [1, 3], "y": [2, 4]}),
        ("# x y\n 5.95 -47.3\n-6.08  32.1", {"x": [5.95, -6.08], "y": [-47.3, 32.1]}),
        ("# k x y\n1     2 3\n2     3 4", {"k": [1, 2], "x": [2, 3], "y": [3, 4]}),
        ("     x  y\n     1  9\n#paused\n     2  6", {"x": [1, 2], "y": [9, 6]}),
        ("run   T\n  1\n  2 9.81", {"run": [1, 2], "T": [None, 9.81]}),
        (
            "   flow rate    y\n0    66.9     0.50\n1    75.1     0.86",
            {"Unnamed: 0": [0, 1], "flow rate": [66.9, 75.1], "y": [0.5, 0.86]},
        ),
        (
            "k mass kg        id\n1     81.5 Sample 3\n2     95.5 Sample 1",
            {"k": [1, 2], "mass kg": [81.5, 95.5], "id": ["Sample 3", "Sample 1"]},
        ),
        ("speed V\n   60.5\n   31.5    20", {"speed": [60.5, 31.5], "V": [None, 20]}),
        ("# x y z\n0 5 1\n# paused\n0 4 2", {"x": [0, 0], "y": [5, 4], "z": [1, 2]}),
        ("# made today\n# rate = 100 Hz\nx y\n1 2\n3 4", {"x": [1, 3], "y": [2, 4]}),
        ("%RH T\n1 2 # again\n3 4", {"%RH": [1, 3], "T": [2, 4]}),
        ('"#" "T"\n1.5 2\n2.5 4', {"#": [1.5, 2.5], "T": [2, 4]}),
        ("x y\n--- ---\n1 1.5D+01\n2 2.0D-01\0\0", {"x": [1, 2], "y": [15, 0.2]}),
        ("# x y\n    1.00    10.00\n    2.00    20.00", {"x": [1, 2], "y": [10, 20]}),
    ],
)
def test_read_with_no_keyword(tmp_path, text, columns):
    (path := tmp_path / "runs.txt").write_text(text)
    assert holds(attempt(path), columns)


def test_aligned_runs_show_their_gaps_without_a_header(tmp_path):
    (path := tmp_path / "runs.txt").write_text("1  2.5  7\n2       8\n3  4.5  9")
    columns = {"x1": [1, 2, 3], "x2": [2.5, None, 4.5], "x3": [7, 8, 9]}
    assert holds(next(advised_tables(path)), columns)


@pytest.mark.parametrize("title", ["", "Tensile test\n"])
def test_given_names_say_how_many_columns_there_are(tmp_path, title):
    (path := tmp_path / "runs.txt").write_text(
        f"{title}mild steel  7.5\ncast iron  8.5"
    )
    table = attempt(path, header=len(title.splitlines()), names=["metal", "y"])
    assert holds(table, {"metal": ["mild steel", "cast iron"], "y": [7.5, 8.5]})


@pytest.mark.parametrize(
    "text",
    [
        "x y\n1 396\n2 750\n3 \n",
        "# x y\n# V mm\n  1   5\n  2   6",
        "rig          y\nnorth rig  2.5\nsouth rig  3.5\n\nThe end",
        "  x   y   z\n1.5       2\n# new cell fitted\n2.5 3.5 4.5\n1 2 3",
        "# made today\n# rate = 100 Hz\n1 2.5\n3 4.5",
        "Results of the second series\n   9.294    783.813\n   6.913   -759.666",
        "# rate = 100 Hz\n 96.8207   -84.0019\n 81.2560    2.6765",
        "x y z\n1 2 3\n4 6",
        "Load cell  Defl\n1.0   2.0 \n2.0 3.5",
    ],
)
def test_blanks_that_do_not_show_the_columns_are_refused(tmp_path, text):
    (path := tmp_path / "runs.txt").write_text(text)
    assert isinstance(attempt(path), str)
