"""Mean group and common correlated effects estimators of a static regression."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd
from statsmodels.regression.linear_model import RegressionResultsWrapper

from panelcoint._common import Array, listed, one_of, quoted
from panelcoint._types import Breaks, CalendarRule, Data, Missing, TimeEffects, Trend
from panelcoint.base._docs import documented
from panelcoint.base._entity_fit import entity_frame, regress
from panelcoint.base._model import Model, Options
from panelcoint.base._own_past import level_of_dependent
from panelcoint.base._regressors import check_long_run_regressors
from panelcoint.bootstrap._slopes import SlopeErrors
from panelcoint.inference._runner import Job
from panelcoint.numerics._linalg import (
    gram,
    inverse,
    orthonormal,
    partial_out,
    ratio,
    transpose,
    without,
)
from panelcoint.panel._sample import Sample
from panelcoint.panel._validation import Needs
from panelcoint.slopes._controls import Controls, named_variables
from panelcoint.slopes._equations import NormalEquations, SlopeEstimates, combine
from panelcoint.slopes._identification import OwnSlopes, refuse_singular, with_ridge
from panelcoint.slopes._model import COV_TYPES, ByEntityModel
from panelcoint.slopes._results import SlopeResults
from panelcoint.slopes._roles import (
    aligned_variables,
    named_regressors,
    without_regressors,
)
from panelcoint.slopes._static_draws import bootstrap_static


def static_slopes(
    controls: Controls, pooled: bool, own: OwnSlopes, values: Array
) -> SlopeEstimates:
    """Pesaran (2006), eq. 53 and 58 or, if `pooled`, 65 and 69."""
    moments = controls.static(values)
    nobs = controls.spans.length
    n, k = own.known.shape
    if not own.known.all():
        moments = with_ridge(moments, k)
    squares = moments[..., :k, :k]
    variance = partial_out(moments, k)[..., 0, 0] / (nobs - controls.counts - own.rank)
    equations = NormalEquations(squares, moments[..., :k, k], variance, {"nobs": nobs})
    found = combine(equations, np.ones((n, k), bool), pooled)
    covariance = found.covariances["dispersion"]
    if pooled:
        # The mean group of the entities that identify a slope, or else the pooled one.
        counts = own.known.sum(axis=0)
        means = ratio((found.own * own.known).sum(axis=-2), counts)
        deviations = found.own - np.where(counts, means, found.params)[..., None, :]
        scores = (squares @ deviations[..., None])[..., 0] @ inverse(
            squares.sum(axis=-3)
        )
        covariance = gram(transpose(scores)) * n / (n - 1)
    return replace(found, covariances={"asymptotic": covariance})


@documented
class MeanGroupResults(SlopeResults):
    """The results of `MeanGroup` and `CCE`: those of a slope estimator, and these.

    Attributes
    ----------
    resid : Series
        The residuals by (entity, time), at each entity's own slopes or the pooled ones.
        A unit root test of them is no test of cointegration: it rejects for unrelated
        random walks too.
    cd : float
        Pesaran's CD statistic of those residuals. It has no p-value: once averages or
        period effects are taken out, it lies below zero however independent the errors
        are, near ``-sqrt(T / 2)`` (Juodis and Reese 2022).

    Examples
    --------
    %(countries)s
    >>> formula = "np.log(rgdpna) ~ np.log(rnna)"
    >>> plain, cce = (x.from_formula(formula, data) for x in (pc.MeanGroup, pc.CCE))
    >>> plain.fit(reps=99).cd > 0 > cce.fit(reps=99).cd
    True
    """

    _exported = ("cd",)

    def __init__(
        self,
        model: Model,
        sample: Sample,
        title: str,
        estimates: SlopeEstimates,
        controls: Controls,
        method: str,
        drawn: SlopeErrors | None,
        known: Array,
    ) -> None:
        columns = estimates.equations.columns
        super().__init__(
            model, sample, title, estimates, columns, method, drawn, known=known
        )
        self._controls, spans, data = controls, sample.spans, sample.data
        used = estimates.params if method == "pooled" else estimates.own[:, None]
        left = controls.from_origin(data[:, :1] - np.atleast_2d(used) @ data[:, 1:])
        left = without(orthonormal(controls.rows(data)), left)
        self._set_residuals(sample.stacked(left, "resid"), spans.center(data[:, :1]))
        self.cd = self._dependence()
        self._facts["CD of the residuals"] = self.cd
        if controls.averaged:
            names = listed((sample.variables[j] for j in controls.averaged), 12)
            self._notes.append(f"Each regression has the averages of {names}.")
        self._notes += controls_notes(controls)
        self._note_inference("the mean slope of the population behind these entities")
        if method != "pooled":
            self._note_outlier()
        if (level := level_of_dependent(sample)) is not None:
            self.cautions.append(
                f"Caution: {quoted(level)} holds the level whose change is the "
                "dependent variable, so this is an error correction equation. Its "
                "coefficient is biased in a short panel, and the intervals do not "
                "allow for that. Use PanelARDL on the levels."
            )

    @documented
    def entity_fit(self, label: Hashable) -> RegressionResultsWrapper:
        """One entity's regression, as the results of statsmodels' ``OLS``.

        Examples
        --------
        %(countries)s
        >>> model = pc.CCE.from_formula("rgdpna ~ rnna", data, cov_type="asymptotic")
        >>> list(model.fit().entity_fit("JPN").params.index)
        ['rnna', 'mean.rgdpna', 'mean.rnna', 'const']
        """
        self._require_own_slopes(label)
        y, *others = (
            x for _, x in entity_columns(self._sample, self._controls, label).items()
        )
        return regress(y, others, self._sample.trend)


def controls_notes(controls: Controls) -> list[str]:
    """Name any observed common regressors."""
    if not controls.observed:
        return []
    return [
        f"Each regression also has {listed(controls.observed, 12)}, whose effect "
        "cannot be told from that of the common factors, and is not reported."
    ]


def entity_columns(sample: Sample, controls: Controls, label: Hashable) -> pd.DataFrame:
    """One entity's variables, and after them the common regressors that it uses."""
    names = [*sample.variables, *controls.names(sample.variables)]
    rows = np.concatenate([sample.data, controls.common(sample.data)], axis=1)
    frame = entity_frame(sample, rows, label, names)
    frame.iloc[: controls.lags, len(sample.variables) :] = np.nan
    if controls.kept is None:
        return frame
    kept = controls.kept[sample.labels.get_indexer(pd.Index([label]))[0]]
    unused = len(names) - len(kept) + np.flatnonzero(~kept)
    return frame.drop(columns=frame.columns[unused])


