"""Draws of a fitted panel ARDL, with its regressors as they were observed.

Least squares speeds of adjustment are too fast and too diverse. So the mean and the
variance of the entities' error correction coefficients are found by indirect inference:
they are moved until pilot draws give the estimates that the data gave. So are the
common coefficients of the shocks on the regressors' next changes, which is how feedback
from y to x looks once x is given.

The draws keep what the deterministic terms and any cross-section averages explain, and
their shocks are made orthogonal to those. Otherwise the noise in that fit would count
twice, and pass through y's lags as a signal that the data do not have.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from panelcoint._common import Array
from panelcoint.bootstrap._calibration import below_unit_root, calibrate, unbounded
from panelcoint.bootstrap._common_shocks import split_shocks
from panelcoint.bootstrap._pilot import pilot
from panelcoint.bootstrap._process import Process
from panelcoint.bootstrap._projection import Projection
from panelcoint.bootstrap._slopes import (
    FittedSlopes,
    KnownSlopes,
    SlopeErrors,
    Slopes,
    bootstrap_slopes,
    real_deviations,
    sensitivity,
    weighted_centre,
)
from panelcoint.bootstrap._tuning import (
    ALMOST_UNIT_ROOT,
    MAX_ROOT,
    PILOT_DRAWS,
)
from panelcoint.inference._grouped import by_choice
from panelcoint.inference._runner import Job
from panelcoint.numerics._autoregression import autoregress, cap_roots
from panelcoint.numerics._lags import lagged
from panelcoint.numerics._least_squares import along, orthonormal, without
from panelcoint.numerics._linalg import (
    diagonal,
    dot,
    gram,
    norm,
    ratio,
    solve,
    transpose,
)
from panelcoint.numerics._reduced_rank import in_levels
from panelcoint.numerics._volatility import panel_variance
from panelcoint.panel._sample import Sample
from panelcoint.panel._spans import Spans
from panelcoint.slopes._ardl_equations import (
    LongRun,
    estimate,
    from_levels,
    long_run_moments,
)
from panelcoint.slopes._ardl_specification import ARDL

# Positions in the parameters and in the auxiliary statistics. The feedback follows.
_MEAN = 0  # The mean of the error correction coefficients, which is minus the speed.
_SPREAD = 1  # The variance of those coefficients.

# A function of a model and of transformed panels ``(size, N, K, T)``. Each array that
# it gives has one row for each panel.
Statistic = Callable[[ARDL, Array], list[Array]]


class FittedARDL:
    """The bootstrap model of a panel ARDL: the entities' regressions at one order.

    Its parameters and its auxiliary statistics are vectors ``(2 + k,)``, with `_MEAN`
    and `_SPREAD` before the k coefficients of the feedback.
    """

    def __init__(self, sample: Sample, model: ARDL) -> None:
        self.sample = sample
        self.model = model
        spans = sample.spans
        start = model.start
        self.k = len(sample.variables) - 1
        self.later = Spans(spans.first, spans.length - start)
        rows = model.rows(sample.data)[..., start:]
        self.short = rows[:, : -self.k - 2]
        self.levels = rows[:, -self.k - 2 :]
        self.controls = orthonormal(model.controls.rows(sample.data)[..., start:])
        changes = spans.difference(spans.without_shifts(sample.data[:, 1:]))
        # The last period has no lead, and takes the regressor's mean change.
        leads = np.pad(spans.center(changes), [(0, 0), (0, 0), (0, 1)])
        leads = self.later.center(self.later.clip(leads[..., start:]))
        self.leads = (
            ratio(leads, norm(leads)) * np.sqrt(self.later.length)[:, None, None]
        )
        self.observed, self.ec, self.errors = self._regress(sample.data)
        self.units = norm(self.errors) / np.sqrt(model.df(self.k))[:, None, None]
        variance = panel_variance(self.errors, self.later)
        scale = self.later.for_each(np.sqrt(variance / variance.mean()))
        self.scale = np.where(self.later.inside[:, None], scale, 1.0)

    def _regress(self, values: Array) -> tuple[Array, Array, Array]:
        """Run each entity's unrestricted regression on transformed ``(..., N, K, T)``.

        Returns
        -------
        auxiliary : ndarray
            The auxiliary statistics, ``(..., 2 + k)``. Those of the feedback are the
            mean correlations of the residuals with the regressors' next changes.
        ec : ndarray
            Each entity's error correction coefficient, ``(..., N)``.
        errors : ndarray
            The residuals, aligned ``(..., N, 1, T - start)``.
        """
        model = self.model
        rows = model.controls.rows(values, model.rows(values))[..., model.start :]
        moments = gram(rows)
        moments += (diagonal(moments) == 0)[..., None] * np.eye(rows.shape[-2])
        moments = model.solvable(moments, rows.shape[-2] - 2)
        found = transpose(solve(moments[..., :-1, :-1], moments[..., :-1, -1:]))
        errors = rows[..., -1:, :] - found @ rows[..., :-1, :]
        ec = found[..., 0, -1]
        scaled = errors / norm(errors) / np.sqrt(self.later.length)[:, None, None]
        feedback = dot(scaled, self.leads).mean(axis=-2)
        first = np.stack([ec.mean(axis=-1), ec.var(axis=-1)], axis=-1)
        return np.concatenate([first, feedback], axis=-1), ec, errors

    def auxiliary(self, values: Array) -> Array:
        """Return the auxiliary statistics: biased estimates of the parameters."""
        return self._regress(values)[0]

    def speeds(self, parameters: Array) -> Array:
        """Return the entities' speeds of adjustment ``(N,)`` at these `parameters`.

        They are the estimated speeds, shifted and scaled to the parameters' mean and
        variance, and then kept within the stable range.
        """
        pattern = ratio(self.ec - self.observed[_MEAN], self.observed[_SPREAD] ** 0.5)
        ec = parameters[_MEAN] + parameters[_SPREAD] ** 0.5 * pattern
        return np.clip(-ec, 1 - MAX_ROOT, 1 + MAX_ROOT)

    def panels(
        self, parameters: Array, centre: Array, deviations: Array
    ) -> KnownSlopes:
        """Build the generator of panels with given parameters and long-run slopes.

        Parameters
        ----------
        parameters : ndarray
            The mean and the variance of the error correction coefficients, and the
            feedback, ``(2 + k,)``.
        centre : ndarray
            The mean long-run slopes, ``(k,)``.
        deviations : ndarray
            Each entity's deviation from them, ``(N, k)``, which gets a random sign.
        """
        model = self.model
        sample = self.sample
        k = self.k
        start = self.model.start
        ec = -self.speeds(parameters)[:, None, None]
        slopes = (centre + deviations)[:, None]
        gap = self.levels[:, k : k + 1] - slopes @ self.levels[:, :k]
        pull = ec * gap
        # The other coefficients are those of least squares, given the long run.
        left = without(self.controls, self.levels[:, -1:] - pull)
        short = without(self.controls, self.short)
        squares = model.solvable(gram(short), short.shape[1])
        found = transpose(solve(squares, short @ transpose(left)))
        feedback = self.units * (parameters[None, _SPREAD + 1 :] @ self.leads)
        fitted = pull + found @ self.short + feedback
        fitted += along(self.controls, self.levels[:, -1:] - fitted)
        own = cap_roots(found[..., : model.p - 1], MAX_ROOT)
        coefficients = cap_roots(in_levels(ec, own), ALMOST_UNIT_ROOT)
        y = model.controls.from_origin(sample.data[:, :1])
        before = np.concatenate([lagged(y, j + 1) for j in range(model.p)], axis=1)
        given = y.copy()
        given[..., start:] = (before[:, :1] - coefficients @ before)[
            ..., start:
        ] + fitted
        shocks = (self.errors - feedback) / self.scale
        shocks *= np.sqrt(self.later.length)[:, None, None] / norm(shocks)
        size = max(1 - (parameters[_SPREAD + 1 :] ** 2).sum(), 0.1) ** 0.5
        drawn = split_shocks(shocks, self.later, self.scale * self.units * size)
        kept = Projection(self.later.date(self.controls)[:, None])
        drawn = replace(drawn, slow_paths=kept)
        x = model.controls.from_origin(sample.data[:, 1:]) * (
            np.arange(y.shape[-1]) >= start
        )
        responses = autoregress(transpose(-ec * x)[:, None].copy(), coefficients)
        responses = sample.spans.clip(np.moveaxis(responses[:, :, 0], 0, 1))
        process = Process.from_start(coefficients, given, drawn, sample.spans)
        # The fitted equations already hold the deviations of the slopes. Their effect
        # is taken out here, because each draw adds it again with a random sign.
        process = process.plus(-sample.spans.date(deviations[:, None] @ responses))
        process = process.noting(
            {
                "Lags of y and of x": f"{model.p}, {model.q}",
                "Mean speed of the estimates": float(-self.observed[_MEAN]),
                "Mean speed of the draws": float(-ec.mean()),
            }
        )
        return KnownSlopes(sample, process, centre, deviations, True, responses)

    def calibrate(self, centre: Array, deviations: Array) -> Array:
        """Find the parameters ``(2 + k,)`` by indirect inference, at given slopes.

        Parameters
        ----------
        centre : ndarray
            The mean long-run slopes of the pilot draws, ``(k,)``.
        deviations : ndarray
            Each entity's deviation from them, ``(N, k)``.
        """
        start = self.observed.copy()
        start[_SPREAD] = 0.0
        lowest, highest = unbounded(start)
        highest[_MEAN] = MAX_ROOT - 1
        lowest[_SPREAD] = 0.0
        highest[_SPREAD] = self.observed[_SPREAD]

        def simulate(parameters: Array) -> Array:
            return pilot(self.auxiliary, self.panels(parameters, centre, deviations))

        return calibrate(self.observed, start, simulate, (lowest, highest))

    def cautions(self, parameters: Array, centre: Array) -> list[str]:
        """Return a caution if y may not adjust to a long run at all.

        It is given unless the data's mean speed is clearly above that of pilot draws in
        which y hardly adjusts.

        Parameters
        ----------
        parameters : ndarray
            The fitted parameters, ``(2 + k,)``, of which those draws keep the feedback.
        centre : ndarray
            The long-run slopes of those draws, ``(k,)``.
        """
        still = parameters.copy()
        still[[_MEAN, _SPREAD]] = 0.0
        equal = np.zeros((len(self.ec), self.k))
        drawn = pilot(self.auxiliary, self.panels(still, centre, equal))[:, _MEAN]
        if below_unit_root(self.observed[_MEAN], drawn):
            return []
        return [
            f"Caution: the entities' own speeds average {-self.observed[_MEAN]:.2f}, "
            f"and series that do not adjust would give about {-drawn.mean():.2f}. "
            "There may be no long run, and the intervals then mean nothing. Test it "
            "with Cointegration."
        ]


@dataclass(frozen=True)
class AtOwnOrder:
    """A `statistic` that is computed on each panel at the order selected for it.

    The `criterion` selects the order, up to that of the model `largest`. Without a
    criterion, all panels have that model's order.
    """

    largest: ARDL
    criterion: str | None
    statistic: Statistic

    def __call__(self, values: Array) -> list[Array]:
        if self.criterion is None:
            return self.statistic(self.largest, values)
        orders = self.largest.choose(self.criterion, values)
        return by_choice(orders, self._at, values)

    def _at(self, order: Array, values: Array) -> list[Array]:
        """Compute the statistic on the panels that share one order.

        Parameters
        ----------
        order : ndarray
            The lags p and q, ``(2,)``.
        values : ndarray
            Those panels, transformed ``(size, N, K, T)``.
        """
        p, q = order.tolist()
        return self.statistic(replace(self.largest, p=p, q=q), values)


def as_slopes(panel: LongRun, own: LongRun) -> Slopes:
    """Combine the long-run estimates of the panel and of its entities as `Slopes`."""
    covariances = {"asymptotic": panel.covariance}
    return Slopes(panel.slopes, covariances, own.slopes, diagonal(own.covariance))


def _fixed_effects(model: ARDL, values: Array) -> list[Array]:
    """Return the fields of the `Slopes` of dynamic fixed effects, as a `Statistic`."""
    panel, own, *_ = estimate(model, "dfe", values)
    return [panel.slopes, panel.covariance, own.slopes, diagonal(own.covariance)]


def _levels(model: ARDL, values: Array) -> list[Array]:
    """Return each entity's `long_run_moments`, number of rows and degrees of freedom.

    The moments are ``(size, N, k + 2, k + 2)``, and the two counts are ``(size, N)``.
    """
    k = values.shape[2] - 1
    counts = (np.broadcast_to(x, values.shape[:2]) for x in (model.nobs, model.df(k)))
    return [long_run_moments(model.moments(values), k), *counts]


def _estimator(
    method: str, at_own_order: Callable[[Statistic, Array], list[Array]], values: Array
) -> Slopes:
    """Estimate the long-run slopes of panels that may each have their own order."""
    if method == "dfe":
        params, covariance, *own = at_own_order(_fixed_effects, values)
        return Slopes(params, {"asymptotic": covariance}, *own)
    levels, nobs, df = at_own_order(_levels, values)
    return as_slopes(*from_levels(method, levels, nobs, df)[:2])


def _by_speed(speed: float, auxiliary: Array) -> Array:
    """Return factors ``(reps, 1)`` that give each draw's error the data's precision.

    The slopes' errors grow as the speed falls, and the corrected mean `speed` is itself
    only an estimate. So each factor is the corrected speed that a draw's `auxiliary`
    statistics, ``(reps, 2 + k)``, would have led to, over `speed`.
    """
    slower = (auxiliary - auxiliary.mean(axis=0))[:, [_MEAN]]
    return np.maximum(1 - slower / speed, 0)


@dataclass(frozen=True)
class _Pilots:
    """The steps of the bootstrap that use pilot draws.

    They settle the long-run slopes to draw from, and measure how the estimator's bias
    depends on the parameters.

    Attributes
    ----------
    fitted : FittedARDL
        The model to draw from.
    chosen : ARDL
        The model at the order that the data gave, at which the pilot draws are
        estimated.
    method : str
        The estimator.
    known : ndarray
        Which own slopes the entities identify, ``(N, k)``.
    """

    fitted: FittedARDL
    chosen: ARDL
    method: str
    known: Array

    def _estimates(self, values: Array) -> Slopes:
        return as_slopes(*estimate(self.chosen, self.method, values)[:2])

    def _calibrated(self, centre: Array, deviations: Array) -> tuple[Array, Slopes]:
        """Return the calibrated parameters, and the estimates on pilot draws at them.

        Parameters
        ----------
        centre : ndarray
            The mean long-run slopes of the draws, ``(k,)``.
        deviations : ndarray
            Each entity's deviation from them, ``(N, k)``.
        """
        parameters = self.fitted.calibrate(centre, deviations)
        draws = self.fitted.panels(parameters, centre, deviations)
        return parameters, self._estimates(pilot(np.asarray, draws))

    def _centre(self, slopes: Slopes, pooled: bool) -> Array:
        """Return the `pooled` slopes, or the entities' precision-weighted mean."""
        if pooled:
            return slopes.params
        return weighted_centre(slopes.own, slopes.own_variances, self.known)[..., 0, :]

    def settle(self, found: Slopes) -> tuple[Array, Array, Array]:
        """Choose the parameters and slopes to draw from, given the data's estimates.

        Returns
        -------
        parameters : ndarray
            The calibrated parameters, ``(2 + k,)``.
        centre : ndarray
            The mean long-run slopes, ``(k,)``.
        deviations : ndarray
            The entities' shrunk deviations from them, ``(N, k)``. They are zero unless
            a pretest finds that the slopes differ.
        """
        pooled = self.method != "mg"
        centre = self._centre(found, pooled)
        parameters, drawn = self._calibrated(centre, np.zeros(found.own.shape))
        deviations = real_deviations(found, self.known, drawn.own, drawn.own_variances)
        if deviations.any():
            pooled = False
            centre = self._centre(found, pooled)
            parameters, drawn = self._calibrated(centre, deviations)
        # The bias depends on the true slopes. So the draws get the estimated slopes
        # less a first guess of their bias.
        bias = np.nanmedian(self._centre(drawn, pooled), axis=0) - centre
        return parameters, centre - bias, deviations

    def sensitivity(self, parameters: Array, centre: Array, deviations: Array) -> Array:
        """Measure how the bias moves with each auxiliary statistic, ``(2 + k, k)``.

        Parameters
        ----------
        parameters : ndarray
            The calibrated parameters, ``(2 + k,)``.
        centre : ndarray
            The mean long-run slopes of the draws, ``(k,)``.
        deviations : ndarray
            Each entity's deviation from them, ``(N, k)``.
        """
        draws_at = partial(self.fitted.panels, centre=centre, deviations=deviations)
        # The spread of the speeds hardly moves the bias.
        moved = np.delete(np.arange(len(parameters)), _SPREAD)
        return sensitivity(
            draws_at,
            parameters,
            moved,
            self._estimates,
            self.fitted.auxiliary,
            np.median,
            PILOT_DRAWS,
        )


