"""Blocks of parameters, and their maps from the optimiser's free numbers.

The maps take leading batch axes and complex numbers, so that one call gives every
derivative. Each bound is reached at a finite argument, where the likelihood has an
ordinary maximum.
"""

import copy
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar

import numpy as np

from panelcoint._common import Array
from panelcoint.numerics._linalg import ratio, transpose

# The size of a complex step.
STEP = 1e-60


@dataclass
class Free:
    """Unbounded parameters of about the size `scale`."""

    names: list[str]
    scale: float
    # Whether the free numbers are angles; the others are seldom far beyond one.
    periodic: ClassVar[bool] = False

    def constrain(self, free: Array) -> Array:
        return free * self.scale

    def unconstrain(self, params: Array) -> Array:
        return params / self.scale

    def value(self, params: Array) -> Array:
        """The parameters in the form that the model uses."""
        return params

    def entries(self, value: Array) -> Array:
        """The parameters of such a `value`, cut or padded with zeros."""
        count = len(self.names)
        return np.pad(value[:count], (0, max(count - len(value), 0)))

    def hold(self, params: Array, held: Array) -> Array:
        """The parameters with those fixed for which `held` is not NaN."""
        return np.where(np.isnan(held), params, held)

    def allows(self, params: Array) -> Array:
        """Whether the model exists at these parameters."""
        return np.ones(params.shape[:-1], bool)

    def at_boundary(self, params: Array) -> Array:
        return np.zeros(len(params), bool)

    def around(self, params: Array, margin: Array) -> "tuple[Free, Array]":
        """The block in which to take one step from each row of `params`, and their
        free numbers in it, kept so far off the bounds that a step can leave those."""
        return self, self.unconstrain(params)

    def bends(self, free: Array, slopes: Array, gradient: Array) -> Array:
        """The curvature ``(B, K, K)`` that the map adds to a function which has these
        `slopes` by the parameters, and this `gradient` by the `free` numbers."""
        return np.zeros((*free.shape, free.shape[-1]))


class Angles(Free):
    """Parameters that are linear in the squared sine of each free number."""

    periodic = True

    def around(self, params: Array, margin: Array) -> tuple[Free, Array]:
        return self, self.unconstrain(params).clip(margin, np.pi / 2 - margin)

    def bends(self, free: Array, slopes: Array, gradient: Array) -> Array:
        own = ratio(-2 * gradient * np.cos(2 * free), np.sin(2 * free))
        return own[..., None] * np.eye(free.shape[-1])


@dataclass
class Bounded(Angles):
    """Parameters from `low` to `low` + `scale`."""

    low: float = 0.0

    def constrain(self, free: Array) -> Array:
        return self.low + self.scale * np.sin(free) ** 2

    def unconstrain(self, params: Array) -> Array:
        return np.arcsin(np.sqrt(np.clip((params - self.low) / self.scale, 0, 1)))

    def at_boundary(self, params: Array) -> Array:
        return np.abs((params - self.low) / self.scale - 0.5) > 0.5 - 1e-6


@dataclass
class Autoregression(Angles):
    """Coefficients whose partial autocorrelations are at most `scale` in size."""

    def constrain(self, free: Array) -> Array:
        partial, found = -self.scale * np.cos(2 * free), free[..., :0]
        for j in range(free.shape[-1]):
            last = partial[..., j : j + 1]
            found = np.concatenate([found - last * found[..., ::-1], last], axis=-1)
        return found

    def _partial(self, params: Array) -> Array:
        found = np.empty(params.shape)
        for j in reversed(range(params.shape[-1])):
            last, params = params[..., j:], params[..., :j]
            found[..., j : j + 1] = last
            params = (params + last * params[..., ::-1]) / np.maximum(
                1 - last**2, 1e-12
            )
        return found

    def unconstrain(self, params: Array) -> Array:
        return np.arccos(np.clip(-self._partial(params) / self.scale, -1, 1)) / 2

    def allows(self, params: Array) -> Array:
        return np.abs(self._partial(params)).max(axis=-1) < 1

    def at_boundary(self, params: Array) -> Array:
        edge = np.abs(self._partial(params)).max() > self.scale - 1e-6
        return np.full(len(params), edge)


