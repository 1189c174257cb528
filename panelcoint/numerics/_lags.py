"""Regressions on lagged differences, with the lag order chosen per regression."""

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
    gram,
    partial_out,
    solve,
    solve_lower,
    stacked_last,
    switch_off,
    transpose,
)

CRITERIA = ("aic", "bic", "hqic", "t-stat")
_FEW_ROWS = 12


def penalty(criterion: str, nobs: Array) -> Array | float:
    """What an information criterion charges for one coefficient."""
    if criterion == "aic":
        return 2.0
    return np.log(nobs) if criterion == "bic" else 2 * np.log(np.log(nobs))


def schwert(length: Array | float) -> Array:
    """The shorter of Schwert's (1989) rules for the most lags."""
    return np.asarray(4 * (length / 100) ** 0.25).astype(int)


def lagged(series: Array, lag: int) -> Array:
    """With zeros before the first period."""
    shifted = np.zeros_like(series)
    shifted[..., lag:] = series[..., : series.shape[-1] - lag]
    return shifted


@dataclass(frozen=True)
class LagRule:
    """Use `ceiling` lags or, given a `criterion`, choose at most that many.

    `ceiling` is 0-d, or holds one value per entity.
    """

    ceiling: Array
    criterion: str | None = None

    @property
    def most(self) -> int:
        return int(self.ceiling.max())


class LagSelection:
    """A `stack` of regressions that choose their lags by a `rule`. Each lag adds a
    `block` of regressors to the fixed ones, in every equation."""

    rule: LagRule
    stack: tuple[int, ...]
    n_fixed: int
    block: int
    n_equations: int

    def nobs(self, lags: Array) -> Array:
        """Periods in each regression."""
        raise NotImplementedError

    def df_resid(self, lags: Array) -> Array:
        """Residual degrees of freedom of each equation."""
        raise NotImplementedError

    def residual_roots(self) -> Array:
        """Cholesky factors of the residual moments of each order, on the ceiling's
        sample, ``(..., P + 1, equations, equations)``."""
        raise NotImplementedError

    def scores(self, criterion: str) -> Array:
        """The information criterion of each order; infinite past the ceiling."""
        ceiling, orders = self.rule.ceiling, np.arange(self.rule.most + 1)
        nobs = np.asarray(self.nobs(ceiling))[..., None]
        count = (self.n_fixed + orders * self.block) * self.n_equations
        fit = 2 * nobs * np.log(diagonal(self.residual_roots())).sum(axis=-1)
        return np.where(
            orders <= ceiling[..., None], fit + penalty(criterion, nobs) * count, np.inf
        )

    def select(self) -> Array:
        """The lag order of each regression."""
        rule, e = self.rule, self.n_equations
        if rule.criterion is None or rule.most == 0:
            return np.broadcast_to(rule.ceiling, self.stack)
        if rule.criterion != "t-stat":
            return self.scores(rule.criterion).argmin(axis=-1)
        # The Wald test of the last lag at 10%; in one equation, |t| >= 1.645.
        roots, orders = self.residual_roots(), np.arange(1, rule.most + 1)
        gain = solve_lower(roots[..., 1:, :, :], roots[..., :-1, :, :]) ** 2
        df = np.asarray(self.df_resid(rule.ceiling))[..., None]
        df = df + self.block * (rule.ceiling[..., None] - orders)
        significant = df * (gain.sum(axis=(-2, -1)) - e) >= chdtri(self.block * e, 0.1)
        return (significant * (orders <= rule.ceiling[..., None]) * orders).max(axis=-1)