def bootstrap_ardl(
    fitted: FittedARDL,
    chosen: ARDL,
    at_own_order: Callable[[Statistic, Array], list[Array]],
    method: str,
    found: Slopes,
    known: Array,
    job: Job,
) -> tuple[SlopeErrors, float]:
    """Bootstrap the long-run slopes, and return the corrected mean speed too.

    Their errors have long tails, so the bias is a median. If the speed is at the lowest
    that the draws can have, it is NaN and the errors are infinite.

    Parameters
    ----------
    fitted : FittedARDL
        The model to draw from.
    chosen : ARDL
        The model at the order that the data gave.
    at_own_order : callable
        Applies a statistic to each draw, at the order and any break date of that draw.
    method : str
        The estimator.
    found : Slopes
        What it gives on the data.
    known : ndarray
        Which own slopes the entities identify, ``(N, k)``.
    job : Job
        How many draws to make, and how.
    """
    pilots = _Pilots(fitted, chosen, method, known)
    parameters, centre, deviations = pilots.settle(found)
    speed = float(fitted.speeds(parameters).mean())
    model = FittedSlopes(
        draws=fitted.panels(parameters, centre, deviations),
        auxiliary=fitted.auxiliary,
        observed=fitted.observed,
        sensitivity=pilots.sensitivity(parameters, centre, deviations),
        typical=np.median,
        precision=partial(_by_speed, speed),
        studentized=True,
        # A lag beyond the chosen ones would only cost this check its power.
        cautions=FittedARDL(fitted.sample, chosen).cautions(parameters, centre),
        at_bound=bool(parameters[_MEAN] >= MAX_ROOT - 1),
    )
    estimator = partial(_estimator, method, at_own_order)
    drawn = bootstrap_slopes(model, estimator, found, job)
    if not model.at_bound:
        return drawn, speed
    # A long-run slope is a ratio to the speed, which may then be zero (Dufour 1997).
    return replace(drawn, errors=np.full_like(drawn.errors, np.inf)), np.nan
