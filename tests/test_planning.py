"""Plans against known optima, brute force, and what `fit` then reports."""

import tracemalloc
import warnings
from itertools import combinations_with_replacement, product

import numpy as np
import pandas as pd
import pytest
from scipy.stats import qmc

import hybridlib as hl
from hybridlib.teaching import GAUGE_CODING, resonance

PLANE = "P ~ A + Ps + B"
QUADRATIC = "y ~ x + I(x**2)"
LINE = {"x": (-1, 1)}
WIDE = {**LINE, "u": list(range(1000))}
FREE = {"replicates": 0, "lack_of_fit": 0}


def growth(x):
    return np.exp(x)


def fitted(formula, runs, **model):
    response = formula.split("~")[0].strip()
    readings = np.random.default_rng(0).normal(size=len(runs))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", hl.HybridWarning)  # a rank lost on purpose
        return hl.fit(formula, runs.assign(**{response: readings}), **model)


def mean_h(formula, runs, where, **model):
    fit = fitted(formula, runs, **model)
    return np.mean((fit.predict(where)["mean_se"] / fit.sigma) ** 2)


def freedom(formula, runs, **model):
    """The rank, and the degrees of freedom for pure error and for lack of fit."""
    fit = fitted(formula, runs, **model)
    df = fit.anova()["df"]
    return fit.rank, df["Pure error"], df["Lack of fit"]


def grid(**levels):
    return pd.DataFrame(product(*levels.values()), columns=list(levels))


def test_a_line_is_best_run_at_its_ends():
    assert sorted(hl.plan("y ~ x", LINE, 6, **FREE).x) == [-1] * 3 + [1] * 3


@pytest.mark.parametrize("quarter", [1, 2, 5])
def test_a_parabola_has_half_its_runs_at_the_centre(quarter):
    runs = hl.plan(QUADRATIC, LINE, 4 * quarter, **FREE)
    assert sorted(runs.x) == [-1] * quarter + [0] * 2 * quarter + [1] * quarter


@pytest.mark.parametrize(("k", "n"), [(2, 4), (3, 4), (3, 8), (6, 8)])
def test_a_plane_gets_an_orthogonal_design(k, n):
    region = {f"x{i}": (-1, 1) for i in range(k)}
    X = hl.plan(" + ".join(region), region, n, **FREE).assign(one=1).to_numpy()
    np.testing.assert_array_equal(X.T @ X, n * np.eye(k + 1))


