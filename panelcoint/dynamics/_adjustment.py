"""Estimating how series adjust to their gaps, for a batch of panels at once."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from panelcoint._common import Array
from panelcoint.inference._ratios import Ratios
from panelcoint.numerics._fixed_point import Step, fixed_point
from panelcoint.numerics._lags import LagRegression, LagRule
from panelcoint.numerics._linalg import diagonal, dot, inverse, ratio, transpose
from panelcoint.numerics._short_run import ShortRun

# Twice the log-likelihood that a last step may still gain: in estimates that are
# reported, and in statistics that are only compared with draws.
EXACT, CLOSE = 1e-16, 1e-9
# Trial rates of growth, in standard deviations from the mean change.
_RATES = np.tan(np.linspace(-1.5, 1.5, 13))


def _flat(matrices: Array) -> Array:
    return matrices.reshape(*matrices.shape[:-2], -1)


class Regression(NamedTuple):
    """The regressions on a constant and lags, with the gaps taken from `origin`,
    ``(..., m, 1)``; `rates` of growth, ``(R, ...)``, span those that are plausible."""

    short: ShortRun
    origin: Array
    rates: Array

    @property
    def steady(self) -> Array:
        """Two rows of regressors: at rest, and per unit of common growth."""
        first = np.arange(self.short.precision.shape[-1]) == 0
        return np.array([first, ~first], float)

    def resting_at(self, gaps: Array | float, growth: Array) -> ShortRun:
        """The regressions of a model that rests at these `gaps` and `growth`."""
        growth = np.asarray(growth)[..., None, None]
        row = self.steady[0] + growth * self.steady[1]
        return self.short.through(row, gaps - self.origin, growth)

    def misses(self, impact: Array, gaps: Array | float) -> Array:
        """How far the model is from resting at `gaps`: ``(..., n, 2)``, without growth
        and per unit of it."""
        misses = np.array([0.0, 1.0]) - self.short.coefficients(impact) @ self.steady.T
        misses[..., :1] -= impact @ (gaps - self.origin)
        return misses

    def best_growth(self, impact: Array, gaps: Array | float, weights: Array) -> Array:
        """The common growth at which resting at `gaps` costs least; none for one gap.

        The cost is a ratio of two quadratics, so its lowest point has a closed form.
        A search could not pass the ridge where the lag coefficients sum to one.
        """
        if impact.shape[-2] == impact.shape[-1]:
            return np.zeros(impact.shape[:-2])
        misses = self.misses(impact, gaps)
        a, b, _, c = np.moveaxis(_flat(transpose(misses) @ weights @ misses), -1, 0)
        d, e, _, f = np.moveaxis(_flat(self.short.leverage(self.steady)), -1, 0)
        middle, top = a * f + c * d - 2 * b * e, a * c - b**2
        root = np.sqrt(np.maximum(middle**2 - 4 * (d * f - e**2) * top, 0))
        lowest = 2 * top / (middle + root)
        return (lowest * e - b) / (c - lowest * f)


class Adjusted(NamedTuple):
    """Estimates: the `impact` of the gaps, the `growth` under absolute convergence,
    the regressions `short` that go with those, and the shocks' covariance matrix."""

    impact: Array
    growth: Array
    short: ShortRun
    sigma: Array
    df: Array


