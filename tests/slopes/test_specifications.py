"""Orders by variable, regressors with special roles, and asymmetric effects."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter
from statsmodels.api import OLS

import panelcoint as pc
from tests.helpers import long

pytestmark = pytest.mark.filterwarnings("ignore::panelcoint.PanelCointWarning")
TEXTBOOK = {"cov_type": "asymptotic"}


def panel(unbalanced=True):
    data = long(45, 5, unbalanced).set_index(["id", "year"])
    rng = np.random.default_rng(3)
    oil = pd.Series(rng.normal(size=200).cumsum(), range(1900, 2100))
    data["oil"] = oil[data.index.get_level_values("year")].to_numpy()
    return data.assign(w=rng.normal(2, 1, len(data)))


def fit(formula, cls=pc.PanelARDL, data=None, **options):
    data = panel() if data is None else data
    return cls.from_formula(formula, data, **TEXTBOOK | options).fit(reps=39)


def in_levels(own, lags):
    """An entity's regression of y on each variable's `lags`."""
    columns = {
        (x, str(j)): own[x].shift(j) for x, shifts in lags.items() for j in shifts
    }
    design = pd.DataFrame(columns | {("const", "0"): 1.0}).dropna()
    ols = OLS(own["y"][design.index], design).fit()
    return ols, ols.params.set_axis(design.columns)


def test_mixed_orders_and_short_run_regressors_equal_least_squares():
    order = {"y": 2, "x": 3, "z": 0, "w": 1}
    res = fit("y ~ w + x + z", method="mg", order=order, short_run=["w"])
    assert list(res.params.index) == ["x", "z"] and res.order == (2, 3)
    assert res.orders.to_dict() == {"y": 2, "x": 3, "z": 0}
    impacts = []
    for label, own in panel().groupby("id"):
        ols, params = in_levels(
            own, {"y": [1, 2], "x": range(4), "z": [0], "w": [0, 1]}
        )
        sums = params.groupby(level=0).sum()
        found = res.entity_results.loc[label, ["slope[x]", "slope[z]"]]
        assert_allclose(found, sums[["x", "z"]] / (1 - sums["y"]), 1e-8)
        assert_allclose(res.resid[label], ols.resid, atol=1e-9)
        assert_allclose(res.fittedvalues[label], ols.fittedvalues)
        assert res.entity_fit(label).ssr == pytest.approx(ols.ssr)
        impacts.append(params[[("w", "0"), ("w", "1"), ("const", "0")]])
    found = res.short_run.loc[["w", "lag1.w", "const"], "estimate"]
    assert_allclose(found, np.mean(impacts, axis=0))
    # The standard errors count the same coefficients.
    level, ratio = res.entity_fit(label), res.entity_results.loc[label]
    gradient = np.array([ratio["slope[x]"], 1]) / level.params["level"]
    block = level.cov_params().loc[["level", "x"], ["level", "x"]]
    assert ratio["se[x]"] == pytest.approx(np.sqrt(gradient @ block @ gradient))


def test_fixed_effects_give_a_short_run_regressor_one_coefficient():
    res = fit("y ~ x + w", method="dfe", order=(1, 1), short_run=["w"])
    data = panel()
    earlier = data.groupby("id").shift().add_suffix("1")
    dummies = pd.get_dummies(data.index.get_level_values("id")).set_axis(data.index)
    design = pd.concat([data[["x", "w"]], earlier[["y1", "x1"]], dummies], axis=1)
    b = OLS(data["y"], design.astype(float), "drop").fit().params
    assert res.params["x"] == pytest.approx((b["x"] + b["x1"]) / (1 - b["y1"]))
    assert res.short_run.loc["w", "estimate"] == pytest.approx(b["w"])


@pytest.mark.parametrize("method", ["pmg", "mg", "dfe"])
def test_equal_orders_by_name_are_the_pair(method):
    named, paired = (
        fit("y ~ x + z", method=method, order=x, cov_type="bootstrap")
        for x in ({"y": 2, "x": 1, "z": 1}, (2, 1))
    )
    assert_allclose(named.to_frame(), paired.to_frame())


@pytest.mark.parametrize(
    "options", [{}, {"order": {"y": 1, "x": 0}}, {"breaks": [1970]}]
)
def test_the_effect_of_a_short_run_regressor_does_not_reach_the_intervals(options):
    """It passes through y's own dynamics, as a shock does."""
    rng = np.random.default_rng(0)
    x, w, shocks = rng.normal(size=(3, 60, 8))
    x = x.cumsum(axis=0)
    index = pd.MultiIndex.from_product([range(1950, 2010), range(8)]).swaplevel()
    options = options | {"short_run": ["w"], "cov_type": "bootstrap"}
    widths = []
    for effect in (0, 5):
        y = lfilter([1], [1, -0.6], 0.8 * x + effect * w + 0.3 * shocks, axis=0)
        data = pd.DataFrame({"y": y.ravel(), "x": x.ravel(), "w": w.ravel()}, index)
        res = fit("y ~ x + w", data=data, **options)
        lower, upper = res.conf_int().loc["x"]
        assert abs(res.params_corrected["x"] - 2) < upper - lower
        assert res.short_run.loc["w", "estimate"] == pytest.approx(effect, abs=0.1)
        widths.append(upper - lower)
    # Were the effect taken for a shock, it would widen them seventeen times.
    assert widths[1] < 2 * widths[0]


