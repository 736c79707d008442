"""Parse a formula, find which columns it reads, and evaluate its terms."""

import math
import re
import warnings
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from formulaic import ModelSpec, SimpleFormula
from formulaic.errors import DataMismatchWarning, FormulaicError
from formulaic.parser import DefaultFormulaParser
from formulaic.parser.types import ASTNode, Term
from formulaic.transforms import TRANSFORMS
from formulaic.utils.stateful_transforms import stateful_eval

from ..validation import DAYS, Floats, HybridWarning, as_floats, require_finite
from .algebra import MAX_COLUMNS, Doubt, as_text, expand, not_arithmetic
from .coding import Coding, code
from .expressions import QUOTING, Use, read_expression
from .tables import Columns

MAX_ENTRIES = 250_000_000  # of X, which then fills 2 GB

_MENDED = {"exp10": lambda x: 10.0**x}  # formulaic's own is x**10


@dataclass(frozen=True)
class Side:
    """One side of a formula, and what formulaic has learnt from the fitted runs."""

    terms: SimpleFormula
    variables: tuple[str, ...]
    uses: frozenset[Use]
    quoted: tuple[str, ...]  # the names for which `terms` has stand-ins
    doubts: tuple[Doubt, ...]
    coding: Coding = field(default_factory=dict)
    learnt: ModelSpec | None = None

    def read(self, *ways: str) -> set[str]:
        """The variables that are read in any of these ways."""
        return {name for name, way in self.uses if way in ways}

    @property
    def labels(self) -> set[str]:
        """The variables that appear only as C(variable)."""
        return self.read("C") - self.read("plain", "computed")

    @property
    def has_python(self) -> bool:
        factors = (factor for term in self.terms for factor in term.factors)
        return any(f.eval_method is f.EvalMethod.PYTHON for f in factors)

    @property
    def is_one_column(self) -> bool:
        factors = [factor.expr for term in self.terms for factor in term.factors]
        return len(factors) == 1 and _restore(factors[0], self.quoted) in self.variables

    @property
    def column_names(self) -> list[str]:
        assert self.learnt is not None
        return [_restore(name, self.quoted) for name in self.learnt.column_names]

    @property
    def idle_terms(self) -> list[str]:
        """Those that gave no column, as a factor with one level does."""
        assert self.learnt is not None
        idle = [term for term, places in self.learnt.term_indices.items() if not places]
        return [_restore(str(term), self.quoted) for term in idle]

    def evaluate(self, columns: Columns, index: pd.Index) -> Floats:
        # A plain list of numbers is the common case, and formulaic is slow to start.
        plain = []
        for term in map(str, self.terms):
            name = _restore(term, self.quoted)
            if term == "1":
                plain.append(np.ones(len(index)))
            elif term.isidentifier() and isinstance(columns.get(name), np.ndarray):
                plain.append(code(columns[name], self.coding.get(name)))
        if len(plain) == len(self.terms):
            return np.column_stack(plain)
        return self.learn(columns, index, self.coding)[0]

    def learn(
        self, columns: Columns, index: pd.Index, coding: Coding
    ) -> tuple[Floats, "Side"]:
        """The matrix of the terms, and a Side that treats new rows in the same way."""
        data = {name: code(columns[name], coding.get(name)) for name in self.variables}
        data = {name: _days_as_text(values) for name, values in data.items()}
        data |= {name: _as_levels(data[name]) for name in self.read("C")}
        data |= {name: _as_written(data[name]) for name in self.read("computed")}
        data |= {_alias(i): data[n] for i, n in enumerate(self.quoted) if n in data}
        frame = pd.DataFrame(data, index=pd.RangeIndex(len(index)))
        try:
            # Values that are not finite are reported below, with their row.
            with np.errstate(all="ignore"), warnings.catch_warnings():
                warnings.simplefilter("error", DataMismatchWarning)
                if self.learnt is None:
                    self._refuse_before_building(data, len(index))
                matrix = (self.learnt or self.terms).get_model_matrix(
                    frame, context=_MENDED, output="numpy", na_action="ignore"
                )
        except DataMismatchWarning as error:
            cause = str(error).split(". They are")[0][:300]  # "They are cast to NaN"
            raise ValueError(f"{cause}. Use only the fitted levels in C().") from error
        except (FormulaicError, TypeError) as error:
            advice = "Check the term: write a power as x**2, and labels inside C()."
            for name in {"I", "C"} & set(self.variables):
                advice = f"Rename the column {name!r}: it hides a formula function."
            raise ValueError(f"{_restore(str(error), self.quoted)} {advice}") from error
        side = replace(self, coding=coding, learnt=self.learnt or matrix.model_spec)
        values = as_floats(np.asarray(matrix), "The formula's terms")
        remedy = "Change the term or the run."
        if coding:
            remedy += (
                " The formula sees coded values, which are negative at low levels."
            )
        for name, column in zip(side.column_names, values.T, strict=True):
            require_finite(column, index, f"The term {name}", remedy)
        return values, side

    def _refuse_before_building(self, data: Columns, runs: int) -> None:
        """Refuse arithmetic, or too many columns, from each factor alone."""
        factors = {factor for term in self.terms for factor in term.factors}
        shapes = {factor.expr: _width_and_kind(factor, data) for factor in factors}
        labels = {name for name, (_, is_label) in shapes.items() if is_label}
        for text, names, (symbol, excuses) in self.doubts:
            if not any(excuse and excuse <= labels for excuse in excuses):
                error = not_arithmetic(_restore(text, self.quoted, "`"), names & labels)
                if symbol not in ("*", ":") or not names & labels:
                    raise error
                warnings.warn(str(error), HybridWarning, stacklevel=6)
        # Labels lose a level only where the model has the term without them too.
        sizes = [[shapes[f.expr] for f in term.factors] for term in self.terms]
        reduced = sum(math.prod(width for width, _ in term) for term in sizes)
        least = max(reduced, *(math.prod(map(sum, term)) for term in sizes))
        require_size(runs, least, _restore(str(self.terms), self.quoted))


