"""Finding a seasonal pattern that the model was not told of."""

import numpy as np
from scipy.special import fdtri

from panelcoint._common import Array
from panelcoint.numerics._linalg import SINGULAR, dot, ratio
from panelcoint.panel._calendar import period_unit
from panelcoint.panel._sample import Sample
from panelcoint.panel._seasons import MIN_CYCLES, labelled_seasons

# A series counts as seasonal if an F test rejects at this level.
_LEVEL = 1e-3
# A variable counts as seasonal if this share of its series do.
_SHARE = 1 / 4


def _seasonal_series(changes: Array, moving: Array, count: int) -> int:
    """Count the series whose mean changes differ between `count` seasons, by an F test.

    Each variable is counted by itself, and the largest count is returned.

    Parameters
    ----------
    changes : ndarray
        The dated changes ``(N, K, T - 1)``, which are zero where they do not count.
    moving : ndarray
        Where they count, ``(N, T - 1)``.
    """
    seasons = np.eye(count)[np.arange(changes.shape[-1]) % count]
    counts = (moving @ seasons)[:, None]
    sums = (changes.reshape(-1, len(seasons)) @ seasons).reshape(len(moving), -1, count)
    means = ratio(sums, counts)
    nobs = counts.sum(axis=-1)
    overall = dot(means, counts) / nobs
    between = dot((means - overall[..., None]) ** 2, counts)
    squares = dot(changes, changes)
    # The floor keeps rounding error from passing for an exact seasonal pattern.
    within = np.maximum(squares - dot(sums, means), SINGULAR * squares)
    df, position = np.unique(nobs - count, return_inverse=True)
    critical = (fdtri(count - 1, df, 1 - _LEVEL) * (count - 1) / df)[position.ravel()]
    return int((between > critical[:, None] * within).sum(axis=0).max())


def _dated_changes(sample: Sample) -> tuple[Array, Array]:
    """Return the arguments of `_seasonal_series`, without holes or jumps at breaks."""
    spans = sample.spans
    moving = spans.moving
    if spans.regimes is not None:
        moving = moving & (
            spans.date(1.0 * spans.regimes.starts[:, None])[:, 0, 1:] == 0
        )
    changes = np.diff(spans.date(sample.data))
    return changes if moving.all() else changes * moving[:, None], 1.0 * moving


def ignored_seasons(sample: Sample) -> tuple[int, int]:
    """Return the number of undeclared seasons, and the number of series that have them.

    Both are zero if no seasonal pattern is found. Labels that name no unit of time are
    tried as quarters and as months.
    """
    if not sample.ignores_seasons:
        return 0, 0
    labelled = labelled_seasons(sample.periods)
    unknown = (4, 12) if period_unit(sample.periods) == "periods" else ()
    candidates = [
        count
        for count in ((labelled,) if labelled else unknown)
        if np.median(sample.spans.length) >= MIN_CYCLES * count
    ]
    if not candidates:
        return 0, 0
    changes, moving = _dated_changes(sample)
    for count in candidates:
        with np.errstate(all="ignore"):
            found = _seasonal_series(changes, moving, count)
        if found >= _SHARE * len(sample.labels):
            return count, found
    return 0, 0


def seasonal_cautions(sample: Sample) -> list[str]:
    """Return a caution if the series have a seasonal pattern that the model ignores."""
    count, found = ignored_seasons(sample)
    n = len(sample.labels)
    if not count:
        return []
    who = f"{found} of {n} series have" if n > 1 else "the series has"
    return [
        f"Caution: {who} a fixed pattern over {count} seasons. The model takes it "
        "for serial correlation, which distorts the lags and the inference. Use "
        f"seasonal={True if labelled_seasons(sample.periods) else count}."
    ]
