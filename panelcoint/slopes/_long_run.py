"""The model and the results that FMOLS and DOLS share.

Both correct each entity's regression, and then combine the entities.
"""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from functools import cached_property
from typing import ClassVar

import numpy as np
import pandas as pd
from scipy import stats
from statsmodels.regression.linear_model import RegressionResultsWrapper

from panelcoint._common import Array, listed, one_of
from panelcoint._exceptions import InfeasibleTestError
from panelcoint._remedies import NO_LAGS, leaving_out, refusal, setting
from panelcoint._types import Data
from panelcoint.base._account import kernel_account, lags_account
from panelcoint.base._docs import documented
from panelcoint.base._entity_fit import break_dummies, entity_frame, regress
from panelcoint.base._model import Model, Options
from panelcoint.base._regressors import check_long_run_regressors, singular_dynamics
from panelcoint.base._rules import describe_kernel, describe_lags, reported_lags
from panelcoint.bootstrap._slopes import SlopeErrors
from panelcoint.inference._runner import Job
from panelcoint.panel._contrasts import position_of
from panelcoint.panel._sample import Sample
from panelcoint.panel._validation import Needs
from panelcoint.slopes._account import pooling_account
from panelcoint.slopes._equations import (
    Correction,
    SlopeEstimates,
    UsableRegressors,
    estimate_slopes,
)
from panelcoint.slopes._model import COV_TYPES, ByEntityModel, method_of
from panelcoint.slopes._residual_dependence import ResidualDependence
from panelcoint.slopes._results import SlopeResults
from panelcoint.slopes._static_draws import bootstrap_static


def _singular(
    sample: Sample, broken: Array, columns: Mapping[str, Array]
) -> ValueError:
    """Build the error for the entities whose corrected regression is singular.

    Parameters
    ----------
    sample : Sample
        The data.
    broken : ndarray
        Which entities those are, boolean ``(N,)``.
    columns : mapping of ndarray
        The `NormalEquations.columns`, each ``(N,)``, which hold any lags and leads.
    """
    none = np.zeros(len(broken), int)
    lags = columns.get("lags", none)
    leads = columns.get("leads", none)
    return singular_dynamics(sample, broken, lags, leads) or refusal(
        InfeasibleTestError,
        "The regression or its long-run variance is singular for entity "
        f"{listed(sample.labels[broken])}.",
        NO_LAGS,
        [setting(kernel="bartlett")],
        leaving_out(sample.labels[broken]),
        otherwise="use regressors that each have a random part of their own",
    )


