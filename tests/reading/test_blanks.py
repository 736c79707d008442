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


@pytest.mark.parametrize(
    "text", ["x y z\n1 2 3\n4 6", "Load cell  Defl\n1.0   2.0 \n2.0 3.5"]
)
def test_blanks_that_do_not_show_the_columns_are_refused(tmp_path, text):
    (path := tmp_path / "runs.txt").write_text(text)
    assert isinstance(attempt(path), str)
