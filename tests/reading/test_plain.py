"""A plain table is read as it stands, and a long one as a short one is."""

import re
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from lab_files import advised_tables, attempt, offers
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import hybridlib as hl
from hybridlib.reading import cells, plain, table, text

CASES = Path(__file__).parent / "cases"


@pytest.fixture
def write(tmp_path):
    def write_text(content):
        (path := tmp_path / "runs.csv").write_bytes(content.encode())
        return path

    return write_text


@pytest.fixture
def low_limit(monkeypatch):
    """Other layouts stop at 10 kB, so that a long file need not be slow to make."""
    monkeypatch.setattr(text, "MAX_BYTES", 10_000)


@pytest.mark.parametrize("title", ["", "Rig 2\n"])
@pytest.mark.parametrize("before", [3, 300])
def test_a_lone_mark_in_a_full_row_is_a_spoilt_run(write, title, before):
    lines = ["k;x;y", *["1;2;3"] * before, "#;5;6", "#;paused", "# 7;8;9", "4;2;3"]
    path = write(title + "\n".join(lines))
    with pytest.warns(hl.HybridWarning, match="mixes numbers with text, such as '#'"):
        runs = hl.read_runs(path)
    assert list(runs["x"]) == [2] * before + [5, 2]


@pytest.mark.parametrize(
    ("name", "columns"),
    [
        ("hash_empty_notes.tsv", {"#": [1, 2, 3], "x": [10, 20, 30]}),
        ("long_title.csv", {"nm": [400, 401, 402], "A": [0.04, 0.05, 0.06]}),
        ("percent_blanks.txt", {"%": [1.5, 2.5], "T": [20, 30], "y": [2.1, 4.2]}),
        ("standards.csv", {"type": ["Blank", "Std", "Std", "Std"]}),
    ],
)
def test_files_that_give_no_cause_for_doubt(name, columns):
    assert hl.read_runs(CASES / name)[list(columns)].to_dict("list") == columns


@pytest.mark.parametrize("title", ["", "Tuesday's runs\n"])
@pytest.mark.parametrize(
    ("name", "labels"),
    [
        ("labels_then_numbers.csv", ["blank", "control", 1, 2, 3]),
        ("pattern_centre.csv", ["--", "+-", "-+", "++", 0]),
    ],
)
def test_labels_above_numbers_are_runs(write, title, name, labels):
    with pytest.warns(hl.HybridWarning, match="mixes numbers with text") as said:
        runs = hl.read_runs(write(title + (CASES / name).read_text()))
    assert runs.iloc[:, 0].tolist() == labels and len(said) == 1


@pytest.mark.parametrize(
    ("content", "message", "x"),
    [
        ("#\tx\ty\n1\t10\n2\t20", "name or a comment mark", [1, 2]),
        ("# x y\n0.5 10 7\n1.5 20 8", "name or a comment mark", [10, 20]),
        ("100,3\nx,y,z\n1,2,3\n4,5,6", "line 2 is taken", [1, 4]),
    ],
)
def test_what_a_release_read_is_doubted_but_not_refused(write, content, message, x):
    with pytest.warns(hl.HybridWarning, match=message):
        assert hl.read_runs(write(content))["x"].tolist() == x


def test_the_steps_that_give_the_first_release_s_table():
    turns = hl.read_runs(CASES / "hash_name.csv")
    assert list(turns.rename(columns={"turns": "# turns"})) == ["# turns", "B"]
    runs = hl.read_runs(CASES / "day_blocks.csv")
    assert runs["day"].dtype.kind == "M"
    assert runs.astype({"day": str})["day"][4] == "2026-01-06"
    step = 13 / 3 - 3.15 - 2.06 * 0.5  # between the days' means, less the slope's part
    assert_allclose(hl.fit("y ~ x + C(day)", runs).params["C(day)[T.2026-01-06]"], step)


def test_advice_keeps_the_full_rows():
    path = CASES / "stopped_early.tsv"
    assert offers(attempt(path))[0] == {"skip": [5, 6, 7, 8]}
    assert all(
        t.iloc[:3, 1].tolist() == [0.1, 0.12, 0.15] for t in advised_tables(path)
    )


