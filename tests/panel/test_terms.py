"""A term of a formula means what its author meant, or is refused by name."""

import io
import re
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from patsy import center  # noqa: F401

import panelcoint as pc
from tests.helpers import long, wide

DATA = long(30, 5, unbalanced=True).assign(
    y=lambda d: d["y"] + 30, group=lambda d: np.where(d["id"] < "s02", "a", "b")
)
DATA.loc[DATA["id"].eq("s01") & DATA["year"].lt(1958), "x"] = np.nan
Y, X = DATA["y"], DATA["x"]
OWN, YEARLY = Y.groupby(DATA["id"]), Y.groupby(DATA["year"]).transform("mean")
HOLDER, COLUMNS = SimpleNamespace(y=Y), {"y": Y}
PRICES = pd.Series(np.linspace(1, 2, 40), range(1945, 1985))


def lag(column):
    return column.groupby(DATA["id"]).shift()


def times_year(y, year):
    return (y * year).diff()


def figures(model):
    """Without a constant, these depend on every value and on the level."""
    res = model.fit(inference="asymptotic")
    return res.entity_results[["nobs", "phi", "t"]]


def evaluated(term, data, *keys):
    return figures(pc.ImPesaranShin.from_formula(term, data, *keys, trend="n", lags=0))


def ready(column):
    return evaluated("y", DATA.assign(y=column), "id", "year")


