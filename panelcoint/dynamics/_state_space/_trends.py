"""The kinds of trend: their parameters, their matrices, and the kinds nested in them.

A trend's states are one level per series and then its slopes. `Parts` are the values of
a model's blocks, by name, with the matrix ``pull`` and the long-run ``gaps``; they
carry an estimate from one model into another.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias

import numpy as np

from panelcoint._common import Array
from panelcoint.dynamics._state_space._observed import Observed
from panelcoint.dynamics._state_space._parameters import (
    Bounded,
    Covariance,
    Free,
    Weights,
)

MAX_ROOT = 0.9999
# The shocks of each kind of trend, eq. 2.2 and 2.3.
SHOCKS = {
    "smooth": ["slope"],
    "local-linear": ["level", "slope"],
    "random-walk": ["level"],
}

Parts: TypeAlias = dict[str, Array]


class Matrices(NamedTuple):
    """What the parameters set, with their leading axes; or derivatives by these."""

    transition: Array
    intercept: Array
    shocks: Array
    initial: Array


@dataclass(frozen=True)
class Stochastic:
    """Trends that do not converge; if `balanced`, one that all series share."""

    kind: str
    balanced: bool = False

    def slopes(self, data: Observed) -> list[str]:
        return ["common"] if self.balanced else data.names

    def blocks(self, data: Observed) -> dict[str, Free]:
        names = self.slopes(data)
        return {
            part: Covariance(part, names, data.changes) for part in SHOCKS[self.kind]
        }

    def described(self, data: Observed, parts: Parts) -> Parts:
        """The `parts` of this trend's blocks, completed."""
        return parts | {"pull": np.eye(len(data.names))}

    def own(self, data: Observed, parts: Parts) -> Parts:
        """Complete `parts` with what this trend's blocks need."""
        return parts

    def write(self, data: Observed, parts: Parts, matrices: Matrices) -> None:
        n = len(data.names)
        size = n + len(self.slopes(data))
        matrices.transition[..., :size, :size] = np.eye(size)
        # Under balanced growth, one slope and one shock are broadcast to all levels.
        matrices.transition[..., :n, n:size] = np.eye(size - n)
        matrices.shocks[..., :n, :n] = parts.get("level", 0.0)
        matrices.shocks[..., n:size, n:size] = parts.get("slope", 0.0)

    def nested(self, n: int) -> "list[Stochastic | Pull]":
        kinds = ["smooth", "random-walk"] * (self.kind == "local-linear")
        return [replace(self, kind=kind) for kind in kinds]


