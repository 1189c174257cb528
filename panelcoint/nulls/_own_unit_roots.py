"""The null that what the common factors leave of each series has a unit root."""

from dataclasses import dataclass

import numpy as np

from panelcoint.bootstrap._sieve import describe_sieve
from panelcoint.nulls._model import FittedNull, NullModel
from panelcoint.nulls._unit_roots import UnitRoots
from panelcoint.numerics._factors import FactorRule
from panelcoint.panel._sample import Sample


@dataclass(frozen=True)
class OwnUnitRoots(NullModel):
    """The factors stay as they were estimated, so they may have unit roots or none."""

    factors: FactorRule
    own: UnitRoots

    def bootstrap(self, sample: Sample, wild: bool) -> FittedNull:
        found = self.factors(sample.series)
        common = np.pad(
            (found.loadings @ found.shocks).cumsum(axis=-1), [(0, 0), (1, 0)]
        )[:, None]
        sieve = self.own.sieve(sample.values - common, sample.dated, sample, wild)
        description = f"{describe_sieve(sieve)}, with the factors held fixed"
        process = sieve.plus(common).noting({"Factors held fixed": int(found.number)})
        return FittedNull([process], description)
