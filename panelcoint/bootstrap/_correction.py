"""How much of an estimated bias to remove, given that the estimate of it is noisy.

Let an estimator have the error B + e, and let its bias B be estimated as b = B + u.
Removing b lowers the mean square error by E(b ** 2) - 2 c, where c = Cov(u, u - e). So
nothing is removed unless b ** 2 exceeds 2 c, as in the criterion of Mallows (1973), and
from there the share that is removed rises towards one as 1 - 2 c / b ** 2, which is the
positive-part rule of James and Stein (1961). Several slopes share one weight, measured
in units of their covariance matrix, so that the result does not depend on how the
regressors are scaled or combined.
"""

from dataclasses import dataclass

import numpy as np

from panelcoint._common import Array
from panelcoint.numerics._linalg import dot, ratio


@dataclass(frozen=True)
class Correction:
    """The outcome of a partial bias correction.

    Attributes
    ----------
    share : float
        The share of the estimated bias that is removed.
    errors : ndarray
        Draws ``(reps, k)`` of the error of the corrected estimate.
    """

    share: float
    errors: Array


def shrunk_correction(
    bias: Array, errors: Array, noise: Array, trusted: bool = True
) -> Correction:
    """Choose the share of the bias to remove, for the data and for each draw.

    Parameters
    ----------
    bias : ndarray
        The estimated bias b, ``(k,)``, which is the true bias in the draws.
    errors, noise : ndarray
        Draws ``(reps, k)`` of the estimator's random error e, and of the noise u in
        the estimated bias.
    trusted : bool
        Whether to remove any of the bias. If not, the errors keep the whole bias.
    """
    if not trusted:
        return Correction(0.0, errors + bias)
    sizes = np.sqrt(((errors - noise) ** 2).mean(axis=0))
    left = (errors - noise) / sizes
    precision = np.linalg.pinv(left.T @ left / len(left), 1e-12, hermitian=True)
    cost = max(-2 * dot(noise / sizes @ precision, left).mean(), 0.0)

    def share(estimated: Array) -> Array:
        squares = dot(estimated / sizes @ precision, estimated / sizes)
        return np.maximum(1 - ratio(np.asarray(cost), squares), 0)

    drawn = bias + noise
    return Correction(float(share(bias)), errors + bias - share(drawn)[:, None] * drawn)
