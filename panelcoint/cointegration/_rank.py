"""What the tests for the number of common trends share."""

from functools import cached_property
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np
import pandas as pd
from statsmodels.iolib.summary import Summary

from panelcoint._common import Array, fraction
from panelcoint._exceptions import InfeasibleTestError
from panelcoint._remedies import FEWER_SERIES, refusal
from panelcoint.base._docs import documented
from panelcoint.base._options import lag_rule
from panelcoint.base._regressors import refuse_collinear_series
from panelcoint.base._results import Displayed, plain
from panelcoint.base._summary import Block, PanelSummary
from panelcoint.base._test import PanelTest
from panelcoint.base._test_results import PanelTestResults
from panelcoint.inference._recursive import RankBootstrap, TrendsAndNoise
from panelcoint.inference._runner import NullGenerator
from panelcoint.numerics._lags import LagRule
from panelcoint.numerics._linalg import cholesky
from panelcoint.numerics._reduced_rank import DETERMINISTIC, vecm_regression
from panelcoint.numerics._spans import TREND_TERMS


@documented
class RankSelection(Displayed):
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
    >>> selection = pc.StockWatson(rates, lags=1).fit(reps=499).select_rank()
    >>> selection.rank, selection.n_trends
    (2, 1)
    """

    def __init__(self, results: Any, rows: list[dict[str, Any]], alpha: float) -> None:
        self._model, self.alpha = results.model, alpha
        self._inference = results.inference
        n = len(self._model._labels)
        self._frame = pd.DataFrame(rows).rename_axis("rank")
        self._frame.insert(0, "n_trends", n - np.arange(len(rows)))
        self._frame["rejected"] = self._frame["pvalue"] <= alpha
        self.rank = int(self._frame["rejected"].sum())
        self.n_trends = n - self.rank

    def to_frame(self) -> pd.DataFrame:
        """The tests that were made, by null rank."""
        return self._frame.copy()

    def to_dict(self) -> dict[str, Any]:
        """The selection as plain values that ``json.dumps`` takes."""
        found = {"rank": self.rank, "n_trends": self.n_trends, "alpha": self.alpha}
        return plain(found | {"table": self._frame})

    def summary(self) -> Summary:
        """The sequence of tests as a table."""
        notes = [
            "Each row tests its rank against a higher one, until one is not rejected "
            f"({self._inference} p-values).",
            f"Conclusion at {100 * self.alpha:g}%: rank {self.rank}, so "
            f"{self.n_trends} common trend{'' if self.n_trends == 1 else 's'}.",
        ]
        names = {"pvalue": "p-value", "pvalue_asymptotic": "asympt. p-value"}
        block = Block.of(self._frame.rename(columns=names), "null rank")
        return PanelSummary(f"Rank selection: {self._model._title}", [block], notes)

    @documented
    def to_vecm(self) -> Any:
        """The fitted statsmodels VECM at this rank, with the test's lags and terms.

        Examples
        --------
        %(rates)s
        >>> res = pc.StockWatson(rates, lags=1).fit(reps=499)
        >>> res.select_rank().to_vecm().beta.shape
        (3, 2)
        """
        from statsmodels.tsa.vector_ar.vecm import VECM

        model = self._model
        if len(model._labels) < 2:
            raise InfeasibleTestError("A VECM needs at least two series; see GapECM.")
        periods = model._panel.periods
        if periods.dtype.kind in "iu" and len(set(np.diff(periods))) == 1:
            periods = pd.RangeIndex(
                periods[0], periods[-1] + 1, periods[1] - periods[0]
            )
        elif isinstance(periods, pd.DatetimeIndex) and periods.inferred_freq:
            periods = pd.DatetimeIndex(periods, freq="infer")
        elif not isinstance(periods, pd.PeriodIndex):
            periods = pd.RangeIndex(len(periods))  # statsmodels needs a regular index
        frame = pd.DataFrame(model._series.T, periods, model._labels.astype(str))
        return VECM(
            frame,
            k_ar_diff=model._null_lags,
            coint_rank=self.rank,
            deterministic=model._deterministic,
        ).fit()


class RankResults(PanelTestResults):
    """Results that can go on to the whole sequence of tests."""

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
        alpha = fraction("alpha", alpha)
        if self.reps is not None and alpha * (1 + self.reps) < 1:
            raise ValueError(
                f"No p-value from {self.reps} draws is as small as alpha={alpha}. Fit "
                f"with reps={int(10 / alpha) - 1}."
            )
        rows = []
        for rank in range(len(self.model._labels)):
            row = self._row_for(rank)
            rows.append(row[["statistic", "pvalue", "pvalue_asymptotic"]].to_dict())
            if row["pvalue"] > alpha:
                break
        return RankSelection(self, rows, alpha)

    @documented
    def to_vecm(self, alpha: float = 0.05) -> Any:
        """The fitted statsmodels VECM at the rank that `select_rank` chooses.

        Examples
        --------
        %(rates)s
        >>> pc.StockWatson(rates, lags=1).fit(reps=499).to_vecm().coint_rank
        2
        """
        return self.select_rank(alpha).to_vecm()


_Results = TypeVar("_Results", bound=RankResults)


class RankTest(PanelTest[_Results], Generic[_Results]):
    """A test whose null is that the series have cointegration rank `_rank`."""

    _joint: ClassVar[bool] = True
    _limit = (50, "Test groups of them.")
    _rank: int
    _vecm_rule: LagRule

    def _prepare(self, deterministic: str) -> None:
        self._deterministic = deterministic
        self._series: Array = self._transform(self._values)[:, 0]
        n = len(self._series)
        self._system_lags("aic", None)
        changes = np.diff(self._series)
        if deterministic != "n":
            changes = changes - changes.mean(axis=1, keepdims=True)
        refuse_collinear_series(changes, self._labels)
        self._mixing = (
            np.eye(n) if self._basis is None else np.linalg.pinv(self._basis.matrix)
        )

    def _system_lags(self, lags: Any, max_lags: Any) -> LagRule:
        n, t = self._series.shape
        needed = 2 * n + TREND_TERMS[DETERMINISTIC[self._deterministic][1]] + 2
        return lag_rule(
            lags, max_lags, t, needed=needed, per_lag=n + 1, remedies=[FEWER_SERIES]
        )

    @cached_property
    def _null_lags(self) -> int:
        """The lags of the error correction model that the bootstrap draws from."""
        regression = vecm_regression(self._series, self._deterministic, self._vecm_rule)
        return int(regression.select())

    def _at_rank(self, rank: int, inference: str, wild: bool) -> NullGenerator:
        if inference == "simulation":
            return TrendsAndNoise(rank, self._mixing, self._spans.n_periods)
        lags = np.asarray(self._null_lags)
        model = vecm_regression(self._series, self._deterministic, LagRule(lags))
        if np.isnan(cholesky(model.moments(lags))).any():
            raise refusal(
                InfeasibleTestError,
                "The error correction model that the bootstrap draws from is singular, "
                "as with a series that follows a formula or another series exactly.",
                always='use inference="simulation"',
            )
        return RankBootstrap(
            self._series,
            self._deterministic,
            self._null_lags,
            rank,
            wild,
            self._mixing,
        )

    def _gaussian(self) -> NullGenerator:
        return self._at_rank(self._rank, "simulation", False)

    def _bootstrap(self, rng: np.random.Generator, wild: bool) -> NullGenerator:
        return self._at_rank(self._rank, "bootstrap", wild)

    def _cautions(self, inference: str, generator: Any) -> list[str]:
        notes = []
        n, t = self._series.shape
        if inference == "bootstrap" and t < 3 * n * (1 + self._null_lags):
            notes.append(
                "Caution: there are fewer than three periods for each coefficient of "
                "the model that the bootstrap draws from, so its p-values are rough."
            )
        if getattr(generator, "explosive", False):
            notes.append(
                f"The model estimated at rank {self._rank} has an explosive root, so "
                "its "
                'bootstrap is unreliable. Try other lags, or inference="simulation".'
            )
        return notes
