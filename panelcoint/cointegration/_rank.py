"""What the tests for the number of common trends share."""

from __future__ import annotations

from collections.abc import Callable
from typing import ClassVar

import numpy as np
import pandas as pd
from statsmodels.tsa.vector_ar.vecm import VECM, VECMResults

from panelcoint._common import counted, fraction
from panelcoint._exceptions import InfeasibleTestError
from panelcoint._remedies import FEWER_SERIES
from panelcoint._types import Lags, Plain
from panelcoint.base._displayed import Displayed
from panelcoint.base._docs import documented
from panelcoint.base._hypothesis_results import PanelTestResults
from panelcoint.base._procedure import Estimates, Evidence
from panelcoint.base._regressors import refuse_collinear_series
from panelcoint.base._rules import lag_rule
from panelcoint.cointegration._relations import Relations, relations
from panelcoint.inference._pvalues import require_draws
from panelcoint.nulls._rank import CointegrationRank
from panelcoint.numerics._lags import LagRule
from panelcoint.numerics._reduced_rank import DETERMINISTIC
from panelcoint.output._blocks import Block
from panelcoint.output._plain import plain
from panelcoint.output._references import with_references
from panelcoint.output._summary import PanelSummary
from panelcoint.panel._calendar import regular_index
from panelcoint.panel._sample import Sample
from panelcoint.panel._spans import TREND_TERMS
from panelcoint.panel._validation import Needs

RANKED = Needs(joint=True, limit=(50, "Test groups of them."))


def rank_tests(
    row_for: Callable[[int], pd.Series], n: int, alpha: float, reps: int | None
) -> list[pd.Series]:
    """The tests of the ranks 0, 1, ... of `n` series, until one is not rejected."""
    fraction("alpha", alpha)
    if reps is not None:
        require_draws(reps, alpha)
    rows = []
    for rank in range(n):
        rows.append(row_for(rank)[["statistic", "pvalue", "pvalue_asymptotic"]])
        if rows[-1]["pvalue"] > alpha:
            break
    return rows


@documented
class RankSequence(Displayed):
    """The cointegration rank that a sequence of tests arrives at.

    Attributes
    ----------
    rank : int
        The first null rank, counting from zero, that is not rejected.
    n_trends : int
        The number of series less the rank.
    alpha : float
        The level of each test.

    Examples
    --------
    %(rates)s
    >>> pc.Johansen(rates, deterministic="ci").fit(reps=199).select_rank().alpha
    0.05
    """

    _exported: ClassVar[tuple[str, ...]] = ()

    def __init__(
        self,
        evidence: Evidence[Estimates],
        n: int,
        rows: list[pd.Series],
        alpha: float,
        account: list[str],
    ) -> None:
        """`account` is the methods paragraph of the test."""
        self._inference, self.alpha = evidence.request.inference, float(alpha)
        self._title = evidence.procedure.title
        self._account = account
        self._frame = pd.DataFrame(rows, range(len(rows))).rename_axis("rank")
        self._frame.insert(0, "n_trends", n - np.arange(len(rows)))
        self._frame["rejected"] = self._frame["pvalue"] <= alpha
        self.rank = int(self._frame["rejected"].sum())
        self.n_trends = n - self.rank

    def to_frame(self) -> pd.DataFrame:
        """The tests that were made, by null rank."""
        return self._frame.copy()

    def to_dict(self) -> Plain:
        """The selection as plain values that ``json.dumps`` takes."""
        names = ["rank", "n_trends", "alpha", *self._exported]
        return plain(
            {name: getattr(self, name) for name in names} | {"table": self._frame}
        )

    def methods(self) -> str:
        """The test's paragraph for a methods section, with how the rank is chosen."""
        sequence = (
            "To choose the rank, we test the ranks 0, 1 and so on in this way, each at "
            f"{100 * self.alpha:g}%, until one is not rejected."
        )
        return with_references([*self._account, sequence])

    def _estimates(self) -> list[Block]:
        return []

    def summary(self) -> PanelSummary:
        """The sequence of tests as a table."""
        notes = [
            "Each row tests its rank against a higher one, until one is not rejected "
            f"({self._inference} p-values).",
            f"Conclusion at {100 * self.alpha:g}%: the rank is {self.rank}, which "
            f"leaves {counted(self.n_trends, 'common trend')}.",
        ]
        names = {"pvalue": "p-value", "pvalue_asymptotic": "asympt. p-value"}
        blocks = [
            Block.of(self._frame.rename(columns=names), "null rank"),
            *self._estimates(),
        ]
        return PanelSummary(f"Rank selection: {self._title}", blocks, notes)