@documented
class LongRunResults(SlopeResults):
    """The results of `PanelFMOLS` and `PanelDOLS`: those of a slope estimator, and
    these.

    `entity_results` also has the ``bandwidth``, and for DOLS ``lags`` and ``leads``.

    Attributes
    ----------
    resid : Series
        The equilibrium errors by (entity, time), at each entity's own slopes or at
        the pooled ones.
    lags, leads : int, Series or None
        In DOLS, those of the regressors' differences: a Series if they are chosen or
        given for each entity. In FMOLS they are None.

    Examples
    --------
    %(countries)s
    >>> res = pc.PanelFMOLS.from_formula("np.log(rgdpna) ~ np.log(rnna)", data).fit()
    >>> res.resid.shape
    (464,)
    """

    _exported = ("leads",)

    def __init__(
        self,
        model: Model,
        sample: Sample,
        title: str,
        estimates: SlopeEstimates,
        correction: Correction,
        usable: UsableRegressors,
        method: str,
        cov_type: str,
        drawn: SlopeErrors | None,
        residuals: Array,
        dependence: ResidualDependence,
    ) -> None:
        table = estimates.equations.columns
        known = usable.identified
        super().__init__(
            model,
            sample,
            title,
            estimates,
            table,
            method,
            drawn,
            dependence,
            cov_type,
            known,
        )
        self._pedronis = method == "group" and cov_type in ("kernel", "asymptotic")
        self._correction = correction
        self._equations = estimates.equations
        self._active = usable.active
        resid = sample.stacked(residuals, "resid")
        self._set_residuals(resid, sample.spans.center(sample.data[:, :1]))
        chosen = {}
        for name, rule in correction.rules.items():
            self._facts[name.capitalize()] = describe_lags(rule, table[name])
            chosen[name] = reported_lags(rule, table[name], sample.labels, name)
        self.lags = chosen.get("lags")
        self.leads = chosen.get("leads")
        self._facts |= describe_kernel(correction.kernel, table["bandwidth"])
        self._note_inference("the mean slope of these entities")

    def _method_account(self) -> list[str]:
        return [self._correction.account, pooling_account(self._method)]

    def _tuning_account(self) -> list[str]:
        chosen = self._equations.columns
        return [
            *(
                lags_account(rule, chosen[name], f"{name} of the differences")
                for name, rule in self._correction.rules.items()
            ),
            kernel_account(self._correction.kernel, chosen["bandwidth"]),
        ]

    def _own_test(self, frame: pd.DataFrame, at: Array) -> tuple[pd.DataFrame, str]:
        """Put Pedroni's group-mean t into the table of `test_value`, where it applies.

        Parameters
        ----------
        frame : DataFrame
            The table, with one row for each of the j slopes under test.
        at : ndarray
            The positions of those slopes, ``(j,)``.
        """
        if not self._pedronis:
            return frame, ""
        nobs = self.entity_results["nobs"].to_numpy()
        t = (self._slopes[:, at] - frame["value"].to_numpy()) / self._errors[:, at]
        statistic = (
            np.sqrt((self._sample.spans.length - 1) / nobs) @ t / np.sqrt(len(t))
        )
        return (
            frame.assign(
                statistic=statistic, pvalue=2 * stats.norm.sf(np.abs(statistic))
            ),
            "The statistic is Pedroni's group-mean t; z is the estimate's own.",
        )

    @documented
    def entity_fit(self, label: Hashable) -> RegressionResultsWrapper:
        """One entity's corrected regression, as the results of statsmodels' ``OLS``.

        DOLS adds the regressors' changes with their lags and leads, and FMOLS has the
        modified dependent variable. The standard errors are the textbook ones, from
        the long-run variance.

        Examples
        --------
        %(countries)s
        >>> model = pc.PanelDOLS.from_formula("np.log(rgdpna) ~ rnna", data, lags=0)
        >>> list(model.fit().entity_fit("JPN").params.index)
        ['rnna', 'change.rnna', 'const']
        """
        sample = self._sample
        equations = self._equations
        i = position_of(label, sample.labels, "label")
        frame = entity_frame(sample, sample.data, label)
        frame = frame.take(np.flatnonzero(np.r_[True, self._active[i]]), axis=1)
        own = {name: int(column[i]) for name, column in equations.columns.items()}
        dependent, regressors = self._correction.regression(
            frame, own, sample.spans.of(i)
        )
        return regress(
            dependent,
            regressors,
            sample.trend,
            equations.variance[i],
            break_dummies(sample, label),
        )


class LongRunModel(ByEntityModel[LongRunResults]):
    """An estimator that corrects each entity's regression, and then combines them.

    Its constructor sets `_correction`.
    """

    _needs = Needs(regression=True, unbalanced=True, shifts="")
    _title: ClassVar[str]
    _correction: Correction

    def __init__(
        self, options: Options, endog: Data, exog: Data, method: str, cov_type: str
    ) -> None:
        self._method = method_of(method, ("group", "pooled"))
        self._cov_type = one_of(
            "cov_type", cov_type, (*COV_TYPES, "kernel", "dispersion")
        )
        super().__init__(options, endog, exog, pooled=method == "pooled")
        needed = 2 + bool(self._sample.time_effects)
        if cov_type == "dispersion" and len(self._sample.labels) < needed:
            raise ValueError(
                'cov_type="dispersion" needs two entities, and three with time_effects.'
            )

    @cached_property
    def _usable(self) -> UsableRegressors:
        return UsableRegressors.of(self._sample)

    def _slopes(self, values: Array) -> SlopeEstimates:
        pooled = self._method == "pooled"
        return estimate_slopes(self._correction, self._usable, pooled, values)

    def _rehearse(self) -> None:
        self._estimate()

    def _estimate(self) -> SlopeEstimates:
        sample = self._sample
        pooled = self._method == "pooled"
        check_long_run_regressors(sample, pooled)
        with np.errstate(all="ignore"):
            estimates = self._slopes(sample.data)
        equations = estimates.equations
        broken = ~(np.isfinite(estimates.own).all(axis=-1) & (equations.variance > 0))
        if broken.any():
            raise _singular(sample, broken, equations.columns)
        return estimates

    def _fit(self, job: Job | None) -> LongRunResults:
        sample = self._sample
        estimates = self._estimate()
        drawn = None
        usable = self._usable
        if job is not None:
            known = usable.identified
            drawn = bootstrap_static(sample, self._on_draws(), estimates, known, job)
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
            self._residuals(estimates, sample.data)[0],
            self._dependence(sample, drawn),
        )
