"""Panel autoregressive distributed lags (Pesaran, Shin and Smith 1999)."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np

from panelcoint._common import Array, listed, one_of, whole_number
from panelcoint._exceptions import InfeasibleTestError, PanelDataError
from panelcoint._remedies import leaving_out, refusal, setting, too_short
from panelcoint._types import (
    Breaks,
    CalendarRule,
    Data,
    Missing,
    Order,
    TimeEffects,
    Trend,
)
from panelcoint.base._break_search import AtOwnDate
from panelcoint.base._docs import documented
from panelcoint.base._model import Options
from panelcoint.base._regressors import check_long_run_regressors
from panelcoint.base._rules import too_few_periods
from panelcoint.inference._runner import Job
from panelcoint.numerics._lags import CRITERIA, schwert
from panelcoint.numerics._linalg import cholesky
from panelcoint.panel._panel import Panel
from panelcoint.panel._validation import Needs
from panelcoint.slopes._ardl_draws import (
    AtOwnOrder,
    FittedARDL,
    Statistic,
    as_slopes,
    bootstrap_ardl,
)
from panelcoint.slopes._ardl_equations import estimate
from panelcoint.slopes._ardl_results import METHODS, ARDLFit, PanelARDLResults
from panelcoint.slopes._ardl_short_run import (
    equation_slopes,
    shocks_of,
    unexplained_changes,
)
from panelcoint.slopes._ardl_specification import ARDL
from panelcoint.slopes._ardl_terms import ROLES, Terms, order_pair
from panelcoint.slopes._controls import Controls
from panelcoint.slopes._equations import UsableRegressors
from panelcoint.slopes._identification import (
    refuse_absorbed,
    require_distinct_entities,
    without_vanished,
)
from panelcoint.slopes._model import COV_TYPES, SlopeModel, method_of
from panelcoint.slopes._residual_dependence import OfResiduals
from panelcoint.slopes._roles import (
    aligned_variables,
    with_partial_sums,
    without_regressors,
)

# The fewest residual degrees of freedom that an entity's regression may have.
_SPARE = 2


@documented
class PanelARDL(SlopeModel[PanelARDLResults]):
    """Long-run slopes, and the speed at which y adjusts to them.

    Each entity follows an ARDL(p, q), whose regressors may be stationary or have unit
    roots, but must not themselves adjust to y. The panel may be unbalanced.

    Parameters
    ----------
    %(regression)s
    method : {"pmg", "mg", "dfe"}
        The pooled mean group has common long-run slopes, and each entity's own
        dynamics; the mean group, also called "group", has nothing in common; dynamic
        fixed effects has everything but the deterministic terms.
    order : {"aic", "bic", "hqic"}, tuple of int or mapping
        The lags in levels, which are the same for all entities: (p, q) for y and for
        all regressors; a number for each variable by name, such as ``{"y": 1, "x": 2,
        "z": 0}``; or the criterion whose sum over the entities chooses (p, q). A
        regressor with no lags has a long-run slope, but no change of its own.
    max_order : tuple of int, optional
        The most that a criterion may choose. By default the whole part of
        ``4 (T / 100) ** (1 / 4)`` for both, and less where the sample is short.
    cross_section_lags : int, optional
        Add the cross-section averages of the long-run variables with so many lags,
        against common factors (CS-ARDL; Chudik and Pesaran 2015). About ``T ** (1 /
        3)`` is usual.
    short_run : list of str, optional
        Regressors that have no long-run slope. They explain the change in y just as
        they are given, so difference any that has a unit root, as in ``z.diff()``. They
        have no lags, unless `order` names them.
    asymmetric : list of str, optional
        Regressors whose rises and falls have slopes of their own, ``positive.x`` and
        ``negative.x`` (Shin, Yu and Greenwood-Nimmo 2014). The results'
        ``test_symmetry()`` compares them.
    %(common)s
    %(cov_type)s
    %(trend)s
    %(demean)s
    %(seasonal)s
    %(breaks)s
    %(breaking)s
    %(missing)s

    Examples
    --------
    %(countries)s
    >>> formula = "np.log(rgdpna) ~ np.log(rnna) + np.log(emp)"
    >>> res = pc.PanelARDL.from_formula(formula, data).fit(reps=199)
    >>> res.half_life_unit
    'years'
    """

    _needs = Needs(regression=True, unbalanced=True, min_entities=2, shifts="")

    def __init__(
        self,
        endog: Data,
        exog: Data,
        *,
        method: Literal["pmg", "mg", "group", "dfe"] = "pmg",
        order: Order = "aic",
        max_order: tuple[int, int] | None = None,
        cross_section_lags: int | None = None,
        short_run: Sequence[str] | None = None,
        asymmetric: Sequence[str] | None = None,
        common: Sequence[str] | None = None,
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
        options = Options.of(locals())
        self._method = method_of(method, METHODS)
        pooled = self._method != "mg"
        super().__init__(options, endog, exog, pooled=pooled)
        terms = Terms.of(
            self._sample,
            self._source.variables,
            short_run,
            common,
            asymmetric,
            breaking,
        )
        self._terms = terms
        sample = without_regressors(self._sample, terms.set_aside)
        self._long_run = sample
        if terms.common and cross_section_lags is None:
            raise ValueError(
                "common is for a model with cross_section_lags. Without those, a "
                "regressor that all entities share has a slope like any other: leave "
                "common out."
            )
        self._cov_type = one_of("cov_type", cov_type, COV_TYPES)
        self._criterion = (
            one_of("order", order, CRITERIA[:-1]) if isinstance(order, str) else None
        )
        if max_order is not None and not self._criterion:
            raise ValueError(
                f"max_order limits a rule such as 'aic', but order={order!r} is fixed. "
                "Leave one of them out."
            )
        lags = 0
        averaged: tuple[int, ...] = ()
        if cross_section_lags is not None:
            if time_effects:
                raise ValueError(
                    "The averages already stand for what the entities share. Leave "
                    "time_effects out."
                )
            if len(sample.labels) < 3:
                raise refusal(
                    PanelDataError,
                    "Cross-section averages need at least 3 entities; got 2, whose "
                    "regressions would then be the same.",
                    [setting(cross_section_lags=None)],
                )
            lags = whole_number("cross_section_lags", cross_section_lags)
            averaged = tuple(range(len(sample.variables)))
        observed = aligned_variables(self._sample, terms.common)
        controls = Controls(
            sample.trend, sample.spans, averaged, lags, observed=observed
        )
        name = "max_order" if self._criterion else "order"
        given = max_order if self._criterion else order
        if given is None:
            model = self._ceiling(controls)
        elif isinstance(order, Mapping):
            model = terms.by_variable(controls, order)
        else:
            model = terms.alike(controls, *order_pair(name, given))
        self._require_periods(model, name)
        self._largest = replace(model, controls=model.controls.independent(sample))
        with np.errstate(all="ignore"):
            if pooled and self._largest.singular(sample.data).any():
                self._largest = self._with_pooled_regressors(self._largest)

    def _derived(self, panel: Panel) -> Panel:
        given = self._options.given
        Terms.roles(panel.variables, *(given[name] for name in ROLES))
        return with_partial_sums(given["asymmetric"], super()._derived(panel))

    def _spare(self, model: ARDL) -> np.ndarray:
        """Return each entity's degrees of freedom ``(N,)`` beyond the minimum."""
        return model.df(len(self._long_run.variables) - 1) - _SPARE

    def _ceiling(self, controls: Controls) -> ARDL:
        """Return the largest model that a criterion may choose by default.

        The orders follow Schwert's short rule. But the lags past the first may use at
        most half of the shortest entity's spare degrees of freedom.
        """
        most = int(schwert(np.median(controls.spans.length)))
        spare = self._spare(self._terms.alike(controls, 1, 1)).min()
        for order in range(most, 1, -1):
            if (
                2 * self._spare(self._terms.alike(controls, order, order)).min()
                >= spare
                > 0
            ):
                return self._terms.alike(controls, order, order)
        return self._terms.alike(controls, 1, int(spare >= 0))

    def _require_periods(self, model: ARDL, name: str) -> None:
        spare = self._spare(model)
        sample = self._sample
        if spare.min() < 0:
            i = int(spare.argmin())
            simple = ((1, 1), (1, 0))
            has = sample.spans.length[i]
            raise too_few_periods(
                f"entity {listed(sample.labels[[i]])} has {has}, and an "
                f"ARDL({model.p}, {model.q}) of these variables needs "
                f"{has - spare.min()}",
                [
                    setting(order=x) if name == "order" else setting(max_order=x)
                    for x in simple
                ],
                [setting(cross_section_lags=x) for x in (0, None)],
                too_short(sample.labels[spare < 0]),
            )

    def _rehearse(self) -> None:
        self._choose()

    def _with_pooled_regressors(self, model: ARDL) -> ARDL:
        """Allow regressors that are constant or collinear in some entities.

        The `model` is returned unchanged if even the pooled regression is singular.
        """
        sample = self._long_run
        pooled = without_vanished(model.moments(sample.data)).sum(axis=0)
        if np.isnan(cholesky(pooled)[-1, -1]):
            return model
        lacking = (~UsableRegressors.of(sample).active).sum(axis=1)
        return replace(model, lacking=lacking)

    def _choose(self) -> ARDL:
        """Return the model at the selected order; refuse it if it is not identified."""
        sample = self._long_run
        model = self._largest
        check_long_run_regressors(self._sample, pooled=self._method != "mg")
        reported = without_regressors(self._sample, self._terms.common)
        refuse_absorbed(reported, model.controls)
        if self._method != "pmg":
            require_distinct_entities(sample)
        with np.errstate(all="ignore"):
            if self._criterion:
                p, q = model.choose(self._criterion, sample.data).tolist()
                model = replace(model, p=p, q=q)
            broken = model.singular(sample.data)
        if broken.any():
            raise refusal(
                InfeasibleTestError,
                f"The regression of entity {listed(sample.labels[broken])} is singular "
                "or fits exactly, as with a regressor that is a lag or change of "
                "another, or that seldom moves.",
                [setting(order=(1, 0))],
                [setting(cross_section_lags=None)],
                leaving_out(sample.labels[broken]),
                otherwise="use regressors that each have a random part of their own",
            )
        return model

    def _rows(self, statistic: Statistic, values: Array) -> list[Array]:
        """Compute a `statistic` of each transformed panel, at its selected order."""
        return AtOwnOrder(self._largest, self._criterion, statistic)(values)

    def _of_residuals(self, function: OfResiduals, values: Array) -> list[Array]:
        def of_shocks(model: ARDL, panels: Array) -> list[Array]:
            # One panel may be the data, whose likelihood is searched thoroughly.
            found = estimate(model, self._method, panels, len(values) == 1)
            slopes = equation_slopes(model, self._method, found)
            changes = unexplained_changes(model, slopes, panels)
            return function(*shocks_of(model, changes, panels))

        return self._rows(of_shocks, values)

    def _on_draws(
        self,
        at_own_date: AtOwnDate[PanelARDL] | None,
        statistic: Statistic,
        values: Array,
    ) -> list[Array]:
        """Compute a `statistic` of each draw, at its own order and any break date."""
        if at_own_date is None:
            return self._rows(statistic, values)
        return at_own_date(lambda model, x: model._rows(statistic, x), values)

    def _fit(self, job: Job | None) -> PanelARDLResults:
        sample = self._long_run
        chosen = self._choose()
        method = self._method
        found = estimate(chosen, method, sample.data, thorough=True)
        if not np.isfinite(found.panel.covariance).all():
            raise refusal(
                InfeasibleTestError,
                "The long-run slopes have no finite estimate, as when y does not "
                "adjust.",
                [setting(method="dfe")],
                otherwise="regress the differences",
            )
        drawn = None
        speed = np.nan
        known = chosen.known(sample.data)
        if job is not None:
            figures = partial(self._on_draws, self._at_own_date())
            longer = self._largest.beyond(chosen)
            fitted = FittedARDL(
                sample, chosen if longer.singular(sample.data).any() else longer
            )
            drawn, speed = bootstrap_ardl(
                fitted, chosen, figures, method, as_slopes(*found[:2]), known, job
            )
        fit = ARDLFit(
            method,
            self._largest,
            self._criterion,
            chosen,
            found,
            known,
            drawn,
            speed,
            self._terms.asymmetric,
        )
        dependence = self._dependence(sample, drawn, bool(chosen.controls.averaged))
        return PanelARDLResults(self, sample, fit, dependence)
