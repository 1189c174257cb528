"""Blocks of parameters, and their maps from the optimiser's free numbers.

The maps take leading batch axes and complex numbers, so that one call gives every
derivative. Each bound is reached at a finite argument, where the likelihood has an
ordinary maximum.
"""

from dataclasses import dataclass

import numpy as np

from panelcoint._common import Array
from panelcoint.numerics._linalg import transpose


@dataclass
class Free:
    """Unbounded parameters of about the size `scale`."""

    names: list[str]
    scale: float

    def constrain(self, free: Array) -> Array:
        return free * self.scale

    def unconstrain(self, params: Array) -> Array:
        return params / self.scale

    def value(self, params: Array) -> Array:
        """The parameters in the form that the model uses."""
        return params

    def at_boundary(self, params: Array) -> Array:
        return np.zeros(len(params), bool)


@dataclass
class Bounded(Free):
    """Parameters from `low` to `low` + `scale`."""

    low: float = 0.0

    def constrain(self, free: Array) -> Array:
        return self.low + self.scale * np.sin(free) ** 2

    def unconstrain(self, params: Array) -> Array:
        return np.arcsin(np.sqrt(np.clip((params - self.low) / self.scale, 0, 1)))

    def at_boundary(self, params: Array) -> Array:
        return np.abs((params - self.low) / self.scale - 0.5) > 0.5 - 1e-6


@dataclass
class Weights(Free):
    """Weights that sum to `scale`, without the last; each takes a share of the rest."""

    def constrain(self, free: Array) -> Array:
        left = self.scale * np.cumprod(np.cos(free) ** 2, axis=-1)
        return -np.diff(left, prepend=self.scale)

    def unconstrain(self, params: Array) -> Array:
        left = np.maximum(self.scale - params.cumsum() + params, 1e-300)
        return np.arcsin(np.sqrt(np.clip(params / left, 0, 1)))

    def value(self, params: Array) -> Array:
        return np.concatenate(
            [params, self.scale - params.sum(axis=-1, keepdims=True)], -1
        )

    def at_boundary(self, params: Array) -> Array:
        return np.abs(params / self.scale - 0.5) > 0.5 - 1e-6


class Covariance(Free):
    """The variances and then the covariances of series whose sizes are `scales`."""

    def __init__(self, name: str, labels: list[str], scales: Array) -> None:
        n = len(labels)
        below = np.tril_indices(n, -1)
        self.rows, self.columns = np.r_[:n, below[0]], np.r_[:n, below[1]]
        self.scales = scales
        self.names = (
            [f"sigma2.{name}.{label}" for label in labels]
            if n > 1
            else [f"sigma2.{name}"]
        )
        self.names += [
            f"cov.{name}.{labels[j]}.{labels[i]}" for i, j in zip(*below, strict=True)
        ]

    def _lower(self, entries: Array) -> Array:
        n = len(self.scales)
        matrix = np.zeros((*entries.shape[:-1], n, n), entries.dtype)
        matrix[..., self.rows, self.columns] = entries
        return matrix

    def entries(self, matrix: Array) -> Array:
        """The parameters of a covariance matrix."""
        return matrix[..., self.rows, self.columns]

    def constrain(self, free: Array) -> Array:
        factor = self._lower(free) * self.scales[:, None]
        return self.entries(factor @ transpose(factor))

    def _standardised(self, params: Array) -> Array:
        return self.value(params) / np.outer(self.scales, self.scales)

    def unconstrain(self, params: Array) -> Array:
        ridge = 1e-12 * np.eye(len(self.scales))
        return self.entries(np.linalg.cholesky(self._standardised(params) + ridge))

    def value(self, params: Array) -> Array:
        matrix = self._lower(params)
        matrix[..., self.columns, self.rows] = params
        return matrix

    def at_boundary(self, params: Array) -> Array:
        zero = self._standardised(params).diagonal() < 1e-7
        return zero[self.rows] | zero[self.columns]

    def rank(self, params: Array) -> int:
        return int((np.linalg.eigvalsh(self._standardised(params)) > 1e-7).sum())
