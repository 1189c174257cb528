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
    """The result of one GLS step, in a system with P parameters.

    Attributes
    ----------
    params : ndarray
        The estimates, ``(..., P)``.
    information : ndarray
        Their information matrix, ``(..., P, P)``.
    first_se : ndarray
        The standard error of the first parameter, ``(...)``.
    sigma : ndarray
        The covariance matrix of the errors that gave the weights, ``(..., N, N)``.
    system : PooledSystem
        The system that was estimated.
    """

    params: Array
    information: Array
    first_se: Array
    sigma: Array
    system: "PooledSystem"

    @property
    def first_t(self) -> Array:
        """The t-ratio of the first parameter, ``(...)``."""
        return self.params[..., 0] / self.first_se

    @property
    def residual_moments(self) -> Array:
        return self.system.residual_moments(self.params)


class PooledSystem:
    """A system of N equations with m regressors each, given by its sums of products.

    The coefficients of the first r regressors are tied across the equations: they are
    ``restriction @ params[:q]``. Every later coefficient is a parameter of its own,
    which makes P = q + (m - r) N parameters in all.

    Parameters
    ----------
    moments : ndarray
        The sums of products, ``(..., m + 1, N, m + 1, N)``. Regressor j of equation i
        stands at ``[j, i]``, and the dependent variables come last.
    restriction : ndarray
        The map from the q shared parameters to the coefficients, ``(..., r, N, q)``.
    active : ndarray, optional
        Which parameters are in use, ``(..., P)``.
    """

    def __init__(
        self, moments: Array, restriction: Array, active: Array | None = None
    ) -> None:
        self.moments = moments
        self.active = active
        self.m = moments.shape[-2] - 1
        self.n = moments.shape[-1]
        self.restriction = restriction.reshape(
            *restriction.shape[:-3], -1, restriction.shape[-1]
        )
        self.n_bound, self.n_shared = self.restriction.shape[-2:]
        self.n_params = self.n_shared + self.m * self.n - self.n_bound
        # One coefficient for all equations, and nothing else: the sums are traces.
        self._one_root = self.m == self.n_params == 1 and bool((restriction == 1).all())

    @cached_property
    def _blocks(self) -> Array:
        """The moments of a system with one common coefficient, ``(..., 3, N N)``.

        The rows are the flattened moments of the regressors, their symmetrised products
        with the dependent variables, and the moments of the dependent variables.
        """
        blocks = self.moments.swapaxes(-3, -2).reshape(*self.moments.shape[:-4], 4, -1)
        return np.array([[1, 0, 0, 0], [0, 0.5, 0.5, 0], [0, 0, 0, 1]]) @ blocks

    def coefficients(self, params: Array) -> Array:
        """Return the coefficients ``(..., m, N)`` that `params` ``(..., P)`` imply."""
        bound = (self.restriction @ params[..., : self.n_shared, None])[..., 0]
        flat = np.concatenate([bound, params[..., self.n_shared :]], axis=-1)
        return flat.reshape(*flat.shape[:-1], self.m, self.n)

    def residual_moments(self, params: Array) -> Array:
        """Return the sums of products ``(..., N, N)`` of the residuals at `params`."""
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
        """Return the covariance matrix of the residuals, ``(..., N, N)``.

        The variance of an equation that fits exactly is NaN.

        Parameters
        ----------
        params : ndarray
            The parameters, ``(..., P)``.
        divisor : ndarray
            The divisor of the residuals' sums of products, ``(...)``.
        """
        total = diagonal(self.moments[..., -1, :, -1, :])
        moments = mark_vanished(self.residual_moments(params), total)
        return moments / divisor[..., None, None]

    def step(self, sigma: Array, precision: Array) -> PooledFit:
        """Estimate the system by GLS with given weights.

        Parameters
        ----------
        sigma : ndarray
            The covariance matrix of the errors, ``(..., N, N)``. It is only recorded in
            the result.
        precision : ndarray
            Its inverse, ``(..., N, N)``, which weights the equations.
        """
        if self._one_root:
            flat = precision.reshape(*precision.shape[:-2], -1, 1)
            sums = (self._blocks[..., :2, :] @ flat)[..., 0]
            slope = sums[..., 1:] / sums[..., :1]
            first_se = 1 / np.sqrt(sums[..., 0])
            return PooledFit(slope, sums[..., :1, None], first_se, sigma, self)
        size = self.m * self.n
        bound = self.n_bound
        shared = self.n_shared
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
        first_se = np.sqrt(solved[..., 0, 1])
        return PooledFit(solved[..., 0], information, first_se, sigma, self)

    def _step_from(
        self, params: Array, divisor: Array, diagonal_only: bool
    ) -> PooledFit:
        """Take one GLS step, weighted by the covariance of the residuals at `params`.

        Parameters
        ----------
        params : ndarray
            The current estimates, ``(..., P)``.
        divisor : ndarray
            The divisor of the residuals' sums of products, ``(...)``.
        diagonal_only : bool
            Whether to ignore the correlations between the equations.
        """
        sigma = self.residual_covariance(params, divisor)
        if diagonal_only:
            sigma = sigma * np.eye(self.n)
        return self.step(sigma, inverse(sigma))

    def _subset(self, chosen: Array) -> "PooledSystem":
        """Return the system of the `chosen` draws, on one leading axis."""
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
        """Iterate GLS until a further step leaves the parameters as they are.

        The steps shrink geometrically, so each is lengthened by the secant rule. Every
        draw stops by itself, so that its result does not depend on its batch.
        """
        found = np.zeros((divisor.size, self.n_params))
        places = np.arange(divisor.size)
        system = self._subset(np.ones(divisor.shape, bool))
        divisor = divisor.ravel()
        params = np.zeros_like(found)
        moved = np.zeros_like(found)
        last_change = np.zeros_like(found)
        for count in range(_MAX_STEPS):
            fit = system._step_from(params, divisor, diagonal_only)
            change = fit.params - params
            weighted = (fit.information @ change[..., None])[..., 0]
            stretch: Array | float = 1.0
            if count:
                ratio = dot(moved, weighted) / dot(last_change - change, weighted)
                stretch = np.where((ratio > 0.5) & (ratio < 10), ratio, 1.0)[:, None]
            moved = stretch * change
            last_change = change
            params = params + moved
            found[places] = params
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
        """Estimate the system by feasible GLS, starting from coefficients of zero.

        The "one-step" estimator takes its weights from the residuals at that start,
        "two-step" updates them once, and "iterated" does so until they converge. The
        residuals' sums of products are divided by `divisor`, ``(...)``.
        """
        params = np.zeros((*divisor.shape, self.n_params))
        if estimator == "two-step":
            params = self._step_from(params, divisor, diagonal_only).params
        elif estimator == "iterated":
            with np.errstate(invalid="ignore", divide="ignore"):
                params = self._fixed_point(divisor, diagonal_only)
        return self._step_from(params, divisor, diagonal_only)


