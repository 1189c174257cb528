"""Tests for several structural breaks at unknown, common dates."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Literal

import numpy as np

from panelcoint._common import Array, fraction, listed, one_of, quoted, whole_number
from panelcoint._exceptions import InfeasibleTestError
from panelcoint._remedies import refusal, setting
from panelcoint._types import CalendarRule, Data, Missing, TimeEffects
from panelcoint.base._account import Account
from panelcoint.base._docs import documented
from panelcoint.base._hypothesis import PanelTest
from panelcoint.base._model import Options
from panelcoint.base._procedure import Hypotheses, Limits, Procedure
from panelcoint.base._regressors import check_long_run_regressors
from panelcoint.base._rules import too_few_periods
from panelcoint.diagnostics._break_statistics import BreakStatistics
from panelcoint.diagnostics._breaks_results import StructuralBreaksResults
from panelcoint.inference._bai_perron import break_limits
from panelcoint.nulls._no_further_break import NoFurtherBreak
from panelcoint.numerics._least_squares import orthonormal, without
from panelcoint.numerics._linalg import independent_rows, norm
from panelcoint.numerics._regime_regression import RegimeRegression
from panelcoint.panel._sample import Sample
from panelcoint.panel._spans import deterministic_terms
from panelcoint.panel._validation import Needs
from panelcoint.slopes._controls import named_variables

DETERMINISTIC = "deterministic"
# The search keeps the square of the periods times the controls, for each draw.
_MOST_CONTROLLED_PERIODS = 4000
# What each entity must have left, beside all coefficients, for its errors' dynamics.
_SPARE_PERIODS = 6


def _what_breaks(sample: Sample, breaking: Sequence[str] | None) -> tuple[Array, bool]:
    """Which slopes are tested, and whether the deterministic terms are."""
    regressors = sample.variables[1:]
    if breaking is None:
        return np.ones(len(regressors), bool), not regressors
    choices = [*regressors, DETERMINISTIC]
    chosen = np.isin(
        range(len(choices)), named_variables("breaking", breaking, choices)
    )
    if not chosen.any():
        raise ValueError(f"breaking is empty: name any of {listed(choices, 12)}.")
    return chosen[:-1], bool(chosen[-1])


def _controls(sample: Sample, averages: bool | Sequence[str]) -> Array:
    """The deterministic terms, and the cross-section averages of some regressors."""
    terms = deterministic_terms(sample.trend, len(sample.periods))
    if isinstance(averages, bool | np.bool_) and not averages:
        return terms
    regressors = sample.variables[1:]
    if not regressors or len(sample.labels) < 3 or sample.time_effects:
        raise ValueError(
            "averages are those of the regressors over at least three entities, and "
            "time_effects would make them zero. Leave averages out: the bootstrap "
            "allows for dependent errors without them."
        )
    names = regressors if isinstance(averages, bool | np.bool_) else averages
    chosen = list(named_variables("averages", names, regressors))
    means = sample.data[:, 1:][:, chosen].mean(axis=0)
    controls = np.vstack([terms, means])
    controls = controls[independent_rows(controls)]
    x = sample.data[:, 1:] - sample.data[:, 1:, :1]
    left, whole = (
        norm(v).max(axis=(0, 2)) for v in (without(orthonormal(controls), x), x)
    )
    if (absorbed := left <= 1e-6 * whole).any():
        others = [x for x, lost in zip(regressors, absorbed, strict=True) if not lost]
        raise refusal(
            InfeasibleTestError,
            f"All entities share {quoted(regressors[absorbed.argmax()])}, so the "
            "averages absorb its effect.",
            [setting(averages=others or False)],
        )
    return controls


def _shortest_regime(
    sample: Sample, breaking: Array, n_controls: int, trimming: float, most: int
) -> int:
    """Check that the sample has room for `most` breaks, and that each regime has some
    for its coefficients."""
    n, t = sample.series.shape
    shortest = int(trimming * t + 1e-9)
    needed = n_controls + 1 + int(breaking.sum()) // n
    if t * n_controls > _MOST_CONTROLLED_PERIODS:
        raise InfeasibleTestError(
            f"With these terms the search takes at most "
            f"{_MOST_CONTROLLED_PERIODS // n_controls:,} periods; got {t:,}. Use a "
            "lower frequency, or a part of the sample."
        )
    fewer = range(min(most, t) - 1, 0, -1)
    if shortest < needed:
        wider = float(np.ceil(20 * needed / t) / 20)
        raise too_few_periods(
            f"trimming={trimming} allows regimes of {shortest} of the {t} periods, and "
            f"each needs {needed}",
            [
                setting(trimming=wider),
                *(setting(trimming=wider, max_breaks=x) for x in fewer),
            ],
        )
    spare = t - (most + 1) * (needed - 1) - len(breaking)
    if (most + 1) * shortest > t or spare < _SPARE_PERIODS:
        raise too_few_periods(
            f"max_breaks={most} does not fit into {t}, with regimes of at least "
            f"{shortest} and their coefficients",
            [setting(" or less", max_breaks=x) for x in fewer],
        )
    return shortest


def _limits(statistics: BreakStatistics, trimming: float) -> Limits:
    """Bai and Perron's, which do not cover tests of trends or of averages."""
    regression = statistics.regression
    count, found = int(regression.breaking.sum()), None
    if not statistics.deterministic:
        found = break_limits(count, trimming, statistics.most)
    elif len(regression.controls) == 1:
        count += len(regression.regressors)
        found = break_limits(count, trimming, statistics.most)
    return found or [None] * len(statistics.names)


