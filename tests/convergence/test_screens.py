import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.api import OLS, WLS, add_constant
from statsmodels.tsa.api import adfuller

import panelcoint as pc
from benchmarks.designs import Design
from panelcoint.numerics._volatility import smoothed_variance
from panelcoint.panel._spans import Spans
from tests.helpers import assert_size, quiet, us_regions, wide


def test_tables_seven_and_eight():
    none, constant = (
        pc.PairwiseConvergence(us_regions(), trend=t, lags=4).fit(reps=9) for t in "nc"
    )
    printed = [-1.753, -1.807, -2.014, -0.722, -1.201, -1.538]
    assert_allclose(none.entity_results["statistic"], printed, atol=0.04)
    printed = [-1.833, -2.526, -1.144, -1.300, -0.748, -2.462, -1.114, -1.398]
    printed += [-1.454, -2.381, -1.967, -2.417, -0.924, -1.069, -1.181]
    assert_allclose(none.pairs["statistic"], printed, atol=0.06)
    assert (constant.pairs["pvalue_asymptotic"] > 0.10).all()


def test_pairs_equal_adfuller_and_the_converging_one_is_found():
    data = wide(120)
    data["s03"] = data["s01"] + np.random.default_rng(1).standard_normal(120)
    res = pc.PairwiseConvergence(data, max_lags=3).fit(reps=199)
    for (first, second), row in res.pairs.iterrows():
        assert row["statistic"] == pytest.approx(
            quiet(adfuller, data[first] - data[second], 3)[0]
        )
    assert res.pairs["statistic"].idxmin() == ("s01", "s03")
    assert res.pairs.loc[("s01", "s03"), "pvalue_adjusted"] == 1 / 200
    assert res.pvalue == res.pairs["pvalue_adjusted"].min()
    assert (res.pairs["pvalue_adjusted"] >= res.pairs["pvalue"]).all()
    assert res.plot_heatmap().axes[0].images[0].get_array()[3, 1] < 0.05
    with pytest.raises(pc.PanelDataError, match="s01 - s03 is constant"):
        pc.PairwiseConvergence(data.assign(s03=data["s01"] + 1))


@pytest.mark.parametrize("trend", ["n", "c", "ct"])
def test_the_weighted_ratio_is_that_of_weighted_least_squares(trend):
    data = wide(50) * np.linspace(3, 1, 50)[:, None] + [0, 9, 4, 2]
    res = pc.PairwiseConvergence(data, trend=trend).fit(reps=9)
    changes = np.diff(data.sub(data.mean(axis=1), axis=0).T)
    centred = (changes - changes.mean(axis=1, keepdims=True))[:, None]
    weights = 1 / smoothed_variance(centred, Spans.full(4, 49)).ravel()
    gap = (data["s01"] - data["s03"]).to_numpy()
    line = np.linspace(gap[0], gap[-1], 50)
    paths = {"n": [gap], "c": [gap, gap - gap[0]], "ct": [gap - line]}[trend]
    ratios = [
        WLS(np.diff(x), np.c_[x[:-1], np.r_[0, np.diff(x)[:-1]]], weights)
        .fit()
        .tvalues[0]
        for x in paths
    ]
    assert res.pairs.loc[("s01", "s03"), "weighted"] == pytest.approx(min(ratios))
    assert (
        res.to_frame().loc["min_weighted", "statistic"] == res.pairs["weighted"].min()
    )


def test_the_weighted_ratio_finds_pairs_of_regions_that_tau_does_not():
    income = pc.datasets.load_us_state_income()
    regions = np.log(income.pivot_table("income", "year", "region"))
    res = pc.PairwiseConvergence(regions).fit(reps=499)
    found = res.pairs.query("pvalue_joint_adjusted <= 0.05")
    assert ("Great Lakes", "Southeast") in found.index
    assert res.joint_pvalue == found["pvalue_joint_adjusted"].min()
    assert res.pairs["pvalue_adjusted"].min() > 0.5
    assert (res.pairs["pvalue_joint_adjusted"] >= res.pairs["pvalue_joint"]).all()


def test_the_base_of_indices_does_not_pass_for_pairs_that_converge():
    levels = wide(40, 5)
    index = pc.PairwiseConvergence(levels - levels.iloc[-1]).fit(reps=9)
    rebased = pc.PairwiseConvergence(levels - levels.iloc[9]).fit(reps=9)
    assert_allclose(index.pairs["weighted"], rebased.pairs["weighted"])


def test_sigma_convergence_equals_adfuller_on_the_variance():
    res = pc.SigmaConvergence(wide(), lags=2).fit(reps=9)
    variance = wide().var(axis=1, ddof=0)
    assert res.statistic == pytest.approx(quiet(adfuller, variance, 2, "c", None)[0])
    assert_allclose(res.plot_dispersion().axes[0].lines[0].get_ydata(), variance)


def test_sigma_convergence_of_the_us_regions():
    ours = [
        pc.SigmaConvergence(us_regions(), lags=p).fit(reps=9).statistic for p in (0, 4)
    ]
    assert_allclose(ours, [-2.45, -1.64], rtol=0.02)


