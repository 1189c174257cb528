"""The gain in fit from a break at each date, without a regression for each."""

import numpy as np

from panelcoint._common import Array
from panelcoint.numerics._linalg import (
    cholesky,
    dot,
    gram,
    independent_rows,
    ratio,
    solve_lower,
    switch_off,
)
from panelcoint.panel._spans import Spans


def _ahead(rows: Array, order: int) -> Array:
    """Return the inner products of `rows` ``(..., T)`` with a dummy at each date.

    By `order`, the dummy is a pulse (0), a step (1) or a ramp (2) that starts there.
    """
    for _ in range(order):
        rows = rows[..., ::-1].cumsum(axis=-1)[..., ::-1]
    return rows


def _own_products(left: Array, first: int, second: int) -> Array:
    """Return the inner product of two break dummies that start at the same date.

    Their orders, as in `_ahead`, are `first` <= `second`. `left` counts the periods
    from each date to the end of the sample.
    """
    if not first:
        return np.minimum(left, 1)
    ramp = left * (left + 1) / 2
    return [left, ramp, ramp * (2 * left + 1) / 3][first + second - 2]


def break_gains(aligned: Array, spans: Spans, trended: bool, levels: bool) -> Array:
    """Return the likelihood ratio statistic for a common break at each date.

    Each entity regresses variable 0 of `aligned`, ``(..., N, K, T)``, on the others, in
    `levels` or else in differences. A break shifts the level and, if `trended`, the
    slope of the trend. The result ``(..., T)`` is twice the gain in log-likelihood,
    summed over the entities. By Frisch-Waugh, it needs only the residuals without a
    break and the part of each break dummy that the regressors do not explain.
    """
    orders = [int(levels) + j for j in range(1 + trended)]
    steps = spans if levels else spans.later()
    trend = "ct" if trended and levels else "c"
    values = steps.detrend(aligned if levels else spans.difference(aligned), trend)
    y = values[..., :1, :]
    x = values[..., 1:, :]
    active = independent_rows(x)
    x = solve_lower(cholesky(switch_off(gram(x), active)), x * active[..., None])
    errors = (y - dot(y, x)[..., None, :] @ x)[..., 0, :]
    left = np.maximum(steps.length[:, None] - np.arange(steps.n_periods), 0.0)
    seen = {j: (_ahead(steps.basis(trend), j), _ahead(x, j)) for j in orders}

    def unexplained(a: int, b: int) -> Array:
        whole = _own_products(left, a, b)
        found = whole - sum(
            (u * v).sum(axis=-2) for u, v in zip(seen[a], seen[b], strict=True)
        )
        return found * (np.abs(found) > 1e-9 * whole) * (whole > 0)

    first = orders[0]
    last = orders[-1]
    score = _ahead(errors, first)
    size = unexplained(first, first)
    gain = ratio(score**2, size)
    if trended:
        cross = unexplained(first, last)
        slope = ratio(cross, size)
        second = unexplained(last, last)
        rest = second - slope * cross
        rest *= rest > 1e-9 * second
        gain += ratio((_ahead(errors, last) - slope * score) ** 2, rest)
    share = np.minimum(ratio(gain, dot(errors, errors)[..., None]), 1 - 1e-12)
    gains = -steps.length[:, None] * np.log1p(-share)
    if not levels:
        gains = np.concatenate([0 * gains[..., :1], gains], axis=-1)
    return spans.date(gains[..., None, :]).sum(axis=(-3, -2))
