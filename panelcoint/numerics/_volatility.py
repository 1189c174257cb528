"""The volatility that a panel's entities share in each period."""

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import fftconvolve

from panelcoint._common import Array
from panelcoint.numerics._linalg import dot
from panelcoint.panel._spans import Spans


def common_variance(shocks: Array, present: Array | None = None) -> Array:
    """Estimate the relative variance that the entities share in each period.

    The standardised squares are averaged over entities and smoothed over time. The
    width of the smoother is chosen by leave-one-out cross-validation: it is the one
    under which each period is best predicted by the others. So a constant variance
    usually comes out as constant.

    Parameters
    ----------
    shocks : ndarray
        The dated shocks, ``(N, T)``.
    present : ndarray, optional
        Where they are observed, boolean ``(N, T)``; by default everywhere.

    Returns
    -------
    ndarray
        The variances ``(T,)``, whose mean is near one.
    """
    present = np.ones(shocks.shape, bool) if present is None else present
    squares = shocks**2 * present
    own = squares.sum(axis=1, keepdims=True) / present.sum(axis=1, keepdims=True)
    total = (squares / np.where(own > 0, own, 1)).sum(axis=0)
    sums = np.array([total, (present & (own > 0)).sum(axis=0)], float)
    t = len(total)
    best = np.ones(t)
    lowest = total.sum()
    for width in 2.0 ** np.arange(np.log2(max(min(t / 4, 256), 1)), -1, -1):
        smooth = gaussian_filter1d(sums, width, mode="constant")
        centre = gaussian_filter1d(np.ones(1), width, mode="constant")
        # One more observation of unit variance keeps a quiet stretch above zero.
        others = smooth - centre * sums + 0.05 * centre
        predicted = others[0] / others[1]
        loss = (total / predicted + sums[1] * np.log(predicted)).sum()
        if loss < lowest:
            best = np.divide(*(smooth + 0.05 * centre))
            lowest = loss
    return best


def panel_variance(aligned: Array, spans: Spans) -> Array:
    """Estimate the `common_variance` ``(T,)`` of all variables in ``(N, K, T)``.

    The input is aligned, and the result is dated.
    """
    present = np.repeat(spans.present, aligned.shape[1], axis=0)
    return common_variance(spans.date(aligned).reshape(present.shape), present)


def smoothed_variance(shocks: Array, steps: Spans) -> Array:
    """Estimate the entities' relative variance at each date, for a batch of panels.

    The standardised squares of aligned `shocks` ``(..., N, 1, T)`` are averaged over
    entities and smoothed by a Gaussian kernel. Its width is Silverman's rule of thumb
    for that many squares, evenly spread over the periods. The result is aligned too.
    """
    t = steps.n_periods
    squares = shocks**2 * (steps.length[:, None] / dot(shocks, shocks))[..., None]
    total = steps.date(np.nan_to_num(squares)).sum(axis=-3, keepdims=True)
    width = 1.06 * t / np.sqrt(12) * steps.length.sum() ** -0.2
    kernel = np.exp(-0.5 * (np.arange(1 - t, t) / width) ** 2)

    def smooth(sums: Array) -> Array:
        shaped = kernel[(None,) * (sums.ndim - 1)]
        # One more observation of unit variance keeps a quiet stretch above zero.
        return fftconvolve(sums, shaped, "same", axes=-1) + 1

    variance = smooth(total) / smooth(steps.present.sum(axis=0))
    return variance if steps.balanced else steps.align(variance + 0 * shocks)
