"""Fisher scoring from many starts at once, to tell in few steps which lead highest."""

from collections import deque
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dposv

from panelcoint._common import Array
from panelcoint.base._estimates import RIVAL
from panelcoint.dynamics._state_space._likelihood import Likelihood
from panelcoint.numerics._linalg import dot, ratio, transpose

# A climb ends when its next step promises less than this: to rank it, or to report it.
ROUGH, FINE = 1e-3, 1e-6
# A climb's pace is its gain over so many steps, and it may hope for so many times that.
_PACE, _HOPE = 3, 4


def _newton(curvature: Array, gradient: Array, damping: float) -> tuple[Array, float]:
    """A step that is damped until the `curvature` is a peak's, and its damping."""
    unit = np.eye(len(gradient))
    for _ in range(30):
        _, step, failed = dposv(curvature + damping * unit, gradient)
        if not failed:
            return step, damping
        damping *= 4
    return np.zeros(len(gradient)), damping


class _Ascents:
    """Levenberg-Marquardt climbs that step together, from rows of `params`.

    Near a peak they learn what the information has `missed` of the curvature, as in
    Dennis, Gay and Welsch (1981). `promised` is the gain that the last step expected.
    """

    def __init__(self, likelihood: Likelihood, params: Array) -> None:
        self.likelihood, self.params = likelihood, params
        self.values, self.slopes, self.information = likelihood.score(params, True)
        self.missed = np.zeros(self.information.shape)
        self.damping = np.full(len(params), 10.0)
        self.promised = np.isfinite(self.values).astype(float)

    def _trials(self, rows: Array) -> Array:
        """The next parameters of these climbs."""
        slopes = self.slopes[rows]
        margin = 1e-3 * self.promised[rows, None].clip(max=1) ** 0.5
        space, free = self.likelihood.space.around(self.params[rows], margin)
        jacobian = space.linearised(free)[1]
        gradient = (slopes[:, None] @ jacobian)[:, 0]
        curvature = self.information[rows] + self.missed[rows]
        curvature = transpose(jacobian) @ curvature @ jacobian
        curvature += space.bends(free, slopes, gradient)
        found = map(_newton, curvature, gradient, self.damping[rows])
        move, self.damping[rows] = map(np.array, zip(*found, strict=True))
        # Most free numbers are angles, for which a longer step means nothing.
        reach = 0.5 + np.abs(free) / 4
        move /= np.abs(move / reach).max(axis=1, keepdims=True, initial=1)
        self.promised[rows] = dot(move, gradient - dot(curvature, move[:, None]) / 2)
        return space.constrain(free + move)

    def _learn(self, rows: Array, move: Array, fall: Array) -> None:
        """Make the curvature agree with the `fall` of the slopes over a `move`."""
        missed = 0.7 * self.missed[rows]
        along = dot(self.information[rows], move[:, None])
        left = fall - along - dot(missed, move[:, None])
        along = ratio(along, dot(along, move)[:, None])
        left -= dot(left, move)[:, None] * along / 2
        half = left[:, :, None] * along[:, None]
        near = self.promised[rows, None, None] < 0.2
        self.missed[rows] = (missed + half + transpose(half)) * near

    def step(self, rows: Array) -> None:
        """One trial point for each of these climbs."""
        params = self._trials(rows)
        values, slopes, information = self.likelihood.score(params, True)
        gain, damping = values - self.values[rows], self.damping[rows]
        better, share = gain > 0, ratio(gain, self.promised[rows]).clip(0, 1)
        eased = damping * np.maximum(1 - (2 * share - 1) ** 3, 1 / 3)
        self.damping[rows] = np.where(better, eased.clip(0.01), (5 * damping).clip(1))
        self.missed[rows[~better]] /= 2
        rows, params, slopes = rows[better], params[better], slopes[better]
        self.values[rows], self.information[rows] = values[better], information[better]
        self._learn(rows, params - self.params[rows], self.slopes[rows] - slopes)
        self.params[rows], self.slopes[rows] = params, slopes

    def joined(self) -> Array:
        """Which climbs are nearer to a higher one than about a third of the error that
        an estimate has."""
        apart = self.params - self.params[:, None]
        distances = dot(apart @ self.information, apart)
        ranks = np.argsort(-self.values, kind="stable").argsort()
        near = np.maximum(distances, distances.T) < apart.shape[-1] / 8
        return (near & (ranks < ranks[:, None])).any(axis=1)


class Ends(NamedTuple):
    """Where climbs ended, in free numbers, and how high; the highest comes first."""

    points: Array
    values: Array


def climb(
    likelihood: Likelihood,
    starts: Array,
    steps: int,
    tolerance: float = ROUGH,
    bar: float = -np.inf,
) -> Ends:
    """The distinct ends near the top of climbs from all `starts`.

    The highest goes on to this `tolerance`. A climb is given up when it joins another,
    or when at its pace it will rival neither the highest nor the `bar`.
    """
    space = likelihood.space
    climbs = _Ascents(likelihood, space.constrain(starts))
    values, going = climbs.values, np.isfinite(climbs.values)
    past, joined = deque([values - np.inf] * _PACE, _PACE), np.zeros(len(starts), bool)
    with np.errstate(all="ignore"):
        for _ in range(steps):
            if not going.any():
                break
            past.append(values.copy())
            climbs.step(np.flatnonzero(going))
            joined |= climbs.joined()
            joined[values.argmax()] = False
            least = np.where(values < values.max(), ROUGH, tolerance)
            hope = values + _HOPE * (values - past[0])
            going &= climbs.promised * climbs.damping.clip(1) > least
            going &= ~joined & (hope > max(values.max(), bar) - RIVAL)
    order = np.argsort(-values, kind="stable")
    order = order[(~joined & (values >= values.max() - 2 * RIVAL))[order]]
    return Ends(space.joined("unconstrain", climbs.params[order]), values[order])
