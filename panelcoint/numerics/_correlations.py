"""The correlations between entities, and their sums (Pesaran 2004)."""

import numpy as np

from panelcoint._common import Array
from panelcoint.numerics._linalg import dot, gram, transpose
from panelcoint.panel._spans import Spans

# Two periods always correlate perfectly.
MIN_OVERLAP = 3


def overlaps(spans: Spans) -> Array:
    """The periods that each pair shares; zero on the diagonal and if they are few."""
    counts = gram(spans.observed.astype(float)) * (1 - np.eye(spans.n_entities))
    return counts * (counts >= MIN_OVERLAP)


def pairwise_correlations(dated: Array, present: Array) -> Array:
    """Correlations ``(..., N, N)`` over each pair's common periods; zero on the
    diagonal and where those are too few."""
    inside = present.astype(float)
    overlap = inside @ inside.T
    usable = (overlap >= MIN_OVERLAP) & ~np.eye(len(inside), dtype=bool)
    overlap = np.maximum(overlap, 1)
    sums = dated @ inside.T
    squares = dated**2 @ inside.T - sums**2 / overlap
    cross = gram(dated) - sums * transpose(sums) / overlap
    scale = np.sqrt(np.where(usable, squares * transpose(squares), 1.0))
    return np.where(usable, cross / scale, 0.0)


def _balanced_sums(series: Array) -> tuple[Array, Array]:
    """Sums over pairs of the correlations and their squares, without forming them."""
    n, t = series.shape[-2:]
    unit = series - series.mean(axis=-1, keepdims=True)
    unit /= np.sqrt(dot(unit, unit))[..., None]
    total, products = unit.sum(axis=-2), gram(unit if n < t else transpose(unit))
    return (dot(total, total) - n) / 2, ((products**2).sum(axis=(-2, -1)) - n) / 2


def dependence_statistics(dated: Array, spans: Spans, overlap: Array) -> Array:
    """CD, LM and scaled LM of ``(..., N, T)``, given the `overlaps`, as ``(...,
    3)``."""
    pairs = np.count_nonzero(overlap) // 2
    if spans.observed.all():
        total, squares = _balanced_sums(dated)
        cd, lm = np.sqrt(dated.shape[-1]) * total, dated.shape[-1] * squares
    else:
        scaled = pairwise_correlations(dated, spans.observed) * np.sqrt(overlap)
        cd, lm = (x.sum(axis=(-2, -1)) / 2 for x in (scaled, scaled**2))
    found = [cd / np.sqrt(pairs), lm, (lm - pairs) / np.sqrt(2 * pairs)]
    return np.stack(found, axis=-1)
