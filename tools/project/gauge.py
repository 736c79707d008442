"""A student's simulated gauge, which follows from a secret and a name."""

import hmac
from collections.abc import Callable
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd

from hybridlib.gauge import AMBIENT, adiabatic
from hybridlib.validation import plain_text

from .sheet import checked_settings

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
# The same for a marker to read, since a student's constant may be scaled otherwise.
FORMULA_OF = {
    "a leak beside the nozzle": "A + k in place of A",
    "a ratio that grows with the area": "C (1 + 2 k (A - 0.75)) in place of C",
    "a supply that droops as the orifice opens": "Ps (1 - k B / 2) in place of Ps",
    "a dial that reads high in mid-scale": (
        "P + 60 k sin(pi (P - ambient) / 200) in place of P"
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
