import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.api import OLS
from statsmodels.tsa.stattools import grangercausalitytests

import panelcoint as pc
from benchmarks.designs import Design, Predicting
from tests.helpers import assert_size, long, quiet

DATA = long(50, 5, unbalanced=True, ar=0.3).set_index(["id", "year"])


def test_the_dispersion_is_that_of_least_squares_by_entity():
    within = DATA - DATA.groupby("id").transform("mean")
    pooled = OLS(within["y"], within[["x", "z"]]).fit()
    precisions, slopes = [], []
    for label, own in within.groupby("id"):
        variance = (pooled.resid[label] ** 2).sum() / (len(own) - 1)
        precisions.append(own[["x", "z"]].T @ own[["x", "z"]] / variance)
        slopes.append(OLS(own["y"], own[["x", "z"]]).fit().params)
    pairs = list(zip(precisions, slopes, strict=True))
    centre = np.linalg.solve(sum(precisions), sum(a @ b for a, b in pairs))
    distances = [(b - centre) @ a @ (b - centre) for a, b in pairs]
    res = pc.SlopeHomogeneity(DATA["y"], DATA[["x", "z"]]).fit(inference="asymptotic")
    assert_allclose(res.entity_results["distance"], distances)
    delta = 5**0.5 * (np.mean(distances) - 2) / 2
    assert res.to_frame().loc["delta", "statistic"] == pytest.approx(delta)
    # The adjusted variance, as Stata's xthst has it with one nuisance term.
    t = len(DATA) / 5
    assert res.statistic == pytest.approx(2 * delta / np.sqrt(2 * 2 * (t - 4) / t))


def test_the_wald_statistics_and_their_moments_are_those_of_f_tests():
    res = pc.DumitrescuHurlin(DATA["y"], DATA["x"], lags=2).fit(inference="asymptotic")
    rows = []
    for _, own in DATA.groupby("id"):
        fits = quiet(grangercausalitytests, own[["y", "x"]], [2])
        f, pvalue, df, _ = fits[2][0]["ssr_ftest"]
        rows.append([2 * f, pvalue, *stats.f(2, df, scale=2).stats()])
    wald, pvalues, means, variances = np.transpose(rows)
    assert_allclose(
        res.entity_results[["wald", "pvalue_asymptotic"]].T, [wald, pvalues]
    )
    assert res.statistic == pytest.approx((wald - means).sum() / variances.sum() ** 0.5)
    assert "past of 'x' help to predict 'y'" in " ".join(str(res).split())


def test_several_regressors_are_tested_together():
    res = pc.DumitrescuHurlin(DATA["y"], DATA[["x", "z"]], lags=1, trend="ct").fit(
        reps=19
    )
    own = DATA.loc["s01"]
    terms = own.shift().assign(const=1, trend=np.arange(len(own)))
    test = OLS(own["y"], terms, missing="drop").fit().f_test("x = 0, z = 0")
    assert res.entity_results.loc["s01", "wald"] == pytest.approx(2 * test.fvalue)


@pytest.mark.slow
def test_the_size_of_the_slope_test_on_a_cointegrated_panel():
    assert_size(pc.SlopeHomogeneity, Design(0.5, 1), 10, 30, 100)


@pytest.mark.parametrize("design", [Predicting(0.5), Predicting(drift=0.7)])
@pytest.mark.slow
def test_the_size_of_the_causality_test(design):
    assert_size(pc.DumitrescuHurlin, design, 10, 25, 100, ["ztilde"], lags=1)


def test_both_have_power_and_causality_has_a_direction():
    y, x = Predicting(0.5, effect=0.5)(np.random.default_rng(0), 10, 60)
    assert pc.DumitrescuHurlin(y, x).fit(reps=99).pvalue == 0.01
    assert pc.DumitrescuHurlin(x[..., 0], y[..., None]).fit(reps=99).pvalue > 0.05
    differing = y + np.arange(10) * x[..., 0]
    assert pc.SlopeHomogeneity(differing, x).fit(reps=99, resample="iid").pvalue == 0.01
