"""What the panel unit root tests built from each entity's regression share."""

from __future__ import annotations

from collections.abc import Hashable

import numpy as np
import pandas as pd
from statsmodels.regression.linear_model import RegressionResultsWrapper

from panelcoint._common import Array
from panelcoint.base._by_entity import WithEntityFits
from panelcoint.base._docs import documented
from panelcoint.base._entity_fit import (
    break_dummies,
    entity_frame,
    regress,
    shifted_changes,
)
from panelcoint.base._procedure import Hypotheses
from panelcoint.numerics._adf import ADF
from panelcoint.panel._contrasts import position_of

# Draws behind an adjustment term that the published tables lack.
ADJUSTMENT_REPS = 40_000
SOME_STATIONARY = Hypotheses(
    "Every entity has a unit root.",
    "At least some entities are stationary.",
    "stationary entities",
)
ONE_ROOT = Hypotheses(
    "Every entity has a unit root.",
    "All entities share one root below one.",
    "stationary entities",
)


def entity_columns(fit: ADF) -> dict[str, Array]:
    """What every test reports of an entity's regression."""
    return {"nobs": fit.nobs, "lags": fit.lags, "phi": 1 + fit.coefficient, "t": fit.t}


@documented
class EntityTestResults(WithEntityFits):
    """The results of a test that runs a regression for each entity.

    Attributes
    ----------
    %(entity_resid)s

    Examples
    --------
    %(regions)s
    >>> pc.ImPesaranShin(regions).fit(reps=19).entity_results.shape
    (8, 6)
    """

    def _tested_series(self, label: Hashable) -> pd.Series:
        """The series whose Dickey-Fuller regression the test runs for this entity."""
        sample = self._sample
        return entity_frame(sample, sample.with_shifts, label).iloc[:, 0]

    def _regressors(self, label: Hashable, lags: int) -> list[pd.Series]:
        """What the test adds to the Dickey-Fuller regression."""
        return []

    @documented
    def entity_fit(self, label: Hashable) -> RegressionResultsWrapper:
        """One entity's regression, as the results of statsmodels' ``OLS``.

        It is the Dickey-Fuller regression at the entity's lags, after contrasts or
        demeaning, with the terms ``level``, ``lag1``, ..., ``const`` and ``trend``.
        `CIPS` adds those of the mean. A break adds a step, any change of slope, and a
        pulse for each period that the longest lag connects with it. The p-values that
        ``OLS`` prints for ``level`` do not hold.

        Examples
        --------
        %(regions)s
        >>> res = pc.ImPesaranShin(regions, lags=1).fit(reps=19)
        >>> list(res.entity_fit("Plains").params.index)
        ['level', 'lag1', 'const']
        """
        sample = self._sample
        series = self._tested_series(label)
        chosen = np.broadcast_to(self._evidence.estimates.lags, len(sample.labels))
        i = position_of(label, sample.labels, "label")
        rule = self._evidence.procedure.lag_rule
        lags = int(chosen[i])
        most = np.broadcast_to(rule.ceiling if rule else 0, len(chosen))[i]
        regressors = [
            series.shift().rename("level"),
            *shifted_changes(series, range(1, lags + 1), ""),
            *self._regressors(label, lags),
        ]
        return regress(
            series.diff().rename("change"),
            regressors,
            sample.trend,
            dummies=break_dummies(sample, label, most + 1),
        )
