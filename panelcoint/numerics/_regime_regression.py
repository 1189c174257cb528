"""A panel regression whose coefficients change at common dates.

    y[i, t] = slopes[regime]' z[i, t] + common' x[i, t] + own[i, regime]' w[t] + e[i, t]

The q regressors z have slopes that break, and the other k - q regressors x do not. The
controls w are the deterministic terms and any cross-section averages (Ditzen, Karavias
and Westerlund 2025). Only y differs between the data and their draws. It is
``(size, N, T)``, and `dates` are ``(size, breaks)``. A segment is a stretch of periods
that could be a regime (see `Segments`).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from panelcoint._common import Array
from panelcoint.numerics._least_squares import orthonormal, without
from panelcoint.numerics._linalg import dot, gram, inverse, ratio, transpose
from panelcoint.numerics._segments import (
    Segments,
    best_partitions,
    inverse_where_moving,
)

# The most rounds of alternating between the dates and the slopes that do not break.
# They nearly always converge in two (Bai and Perron 2003, section 3.5).
_TURNS = 10


@dataclass(frozen=True)
class RegimeFit:
    """The regression at given dates.

    Attributes
    ----------
    slopes : ndarray
        The slopes that break, regime by regime, and then the others, ``(size, p)``.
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
        """Return the covariance matrix of the slopes, ``(size, p, p)``.

        As in Stata's xtbreak, the robust estimators have no small-sample correction.
        """
        if cov_type == "nonrobust":
            return self.bread * self.squares[:, None, None] / self.df
        scores = self.regressors * self.residuals[:, :, None]
        if cov_type == "cluster":
            scores = scores.sum(axis=-1, keepdims=True)
        return self.bread @ gram(scores).sum(axis=1) @ self.bread


@dataclass(frozen=True)
class Partition:
    """The least squares break dates, for one number of breaks.

    Attributes
    ----------
    dates : ndarray
        The first period of each new regime, ``(size, breaks)``.
    squares : ndarray
        The sum of squared residuals at those dates, ``(size,)``.
    table : ndarray
        The sum of squared residuals of every segment, ``(size, T + 1, T + 1)``, as in
        `Segments.table`. The slopes that do not break are held at their estimates.
    """

    dates: Array
    squares: Array
    table: Array