@dataclass
class Weights(Angles):
    """Weights that sum to `scale`, without the last; each takes a share of the rest."""

    def constrain(self, free: Array) -> Array:
        shares = self.scale * np.sin(free) ** 2
        shares[..., 1:] *= (np.cos(free[..., :-1]) ** 2).cumprod(axis=-1)
        return shares

    def unconstrain(self, params: Array) -> Array:
        left = np.maximum(self.scale - params.cumsum(axis=-1) + params, 1e-300)
        return np.arcsin(np.sqrt(np.clip(params / left, 0, 1)))

    def value(self, params: Array) -> Array:
        return np.concatenate(
            [params, self.scale - params.sum(axis=-1, keepdims=True)], -1
        )

    def hold(self, params: Array, held: Array) -> Array:
        fixed = ~np.isnan(held)
        taken = params[..., fixed].sum(axis=-1, keepdims=True)
        share = (self.scale - held[fixed].sum()) / (self.scale - taken + 1e-300)
        return super().hold(params * share, held)

    def at_boundary(self, params: Array) -> Array:
        return np.abs(params / self.scale - 0.5) > 0.5 - 1e-6


class Covariance(Free):
    """The variances and then the covariances of the first series, which have these
    `labels`. `changes` is the covariance matrix of all the series' differences."""

    def __init__(self, name: str, labels: list[str], changes: Array) -> None:
        n = len(labels)
        below = np.tril_indices(n, -1)
        self.rows, self.columns = np.r_[:n, below[0]], np.r_[:n, below[1]]
        # Each cell's parameter.
        self._cells = np.zeros((n, n), int)
        self._cells[self.rows, self.columns] = np.arange(len(self.rows))
        self._cells[self.columns, self.rows] = np.arange(len(self.rows))
        self._triangle = np.tri(n)
        self.scales = np.sqrt(changes.diagonal()[:n])
        # The free numbers are a triangular factor of the matrix along these axes.
        self.axes = np.diag(self.scales)
        self._root = np.linalg.cholesky(changes[:n, :n])
        self._whiten = np.linalg.inv(self._root)
        self.names = (
            [f"sigma2.{name}.{label}" for label in labels]
            if n > 1
            else [f"sigma2.{name}"]
        )
        self.names += [
            f"cov.{name}.{labels[j]}.{labels[i]}" for i, j in zip(*below, strict=True)
        ]

    def _lower(self, entries: Array) -> Array:
        return self.value(entries) * self._triangle

    def entries(self, matrix: Array) -> Array:
        """The parameters of a covariance matrix, or of its first rows and columns."""
        return matrix[..., self.rows, self.columns]

    def hold(self, params: Array, held: Array) -> Array:
        # A fixed variance keeps its series' correlations.
        n = len(self.scales)
        variances = params[..., :n] + 1e-30 * self.scales**2
        factor = np.where(
            np.isnan(held[:n]), 1, np.sqrt(np.nan_to_num(held[:n]) / variances)
        )
        scaled = params * factor[..., self.rows] * factor[..., self.columns]
        return super().hold(scaled, held)

    def allows(self, params: Array) -> Array:
        values = np.linalg.eigvalsh(np.nan_to_num(self._standardised(params), nan=-1))
        return values[..., 0] > -1e-12

    def constrain(self, free: Array) -> Array:
        factor = self.axes @ self._lower(free)
        return self.entries(factor @ transpose(factor))

    def _standardised(self, params: Array) -> Array:
        return self.value(params) / np.outer(self.scales, self.scales)

    def unconstrain(self, params: Array) -> Array:
        ridge = 1e-14 * np.eye(len(self.scales))
        values, vectors = np.linalg.eigh(self._standardised(params))
        values = np.maximum(values, 1e-14 * values[..., -1:])
        nearest = vectors * values[..., None, :] @ transpose(vectors)
        return self.entries(np.linalg.cholesky(nearest + ridge))

    def value(self, params: Array) -> Array:
        return params.take(self._cells, axis=-1)

    def at_boundary(self, params: Array) -> Array:
        zero = self._standardised(params).diagonal() < 1e-7
        return zero[self.rows] | zero[self.columns]

    def around(self, params: Array, margin: Array) -> tuple[Free, Array]:
        # Along a matrix's own principal axes, a step is as good where it is singular.
        whitened = self._whiten @ self.value(params) @ self._whiten.T
        values, vectors = np.linalg.eigh(whitened)
        turned, free = copy.copy(self), np.zeros(params.shape)
        turned.axes = self._root @ vectors[..., ::-1]
        free[..., : len(self.scales)] = np.maximum(values[..., ::-1], margin**2) ** 0.5
        return turned, free

    def bends(self, free: Array, slopes: Array, gradient: Array) -> Array:
        half = transpose(self.axes) @ self._lower(slopes) @ self.axes
        same = self.columns[:, None] == self.columns
        return -(half + transpose(half))[..., self.rows[:, None], self.rows] * same

    def rank(self, params: Array) -> int:
        return int((np.linalg.eigvalsh(self._standardised(params)) > 1e-7).sum())


