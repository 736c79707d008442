"""Fitted constants: against NIST and scipy, as columns of other models, and misused."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.optimize import curve_fit

import hybridlib as hl
from benchmarks.accuracy import correct_digits
from benchmarks.constants import THEORIES, Problem
from benchmarks.coverage import COOLING, LANGMUIR, coverage, tuned_then

X = np.linspace(1, 10, 8).repeat(2)
NEW = pd.DataFrame({"x": [1.5, 7.0, 14.0]})
BAND = ["mean", "mean_se", "obs_ci_lower", "obs_ci_upper"]


def langmuir(x, Q, K):
    return Q * K * x / (1 + K * x)


def exact_slopes(x, Q, K):
    return np.column_stack([K * x / (1 + K * x), Q * x / (1 + K * x) ** 2])


def readings(mean, x=X, noise=0.05):
    return pd.DataFrame({"x": x, "y": np.random.default_rng(0).normal(mean, noise)})


RUNS = readings(langmuir(X, 10, 0.5)).assign(w=X)


def tune(runs=RUNS, theory=langmuir, weights=None, **start):
    start = start or {"Q": 5, "K": 1}
    return hl.fit_theory("y", runs, theory=theory, start=start, weights=weights)


@pytest.mark.parametrize("name", THEORIES)
def test_nist_from_both_starts(reference, name):
    nist = Problem.read(reference, name)
    for params, bse in map(nist.ours, nist.starts):
        assert correct_digits(params, nist.params) >= 6
        assert correct_digits(bse, nist.bse) >= 4


def test_the_gauge_gives_its_discharge_ratios(runs):
    for law, ratio in (hl.gauge.adiabatic, 0.852), (hl.gauge.isochoric, 0.843):
        fit = hl.fit_theory("P", runs, theory=law, start={"C": 1})
        assert round(fit.params["C"], 3) == ratio


def test_a_weighted_fit_is_scipys_with_the_intervals_of_its_tangent():
    fit = tune(weights="w")
    b, cov = curve_fit(langmuir, RUNS.x, RUNS.y, [5, 1], RUNS.w**-0.5)
    assert_allclose(fit.params, b, rtol=1e-6)
    assert_allclose(fit.cov_params(), cov, rtol=1e-5)
    assert_allclose(fit.fittedvalues, langmuir(X, *b), rtol=1e-6)
    assert_allclose(fit.fittedvalues + fit.resid, RUNS.y)
    tangent = sm.WLS(RUNS.y - langmuir(X, *b), exact_slopes(X, *b), RUNS.w).fit()
    theirs = tangent.get_prediction(exact_slopes(NEW.x, *b), weights=3)
    limits = theirs.conf_int(obs=True) + langmuir(NEW.x, *b).to_numpy()[:, None]
    assert_allclose(fit.predict(NEW.assign(w=3))[BAND[2:]], limits, rtol=1e-6)


def test_the_analysis_of_variance_splits_the_residual():
    table = tune().anova()
    pure = RUNS.groupby("x").y.var().sum()
    assert table["df"].to_dict() == {"Residual": 14, "Lack of fit": 6, "Pure error": 8}
    ssr = np.sum((RUNS.y - langmuir(X, *tune().params)) ** 2)
    assert_allclose(table["sum_sq"], [ssr, ssr - pure, pure])
    assert list(tune(RUNS[::2]).anova().index) == ["Residual"]
    assert "No replicates" in repr(tune(RUNS[::2]))


def test_it_measures_and_enters_compare_and_the_plots():
    fit = tune()
    found = fit.invert(7.0, solve_for="x")
    there = fit.predict({"x": [found.estimate, found.upper, found.lower]})
    assert_allclose(np.diag(there[["mean", "obs_ci_lower", "obs_ci_upper"]]), 7)
    log = fit.measure({"y": [7.0]}, solve_for="x")
    assert log["lower"][0] == pytest.approx(found.lower)
    fits = {"alone": fit, "smooth": hl.fit_smooth("y ~ x", RUNS, theory=fit)}
    row = hl.compare(fits, holdout=RUNS).loc["alone"]
    assert row["lack_of_fit_p"] == fit.anova().loc["Lack of fit", "p_value"]
    refits = [tune(RUNS.drop(i)).holdout_resid(RUNS.loc[[i]]) for i in RUNS.index]
    assert_allclose(fit.loo_resid, pd.concat(refits), atol=1e-3)
    ax = hl.plots.residuals_vs_fitted(fit)
    assert_allclose(ax.collections[0].get_offsets()[:, 1], fit.resid)
    assert hl.plots.calibration(fit, "x").get_ylabel() == "y"


@pytest.mark.parametrize("form", ["product", "hybrid"])
def test_in_fit_a_constant_is_one_more_column_unless_it_is_repeated(form):
    tuned = tune()

    def columns(x):
        z, X = langmuir(x, *tuned.params)[:, None], sm.add_constant(np.log(x))
        own = [z * X] if form == "product" else [X, (z - 1) * X]
        return np.column_stack([*own, exact_slopes(x, *tuned.params)[:, 1]])

    fit = hl.fit("y ~ np.log(x)", RUNS, theory=tuned, form=form)
    ols = sm.OLS(RUNS.y, columns(X)).fit()
    assert fit.params.index[-1] == "dz/dK" and "dz/dQ" not in fit.params
    assert_allclose([fit.params, fit.bse], [ols.params, ols.bse], rtol=1e-5)
    theirs = ols.get_prediction(columns(NEW.x.to_numpy())).conf_int(obs=True)
    assert_allclose(fit.predict(NEW)[BAND[2:]], theirs, rtol=1e-6)


def test_a_slope_that_only_the_runs_repeat_is_not_dropped_in_silence():
    four = RUNS[RUNS.x.isin(X[::4])]
    with pytest.warns(hl.HybridWarning, match="rank 4, with 5 columns"):
        fit = hl.fit("y ~ np.log(x)", four, theory=tune(four))
    with pytest.warns(hl.HybridWarning, match="not estimable"):
        assert fit.predict(NEW)["mean"].isna().all()


def test_a_smooth_correction_with_no_freedom_is_the_fitted_theory(monkeypatch):
    monkeypatch.setattr("hybridlib.smooth.G2", np.zeros(1))
    fit = hl.fit_smooth("y ~ x", RUNS, theory=tune())
    assert_allclose(fit.predict(NEW)[BAND], tune().predict(NEW)[BAND], rtol=1e-6)
    with pytest.raises(ValueError, match="distinct runs are too few"):
        three = tune(RUNS, lambda x, Q, K: 1 + langmuir(x, Q, K))
        hl.fit_smooth("y ~ x", RUNS[:4], theory=three)


def test_a_plan_allows_for_the_constants():
    grid, options = pd.DataFrame({"x": np.arange(1.0, 21)}), {"lack_of_fit": 0}
    grid[["dQ", "dK"]] = exact_slopes(grid.x, *tune().params)
    sheet = hl.plan("y ~ 1", grid, 6, theory=tune(), form="product", **options)
    linear = hl.plan("y ~ 0 + dQ + dK", grid, 6, **options)
    assert sorted(sheet.x) == sorted(linear.merge(grid).x)


@pytest.mark.parametrize("rig", [LANGMUIR, COOLING], ids=["Langmuir", "cooling"])
def test_intervals_hold_beyond_the_runs(rig):
    found = coverage(rig.beyond(), tuned_then("smooth", rig), 25, invert=False)
    assert min(found["predict"], found["mean"]) > 90


@pytest.mark.parametrize("unit", [1e-12, 1e9])
@pytest.mark.parametrize("guess", [0, 1], ids=["zero", "rough"])
def test_the_unit_of_a_constant_changes_nothing(unit, guess):
    fit = tune(RUNS, lambda x, Q, K: langmuir(x, Q, K / unit), Q=5, K=guess * unit)
    assert_allclose(fit.conf_int().div([1, unit], axis=0), tune().conf_int(), rtol=1e-6)


def test_constants_near_zero_and_far_from_it_have_exact_slopes():
    def peak(x, centre, floor):
        return floor + 1 / (1 + (x - centre) ** 2)

    runs = readings(peak(X, 5, 0), noise=1e-7)
    near = tune(runs, peak, centre=4.5, floor=0.1)
    far = tune(runs.assign(x=X + 1e6), peak, centre=1e6 + 4.5, floor=0.1)
    assert_allclose(far.bse, near.bse, rtol=1e-2)
    _, cov = curve_fit(lambda x, c, f: peak(x, c, f - 1), X, runs.y, [4.5, 1])
    assert_allclose(near.cov_params(), cov, rtol=1e-3)


TIMED = {
    "rise": (lambda x, A, t0, tau: A * (1 - np.exp(-(x - t0) / tau)), -10),
    "peak": (lambda x, A, t0, tau: A * np.exp(-(((x - t0) / tau) ** 2)), 300),
    "raised peak": (lambda x, A, t0, tau: 1e4 + A / np.cosh((x - t0) / tau), 300),
    "phase": (lambda x, A, t0, tau: A * np.sin(np.pi * (x - t0) / tau), 300),
    "logarithm": (lambda x, A, t0, tau: A * np.log((x - t0) / tau), -10),
}


@pytest.mark.parametrize("name", TIMED)
@pytest.mark.parametrize("second", [1, 1e-3], ids=["slow", "fast"])
def test_a_clock_in_unix_seconds_changes_nothing(name, second):
    (theory, t0), t, epoch = TIMED[name], np.linspace(0, 600, 31), 1.7e9
    runs = readings(theory(t, 5, t0, 120), t * second)
    t0, tau = (t0 - 5) * second, 115 * second
    near = tune(runs, theory, A=4, t0=t0, tau=tau)
    far = tune(runs.assign(x=runs.x + epoch), theory, A=4, t0=epoch + t0, tau=tau)
    assert_allclose((far.params - [0, epoch, 0] - near.params) / near.bse, 0, atol=0.01)
    assert_allclose(far.bse, near.bse, rtol=1e-3)


def test_a_straight_theory_is_not_refused_for_an_edge_that_it_only_nears():
    def line(x, c):
        return np.where(c < 1000.001, c + x, np.nan)

    runs = readings(1000 + X, noise=1e-4)
    assert tune(runs, line, c=900).params["c"] == pytest.approx(np.mean(runs.y - X))


@pytest.mark.parametrize("name", "akc")
@pytest.mark.parametrize("guess", [1e-5, 1e-9, -1e-9, 1e-40])
def test_a_tiny_guess_serves_as_zero_does(name, guess):
    def decay(x, a, k, c):
        return a * np.exp(-k * x) + c

    runs = readings(decay(X, 3, 0.4, 0.5))
    fit = tune(runs, decay, **{"a": 2, "k": 0.5, "c": 1, name: guess})
    assert_allclose(fit.params, curve_fit(decay, X, runs.y, [3, 0.4, 0.5])[0], 1e-5)


def test_a_small_feature_on_a_large_baseline_keeps_its_guesses():
    def peak(x, a, centre, floor):
        return floor + a * np.exp(-((x - centre) ** 2))

    runs = readings(peak(X, 3, 5, 0))
    low = tune(runs, peak, a=2, centre=5.5, floor=1)
    high = tune(runs.assign(y=runs.y + 1e7), peak, a=2, centre=5.5, floor=1e7 + 1)
    assert_allclose(high.params - [0, 0, 1e7], low.params, atol=1e-3)


def lag(x, a, k):
    if not (abs(k) < 1e3 and np.isfinite(a)):
        pytest.fail(f"The solver would stall at a = {a}, k = {k}.")
    return solve_ivp(lambda _, v: k * (a - v), (0, 10), [0], t_eval=x, rtol=1e-6).y[0]


@pytest.mark.parametrize("theory", [lag, lambda x, a, k: 1 + a * lag(x, 1, k)])
@pytest.mark.parametrize("names", ["ak", "ka"])
def test_guesses_with_no_slope_are_refused_without_stalling_a_solver(theory, names):
    runs = readings(theory(X[::2], 5, 0.4), X[::2])
    with pytest.raises(ValueError, match=f"not change with '{names[0]}' near 0"):
        tune(runs, theory, **dict.fromkeys(names, 0))
    fit = tune(runs, theory, **{name: {"a": 0, "k": 0.5}[name] for name in names})
    assert_allclose(fit.params[["a", "k"]], [5, 0.4], rtol=0.03)


@pytest.mark.parametrize("offset", [0, 1e-6, 1e-5, 3e-5, 1e-4, 1e-3, 1])
def test_slopes_cost_only_the_columns_that_they_add(offset):
    x = np.linspace(-10, 10, 8).repeat(2)
    runs = {"x": x, "y": 2 * x + offset + np.tile([0.01, -0.01], 8)}
    line = tune(runs, lambda x, k, c: k * x + c, k=1, c=1)
    bent = tune(runs, lambda x, k, c, d: k * x + c + d * x**2, k=1, c=1, d=1)
    for theory, df in (line, 14), (bent, 13):
        assert hl.fit_smooth("y ~ x", runs, theory=theory).df_resid == df
        assert hl.fit("y ~ 1", runs, theory=theory, form="product").df_resid == df


def test_a_vectorised_function_that_starts_with_a_whole_number_is_not_rounded():
    def root(x, a=1.0):
        return 0 if x < 1.5 else a * (x - 1.5) ** 0.5

    def weight(x):
        return 1 if x < 1.5 else x / 2

    runs = readings([root(x, 1.1) for x in X], noise=0.008)

    def results(theory, weights):
        given = {"theory": theory, "weights": weights}
        yield hl.plan("y ~ x", {"x": (1, 10)}, 12, rng=0, **given)
        for fit in (
            hl.fit("y ~ x", runs, **given),
            hl.fit_smooth("y ~ x", runs, **given),
            hl.fit_theory("y", runs, start={"a": 1}, **given),
        ):
            yield fit.sigma
            yield fit.predict(NEW)[BAND]
            yield fit.invert(2.0, solve_for="x").upper
            yield fit.measure({"y": [2.0]}, solve_for="x")["lower"]

    bare = np.vectorize(root), np.vectorize(weight)
    typed = np.vectorize(root, [float]), np.vectorize(weight, [float])
    for ours, right in zip(results(*bare), results(*typed), strict=True):
        assert_allclose(ours, right)
    assert [function.otypes for function in bare] == [None, None]
    with pytest.raises(ValueError, match="real numbers.* complex"):
        hl.fit("y ~ x", runs, theory=np.vectorize(lambda x: np.emath.sqrt(5 - x)))


def test_a_theory_may_be_a_solver_or_take_one_setting_at_a_time():
    def solved(x, start, rate):
        law = solve_ivp(lambda _, y: -rate * y, (0, 20), [start], t_eval=x)
        return law.y[0]

    runs = readings(10 * np.exp(-0.2 * X))
    exact = tune(
        runs, lambda x, start, rate: start * np.exp(-rate * x), start=5, rate=1
    )
    fit = tune(runs, solved, start=5, rate=1)
    assert_allclose(fit.conf_int(), exact.conf_int(), rtol=2e-3)
    smooth = (hl.fit_smooth("y ~ x", runs, theory=t) for t in (fit, exact))
    assert_allclose(*(f.predict(NEW[::-1])[BAND[2:]] for f in smooth), rtol=0.02)
    each = np.vectorize(lambda Q, x, K=1.0: langmuir(float(x), Q, K))
    assert_allclose(tune(RUNS, each).params, tune().params)


def test_a_constant_near_the_edge_of_its_theory_has_an_exact_slope():
    def orifice(x, C, rest):
        return C * np.sqrt(x - rest)

    x = np.linspace(101.5, 200, 9)
    runs = readings(orifice(x, 3, 101.3), x)
    fit = tune(runs, orifice, C=2, rest=100)
    assert_allclose(
        fit.cov_params(), curve_fit(orifice, x, runs.y, fit.params)[1], 1e-3
    )
    assert fit.invert(20, solve_for="x").estimate == pytest.approx(145.7, abs=0.5)


def test_a_factor_that_the_theory_lacks_need_not_pass_for_pure_error():
    runs = pd.concat([RUNS.assign(rig="a"), RUNS.assign(rig="b", y=RUNS.y + 0.2)])
    options = {"theory": langmuir, "start": {"Q": 5, "K": 1}}
    pooled = hl.fit_theory("y", runs, **options).anova()
    apart = hl.fit_theory("y", runs, replicates="rig", **options).anova()
    assert [t.loc["Pure error", "df"] for t in (pooled, apart)] == [24, 16]
    assert apart.p_value["Lack of fit"] < 0.001 < pooled.p_value["Lack of fit"]


def test_a_fitted_constant_is_not_blamed_as_a_first_guess():
    scaled = tune(RUNS, lambda x, a: a * np.sqrt(x), a=1)  # a product has its slope
    fit = hl.fit("y ~ x", RUNS, theory=scaled, form="product")
    with pytest.raises(ValueError, match=r"is nan in row 0.* their units\.$"):
        fit.predict({"x": -1})


def test_weights_that_are_not_passed_on_are_missed():
    with pytest.warns(hl.HybridWarning, match="fitted with weights"):
        hl.fit_smooth("y ~ x", RUNS, theory=tune(weights="w"))


def test_a_formula_for_the_response_is_told_to_add_a_column():
    with pytest.raises(ValueError, match="no formula.* add a column"):
        hl.fit_theory("np.log(y)", RUNS, theory=langmuir, start={"Q": 5, "K": 1})


def test_a_theory_with_few_digits_is_fitted_all_the_same():
    single = tune(RUNS, lambda x, Q, K: langmuir(x, Q, K).astype("float32"))
    assert_allclose(single.conf_int(), tune().conf_int(), rtol=1e-4)


def test_a_theory_that_is_invalid_at_some_trials_does_not_stop_the_search():
    refused = []

    def strict(x, Q, K):
        if K < 0.45:
            refused.append(K)
            raise ValueError("K is too small")
        return langmuir(x, Q, K)

    assert_allclose(tune(RUNS, strict, Q=9, K=5).params, tune().params, rtol=1e-6)
    assert refused
    at_the_edge = tune(RUNS, lambda x, Q, K: langmuir(x, Q, np.sqrt(K)), Q=5, K=0)
    assert at_the_edge.params["K"] == pytest.approx(tune().params["K"] ** 2)


@pytest.mark.parametrize(
    "theory, start, message",
    [
        (lambda x, a, b: a * b * x, {"a": 1, "b": 2}, r"\['a', 'b'\] apart.* Fix 1"),
        (lambda x, a, b, c: (a + b) * x + c, dict.fromkeys("abc", 1), r"\['a', 'b'\] "),
        (lambda x, a, b: a * x, {"a": 1, "b": 2}, "does not change with 'b'"),
        (lambda x, a: np.log(a - x), {"a": 3}, "is nan in rows.* than a = 3"),
        (lambda x, a: x * (1 / a), {"a": 0}, "ZeroDivisionError.* than a = 0"),
        (lambda x, a: 20 + np.sqrt(a) * x, {"a": 1}, "not converge.* beyond a = "),
        (langmuir, {"Q": 1, "k": 1}, "start has 'k'.* Did you mean 'K'"),
        (langmuir, {"Q": 1}, "needs a column 'K'.* give fit_theory a first guess"),
        (langmuir, {"Q": 1, "K": np.nan}, "guess for 'K' is nan"),
        (langmuir, {"Q": 1, "K": [1, 2]}, "guess for 'K'"),
        (langmuir, [1, 1], "as a dict of first guesses"),
        ("w", {"a": 1}, "must be a function of columns and constants"),
    ],
)
def test_what_cannot_be_fitted_is_refused_by_name(theory, start, message):
    with pytest.raises(ValueError, match=message):
        hl.fit_theory("y", RUNS, theory=theory, start=start)


def test_a_search_that_runs_out_of_trials_returns_no_number(monkeypatch):
    monkeypatch.setattr("hybridlib.theory.MAX_TRIALS", 2)
    with pytest.raises(ValueError, match="not converge.*'[QK]' still moving"):
        tune()


def test_too_few_runs_or_settings_are_refused():
    with pytest.raises(ValueError, match=r"\['Q', 'K'\] needs at least 3 runs"):
        tune(RUNS[1:3])
    with pytest.raises(ValueError, match=r"\['Q', 'K'\] apart"):
        tune(RUNS.assign(x=2.0))


def test_an_unknown_constant_gets_the_advice_to_fit_it():
    for fit in (hl.fit, hl.fit_smooth):
        with pytest.raises(ValueError, match="column 'Q'.* fit_theory"):
            fit("y ~ x", RUNS, theory=langmuir)
    with pytest.raises(ValueError, match="column 'Q'.* fit_theory"):
        hl.plan("y ~ x", {"x": (1, 10)}, 9, theory=langmuir)
