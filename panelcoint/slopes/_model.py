"""What the estimators of cointegrating slopes share: their options, and fitting."""

from collections.abc import Mapping
from functools import partial
from typing import ClassVar

import numpy as np

from panelcoint._common import Array, listed, one_of
from panelcoint._exceptions import InfeasibleTestError
from panelcoint._remedies import NO_LAGS, leaving_out, refusal, setting
from panelcoint._types import (
    Data,
    Seed,
)
from panelcoint.base._docs import documented
from panelcoint.base._model import Model, Options
from panelcoint.base._regressors import (
    check_long_run_regressors,
    singular_dynamics,
)
from panelcoint.inference._runner import Job
from panelcoint.panel._sample import Needs, Sample
from panelcoint.slopes._bootstrap import bootstrap_slopes
from panelcoint.slopes._equations import (
    Correction,
    SlopeEstimates,
    UsableRegressors,
    estimate_slopes,
)
from panelcoint.slopes._results import LongRunResults


def _singular(
    sample: Sample, broken: Array, columns: Mapping[str, Array]
) -> ValueError:
    none = np.zeros(len(broken), int)
    lags, leads = (columns.get(name, none) for name in ("lags", "leads"))
    return singular_dynamics(sample, broken, lags, leads) or refusal(
        InfeasibleTestError,
        "The regression or its long-run variance is singular for entity "
        f"{listed(sample.labels[broken])}.",
        NO_LAGS,
        [setting(kernel="bartlett")],
        leaving_out(sample.labels[broken]),
        otherwise="use regressors that each have a random part of their own",
    )


class LongRunModel(Model):
    """An estimator that corrects each entity's regression, and then combines them.

    Its constructor sets `_correction`.
    """

    _needs = Needs(regression=True, unbalanced=True)
    _title: ClassVar[str]
    _correction: Correction

    def __init__(
        self, options: Options, endog: Data, exog: Data, method: str, cov_type: str
    ) -> None:
        self._method = one_of("method", method, ("group", "pooled"))
        self._cov_type = one_of(
            "cov_type", cov_type, ("bootstrap", "kernel", "dispersion")
        )
        super().__init__(options, endog, exog, pooled=method == "pooled")
        needed = 2 + bool(self._sample.time_effects)
        if cov_type == "dispersion" and len(self._sample.labels) < needed:
            raise ValueError(
                'cov_type="dispersion" needs two entities, and three with time_effects.'
            )

    def _rehearse(self) -> None:
        self._estimate()

    def _estimate(self) -> tuple[UsableRegressors, SlopeEstimates]:
        sample, pooled = self._sample, self._method == "pooled"
        check_long_run_regressors(sample, pooled)
        usable = UsableRegressors.of(sample)
        with np.errstate(all="ignore"):
            estimates = estimate_slopes(self._correction, usable, pooled, sample.data)
        equations = estimates.equations
        broken = ~(np.isfinite(estimates.own).all(axis=-1) & (equations.variance > 0))
        if broken.any():
            raise _singular(sample, broken, equations.columns)
        return usable, estimates

    @documented
    def fit(
        self,
        *,
        reps: int = 999,
        rng: Seed = 0,
        n_jobs: int = 1,
        progress: bool | None = None,
    ) -> LongRunResults:
        """Estimate the slopes.

        Parameters
        ----------
        reps : int
            The number of draws, with ``cov_type="bootstrap"``.
        %(job)s

        Examples
        --------
        %(countries)s
        >>> res = pc.PanelDOLS.from_formula("np.log(rgdpna) ~ np.log(rnna)", data).fit()
        """
        job, drawn = Job.checked(reps, rng, n_jobs, progress), None
        sample, (usable, estimates) = self._sample, self._estimate()
        if self._cov_type == "bootstrap":
            pooled = self._method == "pooled"
            estimator = partial(estimate_slopes, self._correction, usable, pooled)
            with np.errstate(all="ignore"):
                drawn = bootstrap_slopes(
                    sample, estimator, estimates, usable.identified, job
                )
        return LongRunResults(
            self,
            sample,
            self._title,
            estimates,
            self._correction,
            usable,
            self._method,
            self._cov_type,
            drawn,
        )
