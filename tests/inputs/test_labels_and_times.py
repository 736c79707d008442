"""What may pass as a label, and tables that are not plain pandas."""

import datetime as dt
import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import hybridlib as hl

Y = [1.0, 2.1, 2.9, 4.2, 5.0, 6.1]


@pytest.mark.parametrize("dtype", [object, "str", "category"])
@pytest.mark.parametrize(
    "twin",
    ["süd rig ", "süd\u00a0rig", "su\u0308d rig", "\ufeffsüd  rig", "sü\u200bd rig"],
)
def test_cells_that_print_alike_are_one_label(twin, dtype):
    rigs = pd.Series(["nord"] * 3 + ["süd rig", twin, twin], dtype=dtype)
    fit = hl.fit("y ~ rig", {"rig": rigs, "y": Y})
    assert_allclose(fit.params, [2.0, 3.1])
    assert_allclose(fit.predict({"rig": [twin, "süd rig"]})["mean"], 5.1)


@pytest.mark.parametrize("levels", [[0.3, 0.1 + 0.2, 0.3], [1, "1", " 1"]])
def test_numbers_that_print_alike_are_one_label(levels):
    assert hl.fit("y ~ C(k)", {"k": [7] * 3 + levels, "y": Y}).rank == 2


@pytest.mark.parametrize(
    "options", [{"theory": lambda k: k**2, "form": "product"}, {"weights": "k"}]
)
def test_they_are_one_level_where_they_also_serve_as_numbers(options):
    table = {"k": [7] * 3 + [0.3, 0.1 + 0.2, 0.3], "y": Y}
    fit = hl.fit("y ~ C(k)", table, **options)
    assert_allclose(fit.fittedvalues, [2] * 3 + [5.1] * 3)
    assert_allclose(fit.predict(table)["mean"], fit.fittedvalues)
    errors = hl.compare({"labels": fit, "line": hl.fit("y ~ k", table)})["loo_rmse"]
    assert_allclose(errors["labels"], errors["line"])


@pytest.mark.parametrize("twins", [("\u00b5m", "\u03bcm"), ("A-1", "\u0410\u20111")])
def test_letters_that_print_alike_are_one_label(twins):
    assert hl.fit("y ~ g", {"g": ["mm"] * 3 + [*twins, twins[0]], "y": Y}).rank == 2


def test_a_stray_spelling_does_not_rename_its_level():
    table = {"g": ["brass"] * 3 + [" steel", "steel", " steel"], "y": Y}
    fit = hl.fit(
        "y ~ 1", table, theory=lambda g: np.where(g == "steel", 5.1, 2), form="product"
    )
    assert fit.z.tolist() == [2] * 3 + [5.1] * 3


def test_a_term_can_turn_labels_into_numbers():
    table = {"g": list("aabbcc"), "y": Y}
    fit = hl.fit("y ~ I(g.map({'a': 1, 'b': 2, 'c': 4}))", table)
    assert_allclose(fit.params, np.polyfit([1, 1, 2, 2, 4, 4], Y, 1)[::-1])
    assert_allclose(fit.predict({"g": "c"})["mean"], fit.fittedvalues[5])
    assert_allclose(hl.fit("y ~ C(g.replace('a', 'b'))", table).params, [2.55, 3])


def test_numbers_made_from_ordered_labels_do_not_pass_as_labels():
    table = {"g": pd.Categorical(list("aabbcc"), list("cba"), True), "y": Y}
    term = "g.map({'a': 1, 'b': 2, 'c': 4})"
    with pytest.raises(ValueError, match=r"Add \.astype\(float\)"):
        hl.fit(f"y ~ I({term})", table)
    assert hl.fit(f"y ~ I({term}.astype(float))", table).rank == 2
    assert hl.fit("y ~ I(g.cat.codes)", table).rank == 2


def test_a_stated_order_of_labels_is_kept():
    rigs = pd.Categorical(list("aaabbb"), categories=list("ba"))
    assert hl.fit("y ~ rig", {"rig": rigs, "y": Y}).params.index[1] == "rig[T.a]"


STEPS = np.array([1, 1, 2, 3, 4, 8])  # one repeat does not make them blocks


@pytest.mark.parametrize(
    ("write", "seconds"),
    [
        (lambda k: dt.time(9, k), 60),
        (lambda k: dt.date(2024, 3, k), 86400),
        (lambda k: dt.datetime(2024, 3, 1, k), 3600),
        (lambda k: dt.timedelta(minutes=k), 60),
        (lambda k: pd.Period(f"2024-03-{k}"), 86400),
        ("09:0{}".format, 60),
        ("9:00:0{} PM".format, 1),
        ("2024-03-0{}".format, 86400),
        ("2024-03-01T0{}:00:00".format, 3600),
        ("{} Mar 2024".format, 86400),
        ("March {}, 2024".format, 86400),
        ("0{}MAR2024".format, 86400),
        ("2024-Mar-0{}".format, 86400),
        ("20240301T0{}0000".format, 3600),
        ("2024-03-01T0{}:30".format, 3600),
        ("1{}/01/2024".format, 86400),
        ("1{}:00:00".format, 3600),
        ("{} days 01:00:00".format, 86400),
    ],
)
def test_times_are_refused_with_advice_that_works(write, seconds):
    table = pd.DataFrame({"t": [write(int(k)) for k in STEPS], "y": Y})
    with pytest.raises(ValueError, match=r"dates or times.*C\(t\)") as caught:
        hl.fit("y ~ t", table)
    first, second = re.search(
        r"take t = (.*) and then (.*\))\. ", str(caught.value)
    ).groups()
    numbers = eval(second, {"t": eval(first, {"pd": pd, "column": table["t"]})})
    assert_allclose(numbers, seconds * (STEPS - 1))
    assert_allclose(hl.fit("y ~ C(t)", table).predict(table)["mean"][0], 1.55)


