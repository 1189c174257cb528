"""The correlations between entities, and the tests of dependence that sum them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from panelcoint._common import Array
from panelcoint.numerics._least_squares import along
from panelcoint.numerics._linalg import dot, gram, norm, ratio, transpose

# Two periods always correlate perfectly.
MIN_OVERLAP = 3
# The statistics that `Pairs.statistics` returns, in order, with the tail in which each
# rejects.
DEPENDENCE_TAILS = {
    "cd": "both",
    "lm": "right",
    "scaled_lm": "right",
    "bias_corrected_lm": "right",
    "cdw": "both",
    "cdw_plus": "right",
}
# The sets of random signs that the weighted CD test averages, as in Stata's xtcd2.
_SETS_OF_SIGNS = 30


@dataclass(frozen=True)
class Pairs:
    """The pairs of entities that share enough periods to have a correlation.

    `observed` marks the periods in which each entity is observed, dated ``(N, T)``.
    """

    observed: Array

    @cached_property
    def overlap(self) -> Array:
        """The number of periods that each pair shares, ``(N, N)``.

        It is zero on the diagonal, and for pairs that share fewer than `MIN_OVERLAP`.
        """
        counts = gram(self.observed.astype(float)) * (1 - np.eye(len(self.observed)))
        return counts * (counts >= MIN_OVERLAP)

    @cached_property
    def count(self) -> int:
        return int(np.count_nonzero(self.overlap)) // 2

    @cached_property
    def _shared_periods(self) -> Array | None:
        """The observed periods, if they are the same for all entities; else None."""
        alike = (self.observed == self.observed[0]).all()
        return np.flatnonzero(self.observed[0]) if alike else None

    def correlations(self, dated: Array) -> Array:
        """Return each pair's correlation over its common periods, ``(..., N, N)``.

        `dated`, ``(..., N, T)``, must be zero where it is not observed. The result is
        zero wherever `overlap` is.
        """
        if self._shared_periods is not None:
            series = dated[..., self._shared_periods]
            series = series - series.mean(axis=-1, keepdims=True)
            found = gram(series / norm(series))
            np.einsum("...ii->...i", found)[...] = 0.0
            return found
        inside = self.observed.astype(float)
        usable = self.overlap > 0
        overlap = np.maximum(self.overlap, 1)
        sums = dated @ inside.T
        squares = dated**2 @ inside.T - sums**2 / overlap
        cross = gram(dated) - sums * transpose(sums) / overlap
        scale = np.sqrt(np.where(usable, squares * transpose(squares), 1.0))
        return np.where(usable, cross / scale, 0.0)

    def cd(self, correlations: Array, weights: Array | float = 1.0) -> Array:
        """Compute the CD statistic of Pesaran (2004), ``(...)``.

        Parameters
        ----------
        correlations : ndarray
            The pairs' correlations, ``(..., N, N)``.
        weights : ndarray or float
            Any weights on the pairs, ``(N, N)``.
        """
        weights = weights * np.sqrt(self.overlap / self.count) / 2
        return np.tensordot(correlations, weights, 2)

    def random_weights(self, dated: Array) -> Array:
        """Return the weights ``(N, N)`` of the weighted CD test.

        A pair's weight is the product of its entities' random signs (Juodis and Reese
        2022), combined over several sets of signs.

        The signs are fixed, and go to the entities in the order of the kurtosis of
        `dated`. That order says nothing about the signs of their correlations, and it
        does not depend on their names, their units or their places in the panel.
        """
        squares = dated**2
        ranks = ratio(dot(squares, squares), squares.sum(axis=-1) ** 2).argsort()
        signs = np.random.default_rng(0).choice([-1, 1], (len(dated), _SETS_OF_SIGNS))
        return gram(1.0 * signs[ranks.argsort()]) / np.sqrt(_SETS_OF_SIGNS)

    def statistics(self, dated: Array, weights: Array) -> Array:
        """Compute the statistics that `DEPENDENCE_TAILS` names, ``(..., 6)``.

        Parameters
        ----------
        dated : ndarray
            The series, ``(..., N, T)``, with zeros where they are not observed.
        weights : ndarray
            The `random_weights` of the pairs, ``(N, N)``.
        """
        n = len(self.observed)
        correlations = self.correlations(dated)
        squares = correlations**2
        lm = np.tensordot(squares, self.overlap, 2) / 2
        scaled = (lm - self.count) / np.sqrt(2 * self.count)
        # Baltagi, Feng and Kao (2012), at the longest overlap, as in R's plm.
        corrected = scaled - n / (2 * (self.overlap.max() - 1))
        weighted = self.cd(correlations, weights)
        # The power enhancement screens and sums the correlations themselves. With the
        # root of T in them, nearly every pair would pass.
        large = squares * self.overlap > 4 * np.log(n)
        enhancement = np.abs(correlations).sum(axis=(-2, -1), where=large) / 2
        found = [self.cd(correlations), lm, scaled, corrected, weighted]
        return np.stack([*found, weighted + enhancement], axis=-1)


def principal_loadings(series: Array, count: int) -> Array:
    """Return the loadings on the first `count` principal components of `series`.

    The series are ``(..., N, T)``, and the result has orthonormal rows,
    ``(..., count, N)``.
    """
    n, t = series.shape[-2:]
    moments = np.nan_to_num(gram(series if n <= t else transpose(series)))
    vectors = transpose(np.linalg.eigh(moments)[1][..., -count:])
    if n > t:
        vectors = vectors @ transpose(series)
    return ratio(vectors, norm(vectors))


def split_components(series: Array, count: int) -> tuple[Array, Array]:
    """Remove the means and `count` principal components from `series` ``(..., N, T)``.

    Returns
    -------
    loadings : ndarray
        The `principal_loadings`, ``(..., count, N)``.
    residuals : ndarray
        The centred series less those components, ``(..., N, T)``.
    """
    centred = series - series.mean(axis=-1, keepdims=True)
    loadings = principal_loadings(centred, count)
    return loadings, centred - transpose(along(loadings, transpose(centred)))


def bias_corrected_cd(series: Array, count: int) -> Array:
    """Compute CD* of Pesaran and Xie (2021), after `count` principal components.

    The balanced ``(..., N, T)`` must still hold their factors, and are not
    standardised: otherwise similar loadings make the correction singular.
    """
    n, t = series.shape[-2:]
    basis, left = split_components(series, count)
    loadings = np.sqrt(n) * basis
    lengths = norm(left)
    total = (left / lengths).sum(axis=-2)
    cd = (dot(total, total) - n) * np.sqrt(t / (2 * n * (n - 1)))
    deviations = transpose(lengths) / np.sqrt(t)
    phi = (loadings / deviations).mean(axis=-1, keepdims=True)
    kept = 1 - deviations * (transpose(phi) @ loadings)
    theta = 1 - (kept**2).mean(axis=(-2, -1))
    return (cd + np.sqrt(t / 2) * theta) / (1 - theta)
