"""Finding a seasonal pattern that the model was not told of."""

import numpy as np
from scipy.special import fdtrc

from panelcoint.panel._calendar import period_unit
from panelcoint.panel._sample import Sample
from panelcoint.panel._seasons import MIN_CYCLES, Seasons, labelled_seasons

# A series counts as seasonal if an F test rejects at this level.
_LEVEL = 1e-3
# A variable counts as seasonal if this share of its series do.
_SHARE = 1 / 4


def _seasonal_series(sample: Sample, count: int) -> int:
    """Count the series whose mean changes differ between `count` seasons, by an F test.

    Each variable is counted by itself, and the largest count is returned.
    """
    spans = sample.spans
    adjusted = spans.align(Seasons(count, spans).remove(spans.date(sample.data)))
    before = (spans.center(spans.difference(sample.data)) ** 2).sum(axis=-1)
    after = (spans.center(spans.difference(adjusted)) ** 2).sum(axis=-1)
    df = (spans.length - 1 - count)[:, None]
    ratio = np.maximum(before - after, 0) / (count - 1) / (after / df)
    return int((fdtrc(count - 1, df, ratio) < _LEVEL).sum(axis=0).max())


def ignored_seasons(sample: Sample) -> tuple[int, int]:
    """Return the number of undeclared seasons, and the number of series that have them.

    Both are zero if no seasonal pattern is found. Labels that name no unit of time are
    tried as quarters and as months.
    """
    if not sample.ignores_seasons:
        return 0, 0
    labelled = labelled_seasons(sample.periods)
    unknown = (4, 12) if period_unit(sample.periods) == "periods" else ()
    for count in (labelled,) if labelled else unknown:
        if np.median(sample.spans.length) >= MIN_CYCLES * count:
            with np.errstate(all="ignore"):
                found = _seasonal_series(sample, count)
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
