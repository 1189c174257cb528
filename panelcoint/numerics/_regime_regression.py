"""A panel regression whose coefficients change at common dates.

    y[i, t] = slopes[regime]' z[i, t] + common' x[i, t] + own[i, regime]' w[t] + e[i, t]

The controls w are the deterministic terms and any cross-section averages (Ditzen,
Karavias and Westerlund 2025). Only y differs between the data and their draws. It is
``(size, N, T)``, and `dates` are ``(size, breaks)``.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from panelcoint._common import Array
from panelcoint.numerics._linalg import (
    dot,
    gram,
    inverse,
    orthonormal,
    ratio,
    transpose,
    without,
)
from panelcoint.numerics._segments import (
    Segments,
    best_partitions,
    inverse_where_moving,
)

# The most turns between the dates and the slopes that do not break. They nearly always
# settle in two (Bai and Perron 2003, section 3.5).
_TURNS = 10


@dataclass(frozen=True)
class RegimeFit:
    """The regression at given dates.

    Attributes
    ----------
    slopes : ndarray
        Those that break, regime by regime, and then the others, ``(size, p)``.
    bread : ndarray
        The inverse of the regressors' moments, ``(size, p, p)``.
    regressors, residuals : ndarray
        Both net of the controls, ``(size, N, p, T)`` and ``(size, N, T)``.
    df : int
        The residuals' degrees of freedom.
    """

    slopes: Array
    bread: Array
    regressors: Array
    residuals: Array
    df: int

    @property
    def squares(self) -> Array:
        return dot(self.residuals, self.residuals).sum(axis=-1)

    def covariance(self, cov_type: str) -> Array:
        """That of the slopes. As in Stata's xtbreak, the robust ones have no factor for
        small samples."""
        if cov_type == "nonrobust":
            return self.bread * self.squares[:, None, None] / self.df
        scores = self.regressors * self.residuals[:, :, None]
        if cov_type == "cluster":
            scores = scores.sum(axis=-1, keepdims=True)
        return self.bread @ gram(scores).sum(axis=1) @ self.bread


@dataclass(frozen=True)
class Partition:
    """Some `dates`, their sum of squared residuals, and the `table` of all segments'
    sums at their slopes that do not break."""

    dates: Array
    squares: Array
    table: Array


@dataclass(frozen=True)
class RegimeRegression:
    """The fixed parts of the regression.

    Attributes
    ----------
    regressors : ndarray
        ``(N, k, T)``.
    breaking : ndarray
        Which of their slopes break, ``(k,)``.
    controls : ndarray
        ``(c, T)``, with the deterministic terms first.
    shortest : int
        The fewest periods in a regime.
    """

    regressors: Array
    breaking: Array
    controls: Array
    shortest: int

    @cached_property
    def _basis(self) -> Array:
        return orthonormal(self.controls)

    @cached_property
    def _segments(self) -> Segments:
        return Segments(self._basis, self.shortest)

    @cached_property
    def _standard(self) -> Array:
        """The regressors ``(k, N, T)``, those that break first, with what the controls
        leave of each scaled to a sum of squares of one. That keeps the running sums
        small."""
        order = np.argsort(~self.breaking, kind="stable")
        left = without(self._basis, self.regressors[:, order]).swapaxes(0, 1)
        return ratio(left, np.sqrt((left**2).sum(axis=(1, 2), keepdims=True)))

    def _with_regressors(self, y: Array) -> Array:
        """Its products with each regressor, ``(size, segments, k)``."""
        shape = (len(y), len(self._segments.bounds[0]), len(self._standard))
        found = np.empty(shape)
        for j, regressor in enumerate(self._standard):
            found[..., j] = self._segments.products(y, regressor)
        return found

    @cached_property
    def _moments(self) -> Array:
        """Those of the regressors in each segment, ``(segments, k, k)``."""
        return self._with_regressors(self._standard).swapaxes(0, 1)

    @cached_property
    def _given_breaking(self) -> tuple[Array, Array, Array]:
        """For each segment: the inverse moments of the regressors that break, the other
        regressors' coefficients on those, and the moments of what that leaves."""
        q, moments = int(self.breaking.sum()), self._moments
        precision = inverse_where_moving(moments[:, :q, :q])[0]
        coefficients = precision @ moments[:, :q, q:]
        left = moments[:, q:, q:] - moments[:, q:, :q] @ coefficients
        return precision, coefficients, left

    def unidentified(self) -> tuple[int, int] | None:
        """A segment in which the slopes that break cannot be estimated, if any."""
        q = int(self.breaking.sum())
        lacking = ~inverse_where_moving(self._moments[:, :q, :q])[1]
        start, stop = (x[lacking] for x in self._segments.bounds)
        return (int(start[0]), int(stop[0])) if lacking.any() else None

    def weighted(self, y: Array) -> Array:
        """Without regressors no coefficient is common, so the series can be brought to
        one scale: that of their changes. A volatile one then cannot decide alone."""
        if len(self.breaking):
            return y
        variances = np.diff(y).var(axis=-1, keepdims=True)
        return y * np.sqrt(ratio(variances.mean(axis=-2, keepdims=True), variances))

    def _segment_fits(self, y: Array) -> tuple[Array, Array]:
        """Given the regressors that break: each segment's sum of squares of y, and its
        products with the other regressors."""
        y = without(self._basis, self.weighted(y))
        squares = self._segments.products(y, y)
        if not len(self.breaking):
            return squares, np.empty((*squares.shape, 0))
        precision, coefficients, _ = self._given_breaking
        own, others = np.split(self._with_regressors(y), [precision.shape[-1]], -1)
        squares -= np.einsum("bgi,gij,bgj->bg", own, precision, own)
        return squares, others - np.einsum("bgi,gij->bgj", own, coefficients)

    def _table_at(self, squares: Array, cross: Array, dates: Array) -> Array:
        """The segments' sums of squared residuals, at the slopes that do not break and
        that fit best with these `dates`."""
        if not cross.size:
            return self._segments.table(squares)
        moments = self._given_breaking[2]
        edges = np.zeros((len(dates), self.controls.shape[-1] + 1), bool)
        edges[:, [0, -1]] = True
        np.put_along_axis(edges, dates, True, axis=1)
        (start, stop), passed = self._segments.bounds, edges.cumsum(axis=1)
        used = (
            edges[:, start] & edges[:, stop] & (passed[:, stop] == passed[:, start] + 1)
        )
        precision = inverse_where_moving(np.tensordot(used, moments, 1))[0]
        slopes = dot(precision, np.einsum("bg,bgi->bi", used, cross)[:, None])
        fitted = np.einsum("bi,gij,bj->bg", slopes, moments, slopes)
        return self._segments.table(squares - 2 * dot(cross, slopes[:, None]) + fitted)

    def table(self, y: Array, dates: Array) -> Array:
        """The `Partition.table` of given dates."""
        return self._table_at(*self._segment_fits(y), dates)

    def partitions(self, y: Array, counts: list[int]) -> list[Partition]:
        """The least squares dates for each number of breaks in `counts`."""
        squares, cross = self._segment_fits(y)
        if not cross.size:
            table = self._segments.table(squares)
            best = best_partitions(table, max(counts))
            return [Partition(*best[count], table) for count in counts]
        # The search starts from the dates at which all slopes break.
        precision = inverse_where_moving(self._given_breaking[2])[0]
        free = squares - np.einsum("bgi,gij,bgj->bg", cross, precision, cross)
        starts = best_partitions(self._segments.table(free), max(counts))
        return [self._alternate(squares, cross, starts[count][0]) for count in counts]

    def _alternate(self, squares: Array, cross: Array, dates: Array) -> Partition:
        for _ in range(_TURNS):
            table, before = self._table_at(squares, cross, dates), dates
            dates, lowest = best_partitions(table, dates.shape[1])[-1]
            if (dates == before).all():
                break
        return Partition(dates, lowest, table)

    def members(self, dates: Array) -> Array:
        """One in the periods of each regime, ``(size, regimes, T)``."""
        regime = (np.arange(self.controls.shape[-1]) >= dates[..., None]).sum(axis=1)
        return 1.0 * (regime[:, None] == np.arange(dates.shape[1] + 1)[:, None])

    def fit(self, y: Array, dates: Array, one_effect: bool = False) -> RegimeFit:
        """Estimate the regression. With `one_effect`, each entity's constant is the
        same in all regimes."""
        (size, n, t), members = y.shape, self.members(dates)
        lasting = int(one_effect)
        controls = (members[:, :, None] * self.controls[lasting:]).reshape(size, -1, t)
        controls = np.concatenate([np.ones((size, lasting, t)), controls], axis=1)
        split = members[:, None, :, None] * self.regressors[:, None, self.breaking]
        others = self.regressors[:, ~self.breaking]
        parts = [
            split.reshape(size, n, -1, t),
            np.broadcast_to(others, (size, *others.shape)),
            y[:, :, None],
        ]
        rows = np.concatenate(parts, axis=2)
        rows = without(orthonormal(controls), rows.reshape(size, -1, t))
        rows = rows.reshape(size, n, -1, t)
        moments, regressors = gram(rows).sum(axis=1), rows[:, :, :-1]
        p = regressors.shape[2]
        bread = inverse(moments[:, :p, :p]) if p else moments[:, :0, :0]
        slopes = dot(bread, moments[:, None, p, :p])
        residuals = rows[:, :, -1] - (slopes[:, None, None] @ regressors)[:, :, 0]
        df = n * (t - controls.shape[1]) - p
        return RegimeFit(slopes, bread, regressors, residuals, df)

    def by_regime(self, slopes: Array, regimes: int) -> Array:
        """Arrange figures in the order of `RegimeFit.slopes` as ``(size, regimes,
        k)``."""
        q = int(self.breaking.sum())
        found = np.empty((len(slopes), regimes, len(self.breaking)))
        found[..., self.breaking] = slopes[:, : regimes * q].reshape(
            len(slopes), regimes, q
        )
        found[..., ~self.breaking] = slopes[:, None, regimes * q :]
        return found

    def entity_coefficients(self, y: Array, dates: Array, slopes: Array) -> Array:
        """Each entity's coefficients on the controls, ``(size, N, regimes, c)``, given
        the `by_regime` `slopes`. All panels have the same `dates`, ``(1, breaks)``."""
        members = self.members(dates)[0]
        paths = transpose(slopes) @ members
        left = y - (paths[:, None] * self.regressors).sum(axis=2)
        weights = np.linalg.pinv(members[:, None] * self.controls)
        return np.einsum("bnt,rtc->bnrc", left, weights)

    def own_slopes(self, fit: RegimeFit, regimes: int) -> tuple[Array, Array, Array]:
        """How far each entity's slopes lie from the common ones in all regimes alike,
        ``(size, N, k)``; their variances; and the residuals that they leave."""
        mapping = self.by_regime(np.eye(fit.slopes.shape[1]), regimes).max(axis=1)
        regressors = mapping.T @ fit.regressors
        scale = np.sqrt(dot(regressors, regressors).mean(axis=1, keepdims=True))
        standard = ratio(regressors, scale[..., None])
        precision = inverse_where_moving(gram(standard))[0]
        own = dot(precision, dot(standard, fit.residuals[:, :, None])[:, :, None])
        residuals = fit.residuals - (own[:, :, None] @ standard)[:, :, 0]
        variance = dot(residuals, residuals) * residuals.shape[1] / fit.df
        variances = np.einsum("...ii->...i", precision) * variance[..., None]
        return ratio(own, scale), ratio(variances, scale**2), residuals
