"""Unit root tests on every pair of series, and on each against the mean."""

from __future__ import annotations

from functools import partial
from itertools import combinations, compress

import numpy as np

from panelcoint._exceptions import PanelDataError
from panelcoint._remedies import leaving_out, refusal
from panelcoint._types import CalendarRule, Data, Lags, Missing, Trend
from panelcoint.base._account import Account
from panelcoint.base._docs import documented
from panelcoint.base._hypothesis import PanelTest
from panelcoint.base._model import Options
from panelcoint.base._procedure import Hypotheses, Procedure
from panelcoint.base._rules import lag_rule
from panelcoint.convergence._pair_statistics import (
    Bonferroni,
    WeightedRatios,
    all_gaps,
    pairwise,
)
from panelcoint.convergence._pairwise_results import PairwiseConvergenceResults
from panelcoint.nulls._unit_roots import UnitRoots
from panelcoint.panel._spans import TREND_TERMS
from panelcoint.panel._validation import Needs
from panelcoint.unitroot._mhdf_limits import mhdf

_ACCOUNT = Account(
    "We test the gap between every two series, and each one's gap to the mean, for a "
    "unit root (Harvey and Bates 2002). Each gap has a Dickey-Fuller t-ratio, and a "
    "t-ratio that estimates no constant and gives volatile periods less weight. The "
    "smallest over the pairs tests whether any pair converges."
)


@documented
class PairwiseConvergence(PanelTest[PairwiseConvergenceResults]):
    """Which series converge to which? Unit root tests on every gap.

    Each gap has two statistics. Its Dickey-Fuller ratio is that of Tables 7 and 8 of
    Harvey and Bates (2002). Its weighted ratio has more power, because it estimates no
    constant and counts volatile periods less. That one measures the gap from zero if
    ``trend="n"``, and from its first value if ``trend="ct"``. With ``trend="c"`` it is
    the smaller of the two, unless the series are indices, whose zero means nothing.

    The p-values are adjusted for the number of pairs, and separately for the number of
    series, by stepping down the draws' smallest statistic (Romano and Wolf 2005), or by
    Holm's method if inference is asymptotic. ``min_tau`` and ``min_weighted`` ask
    whether any pair converges. `statistic` and `pvalue` are those of ``min_tau``, and
    the conclusion rests on the `joint_pvalue` of both.

    Parameters
    ----------
    %(series)s
    %(trend)s
    lags : {"aic", "bic", "hqic", "t-stat"} or int
        Lagged differences, chosen for each gap or the same for all. The weighted ratios
        have one, or none if no gap may have any.
    max_lags : int, optional
        The most lags that a rule may choose.
    %(seasonal)s
    %(missing)s

    Examples
    --------
    %(regions)s
    >>> res = pc.PairwiseConvergence(regions, trend="n").fit()
    >>> res.pairs["statistic"].idxmin()
    ('Great Lakes', 'Southeast')
    """

    _needs = Needs(
        stochastic=False,
        min_entities=2,
        limit=(200, "The pairs are too many: test a subset."),
    )

    def __init__(
        self,
        endog: Data,
        *,
        trend: Trend = "c",
        lags: Lags = "aic",
        max_lags: int | None = None,
        seasonal: bool | int = False,
        missing: Missing = "raise",
        calendar: CalendarRule = "regular",
    ) -> None:
        super().__init__(Options.of(locals()), endog, contrast="mean")
        sample = self._sample
        labels, n = sample.labels, len(sample.labels)
        needed = TREND_TERMS[trend] + 3
        rule = lag_rule(lags, max_lags, len(sample.periods), needed=needed)
        names = [f"{label} - (mean)" for label in labels]
        names += [f"{a} - {b}" for a, b in combinations(labels, 2)]
        spread = np.ptp(np.diff(all_gaps(sample.data)), axis=(-2, -1))
        flat = spread <= 1e-13 * np.abs(sample.values).max()
        if flat.any():
            first = names[flat.argmax()]
            later = [*labels, *(b for _, b in combinations(labels, 2))]
            repeated = dict.fromkeys(compress(later[n:], flat[n:]))
            raise refusal(
                PanelDataError,
                f"The gap {first} is constant or an exact straight line.",
                leaving_out(repeated or dict.fromkeys(compress(later, flat))),
                otherwise="use series whose gaps have a random part",
            )
        single = mhdf(1, trend)
        indices = len(sample.base_periods) > 0
        weighted = WeightedRatios(
            from_zero=trend == "n" or (trend == "c" and not indices),
            from_first=trend != "n",
            trended=trend == "ct",
            with_lag=rule.most > 0,
        )
        n_pairs = len(names) - n
        self._procedure = Procedure(
            title="Pairwise convergence tests",
            account=_ACCOUNT,
            hypotheses=Hypotheses(
                "Every gap between two series has a unit root.",
                "At least one pair converges.",
                finding="a converging pair",
            ),
            tails=dict.fromkeys(["min_tau", *names, "min_weighted"], "left"),
            joined=["min_tau", "min_weighted"],
            statistic=partial(pairwise, trend, rule, weighted),
            null=UnitRoots(rule.most),
            entity=("statistic", "left"),
            results=partial(PairwiseConvergenceResults, weighted=weighted),
            limits=[
                Bonferroni(single, n_pairs),
                *[single] * len(names),
                Bonferroni(weighted.limit, n_pairs),
            ],
            lag_rule=rule,
            work=(n + 1) // 2,
        )
