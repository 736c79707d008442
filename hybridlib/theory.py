"""Fit a theory's own constants. Each is then one more column: the theory's slope in it.

scipy finds the constants. Their errors, tests and intervals are those of a linear
model in the slopes, which `core` supplies.
"""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize

from .core.least_squares import least_squares
from .core.model import Model
from .inputs.design import Rows
from .inputs.functions import ColumnOrFunction, RunFunction
from .inputs.runs import Runs, runs_from_table
from .inputs.slopes import SLOPE_TOLERANCE
from .inputs.tables import Table, as_table, require_columns
from .result import LeastSquaresFit
from .summary import Summary, anova_table, summarise
from .validation import Floats, as_floats, listed

STEP = 6e-6  # of a constant: the cube root of the rounding suits a central difference
MAX_TRIALS = 2000
HOW_TO_FIX = "give it a default, and remove it from start"


@dataclass(frozen=True, eq=False, repr=False)
class TheoryFit(LeastSquaresFit):
    """The result of :func:`~hybridlib.fit_theory`.

    Its standard errors, tests, intervals and ``loo_resid`` take the theory to be
    linear in the constants near their fitted values.
    """

    rule: RunFunction

    @property
    def params(self) -> pd.Series:
        """The fitted constants, by name."""
        return pd.Series(self.rule.constants, dtype=float)

    def anova(self) -> pd.DataFrame:
        """The rows Residual, Lack of fit and Pure error, as far as they exist."""
        self._warn_of_doubts()
        table = anova_table(self._model, "overall")
        return table.drop(["Regression", "Total"])

    def summary(self) -> Summary:
        """The fit on one page, with notes on anything that is missing."""
        page = summarise(self._model, self._runs, self._coefficients(), self._doubts)
        title = f"Theory with fitted constants: {self.design and self.design.reading}"
        heading = title, page.heading[1], page.heading[2].split(",")[0]
        rows = page.tables[1].filter(["Residual", "Lack of fit", "Pure error"], axis=0)
        notes = tuple(note for note in page.notes if "R²" not in note)
        return Summary(heading, (page.tables[0], rows), notes, page.untested)

    def _estimate(self, rows: Rows) -> tuple[Floats, Floats]:
        assert rows.z is not None and rows.slopes is not None
        return rows.z, self._model.predict(rows.slopes, None)[1]


