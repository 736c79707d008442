"""A run's row never depends on the rows that come with it."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, optimize

import hybridlib as hl

X = np.repeat([1.0, 2, 3.5, 5, 7, 9], 2)
TABLE = pd.DataFrame({"x": X, "y": X**1.5 + np.tile([0.1, -0.1], 6)})
orders = st.permutations(range(len(TABLE))).map(lambda order: TABLE.iloc[order])

DEPENDENT = [
    ("y ~ I(x / x.min())", {}),
    ("y ~ I(x / x.max())", {}),
    ("y ~ I(x - x.iloc[0])", {}),
    ("y ~ I(x > x.median())", {}),
    ("y ~ I(x + 1e-4 * x.mean())", {}),
    ("y ~ x.rank()", {}),
    ("y ~ I(x.clip(upper=x.quantile(0.95)))", {}),
    ("y ~ I(x.where(x != 5).fillna(x.mean()))", {}),
    ("y ~ np.cumsum(x)", {}),
    ("y ~ x + I(x**2 / x.std())", {}),
    ("y ~ center(x) + I(center(x) * center(x))", {}),
    ("y ~ 1", {"theory": lambda x: x / x.min()}),
    ("y ~ 1", {"theory": lambda x: x * len(x)}),
    ("y ~ 1", {"theory": lambda x: np.minimum(x, np.quantile(x, 0.7))}),
    ("y ~ x", {"weights": lambda x: x / x.sum()}),
]
SEPARATE = [
    ("y ~ center(x) + I(center(x)**2)", {}),
    ("y ~ poly(x, 3)", {}),
    ("y ~ bs(x, df=4)", {}),
    ("y ~ C(x > 4) * scale(x)", {}),
    ("center(y) ~ x", {"theory": lambda x: np.exp(x / 3), "weights": lambda x: 1 / x}),
]


@given(st.sampled_from(DEPENDENT), orders)
def test_a_dependent_model_refuses_in_any_order(model, table):
    fit = hl.fit(model[0], table, **model[1])
    for use in (
        lambda: fit.predict(table),
        lambda: fit.invert(5.0, solve_for="x"),
        lambda: fit.measure(table, solve_for="x"),
        lambda: hl.compare({"fit": fit}, table.head(3)),
    ):
        with pytest.raises(ValueError, match="depends on the other runs"):
            use()


@given(st.sampled_from(SEPARATE), orders, st.lists(st.integers(0, 11), min_size=1))
def test_any_other_model_gives_a_run_its_own_row(model, table, chosen):
    fit = hl.fit(model[0], table, **model[1])
    assert_allclose(fit.holdout_resid(TABLE.loc[chosen]), fit.resid[chosen], atol=1e-9)


def test_the_gauge_scaled_by_its_least_supply(runs):
    with pytest.raises(ValueError, match="A term depends on the other runs"):
        hl.fit("P ~ A + B + I(Ps/Ps.min())", runs).predict(runs.loc[[8]])
    fixed = hl.fit("P ~ A + B + I(Ps/199)", runs).predict(runs.loc[[8]])
    assert_allclose(fixed["mean"], 228.9, atol=0.05)


def test_a_dependence_that_only_new_rows_reveal():
    fit = hl.fit("y ~ 1", TABLE, theory=lambda x: x**2 if np.any(x > 10) else x)
    assert len(fit.predict({"x": [2, 9]})) == 2
    with pytest.raises(ValueError, match="The theory depends on the other runs"):
        fit.predict({"x": [2, 11]})


@given(st.sampled_from(["y / y.max()", "y - y.min()", "y - y.mean()"]), orders)
def test_a_dependent_response_cannot_be_read_again(response, table):
    fit = hl.fit(f"I({response}) ~ x", table)
    assert_allclose(fit.predict(table)["mean"], fit.fittedvalues, atol=1e-9)
    with pytest.raises(ValueError, match="The response depends on the other runs"):
        hl.compare({"fit": fit}, table.head(3))
    with pytest.raises(ValueError, match="The response depends on the other runs"):
        fit.measure(table, solve_for="x")


def test_a_small_run_is_judged_by_its_own_size():
    table = {"x": np.geomspace(1, 1e4, 9), "w": [2, 5, 3, 8, 1, 9, 4, 7, 6]}
    table["y"] = table["x"] ** 2 + np.tile([0.4, 1, 0.6], 3)
    fit = hl.fit("y ~ 1", table, theory=lambda x, w: x**2 + w / w.mean())
    with pytest.raises(ValueError, match="depends on the other runs"):
        fit.predict({"x": 1, "w": 2})


def by_integration(x):  # its settings must rise
    return integrate.solve_ivp(lambda t, z: 1.5 * t**0.5, (0, 12), [0], t_eval=x).y[0]


def by_iteration(x):
    return optimize.newton(lambda z: z**2 - x**3, x**2, lambda z: 2 * z, tol=1e-2)


@pytest.mark.parametrize("theory", [by_integration, by_iteration])
@pytest.mark.parametrize("way", [(hl.fit, "y ~ 1"), (hl.fit_smooth, "y ~ x")])
def test_a_theory_from_a_solver(way, theory):
    fit = way[0](way[1], TABLE, theory=theory)
    assert_allclose(fit.predict({"x": [6, 4]})["mean"], [6**1.5, 8], rtol=2e-3)
    assert_allclose(fit.invert(8, solve_for="x").estimate, 4, rtol=2e-3)


def test_a_solver_whose_steps_depend_on_the_last_setting():
    def growth(x):
        law = integrate.solve_ivp(
            lambda t, z: z * (1 - z / 9), (0, x.max()), [1], t_eval=x
        )
        return law.y[0]

    exact = 9 / (1 + 8 * np.exp(-X))
    fit = hl.fit("y ~ 1", {"x": X, "y": exact + np.tile([0.1, -0.1], 6)}, theory=growth)
    assert_allclose(fit.predict({"x": X})["mean"], exact, rtol=5e-3)
