"""Panel autoregressive distributed lags (Pesaran, Shin and Smith 1999)."""

from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np

from panelcoint._common import Array, listed, one_of, whole_number
from panelcoint._exceptions import InfeasibleTestError, PanelDataError
from panelcoint._remedies import leaving_out, refusal, setting
from panelcoint._types import Breaks, CalendarRule, Data, Missing, TimeEffects, Trend
from panelcoint.base._break_search import AtOwnDate
from panelcoint.base._docs import documented
from panelcoint.base._model import Options
from panelcoint.base._regressors import check_long_run_regressors
from panelcoint.base._rules import too_few_periods
from panelcoint.inference._runner import Job
from panelcoint.numerics._lags import CRITERIA, schwert
from panelcoint.numerics._linalg import cholesky
from panelcoint.panel._validation import Needs
from panelcoint.slopes._ardl_draws import (
    AtOwnOrder,
    FittedARDL,
    Statistic,
    as_slopes,
    bootstrap_ardl,
)
from panelcoint.slopes._ardl_equations import ARDL, estimate
from panelcoint.slopes._ardl_results import METHODS, ARDLFit, PanelARDLResults
from panelcoint.slopes._controls import Controls
from panelcoint.slopes._equations import UsableRegressors
from panelcoint.slopes._identification import (
    refuse_absorbed,
    require_distinct_entities,
    without_vanished,
)
from panelcoint.slopes._model import COV_TYPES, SlopeModel

# The fewest degrees of freedom of an entity's regression.
_SPARE = 2


def _pair(name: str, value: object) -> tuple[int, int]:
    if not isinstance(value, tuple | list) or len(value) != 2:
        raise ValueError(
            f"{name} must be (p, q), the lags of y and of x in levels, such as (1, 1); "
            f"got {value!r}."
        )
    return whole_number(f"p in {name}", value[0], 1), whole_number(
        f"q in {name}", value[1]
    )


def _largest(controls: Controls, p: int, q: int) -> ARDL:
    """A shift in the long run also moves the changes, for as long as the lags last."""
    return ARDL(replace(controls, pulses=max(p, q)), p, q)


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
        dynamics; the mean group has nothing in common; dynamic fixed effects has
        everything but the deterministic terms.
    order : {"aic", "bic", "hqic"} or tuple of int
        The lags (p, q) of y and of x in levels, the same for all entities; or the
        criterion whose sum over the entities chooses them.
    max_order : tuple of int, optional
        The most that a criterion may choose. By default the whole part of
        ``4 (T / 100) ** (1 / 4)`` for both, and less where the sample is short.
    cross_section_lags : int, optional
        Add the cross-section averages of all variables with so many lags, against
        common factors (CS-ARDL; Chudik and Pesaran 2015). About ``T ** (1 / 3)`` is
        usual.
    %(cov_type)s
    %(trend)s
    %(demean)s
    %(seasonal)s
    %(breaks)s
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
        method: Literal["pmg", "mg", "dfe"] = "pmg",
        order: Literal["aic", "bic", "hqic"] | tuple[int, int] = "aic",
        max_order: tuple[int, int] | None = None,
        cross_section_lags: int | None = None,
        cov_type: Literal["bootstrap", "asymptotic"] = "bootstrap",
        trend: Trend = "c",
        time_effects: TimeEffects = None,
        seasonal: bool | int = False,
        breaks: Breaks = None,
        missing: Missing = "raise",
        calendar: CalendarRule = "regular",
    ) -> None:
        super().__init__(Options.of(locals()), endog, exog, pooled=method != "mg")
        sample = self._sample
        self._method = one_of("method", method, METHODS)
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
        averaged = tuple(
            range(len(sample.variables) * (cross_section_lags is not None))
        )
        controls = Controls(sample.trend, sample.spans, averaged, lags)
        name, given = ("max_order", max_order) if self._criterion else ("order", order)
        model = (
            self._ceiling(controls)
            if given is None
            else _largest(controls, *_pair(name, given))
        )
        self._require_periods(model, name)
        self._largest = replace(
            model,
            controls=Controls.of(sample, averaged, lags, pulses=model.controls.pulses),
        )
        with np.errstate(all="ignore"):
            if method != "mg" and self._largest.singular(sample.data).any():
                self._largest = self._with_pooled_regressors(self._largest)

    def _spare(self, model: ARDL) -> np.ndarray:
        return model.df(len(self._sample.variables) - 1) - _SPARE

    def _ceiling(self, controls: Controls) -> ARDL:
        """Lags past the first may use half of the shortest entity's spare periods."""
        most = int(schwert(np.median(controls.spans.length)))
        spare = self._spare(_largest(controls, 1, 1)).min()
        for order in range(most, 1, -1):
            if 2 * self._spare(_largest(controls, order, order)).min() >= spare > 0:
                return _largest(controls, order, order)
        return _largest(controls, 1, int(spare >= 0))

    def _require_periods(self, model: ARDL, name: str) -> None:
        spare, sample = self._spare(model), self._sample
        if spare.min() < 0:
            i, simple = int(spare.argmin()), ((1, 1), (1, 0))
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
                leaving_out(sample.labels[spare < 0]),
            )

    def _rehearse(self) -> None:
        self._choose()

    def _with_pooled_regressors(self, model: ARDL) -> ARDL:
        """Allow regressors that move in only some entities, if the pool has slopes."""
        sample = self._sample
        pooled = without_vanished(model.moments(sample.data)).sum(axis=0)
        if np.isnan(cholesky(pooled)[-1, -1]):
            return model
        lacking = (~UsableRegressors.of(sample).active).sum(axis=1)
        return replace(model, lacking=lacking)

    def _choose(self) -> ARDL:
        sample, model = self._sample, self._largest
        check_long_run_regressors(sample, pooled=self._method != "mg")
        refuse_absorbed(sample, model.controls)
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
        return AtOwnOrder(self._largest, self._criterion, statistic)(values)

    def _on_draws(
        self,
        at_own_date: "AtOwnDate[PanelARDL] | None",
        statistic: Statistic,
        values: Array,
    ) -> list[Array]:
        """The `statistic` of each draw, at its own order and any break date."""
        if at_own_date is None:
            return self._rows(statistic, values)
        return at_own_date(lambda model, x: model._rows(statistic, x), values)

    def _fit(self, job: Job | None) -> PanelARDLResults:
        sample, chosen, method = self._sample, self._choose(), self._method
        found = estimate(chosen, method, sample.data, thorough=True)
        if not np.isfinite(found.panel.covariance).all():
            raise refusal(
                InfeasibleTestError,
                "The long-run slopes have no finite estimate, as when y does not "
                "adjust.",
                [setting(method="dfe")],
                otherwise="regress the differences",
            )
        drawn, speed = None, np.nan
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
            method, self._largest, self._criterion, chosen, found, known, drawn, speed
        )
        return PanelARDLResults(self, sample, fit)
