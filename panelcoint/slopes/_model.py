"""What the estimators of cointegrating slopes share: their options, and fitting."""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from panelcoint._common import Array, listed, one_of
from panelcoint._exceptions import InfeasibleTestError
from panelcoint._remedies import NO_LAGS, leaving_out, refusal, setting
from panelcoint._types import (
    Data,
)
from panelcoint.base._docs import documented
from panelcoint.base._model import Model, Options
from panelcoint.base._regressors import (
    check_long_run_regressors,
    singular_dynamics,
)
from panelcoint.panel._sample import Needs, Sample
from panelcoint.slopes._equations import (
    Correction,
    UsableRegressors,
    combine,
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
        self._cov_type = one_of("cov_type", cov_type, ("kernel", "dispersion"))
        super().__init__(options, endog, exog, pooled=method == "pooled")
        needed = 2 + bool(self._sample.time_effects)
        if cov_type == "dispersion" and len(self._sample.labels) < needed:
            raise ValueError(
                'cov_type="dispersion" needs two entities, and three with time_effects.'
            )

    def _rehearse(self) -> None:
        self.fit()

    @documented
    def fit(self) -> LongRunResults:
        """Estimate the slopes.

        Examples
        --------
        %(countries)s
        >>> res = pc.PanelDOLS.from_formula("np.log(rgdpna) ~ np.log(rnna)", data).fit()
        """
        sample, pooled = self._sample, self._method == "pooled"
        check_long_run_regressors(sample, pooled)
        usable = UsableRegressors.of(sample)
        with np.errstate(all="ignore"):
            equations = usable.equations(self._correction, sample.data)
            estimates = combine(equations, usable.active, pooled)
        broken = ~(np.isfinite(estimates.own).all(axis=-1) & (equations.variance > 0))
        if broken.any():
            raise _singular(sample, broken, equations.columns)
        return LongRunResults(
            self,
            sample,
            self._title,
            estimates,
            self._correction,
            usable,
            self._method,
            self._cov_type,
        )
