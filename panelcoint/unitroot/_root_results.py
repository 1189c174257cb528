"""The results of the tests whose series share one root."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import ClassVar, Literal

import numpy as np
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
from panelcoint.output._blocks import Block
from panelcoint.panel._calendar import period_unit
from panelcoint.unitroot._homogeneous import RootEstimates
from panelcoint.unitroot._mhdf_family import CommonRootModel
from panelcoint.unitroot._regime_root import RegimeRoot
from panelcoint.unitroot._system import SystemResults

# A summary shows the gaps by regime if there are at most so many gaps and regimes.
_MOST_SHOWN = 25
_MOST_REGIMES_SHOWN = 4


@documented
class RootResults(SystemResults):
    """The results of a test with one root: those of a system test, and these.

    Attributes
    ----------
    phi, phi_se : float
        The common autoregressive root, below one if the series converge, and its GLS
        standard error. The root is biased downwards, and is not normal near one, so
        take its interval from ``median_unbiased()``.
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

    _exported: ClassVar[tuple[str, ...]] = ("phi", "phi_se", *HALF_LIVES)

    def __init__(
        self,
        evidence: Evidence[Estimates],
        n_components: int,
        fit: PooledFit,
        gap_half_life: float,
    ) -> None:
        super().__init__(evidence, n_components)
        self.phi = self._root = float(1 + fit.params[0])
        self.phi_se = float(fit.first_se)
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

    def _regime_root(self) -> RegimeRoot | None:
        """The model with each regime's own terms, if the options allow one."""
        raise NotImplementedError

    def _by_regime(self, method: str) -> RegimeRoot:
        """That model, or the refusal of a `method` that needs it."""
        model = self._regime_root()
        if model is None:
            raise InfeasibleTestError(
                f"With breaks, {method} needs every series to have intercepts of its "
                "own. Leave out exog and n_components, and use fewer series than "
                "periods."
            )
        if (error := model.refusal(method)) is not None:
            raise error
        return model

    def _unbiased_by_regime(self, alpha: float, job: Job) -> MedianUnbiased:
        family = self._by_regime("median_unbiased").family()
        return family.median_unbiased(self.model, self.phi, alpha, job, halving_time)


class WithGaps(RootResults):
    """The results of a test with one root that also estimates long-run gaps."""

    gaps: pd.Series | None
    _exported: ClassVar[tuple[str, ...]] = ("regime_gaps", "regime_gaps_se")
    regime_gaps: pd.DataFrame | None = None
    regime_gaps_se: pd.DataFrame | None = None

    def _add_regime_gaps(self, labels: pd.Index) -> None:
        """Estimate each regime's long-run gaps, if there are breaks and a constant."""
        if self.break_dates is None or self._sample.trend != "c":
            return
        try:
            model = self._by_regime("regime_gaps")
        except InfeasibleTestError as error:
            self._notes.append(str(error))
            return
        with np.errstate(all="ignore"):
            found = model.gap_ratios(model.sample.series)
            root = model.root(model.sample.series)[0]
        self.regime_gaps, self.regime_gaps_se = (
            pd.DataFrame(x.reshape(len(labels), -1), labels, model.labels)
            for x in (found.estimate, np.sqrt(found.variance))
        )
        if len(labels) <= _MOST_SHOWN and len(model.labels) <= _MOST_REGIMES_SHOWN:
            names = [f"from {x}" for x in model.labels.astype(str)]
            table = self.regime_gaps.set_axis(names, axis=1)
            self._blocks.append(Block.of(table, "long-run gap"))
        self._notes.append(
            "The gaps by regime come from a regression with each regime's own "
            f"intercepts, whose root is {root:.3f}. They mean something only if the "
            "series converge, and gaps_conf_int() shows how well they are known."
        )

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
            ``lower`` and ``upper`` by gap or, with breaks, by gap and regime. Where the
            data do not pin a gap down, a bound is infinite and an `UnboundedWarning`
            says so. Estimated dates of breaks are taken as known.

        Examples
        --------
        %(rates)s
        >>> pc.MHDF(rates, benchmark="tb3ms").fit(reps=19).gaps_conf_int(reps=99).shape
        (2, 2)
        """
        job = job_unless_asymptotic(inference, reps, rng, n_jobs, progress)
        if self._sample.trend != "c":
            raise InfeasibleTestError(
                f'With trend="{self._sample.trend}" the model has no constant long-run '
                'gaps to estimate. Use trend="c".'
            )
        if self.break_dates is not None:
            model = self._by_regime("gaps_conf_int")
            assert self.regime_gaps is not None
            index = pd.MultiIndex.from_product([self.regime_gaps.index, model.labels])
            family = model.family()
            bounds = family.gap_bounds(model.gap_ratios, index, alpha, job)
            return gap_intervals(bounds, family.observed[0] < 1)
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
        drawn ones, and the interval inverts the outer quantiles (Hansen 1999). With
        breaks, the t-ratio is that of a regression with each regime's own terms.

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
        if self.break_dates is not None:
            return self._unbiased_by_regime(alpha, job)
        return self._family().median_unbiased(
            self.model, self.phi, alpha, job, halving_time
        )

    def _family(self) -> RootFamily:
        return self._common.family()

    def _regime_root(self) -> RegimeRoot | None:
        common = self._common
        if self._reduced or common.subspace is not None:
            return None
        lags = int(self._evidence.estimates.lags.max())
        return RegimeRoot(self._sample, lags, common.method.own_lags, common.to_gaps)