def test_asymmetric_terms_are_the_sums_of_rises_and_falls():
    data = panel()
    changes = data["x"].groupby("id").diff().fillna(0)
    data["up"] = changes.clip(lower=0).groupby("id").cumsum()
    data["down"] = changes.clip(upper=0).groupby("id").cumsum()
    res = fit("y ~ x + z", method="mg", order={"y": 1, "x": 2, "z": 1}, asymmetric="x")
    order = {"y": 1, "up": 2, "down": 2, "z": 1}
    expected = fit("y ~ up + down + z", data=data, method="mg", order=order)
    assert list(res.params.index) == ["positive.x", "negative.x", "z"]
    assert_allclose(res.to_frame(), expected.to_frame())
    found = res.test_symmetry().to_frame()
    assert found.iloc[0]["pvalue"] == pytest.approx(
        expected.wald_test("up = down").pvalue
    )
    sums = [
        b["change.up"] + b["lag1.up"] - b["change.down"] - b["lag1.down"]
        for b in (expected.entity_fit(x).params for x in expected.entity_results.index)
    ]
    ols = OLS(sums, np.ones(5)).fit()
    short = found.loc["short run[x]", ["difference", "pvalue"]]
    assert_allclose(short, [ols.params[0], ols.pvalues[0]])
    falls = (changes < 0).groupby("id").sum()
    assert f"falls {falls.min()} to {falls.max()} times" in " ".join(str(res).split())
    assert res.leave_one_out().shape == (5, 6)


def test_a_regressor_that_hardly_falls_gets_a_caution():
    data = panel()
    data["x"] += 2.5 * data.index.get_level_values("year")
    assert "falls fewer than 3" in " ".join(
        fit("y ~ x", data=data, asymmetric="x").cautions
    )


def test_several_asymmetric_regressors_are_first_tested_jointly():
    test = fit("y ~ x + z", order=(1, 0), asymmetric=["x", "z"]).test_symmetry()
    assert test.to_frame()["df"].to_dict() == {
        "long run": 2,
        "long run[x]": 1,
        "long run[z]": 1,
    }


@pytest.mark.parametrize("unbalanced", [False, True])
def test_observed_common_effects_join_each_regression_without_an_average(unbalanced):
    data = panel(unbalanced)
    res = fit("y ~ oil + x", pc.CCE, data, common=["oil"], cov_type="bootstrap")
    means = data[["y", "x"]].groupby("year").transform("mean").add_prefix("mean.")
    design = pd.concat([data[["x", "oil"]], means], axis=1).assign(const=1.0)
    slopes = [
        OLS(data["y"][own.index], own).fit().params["x"]
        for _, own in design.groupby("id")
    ]
    assert_allclose(res.entity_results["slope[x]"], slopes)
    assert list(res.params.index) == ["x"] and "oil" in res.entity_fit("s01").params
    # No effect of the oil price reaches the slope, or its interval.
    loadings = data.groupby("id").ngroup()
    moved = data.assign(y=data["y"] + 3 * loadings * data["oil"])
    if not unbalanced:
        other = fit("y ~ oil + x", pc.CCE, moved, common=["oil"], cov_type="bootstrap")
        assert_allclose(other.to_frame(), res.to_frame(), 1e-5)


def test_observed_common_effects_in_cs_ardl():
    options = {"method": "mg", "order": (1, 1), "cross_section_lags": 1}
    res = fit("y ~ x + oil", common=["oil"], cov_type="bootstrap", **options)
    own = res.entity_fit("s02").params
    assert "oil" in own and "mean.oil" not in own
    assert res.entity_results.loc["s02", "slope[x]"] == pytest.approx(
        -own["x"] / own["level"]
    )
    assert "CS-ARDL, mean group" in res.summary().as_text()
    with pytest.raises(pc.InfeasibleTestError, match=r"common=\['oil'\]"):
        fit("y ~ x + oil", **options)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"order": {"y": 1, "x": 1}}, "lacks the lags of 'z'"),
        ({"order": {"y": 0, "x": 1, "z": 1}}, "order of 'y'"),
        ({"order": {"y": 1, "x": 1, "q": 1}}, "order must name"),
        ({"short_run": ["x", "z"]}, "no regressor is left"),
        ({"short_run": ["y"]}, "short_run must name"),
        ({"short_run": ["x"], "asymmetric": ["x"]}, "one role"),
        ({"common": ["z"]}, "differs between them"),
    ],
)
def test_refusals(options, words):
    with pytest.raises(ValueError, match=words):
        fit("y ~ x + z", **options)


def test_the_past_of_y_is_no_short_run_regressor():
    with pytest.raises(pc.PanelDataError, match="lag of the dependent"):
        fit("y ~ x + y.diff().shift(3)", short_run=["y.diff().shift(3)"])
    with pytest.raises(ValueError, match="cross_section_lags"):
        fit("y ~ x + oil", common=["oil"])
    with pytest.raises(ValueError, match="no asymmetric effects"):
        fit("y ~ x").test_symmetry()
