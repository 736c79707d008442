"""The smooth correction: against scikit-learn, as properties, and under misuse."""

import tracemalloc
from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats
from scipy.special import softmax
from sklearn.gaussian_process import GaussianProcessRegressor, kernels

import hybridlib as hl
from benchmarks.coverage import SMOOTH, coverage
from hybridlib import smooth
from hybridlib.teaching import contest, resonance

FORMULA = "P ~ A + Ps + B"
BAND = ["mean", "mean_se", "obs_ci_lower", "obs_ci_upper"]


def gauge_fit(runs, formula=FORMULA, theory=hl.gauge.adiabatic):
    return hl.fit_smooth(formula, runs, theory=theory)


def experiment(seed, n):
    """Runs with a theory column, and five new settings, some of them outside."""
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(rng.uniform(0, 1, (n + 5, 2)), columns=["a", "b"])
    table.iloc[n:] *= 1.3
    table["z"] = np.exp(table.a) + table.b
    fault = rng.choice([0, 0.1, 1]) * np.sin(3 * table.a)
    table["y"] = table.z + fault + rng.normal(0, rng.choice([1e-3, 0.1]), n + 5)
    return table[:n], table[n:]


def band(old, new, formula="y ~ a + b"):
    return hl.fit_smooth(formula, old, theory="z").predict(new)[BAND]


def by_scikit_learn(old, new, g, length):
    """One candidate's log weight, sigma², mean and squared standard error."""
    low, span = old[["a", "b"]].min(), np.ptp(old[["a", "b"]], axis=0)

    def features(table):
        # A tiny x is hidden from DotProduct, and a huge length hides u from RBF.
        x = 2 * (table[["a", "b"]] - low) / span - 1
        return np.column_stack([1e-12 * x, table.z / np.sqrt(np.mean(old.z**2))])

    near = kernels.RBF([1e-12 * length, 1e-12 * length, 1e9])
    # A huge variance for the scale stands for a flat prior.
    kernel = 1e9 * kernels.DotProduct(1e-12) + g * kernels.DotProduct(1) * near
    noise = 1 / old.w.to_numpy()
    process = GaussianProcessRegressor(
        kernel, alpha=noise / noise.mean(), optimizer=None
    )
    r = (old.y - old.z).to_numpy()
    mean, sd = process.fit(features(old), r).predict(features(new), return_std=True)
    S, df = r @ process.alpha_, len(r) - 1
    log_weight = process.log_marginal_likelihood_value_ + S / 2 - df / 2 * np.log(S)
    sigma2 = S / df / noise.mean()
    return log_weight - np.log1p(g) / 4, sigma2, new.z + mean, S / df * sd**2


@pytest.mark.parametrize(
    "grid", [([20.0], [1.0]), ([1e4], [8.0]), ([0.1, 1, 100], [0.5, 4])]
)
@pytest.mark.parametrize("power", [0, -4])
@pytest.mark.parametrize("seed", range(2))
def test_candidates_and_their_average_match_scikit_learn(
    monkeypatch, grid, power, seed
):
    for name, values in zip(["G2", "LENGTHS"], grid, strict=True):
        monkeypatch.setattr(smooth, name, np.array(values))
    old, new = (table.assign(w=7 * table.z**power) for table in experiment(seed, 12))
    each = [by_scikit_learn(old, new, *candidate) for candidate in product(*grid)]
    log_weights, sigma2, means, variances = map(np.array, zip(*each, strict=True))
    weights = softmax(log_weights)
    mean = weights @ means
    variance = weights @ (variances + (means - mean) ** 2)
    half = stats.t.ppf(0.95, 11) * np.sqrt(variance + weights @ sigma2 / new.w)

    fit = hl.fit_smooth("y ~ a + b", old, theory="z", weights="w")
    ours = fit.predict(new, alpha=0.1)
    assert_allclose(ours["mean"], mean, rtol=1e-5)
    assert_allclose(ours["mean_se"], np.sqrt(variance), rtol=1e-4)
    assert_allclose(ours["obs_ci_upper"] - ours["mean"], half, rtol=1e-4)