def fit_theory(
    response: str,
    data: Table,
    *,
    theory: Callable[..., Any],
    start: Mapping[str, float],
    weights: ColumnOrFunction | None = None,
    missing: str = "raise",
    replicates: str | Sequence[str] | None = None,
) -> TheoryFit:
    """Fit the unknown constants of a theory, by least squares.

    The result predicts and measures as a :class:`Fit` does. Pass it as ``theory`` to
    :func:`fit`, :func:`fit_smooth` or :func:`plan`, and they allow for the constants'
    uncertainty. The search finds the nearest minimum, which may not be the lowest.

    Args:
        response: The name of the column of readings. To fit their logarithm, add a
            column of it, and give the logarithm of the theory.
        data: As for :func:`fit`, like ``weights`` and ``missing``.
        theory: A vectorised function. Its parameters without defaults name columns,
            unless they are in ``start``.
        start: A first guess for each constant to be fitted.
        replicates: Any factors that were varied but that the theory does not take.
            Otherwise their effects pass for pure error, and hide lack of fit.

    Raises:
        ValueError: If the search fails, or the runs cannot determine a constant.

    Example:
        >>> import hybridlib as hl
        >>> runs, law = hl.datasets.gauge_factorial(), hl.gauge.isochoric
        >>> tuned = hl.fit_theory("P", runs, theory=law, start={"C": 1})
        >>> tuned.params.round(3).to_dict()
        {'C': 0.843}
    """
    if not isinstance(response, str):
        raise ValueError("Give the response's name first: fit_theory('y', table, ...).")
    no_formula = " It is no formula: to transform the readings, add a column."
    require_columns(table := as_table(data), [response], "The response", no_formula)
    rule = RunFunction.of(theory, "theory", _checked_start(start))
    runs = runs_from_table(
        f"`{response}` ~ 1", table, rule, weights, None, replicates, missing
    )
    names, design = list(rule.constants), runs.design
    assert design and design.theory
    if len(runs.y) <= len(names):
        raise ValueError(
            f"Fitting {listed(names)} needs at least {len(names) + 1} runs, and there "
            f"are {len(runs.y)}. Add runs, or fix a constant: {HOW_TO_FIX}."
        )
    search = _Search(rule, runs)
    values = search.minimum()
    steps, slopes = search.slopes(values)
    z = search.theory(values)
    _require_told_apart(names, values, np.sqrt(runs.weights)[:, None] * slopes)
    for name, value, move in zip(names, values, np.diag(steps), strict=True):
        if np.isnan(search.theory(values + move) + search.theory(values - move)).any():
            raise ValueError(
                f"The search did not converge: the theory is invalid just beyond "
                f"{name} = {value:.6g}. Give other first guesses, or fix {name!r} "
                f"there: {HOW_TO_FIX}."
            )
    solution = least_squares(slopes, runs.y - z, runs.weights, len(names))
    model = Model(
        solution, "hybrid", (*design.factors.values(), *(runs.replicates or ()))
    )

    rule = replace(
        rule,
        constants=dict(zip(names, values.tolist(), strict=True)),
        steps=dict(zip(names, steps.tolist(), strict=True)),
        is_guess=False,
    )
    # At a minimum, one more step along the tangent gains nothing beside the noise.
    rounding = 1e-9 * np.sqrt(model.sum_of_squares(runs.y))
    if np.linalg.norm(solution.effects) > 0.1 * model.sigma + rounding:
        errors = np.linalg.norm(solution.to_basis, axis=1)
        moving = names[np.argmax(np.abs(solution.coefficients) / errors)]
        raise ValueError(
            f"The search did not converge: it stopped at {rule.stated()}, with "
            f"{moving!r} still moving. Give better first guesses in start, or add "
            "runs where that constant matters."
        )
    tuned = replace(design, theory=replace(design.theory, rule=rule, values=z))
    return TheoryFit(replace(runs, z=z, design=tuned), model, rule)


