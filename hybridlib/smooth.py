"""Correct a theory by a smooth function, as far as the readings ask for it.

The model is y = F beta + delta1(x) + u delta2(x) + e, where u = z / rms(z). F holds z,
and its slope in each fitted constant; beta is free. In units of sigma², each delta has
the covariance g exp(-d² / 2 length²) between coded settings a distance d apart. Every
candidate (length, g) is solved in closed form, and weighted by Bayes' rule.
"""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist
from scipy.special import softmax

from .calibration import Calibration
from .core.least_squares import least_squares
from .core.replicates import Groups, levels
from .inputs.design import Rows
from .inputs.functions import ColumnOrFunction
from .inputs.runs import Runs, runs_from_table
from .inputs.slopes import with_slopes
from .inputs.tables import Table, as_table
from .validation import Flags, Floats

LENGTHS = np.array([0.5, 1, 2, 4, 8])
G2 = np.append(0, 10.0 ** np.arange(-1, 9))  # the values of g
PRIOR_POWER = -1 / 4  # of 1 + g, or a few runs would favour a curve through them all
MIN_RUNS, MAX_RUNS = 4, 200  # leave-one-out refits, so its cost grows as runs**4
BLOCK = 1024  # rows predicted at once, which bounds the working memory


class _Average:
    """The weighted candidates. Axes: l length, g size, r run, k column of F, i row."""

    def __init__(self, x: Floats, F: Floats, y: Floats, weights: Floats):
        self.low, self.span = x.min(axis=0), np.ptp(x, axis=0)
        self.rms = float(np.sqrt(np.mean(F[:, 0] ** 2)))
        self.x, self.u = self._coded(x), F[:, 0] / self.rms
        self.df: int = len(y) - F.shape[1]
        # g compares delta with the noise of an average run, in any unit of weight.
        noise = np.mean(1 / weights)
        root = np.sqrt(weights * noise)[:, None]
        # In the eigenvectors of delta's covariance, I + g C is diagonal for every g.
        C = root * self._covariances(self.x, self.u) * root.T
        spectrum, axes = np.linalg.eigh(C)
        self.axes = root * axes
        inverse = 1 / (1 + G2[:, None] * spectrum.clip(0)[:, None])
        F, y = (self.axes.mT @ F)[:, None], (y @ self.axes)[:, None]

        # There, beta comes from weighted least squares.
        Q, R = np.linalg.qr(np.sqrt(inverse)[..., None] * F)
        self.to_basis = np.linalg.inv(R)
        beta = self.to_basis @ Q.mT @ (np.sqrt(inverse) * y)[..., None]
        self.beta, resid = beta[..., 0], y - (F @ beta)[..., 0]
        S = np.sum(inverse * resid**2, axis=2)

        log_det = 2 * np.linalg.slogdet(R)[1] - np.log(inverse).sum(axis=2)
        evidence = -(log_det + self.df * np.log(S)) / 2
        self.weight = softmax(evidence + PRIOR_POWER * np.log1p(G2))
        self.share = self.weight * S / self.df  # of an average run's variance
        self.sigma = float(np.sqrt(self.share.sum() / noise))
        self.gain = G2[:, None] * inverse
        self.from_resid = (self.gain * resid).mT
        self.from_F = self.gain[..., None] * F

    def estimate(self, x: Floats, F: Floats) -> tuple[Floats, Floats]:
        u = F[:, 0] / self.rms
        near = self._covariances(self._coded(x), u) @ self.axes
        means = F @ self.beta.mT + near @ self.from_resid
        mean = np.einsum("lig,lg->i", means, self.weight)

        size = self.share * G2
        learnt = np.einsum("lir,lr->i", near**2, (size[:, None] @ self.gain)[:, 0])
        of_delta = (size.sum() * (1 + u**2) - learnt).clip(0)
        unlearnt = (F - near[:, None] @ self.from_F) @ self.to_basis
        of_beta = np.einsum("lgik,lg->i", unlearnt**2, self.share)
        spread = np.einsum("lig,lg->i", (means - mean[:, None]) ** 2, self.weight)
        return mean, np.sqrt(of_delta + of_beta + spread)

    def _coded(self, x: Floats) -> Floats:
        return np.asarray(2 * (x - self.low) / self.span - 1)

    def _covariances(self, x: Floats, u: Floats) -> Floats:
        """Of delta1 + u delta2 with its values at the runs, for each length."""
        squared = cdist(x, self.x, "sqeuclidean") / (2 * LENGTHS[:, None, None] ** 2)
        return np.asarray(np.exp(-squared) * (1 + np.outer(u, self.u)))


@dataclass(frozen=True, eq=False, repr=False)
class SmoothFit(Calibration):
    """The result of :func:`~hybridlib.fit_smooth`. It has no analysis of variance."""

    _average: _Average

    @property
    def scale(self) -> float:
        """rho, the factor by which the theory is multiplied."""
        return float(np.sum(self._average.weight * self._average.beta[..., 0]))

    @property
    def sigma(self) -> float:
        """The standard deviation of the noise in a reading of weight 1."""
        return self._average.sigma

    @property
    def df_resid(self) -> int:
        """The runs that count, less one for the scale and one for each constant."""
        return self._average.df

    @property
    def loo_resid(self) -> pd.Series:
        """Each reading less its prediction by a new fit, without it or its copies."""
        runs, errors = self._runs, np.full(self.nobs, np.nan)
        copies, (x, F) = _copies(runs), _columns(runs)
        for out in copies.of_run == np.arange(copies.count)[:, None]:
            with suppress(ValueError):  # the other runs alone cannot be fitted
                mean, _ = _fitted(runs, ~out).estimate(x[out], F[out])
                errors[out] = runs.y[out] - mean
        return self._by_run(errors)

    def __repr__(self) -> str:
        assert self.design is not None
        return (
            f"<SmoothFit {self.design.formula}: {self.nobs} runs, "
            f"theory × {self.scale:.3g}, sigma {self.sigma:.3g}>"
        )

    def _estimate(self, rows: Rows) -> tuple[Floats, Floats]:
        (x, F), (mean, mean_se) = _columns(rows), np.empty((2, len(rows.X)))
        for start in range(0, len(mean), BLOCK):
            i = slice(start, start + BLOCK)
            mean[i], mean_se[i] = self._average.estimate(x[i], F[i])
        return mean, mean_se


