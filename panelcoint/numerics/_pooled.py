"""Feasible GLS of a system of equations that share coefficients."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from panelcoint._common import Array
from panelcoint.numerics._linalg import (
    diagonal,
    dot,
    gram,
    inverse,
    mark_vanished,
    solve,
    switch_off,
    transpose,
)

ESTIMATORS = ("iterated", "two-step", "one-step")
_MAX_STEPS = 200


class PooledFit(NamedTuple):
    """One GLS step: the parameters ``(..., q)``, their information matrix, the
    t-statistic of the first, and the covariance ``(..., N, N)`` that it weighted by."""

    params: Array
    information: Array
    first_t: Array
    sigma: Array
    system: "PooledSystem"

    @property
    def residual_moments(self) -> Array:
        return self.system.residual_moments(self.params)


class PooledSystem:
    """N equations with m regressors each, known by their sums of products.

    `moments` is ``(..., m + 1, N, m + 1, N)``: regressor j of equation i stands at
    ``[j, i]``, and the dependent variables last. The coefficients of the first r
    regressors are ``restriction @ params[:q]``, with `restriction` shaped
    ``(..., r, N, q)``; every later coefficient is a parameter of its own. `active`
    says which parameters are in use.
    """

    def __init__(
        self, moments: Array, restriction: Array, active: Array | None = None
    ) -> None:
        self.moments, self.active = moments, active
        self.m, self.n = moments.shape[-2] - 1, moments.shape[-1]
        self.restriction = restriction.reshape(
            *restriction.shape[:-3], -1, restriction.shape[-1]
        )
        self.n_bound, self.n_shared = self.restriction.shape[-2:]
        self.n_params = self.n_shared + self.m * self.n - self.n_bound
        # One coefficient for all equations, and nothing else: the sums are traces.
        self._one_root = self.m == self.n_params == 1 and bool((restriction == 1).all())

    @cached_property
    def _blocks(self) -> Array:
        """For one root: the squares, symmetrised cross products and dependent squares,
        each flattened."""
        blocks = self.moments.swapaxes(-3, -2).reshape(*self.moments.shape[:-4], 4, -1)
        return np.array([[1, 0, 0, 0], [0, 0.5, 0.5, 0], [0, 0, 0, 1]]) @ blocks

    def coefficients(self, params: Array) -> Array:
        """The coefficients ``(..., m, N)`` of every equation."""
        bound = (self.restriction @ params[..., : self.n_shared, None])[..., 0]
        flat = np.concatenate([bound, params[..., self.n_shared :]], axis=-1)
        return flat.reshape(*flat.shape[:-1], self.m, self.n)

    def residual_moments(self, params: Array) -> Array:
        """Sums of products of the residuals, ``(..., N, N)``."""
        if self._one_root:
            powers = np.concatenate(
                [params**2, -2 * params, np.ones_like(params)], axis=-1
            )
            flat = powers[..., None, :] @ self._blocks
            return flat.reshape(*params.shape[:-1], self.n, self.n)
        coefficients = self.coefficients(params)
        ones = np.ones((*coefficients.shape[:-2], 1, self.n))
        weights = np.concatenate([-coefficients, ones], axis=-2)
        rows = self.moments.reshape(*weights.shape, -1)
        half = (transpose(weights)[..., None, :] @ rows.swapaxes(-3, -2))[..., 0, :]
        half = half.reshape(*half.shape[:-1], self.m + 1, self.n)
        return np.einsum("...ibj,...bj->...ij", half, weights)

    def residual_covariance(self, params: Array, divisor: Array) -> Array:
        """Those over `divisor`, with NaN for an equation that fits exactly."""
        total = diagonal(self.moments[..., -1, :, -1, :])
        moments = mark_vanished(self.residual_moments(params), total)
        return moments / divisor[..., None, None]

    def step(self, sigma: Array, precision: Array) -> PooledFit:
        """GLS with the weights `precision`, ``(..., N, N)``."""
        if self._one_root:
            flat = precision.reshape(*precision.shape[:-2], -1, 1)
            sums = (self._blocks[..., :2, :] @ flat)[..., 0]
            slope, first_t = (
                sums[..., 1:] / sums[..., :1],
                sums[..., 1] / np.sqrt(sums[..., 0]),
            )
            return PooledFit(slope, sums[..., :1, None], first_t, sigma, self)
        size, bound, shared = self.m * self.n, self.n_bound, self.n_shared
        stack = self.moments.shape[:-4]
        weights = np.tile(precision, self.m + 1)[..., None, :, :]
        rows = self.moments.reshape(*stack, self.m + 1, self.n, -1)[..., :-1, :, :]
        rows = (rows * weights).reshape(*stack, size, -1)
        top = transpose(self.restriction) @ rows[..., :bound, :]
        information = np.empty((*stack, self.n_params, self.n_params))
        information[..., :shared, :shared] = top[..., :bound] @ self.restriction
        information[..., :shared, shared:] = top[..., bound:size]
        information[..., shared:, :shared] = transpose(top[..., bound:size])
        information[..., shared:, shared:] = rows[..., bound:, bound:size]
        # The second right-hand side gives the variance of the first parameter.
        right = np.zeros((*stack, self.n_params, 2))
        right[..., :shared, 0] = top[..., size:].sum(axis=-1)
        right[..., shared:, 0] = rows[..., bound:, size:].sum(axis=-1)
        right[..., 0, 1] = 1.0
        if self.active is not None:
            information = switch_off(information, self.active)
            right *= self.active[..., None]
        solved = solve(information, right)
        first_t = solved[..., 0, 0] / np.sqrt(solved[..., 0, 1])
        return PooledFit(solved[..., 0], information, first_t, sigma, self)

    def _step_from(
        self, params: Array, divisor: Array, diagonal_only: bool
    ) -> PooledFit:
        sigma = self.residual_covariance(params, divisor)
        if diagonal_only:
            sigma = sigma * np.eye(self.n)
        return self.step(sigma, inverse(sigma))

    def _subset(self, chosen: Array) -> "PooledSystem":
        """The draws where `chosen` is true, on one axis."""
        restriction = self.restriction.reshape(
            *self.restriction.shape[:-2], -1, self.n, self.n_shared
        )
        if restriction.ndim > 3:
            restriction = restriction[chosen]
        subset = PooledSystem(self.moments[chosen], restriction)
        if self._one_root:
            subset._blocks = self._blocks[chosen]
        return subset

    def _fixed_point(self, divisor: Array, diagonal_only: bool) -> Array:
        """The parameters that a further step leaves as they are.

        The steps shrink geometrically, so each is stretched by the secant rule. Every
        draw stops by itself, and its result does not depend on its batch.
        """
        found = np.zeros((divisor.size, self.n_params))
        places = np.arange(divisor.size)
        system, divisor = self._subset(np.ones(divisor.shape, bool)), divisor.ravel()
        params = moved = last_change = np.zeros_like(found)
        for count in range(_MAX_STEPS):
            fit = system._step_from(params, divisor, diagonal_only)
            change = fit.params - params
            weighted = (fit.information @ change[..., None])[..., 0]
            stretch: Array | float = 1.0
            if count:
                ratio = dot(moved, weighted) / dot(last_change - change, weighted)
                stretch = np.where((ratio > 0.5) & (ratio < 10), ratio, 1.0)[:, None]
            moved, last_change = stretch * change, change
            found[places] = params = params + moved
            moving = dot(change, weighted) > 1e-10
            if not moving.any():
                break
            if not moving.all():
                system = system._subset(moving)
                places, divisor, params, moved, last_change = (
                    x[moving] for x in (places, divisor, params, moved, last_change)
                )
        return found.reshape(*self.moments.shape[:-4], -1)

    def fit(
        self, divisor: Array, estimator: str, diagonal_only: bool = False
    ) -> PooledFit:
        """GLS from zero coefficients, with residual moments divided by `divisor`."""
        params = np.zeros((*divisor.shape, self.n_params))
        if estimator == "two-step":
            params = self._step_from(params, divisor, diagonal_only).params
        elif estimator == "iterated":
            with np.errstate(invalid="ignore", divide="ignore"):
                params = self._fixed_point(divisor, diagonal_only)
        return self._step_from(params, divisor, diagonal_only)


def one_root(n: int, intercepts: Array | None = None) -> Array:
    """The restriction to one root for n series, and to any space of `intercepts`."""
    if intercepts is None:
        return np.ones((1, n, 1))
    restriction = np.zeros((*intercepts.shape[:-2], 2, n, 1 + intercepts.shape[-1]))
    restriction[..., 0, :, 0], restriction[..., 1, :, 1:] = 1.0, intercepts
    return restriction


def from_origin(series: Array, intercepts: Array) -> tuple[Array, Array]:
    """``(..., N, T)`` less the levels that intercepts ``(..., N, q)`` can absorb, and
    the q weights of those. Large levels would cost the sums their digits."""
    origin = solve(gram(transpose(intercepts)), transpose(intercepts) @ series[..., :1])
    return series - intercepts @ origin, origin[..., 0]


def long_run_means(fit: PooledFit, count: int | None = None) -> tuple[Array, Array]:
    """Minus the `count` parameters after the first, over the first.

    These are the levels that intercepts and a root imply. Their covariance matrix,
    by the delta method, is returned with them.
    """
    stop = len(fit.params) if count is None else 1 + count
    slope, means = fit.params[0], -fit.params[1:stop] / fit.params[0]
    gradient = -np.c_[means, np.eye(len(means))] / slope
    covariance = np.linalg.inv(fit.information)[:stop, :stop]
    return means, gradient @ covariance @ gradient.T
