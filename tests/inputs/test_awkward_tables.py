"""Tables and arguments as people really pass them."""

import dataclasses

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import hybridlib as hl
from hybridlib.teaching import GAUGE_CODING, show

FORMULA = "P ~ A + Ps + B"


def with_cell(table, column, value):
    table = table.astype({column: object})
    table.loc[4, column] = value
    return table


@pytest.mark.parametrize("column", ["P", "A"])
@pytest.mark.parametrize(
    ("value", "message"),
    [
        (np.nan, "is empty in row 4.*missing='drop'"),
        (None, "is empty in row 4"),
        (pd.NA, "is empty in row 4"),
        (" ", "is empty in row 4"),
        (np.inf, "is inf in row 4"),
        ("1.2S7", "holds numbers, but '1.2S7' in row 4"),
        ("1,257", "holds numbers, but '1,257' in row 4"),
    ],
)
def test_a_bad_cell_is_named(runs, column, value, message):
    with pytest.raises(ValueError, match=f"Column '{column}' {message}"):
        hl.fit(FORMULA, with_cell(runs, column, value))


@pytest.mark.parametrize(
    "spell", [str, "{} mm".format, lambda v: f"{v}".replace(".", ",")]
)
def test_numbers_as_text_do_not_become_labels(runs, spell):
    table = runs.assign(A=runs.A.map(spell))
    with pytest.raises(ValueError, match=r"C\(A\)"):
        hl.fit("P ~ A", table)
    assert hl.fit("P ~ C(A)", table).rank == 3


def test_dropping_reports_the_rows(runs):
    table = with_cell(runs, "B", None).assign(unused=np.nan)
    with pytest.warns(hl.HybridWarning, match="row 4"):
        fit = hl.fit(FORMULA, table, missing="drop")
    assert fit.dropped.tolist() == [4]
    assert "rows: [4]" in repr(fit)
    assert_allclose(fit.params, hl.fit(FORMULA, runs.drop(4)).params)
    with pytest.raises(ValueError, match="inf in row 4"):
        hl.fit(FORMULA, with_cell(runs, "B", np.inf), missing="drop")


@pytest.mark.parametrize(
    ("formula", "options", "message"),
    [
        ("P ~ A + PS", {}, "'PS'.*Did you mean 'Ps'"),
        ("P ~ I(np.pi * a)", {}, "Did you mean 'A'"),
        ("P ~ A + A**2", {}, r"I\(A\*\*2\)"),
        ("P ~ A + A^2", {}, r"I\(A\*\*2\)"),
        ("P (kPa) ~ A", {}, "backticks"),
        ("P ~ supply pressure", {}, "backticks"),
        ("A + B", {}, "response ~ terms"),
        ("P + A ~ B", {}, "exactly one response"),
        ("P ~ 0", {}, "no terms"),
        ("P ~ np.log(A)", {"coding": GAUGE_CODING}, "nan in rows 1.*coded values"),
        (FORMULA, {"coding": {"A": (1, 1)}}, "'A'.*two different"),
        (FORMULA, {"coding": {"A": (1, 2, 3)}}, "'A'.*two different"),
        (FORMULA, {"coding": {"a": (1, 2)}}, "'a'.*not a factor.*'A'"),
        (FORMULA, {"coding": {"P": (1, 2)}}, "'P'.*not a factor"),
        (FORMULA, {"form": "product"}, "multiplies a theory"),
        (FORMULA, {"form": "sum"}, "choose 'hybrid'"),
        (FORMULA, {"missing": "skip"}, "choose 'raise'"),
        (FORMULA, {"replicates": "day"}, "'day'"),
    ],
)
def test_bad_requests(runs, formula, options, message):
    with pytest.raises(ValueError, match=message):
        hl.fit(formula, runs, **options)


@pytest.mark.parametrize("name", ["area (mm²)", "no. of turns", "Q", "C", "scale"])
def test_any_column_name(runs, edges, name):
    names = {"A": name, "P": "P / kPa"}
    fit = hl.fit(f"`P / kPa` ~ `{name}` + I(`{name}`**2)", runs.rename(columns=names))
    plain = hl.fit("P ~ A + I(A**2)", runs)
    assert_allclose(fit.params, plain.params)
    assert list(fit.params.index) == ["Intercept", name, f"I({name} ** 2)"]
    got = hl.compare({"m": fit}, edges.rename(columns=names))
    assert_allclose(got, hl.compare({"m": plain}, edges))


def test_an_unused_column_does_not_shadow_a_function(runs):
    assert hl.fit("P ~ I(A**2) + C(B)", runs.assign(I=1.0, C=2.0)).rank == 4


