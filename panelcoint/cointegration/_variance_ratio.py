"""Westerlund's (2005) variance ratio tests for no cointegration."""

from __future__ import annotations

from functools import cache, partial
from typing import Literal

import numpy as np

from panelcoint._common import Array, one_of
from panelcoint._types import Breaks, CalendarRule, Data, Missing
from panelcoint.base._account import Account
from panelcoint.base._docs import documented
from panelcoint.base._hypothesis import PanelTest
from panelcoint.base._model import Options
from panelcoint.base._procedure import Estimates, Evidence, Hypotheses, Procedure
from panelcoint.base._regressors import check_long_run_regressors
from panelcoint.base._rules import require_periods
from panelcoint.cointegration._pedroni_moments import LENGTH
from panelcoint.cointegration._period_dummies import check_dummies, work_of_dummies
from panelcoint.cointegration._residuals import ResidualResults, slope_columns
from panelcoint.inference._gaussian import RandomWalks
from panelcoint.inference._runner import Job
from panelcoint.inference._tabulated import read_table
from panelcoint.nulls._no_cointegration import NoCointegration
from panelcoint.nulls._period_effects import net_of_dummies
from panelcoint.numerics._linalg import dot
from panelcoint.numerics._regression import entity_regressions
from panelcoint.panel._sample import Sample
from panelcoint.panel._spans import TREND_TERMS, Spans
from panelcoint.panel._validation import Needs


def _sums(residuals: Array, spans: Spans, length: Array) -> Array:
    """Each entity's sum of squares of the cumulated residuals, over its `length`
    squared, and that of the residuals themselves, ``(..., N, 2)``."""
    cumulated = spans.clip(residuals.cumsum(axis=-1))
    above = dot(cumulated, cumulated) / length[..., None] ** 2
    return np.concatenate([above, dot(residuals, residuals)], axis=-1)


def variance_ratios(
    sample: Sample, length: Array, moments: Array, values: Array
) -> Estimates:
    """Both statistics of aligned ``(..., N, K, T)``, standardised by `moments`."""
    values = net_of_dummies(sample, values)
    slopes, residuals = entity_regressions(values, sample.trend, sample.spans)
    above, below = np.moveaxis(_sums(residuals, sample.spans, length), -1, 0)
    own = above / below
    raw = np.stack([own.mean(axis=-1), above.sum(axis=-1) / below.sum(axis=-1)], -1)
    return Estimates(
        statistics=(raw - moments[:, 0]) * np.sqrt(own.shape[-1] / moments[:, 1]),
        raw=raw,
        entities={**slope_columns(sample, slopes), "ratio": own},
    )


def _functionals(trend: str, spans: Spans, walks: Array) -> Array:
    residuals = entity_regressions(walks, trend, spans)[1]
    return _sums(residuals, spans, spans.length)[:, 0]


@cache
def simulated_moments(n_regressors: int, trend: str, reps: int = 10_000) -> Array:
    """The limiting mean and variance of the group and the panel ratio, ``(2, 2)``."""
    statistic = partial(_functionals, trend, Spans.full(1, LENGTH))
    walks = RandomWalks((1, n_regressors + 1, LENGTH))
    above, below = Job(reps, progress=None).draw(statistic, walks).T
    own = above / below
    pooled = above.mean() / below.mean()
    # The delta method for a ratio of means.
    spread = np.var(above - pooled * below) / below.mean() ** 2
    return np.array([[own.mean(), own.var()], [pooled, spread]])


@documented
class VarianceRatioResults(ResidualResults):
    """The results of `VarianceRatio`: those of every test.

    `to_frame` has the standardised ``statistic`` and, in ``raw``, the ratio itself.
    `entity_results` has each entity's ``nobs``, slopes (``slope[name]``) and ``ratio``.

    Examples
    --------
    %(countries)s
    >>> model = pc.VarianceRatio.from_formula("np.log(rgdpna) ~ np.log(rnna)", data)
    >>> list(model.fit(reps=19).entity_results)
    ['nobs', 'slope[np.log(rnna)]', 'ratio']
    """

    def __init__(self, evidence: Evidence[Estimates], as_stata: bool) -> None:
        super().__init__(evidence)
        if as_stata:
            self._facts["Convention"] = "Stata"


_ACCOUNT = Account(
    "We use the two variance ratio tests of Westerlund (2005), which compare the "
    "variance of the cumulated residuals of each entity's regression in levels with "
    "that of the residuals themselves.",
    convention={
        "stata": "As in Stata, every entity is scaled by the length of the longest.",
    },
)


@documented
class VarianceRatio(PanelTest[VarianceRatioResults]):
    """Westerlund's (2005) variance ratio tests, Stata's ``xtcointtest westerlund``.

    They compare the variance of each entity's cumulated residuals with that of the
    residuals themselves, and need no lags or bandwidth. The rows of ``to_frame()`` are
    ``group``, the headline, which is Stata's default, and ``panel``, which is its
    ``allpanels`` and gives entities with larger units more weight. The panel may be
    unbalanced. Past seven regressors the adjustment terms are simulated on first use.

    Parameters
    ----------
    %(regression)s
    trend : {"c", "ct"}
        Each entity's deterministic terms: a constant, or a linear trend too.
    %(period_dummies)s
    convention : {"paper", "stata"}
        These differ in an unbalanced panel. "paper" scales each entity by its own
        length. "stata" scales all by the longest, so that short entities push the
        asymptotic p-value towards rejection.
    %(seasonal)s
    %(breaks)s
    %(missing)s

    Examples
    --------
    %(countries)s
    >>> res = pc.VarianceRatio.from_formula("np.log(rgdpna) ~ np.log(rnna)", data).fit()
    >>> list(res.to_frame().index)
    ['group', 'panel']
    """

    _needs = Needs(
        regression=True,
        unbalanced=True,
        trends=("c", "ct"),
        time_effects=(None, "demean", "dummies"),
    )
    _no_intercept = None

    def __init__(
        self,
        endog: Data,
        exog: Data,
        *,
        trend: Literal["c", "ct"] = "c",
        time_effects: Literal["demean", "dummies"] | None = None,
        convention: Literal["paper", "stata"] = "paper",
        seasonal: bool | int = False,
        breaks: Breaks = None,
        n_breaks: int = 1,
        missing: Missing = "raise",
        calendar: CalendarRule = "regular",
    ) -> None:
        super().__init__(Options.of(locals()), endog, exog)
        sample, k = self._sample, len(self._sample.variables) - 1
        as_stata = one_of("convention", convention, ("paper", "stata")) == "stata"
        require_periods(sample, k + TREND_TERMS[trend] + 2)
        check_long_run_regressors(sample)
        check_dummies(sample)
        table, key = read_table("variance_ratio"), f"{trend}/{k}"
        moments = (
            table.loc[key].to_numpy().reshape(2, 2)
            if key in table.index
            else simulated_moments(k, trend)
        )
        length = sample.spans.length
        if as_stata:
            length = np.asarray(length.max())
        self._procedure = Procedure(
            title="Westerlund (2005) variance ratio tests",
            account=_ACCOUNT,
            hypotheses=Hypotheses(
                "No entity is cointegrated.",
                "Some entities are cointegrated (group), or all are (panel).",
                finding="cointegration",
                label="no cointegration",
            ),
            tails={"group": "left", "panel": "left"},
            statistic=partial(variance_ratios, sample, length, moments),
            null=NoCointegration(),
            entity=("ratio", "left"),
            results=partial(VarianceRatioResults, as_stata=as_stata),
            work=1 + work_of_dummies(sample),
        )
