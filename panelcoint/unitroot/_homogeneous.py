"""One autoregressive root for a system of series (Harvey and Bates 2002)."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from panelcoint._common import Array, listed
from panelcoint._exceptions import PanelDataError
from panelcoint._types import ByEntity
from panelcoint.base._procedure import Estimates
from panelcoint.numerics._adf import own_lag_system
from panelcoint.numerics._half_life import halving_time, root_half_life
from panelcoint.numerics._lags import LagRegression, LagRule
from panelcoint.numerics._linalg import (
    diagonal,
    dot,
    gram,
    mark_vanished,
    solve,
    switch_off,
    transpose,
)
from panelcoint.numerics._pooled import PooledFit, PooledSystem, from_origin, one_root
from panelcoint.numerics._reduced_rank import in_levels
from panelcoint.panel._contrasts import named_by_entity
from panelcoint.panel._spans import TREND_TERMS, deterministic_terms
from panelcoint.unitroot._system import System

# What a methods paragraph says of the options of `CommonRoot`.
ROOT_OPTIONS: dict[str, str | Mapping[object, str]] = {
    "estimator": {
        "iterated": "The GLS estimate is iterated to convergence.",
        "two-step": "The GLS estimate takes two steps.",
        "one-step": "The GLS estimate takes one step.",
    },
    "lag_structure": {
        "all": "Each equation has the lagged differences of all series.",
        "own": "Each equation has only its own lagged differences.",
    },
    "exog": "Given characteristics of the entities explain their long-run levels.",
}


@dataclass(frozen=True, kw_only=True)
class RootEstimates(Estimates):
    """The t and coefficient statistics, and the fit behind them."""

    fit: PooledFit
    nobs: Array
    # What the residuals' sums of products are divided by.
    divisor: Array
    # The slopes on the lags of the level, a restricted constant and the differences.
    lag_slopes: Array
    # What was taken from the series, in terms of the restricted intercepts.
    origin: Array


@dataclass(frozen=True)
class CommonRoot:
    """How the root is estimated."""

    rule: LagRule
    estimator: str = "iterated"
    own_lags: bool = False
    pooled: bool = False

    def _all_lags(
        self, series: Array, fixed: Array, constant: bool
    ) -> tuple[Array, ...]:
        n = series.shape[-2]
        changes, level = np.diff(series), series[..., :-1]
        if constant:
            level = np.concatenate([level, np.ones_like(level[..., :1, :])], axis=-2)
        regression = LagRegression(changes, level, changes, fixed, self.rule)
        lags = regression.select()
        moments, short_run = regression.moments(lags), regression.n_short_run
        own, by_lag = np.zeros((*lags.shape, 2)), moments[..., :0, :]
        if short_run:
            cross = moments[..., :short_run, short_run:]
            slopes = solve(moments[..., :short_run, :short_run], cross)
            raw = moments[..., short_run:, short_run:]
            moments = mark_vanished(raw - transpose(cross) @ slopes, diagonal(raw))
            by_lag = slopes[..., len(fixed) :, :]
            total = by_lag.reshape(*lags.shape, self.rule.most, n, cross.shape[-1]).sum(
                -3
            )
            own = np.stack([diagonal(total[..., :n]), diagonal(total[..., -n:])], -1)
            own = own.mean(axis=-2)
        if constant:
            rows = np.r_[:n, [n] * n, n + 1 : 2 * n + 1]
            moments = moments[..., rows[:, None], rows]
        return moments, own, lags, regression.nobs(lags), lags, by_lag

    def _own_lags(self, series: Array, trend: str, constant: bool) -> tuple[Array, ...]:
        design, active, lags, nobs = own_lag_system(series, trend, self.rule)
        first = int(constant)
        regressors = design[..., first:-2, :]
        targets = design[..., [-2, 0, -1] if constant else [-2, -1], :]
        normal = switch_off(gram(regressors), active[..., first:-2])
        slopes = solve(normal, regressors @ transpose(targets))
        residuals = (targets - transpose(slopes) @ regressors).swapaxes(-3, -2)
        moments = gram(residuals.reshape(*nobs.shape, -1, design.shape[-1]))
        before = transpose(dot(targets, targets)).reshape(*nobs.shape, -1)
        moments = mark_vanished(moments, before)
        by_lag = slopes[..., TREND_TERMS[trend] - first :, :]
        own = by_lag[..., [0, -1]].sum(axis=-2)
        return moments, own.mean(axis=-2), lags, nobs, lags.mean(axis=-1), by_lag

    def half_life(self, estimates: RootEstimates) -> float:
        """That of the mean gap, with the lag coefficients that go with the root."""
        slope, *constants = estimates.fit.system.coefficients(estimates.fit.params)
        by_lag, n = estimates.lag_slopes, len(slope)
        if self.own_lags:
            weights = np.column_stack([-slope, *(-x for x in constants), np.ones(n)])
            impact, short_run = (
                slope[:, None, None],
                weights[:, None] @ transpose(by_lag),
            )
        else:
            weights = np.column_stack(
                [-np.diag(slope), *(-x for x in constants), np.eye(n)]
            )
            impact, short_run = np.diag(slope)[None], (weights @ by_lag.T)[None]
        if not short_run.any():
            return float(root_half_life(1 + slope[0]))
        return halving_time(in_levels(impact, short_run))

    def __call__(
        self, series: Array, trend: str, intercepts: Array | None = None
    ) -> RootEstimates:
        """Eq. 7 and 8 on ``(..., N, T)``.

        Given `intercepts`, ``(..., N, q)``, the constants are estimated with the
        root as a combination of its columns (section 4.5).
        """
        n, constant = series.shape[-2], intercepts is not None
        origin = np.empty(0)
        if intercepts is not None:
            series, origin = from_origin(series, intercepts)
        elif trend != "n":
            series = series - series[..., :1]
        if self.own_lags:
            parts = self._own_lags(series, trend, constant)
        else:
            fixed = deterministic_terms(
                "n" if constant else trend, series.shape[-1] - 1
            )
            parts = self._all_lags(series, fixed, constant)
        moments, own, lags, nobs, mean_lags, by_lag = parts
        restriction = one_root(n, intercepts)
        # With this divisor, one series gives exactly the usual ADF statistic.
        divisor = np.asarray(nobs - mean_lags - 1 - TREND_TERMS[trend])
        moments = moments.reshape(*nobs.shape, 2 + constant, n, 2 + constant, n)
        fit = PooledSystem(moments, restriction).fit(
            divisor, self.estimator, self.pooled
        )
        slope = fit.params[..., 0]
        # The univariate correction for lags, with the mean own-lag coefficient.
        coefficient = nobs * slope / (1 - own[..., 1] + slope * own[..., 0])
        statistics = np.stack([fit.first_t, coefficient], axis=-1)
        return RootEstimates(
            statistics=statistics,
            lags=lags,
            fit=fit,
            nobs=nobs,
            divisor=divisor,
            lag_slopes=by_lag,
            origin=origin,
        )


def characteristics(
    exog: ByEntity | pd.DataFrame, system: System
) -> tuple[Array, list[str]]:
    """A common intercept and `exog`, after contrasts, as ``(N, q)`` with names."""
    sample = system.sample
    if sample.trend != "c":
        raise ValueError('exog explains the intercepts, so it needs trend="c".')
    values, names = named_by_entity(exog, sample.panel.entities)
    if sample.basis is None or not sample.basis.removes_common_trend:
        values, names = np.c_[np.ones(len(values)), values], ["const", *names]
    size = np.linalg.norm(values, axis=0)
    if sample.basis is not None:
        values = sample.basis.matrix @ values
    rank = np.linalg.matrix_rank(values / np.where(size, size, 1), 1e-9)
    if rank < len(names) or rank >= system.n_components:
        raise PanelDataError(
            f"exog ({listed(names)}) must have independent columns that vary across "
            f"entities, and fewer of them than the {system.n_components} series or "
            "components in the test. Remove a column; the intercept is added for you."
        )
    return values, names
