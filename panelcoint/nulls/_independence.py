"""The null that the entities' errors are independent, however persistent each is."""

from collections.abc import Callable
from dataclasses import dataclass

from panelcoint._common import Array
from panelcoint.bootstrap._sieve import describe_sieve
from panelcoint.bootstrap._tuning import ALMOST_UNIT_ROOT
from panelcoint.nulls._model import (
    FittedNull,
    NullModel,
    noise_beside_regressors,
)
from panelcoint.nulls._stationarity import fit_stationary_sieve
from panelcoint.panel._sample import Sample


@dataclass(frozen=True)
class Independence(NullModel):
    """A sieve of the dated `residuals` of a panel, with each entity's own signs."""

    residuals: Callable[[Array], Array]

    def bootstrap(self, sample: Sample, wild: bool) -> FittedNull:
        errors = fit_stationary_sieve(
            self.residuals(sample.data),
            sample.spans,
            sample.trend,
            wild,
            ALMOST_UNIT_ROOT,
            0,
            sample.n_seasons,
        )
        description = describe_sieve(errors, "stationary sieve")
        return FittedNull([errors.beside(sample.values[:, 1:])], description)

    def simulation(self, sample: Sample) -> FittedNull:
        return noise_beside_regressors(sample)
