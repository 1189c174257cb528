"""The tests of Bai and Perron (1998), as Ditzen, Karavias and Westerlund (2025) apply
them to a panel."""

from dataclasses import dataclass

import numpy as np

from panelcoint._common import Array
from panelcoint.base._procedure import Estimates
from panelcoint.numerics._linalg import dot, solve
from panelcoint.numerics._regime_regression import Partition, RegimeRegression
from panelcoint.numerics._segments import split_costs, with_ends


@dataclass(frozen=True)
class BreakStatistics:
    """UDmax, sup F with one to `most` breaks, and the sequential tests.

    Attributes
    ----------
    regression : RegimeRegression
        The model, by which the breaks are dated.
    most : int
        The most breaks.
    deterministic : bool
        Whether the entities' deterministic terms are tested too, or only the slopes.
    cov_type : str
        The covariance matrix of the slopes, if only they are tested.
    one_effect : bool
        Whether the tests give each entity one constant for all regimes.
    """

    regression: RegimeRegression
    most: int
    deterministic: bool
    cov_type: str
    one_effect: bool

    @property
    def names(self) -> list[str]:
        counts = range(1, self.most + 1)
        sequential = [f"f[{count}|{count - 1}]" for count in counts[1:]]
        return ["udmax", *(f"sup_f[{count}]" for count in counts), *sequential]

    @property
    def sources(self) -> list[int]:
        """The number of breaks under each statistic's null."""
        return [0] * (1 + self.most) + [*range(1, self.most)]

    def _f(self, y: Array, dates: Array, tested: Array) -> Array:
        """The F statistic that nothing changes at those `dates` which are `tested`."""
        regression = self.regression
        fit = regression.fit(y, dates, self.one_effect)
        if self.deterministic:
            restricted = regression.fit(y, np.delete(dates, tested, axis=1))
            gain = (restricted.squares - fit.squares) / (restricted.df - fit.df)
            return gain * fit.df / fit.squares
        steps = np.diff(np.eye(dates.shape[1] + 1), axis=0)[tested]
        contrasts = np.kron(steps, np.eye(regression.breaking.sum()))
        contrasts = np.pad(contrasts, [(0, 0), (0, (~regression.breaking).sum())])
        jumps = fit.slopes @ contrasts.T
        covariance = contrasts @ fit.covariance(self.cov_type) @ contrasts.T
        return dot(jumps, solve(covariance, jumps[..., None])[..., 0]) / len(contrasts)

    def _one_more(self, y: Array, given: Partition) -> Array:
        """The largest F statistic of one further break, at each regime's best split. It
        is zero if no regime is long enough for one."""
        edges, largest = with_ends(given.dates, y.shape[-1]), np.zeros(len(y))
        for regime in range(edges.shape[1] - 1):
            costs = split_costs(given.table, edges[:, regime], edges[:, regime + 1])
            room = np.isfinite(costs).any(axis=1)
            if room.any():
                dates = np.insert(given.dates, regime, costs.argmin(axis=1), axis=1)
                found = self._f(y[room], dates[room], np.array([regime]))
                largest[room] = np.maximum(largest[room], found)
        return largest

    def under_null(self, source: int | None, values: Array) -> Estimates:
        """The statistics of ``(..., N, K, T)`` whose null has `source` breaks, or with
        None all of them."""
        y = values[..., 0, :].reshape(-1, values.shape[-3], values.shape[-1])
        y = self.regression.weighted(y)
        counts = [source] if source else [*range(1, self.most + 1)]
        found = np.zeros((len(y), 2 * self.most))
        for count, best in zip(
            counts, self.regression.partitions(y, counts), strict=True
        ):
            if not source:
                found[:, count] = self._f(y, best.dates, np.arange(count))
            if source != 0 and count < self.most:
                found[:, self.most + count] = self._one_more(y, best)
        found[:, 0] = found[:, : self.most + 1].max(axis=1)
        return Estimates(statistics=found.reshape(*values.shape[:-3], -1))
