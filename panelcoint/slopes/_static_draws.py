"""The fitted model behind the intervals of FMOLS, DOLS and the static mean groups."""

from dataclasses import replace
from functools import partial

import numpy as np

from panelcoint._common import Array
from panelcoint.bootstrap._equilibrium_errors import LAG, ROOT, SCALE, EquilibriumErrors
from panelcoint.bootstrap._pilot import pilot
from panelcoint.bootstrap._slopes import (
    Estimator,
    FittedSlopes,
    KnownSlopes,
    SlopeErrors,
    Slopes,
    bootstrap_slopes,
    real_deviations,
    sensitivity,
    unscaled,
)
from panelcoint.bootstrap._tuning import (
    FEW_PILOT_DRAWS,
    MAX_ROOT,
)
from panelcoint.inference._runner import Job
from panelcoint.panel._sample import Sample


def _auxiliary(model: EquilibriumErrors, values: Array) -> Array:
    return model.estimate(values[:, :, :1])


def _own_slopes(estimator: Estimator, values: Array) -> Array:
    """Stack the entities' own slopes and their variances, ``(size, 2, N, k)``."""
    found = estimator(values)
    return np.stack([found.own, found.own_variances], axis=1)


def _by_long_run_deviation(auxiliary: Array) -> Array:
    """Return factors ``(reps, 1)`` that give each draw's error the data's precision.

    A slope's error is proportional to the long-run standard deviation of the
    regression's errors. So each factor is the mean of that deviation over the draws,
    divided by the draw's own. `auxiliary` holds the draws' auxiliary statistics,
    ``(reps, m)``.
    """
    roots = np.minimum(auxiliary[:, [ROOT]], MAX_ROOT)
    deviations = auxiliary[:, [SCALE]] / (1 - roots)
    return deviations.mean() / deviations


def bootstrap_static(
    sample: Sample,
    estimator: Estimator,
    found: Slopes,
    known: Array,
    job: Job,
    common: Array | None = None,
    sampled: bool = False,
    used: Array | None = None,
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
    used : ndarray, optional
        The rows that the regressions use, aligned ``(N, 1, T)``; by default all.
    """
    model = EquilibriumErrors(sample, common, used=used)
    parameters = model.fit()
    shocks = model.shocks(parameters)
    errors = model.process(parameters, shocks)
    equal = 0 * found.own
    draws = KnownSlopes(sample, errors, equal[0], equal, sampled, fixed=model.shared)
    alike = pilot(partial(_own_slopes, estimator), draws)
    auxiliary = partial(_auxiliary, model)

    def draws_at(point: Array) -> KnownSlopes:
        return replace(draws, dependent=model.process(point, shocks))

    moved = np.r_[ROOT, LAG : len(parameters)]
    fitted = FittedSlopes(
        draws=replace(
            draws, deviations=real_deviations(found, known, *alike.swapaxes(0, 1))
        ),
        auxiliary=auxiliary,
        observed=model.observed,
        sensitivity=sensitivity(
            draws_at, parameters, moved, estimator, auxiliary, np.mean, FEW_PILOT_DRAWS
        ),
        typical=np.mean,
        precision=unscaled if sampled else _by_long_run_deviation,
        studentized=sampled,
        cautions=model.cautions(parameters, shocks),
        at_bound=bool(parameters[ROOT] >= MAX_ROOT),
    )
    return bootstrap_slopes(fitted, estimator, found, job)
