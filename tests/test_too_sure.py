"""Scatter that is too small to be true must not give a result in silence."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import hybridlib as hl

X = np.arange(1.0, 13)
USES = {
    "anova": lambda fit: fit.anova(),
    "bse": lambda fit: fit.bse,
    "conf_int": lambda fit: fit.conf_int(),
    "cov_params": lambda fit: fit.cov_params(),
    "predict": lambda fit: fit.predict({"x": 5}),
    "invert": lambda fit: fit.invert(fit.y.median(), solve_for="x"),
    "measure": lambda fit: fit.measure({"y": 10}, solve_for="x"),
}


def noisy(x=X, noise=0.2, seed=0):
    y = np.random.default_rng(seed).normal(2 * x, noise).round(1)
    return pd.DataFrame({"x": x, "y": y})


def lucky_rounding(unit=1):
    """All but one of the readings happen to be rounded in the same way."""
    x = np.arange(1.0, 41)
    return pd.DataFrame({"x": x, "y": unit * (0.3 * x + 0.1 * (x == 7)).round(1)})


@pytest.mark.parametrize("use", USES)
@pytest.mark.parametrize(
    "runs, cause",
    [
        (pd.concat([noisy(), noisy()]), "replicates agree exactly"),
        (lucky_rounding(), "sigma is 0.016, but readings in steps of 0.1"),
    ],
)
def test_every_uncertainty_comes_with_the_warning(runs, cause, use):
    fit = hl.fit("y ~ x", runs)
    assert cause in " ".join(fit.summary().notes)
    with pytest.warns(hl.HybridWarning, match=cause) as caught:
        USES[use](fit)
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize("unit", [1e-9, 5, 1000])
def test_the_step_is_found_in_any_unit_and_with_weights(unit):
    fit = hl.fit("y ~ x", lucky_rounding(unit), weights=lambda x: 0 * x + 1e6)
    with pytest.warns(hl.HybridWarning, match="from rounding alone"):
        fit.predict({"x": 5})


def test_a_tare_does_not_hide_the_step():
    with pytest.warns(hl.HybridWarning, match="steps of 0.1 "):
        hl.fit("y ~ x", lucky_rounding() - 0.037).anova()


def test_a_transformed_response_and_a_smooth_fit_are_judged_too():
    runs = lucky_rounding()
    halved = hl.fit("I(y / 3) ~ x", runs)
    for fit in (halved, hl.fit_smooth("y ~ x", runs, theory=lambda x: x)):
        with pytest.warns(hl.HybridWarning, match="steps of 0.1 "):
            fit.predict({"x": 5})


def test_repeats_that_nearly_all_agree_make_the_test_unsafe():
    runs = pd.concat(3 * [noisy()], ignore_index=True)
    runs.loc[0, "y"] += 0.1
    with pytest.warns(hl.HybridWarning, match="unsafe lack_of_fit_p. Pure error is"):
        hl.compare({"line": hl.fit("y ~ x", runs)})


def test_honest_readings_are_seldom_doubted():
    x = X[:6].repeat(2)
    fits = [hl.fit("y ~ x", noisy(x, 0.1, seed)) for seed in range(60)]
    assert sum(bool(fit.summary().notes) for fit in fits) <= 1


def test_a_new_reading_takes_its_weight_from_the_prediction():
    fit = hl.fit("y ~ x", noisy(), weights=lambda y: y**-2)
    band = fit.predict({"x": [3, 9]})
    assert band.equals(fit.predict({"x": [3, 9], "y": band["mean"]}))
    assert hl.plots.calibration(fit, "x").lines


def test_a_weight_that_cannot_be_known_is_asked_for():
    fit = hl.fit("y ~ x", noisy().assign(w=X), weights="w")
    with pytest.raises(ValueError, match="weight of a new reading needs a column 'w'"):
        fit.predict({"x": 3})
    with pytest.raises(ValueError, match=r"needs its weight, from \['w'\].* has \[\]"):
        fit.invert(6, solve_for="x")


def test_a_term_centred_on_its_own_mean_can_be_compared():
    fits = {f: hl.fit(f"y ~ {f}", noisy()) for f in ("x", "I(x - x.mean())")}
    assert_allclose(*hl.compare(fits).to_numpy())
