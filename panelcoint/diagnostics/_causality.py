"""The test of Dumitrescu and Hurlin (2012) for Granger causality in a panel."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special

from panelcoint._common import Array, one_of, quoted
from panelcoint._types import CalendarRule, Counts, Data, Missing, TimeEffects
from panelcoint.base._docs import documented
from panelcoint.base._hypothesis import PanelTest
from panelcoint.base._hypothesis_results import PanelTestResults
from panelcoint.base._model import Options
from panelcoint.base._procedure import Estimates, Hypotheses, Procedure
from panelcoint.base._regressors import refuse_collinear_regressors
from panelcoint.base._rules import entity_lags, require_periods
from panelcoint.inference._pvalues import NORMAL
from panelcoint.nulls._no_causality import NoCausality
from panelcoint.numerics._lags import CRITERIA, LagRegression, LagRule
from panelcoint.numerics._linalg import cholesky
from panelcoint.panel._spans import TREND_TERMS, Spans, deterministic_terms
from panelcoint.panel._validation import Needs


@dataclass(frozen=True)
class Causality:
    """The entities' Wald statistics, and their mean in three forms."""

    trend: str
    spans: Spans
    rule: LagRule

    def __call__(self, values: Array) -> Estimates:
        n, size, t = values.shape[-3:]
        values, rule = values - values[..., :1], self.rule
        terms = deterministic_terms(self.trend, t)
        inside = None if self.spans.balanced else self.spans.inside
        regression = LagRegression(
            values[..., :1, :], values[..., :0, :], values, terms, rule, inside
        )
        lags = np.broadcast_to(rule.ceiling, regression.stack)
        if rule.criterion:
            scores = regression.scores(rule.criterion)[..., 1:].sum(axis=-2)
            lags = 0 * lags + 1 + scores.argmin(axis=-1)[..., None]
        # The regressors' lags go last, so that they explain only what the others leave.
        rows = len(terms) + np.arange(rule.most * size).reshape(-1, size)
        order = np.r_[: len(terms), rows[:, 0], rows[:, 1:].ravel(), -1]
        factor = cholesky(regression.moments(lags)[..., order[:, None], order])
        squares = factor[..., -1, len(terms) + rule.most :] ** 2
        count, df = lags * (size - 1), regression.df_resid(lags)
        wald = df * squares[..., :-1].sum(axis=-1) / squares[..., -1]
        # The moments of count times an F variable.
        mean = count * df / (df - 2)
        variance = 2 * mean**2 * (count + df - 2) / (count * (df - 4))
        wbar = wald.mean(axis=-1)
        standardised = [
            (wbar - centre.mean(axis=-1)) / np.sqrt(spread.mean(axis=-1) / n)
            for centre, spread in ((count, 2 * count), (mean, variance))
        ]
        pvalues = special.fdtrc(count, df, wald / count) if wald.ndim == 1 else wald
        return Estimates(
            statistics=np.stack([wbar, *standardised], axis=-1),
            lags=lags[..., 0] if rule.criterion else lags,
            entities={
                "wald": wald,
                "z": (wald - mean) / np.sqrt(variance),
                "pvalue_asymptotic": pvalues,
                "lags": lags,
            },
        )


@documented
class DumitrescuHurlin(PanelTest[PanelTestResults]):
    """Does `exog` help to predict `endog`? The test of Dumitrescu and Hurlin (2012).

    Each entity's y is regressed on lags of y and of x, and the Wald statistics for the
    latter are averaged. The rows of ``to_frame()`` are that mean ``wbar``, and its
    standardised forms ``zbar`` and ``ztilde``, the headline; all reject in the right
    tail. Judge by ``ztilde``: ``wbar`` grows with the lags, which each draw chooses
    anew, so its p-value can differ. The draws keep unit roots and common shocks, so the
    variables may be in levels. The panel may be unbalanced. Prediction need not be
    cause and effect.

    Parameters
    ----------
    %(regression)s
    lags : {"aic", "bic", "hqic"}, int, sequence or mapping
        Lags of the levels, at least one: the criterion whose sum over the entities
        chooses one number for all, that number, or one per entity.
    max_lags : int, optional
        The most lags that a criterion may choose. By default the whole part of
        ``4 (T / 100) ** (1 / 4)``, and fewer where the sample is too short.
    trend : {"c", "ct"}
        Each entity's deterministic terms: a constant, or a linear trend too.
    %(demean)s
    %(seasonal)s
    %(missing)s

    Examples
    --------
    %(countries)s
    >>> model = pc.DumitrescuHurlin.from_formula("np.log(emp) ~ np.log(rgdpna)", data)
    >>> model.fit(reps=199).null_hypothesis
    "In no entity does the past of 'np.log(rgdpna)' help to predict 'np.log(emp)'."
    """

    _needs = Needs(regression=True, unbalanced=True, trends=("c", "ct"))

    def __init__(
        self,
        endog: Data,
        exog: Data,
        *,
        lags: Literal["aic", "bic", "hqic"] | Counts = "aic",
        max_lags: int | None = None,
        trend: Literal["c", "ct"] = "c",
        time_effects: TimeEffects = None,
        seasonal: bool | int = False,
        missing: Missing = "raise",
        calendar: CalendarRule = "regular",
    ) -> None:
        super().__init__(Options.of(locals()), endog, exog)
        sample, (y, *regressors) = self._sample, self._sample.variables
        if isinstance(lags, str):
            one_of("lags", lags, CRITERIA[:-1])
        needed = TREND_TERMS[trend] + 5
        per_lag = len(regressors) + 2
        require_periods(sample, needed + per_lag)
        rule = entity_lags(sample, lags, max_lags, needed, per_lag)
        if rule.criterion and max_lags is None:
            rule = LagRule(np.asarray(max(rule.ceiling.min(), 1)), rule.criterion)
        if rule.ceiling.min() < 1:
            raise ValueError(
                "The test needs at least one lag: these are lags of the levels."
            )
        refuse_collinear_regressors(sample)
        x = " or ".join(map(quoted, regressors))
        self._procedure = Procedure(
            title="Test for Granger causality (Dumitrescu and Hurlin 2012)",
            hypotheses=Hypotheses(
                f"In no entity does the past of {x} help to predict {quoted(y)}.",
                "In some it does.",
                finding=f"{x} helping to predict {quoted(y)}",
                label="no causality",
            ),
            tails={"wbar": "right", "zbar": "right", "ztilde": "right"},
            headline="ztilde",
            joined=["ztilde"],
            statistic=Causality(trend, sample.spans, rule),
            null=NoCausality(rule.most),
            entity=("z", "right"),
            results=PanelTestResults,
            limits=[None, NORMAL, NORMAL],
            methods=("bootstrap", "asymptotic"),
            lag_rule=rule,
            work=1 + rule.most,
        )
