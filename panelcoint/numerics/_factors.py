"""Principal components of a panel's changes, and how many of them are factors."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from panelcoint._common import Array
from panelcoint.numerics._linalg import gram, norm, ratio, transpose

FACTOR_CRITERIA = ("ic1", "ic2", "ic3", "pc1", "pc2", "pc3", "er")


def count_factors(values: Array, n: int, t: int, criterion: str, most: int) -> Array:
    """Select the number of factors, up to `most`, in a panel of n series and t periods.

    The `criterion` is one of Bai and Ng's (2002), or the eigenvalue ratio of Ahn and
    Horenstein (2013). `values` holds the eigenvalues on its last axis, largest first.
    """
    if criterion == "er":
        return 1 + ratio(values[..., :most], values[..., 1 : most + 1]).argmax(axis=-1)
    left = values[..., ::-1].cumsum(axis=-1)[..., ::-1][..., : most + 1]
    rate = (n + t) / (n * t)
    least = min(n, t)
    penalty = [-rate * np.log(rate), rate * np.log(least), np.log(least) / least]
    charges = penalty[int(criterion[-1]) - 1] * np.arange(most + 1)
    fit = np.log(left) if criterion.startswith("ic") else left / left[..., -1:]
    return (fit + charges).argmin(axis=-1)


class Factors(NamedTuple):
    """A factor model of a panel's changes: ``changes = loadings @ shocks + own``.

    Attributes
    ----------
    number : ndarray
        The number of factors, ``(...)``.
    shocks : ndarray
        The changes in the factors, ``(..., most, T - 1)``. The first `number` rows have
        a mean square of one, and the others are zero.
    loadings : ndarray
        The entities' loadings, ``(..., N, most)``.
    own : ndarray
        The idiosyncratic changes, ``(..., N, T - 1)``.
    share : ndarray
        The share of the factors in the sum of the eigenvalues, ``(...)``.
    """

    number: Array
    shocks: Array
    loadings: Array
    own: Array
    share: Array


@dataclass(frozen=True)
class FactorRule:
    """A rule for extracting factors from the changes of series ``(..., N, T)``.

    It takes `most` principal components or, given a `criterion`, selects at most that
    many. The changes are first demeaned if `centred`, and brought to one scale if
    `standard`.
    """

    most: int
    criterion: str | None
    centred: bool
    standard: bool

    def __call__(self, series: Array) -> Factors:
        changes = np.diff(series)
        n, t = changes.shape[-2:]
        changes = changes - changes.mean(axis=-1, keepdims=True) * self.centred
        scaled = ratio(changes, norm(changes)) if self.standard else changes
        moments = gram(scaled if n <= t else transpose(scaled))
        values, vectors = np.linalg.eigh(np.nan_to_num(moments))
        values = values[..., ::-1]
        shocks = transpose(vectors[..., ::-1][..., : self.most])
        if n <= t:
            shocks = shocks @ scaled
        count = np.full(series.shape[:-2], self.most)
        if self.criterion and self.most:
            count = count_factors(values, n, t, self.criterion, self.most)
        kept = np.arange(self.most) < count[..., None]
        shocks = ratio(shocks, norm(shocks)) * np.sqrt(t) * kept[..., None]
        loadings = changes @ transpose(shocks) / t
        share = (values[..., : self.most] * kept).sum(axis=-1) / values.sum(axis=-1)
        return Factors(count, shocks, loadings, changes - loadings @ shocks, share)
