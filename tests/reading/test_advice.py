"""A file gives the right table, or a short complaint whose advice leads to it."""

from datetime import time
from pathlib import Path

import numpy as np
import pytest
from lab_files import advised_tables, attempt, holds, offers, random_file

import hybridlib as hl

CASES = Path(__file__).parent / "cases"
CHANNELS = {"x-axis": [0, 0.1, 0.2], "1": [0.11, 0.21, 0.33], "2": [0.52, 0.49, 0.47]}
XY = {"x": [1, 3], "y": [2.5, 4.5]}


@pytest.mark.parametrize(
    ("name", "columns"),
    [
        ("hash_header.txt", {"x": [1, 2, 3, 4, 5], "y": [10, 30, 20, 50, 40]}),
        ("r_write_table.txt", {"x": [10, 20, 30], "y": [2.1, 3.9, 6.2]}),
        ("repeated_names.tsv", {"X_Value_3": [0, 0.1], "signal": [2.1, 4.2]}),
        ("nbsp_label.csv", {"rig": ["north rig"] * 3 + ["south rig"] * 3}),
        ("merged_levels.xlsx", {"T": [20, 20, 40, 40, 60, 60]}),
        ("bold_empty_last_cell.xlsx", {"x": [1, 2, 3], "y": [2.1, 3.9, 6.2]}),
        ("clock_times.xlsx", {"t": [time(0, m) for m in (0, 0, 2, 2, 4, 4)]}),
    ],
)
def test_files_that_need_no_keyword(name, columns):
    assert hl.read_runs(CASES / name)[list(columns)].to_dict("list") == columns


@pytest.mark.parametrize(
    ("name", "message", "columns"),
    [
        ("numbered_channels.csv", r"header=1, skip=\[2\]", CHANNELS),
        ("numbered_channels_silent.csv", "header=1.*header=2", CHANNELS),
        ("no_header.csv", "names=", {"x1": [1, 2, 3, 4], "x2": [2.1, 3.9, 6.2, 7.8]}),
        ("segment_header.lvm", "header=14", {"force": [k + 0.5 for k in range(12)]}),
        ("overload.csv", "line 4", {"V": [1.0, 2.1, 4.1, 4.9]}),
    ],
)
def test_files_whose_first_advice_is_right(name, message, columns):
    with pytest.raises((ValueError, hl.HybridWarning), match=message):
        hl.read_runs(CASES / name)
    assert next(advised_tables(CASES / name))[list(columns)].to_dict("list") == columns


def test_a_run_given_as_the_header_is_announced():
    with pytest.warns(hl.HybridWarning, match="line 1 looks like a run"):
        hl.read_runs(CASES / "no_header.csv", header=1)
    assert len(next(advised_tables(CASES / "no_header.csv", header=1))) == 4


def test_formulas_as_xlsxwriter_leaves_them():
    with pytest.raises(ValueError, match="B2 holds a formula with no saved result"):
        hl.read_runs(CASES / "unsaved_formulas.xlsx")


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("x,y\nmm,kPa\n1,2.5\n3,4.5", XY),
        ("x,y\nmm,\n1,2.5\n3,4.5", XY),
        ("# x y\n# mm kPa\n1 2.5\n3 4.5", XY),
        ("# x y\n1,2.5\n3,4.5", XY),
        ("x of rig y\n1   2.5\n3   4.5", XY),
        ("x, mm,y\n1,2.5\n3,4.5", XY),
        ("x\t\ty\n1\t2.5\n3\t4.5", XY),
        ("Model,TDS\nGain,2\n\nx,y\n1,2.5\n3,4.5", XY),
        ('"Alpha" rig\nx,y\nmm,kPa\n1,2.5\n3,4.5\nEnd', XY),
        ("x,y\n1,2.5\n\nx,y\n3,4.5\nMean,3.5", XY),
        ("x,y\n1,2.5\n9,9,9\n3,4.5", XY),
        ("x,y\n1,2.5,a\n3,4.5", XY | {"note": ["a", None]}),
        ("x\ty\na\t1\t2.5\nb\t3\t4.5", {"row": ["a", "b"]} | XY),
        ("a,n/a\nb,2\nc,3", {"rig": ["a", "b", "c"], "y": [None, 2, 3]}),
        ("By,Bob\nRuns,2\nrig,y\na,1\nb,2", {"rig": ["a", "b"], "y": [1, 2]}),
        ("t,1\nsecond,Volt\n1,2.5\n3,4.5", {"t": [1, 3], "1": [2.5, 4.5]}),
        ("t,1\n\ns,V\n\n1,2.5\n\n3,4.5", {"t": [1, 3], "1": [2.5, 4.5]}),
        ("400,500\n1.5,2.5", {"400": [1.5], "500": [2.5]}),
        ("x\n1,5\n2,5", {"x": [1.5, 2.5]}),
        ("x\n1 250\n2 500", {"x": [1250, 2500]}),
        ("x y\n1 250\n2 500", {"x": [1, 2], "y": [250, 500]}),
        ("x;y\n1,250;1\n980;2", {"x": [1250, 980], "y": [1, 2]}),
        ("x;y\n1,250;1\n980;2", {"x": [1.25, 980], "y": [1, 2]}),
        ("x,Давление\n1,2", {"x": [1], "Давление": [2]}),
    ],
)
def test_the_advice_leads_to_the_table(tmp_path, text, columns):
    path = tmp_path / "runs.txt"
    path.write_bytes(text.encode("cp1251"))
    assert isinstance(attempt(path), str)
    assert any(holds(table, columns) for table in advised_tables(path))


