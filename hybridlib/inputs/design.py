"""What a fit learnt about its inputs, kept to build the model's rows again."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..validation import Flags, Floats, as_floats, listed, name_rows, suggest
from .formula import Side
from .functions import RunFunction
from .labels import printed
from .parts import Part
from .tables import Columns, require_columns, take_columns


class Rows(NamedTuple):
    """The paper's arrays at some settings."""

    X: Floats
    z: Floats | None
    weights: Floats
    extrapolated: Flags
    slopes: Floats | None = None  # of the theory, in its fitted constants


@dataclass(frozen=True, eq=False)
class Design:
    """How a table becomes the model's rows."""

    formula: str
    terms: Part[Side]
    theory: Part[RunFunction] | None
    weights: Part[RunFunction] | None
    response: Part[Side] | None  # None only while an experiment is being planned

    @cached_property
    def factors(self) -> Columns:
        """The variables of the terms and of the theory, at the fitted runs."""
        return self.terms.columns | (self.theory.columns if self.theory else {})

    @cached_property
    def settings(self) -> Columns:
        """The factors, and any other variable of the weights."""
        return self.factors | (self.weights.columns if self.weights else {})

    @property
    def reading(self) -> str | None:
        """The response's name, if it is a plain column."""
        is_plain = self.response and self.response.rule.is_one_column
        return next(iter(self.response.columns)) if self.response and is_plain else None

    @cached_property
    def ranges(self) -> dict[str, tuple[float, float]]:
        """The least and the greatest fitted value of each numeric factor."""
        return {
            name: (float(values.min()), float(values.max()))
            for name, values in self.factors.items()
            if isinstance(values, np.ndarray)
        }

    def with_noise(self, share: float) -> "Design":
        """Let a theory that is solved by iteration waver, by much less than the noise.

        `share` is the noise as a part of the response's spread.
        """
        if not (self.theory and share > 0):
            return self
        slack = np.clip(share / 10, self.theory.slack, 1e-2)
        return replace(self, theory=replace(self.theory, slack=slack))

    def require_separate_rows(self) -> None:
        for part in (self.terms, self.theory, self.weights):
            if part:
                part.require_separate_rows()

    def rows(self, columns: Columns, index: pd.Index) -> Rows:
        """The arrays at new settings. The weights are NaN if they are not given."""
        self.require_separate_rows()
        z = self.theory.at(columns, index) if self.theory else None
        weights = np.full(len(index), np.nan if self.weights else 1.0)
        if self.weights and self.weights.columns.keys() <= columns.keys():
            weights = positive_weights(self.weights.at(columns, index), index)
        outside = np.zeros(len(index), dtype=bool)
        for name, (low, high) in self.ranges.items():
            outside |= beyond(columns[name], low, high)
        theory = self.theory
        slopes = theory.slopes(columns) if theory and theory.rule.steps else None
        return Rows(self.terms.at(columns, index), z, weights, outside, slopes)

    def observed(self, table: pd.DataFrame) -> Floats:
        """The response of other runs, transformed as the formula says."""
        assert self.response is not None
        self.response.require_separate_rows()
        columns = take_like(table, self.response.columns, "The response")
        return self.response.at(columns, table.index)[:, 0]

    def range_to_search(self, factor: str) -> tuple[float, float]:
        """The range of a factor along which the model can be followed."""
        if self.theory and self.theory.rule.function is None:
            raise ValueError(
                f"The theory is only the column {self.theory.rule.variables[0]!r}, so "
                f"it cannot be evaluated at other values of {factor!r}. Refit with the "
                "theory as a function, such as an interpolator through the "
                "simulator's results."
            )
        if factor not in self.ranges:
            raise ValueError(
                f"{factor!r} is not a numeric factor of the model. "
                + suggest(factor, self.ranges)
            )
        return self.ranges[factor]

    def require_others(self, factor: str, at: Mapping[str, Any]) -> None:
        others = [n for n in self.settings if n not in (factor, self.reading)]
        if factor in at or any(n not in at or np.ndim(at[n]) for n in others):
            weight = [n for n in others if n not in self.factors and n not in at]
            why = f"The new reading needs its weight, from {weight}. " * bool(weight)
            raise ValueError(
                f"{why}`at` must give one value (not a list) for each of {others}, and "
                f"none for {factor!r}; it has {list(at)}."
            )


def take_like(table: pd.DataFrame, fitted: Columns, user: str = "The model") -> Columns:
    """The columns of new rows, each of the kind that it had in the fit."""
    require_columns(table, fitted, user)
    if len(table) == 0:
        raise ValueError("The table has no rows. Give at least one setting.")
    labels = {name for name, old in fitted.items() if isinstance(old, pd.Categorical)}
    columns = take_columns(table, fitted, labels, "Fill it in, or remove the row.")
    for name, values in columns.items():
        if name not in labels:
            columns[name] = as_floats(values, f"Column {name!r}")
            continue
        known = fitted[name].categories
        codes = known.get_indexer(values.categories)
        alike = pd.Index(map(printed, known)).get_indexer(
            pd.Index(map(printed, values.categories))
        )
        codes = np.where(codes < 0, alike, codes)[values.codes]
        if (codes < 0).any():
            raise ValueError(
                f"Column {name!r} has the new level {str(values[codes < 0][0])!r} in "
                f"{name_rows(table.index, codes < 0)}. Use one of the fitted levels, "
                f"{listed(known.tolist())}."
            )
        columns[name] = pd.Categorical.from_codes(codes, known)
    return columns


def positive_weights(weights: Floats, index: pd.Index) -> Floats:
    if (bad := weights <= 0).any():
        raise ValueError(
            f"The weight is {weights[bad][0]:g} in {name_rows(index, bad)}. A weight "
            "must be positive; to leave a run out, remove its row."
        )
    return weights


def beyond(values: Floats, low: Floats | float, high: Floats | float) -> Flags:
    """Whether values lie outside [low, high] by more than rounding."""
    slack = 1e-12 * np.maximum(np.abs(low), np.abs(high))
    return np.asarray((values < low - slack) | (values > high + slack))
