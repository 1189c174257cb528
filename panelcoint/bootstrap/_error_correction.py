"""Draws from an error correction model, from the first values that were observed."""

from dataclasses import dataclass

import numpy as np

from panelcoint._common import Array
from panelcoint.bootstrap._process import Process
from panelcoint.bootstrap._shocks import Shocks
from panelcoint.bootstrap._tuning import MAX_ROOT_IN_LEVELS
from panelcoint.numerics._autoregression import innovations, largest_roots
from panelcoint.numerics._reduced_rank import in_levels
from panelcoint.panel._spans import Spans


def settles(impact: Array, short_run: Array) -> bool:
    """Whether no system ``(B, K, ...)`` has a root beyond one."""
    return bool(largest_roots(in_levels(impact, short_run)).max() < MAX_ROOT_IN_LEVELS)


def damped(impact: Array, short_run: Array) -> Array:
    """The lag coefficients, scaled down if they make a system explosive, as many of
    them can when the impact is not their own."""
    for share in np.linspace(1, 0, 21):
        if settles(impact, share * short_run):
            break
    return share * short_run


@dataclass(frozen=True)
class Adjusting:
    """A `process` of converging series, and the long-run `gaps` that it implies."""

    process: Process
    gaps: Array


def error_correction_process(
    series: Array,
    impact: Array,
    short_run: Array,
    fixed: Array,
    df: float,
    mixing: Array,
) -> Process:
    """Build the wild bootstrap of error correction models with given coefficients.

    Parameters
    ----------
    series : ndarray
        The data of B separate systems, ``(B, K, T)``.
    impact, short_run : ndarray
        The coefficients on the last levels ``(B, K, K)``, and on the lagged changes
        ``(B, K, p K)``.
    fixed : ndarray
        The deterministic part of each change, which broadcasts to ``(B, K, T - 1)``.
    df : float
        The residuals' degrees of freedom.
    mixing : ndarray
        The matrix ``(N, B K)`` that turns the series into entities.
    """
    b, k, t = series.shape
    lags = short_run.shape[-1] // k
    residuals = innovations(np.diff(series), short_run) - impact @ series[..., :-1]
    residuals = (residuals - fixed)[..., lags:] * np.sqrt((t - 1 - lags) / df)
    shocks = Shocks.of(residuals, Spans.full(b, t - 1 - lags), wild=True, dependence=1)
    given = series.copy()
    given[..., lags + 1 :] = np.broadcast_to(fixed, (b, k, t - 1))[..., lags:]
    return Process.from_start(
        in_levels(impact, short_run), given, shocks, mixing=mixing
    )
