"""The gauge that an instructor simulates for each student."""

from itertools import count, product
from zipfile import ZipFile

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import hybridlib as hl
from tools import course, project
from tools.project import Gauge
from tools.project.marking import fit_faults, pattern, ratio_of, share_of_marks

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
        (SHEET.rename(columns={"A": "A (cm²)"}), "has the columns ['A (cm²)', 'Ps',"),
        (SHEET.assign(P=[198.2, 227.3, 228.5]), "Row 3 has P = 228.5, but this gauge"),
    ],
)
def test_a_bad_sheet_is_refused_with_its_row(tmp_path, capsys, sheet, cause):
    with pytest.raises(SystemExit):
        issue(tmp_path, sheet)
    assert cause in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["plan.csv"]


@pytest.mark.parametrize(
    "heading",
    ["run,A (mm²),Ps (kPa),B (mm²)", "run,A,Ps,B\n,mm²,kPa,mm²", "run,A,Ps,B,P"],
)
def test_a_sheet_may_have_units_or_an_empty_column(tmp_path, heading):
    rows = SHEET.to_csv(header=False, lineterminator="," * heading.endswith("P") + "\n")
    (tmp_path / "plan.csv").write_text(f"{heading}\n{rows}", encoding="utf-8")
    project.main(["a secret", "Student One", str(tmp_path / "plan.csv")])
    runs = hl.read_runs(tmp_path / "student-one-runs.csv")
    assert list(runs.P) == [198.2, 227.3, 228.4] and list(runs.A) == list(SHEET.A)


@pytest.mark.parametrize(
    "secret, name",
    [
        ("a secret", "Zoë O’Neil"),
        ("a secret", "Zoe O'Neil"),
        ("a secret ", "Zoë O'Neil"),
    ],
)
def test_a_returned_sheet_is_not_marked_against_another_gauge(
    tmp_path, capsys, secret, name
):
    returned = tmp_path / "zoë-o-neil-runs.csv"
    Gauge("a secret", "Zoë O'Neil").fill_in(SHEET).to_csv(returned, index=False)
    before = returned.read_bytes()
    with pytest.raises(SystemExit):
        project.main([secret, name, str(returned)])
    printed = capsys.readouterr()
    assert "readings differ" in printed.err and not printed.out
    assert returned.read_bytes() == before
    project.main(["a secret", "Zoë O'Neil", str(returned)])
    assert "3 readings are this gauge's" in capsys.readouterr().out


def test_a_row_of_other_units_gets_advice_that_the_command_can_take(tmp_path, capsys):
    (tmp_path / "plan.csv").write_text("A,Ps,B\ncm2,bar,cm2\n0.3,200,1\n0.4,220,1\n")
    with pytest.raises(SystemExit):
        project.main(["a secret", "Student One", str(tmp_path / "plan.csv")])
    message = capsys.readouterr().err
    assert "Ps in kPa" in message and "header=" not in message


def test_a_plan_cannot_be_checked_and_says_so(tmp_path, capsys):
    issue(tmp_path)
    first = capsys.readouterr()
    assert "Mark from the returned student-one-runs.csv" in first.out and not first.err
    issue(tmp_path, name="Student-One")  # another gauge, with the same files
    assert "held the readings of another gauge" in capsys.readouterr().err


@pytest.mark.parametrize(
    "P", [[198.2, 227.3, None], 0, "?", [199.123, 230.456, 230.456]], ids=str
)
def test_a_second_stage_and_a_column_that_holds_no_readings_are_filled(tmp_path, P):
    runs, _ = issue(tmp_path, SHEET.assign(P=P))
    assert list(runs.P) == [198.2, 227.3, 228.4]


def test_marks_fall_with_a_miss_and_steadily_with_needless_width():
    assert [share_of_marks(e, 0.02, 0.01) for e in (-0.02, 0.024, 0.03)] == [1, 0.5, 0]
    wider = [share_of_marks(0, U, 0.01) for U in (0.01, 0.04, 0.08, 0.5)]
    assert wider == pytest.approx([1, 0.5, 0.25, 0.04])


@pytest.mark.parametrize("kind", project.FAULTS)
def test_the_model_answer_finds_the_fault_and_the_ratio(tmp_path, capsys, kind):
    gauges = (Gauge("a secret", str(i)) for i in count())
    gauge = next(gauge for gauge in gauges if gauge.fault[0] == kind)
    levels = (np.linspace(*ends, 3) for ends in project.RANGES.values())
    plan = pd.DataFrame(product(*levels), columns=list(project.RANGES))
    plan.to_csv(tmp_path / "plan.csv", index=False)
    project.main(["a secret", gauge.student, str(tmp_path / "plan.csv")])
    printed = capsys.readouterr().out
    C, U = ratio_of(fit_faults(gauge.fill_in(plan))[kind])
    assert "least sigma to the true fault" in printed and f"{C:.4f}" in printed
    assert abs(C - gauge.ratio) < 2 * U < 0.025


def test_the_pattern_of_residuals_is_by_thirds_of_each_range():
    runs = pd.DataFrame({"A": [0.0, 1, 5, 9], "B": [9.0, 0, 9, 0]})
    means = pattern(runs, pd.Series([1.0, 3, 5, 7]))
    assert list(means.loc["A"]) == [2, 5, 7] and list(means.loc["B"].dropna()) == [5, 3]


def test_the_course_has_the_brief_and_not_the_gauge(tmp_path):
    course.write_course(tmp_path / "course.zip")
    with ZipFile(tmp_path / "course.zip") as archive:
        found = [name for name in archive.namelist() if "/project" in name]
    assert found == [f"{course.FOLDER}/book/project.md"]