def test_the_trend_in_the_variance_is_that_of_statsmodels_and_sees_the_states():
    income = pc.datasets.load_us_state_income()
    states = np.log(income.pivot_table("income", "year", "state")).loc[:1980]
    variance = states.var(axis=1, ddof=0).to_numpy()
    options = {"maxlags": 3, "use_correction": False}
    ols = OLS(variance, add_constant(np.arange(52.0))).fit("pinv", "HAC", options)
    res = pc.SigmaConvergence(states).fit()
    assert res.to_frame().loc["trend", "statistic"] == pytest.approx(ols.tvalues[1])
    assert res.joint_pvalue <= 0.01 < res.pvalue


def characteristics(data):
    values = np.random.default_rng(1).normal(size=(data.shape[1], 2))
    return pd.DataFrame(values + data.iloc[:1].T.to_numpy(), data.columns, ["s", "n"])


@pytest.mark.parametrize("periods", [2, 40])
def test_conditional_beta_convergence_equals_ols(periods):
    data = wide(periods, 12)
    exog = characteristics(data)
    growth = (data.iloc[-1] - data.iloc[0]) / (periods - 1)
    ols = OLS(growth, add_constant(exog.assign(initial=data.iloc[0]))).fit()
    res = pc.BetaConvergence(data, exog=exog[::-1]).fit(reps=19)
    assert_allclose(
        [res.beta, res.beta_se, res.statistic],
        [ols.params["initial"], ols.bse["initial"], ols.tvalues["initial"]],
    )
    one_sided = min(res.pvalue_asymptotic, 1 - res.pvalue_asymptotic)
    assert 2 * one_sided == pytest.approx(ols.pvalues["initial"])
    expected = pd.concat([ols.params, ols.bse, ols.pvalues], axis=1)
    assert_allclose(res.coefficients, expected.loc[res.coefficients.index])
    assert "conditional beta convergence" in " ".join(str(res.summary()).split())
    points = res.plot_growth().axes[0].collections[0].get_offsets()
    assert np.polyfit(*points.T, 1)[0] == pytest.approx(res.beta)


def test_drifts_that_the_characteristics_explain_leave_the_pvalue_alone():
    data = wide(40, 12)
    exog = characteristics(data)
    drifting = data + np.outer(np.arange(40), exog @ [3, -1])
    first, second = (
        pc.BetaConvergence(x, exog=exog).fit(reps=99) for x in (data, drifting)
    )
    assert_allclose(first.null_distribution, second.null_distribution, atol=1e-8)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            lambda x: x.assign(twice=2 * x["s"]),
            "'twice' of exog is constant, or follows",
        ),
        (lambda x: x.assign(one=1.0), "'one' of exog is constant"),
        (lambda x: x.assign(const=1.0), "are added for you"),
        (lambda x: x[1:], "none for 's00'"),
        (lambda x: np.ones((6, 4)), "Use at most 3"),
    ],
)
def test_characteristics_that_identify_nothing_are_refused(change, message):
    data = wide(20, 6)
    with pytest.raises(pc.PanelDataError, match=message):
        pc.BetaConvergence(data, exog=change(characteristics(data)))


@pytest.mark.parametrize("periods", [2, 40])
def test_beta_convergence_equals_ols(periods):
    data = wide(periods, 12)
    growth = (data.iloc[-1] - data.iloc[0]) / (periods - 1)
    ols = OLS(growth.to_numpy(), add_constant(data.iloc[0].to_numpy())).fit()
    res = pc.BetaConvergence(data).fit(reps=9)
    assert_allclose([res.beta, res.beta_se], [ols.params[1], ols.bse[1]])
    assert "mutually" in res.summary().as_text()
    assert len(res.plot_growth().axes[0].collections[0].get_offsets()) == 12


@pytest.mark.parametrize(
    "model", [pc.PairwiseConvergence, pc.SigmaConvergence, pc.BetaConvergence]
)
@pytest.mark.slow
def test_size(model):
    assert_size(
        model,
        Design(factor=True),
        6,
        40,
        rows=["min_tau", "min_weighted"]
        if model is pc.PairwiseConvergence
        else slice(None),
    )


@pytest.mark.parametrize("base", [15, -1])
def test_indices_with_a_base_period_do_not_converge(base):
    levels = wide(30, 16)
    index = np.log(100) + 0.02 * (levels - levels.iloc[base])
    year = str(levels.index[base])
    for model, options in [
        (pc.LogT, {"hp_filter": 400}),
        (pc.ConvergenceClubs, {"hp_filter": 400}),
        (pc.BetaConvergence, {}),
        (pc.SigmaConvergence, {}),
    ]:
        with pytest.raises(pc.PanelDataError, match=f"{year}, as indices do"):
            model(index, **options)
    res = pc.MHDF(index, contrast="mean", trend="n").fit(reps=19)
    assert f"equal in {year}" in res.summary().as_text()


def test_growth_that_the_first_level_explains_exactly_is_refused():
    first = wide(1, 8).iloc[0].to_numpy()
    with pytest.raises(pc.InfeasibleTestError, match="fits exactly"):
        pc.BetaConvergence(0.95 ** np.arange(20)[:, None] * first).fit()


def test_simulated_walks_start_as_far_apart_as_the_data():
    data = wide(40, 10) + 1000 * np.arange(10)
    draws = pc.SigmaConvergence(data).fit(inference="simulation").null_distribution
    assert (draws["trend"] < 0).mean() == pytest.approx(0.5, abs=0.06)
