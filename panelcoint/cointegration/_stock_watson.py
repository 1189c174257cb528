"""Stock and Watson's (1988) tests for the number of common trends."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from functools import partial
from typing import TYPE_CHECKING, Literal

import numpy as np
import pandas as pd

from panelcoint._common import flag, one_of, whole_number
from panelcoint._types import (
    Bandwidth,
    Breaks,
    CalendarRule,
    Contrast,
    Data,
    Deterministic,
    KernelName,
    Lags,
    Missing,
    Trend,
)
from panelcoint.base._account import Account
from panelcoint.base._docs import documented
from panelcoint.base._hypothesis import PanelTest
from panelcoint.base._model import Options
from panelcoint.base._procedure import Evidence, Hypotheses, Procedure, Request
from panelcoint.base._rules import kernel_rule
from panelcoint.cointegration._common_trends import (
    CommonTrends,
    TrendEstimates,
    check_counts,
)
from panelcoint.cointegration._components import minor_relations, principal_components
from panelcoint.cointegration._rank import RANKED, RankResults, vecm_lags
from panelcoint.nulls._rank import CointegrationRank
from panelcoint.output._plotting import axes_for, figure_of, plot_series
from panelcoint.panel._spans import detrend

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_CASES: dict[str, Deterministic] = {"n": "n", "c": "ci", "ct": "coli"}


@documented
class StockWatsonResults(RankResults):
    """The results of `StockWatson`: those of every test, and the following.

    Attributes
    ----------
    eigenvalues : DataFrame
        The ``real`` and ``imaginary`` parts of the k roots, by falling real part.
    cointegrating_vectors : DataFrame
        The n - m principal components of least variance, in the units of the data.
        The first n - k are cointegrating under the null, and all under the
        alternative.
    trends : DataFrame
        The k principal components of most variance, over time.

    Examples
    --------
    %(rates)s
    >>> pc.StockWatson(rates, m=1).fit(reps=99).cointegrating_vectors.shape
    (3, 2)
    """

    _exported = ("eigenvalues", "cointegrating_vectors", "trends")

    def __init__(
        self,
        evidence: Evidence[TrendEstimates],
        null: CointegrationRank,
        method: CommonTrends,
        refit: Callable[[int, Request], StockWatsonResults],
    ) -> None:
        """`refit` tests another number of trends against one fewer."""
        super().__init__(evidence, null)
        self._method, self._refit = method, refit
        sample, estimates = evidence.sample, evidence.estimates
        k, m, n = method.k, method.m, len(sample.labels)
        roots = np.sort_complex(1 + np.linalg.eigvals(estimates.slopes))[::-1]
        table = {"real": roots.real, "imaginary": roots.imag}
        self.eigenvalues = pd.DataFrame(
            table, index=pd.RangeIndex(1, k + 1, name="root")
        )
        series = detrend(sample.series, sample.trend)
        weights = principal_components(series, method.standardize)
        weights *= np.sign(weights[np.arange(n), np.abs(weights).argmax(axis=1)])[
            :, None
        ]
        columns = pd.RangeIndex(1, n - m + 1, name="vector")
        self.cointegrating_vectors = pd.DataFrame(
            weights[: n - m].T, sample.labels, columns
        )
        names = [f"trend {j + 1}" for j in range(k)]
        self.trends = pd.DataFrame(
            (weights[::-1][:k] @ series).T, sample.periods, names
        )
        self._facts["Trends"] = f"{k} against {m}"
        if method.rule is None:
            self._facts |= {x: self._facts.pop(x) for x in ("Kernel", "Bandwidth")}
        if method.rule is None and m < k - 1:
            self._notes.append(
                "Stock and Watson cover q_c only for m = k - 1. Its limit under the "
                "null still holds, but its consistency is not shown."
            )
        if k < n and not method.standardize:
            self._notes.append(
                "With fewer trends than series, the principal components depend on the "
                "units of the data; standardize=True removes that."
            )

    def _row_for(self, rank: int) -> pd.Series:
        k = len(self._sample.labels) - rank
        same = (k, k - 1) == (self._method.k, self._method.m)
        return (self if same else self._refit(k, self._evidence.request))._frame.iloc[0]

    @documented
    def plot_trends(self, *, ax: Axes | None = None) -> Figure:
        """Plot the estimated trends, and return the figure.

        Examples
        --------
        %(rates)s
        >>> figure = pc.StockWatson(rates).fit(reps=99).plot_trends()
        """
        return figure_of(
            plot_series(self.trends, ax, "Estimated trends", "principal component")
        )

    @documented
    def plot_eigenvalues(self, *, ax: Axes | None = None) -> Figure:
        """Plot the real parts of the roots, and return the figure.

        Examples
        --------
        %(rates)s
        >>> figure = pc.StockWatson(rates).fit(reps=99).plot_eigenvalues()
        """
        ax, real, tested = axes_for(ax), self.eigenvalues["real"], self._method.m + 1
        ax.plot(real.index, real, "o-", label="roots")
        ax.axhline(1, color="black", lw=0.6)
        bound = 1 + self.critical_values[0.05] / (
            self.n_periods - 1 - int(self._evidence.estimates.lags)
        )
        ax.plot(tested, bound, "C3_", ms=30, label="5% critical value")
        ax.set(title="Roots of the trends' autoregression", xticks=real.index)
        ax.set(xlabel="root", ylabel="real part")
        ax.legend(markerscale=0.7)
        return figure_of(ax)


_ACCOUNT = Account(
    "We use the test for common trends of Stock and Watson (1988), which examines the "
    "roots of a first-order autoregression of the largest principal components.",
    method={
        "filter": "A vector autoregressive filter removes serial correlation.",
        "corrected": "A kernel estimate corrects for serial correlation.",
    },
    filter_on={
        "residuals": "The filter is fitted to the residuals of that autoregression.",
    },
    standardize="The series are first given unit variance.",
)


@documented
class StockWatson(PanelTest[StockWatsonResults]):
    """Stock and Watson's (1988) test of k common trends against m.

    The k largest principal components are regressed on their lag, and the statistic
    is the distance of root m + 1 from one, times the periods in that regression. The
    bootstrap draws from an error correction model with k trends.

    Parameters
    ----------
    %(series)s
    k, m : int, optional
        Trends under the null and the alternative: by default as many as there are
        series, against k - 1.
    method : {"filter", "corrected"}
        Remove serial correlation with a VAR filter (``q_f``), or correct for it with
        a kernel (``q_c``).
    %(trend)s
    lags : {"aic", "bic", "hqic", "t-stat"} or int
        The order of the filter, chosen as the VAR of statsmodels chooses it. With
        "corrected", the lags of the model that the bootstrap draws from.
    max_lags : int, optional
        The most lags that a rule may choose.
    filter_on : {"differences", "residuals"}
        Fit the filter to the trends' differences, or to the residuals of their
        regression on one lag.
    %(kernel)s
    standardize : bool
        Give each series unit variance first. With k below the number of series, the
        statistic otherwise depends on their units.
    %(contrast)s
    %(seasonal)s
    %(breaks)s
    %(missing)s

    Examples
    --------
    %(rates)s
    >>> res = pc.StockWatson(rates, k=3, m=1, lags=2).fit()
    >>> round(res.statistic)
    -21
    """

    _needs = RANKED

    def __init__(
        self,
        endog: Data,
        *,
        k: int | None = None,
        m: int | None = None,
        method: Literal["filter", "corrected"] = "filter",
        trend: Trend = "c",
        lags: Lags = "aic",
        max_lags: int | None = None,
        filter_on: Literal["differences", "residuals"] = "differences",
        kernel: KernelName = "bartlett",
        bandwidth: Bandwidth = None,
        standardize: bool = False,
        contrast: Contrast = None,
        benchmark: Hashable = None,
        seasonal: bool | int = False,
        breaks: Breaks = None,
        n_breaks: int = 1,
        missing: Missing = "raise",
        calendar: CalendarRule = "regular",
    ) -> None:
        super().__init__(Options.of(locals()), endog)
        sample = self._sample
        n, case = len(sample.labels), _CASES[trend]
        rule = vecm_lags(sample, case, lags, max_lags)
        k = n if k is None else whole_number("k", k, 1)
        m = k - 1 if m is None else m
        check_counts(k, m)
        if k > n:
            raise ValueError(f"{n} series cannot have k={k} trends. Use k={n} or less.")
        source = one_of("filter_on", filter_on, ("differences", "residuals"))
        filtered = one_of("method", method, ("filter", "corrected")) == "filter"
        if filtered and (kernel != "bartlett" or bandwidth is not None):
            raise ValueError('kernel and bandwidth belong to method="corrected".')
        if source == "residuals" and not filtered:
            raise ValueError('filter_on belongs to method="filter".')
        statistic = CommonTrends(
            k,
            m,
            trend,
            rule if filtered else None,
            kernel_rule(kernel, bandwidth, len(sample.periods)),
            source == "residuals",
            flag("standardize", standardize),
        )
        relations = partial(minor_relations, case, rule, statistic.standardize)
        null = CointegrationRank(case, rule, [n - k], n - k, relations)
        self._procedure = Procedure(
            title="Stock and Watson (1988) test for common trends",
            account=_ACCOUNT,
            hypotheses=Hypotheses(
                f"The number of common trends is {k}.",
                f"It is at most {m}.",
                finding="fewer trends",
                label=f"trends: {k}",
            ),
            tails={"q_f" if filtered else "q_c": "left"},
            statistic=statistic,
            null=null,
            has_rival=False,
            results=partial(
                StockWatsonResults, null=null, method=statistic, refit=self._at
            ),
            limits=statistic.limits,
            lag_rule=statistic.rule,
            kernel=None if filtered else statistic.kernel,
        )

    def _at(self, k: int, request: Request) -> StockWatsonResults:
        return self._with(k=k, m=k - 1)._run(request)
