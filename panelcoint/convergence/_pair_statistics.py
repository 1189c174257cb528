"""Unit root statistics of every gap: each series less the mean, and then every pair."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from panelcoint._common import Array
from panelcoint.base._procedure import Estimates
from panelcoint.inference._pvalues import Limit
from panelcoint.numerics._adf import adf
from panelcoint.numerics._lags import LagRule
from panelcoint.numerics._linalg import diagonal, transpose
from panelcoint.numerics._volatility import smoothed_variance
from panelcoint.panel._spans import Spans
from panelcoint.unitroot._mhdf_gls import gls_limits


@dataclass(frozen=True, kw_only=True)
class PairEstimates(Estimates):
    phi: Array
    weighted: Array


@lru_cache(maxsize=4)
def _pairs(n: int) -> tuple[Array, Array]:
    """The positions of the first and of the second series of every pair."""
    first, second = np.triu_indices(n, 1)
    return first, second


def all_gaps(deviations: Array) -> Array:
    """The deviations from the mean, ``(..., N, 1, T)``, and then every pair's gap."""
    pairs = _pairs(deviations.shape[-3])
    first, second = (deviations.take(side, axis=-3) for side in pairs)
    return np.concatenate([deviations, first - second], axis=-3)


def _products(left: Array, right: Array) -> Array:
    """Each gap's sum of products of two of its series, from those of the deviations
    ``(..., N, T)``. This spares forming the gaps."""
    moments = left @ transpose(right)
    own = diagonal(moments)
    n = own.shape[-1]
    i, j = _pairs(n)
    halves = (own[..., None] - moments).reshape(*own.shape[:-1], n * n)
    pairs = halves.take(i * n + j, axis=-1) + halves.take(j * n + i, axis=-1)
    return np.concatenate([own, pairs], axis=-1)


@dataclass(frozen=True)
class Bonferroni:
    """A bound on the lower tail of the smallest of `count` statistics."""

    single: Limit
    count: int

    def cdf(self, x: ArrayLike) -> Array:
        return np.minimum(self.count * self.single.cdf(x), 1)

    def sf(self, x: ArrayLike) -> Array:
        return 1 - self.cdf(x)

    def ppf(self, q: ArrayLike) -> Array:
        return self.single.ppf(np.divide(q, self.count))

    def pdf(self, x: ArrayLike) -> Array:
        return self.count * self.single.pdf(x)


@dataclass(frozen=True)
class WeightedRatios:
    """Dickey-Fuller ratios without constants, by weighted least squares.

    Estimating a constant costs much power. So a gap is measured from zero, which gains
    from a far start (Harvey and Bates 2002, section 6), or from its first value, which
    allows a level of its own (their section 4.3). The statistic is the smaller of the
    ratios that are in use. Each period is weighted by the inverse of the panel's
    variance in it (Boswijk and Zu 2018).

    Attributes
    ----------
    from_zero, from_first : bool
        The ratios in use.
    trended : bool
        Whether the line from the first to the last value is taken out.
    with_lag : bool
        Whether the regressions have a lagged difference.
    """

    from_zero: bool
    from_first: bool
    trended: bool
    with_lag: bool

    @property
    def limit(self) -> Limit:
        single = gls_limits(1, "ct" if self.trended else "c", 0.0)[0]
        return Bonferroni(single, self.from_zero + self.from_first)

    def __call__(self, deviations: Array) -> Estimates:
        """The statistic of each of `all_gaps`."""
        n, _, t = deviations.shape[-3:]
        changes = np.diff(deviations)
        centred = changes - changes.mean(axis=-1, keepdims=True)
        changes = (centred if self.trended else changes)[..., 0, :]
        weights = smoothed_variance(centred, Spans.full(n, t - 1))[..., 0, :] ** -0.5
        levels = []
        if self.from_zero:
            levels.append(deviations[..., 0, :-1])
        if self.from_first:
            levels.append(changes.cumsum(axis=-1) - changes)
        ratios = self._ratios(changes, np.stack(levels), weights)
        return Estimates(statistics=ratios.min(axis=0))

    def _ratios(self, changes: Array, levels: Array, weights: Array) -> Array:
        """Compute the t-ratios for each way of measuring the levels.

        Parameters
        ----------
        changes : ndarray
            The changes of the deviations, ``(..., N, T - 1)``.
        levels : ndarray
            Their lagged levels in each way, ``(ways, ..., N, T - 1)``.
        weights : ndarray
            The weights of the periods, ``(..., 1, T - 1)``.
        """
        y = changes * weights
        x = levels * weights
        xx = _products(x, x)
        xy = _products(x, y)
        yy = _products(y, y)
        if self.with_lag:
            z = np.zeros(y.shape)
            z[..., 1:] = changes[..., :-1] * weights[..., 1:]
            zz = _products(z, z)
            zx = _products(z, x)
            zy = _products(z, y)
            xx = xx - zx**2 / zz
            xy = xy - zx * zy / zz
            yy = yy - zy**2 / zz
        df = y.shape[-1] - 1 - self.with_lag
        # Rounding can make the residuals' squares of nearly equal series negative.
        return xy / np.sqrt(np.abs(xx * yy - xy**2) / df)


def pairwise(
    trend: str, rule: LagRule, weighted: WeightedRatios, deviations: Array
) -> PairEstimates:
    """The smallest Dickey-Fuller ratio of any pair, that of each gap, and last the
    smallest weighted ratio of any pair."""
    n = deviations.shape[-3]
    fit = adf(all_gaps(deviations), trend, rule)
    tau = fit.t
    other = weighted(deviations).statistics
    first, last = (x[..., n:].min(axis=-1, keepdims=True) for x in (tau, other))
    return PairEstimates(
        statistics=np.concatenate([first, tau, last], axis=-1),
        lags=fit.lags,
        entities={"statistic": tau[..., :n]},
        phi=1 + fit.coefficient,
        weighted=other,
    )
