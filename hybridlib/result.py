"""The result of a fit: what the user holds and asks."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .calibration import Calibration
from .core.model import Model
from .core.simulation import ErrorLaw, simulate
from .inputs.arrays import one_or_each, rows_from_arrays
from .inputs.design import Rows
from .scatter import doubts
from .summary import Summary, anova_table, summarise
from .validation import Floats


@dataclass(frozen=True, eq=False, repr=False)
class LeastSquaresFit(Calibration):
    """What a model that is linear in its columns can say of itself."""

    _model: Model

    @property
    @abstractmethod
    def params(self) -> pd.Series: ...

    @abstractmethod
    def summary(self) -> Summary: ...

    @property
    def bse(self) -> pd.Series:
        """Standard errors of ``params``; NaN for what is not estimable."""
        self._warn_of_doubts()
        return self._errors()

    def cov_params(self) -> pd.DataFrame:
        """The covariance of ``params``, (29); NaN for what is not estimable."""
        self._warn_of_doubts()
        root, names = self._model.covariance_root, self.params.index
        return pd.DataFrame(root @ root.T, names, names)

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Confidence limits of ``params``, in columns ``lower`` and ``upper``."""
        self._warn_of_doubts()
        return self._coefficients(alpha)[["lower", "upper"]]

    @property
    def fittedvalues(self) -> pd.Series:
        """The fitted value of each run, (33)."""
        return self._by_run(self._runs.y - self._model.solution.resid)

    @property
    def resid(self) -> pd.Series:
        """Observed less fitted, (57)."""
        return self._by_run(self._model.solution.resid)

    @property
    def leverage(self) -> pd.Series:
        """The weight of each run in its own fitted value, the diagonal of (34)."""
        return self._by_run(self._model.leverage)

    @property
    def loo_resid(self) -> pd.Series:
        """Observed less predicted from the other runs; NaN where the leverage is 1."""
        spare = 1 - self._model.leverage
        return self.resid / np.where(spare > 1e-9, spare, np.nan)

    @property
    def ssr(self) -> float:
        """The residual sum of squares, SS_E of (36). It is not the paper's SS_R."""
        return self._model.ssr

    @property
    def rank(self) -> int:
        """The number of independent columns, the paper's m."""
        return self._model.solution.rank

    @property
    def df_resid(self) -> int:
        """Runs less rank."""
        return self._model.df_resid

    @property
    def sigma(self) -> float:
        """The standard deviation of an error of weight 1, (38); NaN if no residual."""
        return self._model.sigma

    def __repr__(self) -> str:
        return repr(self.summary())

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()

    @cached_property
    def _doubts(self) -> list[str]:
        return doubts(self._runs, self.sigma, self.df_resid, self._model)

    def _errors(self) -> pd.Series:
        errors = np.hypot.reduce(self._model.covariance_root, axis=1, initial=0.0)
        return pd.Series(errors, self.params.index)

    def _coefficients(self, alpha: float = 0.05) -> pd.DataFrame:
        b, errors = self.params, self._errors()
        half_width = self._t(alpha) * errors
        limits = {"lower": b - half_width, "upper": b + half_width}
        return pd.DataFrame({"b": b, "std error": errors, **limits})


