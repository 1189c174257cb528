"""The null that no entity's dependent variable is cointegrated with its regressors."""

from dataclasses import dataclass, replace

import numpy as np

from panelcoint._common import Array
from panelcoint.bootstrap._deviations import Deviations
from panelcoint.bootstrap._error_sieve import fit_error_sieve
from panelcoint.bootstrap._process import Process
from panelcoint.bootstrap._sieve import describe_sieve, fit_iid_sieve
from panelcoint.nulls._accounts import sieve_account, slow_account
from panelcoint.nulls._common_trend import common_trend_cautions
from panelcoint.nulls._doubts import compare_with_draws
from panelcoint.nulls._fixed_regressors import FixedRegressors
from panelcoint.nulls._model import FittedNull, NullModel
from panelcoint.nulls._period_effects import net_of_period_effects
from panelcoint.nulls._seasonality import ignored_seasons
from panelcoint.panel._sample import Sample


@dataclass(frozen=True)
class NoCointegration(NullModel):
    """The null that the errors of every entity's regression in levels have a unit root.

    The wild bootstrap draws the dependent variable beside the observed regressors (see
    `FixedRegressors`). The iid bootstrap draws all variables from a sieve of their
    differences.

    Attributes
    ----------
    max_order : int
        The test's own highest lag order, which the draws may use too.
    common_slopes : bool
        Whether the test gives all entities the same slopes.
    allows_factors : bool
        Whether the test allows for common factors. It then needs no caution if the
        errors share a trend.
    """

    max_order: int = 0
    common_slopes: bool = False
    allows_factors: bool = False

    @property
    def can_revert(self) -> bool:
        return True

    @property
    def supposes(self) -> str:
        return "around a relation with common slopes" if self.common_slopes else ""

    def deviations(self, sample: Sample, walks: Process) -> Deviations:
        # Demeaning would mix relations with different slopes into every entity.
        pooled = self.common_slopes or sample.time_effects == "demean"
        dated = self._dated(sample, wild=True)
        return Deviations.of_regression(
            walks, dated, sample.dated, sample.trend, pooled
        )

    def for_estimation(self, sample: Sample, deviations: Deviations) -> Deviations:
        """Refit the errors' short-run dynamics, with their lagged level held fixed."""
        dated = deviations.dated
        errors = deviations.of(deviations.dated)
        sieve = fit_error_sieve(
            errors,
            dated[:, 1:],
            sample.dated,
            sample.trend,
            self.max_order,
            sample.n_seasons,
        )
        walks = sieve.plus(dated[:, :1] - errors).beside(dated[:, 1:])
        return replace(deviations, walks=walks)

    @staticmethod
    def _dated(sample: Sample, wild: bool) -> Array:
        """Return the panel ``(N, K, T)`` to fit, net of any period effects."""
        if wild and sample.time_effects == "dummies":
            return net_of_period_effects(sample.values, sample.dated)
        return sample.own_movements()

    def _with_cautions(
        self, sample: Sample, process: Process, description: str
    ) -> FittedNull:
        """Return the fitted null, with any cautions from comparing draws and data."""
        with np.errstate(all="ignore"):
            compared = compare_with_draws(sample, process)
            shared = (
                [] if self.allows_factors else common_trend_cautions(sample, process)
            )
        return FittedNull(
            [process],
            description,
            compared.cautions + shared,
            objection=compared.objection,
            shared_trend=bool(shared),
        )

    def account(self, process: Process) -> list[str]:
        if not process.shocks.wild:
            return [sieve_account(process, "the changes in all variables")]
        tail = ""
        if process.choices["Lag order"] == 1:
            tail = "A negative coefficient gains two lags, to imitate a moving average."
        return [
            "The regressors are held at their observed values. The dependent variable "
            "keeps its estimated short-run response to their changes, and has an error "
            "with a unit root.",
            sieve_account(process, "the changes in those errors"),
            tail,
            slow_account(process),
        ]

    def bootstrap(self, sample: Sample, wild: bool) -> FittedNull:
        dated = self._dated(sample, wild)
        spans = sample.dated
        if not wild:
            sieve = fit_iid_sieve(
                dated,
                spans,
                drift=True,
                trended=sample.trend == "ct",
                max_order=self.max_order,
                seasons=sample.n_seasons,
            )
            return self._with_cautions(sample, sieve, describe_sieve(sieve))
        with np.errstate(all="ignore"):
            fitter = FixedRegressors(
                dated,
                spans,
                sample.trend == "ct",
                self.common_slopes,
                sample.n_seasons,
                ignored_seasons(sample)[0],
            )
            walks = fitter.choose(self.max_order)
        description = (
            f"a wild bootstrap of order {walks.choices['Lag order']} with the "
            "regressors held fixed"
        )
        return self._with_cautions(sample, walks.beside(dated[:, 1:]), description)
