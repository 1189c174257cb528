"""The state-space models also run on the public interface of statsmodels alone."""

import numpy as np
import pytest

import panelcoint as pc
from panelcoint.dynamics._state_space import _filter
from tests.helpers import walks


@pytest.mark.parametrize("holes", [False, True])
def test_the_public_filter_gives_the_same_fit(holes, monkeypatch):
    data = walks(40, 2) + np.random.default_rng(1).normal(size=(40, 2))
    if holes:
        data[[0, 7, 20], [0, 0, 1]] = np.nan

    def fit():
        res = pc.TrendCycle(data, cycle=False).fit()
        return res.llf, res.params, res.forecast(3)

    def missing(ssm):
        raise AttributeError("_representations")

    direct = fit()
    monkeypatch.setattr(_filter, "_DirectRun", missing)
    for found, expected in zip(fit(), direct, strict=True):
        np.testing.assert_allclose(found, expected, rtol=1e-4, atol=1e-6)