@pytest.mark.parametrize(
    "write", [str, pd.Timestamp, dt.date.fromisoformat, np.datetime64]
)
def test_dates_that_repeat_are_blocks_with_their_released_names(write):
    days = [write(day) for day in ["2026-01-05"] * 3 + ["2026-01-06"] * 3]
    table = {"day": days, "y": Y}
    level = f"[T.{pd.Series(days).iloc[-1]}]"  # a time stamp has its time of day
    with pytest.warns(hl.HybridWarning, match=r"taken as labels.*C\(day\)"):
        assert_allclose(hl.fit("y ~ day", table).params[f"day{level}"], 3.1)
    fit = hl.fit("y ~ C(day)", table)
    assert_allclose(fit.params[f"C(day){level}"], 3.1)
    for day in (days[-1], "2026-01-06"):
        assert_allclose(fit.predict({"day": [day]})["mean"], 5.1)


@pytest.mark.parametrize(
    "pair", [("08:00", "16:00"), ("1:10", "1:20"), ("10-10-10", "5-10-10")]
)
def test_labels_that_may_be_times_are_fitted_with_a_warning(pair):
    with pytest.warns(hl.HybridWarning, match=r"may hold times.*C\(g\)"):
        fit = hl.fit("y ~ g", {"g": np.repeat(pair, 3), "y": Y})
    assert_allclose(fit.params, [2, 3.1])


def test_durations_in_mixed_units_are_not_numbers():
    hours = pd.Series(
        [np.timedelta64(1, "h"), np.timedelta64(30, "m")] * 3, dtype=object
    )
    with pytest.raises(ValueError, match="dates or times"):
        hl.fit("y ~ t", {"t": hours, "y": Y})


@pytest.mark.parametrize("levels", [["low", "mid", "high"], ["20", "5", "40"]])
def test_other_tables_keep_the_order_and_the_gaps_of_their_levels(levels):
    pl, pa = pytest.importorskip("polars"), pytest.importorskip("pyarrow")
    table = pd.DataFrame({"g": pd.Categorical(levels * 2, levels, True), "y": Y})
    plain = hl.fit("y ~ g", table).params
    unused = pl.Series("trace", np.ones((6, 2)))
    for convert in (
        pa.Table.from_pandas,
        lambda t: pa.Table.from_pandas(t).to_pandas(types_mapper=pd.ArrowDtype),
        lambda t: pl.from_pandas(t).cast({"g": pl.Enum(levels)}).with_columns(unused),
    ):
        pd.testing.assert_series_equal(hl.fit("y ~ g", convert(table)).params, plain)
        with pytest.raises(ValueError, match="'g' is empty in row 0"):
            hl.fit("y ~ g", convert(table.assign(g=table.g.where(table.y > 1))))


def converters():
    pl, pa = pytest.importorskip("polars"), pytest.importorskip("pyarrow")
    return [
        pl.from_pandas,
        lambda t: pl.from_pandas(t).with_columns(pl.col("rig").cast(pl.Categorical)),
        pa.Table.from_pandas,
        lambda t: t.convert_dtypes(dtype_backend="pyarrow"),
        lambda t: t.astype({"rig": "string[pyarrow]"}),
    ]


def test_polars_and_arrow_tables_give_the_same_answers(runs):
    table = runs.reset_index(drop=True).assign(rig=list("abbabaababa"), w=range(1, 12))
    options = {"theory": hl.gauge.isochoric, "form": "product", "weights": "w"}
    plain, log = hl.fit("P ~ A + rig", table, **options), table.tail(3)
    gap = table.assign(rig=table.rig.where(table.w != 2), P=table.P.where(table.w != 3))
    for convert in converters():
        fit = hl.fit("P ~ A + rig", convert(table), **options)
        pd.testing.assert_series_equal(fit.params, plain.params)
        assert_allclose(fit.holdout_resid(convert(table)), plain.resid)
        measured = fit.measure(convert(log), solve_for="A")["estimate"]
        assert_allclose(measured, plain.measure(log, solve_for="A")["estimate"])
        with pytest.warns(hl.HybridWarning, match="rows 1, 2"):
            hl.fit("P ~ A + rig", convert(gap), missing="drop")


def test_a_theory_sees_the_labels_as_they_were_written():
    table = {"g": ["air "] * 3 + ["argon "] * 3, "y": Y}
    fit = hl.fit(
        "y ~ 1", table, theory=lambda g: np.where(g == "air ", 2, 5.1), form="product"
    )
    assert_allclose(fit.predict({"g": ["air", "argon"]})["mean"], [2, 5.1])


@pytest.mark.parametrize(
    ("term", "pair"),
    [
        ("C(g)", (1, "a")),
        ("g", ("Marker 1", "Marker 2")),
        ("g", ("Batch Jan 2024", "Lot 3 Mar")),
        ("g", ("MAR-247", "MAR-509")),
        ("g", ("mix 70:30", "mix 5:10")),
    ],
)
def test_labels_that_only_resemble_numbers_or_times(term, pair):
    table = {"g": [pair[0]] * 3 + [pair[1]] * 3, "y": Y}
    assert_allclose(hl.fit(f"y ~ {term}", table).predict(table)["mean"][2:4], [2, 5.1])
