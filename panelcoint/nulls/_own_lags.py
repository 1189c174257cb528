"""The sieve of Lopez and Papell (2010), at a unit root or at any other."""

from dataclasses import dataclass, replace

import numpy as np

from panelcoint._common import Array
from panelcoint._exceptions import SizeWarning
from panelcoint._warn import warn
from panelcoint.bootstrap._process import Observation, Process
from panelcoint.bootstrap._shocks import Shocks
from panelcoint.bootstrap._tuning import BURN_IN, MAX_ROOT
from panelcoint.nulls._model import FittedNull
from panelcoint.nulls._unit_roots import WalkingSeries
from panelcoint.numerics._adf import error_correction, own_lag_system
from panelcoint.numerics._autoregression import cap_roots, innovations
from panelcoint.numerics._lags import LagRule
from panelcoint.numerics._linalg import gram, solve, switch_off, transpose
from panelcoint.numerics._reduced_rank import in_levels
from panelcoint.numerics._volatility import common_variance
from panelcoint.panel._sample import Sample
from panelcoint.panel._spans import TREND_TERMS, Spans, deterministic_terms, detrend

_NOT_DEMEANED = (
    "Caution: with demean_draws=False the draws are not deviations from their mean, as "
    "the data are, and the test rejects too often. Use it only to reproduce the paper."
)


def own_lag_sieve(
    series: Array,
    lags: Array,
    trend: str,
    root: float,
    start: Array | None,
    wild: bool,
    mixing: Array,
) -> Process:
    """Fit a process with a common root and each series' own lags, without shrinkage.

    Parameters
    ----------
    series : ndarray
        The data, ``(M, T)``.
    lags : ndarray
        The number of lagged changes of each, ``(M,)``. Their coefficients are estimated
        given the root.
    trend : str
        The deterministic terms of that regression.
    root : float
        The common root.
    start : ndarray or None
        The first values ``(M,)``. Without them, the draws begin after a burn-in.
    wild : bool
        Whether each period keeps its own residuals.
    mixing : ndarray
        The matrix ``(N, M)`` that turns the series into entities.
    """
    n, t = series.shape
    if trend == "ct":
        # The first residuals lack their lags, so a trend would stay in them.
        series = detrend(series, trend)
    design, active, _, nobs = own_lag_system(series, trend, LagRule(lags))
    changes = np.diff(series)
    d = TREND_TERMS[trend]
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
    own = cap_roots(slopes[..., d:], MAX_ROOT)
    coefficients = in_levels(np.full((n, 1, 1), root - 1), own)
    order = coefficients.shape[-1]
    length = t - 1 + (BURN_IN if start is None else order)
    shocks = Shocks.of(
        residuals, Spans.full(n, residuals.shape[-1]), wild, dependence=1
    )
    shocks = replace(shocks, burn_in=length - shocks.n_periods)
    inputs = None
    if start is not None:
        # The series rest at their first values for as long as their lags reach back.
        resting = np.repeat(start[:, None, None], order, axis=-1)
        inputs = np.zeros((n, 1, length))
        inputs[..., :order] = innovations(resting, coefficients)
        shocks = replace(shocks, scale=np.arange(length) >= order)
    observation = Observation(np.zeros((len(mixing), 1, t)), mixing=mixing)
    return Process(
        coefficients, shocks, observation, inputs, {"Lag order": int(lags.max())}
    )


@dataclass(frozen=True)
class OwnLagUnitRoots(WalkingSeries):
    """The null of unit roots, with the lags that `rule` chooses for each series.

    Without `demean_draws` the bootstrap is that of the paper: the draws are taken as
    they are for the deviations from the cross-section mean, though they do not sum to
    zero.
    """

    rule: LagRule
    demean_draws: bool = True

    def sieve(
        self, sample: Sample, root: float, start: Array | None, wild: bool
    ) -> Process:
        """Fit the `own_lag_sieve` to the sample, at any `root`."""
        lags = error_correction(sample.data, sample.trend, self.rule).select()
        mixing = sample.mixing if self.demean_draws else np.eye(len(lags))
        # As in the paper, a unit root is fitted without a constant.
        trend = "n" if root == 1 and sample.trend == "c" else sample.trend
        return own_lag_sieve(
            sample.series, np.array(lags), trend, root, start, wild, mixing
        )

    def account(self, process: Process) -> list[str]:
        sentences = [
            "In the draws, the changes in each series follow an autoregression with "
            "the lags that the test chose for it."
        ]
        if not self.demean_draws:
            sentences.append(
                "As in Lopez and Papell (2010), the draws are not demeaned again."
            )
        return sentences

    def bootstrap(self, sample: Sample, wild: bool) -> FittedNull:
        start = sample.series[:, 0] if self.demean_draws else None
        sieve = self.sieve(sample, 1.0, start, wild)
        kind = "wild sieve" if wild else "sieve"
        description = f"a {kind} bootstrap with each series' own lags"
        return FittedNull([sieve], description, transformed=not self.demean_draws)

    def simulation(self, sample: Sample) -> FittedNull:
        return replace(super().simulation(sample), transformed=not self.demean_draws)

    def cautions(self, sample: Sample) -> list[str]:
        if self.demean_draws:
            return super().cautions(sample)
        warn(SizeWarning(_NOT_DEMEANED))
        return [_NOT_DEMEANED, *super().cautions(sample)]
