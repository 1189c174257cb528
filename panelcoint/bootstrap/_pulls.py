"""How far from equilibrium the data start, if they revert at a given root.

The pull is ``1 - root`` times that distance (see ``_deviations``). The mean of
``e[t] - root * e[t - 1]`` estimates it, but adds the mean of the shocks. Near a unit
root that noise is as large as the pull itself. So the estimates are shrunk until they
have the size that the noise does not explain, as in the constrained Bayes estimator of
Louis (1984).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from panelcoint._common import Array
from panelcoint.numerics._least_squares import along, orthonormal, without
from panelcoint.numerics._linalg import ratio
from panelcoint.numerics._pooled_root import decorrelated_product
from panelcoint.panel._spans import Spans


@dataclass(frozen=True)
class Pulls:
    """The estimator of the pulls on a panel's deviations, at one root.

    Periods are weighted by the inverse of their variance, and entities as in a
    decorrelated regression. Otherwise a few volatile years, or one common factor, would
    decide the size of all pulls.

    Attributes
    ----------
    observed : ndarray
        The deviations, aligned ``(N, 1, T)``.
    regressors : ndarray
        The regressors, aligned ``(N, k, T)``. The equilibrium moves with them.
    fixed : bool
        Whether the draws keep those regressors. The pull can then follow them too, so
        that the long-run slopes differ from the short-run ones as they do in the data.
    spans : Spans
        The spans of both.
    trend : str
        The deterministic terms of the equilibrium.
    gaps : bool
        Whether the deviations are gaps. A part of their pull is then proportional to
        the first gap. All entities estimate that part together, so it is not shrunk.
    root_weights : ndarray
        The square roots of the periods' weights, aligned ``(N, 1, T - 1)``.
    root : float
        The root at which the deviations are supposed to revert.
    """

    observed: Array
    regressors: Array
    fixed: bool
    spans: Spans
    trend: str
    gaps: bool
    root_weights: Array
    root: float

    @cached_property
    def _steps(self) -> Spans:
        return self.spans.later()

    def _quasi_differences(self, levels: Array) -> Array:
        """Return the weighted ``e[t] - root * e[t - 1]``, with e measured from e[0]."""
        moved = levels - levels[..., :1]
        return (moved[..., 1:] - self.root * moved[..., :-1]) * self.root_weights

    @cached_property
    def _basis(self) -> Array:
        """An orthonormal basis ``(N, r, T - 1)`` of the paths that a pull can take.

        The quasi-differences of the equilibrium's own terms are partialled out of it
        (Frisch-Waugh), so that they cannot pass for a pull.
        """
        terms = np.ones_like(self.root_weights)
        if self.fixed:
            moved = self.regressors - self.regressors[..., :1]
            terms = np.hstack([terms, moved[..., :-1]])
        path = np.hstack([self.spans.basis(self.trend), self.regressors])
        explained = orthonormal(self._quasi_differences(path))
        return orthonormal(without(explained, terms * self.root_weights))

    def _estimate(self, deviations: Array) -> Array:
        """Return the weighted pulls ``(..., N, 1, T - 1)``, before any shrinkage."""
        return along(self._basis, self._quasi_differences(deviations))

    def _product(self, left: Array, right: Array, deviations: Array) -> Array:
        """Return the inner product ``(...)`` of two pulls, over the whole panel.

        Parameters
        ----------
        left, right : ndarray
            The weighted pulls, aligned ``(..., N, 1, T - 1)``.
        deviations : ndarray
            The deviations, aligned ``(..., N, 1, T)``, whose changes give the entities'
            units and correlations.
        """
        changes = self._steps.center(self.spans.difference(deviations))
        weighted = changes * self.root_weights
        return decorrelated_product(left, right, weighted, self._steps)

    def size(self, deviations: Array) -> Array:
        """Return the squared size ``(...)`` of the pulls estimated on `deviations`.

        The deviations are aligned, ``(..., N, 1, T)``.
        """
        pull = self._estimate(deviations)
        return self._product(pull, pull, deviations)

    def shrunk(self, noise: float) -> Array:
        """Estimate the data's pulls, aligned ``(N, 1, T - 1)``, and shrink them.

        `noise` is the mean `size` of the estimates in draws that have no pull. The
        shrinkage factor takes that much out of their squared size.
        """
        observed = self.observed
        pull = self._estimate(observed)
        closing = np.zeros_like(pull)
        if self.gaps:
            to_zero = (self.root - 1) * observed[..., :1] * self.root_weights
            whole = along(self._basis, to_zero)
            share = ratio(*(self._product(x, whole, observed) for x in (pull, whole)))
            closing = np.clip(share, 0, 1) * whole
        rest = pull - closing
        size = self._product(rest, rest, observed)
        kept = np.sqrt(ratio(np.maximum(size - noise, 0), size))
        return ratio(closing + kept * rest, self.root_weights)
