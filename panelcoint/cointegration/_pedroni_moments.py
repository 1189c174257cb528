"""The mean and variance adjustments of Pedroni's statistics."""

from __future__ import annotations

from functools import cache, partial

import numpy as np
import pandas as pd

from panelcoint._common import Array, one_of, whole_number
from panelcoint._types import Trend
from panelcoint.base._rules import TRENDS
from panelcoint.inference._gaussian import RandomWalks
from panelcoint.inference._runner import Job
from panelcoint.inference._tabulated import read_table
from panelcoint.numerics._adf import adf
from panelcoint.numerics._lags import LagRule
from panelcoint.numerics._regression import entity_regressions
from panelcoint.panel._spans import Spans

# Each statistic's place among the five limits: PP and ADF share theirs.
STATISTICS = {
    "panel_v": 0,
    "panel_rho": 1,
    "panel_pp": 2,
    "panel_adf": 2,
    "group_rho": 3,
    "group_pp": 4,
    "group_adf": 4,
}
PUBLISHED, TABULATED = 7, 12
# Pedroni's own length, so that our values continue his table without a step.
LENGTH = 1000


def _functionals(trend: str, spans: Spans, walks: Array) -> Array:
    """The three Brownian functionals of section 2.2, ``(draws, 3)``."""
    slopes, residuals = entity_regressions(walks, trend, spans)
    sums = adf(residuals, "n", LagRule(np.asarray(0)))
    return np.concatenate(
        [
            sums.level_squares / LENGTH**2,
            sums.cross_product / LENGTH,
            1 + (slopes**2).sum(axis=-1),
        ],
        axis=-1,
    )


@cache
def simulate_moments(
    n_regressors: int, trend: str, reps: int, n_jobs: int = 1
) -> Array:
    """Mean and variance ``(5, 2)`` of the five limits; always the same seed."""
    statistic = partial(_functionals, trend, Spans.full(1, LENGTH))
    walks = RandomWalks((1, n_regressors + 1, LENGTH))
    return limit_moments(Job(reps, 0, n_jobs, None).draw(statistic, walks))


def limit_moments(draws: Array) -> Array:
    """Mean and variance of panel v, rho and t, and of group rho and t, from draws
    of a scaled sum of squares, a cross product and a variance."""
    means, covariance = draws.mean(axis=0), np.cov(draws.T)
    rows = []
    # Each panel statistic is a product of powers of the three means, so the delta
    # method has the gradient value * powers / means.
    for powers in ([-1, 0, 0], [-1, 1, 0], [-0.5, 1, -0.5]):
        value = np.prod(means**powers)
        gradient = value * np.array(powers) / means
        rows.append([value, gradient @ covariance @ gradient])
    squares, cross, variance = draws.T
    for group in (cross / squares, cross / np.sqrt(variance * squares)):
        rows.append([group.mean(), group.var()])
    return np.array(rows)


@cache
def adjustment_terms(n_regressors: int, trend: str) -> Array:
    """The mean and variance of each statistic, ``(7, 2)``."""
    if n_regressors > TABULATED:
        values = simulate_moments(n_regressors, trend, 20_000)
    else:
        name = "pedroni_published" if n_regressors <= PUBLISHED else "pedroni_simulated"
        values = read_table(name).loc[f"{trend}/{n_regressors}"].to_numpy()
    return values.reshape(5, 2)[list(STATISTICS.values())]


def pedroni_moments(n_regressors: int, trend: Trend = "c") -> pd.DataFrame:
    """The asymptotic mean and variance that standardise Pedroni's statistics.

    Parameters
    ----------
    n_regressors : int
        The number of regressors, without deterministic terms.
    trend : {"c", "n", "ct"}
        The deterministic terms.

    Returns
    -------
    DataFrame
        ``mean`` and ``variance`` by statistic; ``attrs["source"]`` says where they
        come from. Those for one regressor are from Pedroni (2004), and those for two
        to seven from Table 2 of Pedroni (1999). Further ones are simulated in his
        design, at T = 1,000: stored up to twelve, and on first use beyond that.

    Examples
    --------
    >>> import panelcoint as pc
    >>> pc.distributions.pedroni_moments(2, "c").loc["group_adf"].tolist()
    [-2.453, 0.618]
    """
    m = whole_number("n_regressors", n_regressors, 1)
    values = adjustment_terms(m, one_of("trend", trend, TRENDS))
    frame = pd.DataFrame(values.copy(), list(STATISTICS), ["mean", "variance"])
    published = "Pedroni (2004)" if m == 1 else "Pedroni (1999), Table 2"
    frame.attrs["source"] = published if m <= PUBLISHED else "simulated by panelcoint"
    return frame
