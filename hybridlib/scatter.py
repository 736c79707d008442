"""Notice scatter that is too small to be true, and so makes a result too sure."""

import numpy as np
from scipy.special import chdtr

from .core.model import Model
from .inputs.runs import Runs
from .validation import Floats

_REMEDY = "Record more digits, and repeat runs rather than copy them."


def doubts(runs: Runs, sigma: float, df: int, model: Model | None = None) -> list[str]:
    """The first reason, if there is one, to distrust the tests and the intervals."""
    if df and sigma == 0:
        return [
            "The model fits every run exactly, so there is no error to test against, "
            f"no F ratio, and no width to an interval. {_REMEDY}"
        ]
    estimates = {"sigma": (sigma, df)}
    # Finding replicates is slow, and they are in doubt only if some readings tie.
    ties = not np.diff(np.sort(runs.y)).all()
    if model and ties and (repeats := model.n - model.groups.count):
        if model.pure_error == 0:
            return [
                "The replicates agree exactly, so pure error is 0. Lack of fit has no "
                "F ratio, and the other tests and the intervals may be too sure. "
                f"{_REMEDY} Or keep one run of each setting."
            ]
        estimates["Pure error"] = np.sqrt(model.pure_error / repeats), repeats
    # Rounding alone has this standard deviation, at the weight of an average run.
    step, on_scale = _display_step(runs)
    least = on_scale / np.sqrt(12 * np.mean(1 / runs.weights))
    for name, (s, freedom) in estimates.items():
        if s < least and chdtr(freedom, freedom * (s / least) ** 2) < 0.05:
            return [
                f"{name} is {s:.2g}, but readings in steps of {step:.3g} scatter by "
                f"{least:.2g} from rounding alone. So the tests and the intervals are "
                f"too sure. {_REMEDY} Or add that rounding to the uncertainty budget."
            ]
    return []


def _display_step(runs: Runs) -> tuple[float, float]:
    """The step between readings, as read and (on average) after any transform."""
    response = runs.design and runs.design.response
    read = [*response.columns.values()] if response else []
    readings: Floats = read[0] if len(read) == 1 else runs.y
    if not (spread := np.ptp(readings)):
        return 0.0, 0.0
    unit = 10 ** (np.floor(np.log10(np.abs(readings).max())) - 11)
    counts = np.sort(np.rint(readings / unit).astype(np.int64))
    # Differences ignore a tare, but a few of them often share a factor by chance.
    gaps = np.diff(counts)
    step = float(unit * np.gcd.reduce(gaps if np.count_nonzero(gaps) > 4 else counts))
    if not 10 * unit < step < 2 * spread:  # no step shows in twelve digits
        return 0.0, 0.0
    return step, float(step * np.ptp(runs.y) / spread)
