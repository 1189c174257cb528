"""Shrinking estimates by their noise, before a process takes them for the truth.

Every draw adds sampling noise to the parameters of its process. If those were raw
estimates, the draws would have that noise twice, and it would act in them as a signal
that the data do not have.
"""

import numpy as np

from panelcoint._common import Array
from panelcoint.numerics._linalg import ratio


def shrunk(estimates: Array, noise: Array) -> Array:
    """Shrink the entities' estimates towards their mean, so that only the dispersion
    beyond sampling noise remains.

    Parameters
    ----------
    estimates, noise : ndarray
        The estimates ``(N, ...)`` and their sampling variances.
    """
    centre = estimates.mean(axis=0)
    n = len(estimates)
    excess = (estimates - centre) ** 2 * n / max(n - 1, 1) - noise
    spread = np.maximum(excess.mean(axis=0), 0)
    return centre + (estimates - centre) * np.sqrt(ratio(spread, spread + noise))


def genuine_share(wald: float, df: float) -> float:
    """Return the shrinkage factor that gives estimates the expected size of the truth.

    `wald` is their Wald statistic, whose expected value is `df` if they are all noise.
    The factor is ``sqrt(1 - df / wald)``, or zero if `wald` is no larger than `df`.
    """
    return float(np.sqrt(1 - df / wald)) if wald > df else 0.0