class _Search:
    def __init__(self, rule: RunFunction, runs: Runs):
        assert runs.design is not None
        self.rule, self.runs, self.columns = rule, runs, runs.design.factors
        self.start = np.array(list(rule.constants.values()))
        self.scale = np.array([self._scale(j) for j in range(len(self.start))])
        # A far offset, such as a time in Unix seconds, is counted from near its guess.
        is_far = self.scale < np.abs(self.start)
        self.origin = np.where(is_far, self.start - self.scale, 0)

    def theory(self, values: Floats) -> Floats:
        """NaN where it is invalid, which makes the search take a shorter step."""
        if np.isfinite(values).all():  # scipy tries NaN where every slope is zero
            constants = dict(zip(self.rule.constants, values, strict=True))
            with suppress(ValueError):
                trial = replace(self.rule, constants=constants)
                return trial.evaluate(self.columns, self.runs.index)
        return np.full(len(self.runs.y), np.nan)

    def slopes(self, values: Floats) -> tuple[Floats, Floats]:
        """The step in each constant, and the column that it gives."""
        z = self.theory(values)
        steps, columns = zip(
            *(self._slope(values, z, j) for j in range(len(values))), strict=True
        )
        return np.array(steps), np.transpose(columns)

    def minimum(self) -> Floats:
        """Search in units of the constants' scales, and of the readings."""
        root, origin, scale = np.sqrt(self.runs.weights), self.origin, self.scale
        root /= np.linalg.norm(root * self.runs.y) or 1
        with np.errstate(all="ignore"):
            found = optimize.least_squares(
                lambda x: root * (self.theory(origin + x * scale) - self.runs.y),
                (self.start - origin) / scale,
                lambda x: root[:, None] * self.slopes(origin + x * scale)[1] * scale,
                ftol=1e-15,
                xtol=1e-12,
                gtol=None,
                max_nfev=MAX_TRIALS,
            )
        return np.asarray(origin + found.x * scale)

    def _slope(self, values: Floats, z: Floats, j: int) -> tuple[float, Floats]:
        """Find a step clear of the theory's rounding, and short of its bends."""
        origin, unit = self.origin[j], np.eye(len(values))[j]
        size = max(distance := abs(values[j] - origin), self.scale[j])
        least, best = 1.0, (size, np.zeros(len(z)))
        steps = np.append(STEP * (distance or size), size / 10.0 ** np.arange(2, 12))
        for step in origin + steps - origin:  # rounded, as they are beside an offset
            up, down = (self.theory(values + s * unit) for s in (step, -step))
            # At the edge of the theory, carry its other side on in a straight line.
            # That hides any bend, so a step that has both sides is preferred.
            at_edge = np.isnan(up + down).any()
            up = np.where(np.isnan(up), 2 * z - down, up)
            down = np.where(np.isnan(down), 2 * z - up, down)
            change = np.abs(up - down).max()
            bend = change / 2 if at_edge else np.abs(up + down - 2 * z).max()
            if (fault := bend + 1e-11 * np.abs(z).max()) < least * change:
                least, best = fault / change, (step, (up - down) / (2 * step))
            if least < 1e-4:
                break
        return best

    def _scale(self, j: int) -> float:
        """The guess's size, unless a far smaller or larger change is what shows."""
        guess, z, y = float(abs(self.start[j])), self.theory(self.start), self.runs.y
        outwards = np.copysign(np.eye(len(self.start))[j], self.start[j])
        enough = (max(np.ptp(y), np.ptp(z)) if guess else np.abs(y).max()) / 100
        size, before = 1e-13 * guess or 1e-30, 0.0
        while True:
            change = np.abs(self.theory(self.start + size * outwards) - z).max()
            if change > enough:
                return guess if 1e-5 * guess < size < 1e3 * guess else size
            if size > max(guess, 1) and not change > 2 * before:
                return guess or 1.0  # it has levelled off; a huge rate stalls a solver
            size, before = 10 * size, change


def _checked_start(start: Any) -> dict[str, float]:
    if not (isinstance(start, Mapping | pd.Series) and len(start)):
        raise ValueError("Give start as a dict of first guesses, such as {'a': 1.0}.")
    guesses = {n: as_floats(g, f"The guess for {n!r}") for n, g in start.items()}
    for name, guess in guesses.items():
        if guess.ndim or not np.isfinite(guess):
            raise ValueError(
                f"The guess for {name!r} is {guess}; give a finite number."
            )
    return {str(name): float(guess) for name, guess in guesses.items()}


def _require_told_apart(names: list[str], values: Floats, slopes: Floats) -> None:
    lengths = np.hypot.reduce(slopes, axis=0)
    for name, value, length in zip(names, values, lengths, strict=True):
        if length == 0:
            raise ValueError(
                f"The theory does not change with {name!r} near {value:.6g}, where the "
                "search stopped. Give a better first guess, or remove it from start."
            )
    _, singular_values, right = np.linalg.svd(slopes / lengths, full_matrices=False)
    if len(weak := right[singular_values < SLOPE_TOLERANCE]):
        tied = np.compress(np.abs(weak).max(axis=0) > 0.01, names).tolist()
        raise ValueError(
            f"The runs cannot tell the constants {listed(tied)} apart where the search "
            f"stopped. Fix {len(weak)} of them: {HOW_TO_FIX}. "
            "Or add runs at other settings, or give better first guesses."
        )
