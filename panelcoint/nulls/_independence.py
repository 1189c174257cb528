"""The null that the entities' errors are independent, however persistent each is."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

from panelcoint._common import Array
from panelcoint.bootstrap._dynamic_regression import DynamicSlopes
from panelcoint.bootstrap._process import Process
from panelcoint.bootstrap._sieve import describe_sieve
from panelcoint.bootstrap._slopes import KnownSlopes
from panelcoint.bootstrap._tuning import ALMOST_UNIT_ROOT
from panelcoint.nulls._accounts import sieve_account
from panelcoint.nulls._model import (
    FittedNull,
    NullModel,
    OnDemand,
    noise_beside_regressors,
)
from panelcoint.nulls._stationarity import fit_stationary_sieve
from panelcoint.numerics._correlations import split_components
from panelcoint.panel._sample import Sample


@dataclass(frozen=True)
class Independence(NullModel):
    """The null that the entities' errors are independent.

    The draws come from a sieve of the residuals' levels. One sign for a whole
    cross-section would keep the correlations under test, so every entity draws its own
    signs.

    Attributes
    ----------
    residuals : callable
        Gives the dated residuals ``(N, 1, T)`` of a transformed panel ``(N, K, T)``.
    n_factors : int
        If it is positive, there is a second null: that the entities are independent
        apart from so many principal components, which its draws keep.
    sources : sequence of int
        Which of the two nulls each statistic tests.
    """

    residuals: Callable[[Array], Array]
    n_factors: int
    sources: Sequence[int]

    def account(self, process: Process) -> list[str]:
        return [sieve_account(process, "the entities' residuals")]

    def _process(self, sample: Sample, wild: bool, n_factors: int) -> Process:
        """Fit the sieve to what so many principal components leave of the residuals."""
        residuals = self.residuals(sample.data)
        own = residuals
        if n_factors:
            own = split_components(residuals[:, 0], n_factors)[1][:, None]
        sieve = fit_stationary_sieve(
            own, sample.spans, sample.trend, wild, ALMOST_UNIT_ROOT, 0, sample.n_seasons
        )
        return sieve.plus(residuals - own).beside(sample.values[:, 1:])

    def bootstrap(self, sample: Sample, wild: bool) -> FittedNull:
        independent = self._process(sample, wild, 0)
        beside_factors = partial(self._process, sample, wild, self.n_factors)
        return FittedNull(
            OnDemand(independent, [beside_factors] if self.n_factors else []),
            describe_sieve(independent, "stationary sieve"),
            sources=self.sources,
        )

    def simulation(self, sample: Sample) -> FittedNull:
        noise = noise_beside_regressors(sample)
        return replace(noise, generators=[*noise.generators] * 2, sources=self.sources)


def _independent(process: Process) -> Process:
    """Return `process` with independent signs for each entity's whole shock."""
    shocks = process.shocks
    whole = shocks.residuals + (0 if shocks.common is None else shocks.common)
    own_signs = replace(shocks, residuals=whole, common=None, flip=0.5)
    return replace(process, shocks=own_signs)


def with_independent_errors(draws: KnownSlopes) -> KnownSlopes:
    """Return the `draws` of an estimator of slopes, with errors that are independent.

    Each entity's shocks take signs of their own. The errors keep their persistence, and
    the volatility of each period.
    """
    draws = replace(draws, dependent=_independent(draws.dependent))
    if isinstance(draws, DynamicSlopes):
        return replace(draws, opposite=_independent(draws.opposite))
    return draws
