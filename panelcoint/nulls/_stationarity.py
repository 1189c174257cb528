"""The null that every series is stationary around its deterministic terms."""

import numpy as np

from panelcoint._common import Array
from panelcoint.bootstrap._process import Process
from panelcoint.bootstrap._sieve import SieveFitter, describe_sieve
from panelcoint.inference._gaussian import WhiteNoise
from panelcoint.nulls._accounts import sieve_account
from panelcoint.nulls._model import FittedNull, NullModel
from panelcoint.panel._sample import Sample
from panelcoint.panel._spans import Spans


def fit_stationary_sieve(
    dated: Array,
    spans: Spans,
    trend: str,
    wild: bool,
    cap: Array | float,
    dependence: float | None = None,
    seasons: int = 0,
) -> Process:
    """Fit a sieve to the levels of series that are stationary around `trend`.

    Parameters
    ----------
    dated : ndarray
        The levels, ``(N, 1, T)``.
    spans : Spans
        Their spans.
    trend : str
        The deterministic terms. The series lose at least their means.
    wild : bool
        Whether each period keeps its own residuals.
    cap : ndarray or float
        The largest root of the autoregressions, for all entities or for each, ``(N,)``.
    dependence : float, optional
        As in `Shocks.of`.
    seasons : int
        The number of seasons whose effects were removed from the data, or zero.
    """
    centred = spans.date(
        spans.detrend(spans.align(dated), "ct" if trend == "ct" else "c")
    )
    sums = np.pad(centred.cumsum(axis=-1), [(0, 0), (0, 0), (1, 0)])
    longer = spans.later(-1)
    with np.errstate(all="ignore"):
        fitter = SieveFitter(
            sums, longer, False, wild, trend, cap, dependence, seasons=seasons
        )
        sieve = fitter.choose()
    # The sieve was fitted to the changes of the sums, which are the series themselves.
    return sieve.observed_as(offset=np.zeros(dated.shape), first=None)


class Stationarity(NullModel):
    """The null of stationarity, whose draws come from a sieve of the levels."""

    def account(self, process: Process) -> list[str]:
        return [
            sieve_account(process, "the levels of the series"),
            "Their roots are capped as by Sul, Phillips and Choi (2005).",
        ]

    def bootstrap(self, sample: Sample, wild: bool) -> FittedNull:
        # Without this cap (Sul, Phillips and Choi 2005), the draws would mimic a unit
        # root in the data, and a stationarity test would have no power.
        cap = 1 - sample.dated.length**-0.5
        sieve = fit_stationary_sieve(
            sample.own_movements(),
            sample.dated,
            sample.trend,
            wild,
            cap,
            seasons=sample.n_seasons,
        )
        return FittedNull([sieve], describe_sieve(sieve, "stationary sieve"))

    def simulation(self, sample: Sample) -> FittedNull:
        return FittedNull(
            [WhiteNoise(sample.values.shape)], "independent Gaussian noise"
        )
