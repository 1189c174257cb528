"""Johansen's (1988, 1995) likelihood ratio tests for the cointegration rank."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import numpy as np
import pandas as pd

from panelcoint._common import Array, one_of, whole_number
from panelcoint._types import (
    Breaks,
    CalendarRule,
    Contrast,
    Data,
    Deterministic,
    Lags,
    Missing,
)
from panelcoint.base._account import Account
from panelcoint.base._docs import documented
from panelcoint.base._hypothesis import PanelTest
from panelcoint.base._model import Options
from panelcoint.base._procedure import (
    Estimates,
    Evidence,
    Hypotheses,
    Limits,
    Procedure,
)
from panelcoint.cointegration._rank import RANKED, RankResults, vecm_lags
from panelcoint.cointegration._relations import RESTRICTED_TERMS
from panelcoint.inference._tabulated import LimitFamily, Tabulated
from panelcoint.nulls._rank import CointegrationRank
from panelcoint.numerics._lags import LagRule
from panelcoint.numerics._linalg import (
    cholesky,
    gram,
    partial_out,
    real_eigenvalues,
    solve_lower,
)
from panelcoint.numerics._reduced_rank import (
    DETERMINISTIC,
    likelihood_gains,
    reduced_rank,
    vecm_regression,
)
from panelcoint.panel._spans import TREND_TERMS

_STATISTICS = ("trace", "max_eigenvalue")
CASES = {
    "n": "none",
    "ci": "restricted constant",
    "co": "constant",
    "coli": "restricted trend",
    "colo": "constant, trend",
}


@dataclass(frozen=True, kw_only=True)
class JohansenEstimates(Estimates):
    eigenvalues: Array


def johansen_statistics(
    deterministic: str, rule: LagRule, seasons: int, values: Array
) -> JohansenEstimates:
    """The trace, then the maximum-eigenvalue statistics, for ranks 0 to N - 1."""
    regression = vecm_regression(values[..., 0, :], deterministic, rule, seasons)
    lags = regression.select()
    gains = likelihood_gains(regression, lags)
    single = regression.nobs(lags)[..., None] * gains
    trace = single[..., ::-1].cumsum(axis=-1)[..., ::-1]
    return JohansenEstimates(
        statistics=np.concatenate([trace, single], axis=-1),
        lags=lags,
        eigenvalues=-np.expm1(-gains),
    )


def _limit_statistics(
    walks: Array, case: str, sizes: Sequence[int]
) -> dict[str, Array]:
    """The functionals of Johansen (1995), theorems 6.1 and 6.2, with unit variance.

    A restricted term joins the walks. An unrestricted one gives the data a trend of
    the next degree, which takes the place of one walk.
    """
    size, n, t = walks.shape
    outside, everywhere = (TREND_TERMS[trend] for trend in DETERMINISTIC[case])
    leading = int(case != "n")
    terms = np.linspace(-1, 1, t - 1) ** np.arange(outside + leading)[:, None]
    terms = np.broadcast_to(terms, (size, *terms.shape))
    rows = np.concatenate([terms, walks[..., :-1], np.diff(walks)], axis=-2)
    moments = partial_out(gram(rows), outside)
    scores = solve_lower(cholesky(moments[:, :-n, :-n]), moments[:, :-n, -n:])
    found = {}
    for k in sizes:
        values = real_eigenvalues(gram(scores[:, : k + everywhere - outside, :k]), True)
        found[f"trace/{k}"], found[f"max_eigenvalue/{k}"] = values.sum(-1), values[:, 0]
    return found


JOHANSEN_LIMITS = LimitFamily("johansen", _limit_statistics, tuple(DETERMINISTIC), 16)


def johansen(
    n_trends: int,
    deterministic: Deterministic = "co",
    statistic: Literal["trace", "max_eigenvalue"] = "trace",
) -> Tabulated:
    """The limiting null distribution of Johansen's statistics.

    Parameters
    ----------
    n_trends : int
        The number of series less the null rank. Past 16 the distribution is
        simulated on first use.
    deterministic : {"co", "n", "ci", "coli", "colo"}
        As in `Johansen`. The limits for "co" and "colo" suppose that the data do
        have a linear or a quadratic trend.
    statistic : {"trace", "max_eigenvalue"}
        The statistic.

    Returns
    -------
    frozen distribution
        With ``cdf``, ``sf``, ``pdf`` and ``ppf``.

    Examples
    --------
    >>> import panelcoint as pc
    >>> print(round(pc.distributions.johansen(3, "co").ppf(0.95)))
    30
    """
    n = whole_number("n_trends", n_trends, 1)
    case = one_of("deterministic", deterministic, DETERMINISTIC)
    name = one_of("statistic", statistic, _STATISTICS)
    return JOHANSEN_LIMITS.distribution(case, f"{name}/{n}", n)


def _every_limit(n: int, case: str) -> Limits:
    return [
        JOHANSEN_LIMITS.distribution(case, f"{name}/{k}", k, up_to=n)
        for name in _STATISTICS
        for k in range(n, 0, -1)
    ]


@documented
class JohansenResults(RankResults):
    """The results of `Johansen`: those of every test, and the following.

    The rows of `to_frame` are ``trace_0``, ``trace_1``, ... and ``max_eigenvalue_0``,
    ..., named for the null rank. Each is judged against draws at its own rank, and
    `joint_pvalue` joins the two for the model's `rank`.

    Attributes
    ----------
    eigenvalues : Series
        The squared canonical correlations, largest first, numbered from one.
    cointegrating_vectors, loadings : DataFrame
        One column per eigenvalue; at rank r, the first r count. Each vector is
        scaled so that the series with the most weight in it has the coefficient one.
        A restricted term has a row too.

    Examples
    --------
    %(rates)s
    >>> res = pc.Johansen(rates, deterministic="ci").fit(reps=199)
    >>> list(res.cointegrating_vectors.index)
    ['fedfunds', 'tb3ms', 'tb1yr', 'const']
    """

    _exported = ("eigenvalues", "cointegrating_vectors", "loadings")

    def __init__(
        self, evidence: Evidence[JohansenEstimates], null: CointegrationRank
    ) -> None:
        super().__init__(evidence, null)
        estimates, labels = evidence.estimates, evidence.sample.labels
        series, n, case = evidence.sample.series, len(labels), null.deterministic
        rule, seasons = LagRule(estimates.lags), evidence.sample.n_seasons
        fit = reduced_rank(vecm_regression(series, case, rule, seasons), n)
        vectors = fit.vectors.copy()
        if case == "ci":
            # The regression took the series from their first values.
            vectors[n] -= series[:, 0] @ vectors[:n]
        heaviest = np.abs(vectors[:n] * series.std(axis=1)[:, None]).argmax(axis=0)
        scale = vectors[heaviest, np.arange(n)]
        rows = [*labels, *RESTRICTED_TERMS.get(case, [])]
        columns = pd.RangeIndex(1, n + 1, name="vector")
        self.eigenvalues = pd.Series(estimates.eigenvalues, columns, name="eigenvalue")
        self.cointegrating_vectors = pd.DataFrame(vectors / scale, rows, columns)
        self.loadings = pd.DataFrame(fit.loadings * scale, labels, columns)
        self._facts["Deterministic"] = CASES[case]
        self._notes.append("Each row's name ends in its null rank; see select_rank().")

    def _row_for(self, rank: int) -> pd.Series:
        return self._row(rank)


CASE_ACCOUNTS: dict[object, str] = {
    "n": "The model has no deterministic terms.",
    "ci": (
        "The model has a constant that is restricted to the cointegrating relations."
    ),
    "co": "The model has an unrestricted constant.",
    "coli": (
        "The model has a constant, and a trend that is restricted to the cointegrating "
        "relations."
    ),
    "colo": "The model has an unrestricted constant and trend.",
}
_ACCOUNT = Account(
    "We use the trace and maximum-eigenvalue tests of Johansen (1995) in a vector "
    "error correction model.",
    deterministic=CASE_ACCOUNTS,
)


@documented
class Johansen(PanelTest[JohansenResults]):
    """Johansen's trace and maximum-eigenvalue tests: how many common trends?

    The statistics for every rank are computed. The bootstrap draws from the model
    estimated under each null rank (Cavaliere, Rahbek and Taylor 2012). Ranks other than
    `rank` are drawn when their p-values are first needed, as by ``summary()``.

    Parameters
    ----------
    %(series)s
    deterministic : {"co", "n", "ci", "coli", "colo"}
        As in the VECM of statsmodels: an unrestricted constant, for series that
        trend; nothing; a constant inside the cointegrating relations, for series
        that do not; "co" and a trend inside them; or an unrestricted trend.
    rank : int
        The null rank of the headline, which is the trace statistic.
    %(system_lags)s
    %(contrast)s
    %(seasonal)s
    %(breaks)s
    %(missing)s

    Examples
    --------
    %(rates)s
    >>> pc.Johansen(rates, deterministic="ci").fit().select_rank().rank
    1
    """

    _needs = replace(RANKED, trends=())
    _no_intercept = ("deterministic", "n")

    def __init__(
        self,
        endog: Data,
        *,
        deterministic: Deterministic = "co",
        rank: int = 0,
        lags: Lags = "aic",
        max_lags: int | None = None,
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
        one_of("deterministic", deterministic, DETERMINISTIC)
        rule, n = vecm_lags(sample, deterministic, lags, max_lags), len(sample.labels)
        if whole_number("rank", rank) >= n:
            raise ValueError(f"With {n} series, rank must be below {n}; got {rank}.")
        null = CointegrationRank(deterministic, rule, [*range(n)] * 2, rank)
        self._procedure = Procedure(
            title="Johansen cointegration rank tests",
            account=_ACCOUNT,
            hypotheses=Hypotheses(
                f"The cointegration rank is {rank} (common trends: {n - rank}).",
                "The rank is higher, so there are fewer trends.",
                finding=f"a rank above {rank}" if rank else "cointegration",
                label=f"rank {rank}",
            ),
            tails={f"{name}_{r}": "right" for name in _STATISTICS for r in range(n)},
            headline=f"trace_{rank}",
            joined=[f"{name}_{rank}" for name in _STATISTICS],
            statistic=partial(
                johansen_statistics, deterministic, rule, sample.n_seasons
            ),
            null=null,
            has_rival=False,
            results=partial(JohansenResults, null=null),
            limits=partial(_every_limit, n, deterministic),
            lag_rule=rule,
        )
