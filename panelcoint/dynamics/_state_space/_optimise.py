"""Maximising a likelihood that has several peaks, and its curvature at the best."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import optimize

from panelcoint._common import Array
from panelcoint.inference._runner import with_progress

Objective = Callable[[Array], tuple[float, Array]]
_KEPT = 2
# Curvature below which a direction counts as not identified.
_FLAT = 1e-3


class Maximum(NamedTuple):
    """`covariance` leaves out the directions in `flat`, which are not identified."""

    point: Array
    covariance: Array
    flat: Array
    converged: bool


def _climb(objective: Objective, start: Array, steps: int) -> optimize.OptimizeResult:
    def cost(point: Array) -> tuple[float, Array]:
        value, gradient = objective(point)
        # Scaled down, so that the first step of BFGS is of a sensible length.
        return -value / 100, -gradient / 100

    options = {"maxiter": steps, "gtol": 1e-6}
    return optimize.minimize(cost, start, jac=True, method="BFGS", options=options)


def _inspect(objective: Objective, point: Array) -> tuple[Maximum, Array]:
    """The curvature at `point`, and a step that may lead higher."""
    steps = 1e-4 * np.eye(len(point))
    rows = [objective(point - step)[1] - objective(point + step)[1] for step in steps]
    information = np.array(rows) / 2e-4
    values, vectors = np.linalg.eigh((information + information.T) / 2)
    curved = values > _FLAT
    covariance = vectors[:, curved] / values[curved] @ vectors[:, curved].T
    gradient = objective(point)[1]
    is_saddle = values[0] < -0.1
    gain = (vectors.T @ gradient) ** 2 @ (1 / np.maximum(values, 0.1)) / 2
    found = Maximum(
        point, covariance, vectors[:, ~curved], bool(gain < 1e-3 and not is_saddle)
    )
    return found, 0.05 * vectors[:, 0] if is_saddle else np.zeros(len(point))


def maximise(
    objective: Objective, starts: list[Array], maxiter: int, progress: bool | None
) -> Maximum:
    """Climb a little from every start, and to the top from the most promising.

    `objective` returns the log-likelihood and its gradient. A climb that stalls, or
    ends on a saddle such as a variance stuck at zero, is started again.
    """
    first_steps = min(30 + 2 * len(starts[0]), maxiter)
    climbs: list[optimize.OptimizeResult] = []
    stages = len(starts) + min(_KEPT, len(starts))
    for stage in with_progress(iter(range(stages)), stages, progress, "Fitting"):
        if stage < len(starts):
            climbs.append(_climb(objective, starts[stage], first_steps))
            climbs.sort(key=lambda climb: climb.fun)
        elif not climbs[stage - len(starts)].success:
            at = stage - len(starts)
            climbs[at] = _climb(objective, climbs[at].x, maxiter - first_steps)
    best = min(climbs, key=lambda climb: climb.fun)
    found, nudge = _inspect(objective, best.x)
    for _ in range(3):
        if found.converged or best.nit >= maxiter - first_steps:
            break
        again = _climb(objective, best.x + nudge, maxiter - first_steps)
        if not again.fun < best.fun:
            break
        best = again
        found, nudge = _inspect(objective, best.x)
    return found
