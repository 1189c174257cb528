"""The null that what the common factors leave of each series has a unit root."""

from dataclasses import dataclass, replace

import numpy as np

from panelcoint._common import Array
from panelcoint.bootstrap._deviations import Deviations
from panelcoint.bootstrap._process import Process
from panelcoint.bootstrap._sieve import describe_sieve
from panelcoint.nulls._accounts import sieve_account, slow_account
from panelcoint.nulls._model import FittedNull
from panelcoint.nulls._unit_roots import UnitRoots, WalkingSeries
from panelcoint.numerics._factors import FactorRule
from panelcoint.panel._sample import Sample


@dataclass(frozen=True)
class OwnUnitRoots(WalkingSeries):
    """The null that the idiosyncratic part of every series has a unit root.

    The draws keep the common factors as they were estimated, so those may have unit
    roots or none.

    Attributes
    ----------
    factors : FactorRule
        Estimates the factors and their number.
    own : UnitRoots
        The null whose sieve is fitted to the idiosyncratic parts.
    """

    factors: FactorRule
    own: UnitRoots

    def _common(self, sample: Sample) -> tuple[Array, int]:
        """Return the common component ``(N, 1, T)``, and the number of factors."""
        found = self.factors(sample.series)
        common = (found.loadings @ found.shocks).cumsum(axis=-1)
        return np.pad(common, [(0, 0), (1, 0)])[:, None], int(found.number)

    def deviations(self, sample: Sample, walks: Process) -> Deviations:
        return replace(super().deviations(sample, walks), held=self._common(sample)[0])

    def account(self, process: Process) -> list[str]:
        return [
            "The common factors are held as they were estimated.",
            sieve_account(process, "the changes in what they leave"),
            slow_account(process),
        ]

    def bootstrap(self, sample: Sample, wild: bool) -> FittedNull:
        common, number = self._common(sample)
        sieve = self.own.sieve(sample.values - common, sample.dated, sample, wild)
        description = f"{describe_sieve(sieve)}, with the factors held fixed"
        process = sieve.plus(common).noting({"Factors held fixed": number})
        return FittedNull([process], description)