def test_with_no_freedom_it_is_least_squares_on_the_theory(monkeypatch):
    monkeypatch.setattr(smooth, "G2", np.zeros(1))
    (old, new), options = experiment(0, 8), {"theory": "z", "weights": lambda z: z**-2}
    fit = hl.fit_smooth("y ~ a + b", old, **options)
    scaled = hl.fit("y ~ 1", old, form="product", **options)
    assert_allclose(fit.predict(new)[BAND], scaled.predict(new)[BAND])
    assert (fit.scale, fit.sigma) == pytest.approx((scaled.params["z"], scaled.sigma))


@pytest.mark.parametrize("case", [name for name in SMOOTH if "factors" not in name])
def test_intervals_hold_with_few_runs_and_with_poor_repeats(case):
    # `make bench` measures these closely. So few repeats can show only a gross fault.
    found = coverage(*SMOOTH[case], repeats=40, invert=False)
    assert found["predict"] > 87 and found["width"] < 2


def test_copies_of_a_run_change_nothing():
    old, new = experiment(1, 7)
    once = hl.fit_smooth("y ~ a + b", old, theory="z")
    twice = hl.fit_smooth("y ~ a + b", pd.concat([old, old]), theory="z")
    assert_allclose(twice.predict(new)[BAND], once.predict(new)[BAND])
    assert_allclose(twice.loo_resid, np.tile(once.loo_resid, 2))
    assert (twice.nobs, twice.df_resid) == (14, 6)


def test_repeats_that_read_alike_do_not_shrink_the_uncertainty():
    runs = {"x": [1, 2, 3, 3, 3, 4, 5], "y": [1.4, 4.6, 9.8, 9.8, 9.8, 17.2, 26.6]}
    fit = hl.fit_smooth("y ~ x", runs, theory=lambda x: x**2)
    assert fit.sigma == pytest.approx(0.07, abs=0.005)
    assert 0.008 < fit.invert(9.8, solve_for="x").std_uncertainty < 0.016


@pytest.mark.parametrize("weight", [0, -1, np.nan])
def test_a_bad_weight_gets_the_error_that_fit_gives(runs, weight):
    messages, table = [], runs.assign(w=[weight] + 10 * [1])
    for fit in (hl.fit, hl.fit_smooth):
        with pytest.raises(ValueError, match="row 1") as error:
            fit(FORMULA, table, theory=hl.gauge.adiabatic, weights="w")
        messages.append(str(error.value))
    assert messages[0] == messages[1]


def test_incomplete_runs_can_be_dropped():
    old, new = experiment(0, 201)
    gap = old.assign(y=old.y.drop(3))
    with pytest.warns(hl.HybridWarning, match="Dropped incomplete row 3"):
        fit = hl.fit_smooth("y ~ a + b", gap, theory="z", missing="drop")
    assert list(fit.dropped) == [3]
    assert_allclose(fit.predict(new)[BAND], band(old.drop(3), new))
    with pytest.raises(ValueError, match="has 3"), pytest.warns(hl.HybridWarning):
        hl.fit_smooth("y ~ a + b", gap[:4], theory="z", missing="drop")


experiments = st.builds(experiment, st.integers(0, 10**6), st.integers(4, 30))
units = st.builds(
    lambda s, p: s * 10.0**p, st.sampled_from([-3, 1]), st.integers(-9, 9)
)


@settings(max_examples=20)
@given(experiments, units, st.floats(-100, 100))
def test_the_unit_and_coding_of_a_factor_change_nothing(tables, unit, origin):
    recoded = [table.assign(a=unit * (table.a - origin)) for table in tables]
    assert_allclose(band(*recoded), band(*tables), rtol=1e-5, atol=1e-7)


@settings(max_examples=20)
@given(experiments, units)
def test_results_take_the_unit_of_the_response_and_theory(tables, unit):
    converted = [t.assign(y=unit * t.y, z=unit * t.z) for t in tables]
    ours, expected = band(*converted), band(*tables)
    assert_allclose(ours["mean"] / unit, expected["mean"], rtol=1e-5)
    assert_allclose(ours["mean_se"] / abs(unit), expected["mean_se"], rtol=1e-5)