def test_a_transformed_response(runs, edges):
    logged = hl.fit("np.log(P) ~ A", runs)
    plain = hl.fit("P ~ A", runs.assign(P=np.log(runs.P)))
    expected = hl.compare({"m": plain}, edges.assign(P=np.log(edges.P)))
    assert_allclose(hl.compare({"m": logged}, edges), expected)


@pytest.mark.parametrize(
    "change",
    [
        lambda t: t.set_axis([7] * 11),
        lambda t: t.set_axis(list("kjihgfedcba")),
        lambda t: t.set_index([t.index, t.index % 2]),
        lambda t: t.convert_dtypes(),
        lambda t: t.astype(object),
    ],
)
def test_indexes_and_types(fit, runs, change):
    table = change(runs)
    other = hl.fit(FORMULA, table, theory=hl.gauge.isochoric, coding=GAUGE_CODING)
    assert_allclose(other.anova(), fit.anova())
    assert_allclose(other.resid, fit.resid)
    assert other.resid.index.equals(table.index)
    assert_allclose(other.predict(table)["mean"], fit.fittedvalues)


def test_a_repeated_index_is_reported_with_its_position(runs):
    with pytest.raises(ValueError, match=r"row 7 \(position 3\)"):
        hl.fit(FORMULA, with_cell(runs, "A", None).set_axis([7] * 11))


@pytest.mark.parametrize(("dtype", "unit"), [("int64", 10**10), ("Int32", 10**6)])
def test_large_integers_are_squared_as_floats(dtype, unit):
    table = pd.DataFrame({"x": np.arange(1, 6) * unit}, dtype=dtype)
    fit = hl.fit("y ~ 0 + I(x**2)", table.assign(y=[1, 4, 9, 16, 25]))
    assert_allclose(fit.params, [1 / unit**2])
    with pytest.warns(hl.HybridWarning, match="fits every run exactly"):
        assert_allclose(fit.predict(table)["mean"], [1, 4, 9, 16, 25])


def test_the_fit_and_the_table_are_independent(runs):
    runs["rig"] = pd.Categorical(
        list("ab") * 4 + ["a", "b", "b"], categories=list("abc")
    )
    before, coding = runs.copy(), dict(GAUGE_CODING)
    fit = hl.fit("P ~ A + rig", runs, theory="Ps", form="product", coding=coding)
    pd.testing.assert_frame_equal(runs, before)
    runs.loc[:, ["A", "Ps", "P"]], runs.loc[:, "rig"], coding["A"] = 1.0, "a", (0, 1)
    runs.index.name = "changed"
    for series in (fit.params, fit.resid, fit.leverage):
        series.iloc[:] = 0
    fresh = hl.fit(
        "P ~ A + rig", before, theory="Ps", form="product", coding=GAUGE_CODING
    )
    assert repr(fit) == repr(fresh)
    pd.testing.assert_series_equal(fit.resid, fresh.resid)
    pd.testing.assert_frame_equal(fit.predict(before), fresh.predict(before))
    with pytest.raises(dataclasses.FrozenInstanceError):
        fit.ssr = 0


def test_arrays_are_copied():
    X, y = np.array([[1.0, 0], [1, 0], [1, 1], [1, 3]]), np.array([1.0, 2, 2, 5])
    fit, expected = hl.fit_arrays(X, y), repr(hl.fit_arrays(X.copy(), y.copy()))
    X[:], y[:] = 0, 0
    assert repr(fit) == expected


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"X": [1, 2, 3]}, r"X has shape \(3,\)"),
        ({"X": [[1, 0], [1, np.nan], [1, 2]]}, "'x1' of X is nan in row 1"),
        ({"y": [1, 2]}, "each of the 3 runs"),
        ({"y": ["a", "b", "c"]}, "y must hold real numbers"),
        ({"y": np.ma.array([1, 2, 3], mask=[0, 0, 1])}, "y is nan in row 2"),
        ({"z": [1, np.inf, 2]}, "z is inf in row 1"),
        ({"replicates": [1, None, 2]}, "empty in row 1"),
        ({"replicates": [1]}, "one label for each"),
        ({"y": pd.Series([1, 2, 4]), "z": pd.Series([1, 2, 4], [2, 1, 0])}, "indexes"),
    ],
)
def test_bad_arrays(changes, message):
    with pytest.raises(ValueError, match=message):
        hl.fit_arrays(**{"X": [[1, 0], [1, 1], [1, 2]], "y": [1, 2, 4]} | changes)


def test_column_names_are_text_in_html(runs):
    fit = hl.fit("P ~ `<b>A</b>`", runs.rename(columns={"A": "<b>A</b>"}))
    for html in (fit._repr_html_(), fit.summary()._repr_html_(), show(fit.params).text):
        assert "<b>" not in html
        assert "&lt;b" in html
