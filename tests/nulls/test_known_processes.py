"""Each null model, fitted to a known process, recovers it and draws data like it."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.arima_process import arma_acf
from statsmodels.tsa.stattools import levinson_durbin

import panelcoint as pc
from panelcoint.base._break_search import DateSearch
from panelcoint.nulls._fixed_regressors import _with_tail
from tests.nulls.draws import (
    adjustment,
    arma,
    assert_alike,
    autocorrelations,
    cross_correlation,
    draws_of,
    scales,
    sizes,
    slopes,
)

N, T = 24, 200
each_bootstrap = pytest.mark.parametrize("wild", [True, False], ids=["wild", "iid"])
each_process = pytest.mark.parametrize(
    "process",
    [
        {"ar": [0.5]},
        {"ar": [0.5], "correlation": 0.5},
        {"ar": [0.7, -0.4], "correlation": 0.3},
        {"ma": [-0.4]},
    ],
    ids=str,
)


@each_bootstrap
@each_process
@pytest.mark.parametrize(
    "cls", [pc.ImPesaranShin, pc.HarrisTzavalis, pc.MHDF, pc.ADFSUR, pc.PANIC]
)
def test_unit_root_draws_have_the_changes_of_the_data(cls, process, wild):
    levels = 50 + scales(N) * arma(N, T, **process).cumsum(axis=1)
    drawn = draws_of(cls(levels.T), wild=wild)[:, :, 0]
    assert_alike(np.diff(drawn), np.diff(levels))
    assert_allclose(drawn[7, :, 0], levels[:, 0])


@pytest.mark.parametrize("trend", ["c", "ct"])
def test_unit_root_draws_do_not_copy_mean_reversion(trend):
    """The root is 0.6 and the last change has the coefficient 0.4. The changes alone
    have an autocorrelation of only 0.2."""
    levels = arma(40, T, ar=[1.0, -0.4])
    drawn = draws_of(pc.ImPesaranShin(levels.T, trend=trend, lags=1))[:, :, 0]
    root, lag = adjustment(drawn)
    assert root > 0.98 and lag == pytest.approx(0.4, abs=0.05)


def test_unit_root_draws_keep_each_entitys_own_dynamics():
    lags = np.repeat([-0.3, 0.6], 10)
    changes = np.vstack([arma(1, T, ar=[x], seed=j) for j, x in enumerate(lags)])
    drawn = np.diff(draws_of(pc.ImPesaranShin(changes.cumsum(axis=1).T))[:, :, 0])
    for group, lag in ((slice(10), -0.3), (slice(10, 20), 0.6)):
        assert autocorrelations(drawn[:, group])[0] == pytest.approx(lag, abs=0.06)


def test_wild_draws_of_few_entities_keep_their_whole_correlation():
    changes = arma(6, 400, correlation=0.5)
    drawn = np.diff(draws_of(pc.ImPesaranShin(changes.cumsum(axis=1).T))[:, :, 0])
    assert cross_correlation(drawn) == pytest.approx(
        cross_correlation(changes), abs=0.03
    )


def test_panics_draws_keep_the_factor_as_it_was():
    factor = 3 * arma(1, T, seed=1).cumsum(axis=1)
    levels = arma(30, T).cumsum(axis=1) + factor
    drawn = draws_of(pc.PANIC(levels.T, n_factors=1))[:, :, 0]
    assert slopes(np.diff(drawn), np.diff(factor)) == pytest.approx([1], abs=0.02)
    assert sizes(np.diff(drawn - factor)) == pytest.approx(np.ones(30), abs=0.15)


@each_bootstrap
@each_process
@pytest.mark.parametrize("trend", ["c", "ct"])
def test_stationary_draws_have_the_levels_of_the_data(trend, process, wild):
    errors = scales(N) * arma(N, T, **process)
    levels = 50 + errors + (trend == "ct") * scales(N) * np.arange(T)
    drawn = draws_of(pc.Hadri(levels.T, trend=trend), wild=wild)[:, :, 0]
    assert_alike(drawn, errors)


@each_bootstrap
def test_independent_draws_keep_all_but_the_dependence(wild):
    errors = scales(N) * arma(N, T, ar=[0.6], correlation=0.5)
    drawn = draws_of(pc.CrossSectionDependence(errors.T), wild=wild)[:, :, 0]
    assert_allclose(sizes(drawn), sizes(errors), rtol=0.1)
    assert_allclose(autocorrelations(drawn), autocorrelations(errors), atol=0.05)
    assert abs(cross_correlation(drawn)) < 0.02 < 0.4 < cross_correlation(errors)


def regression(errors, spread=0.0):
    """The data of a model, and the regressor and its part of y as ``(N, T)``."""
    n, t = errors.shape
    x = (0.5 + arma(n, t, seed=1)).cumsum(axis=1)
    fitted = (2 + spread * np.linspace(-1, 1, n)[:, None]) * x
    return ((fitted + errors).T, x.T), x, fitted


@each_bootstrap
@each_process
@pytest.mark.parametrize("cls", [pc.Pedroni, pc.Kao])
def test_draws_without_cointegration_have_the_slopes_and_errors(cls, process, wild):
    errors = arma(N, T, **process)
    data, _, _ = regression(errors.cumsum(axis=1))
    y, x = np.diff(draws_of(cls(*data), wild=wild)).transpose(2, 0, 1, 3)
    assert slopes(y, x) == pytest.approx([2], abs=0.06)
    assert_alike(y - 2 * x, errors[:, 1:])


def test_draws_without_cointegration_do_not_copy_the_relation():
    data, x, _ = regression(arma(40, T, ar=[1.0, -0.4]))
    drawn = draws_of(pc.Pedroni(*data, lags=1))[:, :, 0] - 2 * x
    observed = data[0].T - 2 * x
    # A random walk's change over 80 periods has four times the variance of that over
    # 20.
    for errors, expected in ((observed, 1), (drawn, 4)):
        long, short = ((errors[..., h:] - errors[..., :-h]).var() for h in (80, 20))
        assert long / short == pytest.approx(expected, rel=0.25)


@pytest.mark.parametrize("theta", [-0.5, -0.2])
def test_the_tail_is_that_of_a_moving_average(theta):
    acf = arma_acf([1], [1, theta], 4)
    expected = levinson_durbin(acf, 3, isacov=True)[1]
    assert_allclose(_with_tail(np.full((1, 1, 1), acf[1]))[0, 0], expected)


def test_a_positive_lag_gets_no_tail():
    assert_allclose(_with_tail(np.full((1, 1, 1), 0.4))[0, 0], [0.4, 0, 0])


@each_bootstrap
@pytest.mark.parametrize("correlation", [0, 0.5])
def test_draws_with_equal_slopes_have_the_errors_of_the_data(correlation, wild):
    errors = scales(N) ** 0.2 * arma(N, T, ar=[0.8, -0.2], correlation=correlation)
    data, x, _ = regression(errors, spread=1)
    drawn = draws_of(pc.SlopeHomogeneity(*data), wild=wild)[:, :, 0]
    own = np.array([slopes(drawn[:, i], x[i]) for i in range(N)])
    assert own.std() < 0.01
    assert_alike(drawn - own.mean() * x, errors)


def pairs(n):
    """Two variables ``(N, 2, T)`` that share a trend; their gap has the root 0.7."""
    trend = arma(n, T, seed=1).cumsum(axis=1)
    return np.stack([trend + arma(n, T, ar=[0.7]), trend], axis=1)


@each_bootstrap
@pytest.mark.parametrize("rank", [0, 1])
def test_rank_draws_have_the_null_rank(rank, wild):
    values = pairs(N)
    panel = pc.PanelJohansen(values.transpose(2, 0, 1), lags=0)
    several = draws_of(panel, wild=wild, source=rank)
    alone = draws_of(pc.Johansen(values[0].T, lags=0), wild=wild, source=rank)
    for drawn, data in ((several, values), (alone.swapaxes(1, 2), values[:1])):
        gaps, observed = (x[..., 0, :] - x[..., 1, :] for x in (drawn, data))
        expected = adjustment(observed)[0] if rank else 0.985
        assert adjustment(gaps)[0] == pytest.approx(expected, abs=0.04)
        assert adjustment(drawn[:, :, 1])[0] > 0.96
        assert_allclose(np.diff(drawn).std(), np.diff(data).std(), rtol=0.05)


@each_bootstrap
def test_draws_without_causality_lose_that_effect_and_keep_the_feedback(wild):
    own, shared = arma(20, T), arma(20, T, seed=1)
    y, x = own.copy(), 0.6 * own + 0.8 * shared
    for t in range(1, T):
        y[:, t] += 0.4 * y[:, t - 1] + 0.2 * x[:, t - 1]
        x[:, t] += 0.5 * x[:, t - 1] - 0.3 * y[:, t - 1]
    drawn = draws_of(pc.DumitrescuHurlin(y.T, 5 * x.T, lags=1), wild=wild)
    # Any slow path is the same in all draws, and is no effect of one on the other.
    moved = drawn - drawn.mean(axis=0)
    new_y, new_x = moved[:, :, 0], moved[:, :, 1] / 5
    past = (new_y[..., :-1], new_x[..., :-1])
    # Without x, y needs further lags of its own, for which x would stand in.
    own_lags = [new_y[..., 3 - j : -j] for j in (1, 2, 3)]
    effect = slopes(new_y[..., 3:], new_x[..., 2:-1], *own_lags)[0]
    assert effect == pytest.approx(0, abs=0.02)
    assert slopes(new_x[..., 1:], *past) == pytest.approx([-0.3, 0.5], abs=0.05)
    assert slopes(new_x[..., 1:], new_y[..., 1:], *past)[0] == pytest.approx(
        0.6, abs=0.06
    )
    assert_allclose(sizes(drawn[:, :, 0]).mean(), sizes(y).mean(), rtol=0.05)


def test_draws_without_causality_keep_unit_roots_and_growth():
    growth = np.linspace(1, 2, N)[:, None]
    y, x = ((growth + arma(N, T, ar=[0.4], seed=j)).cumsum(axis=1) for j in (0, 1))
    drawn = np.diff(draws_of(pc.DumitrescuHurlin(y.T, x.T, lags=2)))
    for j, data in enumerate((y, x)):
        assert_alike(drawn[:, :, j], np.diff(data))
        assert_allclose(
            drawn[:, :, j].mean(axis=(0, 2)), np.diff(data).mean(axis=1), atol=0.1
        )


@pytest.mark.parametrize(("shift", "low", "high"), [(0, 0, 0.2), (3, 0.95, 1)])
def test_draws_keep_a_real_break_but_not_a_chance_one(shift, low, high, monkeypatch):
    """Otherwise they would find their break at the data's date, by construction."""
    search, dates, shares = DateSearch.__call__, [], []

    def recorded(self, aligned):
        dates.append(search(self, aligned))
        return dates[-1]

    monkeypatch.setattr(DateSearch, "__call__", recorded)
    for seed in range(6):
        levels = arma(10, 40, seed=seed).cumsum(axis=1) + shift * (np.arange(40) >= 20)
        dates.clear()
        pc.Breitung(levels.T, breaks="estimate", lags=0).fit(reps=39)
        shares.append(np.mean(np.hstack(dates[1:]) == dates[0]))
    assert low <= np.mean(shares) <= high