@pytest.mark.parametrize("gaps", [[20], [7, 20, 31]])
def test_advice_on_many_lines_can_be_pasted(write, gaps):
    lines, ends = ["ms,V"], set(np.cumsum(gaps * 60))
    for ms in range(1, 1001):
        lines += [f"{ms},2.5"] + ["SD flush"] * (ms in ends)
    path = write("\n".join(lines))
    skip = re.search(r"skip=(.*) if they", attempt(path))[1]
    assert hl.read_runs(path, skip=eval(skip))["ms"].tolist() == list(range(1, 1001))


def outcome(path, **keywords):
    with warnings.catch_warnings(record=True, action="always") as said:
        try:
            runs = hl.read_runs(path, **keywords)
        except ValueError as error:
            return None, [re.sub("'.*?' on line \\d+", "a cell", str(error))]
    return runs, sorted(re.sub(", or header=.*", ".", str(w.message)) for w in said)


COLUMNS = [
    lambda k: str(k),
    lambda k: repr(k / 7),
    lambda k: f"{100 + k / 7:.3f}",
    lambda k: ["OK", "warming up"][k % 2],
    lambda k: ["TRUE", "false"][k % 2],
    lambda k: f"2026-01-05 10:{k // 60:02}:{k % 60:02}",
    lambda k: f"2026-01-05T10:{k // 60:02}:{k % 60:02}+01:00",
    lambda k: f"05/01/2026 10:{k // 60:02}:{k % 60:02}",
    lambda k: f"10:{k // 60:02}:{k % 60:02}",
    lambda k: f"2026-01-05T10:{k // 60:02}:{k % 60:02}.250",
    lambda k: "0" if k < 9 else str(k / 4),
    lambda k: "",
]
ODD_CELLS = ["", "NA", "None", "-", "OVLD", "inf", "True", "now", "2026", "#DIV/0!"]
ODD_CELLS += ["9.9E37", "−3", "1.5D+01", " 7 ", "980", "0,25", "0.25", "Mean", '"a"']
ODD_CELLS += ["9007199254740993", "a\u00a0 b", "2026-01-06", '"', "#3"]
ODD_CELLS += ['"a\nb"', '"a""b"', '5"', "1.250", "1e999", ".5", "1.2.3", "NaN ", "\0"]
ODD_LINES = [
    "",
    "  ",
    "{0}{0}",
    "# paused",
    "# a{0}b{0}c",
    "-----",
    "5",
    "1{0}2{0}3{0}4",
]


def random_log(rng):
    """Three columns, with something odd below the lines that show their kinds."""

    def pick(options):
        return options[rng.integers(len(options))]

    sep, kinds = pick(",,;\t"), [pick(COLUMNS), pick(COLUMNS[:3]), pick(COLUMNS)]
    mark = "," if sep != "," and rng.random() < 0.5 else "."
    rows = [[kind(k).replace(".", mark) for kind in kinds] for k in range(14)]
    if rng.random() < 0.8:
        pick(rows[6:])[rng.integers(3)] = pick(ODD_CELLS)
    lines = [sep.join(row) for row in [["a", "b", "c"], *rows]]
    if rng.random() < 0.3:
        lines.insert(rng.integers(7, 16), pick(ODD_LINES).format(sep))
    end = pick(["\n", "\n", "\r\n", "\r", "\n\r", sep + "\n"])
    return end.join(lines) + pick(["", end])


def test_pandas_and_the_cell_by_cell_reader_agree(write, monkeypatch):
    def refuse(*arguments):
        raise ValueError

    def count(*arguments):
        parsed.append(plain.read_plain(*arguments))
        return parsed[-1]

    monkeypatch.setattr(text, "FIRST_LINES", 6)
    rng, parsed = np.random.default_rng(0), []
    for _ in range(150):
        path = write(content := random_log(rng))
        keywords = {"skip": [9]} if rng.random() < 0.1 else {}
        monkeypatch.setattr(table, "read_plain", count)
        fast, fast_doubts = outcome(path, **keywords)
        monkeypatch.setattr(table, "read_plain", refuse)
        slow, slow_doubts = outcome(path, **keywords)
        assert fast_doubts == slow_doubts, content
        if slow is not None:
            assert_frame_equal(fast, slow, check_exact=True, obj=content)
    assert len(parsed) > 100


