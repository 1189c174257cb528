"""Series that converge with one root: their long-run gaps, and their bootstrap."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from panelcoint._common import Array
from panelcoint.bootstrap._error_correction import (
    Adjusting,
    damped,
    error_correction_process,
    settles,
)
from panelcoint.bootstrap._shrinkage import genuine_share
from panelcoint.inference._ratios import Ratios
from panelcoint.numerics._lags import LagRegression, LagRule
from panelcoint.numerics._linalg import diagonal, dot, inverse
from panelcoint.numerics._pooled import PooledFit
from panelcoint.numerics._short_run import ShortRun
from panelcoint.panel._sample import Sample
from panelcoint.panel._spans import TREND_TERMS, deterministic_terms


def root_and_error(fit: PooledFit) -> Array:
    """The root and its standard error, ``(..., 2)``."""
    return np.stack([1 + fit.params[..., 0], fit.first_se], axis=-1)


def gap_ratios(fit: PooledFit, to_gaps: Array, origin: Array) -> Ratios:
    """The long-run gaps, which are minus the intercepts over the root less one.

    Parameters
    ----------
    fit : PooledFit
        Its first parameter is the root less one, and the next q are the intercepts.
    to_gaps : ndarray
        The combinations of the intercepts that belong to the J gaps, ``(J, q)``.
    origin : ndarray
        What had been taken from the gaps before the fit, ``(..., J)``.
    """
    size = 1 + to_gaps.shape[1]
    covariance = inverse(fit.information)[..., :size, :size]
    slope = fit.params[..., :1]
    distances = -fit.params[..., 1:size] @ to_gaps.T / slope
    rows = np.broadcast_to(to_gaps, (*distances.shape, size - 1))
    rows = np.concatenate([distances[..., None], rows], axis=-1)
    moved = rows @ covariance / slope[..., None] ** 2
    return Ratios(
        distances + origin,
        dot(moved, rows),
        moved[..., 0],
        covariance[..., 0, :1] / slope**2,
    )


def _departures(information: Array, score: Array) -> Array:
    """How GLS estimates depart from their common value, shrunk by their noise. They
    have this `information` ``(N, N)``, and `score` ``(N,)`` at zero."""
    own, _, rank, _ = np.linalg.lstsq(information, score, rcond=1e-10)
    if rank < 2:
        return np.zeros(len(score))
    own = own - score.sum() / information.sum()
    return own * genuine_share(own @ information @ own, int(rank) - 1)


@dataclass(frozen=True)
class OneRoot:
    """The model of a `sample` at any root, with its other coefficients estimated given
    that.

    The series are taken from their first values and, with a trend, from their mean
    growth. The last deterministic term then says how far from rest they start, and it
    is shrunk by its noise.

    Attributes
    ----------
    lags : ndarray
        The number of lagged changes, for all series or for each.
    own_lags : bool
        Whether each equation has only its own lags.
    subspace : ndarray or None
        The space ``(N, q)`` of the intercepts, if they are restricted.
    to_gaps : ndarray
        What turns the series into all the gaps that they stand for.
    own_speeds : bool
        Whether the entities' speeds differ around the root as they do in the data.
    """

    sample: Sample
    trend: str
    lags: Array
    own_lags: bool
    subspace: Array | None
    to_gaps: Array
    own_speeds: bool = False

    @cached_property
    def _series(self) -> Array:
        """The data as B separate systems, ``(B, K, T)``."""
        series = self.sample.series
        return series[:, None] if self.own_lags else series[None]

    @cached_property
    def _start(self) -> Array:
        """The path that the series would follow if they began at rest."""
        series = self._series
        growth = np.diff(series).mean(axis=-1, keepdims=True) * (self.trend == "ct")
        first = series[..., :1] * (self.trend != "n")
        return first + growth * np.arange(series.shape[-1])

    @cached_property
    def _regressions(self) -> tuple[ShortRun, float]:
        """Those on the deterministic terms and lags, and their degrees of freedom."""
        moving = self._series - self._start
        b, k, t = moving.shape
        lags = np.broadcast_to(self.lags, b)
        changes = np.diff(moving)
        terms = deterministic_terms(self.trend, t - 1)
        regression = LagRegression(
            changes, moving[..., :-1], changes, terms, LagRule(lags)
        )
        df = float(regression.df_resid(lags).mean() + k - 1)
        return ShortRun.of(regression, lags), df

    def _differences(self, common: Array) -> Array:
        """What the entities' own speeds add to the `common` impact ``(K, K)``."""
        short, df = self._regressions
        weights = inverse(short.residual_moments(common) / df)
        levels, cross = short.level_moments, short.cross_moments
        if self.own_lags:
            information = np.diag((weights * levels).ravel())
            return _departures(information, (weights * cross).ravel())[:, None, None]
        # An entity closes its own gap, whatever the contrasts in which that is tested.
        basis, back = self.sample.basis, self.sample.mixing
        contrasts = back if basis is None else basis.matrix
        weighted = contrasts.T @ weights[0]
        information = (weighted @ contrasts) * (back @ levels[0] @ back.T)
        speeds = _departures(information, diagonal(weighted @ cross[0] @ back.T))
        return (contrasts * speeds @ back)[None]

    def _impact(self, root: float) -> Array:
        b, k, _ = self._series.shape
        common = (root - 1) * np.eye(k)
        if self.own_speeds:
            differences = self._differences(common)
            # Less of the differences, until no root is above one.
            for share in np.linspace(1, 0.1, 10):
                if settles(common + share * differences, np.empty((b, k, 0))):
                    return common + share * differences
        return np.broadcast_to(common, (b, k, k))

    def _coefficients(self, impact: Array) -> Array:
        """Those of the deterministic terms and lags."""
        short, df = self._regressions
        found = short.coefficients(impact)
        if self.trend == "n":
            return found
        last = np.eye(1, found.shape[-1], TREND_TERMS[self.trend] - 1)
        resting = short.through(last, np.zeros(1), np.zeros(1))
        moments = short.residual_moments(impact)
        excess = np.linalg.solve(moments, resting.residual_moments(impact) - moments)
        share = genuine_share(df * diagonal(excess).sum(), len(self.sample.labels))
        return share * found + (1 - share) * resting.coefficients(impact)

    def __call__(self, root: float) -> Adjusting:
        series, start = self._series, self._start
        n, t = self.sample.series.shape
        d = TREND_TERMS[self.trend]
        terms = deterministic_terms(self.trend, t - 1)
        impact = self._impact(root)
        found = self._coefficients(impact)
        short_run = damped(impact, found[..., d:])
        growth = np.diff(start[..., :2])
        fixed = found[..., :d] @ terms - impact @ start[..., :-1] + growth
        fixed -= short_run @ np.tile(growth, (1, self.lags.max(), 1))
        if self.subspace is not None:
            projection = self.subspace @ np.linalg.pinv(self.subspace)
            fixed = (projection @ fixed.reshape(n, -1)).reshape(fixed.shape)
        gaps = self.to_gaps @ fixed.reshape(n, -1)[:, 0] / max(1 - root, 1e-100)
        regressors = [
            np.broadcast_to(terms, (len(series), *terms.shape)),
            (series - start)[..., :-1],
        ]
        process = error_correction_process(
            series,
            impact,
            short_run,
            fixed,
            np.concatenate(regressors, axis=1),
            self._regressions[1],
            self.sample.mixing,
        )
        return Adjusting(process, gaps)
