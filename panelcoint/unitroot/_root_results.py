"""The results of the tests whose series share one root."""

from collections.abc import Callable, Mapping
from typing import ClassVar, Literal

import pandas as pd

from panelcoint._common import Array
from panelcoint._exceptions import InfeasibleTestError
from panelcoint._types import Seed
from panelcoint.base._docs import documented
from panelcoint.base._gaps import gap_intervals
from panelcoint.base._median_unbiased import MedianUnbiased
from panelcoint.base._procedure import Estimates, Evidence
from panelcoint.base._results import HALF_LIVES, half_life_notes, lasting
from panelcoint.base._root_family import RootFamily
from panelcoint.inference._ratios import Ratios
from panelcoint.inference._runner import Job, job_unless_asymptotic
from panelcoint.numerics._half_life import halving_time, root_half_life
from panelcoint.numerics._pooled import PooledFit
from panelcoint.panel._calendar import period_unit
from panelcoint.unitroot._homogeneous import RootEstimates
from panelcoint.unitroot._mhdf_family import CommonRootModel
from panelcoint.unitroot._system import SystemResults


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

    def _family(self) -> RootFamily:
        """The fitted model at any root, with the test's estimator of that root."""
        raise NotImplementedError


class WithGaps(RootResults):
    """The results of a test with one root that also estimates long-run gaps."""

    gaps: pd.Series | None

    def _gap_ratios(self) -> Callable[[Array], Ratios]:
        """The estimator of the gaps."""
        raise NotImplementedError

    def _needs_all_series(self, method: str) -> InfeasibleTestError:
        return InfeasibleTestError(
            f"{method} needs every series, and this fit has {self.n_components} "
            "principal components in their place. Use fewer series than periods, and "
            "leave n_components out."
        )

    @documented
    def gaps_conf_int(
        self,
        alpha: float = 0.05,
        *,
        inference: Literal["bootstrap", "asymptotic"] = "bootstrap",
        reps: int = 999,
        rng: Seed = 0,
        n_jobs: int = 1,
        progress: bool | None = None,
    ) -> pd.DataFrame:
        """Intervals for `gaps`: the values that a test does not reject.

        Parameters
        ----------
        alpha : float
            One less the coverage of each interval.
        %(restriction)s

        Returns
        -------
        DataFrame
            ``lower`` and ``upper`` by gap. Where the data do not pin a gap down, a
            bound is infinite and an `UnboundedWarning` says so.

        Examples
        --------
        %(rates)s
        >>> pc.MHDF(rates, benchmark="tb3ms").fit(reps=19).gaps_conf_int(reps=99).shape
        (2, 2)
        """
        job = job_unless_asymptotic(inference, reps, rng, n_jobs, progress)
        self._refuse_breaks("gaps_conf_int")
        if self._sample.trend != "c":
            raise InfeasibleTestError(
                f'With trend="{self._sample.trend}" the model has no constant long-run '
                'gaps to estimate. Use trend="c".'
            )
        if self.gaps is None:
            raise self._needs_all_series("gaps_conf_int")
        labels = self.gaps.index
        bounds = self._family().gap_bounds(self._gap_ratios(), labels, alpha, job)
        return gap_intervals(bounds, self.phi < 1)


class CommonRootResults(RootResults):
    """The results of a root in the model `common`; `facts` join the summary."""

    def __init__(
        self,
        evidence: Evidence[RootEstimates],
        common: CommonRootModel,
        facts: Mapping[str, object] | None = None,
    ) -> None:
        self._common = common
        method = common.method
        estimates, n = evidence.estimates, common.system.n_components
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

    @documented
    def median_unbiased(
        self,
        alpha: float = 0.05,
        *,
        reps: int = 999,
        rng: Seed = 0,
        n_jobs: int = 1,
        progress: bool | None = None,
    ) -> MedianUnbiased:
        """Correct `phi` and the half-life for their bias, and give their intervals.

        The estimate is the root at which the observed t-ratio is the median of the
        drawn ones, and the interval inverts the outer quantiles (Hansen 1999).

        Parameters
        ----------
        %(median_unbiased)s

        Returns
        -------
        MedianUnbiased

        Examples
        --------
        %(regions)s
        >>> res = pc.MHDF(regions, contrast="mean").fit(reps=19)
        >>> bool(res.median_unbiased(reps=99).phi > res.phi)
        True
        """
        job = Job.checked(reps, rng, n_jobs, progress)
        self._refuse_breaks("median_unbiased")
        return self._family().median_unbiased(
            self.model, self.phi, alpha, job, halving_time
        )

    def _family(self) -> RootFamily:
        return self._common.family()