@dataclass
class Space:
    """All of a model's `blocks` in one vector, in which some names may be `fixed`.

    A fixed parameter keeps its free number, on which nothing then depends.
    """

    blocks: Mapping[str, Free]
    fixed: Mapping[str, float] = field(default_factory=dict)

    @cached_property
    def names(self) -> list[str]:
        return [name for block in self.blocks.values() for name in block.names]

    @cached_property
    def places(self) -> dict[str, slice]:
        edges = np.cumsum([0, *(len(block.names) for block in self.blocks.values())])
        return {name: slice(*edges[j : j + 2]) for j, name in enumerate(self.blocks)}

    @cached_property
    def held(self) -> Array:
        """The fixed values, and NaN for the others."""
        return np.array([self.fixed.get(name, np.nan) for name in self.names], float)

    @cached_property
    def sizes(self) -> Array:
        """About how large each parameter is."""
        return np.abs(Space(self.blocks).constrain(np.full(len(self.names), 0.5)))

    def by_block(self, method: str, vector: Array) -> dict[str, Array]:
        return {
            name: getattr(block, method)(vector[..., self.places[name]])
            for name, block in self.blocks.items()
        }

    def joined(self, method: str, vector: Array) -> Array:
        return np.concatenate([*self.by_block(method, vector).values()], axis=-1)

    def constrain(self, free: Array) -> Array:
        params = self.joined("constrain", free)
        for name, at in self.places.items() if self.fixed else ():
            params[..., at] = self.blocks[name].hold(params[..., at], self.held[at])
        return params

    @cached_property
    def _steps(self) -> tuple[Array, Array, Array]:
        """Blocks do not depend on each other, so one complex step serves a free number
        of each. These are the steps, each number's, and which numbers share a block."""
        counts = [len(block.names) for block in self.blocks.values()]
        own = np.concatenate([np.arange(count) for count in counts])
        blocks = np.repeat(np.arange(len(counts)), counts)
        steps = 1j * STEP * np.eye(max(counts))[:, None, own]
        return steps, own, (blocks[:, None] == blocks) / STEP

    def linearised(self, free: Array) -> tuple[Array, Array]:
        """The parameters at `free` ``(B, K)``, and their derivatives ``(B, K, K)``."""
        steps, own, together = self._steps
        moved = self.constrain(free + steps)
        return moved[0].real, moved.imag[own].transpose(1, 2, 0) * together

    def around(self, params: Array, margin: Array) -> "tuple[Space, Array]":
        """The space in which to take one step from rows of `params`, and their free
        numbers in it."""
        found = [
            block.around(params[:, self.places[name]], margin)
            for name, block in self.blocks.items()
        ]
        # A copy keeps what has been worked out from the names.
        turned = copy.copy(self)
        turned.blocks = dict(zip(self.blocks, (x[0] for x in found), strict=True))
        return turned, np.concatenate([x[1] for x in found], axis=1)

    def bends(self, free: Array, slopes: Array, gradient: Array) -> Array:
        found = np.zeros((*free.shape, free.shape[1]))
        slopes = slopes * np.isnan(self.held)
        for name, at in self.places.items():
            own = free[:, at], slopes[:, at], gradient[:, at]
            found[:, at, at] = self.blocks[name].bends(*own)
        return found

    def allows(self, params: Array) -> Array:
        """Whether the model exists; only fixed values can lead to one that does not."""
        if not self.fixed:
            return np.ones(params.shape[:-1], bool)
        return np.all([*self.by_block("allows", params).values()], axis=0)
