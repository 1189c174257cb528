"""Dickey-Fuller regressions that are augmented by cross-section averages."""

import numpy as np

from panelcoint._common import Array
from panelcoint.numerics._adf import ADF
from panelcoint.numerics._lags import LagRegression, LagRule
from panelcoint.panel._spans import Spans


def common_paths(values: Array, spans: Spans) -> Array:
    """Return a copy of the cross-section averages for each entity, on its own span.

    `values` and the result are both aligned, ``(..., N, K, T)``.
    """
    means = spans.common_path(spans.date(values))
    return spans.align(np.broadcast_to(means, values.shape))


def augmented_adf(
    series: Array, averages: Array, trend: str, rule: LagRule, spans: Spans
) -> ADF:
    """Fit each entity's cross-sectionally augmented Dickey-Fuller regression.

    Following Pesaran (2007), the regression adds the lagged levels of the averages,
    their current changes, and as many lags of those changes as of the entity's own.

    Parameters
    ----------
    series : ndarray
        The levels under test, aligned ``(..., N, 1, T)``.
    averages : ndarray
        The cross-section averages, aligned ``(..., N, r, T)``.
    trend : str
        The deterministic terms.
    rule : LagRule
        The rule for the lag order.
    spans : Spans
        The spans of the series.
    """
    both = np.concatenate([series, averages], axis=-2)
    if trend != "n":
        both = both - both[..., :1]
    changes = np.diff(both)
    terms, inside, idle = spans.fixed_terms(trend, rule.ceiling)
    terms = np.broadcast_to(terms, (*series.shape[:-2], *terms.shape[-2:]))
    fixed = np.concatenate([terms, both[..., 1:, :-1], changes[..., 1:, :]], axis=-2)
    regression = LagRegression(
        changes[..., :1, :],
        both[..., :1, :-1],
        changes,
        fixed,
        rule,
        inside,
        idle=idle,
    )
    return ADF.solve(regression)
