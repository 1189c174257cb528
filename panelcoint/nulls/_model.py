"""What a null model is: a test names one, and the runner draws from it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from panelcoint._common import Array
from panelcoint.bootstrap._deviations import Deviations
from panelcoint.bootstrap._process import Process
from panelcoint.inference._gaussian import RandomWalks, WhiteNoise
from panelcoint.inference._runner import NullGenerator
from panelcoint.nulls._growth import growth_cautions
from panelcoint.panel._sample import Sample


@dataclass(frozen=True)
class FittedNull:
    """Generators of dated panels like the sample's, and doubts about them.

    Where the statistics test different nulls, statistic j is judged by the draws of
    ``generators[sources[j]]``. `transformed` draws skip the sample's transform. An
    `objection` is a clause that says why a rejection would be no evidence here.
    `shared_trend` says that a regression's errors share a slow path.
    """

    generators: Sequence[NullGenerator]
    description: str
    cautions: Sequence[str] = ()
    sources: Sequence[int] = ()
    transformed: bool = False
    objection: str = ""
    shared_trend: bool = False


@dataclass(frozen=True)
class _NoiseBesideRegressors:
    """Draws Gaussian noise in place of the dependent variable of dated `values`."""

    values: Array

    @property
    def shape(self) -> tuple[int, ...]:
        return self.values.shape

    def __call__(self, rng: np.random.Generator, size: int) -> Array:
        panels = np.repeat(self.values[None], size, axis=0)
        panels[:, :, :1] = WhiteNoise(self.values[:, :1].shape)(rng, size)
        return panels


def noise_beside_regressors(sample: Sample) -> FittedNull:
    noise = _NoiseBesideRegressors(sample.values)
    return FittedNull([noise], "independent Gaussian noise")


def base_period_cautions(sample: Sample, remedy: str) -> list[str]:
    """Return the caution that the series are indices, which ends with the `remedy`."""
    if len(sample.values) < 3:
        return []
    equal = sample.base_periods.drop(sample.periods[0], errors="ignore")
    return [
        f"Caution: all series are equal in {period}, as indices are in their base "
        f"period. Their gaps then close by construction. {remedy}"
        for period in equal[:1]
    ]


class NullModel:
    """A null hypothesis that can be fitted to a sample; by default, of unit roots."""

    def bootstrap(self, sample: Sample, wild: bool) -> FittedNull:
        """A model of the data under the null; if `wild`, it keeps each period's own
        volatility."""
        raise NotImplementedError

    def account(self, process: Process) -> list[str]:
        """Describe the fitted `process` of the bootstrap, for a methods paragraph."""
        return []

    @property
    def can_revert(self) -> bool:
        """Whether this null says that some `deviations` all have unit roots."""
        return False

    @property
    def supposes(self) -> str:
        """Any condition of that reversion, as a phrase to follow a half-life."""
        return ""

    def deviations(self, sample: Sample, walks: Process) -> Deviations:
        """What has a unit root under this null, given its wild bootstrap `walks`."""
        raise NotImplementedError

    def for_estimation(self, sample: Sample, deviations: Deviations) -> Deviations:
        """These `deviations`, with short-run dynamics that hold even if the data revert
        fast. A sieve's do, since it holds the lagged level fixed."""
        return deviations

    def simulation(self, sample: Sample) -> FittedNull:
        """Gaussian draws under the null, at the sample's size and spans."""
        walks = RandomWalks(sample.values.shape, sample.dated.first)
        return FittedNull([walks], "independent Gaussian random walks")

    def cautions(self, sample: Sample) -> list[str]:
        """Why this null may not describe the sample, whatever the inference."""
        found = []
        if sample.trend in ("n", "c") and len(sample.variables) == 1:
            found = growth_cautions(sample, 'trend="ct", or test the gaps')
        if sample.contrasts is None or sample.trend != "n":
            return found
        return found + base_period_cautions(
            sample, 'Use trend="c", which does not depend on the base.'
        )
