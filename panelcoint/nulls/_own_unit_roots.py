"""The null that what the common factors leave of each series has a unit root."""

from dataclasses import dataclass

import numpy as np

from panelcoint._common import Array
from panelcoint.inference._runner import NullGenerator
from panelcoint.nulls._model import FittedNull, NullModel
from panelcoint.nulls._unit_roots import UnitRoots
from panelcoint.numerics._factors import FactorRule
from panelcoint.panel._sample import Sample


@dataclass(frozen=True)
class _Beside:
    """Draws of the `own` parts, plus the observed `common` ones."""

    own: NullGenerator
    common: Array

    @property
    def shape(self) -> tuple[int, ...]:
        return self.common.shape

    def __call__(self, rng: np.random.Generator, size: int) -> Array:
        return self.own(rng, size) + self.common


@dataclass(frozen=True)
class OwnUnitRoots(NullModel):
    """The factors stay as they were estimated, so they may have unit roots or none."""

    factors: FactorRule
    own: UnitRoots

    def bootstrap(
        self, sample: Sample, rng: np.random.Generator, wild: bool
    ) -> FittedNull:
        found = self.factors(sample.series)
        common = np.pad(
            (found.loadings @ found.shocks).cumsum(axis=-1), [(0, 0), (1, 0)]
        )[:, None]
        sieve = self.own.sieve(sample.values - common, sample.dated, sample, rng, wild)
        description = f"{sieve.description}, with the factors held fixed"
        return FittedNull([_Beside(sieve, common)], description)
