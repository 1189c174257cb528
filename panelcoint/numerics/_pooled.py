"""Feasible GLS of a system of equations that share coefficients."""

from typing import NamedTuple

import numpy as np

from panelcoint._common import Array
from panelcoint.numerics._linalg import inverse, solve, switch_off, transpose

ESTIMATORS = {"iterated": 500, "two-step": 2, "one-step": 1}


class PooledFit(NamedTuple):
    """Free parameters ``(..., q)``, their information matrix, and the residual
    covariance ``(..., N, N)`` that the last step weighted by."""

    params: Array
    information: Array
    sigma: Array
    system: "PooledSystem"

    @property
    def residual_moments(self) -> Array:
        return self.system.residual_moments(self.params)

    @property
    def first_t(self) -> Array:
        """The t-statistic of the first parameter."""
        unit = np.eye(self.params.shape[-1])[:, :1]
        unit = np.broadcast_to(unit, (*self.params.shape, 1))
        return self.params[..., 0] / np.sqrt(solve(self.information, unit)[..., 0, 0])


class PooledSystem:
    """N equations with m regressors each, known by their sums of products.

    `moments` is ``(..., m + 1, N, m + 1, N)``: regressor j of equation i stands at
    ``[j, i]``, and the dependent variables last. The coefficients ``(m, N)`` are
    ``restriction @ params``, with `restriction` shaped ``(..., m, N, q)``.
    `active`, ``(..., q)``, switches parameters off.
    """

    def __init__(
        self, moments: Array, restriction: Array, active: Array | None = None
    ) -> None:
        self.moments, self.active = moments, active
        self.m, self.n = restriction.shape[-3:-1]
        self.restriction = restriction.reshape(
            *restriction.shape[:-3], self.m * self.n, -1
        )

    def coefficients(self, params: Array) -> Array:
        """The coefficients ``(..., m, N)`` of every equation."""
        flat = self.restriction @ params[..., None]
        return flat.reshape(*flat.shape[:-2], self.m, self.n)

    def residual_moments(self, params: Array) -> Array:
        """Sums of products of the residuals, ``(..., N, N)``."""
        coefficients = self.coefficients(params)
        ones = np.ones((*coefficients.shape[:-2], 1, self.n))
        weights = np.concatenate([-coefficients, ones], axis=-2)
        half = np.einsum("...aibj,...ai->...ibj", self.moments, weights)
        return np.einsum("...ibj,...bj->...ij", half, weights)

    def step(self, precision: Array) -> tuple[Array, Array]:
        """GLS with the weights ``(..., N, N)``: parameters and information."""
        size, restriction = self.m * self.n, self.restriction
        weighted = self.moments[..., :-1, :, :, :] * precision[..., None, :, None, :]
        rows = transpose(restriction) @ weighted.reshape(*weighted.shape[:-4], size, -1)
        information = rows[..., :size] @ restriction
        score = rows[..., size:].sum(axis=-1)
        if self.active is not None:
            information, score = (
                switch_off(information, self.active),
                score * self.active,
            )
        return solve(information, score[..., None])[..., 0], information

    def fit(
        self, divisor: Array | float, steps: int, diagonal_only: bool = False
    ) -> PooledFit:
        """Take GLS steps from zero coefficients, until `steps` or convergence.

        Each draw stops by itself, so its result does not depend on its batch.
        """
        stack = self.moments.shape[:-4]
        params = np.zeros((*stack, self.restriction.shape[-1]))
        moving = np.ones(stack, bool)
        for _ in range(steps):
            sigma = self.residual_moments(params) / divisor
            if diagonal_only:
                sigma = sigma * np.eye(self.n)
            updated, information = self.step(inverse(sigma))
            change = updated - params
            distance = np.einsum("...i,...ij,...j->...", change, information, change)
            moving &= distance > 1e-18
            if not moving.any():
                break
            params = np.where(moving[..., None], updated, params)
        return PooledFit(updated, information, sigma, self)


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
