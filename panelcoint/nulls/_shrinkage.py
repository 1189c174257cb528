"""How much of a scatter of estimates the draws should keep.

Every draw adds its own noise to what it keeps. So it must keep only the part of the
data's scatter that noise does not explain. That part cannot be negative, which biases
it upward, and the excess would make a test reject too often. So it counts only where it
stands out.
"""

import numpy as np

from panelcoint._common import Array

# Standard errors by which an excess must stand out.
_MARGIN = 2.0


def standing_out(excess: float, error: float) -> float:
    """Nothing up to the margin, and all of a large `excess` (Breiman's garrote)."""
    margin = _MARGIN * error
    return excess - margin**2 / excess if excess > margin else 0.0


def excess_squares(scores: Array, noise: Array) -> float:
    """The genuine sum of squares of centred `scores` with the variances `noise`."""
    df, variance = len(scores) - 1, float(noise.mean())
    if not df:
        return 0.0
    return standing_out(scores @ scores - df * variance, np.sqrt(2 * df) * variance)


def shrunk_means(scores: Array, precision: Array, noise: Array, error: float) -> Array:
    """The entities' means, with the genuine part of their centre and their spread.

    `scores` are the estimates times the root of their `precision`, and have the
    variances `noise`. `error` is the variance of their weighted mean.
    """
    root, total = np.sqrt(precision), precision.sum()
    mean = root @ scores / total
    deviations = scores - mean * root
    excess = excess_squares(deviations, noise)
    spread = excess / (total - precision @ precision / total) if excess else 0.0
    genuine = standing_out(mean**2 - error, np.sqrt(2) * error)
    centre = np.sign(mean) * np.sqrt(genuine)
    return centre + deviations * np.sqrt(spread / (1 + spread * precision))
