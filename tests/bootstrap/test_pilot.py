"""The pilot draws are balanced, and are the same however they are chunked."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from panelcoint.bootstrap._pilot import pilot
from panelcoint.bootstrap._process import Observation, Process
from panelcoint.bootstrap._shocks import Shocks
from panelcoint.inference import _runner
from panelcoint.panel._spans import Spans
from tests.nulls.draws import arma


def noise(n=6, t=30, wild=True, scale=1.0):
    residuals = scale * arma(n, t)[:, None]
    shocks = Shocks.of(residuals, Spans.full(n, t), wild, dependence=0)
    return Process(np.zeros((n, 1, 0)), shocks, Observation(0 * residuals))


@pytest.mark.parametrize("t", [30, 100])
def test_shocks_and_their_nearby_products_average_to_zero(t):
    draws = pilot(np.asarray, noise(t=t))
    assert_allclose(draws.mean(axis=0), 0, atol=1e-12)
    for lag in range(1, 30):
        products = draws[..., lag:] * draws[..., :-lag]
        assert_allclose(products.mean(axis=0), 0, atol=1e-12)


def test_the_chunks_do_not_matter(monkeypatch):
    whole = pilot(np.asarray, noise())
    monkeypatch.setattr(_runner, "_CHUNK", 1000)
    assert_array_equal(pilot(np.asarray, noise()), whole)


def test_several_generators_get_the_same_signs():
    draws = pilot(np.asarray, noise(), noise(scale=2.0), count=8)
    assert_allclose(draws[8:], 2 * draws[:8])


def test_resampled_draws_each_have_dates_of_their_own():
    draws = np.abs(pilot(np.asarray, noise(wild=False)))
    assert len(np.unique(draws, axis=0)) == len(draws)
