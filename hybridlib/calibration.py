"""What every fitted model can do: predict a reading, and measure from one."""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from . import inversion
from .inputs.design import Design, Rows, take_like
from .inputs.runs import Runs
from .inputs.tables import Table, as_table
from .scatter import doubts
from .search import Search
from .validation import Floats, HybridWarning, checked_alpha, name_rows


@dataclass(frozen=True, eq=False, repr=False)
class Calibration(ABC):
    """A model fitted to runs. It is immutable: each table it returns is a copy."""

    _runs: Runs

    @abstractmethod
    def _estimate(self, rows: Rows) -> tuple[Floats, Floats]:
        """The mean at each row and its standard error; NaN if it is not estimable."""

    @property
    @abstractmethod
    def sigma(self) -> float: ...

    @property
    @abstractmethod
    def df_resid(self) -> int: ...

    @property
    @abstractmethod
    def loo_resid(self) -> pd.Series: ...

    @cached_property
    def design(self) -> Design | None:
        """How a table becomes the model's rows; None after :func:`fit_arrays`."""
        runs = self._runs
        noise, spread = self.sigma * (runs.weights**-0.5).mean(), float(runs.y.std())
        return runs.design and runs.design.with_noise(noise / spread if spread else 0)

    @property
    def nobs(self) -> int:
        """The number of runs fitted."""
        return len(self._runs.index)

    @property
    def y(self) -> pd.Series:
        """The response of each run, on the scale of the formula's left side."""
        return self._by_run(self._runs.y)

    @property
    def z(self) -> pd.Series | None:
        """The theory's own prediction for each run, (4); None without a theory."""
        return None if self._runs.z is None else self._by_run(self._runs.z)

    @property
    def weights(self) -> pd.Series:
        """The weight of each run; 1 if none was given."""
        return self._by_run(self._runs.weights)

    @property
    def dropped(self) -> pd.Index:
        """The labels of the runs that ``missing="drop"`` left out."""
        return self._runs.dropped.copy()

    def predict(self, new: Table, alpha: float = 0.05) -> pd.DataFrame:
        """The mean at new settings, with intervals for it and for a new reading."""
        return self._predictions(*self._rows(new), alpha)

    def holdout_resid(self, runs: Table) -> pd.Series:
        """Observed less predicted, for runs that were not fitted."""
        design, table = named(self.design), as_table(runs)
        rows = design.rows(take_like(table, design.factors), table.index)
        return pd.Series(design.observed(table) - self._estimate(rows)[0], table.index)

    def invert(
        self,
        reading: float,
        *,
        solve_for: str,
        at: Mapping[str, Any] | None = None,
        alpha: float = 0.05,
        bounds: tuple[float, float] | None = None,
        repeats: int = 1,
    ) -> inversion.Inversion:
        """Estimate one factor from a new reading of the response.

        The interval holds every setting whose prediction interval holds the
        reading. The search brackets solutions on a grid of 2001 points, so it can
        miss a pair that lies within one step.

        Args:
            reading: The response, on the scale of the formula's left side.
            solve_for: The factor to estimate.
            at: The value of every other factor, taken as exact, and of any other
                column that the weights use.
            alpha: One less the confidence level.
            bounds: Where to search. By default the factor's range in the data,
                widened at each end by a quarter of that range, but never by more
                than three quarters of the way to zero, and not at all where the
                model cannot be evaluated.
            repeats: How many independent readings were averaged. Their scatter is
                taken from the calibration.

        Raises:
            InversionError: If the reading is out of reach or has several solutions,
                or if the interval is open. A search bound is never an answer.

        >>> area = fit.invert(212.5, solve_for="A", at={"Ps": 248, "B": 0.817})
        >>> print(area)
        0.759, u = 0.012 on 3 df, interval 0.718 to 0.798
        """
        search = self._search(solve_for, alpha, bounds, repeats)
        found = inversion.invert(search, reading, dict({} if at is None else at))
        self._warn_of_doubts()
        return found

    def measure(
        self,
        table: Table,
        *,
        solve_for: str,
        alpha: float = 0.05,
        bounds: tuple[float, float] | None = None,
        repeats: int = 1,
    ) -> pd.DataFrame:
        """:meth:`invert` for every row of a log of readings.

        The table holds the other factors, and the response's column as it was read:
        the formula's left side is applied to it. The result has the same index, and
        the columns estimate, lower, upper, std_uncertainty, extrapolated and problem.
        A row with no answer, or with a bad cell, is NaN and its problem says why;
        there is then one warning for the call. Otherwise the problem is empty.

        >>> log = {"P": [200, 212.5], "Ps": 248, "B": 0.817}
        >>> fit.measure(log, solve_for="A")["estimate"].round(3).tolist()
        [0.908, 0.759]
        """
        search = self._search(solve_for, alpha, bounds, repeats)
        self._warn_of_doubts()
        return inversion.measure(search, as_table(table))

    @cached_property
    def _doubts(self) -> list[str]:
        return doubts(self._runs, self.sigma, self.df_resid)

    def _warn_of_doubts(self, stacklevel: int = 3) -> None:
        for doubt in self._doubts:
            warnings.warn(doubt, HybridWarning, stacklevel=stacklevel)

    def _rows(self, new: Table) -> tuple[Rows, pd.Index]:
        design, table = named(self.design), as_table(new)
        columns, reading = take_like(table, design.factors), design.reading
        if reading in design.settings and reading not in table:  # for the weights
            table = table.copy()
            table[reading] = self._estimate(design.rows(columns, table.index))[0]
        if design.weights:
            user = "The weight of a new reading"
            columns |= take_like(table, design.weights.columns, user)
        return design.rows(columns, table.index), table.index

    def _search(self, factor: str, alpha: float, bounds: Any, repeats: int) -> Search:
        design, t = named(self.design), self._t(alpha)
        return Search(
            design,
            self._estimate,
            self.sigma,
            self.df_resid,
            t,
            factor,
            bounds,
            repeats,
        )

    def _t(self, alpha: float) -> float:
        """Student's t for a two-sided interval; NaN with no residual."""
        return float(stats.t.isf(checked_alpha(alpha) / 2, self.df_resid))

    def _predictions(self, rows: Rows, index: pd.Index, alpha: float) -> pd.DataFrame:
        t, (mean, mean_se) = self._t(alpha), self._estimate(rows)
        obs_se = np.hypot(mean_se, self.sigma / np.sqrt(rows.weights))
        if np.isnan(mean).any():
            warnings.warn(
                f"The mean is not estimable in {name_rows(index, np.isnan(mean))}: the "
                "fit is rank deficient, and its solutions disagree there. Add runs at "
                "new settings.",
                HybridWarning,
                stacklevel=3,
            )
        if self.df_resid == 0:
            message = "No residual degrees of freedom, so no intervals. Add runs."
            warnings.warn(message, HybridWarning, stacklevel=3)
        self._warn_of_doubts(stacklevel=4)
        columns = {
            "mean": mean,
            "mean_se": mean_se,
            "mean_ci_lower": mean - t * mean_se,
            "mean_ci_upper": mean + t * mean_se,
            "obs_ci_lower": mean - t * obs_se,
            "obs_ci_upper": mean + t * obs_se,
            "extrapolated": rows.extrapolated,
        }
        return pd.DataFrame(columns, index)

    def _by_run(self, values: Floats) -> pd.Series:
        return pd.Series(values, self._runs.index.copy(), copy=True)


def named(design: Design | None) -> Design:
    if design is None:
        raise ValueError("This needs named factors. Use fit, not fit_arrays.")
    return design
