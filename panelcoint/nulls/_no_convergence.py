"""The nulls that every gap between the series has a unit root."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from panelcoint._common import Array
from panelcoint.bootstrap._calibration import below_unit_root
from panelcoint.bootstrap._deviations import Deviations
from panelcoint.bootstrap._pilot import pilot
from panelcoint.bootstrap._process import Process
from panelcoint.inference._runner import NullGenerator
from panelcoint.nulls._model import FittedNull, base_period_cautions
from panelcoint.nulls._unit_roots import UnitRoots
from panelcoint.numerics._adf import adf
from panelcoint.numerics._lags import LagRule
from panelcoint.numerics._least_squares import along
from panelcoint.panel._sample import Sample

# The fewest periods for which Im, Pesaran and Shin (2003) tabulate the Dickey-Fuller
# t-ratio with one lag.
_SHORTEST = 12
# Roughly the mean of that t-ratio for a random walk, in their table.
_RATIO_OF_WALKS = -1.5


class NoConvergence(UnitRoots):
    """The null that the gaps between the series have unit roots.

    The draws are those of `UnitRoots`. A trend in a gap calls for no caution, because
    gaps that close from afar have one.
    """

    def deviations(self, sample: Sample, walks: Process) -> Deviations:
        found = super().deviations(sample, walks)
        if not sample.removes_common_movement:
            return replace(found, gaps=True)
        # Without their common movement, the series still lie around their mean first
        # value, so the gaps are measured from that.
        return replace(found, gaps=True, held=float(found.first.mean()))

    def cautions(self, sample: Sample) -> list[str]:
        if not sample.removes_common_movement:
            return []
        return base_period_cautions(
            sample,
            "Rely on the statistics other than towards_zero, which do not depend on "
            "the base, or use levels in common units.",
        )


def _mean_ratio(sample: Sample, dated: Array) -> Array:
    """Return the mean ``(...)`` of the entities' Dickey-Fuller t-ratios, with one lag.

    `dated` holds the data or draws, ``(..., N, 1, T)``, before the sample's transform.
    """
    ratios = adf(sample.transform(dated), "c", LagRule(np.asarray(1))).t
    return ratios.mean(axis=-1)


def gaps_revert(sample: Sample) -> bool:
    """Return whether a pretest rejects unit roots in the gaps to the entities' mean.

    The gaps must revert clearly more than pilot draws with unit roots do. The `sample`
    must be balanced.
    """
    gaps = replace(sample, time_effects="demean", trend="c")
    statistic = partial(_mean_ratio, gaps)
    with np.errstate(all="ignore"):
        observed = statistic(gaps.values)
    # No draws are needed where the gaps revert no more than random walks do on average.
    if len(sample.periods) < _SHORTEST or not observed < _RATIO_OF_WALKS:
        return False
    walks = UnitRoots(1).bootstrap(gaps, wild=True).generators[0]
    return bool(below_unit_root(observed, pilot(statistic, walks)))


@dataclass(frozen=True, kw_only=True)
class NoCatchingUp(UnitRoots):
    """The null of unit roots, with drifts that may depend on entity characteristics.

    Under the alternative, series that catch up revert to the levels that the
    characteristics explain, and not to levels of their own. `explained` is an
    orthonormal basis ``(q, N)`` of the characteristics, without the constant.
    """

    explained: Array

    def bootstrap(self, sample: Sample, wild: bool) -> FittedNull:
        # The statistic ignores those drifts, so the draws must ignore them too.
        series = sample.values[:, 0]
        growth = along(self.explained, series[:, -1] - series[:, 0])
        paths = np.outer(growth, np.linspace(0, 1, series.shape[1]))
        net = replace(sample, values=sample.values - paths[:, None])
        return super().bootstrap(net, wild)

    def deviations(self, sample: Sample, walks: Process) -> Deviations:
        found = super().deviations(sample, walks)
        first = found.first[:, 0, 0]
        levels = first.mean() + along(self.explained, first)
        return replace(found, trend="n", held=levels[:, None, None])


@dataclass(frozen=True)
class _WalksFrom:
    """A generator of Gaussian `walks` that begin at `first`, ``(N, 1, 1)``."""

    walks: NullGenerator
    first: Array

    @property
    def shape(self) -> tuple[int, ...]:
        return self.walks.shape

    def __call__(self, rng: np.random.Generator, size: int) -> Array:
        walks = self.walks(rng, size)
        return walks - walks[..., :1] + self.first


class Dispersing(UnitRoots):
    """The null of unit roots for a test of sigma convergence.

    Its simulated walks start from the observed gaps, as its bootstrap draws do. The
    variance across walks that start together always rises, so beside those any other
    variance would seem to fall.
    """

    def simulation(self, sample: Sample) -> FittedNull:
        plain = super().simulation(sample)
        gaps = sample.data
        first = gaps[..., :1] / np.sqrt(np.mean(np.diff(gaps) ** 2))
        description = f"{plain.description}, from the observed gaps"
        return FittedNull([_WalksFrom(plain.generators[0], first)], description)
