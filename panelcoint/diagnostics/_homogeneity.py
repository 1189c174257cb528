"""The test of Pesaran and Yamagata (2008) that the entities have the same slopes."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from functools import partial as bind

import numpy as np
from statsmodels.regression.linear_model import RegressionResultsWrapper

from panelcoint._common import Array, flag, listed, whole_number
from panelcoint._types import Breaks, CalendarRule, Data, Missing, TimeEffects, Trend
from panelcoint.base._account import Account
from panelcoint.base._by_entity import WithEntityFits
from panelcoint.base._docs import documented
from panelcoint.base._hypothesis import PanelTest
from panelcoint.base._model import Options
from panelcoint.base._procedure import Estimates, Evidence, Hypotheses, Procedure
from panelcoint.base._regressors import check_long_run_regressors
from panelcoint.bootstrap._equilibrium_errors import require_runs
from panelcoint.nulls._equal_slopes import EqualDynamics, EqualSlopes
from panelcoint.nulls._model import NullModel
from panelcoint.numerics._linalg import dot, partial_out, solve
from panelcoint.panel._sample import Sample
from panelcoint.slopes._account import controls_account
from panelcoint.slopes._controls import Controls, named_variables
from panelcoint.slopes._dynamic_terms import find_own_past
from panelcoint.slopes._identification import (
    OwnSlopes,
    checked_controls,
    refuse_singular,
)
from panelcoint.slopes._mean_group import AS_WRITTEN, averaged_variables, static_slopes
from panelcoint.slopes._mean_group_results import entity_regression


def _pooled(moments: Array) -> Array:
    """The weights on the rows that leave the residuals of the pooled regression."""
    total = moments.sum(axis=-3, keepdims=True)
    slopes = solve(total[..., :-1, :-1], total[..., :-1, -1:])[..., 0]
    return np.concatenate([-slopes, np.ones_like(slopes[..., :1])], axis=-1)


def _squares(moments: Array, weights: Array) -> Array:
    return dot(dot(moments, weights[..., None, :]), weights)


def dispersion(
    controls: Controls, free: tuple[int, ...], names: list[str], values: Array
) -> Estimates:
    """The adjusted and the plain statistic, for the slopes with these `names`; those of
    the regressors `free` may differ under the null."""
    n, size = values.shape[-3:-1]
    order = np.r_[free, np.delete(np.arange(size), free)].astype(int)
    moments = partial_out(
        controls.static(values)[..., order[:, None], order], len(free)
    )
    k, df = len(names), controls.nobs - controls.counts - len(free)
    variances = _squares(moments, _pooled(moments)) / df
    weighted = moments / variances[..., None, None]
    # Each entity's distance from the weighted slopes is the fit that it loses by them.
    own = solve(moments[..., :k, :k], moments[..., :k, k:])[..., 0]
    least = weighted[..., k, k] - dot(own, weighted[..., k, :k])
    distances = _squares(weighted, _pooled(weighted)) - least
    excess = np.sqrt(n) * (distances.mean(axis=-1) - k)
    adjusted = 2 * k * (df.mean() - k - 1) / (df.mean() + 1)
    return Estimates(
        statistics=excess[..., None] / np.sqrt([2 * k, adjusted]),
        entities={"distance": distances}
        | {f"slope[{name}]": own[..., j] for j, name in enumerate(names)},
    )


def _null(sample: Sample, controls: Controls, free: tuple[int, ...]) -> NullModel:
    past = find_own_past(sample)
    if past is None:
        check_long_run_regressors(sample)
        require_runs(sample, controls.used)
        return EqualSlopes(controls.common(sample.data), controls.used)
    known = OwnSlopes.of(controls.static(sample.data)[:, :-1, :-1])
    estimator = bind(static_slopes, controls, False, known)
    rows = controls.rows(sample.data)
    return EqualDynamics(past, rows, controls.used, estimator, free)


@documented
class SlopeHomogeneityResults(WithEntityFits):
    """The results of `SlopeHomogeneity`: those of every test, and the following.

    Attributes
    ----------
    %(entity_resid)s

    Examples
    --------
    %(countries)s
    >>> res = pc.SlopeHomogeneity.from_formula("rgdpna ~ rnna", data).fit(reps=19)
    >>> list(res.entity_fit("JPN").params.index)
    ['rnna', 'const']
    """

    def __init__(self, evidence: Evidence[Estimates], controls: Controls) -> None:
        super().__init__(evidence)
        self._controls = controls
        if controls.averaged:
            self._facts["Lags of averages"] = controls.lags
        if (used := int(controls.nobs.sum())) < self.nobs:
            self._facts["Rows used"] = used

    def _tuning_account(self) -> list[str]:
        return controls_account(self._sample, self._controls)

    def entity_fit(self, label: Hashable) -> RegressionResultsWrapper:
        """One entity's regression with its own slopes, as the results of ``OLS``."""
        return entity_regression(self._sample, self._controls, label)


