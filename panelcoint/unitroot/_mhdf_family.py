"""The model behind the MHDF test, for inference on series that do converge."""

from dataclasses import dataclass, replace

import numpy as np

from panelcoint._common import Array
from panelcoint.base._root_family import RootFamily
from panelcoint.bootstrap._error_correction import (
    Adjusting,
    damped,
    error_correction_process,
)
from panelcoint.bootstrap._shrinkage import genuine_share
from panelcoint.inference._ratios import Ratios
from panelcoint.numerics._lags import LagRegression, LagRule
from panelcoint.numerics._linalg import diagonal, dot, inverse
from panelcoint.numerics._short_run import ShortRun
from panelcoint.panel._spans import TREND_TERMS, deterministic_terms
from panelcoint.unitroot._homogeneous import CommonRoot, RootEstimates
from panelcoint.unitroot._system import System


@dataclass(frozen=True)
class CommonRootModel:
    """The series of `system` with one root, which `method` estimates with these
    deterministic terms and with any intercepts kept in `subspace`."""

    system: System
    method: CommonRoot
    trend: str
    subspace: Array | None

    def __call__(self, values: Array) -> RootEstimates:
        """The statistics of ``(..., N, 1, T)``."""
        series, intercepts = self.system.with_intercepts(values, self.subspace)
        return self.method(series, self.trend, intercepts)

    @property
    def intercepts(self) -> Array:
        """The space of the intercepts, ``(N, q)``."""
        n = len(self.system.sample.labels)
        return np.eye(n) if self.subspace is None else self.subspace

    @property
    def to_gaps(self) -> Array:
        """What turns the series under test into all the gaps that they stand for."""
        sample = self.system.sample
        if sample.contrasts is None:
            return np.eye(len(sample.labels))
        return sample.contrasts.matrix @ sample.mixing

    def _at_own_lags(self, series: Array) -> CommonRoot:
        """The method at the lags that this model chooses for ``(..., N, T)``."""
        if self.method.rule.criterion is None:
            return self.method
        quick = replace(self, method=replace(self.method, estimator="one-step"))
        lags = np.asarray(quick(series[..., None, :]).lags)
        return replace(self.method, rule=LagRule(lags))

    def with_intercepts(self, series: Array) -> RootEstimates:
        """The fit whose parameters are the root less one, and the intercepts."""
        return self._at_own_lags(series)(series, "c", self.intercepts)

    def root(self, series: Array) -> Array:
        """The root and its standard error, ``(..., 2)``."""
        fit = self(series[..., None, :]).fit
        return np.stack([1 + fit.params[..., 0], fit.params[..., 0] / fit.first_t], -1)

    def intercept_statistics(self, series: Array) -> Array:
        """The Wald and likelihood ratio statistics of section 6.2, ``(..., 2)``."""
        method = self._at_own_lags(series)
        free, zero = method(series, "c", self.intercepts), method(series, "n")
        # Without intercepts, the parameters are a multiple of this direction.
        params, information = free.fit.params, free.fit.information
        direction = np.insert(free.origin, 0, 1.0, axis=-1)
        weighted = dot(information, direction[..., None, :])
        away = (
            params
            - direction * (dot(weighted, params) / dot(weighted, direction))[..., None]
        )
        wald = dot(away, dot(information, away[..., None, :]))
        fits = [np.linalg.slogdet(x.fit.residual_moments)[1] for x in (zero, free)]
        return np.stack([wald, free.nobs * (fits[0] - fits[1])], axis=-1)

    def gap_ratios(self, series: Array) -> Ratios:
        """The long-run gaps: minus the intercepts over the root less one."""
        found, to_gaps = self.with_intercepts(series), self.to_gaps @ self.intercepts
        params, covariance = found.fit.params, inverse(found.fit.information)
        slope = params[..., :1]
        distances = -params[..., 1:] @ to_gaps.T / slope
        rows = np.broadcast_to(to_gaps, (*distances.shape, to_gaps.shape[1]))
        rows = np.concatenate([distances[..., None], rows], axis=-1)
        moved = rows @ covariance / slope[..., None] ** 2
        return Ratios(
            distances + found.origin @ to_gaps.T,
            dot(moved, rows),
            moved[..., 0],
            covariance[..., 0, :1] / slope**2,
        )

    def at(self, root: float) -> Adjusting:
        """The model at any `root`, with the other coefficients estimated given it.

        The series are taken from their first values and, with a trend, from their mean
        growth. The last deterministic term then says how far from rest they start,
        and it is shrunk by its noise.
        """
        sample, d = self.system.sample, TREND_TERMS[self.trend]
        n, t = sample.series.shape
        lags = np.asarray(self(sample.data).lags)
        own = self.method.own_lags or self.method.pooled or self.system.reduced
        series = sample.series.reshape((n, 1, t) if own else (1, n, t))
        lags = np.broadcast_to(lags.max() if self.system.reduced else lags, len(series))
        start = self._start(series)
        moving, terms = series - start, deterministic_terms(self.trend, t - 1)
        changes, impact = np.diff(moving), (root - 1) * np.eye(series.shape[1])
        regression = LagRegression(
            changes, moving[..., :-1], changes, terms, LagRule(lags)
        )
        short = ShortRun.of(regression, lags)
        df = float(regression.df_resid(lags).mean() + series.shape[1] - 1)
        found = short.coefficients(impact)
        if d:
            last = np.eye(1, found.shape[-1], d - 1)
            resting = short.through(last, np.zeros(1), np.zeros(1))
            moments = short.residual_moments(impact)
            excess = np.linalg.solve(
                moments, resting.residual_moments(impact) - moments
            )
            share = genuine_share(df * diagonal(excess).sum(), n)
            found = share * found + (1 - share) * resting.coefficients(impact)
        impact = np.broadcast_to(impact, (len(series), *impact.shape))
        short_run, growth = damped(impact, found[..., d:]), np.diff(start[..., :2])
        fixed = found[..., :d] @ terms - impact @ start[..., :-1] + growth
        fixed -= short_run @ np.tile(growth, (1, lags.max(), 1))
        if self.subspace is not None:
            projection = self.subspace @ np.linalg.pinv(self.subspace)
            fixed = (projection @ fixed.reshape(n, -1)).reshape(fixed.shape)
        gaps = self.to_gaps @ fixed.reshape(n, -1)[:, 0] / max(1 - root, 1e-100)
        process = error_correction_process(
            series, impact, short_run, fixed, df, sample.mixing
        )
        return Adjusting(process, gaps)

    def _start(self, series: Array) -> Array:
        """The path that the series would follow if they began at rest."""
        growth = np.diff(series).mean(axis=-1, keepdims=True) * (self.trend == "ct")
        first = series[..., :1] * (self.trend != "n")
        return first + growth * np.arange(series.shape[-1])

    def family(self) -> RootFamily:
        return RootFamily(
            self.system.sample, self.at, self.root, 2 + self.method.rule.most
        )
