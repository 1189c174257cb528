"""The sieve of Lopez and Papell (2010), at a unit root or at any other."""

from dataclasses import dataclass, replace

import numpy as np

from panelcoint._common import Array
from panelcoint._exceptions import SizeWarning
from panelcoint._warn import warn
from panelcoint.nulls._model import FittedNull, NullModel
from panelcoint.nulls._resampling import CrossSections
from panelcoint.numerics._adf import error_correction, own_lag_system
from panelcoint.numerics._autoregression import autoregress, cap_roots, innovations
from panelcoint.numerics._lags import LagRule
from panelcoint.numerics._linalg import gram, solve, switch_off, transpose
from panelcoint.numerics._reduced_rank import in_levels
from panelcoint.numerics._volatility import common_variance
from panelcoint.panel._sample import Sample
from panelcoint.panel._spans import TREND_TERMS, Spans, deterministic_terms, detrend

_BURN_IN = 50
_NOT_DEMEANED = (
    "With demean_draws=False the draws are not deviations from their mean, as the data "
    "are, and the test rejects too often. Use it only to reproduce the paper."
)


class OwnLagSieve:
    """Draws with a common `root` and each series' own lags, without shrinkage.

    The lag coefficients of ``(N, T)`` `series` are estimated given the root, and
    whole cross-sections of residuals are resampled. The draws begin at `start`, or
    at random after a burn-in if that is None. `mixing` turns them into entities.
    """

    def __init__(
        self,
        series: Array,
        lags: Array,
        trend: str,
        root: float,
        start: Array | None,
        wild: bool,
        mixing: Array,
    ) -> None:
        n, t = series.shape
        if trend == "ct":
            # The first residuals lack their lags, so a trend would stay in them.
            series = detrend(series, trend)
        design, active, _, nobs = own_lag_system(series, trend, LagRule(lags))
        changes, d = np.diff(series), TREND_TERMS[trend]
        if wild:
            # Unweighted, the few most volatile periods would decide the coefficients.
            design /= np.sqrt(common_variance(changes))
        regressors = design[:, :-2]
        target = design[:, -1:] - (root - 1) * design[:, -2:-1]
        normal = switch_off(gram(regressors), active[:, :-2])
        slopes = transpose(solve(normal, regressors @ transpose(target)))
        residuals = (
            innovations(changes[:, None], slopes[..., d:])
            - (root - 1) * series[:, None, :-1]
            - slopes[..., :d] @ deterministic_terms(trend, t - 1)
        )
        # Random signs give a mean of zero by themselves. Centring as well would move
        # the noise of the volatile periods into the quiet ones.
        if not wild:
            residuals = residuals[..., -nobs:]
            residuals = residuals - residuals.mean(axis=-1, keepdims=True)
        self.shocks = CrossSections(
            residuals, Spans.full(n, residuals.shape[-1]), wild, dependence=1
        )
        own = cap_roots(slopes[..., d:], 0.99)
        self.coefficients = in_levels(np.full((n, 1, 1), root - 1), own)
        self.start, self.mixing, self.shape = start, mixing, (len(mixing), 1, t)
        kind = "wild sieve" if wild else "sieve"
        self.description = f"a {kind} bootstrap with each series' own lags"

    def __call__(self, rng: np.random.Generator, size: int) -> Array:
        t, order = self.shape[-1], self.coefficients.shape[-1]
        length = t - 1 + (_BURN_IN if self.start is None else order)
        path = self.shocks(rng, size, length - self.shocks.n_periods)
        if self.start is not None:
            path[:, 0, :order] = self.start[:, None, None]
        first = 0 if self.start is None else order
        series = autoregress(path, self.coefficients, first)[:, :, 0, -t:]
        return (self.mixing @ np.ascontiguousarray(series))[:, :, None]


@dataclass(frozen=True)
class OwnLagUnitRoots(NullModel):
    """Unit roots, with the lags that `rule` chooses for each series.

    Without `demean_draws` it is the paper's: the draws stand for the deviations from
    the mean as they are, though they do not sum to zero.
    """

    rule: LagRule
    demean_draws: bool = True

    def sieve(
        self, sample: Sample, root: float, start: Array | None, wild: bool
    ) -> OwnLagSieve:
        """The model at any `root`."""
        lags = error_correction(sample.data, sample.trend, self.rule).select()
        mixing = sample.mixing if self.demean_draws else np.eye(len(lags))
        # As in the paper, a unit root is fitted without a constant.
        trend = "n" if root == 1 and sample.trend == "c" else sample.trend
        return OwnLagSieve(
            sample.series, np.array(lags), trend, root, start, wild, mixing
        )

    def bootstrap(
        self, sample: Sample, rng: np.random.Generator, wild: bool
    ) -> FittedNull:
        start = sample.series[:, 0] if self.demean_draws else None
        sieve = self.sieve(sample, 1.0, start, wild)
        return FittedNull([sieve], sieve.description, transformed=not self.demean_draws)

    def simulation(self, sample: Sample) -> FittedNull:
        return replace(super().simulation(sample), transformed=not self.demean_draws)

    def cautions(self, sample: Sample) -> list[str]:
        if self.demean_draws:
            return super().cautions(sample)
        warn(SizeWarning(_NOT_DEMEANED))
        return [_NOT_DEMEANED, *super().cautions(sample)]
