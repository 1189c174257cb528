"""The null that the series have a given cointegration rank."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from panelcoint._common import Array
from panelcoint._exceptions import InfeasibleTestError
from panelcoint.nulls._model import FittedNull, NullModel
from panelcoint.nulls._resampling import CrossSections, autoregress, largest_roots
from panelcoint.numerics._lags import LagRule
from panelcoint.numerics._linalg import cholesky
from panelcoint.numerics._reduced_rank import in_levels, reduced_rank, vecm_regression
from panelcoint.panel._sample import Sample
from panelcoint.panel._spans import Spans


@dataclass(frozen=True)
class TrendsAndNoise:
    """Gaussian series: the first `rank` are white noise, the rest random walks.

    `mixing`, ``(N, M)``, turns the M series into the entities of a panel.
    """

    rank: int
    mixing: Array
    n_periods: int

    @property
    def shape(self) -> tuple[int, ...]:
        return (len(self.mixing), 1, self.n_periods)

    def __call__(self, rng: np.random.Generator, size: int) -> Array:
        series = rng.standard_normal((size, self.mixing.shape[1], self.n_periods))
        series[:, self.rank :] = series[:, self.rank :].cumsum(axis=-1)
        return (self.mixing @ series)[:, :, None]


class RankBootstrap:
    """Draws from the model estimated under `rank`, from the observed first values.

    This is the bootstrap of Cavaliere, Rahbek and Taylor (2012).
    """

    def __init__(
        self,
        series: Array,
        deterministic: str,
        lags: int,
        rank: int,
        wild: bool,
        mixing: Array,
    ) -> None:
        n, t = series.shape
        regression = vecm_regression(series, deterministic, LagRule(np.asarray(lags)))
        fit, fixed = reduced_rank(regression, rank), regression.n_fixed
        impact = fit.loadings @ fit.vectors[:n].T
        self.coefficients = in_levels(impact, fit.short_run[:, fixed:])[None]
        self.start = lags + 1
        # What the lags and the shocks leave unexplained is the deterministic part.
        self.inputs = series.copy()
        self.inputs[:, self.start :] -= fit.residuals
        for lag, matrix in enumerate(
            np.hsplit(self.coefficients[0], lags + 1), start=1
        ):
            self.inputs[:, self.start :] -= (
                matrix @ series[:, self.start - lag : t - lag]
            )
        centred = fit.residuals - fit.residuals.mean(axis=1, keepdims=True)
        spans = Spans.full(1, t - self.start)
        self.shocks = CrossSections(centred[None], spans, wild, dependence=1)
        self.mixing, self.shape = mixing, (len(mixing), 1, t)
        self.explosive = bool(largest_roots(self.coefficients)[0] > 1 + 1e-6)

    def __call__(self, rng: np.random.Generator, size: int) -> Array:
        path = np.repeat(self.inputs[None, ..., None], size, axis=-1)
        path[:, :, self.start :] += self.shocks(rng, size)
        series = np.ascontiguousarray(
            autoregress(path, self.coefficients, self.start)[:, 0]
        )
        return (self.mixing @ series)[:, :, None]


@dataclass(frozen=True)
class CointegrationRank(NullModel):
    """An error correction model, with the lags that `rule` chooses for it.

    Statistic j has the null rank ``ranks[j]``, and the headline has `headline`.
    """

    deterministic: str
    rule: LagRule
    ranks: Sequence[int]
    headline: int

    def lags(self, sample: Sample) -> int:
        return int(
            vecm_regression(sample.series, self.deterministic, self.rule).select()
        )

    def _each_rank(self) -> tuple[list[int], list[int]]:
        distinct = sorted(set(self.ranks))
        return distinct, [distinct.index(rank) for rank in self.ranks]

    def simulation(self, sample: Sample) -> FittedNull:
        (ranks, sources), mixing = self._each_rank(), sample.mixing
        return FittedNull(
            [TrendsAndNoise(rank, mixing, len(sample.periods)) for rank in ranks],
            "Gaussian random walks and noise, at each null rank",
            sources=sources,
        )

    def bootstrap(
        self, sample: Sample, rng: np.random.Generator, wild: bool
    ) -> FittedNull:
        series, lags = sample.series, self.lags(sample)
        rule = LagRule(np.asarray(lags))
        model = vecm_regression(series, self.deterministic, rule)
        if np.isnan(cholesky(model.moments(rule.ceiling))).any():
            raise InfeasibleTestError(
                "The error correction model that the bootstrap draws from is singular, "
                "as with a series that follows a formula or another series exactly. "
                'Use inference="simulation".'
            )
        (ranks, sources), mixing = self._each_rank(), sample.mixing
        generators = [
            RankBootstrap(series, self.deterministic, lags, rank, wild, mixing)
            for rank in ranks
        ]
        cautions = []
        if series.shape[1] < 3 * len(series) * (1 + lags):
            cautions.append(
                "Caution: there are fewer than three periods for each coefficient of "
                "the model that the bootstrap draws from, so its p-values are rough."
            )
        if generators[ranks.index(self.headline)].explosive:
            cautions.append(
                f"The model estimated at rank {self.headline} has an explosive root, "
                "so its bootstrap is unreliable. Try other lags, or "
                'inference="simulation".'
            )
        kind = "wild bootstrap" if wild else "bootstrap"
        description = f"a {kind} from the model estimated at each null rank"
        return FittedNull(generators, description, cautions, sources)
