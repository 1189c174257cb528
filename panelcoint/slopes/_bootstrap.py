"""The bias and the errors of any estimator of long-run slopes, from draws."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from panelcoint._common import Array
from panelcoint._exceptions import InfeasibleTestError
from panelcoint._remedies import refusal, setting
from panelcoint.base._estimates import standard_errors
from panelcoint.inference._runner import PILOT_DRAWS, Job, stream
from panelcoint.nulls._cointegration import LAG, ROOT, SCALE, Cointegration, Errors
from panelcoint.numerics._linalg import ratio
from panelcoint.panel._sample import Sample
from panelcoint.slopes._equations import Slopes

_PAIRED_DRAWS = 4
# The change in a parameter from which its effects are measured, and the least response
# of the rough estimates that counts as identifying it.
_STEP, _WEAKEST = 0.1, 0.3
# Standard deviations by which the scatter of the slopes must stand out.
_CRITICAL = 3.0
# Numbers in one batch of panels.
_BATCH = 2**19

Estimator = Callable[[Array], Slopes]


@dataclass(frozen=True)
class SlopeErrors:
    """The `bias` of the slopes, draws ``(reps, k)`` of what is left of their error once
    that is removed, and draws ``(reps, N, k)`` of each entity's t-ratio."""

    bias: Array
    errors: Array
    ratios: Array
    cautions: list[str]


def finite_draws(rows: Array, job: Job) -> Array:
    """The draws on which no estimate fails."""
    rows = rows[np.isfinite(rows).all(axis=1)]
    if len(rows) < job.reps / 2:
        raise refusal(
            InfeasibleTestError,
            "The estimates do not exist on most draws (a singular regression or a "
            "negative variance): the sample is too short or too regular for them.",
            [setting(cov_type="asymptotic")],
        )
    return rows


@dataclass(frozen=True)
class _Trial:
    """Draws panels whose mean slopes are zero, and gives a row for each: the estimates,
    their standard errors, the estimates of the model's parameters, and the entities'
    errors over their standard ones.

    Each entity's slopes are its `deviations`, with a random sign. If the entities are
    `sampled`, the slopes' mean is zero only in expectation.
    """

    model: Cointegration
    estimator: Estimator
    errors: Errors
    deviations: Array
    sampled: bool

    @property
    def shape(self) -> tuple[int, ...]:
        return self.model.sample.values.shape

    def panels(self, errors: Array) -> Array:
        """Transformed panels with dated `errors`, and slopes of zero."""
        sample = self.model.sample
        values = np.repeat(sample.data[None], len(errors), axis=0)
        values[:, :, :1] = sample.transform(errors) + self.model.shared
        return values

    def __call__(self, rng: np.random.Generator, size: int) -> Array:
        sample, values = self.model.sample, self.panels(self.errors(rng, size))
        rough = self.model.estimate(values[:, :, :1])
        slopes = (
            rng.choice([-1.0, 1.0], (size, len(sample.labels), 1)) * self.deviations
        )
        slopes -= slopes.mean(axis=1, keepdims=True) * (not self.sampled)
        values[:, :, :1] += slopes[:, :, None] @ sample.data[:, 1:]
        found = self.estimator(values)
        own = (found.own - slopes) / np.sqrt(found.own_variances)
        errors = standard_errors(found.covariances["asymptotic"])
        return np.hstack([found.params, errors, rough, own.reshape(size, -1)])

    def run(self, job: Job) -> list[Array]:
        """The four parts of the rows."""
        rows = finite_draws(job.draw(np.asarray, self), job)
        ends = -self.deviations.size - np.array([len(self.model.observed), 0])
        panel, rough, own = np.split(rows, ends, axis=1)
        k = panel.shape[1] - self.deviations.shape[1]
        return [*np.hsplit(panel, [k]), rough, own.reshape(-1, *self.deviations.shape)]


def weighted_centre(own: Array, variances: Array, known: Array) -> Array:
    """The mean of the entities' slopes by their precision, ``(..., 1, k)``."""
    precision = ratio(known.astype(float), variances)
    total = (precision * own).sum(axis=-2, keepdims=True)
    return ratio(total, precision.sum(axis=-2, keepdims=True))


def _scatter(own: Array, variances: Array, known: Array) -> tuple[Array, Array]:
    """The entities' slopes less that mean, and their mean squared t-ratio."""
    deviations = (own - weighted_centre(own, variances, known)) * known
    return deviations, ratio(deviations**2, variances).mean(axis=(-2, -1))


