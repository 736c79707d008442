"""Use a fitted model backwards: from readings to the settings that caused them."""

import math
import warnings
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from .inputs.design import take_like
from .inputs.tables import Columns, plain_column, require_columns
from .search import NoAnswer, Search, isolate
from .validation import HybridWarning, Integers, name_rows

BLOCK_ROWS = 4096  # readings solved at a time, which bounds the working memory


class InversionError(ValueError):
    """The reading does not single out one setting with a closed interval."""


@dataclass(frozen=True, repr=False)
class Inversion:
    """A setting estimated from a reading, in the factor's natural unit.

    It prints rounded to two digits of its uncertainty. Its attributes are not rounded.

    Attributes:
        estimate: Where the fitted mean equals the reading.
        lower: The least setting whose prediction interval holds the reading.
        upper: The greatest such setting.
        std_uncertainty: The standard error of the reading about the curve, divided
            by the slope there.
        extrapolated: Whether the estimate, or a setting in ``at``, lies outside the
            ranges of the data.
        df: The degrees of freedom of ``std_uncertainty``.
        sensitivities: The derivative of the estimate with respect to each numeric
            factor in ``at``; NaN if the model cannot be evaluated on either side.
    """

    estimate: float
    lower: float
    upper: float
    std_uncertainty: float
    extrapolated: bool
    df: float = math.inf
    sensitivities: dict[str, float] = field(default_factory=dict, hash=False)

    def __repr__(self) -> str:
        values = self.estimate, self.std_uncertainty, self.lower, self.upper
        x, u, low, high = (rounded(value, self.std_uncertainty) for value in values)
        caution = " (extrapolated)" if self.extrapolated else ""
        return f"{x}, u = {u} on {self.df} df, interval {low} to {high}{caution}"


def rounded(value: float, uncertainty: float) -> str:
    """`value` to the place of the uncertainty's second digit, as the GUM advises.

    >>> rounded(1697812.4, 412.7), rounded(0.75923, 0.0996)
    ('1697810', '0.76')
    """
    if not 0 < uncertainty < math.inf:
        return f"{value:g}"
    decimals = 1 - int(f"{uncertainty:.1e}".split("e")[1])
    return f"{round(value, decimals):z.{max(decimals, 0)}f}"


def invert(search: Search, reading: float, at: dict[str, Any]) -> Inversion:
    design = search.design
    if not (isinstance(reading, Real) and math.isfinite(reading)):
        raise ValueError(
            f"reading is {reading!r}; give one finite number. For several, use measure."
        )
    design.require_others(search.factor, at)
    if design.reading:  # the weights may use it
        at = {design.reading: reading} | at
    others = _others(search)
    columns = take_like(pd.DataFrame({n: at[n] for n in others}, [0]), others)
    (found,) = search.solve(np.array([reading], dtype=float), columns)
    if isinstance(found, ValueError):
        raise InversionError(*found.args) if isinstance(found, NoAnswer) else found
    slope = found.slope or math.nan
    sensitivities = {
        name: -_derivative(search, found.estimate, columns, name) / slope
        for name in design.ranges
        if name != search.factor
    }
    return replace(Inversion(*found[:5]), df=search.df, sensitivities=sensitivities)


def measure(search: Search, table: pd.DataFrame) -> pd.DataFrame:
    response = search.design.response
    assert response is not None
    if search.factor in response.columns:
        raise ValueError(
            f"The response is computed from {search.factor!r}, which is unknown here. "
            "Refit with the reading alone to the left of ~."
        )
    response.require_separate_rows()
    fitted = _others(search) | response.columns
    require_columns(table, fitted, "measure")
    numbers = np.full((len(table), 5), np.nan)
    problems = np.full(len(table), "", object)
    for start in range(0, len(table), BLOCK_ROWS):
        block = table.iloc[start : start + BLOCK_ROWS]
        for row, found in enumerate(_measure_block(search, block, fitted), start):
            if isinstance(found, ValueError):
                problems[row] = str(found)
            else:
                numbers[row] = found[:5]
    if (failed := problems != "").any():
        rows = name_rows(table.index, failed)
        message = f"There is no measurement in {rows}. The column 'problem' says why."
        warnings.warn(message, HybridWarning, stacklevel=3)
    names = ["estimate", "lower", "upper", "std_uncertainty"]
    result = pd.DataFrame(numbers[:, :4], table.index, names)
    return result.assign(extrapolated=numbers[:, 4] == 1, problem=problems)


def _others(search: Search) -> Columns:
    return {n: old for n, old in search.design.settings.items() if n != search.factor}


def _measure_block(search: Search, block: pd.DataFrame, fitted: Columns) -> list[Any]:
    """Solve the rows that can be read; each of the others gets its own error."""
    found = np.full(len(block), None)
    table = pd.DataFrame({n: plain_column(block, n).array for n in fitted}, block.index)
    for name in (n for n, old in fitted.items() if isinstance(old, np.ndarray)):
        cells = table[name]
        if cells.dtype.kind == "O":  # one "OVLD" turns a logger's column into text
            table[name] = pd.to_numeric(cells.astype(object), errors="coerce").array
        for row in np.flatnonzero(table[name].isna()):
            found[row] = ValueError(f"{name} is {cells.iloc[row]}, not a number.")

    def read(rows: Integers) -> Any:
        take_like(table.iloc[rows], fitted)
        return search.design.observed(table.iloc[rows])

    def usable() -> Integers:
        return np.flatnonzero([not isinstance(f, ValueError) for f in found])

    found[usable()] = isolate(read, usable())
    if len(rows := usable()):
        at = take_like(table.iloc[rows], _others(search))
        answers = search.solve(found[rows].astype(float), at)
        for row, answer in zip(rows, answers, strict=True):
            found[row] = answer
    return found.tolist()


def _derivative(search: Search, x: float, at: Columns, name: str) -> float:
    """Of the mean with respect to one factor; one-sided at the edge of the model."""
    value, (low, high) = at[name][0], search.design.ranges[name]
    scale = min(high - low, abs(value)) if low > 0 else high - low
    values = value + 1e-4 * (scale or abs(value) or 1) * np.array([-1.0, 0, 1])
    moved = {n: column[[0, 0, 0]] for n, column in at.items()} | {name: values}
    means = isolate(lambda rows: search.mean_at(x, moved, rows), np.arange(3))
    known = [i for i, mean in enumerate(means) if not isinstance(mean, ValueError)]
    first, last = known[0], known[-1]
    run = values[last] - values[first]
    return float((means[last] - means[first]) / run) if run else math.nan
