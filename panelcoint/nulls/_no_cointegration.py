"""The null that no entity's dependent variable is cointegrated with its regressors."""

from dataclasses import dataclass

import numpy as np

from panelcoint.nulls._model import FittedNull, NullModel
from panelcoint.nulls._sieve import fit_sieve
from panelcoint.panel._sample import Sample


@dataclass(frozen=True)
class NoCointegration(NullModel):
    """A sieve of all the variables' differences, with any drifts."""

    max_order: int = 0

    def bootstrap(
        self, sample: Sample, rng: np.random.Generator, wild: bool
    ) -> FittedNull:
        sieve = fit_sieve(
            sample.own_movements(),
            sample.dated,
            rng,
            drift=True,
            wild=wild,
            max_order=self.max_order,
        )
        return FittedNull([sieve], sieve.description)