@pytest.mark.parametrize("sep", ",;\t ")
def test_a_long_table_keeps_every_bit(write, low_limit, sep):
    rng, decimal = np.random.default_rng(0), "," if sep == ";" else "."
    numbers = rng.normal(size=(2000, 2)) * 10.0 ** rng.integers(-30, 30, (2000, 2))
    runs = pd.DataFrame(numbers, columns=["x", "y"])
    path = write(runs.to_csv(index=False, sep=sep, decimal=decimal))
    assert_frame_equal(hl.read_runs(path), runs, check_exact=True)


def test_other_layouts_keep_their_limit_and_say_what_to_call(write, low_limit):
    path = write("Rig 2\nx,y\nmm,kPa\n" + "1,2.5\n" * 2000 + "3")
    message = attempt(path)
    assert re.search("10,000 bytes.*pandas.read_csv.*header=", message)
    assert offers(attempt(path, header=2, skip=[3])) == [{"skip": [3, 2004]}]
    assert hl.read_runs(path, header=2, skip=[3, 2004]).shape == (2000, 2)


def test_a_plain_table_has_a_limit_too(write, monkeypatch):
    monkeypatch.setattr(table, "MAX_PLAIN_BYTES", 100)
    assert "limit of 100 bytes" in attempt(write("x,y\n" + "1,2\n" * 30))


def test_a_long_log_with_an_overload_is_measured_as_a_short_one_is(write):
    """It is long enough for pandas to read it in parts, which differ in type."""
    fit = hl.fit(
        "P ~ A + Ps + B", hl.datasets.gauge_factorial(), theory=hl.gauge.isochoric
    )
    run, results = "2026-01-05 10:00:00,{},248,0.817\n".format, []
    for count in (3, 200_000):
        path = write("t,P,Ps,B\n" + run(200.5) * count + run("OVLD") + run(210))
        with pytest.warns(hl.HybridWarning, match=f"'OVLD' on line {count + 2}"):
            log = hl.read_runs(path).tail(3).reset_index(drop=True)
        with pytest.warns(hl.HybridWarning, match="no measurement in row 1"):
            results.append(fit.measure(log, solve_for="A"))
    assert_frame_equal(*results, check_exact=True)
    assert results[1]["problem"].tolist() == ["", "P is OVLD, not a number.", ""]


def test_lines_that_end_in_lf_cr(write):
    runs = {"x": [1, 2, 3, 4], "y": [2.0, 4.1, 5.9, 8.2]}
    assert hl.read_runs(CASES / "lf_cr.csv").to_dict("list") == runs
    path = write("Rig 2\n\rx,y\n\r" + "".join(f"{k},2.5\n\r" for k in range(300)))
    assert hl.read_runs(path, header=3)["x"].tolist() == list(range(300))


def test_milliseconds_after_a_comma():
    times = hl.read_runs(CASES / "comma_milliseconds.csv")["time"]
    assert times.dt.microsecond.tolist() == [250_000, 500_000, 750_000]


@pytest.mark.parametrize("count", [1, 300])
@pytest.mark.parametrize(
    ("usual", "last"),
    [
        ("2026-01-05 10:00:00", "2026-01-05 10:00:00.123456789"),
        ("2026-01-05 23:00", "2026-01-06 0:00"),
        ("2026-03-29T01:00+01:00", "2026-03-29T03:00+02:00"),
        ("2026-01-05T10:00Z", "2026-01-05T11:00"),
    ],
)
def test_a_stamp_keeps_its_digits_and_its_own_zone(write, count, usual, last):
    runs = hl.read_runs(write("t,y\n" + f"{usual},1\n" * count + f"{last},2"))
    assert runs["t"].tolist() == [pd.Timestamp(usual)] * count + [pd.Timestamp(last)]