def test_a_typo_does_not_make_the_first_run_a_header(tmp_path):
    path = tmp_path / "runs.txt"
    path.write_text("x,y,z\nabout 1,2,3\n4,5,6\n7,8,9")
    assert offers(attempt(path)) == [{"skip": [2]}]


def test_a_dated_run_with_a_failed_reading_is_no_header(tmp_path):
    path = tmp_path / "runs.txt"
    path.write_text("10:00,OVLD\n10:01,3.5\n10:02,4.5")
    assert "names=['x1', 'x2'] if line 1 is the first run" in attempt(path)


@pytest.mark.parametrize(
    "text",
    [
        "1.5," * 5000 + "\n" + "2.5," * 5000,
        "x,y\n1,2\n" + "a note\n" * 5000,
        "x,y\n" * 5000 + "1,2",
        "x,y\n1,2\n3," + "a" * 5000,
        f"{'x' * 5000},y\n{'m' * 5000},s\n1,2",
    ],
    ids=["columns", "notes", "headers", "cell", "names"],
)
def test_messages_stay_short(tmp_path, text):
    path = tmp_path / "runs.txt"
    path.write_text(text)
    message = attempt(path)
    assert isinstance(message, str) and len(message) < 400


def test_random_tables_in_random_dialects_are_never_misread(tmp_path):
    path, rng, read_at_once = tmp_path / "runs.txt", np.random.default_rng(0), 0
    for _ in range(300):
        text, columns = random_file(rng)
        path.write_bytes(text.encode())
        result = attempt(path)
        if isinstance(result, str):
            assert any(holds(table, columns) for table in advised_tables(path)), text
        else:
            assert holds(result, columns), text
            read_at_once += 1
    assert read_at_once > 120  # refusing everything is not a way to pass


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("x,y,serial\n1,2.5,77\n3,4.5\n5,6.5", {"x": [1, 3, 5], "y": [2.5, 4.5, 6.5]}),
        ("x,y,Start,Step\nSequence,Volt,0,1e-5\n1,2.5,\n3,4.5,", XY),
        ("XUNITS\tNM\nYUNITS\tABS\nXYDATA\n1\t2.5\n3\t4.5", XY),
        ("x,y\n1,2.5\n3,4.5\n\nSample\nInstrument  Cary 60\nRate  600", XY),
        ("Title,of it\nt,1\n1,2.5\n3,4.5", {"t": [1, 3], "1": [2.5, 4.5]}),
        ("# made today\n# rate = 100 Hz\n1 2.5\n3 4.5", XY),
        ("x y\n1 2.5\n3 4.5\n\nMeasured on rig 2", XY),
        ("a,\nb,2\na,3", {"rig": ["a", "b", "a"], "y": [None, 2, 3]}),
        ("rig,result\na,pass\nb,fail", {"rig": ["a", "b"], "result": ["pass", "fail"]}),
    ],
)
def test_the_advice_loses_no_run(tmp_path, text, columns):
    path = tmp_path / "runs.txt"
    path.write_text(text)
    tables = (table.iloc[:, :2] for table in advised_tables(path))
    assert any(holds(table, columns) for table in tables)


@pytest.mark.parametrize("failed", ["<0.1", "OVER", "n.d."])
def test_a_run_with_a_failed_reading_is_no_header(tmp_path, failed):
    path, runs = tmp_path / "runs.txt", f"S1,{failed}\nS2,2.5\nS3,3.5"
    path.write_text(f"site,y\n{runs}")
    with pytest.warns(hl.HybridWarning, match="'y' mixes numbers with text"):
        assert hl.read_runs(path)["y"].tolist() == [failed, 2.5, 3.5]
    path.write_text(runs)
    assert offers(attempt(path))[0]["names"] == ["x1", "x2"]