@documented
class RankSelection(RankSequence):
    """The rank of a set of series, as in `RankSequence`, and the estimates at that
    rank.

    Attributes
    ----------
    cointegrating_vectors, loadings : DataFrame
        The maximum likelihood estimates at that rank. Each of the first `rank` series
        has the coefficient one in its own vector and zero in the others, so put first
        series that do belong to the relations. A restricted term has a row too.
    trend_weights, common_trends : DataFrame
        The combinations of the series that do not adjust to any relation (Gonzalo and
        Granger 1995), one for each later series, and their paths.
    cointegrating_vectors_se, loadings_se, trend_weights_se : DataFrame
        Asymptotic standard errors, given the rank.

    Examples
    --------
    %(rates)s
    >>> selection = pc.StockWatson(rates, lags=1).fit(reps=499).select_rank()
    >>> selection.rank, selection.n_trends
    (2, 1)
    """

    _exported = Relations._fields

    def __init__(
        self,
        evidence: Evidence[Estimates],
        null: CointegrationRank,
        rows: list[pd.Series],
        alpha: float,
        account: list[str],
    ) -> None:
        super().__init__(evidence, len(evidence.sample.labels), rows, alpha, account)
        self._sample, self._null = evidence.sample, null
        (
            self.cointegrating_vectors,
            self.cointegrating_vectors_se,
            self.loadings,
            self.loadings_se,
            self.trend_weights,
            self.trend_weights_se,
            self.common_trends,
        ) = relations(
            self._sample, null.deterministic, null.lags(self._sample), self.rank
        )

    def _estimates(self) -> list[Block]:
        blocks = []
        for title, values, errors in [
            ("vector", self.cointegrating_vectors, self.cointegrating_vectors_se),
            ("loading", self.loadings, self.loadings_se),
        ]:
            columns = {
                name: frame[j]
                for j in values
                for name, frame in ((f"{title} {j}", values), (f"se {j}", errors))
            }
            if self.rank and self.n_trends:
                blocks.append(Block.of(pd.DataFrame(columns)))
        return blocks

    @documented
    def to_vecm(self) -> VECMResults:
        """The fitted statsmodels VECM at this rank, with the test's lags and terms.

        Past rank one, statsmodels can put the entries of its ``stderr_beta`` in the
        wrong places; use `cointegrating_vectors_se`.

        Examples
        --------
        %(rates)s
        >>> res = pc.StockWatson(rates, lags=1).fit(reps=499)
        >>> res.select_rank().to_vecm().beta.shape
        (3, 2)
        """
        sample = self._sample
        if len(sample.labels) < 2:
            raise InfeasibleTestError("A VECM needs at least two series; see GapECM.")
        periods = regular_index(sample.periods)
        frame = pd.DataFrame(sample.unadjusted.T, periods, sample.labels.astype(str))
        return VECM(
            frame,
            k_ar_diff=self._null.lags(sample),
            coint_rank=self.rank,
            deterministic=self._null.deterministic,
            seasons=sample.n_seasons,
        ).fit()


@documented
class RankResults(PanelTestResults):
    """Results that can go on to the whole sequence of tests.

    Examples
    --------
    %(rates)s
    >>> isinstance(pc.Johansen(rates).fit(reps=19), pc.results.RankResults)
    True
    """

    def __init__(self, evidence: Evidence[Estimates], null: CointegrationRank) -> None:
        super().__init__(evidence)
        self._null = null

    def _row_for(self, rank: int) -> pd.Series:
        raise NotImplementedError

    @documented
    def select_rank(self, alpha: float = 0.05) -> RankSelection:
        """Test the ranks 0, 1, ... in turn, until one is not rejected.

        Parameters
        ----------
        alpha : float
            The level of each test.

        Examples
        --------
        %(rates)s
        >>> pc.StockWatson(rates, lags=1).fit(reps=499).select_rank().n_trends
        1
        """
        rows = rank_tests(self._row_for, len(self._sample.labels), alpha, self.reps)
        return RankSelection(self._evidence, self._null, rows, alpha, self._account())

    @documented
    def to_vecm(self, alpha: float = 0.05) -> VECMResults:
        """The fitted statsmodels VECM at the rank that `select_rank` chooses.

        Examples
        --------
        %(rates)s
        >>> pc.StockWatson(rates, lags=1).fit(reps=499).to_vecm().coint_rank
        2
        """
        return self.select_rank(alpha).to_vecm()


def vecm_lags(
    sample: Sample, deterministic: str, lags: Lags, max_lags: int | None
) -> LagRule:
    """The lag rule of an error correction model; collinear series are refused."""
    n, t = sample.series.shape
    needed = 2 * n + TREND_TERMS[DETERMINISTIC[deterministic][1]] + 2
    needed += max(sample.n_seasons - 1, 0)
    rule = lag_rule(
        lags, max_lags, t, needed=needed, per_lag=n + 1, remedies=[FEWER_SERIES]
    )
    changes = np.diff(sample.series)
    if deterministic != "n":
        changes = changes - changes.mean(axis=1, keepdims=True)
    refuse_collinear_series(changes, sample.labels)
    return rule