def real_deviations(
    own: Array, variances: Array, known: Array, alike: Array, alike_variances: Array
) -> Array:
    """Those deviations, shrunk to the spread that equal slopes would not give.

    `alike` are the entities' slopes in some draws in which they are equal.
    """
    drawn = np.log(_scatter(alike, alike_variances, known)[1])
    deviations, observed = _scatter(own, variances, known)
    excess = np.log(observed) - np.nanmean(drawn)
    if len(known) < 2 or not excess > _CRITICAL * np.nanstd(drawn, ddof=1):
        return 0 * deviations
    # One factor for all of an entity's slopes keeps their correlations.
    noise = (variances / np.median(variances, axis=0)).mean(axis=1, keepdims=True)
    spread = np.expm1(excess) / (1 / noise).mean()
    return deviations * np.sqrt(spread / (spread + noise))


def _alike(trial: _Trial, errors: Array) -> Array:
    found = trial.estimator(trial.panels(errors))
    return np.stack([found.own, found.own_variances], axis=1)


def _sensitivity(trial: _Trial, parameters: Array, seed: int) -> Array:
    """How the bias moves with the mean of the rough estimates, ``(m, k)``.

    Each parameter that matters is changed in turn, with the same shocks.
    """
    model, moved = trial.model, np.r_[ROOT, LAG : len(parameters)]
    points = [parameters, *(parameters - _STEP * np.eye(len(parameters))[moved])]
    generators = [model.errors_at(x, trial.errors.shocks) for x in points]
    found = []
    # In batches, since a call costs more than its few draws.
    size = max(_BATCH // (_PAIRED_DRAWS * model.sample.values.size), 1)
    for start in range(0, len(points), size):
        errors = [
            draw(stream(seed), _PAIRED_DRAWS)
            for draw in generators[start : start + size]
        ]
        values = trial.panels(np.concatenate(errors))
        rough = model.estimate(values[:, :, :1])[:, moved]
        found.append(np.hstack([trial.estimator(values).params, rough]))
    means = np.vstack(found).reshape(len(points), _PAIRED_DRAWS, -1).mean(axis=1)
    effects, k = (
        np.nan_to_num(means[0] - means[1:]) / _STEP,
        means.shape[1] - len(moved),
    )
    left, values, right = np.linalg.svd(effects[:, k:])
    slopes = np.zeros((len(parameters), k))
    slopes[moved] = (right.T / np.maximum(values, _WEAKEST)) @ left.T @ effects[:, :k]
    return slopes


def bootstrap_slopes(
    sample: Sample,
    estimator: Estimator,
    found: Slopes,
    known: Array,
    job: Job,
    common: Array | None = None,
    sampled: bool = False,
) -> SlopeErrors:
    """`found` is what `estimator` gives on the data, whose own slopes are `known`.

    The bias is itself an estimate, from the model's parameters. So each draw's error is
    reduced by the bias that the draw's own parameters would have led to, and scaled by
    the long-run standard deviation that they imply. If the entities count as `sampled`
    from a population, it is scaled by the draw's standard error. The draws keep the
    part of the dependent variable that any `common` regressors explain.
    """
    seeds = [int(x) for x in stream(job.seed, 1).integers(2**63, size=4)]
    own = found.own
    job.check_storage(own.size + 5 * own.shape[1] + 4)
    model = Cointegration(sample, common)
    parameters = model.fit(seeds[0])
    shocks = model.shocks(parameters)
    errors = model.errors_at(parameters, shocks)
    trial = _Trial(model, estimator, errors, 0 * own, sampled)
    sensitivity = _sensitivity(trial, parameters, seeds[1])
    alike = Job(PILOT_DRAWS, seeds[2]).draw(partial(_alike, trial), errors)
    deviations = real_deviations(own, found.own_variances, known, *alike.swapaxes(0, 1))
    params, sizes, rough, ratios = replace(trial, deviations=deviations).run(job)
    left = params - rough @ sensitivity
    spread = rough[:, [SCALE]] / np.maximum(1 - rough[:, [ROOT]], 0.02)
    scale = spread.mean() / spread
    if sampled:
        scale = standard_errors(found.covariances["asymptotic"]) / sizes
    return SlopeErrors(
        left.mean(axis=0) + model.observed @ sensitivity,
        (left - left.mean(axis=0)) * scale,
        ratios,
        model.cautions(parameters, shocks, seeds[3]),
    )
