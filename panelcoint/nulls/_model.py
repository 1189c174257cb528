"""The interface of a null model: a test names one, and the runner draws from it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from panelcoint._common import Array
from panelcoint.bootstrap._deviations import Deviations
from panelcoint.bootstrap._process import Process
from panelcoint.inference._gaussian import RandomWalks, WhiteNoise
from panelcoint.inference._runner import NullGenerator
from panelcoint.nulls._growth import growth_cautions
from panelcoint.panel._sample import Sample


class OnDemand(Sequence[NullGenerator]):
    """Generators of several nulls, each of which is fitted when it is first needed.

    The `first` is fitted already, and each of the `later` functions fits another.
    """

    def __init__(
        self, first: NullGenerator, later: Sequence[Callable[[], NullGenerator]]
    ) -> None:
        self._fitted = {0: first}
        self._later = later

    def __len__(self) -> int:
        return 1 + len(self._later)

    def __getitem__(self, source: int) -> NullGenerator:  # type: ignore[override]
        if source not in self._fitted:
            self._fitted[source] = self._later[source - 1]()
        return self._fitted[source]


@dataclass(frozen=True)
class FittedNull:
    """A null model that has been fitted to a sample: its generators, and any cautions.

    Attributes
    ----------
    generators : sequence of callable
        Each draws dated panels ``(size, N, K, T)`` like the sample's. There are several
        where the statistics test different nulls.
    description : str
        The name of the draws, for the summary.
    cautions : sequence of str
        Why the draws may not describe the data.
    sources : sequence of int
        With several generators, statistic j is judged by the draws of
        ``generators[sources[j]]``.
    transformed : bool
        Whether the draws count as transformed already, and so skip the sample's
        transform.
    objection : str
        Any clause that says why a rejection would be no evidence here.
    shared_trend : bool
        Whether a regression's errors were found to share a slow path.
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
    """A generator that puts Gaussian noise in place of the dependent variable.

    The regressors stay as they are in the dated panel `values`, ``(N, K, T)``.
    """

    values: Array

    @property
    def shape(self) -> tuple[int, ...]:
        return self.values.shape

    def __call__(self, rng: np.random.Generator, size: int) -> Array:
        panels = np.repeat(self.values[None], size, axis=0)
        panels[:, :, :1] = WhiteNoise(self.values[:, :1].shape)(rng, size)
        return panels


def noise_beside_regressors(sample: Sample) -> FittedNull:
    """Return the simulated null of Gaussian noise beside the observed regressors."""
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
    """The base class of the null hypotheses that can be fitted to a sample.

    Its default simulation and cautions are those of a null of unit roots.
    """

    def bootstrap(self, sample: Sample, wild: bool) -> FittedNull:
        """Fit a model of the data under the null, for the bootstrap to draw from.

        If `wild`, each period keeps its own residuals, and so its own volatility.
        """
        raise NotImplementedError

    def account(self, process: Process) -> list[str]:
        """Describe the fitted `process` of the bootstrap, for a methods paragraph."""
        return []

    @property
    def can_revert(self) -> bool:
        """Whether this null says that some `deviations` all have unit roots.

        Its draws can then be made to revert, to measure power and half-lives.
        """
        return False

    @property
    def supposes(self) -> str:
        """Any condition on the deviations' reversion, worded to follow a half-life."""
        return ""

    def deviations(self, sample: Sample, walks: Process) -> Deviations:
        """Define the deviations: the series or errors that have unit roots here.

        `walks` is the process of the null's wild bootstrap.
        """
        raise NotImplementedError

    def for_estimation(self, sample: Sample, deviations: Deviations) -> Deviations:
        """Return the `deviations` with short-run dynamics for estimating their root.

        Those dynamics must hold even if the data revert fast. A sieve's already do,
        since its fit holds the lagged level fixed, so by default nothing changes.
        """
        return deviations

    def simulation(self, sample: Sample) -> FittedNull:
        """Return Gaussian draws under the null, at the sample's size and spans."""
        walks = RandomWalks(sample.values.shape, sample.dated.first)
        return FittedNull([walks], "independent Gaussian random walks")

    def cautions(self, sample: Sample) -> list[str]:
        """Say why this null may not describe the sample, whatever the inference."""
        found = []
        if sample.trend in ("n", "c") and len(sample.variables) == 1:
            found = growth_cautions(sample, 'trend="ct", or test the gaps')
        if sample.contrasts is None or sample.trend != "n":
            return found
        return found + base_period_cautions(
            sample, 'Use trend="c", which does not depend on the base.'
        )
