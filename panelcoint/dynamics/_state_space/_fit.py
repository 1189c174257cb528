"""What a fitted state-space model hands to its results."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from statsmodels.tsa.statespace.mlemodel import MLEResults

from panelcoint._common import Array
from panelcoint.base._model import Model
from panelcoint.dynamics._state_space._likelihood import Likelihood
from panelcoint.dynamics._state_space._parameters import Space
from panelcoint.dynamics._state_space._search import Found
from panelcoint.dynamics._state_space._system import System
from panelcoint.dynamics._state_space._trends import Parts
from panelcoint.panel._sample import Sample


@dataclass(frozen=True)
class Estimate:
    """The peaks that were `found` in the `space` of a `system`."""

    system: System
    space: Space
    found: Found

    def likelihood(self) -> Likelihood:
        return Likelihood(self.system, self.space)

    @cached_property
    def params(self) -> Array:
        return self.space.constrain(self.found.peak.point)

    @property
    def parts(self) -> Parts:
        return self.system.described(self.params)

    @cached_property
    def _jacobian(self) -> Array:
        return self.space.linearised(self.found.peak.point[None])[1][0]

    @property
    def covariance(self) -> Array:
        """Its rows mean nothing for parameters that are `at_boundary` or
        `unidentified`."""
        return self._jacobian @ self.found.peak.covariance @ self._jacobian.T

    @property
    def fixed(self) -> Array:
        return ~np.isnan(self.space.held)

    @property
    def at_boundary(self) -> Array:
        return self.space.joined("at_boundary", self.params) & ~self.fixed

    @property
    def unidentified(self) -> Array:
        flat = np.linalg.norm(self._jacobian @ self.found.peak.flat, axis=1)
        return ~self.at_boundary & (flat > 0.1 * np.linalg.norm(self._jacobian, axis=1))


@dataclass(frozen=True)
class ComponentsFit:
    """An `estimate`, and statsmodels' results at it. If not `estimated`, the
    parameters are those that the user gave."""

    model: Model
    sample: Sample
    title: str
    estimate: Estimate
    smoothed: MLEResults
    estimated: bool
