"""Frames that are nearly right, other libraries' frames, runs, dummies and typed
names."""

import pickle
import unicodedata

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose

import panelcoint as pc
from tests.helpers import long

DATA, TEXTBOOK = long(40, 4), {"cov_type": "asymptotic"}


def fisher(data, formula="y", keys=("id", "year"), **options):
    return pc.Fisher.from_formula(formula, data, *keys, **options).fit(
        inference="asymptotic"
    )


EXPECTED = fisher(DATA).statistic


def test_empty_rows_are_skipped_and_counted():
    padded = DATA.reindex([-1, *DATA.index, -2])
    for res in (
        fisher(padded),
        pc.Fisher(padded.set_index(["id", "year"])["y"]).fit(reps=19),
    ):
        assert (res.statistic, res.empty_rows) == (EXPECTED, 2)
        assert "Empty rows skipped: 2" in str(res.summary())
    padded.loc[-1, "x"] = 1.0
    with pytest.raises(pc.PanelDataError, match="labels in 'id' are missing"):
        fisher(padded)


def test_names_in_another_case():
    shouted = DATA.rename(columns=lambda x: f" {x.upper()}")
    assert (
        fisher(shouted).statistic
        == EXPECTED
        == fisher(shouted.set_index([" ID", " YEAR"])).statistic
    )
    assert list(shouted) == [f" {x.upper()}" for x in DATA]
    with pytest.raises(pc.PanelDataError, match="cannot be evaluated"):
        fisher(shouted.assign(Y=1.0))


def test_spellings_of_one_entity():
    data = DATA.replace({"s00": "Perú"})
    early = (data["id"] == "Perú") & (data["year"] < data["year"].median())
    formula = "I(y - y.groupby(id).transform('mean'))"
    expected = fisher(data, formula, trend="n").statistic
    data.loc[early, "id"] = unicodedata.normalize("NFD", "Perú ")
    for given, keys in [(data, ("id", "year")), (data.set_index(["id", "year"]), ())]:
        with pytest.warns(pc.DataWarning, match="taken as 'Perú'"):
            assert fisher(given, formula, keys, trend="n").statistic == pytest.approx(
                expected
            )
    assert data["id"].nunique() == 5


@pytest.mark.parametrize(
    "spell, unit",
    [
        (lambda n: f"{2020 + (n + 30) // 52}w{(n + 30) % 52 + 1}", "periods"),
        (
            lambda n: f"{pd.Timestamp('2020-08-03') + pd.Timedelta(weeks=n):%G-W%V}",
            "weeks",
        ),
        (lambda n: f"{1999 + n // 4}:{n % 4 + 1}", "quarters"),
        (lambda n: f"{1999 + n // 12}:{n % 12 + 1}", "months"),
        (lambda n: f"{1990 + n}-{(1991 + n) % 100:02}", "years"),
    ],
)
def test_weeks_counts_and_fiscal_years(spell, unit):
    data = DATA.assign(when=(DATA["year"] - DATA["year"].min()).map(spell))
    assert (
        fisher(data.sample(frac=1, random_state=0), keys=("id", "when")).statistic
        == EXPECTED
    )
    assert (
        pc.MHDF.from_formula("y", data, "id", "when").fit(reps=19).half_life_unit
        == unit
    )


@pytest.mark.parametrize("convert", [pl.from_pandas, pa.Table.from_pandas])
def test_polars_and_arrow(convert):
    assert fisher(convert(DATA)).statistic == EXPECTED
    wide = convert(
        DATA.pivot(index="year", columns="id", values="y").reset_index()[::-1]
    )
    assert pc.Fisher(wide).fit(reps=19).statistic == EXPECTED


def test_the_longest_runs():
    since, first = DATA["year"] - DATA["year"].min(), DATA["id"] == "s00"
    holed = DATA.assign(
        y=DATA["y"].mask(first & since.isin([3, 30]) | (DATA["id"] == "s03"))
    )
    res = fisher(holed, missing="longest")
    assert (
        res.statistic
        == fisher(
            DATA[(~first | since.between(4, 29)) & (DATA["id"] != "s03")]
        ).statistic
    )
    assert len(res.dropped_observations) == 12 and res.dropped_entities == ["s03"]
    assert "12 observations of 's00'" in str(res.summary())
    with pytest.raises(pc.PanelDataError, match='missing="longest"'):
        fisher(holed[holed["id"] != "s03"])
    with pytest.raises(pc.PanelDataError, match='same periods.*missing="'):
        pc.MHDF.from_formula("y", holed, "id", "year", missing="longest")


def test_coefficients_are_found_as_typed():
    res = pc.PanelDOLS.from_formula("y ~ x + I(x**2)", DATA, "id", "year").fit(reps=39)
    assert list(res.params.index) == ["x", "I(x ** 2)"]
    for table in (
        res.params,
        res.bse,
        res.pvalues,
        res.params_corrected,
        res.conf_int()["lower"],
        res.to_frame()["se"],
    ):
        assert table["I(x**2)"] == table.loc[["I(x**2)"]].item() == table.iloc[1]
    assert (
        res.derive(lambda b: b["I(x**2)"]).params.item() == res.params_corrected.iloc[1]
    )
    assert len(res.test_value({"I(x**2)": 0}).to_frame()) >= 1
    assert (
        res.entity_results["slope[I(x**2)]"].notna().all() and "x**2" not in res.params
    )
    assert pickle.loads(pickle.dumps(res.params)).equals(res.params)


def test_a_categorical_regressor_becomes_dummies():
    regime = pd.cut(DATA["year"], 3, labels=["b", "a", "c"]).astype(str)
    data = DATA.assign(regime=regime, b=1.0 * (regime == "b"), c=1.0 * (regime == "c"))

    def slopes(formula):
        return (
            pc.MeanGroup.from_formula(formula, data, "id", "year", **TEXTBOOK)
            .fit()
            .params
        )

    found = slopes("y ~ x + C(regime)")
    assert list(found.index) == ["x", "C(regime)[T.b]", "C(regime)[T.c]"]
    assert_allclose(found, slopes("y ~ x + b + c"))
    assert_allclose(slopes("y ~ x + x:C(regime)"), slopes("y ~ x + x:b + x:c"))
    assert slopes("y ~ C(regime, Treatment('b'))").index[0].endswith("[T.a]")
    assert np.isfinite(slopes("y ~ x + C(year > 1970)")["C(year>1970)[T.True]"])