MEANT = {
    "DATA.y": Y,
    "np.log(DATA['y'])": np.log(Y),
    "DATA.y.diff()": OWN.diff(),
    "DATA[['y']].diff().y": OWN.diff(),
    "DATA.groupby('id').y.diff()": OWN.diff(),
    "I(x + DATA.y)": X + Y,
    "Y.diff()": OWN.diff(),
    "HOLDER.y.shift()": lag(Y),
    "COLUMNS['y'].diff()": OWN.diff(),
    "I(y / year.map(PRICES))": Y / DATA["year"].map(PRICES),
    "I(y - y.groupby(year).transform('mean').shift(1))": Y - lag(YEARLY),
    "I(y - y.groupby(year).transform('mean')).diff()": Y - YEARLY - lag(Y - YEARLY),
    "I(y.shift() - y.groupby(id).transform('mean'))": lag(Y) - OWN.transform("mean"),
    "I(y - y.mean())": Y - Y.mean(),
    "I(y.cumsum() / np.arange(1, len(y) + 1))": OWN.cumsum() / (OWN.cumcount() + 1),
    "y.rolling(len(y) // 10).mean()": OWN.transform(
        lambda y: y.rolling(len(y) // 10).mean()
    ),
    "times_year(y, year)": (Y * DATA["year"]).groupby(DATA["id"]).diff(),
    "I(y - y.groupby(group).transform('mean'))": Y
    - Y.groupby(DATA["group"]).transform("mean"),
    "I(y / y.iloc[0])": Y / OWN.transform("first"),
    "I(y / y[0])": Y / OWN.transform("first"),
    "y[::-1].cumsum()[::-1]": Y[::-1].groupby(DATA["id"]).cumsum(),
    "np.log(y).rolling(3).mean()": np.log(Y)
    .groupby(DATA["id"])
    .transform(lambda y: y.rolling(3).mean()),
    "y.pct_change()": OWN.pct_change(),
    "y.apply(lambda v: v**2)": Y**2,
    "Q('y').diff(2)": OWN.diff(2),
    "center(x)": X - X.mean(),
    "standardize(x)": (X - X.mean()) / X.std(ddof=0),
    "center(y.diff())": OWN.diff() - OWN.diff().mean(),
    "np.where(y > 30, np.log(y - 30), y)": np.log((Y - 30).where(Y > 30)).fillna(Y),
}


@pytest.mark.parametrize("term", MEANT)
def test_terms_mean_the_same_in_any_order_of_the_rows(term):
    expected = ready(MEANT[term])
    for data in (DATA, DATA.sample(frac=1, random_state=0)):
        assert_allclose(evaluated(term, data, "id", "year"), expected)


@pytest.mark.parametrize(
    ("term", "meant"),
    [
        ("I(y - y.groupby(level='year').transform('mean'))", Y - YEARLY),
        ("I(y - y.groupby(level=1).transform('mean').shift())", Y - lag(YEARLY)),
        ("I(y - y.groupby('year').transform('mean'))", Y - YEARLY),
        ("y.groupby(level=0).diff()", OWN.diff()),
        ("I(y * y.index.get_level_values('year'))", Y * DATA["year"]),
        ("I(y * year)", Y * DATA["year"]),
        ("I(y / y[0])", Y / OWN.transform("first")),
    ],
)
def test_terms_see_the_index_levels(term, meant):
    indexed = DATA.set_index(["id", "year"]).sample(frac=1, random_state=0)
    assert_allclose(evaluated(term, indexed), ready(meant))


def test_a_wide_frames_terms_see_its_periods():
    data = wide() + 50
    expected = figures(
        pc.ImPesaranShin(data[["s00"]] / data.loc[1990, "s00"], trend="n", lags=0)
    )
    assert_allclose(evaluated("I(s00 / s00.loc[1990])", data[::-1]), expected)


def lagged_gap(y, year):
    return (y - y.groupby(year).transform("mean")).shift()


@pytest.mark.parametrize(
    ("term", "message"),
    [
        ("lagged_gap(y, year)", "both takes lags and draws on other entities"),
        ("y.groupby(year).shift()", "both takes lags and draws on other entities"),
        ("lagged_gap(y, year + 1)", "both takes lags and draws on other entities"),
        ("I(y.shift() - y.mean())", "y.mean() stands beside a lag"),
        ("y.shift(99)", "missing in every row"),
        ("np.log(y - 30).diff()", "where 'y - 30' is -"),
        ("y.groupby('year').transform('mean')", "cannot be evaluated"),
    ],
)
def test_other_terms_are_refused_by_name(term, message):
    with pytest.raises(pc.PanelDataError, match=re.escape(message)) as caught:
        evaluated(term, DATA, "id", "year")
    assert term in str(caught.value)


def test_a_frame_whose_row_numbers_agree_by_accident_is_refused():
    renumbered = DATA.sort_values("year").set_axis(DATA.index)
    with pytest.raises(pc.PanelDataError, match="the frame DATA, whose rows are not"):
        evaluated("DATA.y", renumbered, "id", "year")


def test_a_grouped_lag_does_not_close_a_hole():
    holed = DATA[(DATA["id"] != "s00") | (DATA["year"] != 1966)]
    found = [
        pc.MHDF.from_formula(term, holed, "id", "year", missing="trim").fit(reps=1)
        for term in ("y.diff()", "y.groupby(id).diff()")
    ]
    assert found[0].dropped_periods == found[1].dropped_periods
    assert {1966, 1967} <= set(found[1].dropped_periods)


def test_several_columns_as_one_key():
    expected = ready(Y)
    found = evaluated("y", DATA, ["id", "group"], ["year"])
    assert found.index[0] == ("s00", "a")
    assert_allclose(found, expected)
    year, quarter = divmod(DATA["year"] + 6000, 4)
    quarterly = DATA.assign(year=year, quarter=quarter + 1)
    assert_allclose(evaluated("y", quarterly, "id", ["year", "quarter"]), expected)
    with pytest.raises(pc.PanelDataError, match="cannot be joined.*one column"):
        evaluated("y", DATA, "id", ["year", "group"])


def test_arrow_dictionaries():
    order = pd.CategoricalDtype(sorted(set(DATA["id"]))[::-1])
    stored = DATA.astype({"id": order, "year": str}).astype({"year": "category"})
    arrow = pd.read_parquet(io.BytesIO(stored.to_parquet()), dtype_backend="pyarrow")
    expected = ready(OWN.diff())
    for data, keys in ((arrow, ("id", "year")), (arrow.set_index(["id", "year"]), ())):
        assert_allclose(evaluated("y.diff()", data, *keys).sort_index(), expected)


def test_a_larger_frame_is_not_cut_to_the_data():
    part = DATA[DATA["id"] != "s00"]
    found = evaluated(
        "I(y - year.map(DATA.groupby('year').y.mean()))", part, "id", "year"
    )
    assert_allclose(found, ready(Y - YEARLY)[1:])
    with pytest.raises(pc.PanelDataError, match="DATA.y has other rows than the data"):
        evaluated("DATA.y", part, "id", "year")