def one_root(n: int, intercepts: Array | None = None) -> Array:
    """Return the `restriction` of a `PooledSystem` in which n series share one root.

    Given `intercepts`, ``(..., n, q)``, the equations also have constants, which are
    restricted to a combination of its columns.
    """
    if intercepts is None:
        return np.ones((1, n, 1))
    restriction = np.zeros((*intercepts.shape[:-2], 2, n, 1 + intercepts.shape[-1]))
    restriction[..., 0, :, 0] = 1.0
    restriction[..., 1, :, 1:] = intercepts
    return restriction


def from_origin(series: Array, intercepts: Array) -> tuple[Array, Array]:
    """Remove the part of the first values that restricted intercepts can absorb.

    Large levels would otherwise cost the sums of products their precision.

    Parameters
    ----------
    series : ndarray
        The levels, ``(..., N, T)``.
    intercepts : ndarray
        The columns of which the intercepts are a combination, ``(..., N, q)``.

    Returns
    -------
    shifted : ndarray
        The series less ``intercepts @ origin``, ``(..., N, T)``.
    origin : ndarray
        The coefficients of the first values on those columns, ``(..., q)``.
    """
    origin = solve(gram(transpose(intercepts)), transpose(intercepts) @ series[..., :1])
    return series - intercepts @ origin, origin[..., 0]


def long_run_means(fit: PooledFit, count: int | None = None) -> tuple[Array, Array]:
    """Return the long-run means that intercepts and a root imply, in a single fit.

    The means are minus the `count` parameters after the first, divided by the first.
    Their covariance matrix, by the delta method, is returned with them.
    """
    stop = len(fit.params) if count is None else 1 + count
    slope = fit.params[0]
    means = -fit.params[1:stop] / fit.params[0]
    gradient = -np.c_[means, np.eye(len(means))] / slope
    covariance = np.linalg.inv(fit.information)[:stop, :stop]
    return means, gradient @ covariance @ gradient.T
