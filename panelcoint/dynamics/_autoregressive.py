"""What the results of the autoregressive convergence models share: their inference."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np
import pandas as pd

from panelcoint._common import Array
from panelcoint._exceptions import InfeasibleTestError
from panelcoint._types import Seed
from panelcoint.base._account import lags_account
from panelcoint.base._docs import documented
from panelcoint.base._gaps import gap_intervals
from panelcoint.base._median_unbiased import MedianUnbiased
from panelcoint.base._root_family import RootFamily
from panelcoint.base._wald import RestrictionTest
from panelcoint.dynamics._adjustment import Adjustment, likelihood_ratio
from panelcoint.dynamics._adjustment_draws import root_family
from panelcoint.dynamics._forecast import vector_autoregression
from panelcoint.dynamics._forecasting import Project
from panelcoint.dynamics._results import DynamicResults
from panelcoint.dynamics._shrunk import ShrunkModel
from panelcoint.inference._runner import Job, job_unless_asymptotic
from panelcoint.numerics._autoregression import innovations
from panelcoint.numerics._lags import LagRule
from panelcoint.numerics._linalg import gram
from panelcoint.unitroot._mhdf_limits import mhdf


@documented
class AutoregressiveResults(DynamicResults):
    """The results of an error correction model: those of a convergence model, with
    tests and intervals that hold when convergence is slow.

    Examples
    --------
    %(regions)s
    >>> res = pc.GapECM(regions["Southeast"] - regions["Mideast"]).fit()
    >>> isinstance(res, pc.results.AutoregressiveResults)
    True
    """

    # The half-life of the model with these coefficients in levels.
    _halving_time: Callable[[Array], float]
    # The common growth rate and its standard error; one gap has none.
    _growth = (0.0, 0.0)

    def _set_process(
        self,
        adjustment: Adjustment,
        impact: Array,
        constant: Array,
        short_run: Array,
        sigma: Array,
        reference: Array,
    ) -> None:
        """Keep the fitted model, whose gaps are the series less `reference` of them."""
        sample, n = self._sample, len(impact)
        series, self.lags = sample.series, short_run.shape[1] // n
        self._adjustment, self._dynamic_df = adjustment, self.lags + 1
        self._history = pd.DataFrame(sample.unadjusted.T, sample.periods, sample.labels)
        errors = innovations(np.diff(series), short_run) - impact @ series[:, :-1]
        errors = (errors - constant[:, None])[:, self.lags :]
        nobs = errors.shape[1]
        self.resid = pd.DataFrame(errors.T, sample.periods[-nobs:], sample.labels)
        spread = np.linalg.slogdet(2 * np.pi * gram(errors) / nobs)[1]
        self.llf = float(-nobs / 2 * (spread + n))
        self._process = vector_autoregression(
            series, impact, constant, short_run, sigma
        )
        self._to_gaps = np.eye(n) - reference
        # The same gaps, from those that the adjustment acts on.
        self._combinations = self._to_gaps[:, : len(adjustment.relations)]
        design = np.eye(n, n + short_run.shape[1])
        self._loadings = (design, *[self._to_gaps @ design] * 2)  # type: ignore[assignment]

    def _tuning_account(self) -> list[str]:
        adjustment = self._adjustment
        gaps = "fixed at zero" if adjustment.absolute else "estimated"
        return [
            f"The long-run gaps are {gaps}.",
            lags_account(adjustment.rule, self.lags),
        ]

    def _forecast_account(self, reps: int) -> str:
        return (
            "The forecasts shrink the coefficients towards a model with one speed of "
            "adjustment, as in a Bayesian vector autoregression (Litterman 1986), and "
            f"allow no explosive root. Their bands mix the forecasts of {reps:,} draws "
            "of the parameters."
        )

    def _family(self, adjustment: Adjustment | None = None) -> RootFamily:
        return root_family(
            adjustment or self._adjustment, self._sample, self._combinations
        )

    def _judge_convergence(self, converges: bool, one_root: bool = True) -> None:
        self._converges = converges
        self._one_root = one_root or len(self._adjustment.relations) == 1
        self._note_convergence(converges, self._allows_one, self._one_root)

    def _allows_one(self) -> bool:
        if self._one_root:
            return self._family().allows_one()
        # With several roots, by the Dickey-Fuller limit of the slowest one's t-ratio.
        model = self._adjustment
        fit = model.estimate(model.regress(self._sample.series))
        speeds, vectors = np.linalg.eig(model.relations @ fit.impact)
        j = speeds.real.argmax()
        gradient = np.outer(np.linalg.pinv(vectors)[j] @ model.relations, vectors[:, j])
        t = speeds[j].real / np.sqrt(model.variance(fit, gradient.real))
        return bool(mhdf(1, "n" if model.absolute else "c").cdf(t) > 0.025)

    def _project_draws(self, job: Job, project: Project) -> tuple[Array, Array]:
        model = self._adjustment
        lags = LagRule(np.asarray(self.lags))
        family = self._family(replace(model, patterns=model.uniform[None], rule=lags))
        bias = min(family.observed[0] - family.corrected, 0.0)
        shrunk = self._shrunk()
        return project(shrunk.expected())[0], shrunk.project(job, bias, project)

    def _shrunk(self) -> ShrunkModel:
        series = self._sample.series
        return ShrunkModel(self._adjustment, series, self.lags, *self._growth)

    def _point_forecasts(self, job: Job, project: Project) -> Array:
        return project(self._shrunk().expected())[0]

    def _test(
        self, null: str, small: Adjustment, large: Adjustment, df: int, job: Job | None
    ) -> RestrictionTest:
        small, large = (replace(x, weighted=True) for x in (small, large))
        return self._family(small).restriction_test(
            "Likelihood ratio test (Harvey and Carvalho 2002)",
            null,
            ["likelihood_ratio"],
            partial(likelihood_ratio, self._adjustment, small, large),
            df,
            job,
        )

    @documented
    def test_absolute(
        self,
        *,
        inference: Literal["bootstrap", "asymptotic"] = "bootstrap",
        reps: int = 999,
        rng: Seed = 0,
        n_jobs: int = 1,
        progress: bool | None = None,
    ) -> RestrictionTest:
        """Test that all long-run gaps are zero, by likelihood ratio.

        Parameters
        ----------
        %(restriction)s

        Examples
        --------
        %(regions)s
        >>> res = pc.ConvergenceVECM(regions, structure="deviation").fit()
        >>> res.test_absolute(reps=99).df
        7
        """
        job = job_unless_asymptotic(inference, reps, rng, n_jobs, progress)
        small, large = (replace(self._adjustment, absolute=x) for x in (True, False))
        df = len(small.relations)
        return self._test("Convergence is absolute.", small, large, df, job)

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
        """Correct the root and the half-life for their bias, and give their intervals.

        The estimate is the root at which the observed t-ratio is the median of the
        drawn ones, and the interval inverts the outer quantiles (Hansen 1999). It
        needs one root: one gap, two series, or the homogeneous structure.

        Parameters
        ----------
        %(median_unbiased)s

        Returns
        -------
        MedianUnbiased

        Examples
        --------
        %(regions)s
        >>> res = pc.GapECM(regions["Southeast"] - regions["Mideast"]).fit()
        >>> bool(res.median_unbiased(reps=199).phi > res.phi)
        True
        """
        job = Job.checked(reps, rng, n_jobs, progress)
        if not self._one_root:
            raise InfeasibleTestError(
                f"median_unbiased needs one root, but this structure gives "
                f'{self.n_entities} series several. Use structure="homogeneous", or '
                "GapECM on each gap."
            )
        family = self._family()
        return family.median_unbiased(
            self.model, family.observed[0], alpha, job, self._halving_time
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
        """Intervals for the long-run gaps: the values that a test does not reject.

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
        >>> res = pc.GapECM(rates["tb1yr"] - rates["tb3ms"]).fit()
        >>> bool(0 < res.gaps_conf_int().loc[:, "lower"].item() < res.gap)
        True
        """
        job = job_unless_asymptotic(inference, reps, rng, n_jobs, progress)
        labels = self._sample.labels
        if self._adjustment.absolute:
            return pd.DataFrame(0.0, labels, ["lower", "upper"])
        ratios = partial(self._adjustment.gap_ratios, self._combinations)
        bounds = self._family().gap_bounds(ratios, labels, alpha, job)
        return gap_intervals(bounds, self._converges)
