"""Regressions on lagged differences, with the lag order chosen per regression."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from types import EllipsisType

import numpy as np
from scipy.special import chdtri

from panelcoint._common import Array
from panelcoint.numerics._linalg import (
    cholesky,
    diagonal,
    dot,
    gram,
    partial_out,
    solve,
    solve_lower,
    stacked_last,
    switch_off,
    transpose,
)

CRITERIA = ("aic", "bic", "hqic", "t-stat")
# Designs with at most this many rows are quickest with all lag orders in one stack.
_FEW_ROWS = 12
# With at most this many rows, the inner product of each pair is quicker than building
# the design and multiplying it, unless the stack has too few regressions.
_FEW_PRODUCTS = 8
_MANY_REGRESSIONS = 100


def penalty(criterion: str, nobs: Array) -> Array | float:
    """Return an information criterion's penalty for one coefficient."""
    if criterion == "aic":
        return 2.0
    return np.log(nobs) if criterion == "bic" else 2 * np.log(np.log(nobs))


def schwert(length: Array | float) -> Array:
    """Return the highest lag order by the shorter of Schwert's (1989) two rules."""
    return np.asarray(4 * (length / 100) ** 0.25).astype(int)


def lagged(series: Array, lag: int) -> Array:
    """Lag `series` along its last axis, with zeros for the presample values."""
    shifted = np.zeros_like(series)
    shifted[..., lag:] = series[..., : series.shape[-1] - lag]
    return shifted


@dataclass(frozen=True)
class LagRule:
    """A rule that uses `ceiling` lags or, given a `criterion`, selects up to that many.

    `ceiling` is 0-d, or holds one value per entity.
    """

    ceiling: Array
    criterion: str | None = None

    @property
    def most(self) -> int:
        return int(self.ceiling.max())


class LagSelection:
    """The base class of stacks of regressions that each select their own lag order.

    Attributes
    ----------
    rule : LagRule
        The rule for the lag order. The highest order that it allows is called P.
    stack : tuple of int
        The shape of the stack, such as ``(..., N)``.
    n_fixed : int
        The number of regressors that every order has, apart from any levels.
    block : int
        The number of regressors that each lag adds to every equation.
    n_equations : int
        The number of dependent variables.
    """

    rule: LagRule
    stack: tuple[int, ...]
    n_fixed: int
    block: int
    n_equations: int

    def nobs(self, lags: Array) -> Array:
        """Return the number of periods in each regression, at the orders `lags`."""
        raise NotImplementedError

    def df_resid(self, lags: Array) -> Array:
        """Return the residual degrees of freedom of each equation."""
        raise NotImplementedError

    def residual_roots(self) -> Array:
        """Return the Cholesky factor of the residual moments at each lag order.

        All orders use the sample that the ceiling allows, so that their fits can be
        compared. The result is ``(..., P + 1, equations, equations)``.
        """
        raise NotImplementedError

    def scores(self, criterion: str) -> Array:
        """Return the information criterion of each order, ``(..., P + 1)``.

        It is infinite for orders above a regression's ceiling.
        """
        ceiling = self.rule.ceiling
        orders = np.arange(self.rule.most + 1)
        nobs = np.asarray(self.nobs(ceiling))[..., None]
        count = (self.n_fixed + orders * self.block) * self.n_equations
        fit = 2 * nobs * np.log(diagonal(self.residual_roots())).sum(axis=-1)
        return np.where(
            orders <= ceiling[..., None], fit + penalty(criterion, nobs) * count, np.inf
        )

    def select(self) -> Array:
        """Return the lag order that the rule selects for each regression."""
        rule = self.rule
        e = self.n_equations
        if rule.criterion is None or rule.most == 0:
            return np.broadcast_to(rule.ceiling, self.stack)
        if rule.criterion != "t-stat":
            return self.scores(rule.criterion).argmin(axis=-1)
        # General to specific: take the highest order whose last lag is significant in a
        # Wald test at 10%. For a single coefficient, that is |t| >= 1.645.
        roots = self.residual_roots()
        orders = np.arange(1, rule.most + 1)
        gain = solve_lower(roots[..., 1:, :, :], roots[..., :-1, :, :]) ** 2
        df = np.asarray(self.df_resid(rule.ceiling))[..., None]
        df = df + self.block * (rule.ceiling[..., None] - orders)
        significant = df * (gain.sum(axis=(-2, -1)) - e) >= chdtri(self.block * e, 0.1)
        return (significant * (orders <= rule.ceiling[..., None]) * orders).max(axis=-1)


