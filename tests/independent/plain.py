"""Building blocks of the plain formulas. Arrays are periods by series."""

import numpy as np

KERNELS = ["bartlett", "parzen", "quadratic-spectral", "flat"]
TRENDS = ["n", "c", "ct"]


def deterministic(trend, n_periods):
    """No columns, a constant, or a constant and time."""
    terms = np.column_stack([np.ones(n_periods), np.arange(1, n_periods + 1)])
    return terms[:, : TRENDS.index(trend)]


def residuals(y, *regressors):
    """What least squares leaves of each column of y."""
    x = np.column_stack(regressors)
    return y - x @ np.linalg.lstsq(x, y, rcond=None)[0] if x.shape[1] else y


def detrend(y, trend):
    return residuals(y, deterministic(trend, len(y)))


def lagged(x, lags, start=None):
    """The columns x[t - 1], ..., x[t - lags], for t from `start`, or `lags`, on."""
    start = lags if start is None else start
    columns = [x[start - j : len(x) - j] for j in range(1, lags + 1)]
    return np.column_stack([np.empty((len(x) - start, 0)), *columns])


def weight(kernel, lag, bandwidth):
    """The kernels of Andrews (1991), at lag / (bandwidth + 1)."""
    x = lag / (bandwidth + 1)
    if kernel == "quadratic-spectral":
        z = 6 * np.pi * x / 5
        return 25 / (12 * np.pi**2 * x**2) * (np.sin(z) / z - np.cos(z))
    if x >= 1:
        return 0.0
    if kernel == "parzen":
        return 1 - 6 * x**2 + 6 * x**3 if x <= 0.5 else 2 * (1 - x) ** 3
    return {"bartlett": 1 - x, "flat": 1.0}[kernel]


def one_sided(u, bandwidth, kernel="bartlett"):
    """The weighted sum over j >= 1 of the covariances of u[t] with u[t - j]."""
    total = 0 * (u.T @ u)
    for j in range(1, len(u)):
        total = total + weight(kernel, j, bandwidth) * (u[j:].T @ u[:-j])
    return total / len(u)


def long_run(u, bandwidth, kernel="bartlett"):
    """The long-run variance of a series, or the covariance matrix of several."""
    tail = one_sided(u, bandwidth, kernel)
    return u.T @ u / len(u) + tail + tail.T


def conditional(covariance):
    """The variance of the first variable given the others."""
    return 1 / np.linalg.inv(covariance)[0, 0]


def entities(data):
    """Each entity's y and regressors, from a frame indexed by (id, year)."""
    for _, own in data.groupby("id"):
        yield own["y"].to_numpy(), own.drop(columns="y").to_numpy()
