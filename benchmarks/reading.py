"""`read_runs` against `pandas.read_csv`, on a logger's files."""

import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import hybridlib as hl

from .speed import MILLION, best_times, report


def log(n: int) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    return pd.DataFrame(
        {
            "t": np.arange(n) / 10,
            "P": rng.normal(210, 9, n).round(3),
            "Ps": rng.normal(248, 1, n).round(2),
            "T": rng.normal(20, 0.5, n).round(2),
        }
    )


def stamped_log(n: int) -> pd.DataFrame:
    status = np.random.default_rng(1).choice(["OK", "warming up"], n, p=[0.99, 0.01])
    return log(n).assign(
        t=pd.date_range("2026-01-05", periods=n, freq="s"), status=status
    )


def reading(name: str, table: pd.DataFrame, path: Path) -> None:
    """pandas is asked for the same table, so it too must read the time stamps."""
    table.to_csv(path, index=False)
    dates = list(table.select_dtypes("datetime"))
    ours = partial(hl.read_runs, path)
    theirs: Any = partial(pd.read_csv, path, parse_dates=dates or None)
    pd.testing.assert_frame_equal(ours(), theirs())
    what = f"{name}, {path.stat().st_size / 1e6:.0f} MB: read_runs / read_csv"
    top, bottom = best_times(ours, theirs)
    report(what, top, bottom, "s", "<= 3")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for rows in (MILLION // 3, 4 * MILLION):
            reading("numbers", log(rows), Path(folder, "log.csv"))
            reading("stamped", stamped_log(rows), Path(folder, "log.csv"))
