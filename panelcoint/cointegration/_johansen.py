"""Johansen's (1988, 1995) likelihood ratio tests for the cointegration rank."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from panelcoint._common import Array, one_of, whole_number
from panelcoint.base._docs import documented
from panelcoint.cointegration._rank import RankResults, RankTest
from panelcoint.inference._runner import NullGenerator
from panelcoint.inference._tabulated import LimitFamily, Tabulated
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
from panelcoint.numerics._spans import TREND_TERMS

_STATISTICS = ("trace", "max_eigenvalue")
_CASES = {
    "n": "none",
    "ci": "restricted constant",
    "co": "constant",
    "coli": "restricted trend",
    "colo": "constant, trend",
}


class _Estimates(NamedTuple):
    statistics: Array
    lags: Array
    eigenvalues: Array


def johansen_statistics(series: Array, deterministic: str, rule: LagRule) -> _Estimates:
    """The trace, then the maximum-eigenvalue statistics, for ranks 0 to N - 1."""
    regression = vecm_regression(series, deterministic, rule)
    lags = regression.select()
    gains = likelihood_gains(regression, lags)
    single = regression.nobs(lags)[..., None] * gains
    trace = single[..., ::-1].cumsum(axis=-1)[..., ::-1]
    return _Estimates(np.concatenate([trace, single], axis=-1), lags, -np.expm1(-gains))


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
    n_trends: int, deterministic: str = "co", statistic: str = "trace"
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

    def _joined(self) -> list[str]:
        return [f"{name}_{self.model._rank}" for name in _STATISTICS]

    def _row_for(self, rank: int) -> pd.Series:
        return self._frame.loc[f"trace_{rank}"]

    def _describe(self, estimates: _Estimates) -> None:
        model, series = self.model, self.model._series
        n, case = len(series), model._deterministic
        fit = reduced_rank(vecm_regression(series, case, LagRule(estimates.lags)), n)
        vectors = fit.vectors.copy()
        if case == "ci":
            # The regression took the series from their first values.
            vectors[n] -= series[:, 0] @ vectors[:n]
        heaviest = np.abs(vectors[:n] * series.std(axis=1)[:, None]).argmax(axis=0)
        scale = vectors[heaviest, np.arange(n)]
        rows = [*model._labels, *{"ci": ["const"], "coli": ["trend"]}.get(case, [])]
        columns = pd.RangeIndex(1, n + 1, name="vector")
        self.eigenvalues = pd.Series(estimates.eigenvalues, columns, name="eigenvalue")
        self.cointegrating_vectors = pd.DataFrame(vectors / scale, rows, columns)
        self.loadings = pd.DataFrame(fit.loadings * scale, model._labels, columns)
        self._facts["Deterministic"] = _CASES[case]
        self._notes.append("Each row's name ends in its null rank; see select_rank().")


@documented
class Johansen(RankTest[JohansenResults]):
    """Johansen's trace and maximum-eigenvalue tests: how many common trends?

    The statistics for every rank are computed. The bootstrap draws from the model
    estimated under each null rank (Cavaliere, Rahbek and Taylor 2012).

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
    %(missing)s

    Examples
    --------
    %(rates)s
    >>> pc.Johansen(rates, deterministic="ci").fit().select_rank().rank
    1
    """

    _title = "Johansen cointegration rank tests"
    _results_class = JohansenResults
    _no_intercept = ("deterministic", "n")

    def __init__(
        self,
        endog: Any,
        *,
        deterministic: str = "co",
        rank: int = 0,
        lags: Any = "aic",
        max_lags: int | None = None,
        contrast: Any = None,
        benchmark: Any = None,
        missing: str = "raise",
        calendar: str = "regular",
    ) -> None:
        super().__init__(
            endog,
            contrast=contrast,
            benchmark=benchmark,
            missing=missing,
            calendar=calendar,
        )
        self._prepare(one_of("deterministic", deterministic, DETERMINISTIC))
        self._lag_rule = self._vecm_rule = self._system_lags(lags, max_lags)
        n, self._rank = len(self._labels), whole_number("rank", rank)
        if rank >= n:
            raise ValueError(f"With {n} series, rank must be below {n}; got {rank}.")
        self._tails = {f"{name}_{r}": "right" for name in _STATISTICS for r in range(n)}
        self._headline = f"trace_{rank}"
        self._null = f"The cointegration rank is {rank} (common trends: {n - rank})."
        self._null_label = f"rank {rank}"
        self._alternative = "The rank is higher, so there are fewer trends."
        self._finding = f"a rank above {rank}" if rank else "cointegration"

    def _compute(self, values: Array) -> _Estimates:
        return johansen_statistics(
            values[..., 0, :], self._deterministic, self._lag_rule
        )

    def _limits(self) -> list[Tabulated]:
        n, case = len(self._labels), self._deterministic
        return [
            JOHANSEN_LIMITS.distribution(case, f"{name}/{k}", k, up_to=n)
            for name in _STATISTICS
            for k in range(n, 0, -1)
        ]

    def _draw(
        self,
        run: Callable[[NullGenerator], Array],
        inference: str,
        seed: int,
        wild: bool,
    ) -> tuple[Array, NullGenerator]:
        n = len(self._labels)
        generators = [self._at_rank(rank, inference, wild) for rank in range(n)]
        draws = [run(generator)[:, r::n] for r, generator in enumerate(generators)]
        return np.stack(draws, axis=-1).reshape(-1, 2 * n), generators[self._rank]
