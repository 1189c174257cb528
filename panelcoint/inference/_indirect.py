"""An estimate and an interval for one parameter, from draws of several statistics.

This is indirect inference (Gouriéroux, Monfort and Renault 1993). The statistics are
drawn at a few values of the parameter, with the same shocks, and interpolated between
those. A value is the more plausible, the nearer the observed statistics lie to its
draws, by Mahalanobis's distance. The draws have every bias that the statistics have, so
the estimate is corrected for it.
"""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.stats import chi2

from panelcoint._common import Array
from panelcoint.numerics._linalg import gram, ratio, transpose

# The points at which the distance is computed between two values that were drawn at.
_STEPS = 100


@dataclass(frozen=True)
class Plausibility:
    """For each of the rising `values`, the `excess` of its squared distance over the
    smallest. At the true value that is about chi-squared with one degree of freedom."""

    values: Array
    excess: Array

    @classmethod
    def of(cls, observed: Array, drawn_at: Array, draws: Array) -> "Plausibility":
        """Judge all values between those that were drawn at.

        Parameters
        ----------
        observed : ndarray
            The statistics of the data, ``(S,)``.
        drawn_at : ndarray
            Rising values of the parameter, ``(G,)``.
        draws : ndarray
            The statistics at each of them, ``(G, reps, S)``.
        """
        positions = np.linspace(0, len(drawn_at) - 1, _STEPS * (len(drawn_at) - 1) + 1)
        values = np.interp(positions, np.arange(len(drawn_at)), drawn_at)
        between = transpose(PchipInterpolator(drawn_at, draws)(values))
        mean = between.mean(axis=-1, keepdims=True)
        size = between.std(axis=-1, keepdims=True)
        correlations = gram(ratio(between - mean, size)) / draws.shape[1]
        gaps = ratio(observed[:, None] - mean, size)
        # With one entity, a weighted statistic and a plain one are the same.
        inverse = np.linalg.pinv(correlations, 1e-8, hermitian=True)
        distance = (transpose(gaps) @ inverse @ gaps)[:, 0, 0]
        # Statistics that no one value explains are less precise than their draws. So
        # the distances are scaled by the misfit, where that is larger than expected
        # (Birge 1932).
        misfit = max(distance.min() / max(len(observed) - 1, 1), 1)
        return cls(values, (distance - distance.min()) / misfit)

    @property
    def estimate(self) -> float:
        """The median of the values, each weighted by ``exp(-excess / 2)``.

        That is the estimator of Chernozhukov and Hong (2003). The nearest value itself
        is erratic where the distance is flat.
        """
        mass = (np.exp(-self.excess / 2) * np.gradient(self.values)).cumsum()
        return float(self.values[mass.searchsorted(mass[-1] / 2)])

    def bounds(self, alpha: float) -> tuple[float, float]:
        """The lowest and the highest value that are not rejected at `alpha`. They
        always enclose the estimate."""
        kept = np.append(self.values[self.excess <= chi2.isf(alpha, 1)], self.estimate)
        return float(kept.min()), float(kept.max())