def fit_smooth(
    formula: str,
    data: Table,
    *,
    theory: ColumnOrFunction,
    weights: ColumnOrFunction | None = None,
    missing: str = "raise",
) -> SmoothFit:
    """Fit a theory with a smooth correction whose size the readings choose.

    The result has ``predict``, ``invert`` and ``measure``, and enters ``compare``.
    Its intervals are approximate. Repeats that read exactly alike count once, since
    they show the display's step and not the noise. If repeats were made without
    resetting the rig, fit their means, and measure from a mean of as many.

    Args:
        formula: The response and a list of numeric factors, as in ``"y ~ a + b"``.
            Each may be transformed, as in ``"np.log(y) ~ np.log(a) + b"``.
        data: From 4 to 200 runs.
        theory: As for :func:`fit`, like ``weights`` and ``missing``. It predicts the
            left side of the formula, and may be out by any constant factor.

    Example:
        >>> import hybridlib as hl
        >>> runs = hl.datasets.gauge_factorial()
        >>> hl.fit_smooth("P ~ A + Ps + B", runs, theory=hl.gauge.adiabatic)
        <SmoothFit P ~ A + Ps + B: 11 runs, theory × 0.957, sigma 1.84>
    """
    if theory is None:
        raise ValueError("fit_smooth needs a theory. Without one, use fit.")
    table = as_table(data)
    if missing != "drop":  # the count is known before a slow theory is run
        _require_count(len(table))
    runs = runs_from_table(formula, table, theory, weights, missing=missing)
    _require_count(len(runs.y))
    _require_list_of_factors(runs)
    runs = with_slopes(runs, lambda X, z: z[:, None])
    return SmoothFit(runs, _fitted(runs, np.full(len(runs.y), True)))


def _require_count(n: int) -> None:
    if not MIN_RUNS <= n <= MAX_RUNS:
        advice = "Add runs." if n < MIN_RUNS else "With so many, use fit."
        limits = f"fit_smooth takes {MIN_RUNS} to {MAX_RUNS} runs"
        raise ValueError(f"{limits}, and the table has {n}. {advice}")


def _require_list_of_factors(runs: Runs) -> None:
    assert runs.design is not None
    side, columns = runs.design.terms.rule, runs.design.terms.columns
    for name, values in columns.items():
        if isinstance(values, pd.Categorical):
            raise ValueError(
                f"{name!r} holds labels, and a smooth correction needs distances. "
                "Give it numbers, fit each level alone, or use fit."
            )
    first, *factors = runs.terms
    is_list = [len(term.factors) for term in side.terms] == [1] * len(runs.terms)
    if not (is_list and first == "Intercept" and 0 < len(factors) <= len(columns)):
        raise ValueError(
            f"{runs.design.formula!r} must list each factor once, as in 'y ~ a + b'. "
            "The correction finds its own constant, curvature and interactions."
        )


def _columns(rows: Runs | Rows) -> tuple[Floats, Floats]:
    """The factors x, and the free columns F."""
    assert rows.z is not None
    slopes = [] if rows.slopes is None else [rows.slopes]
    return rows.X[:, 1:], np.column_stack([rows.z, *slopes])


def _copies(runs: Runs) -> Groups:
    """Group the repeats that read exactly alike."""
    x, F = _columns(runs)
    return Groups.by(map(levels, [*x.T, F[:, 0], runs.y]), len(runs.y))


def _fitted(runs: Runs, used: Flags) -> _Average:
    copies = _copies(runs)
    once = copies.first_runs[used[copies.first_runs]]
    weights = copies.means(runs.weights, np.ones(len(used)))
    x, F, y, weights = (values[once] for values in (*_columns(runs), runs.y, weights))
    for name, column in zip(runs.terms[1:], x.T, strict=True):
        if np.ptp(column) <= 1e-12 * np.abs(column).max():
            raise ValueError(
                f"{name!r} has one level, so its effect cannot be learnt. Vary it, or "
                "leave only the other factors in the formula; the theory may use it."
            )
    if not F[:, 0].any():
        raise ValueError("The theory is zero at every run. Check it, or use fit.")
    alone = least_squares(F, y, weights, 0)
    if alone.rank < F.shape[1] or alone.rank == len(y):
        raise ValueError(
            "The distinct runs are too few to fit the theory's scale and constants, "
            "and to correct it too. Add runs at new settings."
        )
    if np.abs(alone.resid).max() <= 1e-12 * np.abs(y).max():
        raise ValueError(
            f"{alone.coefficients[0]:.6g} times the theory gives every reading "
            "exactly, so there is nothing to correct and no scatter to estimate. Use "
            "the theory itself, or record more digits."
        )
    return _Average(x, F, y, weights)
