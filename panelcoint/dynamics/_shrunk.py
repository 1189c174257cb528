"""The error correction model that forecasts: shrunk, and kept stable.

Least squares fits the accidents of a short sample with its many coefficients, and a
forecast compounds them. So they are shrunk towards a small model, as in a Bayesian
vector autoregression (Litterman 1986). In that model all gaps close at one speed, all
series have the same short-run dynamics, and the gaps are now at rest. How far to shrink
each group of coefficients is decided by the marginal likelihood (Giannone, Lenza and
Primiceri 2015), so whatever the data do show is kept.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import linalg

from panelcoint._common import Array
from panelcoint.bootstrap._error_correction import damped
from panelcoint.dynamics._adjustment import Adjustment
from panelcoint.dynamics._forecast import StateProcess, vector_autoregression
from panelcoint.inference._runner import Job
from panelcoint.numerics._lags import lagged
from panelcoint.numerics._linalg import gram

# The groups of coefficients: those of the small model, which are not shrunk; and how
# the speeds, the present drifts of the gaps and the lag coefficients depart from it.
_SMALL, _SPEEDS, _DRIFTS, _LAGS = range(4)
# The first guess of their prior variances, where a change has a variance of one.
_GUESSES = np.array([1e6, 1e-4, 0.04, 0.01])
# Rounds of MacKay's (1992) update of those variances. Forecasts settle in fewer.
_ROUNDS = 15


def _patterns(model: Adjustment, lags: int, sizes: Array) -> tuple[Array, Array]:
    """What each parameter adds to the coefficients, ``(P, n, k)``, and its group.

    The k regressors are the gaps, a constant and the lagged changes, whose standard
    deviations are `sizes`. The first parameter is the common root less one.
    """
    n, m = model.uniform.shape
    unit, mean = np.eye(n), np.full((n, n), model.growing / n)
    parts = [(_SMALL, 0, model.uniform[None])]
    if len(model.patterns) > 1:
        parts.append((_SPEEDS, 0, model.patterns))
    if not model.absolute:
        parts.append((_DRIFTS, m, (unit - mean)[..., None]))
        if model.growing:
            parts.append((_SMALL, m, np.ones((1, n, 1))))
    for column in range(m + 1, m + 1 + n * lags, n):
        parts.append((_SMALL, column, np.array([unit, mean])[: 1 + model.growing]))
        if model.growing:
            cells = np.eye(n * n).reshape(-1, n, n) * np.outer(sizes, 1 / sizes)
            parts.append((_LAGS, column, cells))
    k = m + 1 + n * lags
    padded = [
        np.pad(x, ((0, 0), (0, 0), (column, k - column - x.shape[-1])))
        for _, column, x in parts
    ]
    groups = np.repeat([x[0] for x in parts], [len(x) for x in padded])
    return np.concatenate(padded), groups


class ShrunkModel:
    """The forecasting version of a `model` of `series` ``(n, T)``, with so many `lags`.

    `growth` is the common growth rate, and `growth_se` its standard error.
    """

    def __init__(
        self,
        model: Adjustment,
        series: Array,
        lags: int,
        growth: float,
        growth_se: float,
    ) -> None:
        self.model = model
        self.series = series
        self.growth = growth
        self.growth_se = growth_se * model.absolute
        gaps = model.relations @ series
        self.origin = gaps[:, -1] * (not model.absolute)
        sizes = np.diff(series).std(axis=1)
        self.scale = sizes.mean()
        changes = (np.diff(series) - growth) / self.scale
        regressors = [
            (gaps[:, :-1] - self.origin[:, None]) / self.scale,
            np.ones(changes.shape[1]),
            *(lagged(changes, j + 1) for j in range(lags)),
        ]
        self._regressors = np.vstack(regressors)[:, lags:]
        self._changes = changes[:, lags:]
        self.patterns, self._groups = _patterns(model, lags, sizes)
        self._variances = _GUESSES.copy()
        self.sigma = np.atleast_2d(np.cov(self._changes))
        for _ in range(_ROUNDS):
            self._update()

    def _posterior(self, variances: Array) -> tuple[Array, Array]:
        """The parameters' mean and covariance matrix, at these prior `variances`."""
        flat = self.patterns.reshape(len(self.patterns), -1)
        weighted = np.linalg.inv(self.sigma) @ self.patterns
        information = (weighted @ gram(self._regressors)).reshape(flat.shape) @ flat.T
        cross = self._changes @ self._regressors.T
        precision = information + np.diag(1 / variances[self._groups])
        covariance = linalg.cho_solve(linalg.cho_factor(precision), np.eye(len(flat)))
        return covariance @ np.tensordot(weighted, cross, 2), covariance

    def _update(self) -> None:
        mean, covariance = self._posterior(self._variances)
        # How far the data, and not the prior, decide each parameter.
        decided = 1 - covariance.diagonal() / self._variances[self._groups]
        for group in np.setdiff1d(self._groups, _SMALL):
            own = self._groups == group
            found = (mean[own] ** 2).sum() / max(decided[own].sum(), 1e-9)
            self._variances[group] = np.clip(found, 1e-12, _GUESSES[_SMALL])
        fitted = np.tensordot(mean, self.patterns, 1) @ self._regressors
        self.df = max(fitted.shape[1] - decided.sum() / len(fitted), 1.0)
        self.sigma = gram(self._changes - fitted) / self.df

    def _capped(self, impact: Array) -> Array:
        """The `impact`, with any roots of the gaps beyond one moved back to one."""
        relations = self.model.relations
        roots, vectors = np.linalg.eig(np.eye(len(relations)) + relations @ impact)
        excess = roots * (1 - 1 / np.maximum(np.abs(roots), 1))
        change = vectors * excess[..., None, :] @ np.linalg.pinv(vectors)
        return impact - self.model.uniform @ change.real

    def process(
        self, params: Array, growth: Array | float, factor: Array | float = 1.0
    ) -> StateProcess:
        """The process at `params` ``(..., P)``, at the common `growth` ``(..., 1)`` and
        with a `factor` ``(..., 1, 1)`` on the shocks' variance."""
        m = len(self.origin)
        coefficients = np.tensordot(params, self.patterns, 1)
        impact = self._capped(coefficients[..., :m])
        levels = impact @ self.model.relations
        short_run = coefficients[..., m + 1 :]
        if params.ndim == 1:
            short_run = damped(levels[None], short_run[None])[0]
        constant = self.scale * coefficients[..., m] - impact @ self.origin
        constant += growth * (1 - short_run.sum(axis=-1))
        sigma = factor * self.scale**2 * self.sigma
        return vector_autoregression(self.series, levels, constant, short_run, sigma)

    def expected(self) -> StateProcess:
        """The process of the point forecasts."""
        return self.process(self._posterior(self._variances)[0], self.growth)

    def project(
        self, job: Job, bias: float, project: Callable[[StateProcess], Array]
    ) -> Array:
        """`project` applied to draws of the process, for the bands.

        The drifts are not shrunk here, since the data seldom rule a drift out. The
        root's `bias` is taken out.
        """
        variances = self._variances.copy()
        variances[_DRIFTS] = variances[_SMALL]
        draws = _ParameterDraws(self, *self._posterior(variances), bias)
        return job.draw(partial(draws.project, project), draws)