@settings(max_examples=20)
@given(experiments, st.integers(0, 100))
def test_the_order_of_runs_and_factors_changes_nothing(tables, seed):
    old, new = tables
    shuffled = band(old.sample(frac=1, random_state=seed), new, "y ~ b + a")
    assert_allclose(shuffled, band(old, new), rtol=1e-5, atol=1e-7)


@pytest.mark.parametrize("mistuning", [0, 0.05, 0.15])
def test_intervals_hold_about_95_percent_within_the_range(mistuning):
    rng, held = np.random.default_rng(1), []
    for _ in range(60):
        f = np.append(np.linspace(20, 80, 14), rng.uniform(20, 80, 100))
        y = rng.normal(resonance(f) * (0.8 - 0.15 * (f - 50) / 30), 0.1)
        table = pd.DataFrame({"f": f, "y": y, "z": resonance(f / (1 + mistuning))})
        limits = band(table[:14], table[14:], "y ~ f")
        held.append(table.y[14:].between(limits.obs_ci_lower, limits.obs_ci_upper))
    assert 0.92 < np.mean(held) < 0.99  # a badly wrong theory errs on the safe side


def test_a_good_theory_survives_extrapolation():
    pipe = contest.first_group()["pipe"].runs
    low, high = pipe[pipe.u < 5], pipe[pipe.u >= 5]
    fits = {f.__name__: f("y ~ u", low, theory="z") for f in (hl.fit, hl.fit_smooth)}
    errors = hl.compare(fits, high)["holdout_rmse"] / np.sqrt(
        np.mean((high.y - high.z) ** 2)
    )
    assert errors["fit_smooth"] < 1.5 < 5 < errors["fit"]


def test_leave_one_out_is_a_new_fit_each_time(runs):
    each = [gauge_fit(runs.drop(i)).holdout_resid(runs.loc[[i]]) for i in runs.index]
    assert_allclose(gauge_fit(runs).loo_resid, pd.concat(each))


def test_a_run_that_the_others_cannot_predict_is_reported():
    old, _ = experiment(0, 8)
    fit = hl.fit_smooth("y ~ a + b", old.assign(b=[1] + 7 * [0]), theory="z")
    assert fit.loo_resid.isna().tolist() == [True] + 7 * [False]
    with pytest.warns(hl.HybridWarning, match="no loo_rmse"):
        hl.compare({"smooth": fit})


def test_invert_and_measure_find_the_edges_of_the_band(runs):
    fit, at = gauge_fit(runs), {"Ps": 248, "B": 0.817}
    area = fit.invert(212.5, solve_for="A", at=at)
    found = [area.estimate, area.lower, area.upper]
    there = fit.predict({"A": found, **at})[["mean", "obs_ci_lower", "obs_ci_upper"]]
    assert_allclose(np.diag(there), 212.5)
    log = fit.measure({"P": [200, 212.5], **at}, solve_for="A")
    assert_allclose(log[["estimate", "lower", "upper"]].iloc[1], found)


def test_many_predictions_take_bounded_memory():
    old, new = experiment(0, 100)
    fit, many = hl.fit_smooth("y ~ a + b", old, theory="z"), pd.concat([new] * 6000)
    tracemalloc.start()
    predicted = fit.predict(many)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * len(many) * len(old)  # less than one covariance with the runs
    assert_allclose(predicted[BAND].tail(5), fit.predict(new)[BAND])


@pytest.mark.parametrize("unit", [1e-15, 1e-3, -1, 1e3, 1e15])
def test_a_theory_in_another_unit_is_rescaled(runs, edges, unit):
    fit = gauge_fit(runs, theory=lambda A, Ps, B: unit * hl.gauge.adiabatic(A, Ps, B))
    assert fit.scale * unit == pytest.approx(1, abs=0.1)
    expected = gauge_fit(runs).predict(edges)
    assert_allclose(fit.predict(edges)[BAND], expected[BAND])


def test_a_theory_column_gives_the_same_fit_but_cannot_be_inverted(runs, edges):
    old, new = (t.assign(z=hl.gauge.adiabatic(t.A, t.Ps, t.B)) for t in (runs, edges))
    fit = gauge_fit(old, theory="z")
    assert_allclose(fit.predict(new)[BAND], gauge_fit(runs).predict(edges)[BAND])
    with pytest.raises(ValueError, match="only the column 'z'"):
        fit.invert(212.5, solve_for="A", at={"Ps": 248, "B": 0.817})


