"""The test of Pesaran and Yamagata (2008) that the entities have the same slopes."""

from collections.abc import Sequence
from functools import partial as bind

import numpy as np

from panelcoint._common import Array, flag, listed
from panelcoint._types import Breaks, CalendarRule, Data, Missing, TimeEffects, Trend
from panelcoint.base._docs import documented
from panelcoint.base._hypothesis import PanelTest
from panelcoint.base._hypothesis_results import PanelTestResults
from panelcoint.base._model import Options
from panelcoint.base._procedure import Estimates, Hypotheses, Procedure
from panelcoint.base._regressors import refuse_error_correction
from panelcoint.nulls._equal_slopes import EqualSlopes
from panelcoint.numerics._linalg import dot, partial_out, solve
from panelcoint.panel._validation import Needs
from panelcoint.slopes._controls import Controls, named_variables
from panelcoint.slopes._identification import refuse_singular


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
    k, df = len(names), controls.spans.length - controls.counts - len(free)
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


@documented
class SlopeHomogeneity(PanelTest[PanelTestResults]):
    """Do the entities have the same slopes? The test of Pesaran and Yamagata (2008).

    The rows of ``to_frame()`` are ``delta`` and ``delta_adj``, the headline, as Stata's
    xthst gives them; both reject in the right tail. `entity_results` has each entity's
    slopes, and its ``distance`` from the pooled ones. The draws keep the regressors and
    the errors' persistence, without which the test mostly rejects on trending data. The
    panel may be unbalanced.

    Parameters
    ----------
    %(regression)s
    partial : list of str, optional
        Regressors whose slopes may differ under the null too.
    averages : bool
        Give each entity the cross-section averages of all variables, as `CCE` does.
    %(trend)s
    %(demean)s
    %(seasonal)s
    %(breaks)s
    %(missing)s

    Examples
    --------
    %(countries)s
    >>> formula = "np.log(rgdpna) ~ np.log(rnna)"
    >>> res = pc.SlopeHomogeneity.from_formula(formula, data).fit(reps=199)
    >>> list(res.to_frame().index)
    ['delta', 'delta_adj']
    """

    _needs = Needs(regression=True, unbalanced=True, min_entities=2, shifts="")

    def __init__(
        self,
        endog: Data,
        exog: Data,
        *,
        partial: Sequence[str] | None = None,
        averages: bool = False,
        trend: Trend = "c",
        time_effects: TimeEffects = None,
        seasonal: bool | int = False,
        breaks: Breaks = None,
        missing: Missing = "raise",
        calendar: CalendarRule = "regular",
    ) -> None:
        super().__init__(Options.of(locals()), endog, exog)
        sample, regressors = self._sample, self._sample.variables[1:]
        free = named_variables("partial", partial or [], regressors)
        names = [name for j, name in enumerate(regressors) if j not in free]
        if not names:
            raise ValueError("partial names every regressor: leave one for the test.")
        averaged = tuple(range(len(sample.variables) * flag("averages", averages)))
        controls = Controls.of(sample, averaged)
        refuse_error_correction(sample)
        refuse_singular(sample, controls)
        self._procedure = Procedure(
            title="Test of slope homogeneity (Pesaran and Yamagata 2008)",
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
            null=EqualSlopes(controls.common(sample.data)),
            entity=("distance", "right"),
            results=PanelTestResults,
            work=1 + bool(averaged),
        )
