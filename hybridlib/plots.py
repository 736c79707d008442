"""Plots of a fit. Each draws on ``ax``, or on new axes, and returns the axes."""

from collections.abc import Mapping
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from scipy import stats

from .calibration import Calibration, named
from .inputs.tables import Table
from .result import LeastSquaresFit
from .validation import checked_bounds


def normal_probability(
    fit: LeastSquaresFit, *, unit: str = "", ax: Axes | None = None
) -> Axes:
    """Ordered residuals against normal quantiles, as in Figures 1 and 3.

    The i-th of n residuals is placed at probability (i - 1/2)/n. The line is the
    least-squares line through the points. Here and in the next plot, each residual
    of a weighted fit is multiplied by the square root of its weight.
    """
    resid, label = _residuals(fit, unit)
    ax, ordered = _axes(ax, "Standard normal quantile", label), np.sort(resid)
    quantiles = stats.norm.ppf((np.arange(fit.nobs) + 0.5) / fit.nobs)
    ax.scatter(quantiles, ordered, zorder=3)
    if fit.nobs > 1:
        line = np.polynomial.Polynomial.fit(quantiles, ordered, 1)
        ax.plot(quantiles, line(quantiles), color="0.5", linewidth=1)
    return ax


def residuals_vs_fitted(
    fit: LeastSquaresFit, *, unit: str = "", ax: Axes | None = None
) -> Axes:
    """Residuals against fitted values, as in Figures 2 and 4."""
    resid, label = _residuals(fit, unit)
    ax = _axes(ax, _label("Fitted value", unit), label)
    ax.scatter(fit.fittedvalues, resid, zorder=3)
    ax.axhline(0, color="0.5", linewidth=1)
    return ax


def leverage(fit: LeastSquaresFit, *, ax: Axes | None = None) -> Axes:
    """A bar for each run's leverage. Near 1, the fit follows that run blindly."""
    ax = _axes(ax, "Run", "Leverage")
    values = _least_squares(fit).leverage
    ax.bar(range(fit.nobs), values)
    step = 1 + fit.nobs // 25
    ax.set_xticks(range(0, fit.nobs, step), [str(run) for run in values.index[::step]])
    ax.set_ylim(0, 1.05)
    return ax


def prediction_errors(
    fit: Calibration,
    holdout: Table,
    *,
    alpha: float = 0.05,
    unit: str = "",
    ax: Axes | None = None,
) -> Axes:
    """Observed less predicted for new runs, over their prediction intervals."""
    errors, band = fit.holdout_resid(holdout), fit.predict(holdout, alpha)
    ax = _axes(ax, "Run", _label("Observed less predicted", unit))
    ax.use_sticky_edges = False  # leave a margin below the bars too
    half_width = band["obs_ci_upper"] - band["mean"]
    places = np.arange(len(errors))
    label = f"{100 * (1 - alpha):g}% prediction interval"
    ax.bar(places, 2 * half_width, 0.6, -half_width, alpha=0.3, label=label)
    ax.scatter(places, errors, zorder=3, label="new run")
    ax.axhline(0, color="0.5", linewidth=1)
    ax.set_xticks(places, [str(run) for run in errors.index])
    return ax


def calibration(
    fit: Calibration,
    factor: str,
    *,
    at: Mapping[str, Any] | None = None,
    alpha: float = 0.05,
    bounds: tuple[float, float] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The fitted mean and its prediction band along one factor.

    ``at`` fixes the other factors. ``bounds`` defaults to the range of the data.
    """
    design, others = named(fit.design), {} if at is None else dict(at)
    seen = design.range_to_search(factor)
    design.require_others(factor, others)
    values = np.linspace(
        *checked_bounds(seen if bounds is None else bounds, factor), 201
    )
    band = fit.predict(pd.DataFrame({factor: values, **others}), alpha)
    ax = _axes(ax, factor, design.formula.split("~")[0].strip(" `"))
    (line,) = ax.plot(values, band["mean"], label="fitted mean")
    ax.fill_between(
        values,
        band["obs_ci_lower"],
        band["obs_ci_upper"],
        color=line.get_color(),
        alpha=0.25,
        linewidth=0,
        label=f"{100 * (1 - alpha):g}% prediction band",
    )
    return ax


def _least_squares(fit: LeastSquaresFit) -> LeastSquaresFit:
    if not isinstance(fit, LeastSquaresFit):
        raise ValueError("This plot needs a result of fit, fit_arrays or fit_theory.")
    return fit


def _residuals(fit: LeastSquaresFit, unit: str) -> tuple[pd.Series, str]:
    if (_least_squares(fit).weights == 1).all():
        return fit.resid, _label("Residual", unit)
    return fit.resid * np.sqrt(fit.weights.to_numpy()), "Weighted residual"


def _label(quantity: str, unit: str) -> str:
    return f"{quantity} ({unit})" if unit else quantity


def _axes(ax: Axes | None, xlabel: str, ylabel: str) -> Axes:
    if ax is None:
        ax = plt.subplots()[1]
    ax.set(xlabel=xlabel, ylabel=ylabel)
    return ax
