"""The two ways in: a formula with a table, or the paper's arrays."""

import warnings
from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from .core.least_squares import AliasedError, least_squares
from .core.model import Model, model_columns
from .inputs.arrays import runs_from_arrays
from .inputs.coding import Coding
from .inputs.functions import ColumnOrFunction
from .inputs.runs import Runs, runs_from_table
from .inputs.slopes import with_slopes
from .inputs.tables import Table
from .result import Fit
from .validation import HybridWarning, listed, name_rows, require_finite


def fit(
    formula: str,
    data: Table,
    *,
    theory: ColumnOrFunction | None = None,
    coding: Coding | None = None,
    form: str = "hybrid",
    replicates: str | Sequence[str] | None = None,
    missing: str = "raise",
    weights: ColumnOrFunction | None = None,
) -> Fit:
    """Fit a polynomial, with or without a theory, to a table of runs.

    Args:
        formula: A formulaic formula for X, such as ``"P ~ A + I(A**2) + C(block)"``.
            Put a column name with spaces or units in backticks.
        data: The runs, one to a row: a table of pandas, polars or Arrow, or a dict
            of columns. It is copied and never changed.
        theory: The name of a column of predictions, or a vectorised function whose
            parameters without defaults name columns. It is called once, on the
            distinct settings. ``None`` gives ordinary regression, (7). A result of
            :func:`fit_theory` adds a column, such as ``dz/da``, for each constant
            whose effect the polynomial does not already have.
        coding: Each factor's ``(low, high)`` levels. The formula sees coded values;
            the theory and you see natural ones.
        form: ``"hybrid"`` for model (16), or ``"product"`` for the tied model (6).
        replicates: Columns whose equal values mark repeats of one setting. By
            default, every variable that the formula or the theory uses. Runs whose
            terms or theory differ cannot be grouped: fit the nominal settings.
        missing: ``"raise"``, or ``"drop"`` to leave out incomplete runs with a
            warning. They are listed in ``dropped``.
        weights: A column or a function, as for ``theory``. A run's variance is
            sigma² over its weight, and a new reading needs a weight too.

    Raises:
        ValueError: For bad input, for aliased terms, and for an X of more than 2,000
            columns or 250 million entries.

    Example:
        >>> import hybridlib as hl
        >>> runs = hl.datasets.gauge_factorial()
        >>> fit = hl.fit("P ~ A + Ps + B", runs, theory=hl.gauge.isochoric)
        >>> fit.rank, round(fit.ssr, 3)
        (8, 2.586)
    """
    runs = runs_from_table(formula, data, theory, weights, coding, replicates, missing)
    return _solve(runs, form)


def fit_arrays(
    X: ArrayLike,
    y: ArrayLike,
    z: ArrayLike | None = None,
    *,
    form: str = "hybrid",
    replicates: ArrayLike | None = None,
    weights: ArrayLike | None = None,
) -> Fit:
    """Fit the same models as :func:`fit`, in the paper's notation.

    Args:
        X: The design matrix, its constant column included.
        y: The observations.
        z: The theory's predictions. ``None`` gives ordinary regression.
        form: ``"hybrid"`` for model (16), or ``"product"`` for the tied model (6).
        replicates: A label for each run, equal for repeats of one setting. By
            default, runs with equal rows of X and equal z are repeats.
        weights: A run's variance is sigma² over its weight.

    Example:
        >>> import hybridlib as hl
        >>> X = [[1, -1], [1, 0], [1, 1]]
        >>> fit = hl.fit_arrays(X, y=[1, 8, 27], z=[1, 4, 9], form="product")
        >>> fit.params.round(6).tolist()
        [2.0, 1.0]
    """
    return _solve(runs_from_arrays(X, y, z, weights, replicates), form)


def _solve(runs: Runs, form: str) -> Fit:
    runs = with_slopes(runs, partial(model_columns, form=form))
    columns = model_columns(runs.X, runs.z, form, runs.slopes)
    with np.errstate(over="ignore"):
        squares = runs.weights * runs.y**2
    require_finite(squares, runs.index, "The squared response", "Use a larger unit.")
    try:
        solution = least_squares(columns, runs.y, runs.weights, len(runs.terms))
    except AliasedError as error:
        involved, count = error.args
        prefix = "z:" if form == "product" else ""
        names = listed(prefix + runs.terms[j] for j in np.flatnonzero(involved))
        raise ValueError(
            f"The terms {names} are aliased: on these runs their columns are zero or "
            f"linearly dependent. Remove {count} of them, or add runs that tell them "
            "apart."
        ) from None

    factors = tuple(runs.design.factors.values()) if runs.design else None
    is_stated = runs.replicates is not None
    n_slopes = 0 if runs.slopes is None else runs.slopes.shape[1]
    model = Model(solution, form, runs.replicates if is_stated else factors, n_slopes)
    if is_stated and (false := model.false_replicates()).any():
        raise ValueError(
            f"replicates groups {name_rows(runs.index, false)} with earlier runs whose "
            "terms or theory differ, so they are not repeats of one setting. Group by "
            "every variable of the model, or fit the nominal settings."
        )
    if solution.rank < columns.shape[1]:
        warnings.warn(
            f"Psi has rank {solution.rank}, with {columns.shape[1]} columns: the runs "
            "are too few, or the theory repeats part of the polynomial. params is "
            "one solution of many. If a factor's levels are close together and far "
            "from zero, pass coding=, which may recover a weak direction.",
            HybridWarning,
            stacklevel=3,
        )
    return Fit(runs, model)
