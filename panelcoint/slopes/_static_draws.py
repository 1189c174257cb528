"""The fitted model behind the intervals of FMOLS, DOLS and the static mean groups."""

from dataclasses import replace
from functools import partial

import numpy as np

from panelcoint._common import Array
from panelcoint.bootstrap._calibration import pilot
from panelcoint.bootstrap._equilibrium_errors import LAG, ROOT, SCALE, EquilibriumErrors
from panelcoint.bootstrap._slopes import (
    Estimator,
    FittedSlopes,
    KnownSlopes,
    SlopeErrors,
    Slopes,
    bootstrap_slopes,
    real_deviations,
)
from panelcoint.bootstrap._tuning import (
    PAIRED_DRAWS,
    ROOTS_OF_ERRORS,
    STEP_OF_ERRORS,
    WEAKEST_RESPONSE_OF_ERRORS,
)
from panelcoint.inference._runner import Job, stream
from panelcoint.panel._sample import Sample

# Numbers in one batch of panels.
_BATCH = 2**19


def _auxiliary(model: EquilibriumErrors, values: Array) -> Array:
    return model.estimate(values[:, :, :1])


def _own_slopes(estimator: Estimator, draws: KnownSlopes, errors: Array) -> Array:
    found = estimator(draws.panels(errors))
    return np.stack([found.own, found.own_variances], axis=1)


def _sensitivity(
    model: EquilibriumErrors,
    draws: KnownSlopes,
    estimator: Estimator,
    parameters: Array,
    seed: int,
) -> Array:
    """Measure how the bias moves with the auxiliary statistics, ``(m, k)``.

    Each parameter that matters is changed in turn, with the same shocks.
    """
    moved = np.r_[ROOT, LAG : len(parameters)]
    points = [
        parameters,
        *(parameters - STEP_OF_ERRORS * np.eye(len(parameters))[moved]),
    ]
    shocks = model.shocks(parameters)
    slopes, auxiliary = [], []
    # In batches, since a call costs more than its few draws.
    size = max(_BATCH // (PAIRED_DRAWS * model.sample.values.size), 1)
    for start in range(0, len(points), size):
        errors = [
            model.process(point, shocks)(stream(seed), PAIRED_DRAWS)
            for point in points[start : start + size]
        ]
        values = draws.panels(np.concatenate(errors))
        slopes.append(estimator(values).params)
        auxiliary.append(_auxiliary(model, values)[:, moved])

    def effects(batches: list[Array]) -> Array:
        means = np.vstack(batches).reshape(len(points), PAIRED_DRAWS, -1).mean(axis=1)
        return np.nan_to_num(means[0] - means[1:]) / STEP_OF_ERRORS

    left, responses, right = np.linalg.svd(effects(auxiliary))
    inverse = (right.T / np.maximum(responses, WEAKEST_RESPONSE_OF_ERRORS)) @ left.T
    sensitivity = np.zeros((len(parameters), slopes[0].shape[1]))
    sensitivity[moved] = inverse @ effects(slopes)
    return sensitivity


def _by_long_run_deviation(auxiliary: Array) -> Array:
    """A slope's error is proportional to the errors' long-run standard deviation."""
    roots = np.minimum(auxiliary[:, [ROOT]], ROOTS_OF_ERRORS[1])
    deviations = auxiliary[:, [SCALE]] / (1 - roots)
    return deviations.mean() / deviations


def _unscaled(auxiliary: Array) -> Array:
    return np.ones((len(auxiliary), 1))


def bootstrap_static(
    sample: Sample,
    estimator: Estimator,
    found: Slopes,
    known: Array,
    job: Job,
    common: Array | None = None,
    sampled: bool = False,
) -> SlopeErrors:
    """Bootstrap an estimator of a regression in levels with stationary errors.

    The true slopes do not matter to such an estimator, so those of the draws are zero
    on average.

    Parameters
    ----------
    sample : Sample
        The data.
    estimator : callable
        Gives the `Slopes` of transformed panels ``(size, N, K, T)``.
    found : Slopes
        What it gives on the data.
    known : ndarray
        Which own slopes the entities identify, ``(N, k)``.
    job : Job
        How many draws to make, and how.
    common : ndarray, optional
        Further regressors ``(N, c, T)``, such as cross-section averages. The draws keep
        the part of the dependent variable that these explain.
    sampled : bool
        Whether the entities are a sample from a population. The errors are then scaled
        by each draw's standard error, and otherwise by its long-run standard deviation.
    """
    seeds = [int(x) for x in stream(job.seed, 1).integers(2**63, size=4)]
    model = EquilibriumErrors(sample, common)
    parameters = model.fit(seeds[0])
    shocks = model.shocks(parameters)
    errors = model.process(parameters, shocks)
    equal = 0 * found.own
    draws = KnownSlopes(sample, errors, equal[0], equal, sampled, fixed=model.shared)
    alike = pilot(partial(_own_slopes, estimator, draws), errors, seeds[2])
    fitted = FittedSlopes(
        draws=replace(
            draws, deviations=real_deviations(found, known, *alike.swapaxes(0, 1))
        ),
        auxiliary=partial(_auxiliary, model),
        observed=model.observed,
        sensitivity=_sensitivity(model, draws, estimator, parameters, seeds[1]),
        typical=np.mean,
        precision=_unscaled if sampled else _by_long_run_deviation,
        studentized=sampled,
        cautions=model.cautions(parameters, shocks, seeds[3]),
    )
    return bootstrap_slopes(fitted, estimator, found, job)
