"""The curvature of a likelihood at a peak, and climbs nearby that start from it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from panelcoint._common import Array
from panelcoint.numerics._linalg import dot, ratio, transpose

# The values and gradients at points ``(B, K)``.
Objective: TypeAlias = Callable[[Array], tuple[Array, Array]]
# Curvature below which a direction counts as not identified.
_FLAT = 1e-3


@dataclass
class Climbs:
    """BFGS climbs that step together, so that they share the cost of each call.

    `metric` is each one's inverse curvature; a direction that it leaves out stays as it
    is. A climb is `done` when it expects to gain less than `tolerance`.
    """

    objective: Objective
    points: Array
    metric: Array
    tolerance: float

    def __post_init__(self) -> None:
        self.values, self.gradients = self.objective(self.points)
        self.lengths = np.ones(len(self.points))
        self.done = ~np.isfinite(self.values)

    @classmethod
    def start(
        cls, objective: Objective, points: Array, metric: Array, tolerance: float = 1e-6
    ) -> "Climbs":
        metrics = np.repeat(metric[None], len(points), axis=0)
        return cls(objective, points.copy(), metrics, tolerance)

    def step(self) -> None:
        """One trial point for each climb that is not done."""
        rows = np.flatnonzero(~self.done)
        gradient, metric = self.gradients[rows], self.metric[rows]
        direction = dot(metric, gradient[:, None])
        # Most free numbers are angles, for which a longer step means nothing.
        reach = 0.5 + np.abs(self.points[rows]) / 4
        length = np.minimum(
            self.lengths[rows], ratio(np.ones(1), np.abs(direction / reach).max(axis=1))
        )
        move = length[:, None] * direction
        values, gradients = self.objective(self.points[rows] + move)
        gain, slope = values - self.values[rows], dot(move, gradient)
        better, change = gain > 1e-4 * slope, gradient - gradients
        curvature = dot(move, change)
        learns = better & (curvature > 1e-3 * slope)
        weighted = ratio(move, np.where(learns, curvature, 0)[:, None])
        turn = np.eye(move.shape[1]) - weighted[:, :, None] * change[:, None]
        self.metric[rows] = (
            turn @ metric @ transpose(turn) + weighted[:, :, None] * move[:, None]
        )
        shrink = np.clip(ratio(slope, 2 * (slope - gain)), 0.1, 0.5)
        self.lengths[rows] = np.where(
            better, np.where(curvature < 0.2 * slope, 3 * length, 1.0), shrink * length
        )
        moved = rows[better]
        self.points[moved] += move[better]
        self.values[moved], self.gradients[moved] = values[better], gradients[better]
        stalled = ~(slope > 1e-3 * self.tolerance)
        self.done[rows] = stalled | (
            learns & (slope < self.tolerance * length.clip(0, 1))
        )

    def run(self, steps: int) -> "Climbs":
        for _ in range(steps):
            if self.done.all():
                break
            self.step()
        return self


class Peak(NamedTuple):
    """`covariance` leaves out the directions in `flat`, which are not identified."""

    point: Array
    value: float
    information: Array
    covariance: Array
    flat: Array
    converged: bool


def inspect(objective: Objective, point: Array) -> Peak:
    """The curvature at `point`, and whether that is a maximum."""
    steps = 1e-4 * np.eye(len(point))
    value, gradients = objective(np.vstack([point, point - steps, point + steps]))
    information = np.subtract(*np.split(gradients[1:], 2)) / 2e-4
    information = (information + information.T) / 2
    values, vectors = np.linalg.eigh(information)
    curved = values > _FLAT
    covariance = vectors[:, curved] / values[curved] @ vectors[:, curved].T
    gain = (vectors.T @ gradients[0]) ** 2 @ (1 / np.maximum(values, 0.1)) / 2
    converged = bool(gain < 1e-3 and values[0] > -0.1)
    return Peak(
        point, value[0], information, covariance, vectors[:, ~curved], converged
    )


def metric_of(information: Array) -> Array:
    """An inverse of `information` that allows for flat and rising directions."""
    values, vectors = np.linalg.eigh(information)
    return vectors / (np.abs(values) + 1) @ vectors.T


def finish(objective: Objective, point: Array, steps: int) -> Peak:
    """The peak near `point`. A climb that has stalled, or ends on a saddle such as a
    variance stuck at zero, is started again."""
    peak = inspect(objective, point)
    for _ in range(4):
        if peak.converged or not steps:
            break
        values, vectors = np.linalg.eigh(peak.information)
        nudge = vectors[:, 0] * (values[0] < -0.1) * min(0.05, abs(values[0]) ** -0.5)
        start = peak.point[None] + nudge
        again = Climbs.start(objective, start, metric_of(peak.information)).run(steps)
        if not again.values[0] > peak.value:
            break
        peak = inspect(objective, again.points[0])
    return peak
