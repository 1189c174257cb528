"""Splitting the entities' residuals into one common shock and their own shocks.

The split lets the draws keep the common shock at full strength. Otherwise it would be
weakened by the separate sign flips that remove chance correlations (see ``_shocks``),
and by each entity's regression, which takes a different part of a common shock out of
its residuals. Any further factors stay in the own shocks, where the sign that all
entities share in a period keeps them.
"""

from typing import NamedTuple

import numpy as np

from panelcoint._common import Array
from panelcoint.bootstrap._shocks import Shocks, genuine_dependence
from panelcoint.bootstrap._tuning import FACTOR_SWEEPS
from panelcoint.numerics._least_squares import without
from panelcoint.numerics._linalg import SINGULAR, gram, ratio
from panelcoint.panel._spans import Spans


def _first_component(shocks: Array) -> tuple[Array, Array]:
    """Return the eigenvalues of `shocks`, and the first principal component's loadings.

    The shocks are ``(N, T)``. The eigenvalues of their moments come largest first, and
    the loadings ``(N, 1)`` have a length of one.
    """
    n, t = shocks.shape
    values, vectors = np.linalg.eigh(gram(shocks if n <= t else shocks.T))
    loadings = vectors[:, -1:]
    if n > t:
        loadings = ratio(shocks @ loadings, np.sqrt(np.abs(values[-1])))
    return values[::-1], loadings


class FactorSplit(NamedTuple):
    """Residuals as a common shock and the entities' own shocks.

    Attributes
    ----------
    common : ndarray
        The part that the common factor makes, dated ``(N, 1, T)``. It is zero if the
        first principal component is no larger than noise would give.
    own : ndarray
        The idiosyncratic part, dated ``(N, 1, T)``.
    """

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
    n = len(residuals)
    t = (present.sum() - fitted.any(axis=-1).sum()) / len(residuals)
    values = _first_component(residuals[:, 0])[0]
    # The variance of an idiosyncratic shock, and the largest eigenvalue that such noise
    # alone would give: the upper edge of the law of Marchenko and Pastur.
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
    # The estimated component has absorbed some idiosyncratic noise, whose variance goes
    # back to the own parts. The noise along the loadings stays in the component, except
    # as far as the separate sign flips will restore it to the own parts.
    restored = 1 - genuine_dependence(own) ** 0.5
    taken = (n - 1 + restored * t) * noise
    genuine = max(1 - taken / (common**2 * present).sum(), 0)
    own = own * np.sqrt(1 + taken / (own**2).sum())
    return FactorSplit(common * present * genuine**0.5, own)


def split_shocks(
    standardised: Array, spans: Spans, scale: Array, wild: bool = True
) -> Shocks:
    """Build the model of the shocks, with any common shock set apart.

    Parameters
    ----------
    standardised : ndarray
        The residuals divided by their `scale`, aligned ``(N, 1, T)``.
    spans : Spans
        The periods that they cover.
    scale : ndarray
        Their standard deviation in each entity and period, aligned ``(N, 1, T)``.
    wild : bool
        Whether each period keeps its own residuals. Otherwise the residuals are centred
        and resampled, without a split.
    """
    if not wild:
        return Shocks.of(spans.center(standardised * scale), spans, False)
    common, own = common_shocks(spans.date(standardised), spans.present[:, None])
    common = common * spans.date(scale)
    return Shocks.of(spans.align(own) * scale, spans, True, common=common)
