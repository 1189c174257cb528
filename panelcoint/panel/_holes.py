"""Placeholders for the holes in a panel whose model leaves those rows out."""

import numpy as np

from panelcoint._common import Array
from panelcoint.panel._spans import Spans


def _interpolated(values: Array, spans: Spans) -> Array:
    """Dated ``(N, K, T)``, with straight lines through the holes."""
    values, time = values.copy(), np.arange(spans.n_periods)
    for i in np.flatnonzero(spans.holes.any(axis=1)):
        holes, observed = spans.holes[i], spans.observed[i]
        for row in values[i]:
            row[holes] = np.interp(time[holes], time[observed], row[observed])
    return values


def bridged(values: Array, spans: Spans) -> Array:
    """Dated ``(N, K, T)``, with each hole bridged along the entities' common path.

    No regression uses these values. They let the checks of the input see what they
    would see without the holes: a regressor that is collinear, constant, or the same in
    all entities is still exactly that.
    """
    path = spans.common_path(_interpolated(values, spans))
    filled = _interpolated(values - path, spans) + path
    return np.where(spans.holes[:, None], filled, values)
