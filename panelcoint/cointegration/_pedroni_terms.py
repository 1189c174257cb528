"""Each entity's sums and variances in Pedroni's statistics, in two conventions."""

from functools import partial
from typing import NamedTuple

import numpy as np

from panelcoint._common import Array
from panelcoint.numerics._adf import adf, error_correction
from panelcoint.numerics._kept import Kept
from panelcoint.numerics._lags import LagRule
from panelcoint.numerics._least_squares import Regressors
from panelcoint.numerics._linalg import dot, partial_out
from panelcoint.numerics._long_run import Kernel
from panelcoint.numerics._regression import entity_regressions, sides
from panelcoint.panel._spans import Spans


class Terms(NamedTuple):
    """The ingredients of Table 1 in Pedroni (1999), each ``(..., N)``."""

    level_squares: Array
    cross_product: Array  # net of the Phillips-Perron correction
    long_run: Array
    adf_squares: Array
    adf_cross: Array
    adf_variance: Array
    weight: Array  # L11 ** -2
    scale: Array  # the T of the table
    root: Array
    lags: Array
    bandwidth: Array
    slopes: Array


def _autoregression(
    residuals: Array, spans: Spans
) -> tuple[Array, Array, Array, Array]:
    """Lagged level, difference, root and innovations of ``(..., N, 1, T)``."""
    level = residuals[..., :-1]
    if not spans.balanced:
        level = spans.clip(level.copy())
    change = spans.difference(residuals)
    slope = dot(level, change) / dot(level, level)
    innovations = change - slope[..., None] * level
    return level[..., 0, :], change[..., 0, :], 1 + slope[..., 0], innovations


def _changes(values: Array, trend: str, spans: Spans) -> Array:
    # A trend in the levels is a constant in the differences.
    changes = spans.difference(values)
    return spans.center(changes) if trend == "ct" else changes


def _factored(trend: str, spans: Spans, x: Array) -> tuple[Regressors, Regressors]:
    """Return the regressors of the regressions in levels and in differences."""
    return Regressors(spans.detrend(x, trend)), Regressors(_changes(x, trend, spans))


def paper_terms(
    kept: Kept[tuple[Regressors, Regressors]],
    values: Array,
    trend: str,
    rule: LagRule,
    kernel: Kernel,
    spans: Spans,
) -> Terms:
    """Steps 1 to 4 of section 2.1, on aligned ``(..., N, K, T)``."""
    nobs = spans.length - 1
    y, x = sides(values)
    in_levels, in_changes = kept.of(x, partial(_factored, trend, spans))
    slopes, residuals = in_levels.fit(spans.detrend(y, trend))
    _, conditional = in_changes.fit(_changes(y, trend, spans))
    level, change, root, innovations = _autoregression(residuals, spans)
    variance = kernel.variance(innovations[..., 0, :], nobs)
    parametric = adf(residuals, "n", rule, spans)
    return Terms(
        dot(level, level),
        dot(level, change) - nobs * variance.one_sided,
        variance.long_run,
        parametric.level_squares,
        parametric.cross_product,
        parametric.residual_squares / parametric.nobs,
        1 / kernel.variance(conditional[..., 0, :], nobs).long_run,
        nobs,
        root,
        parametric.lags,
        variance.bandwidth,
        slopes[..., 0, :],
    )


def stata_terms(
    values: Array, trend: str, rule: LagRule, kernel: Kernel, spans: Spans
) -> Terms:
    """The terms as Stata's ``xtcointtest pedroni`` computes them."""
    nobs = spans.length - 1
    slopes, residuals = entity_regressions(values, trend, spans)
    changes = np.roll(spans.center(spans.difference(values)), -1, axis=-2)
    covariance = kernel.covariance(changes, nobs).long_run
    conditional = partial_out(covariance, values.shape[-2] - 1)[..., 0, 0]
    level, change, root, innovations = _autoregression(residuals, spans)
    variance = kernel.variance(spans.center(innovations)[..., 0, :], nobs)

    # The lags set the sample and the variance, but are not partialled out.
    regression = error_correction(residuals, "n", rule, spans)
    lags = regression.select()
    sample = np.arange(level.shape[-1]) >= lags[..., None]
    errors = regression.residuals(lags)[..., 0, :]
    count = regression.nobs(lags)
    return Terms(
        dot(level, level),
        dot(level, change) - nobs * variance.one_sided,
        variance.long_run,
        dot(level * sample, level),
        dot(level * sample, change),
        dot(errors, errors) / count - (errors.sum(axis=-1) / count) ** 2,
        np.where(conditional > 0, 1 / conditional, np.nan),
        nobs.max(),
        root,
        lags,
        variance.bandwidth,
        slopes,
    )
