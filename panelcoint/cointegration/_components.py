"""The principal components of Stock and Watson's test, and their part in its null."""

import numpy as np

from panelcoint._common import Array
from panelcoint._types import Deterministic
from panelcoint.cointegration._johansen import johansen, johansen_statistics
from panelcoint.numerics._lags import LagRule
from panelcoint.numerics._linalg import dot, gram, transpose
from panelcoint.panel._sample import Sample
from panelcoint.panel._spans import detrend

# The level at which the trace test doubts a rank.
_DOUBT = 0.2


def principal_components(series: Array, standardize: bool) -> Array:
    """Their weights as rows ``(..., n, n)``, the smallest first."""
    scale = np.ones(series.shape[:-1])
    if standardize:
        scale = np.sqrt(dot(series, series) / series.shape[-1])
    moments = np.nan_to_num(gram(series / scale[..., None]))
    return transpose(np.linalg.eigh(moments)[1]) / scale[..., None, :]


def minor_relations(
    case: Deterministic, rule: LagRule, standardize: bool, sample: Sample, rank: int
) -> Array | None:
    """The smallest components as cointegrating vectors, if the rank is in doubt.

    At too low a rank, maximum likelihood takes a stationary component of large variance
    for a relation, and makes a trend of a tiny one. The draws' leading components then
    look as stationary as the data's, and the test has no power. At the true rank its
    vectors are the better ones, so they are kept unless the trace test doubts it.
    """
    found = johansen_statistics(case, rule, sample.n_seasons, sample.data)
    limit = johansen(len(sample.labels) - rank, case)
    if not rank or not limit.sf(found.statistics[rank]) < _DOUBT:
        return None
    return principal_components(detrend(sample.series, sample.trend), standardize)[
        :rank
    ]
