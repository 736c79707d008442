"""A theory with fitted constants brings a column for each: its slope in that one."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from ..core.least_squares import least_squares
from ..validation import Floats
from .runs import Runs
from .tables import Columns

SLOPE_TOLERANCE = 1e-6  # a slope is a difference, and so has fewer digits than a term
PROBES = 100


def with_slopes(runs: Runs, columns_of: Callable[..., Floats]) -> Runs:
    """Add the slopes that the model's own columns, made from X and z, do not repeat.

    A slope that they repeat only at the runs is kept, since it matters between them.
    """
    design = runs.design
    if not (design and design.theory and design.theory.rule.steps):
        return runs
    slopes = design.theory.slopes(design.factors)
    columns, probed = columns_of(runs.X, runs.z), slopes
    with suppress(ValueError):  # the model may exist only at the runs' levels
        more = design.rows(_between(design.factors, len(slopes)), pd.RangeIndex(PROBES))
        assert more.slopes is not None
        columns = np.vstack([columns, columns_of(more.X, more.z)])
        probed = np.vstack([slopes, more.slopes])

    # Judge what is left of them together: a fit to a nearly repeated slope would
    # magnify its rounding, which would then pass for a new column.
    steps, kept, left = list(design.theory.rule.steps.items()), list[int](), []
    for j, slope in enumerate(probed.T):
        resid = least_squares(columns, slope, np.ones(len(slope)), 0).resid
        left.append(resid / (np.hypot.reduce(slope) or 1))
        if np.linalg.matrix_rank(np.array(left), SLOPE_TOLERANCE) > len(kept):
            kept.append(j)
    rule = replace(design.theory.rule, steps=dict(steps[j] for j in kept))
    design = replace(design, theory=replace(design.theory, rule=rule))
    return replace(runs, design=design, slopes=slopes[:, kept] if kept else None)


def _between(factors: Columns, n: int) -> Columns:
    """Settings part of the way from one run to another."""
    rng = np.random.default_rng(0)
    (first, second), share = rng.integers(n, size=(2, PROBES)), rng.random(PROBES)
    return {
        name: x[first] + share * (x[second] - x[first])
        if isinstance(x, np.ndarray)
        else x[first]
        for name, x in factors.items()
    }
