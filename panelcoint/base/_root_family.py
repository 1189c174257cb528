"""Inference on converging series, from draws of their model at trial roots.

Near one, an estimated root is too low, and the distribution of every statistic depends
on it and on how far from rest the series start. So draws begin at the observed values,
and come from the model at a corrected root.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import pandas as pd
from scipy import stats

from panelcoint._common import Array, fraction
from panelcoint._exceptions import InfeasibleTestError
from panelcoint._warn import collecting
from panelcoint.base._median_unbiased import (
    MedianUnbiased,
    invert_quantiles,
    invert_roots,
    source_at_root,
)
from panelcoint.base._model import Model
from panelcoint.base._procedure import usable_draws
from panelcoint.base._wald import CHI_SQUARED_NOTE, RestrictionTest, chi_squared_test
from panelcoint.bootstrap._error_correction import Adjusting
from panelcoint.bootstrap._tuning import ALMOST_UNIT_ROOT, PILOT_SEED
from panelcoint.inference._intervals import half_width
from panelcoint.inference._pvalues import require_draws
from panelcoint.inference._ratios import Ratios
from panelcoint.inference._runner import Job
from panelcoint.panel._sample import Sample

# Draws at a trial root for an outer quantile; half as many find a median.
_PILOT = 199
# The middles of the quarters of a distribution.
_QUARTERS = [1 / 8, 3 / 8, 5 / 8, 7 / 8]


def _of_draws(
    statistic: Callable[[Array], Array], sample: Sample, dated: Array
) -> Array:
    return statistic(sample.transform(dated)[..., 0, :])


def _at_truth(ratios: Callable[[Array], Ratios], gaps: Array, series: Array) -> Array:
    return ratios(series).statistics(gaps)


@dataclass(frozen=True)
class RootFamily:
    """A model `at` any root, and the `estimate` of that root.

    Statistics take series ``(..., N, T)``; `estimate` gives the root and its standard
    error, ``(..., 2)``. `work` is as in `Job.draw`.
    """

    sample: Sample
    at: Callable[[float], Adjusting]
    estimate: Callable[[Array], Array]
    work: int

    @cached_property
    def observed(self) -> Array:
        return self.estimate(self.sample.series)

    def _draw(
        self, job: Job, statistic: Callable[[Array], Array], model: Adjusting
    ) -> Array:
        drawn = partial(_of_draws, statistic, self.sample)
        return usable_draws(job.draw(drawn, model.process, self.work), [])

    def _estimates(self, job: Job, root: float) -> Array:
        """Estimates at a true `root`, rescaled to the observed standard error.

        This inverts the t-ratio (Hansen 1999), which depends less on the start and on
        the drift than the estimate itself does.
        """
        found, errors = self._draw(job, self.estimate, self.at(root)).T
        return root + (found - root) / errors * self.observed[1]

    def _roots(self, levels: list[float]) -> list[float]:
        """The roots at which the estimate is these quantiles of pilot draws."""
        draw = partial(self._estimates, Job(_PILOT // 2, PILOT_SEED))
        roots = invert_quantiles(draw, self.observed[0], levels, 2e-3)
        return [min(root, ALMOST_UNIT_ROOT) for root in roots]

    @cached_property
    def corrected(self) -> float:
        """The median-unbiased root."""
        return self._roots([0.5])[0]

    def allows_one(self) -> bool:
        """Whether the root's 95% interval reaches one."""
        try:
            # The user asked for no draws, so a warning about these would only puzzle.
            with collecting():
                drawn = self._estimates(Job(_PILOT, PILOT_SEED), 1.0)
        except InfeasibleTestError:
            # Draws that mostly fail rule nothing out, and a fit must not fail on them.
            return True
        return bool(np.quantile(drawn, 0.025, method="weibull") <= self.observed[0])

    def median_unbiased(
        self,
        model: Model,
        uncorrected: float,
        alpha: float,
        job: Job,
        half_life: Callable[[Array], float],
    ) -> MedianUnbiased:
        """The root is shown beside the results' `uncorrected` one. `half_life` finds
        that of a model's coefficients in levels."""
        draw = partial(self._estimates, job)
        roots = invert_roots(draw, self.observed[0], alpha, job.reps)
        roots[0] = uncorrected
        process = self.at(roots[1]).process
        with_lags = None
        if process.order > 1:
            with_lags = half_life(process.coefficients) if roots[1] < 1 else np.inf
        return MedianUnbiased(
            model, self.sample, roots, with_lags, alpha, job.reps, process
        )

    def restriction_test(
        self,
        title: str,
        null: str,
        names: list[str],
        statistic: Callable[[Array], Array],
        df: int,
        job: Job | None,
    ) -> RestrictionTest:
        """Test that this family holds the truth; without a `job`, by chi-squared."""
        observed = statistic(self.sample.series).tolist()
        statistics: Mapping[str, float] = dict(zip(names, observed, strict=True))
        if job is None:
            return chi_squared_test(title, null, statistics, df, CHI_SQUARED_NOTE)
        root = self.corrected
        model = self.at(root)
        draws = self._draw(job, statistic, model)
        source = source_at_root(self.sample, model.process, root)
        note = (
            f"The p-value is from {len(draws)} wild bootstrap draws under the null, "
            f"from the observed first values and at a corrected root of {root:.3f}. It "
            "supposes that the series converge."
        )
        return chi_squared_test(title, null, statistics, df, note, draws, source)

    def gap_bounds(
        self,
        ratios: Callable[[Array], Ratios],
        labels: pd.Index,
        alpha: float,
        job: Job | None,
    ) -> pd.DataFrame:
        """The long-run gaps that a test does not reject, with critical values from
        draws or, without a `job`, from the chi-squared distribution.

        The critical values rise with the root. Where a gap is badly estimated, the
        root's estimate is too low as well, so that alone would give critical values
        that are too small just when it matters. The draws are therefore spread over
        the roots that the data allow.
        """
        critical = stats.chi2.isf(fraction("alpha", alpha), 1)
        if job is not None:
            require_draws(job.reps, alpha)
            models = map(self.at, self._roots(_QUARTERS))
            draws = [
                self._draw(part, partial(_at_truth, ratios, model.gaps), model)
                for part, model in zip(job.split(len(_QUARTERS)), models, strict=False)
            ]
            critical = np.maximum(half_width(np.vstack(draws), alpha), 1e-300)
        lower, upper = ratios(self.sample.series).bounds(critical)
        return pd.DataFrame({"lower": lower, "upper": upper}, labels)
