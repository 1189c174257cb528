"""Johansen's trace test for each entity, pooled over the panel."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache, partial

import numpy as np
import pandas as pd
from scipy import special, stats

from panelcoint._common import Array, and_list, listed, one_of, whole_number
from panelcoint._exceptions import InfeasibleTestError
from panelcoint._remedies import leaving_out, refusal
from panelcoint._types import (
    Breaks,
    CalendarRule,
    Data,
    Deterministic,
    EntityLags,
    Missing,
    TimeEffects,
)
from panelcoint.base._account import Account, sample_account
from panelcoint.base._docs import documented
from panelcoint.base._hypothesis import PanelTest
from panelcoint.base._hypothesis_results import PanelTestResults
from panelcoint.base._model import Options
from panelcoint.base._procedure import Estimates, Evidence, Hypotheses, Procedure
from panelcoint.base._rules import entity_lags
from panelcoint.cointegration._johansen import CASE_ACCOUNTS, CASES, johansen
from panelcoint.cointegration._rank import RankSequence, rank_tests
from panelcoint.inference._pvalues import NORMAL
from panelcoint.nulls._entity_ranks import EntityRanks
from panelcoint.numerics._lags import LagRule
from panelcoint.numerics._linalg import independent_rows
from panelcoint.numerics._reduced_rank import (
    DETERMINISTIC,
    likelihood_gains,
    total_gain,
    vecm_regression,
)
from panelcoint.output._names import Naming
from panelcoint.panel._sample import Sample
from panelcoint.panel._spans import TREND_TERMS, Spans
from panelcoint.panel._validation import Needs

MAX_VARIABLES = 12
_POOLED = ("lr_bar", "fisher")


@cache
def trace_moments(n_trends: int, deterministic: Deterministic) -> tuple[float, float]:
    """The mean and variance of the trace statistic's limit."""
    scores = np.linspace(-5, 5, 1001)
    weights = NORMAL.pdf(scores) / NORMAL.pdf(scores).sum()
    quantiles = johansen(n_trends, deterministic).ppf(special.ndtr(scores))
    mean = weights @ quantiles
    return float(mean), float(weights @ (quantiles - mean) ** 2)


@dataclass(frozen=True)
class PooledTraces:
    """`moments` has the mean and variance for each null rank, ``(K, 2)``."""

    deterministic: str
    rule: LagRule
    spans: Spans
    moments: Array

    def _traces(self, values: Array, rank: int | None) -> tuple[Array, Array, Array]:
        """Return each entity's trace statistics ``(..., N, K)``, lags and periods.

        Given a `rank`, only the statistic of that rank need be right.
        """
        regression = vecm_regression(
            values, self.deterministic, self.rule, inside=self.spans.changes_inside
        )
        lags = regression.select()
        nobs = regression.nobs(lags)
        if rank == 0:
            gains = total_gain(regression, lags)[..., None]
        else:
            gains = likelihood_gains(regression, lags)[..., ::-1].cumsum(-1)[..., ::-1]
        return nobs[..., None] * gains, lags, nobs

    def _pooled(self, traces: Array, ranks: slice) -> tuple[Array, Array]:
        """Return LR-bar and Fisher's statistic of the `traces` of these `ranks`."""
        mean, variance = self.moments[ranks].T
        # The limit is close to a gamma distribution (Doornik 1998).
        pvalues = special.gammaincc(
            mean**2 / variance, np.maximum(traces, 0) * mean / variance
        )
        fisher = -2 * np.log(np.maximum(pvalues, 1e-300)).sum(axis=-2)
        scale = np.sqrt(self.spans.n_entities / variance)
        return (traces.mean(axis=-2) - mean) * scale, fisher

    def under_null(self, rank: int, values: Array) -> Estimates:
        """The statistics of `__call__` that test one `rank`, and otherwise zeros."""
        own = slice(rank, rank + 1)
        found = np.zeros((*values.shape[:-3], 2, len(self.moments)))
        pooled = self._pooled(self._traces(values, rank)[0][..., own], own)
        found[..., own] = np.stack(pooled, axis=-2)
        return Estimates(statistics=found.reshape(*found.shape[:-2], -1))

    def __call__(self, values: Array) -> Estimates:
        """LR-bar and then Fisher's statistic by rank, of aligned ``(..., N, K, T)``."""
        traces, lags, nobs = self._traces(values, None)
        lr_bar, fisher = self._pooled(traces, slice(None))
        columns = {f"trace_{r}": traces[..., r] for r in range(len(self.moments))}
        return Estimates(
            statistics=np.concatenate([lr_bar, fisher], axis=-1),
            raw=np.concatenate([traces.mean(axis=-2), fisher], axis=-1),
            lags=lags,
            entities={"nobs": nobs, "lags": lags} | columns,
        )


def _refuse_collinear(sample: Sample, deterministic: str) -> None:
    changes = sample.spans.difference(sample.data)
    changes = changes if deterministic == "n" else sample.spans.center(changes)
    repeated = ~independent_rows(changes)
    if repeated.any():
        broken = sample.labels[np.flatnonzero(repeated.any(axis=1))]
        raise refusal(
            InfeasibleTestError,
            f"The variables are collinear for entity {listed(broken)}: "
            f"{listed(np.array(sample.variables)[repeated.any(axis=0)].tolist())} "
            "follows from the others.",
            leaving_out(broken),
            otherwise="use variables that each move by themselves",
        )


