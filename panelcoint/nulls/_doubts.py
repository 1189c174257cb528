"""Two cautions for a test of no cointegration, from comparing data and pilot draws.

The dependent variable may be stationary by itself, so that any regressor looks
cointegrated with it. Or the draws may be unlike the data, so that the p-value means
little.
"""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

import numpy as np

from panelcoint._common import Array
from panelcoint.bootstrap._calibration import below_unit_root
from panelcoint.bootstrap._pilot import pilot
from panelcoint.inference._runner import NullGenerator
from panelcoint.nulls._period_effects import net_of_dummies
from panelcoint.numerics._adf import adf
from panelcoint.numerics._lags import LagRule
from panelcoint.numerics._linalg import dot
from panelcoint.numerics._regression import entity_regressions
from panelcoint.panel._sample import Sample

# So many autocorrelations are compared; the tests' own lags seldom reach further.
_LAGS = 3
# Data are plainly unlike the draws at so many standard deviations. Four comparisons
# are made, so a smaller margin would often be passed by chance.
_PLAINLY = 3.0
# A gap between autocorrelations matters from this size on. Cointegration itself makes
# smaller ones, since the changes of stationary errors are negatively correlated.
_MATERIAL = 0.15


class Comparison(NamedTuple):
    """The outcome of comparing the data with draws that have no cointegration.

    Attributes
    ----------
    cautions : list of str
        The cautions for the summary.
    objection : str
        A clause that says why a rejection would show no relation, or an empty string.
    """

    cautions: list[str]
    objection: str


def _features(sample: Sample, values: Array) -> Array:
    """Compute the statistics on which the data and the draws are compared.

    `values` are transformed panels ``(..., N, K, T)``. The result,
    ``(..., 2 + _LAGS)``, holds means over the entities. The first two are of the
    Dickey-Fuller t-ratios, with one lag, of the dependent variable alone and of its
    residual. The others are of the autocorrelations of the residual's changes.
    """
    spans = sample.spans
    trend = sample.trend or "c"
    values = net_of_dummies(sample, values)
    alone = spans.detrend(values[..., :1, :], trend)
    residuals = entity_regressions(values, trend, spans)[1]
    found = [
        adf(series, "n", LagRule(np.asarray(1)), spans).t
        for series in (alone, residuals)
    ]
    changes = spans.center(spans.difference(residuals))[..., 0, :]
    squares = dot(changes, changes)
    for lag in range(1, _LAGS + 1):
        found.append(dot(changes[..., lag:], changes[..., :-lag]) / squares)
    return np.nan_to_num(np.stack(found, axis=-1)).mean(axis=-2)


def _of_draws(sample: Sample, dated: Array) -> Array:
    return _features(sample, sample.transform(dated))


def _unlike(observed: Array, expected: Array, distances: Array) -> str:
    """Say how the data differ from the draws, or return "" unless they plainly do.

    Parameters
    ----------
    observed, expected : ndarray
        The `_features` of the data, and their means in the draws, ``(2 + _LAGS,)``.
    distances : ndarray
        The first less the second, in standard deviations of the draws,
        ``(2 + _LAGS,)``.
    """
    if distances[1] > _PLAINLY:
        return (
            "The residuals of the data are far more persistent than those of the "
            "draws, so the p-values are too large"
        )
    gaps = np.abs(observed - expected)[2:] * (np.abs(distances[2:]) > _PLAINLY)
    if not gaps.max() > _MATERIAL:
        return ""
    lag = 1 + int(gaps.argmax())
    return (
        f"At lag {lag}, the changes in the residuals have an autocorrelation of "
        f"{observed[1 + lag]:.2f} in the data and of {expected[1 + lag]:.2f} in the "
        "draws, so the p-values may be too small or too large"
    )


def compare_with_draws(sample: Sample, draws: NullGenerator) -> Comparison:
    """Compare a regression's `sample` with pilot `draws` that have no cointegration."""
    observed = _features(sample, sample.data)
    drawn = pilot(partial(_of_draws, sample), draws)
    expected = drawn.mean(axis=0)
    distances = (observed - expected) / drawn.std(axis=0, ddof=1)
    cautions = []
    objection = ""
    # With a real relation the residual reverts more clearly than the variable does.
    if below_unit_root(observed[0], drawn[:, 0]) and distances[0] < distances[1]:
        objection = "the dependent variable is stationary"
        cautions.append(
            "Caution: the dependent variable looks stationary by itself, and the "
            "regressors do not make it more so. Any regressor then looks cointegrated "
            "with it, so a rejection shows no relation. Test it alone for a unit root, "
            "and if it has none, regress it on the regressors' changes."
        )
    if difference := _unlike(observed, expected, distances):
        cautions.append(
            f"Caution: the bootstrap's draws are unlike the data. {difference}. "
            "Look at the draws with plot_draws(). If the data have seasons, breaks or "
            "a trend that the draws lack, allow for those with seasonal, breaks or "
            "trend."
        )
    return Comparison(cautions, objection)
