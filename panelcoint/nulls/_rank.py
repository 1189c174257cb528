"""The null that the series have a given cointegration rank."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import linalg

from panelcoint._common import Array, counted
from panelcoint._exceptions import InfeasibleTestError
from panelcoint.bootstrap._deviations import Deviations
from panelcoint.bootstrap._process import Process
from panelcoint.bootstrap._shocks import Shocks, bootstrap_name
from panelcoint.bootstrap._slow_shocks import with_slow_shocks
from panelcoint.bootstrap._tuning import MARGIN, MAX_ROOT_IN_LEVELS
from panelcoint.inference._gaussian import RandomWalks
from panelcoint.nulls._accounts import slow_account
from panelcoint.nulls._growth import growth_cautions
from panelcoint.nulls._model import FittedNull, NullModel
from panelcoint.numerics._autoregression import largest_roots
from panelcoint.numerics._lags import LagRegression, LagRule
from panelcoint.numerics._least_squares import orthonormal
from panelcoint.numerics._linalg import cholesky, gram
from panelcoint.numerics._reduced_rank import (
    DETERMINISTIC,
    ReducedRank,
    given_relations,
    in_levels,
    reduced_rank,
    vecm_regression,
)
from panelcoint.numerics._volatility import common_variance
from panelcoint.panel._sample import Sample
from panelcoint.panel._spans import Spans


@dataclass(frozen=True)
class TrendsAndNoise:
    """A generator of M Gaussian series, of which the first `rank` are white noise.

    The others are random walks. `mixing`, ``(N, M)``, turns the M series into the
    entities of a panel.
    """

    rank: int
    mixing: Array
    n_periods: int

    @property
    def shape(self) -> tuple[int, ...]:
        return (len(self.mixing), 1, self.n_periods)

    def __call__(self, rng: np.random.Generator, size: int) -> Array:
        walks = RandomWalks((self.mixing.shape[1], self.n_periods), None, self.rank)
        return (self.mixing @ walks(rng, size))[:, :, None]


def _variance(series: Array) -> Array:
    """Estimate the relative variance ``(T - 1,)`` of each period's changes.

    The changes of the `series` ``(M, T)`` are made uncorrelated first.
    """
    changes = np.diff(series)
    centred = changes - changes.mean(axis=1, keepdims=True)
    return common_variance(orthonormal(centred))


def _chance_drift(fit: ReducedRank, constant: Array) -> Array:
    """Return the part ``(M,)`` of the unrestricted constant that is a drift by chance.

    Draws that kept it would have a linear trend, and so the smaller statistics of the
    limiting distribution with one. The drift of the common trends is kept only as far
    as its Wald statistic is larger than chance would give. `constant` is the constant
    regressor with its weights, ``(T - 1 - p,)`` for p lagged changes.
    """
    trends = (
        linalg.null_space(fit.loadings.T)
        if fit.loadings.size
        else np.eye(len(fit.loadings))
    )
    sigma = gram(fit.residuals) / len(constant)
    pull = np.linalg.solve(trends.T @ sigma @ trends, trends.T @ fit.short_run[:, 0])
    wald = constant @ constant * pull @ trends.T @ fit.short_run[:, 0]
    df = len(pull)
    # The statistic's excess over its degrees of freedom is shrunk by Breiman's garrote,
    # which gives the shrinkage factor `kept` of the drift.
    excess = wald - df
    margin = MARGIN * np.sqrt(2 * df)
    kept = np.sqrt((excess - margin**2 / excess) / wald) if excess > margin else 0.0
    return (1 - kept) * sigma @ trends @ pull


class AtRank(NamedTuple):
    """An error correction model with p lagged changes, as an autoregression in levels.

    Attributes
    ----------
    coefficients : ndarray
        The matrices of the p + 1 lags side by side, ``(M, (p + 1) M)``.
    inputs : ndarray
        The p + 1 starting values and, after them, the deterministic part of each
        period, ``(M, T)``.
    shocks : ndarray
        The residuals, ``(M, T - 1 - p)``.
    """

    coefficients: Array
    inputs: Array
    shocks: Array


def fitted_at_rank(
    series: Array,
    deterministic: str,
    lags: int,
    rank: int,
    variance: Array | None,
    seasons: int = 0,
    relations: Array | None = None,
) -> AtRank:
    """Estimate the error correction model of one system, at a given cointegration rank.

    Parameters
    ----------
    series : ndarray
        The levels of the system's M series, ``(M, T)``.
    deterministic : str
        The case of the deterministic terms, which is a key of `DETERMINISTIC`.
    lags : int
        The number of lagged changes.
    rank : int
        The cointegration rank.
    variance : ndarray or None
        The relative variance of each period's changes, ``(T - 1,)``. If it is given,
        the model is for wild draws, and is estimated with weights (Boswijk and Zu
        2022): the few most volatile periods would decide it otherwise.
    seasons : int
        The number of seasons that get dummies, or zero.
    relations : ndarray, optional
        Cointegrating relations ``(rank, M)`` to impose, in place of those of maximum
        likelihood.
    """
    n, t = series.shape
    start = lags + 1
    rule = LagRule(np.asarray(lags))
    regression = vecm_regression(series, deterministic, rule, seasons, variance)
    fit = (
        reduced_rank(regression, rank)
        if relations is None
        else given_relations(regression, relations)
    )
    impact = fit.loadings @ fit.vectors[:n].T
    coefficients = in_levels(impact, fit.short_run[:, regression.n_fixed :])
    shocks = fit.residuals * (1 if variance is None else variance[lags:] ** 0.5)
    inputs = series.copy()
    inputs[:, start:] -= shocks
    for lag, matrix in enumerate(np.hsplit(coefficients, start), start=1):
        inputs[:, start:] -= matrix @ series[:, start - lag : t - lag]
    if variance is None:
        shocks = shocks - shocks.mean(axis=1, keepdims=True)
    elif deterministic == "co":
        inputs[:, start:] -= _chance_drift(fit, regression.design[0, lags:])[:, None]
    return AtRank(coefficients, inputs, shocks)


def rank_process(model: AtRank, mixing: Array, wild: bool) -> Process:
    """Build the bootstrap of Cavaliere, Rahbek and Taylor (2012) from a fitted `model`.

    Its draws start from the observed first values. `mixing`, ``(N, M)``, turns the
    model's series into entities.
    """
    spans = Spans.full(1, model.shocks.shape[1])
    shocks = Shocks.of(model.shocks[None], spans, wild, dependence=1)
    return Process.from_start(
        model.coefficients[None], model.inputs[None], shocks, mixing=mixing
    )


@dataclass(frozen=True)
class CointegrationRank(NullModel):
    """The null that the series, taken as one system, have a given cointegration rank.

    The draws come from the error correction model that is estimated at that rank.

    Attributes
    ----------
    deterministic : str
        The case of the deterministic terms, which is a key of `DETERMINISTIC`.
    rule : LagRule
        The rule that chooses the number of lagged changes.
    ranks : sequence of int
        The null rank of each statistic.
    headline : int
        The null rank of the headline statistic.
    relations : callable, optional
        Gives a test's own cointegrating relations ``(rank, M)`` for the wild bootstrap,
        from the sample and the rank. If it gives None, those of maximum likelihood
        serve.
    """

    deterministic: str
    rule: LagRule
    ranks: Sequence[int]
    headline: int
    relations: Callable[[Sample, int], Array | None] | None = None

    @property
    def can_revert(self) -> bool:
        return self.headline == 0

    def deviations(self, sample: Sample, walks: Process) -> Deviations:
        """Define the deviations as the errors of series 0 regressed on the others."""
        system = sample.series[None]
        walks = walks.observed_as(offset=np.zeros_like(system), mixing=None)
        spans = Spans.full(1, system.shape[-1])
        trend = DETERMINISTIC[self.deterministic][1]
        found = Deviations.of_regression(walks, system, spans, trend)
        return replace(found, mixing=sample.mixing)

    def lags(self, sample: Sample, variance: Array | None = None) -> int:
        return int(self._regression(sample, self.rule, variance).select())

    def _regression(
        self, sample: Sample, rule: LagRule, variance: Array | None = None
    ) -> LagRegression:
        return vecm_regression(
            sample.series, self.deterministic, rule, sample.n_seasons, variance
        )

    def cautions(self, sample: Sample) -> list[str]:
        found = super().cautions(sample)
        if not sample.trend and self.deterministic in ("n", "ci"):
            found += growth_cautions(sample, 'deterministic="co"')
        return found

    def _each_rank(self) -> tuple[list[int], list[int]]:
        """Return the distinct null ranks, and each statistic's position in them."""
        distinct = sorted(set(self.ranks))
        return distinct, [distinct.index(rank) for rank in self.ranks]

    def simulation(self, sample: Sample) -> FittedNull:
        ranks, sources = self._each_rank()
        mixing = sample.mixing
        return FittedNull(
            [TrendsAndNoise(rank, mixing, len(sample.periods)) for rank in ranks],
            "Gaussian random walks and noise, at each null rank",
            sources=sources,
        )

    def account(self, process: Process) -> list[str]:
        lags = counted(int(process.choices["Lag order"]), "lagged difference")
        return [
            "The draws follow the error correction model that is estimated at the null "
            f"rank (Cavaliere, Rahbek and Taylor 2012), with {lags}.",
            slow_account(process),
        ]

    def bootstrap(self, sample: Sample, wild: bool) -> FittedNull:
        series = sample.series
        variance = _variance(series) if wild else None
        lags = self.lags(sample, variance)
        rule = LagRule(np.asarray(lags))
        model = self._regression(sample, rule, variance)
        if np.isnan(cholesky(model.moments(rule.ceiling))).any():
            raise InfeasibleTestError(
                "The error correction model that the bootstrap draws from is singular, "
                "as with a series that follows a formula or another series exactly. "
                'Use inference="simulation".'
            )
        ranks, sources = self._each_rank()
        models = [
            fitted_at_rank(
                series,
                self.deterministic,
                lags,
                rank,
                variance,
                sample.n_seasons,
                self.relations(sample, rank) if self.relations and wild else None,
            )
            for rank in ranks
        ]
        generators = [
            rank_process(model, sample.mixing, wild).noting(
                {"Null rank": rank, "Lag order": lags}
            )
            for rank, model in zip(ranks, models, strict=True)
        ]
        if wild and ranks[0] == 0:
            # Only rank zero keeps slow paths. At higher ranks, a path that was kept by
            # chance would make the draws' relations more persistent than the data's.
            whole = Spans.full(1, series.shape[1])
            generators[0] = with_slow_shocks(generators[0], whole)
        cautions = []
        if series.shape[1] < 3 * len(series) * (1 + lags):
            cautions.append(
                "Caution: there are fewer than three periods for each coefficient of "
                "the model that the bootstrap draws from, so its p-values are rough. "
                "Use fewer series or fewer lags."
            )
        coefficients = generators[ranks.index(self.headline)].coefficients
        if largest_roots(coefficients)[0] > MAX_ROOT_IN_LEVELS:
            cautions.append(
                f"Caution: the model estimated at rank {self.headline} has an "
                "explosive root, so its bootstrap is unreliable. Try other lags, or "
                'inference="simulation".'
            )
        kind = bootstrap_name(wild)
        description = f"a {kind} from the model estimated at each null rank"
        return FittedNull(generators, description, cautions, sources)
