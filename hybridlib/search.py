"""Find where the fitted curve, and each edge of its band, meets some readings."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache, partial
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize.elementwise import find_root

from .core.replicates import Groups
from .inputs.design import Design, Rows
from .inputs.tables import Columns
from .validation import Floats, Integers, checked_bounds

MARGIN = 0.25  # of the factor's range, added at each end of the default search
GRID_POINTS = 2001
EDGES = (0, -1, 1)  # the curve, and the lower and the upper edge of its band
GRIDS_AT_ONCE = 32  # which bounds the working memory
MAX_CROSSINGS = 30  # for one reading; more than three is a refusal in any case


class NoAnswer(ValueError):
    """Why the search cannot single out one setting with a closed interval."""


class Band(NamedTuple):
    mean: Floats
    se: Floats  # of a new reading
    extrapolated: Any


class Answer(NamedTuple):
    estimate: float
    lower: float
    upper: float
    std_uncertainty: float
    extrapolated: bool
    slope: float


class Scan(NamedTuple):
    """What the grid shows for one reading."""

    searched: str
    reach: tuple[float, float]  # the least and the greatest mean
    open_ends: list[str]
    brackets: Floats  # a row (edge, left, right) for each change of sign


def isolate(task: Callable[[Integers], Iterable[Any]], items: Integers) -> list[Any]:
    """A result for each item. One that makes the task fail gets the error, alone."""
    try:
        return list(task(items)) if len(items) else []
    except ValueError as error:
        if len(items) == 1:
            return [type(error)(*error.args)]  # without the frames and their arrays
    first, second = np.array_split(items, 2)
    return isolate(task, first) + isolate(task, second)


@dataclass(frozen=True, eq=False)
class Search:
    """A model, followed along one factor. `at` holds the others, a row per reading."""

    design: Design
    estimate: Callable[[Rows], tuple[Floats, Floats]]
    sigma: float
    df: int
    t: float
    factor: str
    bounds: tuple[float, float] | None
    repeats: int

    def __post_init__(self) -> None:
        seen = self.design.range_to_search(self.factor)
        checked_bounds(seen if self.bounds is None else self.bounds, self.factor)
        if not isinstance(self.repeats, Integral) or self.repeats < 1:
            raise ValueError(
                f"repeats is {self.repeats!r}; give a whole number from 1."
            )
        self.design.require_separate_rows()

    def band(self, x: Any, at: Columns, rows: Integers) -> Band:
        """The model at x, which has a row of values for each of `rows` of `at`."""
        x = np.asarray(x, dtype=float)
        each = np.repeat(rows, x.size // len(rows))
        columns = {name: values[each] for name, values in at.items()}
        new = self.design.rows(
            columns | {self.factor: x.ravel()}, pd.RangeIndex(x.size)
        )
        mean, mean_se = self.estimate(new)
        se = np.sqrt(mean_se**2 + self.sigma**2 / (self.repeats * new.weights))
        return Band(*(v.reshape(x.shape) for v in (mean, se, new.extrapolated)))

    def mean_at(self, x: float, at: Columns, rows: Integers) -> Floats:
        return self.band(np.full(len(rows), x), at, rows).mean

    def solve(self, readings: Floats, at: Columns) -> list[Any]:
        """For each reading, an Answer or the error that says why there is none."""
        if not self.sigma > 0:
            message = "The fit has no residual to estimate sigma from. Add runs."
            return [NoAnswer(message)] * len(readings)
        found: list[Any] = [None] * len(readings)
        for row, scan in self._scans(readings, at):
            found[row] = scan
        for step in (partial(self._refine, readings), self._linearise):
            rows = np.flatnonzero([not isinstance(f, ValueError) for f in found])
            results = isolate(partial(step, found, at), rows)
            for row, result in zip(rows.tolist(), results, strict=True):
                found[row] = result
        return found

    def _scans(self, readings: Floats, at: Columns) -> Iterator[tuple[int, Any]]:
        """Lay a grid for each distinct setting, and look along it for each reading."""
        groups = Groups.by(at.values(), len(readings))
        for start in range(0, groups.count, GRIDS_AT_ONCE):
            settings = groups.first_runs[start : start + GRIDS_AT_ONCE]
            curves = isolate(partial(self._curves, at), settings)
            for group, curve in enumerate(curves, start):
                for row in np.flatnonzero(groups.of_run == group).tolist():
                    failed = isinstance(curve, ValueError)
                    yield row, curve if failed else _scan(readings[row], *curve)

    def _curves(self, at: Columns, rows: Integers) -> list[Any]:
        seen = self.design.ranges[self.factor]
        self.mean_at(seen[0], at, rows)  # a fault in `at` is not blamed on the bounds
        ends = np.tile(seen if self.bounds is None else self.bounds, (len(rows), 1))
        ends = ends.astype(float)
        for side, x in enumerate(_widened(*seen) if self.bounds is None else ()):
            tried = isolate(partial(self.mean_at, x, at), rows)
            ends[[not isinstance(result, ValueError) for result in tried], side] = x
        searched = [f"{self.factor} from {low:.6g} to {high:.6g}" for low, high in ends]
        grids = np.array([_grid(low, high) for low, high in ends.tolist()])
        try:
            mean, se, _ = self.band(grids, at, rows)
        except ValueError as error:
            raise NoAnswer(
                f"The model cannot be evaluated for all {searched[0]}. Pass narrower "
                f"bounds. The cause, where rows count the points of the search: {error}"
            ) from error
        if np.isnan(mean).any():
            raise NoAnswer(
                f"The mean is not estimable for all {searched[0]}, because the fit is "
                "rank deficient. Add runs at new settings, or use form='product'."
            )
        edges = np.stack([mean + edge * self.t * se for edge in EDGES], axis=1)
        reach = zip(mean.min(axis=1), mean.max(axis=1), strict=True)
        return list(zip(grids, edges, searched, reach, strict=True))

    def _refine(
        self, readings: Floats, scans: list[Scan], at: Columns, rows: Integers
    ) -> list[Any]:
        """Close every bracket of every reading at once, and judge what was found."""
        counts = [len(scans[row].brackets) for row in rows]
        edge, left, right = np.vstack([scans[row].brackets for row in rows]).T

        def miss(x: Floats, i: Integers) -> Floats:
            """In standard errors of a reading."""
            mean, se, _ = self.band(x, at, owner[i])
            return np.asarray((mean - readings[owner[i]]) / se + edge[i] * self.t)

        owner, found = np.repeat(rows, counts), np.empty((0, 4))
        if len(owner):
            # The slope in a fitted constant is a difference, and has fewer digits.
            has_slopes = self.design.theory and self.design.theory.rule.steps
            each = (np.arange(len(owner)),)
            enough = {"fatol": 1e-6 if has_slopes else 1e-11}
            root = find_root(
                miss, (left, right), args=each, tolerances=enough, maxiter=99
            )
            # Of the last bracket take the better end: it serves even if rounding has
            # changed the sign of an end that was all but zero.
            misses = np.abs(root.f_bracket)
            x = np.choose(misses.argmin(axis=0), root.bracket)
            found = np.column_stack([edge, left, x, misses.min(axis=0)])
        pieces = np.split(found, np.cumsum(counts)[:-1])
        return [
            self._judge(readings[row], scans[row], piece.tolist())
            for row, piece in zip(rows, pieces, strict=True)
        ]

    def _judge(self, reading: float, scan: Scan, crossings: list[list[float]]) -> Any:
        """(lower, estimate, upper), or the error that says why there are none."""
        (least, greatest), searched = scan.reach, scan.searched
        # A change of sign may be a jump or a pole, where the model misses the reading.
        jumps = {cell for edge, cell, _, miss in crossings if not edge and miss > 0.01}
        cells = [cell for _, cell, _, _ in crossings]
        roots = [x for edge, cell, x, _ in crossings if not edge and cell not in jumps]
        limits = sorted(
            x
            for edge, cell, x, _ in crossings
            if edge and not (cell in jumps and cells.count(cell) == 3)
        )
        if not roots:
            cause = "jumps past it. Check the reading, and the terms of the model."
            if not jumps:
                cause = (
                    f"gives {least:.6g} to {greatest:.6g}. Check the reading's unit "
                    "and the settings in `at`, or widen bounds."
                )
            problem = f"The reading {reading:.6g} is out of reach: for {searched} "
            problem += f"the model {cause}"
        elif len(roots) > 1:
            problem = (
                f"The reading {reading:.6g} has several solutions, near {self.factor} "
                f"= {_listed(roots)}. Pass bounds that hold only one."
            )
        elif scan.open_ends:
            problem = (
                f"The interval is open at the {' and the '.join(scan.open_ends)} end: "
                f"searching {searched}, the estimate is {roots[0]:.6g}, but the "
                "prediction band still holds the reading at the bound. Widen bounds, "
                "raise alpha, or calibrate with more runs."
            )
        elif len(limits) != 2:
            problem = (
                f"The reading agrees with several separate ranges of {self.factor}, "
                f"with ends near {_listed(limits)}. Pass bounds that hold only the one "
                f"around {roots[0]:.6g}."
            )
        else:
            return limits[0], roots[0], limits[1]
        return NoAnswer(problem)

    def _linearise(self, found: list[Any], at: Columns, rows: Integers) -> list[Any]:
        lower, estimate, upper = np.array([found[row] for row in rows]).T
        step = 1e-2 * np.minimum(estimate - lower, upper - estimate)
        near = self.band(estimate[:, None] + step[:, None] * [-1, 0, 1], at, rows)
        with np.errstate(all="ignore"):  # a level curve has no finite uncertainty
            slope = (near.mean[:, 2] - near.mean[:, 0]) / (2 * step)
            u = near.se[:, 1] / np.abs(slope)
        columns = estimate, lower, upper, u, near.extrapolated[:, 1], slope
        return list(map(Answer, *(column.tolist() for column in columns)))


def _widened(low: float, high: float) -> tuple[float, float]:
    margin = MARGIN * (high - low)
    # Areas, lengths and the like must not be searched across zero.
    return (
        max(low - margin, low / 4) if low >= 0 else low - margin,
        min(high + margin, high / 4) if high <= 0 else high + margin,
    )


@lru_cache(maxsize=4)
def _grid(low: float, high: float) -> Floats:
    """Even steps; over decades, half of them are even in the logarithm."""
    if not (low > 0 and high > 100 * low):
        return np.linspace(low, high, GRID_POINTS)
    half = GRID_POINTS // 2
    by_ratio = np.geomspace(low, high, half + 2)[1:-1]
    return np.sort(np.append(np.linspace(low, high, half + 1), by_ratio))


def _scan(
    reading: float, grid: Floats, edges: Floats, searched: str, reach: Any
) -> Scan:
    above = edges > reading
    changes = np.flatnonzero(above[:, 1:] != above[:, :-1])[:MAX_CROSSINGS]
    if len(level := np.flatnonzero(edges[0] == reading)) > 1:  # all of it is a solution
        changes = np.array([level[0], level[-1] - 1])
    edge, cell = np.divmod(changes, len(grid) - 1)
    brackets = np.array([np.take(EDGES, edge), grid[cell], grid[cell + 1]]).T
    ends = {"lower": 0, "upper": -1}
    open_ends = [end for end, i in ends.items() if above[2, i] and not above[1, i]]
    return Scan(searched, reach, open_ends, brackets)


def _listed(values: list[float]) -> str:
    return ", ".join(f"{v:.6g}" for v in values[:6]) + ", ..." * (len(values) > 6)
