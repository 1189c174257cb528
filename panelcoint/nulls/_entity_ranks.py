"""The null that each entity's variables have a given cointegration rank."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from panelcoint._common import Array, counted
from panelcoint.bootstrap._deviations import Deviations
from panelcoint.bootstrap._process import Process
from panelcoint.bootstrap._shocks import Shocks
from panelcoint.bootstrap._sieve import describe_sieve, fit_iid_sieve
from panelcoint.bootstrap._slow_sieve import fit_slow_sieve
from panelcoint.inference._gaussian import RandomWalks
from panelcoint.nulls._accounts import sieve_account, slow_account
from panelcoint.nulls._growth import growth_cautions
from panelcoint.nulls._model import FittedNull, NullModel, OnDemand
from panelcoint.nulls._rank import fitted_at_rank
from panelcoint.numerics._lags import LagRule
from panelcoint.numerics._least_squares import orthonormal
from panelcoint.numerics._reduced_rank import DETERMINISTIC, vecm_regression
from panelcoint.numerics._volatility import panel_variance
from panelcoint.panel._sample import Sample
from panelcoint.panel._spans import Spans


@dataclass(frozen=True)
class EntityRanks(NullModel):
    """The null that the K variables of each entity have a given cointegration rank.

    At rank zero the draws come from a sieve of the changes, and wild draws keep their
    slow movement. At higher ranks they come from each entity's error correction model.

    Attributes
    ----------
    deterministic : str
        The case of the deterministic terms, which is a key of `DETERMINISTIC`.
    rule : LagRule
        The rule that chooses one lag order for all entities' error correction models.
    ranks : list of int
        The null rank of each statistic.
    headline : int
        The null rank of the headline statistic.
    """

    deterministic: str
    rule: LagRule
    ranks: list[int]
    headline: int

    @property
    def can_revert(self) -> bool:
        return self.headline == 0

    def deviations(self, sample: Sample, walks: Process) -> Deviations:
        """Define the deviations as the errors of variable 0 regressed on the others."""
        trend = DETERMINISTIC[self.deterministic][1]
        pooled = sample.time_effects is not None
        dated = sample.own_movements()
        return Deviations.of_regression(walks, dated, sample.dated, trend, pooled)

    def _lags(self, levels: Array, spans: Spans) -> int:
        """Select one lag order for all entities' models, by the user's criterion.

        An information criterion is summed over the entities. `levels` are aligned,
        ``(N, K, T)``.
        """
        rule = LagRule(np.asarray(self.rule.ceiling.min()), self.rule.criterion)
        if rule.criterion is None:
            return rule.most
        regression = vecm_regression(
            levels, self.deterministic, rule, inside=spans.changes_inside
        )
        if rule.criterion == "t-stat":
            # Sequential t-tests give no scores to add up, so the median entity decides.
            return int(np.ceil(np.median(regression.select())))
        return int(regression.scores(rule.criterion).sum(axis=0).argmin())

    def _at_rank(self, levels: Array, spans: Spans, rank: int, wild: bool) -> Process:
        """Build the process of the entities' error correction models at this `rank`.

        `levels` are aligned, ``(N, K, T)``. For `wild` draws, the periods are weighted
        by the inverse of the panel's variance.
        """
        lags = self._lags(levels, spans)
        steps = spans.later()
        changes = orthonormal(spans.center(spans.difference(levels)))
        variance = panel_variance(changes, steps)
        given = np.zeros_like(levels)
        shocks = np.zeros_like(levels[..., lags + 1 :])
        coefficients = []
        for i, (first, t) in enumerate(zip(spans.first, spans.length, strict=True)):
            own = variance[first : first + t - 1] if wild else None
            found = fitted_at_rank(
                levels[i, :, :t], self.deterministic, lags, rank, own
            )
            given[i, :, :t] = found.inputs
            shocks[i, :, : t - lags - 1] = found.shocks
            coefficients.append(found.coefficients)
        drawn = Shocks.of(shocks, spans.later(lags + 1), wild)
        return Process.from_start(np.array(coefficients), given, drawn, spans).noting(
            {"Null rank": rank, "Lag order": lags}
        )

    def account(self, process: Process) -> list[str]:
        if self.headline == 0:
            changes = sieve_account(process, "the changes in each entity's variables")
            return [changes, slow_account(process)]
        lags = counted(int(process.choices["Lag order"]), "lagged difference")
        return [
            "The draws follow each entity's error correction model, estimated at the "
            f"null rank (Cavaliere, Rahbek and Taylor 2012) with {lags}."
        ]

    def bootstrap(self, sample: Sample, wild: bool) -> FittedNull:
        dated = sample.own_movements()
        spans = sample.dated
        trended = DETERMINISTIC[self.deterministic][1] == "ct"
        if wild:
            sieve = fit_slow_sieve(
                dated, spans, trended, self.rule.most, sample.n_seasons
            )
        else:
            sieve = fit_iid_sieve(
                dated,
                spans,
                drift=self.deterministic not in ("n", "ci"),
                trended=trended,
                max_order=self.rule.most,
                min_order=0,
                seasons=sample.n_seasons,
            )
        levels = spans.align(dated)
        generators = OnDemand(
            sieve.noting({"Null rank": 0}),
            [
                partial(self._at_rank, levels, spans, rank, wild)
                for rank in range(1, dated.shape[1])
            ],
        )
        description = (
            f"{describe_sieve(sieve)} at rank 0, and of each entity's model at the "
            "others"
        )
        return FittedNull(generators, description, sources=self.ranks)

    def simulation(self, sample: Sample) -> FittedNull:
        shape = sample.values.shape
        return FittedNull(
            [RandomWalks(shape, sample.dated.first, rank) for rank in range(shape[1])],
            "Gaussian random walks and noise, at each null rank",
            sources=self.ranks,
        )

    def cautions(self, sample: Sample) -> list[str]:
        driftless = self.deterministic in ("n", "ci")
        return growth_cautions(sample, 'deterministic="co"') if driftless else []
