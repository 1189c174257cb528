"""Restricted estimates of a vector error correction model with one common trend."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import linalg

from panelcoint._common import Array
from panelcoint._exceptions import InfeasibleTestError
from panelcoint._remedies import FEWER_SERIES, NO_LAGS, refusal, setting
from panelcoint.numerics._linalg import collinear_rows, gram

_ALL = slice(None)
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

    def regression(self) -> tuple[Array, Array]:
        """The differences, and the lagged gaps, constant and lagged differences."""
        changes, p = np.diff(self.series), self.lags
        gaps = (self.series[:-1] - self.series[-1])[:, p:-1]
        lagged = [changes[:, p - j : -j] for j in range(1, p + 1)]
        return changes[:, p:], np.vstack([gaps, np.ones(gaps.shape[1]), *lagged])

    @property
    def n_params(self) -> int:
        n = len(self.series)
        return len(self.patterns) + (1 if self.absolute else n) + n * n * self.lags

    def fit(self, weighted: bool) -> SystemFit:
        """Least squares or, if `weighted`, iterated SUR (maximum likelihood)."""
        search = _GaussNewton(self, weighted)
        params = np.zeros(self.n_params)
        if self.absolute and self.lags:
            # The best growth rate can lie beyond a ridge at infinity, where the lag
            # coefficients sum to one. Given the rate the model is linear, so try many.
            angles = np.linspace(-1.5, 1.5, 13)
            rates = search.changes.mean() + search.changes.std() * np.tan(angles)
            params = min(map(search.at_growth, rates), key=search.misfit)
        for _ in range(1000):
            step, gain = search.step(params)
            while gain > 1e-8 and search.misfit(params + step) > search.misfit(params):
                step, gain = step / 2, gain / 2
            params = params + step
            if gain < 1e-16:
                return search.finish(params)
        raise refusal(
            InfeasibleTestError,
            "The estimates did not converge.",
            NO_LAGS,
            [setting(estimator="ols")],
            FEWER_SERIES,
            otherwise="use more periods",
        )


class _GaussNewton:
    def __init__(self, system: System, weighted: bool) -> None:
        self.system, self.weighted = system, weighted
        self.changes, self.design = system.regression()
        if collinear_rows(np.vstack([self.design, self.changes])):
            raise np.linalg.LinAlgError("The unrestricted model is singular.")
        self.n, self.nobs = self.changes.shape
        self.df = self.nobs - system.n_params / self.n

    def residuals(self, params: Array) -> Array:
        impact, constant, short_run = self.system.unpack(params)
        return self.changes - np.c_[impact[:, :-1], constant, short_run] @ self.design

    def sigma(self, params: Array) -> Array:
        return gram(self.residuals(params)) / self.df

    def misfit(self, params: Array) -> float:
        sigma = self.sigma(params)
        return np.linalg.slogdet(sigma)[1] if self.weighted else sigma.trace()

    def _weights(self, sigma: Array) -> Array:
        return (
            np.linalg.inv(sigma)
            if self.weighted
            else np.eye(self.n) / sigma.diagonal().mean()
        )

    def _normal(self, jacobian: Array, weights: Array) -> Array:
        flat = jacobian.reshape(len(jacobian), -1)
        return (weights @ jacobian @ gram(self.design)).reshape(flat.shape) @ flat.T

    def step(self, params: Array, free: Array | slice = _ALL) -> tuple[Array, float]:
        """A step in the `free` parameters, and twice the likelihood that it gains."""
        jacobian, weights = (
            self.system.jacobian(params)[free],
            self._weights(self.sigma(params)),
        )
        score = np.tensordot(jacobian, weights @ self.residuals(params) @ self.design.T)
        step = linalg.cho_solve(
            linalg.cho_factor(self._normal(jacobian, weights)), score
        )
        return step, step @ score

    def at_growth(self, rate: float) -> Array:
        free = np.arange(self.system.n_params) != len(self.system.patterns)
        params = np.where(free, 0.0, rate)
        for _ in range(3):
            params[free] += self.step(params, free)[0]
        return params

    def finish(self, params: Array) -> SystemFit:
        sigma, jacobian = self.sigma(params), self.system.jacobian(params)
        weights = self._weights(sigma)
        factor = linalg.cho_factor(self._normal(jacobian, weights))
        covariance = linalg.cho_solve(factor, np.eye(len(params)))
        if not self.weighted:
            covariance = (
                covariance
                @ self._normal(jacobian, weights @ sigma @ weights)
                @ covariance
            )
        spread = np.linalg.slogdet(2 * np.pi * sigma * self.df / self.nobs)[1]
        llf = -self.nobs / 2 * (spread + self.n)
        return SystemFit(params, covariance, self.residuals(params), sigma, llf)
