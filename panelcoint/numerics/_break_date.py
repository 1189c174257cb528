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
    """The products of `rows` with a pulse (0), a step (1) or a ramp (2) at each
    date."""
    for _ in range(order):
        rows = rows[..., ::-1].cumsum(axis=-1)[..., ::-1]
    return rows


def _own_products(left: Array, first: int, second: int) -> Array:
    """The product of two such dummies, with so many periods `left`."""
    if not first:
        return np.minimum(left, 1)
    ramp = left * (left + 1) / 2
    return [left, ramp, ramp * (2 * left + 1) / 3][first + second - 2]


def break_gains(aligned: Array, spans: Spans, trended: bool, levels: bool) -> Array:
    """By date ``(..., T)``, twice the log-likelihood that all entities gain if their
    regressions of variable 0 on the others, in `levels` or in differences, break
    there."""
    orders = [int(levels) + j for j in range(1 + trended)]
    steps = spans if levels else spans.later()
    trend = "ct" if trended and levels else "c"
    values = steps.detrend(aligned if levels else spans.difference(aligned), trend)
    y, x = values[..., :1, :], values[..., 1:, :]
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

    first, last = orders[0], orders[-1]
    score, size = _ahead(errors, first), unexplained(first, first)
    gain = ratio(score**2, size)
    if trended:
        cross = unexplained(first, last)
        slope, second = ratio(cross, size), unexplained(last, last)
        rest = second - slope * cross
        rest *= rest > 1e-9 * second
        gain += ratio((_ahead(errors, last) - slope * score) ** 2, rest)
    share = np.minimum(ratio(gain, dot(errors, errors)[..., None]), 1 - 1e-12)
    gains = -steps.length[:, None] * np.log1p(-share)
    if not levels:
        gains = np.concatenate([0 * gains[..., :1], gains], axis=-1)
    return spans.date(gains[..., None, :]).sum(axis=(-3, -2))
