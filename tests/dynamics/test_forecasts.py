"""The shrunk forecasts of the error correction models, and the state-space draws."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import panelcoint as pc
from benchmarks.convergence_designs import Converging
from benchmarks.designs import autoregress
from panelcoint.dynamics._state_space._bootstrap import drawn_ratios
from panelcoint.inference._runner import Job
from tests.helpers import quiet, walks, wide


def gaps_of(levels):
    levels = np.asarray(levels)
    return levels - levels.mean(axis=1, keepdims=True)


def test_many_random_walks_are_forecast_about_as_well_as_by_their_last_values():
    squares = np.zeros(3)
    for seed in range(5):
        data = walks(55, 14, seed=seed)
        res = quiet(pc.ConvergenceVECM(data[:40], lags=0).fit)
        rivals = [
            data[39:40],
            res.forecast(15),
            res.forecast(15, inference="asymptotic"),
        ]
        squares += [((gaps_of(x) - gaps_of(data[40:])) ** 2).mean() for x in rivals]
    shrunk, textbook = np.sqrt(squares[1:] / squares[0])
    assert shrunk < 1.2 < textbook


def test_what_a_long_sample_shows_is_not_shrunk_away():
    data = Converging(0.7, 5, 3, ring=True)(np.random.default_rng(0), 3, 3000)[0]
    data[-1] += [5, 0, -5]
    res = pc.ConvergenceVECM(data, lags=0).fit()
    assert_allclose(res.forecast(8), res.forecast(8, inference="asymptotic"), atol=0.1)
    assert_allclose(res.get_forecast(8, reps=19).predicted_mean, res.forecast(8))


def test_an_explosive_estimate_gives_no_explosive_forecast():
    gap = autoregress(np.random.default_rng(0).normal(0.5, 1, 50), 1.06)
    res = pc.GapECM(gap, lags=0).fit()
    steps = np.diff(res.forecast(100).to_numpy()[:, 0])
    assert res.phi > 1.03
    assert_allclose(steps, steps[0])


def test_a_series_own_level_moves_only_its_own_forecast():
    data = wide(50, 3)
    low, high = (pc.ConvergenceVECM(data + x, lags=1).fit() for x in (0, [0, 70, 5]))
    assert_allclose(high.forecast(6) - [0, 70, 5], low.forecast(6), atol=1e-6)


def test_a_fit_does_not_fail_on_the_draws_of_its_caution(monkeypatch):
    monkeypatch.setattr(
        "panelcoint.dynamics._adjustment.Adjustment.mean_root",
        lambda self, series: np.full((*series.shape[:-2], 2), np.nan),
    )
    gap = autoregress(np.random.default_rng(0).normal(size=50), 0.5)
    assert "root of one" in pc.GapECM(gap).fit().cautions[0]


def test_the_innovations_rebuild_the_data_with_their_holes():
    data = wide(30, 2)
    data.iloc[[3, 11], 0] = data.iloc[[11, 12], 1] = np.nan
    estimate = pc.ConvergenceUC(data, order=1, cycle=False).fit()._fit.estimate
    matrices = estimate.system.matrices(estimate.params)
    passes, values = estimate.likelihood().passes, estimate.system.data.values
    assert_allclose(passes.resampled(matrices, np.ones(30)), values)
    flipped = passes.resampled(matrices, np.where(np.arange(30) < 20, 1, -1))
    assert_allclose(flipped[:, :20], values[:, :20])
    assert np.abs(flipped[:, 20] - values[:, 20]).min() > 1e-3


@pytest.fixture(scope="module")
def fast():
    gap = 2 + autoregress(np.random.default_rng(0).normal(size=150), 0.5)
    return pc.GapUC(gap, order=1, cycle=False, irregular=False).fit()


@pytest.mark.slow
def test_where_convergence_is_fast_the_drawn_ratios_are_chi_squared(fast):
    estimate = fast._fit.estimate
    ratios = drawn_ratios(estimate, estimate.system, False, Job(60))[:, 0]
    assert stats.kstest(ratios, stats.chi2(1).cdf).pvalue > 0.01


def test_a_plain_gap_is_found_and_the_limit_is_kept_beside_the_draws(fast):
    drawn = fast.test_absolute(reps=19)
    alone = fast.test_absolute(inference="asymptotic")
    assert (drawn.pvalue, drawn.inference) == (0.05, "bootstrap")
    assert (drawn.statistic, drawn.pvalue_asymptotic) == (alone.statistic, alone.pvalue)
    with pytest.raises(ValueError, match="at least reps=19"):
        fast.gaps_conf_int(reps=9)


def test_predictions_can_allow_for_the_parameters():
    options = {"trend_type": "random-walk", "cycle": False, "irregular": False}
    res = pc.TrendCycle(wide(14, 1), **options).fit()
    known = res.get_prediction(10, 16)
    drawn = res.get_prediction(10, 16, inference="simulation", reps=120)
    assert list(drawn.predicted_mean.index) == list(known.predicted_mean.index)
    assert_allclose(drawn.predicted_mean.iloc[:, 0], known.predicted_mean)
    assert (drawn.se_mean.iloc[:, 0] > known.se_mean).all()
    ahead = res.get_forecast(3, reps=120).conf_int()
    assert_allclose(drawn.conf_int()[-3:], ahead, atol=1e-6)
