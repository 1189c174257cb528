import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import panelcoint as pc
from tests.helpers import long, reference, statistics, wide

DATA = long().assign(y=lambda d: (100 * d["y"]).round() + 5000)


def result(data, formula="y ~ x"):
    return statistics(pc.Pedroni.from_formula(formula, data, "id", "year"))


@pytest.mark.parametrize(
    "dtype",
    [
        "Float64",
        "Int64",
        "int32",
        "float32",
        "float64[pyarrow]",
        object,
        str,
        "string",
        "category",
    ],
)
def test_column_types(dtype):
    data = DATA.astype({"y": dtype})
    assert_allclose(result(data, "np.log(y) ~ x"), result(DATA, "np.log(y) ~ x"))
    frame = DATA.pivot(index="year", columns="id", values="y")
    assert_allclose(
        statistics(pc.MHDF(frame.astype(dtype))), statistics(pc.MHDF(frame))
    )


def test_pandas_na_is_missing():
    data = DATA.astype({"y": "Float64"})
    data.loc[0, "y"] = pd.NA
    assert_allclose(result(data), result(DATA[1:]))


def test_entities_of_mixed_type():
    data = DATA.assign(id=DATA["id"].astype(object).replace({"s00": 10, "s01": 2}))
    assert_allclose(result(data), result(DATA))


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [
        ("y", ":", "'y' is not numeric: it holds ':'.*na_values"),
        ("y", "12.3 p", "'y'.*'12.3 p'.*flags"),
        ("y", "12,3", "'y'.*'12,3'.*decimal="),
        ("y", "1,234.5", "'y'.*'1,234.5'.*thousands="),
        ("y", 0, r"np.log\(y\) is infinite.*'s00' in period 1955, where 'y' is 0"),
        ("id", None, "entity labels in 'id' are missing.*position 5.*dropna"),
        ("id", " ", "entity labels in 'id' are missing"),
        ("id", "S00 ", "'S00 ' and 's00' in 'id' differ only.*strip"),
    ],
)
def test_faults_name_the_column_an_example_and_the_remedy(column, value, message):
    data = DATA.astype({column: object})
    data.loc[5, column] = value
    with pytest.raises(pc.PanelDataError, match=message):
        result(data, "np.log(y) ~ x")


def previous(x):
    return x.shift()


@pytest.mark.parametrize("term", ["x.shift(1)", "previous(x)", "I(x - x.diff())"])
def test_a_lag_never_crosses_entities_or_holes(term):
    expected = result(DATA.assign(x=DATA.groupby("id")["x"].shift()))
    shuffled = DATA.sample(frac=1, random_state=0)
    model = pc.Pedroni.from_formula(f"y ~ {term}", shuffled, "id", "year")
    assert_allclose(statistics(model), expected)
    trimmed = pc.Pedroni.from_formula(
        f"y ~ {term}", DATA.drop(3), "id", "year", missing="trim"
    )
    assert trimmed.fit(reps=9).dropped_periods == [1950, 1951, 1952, 1953, 1954]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (wide().T, "look like periods.*transpose.*melt"),
        (wide().T.reset_index(), "look like periods"),
        (wide().reset_index(), "'year' looks like the time.*set_index"),
        (long(), "from_formula"),
        (long().set_index(["year", "id"])["y"], "swaplevel"),
        (long().set_index(["id", "year"]), "one column"),
        (wide()[:0], "no rows"),
        ("y ~ x", "from_formula"),
    ],
)
def test_wrong_shapes(data, message):
    with pytest.raises(pc.PanelDataError, match=message):
        pc.MHDF(data)


def test_wrong_turns_with_real_downloads():
    bank = reference("downloads/world_bank_gdp.csv", skiprows=4)
    with pytest.raises(pc.PanelDataError, match="look like periods"):
        pc.CIPS(bank)
    with pytest.raises(
        pc.PanelDataError, match="'Unnamed: 63' cannot be ordered.*remove it"
    ):
        pc.CIPS(bank.set_index("Country Code").iloc[:, 3:].T)
    eurostat = reference("downloads/eurostat_gdp_per_head.tsv", sep="\t", index_col=0)
    with pytest.raises(pc.PanelDataError, match="na_values"):
        pc.CIPS(eurostat.T)
    oecd = reference("downloads/oecd_gdp_growth.csv")
    with pytest.raises(pc.PanelDataError, match="duplicate rows.*select one indicator"):
        pc.CIPS.from_formula("Value", oecd, "LOCATION", "TIME")


def test_without_matplotlib_a_plot_says_how_to_install_it(monkeypatch):
    res = pc.MHDF(wide()).fit(reps=9)
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(ImportError, match="pip install matplotlib"):
        res.plot_null()


def test_masked_arrays_keep_their_holes():
    with pytest.raises(pc.PanelDataError, match="hole"):
        pc.MHDF(np.ma.masked_where(np.arange(60) == 9, wide()["s00"]))


def test_the_remedy_for_flags_works():
    column = DATA["y"].astype(object)
    column[[3, 4]] = [f"{column[3]}p", f"{column[4]} e"]
    with pytest.raises(pc.PanelDataError, match="flags") as caught:
        result(DATA.assign(y=column))
    advice = str(caught.value).split("alone: ")[1][:-1]
    assert_allclose(eval(advice, {"pd": pd, "column": column}), DATA["y"])
