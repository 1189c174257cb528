"""Mean group and common correlated effects estimators."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Literal

import numpy as np

from panelcoint._common import Array, one_of, whole_number
from panelcoint._exceptions import PanelDataError
from panelcoint._remedies import refusal, setting
from panelcoint._types import Breaks, CalendarRule, Data, Missing, TimeEffects, Trend
from panelcoint.base._docs import documented
from panelcoint.base._model import Options
from panelcoint.base._regressors import check_long_run_regressors
from panelcoint.base._rules import require_periods
from panelcoint.bootstrap._dynamic_regression import DynamicRegression, OwnPast
from panelcoint.bootstrap._equilibrium_errors import require_runs
from panelcoint.bootstrap._slopes import Slopes
from panelcoint.inference._runner import Job
from panelcoint.numerics._linalg import (
    gram,
    inverse,
    partial_out,
    ratio,
    transpose,
)
from panelcoint.panel._sample import Sample
from panelcoint.panel._validation import Needs
from panelcoint.slopes._controls import Controls, named_variables
from panelcoint.slopes._dynamic_draws import bootstrap_dynamic
from panelcoint.slopes._dynamic_terms import find_own_past, lags_of_others
from panelcoint.slopes._equations import (
    NormalEquations,
    SlopeEstimates,
    combine,
    levels_less_fit,
)
from panelcoint.slopes._identification import (
    OwnSlopes,
    checked_controls,
    refuse_singular,
    with_ridge,
)
from panelcoint.slopes._mean_group_results import MeanGroupResults
from panelcoint.slopes._model import COV_TYPES, ByEntityModel, method_of
from panelcoint.slopes._roles import (
    aligned_variables,
    named_regressors,
    require_shared,
    without_regressors,
)
from panelcoint.slopes._static_draws import bootstrap_static

AS_WRITTEN = Needs(
    regression=True, unbalanced=True, skips_holes=True, min_entities=2, shifts=""
)
_TITLES = {
    "": "Common correlated effects (Pesaran 2006)",
    "lags": "Dynamic common correlated effects (Chudik and Pesaran 2015)",
    "distributed": "CS-DL (Chudik, Mohaddes, Pesaran and Raissi 2016)",
}


def averaged_variables(
    sample: Sample, names: Sequence[str] | None, lags: int
) -> tuple[int, ...]:
    """Return the positions of the variables whose cross-section averages are controls.

    By default those are all variables. But with `lags` of the averages, a variable that
    is a lag of another needs no average of its own.
    """
    if names is not None:
        return named_variables("averages", names, sample.variables)
    repeated = lags_of_others(sample) if lags else []
    return tuple(j for j in range(len(sample.variables)) if j not in repeated)


def static_slopes(
    controls: Controls, pooled: bool, own: OwnSlopes, values: Array
) -> SlopeEstimates:
    """Estimate the slopes by least squares in each entity, given its `controls`.

    The mean group and its covariance matrix are eq. 53 and 58 of Pesaran (2006), and
    the `pooled` ones are eq. 65 and 69. `values` are transformed panels
    ``(..., N, K, T)``, and `own` says which slopes each entity identifies.
    """
    moments = controls.static(values)
    nobs = controls.nobs
    n, k = own.known.shape
    if not own.known.all():
        moments = with_ridge(moments, k)
    squares = moments[..., :k, :k]
    variance = partial_out(moments, k)[..., 0, 0] / (nobs - controls.counts - own.rank)
    equations = NormalEquations(squares, moments[..., :k, k], variance, {"nobs": nobs})
    found = combine(equations, np.ones((n, k), bool), pooled)
    covariance = found.covariances["dispersion"]
    if pooled:
        # The deviations are from the mean slope of the entities that identify it or, if
        # none does, from the pooled slope.
        counts = own.known.sum(axis=0)
        means = ratio((found.own * own.known).sum(axis=-2), counts)
        deviations = found.own - np.where(counts, means, found.params)[..., None, :]
        scores = (squares @ deviations[..., None])[..., 0] @ inverse(
            squares.sum(axis=-3)
        )
        covariance = gram(transpose(scores)) * n / (n - 1)
    return replace(found, covariances={"asymptotic": covariance})


class _LeastSquares(ByEntityModel[MeanGroupResults]):
    """An estimator that takes each entity's regression as it is written.

    Its constructor sets the `_controls`, the `_method` and the `_title`.
    """

    _controls: Controls
    _title: str
    # The regressors that have moved from the sample to the controls.
    _common: Sequence[str] = ()

    @cached_property
    def _of_interest(self) -> Sample:
        """The sample without the observed common regressors."""
        return without_regressors(self._sample, self._common)

    @cached_property
    def _own(self) -> OwnSlopes:
        moments = self._controls.static(self._of_interest.data)
        return OwnSlopes.of(moments[:, :-1, :-1])

    @cached_property
    def _past(self) -> OwnPast | None:
        return find_own_past(self._of_interest)

    def _slopes(self, values: Array) -> SlopeEstimates:
        pooled = self._method == "pooled"
        return static_slopes(self._controls, pooled, self._own, values)

    def _residuals(self, found: Slopes, values: Array) -> tuple[Array, Array]:
        controls = self._controls
        left = levels_less_fit(found, self._method == "pooled", values)
        left = controls.residuals(values, controls.from_origin(left), controls.used)
        return left, controls.used

    def _rehearse(self) -> None:
        pooled = self._method == "pooled"
        if self._common:
            check_long_run_regressors(self._sample, pooled, as_written=True)
        refuse_singular(self._of_interest, self._controls, pooled)
        if self._cov_type == "bootstrap" and self._past is None:
            require_runs(self._of_interest, self._controls.used)
        if self._past is not None and self._controls.changes:
            raise refusal(
                PanelDataError,
                "A distributed lag stands in for the lags of the dependent variable, "
                "so the regressors cannot also hold its past.",
                [setting(distributed_lags=0)],
                always="give the long-run relation in levels, as in 'y ~ x'",
            )

    def _fit(self, job: Job | None) -> MeanGroupResults:
        self._rehearse()
        sample = self._of_interest
        controls = self._controls
        drawn = None
        found = self._slopes(sample.data)
        estimator = self._on_draws()
        known = self._own.known
        past = self._past
        used = controls.used
        if job is not None and past is not None:
            model = DynamicRegression(sample, past, controls.rows(sample.data), used)
            drawn = bootstrap_dynamic(model, self._slopes, estimator, found, known, job)
        elif job is not None:
            common = controls.common(sample.data)
            drawn = bootstrap_static(
                sample, estimator, found, known, job, common, True, used
            )
        return MeanGroupResults(
            self,
            sample,
            self._title,
            found,
            controls,
            self._method,
            drawn,
            known,
            past,
            self._residuals(found, sample.data)[0],
            self._dependence(
                sample, drawn, bool(controls.averaged) or controls.process
            ),
        )


@documented
class MeanGroup(_LeastSquares):
    """The mean of the entities' least squares slopes (Pesaran and Smith 1995).

    The regression may be in levels, in differences or in error correction form, and may
    have lags of the dependent variable, as in ``y ~ y.shift() + x``. The panel may be
    unbalanced, and may have holes. If the entities share unobserved factors that move
    with the regressors, use `CCE`.

    Parameters
    ----------
    %(regression)s
    %(cov_type)s
    %(trend)s
    %(demean)s
    %(seasonal)s
    %(breaks)s
    %(breaking)s
    %(skips_holes)s

    Examples
    --------
    %(countries)s
    >>> res = pc.MeanGroup.from_formula("np.log(rgdpna) ~ np.log(rnna)", data).fit()
    >>> res.params.round(1).item()
    0.9
    """

    _needs = AS_WRITTEN
    _title = "Mean group estimator (Pesaran and Smith 1995)"

    def __init__(
        self,
        endog: Data,
        exog: Data,
        *,
        cov_type: Literal["bootstrap", "asymptotic"] = "bootstrap",
        trend: Trend = "c",
        time_effects: TimeEffects = None,
        seasonal: bool | int = False,
        breaks: Breaks = None,
        n_breaks: int = 1,
        breaking: Sequence[str] | None = None,
        missing: Missing = "raise",
        calendar: CalendarRule = "regular",
    ) -> None:
        super().__init__(Options.of(locals()), endog, exog)
        self._method = "group"
        self._cov_type = one_of("cov_type", cov_type, COV_TYPES)
        sample = self._sample
        self._controls = checked_controls(sample, Controls(sample.trend, sample.spans))


@documented
class CCE(_LeastSquares):
    """Common correlated effects: slopes when the entities share unobserved factors.

    Each entity's regression gains the cross-section averages of the variables, which
    stand in for the factors, also if those have unit roots (Pesaran 2006; Kapetanios,
    Pesaran and Yamagata 2011). The regression may be in levels, in differences or in
    error correction form, and may have lags of the dependent variable. The panel may be
    unbalanced, and may have holes; an average is then that of the entities observed.

    Parameters
    ----------
    %(regression)s
    method : {"group", "pooled", "augmented"}
        The mean of the entities' slopes, also called "mg"; one regression with common
        slopes; or the augmented mean group (Eberhardt and Teal 2010), which has one
        estimated common process in place of the averages.
    averages : list of str, optional
        The variables to average; by default all but, with `cross_section_lags`, those
        that are lags of others. A regressor that all entities share
        is refused if it or the dependent variable is averaged, since the averages then
        absorb its effect.
    cross_section_lags : int, optional
        The lags of the averages, which a regression with lags of y needs (dynamic CCE;
        Chudik and Pesaran 2015). About ``T ** (1 / 3)`` is usual. The panel loses so
        many first periods. By default there are none, or as many as `distributed_lags`.
    distributed_lags : int
        Add so many changes of each regressor, from the current one back. The slopes are
        then long-run effects, whatever the dynamics (CS-DL; Chudik, Mohaddes, Pesaran
        and Raissi 2016). The average of y then has no lags.
    %(common)s
    %(cov_type)s
    %(trend)s
    %(seasonal)s
    %(breaks)s
    %(breaking)s
    %(skips_holes)s

    Examples
    --------
    %(countries)s
    >>> formula = "np.log(rgdpna) ~ np.log(rnna) + np.log(emp)"
    >>> pc.CCE.from_formula(formula, data).fit(reps=199).conf_int().shape
    (2, 2)
    """

    _needs = replace(AS_WRITTEN, min_entities=3)

    def __init__(
        self,
        endog: Data,
        exog: Data,
        *,
        method: Literal["group", "mg", "pooled", "augmented"] = "group",
        averages: Sequence[str] | None = None,
        cross_section_lags: int | None = None,
        distributed_lags: int = 0,
        common: Sequence[str] | None = None,
        cov_type: Literal["bootstrap", "asymptotic"] = "bootstrap",
        trend: Trend = "c",
        seasonal: bool | int = False,
        breaks: Breaks = None,
        n_breaks: int = 1,
        breaking: Sequence[str] | None = None,
        missing: Missing = "raise",
        calendar: CalendarRule = "regular",
    ) -> None:
        super().__init__(Options.of(locals()), endog, exog, pooled=method == "pooled")
        self._common = named_regressors("common", common, self._sample.variables)
        require_shared(self._sample, self._common)
        observed = aligned_variables(self._sample, self._common)
        sample = self._of_interest
        self._method = method_of(method, ("group", "pooled", "augmented"))
        self._cov_type = one_of("cov_type", cov_type, COV_TYPES)
        changes = whole_number("distributed_lags", distributed_lags)
        require_periods(sample, changes)
        controls = Controls(sample.trend, sample.spans, observed=observed)
        if method == "augmented":
            if averages is not None or cross_section_lags is not None:
                raise ValueError(
                    'method="augmented" has no averages: leave them and their lags out.'
                )
            self._title = "Augmented mean group estimator (Eberhardt and Teal 2010)"
            controls = replace(controls, process=True)
        else:
            lags = changes if cross_section_lags is None else cross_section_lags
            lags = whole_number("cross_section_lags", lags)
            self._title = _TITLES["distributed" if changes else "lags" if lags else ""]
            averaged = averaged_variables(sample, averages, lags)
            controls = replace(controls, averaged=averaged, lags=lags)
        self._controls = checked_controls(sample, controls.distributed(sample, changes))