class LagRegression(LagSelection):
    """A stack of regressions of `dependent` on `fixed`, `level` and lags.

    Every argument is ``(..., rows, n)``, dated alike: `lagged` is shifted here.
    `inside`, ``(N, n)``, is zero past the end of an aligned entity. The rows of
    the design are ``[fixed, lag 1, ..., lag P, level, dependent]``, each divided by
    the root of any `variance`, ``(n,)``. Around breaks `inside` may have gaps, and the
    first fixed rows may be `idle`.

    The periods that all orders share are multiplied out once. The sample of any
    shorter order adds only its few early periods to that.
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
        self.rule, self.inside, self._idle = rule, inside, idle
        self.n_fixed, self.block = fixed.shape[-2], lagged.shape[-2]
        self.n_level, self.n_equations = level.shape[-2], dependent.shape[-2]
        self.n_short_run = self.n_fixed + rule.most * self.block
        n = dependent.shape[-1]
        size = self.n_short_run + self.n_level + self.n_equations
        design = np.empty((*dependent.shape[:-2], size, n))
        design[..., : self.n_fixed, :] = fixed
        for lag in range(1, rule.most + 1):
            stop = self.n_fixed + lag * self.block
            design[..., stop - self.block : stop, :lag] = 0.0
            design[..., stop - self.block : stop, lag:] = lagged[..., :-lag]
        design[..., self.n_short_run : size - self.n_equations, :] = level
        design[..., size - self.n_equations :, :] = dependent
        if inside is not None:
            design *= inside[:, None]
        if variance is not None:
            design /= np.sqrt(variance)
        self.design, self.stack = design, design.shape[:-2]
        self._length = n if inside is None else inside.sum(axis=-1).astype(int)
        self._shared = gram(design[..., rule.most :])
        self._small = size <= _FEW_ROWS and rule.criterion is not None
        if self._small:
            self._shared = stacked_last(self._shared)
        if idle is not None:
            rows = np.arange(idle.shape[-1])
            self._shared[..., rows, rows] += idle
        self._lag_of_row = np.zeros(size, int)
        self._lag_of_row[self.n_fixed : self.n_short_run] = np.repeat(
            np.arange(1, rule.most + 1), self.block
        )

    def moments(self, lags: Array) -> Array:
        """Sums of products of the design at `lags`, on the longest sample."""
        most = self.rule.most
        if np.all(lags == most):
            return self._shared
        early, used = self.design[..., :most], np.arange(most) >= lags[..., None, None]
        if self._small:
            early = stacked_last(early) * stacked_last(used)
            moments = np.einsum("...it,...jt->...ij", early, early) + self._shared
        else:
            moments = self._shared + (early * used) @ transpose(early)
        return switch_off(moments, self.active(lags))

    def active(self, lags: Array) -> Array:
        """Which rows of the design are in use at `lags`."""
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
        """For each order in use: the regressions that have it, its rows, and their
        moments. Small designs are quicker all together, with the unused rows switched
        off."""
        size, most = self.design.shape[-2], self.rule.most
        if (
            size <= _FEW_ROWS
            or self.stack != self.design.shape[:-2]
            or np.all(lags == most)
        ):
            yield ..., np.arange(size), self.moments(lags)
            return
        lags = np.broadcast_to(lags, self.stack)
        for order in np.unique(lags):
            own, cut = lags == order, self.n_fixed + order * self.block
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
        size = self.n_level + self.n_equations
        return size, np.empty((*self.stack, size, size))

    def partial_moments(self, lags: Array) -> Array:
        """Moments of ``[level, dependent]``, given the fixed terms and lags."""
        size, found = self._last_block()
        for own, rows, moments in self._each_order(lags):
            found[own] = partial_out(moments, len(rows) - size)
        return found

    def partial_factor(self, lags: Array) -> Array:
        """Their Cholesky factor, which ends in NaN if the fit is exact."""
        size, found = self._last_block()
        for own, _, moments in self._each_order(lags):
            found[own] = cholesky(moments)[..., -size:, -size:]
        return found

    def coefficients(self, lags: Array) -> Array:
        """Least squares coefficients, ``(..., equations, regressors)``."""
        e = self.n_equations
        found = np.zeros((*self.stack, e, self.design.shape[-2] - e))
        for own, rows, moments in self._each_order(lags):
            slopes = np.zeros((*moments.shape[:-2], *found.shape[-2:]))
            slopes[..., rows[:-e]] = transpose(
                solve(moments[..., :-e, :-e], moments[..., :-e, -e:])
            )
            found[own] = slopes
        return found

    def residuals(self, lags: Array) -> Array:
        """Least squares residuals ``(..., equations, n)``, zero before the sample."""
        design, e = self.design, self.n_equations
        errors = design[..., -e:, :] - self.coefficients(lags) @ design[..., :-e, :]
        return errors * (np.arange(design.shape[-1]) >= lags[..., None, None])

    def nested_factor(self) -> Array:
        """The dependent rows of the Cholesky factor, from the first lag onward.

        With the level ordered before the lags, the squares of the columns from
        lag p + 1 on add up to the residual moments of order p.
        """
        rows = np.arange(self.design.shape[-2])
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
        e, starts = self.n_equations, self.block * np.arange(self.rule.most + 1)
        if e == 1:
            left_out = np.arange(factor.shape[-1]) >= starts[:, None]
            variance = factor[..., 0, :] ** 2 @ left_out.T.astype(float)
            return np.sqrt(variance)[..., None, None]
        moments, later = np.empty((*self.stack, len(starts), e, e)), np.zeros(())
        parts = np.split(factor, starts[1:], axis=-1)
        for order in reversed(range(len(parts))):
            later = np.add(later, gram(parts[order]), out=moments[..., order, :, :])
        return cholesky(moments)


class PooledLagRegression(LagRegression):
    """The regressions of `own`, ``(..., N)``, with common coefficients and lags."""

    def __init__(self, own: LagRegression) -> None:
        vars(self).update(vars(own))
        self.stack, self._own = own.stack[:-1], own

    def moments(self, lags: Array) -> Array:
        return self._own.moments(lags[..., None]).sum(axis=-3)

    def nobs(self, lags: Array) -> Array:
        n = self.design.shape[-3]
        return np.broadcast_to(self._length, n).sum() - n * lags
