"""The marks that careful and lazy students would earn in the project."""

import warnings
from collections.abc import Iterator

import numpy as np
import pandas as pd

import hybridlib as hl
from hybridlib.gauge import adiabatic
from hybridlib.theory import TheoryFit
from tools.project import RANGES, Gauge
from tools.project.marking import (
    areas_of,
    fit_faults,
    fit_ratio,
    least_u_of_ratio,
    ratio_of,
    share_of_marks,
)

from .guide import GUIDE, planned
from .guide_rigs import Instrument

PLANE = "P ~ A + Ps + B"
QUADRATIC = "P ~ (A + Ps + B)**2 + I(A**2) + I(Ps**2) + I(B**2)"
MARKS_FOR_AN_AREA, MARKS_FOR_THE_RATIO = 10, 20

Answer = tuple[str, pd.DataFrame, tuple[float, float]]  # a strategy, its areas and C


def answers(gauge: Gauge, runs: pd.DataFrame, mended: TheoryFit) -> Iterator[Answer]:
    """Those who look for no fault quote the C that was fitted without one."""
    unknowns, tuned = gauge.unknowns(), fit_ratio(runs)
    by_guide = GUIDE["follow_the_guide"](
        runs.rename(columns={"P": "y"}), list(RANGES), adiabatic, {"C": 1}
    )
    areas = areas_of(by_guide, unknowns.assign(y=unknowns["P"]))
    C, U = ratio_of(mended)
    yield "the fault found, the mended theory", areas_of(mended, unknowns), (C, U)
    yield "the fault found, the guide's model", areas, (C, U)
    yield "that, with each U doubled", areas.assign(U=2 * areas["U"]), (C, 2 * U)
    yield "that, with each U halved", areas.assign(U=areas["U"] / 2), (C, U / 2)
    lazy = {
        "the paper's hybrid, untested": hl.fit(PLANE, runs, theory=adiabatic),
        "C fitted, with no correction": tuned,
        "a quadratic": hl.fit(QUADRATIC, runs),
    }
    yield "the guide alone", areas, ratio_of(tuned)
    for name, fit in lazy.items():
        yield name, areas_of(fit, unknowns), ratio_of(tuned)
    yield "no runs", areas.assign(estimate=0.75, U=0.5), (0.85, 0.1)


def marks(
    gauge: Gauge, runs: pd.DataFrame, mended: TheoryFit
) -> Iterator[tuple[str, float, float]]:
    truth = gauge.unknowns()
    for name, areas, (C, U) in answers(gauge, runs, mended):
        errors = areas["estimate"] - truth["A"]
        shares = map(share_of_marks, errors, areas["U"], truth["least U"])
        for_ratio = share_of_marks(C - gauge.ratio, U, least_u_of_ratio(gauge))
        yield name, MARKS_FOR_AN_AREA * sum(shares), MARKS_FOR_THE_RATIO * for_ratio


def main(students: int = 200) -> None:
    plan = planned(Instrument(dict(RANGES), adiabatic, {}, adiabatic))
    rows: list[tuple[str, float, float]] = []
    named, widths = 0, []
    for i in range(students):
        gauge = Gauge("a simulated class", str(i))
        runs = gauge.fill_in(plan)
        fits = fit_faults(runs)
        best, true = min(fits, key=lambda kind: fits[kind].sigma), gauge.fault[0]
        named += best == true
        widths.append(ratio_of(fits[true])[1] / least_u_of_ratio(gauge))
        with warnings.catch_warnings():  # no answer earns no marks
            warnings.filterwarnings("ignore", "There is no measurement")
            rows += marks(gauge, runs, fits[best])
    table = pd.DataFrame(rows, columns=["strategy", "areas", "ratio"])
    print(table.groupby("strategy", sort=False).mean().round(1))
    print(f"The least sigma names the fault for {named} of {students} students.")
    print(f"U of C / least U: median {np.median(widths):.1f}, most {max(widths):.1f}\n")


if __name__ == "__main__":
    main()
