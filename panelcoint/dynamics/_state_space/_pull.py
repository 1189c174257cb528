"""The results of the state-space models that have a mechanism of convergence."""

from dataclasses import replace
from functools import partial
from typing import ClassVar

import numpy as np
import pandas as pd
from scipy import stats

from panelcoint._common import Array, fraction
from panelcoint.base._docs import documented
from panelcoint.base._gaps import gap_intervals
from panelcoint.base._wald import RestrictionTest, chi_squared_test
from panelcoint.dynamics._state_space._fit import ComponentsFit
from panelcoint.dynamics._state_space._profile import allows_unit_root, gap_distance
from panelcoint.dynamics._state_space._results import ComponentsResults
from panelcoint.dynamics._state_space._search import Search
from panelcoint.dynamics._state_space._trends import MAX_ROOT, Pull
from panelcoint.inference._runner import Job, run_tasks
from panelcoint.numerics._linalg import standard_errors


@documented
class PullResults(ComponentsResults):
    """The results of a state-space model in which the series converge.

    Examples
    --------
    %(regions)s
    >>> gap = regions["Southeast"] - regions["Mideast"]
    >>> pc.GapUC(gap, cycle=False).fit().half_life_unit
    'years'
    """

    _exported: ClassVar[tuple[str, ...]] = (
        "phi",
        "half_life",
        "root_half_life",
        "gap_half_life",
        "half_life_unit",
    )
    _better_intervals = "gaps_conf_int() or, in a short sample, that of GapECM"

    def __init__(self, fit: ComponentsFit, trend: Pull, to_gaps: Array) -> None:
        """`to_gaps` turns the series into the gaps that are reported."""
        super().__init__(fit)
        estimate, data = fit.estimate, fit.estimate.system.data
        self._trend, self._pull = (
            trend,
            estimate.parts["pull"][np.ix_(data.back, data.back)],
        )
        # The gaps as combinations of their parameters.
        self._combinations = rows = to_gaps @ trend.gap_loadings(data)[data.back]
        self._gaps = to_gaps @ estimate.parts["gaps"][data.back]
        self._gap_covariance = np.zeros_like(to_gaps)
        if not trend.absolute:
            at = estimate.space.places["gap"]
            self._gap_covariance = rows @ estimate.covariance[at, at] @ rows.T
            if estimate.unidentified[at].any():
                self._gap_covariance[:] = np.nan
        self._facts["Order"] = trend.order
        self._facts["Convergence"] = "absolute" if trend.absolute else "relative"

    def _judge_convergence(self) -> None:
        estimate, slowest = self._fit.estimate, float(np.max(self.phi))
        self._converges = slowest < MAX_ROOT - 1e-5
        held = self.params.index[estimate.fixed].str.contains(r"^phi|\.toward\.").any()
        self._note_convergence(
            self._converges,
            lambda: (
                self._fit.estimated
                and not held
                and allows_unit_root(estimate, stats.chi2.isf(0.05, 1))
            ),
            np.ndim(self.phi) == 0,
        )

    @documented
    def gaps_conf_int(
        self, alpha: float = 0.05, *, n_jobs: int = 1, progress: bool | None = None
    ) -> pd.DataFrame:
        """Intervals for the long-run gaps, from the profile likelihood.

        They are too narrow in short samples; those of `GapECM` and `ConvergenceVECM`
        hold better.

        Parameters
        ----------
        alpha : float
            One less the coverage of each interval.
        n_jobs : int
            Processes to use, or -1 for all. It does not change the answer.
        progress : bool, optional
            Whether to show a bar; by default after two seconds.

        Returns
        -------
        DataFrame
            ``lower`` and ``upper`` by gap. Where the data do not pin a gap down, a
            bound is infinite and an `UnboundedWarning` says so.

        Examples
        --------
        %(rates)s
        >>> res = pc.GapUC(rates["tb1yr"] - rates["tb3ms"], order=1, cycle=False).fit()
        >>> bool(0 < res.gaps_conf_int().loc[:, "lower"].item() < res.gap)
        True
        """
        critical = stats.chi2.isf(fraction("alpha", alpha), 1)
        job, labels = Job.checked(1, 0, n_jobs, progress), self._sample.labels
        if self._trend.absolute:
            return pd.DataFrame(0.0, labels, ["lower", "upper"])
        data, errors = (
            self._fit.estimate.system.data,
            standard_errors(self._gap_covariance),
        )
        ranges = np.ptp(self._to_gaps @ data.filled[data.back], axis=1)
        tasks = [
            (sign * row, error, reach)
            for row, error, reach in zip(
                self._combinations, errors, ranges, strict=True
            )
            for sign in (-1, 1)
        ]
        walk = partial(gap_distance, self._fit.estimate, critical)
        distances = run_tasks(walk, tasks, job.n_jobs, job.progress, "Profiling")
        bounds = self._gaps[:, None] + np.reshape(distances, (-1, 2)) * [-1, 1]
        frame = pd.DataFrame(bounds, labels, ["lower", "upper"])
        return gap_intervals(frame, self._converges)

    def _likelihood_ratio(self) -> float:
        """That of relative against absolute convergence."""
        estimate = self._fit.estimate
        system, mine = estimate.system, estimate.found.peak.value
        search = Search(system.data, 2000, None, estimate.space.fixed)
        form = replace(
            system.form, trend=replace(self._trend, absolute=not self._trend.absolute)
        )
        # The other model starts from this fit too, whatever that started from.
        other = search.ends(form, [estimate.parts]).values[0]
        return 2 * max(other - mine if self._trend.absolute else mine - other, 0.0)

    @documented
    def test_absolute(self) -> RestrictionTest:
        """Test that the long-run gaps are zero, by likelihood ratio.

        This fits the other model, with the gaps as fixed parameters in both.

        Examples
        --------
        %(regions)s
        >>> gap = regions["Southeast"] - regions["Mideast"]
        >>> pc.GapUC(gap, cycle=False).fit().test_absolute().df
        1
        """
        return chi_squared_test(
            "Likelihood ratio test (Harvey and Carvalho 2002)",
            "Convergence is absolute.",
            {"likelihood_ratio": self._likelihood_ratio()},
            self._combinations.shape[1],
            "The chi-squared distribution supposes that the series converge.",
        )
