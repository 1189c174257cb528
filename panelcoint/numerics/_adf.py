"""Dickey-Fuller regressions, for stacks of entities and draws."""

from typing import NamedTuple

import numpy as np

from panelcoint._common import Array
from panelcoint.numerics._lags import LagRegression, LagRule, LagSelection
from panelcoint.panel._regimes import FixedTerms
from panelcoint.panel._spans import Spans, deterministic_terms


class ADF(NamedTuple):
    """Dickey-Fuller regressions after the lags and fixed terms are partialled out.

    Every field is ``(..., N)``.
    """

    level_squares: Array
    cross_product: Array
    residual_squares: Array
    lags: Array
    nobs: Array
    df_resid: Array

    @classmethod
    def solve(cls, regression: LagRegression, lags: Array | None = None) -> "ADF":
        """Fit one-equation regressions, at `lags` or at those that they choose."""
        lags = regression.select() if lags is None else lags
        return cls.of(regression, lags, regression.partial_factor(lags))

    @classmethod
    def of(cls, regression: LagSelection, lags: Array, factor: Array) -> "ADF":
        """From the regression's partial factor."""
        return cls(
            factor[..., 0, 0] ** 2,
            factor[..., 0, 0] * factor[..., 1, 0],
            factor[..., 1, 1] ** 2,
            lags,
            regression.nobs(lags),
            regression.df_resid(lags),
        )

    @property
    def coefficient(self) -> Array:
        """The coefficient on the lagged level."""
        return self.cross_product / self.level_squares

    @property
    def t(self) -> Array:
        """Its t-statistic, with the degrees-of-freedom correction."""
        variance = self.residual_squares / self.df_resid
        return self.cross_product / np.sqrt(variance * self.level_squares)


def error_correction(
    levels: Array, trend: str, rule: LagRule, spans: Spans | None = None
) -> LagRegression:
    """Regress the differences of ``(..., K, T)`` on lagged levels and own lags."""
    if trend != "n":
        # The constant absorbs this, and large means would cost precision.
        levels = levels - levels[..., :1]
    changes = levels[..., 1:] - levels[..., :-1]
    fixed, inside, idle = (
        FixedTerms(deterministic_terms(trend, changes.shape[-1]), None)
        if spans is None
        else spans.fixed_terms(trend, rule.ceiling)
    )
    return LagRegression(
        changes, levels[..., :-1], changes, fixed, rule, inside, idle=idle
    )


def adf(aligned: Array, trend: str, rule: LagRule, spans: Spans | None = None) -> ADF:
    """The augmented Dickey-Fuller regression of each entity in ``(..., N, 1, T)``."""
    return ADF.solve(error_correction(aligned, trend, rule, spans))


def own_lag_system(
    series: Array, trend: str, rule: LagRule
) -> tuple[Array, Array, Array, Array]:
    """Each series' own Dickey-Fuller regression, on the sample that all share.

    For ``(..., N, T)`` this returns the design ``(..., N, rows, T - 1)``, zero
    outside that sample and in unused lags; which rows are in use; the lags
    ``(..., N)``; and the periods in the sample. Levels are taken as they are.
    """
    changes = np.diff(series)[..., None, :]
    fixed = deterministic_terms(trend, changes.shape[-1])
    regression = LagRegression(changes, series[..., None, :-1], changes, fixed, rule)
    lags = regression.select()
    start = lags.max(axis=-1)
    active, design = regression.active(lags), regression.design
    design *= active[..., None]
    design[..., : rule.most] *= np.arange(rule.most) >= start[..., None, None, None]
    return design, active, lags, np.asarray(changes.shape[-1] - start)
