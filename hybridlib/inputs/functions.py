"""The theory and the weights: each is a column, or a function of columns."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np
import pandas as pd

from ..core.replicates import Groups
from ..validation import Floats, Integers, as_floats, name_rows, require_finite, suggest
from .tables import Columns, require_numeric


class HasRule(Protocol):
    """A result of `fit_theory`."""

    @property
    def rule(self) -> "RunFunction": ...


ColumnOrFunction = str | Callable[..., Any] | HasRule


@dataclass(frozen=True)
class RunFunction:
    """A function of the columns `variables`, or with no function, one column."""

    role: str  # "theory" or "weight", for messages
    function: Callable[..., Any] | None
    variables: tuple[str, ...]
    n_positional: int = 0
    constants: dict[str, float] = field(default_factory=dict)  # those that are fitted
    steps: dict[str, float] = field(default_factory=dict)  # for a slope in each
    is_guess: bool = False  # the constants have not been fitted yet

    @classmethod
    def of(
        cls, given: Any, role: str, constants: dict[str, float] | None = None
    ) -> "RunFunction":
        if isinstance(rule := getattr(given, "rule", given), cls) and not constants:
            return rule
        if isinstance(given, str) and not constants:
            return cls(role, None, (given,))
        # numpy.vectorize hides the parameters of the function that it wraps.
        named = given.pyfunc if isinstance(given, np.vectorize) else given
        try:
            parameters = dict(inspect.signature(named).parameters)
        except (TypeError, ValueError) as error:
            wanted = (
                "a column name, or a function whose parameters name columns; got "
                f"{type(given).__name__}. Put ready-made values in a column"
            )
            if constants:
                wanted = (
                    "a function of columns and constants, such as lambda x, a: a * x"
                )
            raise ValueError(f"The {role} must be {wanted}.") from error
        for name in constants or ():
            if name not in parameters:
                lacks = f"start has {name!r}, which is no parameter of the theory. "
                raise ValueError(lacks + suggest(name, parameters))
        required = [
            p
            for p in parameters.values()
            if p.default is p.empty and p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)
            if p.name not in (constants or ())
        ]
        if not required:
            raise ValueError(
                f"The {role} names no column. Give it a parameter without a default "
                "for each column that it reads, as in: lambda A, B: A / B."
            )
        n_positional = sum(p.kind is not p.KEYWORD_ONLY for p in required)
        if constants:  # which may stand between the columns, so all go by name
            n_positional = sum(p.kind is p.POSITIONAL_ONLY for p in required)
        variables = tuple(p.name for p in required)
        return cls(
            role,
            given,
            variables,
            n_positional,
            constants or {},
            is_guess=bool(constants),
        )

    def stated(self) -> str:
        return ", ".join(f"{name} = {v:.6g}" for name, v in self.constants.items())

    def evaluate(self, columns: Columns, index: pd.Index) -> Floats:
        """A value for each run, from one call on the distinct settings."""
        if self.function is None:
            require_numeric(columns, self.variables, f"the {self.role}")
            return np.asarray(columns[self.variables[0]])
        groups = Groups.by((columns[name] for name in self.variables), len(index))
        runs = groups.first_runs
        try:
            returned = self._call(columns, runs)
        except Exception as error:
            explanation = self._explain(error, columns, index, runs)
            raise ValueError(explanation + self._guesses()) from error
        values = as_floats(returned, f"The {self.role}'s result")
        if values.shape not in ((), runs.shape):
            raise ValueError(
                f"The {self.role} returned shape {values.shape} for {len(runs)} "
                f"distinct settings of {list(self.variables)}. It must return one "
                "value for each element of its arguments."
            )
        values = np.broadcast_to(values, runs.shape)[groups.of_run]
        remedy = (
            f"Check {list(self.variables)} there, and their units.{self._guesses()}"
        )
        require_finite(values, index, f"The {self.role}", remedy)
        return values

    def _guesses(self) -> str:
        if self.is_guess:
            return f" Or give other first guesses in start than {self.stated()}."
        return ""

    def _call(self, columns: Columns, runs: Integers) -> Any:
        function = self.function
        assert function is not None
        if isinstance(function, np.vectorize) and function.otypes is None:
            # It would cut every value to the type of the first, such as a whole 0.
            excluded, signature = function.excluded, function.signature
            function = np.vectorize(
                function.pyfunc, [object], excluded=excluded, signature=signature
            )
        arguments = [(name, np.asarray(columns[name])[runs]) for name in self.variables]
        positional = [values for _, values in arguments[: self.n_positional]]
        named = dict(arguments[self.n_positional :]) | self.constants
        with np.errstate(all="ignore"):  # reported afterwards, with the row
            return function(*positional, **named)

    def _failure(self, columns: Columns, runs: Integers) -> Exception | None:
        try:
            self._call(columns, runs)
        except Exception as error:
            return error
        return None

    def _explain(
        self, error: Exception, columns: Columns, index: pd.Index, runs: Integers
    ) -> str:
        """Bisect to a setting on which the function fails alone, and describe it."""
        while len(runs) > 1:
            first, second = np.array_split(runs, 2)
            runs = first if self._failure(columns, first) else second
        alone = self._failure(columns, runs)
        raised = f"The {self.role} raised {type(error).__name__}: {alone or error} "
        if alone is None or isinstance(alone, TypeError):
            return raised + "It must accept arrays: use numpy, or numpy.vectorize."
        setting = ", ".join(f"{n} = {columns[n][runs[0]]}" for n in self.variables)
        row = name_rows(index, np.arange(len(index)) == runs[0])
        return raised + f"It fails in {row}, where {setting}. Check these values."
