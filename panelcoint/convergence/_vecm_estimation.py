"""Restricted estimates of a vector error correction model with one common trend."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import linalg

from panelcoint._common import Array
from panelcoint._exceptions import InfeasibleTestError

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


class SystemFit(NamedTuple):
    params: Array
    covariance: Array
    residuals: Array
    sigma: Array
    llf: float


@dataclass(frozen=True)
class System:
    """The model for ``(N, T)`` `series`.

    Its parameters are those of `patterns`; the constants or, under absolute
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

    def _jacobian(self, params: Array) -> Array:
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

    def regression(self) -> tuple[Array, Array]:
        """The differences, and the lagged gaps, constant and lagged differences."""
        changes, p = np.diff(self.series), self.lags
        gaps = (self.series[:-1] - self.series[-1])[:, p:-1]
        lagged = [changes[:, p - j : -j] for j in range(1, p + 1)]
        return changes[:, p:], np.vstack([gaps, np.ones(gaps.shape[1]), *lagged])

    def fit(self, weighted: bool) -> SystemFit:
        """Gauss-Newton steps: least squares, or if `weighted` iterated SUR, which
        is maximum likelihood."""
        changes, design = self.regression()
        n, nobs = changes.shape
        moments = design @ design.T
        params = np.zeros(
            len(self.patterns) + (1 if self.absolute else n) + n * n * self.lags
        )
        df = nobs - len(params) / n

        def normal_matrix(jacobian: Array, weights: Array) -> Array:
            flat = jacobian.reshape(len(params), -1)
            return (weights @ jacobian @ moments).reshape(flat.shape) @ flat.T

        for _ in range(1000):
            impact, constant, short_run = self.unpack(params)
            residuals = changes - np.c_[impact[:, :-1], constant, short_run] @ design
            sigma = residuals @ residuals.T / df
            weights = (
                np.linalg.inv(sigma) if weighted else np.eye(n) * n / sigma.trace()
            )
            jacobian = self._jacobian(params)
            score = np.tensordot(jacobian, weights @ residuals @ design.T)
            factor = linalg.cho_factor(normal_matrix(jacobian, weights))
            step = linalg.cho_solve(factor, score)
            params = params + step
            if step @ score < 1e-16:
                break
        else:
            raise InfeasibleTestError(
                "The estimates did not converge. Use fewer lags or series, or "
                'estimator="ols".'
            )
        covariance = linalg.cho_solve(factor, np.eye(len(params)))
        if not weighted:
            covariance = (
                covariance
                @ normal_matrix(jacobian, weights @ sigma @ weights)
                @ covariance
            )
        spread = np.linalg.slogdet(2 * np.pi * sigma * df / nobs)[1]
        return SystemFit(params, covariance, residuals, sigma, -nobs / 2 * (spread + n))
