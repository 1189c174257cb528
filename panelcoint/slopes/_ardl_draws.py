"""Draws of a fitted panel ARDL, with its regressors as they were observed.

Estimated adjustments are too fast and too diverse, so their mean and spread are moved
until draws give the estimates that the data gave. So is a common coefficient of the
shocks on the regressors' next changes, which is how feedback from y to x looks once x
is given.

The draws leave out what any cross-section averages explain. The estimator removes that
part anyway, and the noise in its coefficients would pass through y's lags as a signal
that the data do not have, so that the draws would show only half of the bias.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from panelcoint._common import Array
from panelcoint.base._estimates import standard_errors
from panelcoint.inference._grouped import by_choice
from panelcoint.inference._runner import PILOT_DRAWS, Job, stream
from panelcoint.nulls._common_shocks import split_shocks
from panelcoint.nulls._recursion import Recursion
from panelcoint.numerics._autoregression import autoregress, cap_roots
from panelcoint.numerics._lags import lagged
from panelcoint.numerics._linalg import (
    along,
    diagonal,
    dot,
    gram,
    norm,
    orthonormal,
    ratio,
    solve,
    transpose,
    without,
)
from panelcoint.numerics._reduced_rank import in_levels
from panelcoint.numerics._volatility import panel_variance
from panelcoint.panel._sample import Sample
from panelcoint.panel._spans import Spans
from panelcoint.slopes._ardl_equations import (
    ARDL,
    ARDLEstimates,
    LongRun,
    estimate,
    from_levels,
    long_run_moments,
)
from panelcoint.slopes._bootstrap import (
    SlopeErrors,
    finite_draws,
    real_deviations,
    weighted_centre,
)

_ROUNDS, _SLOWEST = 4, 0.01
# The change in a parameter from which its effects are measured.
_STEP = 0.06
# Positions in the parameters, and in their estimates. The feedback follows.
_MEAN, _SPREAD = 0, 1

Statistic = Callable[[ARDL, Array], Array]


@dataclass(frozen=True)
class Panels:
    """Draws transformed panels. Half the time, an entity's long-run slopes are moved by
    minus twice its `deviations`, to which y reacts as `responses` say."""

    sample: Sample
    dependent: Recursion
    deviations: Array
    responses: Array

    @property
    def shape(self) -> tuple[int, ...]:
        return self.sample.data.shape

    def signed(self, rng: np.random.Generator, size: int) -> tuple[Array, Array]:
        """The panels, and each entity's deviations in them."""
        sample, y = self.sample, self.dependent.aligned(rng, size)
        signs = rng.choice([-1.0, 1.0], (size, len(self.deviations), 1))
        y += ((signs - 1) * self.deviations)[:, :, None] @ self.responses
        values = np.repeat(sample.data[None], size, axis=0)
        values[:, :, :1] = sample.transform(sample.spans.date(y))
        return values, signs * self.deviations

    def __call__(self, rng: np.random.Generator, size: int) -> Array:
        return self.signed(rng, size)[0]


