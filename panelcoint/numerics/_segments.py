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

# For variables scaled to a sum of squares of one over the whole sample, a sum of
# squares in a segment that is below this is rounding error.
_VANISHED = 1e-10


def _running_sums(values: Array) -> Array:
    """Return the cumulative sums along time, ``(..., T + 1)``, starting from zero."""
    sums = np.zeros((*values.shape[:-1], values.shape[-1] + 1))
    np.cumsum(values, axis=-1, out=sums[..., 1:])
    return sums


def inverse_where_moving(moments: Array) -> tuple[Array, Array]:
    """Return the pseudo-inverses of segments' `moments`, and which have full rank.

    A combination of the variables that vanishes in a segment gets no weight there. The
    variables must have sums of squares of one over the whole sample.
    """
    values, vectors = np.linalg.eigh(moments)
    moving = values > _VANISHED
    weights = moving / np.where(moving, values, 1.0)
    inverses = vectors * weights[..., None, :] @ transpose(vectors)
    return inverses, np.asarray(moving.all(axis=-1))


@dataclass(frozen=True)
class Segments:
    """All segments that can be regimes, if a regime has at least `shortest` periods.

    In each segment, every entity has its own coefficients on the orthonormal
    `controls`, ``(c, T)``.
    """

    controls: Array
    shortest: int

    @cached_property
    def bounds(self) -> tuple[Array, ...]:
        """The first period of each segment, and the period after its last."""
        t = self.controls.shape[-1]
        h = self.shortest
        edges = np.arange(t + 1)
        allowed = (edges % t == 0) | ((edges >= h) & (edges <= t - h))
        long_enough = edges - edges[:, None] >= h
        return np.nonzero(long_enough & allowed & allowed[:, None])

    @cached_property
    def _precision(self) -> Array:
        """The inverse moments of the controls in each segment, ``(segments, c, c)``."""
        start, stop = self.bounds
        sums = _running_sums(self.controls[:, None] * self.controls).T
        return inverse_where_moving(sums[stop] - sums[start])[0]

    def products(self, left: Array, right: Array) -> Array:
        """Return two variables' sum of products in each segment, net of the controls.

        The controls are partialled out for each entity and segment (Frisch-Waugh), and
        the products are summed over the entities and the segment's periods.

        Parameters
        ----------
        left : ndarray
            One variable, ``(size, N, T)``.
        right : ndarray
            The other, ``(size, N, T)`` or ``(N, T)``.

        Returns
        -------
        ndarray
            The sums, ``(size, segments)``.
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
        """Arrange `costs` ``(size, segments)`` in a table ``(size, T + 1, T + 1)``.

        The table is indexed by ``[draw, stop, start]``, and is infinite for segments
        that are not allowed.
        """
        start, stop = self.bounds
        edges = self.controls.shape[-1] + 1
        table = np.full((len(costs), edges, edges), np.inf)
        table[:, stop, start] = costs
        return table


def best_partitions(table: Array, most: int) -> list[tuple[Array, Array]]:
    """Find the break dates with the lowest total cost, by dynamic programming.

    `table` is a `Segments.table`. For each number of breaks from zero to `most`, the
    result holds the dates ``(size, breaks)`` and their cost ``(size,)``.
    """
    size = len(table)
    last = table.shape[-1] - 1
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
    """Pad `dates` ``(size, breaks)`` with zero before them and `n_periods` after."""
    return np.pad(dates, [(0, 0), (1, 1)], constant_values=(0, n_periods))


def split_costs(table: Array, start: Array, stop: Array) -> Array:
    """Return the cost of splitting one segment of each panel in two, at every date.

    Parameters
    ----------
    table : ndarray
        A `Segments.table`, ``(size, T + 1, T + 1)``.
    start, stop : ndarray
        The bounds of each panel's segment, ``(size,)``.

    Returns
    -------
    ndarray
        The costs, ``(size, T + 1)``. They are infinite where a part would be too short.
    """
    rows = np.arange(len(table))
    return table[rows, :, start] + table[rows, stop, :]
