"""The choice of bandwidth, seen through the variances that Hadri reports."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import panelcoint as pc
from tests.helpers import walks
from tests.independent.plain import long_run

# Newey and West (1994), Table I: the kernel's order, its constant, and the power of T
# in the number of autocovariances.
RULES = {
    "bartlett": (1, 1.1447, 2 / 9),
    "parzen": (2, 2.6614, 4 / 25),
    "quadratic-spectral": (2, 1.3221, 2 / 25),
}


def newey_west(u, kernel):
    order, constant, power = RULES[kernel]
    t = len(u)
    lags = np.arange(1, int(4 * (t / 100) ** power) + 1)
    covariances = np.array([u[j:] @ u[:-j] for j in lags])
    ratio = 2 * lags**order @ covariances / (u @ u + 2 * covariances.sum())
    return int(constant * (ratio**2 * t) ** (1 / (2 * order + 1)))


@pytest.mark.parametrize("kernel", RULES)
@pytest.mark.parametrize("t", [40, 150, 600])
def test_automatic_bandwidth(kernel, t):
    data = np.diff(walks(t + 1, 8, ar=0.5), axis=0)
    errors = (data - data.mean(axis=0)).T
    bandwidths = [newey_west(u, kernel) for u in errors]
    model = pc.Hadri(data, kernel=kernel, bandwidth="auto")
    table = model.fit(inference="asymptotic").entity_results
    assert table["bandwidth"].tolist() == bandwidths
    variances = [
        long_run(u, b, kernel) for u, b in zip(errors, bandwidths, strict=True)
    ]
    assert_allclose(table["variance"] * (t - 1) / t, variances, 1e-9)


@pytest.mark.parametrize("t", [20, 60, 100, 400])
def test_default_bandwidths(t):
    for model, expected in (
        (pc.Hadri, 4 * (t / 100) ** (2 / 9)),
        (pc.LevinLinChu, 3.21 * t ** (1 / 3)),
    ):
        table = model(walks(t, 2)).fit(inference="asymptotic").entity_results
        assert table["bandwidth"].tolist() == [round(expected)] * 2
