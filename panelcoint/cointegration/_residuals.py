"""What the tests that regress each entity in levels show of those regressions."""

from __future__ import annotations

from collections.abc import Hashable
from functools import cached_property

import pandas as pd
from statsmodels.regression.linear_model import RegressionResultsWrapper

from panelcoint._common import Array
from panelcoint.base._docs import documented
from panelcoint.base._entity_fit import break_dummies, entity_frame, regress
from panelcoint.base._hypothesis_results import PanelTestResults
from panelcoint.nulls._period_effects import net_of_dummies
from panelcoint.numerics._regression import entity_regressions
from panelcoint.panel._sample import Sample


@documented
class ResidualResults(PanelTestResults):
    """The results of a test that gives each entity its own long-run regression.

    Attributes
    ----------
    resid : Series
        The residuals of the entities' regressions, by (entity, time).

    Examples
    --------
    %(countries)s
    >>> model = pc.VarianceRatio.from_formula("np.log(rgdpna) ~ np.log(rnna)", data)
    >>> model.fit(reps=19).resid["JPN"].shape
    (58,)
    """

    entity_results: pd.DataFrame

    @cached_property
    def _values(self) -> Array:
        return net_of_dummies(self._sample, self._sample.data)

    @cached_property
    def _errors(self) -> Array:
        sample = self._sample
        return entity_regressions(self._values, sample.trend, sample.spans)[1]

    @property
    def resid(self) -> pd.Series:
        return self._sample.stacked(self._errors, "resid")

    @documented
    def entity_fit(self, label: Hashable) -> RegressionResultsWrapper:
        """One entity's long-run regression, as the results of statsmodels' ``OLS``.

        Any time effects are taken out first. The standard errors that ``OLS`` prints
        do not hold for integrated series; `PanelDOLS` has ones that do.

        Examples
        --------
        %(countries)s
        >>> model = pc.Pedroni.from_formula("np.log(rgdpna) ~ np.log(rnna)", data)
        >>> list(model.fit(reps=19).entity_fit("JPN").params.index)
        ['np.log(rnna)', 'const']
        """
        sample = self._sample
        frame = entity_frame(
            sample, self._values + (sample.with_shifts - sample.data), label
        )
        y, *regressors = (column for _, column in frame.items())
        return regress(
            y, regressors, sample.trend, dummies=break_dummies(sample, label)
        )


def common_residuals(sample: Sample, slopes: Array) -> pd.Series:
    """The residuals at common `slopes` ``(k,)``, less each entity's deterministic
    terms, by (entity, time)."""
    values = sample.spans.detrend(sample.data, sample.trend)
    return sample.stacked(values[:, :1] - slopes[None] @ values[:, 1:], "resid")


def slope_columns(sample: Sample, slopes: Array) -> dict[str, Array]:
    """The first columns of ``entity_results``, given the `slopes` ``(..., N, k)``."""
    names = enumerate(sample.variables[1:])
    columns = {f"slope[{name}]": slopes[..., j] for j, name in names}
    return {"nobs": sample.spans.length, **columns}
