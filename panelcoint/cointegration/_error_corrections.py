"""The entities' regressions in Westerlund's (2007) tests."""

import numpy as np

from panelcoint._common import Array
from panelcoint.numerics._adf import ADF
from panelcoint.numerics._lags import LagRule
from panelcoint.numerics._leads import LeadsAndLags
from panelcoint.numerics._own_dynamics import Factored, OwnDynamics
from panelcoint.panel._spans import Spans


class ErrorCorrections:
    """Each entity's regression, for aligned panels ``(..., N, K, T)``.

    The bootstrap keeps the `observed` regressors, so their part is factored only once.
    """

    def __init__(
        self,
        trend: str,
        rules: tuple[LagRule, LagRule],
        spans: Spans,
        observed: Array | None = None,
    ) -> None:
        self.trend, self.rules, self.spans, self.observed = (
            trend,
            rules,
            spans,
            observed,
        )
        self.terms = spans.fixed_terms(trend, rules[0].ceiling, rules[1].ceiling)
        self._known: dict[tuple[int, bytes], Factored] = {}

    def _from_origin(self, values: Array) -> Array:
        return values if self.trend == "n" else values - values[..., :1]

    def __call__(self, values: Array) -> tuple[ADF, Array, Array]:
        """The regressions, their leads, and their errors with the effects of the
        regressors' differences left in."""
        y, x, known = self._from_origin(values[..., 0, :]), values[..., 1:, :], {}
        if self.observed is not None and (x == self.observed).all():
            # A choice of leads has too many regressions to keep.
            x, known = self.observed, {} if self.rules[1].criterion else self._known
        x = self._from_origin(x)
        system = LeadsAndLags(
            np.diff(x), self.terms, x[..., :-1], x[..., :0, 1:], *self.rules, self.spans
        )

        def build(leads: int, lost: Array | int) -> OwnDynamics:
            key = leads, np.asarray(lost).tobytes()
            given = known.get(key) or Factored(system.regressors(leads, lost))
            if known is self._known:
                known[key] = given
            return OwnDynamics(given, y)

        def summarise(
            regression: OwnDynamics, lags: Array, leads: int
        ) -> tuple[Array, ...]:
            fit, *slopes = regression.fit(lags, self.terms.rows.shape[-2] + x.shape[-2])
            # These errors need no leads, so they run to the end of the sample.
            errors = (build(0, 0) if leads else regression).errors(*slopes)
            return (*fit, errors * (np.arange(errors.shape[-1]) >= lags[..., None]))

        _, leads, (*fields, errors) = system.solve(build, summarise, y.shape[:-1])
        return ADF(*fields), leads, errors
