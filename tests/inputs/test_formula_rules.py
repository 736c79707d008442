"""Every part of a formula changes the model or is refused, and sizes come first."""

import re

import formulaic
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import hybridlib as hl

RNG = np.random.default_rng(0)
TABLE = pd.DataFrame(RNG.uniform(1, 3, (200, 9)), columns=list("abcdefxwy")).assign(
    g=RNG.choice(list("pq"), 200), h=RNG.choice(list("rst"), 200)
)


def assert_as_formulaic_means_it(fit, terms):
    X = formulaic.model_matrix(terms, TABLE)
    assert list(fit.params.index) == list(X.columns)
    assert_allclose(fit.params, np.linalg.lstsq(X, TABLE.y)[0], rtol=1e-6, atol=1e-9)


@pytest.mark.parametrize(
    "part",
    [
        *["(x-248)**2", "(x-1)**2", "(x+1)**2", "(x+2)^2", "(`x`)**2", "((x))**3"],
        *["np.log(x)**2", "(x:w)**2", "(x*w)**2", "(x+w)**2.5", "(x+w)**a", "x*w*x"],
        *["x*(x+w)", "(w+x):x", "x*(w-1)", "(w-a)", "(-w)", "2*w", "w/2", "1/w"],
        *["x/w", "(x+w)/a", "x*w/a", "(x+w)**(1+1)"],
    ],
)
def test_arithmetic_is_refused_with_advice_that_works(part):
    with pytest.raises(ValueError, match="not arithmetic") as caught:
        hl.fit(f"y ~ b + {part}", TABLE)
    advised = re.search(r"Write (I\(.*\)) to", str(caught.value))[1]
    python = part.replace("^", "**").replace(":", "*").replace("`", "")
    value = eval(python, {"np": np}, dict(TABLE))
    expected = hl.fit("y ~ b + value", TABLE.assign(value=value))
    assert_allclose(hl.fit(f"y ~ b + {advised}", TABLE).params, expected.params)


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("y ~ x - 248", "not arithmetic"),
        ("y ~ -x", "never adds"),
        ("y ~ a*b - a:c", "never adds"),
        ("y ~ a*b - (a + c)", "never adds"),
        ("y ~ x + 2:x", "term twice"),
        ("y ~ .", "list the terms"),
        ("y ~ x | w", "Cannot read"),
        ("y/w ~ x", r"I\(y/w\)"),
        ("poly(y, 2) ~ x", "exactly one response"),
    ],
)
def test_other_parts_that_would_be_ignored(formula, message):
    with pytest.raises(ValueError, match=message):
        hl.fit(formula, TABLE)


def test_a_factor_with_one_level_is_announced():
    with pytest.warns(hl.HybridWarning, match="'rig'.*no column"):
        assert hl.fit("y ~ x + rig", TABLE.assign(rig="north")).rank == 2


@pytest.mark.parametrize(
    "terms",
    [
        *["C(g, contrasts=Sum)", "C(h, Sum)*x", "g/x", "(g+h)/x", "g/h/x", "x/g"],
        *["x %in% g", "0 + g:x", "0 + x - 1", "x + w + x*w", "(x+w)*(x+w)", "2:x"],
        *["(a+b+c)**2 - a:b", "(a+b+c)**3 - (a+b+c)**2", "(a+b)**3", "{x**2}", "1"],
        *["g*(g+x)", "(0+g)*x", "(g+0)*x", "(g-1)*x", "(-1+g)*x", "(0+x)*w", "g*x*g"],
        *["(g+x):g", "(g*h)**2", "C(h)*(C(h)+x)", "0 + (0+g+h):x", "g/(0+x)"],
        *["C(data=g)", "I((x > 2).astype(float))", "I(x.apply(lambda x: x**2))"],
    ],
)
def test_sensible_formulas_mean_what_formulaic_means(terms):
    fit = hl.fit(f"y ~ {terms}", TABLE)
    assert_as_formulaic_means_it(fit, terms)
    assert_allclose(fit.predict(TABLE.tail(1))["mean"], fit.fittedvalues.tail(1))


