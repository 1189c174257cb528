"""The results of the state-space models that have a mechanism of convergence."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import ClassVar, Literal

import numpy as np
import pandas as pd
from scipy import stats

from panelcoint._common import Array, fraction
from panelcoint._exceptions import InfeasibleTestError
from panelcoint._types import Seed
from panelcoint.base._docs import documented
from panelcoint.base._gaps import gap_intervals
from panelcoint.base._procedure import usable_draws
from panelcoint.base._wald import CHI_SQUARED_NOTE, RestrictionTest, chi_squared_test
from panelcoint.dynamics._forecast import StateProcess
from panelcoint.dynamics._forecasting import Project
from panelcoint.dynamics._state_space._bootstrap import drawn_ratios
from panelcoint.dynamics._state_space._fit import ComponentsFit, Estimate
from panelcoint.dynamics._state_space._posterior import project_posterior
from panelcoint.dynamics._state_space._profile import allows_unit_root, gap_distance
from panelcoint.dynamics._state_space._results import ComponentsResults
from panelcoint.dynamics._state_space._search import Search
from panelcoint.dynamics._state_space._system import System
from panelcoint.dynamics._state_space._trends import MAX_ROOT, Pull
from panelcoint.inference._intervals import half_width
from panelcoint.inference._pvalues import require_draws
from panelcoint.inference._runner import Job, job_unless_asymptotic, run_tasks
from panelcoint.numerics._linalg import standard_errors


def _marked(project: Project, processes: StateProcess) -> Array:
    """`project` of `processes`, and after their means and sizes whether they are
    stable. Only the unrestricted structure can be explosive."""
    found = project(processes)
    roots = np.abs(np.linalg.eigvals(processes.transition)).max(axis=-1)
    # A repeated unit root is computed only to the root of the rounding error.
    stable = np.broadcast_to(roots[:, None, None, None] < 1 + 1e-4, found[:, :1].shape)
    return np.concatenate([found, stable], axis=1)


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
        "phi_se",
        "half_life",
        "root_half_life",
        "gap_half_life",
        "half_life_unit",
    )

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

    def _project_draws(self, job: Job, project: Project) -> tuple[Array, Array]:
        # The estimates often have a trend without shocks, which they would extrapolate
        # for ever. The mean over the draws does not.
        found = project_posterior(self._fit.estimate, job, partial(_marked, project))
        draws, stable = found[:, :2], found[:, 2, 0, 0] > 0
        if not (self._fit.estimated and stable.any()):
            return project(self._process)[0], draws
        return draws[stable, 0].mean(axis=0), draws

    def _point_forecasts(self, job: Job, project: Project) -> Array:
        if self._fit.estimated:
            return self._project_draws(job, project)[0]
        return super()._point_forecasts(job, project)

    @documented
    def gaps_conf_int(
        self,
        alpha: float = 0.05,
        *,
        inference: Literal["bootstrap", "asymptotic"] = "bootstrap",
        reps: int = 99,
        rng: Seed = 0,
        n_jobs: int = 1,
        progress: bool | None = None,
    ) -> pd.DataFrame:
        """Intervals for the long-run gaps: the values that a likelihood ratio test
        does not reject.

        Parameters
        ----------
        alpha : float
            One less the coverage of each interval.
        %(refits)s

        Returns
        -------
        DataFrame
            ``lower`` and ``upper`` by gap. Where the data do not pin a gap down, a
            bound is infinite and an `UnboundedWarning` says so.

        Examples
        --------
        %(rates)s
        >>> res = pc.GapUC(rates["tb1yr"] - rates["tb3ms"], order=1, cycle=False).fit()
        >>> bool(0 < res.gaps_conf_int(reps=19).loc[:, "lower"].item() < res.gap)
        True
        """
        critical = stats.chi2.isf(fraction("alpha", alpha), 1)
        job = job_unless_asymptotic(inference, reps, rng, n_jobs, progress)
        estimate, labels = self._fit.estimate, self._sample.labels
        if self._trend.absolute:
            return pd.DataFrame(0.0, labels, ["lower", "upper"])
        if job is not None:
            require_draws(job.reps, alpha)
            draws = drawn_ratios(estimate, estimate.system, False, job)
            critical = half_width(usable_draws(draws, []), alpha).item()
        data = estimate.system.data
        errors = standard_errors(self._gap_covariance)
        ranges = np.ptp(self._to_gaps @ data.filled[data.back], axis=1)
        tasks = [
            (sign * row, error, reach)
            for row, error, reach in zip(
                self._combinations, errors, ranges, strict=True
            )
            for sign in (-1, 1)
        ]
        walk = partial(gap_distance, estimate, critical)
        distances = run_tasks(walk, tasks, n_jobs, progress, "Profiling")
        bounds = self._gaps[:, None] + np.reshape(distances, (-1, 2)) * [-1, 1]
        frame = pd.DataFrame(bounds, labels, ["lower", "upper"])
        return gap_intervals(frame, self._converges)

    def _both_models(self) -> tuple[Estimate, Estimate]:
        """The estimates under absolute and under relative convergence."""
        mine = self._fit.estimate
        data, fixed = mine.system.data, mine.space.fixed
        trend = replace(self._trend, absolute=not self._trend.absolute)
        system = System(data, replace(mine.system.form, trend=trend))
        # The other model starts from this fit too, whatever that started from.
        found = Search(data, 2000, None, fixed)(system.form, also=[mine.parts])
        other = Estimate(system, replace(system.space, fixed=fixed), found)
        return (mine, other) if self._trend.absolute else (other, mine)

    @documented
    def test_absolute(
        self,
        *,
        inference: Literal["bootstrap", "asymptotic"] = "bootstrap",
        reps: int = 99,
        rng: Seed = 0,
        n_jobs: int = 1,
        progress: bool | None = None,
    ) -> RestrictionTest:
        """Test that the long-run gaps are zero, by likelihood ratio.

        This fits the other model, with the gaps as fixed parameters in both.

        Parameters
        ----------
        %(refits)s

        Examples
        --------
        %(regions)s
        >>> gap = regions["Southeast"] - regions["Mideast"]
        >>> pc.GapUC(gap, cycle=False).fit().test_absolute(reps=19).df
        1
        """
        job = job_unless_asymptotic(inference, reps, rng, n_jobs, progress)
        fixed = [x for x in self._fit.estimate.space.fixed if x.startswith("gap")]
        if fixed:
            raise InfeasibleTestError(
                f"test_absolute compares free gaps with gaps of zero, and {fixed[0]} "
                "is fixed in this fit. Fit the model without that constraint."
            )
        absolute, relative = self._both_models()
        gain = relative.found.peak.value - absolute.found.peak.value
        note, draws = CHI_SQUARED_NOTE, None
        if job is not None:
            draws = usable_draws(drawn_ratios(absolute, relative.system, True, job), [])
            note = (
                f"The p-value is from {len(draws)} wild bootstrap draws under the "
                "null, from the observed first values and at parameters from their "
                "posterior. It supposes that the series converge."
            )
        return chi_squared_test(
            "Likelihood ratio test (Harvey and Carvalho 2002)",
            "Convergence is absolute.",
            {"likelihood_ratio": 2 * max(gain, 0.0)},
            self._combinations.shape[1],
            note,
            draws,
        )
