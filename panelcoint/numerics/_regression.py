"""The long-run regression of each entity, with or without common time effects."""

import numpy as np

from panelcoint._common import Array
from panelcoint.numerics._least_squares import least_squares
from panelcoint.numerics._linalg import cholesky, gram, solve, solve_lower, transpose
from panelcoint.panel._spans import Spans


def sides(values: Array) -> tuple[Array, Array]:
    """Split ``(..., N, K, T)`` into the dependent variable 0 and the regressors.

    If all draws have the same regressors, those are returned without the leading axes,
    so that the work on them is done once.
    """
    regressors = values[..., 1:, :]
    first = regressors[(0,) * (values.ndim - 3)]
    shared = regressors.size == first.size or (
        (regressors[..., -1] == first[..., -1]).all() and (regressors == first).all()
    )
    return values[..., :1, :], first if shared else regressors


def entity_regressions(values: Array, trend: str, spans: Spans) -> tuple[Array, Array]:
    """Regress variable 0 of ``(..., N, K, T)`` on the others, entity by entity.

    Returns the slopes ``(..., N, K - 1)`` and the residuals ``(..., N, 1, T)``.
    """
    slopes, residuals = least_squares(*(spans.detrend(x, trend) for x in sides(values)))
    return slopes[..., 0, :], residuals


def pooled_regression(values: Array) -> tuple[Array, Array]:
    """Regress variable 0 of ``(..., N, K, T)`` on the others, with common slopes.

    Returns the slopes ``(..., K - 1)`` and the residuals ``(..., N, 1, T)``.
    """
    moments = gram(values).sum(axis=-3, keepdims=True)
    slopes = transpose(solve(moments[..., 1:, 1:], moments[..., 1:, :1]))
    return slopes[..., 0, 0, :], values[..., :1, :] - slopes @ values[..., 1:, :]


def within_regression(values: Array, trend: str, spans: Spans) -> tuple[Array, Array]:
    """Run the pooled regression after removing each entity's deterministic terms."""
    return pooled_regression(spans.detrend(values, trend))


def remove_time_dummies(values: Array, trend: str, spans: Spans) -> Array:
    """Subtract from variable 0 the period effects of the joint regression.

    With M_i the projection off entity i's own regressors, the effects solve the
    T equations ``sum(M_i) effects = sum(M_i y_i)``.
    """
    values = spans.clip(values - values[..., :1] * (trend != "n"))
    regressors = spans.detrend(values[..., 1:, :], trend)
    bases = solve_lower(cholesky(gram(regressors)), regressors)
    stacked = spans.date(bases).reshape(*values.shape[:-3], -1, spans.n_periods)
    fixed = spans.date(spans.basis(trend)).reshape(-1, spans.n_periods)
    counts = np.diag(spans.present.sum(axis=0))
    normal = counts - fixed.T @ fixed - transpose(stacked) @ stacked
    residuals = spans.date(entity_regressions(values, trend, spans)[1])
    right = transpose(residuals.sum(axis=-3))
    # The matrix is singular along what every entity's own terms already span. The
    # ridge settles that direction, which the residuals do not depend on.
    ridged = np.nan_to_num(normal) + 1e-11 * spans.n_entities * np.eye(spans.n_periods)
    effects = transpose(np.linalg.solve(ridged, right))[..., None, :, :]
    values[..., :1, :] -= spans.align(np.broadcast_to(effects, residuals.shape))
    return values
