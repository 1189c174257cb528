"""Several estimated breaks, slopes by regime, and long-run gaps by regime."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.api import OLS

import panelcoint as pc
from benchmarks.breaks_study import Broken, ShiftingGaps
from benchmarks.designs import Design
from benchmarks.slope_designs import Cointegrated
from tests.helpers import quiet
from tests.test_breaks import dummies, each_model, shifted

Y, X = Broken(Cointegrated(), 0.5)(np.random.default_rng(0), 5, 50)
BY_REGIME = {"breaks": [20, 33], "breaking": ["x1"], "cov_type": "asymptotic"}
REGIMES = np.eye(3)[np.searchsorted([20, 33], range(50), "right")]


@each_model
def test_two_large_breaks_are_dated(case):
    data = case.data()
    dates = [data["year"].min() + x for x in (13, 27)]
    for date in dates:
        data = shifted(data, dict.fromkeys(data["id"], date), apart=9)
    model = case.model(data, breaks="estimate", n_breaks=2)
    assert model._sample.breaks.dates == dates


@pytest.mark.parametrize("cls", [pc.ImPesaranShin, pc.Hadri])
def test_three_estimated_dates_are_used_as_given_ones_are(cls):
    y = Design(0.5)(np.random.default_rng(0), 6, 60)[0]
    y += 8 * np.searchsorted([12, 30, 45], range(60), "right")[:, None]
    found = cls(y, trend="ct", breaks="estimate", n_breaks=3).fit(reps=19)
    known = cls(y, trend="ct", breaks=[12, 30, 45]).fit(reps=19)
    assert found.statistic == known.statistic and found.pvalue > 0
    assert "New regimes begin in 12, 30, 45." in str(found)


def test_the_number_of_breaks_is_checked():
    assert pc.Hadri(Y, breaks="estimate", n_breaks=0).fit(reps=19).break_dates is None
    with pytest.raises(ValueError, match='dates that breaks="estimate" finds'):
        pc.Hadri(Y, breaks=[20], n_breaks=2)
    with pytest.raises(ValueError, match="6 breaks needs 60. Use n_breaks=5"):
        pc.Hadri(Y, breaks="estimate", n_breaks=6)


def test_slopes_by_regime_are_those_of_the_regressor_times_dummies():
    y = Y.copy()
    y[[19, 20, 40], 2] = np.nan
    res = pc.MeanGroup(y, X, **BY_REGIME).fit()
    expected = OLS(y[:, 2], np.c_[REGIMES * X[:, 2], REGIMES], missing="drop").fit()
    assert list(res.params.index) == ["regime1.x1", "regime2.x1", "regime3.x1"]
    assert_allclose(
        res.entity_results.filter(like="slope[").iloc[2], expected.params[:3]
    )
    assert res.wald_test("regime1.x1 = regime2.x1").df == 1


def test_the_dynamic_estimators_give_each_regime_its_own_changes():
    y, x = pd.Series(Y[:, 2]), pd.Series(X[:, 2, 0])
    terms = np.c_[REGIMES * X[:, 2], REGIMES * x.diff().to_numpy()[:, None]]
    terms[[20, 33], 3:] = 0.0
    res = pc.PanelDOLS(Y, X, lags=0, leads=0, **BY_REGIME).fit()
    expected = OLS(y, np.c_[terms, REGIMES], missing="drop").fit().params[:3]
    assert_allclose(res.entity_results.filter(like="slope[").iloc[2], expected)
    res = pc.PanelARDL(Y, X, method="mg", order={"y": 1, "x1": 1}, **BY_REGIME).fit()
    terms = np.c_[y.shift(), terms, dummies("c", [0])]
    found = OLS(y.diff(), terms, missing="drop").fit().params.to_numpy()
    own = res.entity_results.filter(like="slope[").iloc[2]
    assert_allclose(own, -found[1:4] / found[0])


@pytest.mark.parametrize(
    "cls", [pc.MeanGroup, pc.CCE, pc.PanelFMOLS, pc.PanelDOLS, pc.PanelARDL]
)
def test_a_change_in_one_regimes_slope_moves_only_that_slope(cls):
    options = BY_REGIME | ({"order": (1, 1)} if cls is pc.PanelARDL else {})
    plain, moved = (
        cls(y, x, **options).fit().params
        for y, x in [(Y, X), (Y + 2 * REGIMES[:, [1]] * X[..., 0], X + 100)]
    )
    assert_allclose(moved - plain, [0, 2, 0], atol=1e-6)


def test_slopes_by_regime_are_refused_where_they_cannot_be_had():
    with pytest.raises(ValueError, match="pass its break_dates as breaks"):
        pc.CCE(Y, X, breaks="estimate", breaking=["x1"])
    with pytest.raises(pc.PanelDataError, match="PanelARDL, which takes breaking"):
        pc.MeanGroup(Y[1:], np.dstack([X[1:], Y[:-1]]), **BY_REGIME)
    with pytest.raises(ValueError, match="both asymmetric and breaking"):
        pc.PanelARDL(Y, X, asymmetric=["x1"], **BY_REGIME)


LEVELS, GAPS = ShiftingGaps(0.7)(np.random.default_rng(1), 4, 80)
each_system = pytest.mark.parametrize("cls", [pc.MHDF, pc.ADFSUR])


@each_system
def test_one_gap_by_regime_is_a_ratio_of_least_squares_coefficients(cls):
    gap = pd.Series(LEVELS[:, 1] - LEVELS[:, 0])
    res = cls(LEVELS[:, :2], benchmark=0, lags=1, breaks=[40]).fit(reps=19)
    terms = {"level": gap.shift(), "lag": gap.diff().shift(), "a": gap.index < 40}
    terms = pd.DataFrame(terms).assign(b=lambda x: ~x["a"]).astype(float)
    kept = gap.index.difference([0, 1, 40, 41])
    fit = OLS(gap.diff()[kept], terms.loc[kept]).fit()
    expected = -fit.params[["a", "b"]] / fit.params["level"]
    gradients = np.c_[expected, [0, 0], np.eye(2)] / fit.params["level"]
    variances = np.diag(gradients @ fit.cov_params() @ gradients.T)
    assert list(res.regime_gaps) == [0, 40]
    assert_allclose(res.regime_gaps.iloc[0], expected)
    # The root is not counted among the coefficients that cost a degree of freedom.
    factor = fit.df_resid / (fit.df_resid + 1)
    assert_allclose(res.regime_gaps_se.iloc[0] ** 2, variances * factor)


@each_system
def test_the_intervals_by_regime_hold_plain_truths(cls):
    res = cls(LEVELS, contrast="mean", breaks=[40]).fit(reps=19)
    bounds = res.gaps_conf_int(0.01, reps=99)
    truth = GAPS.T.ravel()
    assert bounds["lower"].le(truth).all() and bounds["upper"].ge(truth).all()
    assert (bounds["upper"] - bounds["lower"]).max() < 5
    assert_allclose(res.regime_gaps.sum(), 0, atol=1e-9)
    lower, upper = res.median_unbiased(reps=99).conf_int().loc["phi"]
    assert 0.5 < lower < 0.7 < upper < 0.9
    assert res.gaps is None and "from 40" in str(res)


def test_the_gaps_by_regime_do_not_depend_on_the_benchmark():
    first, last = (
        pc.MHDF(LEVELS, benchmark=x, lags=1, breaks=[40]).fit(reps=19) for x in (0, 3)
    )
    assert_allclose(first.regime_gaps.loc[3], -last.regime_gaps.loc[0])
    roots = [x.median_unbiased(reps=39).phi for x in (first, last)]
    assert roots[0] == pytest.approx(roots[1], abs=1e-6)


def test_a_corrected_root_with_trends_and_the_refusal_of_a_short_regime():
    growing = LEVELS + np.arange(80)[:, None] * [0, 0.1, 0.2, 0.3]
    res = pc.MHDF(growing, contrast="mean", trend="ct", breaks=[40]).fit(reps=19)
    assert res.regime_gaps is None and 0.5 < res.median_unbiased(reps=99).phi < 0.9
    res = quiet(pc.MHDF(LEVELS, contrast="mean", lags=1, breaks=[78]).fit, reps=19)
    assert res.regime_gaps is None and "regime from 78 has fewer" in " ".join(
        str(res).split()
    )
    with pytest.raises(
        pc.InfeasibleTestError, match="Use fewer lags, series or breaks"
    ):
        res.gaps_conf_int()
