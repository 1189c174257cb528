"""Splitting the entities' residuals into common shocks and their own.

Draws keep the common part whole. The sign flips that undo chance correlations would
weaken it, and so would each entity's regression, which takes a different part of a
common shock out of its residuals.
"""

from typing import NamedTuple

import numpy as np

from panelcoint._common import Array
from panelcoint.bootstrap._shocks import Shocks
from panelcoint.bootstrap._tuning import FACTOR_MARGIN, FACTOR_SWEEPS, MOST_FACTORS
from panelcoint.numerics._linalg import SINGULAR, gram, without
from panelcoint.panel._spans import Spans


def _components(shocks: Array) -> tuple[Array, Array]:
    """The eigenvalues and loadings of ``(N, T)``, the largest first."""
    n, t = shocks.shape
    values, vectors = np.linalg.eigh(gram(shocks if n <= t else shocks.T))
    values, vectors = values[::-1], vectors[:, : -MOST_FACTORS - 1 : -1]
    if n > t:
        vectors = shocks @ vectors / np.sqrt(np.maximum(values[:MOST_FACTORS], 1e-300))
    return values, vectors


def _noise(values: Array, count: int, n: int, t: float) -> float:
    """The variance of one shock, once `count` factors are taken out."""
    return float(values[count:].sum() / ((n - count) * (t - count)))


class FactorSplit(NamedTuple):
    """The `common` and the `own` parts of residuals, and the number of factors."""

    common: Array
    own: Array
    n_factors: int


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
    values = _components(residuals[:, 0])[0]
    # The edge of the law of Marchenko and Pastur.
    edge, count = FACTOR_MARGIN * (n**0.5 + t**0.5) ** 2, 0
    while count < min(MOST_FACTORS, min(n, t) // 3):
        noise = _noise(values, count + 1, n, t)
        if not SINGULAR * values[0] < edge * noise < values[count]:
            break
        count += 1
    if not count:
        return FactorSplit(np.zeros_like(residuals), residuals, 0)
    filled = residuals
    for _ in range(FACTOR_SWEEPS if fitted.size or not present.all() else 1):
        loadings = _components(filled[:, 0])[1][:, :count]
        common = (loadings @ (loadings.T @ filled[:, 0]))[:, None]
        own = residuals - without(fitted, common * present)
        filled = own + common
    # The components have taken some noise with them, which goes back to the own parts.
    taken = count * (n + t - count) * _noise(values, count, n, t)
    genuine = max(1 - taken / (common**2 * present).sum(), 0)
    own = own * np.sqrt(1 + taken / (own**2).sum())
    return FactorSplit(common * present * genuine**0.5, own, count)


def split_shocks(
    standardised: Array, spans: Spans, scale: Array, wild: bool = True
) -> Shocks:
    """Draws of aligned ``(N, 1, T)`` times their `scale`, which keep any common
    part."""
    if not wild:
        return Shocks.of(spans.center(standardised * scale), spans, False)
    common, own, count = common_shocks(spans.date(standardised), spans.present[:, None])
    common = common * spans.date(scale)
    return Shocks.of(
        spans.align(own) * scale, spans, True, common=common, n_factors=count
    )
