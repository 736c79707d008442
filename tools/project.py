"""A simulated gauge for each student: `python -m tools.project SECRET NAME SHEET`.

It writes the student's two files beside the sheet, and prints the truth for marking.
book/project.md has the brief.
"""

import argparse
import hmac
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd

import hybridlib as hl
from hybridlib.gauge import AMBIENT, adiabatic
from hybridlib.validation import plain_text

BUDGET = 30
RANGES = {"A": (0.25, 1.25), "Ps": (200, 300), "B": (0.5, 1.15)}
UNKNOWN_AREAS = (0.35, 0.6), (0.6, 0.9), (0.9, 1.15)

# Each fault gives the reading from A, Ps, B, the ratio C and its own size k.
FAULTS: dict[str, Callable[..., Any]] = {
    "a leak beside the nozzle": lambda A, Ps, B, C, k: adiabatic(A + k, Ps, B, C=C),
    "a ratio that grows with the area": lambda A, Ps, B, C, k: adiabatic(
        A, Ps, B, C=C * (1 + 2 * k * (A - 0.75))
    ),
    "a supply that droops as the orifice opens": lambda A, Ps, B, C, k: adiabatic(
        A, Ps * (1 - k * B / 2), B, C=C
    ),
    "a dial that reads high in mid-scale": lambda A, Ps, B, C, k: (
        (P := adiabatic(A, Ps, B, C=C)) + 60 * k * np.sin(np.pi * (P - AMBIENT) / 200)
    ),
}


@dataclass(frozen=True)
class Gauge:
    """Everything comes from a keyed hash, which no upgrade of a package can change."""

    secret: str
    student: str

    def uniform(self, what: str, low: float = 0, high: float = 1) -> float:
        message = f"{plain_text(self.student).casefold()}\n{what}"
        digest = hmac.digest(self.secret.encode(), message.encode(), "sha256")
        return low + (high - low) * (int.from_bytes(digest[:6]) + 0.5) / 2**48

    @property
    def ratio(self) -> float:
        return self.uniform("ratio", 0.75, 0.95)

    @property
    def fault(self) -> tuple[str, float]:
        kind = list(FAULTS)[int(self.uniform("fault", 0, len(FAULTS)))]
        return kind, self.uniform("size", 0.04, 0.08)

    @property
    def noise(self) -> float:
        return self.uniform("noise", 0.3, 0.7)

    def mean(self, A: float, Ps: float, B: float) -> float:
        kind, size = self.fault
        return float(FAULTS[kind](A, Ps, B, self.ratio, size))

    def read(self, occasion: str, A: float, Ps: float, B: float) -> float:
        """Another row or another setting has its own error; the dial shows 0.1 kPa."""
        share = self.uniform(f"{occasion} {A:.9g} {Ps:.9g} {B:.9g}")
        return round(NormalDist(self.mean(A, Ps, B), self.noise).inv_cdf(share), 1)

    def fill_in(self, sheet: pd.DataFrame) -> pd.DataFrame:
        settings = enumerate(checked_settings(sheet).to_numpy(), 1)
        return sheet.assign(P=[self.read(f"run {i}", *row) for i, row in settings])

    def unknowns(self) -> pd.DataFrame:
        """With the true A, and the least U: the 95% half-width from the noise alone."""
        rows = []
        for i, areas in enumerate(UNKNOWN_AREAS):
            A = self.uniform(f"area {i}", *areas)
            Ps = round(self.uniform(f"supply {i}", 220, 280))
            B = round(self.uniform(f"orifice {i}", 0.6, 0.9), 2)
            slope = (self.mean(A - 1e-3, Ps, B) - self.mean(A + 1e-3, Ps, B)) / 2e-3
            P = self.read(f"unknown {i}", A, Ps, B)
            rows.append((Ps, B, P, A, 1.96 * self.noise / slope))
        table = pd.DataFrame(rows, columns=["Ps", "B", "P", "A", "least U"])
        # In order of the supply, so that a reading's place tells nothing of its area.
        return table.sort_values("Ps", kind="stable", ignore_index=True)


def checked_settings(sheet: pd.DataFrame) -> pd.DataFrame:
    """Rows are counted from 1, below the names."""
    if lacking := [name for name in RANGES if name not in sheet]:
        raise ValueError(f"The sheet needs the columns {list(RANGES)}; add {lacking}.")
    if len(sheet) > BUDGET:
        over = f"Row {BUDGET + 1} is over the budget of {BUDGET} runs"
        raise ValueError(f"{over}; the sheet has {len(sheet)}.")
    settings = sheet[list(RANGES)].astype(object).apply(pd.to_numeric, errors="coerce")
    for row in range(len(sheet)):
        for name, (low, high) in RANGES.items():
            if not low <= settings[name].iloc[row] <= high:
                raise ValueError(
                    f"Row {row + 1} has {name} = {sheet[name].iloc[row]}. Give a "
                    f"number from {low} to {high}."
                )
    return pd.DataFrame(settings)


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser("python -m tools.project", description=__doc__)
    parser.add_argument("secret", help="a long phrase, the same for the whole class")
    parser.add_argument("name", help="the student's name; capitals do not matter")
    parser.add_argument("sheet", type=Path, help="a file with the columns A, Ps and B")
    given = parser.parse_args(arguments)
    stem = "-".join(re.findall(r"\w+", given.name.casefold()))
    if not (stem and given.secret.strip()):
        parser.error("Give a secret and a name that are not blank.")
    gauge = Gauge(given.secret, given.name)
    truth = gauge.unknowns()
    try:
        files = {
            f"{stem}-runs.csv": gauge.fill_in(hl.read_runs(given.sheet)),
            f"{stem}-unknowns.csv": truth[["Ps", "B", "P"]],
        }
        for name, table in files.items():
            table.to_csv(given.sheet.with_name(name), index=False)
    except (OSError, ValueError) as error:
        parser.exit(1, f"{given.sheet}: {error}\n")
    print(f"Send {' and '.join(files)} to {given.name}. Keep the rest to yourself.\n")
    print(f"Discharge ratio: {gauge.ratio:.3f}")
    print(f"Fault: {gauge.fault[0]}")
    print(f"Noise: {gauge.noise:.2f} kPa\n")
    print(truth.round(4).to_string(index=False))


if __name__ == "__main__":
    main()
