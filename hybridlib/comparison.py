"""Set several fits of the same runs side by side."""

import warnings
from collections.abc import Mapping

import numpy as np
import pandas as pd

from .calibration import Calibration
from .inputs.labels import printed
from .inputs.tables import Table
from .result import LeastSquaresFit
from .validation import HybridWarning, name_rows

_WHY = {
    "loo_rmse": "the leverage is 1 in {}, so the other runs cannot predict there.",
    "holdout_rmse": "the mean is not estimable in {} of the hold-out.",
}


def compare(
    fits: Mapping[str, Calibration], holdout: Table | None = None
) -> pd.DataFrame:
    """Compare fits to the same response on the same runs, a row for each.

    The columns are rank, df_resid, sigma, lack_of_fit_p, loo_rmse (the root mean
    square error in predicting each run from the others) and, given a hold-out,
    holdout_rmse. A figure that does not exist is NaN, and the reason is in
    ``attrs["notes"]``. For the two prediction errors it is also a warning. They are
    unweighted and in the response's unit, so fits may differ in their weights.

    Args:
        fits: The fits, by name.
        holdout: Runs that were not fitted, with their responses.

    Example:
        >>> import hybridlib as hl
        >>> runs, formula = hl.datasets.gauge_factorial(), "P ~ A + Ps + B"
        >>> fits = {
        ...     "polynomial": hl.fit(formula, runs),
        ...     "hybrid": hl.fit(formula, runs, theory=hl.gauge.adiabatic),
        ... }
        >>> edges = hl.datasets.gauge_box_behnken().head(12)
        >>> hl.compare(fits, edges)["holdout_rmse"].round(2).to_dict()
        {'polynomial': 11.46, 'hybrid': 2.06}
    """
    if not isinstance(fits, Mapping) or not fits:
        raise ValueError("Give the fits by name: compare({'hybrid': fit, ...}).")
    for i, (name, fit) in enumerate(fits.items()):
        if not isinstance(fit, Calibration):
            raise ValueError(f"{name!r} is not a fitted model.")
        if fit.design is None and holdout is not None:
            raise ValueError(
                f"{name!r} comes from fit_arrays, so it cannot read a hold-out table. "
                "Refit it with fit."
            )
        for other in list(fits)[:i]:
            _require_same_runs(fits, other, name)

    rows, notes = {}, []
    for name, fit in fits.items():
        rank, p_value, reason = _lack_of_fit(fit)
        row = {"rank": rank, "df_resid": fit.df_resid, "sigma": fit.sigma}
        row["lack_of_fit_p"] = p_value
        if reason:
            verdict = "no" if np.isnan(p_value) else "an unsafe"
            notes.append(f"{name!r} has {verdict} lack_of_fit_p. {reason}")
            if not np.isnan(p_value):
                warnings.warn(notes[-1], HybridWarning, stacklevel=2)

        errors = {"loo_rmse": fit.loo_resid}
        if holdout is not None:
            errors["holdout_rmse"] = fit.holdout_resid(holdout)
        for column, error in errors.items():
            row[column] = float(np.sqrt(np.mean(error.to_numpy() ** 2)))
            if error.hasnans:
                where = name_rows(error.index, error.isna().to_numpy())
                notes.append(f"{name!r} has no {column}: " + _WHY[column].format(where))
                warnings.warn(notes[-1], HybridWarning, stacklevel=2)
        rows[name] = row
    table = pd.DataFrame(list(rows.values()), index=list(rows))
    table.attrs["notes"] = notes
    return table


def _lack_of_fit(fit: Calibration) -> tuple[float, float, str]:
    """The rank, the p-value, and the reason if there is none or it is unsafe."""
    if not isinstance(fit, LeastSquaresFit):
        return np.nan, np.nan, "It has no rank and no analysis of variance."
    summary = fit.summary()
    p_value = summary.tables[1]["p_value"].get("Lack of fit", np.nan)
    return fit.rank, p_value, " ".join(summary.untested[-1:])


def _require_same_runs(
    fits: Mapping[str, Calibration], first: str, second: str
) -> None:
    """The responses and the shared settings must be equal, in any run order."""
    pair = fits[first], fits[second]
    factors = [fit.design.factors if fit.design else {} for fit in pair]
    shared = factors[0].keys() & factors[1].keys()
    for theory in (fit.design.theory for fit in pair if fit.design):
        if theory and theory.rule.function is None:  # two simulators may share a name
            shared -= theory.columns.keys()
    runs = []
    for fit, variables in zip(pair, factors, strict=True):
        columns = [fit.y, *(variables[name] for name in shared)]
        table = pd.DataFrame(dict(enumerate(map(np.asarray, columns))))
        runs.append(table.sort_values(list(table.columns)).to_numpy())
    # C(x) gives numbers that print alike one value, so only the printed forms count.
    first_text, second_text = (map(printed, table.flat) for table in runs)
    if not (np.array_equal(runs[0], runs[1]) or list(first_text) == list(second_text)):
        raise ValueError(
            f"{first!r} ({len(runs[0])} runs) and {second!r} ({len(runs[1])} runs) "
            "were fitted to different responses or runs, so their errors cannot be "
            "compared. Fit both to the same column of the same table."
        )