@pytest.mark.parametrize("terms", ["x*(x+g)", "(x:h)*x"])
def test_a_lost_square_beside_labels_is_announced(terms):
    with pytest.warns(hl.HybridWarning, match="not arithmetic.*labels outside") as said:
        assert_as_formulaic_means_it(hl.fit(f"y ~ {terms}", TABLE), terms)
    assert said[0].filename == __file__


@pytest.mark.parametrize("terms", ["g*x**2", "(x-248):g", "g*x/w", "(g-h)*x", "g**x"])
def test_advice_never_puts_labels_inside_a_calculation(terms):
    with pytest.raises(ValueError, match="not arithmetic.*labels outside"):
        hl.fit(f"y ~ {terms}", TABLE)


formulas = st.recursive(
    st.sampled_from(["a", "b", "c", "g", "np.log(x)"]),
    lambda part: (
        st.builds("({} {} {})".format, part, st.sampled_from("++-*:/"), part)
        | st.builds("({})**2".format, part)
    ),
    max_leaves=5,
)


@given(st.lists(formulas, min_size=1, max_size=3).map(" + ".join))
def test_whatever_is_accepted_is_formulaics_model(terms):
    try:
        fit = hl.fit(f"y ~ {terms}", TABLE)
    except (ValueError, hl.HybridWarning) as error:
        assert re.search("not arithmetic|aliased", str(error))
    else:
        assert_as_formulaic_means_it(fit, terms)


def test_exp10_is_a_power_of_ten():
    assert_allclose(hl.fit("I(10**x) ~ 0 + exp10(x)", TABLE).params, 1)


@pytest.mark.parametrize("power", [7, 10**9])
def test_a_high_power_is_the_full_crossing(power):
    fit = hl.fit(f"y ~ (a+b+c+d+e+f+x)**{power}", TABLE, coding={"a": (1, 3)})
    assert fit.rank == 2**7


WIDE = "+".join(f"x{i}" for i in range(26))


@pytest.mark.parametrize(
    ("terms", "n", "message"),
    [
        (f"({WIDE})**8", 50, "more terms than runs"),
        (f"({WIDE})**2", 50, "more terms than runs"),
        (WIDE.replace("+", "*"), 50, "limit of 2,000"),
        ("C(id)", 50_000, "limit of 2,000"),
        ("x0 + C(id)", 3000, "more terms than runs"),
        ("C(id // 100):C(id % 100)", 5000, "limit of 2,000"),
        (":".join(f"C(x{i} > 0)" for i in range(12)), 200, "more terms than runs"),
        (f"(({WIDE[:29]})**10)**2", 50, "limit of 100,000"),
        ("poly(x0, 10**6)", 50, "limit of 2,000"),
        ("bs(x0, degree=3, df=300000)", 50, "limit of 2,000"),
    ],
    ids=range(10),
)
def test_too_large_a_model_is_refused_before_it_is_built(
    terms, n, message, monkeypatch
):
    table = pd.DataFrame(RNG.normal(size=(n, 26))).add_prefix("x").assign(id=range(n))
    monkeypatch.delattr(formulaic.SimpleFormula, "get_model_matrix")
    with pytest.raises(ValueError, match=message) as caught:
        hl.fit(f"y ~ {terms}", table.assign(y=1.0))
    assert len(str(caught.value)) < 400


def test_messages_stay_short():
    table = pd.DataFrame({"id": np.arange(600) // 2, "y": RNG.normal(size=600)})
    for call in (
        lambda: hl.fit("y ~ C(id) + id", table),
        lambda: hl.fit("y ~ C(id)", table).predict({"id": -1}),
    ):
        with pytest.raises(ValueError) as caught:
            call()
        assert len(str(caught.value)) < 600
