"""The paper's three models, solved."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..validation import Flags, Floats
from .least_squares import BLOCK_ROWS, LeastSquares
from .replicates import Groups, levels


def model_columns(
    X: Floats, z: Floats | None, form: str, slopes: Floats | None = None
) -> Floats:
    """X for model (7), DX for the product (6), or [X, DX] for the hybrid (16).

    The last spans the same space as Psi, in which z - 1 would lose a tiny z. The
    `slopes` of a theory in its fitted constants, which are not the paper's, follow.
    """
    if slopes is not None:
        return np.hstack([model_columns(X, z, form), slopes])
    if form not in ("hybrid", "product"):
        raise ValueError(
            f"form is {form!r}; choose 'hybrid' or 'product'. For ordinary regression, "
            "give no theory."
        )
    if z is None and form == "product":
        raise ValueError("form='product' multiplies a theory. Give one, or omit form.")
    if z is None:
        return X.copy()
    if form == "product":
        return z[:, None] * X
    k = X.shape[1]
    columns = np.empty((len(X), 2 * k), order="F")  # as the factorisation reads them
    for start in range(0, len(X), BLOCK_ROWS):
        columns[start : start + BLOCK_ROWS, :k] = X[start : start + BLOCK_ROWS]
    np.multiply(z[:, None], columns[:, :k], out=columns[:, k:])
    return columns


@dataclass(frozen=True, eq=False)
class Model:
    """A least-squares solution, and what the paper derives from it."""

    solution: LeastSquares
    form: str  # as for model_columns
    settings: tuple[Any, ...] | None  # equal within replicates; by default the columns
    n_slopes: int = 0

    @property
    def is_product(self) -> bool:
        return self.form == "product"

    @property
    def is_hybrid(self) -> bool:
        return len(self.solution.coefficients) - self.n_slopes > self.solution.n_leading

    @property
    def n(self) -> int:
        return len(self.solution.y)

    @property
    def df_resid(self) -> int:
        return self.n - self.solution.rank

    @cached_property
    def groups(self) -> Groups:
        if self.settings is None:
            return Groups.by(self.solution.columns.T, self.n)
        return Groups.by(map(levels, self.settings), self.n)

    def false_replicates(self) -> Flags:
        """Pure error is part of the residual only if repeats share a fitted value."""
        first = self.groups.first_runs[self.groups.of_run]
        differs = np.zeros(self.n, dtype=bool)
        for column in self.solution.columns.T:
            differs |= np.abs(column - column[first]) > 1e-12 * np.abs(column).max()
        return differs

    def sum_of_squares(self, values: Floats) -> float:
        """The weighted sum over the runs."""
        return float(values @ (self.solution.weights * values))

    @cached_property
    def ssr(self) -> float:
        """SS_E, (36)."""
        return self.sum_of_squares(self.solution.resid)

    @cached_property
    def pure_error(self) -> float:
        """SS_PE, (53)."""
        y, weights = self.solution.y, self.solution.weights
        return self.sum_of_squares(self.groups.deviations(y, weights))

    @property
    def sigma(self) -> float:
        """The square root of (38)."""
        return float(np.sqrt(self.ssr / self.df_resid)) if self.df_resid else np.nan

    @property
    def centred_y(self) -> Floats:
        shifted = self.solution.y - self.solution.y[0]
        return np.asarray(shifted - np.average(shifted, weights=self.solution.weights))

    def share_explained(self, unexplained: float) -> float:
        """R², as in (55) and (56)."""
        total = self.sum_of_squares(self.centred_y)
        return 1 - unexplained / total if total else np.nan

    @property
    def to_paper(self) -> Floats:
        """The matrix that turns coefficients of [X, DX] into the paper's b.

        X a + DX c = X (a + c) + (D - I)X c, so b1 = a + c and b2 = c.
        """
        matrix, k = np.eye(self.solution.columns.shape[1]), self.solution.n_leading
        if self.is_hybrid:
            matrix[:k, k : 2 * k] = np.eye(k)
        return matrix

    @property
    def b(self) -> Floats:
        """(18); of many solutions, Rohde's with the Moore-Penrose inverse of Q."""
        coefficients, null = self.solution.coefficients, self.solution.null_space
        if null.size:
            # Move along the null space to the solution with the shortest b2.
            k = self.solution.n_leading
            step = np.linalg.lstsq(null[k:], coefficients[k:], rcond=None)[0]
            coefficients = coefficients - null @ step
        return self.to_paper @ coefficients

    @property
    def covariance_root(self) -> Floats:
        """T such that T T' is var(b), (29); NaN in the rows that are not estimable."""
        root = self.sigma * self.to_paper @ self.solution.to_basis
        return np.where(self.solution.estimable(self.to_paper)[:, None], root, np.nan)

    @property
    def leverage(self) -> Floats:
        """The diagonal of the hat matrix, (34)."""
        h = self.solution.variance_factors(self.solution.columns)
        return np.minimum(self.solution.weights * h, 1)

    def predict(
        self, X: Floats, z: Floats | None, slopes: Floats | None = None
    ) -> tuple[Floats, Floats]:
        """The mean at new rows, and its standard error; NaN if not estimable."""
        solution = self.solution
        rows = model_columns(X, z, self.form, slopes)
        mean, h = rows @ solution.coefficients, solution.variance_factors(rows)
        if solution.null_space.size:
            # A new row may depart from a dependence about as much as the runs do.
            unknown = ~solution.estimable(rows, slack=2 * solution.leak_of_runs)
            mean[unknown] = h[unknown] = np.nan
        return mean, self.sigma * np.sqrt(h)
