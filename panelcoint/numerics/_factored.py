"""Regressors that all draws share, which are factored once and then kept.

The *given* rows of a regression do not involve the dependent variable. In the shapes, E
counts the sets of given rows (the entities, if all draws share them), Q the given rows,
and n the periods.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from panelcoint._common import Array
from panelcoint.numerics._lags import LagRegression
from panelcoint.numerics._linalg import gram, inverse, transpose, whitener

# The most numbers that one model keeps between its chunks of draws, which is 64 MB.
_MOST_KEPT = 2**23


class Factored:
    """The given rows ``(E, Q, n)``, with their factorisation at each lag order cached.

    They are the design of a `regression` that has no dependent variable and no level.
    """

    def __init__(self, regression: LagRegression) -> None:
        self.regression = regression
        self._whiteners: dict[bytes, Array] = {}
        self._partial: dict[tuple[int, int, int], Array] = {}
        self.design = regression.design.reshape(-1, *regression.design.shape[-2:])

    @cached_property
    def columns(self) -> Array:
        """The design as ``(E, n, Q)``, which multiplies faster than a view of it."""
        return np.ascontiguousarray(transpose(self.design))

    @property
    def size(self) -> int:
        """About how many numbers it holds, once every lag order has been factored."""
        count, rows, n = self.design.shape
        return count * rows * (2 * n + rows * (self.regression.rule.most + 2))

    def each(self, values: Array) -> Array:
        """Broadcast `values` ``(..., m)`` to one row per regression, ``(E, m)``."""
        stack = self.regression.stack
        return np.broadcast_to(values, (*stack, values.shape[-1])).reshape(
            len(self.design), -1
        )

    def whitener(self, lags: Array) -> Array:
        """Return the matrices ``(E, Q, Q)`` that orthonormalise the given rows.

        Only the rows in use at `lags` count. The matrices are inverse Cholesky factors,
        so each row is made orthogonal to the earlier ones.
        """
        if lags.tobytes() not in self._whiteners:
            regression = self.regression
            size = regression.n_fixed + lags.max() * regression.block
            found = whitener(regression.moments(lags)[..., :size, :size])
            found = found * regression.active(lags)[..., None, :size]
            self._whiteners[lags.tobytes()] = np.ascontiguousarray(
                found.reshape(-1, size, size)
            )
        return self._whiteners[lags.tobytes()]

    def partial_moments(self, order: int, rows: slice) -> Array:
        """Return the moments ``(E, k, k)`` of k `rows`, given the others at `order`."""
        key = order, rows.start, rows.stop
        if key not in self._partial:
            columns = self.whitener(np.asarray(order))[..., rows]
            self._partial[key] = inverse(gram(transpose(columns)))
        return self._partial[key]


class FactoredDesigns:
    """The designs of some regressors at each number of leads, each factored once.

    Designs past a limit on memory are factored again whenever they are needed.

    Parameters
    ----------
    design : callable
        Gives the regression with so many leads, on the sample that lacks so many last
        periods.
    """

    def __init__(self, design: Callable[[int, Array | int], LagRegression]) -> None:
        self._design = design
        self._kept: dict[tuple[int, bytes], Factored] = {}
        self._size = 0

    def __call__(self, leads: int, lost: Array | int) -> Factored:
        key = int(leads), np.asarray(lost).tobytes()
        if key in self._kept:
            return self._kept[key]
        found = Factored(self._design(leads, lost))
        if self._size + found.size <= _MOST_KEPT:
            self._size += found.size
            self._kept[key] = found
        return found
