"""The gauge that an instructor simulates for each student."""

from zipfile import ZipFile

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import hybridlib as hl
from tools import course, project
from tools.project import Gauge

SHEET = pd.DataFrame({"A": [0.25, 0.8, 0.8], "Ps": [200, 250, 250], "B": 1.15})


def issue(folder, sheet=SHEET, name="Student One"):
    sheet.to_csv(folder / "plan.csv", index=False)
    project.main(["a secret", name, str(folder / "plan.csv")])
    parts = ("runs", "unknowns")
    return [hl.read_runs(folder / f"student-one-{part}.csv") for part in parts]


def test_the_student_gets_readings_and_the_instructor_the_truth(tmp_path, capsys):
    runs, unknowns = issue(tmp_path)
    assert list(runs) == ["A", "Ps", "B", "P"] and runs.P[1] != runs.P[2]
    assert list(unknowns) == ["Ps", "B", "P"] and len(unknowns) == 3
    gauge, printed = Gauge("a secret", "Student One"), capsys.readouterr().out
    assert all(f"{A:.4f}" in printed for A in gauge.unknowns()["A"])
    # Work that was issued must still be markable after an upgrade.
    assert list(runs.P) == [198.2, 227.3, 228.4]


def test_only_the_secret_the_name_and_the_row_decide_a_reading(tmp_path):
    runs, _ = issue(tmp_path)
    longer, _ = issue(tmp_path, pd.concat([SHEET, SHEET]), " student  ONE")
    assert list(longer.P[:3]) == list(runs.P) != list(longer.P[3:])
    for other in Gauge("another", "Student One"), Gauge("a secret", "Student Two"):
        assert list(other.fill_in(SHEET).P) != list(runs.P)


def test_the_errors_are_normal_and_the_least_u_spans_the_noise():
    errors, reaches = [], []
    for gauge in (Gauge("a secret", str(i)) for i in range(60)):
        for row in gauge.unknowns().itertuples(index=False):
            ends = (row.A + side * row[-1] for side in (-1, 0, 1))
            high, mean, low = (gauge.mean(A, row.Ps, row.B) for A in ends)
            errors.append((row.P - mean) / gauge.noise)
            reaches.append((high - low) / 2 / gauge.noise)
    assert stats.kstest(errors, "norm").pvalue > 0.001
    assert np.allclose(reaches, 1.96, rtol=0.02)


@pytest.mark.parametrize(
    "sheet, cause",
    [
        (pd.concat([SHEET] * 11), "Row 31 is over the budget of 30"),
        (SHEET.assign(A=[0.3, 1.3, 0.3]), "Row 2 has A = 1.3"),
        (SHEET.assign(Ps=[250, 250, None]), "Row 3 has Ps = nan"),
        (SHEET.drop(columns="B"), "add ['B']"),
    ],
)
def test_a_bad_sheet_is_refused_with_its_row(tmp_path, capsys, sheet, cause):
    with pytest.raises(SystemExit):
        issue(tmp_path, sheet)
    assert cause in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["plan.csv"]


def test_the_course_has_the_brief_and_not_the_gauge(tmp_path):
    course.write_course(tmp_path / "course.zip")
    with ZipFile(tmp_path / "course.zip") as archive:
        found = [name for name in archive.namelist() if "/project" in name]
    assert found == [f"{course.FOLDER}/book/project.md"]