class _StaticModel(ByEntityModel[MeanGroupResults]):
    """Its constructor sets the `_controls`, the `_method` and the `_title`."""

    _controls: Controls
    _title: str
    # The regressors that have moved from the sample to the controls.
    _common: Sequence[str] = ()

    @cached_property
    def _of_interest(self) -> Sample:
        return without_regressors(self._sample, self._common)

    @cached_property
    def _own(self) -> OwnSlopes:
        moments = self._controls.static(self._of_interest.data)
        return OwnSlopes.of(moments[:, :-1, :-1])

    def _slopes(self, values: Array) -> SlopeEstimates:
        pooled = self._method == "pooled"
        return static_slopes(self._controls, pooled, self._own, values)

    def _rehearse(self) -> None:
        pooled = self._method == "pooled"
        if self._common:
            check_long_run_regressors(self._sample, pooled, static=True)
        refuse_singular(self._of_interest, self._controls, pooled)

    def _fit(self, job: Job | None) -> MeanGroupResults:
        self._rehearse()
        sample, controls, drawn = self._of_interest, self._controls, None
        found, estimator = self._slopes(sample.data), self._on_draws()
        known = self._own.known
        if job is not None:
            common = controls.common(sample.data)
            drawn = bootstrap_static(sample, estimator, found, known, job, common, True)
        return MeanGroupResults(
            self, sample, self._title, found, controls, self._method, drawn, known
        )


