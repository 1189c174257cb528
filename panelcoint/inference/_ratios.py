"""Intervals for estimates whose denominator may be zero, after Fieller (1954)."""

from typing import NamedTuple

import numpy as np

from panelcoint._common import Array
from panelcoint.numerics._linalg import ratio


class Ratios(NamedTuple):
    """Estimates, and the variance that each would have if the truth lay d above it:
    ``variance + 2 d slope + d ** 2 curvature``.

    The curvature is the inverse of the squared t-ratio of the denominator.
    """

    estimate: Array
    variance: Array
    slope: Array
    curvature: Array

    def statistics(self, values: Array) -> Array:
        """The squared t-ratios of the hypotheses that the truth is `values`."""
        d = values - self.estimate
        return ratio(d**2, self.variance + 2 * d * self.slope + d**2 * self.curvature)

    def bounds(self, critical: Array | float) -> tuple[Array, Array]:
        """How far from the estimates the statistics stay below `critical`.

        Values that are accepted again beyond infinity are left out: there the
        denominator has the other sign.
        """
        square = self.slope**2 - self.variance * (self.curvature - 1 / critical)
        root = np.sqrt(np.maximum(square, 0))
        below, above = (
            np.where((square > 0) & (x > 0), ratio(self.variance, x), np.inf)
            for x in (root + self.slope, root - self.slope)
        )
        fixed = self.variance == 0
        return (
            self.estimate - np.where(fixed, 0, below),
            self.estimate + np.where(fixed, 0, above),
        )