class LagRegression(LagSelection):
    """A stack of regressions of `dependent` on `fixed`, `level` and lags of `lagged`.

    The rows of the design are ``[fixed, lag 1, ..., lag P, level, dependent]``. The
    moments of the periods that all orders share are computed once. A shorter order then
    adds only the few early periods that its sample gains.

    Parameters
    ----------
    dependent : ndarray
        The dependent variables, ``(..., equations, n)``.
    level : ndarray
        The regressors of interest, such as the lagged levels, ``(..., m, n)``.
    lagged : ndarray
        The series whose lags are regressors, ``(..., block, n)``. It is dated like
        `dependent`, and is shifted here.
    fixed : ndarray
        The other regressors, such as deterministic terms, which broadcast to
        ``(..., n_fixed, n)``.
    rule : LagRule
        The rule for the lag order.
    inside : ndarray, optional
        A factor on each entity's periods, ``(N, n)``. It is one in the sample and zero
        past the end of an aligned entity, and may have gaps around breaks. Square roots
        of weights also serve, but `nobs` is then no count.
    variance : ndarray, optional
        The relative variance of each period, ``(n,)``, for weighted least squares.
        Every row is divided by its square root.
    idle : ndarray, optional
        Which of the first j fixed rows are zero in an entity, ``(N, j)``, such as the
        dummies of a break that it does not have. They cost no degree of freedom.
    """

    def __init__(
        self,
        dependent: Array,
        level: Array,
        lagged: Array,
        fixed: Array,
        rule: LagRule,
        inside: Array | None = None,
        variance: Array | None = None,
        idle: Array | None = None,
    ) -> None:
        self.rule = rule
        self.inside = inside
        self._idle = idle
        self.n_fixed = fixed.shape[-2]
        self.block = lagged.shape[-2]
        self.n_level = level.shape[-2]
        self.n_equations = dependent.shape[-2]
        self.n_short_run = self.n_fixed + rule.most * self.block
        n = dependent.shape[-1]
        size = self.n_short_run + self.n_level + self.n_equations
        self._parts = fixed, lagged, level, dependent
        self._variance = variance
        self._size = size
        self._design: Array | None = None
        self.stack = dependent.shape[:-2]
        self._length = n if inside is None else inside.sum(axis=-1).astype(int)
        self._small = size <= _FEW_ROWS and rule.criterion is not None
        if size <= _FEW_PRODUCTS and math.prod(self.stack) >= _MANY_REGRESSIONS:
            self._shared = self._inner_products()
        else:
            self._shared = gram(self.design[..., rule.most :])
        if self._small:
            self._shared = stacked_last(self._shared)
        if idle is not None:
            rows = np.arange(idle.shape[-1])
            self._shared[..., rows, rows] += idle
        self._lag_of_row = np.zeros(size, int)
        self._lag_of_row[self.n_fixed : self.n_short_run] = np.repeat(
            np.arange(1, rule.most + 1), self.block
        )

    def _columns(self, count: int) -> Array:
        """Build the first `count` periods of the design, ``(..., rows, count)``."""
        fixed, lagged, level, dependent = (x[..., :count] for x in self._parts)
        size = self._size
        design = np.empty((*dependent.shape[:-2], size, count))
        design[..., : self.n_fixed, :] = fixed
        for lag in range(1, self.rule.most + 1):
            stop = self.n_fixed + lag * self.block
            design[..., stop - self.block : stop, :lag] = 0.0
            design[..., stop - self.block : stop, lag:] = lagged[..., :-lag]
        design[..., self.n_short_run : size - self.n_equations, :] = level
        design[..., size - self.n_equations :, :] = dependent
        if self.inside is not None:
            design *= self.inside[:, None, :count]
        if self._variance is not None:
            design /= np.sqrt(self._variance[:count])
        return design

    @property
    def design(self) -> Array:
        """The design ``(..., rows, n)``, which is built when it is first needed."""
        if self._design is None:
            self._design = self._columns(self._parts[-1].shape[-1])
        return self._design

    def _early(self) -> Array:
        """Return the periods of the design that only the shorter orders use."""
        if self._design is None:
            return self._columns(self.rule.most)
        return self._design[..., : self.rule.most]

    def _inner_products(self) -> Array:
        """Compute the moments of the periods that all orders share, pair by pair.

        The rows are views of the series, so the design is never copied.
        """
        fixed, lagged, level, dependent = self._parts
        most = self.rule.most
        n = dependent.shape[-1]
        blocks = [fixed[..., most:]]
        blocks += [lagged[..., most - lag : n - lag] for lag in range(1, most + 1)]
        blocks += [level[..., most:], dependent[..., most:]]
        rows = [block[..., j, :] for block in blocks for j in range(block.shape[-2])]
        weights = None if self.inside is None else self.inside[:, most:] ** 2
        if self._variance is not None:
            weights = (1 if weights is None else weights) / self._variance[most:]
        moments = np.empty((len(rows), len(rows), *self.stack))
        for i, row in enumerate(rows):
            weighted = row if weights is None else row * weights
            for j in range(i, len(rows)):
                moments[i, j] = dot(weighted, rows[j])
                moments[j, i] = moments[i, j]
        return np.moveaxis(moments, (0, 1), (-2, -1))

    def moments(self, lags: Array) -> Array:
        """Return the moments of the design at `lags`, ``(..., rows, rows)``.

        Each regression uses the longest sample that its order allows, and its higher
        lags are switched off.
        """
        most = self.rule.most
        if np.all(lags == most):
            return self._shared
        early = self._early()
        used = np.arange(most) >= lags[..., None, None]
        if self._small:
            early = stacked_last(early) * stacked_last(used)
            moments = np.einsum("...it,...jt->...ij", early, early) + self._shared
        else:
            moments = self._shared + (early * used) @ transpose(early)
        return switch_off(moments, self.active(lags))

    def active(self, lags: Array) -> Array:
        """Return which rows of the design are in use at `lags`, ``(..., rows)``."""
        return self._lag_of_row <= lags[..., None]

    def nobs(self, lags: Array) -> Array:
        if self._idle is None or self.inside is None:
            return self._length - lags
        early = np.arange(self.rule.most) < lags[..., None]
        return self._length - (early & (self.inside[:, : self.rule.most] > 0)).sum(-1)

    def df_resid(self, lags: Array) -> Array:
        fixed = self.n_fixed - (0 if self._idle is None else self._idle.sum(axis=-1))
        return self.nobs(lags) - fixed - self.n_level - self.block * lags

    def _each_order(
        self, lags: Array
    ) -> Iterator[tuple[Array | EllipsisType, Array, Array]]:
        """Group the regressions by lag order, so that unused lags cost no work.

        For each order in use, this yields the mask of the regressions that have it, the
        positions of its rows in the design, and the moments of those rows. Small
        designs are quicker as one group, with the unused rows switched off.
        """
        size = self._size
        most = self.rule.most
        if (
            size <= _FEW_ROWS
            or self.stack != self._shared.shape[:-2]
            or np.all(lags == most)
        ):
            yield ..., np.arange(size), self.moments(lags)
            return
        lags = np.broadcast_to(lags, self.stack)
        for order in np.unique(lags):
            own = lags == order
            cut = self.n_fixed + order * self.block
            rows = np.flatnonzero(self.active(order))
            if order == most:
                yield own, rows, self._shared[own]
                continue
            early = self.design[..., order:most][own].take(rows, axis=-2)
            moments = gram(early)
            parts = (
                (slice(cut), slice(cut)),
                (slice(cut, None), slice(self.n_short_run, None)),
            )
            for (i, row), (j, column) in product(parts, repeat=2):
                moments[:, i, j] += self._shared[..., row, column][own]
            yield own, rows, moments

    def _last_block(self) -> tuple[int, Array]:
        """Return the size of ``[level, dependent]``, and an array for its moments."""
        size = self.n_level + self.n_equations
        return size, np.empty((*self.stack, size, size))

    def partial_moments(self, lags: Array) -> Array:
        """Return the moments of ``[level, dependent]``, given the fixed terms and lags.

        By Frisch-Waugh, these determine the coefficients on `level` and the residuals'
        moments.
        """
        size, found = self._last_block()
        for own, rows, moments in self._each_order(lags):
            found[own] = partial_out(moments, len(rows) - size)
        return found

    def partial_factor(self, lags: Array) -> Array:
        """Return the Cholesky factor of the `partial_moments`.

        Its last entry is NaN if the fit is exact.
        """
        size, found = self._last_block()
        for own, _, moments in self._each_order(lags):
            found[own] = cholesky(moments)[..., -size:, -size:]
        return found

    def coefficients(self, lags: Array) -> Array:
        """Return the least squares coefficients, ``(..., equations, regressors)``."""
        e = self.n_equations
        found = np.zeros((*self.stack, e, self._size - e))
        for own, rows, moments in self._each_order(lags):
            slopes = np.zeros((*moments.shape[:-2], *found.shape[-2:]))
            slopes[..., rows[:-e]] = transpose(
                solve(moments[..., :-e, :-e], moments[..., :-e, -e:])
            )
            found[own] = slopes
        return found

    def residuals(self, lags: Array) -> Array:
        """Return the residuals ``(..., equations, n)``, zero before the sample."""
        design = self.design
        e = self.n_equations
        errors = design[..., -e:, :] - self.coefficients(lags) @ design[..., :-e, :]
        return errors * (np.arange(design.shape[-1]) >= lags[..., None, None])

    def nested_factor(self) -> Array:
        """Return the part of one Cholesky factor that gives the fit of every lag order.

        The design is ordered with the level before the lags, so that the orders are
        nested. The result holds the dependent variables' rows of the factor, from the
        column of the first lag onward. The squares of its columns from lag p + 1 on add
        up to the residual moments of order p.
        """
        rows = np.arange(self._size)
        order = np.r_[
            rows[: self.n_fixed],
            rows[self.n_short_run : -self.n_equations],
            rows[self.n_fixed : self.n_short_run],
            rows[-self.n_equations :],
        ]
        moments = self.moments(self.rule.ceiling)
        if self._small:
            ordered = moments[..., order[:, None], order]
        else:
            places = (order[:, None] * len(order) + order).ravel()
            flat = moments.reshape(*moments.shape[:-2], -1)
            ordered = flat.take(places, axis=-1).reshape(moments.shape)
        factor = cholesky(ordered)
        return factor[..., -self.n_equations :, self.n_fixed + self.n_level :]

    def residual_roots(self) -> Array:
        factor = self.nested_factor()
        e = self.n_equations
        starts = self.block * np.arange(self.rule.most + 1)
        if e == 1:
            left_out = np.arange(factor.shape[-1]) >= starts[:, None]
            variance = factor[..., 0, :] ** 2 @ left_out.T.astype(float)
            return np.sqrt(variance)[..., None, None]
        moments = np.empty((*self.stack, len(starts), e, e))
        later = np.zeros(())
        parts = np.split(factor, starts[1:], axis=-1)
        for order in reversed(range(len(parts))):
            later = np.add(later, gram(parts[order]), out=moments[..., order, :, :])
        return cholesky(moments)


class PooledLagRegression(LagRegression):
    """The regressions `own`, ``(..., N)``, pooled over the entities.

    All entities have the same coefficients and the same lag order.
    """

    def __init__(self, own: LagRegression) -> None:
        vars(self).update(vars(own))
        self.stack = own.stack[:-1]
        self._own = own

    def moments(self, lags: Array) -> Array:
        return self._own.moments(lags[..., None]).sum(axis=-3)

    def nobs(self, lags: Array) -> Array:
        n = self._own.stack[-1]
        return np.broadcast_to(self._length, n).sum() - n * lags
