"""P-values and critical values, from draws or from a limiting distribution.

A tail is "left", "right" or "both" (large in absolute value).
"""

from collections.abc import Sequence
from math import ceil
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri
from scipy.stats import norm, rankdata

from panelcoint._common import Array, fraction

LEVELS = (0.01, 0.05, 0.10)


class Limit(Protocol):
    """A frozen distribution, as in SciPy."""

    def cdf(self, x: ArrayLike, /) -> Array: ...
    def sf(self, x: ArrayLike, /) -> Array: ...
    def pdf(self, x: ArrayLike, /) -> Array: ...
    def ppf(self, q: ArrayLike, /) -> Array: ...


class _StandardNormal:
    """The usual limit, without the overhead of a SciPy distribution object."""

    cdf, ppf, pdf = staticmethod(ndtr), staticmethod(ndtri), staticmethod(norm.pdf)

    @staticmethod
    def sf(x: ArrayLike) -> Array:
        return ndtr(np.negative(x))


NORMAL: Limit = _StandardNormal()


def _oriented(values: Array, tails: Sequence[str]) -> Array:
    """Turn the statistics so that small values always speak against the null."""
    sides = np.array(tails)
    turned = np.where(sides == "left", values, -values)
    return np.where(sides == "both", -np.abs(values), turned)


def tail_rank(reps: int, alpha: float) -> int:
    """The rank of the draw that bounds a tail of size `alpha`; zero if none does."""
    return int(alpha * (reps + 1) + 1e-9)


def require_draws(reps: int, alpha: float, tails: int = 1) -> None:
    """Refuse too few draws to bound so many `tails` with `alpha` in all."""
    if not tail_rank(reps, fraction("alpha", alpha) / tails):
        raise ValueError(
            f"alpha={alpha} needs at least reps={ceil(tails / alpha) - 1}; got {reps}."
        )


def from_draws(observed: Array, draws: Array, tails: Sequence[str]) -> Array:
    """Per statistic, the p-value and then the critical values at `LEVELS`.

    A statistic lies beyond a critical value exactly when its p-value is at most
    that level; with too few draws for a level, the critical value is infinite.
    """
    reps = len(draws)
    ordered = np.sort(_oriented(draws, tails), axis=0)
    count = (ordered <= _oriented(observed, tails)).sum(axis=0)
    ranks = np.array([tail_rank(reps, level) for level in LEVELS])
    critical = np.where(ranks[:, None] > 0, ordered[ranks - 1], -np.inf)
    critical = np.where(np.array(tails) == "left", critical, -critical)
    return np.column_stack([(1 + count) / (1 + reps), critical.T])


def joint_pvalue(observed: Array, draws: Array, tails: Sequence[str]) -> float:
    """The smallest p-value of the data, judged against that of each draw.

    The data are ranked as one more draw. Many draws tie on their smallest p-value,
    which would make the test conservative, so the next smallest breaks the tie.
    """
    pooled = _oriented(np.vstack([observed, draws]), tails)
    ranks = np.sort(rankdata(pooled, method="max", axis=0), axis=1)
    excess = ranks - ranks[0]
    decisive = excess[np.arange(len(ranks)), (excess != 0).argmax(axis=1)]
    return float((decisive <= 0).mean())


def joint_rejections(
    tails: Sequence[str], panels: Array, draws: Array, alpha: float
) -> Array:
    """For each row of statistics in `panels`, whether its `joint_pvalue` is at most
    `alpha`. The smallest p-value settles that for all but the rows that tie."""
    null = _oriented(draws, tails)
    columns = zip(np.sort(null, axis=0).T, _oriented(panels, tails).T, strict=True)
    ranks = 1 + np.min([x.searchsorted(y, "right") for x, y in columns], axis=0)
    smallest = np.sort(rankdata(null, method="max", axis=0).min(axis=1))
    allowed = tail_rank(len(draws), alpha)
    rejected = smallest.searchsorted(ranks, "left") < allowed
    if len(tails) > 1:
        tied = rejected & (smallest.searchsorted(ranks, "right") >= allowed)
        rejected[tied] = [joint_pvalue(x, draws, tails) <= alpha for x in panels[tied]]
    return rejected


def step_down(observed: Array, draws: Array) -> Array:
    """Left-tail p-values adjusted for their number (Romano and Wolf 2005).

    Each statistic is judged against the draws' smallest among those that are no
    more significant than it.
    """
    order = observed.argsort()[::-1]
    smallest = np.minimum.accumulate(draws[:, order], axis=1)
    pvalues = (1 + (smallest <= observed[order]).sum(axis=0)) / (1 + len(draws))
    return np.maximum.accumulate(pvalues[::-1])[::-1][order.argsort()]


def false_discovery(observed: Array, draws: Array) -> Array:
    """Left-tail p-values adjusted for the share of false rejections, by stepping down.

    With j statistics rejected, the others count as true nulls. If V of their draws pass
    the next statistic, rejecting at its value makes the share V / (V + j) false.
    """
    order, (reps, n) = observed.argsort(), draws.shape
    # Draw i passes the statistics from this one on, and counts up to statistic i.
    first = observed[order].searchsorted(draws[:, order])
    rows, last = np.nonzero(first <= np.arange(n))
    steps = np.zeros((reps, n + 1), np.int32)
    np.add.at(steps, (rows, first[rows, last]), 1)
    steps[rows, last + 1] -= 1
    false = steps.cumsum(axis=1, dtype=np.int32)[:, :n]
    shares = (false / np.maximum(false + np.arange(n), 1)).sum(axis=0)
    pvalues = (shares + 1 / np.arange(1, n + 1)) / (1 + reps)
    return np.maximum.accumulate(pvalues)[order.argsort()]


def limit_rejections(
    panels: Array, judged: Sequence[tuple[Limit | None, str]], alpha: float
) -> Array:
    """For each row of statistics in `panels`, whether Bonferroni's bound on their
    asymptotic p-values is at most `alpha`. Each is `judged` by a limit and a tail."""
    pvalues = [
        _limit_pvalue(column, limit, tail)
        for column, (limit, tail) in zip(panels.T, judged, strict=True)
        if limit is not None
    ]
    return np.min(pvalues, axis=0) * len(judged) <= alpha


def _limit_pvalue(observed: Array | float, limit: Limit, tail: str) -> Array:
    if tail == "both":
        return 2 * limit.sf(np.abs(observed))
    return limit.cdf(observed) if tail == "left" else limit.sf(observed)


def from_limit(observed: float, limit: Limit | None, tail: str) -> Array:
    """The p-value and then the critical values at `LEVELS`; NaN without a limit."""
    levels = np.array(LEVELS)
    if limit is None:
        return np.full(1 + len(levels), np.nan)
    below = {"left": levels, "right": 1 - levels, "both": 1 - levels / 2}[tail]
    return np.append(_limit_pvalue(observed, limit, tail), limit.ppf(below))
