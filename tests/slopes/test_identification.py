"""Slopes that the data identify are estimated, and the others are refused by name."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

import panelcoint as pc
from tests.helpers import long, quiet, walks

N, T = 12, 40


def panel(unbalanced=False):
    data = long(T, N, unbalanced)
    i = data["id"].str[1:].astype(int)
    t = data["year"] - 1950
    oil = walks(T, seed=5)[t]
    data = data.assign(
        oil=oil,
        own_index=oil + i,
        own_units=oil * (1 + i),
        real=data["x"] - oil,
        crisis=1.0 * (t >= 20),
        member=1.0 * ((i < 6) & (t >= 12 + 3 * i)),
        founder=1.0 * ((i < 6) & (t >= 20)),
        late=1.0 * ((i < 6) & (t >= 39 - 4 * i)),
    )
    noise = np.random.default_rng(1).normal(size=len(data))
    return data.assign(y=data["x"] + 0.5 * oil + 2 * data["member"] + noise)


def fit(cls, formula, data, reps=39, **options):
    return quiet(
        cls.from_formula(formula, data, "id", "year", **options).fit, reps=reps
    )


WITH_FACTORS = [
    (pc.CCE, {}),
    (pc.CCE, {"method": "pooled"}),
    (pc.CCE, {"method": "augmented"}),
    (pc.CCE, {"averages": ["y", "x"]}),
    (pc.CCE, {"averages": ["y"], "trend": "ct"}),
    (pc.PanelARDL, {"cross_section_lags": 1}),
    (pc.SlopeHomogeneity, {"averages": True}),
]


@pytest.mark.parametrize("unbalanced", [False, True])
@pytest.mark.parametrize("name", ["oil", "own_index", "real", "crisis"])
@pytest.mark.parametrize(("cls", "options"), WITH_FACTORS)
def test_a_shared_regressor_is_refused_by_name(cls, options, name, unbalanced):
    with pytest.raises(pc.InfeasibleTestError, match=f"slope on '{name}' is not ident"):
        fit(cls, f"y ~ x + {name}", panel(unbalanced), **options)


@pytest.mark.parametrize("name", ["own_units", "founder"])
def test_own_loadings_on_a_shared_regressor_do_not_identify_it(name):
    with pytest.raises(pc.InfeasibleTestError, match=f"slope on '{name}'"):
        fit(pc.CCE, f"y ~ x + {name}", panel(), method="pooled", averages=["y", "x"])


@pytest.mark.parametrize("unbalanced", [False, True])
@pytest.mark.parametrize("cls", [pc.MeanGroup, pc.PanelDOLS, pc.Pedroni, pc.PanelARDL])
def test_demeaning_refuses_a_shared_regressor(cls, unbalanced):
    with pytest.raises(pc.PanelDataError, match="same changes.*Remove 'own_index'"):
        fit(cls, "y ~ x + own_index", panel(unbalanced), time_effects="demean")


@pytest.mark.parametrize(
    ("cls", "options"),
    [(pc.MeanGroup, {}), (pc.PanelARDL, {}), (pc.CCE, {"averages": ["x"]})],
)
def test_a_shared_regressor_has_its_slope_where_nothing_absorbs_it(cls, options):
    res = fit(cls, "y ~ x + oil", panel().eval("y = y - 2 * member"), **options)
    assert res.params["oil"] == pytest.approx(0.5, abs=0.1)


def test_averages_need_three_entities():
    with pytest.raises(pc.PanelDataError, match="3 entities.*cross_section_lags=None"):
        fit(pc.PanelARDL, "y ~ x", long(60, 2), cross_section_lags=1)


@pytest.mark.parametrize("dummy", ["member", "late"])
@pytest.mark.parametrize("unbalanced", [False, True])
def test_pooled_cce_with_a_membership_dummy_is_least_squares(dummy, unbalanced):
    data = panel(unbalanced)
    means = data.groupby("year")[["y", "x", dummy]].transform("mean")
    data[["a", "b", "c"]] = means
    plain = smf.ols(f"y ~ x + {dummy} + id + id:(a + b + c)", data).fit()
    res = fit(pc.CCE, f"y ~ x + {dummy}", data, method="pooled")
    np.testing.assert_allclose(res.params, plain.params[["x", dummy]], 1e-6)
    outsider = smf.ols("y ~ x + a + b + c", data[data["id"] == "s11"]).fit()
    row = res.entity_results.loc["s11"]
    assert np.isnan(row[f"slope[{dummy}]"])
    assert row["slope[x]"] == pytest.approx(outsider.params["x"])
    assert row["se[x]"] == pytest.approx(outsider.bse["x"])
    with pytest.raises(pc.InfeasibleTestError, match="'s11' has no regression"):
        res.entity_fit("s11")


@pytest.mark.parametrize("dummy", ["member", "late"])
def test_dynamic_fixed_effects_with_a_membership_dummy_is_least_squares(dummy):
    data = panel()
    data[["dy", "dx", "dd"]] = data.groupby("id")[["y", "x", dummy]].diff()
    plain = smf.ols(f"dy ~ I(y - dy) + x + {dummy} + dx + dd + id", data).fit().params
    res = fit(pc.PanelARDL, f"y ~ x + {dummy}", data, method="dfe", order=(1, 1))
    np.testing.assert_allclose(
        res.params, -plain[["x", dummy]] / plain["I(y - dy)"], 1e-6
    )
    assert res.entity_results[f"slope[{dummy}]"].isna()["s06":].all()
    with pytest.raises(pc.InfeasibleTestError, match="every entity's own slopes"):
        res.test_homogeneity()


@pytest.mark.parametrize(
    ("cls", "method"),
    [(pc.CCE, "pooled"), (pc.PanelARDL, "dfe"), (pc.PanelARDL, "pmg")],
)
def test_the_interval_of_a_membership_dummy_is_near_its_effect(cls, method):
    data = panel().eval("y = y - 0.5 * oil")
    res = fit(cls, "y ~ x + member", data, 199, method=method)
    lower, upper = res.conf_int(0.01).loc["member"]
    assert 0.5 < lower < 2 < upper < 3.5
    assert "constant or collinear" in " ".join(str(res.summary()).split())


@pytest.mark.parametrize(
    ("cls", "options"), [(pc.CCE, {}), (pc.PanelARDL, {"method": "mg"})]
)
def test_a_mean_group_needs_every_entitys_slope(cls, options):
    with pytest.raises(pc.PanelDataError, match="member is constant for 's06'"):
        fit(cls, "y ~ x + member", panel(), **options)


@pytest.mark.parametrize("key", [lambda x: x, np.asarray, pd.Index, lambda x: [x]])
@pytest.mark.parametrize("option", ["entity", "time"])
def test_labels_in_place_of_a_columns_name_are_refused(key, option):
    data = panel()
    keys = {"entity": "id", "time": "year"}
    keys[option] = key(data[keys[option]])
    with pytest.raises(pc.PanelDataError, match=f"{option} takes the name of a column"):
        pc.ImPesaranShin.from_formula("y", data, **keys)


@pytest.mark.parametrize(
    ("cls", "options"), [*WITH_FACTORS, (pc.MeanGroup, {"time_effects": "demean"})]
)
def test_seasonal_adjustment_does_not_hide_a_shared_regressor(cls, options):
    with pytest.raises(ValueError, match="Remove 'oil'"):
        fit(cls, "y ~ x + oil", panel(unbalanced=True), seasonal=4, **options)


@pytest.mark.parametrize(
    ("cls", "options"),
    [(pc.MeanGroup, {}), (pc.SlopeHomogeneity, {}), (pc.PanelARDL, {"method": "mg"})],
)
def test_two_demeaned_entities_have_no_spread(cls, options):
    with pytest.raises(pc.PanelDataError, match="mirror images.*time_effects=None"):
        fit(cls, "y ~ x", long(40, 2), time_effects="demean", **options)