def _days_as_text(values: Any) -> Any:
    """Levels that a file gave as dates have no time in their coefficients' names."""
    days = getattr(values, "categories", None)
    if isinstance(days, pd.DatetimeIndex) and days.name == DAYS and days.is_normalized:
        return values.rename_categories(days.strftime("%Y-%m-%d"))
    return values


def _as_levels(values: Any) -> Any:
    """Numbers without their rounding noise, so that 0.1 + 0.2 is the level 0.3."""
    if not isinstance(values, np.ndarray):
        return values
    distinct, of_run = np.unique(values, return_inverse=True)
    tidy = [float(f"{v:.15g}") if len(f"{v:.15g}") < 15 else v for v in distinct]
    return np.array(tidy)[of_run]


def _as_written(values: Any) -> Any:
    """Labels in no stated order as plain text, so that g.map(...) gives numbers."""
    if not isinstance(values, pd.Categorical) or values.ordered:
        return values
    levels = values.categories
    is_text = levels.inferred_type == "string" and levels.is_monotonic_increasing
    return pd.Series(values, dtype=object) if is_text else values


def require_size(runs: int, terms: int, names: str) -> None:
    names = names if len(names) < 200 else f"{names[:200]} ..."
    if terms > runs:
        raise ValueError(
            f"{runs} runs cannot determine the {terms} terms of {names}. There are "
            "more terms than runs: add runs, or remove terms."
        )
    if terms > MAX_COLUMNS or runs * terms > MAX_ENTRIES:
        raise ValueError(
            f"{names} gives {terms:,} columns for {runs:,} runs, past the limit of "
            f"{MAX_COLUMNS:,} columns or {MAX_ENTRIES:,} entries. Remove terms, or "
            "merge the levels of a factor."
        )


def _width_and_kind(factor: Any, data: Columns) -> tuple[int, bool]:
    """The fewest columns that a factor can give, and whether it holds labels."""
    values: Any = data.get(factor.expr)
    if factor.eval_method is factor.EvalMethod.PYTHON:
        names = {**TRANSFORMS, **_MENDED, **{k: pd.Series(v) for k, v in data.items()}}
        with suppress(Exception):  # formulaic will meet it again, and say more
            values = stateful_eval(factor.expr, names, {}, {}, None)
    kind = getattr(getattr(values, "dtype", None), "kind", "")
    if values is not None and (kind == "O" or factor.expr.startswith("C(")):
        levels = pd.Series(np.ravel(values)).drop_duplicates().infer_objects()
        is_stated = factor.expr in data or factor.expr.startswith(("C(", "Q("))
        if levels.dtype.kind in "iuf" and not is_stated:
            raise ValueError(
                f"The term {factor.expr} gives numbers that are stored as labels. Add "
                ".astype(float) to use them as numbers, or wrap the term in C()."
            )
        return levels.nunique() - 1, True
    return np.shape(values)[1] if np.ndim(values) == 2 else 1, False


@lru_cache(maxsize=128)
def parse(formula: str) -> tuple[Side | None, Side]:
    """The response side, if there is one, and the factor side of `formula`."""
    # formulaic cannot evaluate some quoted names, such as `A (mm²)` inside I().
    quoted = tuple(dict.fromkeys(re.findall(r"`([^`]*)`", formula)))
    source = re.sub(r"`([^`]*)`", lambda m: _alias(quoted.index(m[1])), formula)
    try:
        tree: Any = DefaultFormulaParser(feature_flags={"twosided"}).get_ast(source)
        is_split = isinstance(tree, ASTNode) and tree.operator.symbol == "~"
        *left, right = tree.args if is_split else [tree]
        terms, doubts = expand(right)
        if left and isinstance(left[0], ASTNode):
            one = "Put exactly one response to the left of ~."
            raise ValueError(f"{not_arithmetic(as_text(left[0]))} {one}")
    except (FormulaicError, SyntaxError, RecursionError) as error:
        raise ValueError(
            f"Cannot read the formula {formula[:200]!r}: {str(error).splitlines()[0]} "
            f"Put arithmetic inside I(), and {QUOTING}"
        ) from error
    except ValueError as error:
        raise ValueError(_restore(str(error), quoted, "`")) from None
    if not terms:
        raise ValueError(f"The formula {formula!r} has no terms. Add at least one.")
    response = _side([Term([left[0].to_factor()])], quoted, []) if left else None
    return response, _side(terms, quoted, doubts)


def _alias(number: int) -> str:
    return f"_quoted_{number}_"


def _restore(text: str, quoted: tuple[str, ...], mark: str = "") -> str:
    return re.sub(r"_quoted_(\d+)_", lambda m: mark + quoted[int(m[1])] + mark, text)


def _side(terms: list[Term], quoted: tuple[str, ...], doubts: list[Doubt]) -> Side:
    uses: list[Use] = []
    for factor in (factor for term in terms for factor in term.factors):
        if factor.eval_method is factor.EvalMethod.LOOKUP:
            uses.append((factor.expr, "plain"))
        elif factor.eval_method is factor.EvalMethod.PYTHON:
            uses += read_expression(factor.expr)
    uses = [(_restore(name, quoted), way) for name, way in uses]
    variables = tuple(dict.fromkeys(name for name, _ in uses))
    return Side(SimpleFormula(terms), variables, frozenset(uses), quoted, tuple(doubts))
