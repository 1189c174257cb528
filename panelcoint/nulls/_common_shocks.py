"""Splitting the entities' residuals into common shocks and their own.

Each entity's regression takes a different part of a common shock out of its residuals.
They are thus less alike than the errors, and draws from them would be too.
"""

import numpy as np

from panelcoint._common import Array
from panelcoint.numerics._linalg import gram, without

_MOST_FACTORS, _SWEEPS = 3, 4
# A factor's eigenvalue must be this many times the largest that noise would give.
_STANDS_OUT = 1.2


def _components(shocks: Array) -> tuple[Array, Array]:
    """The eigenvalues and loadings of ``(N, T)``, the largest first."""
    n, t = shocks.shape
    values, vectors = np.linalg.eigh(gram(shocks if n <= t else shocks.T))
    values, vectors = values[::-1], vectors[:, : -_MOST_FACTORS - 1 : -1]
    if n > t:
        vectors = shocks @ vectors / np.sqrt(np.maximum(values[:_MOST_FACTORS], 1e-300))
    return values, vectors


def _noise(values: Array, count: int, n: int, t: float) -> float:
    """The variance of one shock, once `count` factors are taken out."""
    return float(values[count:].sum() / ((n - count) * (t - count)))


def common_shocks(
    residuals: Array, fitted: Array, present: Array
) -> tuple[Array, Array]:
    """The common and the own parts of standardised, dated ``(N, 1, T)``.

    The `residuals` are orthogonal to each entity's basis `fitted`, and so are the own
    parts. The common part is restored along it, from the other entities.
    """
    n, t = (
        len(residuals),
        present.sum(axis=-1).mean() - fitted.any(axis=-1).sum(-1).mean(),
    )
    values, loadings = _components(residuals[:, 0])
    # The edge of the law of Marchenko and Pastur.
    edge, count = _STANDS_OUT * (n**0.5 + t**0.5) ** 2, 0
    while count < min(_MOST_FACTORS, min(n, t) // 3) and values[count] > edge * _noise(
        values, count + 1, n, t
    ):
        count += 1
    if not count:
        return np.zeros_like(residuals), residuals
    filled = residuals
    for _ in range(_SWEEPS):
        loadings = _components(filled[:, 0])[1][:, :count]
        common = (loadings @ (loadings.T @ filled[:, 0]))[:, None]
        own = residuals - without(fitted, common * present)
        filled = own + common
    # The components have taken some noise with them, which goes back to the own parts.
    taken = count * (n + t - count) * _noise(values, count, n, t)
    genuine = max(1 - taken / (common**2 * present).sum(), 0)
    return common * present * genuine**0.5, own * np.sqrt(1 + taken / (own**2).sum())
