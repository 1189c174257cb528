"""Taking the effects of period dummies out of the dependent variable."""

import numpy as np

from panelcoint._common import Array
from panelcoint.numerics._least_squares import orthonormal, without
from panelcoint.numerics._linalg import SINGULAR, ratio
from panelcoint.numerics._regression import remove_time_dummies
from panelcoint.panel._sample import Sample
from panelcoint.panel._spans import Spans


def net_of_dummies(sample: Sample, values: Array) -> Array:
    """Remove the period effects from variable 0, if the sample has period dummies.

    The effects are those of the regression in levels. `values` are aligned,
    ``(..., N, K, T)``.
    """
    if sample.time_effects != "dummies":
        return values
    return remove_time_dummies(values, sample.trend, sample.spans)


def net_of_period_effects(dated: Array, spans: Spans) -> Array:
    """Remove from variable 0 the period effects of the regression in differences.

    That regression gives each entity a drift, so it does not identify the mean of the
    effects. The mean is chosen so that the entities have no drift in common. `dated`
    and the result are levels, ``(N, K, T)``.
    """
    steps = spans.later()
    ones = steps.present[:, None].astype(float)
    changes = np.diff(dated) * ones
    dependent = changes[:, :1]
    regressors = changes[:, 1:]
    basis = orthonormal(np.concatenate([ones, regressors], axis=1))
    stacked = basis.reshape(-1, steps.n_periods)
    normal = np.diag(steps.present.sum(axis=0)) - stacked.T @ stacked
    inverse = np.linalg.pinv(normal, SINGULAR**0.5, hermitian=True)
    effects = without(basis, dependent).sum(axis=0) @ inverse
    constant = without(orthonormal(regressors), ones)
    effects += ratio((constant * (dependent - effects)).sum(), (constant**2).sum())
    net = dated.copy()
    net[:, :1, 1:] -= effects.cumsum(axis=-1)
    return net
