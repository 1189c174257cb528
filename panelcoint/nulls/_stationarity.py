"""The null that every series is stationary around its deterministic terms."""

from dataclasses import dataclass

import numpy as np

from panelcoint._common import Array
from panelcoint.inference._gaussian import WhiteNoise
from panelcoint.nulls._model import FittedNull, NullModel
from panelcoint.nulls._sieve import Sieve, SieveFitter
from panelcoint.panel._sample import Sample
from panelcoint.panel._spans import Spans


@dataclass(frozen=True)
class StationarySieve:
    """Draws stationary series with zero means, as the differences of a `Sieve`."""

    sums: Sieve

    @property
    def shape(self) -> tuple[int, ...]:
        return (*self.sums.shape[:-1], self.sums.shape[-1] - 1)

    @property
    def description(self) -> str:
        return self.sums.description.replace("sieve", "stationary sieve")

    def __call__(self, rng: np.random.Generator, size: int) -> Array:
        return self.sums.changes(rng, size).copy()


def fit_stationary_sieve(
    dated: Array,
    spans: Spans,
    rng: np.random.Generator,
    trend: str,
    wild: bool,
    cap: Array | float,
    dependence: float | None = None,
    seasons: int = 0,
) -> StationarySieve:
    """Fit the sieve to the levels ``(N, 1, T)`` around `trend`, with roots to `cap`."""
    centred = spans.date(
        spans.detrend(spans.align(dated), "ct" if trend == "ct" else "c")
    )
    sums = np.pad(centred.cumsum(axis=-1), [(0, 0), (0, 0), (1, 0)])
    longer = spans.later(-1)
    with np.errstate(all="ignore"):
        fitter = SieveFitter(
            sums, longer, False, wild, rng, trend, cap, dependence, seasons=seasons
        )
        return StationarySieve(fitter.choose())


class Stationarity(NullModel):
    """A sieve of the levels."""

    def bootstrap(
        self, sample: Sample, rng: np.random.Generator, wild: bool
    ) -> FittedNull:
        # Without this cap (Sul, Phillips and Choi 2005), the draws would mimic a unit
        # root in the data, and a stationarity test would have no power.
        cap = 1 - sample.dated.length**-0.5
        sieve = fit_stationary_sieve(
            sample.own_movements(),
            sample.dated,
            rng,
            sample.trend,
            wild,
            cap,
            seasons=sample.n_seasons,
        )
        return FittedNull([sieve], sieve.description)

    def simulation(self, sample: Sample) -> FittedNull:
        return FittedNull(
            [WhiteNoise(sample.values.shape)], "independent Gaussian noise"
        )
