"""The cointegrating relations and common trends at one rank, with standard errors.

The normalisations and covariance matrices are those of Lütkepohl (2005, section 7.2).
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from panelcoint._common import Array
from panelcoint.numerics._lags import LagRule
from panelcoint.numerics._linalg import gram
from panelcoint.numerics._reduced_rank import reduced_rank, vecm_regression
from panelcoint.panel._sample import Sample

RESTRICTED_TERMS = {"ci": ["const"], "coli": ["trend"]}


class Relations(NamedTuple):
    cointegrating_vectors: pd.DataFrame
    cointegrating_vectors_se: pd.DataFrame
    loadings: pd.DataFrame
    loadings_se: pd.DataFrame
    trend_weights: pd.DataFrame
    trend_weights_se: pd.DataFrame
    common_trends: pd.DataFrame


def _errors(rows: Array, columns: Array) -> Array:
    """Those of a matrix whose covariance is the Kronecker product of these two."""
    return np.sqrt(np.outer(rows.diagonal(), columns.diagonal()))


def relations(sample: Sample, deterministic: str, lags: int, rank: int) -> Relations:
    """Each of the first `rank` series has the coefficient one in its own relation and
    zero in the others; each later series has that in its own common trend."""
    series, labels, n = sample.series, sample.labels, len(sample.labels)
    rule = LagRule(np.asarray(lags))
    regression = vecm_regression(series, deterministic, rule, sample.n_seasons)
    fit, moments = (
        reduced_rank(regression, rank),
        regression.partial_moments(rule.ceiling),
    )
    sigma, moments = gram(fit.residuals) / fit.residuals.shape[1], moments[:-n, :-n]
    vectors = fit.vectors @ np.linalg.pinv(fit.vectors[:rank])
    loadings = fit.loadings @ fit.vectors[:rank].T
    vectors[:rank] = np.eye(rank)
    free = np.zeros_like(moments)
    free[rank:, rank:] = np.linalg.inv(moments[rank:, rank:])
    speeds = np.linalg.inv(vectors.T @ moments @ vectors)
    # The regression took the series from their first values.
    back = np.eye(len(moments))
    back[n:, :n] = -series[:, 0] * (deterministic == "ci")
    precision = loadings.T @ np.linalg.solve(sigma, loadings)
    # The trends are the combinations that no relation moves (Gonzalo and Granger 1995).
    first = np.linalg.pinv(loadings[:rank].T)
    weights = np.vstack([-first @ loadings[rank:].T, np.eye(n - rank)])
    spread = np.pad(first @ speeds @ first.T, (0, n - rank))
    terms = [*labels, *RESTRICTED_TERMS.get(deterministic, [])]
    own, trends = (
        pd.RangeIndex(1, count + 1, name=name)
        for count, name in ((rank, "vector"), (n - rank, "trend"))
    )
    return Relations(
        pd.DataFrame(back @ vectors, terms, own),
        pd.DataFrame(
            _errors(back @ free @ back.T, np.linalg.inv(precision)), terms, own
        ),
        pd.DataFrame(loadings, labels, own),
        pd.DataFrame(_errors(sigma, speeds), labels, own),
        pd.DataFrame(weights, labels, trends),
        pd.DataFrame(_errors(spread, weights.T @ sigma @ weights), labels, trends),
        pd.DataFrame(series.T @ weights, sample.periods, trends),
    )