_ACCOUNT = Account(
    "We use the bias-adjusted dispersion test of Pesaran and Yamagata (2008), which "
    "measures how far the entities' slopes lie from the pooled ones.",
    partial="The slopes on {} may differ under the null too.",
)


@documented
class SlopeHomogeneity(PanelTest[SlopeHomogeneityResults]):
    """Do the entities have the same slopes? The test of Pesaran and Yamagata (2008).

    The rows of ``to_frame()`` are ``delta`` and ``delta_adj``, the headline, as Stata's
    xthst gives them; both reject in the right tail. `entity_results` has each entity's
    slopes, and its ``distance`` from the pooled ones. The draws keep the regressors and
    the errors' persistence, without which the test mostly rejects on trending data. The
    regression may have lags of y, or be an error correction equation, as in
    `MeanGroup`. The panel may be unbalanced, and may have holes.

    Parameters
    ----------
    %(regression)s
    partial : list of str, optional
        Regressors whose slopes may differ under the null too.
    averages : bool
        Give each entity the cross-section averages of all variables, as `CCE` does.
    cross_section_lags : int
        The lags of those averages, which a regression with lags of y needs.
    %(trend)s
    %(demean)s
    %(seasonal)s
    %(breaks)s
    %(skips_holes)s

    Examples
    --------
    %(countries)s
    >>> formula = "np.log(rgdpna) ~ np.log(rnna)"
    >>> res = pc.SlopeHomogeneity.from_formula(formula, data).fit(reps=199)
    >>> list(res.to_frame().index)
    ['delta', 'delta_adj']
    """

    _needs = AS_WRITTEN

    def __init__(
        self,
        endog: Data,
        exog: Data,
        *,
        partial: Sequence[str] | None = None,
        averages: bool = False,
        cross_section_lags: int = 0,
        trend: Trend = "c",
        time_effects: TimeEffects = None,
        seasonal: bool | int = False,
        breaks: Breaks = None,
        n_breaks: int = 1,
        missing: Missing = "raise",
        calendar: CalendarRule = "regular",
    ) -> None:
        super().__init__(Options.of(locals()), endog, exog)
        sample, regressors = self._sample, self._sample.variables[1:]
        free = named_variables("partial", partial or [], regressors)
        names = [name for j, name in enumerate(regressors) if j not in free]
        if not names:
            raise ValueError("partial names every regressor: leave one for the test.")
        lags = whole_number("cross_section_lags", cross_section_lags)
        if lags and not averages:
            raise ValueError(
                "cross_section_lags are lags of the averages. Use averages=True, or "
                "leave them out."
            )
        averaged = averaged_variables(sample, None, lags) * flag("averages", averages)
        controls = Controls(sample.trend, sample.spans, averaged, lags)
        controls = checked_controls(sample, controls)
        refuse_singular(sample, controls)
        self._procedure = Procedure(
            title="Test of slope homogeneity (Pesaran and Yamagata 2008)",
            account=_ACCOUNT,
            hypotheses=Hypotheses(
                f"All entities have the same slope on {listed(names, 12)}.",
                "The slopes differ.",
                finding="slopes that differ",
                label="equal slopes",
            ),
            tails={"delta": "right", "delta_adj": "right"},
            headline="delta_adj",
            joined=["delta_adj"],
            statistic=bind(dispersion, controls, free, names),
            null=_null(sample, controls, free),
            entity=("distance", "right"),
            results=bind(SlopeHomogeneityResults, controls=controls),
            work=1 + bool(averaged),
        )
