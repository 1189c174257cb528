"""The results of the tests whose series share one root."""

from collections.abc import Mapping
from typing import ClassVar

from panelcoint.base._docs import documented
from panelcoint.base._procedure import Estimates, Evidence
from panelcoint.base._results import HALF_LIVES, half_life_notes, lasting
from panelcoint.numerics._half_life import root_half_life
from panelcoint.numerics._pooled import PooledFit
from panelcoint.panel._calendar import period_unit
from panelcoint.unitroot._homogeneous import CommonRoot, RootEstimates
from panelcoint.unitroot._system import System, SystemResults


@documented
class RootResults(SystemResults):
    """The results of a test with one root: those of a system test, and these.

    Attributes
    ----------
    phi : float
        The common autoregressive root; below one, the series converge.
    half_life : float
        The same as `root_half_life`, which is how the papers define it.
    %(half_lives)s

    Examples
    --------
    %(regions)s
    >>> res = pc.MHDF(regions, contrast="mean", trend="n").fit(reps=19)
    >>> round(res.phi, 3)
    0.986
    """

    _exported: ClassVar[tuple[str, ...]] = ("phi", *HALF_LIVES)

    def __init__(
        self,
        evidence: Evidence[Estimates],
        n_components: int,
        fit: PooledFit,
        gap_half_life: float,
    ) -> None:
        super().__init__(evidence, n_components)
        self.phi = self._root = float(1 + fit.params[0])
        self.half_life = self.root_half_life = float(root_half_life(self.phi))
        self.gap_half_life = gap_half_life
        self.half_life_unit = unit = period_unit(evidence.sample.periods)
        self._facts |= {
            "Root (phi)": self.phi,
            "Half-life": lasting(self.half_life, unit),
        }
        self._notes += half_life_notes(gap_half_life, self.half_life, unit, True)


class CommonRootResults(RootResults):
    """The results of a root that `method` estimated; `facts` join the summary."""

    def __init__(
        self,
        evidence: Evidence[RootEstimates],
        system: System,
        method: CommonRoot,
        facts: Mapping[str, object] | None = None,
    ) -> None:
        estimates, n = evidence.estimates, system.n_components
        super().__init__(evidence, n, estimates.fit, method.half_life(estimates))
        several = evidence.sample.contrasts is not None and n > 1
        if method.estimator != "iterated":
            self._facts["Estimator"] = method.estimator
        self._facts |= facts or {}
        if method.own_lags and several and estimates.lags.any():
            self._notes.append(
                "Each equation has only its own lags, so the result depends on the "
                "benchmark or contrasts."
            )
        if method.pooled:
            self._notes.append(
                "The pooled statistic ignores cross-correlation: "
                + "it depends on the benchmark, and " * several
                + "its asymptotic p-value supposes independent series."
            )
