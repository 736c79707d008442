"""The rule for marks, and the model answer to a student's own readings."""

from collections.abc import Callable
from typing import Any

import pandas as pd
from scipy import stats

import hybridlib as hl
from hybridlib.calibration import Calibration
from hybridlib.gauge import adiabatic
from hybridlib.theory import TheoryFit

from .gauge import FAULTS, Gauge
from .sheet import RANGES

NO_FAULT = "none: C alone"


def share_of_marks(error: float, U: float, least_U: float) -> float:
    """From 0 to 1. An interval that is too narrow misses, and a wide one earns less."""
    held = 1 if abs(error) <= U else 0.5 if abs(error) <= 1.25 * U else 0
    return held * min(1, 2 * least_U / U) if held and U else held


def least_u_of_ratio(gauge: Gauge) -> float:
    """About what the guide's plan achieves, once the fault is known."""
    return 0.01 * gauge.noise


def fit_ratio(
    runs: pd.DataFrame, theory: Callable[..., Any] = adiabatic, **start: float
) -> TheoryFit:
    return hl.fit_theory("P", runs, theory=theory, start={"C": 1, **start})


def fit_faults(runs: pd.DataFrame) -> dict[str, TheoryFit]:
    """The theory with each kind of fault written in, as one more constant k."""
    return {kind: fit_ratio(runs, law, k=0) for kind, law in FAULTS.items()}


def ratio_of(fit: TheoryFit) -> tuple[float, float]:
    """The estimate and its U."""
    return fit.params["C"], stats.t.ppf(0.975, fit.df_resid) * fit.bse["C"]


def areas_of(fit: Calibration, unknowns: pd.DataFrame) -> pd.DataFrame:
    """Each estimate and its U, as the template reports them."""
    found = fit.measure(unknowns.drop(columns="A"), solve_for="A")
    U = stats.t.ppf(0.975, fit.df_resid) * found["std_uncertainty"]
    return pd.DataFrame({"estimate": found["estimate"], "U": U})


def pattern(runs: pd.DataFrame, resid: "pd.Series[float]") -> pd.DataFrame:
    """The mean residual in each third of each column's range."""
    thirds = ["low", "middle", "high"]
    means = {
        name: resid.groupby(pd.cut(x, 3, labels=thirds), observed=False).mean()
        for name, x in runs.items()
    }
    return pd.DataFrame(means).T.rename_axis(columns=None)


def model_answer(gauge: Gauge, sheet: pd.DataFrame) -> str:
    runs = sheet[[*RANGES, "P"]].astype(float)
    fits = {NO_FAULT: fit_ratio(runs), **fit_faults(runs)}
    table = hl.compare(fits)[["sigma", "lack_of_fit_p"]].rename_axis("Fault")
    table["C"], table["U"] = zip(*map(ratio_of, fits.values()), strict=True)
    best, true = str(table["sigma"].idxmin()), gauge.fault[0]
    verdict = "the true fault" if best == true else f"{best}, and not the true fault"
    areas = areas_of(fits[true], gauge.unknowns())
    measured = [f"{A:.4f} ± {U:.4f}" for A, U in areas.to_numpy()]
    return "\n".join(
        [
            "Mean residuals with C alone (kPa), in each third of a range:",
            pattern(runs, fits[NO_FAULT].resid).round(1).to_string(na_rep="no run"),
            "",
            table.round(4).to_string(na_rep="no test"),
            f"These runs give the least sigma to {verdict}.",
            f"With the true fault, k = {fits[true].params['k']:.3f}, and the areas are",
            ", ".join(measured),
        ]
    )
