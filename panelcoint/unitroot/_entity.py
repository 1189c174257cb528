"""What the panel unit root tests built from each entity's regression share."""

from typing import Any, NamedTuple

from panelcoint._common import Array, one_of
from panelcoint.base._options import TRENDS, lag_rule
from panelcoint.base._test import PanelTest
from panelcoint.base._test_results import PanelTestResults
from panelcoint.numerics._lags import ADF
from panelcoint.numerics._spans import TREND_TERMS

# Draws behind an adjustment term that the published tables lack.
ADJUSTMENT_REPS = 40_000


class EntityEstimates(NamedTuple):
    """The statistics, and the columns of ``entity_results``, each ``(..., N)``."""

    statistics: Array
    lags: Array
    entities: dict[str, Array]


def entity_columns(fit: ADF) -> dict[str, Array]:
    """What every test reports of an entity's regression."""
    return {"nobs": fit.nobs, "lags": fit.lags, "phi": 1 + fit.coefficient, "t": fit.t}


class EntityTest(PanelTest[PanelTestResults]):
    """A test of the null that every entity has a unit root."""

    _null = "Every entity has a unit root."
    _alternative = "At least some entities are stationary."
    _finding = "stationary entities"
    _results_class = PanelTestResults
    _unbalanced = True

    def _prepare(
        self, trend: str, lags: Any, max_lags: Any, needed: int = 3, per_lag: int = 2
    ) -> None:
        """`needed` is the periods that the regression takes without any terms."""
        self._trend = one_of("trend", trend, TRENDS)
        self._lag_rule = lag_rule(
            lags,
            max_lags,
            self._spans.length,
            needed=needed + TREND_TERMS[trend],
            per_lag=per_lag,
            entities=self._labels,
        )