@dataclass(frozen=True)
class RegimeRegression:
    """The parts of the regression that the data and their draws share.

    Attributes
    ----------
    regressors : ndarray
        All regressors, ``(N, k, T)``.
    breaking : ndarray
        Which of their slopes break, boolean ``(k,)``.
    controls : ndarray
        The controls, ``(c, T)``, with the deterministic terms first.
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
        """The standardised regressors ``(k, N, T)``, with those that break first.

        The controls are partialled out of each, and it is scaled to a sum of squares of
        one. That keeps the running sums small.
        """
        order = np.argsort(~self.breaking, kind="stable")
        left = without(self._basis, self.regressors[:, order]).swapaxes(0, 1)
        return ratio(left, np.sqrt((left**2).sum(axis=(1, 2), keepdims=True)))

    def _with_regressors(self, y: Array) -> Array:
        """Return the products of `y` with each regressor, ``(size, segments, k)``."""
        shape = (len(y), len(self._segments.bounds[0]), len(self._standard))
        found = np.empty(shape)
        for j, regressor in enumerate(self._standard):
            found[..., j] = self._segments.products(y, regressor)
        return found

    @cached_property
    def _moments(self) -> Array:
        """The moments of the regressors in each segment, ``(segments, k, k)``."""
        return self._with_regressors(self._standard).swapaxes(0, 1)

    @cached_property
    def _given_breaking(self) -> tuple[Array, Array, Array]:
        """The regression, in each segment, of the other regressors on those that break.

        Returns
        -------
        precision : ndarray
            The inverse moments of the regressors that break, ``(segments, q, q)``.
        coefficients : ndarray
            The other regressors' coefficients on them, ``(segments, q, k - q)``.
        left : ndarray
            The moments of the residuals, ``(segments, k - q, k - q)``.
        """
        q = int(self.breaking.sum())
        moments = self._moments
        precision = inverse_where_moving(moments[:, :q, :q])[0]
        coefficients = precision @ moments[:, :q, q:]
        left = moments[:, q:, q:] - moments[:, q:, :q] @ coefficients
        return precision, coefficients, left

    def unidentified(self) -> tuple[int, int] | None:
        """Return a segment that does not identify the slopes that break, or None."""
        q = int(self.breaking.sum())
        lacking = ~inverse_where_moving(self._moments[:, :q, :q])[1]
        start, stop = (x[lacking] for x in self._segments.bounds)
        return (int(start[0]), int(stop[0])) if lacking.any() else None

    def weighted(self, y: Array) -> Array:
        """Bring the entities of `y` to one scale, if the model has no regressors.

        No coefficient is then common, so the series can be rescaled to give their
        changes equal variances. A volatile series then cannot decide the dates alone.
        """
        if len(self.breaking):
            return y
        variances = np.diff(y).var(axis=-1, keepdims=True)
        return y * np.sqrt(ratio(variances.mean(axis=-2, keepdims=True), variances))

    def _segment_fits(self, y: Array) -> tuple[Array, Array]:
        """Partial the controls and the regressors that break out of `y`, by segment.

        Returns
        -------
        squares : ndarray
            The sum of squares of the residuals, ``(size, segments)``.
        cross : ndarray
            Their products with the other regressors, ``(size, segments, k - q)``.
        """
        y = without(self._basis, self.weighted(y))
        squares = self._segments.products(y, y)
        if not len(self.breaking):
            return squares, np.empty((*squares.shape, 0))
        precision, coefficients, _ = self._given_breaking
        own, others = np.split(self._with_regressors(y), [precision.shape[-1]], -1)
        squares -= np.einsum("bgi,gij,bgj->bg", own, precision, own)
        return squares, others - np.einsum("bgi,gij->bgj", own, coefficients)

    def _table_at(self, squares: Array, cross: Array, dates: Array) -> Array:
        """Return the `Partition.table` of `dates`, from the results of `_segment_fits`.

        The slopes that do not break are estimated at these dates, and are then held
        fixed in every segment.

        Parameters
        ----------
        squares : ndarray
            The partial sums of squares of y, ``(size, segments)``.
        cross : ndarray
            Its partial products with the other regressors, ``(size, segments, k - q)``.
        dates : ndarray
            The break dates, ``(size, breaks)``.
        """
        if not cross.size:
            return self._segments.table(squares)
        moments = self._given_breaking[2]
        edges = np.zeros((len(dates), self.controls.shape[-1] + 1), bool)
        edges[:, [0, -1]] = True
        np.put_along_axis(edges, dates, True, axis=1)
        start, stop = self._segments.bounds
        passed = edges.cumsum(axis=1)
        used = (
            edges[:, start] & edges[:, stop] & (passed[:, stop] == passed[:, start] + 1)
        )
        precision = inverse_where_moving(np.tensordot(used, moments, 1))[0]
        slopes = dot(precision, np.einsum("bg,bgi->bi", used, cross)[:, None])
        fitted = np.einsum("bi,gij,bj->bg", slopes, moments, slopes)
        return self._segments.table(squares - 2 * dot(cross, slopes[:, None]) + fitted)

    def table(self, y: Array, dates: Array) -> Array:
        """Return the `Partition.table` of given dates, ``(size, T + 1, T + 1)``.

        Parameters
        ----------
        y : ndarray
            The dependent variable, ``(size, N, T)``.
        dates : ndarray
            The break dates, ``(size, breaks)``.
        """
        return self._table_at(*self._segment_fits(y), dates)

    def partitions(self, y: Array, counts: list[int]) -> list[Partition]:
        """Find the least squares dates for each number of breaks in `counts`."""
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
        """Estimate in turn the slopes that do not break and the dates, to convergence.

        Parameters
        ----------
        squares, cross : ndarray
            The results of `_segment_fits`, ``(size, segments)`` and
            ``(size, segments, k - q)``.
        dates : ndarray
            The dates to start from, ``(size, breaks)``.
        """
        for _ in range(_TURNS):
            table = self._table_at(squares, cross, dates)
            before = dates
            dates, lowest = best_partitions(table, dates.shape[1])[-1]
            if (dates == before).all():
                break
        return Partition(dates, lowest, table)

    def members(self, dates: Array) -> Array:
        """Return a dummy for each regime, ``(size, regimes, T)``."""
        regime = (np.arange(self.controls.shape[-1]) >= dates[..., None]).sum(axis=1)
        return 1.0 * (regime[:, None] == np.arange(dates.shape[1] + 1)[:, None])

    def fit(self, y: Array, dates: Array, one_effect: bool = False) -> RegimeFit:
        """Estimate the regression at given break dates.

        Parameters
        ----------
        y : ndarray
            The dependent variable, ``(size, N, T)``.
        dates : ndarray
            The break dates, ``(size, breaks)``.
        one_effect : bool
            Whether each entity's constant is the same in all regimes.
        """
        size, n, t = y.shape
        members = self.members(dates)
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
        moments = gram(rows).sum(axis=1)
        regressors = rows[:, :, :-1]
        p = regressors.shape[2]
        bread = inverse(moments[:, :p, :p]) if p else moments[:, :0, :0]
        slopes = dot(bread, moments[:, None, p, :p])
        residuals = rows[:, :, -1] - (slopes[:, None, None] @ regressors)[:, :, 0]
        df = n * (t - controls.shape[1]) - p
        return RegimeFit(slopes, bread, regressors, residuals, df)

    def by_regime(self, slopes: Array, regimes: int) -> Array:
        """Arrange `slopes` ``(size, p)`` by regime, as ``(size, regimes, k)``.

        They may be any figures in the order of `RegimeFit.slopes`. Those of a slope
        that does not break are repeated in every regime.
        """
        q = int(self.breaking.sum())
        found = np.empty((len(slopes), regimes, len(self.breaking)))
        found[..., self.breaking] = slopes[:, : regimes * q].reshape(
            len(slopes), regimes, q
        )
        found[..., ~self.breaking] = slopes[:, None, regimes * q :]
        return found

    def entity_coefficients(self, y: Array, dates: Array, slopes: Array) -> Array:
        """Return each entity's coefficients on the controls, ``(size, N, regimes, c)``.

        Parameters
        ----------
        y : ndarray
            The dependent variable, ``(size, N, T)``.
        dates : ndarray
            The break dates, ``(1, breaks)``, which all panels share.
        slopes : ndarray
            The slopes as `by_regime` arranges them, ``(size, regimes, k)``.
        """
        members = self.members(dates)[0]
        paths = transpose(slopes) @ members
        left = y - (paths[:, None] * self.regressors).sum(axis=2)
        weights = np.linalg.pinv(members[:, None] * self.controls)
        return np.einsum("bnt,rtc->bnrc", left, weights)

    def own_slopes(self, fit: RegimeFit, regimes: int) -> tuple[Array, Array, Array]:
        """Estimate how far each entity's slopes lie from the common ones.

        An entity's deviation is taken to be the same in all regimes.

        Returns
        -------
        deviations, variances : ndarray
            The deviations and their sampling variances, ``(size, N, k)``.
        residuals : ndarray
            The residuals once each entity has its own slopes, ``(size, N, T)``.
        """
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