class FittedARDL:
    """The entities' regressions at one order, from which generators are built."""

    def __init__(self, sample: Sample, model: ARDL) -> None:
        self.sample, self.model, spans = sample, model, sample.spans
        start, self.k = model.start, len(sample.variables) - 1
        self.later = Spans(spans.first, spans.length - start)
        rows = model.rows(sample.data)[..., start:]
        self.short, self.levels = rows[:, : -self.k - 2], rows[:, -self.k - 2 :]
        self.controls, self.deterministic = (
            orthonormal(x.rows(sample.data)[..., start:])
            for x in (model.controls, replace(model.controls, averaged=(), kept=None))
        )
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
        """Rough estimates of the parameters, each entity's adjustment, and
        residuals."""
        model = self.model
        rows = model.controls.rows(values, model.rows(values))[..., model.start :]
        moments = gram(rows)
        moments += (diagonal(moments) == 0)[..., None] * np.eye(rows.shape[-2])
        moments = model.solvable(moments, rows.shape[-2] - 2)
        found = transpose(solve(moments[..., :-1, :-1], moments[..., :-1, -1:]))
        errors, ec = rows[..., -1:, :] - found @ rows[..., :-1, :], found[..., 0, -1]
        scaled = errors / norm(errors) / np.sqrt(self.later.length)[:, None, None]
        feedback = dot(scaled, self.leads).mean(axis=-2)
        first = np.stack([ec.mean(axis=-1), ec.var(axis=-1)], axis=-1)
        return np.concatenate([first, feedback], axis=-1), ec, errors

    def rough(self, values: Array) -> Array:
        """Estimates of the parameters, with the bias that they have on the data."""
        return self._regress(values)[0]

    def speeds(self, parameters: Array) -> Array:
        pattern = ratio(self.ec - self.observed[_MEAN], self.observed[_SPREAD] ** 0.5)
        ec = parameters[_MEAN] + parameters[_SPREAD] ** 0.5 * pattern
        return np.clip(-ec, _SLOWEST, 1.9)

    def panels(self, parameters: Array, centre: Array, deviations: Array) -> Panels:
        """The generator whose long-run slopes lie by `deviations` around `centre`."""
        model, sample, k, start = self.model, self.sample, self.k, self.model.start
        ec, slopes = (
            -self.speeds(parameters)[:, None, None],
            (centre + deviations)[:, None],
        )
        gap = self.levels[:, k : k + 1] - slopes @ self.levels[:, :k]
        pull = ec * gap
        # The other coefficients are those of least squares, given the long run.
        left, short = (
            without(self.controls, x) for x in (self.levels[:, -1:] - pull, self.short)
        )
        squares = model.solvable(gram(short), short.shape[1])
        found = transpose(solve(squares, short @ transpose(left)))
        fitted = pull + found @ self.short
        fitted += along(self.deterministic, self.levels[:, -1:] - fitted)
        own = cap_roots(found[..., : model.p - 1], 0.9)
        coefficients = cap_roots(in_levels(ec, own), 1 - _SLOWEST / 10)
        y = model.controls.from_origin(sample.data[:, :1])
        before = np.concatenate([lagged(y, j + 1) for j in range(model.p)], axis=1)
        feedback = self.units * (parameters[None, _SPREAD + 1 :] @ self.leads)
        # The first values too lose the averages' part of their gap to the long run.
        given = y - without(self.deterministic, along(self.controls, gap))[..., :1]
        given[..., start:] = (
            (before[:, :1] - coefficients @ before)[..., start:] + fitted + feedback
        )
        shocks = (self.errors - feedback) / self.scale
        shocks *= np.sqrt(self.later.length)[:, None, None] / norm(shocks)
        size = max(1 - (parameters[_SPREAD + 1 :] ** 2).sum(), 0.1) ** 0.5
        drawn = split_shocks(shocks, self.later, self.scale * self.units * size)
        x = model.controls.from_origin(sample.data[:, 1:]) * (
            np.arange(y.shape[-1]) >= start
        )
        responses = autoregress(transpose(-ec * x)[:, None].copy(), coefficients)
        responses = sample.spans.clip(np.moveaxis(responses[:, :, 0], 0, 1))
        recursion = Recursion(coefficients, given, start, drawn, sample.spans)
        return Panels(sample, recursion, deviations, responses)

    def _pilot(self, panels: Panels, seed: int) -> Array:
        return Job(PILOT_DRAWS, seed).draw(self.rough, panels)

    def calibrate(self, centre: Array, deviations: Array, seed: int) -> Array:
        """The parameters at which draws look like the data."""
        parameters = self.observed.copy()
        parameters[_SPREAD] = 0.0
        for _ in range(_ROUNDS):
            drawn = self._pilot(self.panels(parameters, centre, deviations), seed)
            parameters += np.nan_to_num(self.observed - drawn.mean(axis=0))
            parameters[_MEAN] = min(parameters[_MEAN], -_SLOWEST)
            parameters[_SPREAD] = np.clip(
                parameters[_SPREAD], 0, self.observed[_SPREAD]
            )
        return parameters

    def cautions(self, parameters: Array, centre: Array, seed: int) -> list[str]:
        """Whether a y that hardly adjusts would give speeds like the data's."""
        still = parameters.copy()
        still[[_MEAN, _SPREAD]] = 0.0
        equal = np.zeros((len(self.ec), self.k))
        drawn = self._pilot(self.panels(still, centre, equal), seed)[:, _MEAN]
        if self.observed[_MEAN] < drawn.mean() - 2 * drawn.std(ddof=1):
            return []
        return [
            f"Caution: the entities' own speeds average {-self.observed[_MEAN]:.2f}, "
            f"and series that do not adjust would give about {-drawn.mean():.2f}. "
            "There may be no long run, and the intervals then mean nothing. Test it "
            "with Westerlund or Pedroni."
        ]


@dataclass(frozen=True)
class AtOwnOrder:
    """Applies a `statistic` to each panel at the order that `criterion` chooses for it,
    up to that of `largest`."""

    largest: ARDL
    criterion: str | None
    statistic: Statistic

    def __call__(self, values: Array) -> Array:
        if self.criterion is None:
            return self.statistic(self.largest, values)
        orders = self.largest.choose(self.criterion, values)
        return by_choice(orders, self._at, values)[0]

    def _at(self, order: Array, values: Array) -> list[Array]:
        p, q = order.tolist()
        return [self.statistic(replace(self.largest, p=p, q=q), values)]


def _as_rows(panel: LongRun, own: LongRun) -> Array:
    both = [(x.slopes, standard_errors(x.covariance)) for x in (panel, own)]
    return np.hstack([x.reshape(len(x), -1) for pair in both for x in pair])


def _fixed_effects(model: ARDL, values: Array) -> Array:
    return _as_rows(*estimate(model, "dfe", values)[:2])


def _levels(model: ARDL, values: Array) -> Array:
    """Each entity's long-run moments, and then its periods and degrees of freedom."""
    size, n, k = len(values), values.shape[1], values.shape[2] - 1
    levels = long_run_moments(model.moments(values), k).reshape(size, n, -1)
    return np.dstack(
        [levels, np.broadcast_to(np.c_[model.nobs, model.df(k)], (size, n, 2))]
    )


