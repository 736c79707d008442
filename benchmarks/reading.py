"""`read_runs` on a logger's files: against `pandas.read_csv`, and with one odd line."""

import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import hybridlib as hl

from .speed import MILLION, best_times, report

LIMIT = 200_000_000  # bytes
# Each read has a process of its own, which may use no more than `ulimit -v 4000000`.
# Linux's VmHWM is its peak memory; ru_maxrss would include that of this process.
ONE_READ = r"""
import re, resource, sys, time, warnings
resource.setrlimit(resource.RLIMIT_AS, (4_096_000_000, 4_096_000_000))
import hybridlib as hl
warnings.simplefilter("ignore", hl.HybridWarning)
start = time.process_time()
runs = hl.read_runs(sys.argv[1])
seconds = time.process_time() - start
with open("/proc/self/status") as status:
    print(len(runs), seconds, re.search(r"VmHWM:\s*(\d+)", status.read())[1])
"""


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


def clean(name: str, table: pd.DataFrame, path: Path) -> None:
    """pandas is asked for the same table, so it too must read the time stamps."""
    table.to_csv(path, index=False)
    dates = list(table.select_dtypes("datetime"))
    ours = partial(hl.read_runs, path)
    theirs: Any = partial(pd.read_csv, path, parse_dates=dates or None)
    pd.testing.assert_frame_equal(ours(), theirs())
    what = f"{name}, {path.stat().st_size / 1e6:.0f} MB: read_runs / read_csv"
    # Summed over threads, so that the ratios do not depend on the number of cores.
    top, bottom = best_times(ours, theirs, clock=time.process_time)
    report(what, top, bottom, "s", "<= 6")


def cost(path: Path, data: bytes) -> tuple[float, float]:
    """The seconds and the peak megabytes of reading every line of `data`."""
    path.write_bytes(data)
    command = [sys.executable, "-c", ONE_READ, str(path)]
    runs, seconds, kilobytes = subprocess.check_output(command).split()
    assert int(runs) == data.count(b"\n") - 1
    return float(seconds), int(kilobytes) / 1e3


def odd_lines(name: str, table: pd.DataFrame, path: Path) -> None:
    """The table is cut off at the limit, and the odd line goes in its middle."""
    data = table.to_csv(index=False, lineterminator="\n").encode()
    data = data[: data.rindex(b"\n", 0, LIMIT - 100) + 1]
    middle = data.index(b"\n", len(data) // 2) + 1
    header, run = data[:1000].splitlines()[:2]
    lines = {
        "a row of gaps": b",".join([b"NAN"] * table.shape[1]),
        "a row of text": b",".join([b"OVLD"] * table.shape[1]),
        "an empty time": run[run.index(b",") :],
        "a repeated header": header,
    }
    seconds, megabytes = cost(path, data)
    print(f"{name}, {len(data) / 1e6:.0f} MB within 4 GB: with an odd line / clean")
    for what, line in lines.items():
        odd = cost(path, data[:middle] + line + b"\n" + data[middle:])
        report(f"  {what}: time", odd[0], seconds, "s", "<= 3")
        report(f"  {what}: peak memory", odd[1], megabytes, "MB", "<= 2")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "log.csv")
        for rows in (MILLION // 3, 4 * MILLION):
            clean("numbers", log(rows), path)
            clean("stamped", stamped_log(rows), path)
        if sys.platform == "linux":
            odd_lines("numbers", log(7 * MILLION), path)
            odd_lines("stamped", stamped_log(5 * MILLION), path)
        else:
            print("The cost of an odd line is measured only under Linux.")
