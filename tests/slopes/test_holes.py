"""Regressions on both sides of a hole, and entities that are too short."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.api import OLS

import panelcoint as pc
from tests.helpers import long

pytestmark = pytest.mark.filterwarnings("ignore::panelcoint.PanelCointWarning")
WHOLE = long(40, 6, unbalanced=True).set_index(["id", "year"])
WHOLE["y"] = WHOLE["x"] + np.random.default_rng(0).normal(size=len(WHOLE))
DATA = WHOLE.drop([("s00", 1970), ("s01", 1962), ("s01", 1963), ("s04", 1984)])


def fit(cls, data=DATA, formula="y ~ x", **options):
    return cls.from_formula(formula, data, **options).fit(reps=39)


@pytest.mark.parametrize("data", [DATA, DATA.drop(1975, level="year")])
@pytest.mark.parametrize(
    "options", [{}, {"trend": "ct"}, {"time_effects": "demean"}, {"breaks": [1968]}]
)
def test_the_mean_group_uses_every_observed_row(data, options):
    res = fit(pc.MeanGroup, data, **options)
    if "time_effects" in options:
        data = data - data.groupby("year").transform("mean")
    years = data.index.get_level_values("year")
    terms = data[["x"]].assign(const=1.0)
    if "trend" in options:
        terms["trend"] = years
    if "breaks" in options:
        terms["break"] = 1.0 * (years >= 1968)
    fits = [OLS(data["y"][x.index], x).fit() for _, x in terms.groupby("id")]
    own = res.entity_results[["nobs", "slope[x]", "se[x]"]]
    assert_allclose(own, [(x.nobs, x.params["x"], x.bse["x"]) for x in fits])
    assert_allclose(res.resid, pd.concat([x.resid for x in fits]), atol=1e-8)
    assert res.resid.index.equals(data.index) and res.nobs == len(data)
    assert res.entity_fit("s01").ssr == pytest.approx(fits[1].ssr)
    assert "in the holes of 's00', 's01'" in " ".join(str(res).split())


@pytest.mark.parametrize(
    ("cls", "formula", "options"),
    [
        (pc.MeanGroup, "y ~ x", {"seasonal": 4}),
        (pc.MeanGroup, "y ~ y.shift() + x", {}),
        (pc.CCE, "y ~ x", {"method": "augmented"}),
        (pc.CCE, "y ~ x", {"distributed_lags": 1}),
    ],
)
def test_what_a_row_in_a_hole_holds_does_not_matter(cls, formula, options):
    holed = WHOLE.assign(y=DATA["y"])
    moved = holed.assign(x=holed["x"].where(holed["y"].notna(), 1e6))
    first, second, whole = (
        fit(cls, x, formula, **options) for x in (holed, moved, WHOLE)
    )
    assert_allclose(first.to_frame(), second.to_frame())
    assert (abs(first.params - whole.params) < whole.textbook.bse).all()


def test_rows_that_lack_a_lag_after_a_hole_are_left_out():
    res = fit(pc.CCE, distributed_lags=2)
    assert list(res.resid["s00"].loc[1968:1973].index) == [1968, 1969, 1973]
    assert res.entity_fit("s00").nobs == res.entity_results.loc["s00", "nobs"] == 35


def test_the_other_choices_of_missing_keep_their_meaning():
    assert fit(pc.MeanGroup, missing="drop").dropped_entities == ["s00", "s01", "s04"]
    assert len(fit(pc.MeanGroup, missing="longest").dropped_observations) > 20


def test_slope_homogeneity_has_the_same_regressions():
    own = [
        x.entity_results["slope[x]"]
        for x in (fit(pc.SlopeHomogeneity, averages=True), fit(pc.CCE))
    ]
    assert_allclose(*own)


def test_refusals():
    years = DATA.index.get_level_values("year")
    with pytest.raises(pc.InfeasibleTestError, match="not identified"):
        fit(pc.CCE, DATA.assign(oil=np.sin(years)), "y ~ x + oil", averages=["y"])
    with pytest.raises(pc.PanelDataError, match='missing="longest"'):
        fit(pc.MeanGroup, breaks="estimate")
    sparse = DATA[(years % 2 == 0) | (DATA.index.get_level_values("id") != "s02")]
    with pytest.raises(pc.InfeasibleTestError, match=r"runs of three.*'s02'"):
        fit(pc.MeanGroup, sparse)


@pytest.mark.parametrize("periods", [1, 3])
@pytest.mark.parametrize(
    "cls", [pc.MeanGroup, pc.CCE, pc.PanelARDL, pc.PanelDOLS, pc.PanelFMOLS, pc.Pedroni]
)
def test_drop_leaves_out_entities_that_are_too_short(cls, periods):
    data = WHOLE.drop(WHOLE.loc[["s03"]].index[periods:])
    with pytest.raises(pc.InfeasibleTestError, match='missing="drop"'):
        fit(cls, data)
    res = fit(cls, data, missing="drop")
    assert res.dropped_entities == ["s03"] and "too short: 's03'" in str(res)
    assert res.to_frame().equals(fit(cls, WHOLE.drop("s03")).to_frame())