def test_transformations_equal_ready_made_columns():
    old, new = experiment(3, 12)
    ready = [t.assign(y=np.log(t.y), a=np.sqrt(t.a), z=np.log(t.z)) for t in (old, new)]
    fit = hl.fit_smooth("np.log(y) ~ np.sqrt(a) + b", old, theory=lambda z: np.log(z))
    assert_allclose(fit.predict(new)[BAND], band(*ready))


def test_replicates_give_sigma_however_wrong_the_theory():
    x = np.repeat([0.0, 1, 2, 3], 40)
    y = np.random.default_rng(0).normal(5 * np.cos(2 * x), 0.1)
    table = pd.DataFrame({"x": x, "y": y})
    fit = hl.fit_smooth("y ~ x", table, theory=lambda x: 1 + x)
    pure_error = np.sqrt(table.groupby("x").y.var().mean())
    assert fit.sigma == pytest.approx(pure_error, rel=0.02)


def test_a_theory_may_use_a_factor_with_one_level_or_with_labels(runs):
    one_supply = runs[runs.Ps == 199].assign(gas="air")
    fit = gauge_fit(
        one_supply,
        "P ~ A + B",
        lambda A, Ps, B, gas: (gas == "air") * hl.gauge.adiabatic(A, Ps, B),
    )
    assert fit.predict(one_supply.assign(Ps=297))["extrapolated"].all()


@pytest.mark.parametrize(
    "terms",
    ["A * Ps", "A + A:Ps", "A + I(A**2)", "poly(A, 2) + Ps", "0 + A + Ps", "1"],
)
def test_a_formula_may_only_list_factors(runs, terms):
    with pytest.raises(ValueError, match="must list each factor once"):
        gauge_fit(runs, f"P ~ {terms}")


@pytest.mark.parametrize(
    "change, terms, theory, message",
    [
        ({"B": 0.8}, "A + B", hl.gauge.adiabatic, "'B' has one level"),
        ({"day": list("aabbaabbaab")}, "A + day", "Ps", "'day' holds labels"),
        ({}, "A + C(B)", hl.gauge.adiabatic, "must list each factor once"),
        ({}, "A + C(B)", "Ps", "'B' holds labels"),
        ({"z": 0}, "A", "z", "zero at every run"),
        ({"z": lambda t: t.P}, "A", "z", "^1 times the theory gives every reading"),
        ({"z": lambda t: t.P / 3}, "A", "z", "^3 times the theory gives every"),
        ({"P": [np.nan] + 10 * [1]}, "A", "Ps", "'P'.* 1"),
        ({}, "A", None, "needs a theory"),
    ],
)
def test_what_cannot_be_fitted_is_refused_by_name(runs, change, terms, theory, message):
    with pytest.raises(ValueError, match=message):
        gauge_fit(runs.assign(**change), f"P ~ {terms}", theory)


@pytest.mark.parametrize("n", [3, 201])
def test_too_few_or_too_many_runs_are_refused_before_the_theory_is_run(n):
    with pytest.raises(ValueError, match=f"4 to 200 runs, and the table has {n}"):
        hl.fit_smooth("y ~ a", experiment(0, n)[0], theory=lambda a: pytest.fail("run"))


def test_it_has_no_analysis_of_variance(runs):
    fit = gauge_fit(runs)
    assert not hasattr(fit, "anova")
    assert "no analysis of variance" in hl.compare({"smooth": fit}).attrs["notes"][0]


@pytest.mark.parametrize("group", [contest.first_group, contest.second_group])
def test_the_contest_predicts_only_runs_that_it_did_not_fit(group):
    for data in group().values():
        tests = data.splits()
        for old, new in sum(tests.values(), []):
            assert sorted([*old.index, *new.index]) == list(data.runs.index)
        for old, new in tests["within"]:
            assert new.z.between(old.z.min() - 1e-9, old.z.max() + 1e-9).all()
        (below_top, top), (above_bottom, bottom) = tests["above"] + tests["below"]
        assert top.z.min() > below_top.z.max()
        assert bottom.z.max() < above_bottom.z.min()
