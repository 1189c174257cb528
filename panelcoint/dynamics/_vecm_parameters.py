"""The named parameters of a convergence VECM, and their covariance matrix."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from panelcoint._common import Array
from panelcoint.dynamics._adjustment import Adjusted
from panelcoint.numerics._linalg import gram

STRUCTURES = ("unrestricted", "symmetric", "deviation", "homogeneous", "benchmark")


def adjustment_patterns(
    structure: str, labels: list[str], reference: Array
) -> dict[str, Array]:
    """The matrices that a structure's parameters multiply; their sum is the impact.

    `reference` holds the weights of the mean or benchmark. The signs make positive
    parameters pull the series together (Harvey and Carvalho 2002, eq. 5.2 and 5.6).
    """
    unit = np.eye(len(labels))

    def pull(i: int, j: int) -> Array:
        return np.outer(unit[i], unit[j] - unit[i])

    named = list(enumerate(labels))
    if structure == "unrestricted":
        return {
            f"{a}.toward.{b}": pull(i, j) for i, a in named for j, b in named if i != j
        }
    if structure == "symmetric":
        pairs = [(i, a, j, b) for i, a in named for j, b in named if i < j]
        return {f"{a}.with.{b}": pull(i, j) + pull(j, i) for i, a, j, b in pairs}
    if structure == "homogeneous":
        # Linear in the speed times each weight.
        return {f"all.toward.{b}": unit[j] - unit for j, b in named}
    return {
        f"{a}.speed": np.outer(unit[i], reference - unit[i])
        for i, a in named
        if (reference != unit[i]).any()
    }


@dataclass(frozen=True)
class Parameters:
    """The parameters of the model for ``(N, T)`` `series`.

    They are those of `patterns`; the constants or, under absolute
    convergence, the common growth rate; and the lag coefficients by equation.
    """

    series: Array
    patterns: Array
    lags: int
    absolute: bool

    def unpack(self, params: Array) -> tuple[Array, Array, Array]:
        """The impact matrix, the constants and the lag coefficients."""
        n, count = len(self.series), len(self.patterns)
        stop = count + (1 if self.absolute else n)
        short_run, constant = (
            params[stop:].reshape(n, n * self.lags),
            params[count:stop],
        )
        if self.absolute:
            constant = constant * (1 - short_run.sum(axis=1))  # eq. 5.10
        return np.tensordot(params[:count], self.patterns, 1), constant, short_run

    def jacobian(self, params: Array) -> Array:
        """The coefficients' derivatives, ``(parameters, N, regressors)``."""
        n, count = len(self.series), len(self.patterns)
        size = n * self.lags
        jacobian = np.zeros((len(params), n, n + size))
        jacobian[:count, :, : n - 1] = self.patterns[..., :-1]
        first = len(params) - n * size
        jacobian[first:, :, n:] = np.eye(n * size).reshape(n * size, n, size)
        if self.absolute:
            jacobian[count, :, n - 1] = 1 - self.unpack(params)[2].sum(axis=1)
            jacobian[first:, :, n - 1] = -params[count] * np.eye(n).repeat(size, axis=0)
        else:
            jacobian[count:first, :, n - 1] = np.eye(n)
        return jacobian

    def regressors(self) -> Array:
        """The lagged gaps, the constant and the lagged differences."""
        changes, p = np.diff(self.series), self.lags
        gaps = (self.series[:-1] - self.series[-1])[:, p:-1]
        lagged = [changes[:, p - j : -j] for j in range(1, p + 1)]
        return np.vstack([gaps, np.ones(gaps.shape[1]), *lagged])

    def pack(self, fit: Adjusted, constant: Array, short_run: Array) -> Array:
        """The parameters of these estimates."""
        flat = self.patterns[..., :-1].reshape(len(self.patterns), -1)
        speeds = linalg.solve(flat @ flat.T, flat @ fit.impact.ravel(), assume_a="pos")
        return np.r_[
            speeds, fit.growth if self.absolute else constant, short_run.ravel()
        ]

    def covariance(self, params: Array, sigma: Array, weights: Array) -> Array:
        """That of the estimator that gives the equations these `weights`."""
        jacobian, moments = self.jacobian(params), gram(self.regressors())
        flat = jacobian.reshape(len(jacobian), -1)

        def normal(weights: Array) -> Array:
            return (weights @ jacobian @ moments).reshape(flat.shape) @ flat.T

        bread = linalg.cho_solve(
            linalg.cho_factor(normal(weights)), np.eye(len(params))
        )
        return bread @ normal(weights @ sigma @ weights) @ bread
