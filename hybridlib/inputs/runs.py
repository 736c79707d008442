"""A formula and a table, or the user's own arrays, become the arrays of a fit."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..validation import Floats, HybridWarning, listed, name_rows
from .coding import Coding, checked_coding
from .design import Design, positive_weights
from .formula import Side, parse, require_size
from .functions import ColumnOrFunction, RunFunction
from .parts import Part
from .tables import (
    Columns,
    Table,
    as_table,
    empty_cells,
    plain_column,
    require_columns,
    require_numeric,
    take_columns,
)

FIT_IT = (
    " If it is a constant, give it a default value, or fit it: give fit_theory a first "
    "guess in start."
)


@dataclass(frozen=True, eq=False)
class Runs:
    """An experiment in the paper's notation, with the names of its rows and columns."""

    X: Floats
    y: Floats
    z: Floats | None
    weights: Floats
    replicates: tuple[Any, ...] | None  # as the user stated them
    terms: list[str]
    index: pd.Index
    dropped: pd.Index
    design: Design | None  # None for bare arrays
    slopes: Floats | None = None  # as in Rows


def runs_from_table(
    formula: str,
    data: Table,
    theory: ColumnOrFunction | RunFunction | None = None,
    weights: ColumnOrFunction | None = None,
    coding: Coding | None = None,
    replicates: str | Sequence[str] | None = None,
    missing: str = "raise",
    measured: bool = True,
) -> Runs:
    """Runs that are not `measured` yet need no response, and their y is NaN."""
    if not isinstance(formula, str):
        raise ValueError("Give the formula first, as text: fit('y ~ x', table).")
    table, (response, terms) = as_table(data), parse(formula)
    if measured and not (response and response.variables):
        raise ValueError(f"Write the formula as 'response ~ terms', not {formula!r}.")
    read = response.variables if response and measured else ()
    z_rule = None if theory is None else RunFunction.of(theory, "theory")
    w_rule = None if weights is None else RunFunction.of(weights, "weight")
    if weights is None and getattr(getattr(theory, "design", None), "weights", None):
        message = "The theory was fitted with weights, and here there are none. "
        warnings.warn(f"{message}Give weights= again.", HybridWarning, stacklevel=3)
    of_theory, of_weights = (
        rule.variables if rule else () for rule in (z_rule, w_rule)
    )
    factors, grouping = terms.variables + of_theory, _grouping(replicates)

    require_columns(table, read + terms.variables, "The formula")
    advice = FIT_IT if z_rule and z_rule.function else ""
    require_columns(table, of_theory, "The theory", advice)
    require_columns(table, of_weights, "The weight")
    require_columns(table, grouping, "replicates")
    if read and response and response.is_one_column and read[0] in factors:
        raise ValueError(
            f"The response {read[0]!r} cannot predict itself. Remove it from the terms "
            "and from the theory."
        )
    coding = checked_coding(coding, [c for c in table if c in factors or c not in read])

    names = list(dict.fromkeys(read + factors + of_weights + grouping))
    table, dropped = _complete_runs(table, names, missing)
    # A function needs the numbers even where the formula uses C(column).
    numbers = {n for n in of_theory + of_weights if table[n].dtype.kind in "iuf"}
    labels = (terms.labels | set(grouping) - {*read, *factors}) - numbers
    columns = take_columns(table, names, labels, "Fill it in, or pass missing='drop'.")
    require_numeric(columns, read, "the response")
    require_numeric(columns, coding.keys() & set(terms.variables), "coded")

    index = table.index.copy(deep=True)
    y = (
        _side("The response", response, columns, index, None)
        if read and response
        else None
    )
    X = _side("A term", terms, columns, index, coding)
    z, w = _function(z_rule, columns, index), _function(w_rule, columns, index)
    require_size(len(index), X.values.shape[1], formula)
    if y and y.values.shape[1] != 1:
        raise ValueError(f"Put exactly one response to the left of ~ in {formula!r}.")
    if idle := X.rule.idle_terms:
        message = f"The terms {listed(idle)} give no column: a factor has one level."
        warnings.warn(message, HybridWarning, stacklevel=3)
    return Runs(
        X.values,
        y.values[:, 0] if y else np.full(len(index), np.nan),
        z.values if z else None,
        positive_weights(w.values, index) if w else np.ones(len(index)),
        None if replicates is None else tuple(columns[name] for name in grouping),
        X.rule.column_names,
        index,
        dropped,
        Design(formula, X, z, w, y),
    )


def _side(
    name: str, side: Side, columns: Columns, index: pd.Index, coding: Coding | None
) -> Part[Side]:
    used = {name: columns[name] for name in side.variables}
    if coding is None and side.is_one_column:  # formulaic has nothing to learn
        return Part(name, side, used, side.evaluate(used, index))
    values, learnt = side.learn(used, index, coding or {})
    return Part(name, learnt, used, values)


def _function(
    rule: RunFunction | None, columns: Columns, index: pd.Index
) -> Part[RunFunction] | None:
    if rule is None:
        return None
    used = {name: columns[name] for name in rule.variables}
    return Part(f"The {rule.role}", rule, used, rule.evaluate(columns, index))


def _grouping(replicates: Any) -> tuple[str, ...]:
    if replicates is None or isinstance(replicates, str):
        return () if replicates is None else (replicates,)
    if not isinstance(replicates, list | tuple | set | pd.Index):
        raise ValueError("Give replicates as the name of a column, or a list of names.")
    return tuple(replicates)


def _complete_runs(
    table: pd.DataFrame, names: list[str], missing: str
) -> tuple[pd.DataFrame, pd.Index]:
    """The table to fit, and the labels of the runs dropped from it."""
    if missing not in ("raise", "drop"):
        raise ValueError(f"missing is {missing!r}; choose 'raise' or 'drop'.")
    dropped = table.index[:0]
    if missing == "drop":
        incomplete = np.any(
            [empty_cells(plain_column(table, n)) for n in names], axis=0
        )
        if incomplete.any():
            rows = name_rows(table.index, incomplete, limit=20)
            warnings.warn(f"Dropped incomplete {rows}.", HybridWarning, stacklevel=4)
            table, dropped = table[~incomplete], table.index[incomplete]
    if len(table) == 0:
        raise ValueError("The table has no complete rows. Give at least one run.")
    return table, dropped
