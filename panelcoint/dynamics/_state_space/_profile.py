"""The profile likelihood of a state-space model: of its gaps, and at a root of one."""

from dataclasses import replace

import numpy as np

from panelcoint._common import Array
from panelcoint.dynamics._state_space._fit import Estimate
from panelcoint.dynamics._state_space._likelihood import Likelihood
from panelcoint.dynamics._state_space._peak import Climbs, metric_of
from panelcoint.dynamics._state_space._scoring import climb
from panelcoint.dynamics._state_space._search import (
    first_guesses,
    loosened,
    points_like,
)
from panelcoint.dynamics._state_space._trends import MAX_ROOT, Parts

# A gap that the data allow at so many times their own range is not bounded by them.
_FAR = 30
_ROUNDS, _TOLERANCE = 7, 1e-4


def _slowed(parts: Parts, root: float) -> Parts:
    """The `parts` with the slowest roots of the gaps moved to `root`."""
    roots, vectors = np.linalg.eig(parts["pull"])
    sizes = np.abs(roots)
    if len(roots) > 1:
        sizes[np.abs(roots - 1).argmin()] = 0
    slowest = (sizes > sizes.max() - 1e-6) & (sizes > 0)
    moves = slowest * roots * (root / max(sizes.max(), 1e-300) - 1)
    change = (vectors * moves @ np.linalg.pinv(vectors)).real
    return parts | {"pull": parts["pull"] + change}


def allows_unit_root(estimate: Estimate, critical: float) -> bool:
    """Whether the likelihood ratio against the pull with its slowest root at one is
    below `critical`."""
    system, space = estimate.system, estimate.space
    slow = _slowed(estimate.parts, MAX_ROOT)
    params = system.params_like(slow)
    fixed = {
        name: value
        for block in {"phi", "weight", "toward"} & set(space.blocks)
        for name, value in zip(
            space.blocks[block].names, params[space.places[block]], strict=True
        )
    }
    likelihood = Likelihood(system, replace(space, fixed=fixed | dict(space.fixed)))
    rough = slow | {x: first_guesses(system)[1][x] for x in ("level", "slope")}
    starts = points_like(system, [loosened(system, slow), rough])
    bar = estimate.found.peak.value - critical / 2
    return bool(climb(likelihood, starts, 100, bar=bar).values[0] > bar)


def gap_distance(
    estimate: Estimate, critical: float, task: tuple[Array, float, float]
) -> float:
    """How far the likelihood ratio stays below `critical` as a combination of the gaps
    rises from its estimate.

    The `task` has that combination of the gaps' parameters, its standard error, and
    its range in the data.
    """
    (combination, error, reach), peak = task, estimate.found.peak
    system, space, likelihood = estimate.system, estimate.space, estimate.likelihood()
    normal = np.zeros(len(peak.point))
    normal[space.places["gap"]] = combination * space.blocks["gap"].scale
    normal[estimate.fixed] = 0.0
    if not normal.any():
        return 0.0
    metric = metric_of(peak.information)
    metric -= np.outer(metric @ normal, metric @ normal) / (normal @ metric @ normal)
    slow = _slowed(loosened(system, estimate.parts), 0.998)
    starts = np.vstack([estimate.found.ends[:2], points_like(system, [slow])])

    def excess(distance: float) -> float:
        """By how much the root of the ratio is too large; each climb goes on from its
        last end, and the first also from the peak."""
        points = np.vstack([starts, peak.point])
        missing = distance - (points - peak.point) @ normal
        points += np.outer(missing, normal) / (normal @ normal)
        climbs = Climbs.start(likelihood, points, metric, _TOLERANCE)
        climbs.run(40 + 2 * len(normal))
        if distance < _FAR * reach:
            starts[0] = climbs.points[climbs.values.argmax()]
        return np.sqrt(max(2 * (peak.value - climbs.values.max()), 0)) - critical**0.5

    low, high = (0.0, -(critical**0.5)), (_FAR * reach, excess(_FAR * reach))
    if high[1] < 0:
        return np.inf
    distance = min(2 * error, reach) if error > 0 else reach
    for _ in range(_ROUNDS):
        found = excess(distance)
        if abs(found) < 0.01:
            break
        low, high = ((distance, found), high) if found < 0 else (low, (distance, found))
        # The ratio flattens out, so far off it is nearer to linear in the inverse.
        near, far = (x / (x + reach) for x in (low[0], high[0]))
        between = near + (far - near) * np.clip(low[1] / (low[1] - high[1]), 0.05, 0.95)
        distance = reach * between / (1 - between)
    return float(distance)