@documented
class MeanGroup(_StaticModel):
    """The mean of the entities' least squares slopes (Pesaran and Smith 1995).

    The panel may be unbalanced. If the entities share unobserved factors that move with
    the regressors, use `CCE`; for dynamics, `PanelARDL`.

    Parameters
    ----------
    %(regression)s
    %(cov_type)s
    %(trend)s
    %(demean)s
    %(seasonal)s
    %(breaks)s
    %(missing)s

    Examples
    --------
    %(countries)s
    >>> res = pc.MeanGroup.from_formula("np.log(rgdpna) ~ np.log(rnna)", data).fit()
    >>> res.params.round(1).item()
    0.9
    """

    _needs = Needs(regression=True, unbalanced=True, min_entities=2, shifts="")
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
        missing: Missing = "raise",
        calendar: CalendarRule = "regular",
    ) -> None:
        super().__init__(Options.of(locals()), endog, exog)
        self._method, self._cov_type = "group", one_of("cov_type", cov_type, COV_TYPES)
        self._controls = Controls.of(self._sample)


@documented
class CCE(_StaticModel):
    """Common correlated effects: slopes when the entities share unobserved factors.

    Each entity's regression gains the cross-section averages of the variables, which
    stand in for the factors, also if those have unit roots (Pesaran 2006; Kapetanios,
    Pesaran and Yamagata 2011). The panel may be unbalanced; an average is then that of
    the entities present.

    Parameters
    ----------
    %(regression)s
    method : {"group", "pooled", "augmented"}
        The mean of the entities' slopes; one regression with common slopes; or the
        augmented mean group (Eberhardt and Teal 2010), which has one estimated common
        process in place of the averages.
    averages : list of str, optional
        The variables to average; by default all. A regressor that all entities share
        is refused if it or the dependent variable is averaged, since the averages then
        absorb its effect.
    %(common)s
    %(cov_type)s
    %(trend)s
    %(seasonal)s
    %(breaks)s
    %(missing)s

    Examples
    --------
    %(countries)s
    >>> formula = "np.log(rgdpna) ~ np.log(rnna) + np.log(emp)"
    >>> pc.CCE.from_formula(formula, data).fit(reps=199).conf_int().shape
    (2, 2)
    """

    _needs = Needs(regression=True, unbalanced=True, min_entities=3, shifts="")

    def __init__(
        self,
        endog: Data,
        exog: Data,
        *,
        method: Literal["group", "pooled", "augmented"] = "group",
        averages: Sequence[str] | None = None,
        common: Sequence[str] | None = None,
        cov_type: Literal["bootstrap", "asymptotic"] = "bootstrap",
        trend: Trend = "c",
        seasonal: bool | int = False,
        breaks: Breaks = None,
        missing: Missing = "raise",
        calendar: CalendarRule = "regular",
    ) -> None:
        super().__init__(Options.of(locals()), endog, exog, pooled=method == "pooled")
        self._common = named_regressors("common", common, self._sample.variables)
        observed = aligned_variables(self._sample, self._common)
        sample = self._of_interest
        self._method = one_of("method", method, ("group", "pooled", "augmented"))
        self._cov_type = one_of("cov_type", cov_type, COV_TYPES)
        if method == "augmented":
            if averages is not None:
                raise ValueError('method="augmented" has no averages: leave them out.')
            self._title = "Augmented mean group estimator (Eberhardt and Teal 2010)"
            self._controls = Controls.of(sample, process=True, observed=observed)
            return
        names = sample.variables if averages is None else averages
        self._title = "Common correlated effects (Pesaran 2006)"
        self._controls = Controls.of(
            sample,
            named_variables("averages", names, sample.variables),
            observed=observed,
        )