@documented
class PanelJohansenResults(PanelTestResults):
    """The results of `PanelJohansen`: those of every test.

    The rows of `to_frame` are ``lr_bar_0``, ``lr_bar_1``, ... and ``fisher_0``, ...,
    named for the null rank; ``raw`` has the mean trace behind LR-bar. Each is judged
    against draws at its own rank. `entity_results` has each entity's ``trace_0``,
    ``trace_1``, ...

    Examples
    --------
    %(countries)s
    >>> model = pc.PanelJohansen.from_formula("np.log(rgdpna) + np.log(emp)", data)
    >>> list(model.fit(reps=19).entity_results)
    ['nobs', 'lags', 'trace_0', 'trace_1']
    """

    entity_results: pd.DataFrame

    def __init__(self, evidence: Evidence[Estimates], deterministic: str) -> None:
        super().__init__(evidence)
        self._facts["Deterministic"] = CASES[deterministic]
        self._notes.append("Each row's name ends in its null rank; see select_rank().")

    def _sample_account(self) -> list[str]:
        named = f"The variables are {and_list(self._sample.variables)}."
        return [named, *sample_account(self._sample)]

    def _variables(self) -> list[str]:
        return [Naming.listing("Variables: ", self._sample.variables)]

    @documented
    def select_rank(self, alpha: float = 0.05) -> RankSequence:
        """Test the ranks 0, 1, ... by LR-bar in turn, until one is not rejected.

        That is the highest rank that any entity is found to have.

        Parameters
        ----------
        alpha : float
            The level of each test.

        Examples
        --------
        %(countries)s
        >>> model = pc.PanelJohansen.from_formula("np.log(rgdpna) + np.log(emp)", data)
        >>> model.fit(reps=99).select_rank().rank in (0, 1, 2)
        True
        """
        k = len(self._sample.variables)
        rows = rank_tests(self._row, k, alpha, self.reps)
        return RankSequence(self._evidence, k, rows, alpha, self._account())


_ACCOUNT = Account(
    "We compute the trace statistic of Johansen (1995) in each entity's own error "
    "correction model. The statistics are pooled as their standardised mean (Larsson, "
    "Lyhagen and Löthgren 2001), and by Fisher's combination of their p-values "
    "(Maddala and Wu 1999).",
    deterministic=CASE_ACCOUNTS,
)


@documented
class PanelJohansen(PanelTest[PanelJohansenResults]):
    """How many cointegrating relations do the entities' variables have?

    Each entity has its own error correction model and trace statistic. They are pooled
    as their standardised mean LR-bar (Larsson, Lyhagen and Löthgren 2001), the
    headline, and by Fisher's combination of their p-values (Maddala and Wu 1999). A
    formula lists the variables, as in ``"y + x + z"``. The panel may be unbalanced. As
    in `Johansen`, other ranks than `rank` are drawn when they are first needed.

    Parameters
    ----------
    endog : DataFrame or array_like
        The variables, at most twelve, indexed by (entity, time) or shaped (T, N, K).
    deterministic : {"co", "n", "ci", "coli", "colo"}
        As in `Johansen`.
    rank : int
        The null rank of the headline.
    %(entity_lags)s
    %(demean)s
    %(seasonal)s
    %(breaks)s
    %(missing)s

    Examples
    --------
    %(countries)s
    >>> model = pc.PanelJohansen.from_formula("np.log(rgdpna) + np.log(emp)", data)
    >>> list(model.fit(reps=99).to_frame().index)
    ['lr_bar_0', 'lr_bar_1', 'fisher_0', 'fisher_1']
    """

    _needs = Needs(several=True, unbalanced=True, trends=())
    _no_intercept = ("deterministic", "n")

    def __init__(
        self,
        endog: Data,
        *,
        deterministic: Deterministic = "co",
        rank: int = 0,
        lags: EntityLags = "aic",
        max_lags: int | None = None,
        time_effects: TimeEffects = None,
        seasonal: bool | int = False,
        breaks: Breaks = None,
        n_breaks: int = 1,
        missing: Missing = "raise",
        calendar: CalendarRule = "regular",
    ) -> None:
        super().__init__(Options.of(locals()), endog)
        sample = self._sample
        (n, k), case = (
            sample.values.shape[:2],
            one_of("deterministic", deterministic, DETERMINISTIC),
        )
        if k > MAX_VARIABLES:
            raise InfeasibleTestError(
                f"PanelJohansen takes at most {MAX_VARIABLES} variables; got {k}. Use "
                "fewer."
            )
        if whole_number("rank", rank) >= k:
            raise ValueError(f"With {k} variables, rank must be below {k}; got {rank}.")
        needed = 2 * k + TREND_TERMS[DETERMINISTIC[case][1]] + 2
        rule = entity_lags(sample, lags, max_lags, needed, k + 1)
        _refuse_collinear(sample, case)
        moments = np.array([trace_moments(k - r, deterministic) for r in range(k)])
        statistic = PooledTraces(case, rule, sample.spans, moments)
        self._procedure = Procedure(
            title="Panel cointegration rank tests (Larsson, Lyhagen and Löthgren 2001)",
            account=_ACCOUNT,
            hypotheses=Hypotheses(
                f"No entity has a cointegration rank above {rank}.",
                "Some have.",
                finding=f"a rank above {rank}" if rank else "cointegration",
                label=f"rank {rank}",
            ),
            tails={f"{name}_{r}": "right" for name in _POOLED for r in range(k)},
            headline=f"lr_bar_{rank}",
            joined=[f"{name}_{rank}" for name in _POOLED],
            statistic=statistic,
            under_null=statistic.under_null,
            null=EntityRanks(case, rule, [*range(k)] * 2, rank),
            has_rival=False,
            results=partial(PanelJohansenResults, deterministic=case),
            limits=[NORMAL] * k + [stats.chi2(2 * n)] * k,
            lag_rule=rule,
            entity=(f"trace_{rank}", "right"),
        )
