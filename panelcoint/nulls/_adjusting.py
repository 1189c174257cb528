"""Draws from an error correction model, from the first values that were observed."""

import numpy as np

from panelcoint._common import Array
from panelcoint.nulls._resampling import CrossSections
from panelcoint.numerics._autoregression import autoregress, innovations, largest_roots
from panelcoint.numerics._reduced_rank import in_levels
from panelcoint.panel._spans import Spans


def genuine_share(wald: float, df: int) -> float:
    """The factor that leaves estimates, whose `wald` statistic has `df` degrees of
    freedom, as large as the truth is expected to be. Left as they are, their noise
    would act in the draws as signal that the data do not have."""
    return float(np.sqrt(1 - df / wald)) if wald > df else 0.0


def settles(impact: Array, short_run: Array) -> bool:
    """Whether no system ``(B, K, ...)`` has a root beyond one."""
    return bool(largest_roots(in_levels(impact, short_run)).max() < 1 + 1e-6)


def damped(impact: Array, short_run: Array) -> Array:
    """The lag coefficients, scaled down if they make a system explosive, as many of
    them can when the impact is not their own."""
    for share in np.linspace(1, 0, 21):
        if settles(impact, share * short_run):
            break
    return share * short_run


class Adjusting:
    """Draws of B separate systems of K `series`, ``(B, K, T)``.

    Each change is `impact` times the last levels, plus `short_run` times the last
    changes, plus `fixed`, plus that period's residual with a random sign. The residuals
    have `df` degrees of freedom. `mixing` turns the series into entities, and `gaps`
    are the long-run gaps that the coefficients imply.
    """

    def __init__(
        self,
        series: Array,
        impact: Array,
        short_run: Array,
        fixed: Array,
        df: float,
        mixing: Array,
        gaps: Array,
    ) -> None:
        b, k, t = series.shape
        lags = short_run.shape[-1] // k
        residuals = innovations(np.diff(series), short_run) - impact @ series[..., :-1]
        residuals = (residuals - fixed)[..., lags:] * np.sqrt((t - 1 - lags) / df)
        self._shocks = CrossSections(residuals, Spans.full(b, t - 1 - lags), True, 1)
        self._fixed = np.broadcast_to(fixed, (b, k, t - 1))[..., lags:, None]
        self._start, self._mixing = series[..., : lags + 1, None], mixing
        self.coefficients, self.gaps = in_levels(impact, short_run), gaps
        self.shape = (len(mixing), 1, t)

    def __call__(self, rng: np.random.Generator, size: int) -> Array:
        b, k, first, _ = self._start.shape
        path = np.empty((b, k, self.shape[-1], size))
        path[:, :, :first] = self._start
        path[:, :, first:] = self._shocks(rng, size) + self._fixed
        series = autoregress(path, self.coefficients, first).reshape(size, b * k, -1)
        return (self._mixing @ np.ascontiguousarray(series))[:, :, None]