def test_a_line_of_nuls_is_named():
    assert offers(attempt(CASES / "power_cut.csv")) == [{"skip": [4]}]
    assert hl.read_runs(CASES / "power_cut.csv", skip=[4])["t"].tolist() == [1, 2, 3, 4]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-16-le"])
@pytest.mark.parametrize("damage", ["\0" * 4096, "\0" * 511 + "9,9", "9,\0.5"])
def test_nuls_within_a_line_or_at_the_end(tmp_path, encoding, damage):
    path = tmp_path / "runs.csv"
    path.write_bytes(f"t,y\r1,2\r{damage}\r3,4\r\0\0\0".encode(encoding))
    assert attempt(path).startswith("Line 3 ")
    assert next(advised_tables(path)).to_dict("list") == {"t": [1, 3], "y": [2, 4]}


@pytest.mark.filterwarnings("ignore:Line 1 has more names")
def test_a_line_of_settings_below_the_names():
    path = CASES / "oscilloscope.csv"
    assert offers(attempt(path)) == [{"skip": [2]}]
    assert hl.read_runs(path, skip=[2])["CH1"].tolist() == [0.15, 0.35, 0.37]
    assert next(advised_tables(path))["x2"].tolist() == [0.15, 0.35, 0.37]


def test_a_wide_table_is_not_cut_within_a_line(write, low_limit, monkeypatch):
    monkeypatch.setattr(text, "MAX_CELLS", 2000)
    runs = pd.DataFrame(np.random.default_rng(0).normal(size=(200, 30))).add_prefix("c")
    path = write(runs.to_csv(index=False))
    assert_frame_equal(hl.read_runs(path), runs, check_exact=True)


@pytest.mark.parametrize("place", [0, 97, 98, 99, 1999])
def test_a_note_of_two_lines_in_a_long_log(write, low_limit, place):
    lines = [f"{k},2.5,ok" for k in range(2000)]
    lines[place] = f'{place},2.5,"leak,\nmended"'
    path = write("\n".join(["k,y,note", *lines, "2000,OVLD,ok"]))
    with pytest.warns(hl.HybridWarning, match="'OVLD' on line 2003"):
        runs = hl.read_runs(path)
    assert runs["k"].tolist() == list(range(2001))
    assert runs["note"][place] == "leak, mended"


def test_a_quotation_mark_within_a_note_opens_nothing(write, low_limit):
    path = write("y,note\n" + ('1,a 5 " pipe\n' + "2,ok\n" * 999) * 3)
    assert hl.read_runs(path)["note"][::1000].tolist() == ['a 5 " pipe'] * 3


def test_the_decimal_mark_may_show_late_or_be_put_in_doubt_late(write, low_limit):
    rest = "x\ty\n" + "0\t1\n" * 3000
    assert hl.read_runs(write(rest + "0,25\t1\n1,250\t1"))["x"].sum() == 1.5
    assert "ambiguous" in attempt(write(rest + "980\t1\n1.250\t1"))


def test_whole_numbers_beyond_63_bits_are_not_rounded(write):
    runs = hl.read_runs(write("id,y\n" + "7,1\n" * 200 + f"{2**64 - 1},1"))
    assert runs["id"].tolist() == [7] * 200 + [2**64 - 1]


def test_one_odd_line_leaves_the_others_to_pandas(write, monkeypatch):
    """Judging every cell of a long log would take minutes, and all the memory."""
    judged, as_number = [], cells.as_number
    monkeypatch.setattr(
        cells, "as_number", lambda *v: judged.append(v) or as_number(*v)
    )
    log = pd.DataFrame({"t": pd.date_range("2026-01-05", periods=3000, freq="s")})
    lines = log.assign(y=log.index / 8).to_csv(index=False).splitlines()
    for odd in ["NAN,NAN", "OVLD,OVLD", ",2.5", "t,y"]:
        judged.clear()
        runs, _ = outcome(write("\n".join([*lines[:2000], odd, *lines[2000:]])))
        assert len(runs) == 3001 and 0 < len(judged) < 300
