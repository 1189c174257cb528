"""Pedroni's (1999) seven tests for no cointegration in heterogeneous panels."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np

from panelcoint._common import Array, flag, one_of
from panelcoint._types import (
    Bandwidth,
    Breaks,
    CalendarRule,
    Data,
    EntityLags,
    KernelName,
    Missing,
    Trend,
)
from panelcoint.base._account import Account
from panelcoint.base._docs import documented
from panelcoint.base._hypothesis import PanelTest
from panelcoint.base._model import Options
from panelcoint.base._procedure import Estimates, Evidence, Hypotheses, Procedure
from panelcoint.base._regressors import check_long_run_regressors
from panelcoint.base._rules import entity_kernel, entity_lags
from panelcoint.cointegration._pedroni_moments import STATISTICS, adjustment_terms
from panelcoint.cointegration._pedroni_terms import Terms, paper_terms, stata_terms
from panelcoint.cointegration._period_dummies import (
    check_dummies,
    work_of_dummies,
)
from panelcoint.cointegration._residuals import ResidualResults, slope_columns
from panelcoint.nulls._no_cointegration import NoCointegration
from panelcoint.nulls._period_effects import net_of_dummies
from panelcoint.numerics._kept import Kept
from panelcoint.panel._sample import Sample
from panelcoint.panel._spans import TREND_TERMS
from panelcoint.panel._validation import Needs


def pedroni_statistics(terms: Terms, moments: Array) -> Estimates:
    """Pool the entities' terms, and standardise by `moments`, shaped ``(7, 2)``."""
    n = terms.level_squares.shape[-1]
    weight, scale = terms.weight, terms.scale

    def pooled(values: Array) -> Array:
        return (weight * values).sum(axis=-1)

    def pooled_t(cross: Array, squares: Array, variance: Array) -> Array:
        squares = pooled(squares / scale**2)
        return pooled(cross / scale) / np.sqrt(pooled(variance) / n * squares)

    squares = pooled(terms.level_squares / scale**2)
    own = {
        "rho": scale * terms.cross_product / terms.level_squares,
        "pp": terms.cross_product / np.sqrt(terms.long_run * terms.level_squares),
        "adf": terms.adf_cross / np.sqrt(terms.adf_variance * terms.adf_squares),
    }
    # Pedroni (1999), Table 1, with each entity's sums scaled by its own length.
    raw = np.stack(
        [
            n**1.5 / squares,
            np.sqrt(n) * pooled(terms.cross_product / scale) / squares,
            pooled_t(terms.cross_product, terms.level_squares, terms.long_run),
            pooled_t(terms.adf_cross, terms.adf_squares, terms.adf_variance),
            *(values.sum(axis=-1) / np.sqrt(n) for values in own.values()),
        ],
        axis=-1,
    )
    standardised = (raw - moments[:, 0] * np.sqrt(n)) / np.sqrt(moments[:, 1])  # eq. 2
    entities = {
        "phi": terms.root,
        "lags": terms.lags,
        "bandwidth": np.broadcast_to(terms.bandwidth, terms.lags.shape),
        "weight": weight,
        **own,
    }
    return Estimates(
        statistics=standardised,
        raw=raw,
        lags=terms.lags,
        bandwidth=terms.bandwidth,
        entities=entities,
    )


def pedroni(
    sample: Sample,
    find_terms: Callable[[Array], Terms],
    weighted: bool,
    moments: Array,
    values: Array,
) -> Estimates:
    """The seven statistics of aligned ``(..., N, K, T)``."""
    terms = find_terms(net_of_dummies(sample, values))
    if not weighted:
        terms = terms._replace(weight=np.ones_like(terms.weight))
    found = pedroni_statistics(terms, moments)
    columns = slope_columns(sample, terms.slopes)
    return replace(found, entities={**columns, **found.entities})


@documented
class PedroniResults(ResidualResults):
    """The results of `Pedroni`: those of every test.

    `to_frame` has the standardised ``statistic`` and, in ``raw``, the value before
    the mean and variance adjustment. `entity_results` has each entity's ``nobs``,
    slopes (``slope[name]``), residual root ``phi``, ``lags``, ``bandwidth``,
    ``weight`` in the panel statistics, and its own ``rho``, ``pp`` and ``adf``.

    Attributes
    ----------
    resid : Series
        The residuals of the entities' regressions, by (entity, time).

    Examples
    --------
    %(countries)s
    >>> model = pc.Pedroni.from_formula("np.log(rgdpna) ~ np.log(rnna)", data)
    >>> model.fit(reps=199).entity_results.shape
    (8, 9)
    """

    def __init__(
        self, evidence: Evidence[Estimates], weighted: bool, as_stata: bool
    ) -> None:
        super().__init__(evidence)
        if not weighted:
            self._facts["Panel weights"] = "none"
        if as_stata:
            self._facts["Convention"] = "Stata"
            self._notes.append(
                "Stata's ADF statistics do not partial out the lagged differences, so "
                "their asymptotic p-values fail under serial correlation."
            )


