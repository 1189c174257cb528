"""Kernel estimates of long-run variances and covariances."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import fft
from statsmodels.stats.sandwich_covariance import weights_bartlett, weights_uniform

from panelcoint._common import Array
from panelcoint.numerics._linalg import dot, gram, transpose

KERNELS = ("bartlett", "parzen", "quadratic-spectral", "flat")
_OF_STATSMODELS = {"bartlett": weights_bartlett, "flat": weights_uniform}

# Newey and West (1994): the kernel's characteristic exponent, the rate of the
# pilot truncation lag, and the constant of the optimal bandwidth.
_NEWEY_WEST = {
    "bartlett": (1, 2 / 9, 1.1447),
    "parzen": (2, 4 / 25, 2.6614),
    "quadratic-spectral": (2, 2 / 25, 1.3221),
}


@lru_cache(maxsize=256)
def _weights_of(kernel: str, width: int) -> Array:
    return _OF_STATSMODELS[kernel](width)[1:]


def kernel_weights(kernel: str, bandwidth: Array, n_lags: int) -> Array:
    """Return the kernel's weights of lags 1 to `n_lags`, ``(..., n_lags)``.

    The kernel is evaluated at ``lag / (bandwidth + 1)``, for each `bandwidth`.

    statsmodels has the Bartlett and flat kernels, but not the other two.
    """
    if kernel in _OF_STATSMODELS:
        used = np.bincount(np.ravel(bandwidth)) > 0
        table = np.zeros((used.sum(), n_lags))
        for row, width in zip(table, np.flatnonzero(used).tolist(), strict=True):
            row[:width] = _weights_of(kernel, width)[:n_lags]
        return table.take((used.cumsum() - 1)[bandwidth], axis=0)
    z = np.arange(1, n_lags + 1) / (np.asarray(bandwidth)[..., None] + 1)
    if kernel == "parzen":
        rest = np.maximum(1 - z, 0.0)
        return np.where(z <= 0.5, 1 - 6 * z**2 * rest, 2 * rest**3)
    angle = 6 * np.pi * z / 5
    weights = 3 * (np.sin(angle) / angle - np.cos(angle)) / angle**2
    # As with the other kernels, a bandwidth of zero means no correction.
    return weights * (np.asarray(bandwidth)[..., None] != 0)


def _lagged_products(series: Array, n_lags: int) -> Array:
    """Return the sums of ``x[t] x[t - j]`` for j = 0 to `n_lags`, on the last axis."""
    n = series.shape[-1]
    if n_lags > 48:
        size = fft.next_fast_len(n + n_lags, real=True)
        power = np.abs(fft.rfft(series, size)) ** 2
        return fft.irfft(power, size)[..., : n_lags + 1]
    sums = [dot(series[..., j:], series[..., : n - j]) for j in range(n_lags + 1)]
    return np.stack(sums, axis=-1)


class LongRun(NamedTuple):
    """A long-run variance or covariance matrix, and its parts.

    The first three fields are ``(...)`` for variances, and ``(..., K, K)`` for
    covariance matrices.

    Attributes
    ----------
    short_run : ndarray
        The contemporaneous moment ``E[x[t] x[t]']``.
    one_sided : ndarray
        The kernel-weighted sum over j > 0 of ``E[x[t] x[t - j]']``.
    long_run : ndarray
        The sum of `short_run`, `one_sided` and the transpose of `one_sided`.
    bandwidth : ndarray
        The bandwidth that was used, which broadcasts to ``(...)``.
    """

    short_run: Array
    one_sided: Array
    long_run: Array
    bandwidth: Array


@dataclass(frozen=True)
class Kernel:
    """A kernel estimator of long-run variances.

    The `bandwidth` is 0-d, holds one value for each entity, or is None if it is to be
    estimated. The series are taken as they are, without demeaning.
    """

    name: str
    bandwidth: Array | None

    def _bandwidth(self, series: Array, nobs: Array) -> Array:
        """Return the given bandwidth, or else estimate one for each series.

        Parameters
        ----------
        series : ndarray
            The series, ``(..., T)``.
        nobs : ndarray
            Their numbers of observations, which broadcast to ``(...)``.
        """
        if self.bandwidth is not None:
            return self.bandwidth
        return self.optimal_bandwidth(series[..., None, :], nobs)

    def optimal_bandwidth(self, series: Array, nobs: Array) -> Array:
        """Estimate the bandwidth ``(...)`` by the rule of Newey and West (1994).

        Parameters
        ----------
        series : ndarray
            The series, ``(..., K, T)``. The autocovariances of the K rows are summed,
            so that they share one bandwidth.
        nobs : ndarray
            Their numbers of observations, which broadcast to ``(...)``.
        """
        exponent, rate, constant = _NEWEY_WEST[self.name]
        pilot = np.floor(4 * (nobs / 100) ** rate)
        lags = np.arange(1, min(int(pilot.max()), series.shape[-1] - 1) + 1)
        products = _lagged_products(series, len(lags)).sum(axis=-2)
        lagged = 2 * products[..., 1:] * (lags <= pilot[..., None])
        ratio = (lagged @ lags**exponent) / (products[..., 0] + lagged.sum(axis=-1))
        optimal = constant * (ratio**2 * nobs) ** (1 / (2 * exponent + 1))
        return np.fmin(optimal, nobs - 1).astype(int)

    def _weights(self, bandwidth: Array, n: int) -> Array:
        untruncated = self.name == "quadratic-spectral"
        n_lags = n - 1 if untruncated else min(int(bandwidth.max(initial=0)), n - 1)
        return kernel_weights(self.name, bandwidth, n_lags)

    def variance(self, series: Array, nobs: Array | int) -> LongRun:
        """Estimate the long-run variance of each series; NaN if it is not positive.

        Parameters
        ----------
        series : ndarray
            The series, ``(..., T)``.
        nobs : ndarray or int
            The divisor of the sums of products, which broadcasts to ``(...)``.
        """
        bandwidth = self._bandwidth(series, np.asarray(nobs))
        weights = self._weights(bandwidth, series.shape[-1])
        products = _lagged_products(series, weights.shape[-1])
        short_run = products[..., 0] / nobs
        one_sided = np.einsum("...j,...j->...", products[..., 1:], weights) / nobs
        long_run = short_run + 2 * one_sided
        # The flat kernel can give a negative estimate.
        long_run = np.where(long_run > 0, long_run, np.nan)
        return LongRun(short_run, one_sided, long_run, bandwidth)

    def covariance(self, series: Array, nobs: Array | int) -> LongRun:
        """Estimate the long-run covariance matrix of each set of K series.

        An estimated bandwidth is that of the sum of the standardised series.

        Parameters
        ----------
        series : ndarray
            The series, ``(..., K, T)``.
        nobs : ndarray or int
            The divisor of the sums of products, which broadcasts to ``(...)``.
        """
        nobs = np.asarray(nobs)
        bandwidth = self.bandwidth
        if bandwidth is None:
            sizes = np.sqrt(dot(series, series))[..., None]
            pooled = (series / np.where(sizes > 0, sizes, 1)).sum(axis=-2)
            bandwidth = self._bandwidth(pooled, nobs)
        weights = self._weights(bandwidth, series.shape[-1])
        short_run = gram(series) / nobs[..., None, None]
        one_sided = np.zeros_like(short_run)
        for j in range(1, weights.shape[-1] + 1):
            products = series[..., j:] @ transpose(series[..., :-j])
            one_sided += (weights[..., j - 1] / nobs)[..., None, None] * products
        long_run = short_run + one_sided + transpose(one_sided)
        return LongRun(short_run, one_sided, long_run, bandwidth)
