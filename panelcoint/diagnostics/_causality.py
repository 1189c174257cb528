"""The test of Dumitrescu and Hurlin (2012) for Granger causality in a panel."""

from __future__ import annotations

from collections.abc import Hashable
from functools import partial
from typing import Literal

import numpy as np
from scipy import special
from statsmodels.regression.linear_model import RegressionResultsWrapper

from panelcoint._common import Array
from panelcoint._types import CalendarRule, Counts, Data, Missing, TimeEffects
from panelcoint.base._account import Account
from panelcoint.base._by_entity import WithEntityFits
from panelcoint.base._docs import documented
from panelcoint.base._entity_fit import entity_frame, regress
from panelcoint.base._model import Options
from panelcoint.base._procedure import Estimates, Evidence, Procedure
from panelcoint.diagnostics._granger import (
    CausalityResults,
    GrangerEquations,
    GrangerTest,
)
from panelcoint.inference._pvalues import NORMAL
from panelcoint.numerics._linalg import cholesky
from panelcoint.panel._contrasts import position_of
from panelcoint.panel._spans import TREND_TERMS
from panelcoint.slopes._roles import Names


def mean_wald(equations: GrangerEquations, values: Array) -> Estimates:
    """The entities' Wald statistics, and their mean in three forms."""
    rule, n = equations.rule, values.shape[-3]
    regression = equations.regression(values, rule)
    lags = equations.lags(regression)
    order, n_kept = equations.rows(rule.most)
    factor = cholesky(regression.moments(lags)[..., order[:, None], order])
    squares = factor[..., -1, n_kept:] ** 2
    count = lags * equations.tested.sum()
    df = regression.df_resid(lags)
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
class DumitrescuHurlinResults(CausalityResults, WithEntityFits):
    """The results of `DumitrescuHurlin`: those of a test of causality, and these.

    `entity_results` has each entity's ``wald``, its standardised form ``z``, the
    ``pvalue_asymptotic`` of its F test, and its ``lags``.

    Attributes
    ----------
    %(entity_resid)s

    Examples
    --------
    %(countries)s
    >>> model = pc.DumitrescuHurlin.from_formula("emp ~ rgdpna", data, lags=1)
    >>> list(model.fit(reps=19).entity_fit("JPN").params.index)
    ['lag1.emp', 'lag1.rgdpna', 'const']
    """

    def __init__(self, evidence: Evidence[Estimates], chooses_lags: bool) -> None:
        super().__init__(evidence)
        if self.reps is not None and chooses_lags:
            self._notes.append(
                "wbar and ztilde can have different p-values, because each draw "
                "chooses its own lags and wbar grows with their number. Judge by "
                "ztilde."
            )

    def entity_fit(self, label: Hashable) -> RegressionResultsWrapper:
        """One entity's regression on the lags of all variables, as ``OLS`` results."""
        sample = self._sample
        frame = entity_frame(sample, sample.data, label)
        i = position_of(label, sample.labels, "label")
        regressors = [
            column.shift(lag).rename(f"lag{lag}.{name}")
            for name, column in frame.items()
            for lag in range(1, int(self.entity_results["lags"].iloc[i]) + 1)
        ]
        return regress(frame.iloc[:, 0], regressors, sample.trend)


_ACCOUNT = Account(
    "We use the test for Granger causality of Dumitrescu and Hurlin (2012), which is "
    "the standardised mean of the Wald statistics of the entities' own regressions."
)


@documented
class DumitrescuHurlin(GrangerTest[DumitrescuHurlinResults]):
    """Does `exog` help to predict `endog`? The test of Dumitrescu and Hurlin (2012).

    Each entity's y is regressed on lags of y and of x, and the Wald statistics for the
    latter are averaged. The rows of ``to_frame()`` are that mean ``wbar``, and its
    standardised forms ``zbar`` and ``ztilde``, the headline; all reject in the right
    tail. Judge by ``ztilde``: ``wbar`` grows with the lags, which each draw chooses
    anew, so its p-value can differ. The draws keep unit roots and common shocks, so the
    variables may be in levels, though the test has more power in differences. The panel
    may be unbalanced. Prediction need not be cause and effect.

    Parameters
    ----------
    %(regression)s
    %(causing)s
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

    def __init__(
        self,
        endog: Data,
        exog: Data,
        *,
        causing: Names = None,
        lags: Literal["aic", "bic", "hqic"] | Counts = "aic",
        max_lags: int | None = None,
        trend: Literal["c", "ct"] = "c",
        time_effects: TimeEffects = None,
        seasonal: bool | int = False,
        missing: Missing = "raise",
        calendar: CalendarRule = "regular",
    ) -> None:
        super().__init__(Options.of(locals()), endog, exog)
        tested = self._tested(causing)
        needed = TREND_TERMS[trend] + 5
        equations = self._equations(tested, lags, max_lags, needed, len(tested) + 1)
        self._procedure = Procedure(
            title="Test for Granger causality (Dumitrescu and Hurlin 2012)",
            account=_ACCOUNT,
            hypotheses=self._hypotheses(tested, "In some it does."),
            tails={"wbar": "right", "zbar": "right", "ztilde": "right"},
            headline="ztilde",
            joined=["ztilde"],
            statistic=partial(mean_wald, equations),
            null=self._null(equations),
            entity=("z", "right"),
            results=partial(
                DumitrescuHurlinResults,
                chooses_lags=equations.rule.criterion is not None,
            ),
            limits=[None, NORMAL, NORMAL],
            methods=("bootstrap", "asymptotic"),
            lag_name="lags of each variable",
            lag_rule=equations.rule,
            work=1 + equations.rule.most,
        )
