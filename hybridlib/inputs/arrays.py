"""Check the arrays of a user who builds X and z without a formula."""

from typing import Any

import numpy as np
import pandas as pd

from ..core.model import model_columns
from ..validation import Floats, as_floats, listed, name_rows, require_finite
from .design import Rows, beyond, positive_weights
from .formula import require_size
from .labels import as_labels, name_typo
from .runs import Runs
from .tables import empty_cells


def runs_from_arrays(X: Any, y: Any, z: Any, weights: Any, replicates: Any) -> Runs:
    matrix, index, terms = _matrix(X)
    require_size(len(index), len(terms), listed(terms))
    inputs = (X, y, z, weights, replicates)
    indexes = [v.index for v in inputs if isinstance(v, pd.Series | pd.DataFrame)]
    if indexes and len(indexes[0]) == len(index):
        index = indexes[0].copy(deep=True)
    y, z = one_per_run(y, index, "y"), None if z is None else one_per_run(z, index, "z")
    weights = np.ones(len(y)) if weights is None else _weights(weights, index)
    replicates = None if replicates is None else (_labels(replicates, index),)
    if not all(other.equals(index) for other in indexes):
        raise ValueError(
            "The pandas inputs have different indexes, so their rows may not "
            "correspond. Align them, or pass plain arrays."
        )
    return Runs(matrix, y, z, weights, replicates, terms, index, index[:0], None)


def rows_from_arrays(
    runs: Runs, seen: Floats, form: str, X: Any, z: Any, weights: Any
) -> tuple[Rows, pd.Index]:
    """New rows for a fit to `runs`, whose model has the columns `seen`."""
    if isinstance(X, pd.DataFrame) and set(runs.terms) <= set(map(str, X)):
        X = X.rename(columns=str)[runs.terms]
    X, index, _ = _matrix(X)
    if X.shape[1] != len(runs.terms):
        raise ValueError(
            f"X has {X.shape[1]} columns; give one for each of {listed(runs.terms)}."
        )
    if (z is None) != (runs.z is None):
        raise ValueError("Give z for the new rows if, and only if, the fit had a z.")
    if weights is None and np.any(runs.weights != 1):
        raise ValueError(
            "The fit is weighted, so give the weights of the new rows too."
        )
    z = None if z is None else one_per_run(z, index, "z")
    weights = _weights(1 if weights is None else weights, index)
    outside = beyond(model_columns(X, z, form), seen.min(axis=0), seen.max(axis=0))
    return Rows(X, z, weights, np.asarray(outside.any(axis=1))), index


def one_per_run(values: Any, index: pd.Index, what: str) -> Floats:
    """A private, finite copy of a vector that has one value for each run."""
    if isinstance(values, pd.Series) and _is_reordering(values.index, index):
        raise ValueError(
            f"{what} and the runs have different indexes: the same labels, in another "
            "order. Align them, or pass a plain array."
        )
    if np.shape(values) == (len(index),) and (typo := name_typo(values, index)):
        raise ValueError(f"{what} must hold real numbers, but has {typo}. Correct it.")
    vector = as_floats(values, what)
    if vector.shape not in ((len(index),), (len(index), 1)):
        raise ValueError(
            f"{what} has shape {vector.shape}; give one value for each of the "
            f"{len(index)} runs."
        )
    require_finite(vector.ravel(), index, what, "Correct the value or remove the run.")
    return vector.flatten()


def one_or_each(values: Any, index: pd.Index, what: str) -> Floats:
    each = np.full(len(index), values) if np.ndim(values) == 0 else values
    return one_per_run(each, index, what)


def _weights(values: Any, index: pd.Index) -> Floats:
    return positive_weights(one_or_each(values, index, "The weight"), index)


def _is_reordering(labels: pd.Index, index: pd.Index) -> bool:
    same_size = len(labels) == len(index)
    return same_size and not labels.equals(index) and bool(labels.isin(index).all())


def _matrix(X: Any) -> tuple[Floats, pd.Index, list[str]]:
    """A design matrix, with its row labels and column names."""
    matrix = as_floats(X, "X")
    if matrix.ndim != 2 or 0 in matrix.shape:
        raise ValueError(
            f"X has shape {matrix.shape}. Give a matrix with a row for each run and "
            "a column for each term, the constant included."
        )
    index: pd.Index = pd.RangeIndex(len(matrix))
    names = [f"x{j}" for j in range(matrix.shape[1])]
    if isinstance(X, pd.DataFrame):
        index, names = X.index, [str(name) for name in X.columns]
    if not np.isfinite(matrix).all():
        for name, column in zip(names, matrix.T, strict=True):
            one_per_run(column, index, f"Column {name!r} of X")
    return matrix, index, names


def _labels(replicates: Any, index: pd.Index) -> pd.Categorical:
    if np.shape(replicates) != (len(index),):
        raise ValueError(
            f"replicates has shape {np.shape(replicates)}; give one label for each of "
            f"the {len(index)} runs."
        )
    labels = pd.Series(replicates)
    if (empty := empty_cells(labels)).any():
        rows = name_rows(index, empty)
        raise ValueError(f"replicates is empty in {rows}. Label every run.")
    return as_labels(labels)
