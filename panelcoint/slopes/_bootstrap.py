"""The bias and the errors of any estimator of long-run slopes, from draws."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from panelcoint._common import Array
from panelcoint._exceptions import InfeasibleTestError
from panelcoint._remedies import refusal, setting
from panelcoint.inference._runner import Job, stream
from panelcoint.nulls._cointegration import LAG, ROOT, SCALE, Cointegration, Errors
from panelcoint.numerics._linalg import ratio
from panelcoint.panel._sample import Sample
from panelcoint.slopes._equations import SlopeEstimates

_PILOT_DRAWS, _PAIRED_DRAWS, _FEWEST_DRAWS = 16, 4, 19
# The change in a parameter from which its effects are measured, and the least response
# of the rough estimates that counts as identifying it.
_STEP, _WEAKEST = 0.1, 0.3
# Standard deviations by which the scatter of the slopes must stand out.
_CRITICAL = 3.0
# Numbers in one batch of panels.
_BATCH = 2**19

Estimator = Callable[[Array], SlopeEstimates]


@dataclass(frozen=True)
class SlopeErrors:
    """The `bias` of the slopes, draws ``(reps, k)`` of what is left of their error once
    that is removed, and draws ``(reps, N, k)`` of each entity's t-ratio."""

    bias: Array
    errors: Array
    ratios: Array
    cautions: list[str]


@dataclass(frozen=True)
class _Trial:
    """Draws panels whose mean slopes are zero, and gives a row for each: the estimates,
    those of the model's parameters, and the entities' errors over their standard ones.

    Each entity's slopes are its `deviations`, with a random sign.
    """

    model: Cointegration
    estimator: Estimator
    errors: Errors
    deviations: Array

    @property
    def shape(self) -> tuple[int, ...]:
        return self.model.sample.values.shape

    def panels(self, errors: Array) -> Array:
        """Transformed panels with dated `errors`, and slopes of zero."""
        sample = self.model.sample
        values = np.repeat(sample.data[None], len(errors), axis=0)
        values[:, :, :1] = sample.transform(errors)
        return values

    def __call__(self, rng: np.random.Generator, size: int) -> Array:
        sample, values = self.model.sample, self.panels(self.errors(rng, size))
        rough = self.model.estimate(values[:, :, :1])
        slopes = (
            rng.choice([-1.0, 1.0], (size, len(sample.labels), 1)) * self.deviations
        )
        slopes -= slopes.mean(axis=1, keepdims=True)
        values[:, :, :1] += slopes[:, :, None] @ sample.data[:, 1:]
        found = self.estimator(values)
        own = (found.own - slopes) / np.sqrt(found.own_variances)
        return np.hstack([found.params, rough, own.reshape(size, -1)])

    def run(self, job: Job) -> list[Array]:
        """The three parts of the rows, without draws on which an estimate fails."""
        rows = job.draw(np.asarray, self)
        rows = rows[np.isfinite(rows).all(axis=1)]
        if len(rows) < job.reps / 2:
            raise refusal(
                InfeasibleTestError,
                "The estimates do not exist on most draws (a singular regression or a "
                "negative variance): the sample is too short or too regular for them.",
                [setting(cov_type="kernel")],
            )
        ends = -self.deviations.size - np.array([len(self.model.observed), 0])
        params, rough, own = np.split(rows, ends, axis=1)
        return [params, rough, own.reshape(len(rows), *self.deviations.shape)]


def _scatter(found: SlopeEstimates, known: Array) -> tuple[Array, Array]:
    """The entities' slopes less their weighted mean, and their mean squared t-ratio."""
    precision = ratio(known.astype(float), found.own_variances)
    total = (precision * found.own).sum(axis=-2, keepdims=True)
    deviations = (
        found.own - ratio(total, precision.sum(axis=-2, keepdims=True))
    ) * known
    return deviations, (precision * deviations**2).mean(axis=(-2, -1))


def _real_deviations(
    trial: _Trial, found: SlopeEstimates, known: Array, seed: int
) -> Array:
    """Those deviations, shrunk to the spread that equal slopes would not give."""

    def scatter(errors: Array) -> Array:
        return _scatter(trial.estimator(trial.panels(errors)), known)[1]

    drawn = np.log(Job(_PILOT_DRAWS, seed).draw(scatter, trial.errors))
    deviations, observed = _scatter(found, known)
    excess = np.log(observed) - np.nanmean(drawn)
    if len(known) < 2 or not excess > _CRITICAL * np.nanstd(drawn, ddof=1):
        return 0 * deviations
    # One factor for all of an entity's slopes keeps their correlations.
    variances = found.own_variances
    noise = (variances / np.median(variances, axis=0)).mean(axis=1, keepdims=True)
    spread = np.expm1(excess) / (1 / noise).mean()
    return deviations * np.sqrt(spread / (spread + noise))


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
    sample: Sample, estimator: Estimator, found: SlopeEstimates, known: Array, job: Job
) -> SlopeErrors:
    """`found` is what `estimator` gives on the data, whose own slopes are `known`.

    The bias is itself an estimate, from the model's parameters. So each draw's error is
    reduced by the bias that the draw's own parameters would have led to, and scaled by
    the long-run standard deviation that they imply.
    """
    seeds = [int(x) for x in stream(job.seed, 1).integers(2**63, size=4)]
    if job.reps < _FEWEST_DRAWS:
        raise ValueError(
            f"A 95% interval needs at least reps={_FEWEST_DRAWS}; got {job.reps}. For "
            'the estimates alone, use cov_type="kernel".'
        )
    own = found.own
    job.check_storage(own.size + 4 * own.shape[1] + 4)
    model = Cointegration(sample)
    parameters = model.fit(seeds[0])
    shocks = model.shocks(parameters)
    trial = _Trial(model, estimator, model.errors_at(parameters, shocks), 0 * own)
    sensitivity = _sensitivity(trial, parameters, seeds[1])
    deviations = _real_deviations(trial, found, known, seeds[2])
    params, rough, ratios = replace(trial, deviations=deviations).run(job)
    left = params - rough @ sensitivity
    spread = rough[:, SCALE] / np.maximum(1 - rough[:, ROOT], 0.02)
    return SlopeErrors(
        left.mean(axis=0) + model.observed @ sensitivity,
        (left - left.mean(axis=0)) * (spread.mean() / spread)[:, None],
        ratios,
        model.cautions(parameters, shocks, seeds[3]),
    )
