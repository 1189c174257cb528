import numpy as np
import pytest

import panelcoint as pc
from benchmarks.designs import Design, autoregress
from tests.helpers import walks


def draws_of(model, size=200):
    rng = np.random.default_rng(0)
    null = model._procedure.null.bootstrap(model._sample, True)
    return null.generators[0](rng, size)[:, :, 0]


def test_rank_draws_keep_the_volatility():
    data = Design(variance_break=True)(np.random.default_rng(0), 3, 200)
    changes = np.diff(draws_of(pc.Johansen(*data)))
    assert changes[..., 105:].std() / changes[..., :95].std() == pytest.approx(3, 0.15)


@pytest.mark.parametrize("drift", [0, 1])
def test_rank_draws_keep_a_real_drift_but_not_a_chance_one(drift):
    data = walks(100, 3) + drift * np.arange(100)[:, None]
    found = np.diff(draws_of(pc.Johansen(data, lags=0), 2000)).mean(axis=(0, 2))
    expected = drift * np.diff(data, axis=0).mean(axis=0)
    assert found == pytest.approx(expected, abs=0.02)


def test_stock_watson_rejects_a_second_trend_that_is_a_large_stationary_gap():
    """As in yields: a level, a slow slope, and a small but slower curvature."""
    rejected = []
    for seed in range(20):
        shocks = np.random.default_rng(seed).standard_normal((400, 3)) * [1, 0.5, 0.05]
        parts = autoregress(shocks, np.array([1, 0.85, 0.93]))
        data = parts @ [[1, 1, 1], [-1, 0, 1], [1, -2, 1]]
        rejected.append(pc.StockWatson(data, k=2).fit(reps=39).pvalue <= 0.05)
    assert np.mean(rejected) >= 0.8


def test_stationary_draws_do_not_imitate_a_unit_root():
    draws = draws_of(pc.Hadri(walks(100, 10)))
    root = (draws[..., 1:] * draws[..., :-1]).mean() / (draws[..., :-1] ** 2).mean()
    assert root == pytest.approx(1 - 100**-0.5, abs=0.02)
