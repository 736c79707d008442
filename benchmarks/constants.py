"""`fit_theory` on NIST's nonlinear regression sets, beside scipy's `curve_fit`."""

import inspect
import re
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy import arctan, exp, pi
from scipy.optimize import curve_fit

import hybridlib as hl
from hybridlib.validation import Floats

from .accuracy import ABSENT, correct_digits, reference_folder
from .smooth import FORMULA, gauge_runs
from .speed import best_times, report


def cubic_ratio(
    x: Any, b1: Any, b2: Any, b3: Any, b4: Any, b5: Any, b6: Any, b7: Any
) -> Any:
    return (b1 + b2 * x + b3 * x**2 + b4 * x**3) / (1 + b5 * x + b6 * x**2 + b7 * x**3)


THEORIES: dict[str, Callable[..., Any]] = {
    "Misra1a": lambda x, b1, b2: b1 * (1 - exp(-b2 * x)),
    "Chwirut2": lambda x, b1, b2, b3: exp(-b1 * x) / (b2 + b3 * x),
    "DanWood": lambda x, b1, b2: b1 * x**b2,
    "Kirby2": lambda x, b1, b2, b3, b4, b5: (
        (b1 + b2 * x + b3 * x**2) / (1 + b4 * x + b5 * x**2)
    ),
    "Hahn1": cubic_ratio,
    "Nelson": lambda x, x2, b1, b2, b3: b1 - b2 * x * exp(-b3 * x2),
    "Roszman1": lambda x, b1, b2, b3, b4: b1 - b2 * x - arctan(b3 / (x - b4)) / pi,
    "Thurber": cubic_ratio,
    "BoxBOD": lambda x, b1, b2: b1 * (1 - exp(-b2 * x)),
    "Rat42": lambda x, b1, b2, b3: b1 / (1 + exp(b2 - b3 * x)),
    "MGH10": lambda x, b1, b2, b3: b1 * exp(b2 / (x + b3)),
    "Eckerle4": lambda x, b1, b2, b3: b1 / b2 * exp(-0.5 * ((x - b3) / b2) ** 2),
}


@dataclass(frozen=True)
class Problem:
    theory: Callable[..., Any]
    runs: pd.DataFrame
    starts: Floats
    params: Floats
    bse: Floats

    @classmethod
    def read(cls, folder: Path, name: str) -> "Problem":
        text = (folder / "strd-nonlinear" / f"{name}.dat").read_text()
        rows = re.findall(r"^ +b\d+ = +(\S+) +(\S+) +(\S+) +(\S+)", text, re.M)
        stated, data = np.array(rows, float).T, np.loadtxt(text.splitlines()[60:])
        runs = pd.DataFrame(data, columns=["y", "x", "x2"][: data.shape[1]])
        if name == "Nelson":
            runs["y"] = np.log(runs["y"])
        return cls(THEORIES[name], runs, stated[:2], stated[2], stated[3])

    def ours(self, start: Floats) -> tuple[Any, Any]:
        names = list(inspect.signature(self.theory).parameters)[-len(start) :]
        guesses = dict(zip(names, start, strict=True))
        fit = hl.fit_theory("y", self.runs, theory=self.theory, start=guesses)
        return fit.params, fit.bse

    def by_curve_fit(self, start: Floats) -> tuple[Any, Any]:
        y, *x = self.runs.to_numpy().T
        try:
            with warnings.catch_warnings(action="ignore"):
                b, cov = curve_fit(lambda x, *b: self.theory(*x, *b), x, y, start)
        except RuntimeError:  # no convergence
            return 0 * start, 0 * start
        return b, np.sqrt(np.diag(cov))


def accuracy(folder: Path) -> None:
    """The fewer digits, and the longer time, of NIST's two starts."""
    table = {}
    for name in THEORIES:
        nist, row = Problem.read(folder, name), []
        for fit in (nist.ours, nist.by_curve_fit):
            params, bse = zip(*map(fit, nist.starts), strict=True)
            row += [correct_digits(params, nist.params), correct_digits(bse, nist.bse)]
            row.append(1000 * max(best_times(*(partial(fit, s) for s in nist.starts))))
        table[name] = row
    parts = ["constants", "errors", "ms"]
    index = pd.MultiIndex.from_product([["fit_theory", "curve_fit"], parts])
    print(pd.DataFrame(table, index).T.round(1), end="\n\n")


def speed() -> None:
    runs, law = gauge_runs(30), hl.gauge.isochoric
    tune = partial(hl.fit_theory, "P", runs, theory=law, start={"C": 1})
    report("fit_theory, 30 runs / one second", best_times(tune)[0], 1, "s", "<= 0.05")
    log = {
        "P": np.linspace(200, 220, 1000),
        "Ps": np.linspace(240, 260, 1000),
        "B": 0.817,
    }
    fits = [hl.fit(FORMULA, runs, theory=theory) for theory in (tune(), law)]
    tasks = [partial(fit.measure, log, solve_for="A") for fit in fits]
    ours, plain = best_times(*tasks, rounds=3)
    report("measure 1000: one constant fitted / none", ours, plain, "s", "<= 3")


if __name__ == "__main__":
    if folder := reference_folder():
        accuracy(folder)
    else:
        print(f"NIST's nonlinear sets are not measured: {ABSENT}.")
    speed()
