"""One table, written in many ways, is always read as that table."""

import warnings
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from lab_files import attempt, offers

import hybridlib as hl
from hybridlib.reading import text

RUNS = 1150
START = datetime(2026, 1, 5, 9, 59)
TABLE = {
    "t": [START + timedelta(milliseconds=250 * k) for k in range(RUNS)],
    "k": list(range(RUNS)),
    "y": [None if k % 37 == 20 else k * k / 7 - 50 for k in range(RUNS)],
    "rig": [("left", "TRUE", "none")[k % 3] for k in range(RUNS)],
}
ENDS = [["\n"], ["\r\n"], ["\r"], ["\n\r"], ["\r\r\n"], ["\n", "\r\n", "\r"]]
GAPS = ["", "NA", "NaN", "NAN", "nan", "n/a", "#N/A", "-", "null"]
STAMPS = ["%Y-%m-%d %H:%M:%S.%f", "%Y-%m-%dT%H:%M:%S,%f", "%Y/%m/%d %H:%M:%S.%f"]
FAULTS = ["restarted", "\0" * 64]  # each is refused, with advice
# The reader looks closely at 100 lines, and takes the others 1,000 at a time.
PLACES = [1, 2, 97, 98, 99, 100, 499, 500, 999, 1000, 1001, RUNS]


def written(rng):
    """A file's text, the keywords that it needs, and the runs that it holds."""

    def pick(options):
        return options[rng.integers(len(options))]

    sep, gap, stamp, ends = pick(",;\t|"), pick(GAPS), pick(STAMPS), pick(ENDS)
    mark, is_quoted = pick(".,"), rng.random() < 0.2

    def spell(value):
        if isinstance(value, datetime):
            value = value.strftime(stamp)
        elif isinstance(value, float):
            value = repr(value).replace(".", mark)
        cell = gap if value is None else str(value)
        return f'"{cell}"' if is_quoted or sep in cell else cell

    runs = [list(run) for run in zip(*TABLE.values(), strict=True)]
    lines = [sep.join(map(spell, run)) for run in runs]
    place, no_runs = pick(PLACES), ["", "  ", sep * 3, "-----"]
    odd_runs = [
        [None, None, None, "left"],
        [None, 1, 2.5, "a"],
        [START, 1, "OVLD", "a"],
    ]
    odd = pick(no_runs + odd_runs * 2 + FAULTS)
    if isinstance(odd, list):
        runs.insert(place, odd)
    lines.insert(place, sep.join(map(spell, odd)) if isinstance(odd, list) else odd)
    title = pick([[], ["Rig 2, day 3"]])
    lines = [*title, sep.join(map(spell, TABLE)), *lines]
    content = "".join(line + pick(ends) for line in lines)
    header = 1 + len(content[: content.index(lines[len(title)])].splitlines())
    # An early line with no number may be a header, so the reader would ask.
    keywords = {"header": header} if title or odd == odd_runs[0] else {}
    if odd not in FAULTS:  # since NULs at the very end are only padding
        content = content.rstrip(pick(["", "\r\n"]))
    return content, keywords, runs, odd


@pytest.mark.parametrize("seed", range(4))
def test_the_same_runs_are_read_from_each(tmp_path, monkeypatch, seed):
    monkeypatch.setattr(text, "MAX_BYTES", 20_000)  # so that only a plain table passes
    path, rng = tmp_path / "runs.txt", np.random.default_rng(seed)
    for _ in range(20):
        content, keywords, runs, odd = written(rng)
        path.write_bytes(content.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"])))
        if odd in FAULTS:
            keywords |= offers(attempt(path, **keywords))[0]
        with warnings.catch_warnings(record=True, action="always") as said:
            warnings.filterwarnings("ignore", ".*'left', may not be a run")  # if last
            table = hl.read_runs(path, **keywords)
        assert list(table) == list(TABLE) and table["t"].dtype.kind == "M"
        read = [[None if pd.isna(v) else v for v in run] for run in table.to_numpy()]
        assert read == runs, content[:200]
        assert len(said) == ("OVLD" in odd)