@dataclass(frozen=True)
class Pull:
    """Levels, and in the second `order` slopes too, that a matrix pulls together.

    The `followers` have roots of their own and no weight in the common trend; the other
    series share one root (eq. 5.5). Without them, None, every pair has its own pull
    (eq. 5.2). One series is a gap, pulled to a constant. A level includes its long-run
    gap to the `benchmark`, which so enters as an intercept of the state. In the first
    order the common growth is constant, unless it is `smooth`. Series are named by
    their positions in the sample.
    """

    order: int
    absolute: bool
    followers: tuple[int, ...] | None
    benchmark: int | None = None
    smooth: bool = False

    def slopes(self, data: Observed) -> list[str]:
        return data.names if self.order == 2 else ["common"] * (len(data.names) > 1)

    def _following(self, data: Observed) -> Array:
        return np.array([j in (self.followers or ()) for j in data.order])

    def anchor(self, data: Observed) -> int:
        return 0 if self.benchmark is None else int(data.back[self.benchmark])

    def gap_loadings(self, data: Observed) -> Array:
        """What turns the parameters of the gaps into one gap per series."""
        unit = np.eye(len(data.names))
        return unit if len(unit) == 1 else unit[:, unit[self.anchor(data)] == 0]

    def to_parameters(self, data: Observed) -> Array:
        """What turns one level per series into the parameters of the gaps."""
        unit = np.eye(len(data.names))
        return self.gap_loadings(data).T - unit[self.anchor(data)] * (len(unit) > 1)

    def _root_loadings(self, data: Observed) -> Array:
        """What turns the roots into one per series: any common one, then the others."""
        following = self._following(data)
        own = np.eye(len(following))[:, following]
        return np.hstack([~following[:, None], own]) if (~following).sum() > 1 else own

    def blocks(self, data: Observed) -> dict[str, Free]:
        names, following = np.array(data.names), self._following(data)
        blocks: dict[str, Free] = {}
        if self.followers is None:
            pairs = [f"{a}.toward.{b}" for a in names for b in names if a != b]
            blocks["toward"] = Free(pairs, 0.2)
        else:
            core = [f"weight.{name}" for name in names[~following][:-1]]
            roots = ["phi"] * bool(core) + [f"phi.{name}" for name in names[following]]
            blocks["phi"] = Bounded(roots if len(roots) > 1 else ["phi"], MAX_ROOT)
            blocks |= {"weight": Weights(core, 1.0)} if core else {}
        if not self.absolute:
            anchor = names[self.anchor(data)]
            gaps = [f"gap.{name}-{anchor}" for name in names if name != anchor]
            blocks["gap"] = Free(gaps or ["gap"], 5 * float(data.scales.mean()))
        shock = "level" if self.order == 1 else "slope"
        blocks[shock] = Covariance(shock, data.names, data.changes)
        if self.smooth:
            blocks["slope"] = Covariance("slope", ["common"], data.changes)
        return blocks

    def described(self, data: Observed, parts: Parts) -> Parts:
        """The `parts` of this trend's blocks, with the paper's Phi and the gaps."""
        unit = np.eye(len(data.names))
        if self.followers is None:
            toward = parts["toward"]
            pull = np.zeros((*toward.shape[:-1], *unit.shape), toward.dtype)
            pull[..., unit == 0] = toward
            pull += unit * (1 - pull.sum(axis=-1, keepdims=True))
        else:
            roots = self._root_loadings(data) @ parts["phi"][..., None]
            core = unit[~self._following(data)]
            weights = parts.get("weight", np.ones(len(core))) @ core
            pull = roots * unit + (1 - roots) * weights[..., None, :]
        loadings = self.gap_loadings(data)
        gaps = parts.get("gap", np.zeros(loadings.shape[1])) @ loadings.T
        return parts | {"pull": pull, "gaps": gaps}

    def own(self, data: Observed, parts: Parts) -> Parts:
        """Complete `parts` with what this trend's blocks need."""
        pull, n = parts["pull"], len(data.names)
        gaps = self.to_parameters(data) @ parts.get("gaps", data.filled[:, -1])
        found = {"gap": gaps, "toward": pull[np.eye(n) == 0]}
        core = np.flatnonzero(~self._following(data))
        roots = [pull[j, j] for j in range(n) if j not in core]
        if len(core) > 1:
            # Off the diagonal, a column holds its weight times one less the root.
            pulls = np.maximum(pull[np.roll(core, 1), core], 1e-12)
            roots, found["weight"] = [1 - pulls.sum(), *roots], pulls / pulls.sum()
        return parts | found | {"phi": np.clip(roots, 0, MAX_ROOT)}

    def write(self, data: Observed, parts: Parts, matrices: Matrices) -> None:
        parts, n = self.described(data, parts), len(data.names)
        size, pull, gaps = n + len(self.slopes(data)), parts["pull"], parts["gaps"]
        matrices.transition[..., :n, :n] = pull
        matrices.intercept[..., :n] = gaps - (pull @ gaps[..., None])[..., 0]
        matrices.shocks[..., :n, :n] = parts.get("level", 0.0)
        if size > n:
            matrices.transition[..., :n, n:size] = np.eye(size - n)
            matrices.transition[..., n:size, n:size] = pull if self.order == 2 else 1.0
            matrices.shocks[..., n:size, n:size] = parts.get("slope", 0.0)

    def nested(self, n: int) -> "list[Stochastic | Pull]":
        found: list[Stochastic | Pull] = []
        if not self.absolute:
            found.append(replace(self, absolute=True))
        elif self.order == 2 and self.followers is not None:
            found.append(Stochastic("smooth"))
        if self.smooth:
            found.append(replace(self, smooth=False))
        if self.followers is None:
            found.append(replace(self, followers=()))
        if self.benchmark is not None and n > 1:
            toward = tuple(j for j in range(n) if j != self.benchmark)
            if self.followers is None or (self.followers == () and n == 2):
                found.append(replace(self, followers=toward))
        return found