@dataclass(frozen=True, eq=False, repr=False)
class Fit(LeastSquaresFit):
    """A fitted model, made by :func:`fit` or :func:`fit_arrays`.

    It is immutable: every table that it returns is a new copy. Names follow
    statsmodels where they exist. With weights, residuals and fitted values stay in
    the response's unit, and all else is weighted. In the examples, ``fit`` is the one
    made in the example of :func:`fit`.
    """

    @property
    def params(self) -> pd.Series:
        """The solution b, first b1, on X, then b2, on (D - I)X."""
        return pd.Series(self._model.b, self._names())

    @property
    def rsquared(self) -> float:
        """R² by (55), always about the mean, even for a model with no constant."""
        return self._model.share_explained(self.ssr)

    @property
    def rsquared_max(self) -> float:
        """The R² of a model that leaves only pure error, (56)."""
        return self._model.share_explained(self._model.pure_error)

    def anova(self, kind: str | None = None) -> pd.DataFrame:
        """The analysis of variance, with columns df, sum_sq, mean_sq, F and p_value.

        A row with no degrees of freedom is left out, as is lack of fit when there
        are no replicates; :meth:`summary` says why. An F ratio whose denominator is
        0 is NaN, with a warning.

        Args:
            kind: ``"partition"`` (Table 3; the default for a hybrid fit),
                ``"overall"`` (Table 2), ``"corrected"`` (Table 4) or ``"centered"``
                (Table 6; the default for ordinary regression with a constant).
                Other fits default to ``"overall"``.

        >>> round(float(fit.anova().loc["Lack of fit", "F"]), 2)
        3.45
        """
        table = anova_table(self._model, kind)
        self._warn_of_doubts()
        return table

    def predict(
        self,
        new: Any,
        alpha: float = 0.05,
        *,
        z: ArrayLike | None = None,
        weights: ArrayLike | None = None,
    ) -> pd.DataFrame:
        """The mean at new settings, with intervals for it and for a new reading.

        The columns are mean, mean_se, mean_ci_lower, mean_ci_upper, obs_ci_lower,
        obs_ci_upper and extrapolated. The last is true where a variable lies outside
        its range in the data; false does not mean that a run was made nearby. Where
        the mean is not estimable the row is NaN, with a warning.

        Args:
            new: A table or a dict of settings in natural units, with any column
                that the weights use; after :func:`fit_arrays`, rows of X.
            alpha: One less the confidence level.
            z: After :func:`fit_arrays` only, the theory at the new rows.
            weights: After :func:`fit_arrays` only, the weights of new readings.

        >>> fit.predict({"A": 0.6, "Ps": 248, "B": 0.817})["mean"].round(1).tolist()
        [225.2]
        """
        if self.design is None:
            seen, form = self._model.solution.columns, self._model.form
            rows, index = rows_from_arrays(self._runs, seen, form, new, z, weights)
            return self._predictions(rows, index, alpha)
        if z is not None or weights is not None:
            raise ValueError(
                "z and weights are for fits made by fit_arrays. This fit finds its own."
            )
        return self._predictions(*self._rows(new), alpha)

    def simulate(
        self,
        n: int,
        *,
        mean: ArrayLike | None = None,
        sigma: ArrayLike | None = None,
        rng: int | np.random.Generator | None = None,
        errors: ErrorLaw | None = None,
    ) -> pd.DataFrame:
        """Repeat the experiment n times, and analyse each repeat.

        Repeat i has the readings ``mean + sigma * e[i] / sqrt(weights)``, where
        ``e = numpy.random.default_rng(rng).standard_normal((n, nobs))``. The columns,
        as they apply, are SS_R, SS_Rx, SS_Rc, SS_E, SS_LoF, SS_PE, F_R, F_Rx, F_Rc
        and F_LoF. SS_R is measured from zero, as in Table 2.

        Args:
            n: The number of repeats, at most 100 million.
            mean: The true mean of each run; by default, the fitted values.
            sigma: One value or one for each run; by default, the estimate.
            rng: A seed or a generator.
            errors: A function of a generator and a shape that draws e from a law
                other than the standard normal.

        >>> repeats = fit.simulate(100_000, sigma=1, rng=0)
        >>> round(float(repeats["SS_E"].mean()), 1), fit.df_resid
        (3.0, 3)
        """
        if sigma is None and not self.sigma > 0:
            raise ValueError("The fit has no residual to estimate sigma. Pass sigma.")
        index = self._runs.index
        names, values = simulate(
            self._model,
            n,
            one_or_each(self.fittedvalues if mean is None else mean, index, "mean"),
            one_or_each(self.sigma if sigma is None else sigma, index, "sigma"),
            np.random.default_rng(rng),
            errors or np.random.Generator.standard_normal,
        )
        return pd.DataFrame(values, columns=names, copy=False)

    def summary(self) -> Summary:
        """The fit on one page, with notes on anything that is missing."""
        return summarise(self._model, self._runs, self._coefficients(), self._doubts)

    def _estimate(self, rows: Rows) -> tuple[Floats, Floats]:
        return self._model.predict(rows.X, rows.z, rows.slopes)

    def _names(self) -> list[str]:
        terms = self._runs.terms
        theory = "z" if self._model.is_product else "(z-1)"
        scaled = [theory if t == "Intercept" else f"{theory}:{t}" for t in terms]
        if self.design and self.design.theory:
            scaled += [f"dz/d{name}" for name in self.design.theory.rule.steps]
        if self._model.is_product:
            return scaled
        return terms + scaled if self._model.is_hybrid else terms
