"""Known processes, the draws of the null models fitted to them, and their moments.

Series have the shape ``(..., N, T)`` here, so that data and draws go through the same
functions.
"""

import numpy as np
from numpy.testing import assert_allclose
from scipy.signal import lfilter


def arma(n, t, ar=(), ma=(), correlation=0.0, seed=0):
    """Stationary series ``(N, T)``, whose unit shocks have one common `correlation`."""
    shocks = np.random.default_rng(seed).standard_normal((n + 1, t + 100))
    shocks = correlation**0.5 * shocks[0] + (1 - correlation) ** 0.5 * shocks[1:]
    return lfilter([1, *ma], [1, *np.negative(ar)], shocks)[:, 100:]


def scales(n):
    """Very unequal units, ``(N, 1)``."""
    return np.geomspace(0.1, 10, n)[:, None]


def draws_of(model, size=100, wild=True, source=0):
    """Draws ``(size, N, K, T)`` of the model's null, before any transform."""
    rng = np.random.default_rng(0)
    null = model._procedure.null.bootstrap(model._sample, wild)
    return null.generators[source](rng, size)


def _standardised(series):
    centred = series - series.mean(axis=-1, keepdims=True)
    return centred / centred.std(axis=-1, keepdims=True)


def autocorrelations(series, lags=3):
    """The first few, averaged over entities and draws."""
    z = _standardised(series)
    return np.array([(z[..., j:] * z[..., :-j]).mean() for j in range(1, lags + 1)])


def cross_correlation(series):
    """The mean over all pairs of entities."""
    z, n = _standardised(series), series.shape[-2]
    return (n * (z.mean(axis=-2) ** 2).mean() - 1) / (n - 1)


def sizes(series):
    """Each entity's standard deviation."""
    return np.sqrt(series.var(axis=-1).reshape(-1, series.shape[-2]).mean(axis=0))


def assert_alike(drawn, data):
    """The draws have the data's variances, autocorrelations and cross-correlations.

    With 200 periods, an entity's own standard deviation is known to about 7%, and a
    mean correlation over dependent entities to about 0.03.
    """
    ratios = sizes(drawn) / sizes(data)
    assert_allclose(ratios, 1, atol=0.15)
    assert_allclose(ratios.mean(), 1, atol=0.04)
    assert_allclose(autocorrelations(drawn), autocorrelations(data), atol=0.05)
    assert_allclose(cross_correlation(drawn), cross_correlation(data), atol=0.05)


def slopes(dependent, *regressors):
    """Least squares with a constant for each entity and draw, and common slopes."""
    y, *x = (
        (own - own.mean(axis=-1, keepdims=True)).ravel()
        for own in np.broadcast_arrays(dependent, *regressors)
    )
    return np.linalg.lstsq(np.transpose(x), y, rcond=None)[0]


def adjustment(levels):
    """The root, and the coefficient on the last change, of a pooled ADF regression."""
    changes = np.diff(levels)
    return slopes(levels[..., 2:], levels[..., 1:-1], changes[..., :-1])
