"""The statistics by which a recommended test judges each entity alone, in ``which``."""

import numpy as np

from panelcoint._common import Array
from panelcoint.numerics._adf import adf
from panelcoint.numerics._lags import LagRule
from panelcoint.panel._spans import Spans
from panelcoint.unitroot._mhdf_gls import gls_detrend

# The local roots at which the best test has a power of one half, by deterministic terms
# (Elliott, Rothenberg and Stock 1996).
_C_BAR = {"c": -7.0, "ct": -13.5}


def gls_ratios(aligned: Array, trend: str, rule: LagRule, spans: Spans) -> Array:
    """Each entity's DF-GLS t-ratio ``(..., N)``, from aligned ``(..., N, 1, T)``.

    It has more power than the Dickey-Fuller ratio, unless the series starts far from
    equilibrium (Elliott, Rothenberg and Stock 1996).
    """
    detrended = np.zeros(aligned.shape)
    for length in np.unique(spans.length):
        own = spans.length == length
        series = aligned[..., own, :, :length]
        series = series - series[..., :1]
        detrended[..., own, :, :length] = gls_detrend(series, trend, _C_BAR[trend])
    return adf(detrended, "n", rule, spans).t
