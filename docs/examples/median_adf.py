"""The median of the entities' ADF statistics."""

from functools import partial

import numpy as np

from panelcoint.base._hypothesis import PanelTest
from panelcoint.base._model import Options
from panelcoint.base._procedure import Estimates, Procedure
from panelcoint.base._rules import entity_lags
from panelcoint.nulls._unit_roots import UnitRoots
from panelcoint.numerics._adf import adf
from panelcoint.panel._validation import Needs
from panelcoint.unitroot._entity import (
    SOME_STATIONARY,
    EntityTestResults,
    entity_columns,
)


def median_adf(sample, rule, values):
    fit = adf(values, sample.trend, rule, sample.spans)
    median = np.median(fit.t, axis=-1, keepdims=True)
    return Estimates(statistics=median, lags=fit.lags, entities=entity_columns(fit))


class MedianADF(PanelTest[EntityTestResults]):
    _needs = Needs(unbalanced=True)

    def __init__(self, endog, *, trend="c", lags="aic", missing="raise"):
        super().__init__(Options.of(locals()), endog)
        rule = entity_lags(self._sample, lags, None, needed=5)
        self._procedure = Procedure(
            title="Median ADF test",
            hypotheses=SOME_STATIONARY,
            tails={"median": "left"},
            statistic=partial(median_adf, self._sample, rule),
            null=UnitRoots(rule.most),
            results=EntityTestResults,
            limits=[None],
            lag_rule=rule,
        )
