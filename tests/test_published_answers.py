import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import hybridlib as hl
from benchmarks.accuracy import ABSENT, VARIABLE, correct_digits, load_nist, read_nist

# Correct digits of a plain QR on unit-norm columns; we allow one fewer.
PLAIN_QR = {
    "Norris": 12.2,
    "Pontius": 12.2,
    "NoInt1": 14.7,
    "NoInt2": 15,
    "Filip": 7.4,
    "Longley": 10.9,
    "Wampler1": 9.3,
    "Wampler2": 12.5,
    "Wampler3": 9.8,
    "Wampler4": 7.8,
    "Wampler5": 5.8,
}
ALWAYS_THERE = ["Norris", "Longley", "Wampler1", "Wampler2"]


@pytest.mark.filterwarnings("ignore:The model fits every run")  # Wampler 1 and 2
@pytest.mark.parametrize("name", PLAIN_QR)
def test_nist(name):
    nist = load_nist(name) or pytest.skip(ABSENT)
    fit = hl.fit_arrays(nist.X, nist.y)
    assert fit.rank == len(nist.params)
    assert correct_digits(fit.params, nist.params) >= PLAIN_QR[name] - 1
    assert_allclose(fit.bse, nist.bse, rtol=1e-6)


@pytest.mark.parametrize("name", ALWAYS_THERE)
def test_four_sets_need_no_outside_file(monkeypatch, name):
    monkeypatch.delenv(VARIABLE, raising=False)
    assert load_nist(name) is not None


def test_those_four_are_what_nist_publishes(reference):
    for name in ALWAYS_THERE:
        published = read_nist(reference / "strd" / f"{name}.dat")
        for field, values in vars(load_nist(name)).items():
            assert_array_equal(values, getattr(published, field))


def test_filip_through_a_formula(reference):
    nist = read_nist(reference / "strd" / "Filip.dat")
    terms = " + ".join(f"I(x**{power})" for power in range(1, 11))
    fit = hl.fit(f"y ~ {terms}", {"x": nist.X[:, 1], "y": nist.y})
    assert correct_digits(fit.params, nist.params) >= PLAIN_QR["Filip"] - 1


def test_load_cell(reference):
    nist = read_nist(reference / "strd" / "Pontius.dat")
    table = hl.fit("y ~ x", {"x": nist.X[:, 1], "y": nist.y}).anova()
    assert table.df[["Lack of fit", "Pure error"]].tolist() == [18, 20]
    assert table.F["Lack of fit"] == pytest.approx(214.7469, abs=5e-5)


CHEM = "Yield ~ C(Block) + Time * Temp + I(Time**2) + I(Temp**2)"
HELI = "ave ~ C(block) + (x1 + x2 + x3 + x4)**2 + " + " + ".join(
    f"I(x{i}**2)" for i in range(1, 5)
)


@pytest.mark.parametrize(
    ("name", "rows", "formula", "df", "published"),
    [
        (
            "chemreact",
            7,
            "Yield ~ Time + Temp",
            [4, 2],
            "8.3836 0.0867 95.7335 0.01034",
        ),
        ("chemreact", 14, CHEM, [7, 4], "0.186 0.133 0.5307 0.6851"),
        ("heli", 30, HELI, [14, 4], "136.15 10.75 4.6660 0.0755"),
    ],
)
def test_lack_of_fit_tables_of_rsm(reference, name, rows, formula, df, published):
    table = hl.fit(formula, pd.read_csv(reference / f"{name}.csv").head(rows)).anova()
    errors = table.loc[["Residual", "Pure error"]]
    assert errors.df.tolist() == df
    ours = [*errors.sum_sq, *table.loc["Lack of fit", ["F", "p_value"]]]
    for value, text in zip(ours, published.split(), strict=True):
        assert f"{value:.{len(text.split('.')[1])}f}" == text
