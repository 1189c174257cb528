"""Splitting the entities' residuals into one common shock and their own.

Draws keep the common part whole. The sign flips that undo chance correlations would
weaken it, and so would each entity's regression, which takes a different part of a
common shock out of its residuals. Any further factors stay in the own parts, where the
common sign of each period keeps them.
"""

from typing import NamedTuple

import numpy as np

from panelcoint._common import Array
from panelcoint.bootstrap._shocks import Shocks, genuine_dependence
from panelcoint.bootstrap._tuning import FACTOR_SWEEPS
from panelcoint.numerics._linalg import SINGULAR, gram, ratio, without
from panelcoint.panel._spans import Spans


def _first_component(shocks: Array) -> tuple[Array, Array]:
    """The eigenvalues of ``(N, T)``, the largest first, and that one's loadings."""
    n, t = shocks.shape
    values, vectors = np.linalg.eigh(gram(shocks if n <= t else shocks.T))
    loadings = vectors[:, -1:]
    if n > t:
        loadings = ratio(shocks @ loadings, np.sqrt(np.abs(values[-1])))
    return values[::-1], loadings


class FactorSplit(NamedTuple):
    """The `common` and the `own` parts of residuals."""

    common: Array
    own: Array


def common_shocks(
    residuals: Array, present: Array, fitted: Array | None = None
) -> FactorSplit:
    """Split standardised, dated residuals into their common and their own parts.

    Parameters
    ----------
    residuals : ndarray
        ``(N, 1, T)``, with zeros where an entity is absent.
    present : ndarray
        Where each entity is observed, ``(N, 1, T)``.
    fitted : ndarray, optional
        An orthonormal basis ``(N, r, T)`` of the regressors that left the residuals.
        The common part is restored along it from the other entities.
    """
    fitted = residuals[:, :0] if fitted is None else fitted
    n, t = len(residuals), (present.sum() - fitted.any(axis=-1).sum()) / len(residuals)
    values = _first_component(residuals[:, 0])[0]
    # The variance of one shock beside the factor, and the largest eigenvalue that such
    # noise would give: the edge of the law of Marchenko and Pastur.
    noise = ratio(values[1:].sum(), np.asarray((n - 1) * (t - 1)))
    edge = noise * (n**0.5 + max(t, 0) ** 0.5) ** 2
    if min(n, t) < 3 or not SINGULAR * values[0] < edge < values[0]:
        return FactorSplit(np.zeros_like(residuals), residuals)
    filled = residuals
    for _ in range(FACTOR_SWEEPS if fitted.size or not present.all() else 1):
        loadings = _first_component(filled[:, 0])[1]
        common = (loadings @ (loadings.T @ filled[:, 0]))[:, None]
        own = residuals - without(fitted, common * present)
        filled = own + common
    # The component has taken some noise with it, which goes back to the own parts. The
    # noise along the loadings stays, except as far as sign flips will restore it.
    restored = 1 - genuine_dependence(own) ** 0.5
    taken = (n - 1 + restored * t) * noise
    genuine = max(1 - taken / (common**2 * present).sum(), 0)
    own = own * np.sqrt(1 + taken / (own**2).sum())
    return FactorSplit(common * present * genuine**0.5, own)


def split_shocks(
    standardised: Array, spans: Spans, scale: Array, wild: bool = True
) -> Shocks:
    """Draws of aligned ``(N, 1, T)`` times their `scale`, which keep any common
    part."""
    if not wild:
        return Shocks.of(spans.center(standardised * scale), spans, False)
    common, own = common_shocks(spans.date(standardised), spans.present[:, None])
    common = common * spans.date(scale)
    return Shocks.of(spans.align(own) * scale, spans, True, common=common)