def _figures(
    method: str, at_own_order: Callable[[Statistic, Array], Array], values: Array
) -> Array:
    """Rows of the slopes, the entities' slopes, and the standard errors of both."""
    if method == "dfe":
        return at_own_order(_fixed_effects, values)
    found, size = at_own_order(_levels, values), values.shape[2] + 1
    levels = found[..., :-2].reshape(*values.shape[:2], size, size).copy()
    return _as_rows(*from_levels(method, levels, found[..., -2], found[..., -1])[:2])


@dataclass(frozen=True)
class _Trial:
    """Draws rows of the slopes' errors, their standard errors, the rough estimates, and
    each entity's errors over its standard ones."""

    fitted: FittedARDL
    panels: Panels
    figures: Callable[[Array], Array]
    centre: Array

    @property
    def shape(self) -> tuple[int, ...]:
        return self.panels.shape

    def __call__(self, rng: np.random.Generator, size: int) -> Array:
        values, deviations = self.panels.signed(rng, size)
        k, rows, rough = (
            len(self.centre),
            self.figures(values),
            self.fitted.rough(values),
        )
        own, errors = np.split(rows[:, 2 * k :], 2, axis=1)
        own = (own - (self.centre + deviations).reshape(size, -1)) / errors
        return np.hstack([rows[:, :k] - self.centre, rows[:, k : 2 * k], rough, own])


def bootstrap_ardl(
    fitted: FittedARDL,
    chosen: ARDL,
    figures: Callable[[Statistic, Array], Array],
    method: str,
    found: ARDLEstimates,
    known: Array,
    job: Job,
) -> tuple[SlopeErrors, float]:
    """The errors of the slopes that were `found`, and the corrected mean speed.

    `known` says which own slopes the entities identify, ``(N, k)``.

    As in `bootstrap_slopes`, each draw's error is net of the bias that its own rough
    estimates would have led to. The errors have long tails, so the bias is a median.
    """
    seeds = [int(x) for x in stream(job.seed, 1).integers(2**63, size=3)]
    own, variances = found.own.slopes, diagonal(found.own.covariance)
    equal = np.zeros(own.shape)
    job.check_storage(own.size + 3 * own.shape[1] + 2)

    def middle(estimates: ARDLEstimates, pooled: bool) -> Array:
        slopes, covariance, *_ = estimates.own
        weighted = weighted_centre(slopes, diagonal(covariance), known)[..., 0, :]
        return estimates.panel.slopes if pooled else weighted

    def pilot(centre: Array, deviations: Array) -> tuple[Array, ARDLEstimates]:
        parameters = fitted.calibrate(centre, deviations, seeds[0])
        panels = fitted.panels(parameters, centre, deviations)
        return parameters, estimate(
            chosen, method, panels(stream(seeds[1]), PILOT_DRAWS)
        )

    pooled = method != "mg"
    centre = middle(found, pooled)
    parameters, drawn = pilot(centre, equal)
    alike = drawn.own.slopes, diagonal(drawn.own.covariance)
    deviations = real_deviations(own, variances, known, *alike)
    if deviations.any():
        pooled, centre = False, middle(found, False)
        parameters, drawn = pilot(centre, deviations)
    # The bias depends on the slopes, so the draws have those less a first guess of it.
    centre = 2 * centre - np.nanmedian(middle(drawn, pooled), axis=0)

    def paired(parameters: Array) -> Array:
        panels = fitted.panels(parameters, centre, deviations)
        values = panels(stream(seeds[1]), PILOT_DRAWS)
        return np.c_[
            estimate(chosen, method, values).panel.slopes, fitted.rough(values)
        ]

    # How the bias moves with the rough estimates; the speeds' spread hardly moves it.
    k, base = len(centre), paired(parameters)
    sensitivity = np.zeros((len(parameters), k))
    for j in np.delete(np.arange(len(parameters)), _SPREAD):
        moved = paired(parameters - _STEP * (np.arange(len(parameters)) == j))
        effects = np.nan_to_num(np.nanmedian(base - moved, axis=0))
        sensitivity[j] = effects[:k] / max(effects[k + j], _STEP / 3)
    panels = fitted.panels(parameters, centre, deviations)
    trial = _Trial(fitted, panels, partial(_figures, method, figures), centre)
    rows = finite_draws(job.draw(np.asarray, trial), job)
    errors, sizes, rough, ratios = np.hsplit(rows, [k, 2 * k, 2 * k + len(parameters)])
    left = errors - rough @ sensitivity
    typical = np.median(left, axis=0)
    bias = typical + fitted.observed @ sensitivity
    # The errors grow as the speed falls, and the speed too is only an estimate.
    speed = float(fitted.speeds(parameters).mean())
    faster = np.maximum(1 - (rough - rough.mean(axis=0))[:, [_MEAN]] / speed, 0.2)
    errors = (left - typical) * faster / sizes * standard_errors(found.panel.covariance)
    cautions = fitted.cautions(parameters, centre, seeds[2])
    found_errors = SlopeErrors(bias, errors, ratios.reshape(-1, *own.shape), cautions)
    return found_errors, speed
