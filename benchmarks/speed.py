"""Speed and memory as ratios, both sides measured in turn in one process."""

import math
import time
import tracemalloc
from collections.abc import Callable
from functools import partial

import numpy as np
import statsmodels.api as sm
import statsmodels.formula.api as smf
from scipy.optimize import brentq

import hybridlib as hl
from hybridlib.teaching import GAUGE_CODING
from hybridlib.validation import Floats

MILLION = 1_000_000
Task = Callable[[], object]


def best_times(
    *tasks: Task, rounds: int = 5, clock: Callable[[], float] = time.perf_counter
) -> list[float]:
    """Each task's best time, alternating so that a busy spell hits all alike."""
    times = np.empty((rounds, len(tasks)))
    for i, j in np.ndindex(times.shape):
        start = clock()
        tasks[j]()
        times[i, j] = clock() - start
    return [float(best) for best in times.min(axis=0)]


def peak_megabytes(task: Task) -> float:
    tracemalloc.start()
    task()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def report(what: str, top: float, bottom: float, unit: str, target: str = "") -> None:
    ratio = top / bottom
    verdict = ""
    if target:
        relation, limit = target.split()
        met = ratio <= float(limit) if relation == "<=" else ratio >= float(limit)
        verdict = f"  target {target}: {'met' if met else 'MISSED'}"
    print(f"{what:<46}{top:9.4g} /{bottom:9.4g} {unit:<2} = {ratio:7.2f}{verdict}")


def simulation() -> None:
    runs, rng = hl.datasets.gauge_factorial(), np.random.default_rng(0)
    fit = hl.fit("P ~ A + Ps + B", runs, theory=hl.gauge.isochoric)
    task = partial(fit.simulate, MILLION, rng=0)
    ours, drawing = best_times(task, lambda: rng.standard_normal((MILLION, fit.nobs)))
    report("simulate / drawing the errors", ours, drawing, "s", "<= 2")

    X = sm.add_constant(runs[["A", "Ps", "B"]].to_numpy())
    z = np.asarray(fit.z)
    designs = X, np.hstack([X, (z[:, None] - 1) * X]), np.eye(9)[[*range(9), 8, 8]]
    mean, sample = fit.fittedvalues.to_numpy(), 1000

    def loop() -> list[list[float]]:
        repeats = mean + fit.sigma * rng.standard_normal((sample, fit.nobs))
        return [[sm.OLS(y, design).fit().ssr for design in designs] for y in repeats]

    theirs = best_times(loop, rounds=3)[0] * MILLION / sample
    report("statsmodels loop (scaled from 1000) / simulate", theirs, ours, "s")
    result = task().to_numpy().nbytes / 1e6
    report("simulate: peak memory / its result", peak_megabytes(task), result, "MB")


def formula_to_anova() -> None:
    runs = hl.datasets.gauge_factorial()
    # statsmodels is handed z and the replicate labels; hybridlib has to find them.
    prepared = runs.assign(
        z=hl.gauge.isochoric(runs["A"], runs["Ps"], runs["B"]),
        setting=runs.groupby(["A", "Ps", "B"]).ngroup(),
    )
    formulas = "P ~ A + Ps + B", "P ~ (A + Ps + B) * z", "P ~ C(setting)"
    theirs, ours = best_times(
        lambda: sm.stats.anova_lm(*(smf.ols(f, prepared).fit() for f in formulas)),
        lambda: hl.fit(
            formulas[0], runs, theory=hl.gauge.isochoric, coding=GAUGE_CODING
        ).anova(),
        rounds=100,
    )
    report(
        "formula to ANOVA: statsmodels / ours", 1e3 * theirs, 1e3 * ours, "ms", ">= 3"
    )


def large_experiment(n: int) -> tuple[Floats, Floats, Floats]:
    """Ten terms, with each setting run twice."""
    rng = np.random.default_rng(0)
    X = np.tile(sm.add_constant(rng.uniform(-1, 1, (n // 2, 9))), (2, 1))
    z = np.exp(X[:, 1:].sum(axis=1) / 3)
    return X, z * (X @ rng.normal(size=10)) + rng.normal(size=n), z


def large_fit() -> None:
    X, y, z = large_experiment(MILLION)
    Psi = np.hstack([X, (z[:, None] - 1) * X])
    tasks = lambda: sm.OLS(y, Psi).fit().bse, lambda: hl.fit_arrays(X, y, z).bse
    theirs, ours = best_times(*tasks, rounds=3)
    report("a million runs: statsmodels / ours", theirs, ours, "s", ">= 3")
    theirs, ours = map(peak_megabytes, tasks)
    report("  peak memory: statsmodels / ours", theirs, ours, "MB", ">= 1")

    def analyse(X: Floats, y: Floats, z: Floats) -> object:
        fit = hl.fit_arrays(X, y, z)
        return fit.bse, fit.anova(), fit.leverage

    sizes = (
        partial(analyse, X, y, z),
        partial(analyse, *large_experiment(MILLION // 10)),
    )
    large, small = best_times(*sizes)
    report("with anova and leverage: 1e6 / 1e5 runs", large, small, "s")
    large, small = map(peak_megabytes, sizes)
    report("  peak memory: 1e6 / 1e5 runs", large, small, "MB")


def adiabatic_shape(ratio: float) -> float:
    ratio = max(ratio, 0.5282817877171742)
    return math.sqrt(3.5 * (math.pow(ratio, 2 / 1.4) - math.pow(ratio, 2.4 / 1.4)))


def isochoric_shape(ratio: float) -> float:
    ratio = max(ratio, 0.5)
    return math.sqrt(ratio * (1 - ratio))


def brentq_loop(
    shape: Callable[[float], float], settings: list[list[float]]
) -> list[float]:
    """The obvious solver, at its fastest: plain floats and the math module."""
    Pa = hl.gauge.AMBIENT

    def surplus(P: float, A: float, Ps: float, B: float) -> float:
        return B * Ps * shape(P / Ps) - A * P * shape(Pa / P)

    return [brentq(surplus, Pa, Ps, args=(A, Ps, B)) for A, Ps, B in settings]


def back_pressure() -> None:
    rng, sample = np.random.default_rng(0), 50_000
    A, Ps, B = (rng.uniform(*levels, MILLION) for levels in GAUGE_CODING.values())
    settings = np.column_stack([A, Ps, B])[:sample].tolist()
    laws = {"adiabatic": adiabatic_shape, "isochoric": isochoric_shape}
    for name, shape in laws.items():
        loop = partial(brentq_loop, shape, settings)
        solve = partial(getattr(hl.gauge, name), A, Ps, B)
        np.testing.assert_allclose(solve()[:sample], loop(), rtol=1e-10)
        theirs, ours = best_times(loop, solve, rounds=3)
        what = f"{name}: brentq (scaled from 5e4) / ours"
        report(what, theirs * MILLION / sample, ours, "s", ">= 10")


if __name__ == "__main__":
    for benchmark in (simulation, formula_to_anova, large_fit, back_pressure):
        benchmark()
