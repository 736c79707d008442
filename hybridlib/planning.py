"""Choose the runs that make a model's predictions most precise over a region."""

import math
import warnings
from collections.abc import Mapping
from fractions import Fraction
from functools import partial
from itertools import islice
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_list_like
from scipy.stats import qmc

from .core.least_squares import least_squares
from .core.model import model_columns
from .core.replicates import Groups, levels
from .inputs.design import take_like
from .inputs.formula import parse
from .inputs.functions import ColumnOrFunction, RunFunction
from .inputs.runs import FIT_IT, runs_from_table
from .inputs.slopes import with_slopes
from .inputs.tables import Table, as_table, require_columns
from .validation import Floats, HybridWarning, Integers

MAX_RUNS = 1000
MAX_CANDIDATES = 200_000
MAX_ENTRIES = 5_000_000  # candidates times columns
MAX_GRID = 15_000  # a larger grid is searched one factor at a time
LONG_SEARCH = 10**9  # entries to visit, in roughly half a minute
NODES = 4096  # for the mean over a region
TIE = 1e-8  # a smaller relative gain may be rounding noise, and decides nothing


def plan(
    formula: str,
    region: Mapping[str, Any] | Table,
    n: int,
    *,
    theory: ColumnOrFunction | None = None,
    form: str = "hybrid",
    weights: ColumnOrFunction | None = None,
    relative: bool = False,
    replicates: int = 2,
    lack_of_fit: int = 1,
    existing: Table | None = None,
    rng: int | np.random.Generator | None = 0,
) -> pd.DataFrame:
    """The settings of n runs, in natural units and in random order.

    An exchange search minimises the mean over the region of h, the variance of the
    predicted mean in units of sigma² (I-optimality). It may stop short of the optimum.

    The plan trusts the model. It keeps a factor at its two ends if the model is nearly
    straight in it, and no test can then see a bend, whatever ``lack_of_fit`` is. For a
    theory that is still to be tested, follow the book's guide: list six levels of each
    factor, and plan without the theory, for ``"poly(a, 4) + poly(b, 4) + a:b"``.

    Args:
        formula: As for :func:`fit`, like ``theory``, ``form`` and ``weights``. The
            response may be left out.
        region: A dict that gives each factor a tuple ``(low, high)`` or a list of
            levels; or a DataFrame of candidate settings. A range is set in 20 equal
            steps, or in 10 if there are more than two ranges.
        n: The number of new runs, at most 1,000.
        relative: Minimise the mean of weight × h: the variance as a share of one
            reading's at the same setting. Without ``weights`` it changes nothing.
        replicates: The fewest degrees of freedom for pure error.
        lack_of_fit: The fewest degrees of freedom for lack of fit.
        existing: Runs already made. They count towards h and the degrees of freedom.
        rng: A seed or a generator, for the search and for the order.

    Example:
        >>> import hybridlib as hl
        >>> runs = hl.plan("y ~ x + I(x**2)", {"x": (0, 10)}, 8, lack_of_fit=0)
        >>> sorted(runs["x"])
        [0.0, 0.0, 5.0, 5.0, 5.0, 5.0, 10.0, 10.0]
    """
    counts = ("n", n, 1), ("replicates", replicates, 0), ("lack_of_fit", lack_of_fit, 0)
    for name, count, least in counts:
        is_whole = isinstance(count, Integral) and not isinstance(count, bool)
        if not (is_whole and least <= count <= MAX_RUNS):
            wanted = f"a whole number from {least} to {MAX_RUNS}"
            raise ValueError(f"{name} is {count!r}; give {wanted}.")
    names = _variables(formula, region, theory, weights)
    old = pd.DataFrame() if existing is None else as_table(existing)
    if len(old):
        require_columns(old, names, "existing")
        old = old[names].set_axis([f"{run} of existing" for run in old.index])
    pool, nodes, steps = _read_region(region, names, old)
    first, end, terms = len(old), len(old) + len(pool), parse(formula)[1]
    size = first + max(len(pool), n * sum(map(len, steps.values())))
    labels = [
        k for k in terms.variables if k in terms.labels or pool[k].dtype.kind == "O"
    ]
    _require_room(size, len(terms.terms) + int(pool[labels].nunique().sum()))

    # The model is learnt on every row that can matter, so its rank is the true one.
    made = [old] if first else []
    table = pd.concat([*made, pool] if nodes is pool else [*made, pool, nodes])
    try:
        runs = runs_from_table(formula, table, theory, weights, measured=False)
    except ValueError as error:
        if "more terms than runs" not in str(error) and "term poly(" not in str(error):
            raise
        raise _too_few(f"{formula!r} has too few settings.", region) from None
    runs = with_slopes(runs, partial(model_columns, form=form))
    assert runs.design is not None
    design = runs.design.with_noise(0.1)  # not yet known, and a plan is not sensitive
    columns = model_columns(runs.X, runs.z, form, runs.slopes)
    _require_room(size, columns.shape[1])
    basis, k = _to_basis(columns), len(runs.terms)
    rank = basis.shape[1]
    if _rank(columns[:end, :k]) < k or _rank(columns[:end]) < rank:
        aliased = f"Terms of {formula!r} are aliased on the region's settings."
        raise _too_few(f"{aliased} Write a narrow factor as center(x).", region)
    # The mean of h is the sum of h over these few rows.
    scored = np.sqrt(runs.weights)[:, None] * columns if relative else columns
    summary = _triangle(scored[-len(nodes) :] @ basis) / math.sqrt(len(nodes))

    def evaluate(candidates: pd.DataFrame) -> tuple[Floats, Integers]:
        """The weighted rows, and the numbers of their settings; existing runs first."""
        both = pd.concat([*made, candidates])
        taken = take_like(both, design.settings)
        X, z, w, _, slopes = design.rows(taken, both.index)
        groups = Groups.by((levels(taken[name]) for name in design.factors), len(both))
        rows = model_columns(X, z, form, slopes) @ basis
        return np.sqrt(w)[:, None] * rows, groups.of_run

    rows, setting = evaluate(pool)
    missing = rank - _rank(columns[:first])
    if (available := len(set(setting))) < rank + lack_of_fit:
        need = f"rank {rank} with lack_of_fit={lack_of_fit} needs {rank + lack_of_fit}"
        raise _too_few(f"There are {available} distinct settings, and {need}.", region)
    repeats = _repeats(setting, first, n, rank, missing, replicates, lack_of_fit)
    allowed = rank + lack_of_fit, first + n - replicates  # distinct settings

    # What the existing runs leave undetermined, in each candidate's row.
    left = columns[:end] @ basis
    spanned = np.linalg.svd(left[:first], full_matrices=False)[2][: rank - missing]
    left -= left @ spanned.T @ spanned
    generator, found = np.random.default_rng(rng), []
    starts = int(np.clip(20_000_000 // (n * size * rank), 3, 5 if steps else 20))
    if starts * n * size * rank * max(1, len(steps)) > LONG_SEARCH:
        slow = f"Choosing {n} runs for {rank} coefficients may take minutes."
        warnings.warn(f"{slow} Fewer levels are quicker.", HybridWarning, stacklevel=2)
    for _ in range(starts):
        start = _start(left, missing, setting, first, n, repeats, generator)
        mean_h, chosen = _exchange(rows, setting, first, start, summary, allowed)
        sheet, before = pool.iloc[chosen - first], np.inf
        while steps and mean_h < before * (1 - TIE):
            near = _with_neighbours(sheet, steps)
            before, start = mean_h, first + np.arange(n)
            mean_h, chosen = _exchange(*evaluate(near), first, start, summary, allowed)
            sheet = near.iloc[chosen - first]
        found.append((mean_h, sheet))
    lowest = min(mean_h for mean_h, _ in found)
    sheet = next(sheet for mean_h, sheet in found if mean_h <= lowest * (1 + TIE))
    order = generator.permutation(n)
    return sheet.iloc[order].set_axis(pd.RangeIndex(1, n + 1, name="run"))


def _variables(formula: str, region: Any, theory: Any, weights: Any) -> list[str]:
    """The columns that the model reads, in the region's order."""
    if not isinstance(formula, str):
        raise ValueError("Give the formula first, as text: plan('y ~ x', region, n).")
    response, terms = parse(formula)
    names, is_dict = list(terms.variables), isinstance(region, Mapping)
    for role, given in ("theory", theory), ("weight", weights):
        if is_dict and isinstance(given, str):
            raise ValueError(
                f"The {role} is the column {given!r}, which only a table of candidates "
                "can supply. Give such a table, or a function."
            )
        names += [] if given is None else RunFunction.of(given, role).variables
    table = pd.DataFrame(columns=list(region)) if is_dict else as_table(region)
    for read in () if weights is None else RunFunction.of(weights, "weight").variables:
        if read not in table and (not response or read in response.variables):
            unknown = f"The weight reads {read!r}, which is not known before the runs."
            example = "lambda x: 1 / x**2"
            raise ValueError(f"{unknown} Give a function of the factors: {example}.")
    require_columns(table, names, "The model", "" if theory is None else FIT_IT)
    if not names:
        raise ValueError(f"{formula!r} has no factor, so there is nothing to choose.")
    for name in table if is_dict else ():
        if name not in names:
            raise ValueError(f"The region has {name!r}, which the model does not use.")
        if name in terms.labels and isinstance(region[name], tuple):
            raise ValueError(f"C({name}) needs a list of levels, and not a range.")
    return [str(name) for name in table if name in names]


def _require_room(rows: int, columns: int) -> None:
    if rows > MAX_CANDIDATES or rows * columns > MAX_ENTRIES:
        raise ValueError(
            f"{rows:,} candidates for {columns:,} columns pass the limit of "
            f"{MAX_CANDIDATES:,} rows or {MAX_ENTRIES:,} entries. Use fewer levels, "
            "terms or runs."
        )


def _too_few(fault: str, region: Any) -> ValueError:
    """Too few settings. A list of two numbers may have been meant as a range."""
    for name, given in region.items() if isinstance(region, Mapping) else ():
        ends = np.asarray(given)
        if len(ends) == 2 and ends.dtype.kind in "iuf" and not isinstance(given, tuple):
            slip = (
                f"A list gives levels, and a tuple a range: ({min(ends)}, {max(ends)})."
            )
            return ValueError(f"{fault} {name!r} has only two levels. {slip}")
    return ValueError(f"{fault} List more levels, or remove a term.")


def _read_region(
    region: Any, names: list[str], old: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame, dict[str, pd.Series]]:
    """Candidates, nodes for the mean, and the levels if the candidates are a sample."""
    if not isinstance(region, Mapping):
        table = as_table(region)[names]
        if len(table) == 0:
            raise ValueError("The table of candidates has no rows.")
        return table, table, {}
    ranges = [name for name in names if isinstance(region[name], tuple)]
    count = 20 if len(ranges) <= 2 else 10
    steps = {name: _steps(name, region[name], count) for name in names}
    # Sobol's points, shifted so that along each factor they are the midpoint rule.
    shares = qmc.Sobol(len(names), scramble=False).random(NODES).T + 0.5 / NODES
    pool, nodes, inside = pd.DataFrame(), pd.DataFrame(), old
    for (name, values), share in zip(steps.items(), shares, strict=True):
        pool[name] = nodes[name] = values.array[(share * len(values)).astype(int)]
        if name in ranges:
            nodes[name] = np.interp(share, (0, 1), values.iloc[[0, -1]])
        if len(inside) and name in ranges:
            numbers = pd.to_numeric(inside[name], errors="coerce")
            inside = inside[numbers.between(values.min(), values.max())]
        elif len(inside):
            inside = inside[inside[name].isin(values)]
    if math.prod(map(len, steps.values())) <= MAX_GRID:
        pool = pd.MultiIndex.from_product(list(steps.values())).to_frame(index=False)
        steps = {}
    pool = pool.set_axis([str(row) for row in pool.to_dict("records")])  # for errors
    nodes = nodes if ranges or steps else pool
    return pd.concat([pool, inside]) if len(inside) else pool, nodes, steps


def _steps(name: str, given: Any, count: int) -> pd.Series:
    """The levels that a factor can be set to."""
    # Counted first, since numpy would build every level of range(10**9).
    head = list(islice(given, MAX_CANDIDATES + 1)) if is_list_like(given) else []
    is_flat = 0 < len(head) <= MAX_CANDIDATES and not any(map(is_list_like, head))
    if is_flat and np.ndim(given) == 1:
        values = pd.Series(given, name=name)
        if not isinstance(given, tuple):
            return values.drop_duplicates()
        is_pair = len(given) == 2 and values.dtype.kind in "iuf"
        if is_pair and -np.inf < values[0] < values[1] < np.inf:
            # Exact decimal arithmetic: tidy ends give tidy steps, alike in any unit.
            low, high = (Fraction(str(end)) for end in given)
            exact = [low + (high - low) * i / count for i in range(count + 1)]
            return pd.Series(exact, name=name, dtype=float)
    raise ValueError(
        f"The region gives {name!r} as {str(given)[:60]}. Give a tuple (low, high) of "
        "finite numbers with low below high, or a list of levels (at most "
        f"{MAX_CANDIDATES:,})."
    )


def _with_neighbours(runs: pd.DataFrame, steps: dict[str, pd.Series]) -> pd.DataFrame:
    """The runs, and then every setting that differs from one of them in one factor."""
    tables = [runs]
    for name, values in steps.items():
        copies = runs.take(np.arange(len(runs)).repeat(len(values)))
        tables.append(copies.assign(**{name: np.tile(values, len(runs))}))
    return pd.concat(tables, ignore_index=True)


def _to_basis(columns: Floats) -> Floats:
    """T such that ``columns @ T`` is orthonormal, with the rank that `fit` finds."""
    if not columns.any():
        return np.empty((columns.shape[1], 0))
    ones = np.ones(len(columns))
    return least_squares(columns, ones, ones, 0).to_basis


def _triangle(rows: Floats) -> Floats:
    return np.asarray(np.linalg.qr(rows, mode="r"))


def _rank(columns: Floats) -> int:
    return int(_to_basis(columns).shape[1])


def _repeats(
    setting: Integers, first: int, n: int, rank: int, missing: int, pure: int, lack: int
) -> int:
    """How many new runs must repeat a setting, if the degrees of freedom can be had."""
    known = len(set(setting[:first]))
    repeats = max(0, pure - (first - known))
    none_to_repeat = repeats > 0 and setting[first:].min() >= known
    needed = repeats + max(rank + lack - known, missing, int(none_to_repeat))
    if n < needed:
        raise ValueError(
            f"n is {n}, but the plan needs at least {needed} runs"
            f"{' besides the existing ones' if first else ''}: the model has rank "
            f"{rank}, with lack_of_fit={lack} and replicates={pure}."
        )
    return repeats


def _start(
    left: Floats,
    missing_rank: int,
    setting: Integers,
    first: int,
    n: int,
    repeats: int,
    rng: np.random.Generator,
) -> Integers:
    """Random runs that reach the full rank and have the degrees of freedom."""
    order, chosen = first + rng.permutation(len(setting) - first), []
    left = left[order]
    for _ in range(missing_rank):
        lengths = np.linalg.norm(left, axis=1)
        i = np.argmax(lengths > lengths.max() / np.e)  # the first that adds clearly
        left = left - np.outer(left @ left[i], left[i]) / lengths[i] ** 2
        chosen.append(order[i])
    order = np.array([*chosen, *order])
    is_old = np.isin(setting[order], setting[:first])
    fresh = order[~is_old & ~pd.Index(setting[order]).duplicated()][: n - repeats]
    return np.append(fresh, rng.choice(np.append(fresh, order[is_old]), n - len(fresh)))


def _exchange(
    rows: Floats,
    setting: Integers,
    first: int,
    chosen: Integers,
    summary: Floats,
    allowed: tuple[int, int],
) -> tuple[float, Integers]:
    """Move each run in turn to the best of ``rows[first:]``, until no move helps."""

    def state(runs: Integers) -> tuple[float, Floats, Floats, Floats, Floats]:
        # h(a, b) is U[a] @ U[b], and the mean of h(a, x) h(x, b) is K[a] @ K[b].
        root = np.linalg.inv(_triangle(rows[runs]))
        U, spread = rows @ root, summary @ root
        K = U @ spread.T
        h, g = np.einsum("ij,ij->i", U, U), np.einsum("ij,ij->i", K, K)
        return float(np.sum(spread**2)), U, K, h, g

    runs, before = np.append(np.arange(first), chosen), np.inf
    mean_h, U, K, h, g = state(runs)
    while mean_h < before * (1 - TIE):
        before = mean_h
        for i in range(first, len(runs)):
            b = runs[i]
            h_ab, g_ab = U @ U[b], K @ K[b]
            # Replicates may also move together, since parting them may be forbidden.
            copies = first + np.flatnonzero(setting[runs[first:]] == setting[b])
            is_head = len(copies) > 1 and i == copies[0]
            for moved in (copies[:1], copies) if is_head else (np.array([i]),):
                k, used = len(moved), np.zeros(len(rows), dtype=bool)
                used[setting[np.delete(runs, moved)]] = True
                distinct = used.sum() + ~used[setting]
                # Woodbury's identity for k runs leaving b and joining each candidate.
                join, leave = 1 / k + h, 1 / k - h[b]
                ratio = join * leave + h_ab**2  # zero if the move loses a rank
                fall = leave * g + 2 * h_ab * g_ab - join * g[b]
                legal = (allowed[0] <= distinct) & (distinct <= allowed[1])
                legal &= ratio > 1e-10 * join
                gain = np.divide(fall, ratio, np.zeros_like(h), where=legal)[first:]
                if gain.max() > TIE * mean_h:
                    runs[moved] = first + np.argmax(gain > gain.max() - TIE * mean_h)
                    mean_h, U, K, h, g = state(runs)
                    break
    return mean_h, runs[first:]
