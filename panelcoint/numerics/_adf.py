"""Dickey-Fuller regressions, for stacks of entities and draws."""

from typing import NamedTuple

import numpy as np

from panelcoint._common import Array
from panelcoint.numerics._lags import LagRegression, LagRule, LagSelection
from panelcoint.panel._regimes import FixedTerms
from panelcoint.panel._spans import Spans, deterministic_terms


class ADF(NamedTuple):
    """The sums from which Dickey-Fuller statistics are computed.

    The lags and the fixed terms have been partialled out of the lagged level and of the
    change (Frisch-Waugh).

    Attributes
    ----------
    level_squares : ndarray
        The sum of squares of the lagged level, ``(..., N)``.
    cross_product : ndarray
        The sum of its products with the change, ``(..., N)``.
    residual_squares : ndarray
        The sum of squared residuals, ``(..., N)``.
    lags, nobs, df_resid : ndarray
        The lag order, the number of periods and the residual degrees of freedom, each
        ``(..., N)``.
    """

    level_squares: Array
    cross_product: Array
    residual_squares: Array
    lags: Array
    nobs: Array
    df_resid: Array

    @classmethod
    def solve(cls, regression: LagRegression, lags: Array | None = None) -> "ADF":
        """Fit one-equation regressions, at `lags` or at the orders they select."""
        lags = regression.select() if lags is None else lags
        return cls.of(regression, lags, regression.partial_factor(lags))

    @classmethod
    def of(cls, regression: LagSelection, lags: Array, factor: Array) -> "ADF":
        """Read the sums from the Cholesky factor of the partial moments.

        Parameters
        ----------
        regression : LagSelection
            The regressions, which count the periods and the degrees of freedom.
        lags : ndarray
            The lag order of each, ``(..., N)``.
        factor : ndarray
            The lower Cholesky factor ``(..., N, 2, 2)`` of the moments of the lagged
            level and the change, given the lags and the fixed terms.
        """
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
    def standard_error(self) -> Array:
        """That coefficient's standard error, with the degrees-of-freedom correction."""
        return np.sqrt(self.residual_squares / (self.df_resid * self.level_squares))

    @property
    def t(self) -> Array:
        """The t-ratio of the lagged level."""
        return self.coefficient / self.standard_error


def error_correction(
    levels: Array, trend: str, rule: LagRule, spans: Spans | None = None
) -> LagRegression:
    """Set up the error correction regression of `levels` ``(..., K, T)``.

    The changes are regressed on the deterministic terms, the lagged levels and the
    lagged changes. For one variable, that is the augmented Dickey-Fuller regression.
    """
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
    """Fit each entity's augmented Dickey-Fuller regression, on ``(..., N, 1, T)``."""
    return ADF.solve(error_correction(aligned, trend, rule, spans))


def own_lag_system(
    series: Array, trend: str, rule: LagRule
) -> tuple[Array, Array, Array, Array]:
    """Set up a system of Dickey-Fuller regressions, each with its own lag order.

    All equations use the same sample, which is the one that the longest selected order
    allows. The levels `series`, ``(..., N, T)``, are taken as they are.

    Returns
    -------
    design : ndarray
        The rows of each `LagRegression`, ``(..., N, rows, T - 1)``. They are zero
        outside the common sample, and for lags that are not in use.
    active : ndarray
        Which rows are in use, ``(..., N, rows)``.
    lags : ndarray
        The lag order of each series, ``(..., N)``.
    nobs : ndarray
        The number of periods in the common sample, ``(...)``.
    """
    changes = np.diff(series)[..., None, :]
    fixed = deterministic_terms(trend, changes.shape[-1])
    regression = LagRegression(changes, series[..., None, :-1], changes, fixed, rule)
    lags = regression.select()
    start = lags.max(axis=-1)
    active = regression.active(lags)
    design = regression.design
    design *= active[..., None]
    design[..., : rule.most] *= np.arange(rule.most) >= start[..., None, None, None]
    return design, active, lags, np.asarray(changes.shape[-1] - start)