@pytest.mark.parametrize(
    ("seed", "relative"), [*product(range(24), [False]), *product(range(8), [True])]
)
def test_no_plan_on_a_few_levels_is_better(seed, relative):
    rng = np.random.default_rng(seed)
    x = np.sort(rng.choice(np.arange(-20, 21) / 10, 7, replace=False))
    form = ["hybrid", "product"][seed % 2]
    weights = [None, lambda x: np.exp(-2 * x)][seed // 2 % 2]
    old = [[], [0, 0], [2, 3, 4]][seed % 3]
    replicates, lack_of_fit = rng.integers(3), rng.integers(2)
    n = 7 - len(old)

    X = np.column_stack([np.ones(7), x])
    F = growth(x)[:, None] * X
    F = F if form == "product" else np.hstack([X, F])
    w = weights(x) if weights else np.ones(7)
    moments = F.T @ (w[:, None] * F if relative else F)

    def score(chosen):
        runs = [*old, *chosen]
        distinct = len(set(runs))
        if not F.shape[1] + lack_of_fit <= distinct <= 7 - replicates:
            return np.inf
        information = F[runs].T @ (w[runs, None] * F[runs])
        return np.trace(np.linalg.solve(information, moments))

    runs = hl.plan(
        "y ~ x",
        {"x": x.tolist()},
        n,
        theory=growth,
        form=form,
        weights=weights,
        relative=relative,
        replicates=replicates,
        lack_of_fit=lack_of_fit,
        existing={"x": x[old]} if old else None,
    )
    best = min(map(score, combinations_with_replacement(range(7), n)))
    assert score(np.searchsorted(x, runs.x)) == pytest.approx(best) != np.inf


@pytest.mark.parametrize("theory", [hl.gauge.adiabatic, hl.gauge.isochoric])
@pytest.mark.parametrize("rng", range(3))
def test_the_gauge_is_planned_better_than_in_the_paper(theory, rng):
    runs = hl.plan(PLANE, GAUGE_CODING, 11, theory=theory, rng=rng)
    where = grid(**{k: np.linspace(*ends, 11) for k, ends in GAUGE_CODING.items()})
    paper = hl.datasets.gauge_factorial()
    assert mean_h(PLANE, runs, where, theory=theory) <= 0.43
    assert mean_h(PLANE, paper, where, theory=theory) > 0.69
    assert freedom(PLANE, runs, theory=theory) == (8, 2, 1)


def test_a_thermistor_measures_best_after_a_relative_plan():
    def ohms(T):
        return 1e4 * np.exp(3950 * (1 / (T + 273.15) - 1 / 298.15))

    model = {"theory": ohms, "weights": lambda T: ohms(T) ** -2}
    T = np.linspace(-20, 120, 141)

    def millikelvin(runs):  # by `fit`, for readings that are good to 0.1%
        fit = fitted("R ~ T", runs, **model)
        share = 1e-3 * fit.predict({"T": T})["mean_se"] / fit.sigma / ohms(T)
        return 1000 * np.sqrt(np.mean((share * (T + 273.15) ** 2 / 3950) ** 2))

    absolute, relative = (
        hl.plan("R ~ T", {"T": (-20, 120)}, 12, relative=flag, **model)
        for flag in (False, True)
    )
    even = pd.DataFrame({"T": np.linspace(-20, 120, 12)})
    assert (absolute["T"] == -20).sum() == 7
    assert [round(millikelvin(r)) for r in (absolute, even, relative)] == [23, 15, 14]


def test_a_relative_plan_is_a_plain_plan_of_the_weighted_columns():
    region = dict.fromkeys("xabcd", (0, 3))  # searched one factor at a time
    formula = "y ~ " + " + ".join(region)
    where = pd.DataFrame(3 * qmc.Halton(5, seed=1).random(2000), columns=list(region))
    scaled = {"theory": growth, "form": "product"}
    weighted = {"weights": lambda x: growth(x) ** 2}
    best, relative, absolute = (
        mean_h(formula, hl.plan(formula, region, 12, **model), where, **scaled)
        for model in (scaled, weighted | {"relative": True}, weighted)
    )
    assert relative == pytest.approx(best, rel=0.05) and absolute > 1.1 * best


def test_a_long_search_warns_before_it_starts():
    region = {f"x{i}": (0, 1) for i in range(10)}
    formula = f"({' + '.join(region)})**2" + "".join(f" + I({x}**2)" for x in region)
    with warnings.catch_warnings(), pytest.raises(hl.HybridWarning, match="minutes"):
        warnings.simplefilter("error")
        hl.plan(formula, region, 100)


@pytest.mark.parametrize(
    ("formula", "others"),
    [
        (QUADRATIC, {}),
        ("y ~ x", {}),
        ("y ~ bs(x, df=4)", {}),
        ("y ~ x * u", {"u": [0, 1]}),
        (QUADRATIC + " + u", {"u": (0, 1)}),
        ("y ~ poly(x, 2) + u", {"u": (0, 1)}),
    ],
)
def test_a_list_that_was_meant_as_a_range_is_explained(formula, others):
    advice = r"'x' has .* A list gives levels, and a tuple a range: \(20, 80\)"
    with pytest.raises(ValueError, match=advice) as refusal:
        hl.plan(formula, {"x": [20, 80], **others}, 8)
    assert "add runs" not in str(refusal.value)
    assert len(hl.plan(formula, {"x": (20, 80), **others}, 8)) == 8


def test_a_range_is_averaged_as_a_continuum_and_a_list_level_by_level():
    # An equal share for three levels asks for an equal number of runs at each.
    listed = hl.plan(QUADRATIC, {"x": [-1, 0, 1]}, 24, **FREE)
    ranged = hl.plan(QUADRATIC, LINE, 24, **FREE)
    assert listed.x.value_counts().to_dict() == {-1: 8, 0: 8, 1: 8}
    assert ranged.x.value_counts().to_dict() == {-1: 6, 0: 12, 1: 6}


def test_a_grid_too_large_to_list_is_searched():
    k = 6
    region = {f"x{i}": (0, 1) for i in range(k)}
    formula, n = "y ~ " + " + ".join(region), 2 * k + 6

    def theory(x0, x1, x2):
        return np.exp(x0 - x1) + x2**2

    runs = hl.plan(formula, region, n, theory=theory)
    rank, pure_error, lack_of_fit = freedom(formula, runs, theory=theory)
    assert rank == 2 * k + 2 and pure_error >= 2 and lack_of_fit >= 1
    where = pd.DataFrame(qmc.Halton(k, seed=1).random(2000), columns=list(region))
    rivals = (where.sample(n, random_state=seed) for seed in range(10))
    best_rival = min(mean_h(formula, r, where, theory=theory) for r in rivals)
    assert mean_h(formula, runs, where, theory=theory) < best_rival / 3


def test_too_large_a_model_is_refused_before_it_is_built():
    table = pd.DataFrame({"batch": np.arange(30_000) % 1500})  # X would fill 360 MB
    tracemalloc.start()
    with pytest.raises(ValueError, match="limit"):
        hl.plan("y ~ C(batch)", table, 1000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10e6


def test_a_large_grid_with_text_and_existing_runs_keeps_its_promise():
    region = {**dict.fromkeys("abcd", (0, 1)), "metal": ["tin", "zinc", "lead"]}
    formula = "y ~ a + b + c + d + metal"
    old = pd.DataFrame({"a": [0.33, 2], "b": 0.5, "c": 0.1, "d": 0.2})
    old["metal"] = ["tin", "iron"]
    runs = hl.plan(formula, region, 9, existing=old)
    assert set(runs.metal) == {"tin", "zinc", "lead"} and runs.a.max() <= 1
    assert freedom(formula, pd.concat([old, runs])) == (8, 2, 1)


MODELS = {
    "no theory": ("y ~ x", LINE, {}, 2),
    "hybrid": ("y ~ x", LINE, {"theory": growth}, 4),
    "straight theory": ("y ~ x", LINE, {"theory": lambda x: 3 + 2 * x}, 3),
    "constant theory": ("y ~ x", LINE, {"theory": lambda x: 5.0}, 2),
    "zero theory": ("y ~ x", LINE, {"theory": lambda x: 0 * x}, 2),
    "product": ("y ~ x", LINE, {"theory": growth, "form": "product"}, 2),
    "factor of the theory alone": ("y ~ 1", LINE, {"theory": growth}, 2),
    "weights over 13 decades": (
        "y ~ x",
        {"x": (0, 15)},
        {"theory": growth, "weights": lambda x: growth(x) ** -2},
        4,
    ),
    "text": ("y ~ x + metal", {**LINE, "metal": ["tin", "zinc", "lead"]}, {}, 4),
    "numbered labels": ("y ~ x + C(day)", {**LINE, "day": [1, 2, 3]}, {}, 4),
    "one level": ("y ~ x", {**LINE, "T": [20]}, {"theory": lambda x, T: T**x}, 4),
    "orthogonal polynomial": ("y ~ poly(x, 3)", LINE, {}, 4),
    "quoted name": ("y ~ `f (Hz)`", {"f (Hz)": (20, 80)}, {}, 2),
    "table": ("y ~ x + u", grid(x=range(4), u=range(4)).query("x + u < 4"), {}, 3),
    "columns of a table": (
        "y ~ x",
        grid(x=range(1, 9)).eval("z = x**0.5").eval("w = 1 / x"),
        {"theory": "z", "weights": "w"},
        4,
    ),
}


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize(("replicates", "lack_of_fit"), [(2, 1), (1, 3)])
def test_the_fewest_runs_give_the_promised_freedom(name, replicates, lack_of_fit):
    formula, region, model, rank = MODELS[name]
    asked = {"replicates": replicates, "lack_of_fit": lack_of_fit, **model}
    n = rank + replicates + lack_of_fit
    runs = hl.plan(formula, region, n, **asked)
    assert freedom(formula, runs, **model) == (rank, replicates, lack_of_fit)
    with pytest.raises(ValueError, match=f"at least {n} runs"):
        hl.plan(formula, region, n - 1, **asked)


def test_either_kind_of_freedom_can_be_waived():
    spread = hl.plan("y ~ x", LINE, 5, replicates=0, lack_of_fit=3)
    repeated = hl.plan("y ~ x", LINE, 5, replicates=3, lack_of_fit=0)
    assert (spread.x.nunique(), repeated.x.nunique()) == (5, 2)
    assert len(hl.plan("y ~ x", LINE, 2, **FREE)) == 2


@pytest.mark.parametrize(
    ("old", "needed"),
    [
        ([0.0], 4),
        ([0.0, 0.0, 0.0], 2),
        ([-1, 0.33, 1], 2),  # two repeats
        ([-5, 5, 7], 3),  # runs outside the region cannot be repeated
        ([-5, -5, 5, 5], 1),
        ([0.1 + 0.2, 0.3, 0.3], 2),  # one setting
    ],
)
def test_existing_runs_count_towards_the_freedom(old, needed):
    existing = pd.DataFrame({"x": old, "y": np.nan, "note": "first day"})
    before = existing.copy()
    runs = hl.plan("y ~ x", LINE, needed, existing=existing)
    assert list(runs) == ["x"] and len(runs) == needed and runs.x.abs().max() <= 1
    _, pure_error, lack_of_fit = freedom("y ~ x", pd.concat([existing, runs]))
    assert pure_error >= 2 and lack_of_fit >= 1
    pd.testing.assert_frame_equal(existing, before)
    if needed > 1:
        with pytest.raises(ValueError, match=f"at least {needed} runs"):
            hl.plan("y ~ x", LINE, needed - 1, existing=existing)


def test_existing_runs_that_are_many_may_still_lack_rank():
    existing = pd.DataFrame({"x": [-1, -0.5, 0, 0, 0, 0.5, 1], "u": 0, "v": 0})
    region = dict.fromkeys("xuv", (-1, 1))
    with pytest.raises(ValueError, match="at least 2 runs"):
        hl.plan("y ~ x + u + v", region, 1, existing=existing)
    runs = hl.plan("y ~ x + u + v", region, 2, existing=existing)
    assert freedom("y ~ x + u + v", pd.concat([existing, runs])) == (4, 2, 3)


def test_an_old_block_adds_to_the_rank_and_is_not_run_again():
    existing = pd.DataFrame({"x": [-1, 1], "day": "first"})
    runs = hl.plan("y ~ x + day", {**LINE, "day": ["second"]}, 4, existing=existing)
    assert set(runs.day) == {"second"}
    assert freedom("y ~ x + day", pd.concat([existing, runs])) == (3, 2, 1)


def test_a_plan_is_a_tidy_run_sheet(tmp_path):
    runs = hl.plan(PLANE, GAUGE_CODING, 11, theory=hl.gauge.isochoric)
    assert list(runs) == ["A", "Ps", "B"]
    assert runs.index.name == "run" and list(runs.index) == list(range(1, 12))
    assert runs.map(lambda value: len(str(value))).max(axis=None) <= 6
    for name, (low, high) in GAUGE_CODING.items():
        assert runs[name].between(low, high).all()
    runs.to_csv(tmp_path / "sheet.csv")
    pd.testing.assert_frame_equal(
        pd.read_csv(tmp_path / "sheet.csv", index_col=0), runs
    )


def test_readings_in_a_table_of_candidates_are_neither_used_nor_copied():
    table = hl.datasets.gauge_box_behnken()
    runs = hl.plan(PLANE, table, 8)
    pd.testing.assert_frame_equal(runs, hl.plan(PLANE, table.drop(columns="P"), 8))
    assert len(runs.merge(table.drop_duplicates(["A", "Ps", "B"]))) == 8


@pytest.mark.parametrize("formula", ["x", "~ x", "np.log(y) ~ x"])
def test_the_response_makes_no_difference(formula):
    assert hl.plan(formula, LINE, 6).equals(hl.plan("y ~ x", LINE, 6))


def test_the_order_is_random_and_repeatable():
    def order(rng):
        return tuple(hl.plan("y ~ x", LINE, 8, rng=rng, **FREE).x)

    assert order(1) == order(1) == order(np.random.default_rng(1))
    first_half = [sum(order(seed)[:4]) for seed in range(12)]
    assert len(set(first_half)) >= 3 and abs(np.mean(first_half)) < 2


@pytest.mark.parametrize(("scale", "shift"), [(1e-9, 0), (6894.757, 0), (1, 273.15)])
@pytest.mark.parametrize("unit", [1e-12, 1e9])
def test_units_change_nothing(scale, shift, unit):
    def theory(f):
        return unit * resonance((f - shift) / scale)

    usual = hl.plan("y ~ f + u", {"f": (20, 80), "u": (-1, 1)}, 10, theory=resonance)
    region = {"f": (20 * scale + shift, 80 * scale + shift), "u": (-1, 1)}
    other = hl.plan("y ~ f + u", region, 10, theory=theory)
    np.testing.assert_allclose(other.assign(f=(other.f - shift) / scale), usual)


def test_rounding_noise_does_not_decide_a_tie():
    region = dict.fromkeys("xuv", (-1, 1))  # symmetrical, so most moves are tied
    formula = "y ~ (x + u + v)**2"
    noisy = hl.plan(formula, region, 11, weights=lambda x: 1 + 1e-13 * np.sin(99 * x))
    assert noisy.equals(hl.plan(formula, region, 11))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"region": {"x": (1, 1)}}, "low below high"),
        ({"region": {"x": (0, np.inf)}}, "low below high"),
        ({"region": {"x": (0, 1, 2)}}, "list"),
        ({"region": {"x": ("a", "b")}}, "list"),
        ({"region": {"x": (1, 0)}}, "low"),
        ({"region": {"x": 3}}, "list"),
        ({"region": {"x": "abc"}}, "list"),
        ({"region": {"x": []}}, "list"),
        ({"region": {"x": range(10**12)}}, "at most 200,000"),
        ({"region": {"x": range(10**30)}}, "at most 200,000"),
        ({"region": {"x": [range(10**12)]}}, "list"),
        ({"region": {"x": [[0, 1], [2]]}}, "list"),
        ({"region": {"x": [0, 1, np.nan]}}, "empty"),
        ({"region": {"x": [0, 1]}}, "2 distinct settings.* 3"),
        ({"region": {"x": [0, 1, 1, 0]}}, "2 distinct settings.* 3"),
        ({"region": {"X": (0, 1)}}, "Did you mean 'X'"),
        ({"region": {**LINE, "u": (0, 1)}}, "'u'.* not use"),
        ({"region": {}}, "'x'"),
        ({"region": [(0, 1)]}, "dict"),
        ({"region": pd.DataFrame({"x": []})}, "no rows"),
        ({"region": pd.DataFrame({"x": range(10**6)})}, "limit"),
        ({"formula": "y ~ x + I(2 * x)"}, "aliased"),
        ({"theory": lambda x: np.rint(10 * x) != 10 * x}, "more levels"),
        ({"formula": "y ~ poly(x, 20)*u", "region": WIDE, "n": 1000}, "limit"),
        ({"formula": "y ~ np.log(x)"}, "np.log"),
        ({"formula": "y ~ C(x)"}, "list"),
        ({"formula": "y ~ 1", "region": {}}, "no factor"),
        ({"formula": None}, "formula"),
        ({"theory": lambda x: 1 / x}, "theory is inf"),
        ({"theory": "z"}, "'z'"),
        ({"theory": "z", "region": {**LINE, "z": (0, 1)}}, "function"),
        ({"weights": lambda x: x}, "weight"),
        ({"weights": lambda y: y**-2}, "'y'.*function of the factors"),
        ({"weights": lambda y: y**-2, "formula": "x"}, "function of the factors"),
        ({"weights": lambda X: X}, "Did you mean 'x'"),
        ({"form": "product"}, "theory"),
        ({"form": "sum"}, "form"),
        ({"n": 6.5}, "whole number"),
        ({"n": True}, "whole number"),
        ({"n": 0}, "whole number"),
        ({"n": 10**9}, "whole number"),
        ({"replicates": -1}, "whole number"),
        ({"lack_of_fit": "1"}, "whole number"),
        ({"existing": {"u": [1]}}, "existing.*'x'"),
        ({"existing": {"x": [0, np.nan]}}, "existing"),
    ],
)
def test_bad_input_is_named(changes, message):
    with pytest.raises(ValueError, match=message):
        hl.plan(**{"formula": "y ~ x", "region": LINE, "n": 6, **changes})
