"""The fitted model behind the intervals of dynamic mean groups and dynamic CCE."""

from functools import partial

import numpy as np

from panelcoint._common import Array
from panelcoint.bootstrap._dynamic_regression import DynamicRegression, DynamicSlopes
from panelcoint.bootstrap._pilot import pilot
from panelcoint.bootstrap._slopes import (
    Estimator,
    FittedSlopes,
    SlopeErrors,
    Slopes,
    bootstrap_slopes,
    real_deviations,
    sensitivity,
    unscaled,
)
from panelcoint.bootstrap._tuning import FEW_PILOT_DRAWS
from panelcoint.inference._runner import Job


def _on_plain_lags(estimator: Estimator, units: Array, values: Array) -> Array:
    """Return the auxiliary statistics ``(size, k)``: slopes in units of plain lags.

    Parameters
    ----------
    estimator : callable
        Gives the `Slopes` of transformed panels.
    units : ndarray
        The factors `OwnPast.units`, ``(k,)``.
    values : ndarray
        The transformed panels, ``(size, N, K, T)``.
    """
    return estimator(values).params * units


def bootstrap_dynamic(
    model: DynamicRegression,
    plain: Estimator,
    estimator: Estimator,
    found: Slopes,
    known: Array,
    job: Job,
) -> SlopeErrors:
    """Bootstrap an estimator of a regression with lags of the dependent variable.

    The bias depends on the true slopes of those lags, so the estimates are their own
    auxiliary statistics.

    Parameters
    ----------
    model : DynamicRegression
        The model to draw from.
    plain, estimator : callable
        Both give the `Slopes` of transformed panels ``(size, N, K, T)``. The second
        also dates any estimated break again.
    found : Slopes
        What they give on the data.
    known : ndarray
        Which own slopes the entities identify, ``(N, k)``.
    job : Job
        How many draws to make, and how.
    """
    past = model.past
    equal = 0 * found.own
    slopes = model.calibrate(plain, equal)
    alike = plain(pilot(np.asarray, model.panels(slopes, equal)))
    deviations = real_deviations(found, known, alike.own, alike.own_variances)
    if deviations.any():
        slopes = model.calibrate(plain, deviations)
    draws = model.panels(slopes, deviations)
    auxiliary = partial(_on_plain_lags, plain, past.units)

    def draws_at(point: Array) -> DynamicSlopes:
        return model.panels(point / past.units, draws.deviations)

    point = draws.centre * past.units
    fitted = FittedSlopes(
        draws=draws,
        auxiliary=auxiliary,
        observed=found.params * past.units,
        sensitivity=sensitivity(
            draws_at, point, past.dynamic, plain, auxiliary, np.mean, FEW_PILOT_DRAWS
        ),
        typical=np.mean,
        precision=unscaled,
        studentized=True,
        cautions=[],
        at_bound=bool((draws.centre != slopes).any()),
    )
    return bootstrap_slopes(fitted, estimator, found, job)
