"""The null that every series has a unit root."""

from dataclasses import dataclass

from panelcoint._common import Array
from panelcoint.bootstrap._deviations import Deviations
from panelcoint.bootstrap._process import Process
from panelcoint.bootstrap._sieve import describe_sieve, fit_iid_sieve
from panelcoint.bootstrap._slow_sieve import fit_swinging_sieve
from panelcoint.nulls._accounts import sieve_account, slow_account
from panelcoint.nulls._model import FittedNull, NullModel
from panelcoint.panel._sample import Sample
from panelcoint.panel._spans import Spans


class WalkingSeries(NullModel):
    """The base class of the nulls under which the series themselves have unit roots."""

    @property
    def can_revert(self) -> bool:
        return True

    def deviations(self, sample: Sample, walks: Process) -> Deviations:
        dated = sample.own_movements()
        trend = sample.trend or "c"
        return Deviations(walks, dated, sample.dated, trend)


@dataclass(frozen=True)
class UnitRoots(WalkingSeries):
    """The null of unit roots, whose draws come from a sieve of the differences.

    The draws have no drift: a test without a trend has a null without one, and a test
    with a trend is invariant to it. Wild draws keep any long swings that are larger
    than a random walk's.

    Attributes
    ----------
    max_order : int
        The test's own highest lag order, which the sieve may use too.
    min_order : int
        The lowest order of the sieve, where the sample permits.
    """

    max_order: int = 0
    min_order: int = 1

    def sieve(
        self,
        dated: Array,
        spans: Spans,
        sample: Sample,
        wild: bool,
    ) -> Process:
        """Fit the sieve to the levels `dated`, ``(N, 1, T)``, which cover the `spans`.

        The `sample` gives only the test's deterministic terms and seasons.
        """
        trended = sample.trend == "ct"
        if wild:
            return fit_swinging_sieve(
                dated, spans, trended, self.max_order, self.min_order, sample.n_seasons
            )
        return fit_iid_sieve(
            dated,
            spans,
            drift=False,
            trended=trended,
            max_order=self.max_order,
            min_order=self.min_order,
            seasons=sample.n_seasons,
        )

    def account(self, process: Process) -> list[str]:
        return [
            sieve_account(process, "the changes in the series"),
            "The draws start from the observed first values.",
            slow_account(process),
        ]

    def bootstrap(self, sample: Sample, wild: bool) -> FittedNull:
        sieve = self.sieve(sample.own_movements(), sample.dated, sample, wild)
        return FittedNull([sieve], describe_sieve(sieve))