class _ParameterDraws:
    """Draws ``(size, P + 2)``: the parameters from their normal posterior, the growth,
    and a factor on the shocks' variance."""

    def __init__(
        self, model: ShrunkModel, mean: Array, covariance: Array, bias: float
    ) -> None:
        self.model = model
        # How all the parameters move with the common root.
        self.along = covariance[0] / covariance[0, 0]
        self.mean = mean - bias * self.along
        values, vectors = np.linalg.eigh(covariance)
        self.factor = vectors * np.sqrt(np.maximum(values, 0)) @ vectors.T
        self.shape = (model.patterns.shape[-1],) * 2

    def __call__(self, rng: np.random.Generator, size: int) -> Array:
        model = self.model
        factors = model.df / rng.chisquare(model.df, (size, 1))
        noise = rng.standard_normal((size, len(self.mean))) @ self.factor
        growth = model.growth + model.growth_se * rng.standard_normal((size, 1))
        return np.hstack([self.mean + np.sqrt(factors) * noise, growth, factors])

    def project(self, project: Callable[[StateProcess], Array], draws: Array) -> Array:
        """The means at the draws, and the future shocks' sizes at their roots alone.

        Noise in the other coefficients is error in the mean. It would also amplify the
        shocks, which the true coefficients do not.
        """
        params, growth, factors = draws[:, :-2], draws[:, -2:-1], draws[:, -1:, None]
        found = project(self.model.process(params, growth, factors))
        calm = self.mean + (params[:, :1] - self.mean[0]) * self.along
        found[:, 1] = project(self.model.process(calm, growth, factors))[:, 1]
        return found
