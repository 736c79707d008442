"""The rule that a run's row never depends on the rows that come with it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Generic, TypeVar

import numpy as np
import pandas as pd

from ..validation import Floats, Integers
from .formula import Side
from .functions import RunFunction
from .tables import Columns

Rule = TypeVar("Rule", Side, RunFunction)


@dataclass(frozen=True, eq=False)
class Part(Generic[Rule]):
    """The terms, theory, weights or response, with what they gave in the fit."""

    name: str  # for messages
    rule: Rule
    columns: Columns
    values: Floats
    slack: float = 1e-6  # the share by which a value may change, as an iteration's does

    def require_separate_rows(self) -> None:
        is_code = isinstance(self.rule, RunFunction) or self.rule.has_python
        if is_code and self._changes_in_other_company:
            raise self._refusal()

    def at(self, new: Columns, index: pd.Index) -> Floats:
        """The values for new rows. Two fitted runs go along, and must not change."""
        witnesses, n = np.array([0, len(self.values) - 1]), len(index)
        joined = {
            name: _join(new[name], old[witnesses]) for name, old in self.columns.items()
        }
        try:
            values = self._evaluate(joined, n + 2)
        except ValueError:
            self.rule.evaluate(new, index)  # to name the row by the user's own label
            raise
        if self._differs(values[n:], witnesses):
            raise self._refusal()
        return values[:n]

    def slopes(self: "Part[RunFunction]", new: Columns) -> Floats:
        """A column for each fitted constant of a theory, by central differences."""
        rule, columns, found = self.rule, {n: new[n] for n in self.columns}, []
        n = len(columns[rule.variables[0]])
        for name, step in rule.steps.items():
            ends = [{name: rule.constants[name] + s} for s in (step, -step)]
            moved = (replace(rule, constants=rule.constants | end) for end in ends)
            up, down = (self._evaluate(columns, n, each) for each in moved)
            found.append((up - down) / (2 * step))
        return np.transpose(found)

    def _evaluate(self, columns: Columns, n: int, rule: Rule | None = None) -> Floats:
        order = np.arange(n)
        if isinstance(self.rule, RunFunction):  # many solvers need rising arguments
            order = np.lexsort([_numbers(column) for column in columns.values()][::-1])
            columns = {name: column[order] for name, column in columns.items()}
        values = np.empty((n, *self.values.shape[1:]))
        values[order] = (rule or self.rule).evaluate(columns, pd.RangeIndex(n))
        return values

    @cached_property
    def _extremes(self) -> Integers:
        """Pairs of runs that a summary of a column would move most."""
        columns = map(_numbers, self.columns.values())
        pairs: list[Any] = [[values.argmin(), values.argmax()] for values in columns]
        return np.unique([[0, len(self.values) - 1], *pairs], axis=0)

    @cached_property
    def _changes_in_other_company(self) -> bool:
        """Try each extreme run alone, with its opposite, and some runs at random."""
        rng = np.random.default_rng(0)
        mixed: list[Any] = [rng.integers(len(self.values), size=n) for n in (3, 7, 31)]
        for runs in [*np.unique(self._extremes)[:, None], *self._extremes, *mixed]:
            few = {name: values[runs] for name, values in self.columns.items()}
            try:
                if self._differs(self._evaluate(few, len(runs)), runs):
                    return True
            except ValueError:  # it could be evaluated among the other runs
                return True
        return False

    @cached_property
    def _range(self) -> Floats:
        return np.array([self.values.min(axis=0), self.values.max(axis=0)])

    def _differs(self, values: Floats, runs: Integers) -> bool:
        fitted, rounding = self.values[runs], 1e-11 * np.abs(self._range).max(axis=0)
        size = np.minimum(np.abs(fitted), np.ptp(self._range, axis=0))
        return bool(np.any(np.abs(values - fitted) > self.slack * size + rounding))

    def _refusal(self) -> ValueError:
        advice = "center(x) and scale(x) also work, once in a term: I(center(x)**2)."
        if isinstance(self.rule, RunFunction):
            advice = "Tighten any solver's tolerance; give np.vectorize otypes=[float]."
        return ValueError(
            f"{self.name} depends on the other runs, as x - x.mean() does, so it has "
            "no meaning for a new run. Put a fixed number in place of that part, and "
            f"refit. {advice}"
        )


def _numbers(column: Any) -> Any:
    return column.codes if isinstance(column, pd.Categorical) else column


def _join(new: Floats | pd.Categorical, old: Floats | pd.Categorical) -> Any:
    if isinstance(new, pd.Categorical) and isinstance(old, pd.Categorical):
        return pd.Categorical.from_codes(
            np.append(new.codes, old.codes), dtype=old.dtype
        )
    return np.append(new, old)
