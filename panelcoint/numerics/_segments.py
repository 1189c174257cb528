"""Least squares on every stretch of periods, and the partitions that fit best.

A segment (a, b) holds the periods from a to b - 1, and a date is the first period of a
new regime. The moments of all segments come from running sums, so the work grows as the
square of the number of periods (Bai and Perron 2003).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from panelcoint._common import Array
from panelcoint.numerics._linalg import transpose

# What a variable with a sum of squares of one has in a segment is rounding error if it
# is below this.
_VANISHED = 1e-10


def _running_sums(values: Array) -> Array:
    """Those along time, from a first entry of zero."""
    sums = np.zeros((*values.shape[:-1], values.shape[-1] + 1))
    np.cumsum(values, axis=-1, out=sums[..., 1:])
    return sums


def inverse_where_moving(moments: Array) -> tuple[Array, Array]:
    """The pseudo-inverses of segments' `moments`, and which have full rank. The
    variables must have sums of squares of one over the whole sample."""
    values, vectors = np.linalg.eigh(moments)
    moving = values > _VANISHED
    weights = moving / np.where(moving, values, 1.0)
    inverses = vectors * weights[..., None, :] @ transpose(vectors)
    return inverses, np.asarray(moving.all(axis=-1))


@dataclass(frozen=True)
class Segments:
    """All segments that a partition into regimes of at least `shortest` periods can
    have. In each, every entity has its own coefficients on the orthonormal `controls`,
    ``(c, T)``."""

    controls: Array
    shortest: int

    @cached_property
    def bounds(self) -> tuple[Array, ...]:
        """The first period of each segment, and the period after its last."""
        t, h = self.controls.shape[-1], self.shortest
        edges = np.arange(t + 1)
        allowed = (edges % t == 0) | ((edges >= h) & (edges <= t - h))
        long_enough = edges - edges[:, None] >= h
        return np.nonzero(long_enough & allowed & allowed[:, None])

    @cached_property
    def _precision(self) -> Array:
        start, stop = self.bounds
        sums = _running_sums(self.controls[:, None] * self.controls).T
        return inverse_where_moving(sums[stop] - sums[start])[0]

    def products(self, left: Array, right: Array) -> Array:
        """For each segment, the sum over entities and periods of the products of what
        the controls leave of two variables.

        `left` is ``(size, N, T)`` and `right` broadcasts to it. The result is ``(size,
        segments)``.
        """
        start, stop = self.bounds
        c, t = self.controls.shape
        raw = _running_sums((left * right).sum(axis=-2))
        one, other = (
            _running_sums(x[..., None, :] * self.controls).reshape(*x.shape[:-1], -1)
            for x in (left, right)
        )
        table = (transpose(one) @ other).reshape(-1, c, t + 1, c, t + 1)
        table = np.ascontiguousarray(table.transpose(2, 4, 1, 3, 0))
        inner = table[stop, stop] + table[start, start]
        inner -= table[start, stop]
        inner -= table[stop, start]
        explained = np.einsum("gjk,gjkb->bg", self._precision, inner)
        return raw[:, stop] - raw[:, start] - explained

    def table(self, costs: Array) -> Array:
        """Spread `costs` ``(size, segments)`` over ``(size, stop, start)``, with
        infinity for the segments that are not allowed."""
        start, stop = self.bounds
        edges = self.controls.shape[-1] + 1
        table = np.full((len(costs), edges, edges), np.inf)
        table[:, stop, start] = costs
        return table


def best_partitions(table: Array, most: int) -> list[tuple[Array, Array]]:
    """For none to `most` breaks, the dates ``(size, breaks)`` with the lowest total
    cost in a `Segments.table`, and that cost. This is dynamic programming."""
    size, last = len(table), table.shape[-1] - 1
    rows = np.arange(size)
    lowest = table[:, :, 0]
    pointers: list[Array] = []
    found = [(np.empty((size, 0), int), lowest[:, last])]
    for _ in range(most):
        totals = table + lowest[:, None]
        pointers.append(totals.argmin(axis=-1))
        lowest = np.take_along_axis(totals, pointers[-1][..., None], axis=-1)[..., 0]
        dates = [np.full(size, last)]
        for previous in reversed(pointers):
            dates.append(previous[rows, dates[-1]])
        found.append((np.column_stack(dates[:0:-1]), lowest[:, last]))
    return found


def with_ends(dates: Array, n_periods: int) -> Array:
    """The `dates` ``(size, breaks)`` between zero and the number of periods."""
    return np.pad(dates, [(0, 0), (1, 1)], constant_values=(0, n_periods))


def split_costs(table: Array, start: Array, stop: Array) -> Array:
    """For each date, the cost of breaking one segment of each panel there, ``(size,
    T + 1)``. It is infinite where a part would be too short."""
    rows = np.arange(len(table))
    return table[rows, :, start] + table[rows, stop, :]