_ACCOUNT = Account(
    "We test for structural breaks by the largest of the sup-F statistics of Bai and "
    "Perron (1998), as Ditzen, Karavias and Westerlund (2025) extend them to panels. "
    "The dates minimise the sum of squared residuals.",
    trimming="Each regime holds a share of at least {} of the periods.",
    averages=(
        "Each entity's regression includes cross-section averages of regressors, which "
        "stand in for common factors."
    ),
    cov_type={
        "HC0": "The covariance matrix is robust to heteroskedasticity.",
        "cluster": "The covariance matrix is clustered by entity.",
    },
    convention={
        "stata": (
            "As in Stata's xtbreak, each entity has one constant for all regimes."
        ),
    },
)


@documented
class StructuralBreaks(PanelTest[StructuralBreaksResults]):
    """Are there breaks, how many, and when? Tests for common dates in a panel.

    The method is that of Bai and Perron (1998), as Ditzen, Karavias and Westerlund
    (2025) extend it to panels. The slopes are common to the entities. Each entity has
    its own deterministic terms in each regime. The dates minimise the sum of squared
    residuals. So in a regression the entities' units must be comparable; series without
    regressors are weighted by the inverse variance of their changes.

    The rows of ``to_frame()`` are ``udmax``, the headline, which tests no break against
    any number; ``sup_f[s]``, against s breaks; and ``f[s+1|s]``, which tests s breaks
    against one more, and is zero if no regime has room for one. All reject in the right
    tail. The draws keep the regressors as they are, so these may have unit roots. Their
    errors are persistent, up to a unit root, and correlated across the entities. The
    panel must be balanced, and may be a single series.

    Parameters
    ----------
    %(series)s
    exog : DataFrame, Series or array_like, optional
        Regressors, indexed like `endog` by (entity, time) or shaped (T, N, k), without
        a constant or lags of `endog`.
    max_breaks : int
        The most breaks to allow.
    trimming : float
        The share of the periods that each regime has at least.
    breaking : list of str, optional
        What is tested for breaks: any regressors, and ``"deterministic"`` for each
        entity's constant, trend and coefficients on the averages. By default it is all
        regressors or, without any, the deterministic terms. Other slopes are constant.
    n_breaks : int, optional
        Date and describe so many breaks, whatever the tests say.
    averages : bool or list of str
        Give each entity, in each regime, the cross-section averages of all regressors
        or of these. They stand in for common factors that also move the regressors.
    cov_type : {"nonrobust", "HC0", "cluster"}
        The covariance matrix in the tests of slopes: from one error variance, robust to
        heteroskedasticity, or clustered by entity. In Stata's xtbreak these are
        ``vce(ssr)``, ``vce(hc)`` and ``vce(wpn)``. The bootstrap is valid with each.
    convention : {"paper", "stata"}
        With "stata", the tests of slopes give each entity one constant for all regimes,
        as xtbreak does. They then depend on the origin of the regressors, and so on the
        units of one in logs. The dates are the same with both.
    trend : {"c", "ct"}
        Each entity's deterministic terms: a constant, or a linear trend too.
    %(demean)s
    %(seasonal)s
    %(missing)s

    Examples
    --------
    >>> import numpy as np
    >>> import panelcoint as pc
    >>> rng = np.random.default_rng(0)
    >>> x = rng.normal(size=(60, 10)).cumsum(axis=0)
    >>> slope = np.where(np.arange(60) < 25, 1.0, 0.5)[:, None]
    >>> y = slope * x + rng.normal(size=x.shape)
    >>> pc.StructuralBreaks(y, x[..., None]).fit(reps=199).break_dates
    [25]
    """

    # The pooled regression takes entities that never move, though the bootstrap cannot.
    _needs = Needs(regression=None, trends=("c", "ct"), stochastic=False)

    def __init__(
        self,
        endog: Data,
        exog: Data | None = None,
        *,
        max_breaks: int = 5,
        trimming: float = 0.15,
        breaking: Sequence[str] | None = None,
        n_breaks: int | None = None,
        averages: bool | Sequence[str] = False,
        cov_type: Literal["nonrobust", "HC0", "cluster"] = "nonrobust",
        convention: Literal["paper", "stata"] = "paper",
        trend: Literal["c", "ct"] = "c",
        time_effects: TimeEffects = None,
        seasonal: bool | int = False,
        missing: Missing = "raise",
        calendar: CalendarRule = "regular",
    ) -> None:
        super().__init__(Options.of(locals()), endog, exog, pooled=True)
        sample, most = self._sample, whole_number("max_breaks", max_breaks, 1)
        if n_breaks is not None and whole_number("n_breaks", n_breaks) > most:
            raise ValueError(
                f"n_breaks must be at most max_breaks={most}; got {n_breaks}."
            )
        slopes, deterministic = _what_breaks(sample, breaking)
        controls = _controls(sample, averages)
        trimming = fraction("trimming", trimming)
        shortest = _shortest_regime(sample, slopes, len(controls), trimming, most)
        if len(slopes):
            check_long_run_regressors(sample, pooled=True)
        one_of("cov_type", cov_type, ("nonrobust", "HC0", "cluster"))
        one_effect = one_of("convention", convention, ("paper", "stata")) == "stata"
        regression = RegimeRegression(sample.data[:, 1:], slopes, controls, shortest)
        statistics = BreakStatistics(
            regression, most, deterministic, cov_type, one_effect
        )
        self._require_tests(statistics)
        tested = [quoted(x) for x in np.array(sample.variables[1:], object)[slopes]]
        parts = [f"the slope on {' and on '.join(tested)}"] if tested else []
        what = " or in ".join(parts + ["the deterministic terms"] * deterministic)
        size = len(sample.variables) * len(sample.labels)
        self._procedure = Procedure(
            title="Tests for structural breaks (Ditzen, Karavias and Westerlund 2025)",
            account=_ACCOUNT,
            hypotheses=Hypotheses(
                f"There is no break in {what}.",
                f"There are up to {most}, at dates that all entities share.",
                finding="a break",
                label="no break",
            ),
            tails=dict.fromkeys(statistics.names, "right"),
            joined=["udmax"],
            statistic=partial(statistics.under_null, None),
            under_null=statistics.under_null,
            null=NoFurtherBreak(regression, most, one_effect, statistics.sources),
            results=partial(
                StructuralBreaksResults, statistics=statistics, given=n_breaks
            ),
            limits=partial(_limits, statistics, trimming),
            methods=("bootstrap", "asymptotic"),
            work=1 + len(sample.periods) * len(controls) ** 2 // size,
        )

    def _require_tests(self, statistics: BreakStatistics) -> None:
        """Refuse options with which the tests do not exist."""
        sample, regression = self._sample, statistics.regression
        if statistics.deterministic:
            if statistics.cov_type != "nonrobust" or statistics.one_effect:
                raise ValueError(
                    "cov_type and convention apply to tests of slopes alone. Leave "
                    "them out of a test of the deterministic terms."
                )
        elif statistics.one_effect and sample.trend == "ct":
            raise ValueError(
                'convention="stata" has one constant, and needs trend="c".'
            )
        n, count = len(sample.labels), statistics.most * int(regression.breaking.sum())
        if statistics.cov_type == "cluster" and n <= count + 1:
            raise refusal(
                InfeasibleTestError,
                f"A clustered test of {count} changes of slope needs at least "
                f"{count + 2} entities; got {n}.",
                [setting(cov_type="nonrobust")],
            )
        if regression.breaking.any() and (segment := regression.unidentified()):
            first, last = sample.periods[[segment[0], segment[1] - 1]].astype(str)
            raise InfeasibleTestError(
                f"From {first} to {last}, a regressor in breaking is constant or "
                "collinear, so a regime there would have no slope. Leave such a "
                "regressor out of breaking, or raise trimming."
            )
