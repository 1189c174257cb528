"""The entities' regressions in Westerlund's (2007) tests."""

import numpy as np

from panelcoint._common import Array
from panelcoint.numerics._adf import ADF
from panelcoint.numerics._kept import Kept
from panelcoint.numerics._lags import LagRule
from panelcoint.numerics._leads import LeadsAndLags
from panelcoint.numerics._own_dynamics import OwnDynamics
from panelcoint.numerics._regression import sides
from panelcoint.panel._spans import Spans


class ErrorCorrections:
    """Each entity's regression, for aligned panels ``(..., N, K, T)``.

    The bootstrap keeps the regressors, so their part is factored only once.
    """

    def __init__(
        self, trend: str, rules: tuple[LagRule, LagRule], spans: Spans
    ) -> None:
        self.trend = trend
        self.rules = rules
        self.spans = spans
        self.terms = spans.fixed_terms(trend, rules[0].ceiling, rules[1].ceiling)
        self._kept = Kept[LeadsAndLags]()

    def _from_origin(self, values: Array) -> Array:
        return values if self.trend == "n" else values - values[..., :1]

    def _system(self, regressors: Array) -> LeadsAndLags:
        x = self._from_origin(regressors)
        return LeadsAndLags(
            np.diff(x), self.terms, x[..., :-1], *self.rules, self.spans
        )

    def __call__(self, values: Array) -> tuple[ADF, Array, Array]:
        """The regressions, their leads, and their errors with the effects of the
        regressors' differences left in."""
        y, x = sides(values)
        y = self._from_origin(y[..., 0, :])
        system = self._kept.of(x, self._system)

        def build(leads: int, lost: Array | int) -> OwnDynamics:
            return OwnDynamics(system.factored(leads, lost), y)

        def summarise(
            regression: OwnDynamics, lags: Array, leads: int
        ) -> tuple[Array, ...]:
            fit, *slopes = regression.fit(lags, self.terms.rows.shape[-2] + x.shape[-2])
            # These errors need no leads, so they run to the end of the sample.
            errors = (build(0, 0) if leads else regression).errors(*slopes)
            return (*fit, errors * (np.arange(errors.shape[-1]) >= lags[..., None]))

        _, leads, (*fields, errors) = system.solve(build, summarise, y.shape[:-1])
        return ADF(*fields), leads, errors