@dataclass(frozen=True)
class Adjustment:
    """The changes of n series, explained by m gaps, a constant and lagged changes.

    The gaps are `relations` ``(m, n)`` times the series. With fewer gaps than series,
    these share one rate of growth. The gaps' impact is a combination of `patterns`
    ``(K, n, m)``, among which `uniform` moves every gap alike, by its own size. The
    estimator is least squares or, if `weighted`, iterated SUR (maximum likelihood).
    """

    relations: Array
    patterns: Array
    uniform: Array
    rule: LagRule
    absolute: bool
    weighted: bool = True

    @property
    def growing(self) -> bool:
        return len(self.relations) < len(self.uniform)

    @property
    def n_constants(self) -> int:
        return int(self.growing) if self.absolute else len(self.uniform)

    @property
    def work(self) -> int:
        """How many times the size of a draw the arrays are, roughly."""
        return 2 + self.rule.most + len(self.patterns) // 8

    def regress(self, series: Array) -> Regression:
        """Choose the lags of ``(..., n, T)``, in the unrestricted model."""
        gaps, changes = self.relations @ series[..., :-1], np.diff(series)
        ones, origin = np.ones((1, changes.shape[-1])), gaps[..., :1]
        chooser = full = LagRegression(changes, gaps - origin, changes, ones, self.rule)
        if not self.n_constants:
            chooser = LagRegression(changes, gaps, changes, ones[:0], self.rule)
        spread = np.multiply.outer(_RATES, changes.std(axis=(-2, -1)))
        rates = changes.mean(axis=(-2, -1)) + spread
        return Regression(ShortRun.of(full, chooser.select()), origin, rates)

    def in_series(
        self, regression: Regression, impact: Array, coefficients: Array
    ) -> tuple[Array, Array, Array]:
        """The coefficients on the series' own levels, the constants, and the lags'."""
        constant = coefficients[..., 0] - (impact @ regression.origin)[..., 0]
        return impact @ self.relations, constant, coefficients[..., 1:]

    def spread(self, weights: Array, moments: Array) -> Callable[[Array], Array]:
        """The inverse of the impact's information matrix, as a map of matrices
        ``(..., J, n, m)``; `moments` are the gaps'."""
        weights, moments = weights[..., None, :, :], moments[..., None, :, :]
        if len(self.patterns) == self.uniform.size:
            left, right = inverse(weights), inverse(moments)
            return lambda matrices: left @ matrices @ right
        flat = _flat(self.patterns)
        covariance = inverse(_flat(weights @ self.patterns @ moments) @ flat.T)
        return lambda x: (_flat(x) @ flat.T @ covariance @ flat).reshape(x.shape)

    def weights(self, sigma: Array) -> Array:
        """What the estimator weights the equations by."""
        if self.weighted:
            return inverse(sigma)
        return np.eye(sigma.shape[-1]) / diagonal(sigma).mean(axis=-1)[..., None, None]

    def _given(self, regression: Regression, impact: Array) -> Adjusted:
        """All else at its best, given the `impact`."""
        short, growth = regression.short, np.zeros(impact.shape[:-2])
        n = impact.shape[-2]
        df = short.nobs - n * short.lags - (len(self.patterns) + self.n_constants) / n
        if self.absolute:
            weights = self.weights(short.residual_moments(impact))
            growth = regression.best_growth(impact, 0.0, weights)
            short = regression.resting_at(0.0, growth)
        sigma = short.residual_moments(impact) / df[..., None, None]
        return Adjusted(impact, growth, short, sigma, df)

    def _misfit(self, sigma: Array) -> Array:
        if self.weighted:
            return np.linalg.slogdet(sigma)[1]
        return np.log(diagonal(sigma).sum(axis=-1))

    def _least_squares(self, short: ShortRun, impact: Array) -> Array:
        """The impact, with the weights that go with the residuals of `impact`."""
        weights = self.weights(short.residual_moments(impact))
        score = (weights @ short.cross_moments)[..., None, :, :]
        return self.spread(weights, short.level_moments)(score)[..., 0, :, :]

    def _start(self, regression: Regression) -> Array:
        short = regression.short
        impact = short.cross_moments @ inverse(short.level_moments)
        impact = self._least_squares(short, impact)
        if not (self.absolute and self.growing and short.lags.any()):
            return impact
        # The likelihood can have several peaks. Given the growth it has one.
        resting = regression.resting_at(0.0, regression.rates)
        trials = self._least_squares(resting, self._least_squares(resting, impact))
        trials = np.concatenate([impact[None], trials])
        best = self._misfit(self._given(regression, trials).sigma).argmin(axis=0)
        return np.take_along_axis(trials, best[None, ..., None, None], axis=0)[0]

    def _step(self, regression: Regression, points: Array, rows: Array) -> Step:
        chosen = regression._replace(
            short=ShortRun(*(x[rows] for x in regression.short)),
            origin=regression.origin[rows],
        )
        impact = points.reshape(len(points), *self.uniform.shape)
        _, _, short, sigma, _ = self._given(chosen, impact)
        weights, moments = self.weights(sigma), short.level_moments
        score = weights @ (short.cross_moments - impact @ moments)
        change = self.spread(weights, moments)(score[:, None])[:, 0]
        return Step(
            self._misfit(sigma), _flat(change), _flat(weights @ change @ moments)
        )

    def estimate(self, regression: Regression, tolerance: float = CLOSE) -> Adjusted:
        """The estimates, or NaN where they do not settle."""
        start = self._start(regression)
        *parts, origin, points = (
            x.reshape(-1, *x.shape[start.ndim - 2 :])
            for x in (*regression.short, regression.origin, start)
        )
        flat = regression._replace(short=ShortRun(*parts), origin=origin)
        impact = fixed_point(partial(self._step, flat), _flat(points), tolerance)
        return self._given(regression, impact.reshape(start.shape))

    def variance(self, fit: Adjusted, gradient: Array) -> Array:
        """That of the sum of the impact's entries times `gradient`, under SUR."""
        spread = self.spread(inverse(fit.sigma), fit.short.level_moments)
        gradient = np.broadcast_to(gradient, fit.impact.shape)[..., None, :, :]
        return dot(_flat(gradient), _flat(spread(gradient)))[..., 0]

    def mean_root(self, series: Array) -> Array:
        """The mean of the gaps' roots and its standard error, ``(..., 2)``."""
        fit = self.estimate(self.regress(series))
        gradient = self.relations.T / len(self.relations)
        root = 1 + (fit.impact * gradient).sum(axis=(-2, -1))
        return np.stack([root, np.sqrt(self.variance(fit, gradient))], axis=-1)

    def gap_ratios(self, to_gaps: Array, series: Array) -> Ratios:
        """The combinations `to_gaps` ``(J, m)`` of the long-run gaps.

        The growth and the gaps solve n equations that are linear in the estimates
        (Harvey and Carvalho 2002, eq. 5.10). As one combination is moved from its
        estimate, the other unknowns follow their regression on it.
        """
        regression = self.regress(series)
        fit, origin = self.estimate(regression), regression.origin
        (m, n), short = self.relations.shape, fit.short
        # The unknowns, after a leading one: any growth, and the gaps from the origin.
        keep = np.r_[0, 2 - self.growing : m + 2]
        rows = np.pad(regression.steady, ((0, m), (0, 0)))[keep]
        own = np.eye(m + 2)[keep, 2:]
        gaps = own - rows @ transpose(short.on_levels)
        misses = regression.misses(fit.impact, origin)
        equations = np.concatenate([misses, -fit.impact], axis=-1)[..., keep]
        solver = np.linalg.inv(equations[..., 1:])
        found = -transpose(solver @ equations[..., :1])
        point = np.concatenate([np.ones_like(found[..., :1]), found], axis=-1)
        picks, leverage = to_gaps @ own[1:].T, short.leverage(rows)
        spread = self.spread(inverse(fit.sigma), short.level_moments)
        at = (point @ gaps)[..., None, :, :]
        noise = (spread(np.eye(n)[:, :, None] * at) * at).sum(axis=-1)
        noise += point @ leverage @ transpose(point) * fit.sigma
        weights = picks @ solver
        moves = weights @ noise @ transpose(solver)
        variance = dot(moves, np.broadcast_to(picks, moves.shape))
        moves = ratio(moves, variance[..., None])
        moves = np.concatenate([0 * moves[..., :1], moves], axis=-1)

        def covariance(left: Array) -> Array:
            sides = [
                weights[..., None] * (x @ gaps)[..., None, :] for x in (left, moves)
            ]
            shocks = dot(weights @ fit.sigma, weights) * dot(left @ leverage, moves)
            return shocks + dot(_flat(spread(sides[0])), _flat(sides[1]))

        estimate = (found @ picks.T + transpose(to_gaps @ origin))[..., 0, :]
        return Ratios(estimate, variance, covariance(point), covariance(moves))


def likelihood_ratio(
    model: Adjustment, small: Adjustment, large: Adjustment, series: Array
) -> Array:
    """That of `small` against `large` at the lags of `model`, ``(..., 1)``."""
    regression = model.regress(series)
    fits = [x.estimate(regression) for x in (small, large)]
    sizes = [np.linalg.slogdet(x.sigma * x.df[..., None, None])[1] for x in fits]
    return (regression.short.nobs * (sizes[0] - sizes[1]))[..., None]
