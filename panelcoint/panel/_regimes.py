"""The regimes between an entity's breaks, in which its deterministic terms differ."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from panelcoint._common import Array


class FixedTerms(NamedTuple):
    """The deterministic `rows` of a regression in differences, and the periods that are
    `inside` it, if not all. Rows that are `idle` in an entity, ``(N, rows)``, are
    zero."""

    rows: Array
    inside: Array | None
    idle: Array | None = None


def _share(parts: Array, whole: Array) -> Array:
    return parts / np.where(whole > 1e-9, whole, np.inf)


@dataclass(frozen=True)
class Regimes:
    """`starts`, aligned ``(N, T)``, marks the first period of each new regime. The
    level shifts there and, if `trended`, the slope too. Regimes may be of any
    length."""

    starts: Array
    inside: Array
    trended: bool

    @cached_property
    def counts(self) -> Array:
        """The number of breaks of each entity."""
        return self.starts.sum(axis=1)

    @cached_property
    def members(self) -> Array:
        """Which periods belong to each regime, ``(N, R, T)``."""
        regimes = np.arange(self.counts.max() + 1)[:, None]
        return (self.starts.cumsum(axis=1)[:, None] == regimes) * self.inside[:, None]

    def _with_slopes(self, steps: Array) -> Array:
        if not self.trended:
            return steps
        return np.concatenate([steps, steps.cumsum(axis=-1) * steps], axis=1)

    @cached_property
    def basis(self) -> Array:
        """Each regime's own terms, orthonormal; zero where it is too short for one."""
        members = self.members
        terms, count = self._with_slopes(members), members.sum(axis=-1, keepdims=True)
        if self.trended:
            terms[:, members.shape[1] :] -= members * (count + 1) / 2
        return _share(terms, np.linalg.norm(terms, axis=-1, keepdims=True))

    def dummies(self, pulses: int = 0) -> dict[str, Array]:
        """By name, each break's step, any change of slope, and so many `pulses` from
        its date on; each ``(N, T)``."""
        found = {}
        for j in range(1, self.members.shape[1]):
            step = self.members[:, j:].sum(axis=1)
            since = step.cumsum(axis=-1) * step
            found[f"break{j}"] = step
            if self.trended:
                found[f"break{j}.trend"] = since
            found |= {
                f"break{j}.pulse{k}": 1.0 * (since == k + 1) for k in range(pulses)
            }
        return found

    @cached_property
    def _growth(self) -> tuple[Array, Array]:
        """The matrices that take the changes to their means, and those back to what the
        breaks added to each change, apart from the jumps themselves."""
        jumps, members = self.starts[:, None, 1:], self.members[..., 1:]
        quiet = (members if self.trended else members.sum(1, keepdims=True)) * ~jumps
        added = quiet.copy()
        added[:, :1] -= self.inside[:, None, 1:]
        return _share(quiet, quiet.sum(axis=-1, keepdims=True)).swapaxes(1, 2), added

    def without_shifts(self, aligned: Array) -> Array:
        """``(..., N, K, T)`` less the shifts as its changes show them, which is least
        squares if it has a unit root (Saikkonen and Lütkepohl 2002)."""
        changes, (means, added) = np.diff(aligned), self._growth
        shifts = changes * self.starts[:, None, 1:] + changes @ means @ added
        left = aligned.copy()
        left[..., 1:] -= shifts.cumsum(axis=-1)
        return left * self.inside[:, None]

    def near(self, lags: Array | int, leads: Array | int = 0) -> Array:
        """The periods ``(N, T)`` whose change, or one of its lags or leads, is a
        jump."""
        so_far, time = self.starts.cumsum(axis=1), np.arange(self.starts.shape[1])
        after, before = (
            np.take_along_axis(so_far, np.atleast_2d(np.clip(x, 0, time[-1])), axis=1)
            for x in (
                time + np.reshape(leads, (-1, 1)),
                time - np.reshape(lags, (-1, 1)) - 1,
            )
        )
        return np.greater(after, before)

    def fixed_terms(self, lags: Array, leads: Array | int, pulses: bool) -> FixedTerms:
        """Each regime's terms in a regression with at most these lags and leads.

        Leaving a period out is the same as giving it a dummy. That is done for regimes
        which their terms would fit exactly and, with `pulses`, `near` each break.
        """
        members = self.members * ~(self.near(lags, leads) * pulses)[:, None]
        members, time = members[..., 1:], np.arange(members.shape[-1] - 1)
        end = self.inside.sum(axis=1) - 1 - leads
        shared = (time >= np.reshape(lags, (-1, 1))) & (time < end[:, None])
        idle = (members * shared[:, None]).sum(axis=-1) <= 1 + self.trended
        members = members * ~idle[..., None]
        idle = np.tile(idle, 1 + self.trended)
        return FixedTerms(self._with_slopes(members), members.sum(axis=1), idle)