_ACCOUNT = Account(
    "We use the seven residual-based tests of Pedroni (1999), in which each entity has "
    "its own slopes and dynamics.",
    weighted={
        True: (
            "The panel statistics weight the entities by their inverse long-run "
            "variances."
        ),
        False: "The panel statistics are unweighted.",
    },
    convention={
        "stata": "The statistics are computed as in Stata.",
    },
)


@documented
class Pedroni(PanelTest[PedroniResults]):
    """Pedroni's seven residual-based tests for no cointegration.

    Each entity has its own slopes and dynamics (Pedroni 1999). The rows of
    ``to_frame()`` are ``panel_v``, ``panel_rho``, ``panel_pp``, ``panel_adf``,
    ``group_rho``, ``group_pp`` and ``group_adf``, the headline. The panel may be
    unbalanced.

    Parameters
    ----------
    %(regression)s
    %(trend)s
    %(entity_lags)s
    %(kernel)s
    %(period_dummies)s
    weighted : bool
        Weight the entities in the panel statistics by their inverse conditional
        long-run variance. Without it, they depend on each entity's units.
    convention : {"pedroni", "paper", "stata"}
        The first two mean the same. "stata" reproduces ``xtcointtest pedroni``, given
        its lags and bandwidth.
    %(seasonal)s
    %(breaks)s
    %(missing)s

    Examples
    --------
    %(countries)s
    >>> formula = "np.log(rgdpna) ~ np.log(rnna) + np.log(emp)"
    >>> res = pc.Pedroni.from_formula(formula, data).fit()
    >>> list(res.to_frame().index[:4])
    ['panel_v', 'panel_rho', 'panel_pp', 'panel_adf']
    """

    _needs = Needs(
        regression=True, unbalanced=True, time_effects=(None, "demean", "dummies")
    )

    def __init__(
        self,
        endog: Data,
        exog: Data,
        *,
        trend: Trend = "c",
        lags: EntityLags = "aic",
        max_lags: int | None = None,
        kernel: KernelName = "bartlett",
        bandwidth: Bandwidth = None,
        time_effects: Literal["demean", "dummies"] | None = None,
        weighted: bool = True,
        convention: Literal["pedroni", "paper", "stata"] = "pedroni",
        seasonal: bool | int = False,
        breaks: Breaks = None,
        n_breaks: int = 1,
        missing: Missing = "raise",
        calendar: CalendarRule = "regular",
    ) -> None:
        super().__init__(Options.of(locals()), endog, exog)
        sample, spans = self._sample, self._sample.spans
        conventions = ("pedroni", "paper", "stata")
        as_stata = one_of("convention", convention, conventions) == "stata"
        n, k, t = sample.values.shape
        rule = entity_lags(sample, lags, max_lags, k + max(TREND_TERMS[trend], 1) + 1)
        smoother = entity_kernel(sample, kernel, bandwidth)
        check_long_run_regressors(sample)
        check_dummies(sample)
        build: Callable[..., Terms] = partial(paper_terms, Kept())
        if as_stata:
            build = stata_terms
        terms = partial(build, trend=trend, rule=rule, kernel=smoother, spans=spans)
        weighted, moments = flag("weighted", weighted), adjustment_terms(k - 1, trend)
        self._procedure = Procedure(
            title="Pedroni (1999) panel cointegration tests",
            account=_ACCOUNT,
            hypotheses=Hypotheses(
                "No entity is cointegrated.",
                "The entities are cointegrated, with one residual root (panel "
                "statistics) or each with its own (group statistics).",
                finding="cointegration",
                label="no cointegration",
            ),
            tails=dict.fromkeys(STATISTICS, "left") | {"panel_v": "right"},
            headline="group_adf",
            statistic=partial(pedroni, sample, terms, weighted, moments),
            null=NoCointegration(rule.most),
            entity=("adf", "left"),
            results=partial(PedroniResults, weighted=weighted, as_stata=as_stata),
            lag_rule=rule,
            kernel=smoother,
            work=1 + work_of_dummies(sample),
        )
