"""Draws from an error correction model, which start at the observed first values."""

from dataclasses import dataclass, replace

import numpy as np

from panelcoint._common import Array
from panelcoint.bootstrap._process import Observation, Process, Restarted
from panelcoint.bootstrap._shocks import Shocks, sign_leaders
from panelcoint.bootstrap._tuning import MAX_ROOT_IN_LEVELS
from panelcoint.numerics._autoregression import innovations, largest_roots
from panelcoint.numerics._lags import lagged
from panelcoint.numerics._least_squares import orthonormal
from panelcoint.numerics._linalg import dot, ratio
from panelcoint.numerics._reduced_rank import in_levels
from panelcoint.panel._spans import Spans


def settles(impact: Array, short_run: Array) -> bool:
    """Return whether none of B error correction models has a root above one.

    Parameters
    ----------
    impact : ndarray
        The coefficients on the lagged levels, ``(B, K, K)``.
    short_run : ndarray
        The coefficients on the lagged changes, ``(B, K, p K)``.
    """
    return bool(largest_roots(in_levels(impact, short_run)).max() < MAX_ROOT_IN_LEVELS)


def damped(impact: Array, short_run: Array) -> Array:
    """Scale down the short-run coefficients until no system is explosive.

    Many lags can make a system explosive when they are combined with an impact matrix
    other than the one that was estimated with them. All systems get the same factor.

    Parameters
    ----------
    impact : ndarray
        The coefficients on the lagged levels, ``(B, K, K)``.
    short_run : ndarray
        The coefficients on the lagged changes, ``(B, K, p K)``.
    """
    for share in np.linspace(1, 0, 21):
        if settles(impact, share * short_run):
            break
    return share * short_run


@dataclass(frozen=True)
class Adjusting:
    """A `process` of converging series, and the long-run `gaps` that it implies."""

    process: Process
    gaps: Array


def _restored(residuals: Array, design: Array) -> Array:
    """Correct the residuals for their leverage, and keep their overall size.

    A fit follows most closely the periods with extreme regressors, such as the first
    years of a gap that starts far off. Those are often the most volatile too, and they
    decide the root. So each residual is divided by one less its leverage, as Davidson
    and Flachaire (2008) advise.

    Parameters
    ----------
    residuals : ndarray
        The residuals of B systems, ``(B, K, T)``.
    design : ndarray
        The regressors that were fitted, ``(B, q, T)``.
    """
    leverage = (orthonormal(design) ** 2).sum(axis=1, keepdims=True)
    factors = 1 / np.maximum(1 - leverage, 1 / residuals.shape[-1])
    sizes = (orthonormal(residuals) ** 2).sum(axis=1, keepdims=True)
    growth = ratio(dot(sizes, factors**2), sizes.sum(axis=-1))[..., None]
    return ratio(residuals * factors, np.sqrt(growth))


def _wild_shocks(residuals: Array, mixing: Array) -> Shocks:
    """Build wild shocks in which all series share one random sign in each period.

    Parameters
    ----------
    residuals : ndarray
        The residuals of B systems, ``(B, K, T)``.
    mixing : ndarray
        The matrix ``(N, B K)`` that turns the series into entities.
    """
    b, k, t = residuals.shape
    shocks = Shocks.of(residuals, Spans.full(b, t), wild=True, dependence=1)
    # Which periods share a sign is judged on the entities, so that it does not depend
    # on the choice of contrasts.
    return replace(shocks, leaders=sign_leaders(mixing @ residuals.reshape(b * k, -1)))


def error_correction_process(
    series: Array,
    impact: Array,
    short_run: Array,
    fixed: Array,
    regressors: Array,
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
    regressors : ndarray
        The deterministic terms and the lagged gaps, ``(B, q, T - 1)``.
    df : float
        The residuals' degrees of freedom.
    mixing : ndarray
        The matrix ``(N, B K)`` that turns the series into entities.
    """
    b, k, t = series.shape
    lags = short_run.shape[-1] // k
    residuals = innovations(np.diff(series), short_run) - impact @ series[..., :-1]
    residuals = (residuals - fixed)[..., lags:]
    earlier = [lagged(np.diff(series), j + 1) for j in range(lags)]
    design = np.concatenate([regressors, *earlier], axis=1)[..., lags:]
    residuals = _restored(residuals, design) * np.sqrt((t - 1 - lags) / df)
    shocks = _wild_shocks(residuals, mixing)
    given = series.copy()
    given[..., lags + 1 :] = np.broadcast_to(fixed, (b, k, t - 1))[..., lags:]
    return Process.from_start(
        in_levels(impact, short_run), given, shocks, mixing=mixing
    )


def restarted_process(
    series: Array,
    coefficients: Array,
    fixed: Array,
    starts: Array,
    design: Array,
    df: float,
    mixing: Array,
) -> Process:
    """Build the wild bootstrap of autoregressions that restart in each regime.

    Every regime of a draw begins at that regime's observed first values.

    Parameters
    ----------
    series : ndarray
        The data of B separate systems, ``(B, K, T)``.
    coefficients : ndarray
        The autoregressions in levels, ``(B, K, p K)``.
    fixed : ndarray
        The deterministic part of each equation, ``(B, K, T)``.
    starts : ndarray
        The first period of each regime, ``(regimes,)``, beginning with zero.
    design : ndarray
        The regressors that were fitted, ``(B, q, T)``, which are zero in the periods of
        the starting values.
    df : float
        The residuals' degrees of freedom.
    mixing : ndarray
        The matrix ``(N, B K)`` that turns the series into entities.
    """
    regimes = np.split(series, starts[1:], axis=-1)
    observed = np.concatenate([innovations(x, coefficients) for x in regimes], axis=-1)
    used = design.any(axis=(0, 1))
    residuals = _restored((observed - fixed) * used, design) * np.sqrt(used.sum() / df)
    return Restarted(
        coefficients,
        _wild_shocks(residuals, mixing),
        Observation(np.zeros((len(mixing), 1, series.shape[-1])), mixing=mixing),
        np.where(used, fixed, observed),
        starts=starts[1:].tolist(),
    )
