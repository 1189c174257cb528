"""The caution that the series grow, where the null has no drift."""

import numpy as np

from panelcoint.numerics._linalg import dot
from panelcoint.panel._sample import Sample

# A series counts as growing if the t-ratio of its mean change is beyond this.
_CRITICAL = 2.6
# A panel counts as growing if this share of its series do, in one direction.
_SHARE = 1 / 4


def growth_cautions(sample: Sample, remedy: str) -> list[str]:
    """Return a caution, with the `remedy`, if many series rise or fall steadily.

    Each series' mean change is judged by a t-ratio that allows for first-order
    autocorrelation. Gaps are exempt: where they close from afar, their trend is the
    finding.
    """
    spans = sample.spans
    n = len(sample.labels)
    if sample.removes_common_movement or spans.length.min() < 4:
        return []
    changes = spans.difference(sample.data[:, :1])
    count = spans.length - 1
    centred = spans.center(changes)[:, 0]
    with np.errstate(all="ignore"):
        squares = dot(centred, centred)
        # The first autocorrelation, less its bias (Kendall 1954).
        root = dot(centred[:, 1:], centred[:, :-1]) / squares
        root = np.clip(root + (1 + 3 * root) / count, 0, 0.9)
        variance = squares / (count - 1) * (1 + root) / (1 - root)
        t = changes[:, 0].sum(axis=-1) / np.sqrt(count * variance)
    found, verb = max(((t > _CRITICAL).sum(), "rise"), ((t < -_CRITICAL).sum(), "fall"))
    if found < max(_SHARE * n, min(n, 2)):
        return []
    who = f"{found} of {n} series {verb}" if n > 1 else f"the series {verb}s"
    return [
        f"Caution: {who} steadily, but the null of this test has no drift. The "
        f"verdict may then reflect nothing but that trend. Use {remedy}."
    ]
