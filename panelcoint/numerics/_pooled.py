"""Feasible GLS of a system of equations that share coefficients."""

from typing import NamedTuple

import numpy as np

from panelcoint._common import Array
from panelcoint.numerics._linalg import inverse, solve, switch_off, transpose

ESTIMATORS = {"iterated": 500, "two-step": 2, "one-step": 1}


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

    def coefficients(self, params: Array) -> Array:
        """The coefficients ``(..., m, N)`` of every equation."""
        bound = (self.restriction @ params[..., : self.n_shared, None])[..., 0]
        flat = np.concatenate([bound, params[..., self.n_shared :]], axis=-1)
        return flat.reshape(*flat.shape[:-1], self.m, self.n)

    def residual_moments(self, params: Array) -> Array:
        """Sums of products of the residuals, ``(..., N, N)``."""
        coefficients = self.coefficients(params)
        ones = np.ones((*coefficients.shape[:-2], 1, self.n))
        weights = np.concatenate([-coefficients, ones], axis=-2)
        rows = self.moments.reshape(*weights.shape, -1)
        half = (transpose(weights)[..., None, :] @ rows.swapaxes(-3, -2))[..., 0, :]
        half = half.reshape(*half.shape[:-1], self.m + 1, self.n)
        return np.einsum("...ibj,...bj->...ij", half, weights)

    def step(self, sigma: Array, precision: Array) -> PooledFit:
        """GLS with the weights `precision`, ``(..., N, N)``."""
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

    def fit(
        self, divisor: Array | float, steps: int, diagonal_only: bool = False
    ) -> PooledFit:
        """Take GLS steps from zero coefficients, until `steps` or convergence.

        Each draw stops by itself, so its result does not depend on its batch.
        """
        params = np.zeros((*self.moments.shape[:-4], self.n_params))
        moving = np.ones(params.shape[:-1], bool)
        for _ in range(steps):
            sigma = self.residual_moments(params) / divisor
            if diagonal_only:
                sigma = sigma * np.eye(self.n)
            fit = self.step(sigma, inverse(sigma))
            change = (fit.params - params)[..., None]
            moving &= (transpose(change) @ fit.information @ change)[..., 0, 0] > 1e-18
            if not moving.any():
                break
            params = np.where(moving[..., None], fit.params, params)
        return fit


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
