"""The variables of the entities' autoregressive distributed lags, and their orders.

The regressions are in error correction form. Each entity's change in y is regressed on
the controls, on the short-run terms, on x and on the lagged y. These variables, without
the controls, are the m `ARDL.rows`.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from panelcoint._common import Array
from panelcoint.numerics._lags import lagged, penalty
from panelcoint.numerics._linalg import (
    cholesky,
    partial_out,
)
from panelcoint.slopes._controls import Controls
from panelcoint.slopes._identification import OwnSlopes, with_ridge


@dataclass(frozen=True)
class ARDL:
    """The specification of the entities' ARDL(p, q) regressions.

    Attributes
    ----------
    controls : Controls
        The deterministic terms, and any cross-section averages and common regressors.
    p, q : int
        The lags of y and of x, in levels.
    lacking : ndarray, optional
        The number of each entity's regressors that are constant or collinear, ``(N,)``,
        which only common slopes allow. It is None if every entity's own regression can
        be estimated.
    orders : tuple of int, optional
        The lags of each regressor, if they have their own. Then `q` is the largest.
    short_run : mapping of ndarray
        The regressors that have no part in the long run, by name, each aligned
        ``(N, T)``.
    short_lags : int
        The most lags that any of those has.
    """

    controls: Controls
    p: int
    q: int
    lacking: Array | None = None
    orders: tuple[int, ...] | None = None
    short_run: Mapping[str, Array] = field(default_factory=dict)
    short_lags: int = 0

    @property
    def start(self) -> int:
        """The number of first periods that the lags take from each entity."""
        return max(self.p, self.q, self.short_lags, self.controls.start)

    @property
    def nobs(self) -> Array:
        return self.controls.spans.length - self.start

    def df(self, k: int) -> Array:
        """Return the residual degrees of freedom ``(N,)``, with `k` regressors."""
        regressors = k if self.lacking is None else k - self.lacking
        terms = regressors * (self.q + 1) - (k * self.q - len(self.changes(k)))
        return self.nobs - self.controls.counts - self.p - terms - len(self.short_run)

    def changes(self, k: int) -> list[tuple[int, int]]:
        """List the lag and the regressor of each change of x among the `rows`."""
        orders = self.orders or [self.q] * k
        return [(j, i) for j in range(self.q) for i in range(k) if j < orders[i]]

    def solvable(self, moments: Array, count: int) -> Array:
        """Give the first `count` variables a ridge in the entities that need one."""
        return moments if self.lacking is None else with_ridge(moments, count)

    def beyond(self, chosen: "ARDL") -> "ARDL":
        """Return the model to draw from, which has one lag more than was `chosen`.

        The draws then show what a choice that is too short costs. The orders do not go
        beyond this model's own.
        """
        return replace(self, p=min(chosen.p + 1, self.p), q=min(chosen.q + 1, self.q))

    def rows(self, values: Array) -> Array:
        """Build the variables ``(..., N, m, T)`` from aligned ``(..., N, K, T)``.

        In order, they are the lagged changes of y, the changes of x at each lag, the
        short-run regressors, x, the lagged y, and the change in y.
        """
        values = self.controls.from_origin(values)
        changes = values - lagged(values, 1)
        y = slice(0, 1)
        x = slice(1, None)
        rows = [lagged(changes[..., y, :], j) for j in range(1, self.p)]
        terms = self.changes(values.shape[-2] - 1)
        rows += [lagged(changes[..., 1 + i, None, :], j) for j, i in terms]
        shape = values[..., y, :].shape
        rows += [np.broadcast_to(z[:, None], shape) for z in self.short_run.values()]
        rows += [values[..., x, :], lagged(values[..., y, :], 1), changes[..., y, :]]
        return self.controls.spans.clip(np.concatenate(rows, axis=-2))

    def moments(self, values: Array) -> Array:
        """Return the moments ``(..., N, m, m)`` of the `rows`, given the controls."""
        moments = self.controls.moments(values, self.rows(values), self.start)
        return self.solvable(moments, moments.shape[-1] - 2)

    def known(self, values: Array) -> Array:
        """Return which long-run slopes ``(N, k)`` each entity identifies by itself."""
        moments = replace(self, lacking=None).moments(values)
        k = values.shape[-2] - 1
        return OwnSlopes.of(moments[:, :-2, :-2]).known[:, -k:]

    def singular(self, values: Array) -> Array:
        """Return which regressions ``(..., N)`` are singular or fit exactly."""
        return np.isnan(cholesky(self.moments(values))[..., -1, -1])

    def choose(self, criterion: str, values: Array) -> Array:
        """Select the orders p and q of each panel, ``(..., 2)``, up to this model's.

        They minimise the sum of the entities' information criteria. The order q is at
        least one if this model allows it: left out, even a weak effect of the change in
        x biases the long-run slopes of all entities alike.
        """
        k = values.shape[-2] - 1
        moments = self.moments(values)
        own = self.p - 1
        changes = k * self.q
        always = len(self.short_run) + k + 1
        order = np.r_[own + changes : own + changes + always, : own + changes, -1]
        moments = partial_out(moments[..., order[:, None], order], always)
        scores = []
        orders = np.arange(min(self.q, 1), self.q + 1)
        for lags in range(self.p):
            kept = np.r_[:lags, own : own + changes + 1]
            factor = cholesky(moments[..., kept[:, None], kept])[..., -1, lags:]
            squares = (factor[..., ::-1] ** 2).cumsum(axis=-1)[..., ::-1][
                ..., k * orders
            ]
            nobs = self.nobs[:, None]
            fit = nobs * np.log(squares) + penalty(criterion, nobs) * (
                lags + k * orders
            )
            scores.append(np.nan_to_num(fit.sum(axis=-2), nan=np.inf))
        best = np.concatenate(scores, axis=-1).argmin(axis=-1)
        return np.stack([best // len(orders) + 1, orders[best % len(orders)]], axis=-1)
