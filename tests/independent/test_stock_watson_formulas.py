"""StockWatson against sections 3 to 5 of Stock and Watson (1988)."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.api import OLS

import panelcoint as pc
from benchmarks.peer_figures.samples import rates
from tests.independent.plain import (
    KERNELS,
    TRENDS,
    detrend,
    lagged,
    one_sided,
    residuals,
)

RATES = rates().to_numpy() * [1, 3, 0.5]

every_trend = pytest.mark.parametrize("trend", TRENDS)


def components(trend, k, standardize):
    """The k principal components of most variance."""
    x = detrend(RATES, trend)
    if standardize:
        x = x / np.sqrt((x**2).mean(axis=0))
    return x @ np.linalg.eigh(x.T @ x)[1][:, -k:]


def assert_roots(model, series, correction, m):
    """Compare with the corrected first-order autoregression of `series`."""
    now, before, t = series[1:], series[:-1], len(series) - 1
    phi = (now.T @ before - t * correction) @ np.linalg.inv(before.T @ before)
    roots = np.sort(np.linalg.eigvals(phi).real)[::-1]
    res = model.fit(inference="asymptotic")
    assert_allclose(res.eigenvalues["real"], roots, 1e-9)
    assert res.statistic == pytest.approx(t * (roots[m] - 1), rel=1e-8)


@every_trend
@pytest.mark.parametrize("filter_on", ["differences", "residuals"])
@pytest.mark.parametrize(
    ("k", "m", "lags", "standardize"),
    [
        (3, 2, 2, False),
        (3, 0, 1, False),
        (2, 1, 3, False),
        (2, 0, 2, True),
        (1, 0, 2, True),
    ],
)
def test_filtered_statistic(trend, filter_on, k, m, lags, standardize):
    w = components(trend, k, standardize)
    u = np.diff(w, axis=0) if filter_on == "differences" else residuals(w[1:], w[:-1])
    coefficients = OLS(u[lags:], lagged(u, lags)).fit().params.reshape(-1, k)
    zeta = w[lags:] - lagged(w, lags) @ coefficients
    model = pc.StockWatson(
        RATES,
        k=k,
        m=m,
        trend=trend,
        lags=lags,
        filter_on=filter_on,
        standardize=standardize,
    )
    assert_roots(model, zeta, 0, m)


@every_trend
@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize(("k", "standardize"), [(3, False), (2, False), (2, True)])
def test_corrected_statistic(trend, kernel, k, standardize):
    w = components(trend, k, standardize)
    # The transpose of M in eq. 4.1.
    correction = one_sided(residuals(w[1:], w[:-1]), 4, kernel)
    model = pc.StockWatson(
        RATES,
        k=k,
        method="corrected",
        trend=trend,
        kernel=kernel,
        bandwidth=4,
        standardize=standardize,
    )
    assert_roots(model, w, correction, k - 1)
