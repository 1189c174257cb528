"""One test from several statistics: the union of Smeekes and Taylor (2012).

Which statistic has most power depends on what the user does not know, and trying
several is no test. But all of them are computed on the same draws. So each is
standardised by its draws, and the smallest is judged against the smallest in each draw.
"""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property, partial
from typing import ClassVar

import numpy as np
import pandas as pd

from panelcoint._common import Array
from panelcoint.base._docs import documented
from panelcoint.base._power import Alternatives
from panelcoint.base._procedure import Draws, Estimates, Evidence
from panelcoint.base._results import HALF_LIVES
from panelcoint.bootstrap._common_shocks import common_shocks
from panelcoint.inference._pvalues import joint_rejections, step_down
from panelcoint.numerics._factors import count_factors
from panelcoint.numerics._linalg import norm, ratio
from panelcoint.output._blocks import Block, format_pvalue
from panelcoint.panel._spans import Spans
from panelcoint.recommended._half_life import WithHalfLife

UNION = "union"
# A union has no limit, so its p-value always comes from draws.
METHODS = ("bootstrap", "simulation")


def standardised(observed: Array, draws: Array) -> Array:
    """The members' scores ``(1 + draws, S)``, the data's first.

    The data count as one more draw, so that a true null treats them like the others.
    """
    pooled = np.vstack([observed, draws])
    return ratio(pooled - pooled.mean(axis=0), pooled.std(axis=0))


def union_rejections(panels: Array, draws: Array, alpha: float) -> Array:
    """For each row of members in `panels`, whether their union rejects at `alpha`."""
    mean, size = draws.mean(axis=0), draws.std(axis=0)
    observed, null = (
        ratio(x - mean, size).min(axis=1, keepdims=True) for x in (panels, draws)
    )
    return joint_rejections(["left"], observed, null, alpha)


def has_common_factor(shocks: Array, steps: Spans) -> bool:
    """Whether aligned `shocks` ``(N, 1, T)`` plainly have a common factor.

    The bootstrap's own rule finds one in many panels that have none, which does no harm
    to the draws. So Bai and Ng's (2002) criterion must agree. That alone would not do,
    since with few entities it always finds one.
    """
    sizes = norm(shocks) / np.sqrt(steps.length)[:, None, None]
    dated = steps.date(ratio(shocks, sizes))
    with np.errstate(all="ignore"):
        common = common_shocks(dated, steps.present[:, None]).common
    if not common.any():
        return False
    values = np.linalg.svd(dated[:, 0], compute_uv=False) ** 2
    return bool(count_factors(values, steps.n_entities, steps.n_periods, "ic2", 1))


def _made(draws: Array, doubts: list[str], source: int, notes: list[str]) -> Array:
    notes += doubts
    return draws


def _with_union(evidence: Evidence[Estimates], smallest: Array) -> Evidence[Estimates]:
    """Add the `smallest` score of the data and of each draw as the headline."""
    assert evidence.draws is not None
    procedure, estimates = evidence.procedure, evidence.estimates
    tails = {**procedure.tails, UNION: "left"}
    members = evidence.draws.of(range(len(procedure.tails)))
    draws = np.column_stack([members, smallest[1:]])
    statistics = np.append(estimates.statistics, smallest[0])
    return replace(
        evidence,
        procedure=replace(procedure, tails=tails, headline=UNION, joined=[UNION]),
        estimates=replace(estimates, statistics=statistics),
        limits=[*evidence.limits, None],
        draws=Draws(partial(_made, draws, evidence.draws.doubts(0)), [0] * len(tails)),
    )


@documented
class UnionResults(WithHalfLife):
    """The results of a recommended test: those of every test, and the following.

    `to_frame` has a row for each member statistic, and last the ``union``. That is the
    smallest of the members, each measured in standard deviations from the mean of its
    draws. `statistic`, `pvalue` and `critical_values` are the union's. It has no
    limiting distribution, so ``inference="asymptotic"`` is not on offer.

    Attributes
    ----------
    member_pvalues : Series
        Each member's p-value, adjusted for the number of members (Romano and Wolf
        2005). The smallest is `pvalue`. `to_frame` has the unadjusted ones.
    finding : str
        What the test found at 5%, as one of a few fixed phrases, which each test's
        documentation lists. It is "none" if the null is not rejected, or if the
        conclusion says why the rejection is no evidence.
    half_life : float
        The number of periods in which a deviation from equilibrium halves, corrected
        for bias. `half_life_conf_int` has its interval and its method. It is computed
        when it is first asked for, with the seed of ``fit``. It is the same as
        `root_half_life`.
    half_life_bounds : tuple of float
        Its 95% interval, which `to_dict` exports beside it.
    %(half_lives)s

    Examples
    --------
    %(regions)s
    >>> res = pc.Convergence(regions).fit(reps=199)
    >>> res.member_pvalues.idxmin(), res.finding
    ('towards_zero', 'towards zero')
    """

    _exported: ClassVar[tuple[str, ...]] = (
        "member_pvalues",
        "finding",
        "half_life_bounds",
        *HALF_LIVES,
    )
    entity_results: pd.DataFrame
    # What each member asks, and how each `finding` completes "evidence of ...".
    _members: ClassVar[dict[str, str]]
    _findings: ClassVar[dict[str, str]]

    def __init__(self, evidence: Evidence[Estimates]) -> None:
        assert evidence.draws is not None
        names = list(evidence.procedure.tails)
        draws = evidence.draws.of(range(len(names)))
        scores = standardised(evidence.estimates.statistics, draws)
        super().__init__(_with_union(evidence, scores.min(axis=1)))
        adjusted = step_down(scores[0], scores[1:])
        self.member_pvalues = pd.Series(adjusted, names, name="pvalue_adjusted")
        self.finding = "none"
        if rejecting := set(self.member_pvalues.index[adjusted <= 0.05]):
            objection = self._objection(rejecting)
            self._evidence = replace(self._evidence, objection=objection)
            if not objection:
                self.finding = self._find(rejecting)

    def _objection(self, rejecting: set[str]) -> str:
        """Why the rejection by these members is no evidence here, if it is none."""
        return self._evidence.objection

    def _find(self, rejecting: set[str]) -> str:
        """The `finding`, given the members that reject."""
        raise NotImplementedError

    def _finding(self) -> str:
        return self._findings.get(self.finding, super()._finding())

    @cached_property
    def _alternatives(self) -> Alternatives:
        members = list(range(len(self.member_pvalues)))
        return Alternatives(self._evidence, members, union_rejections)

    def _main_block(self) -> Block:
        names = {"statistic": "statistic", "pvalue": "p-value"}
        frame = self._frame[list(names)].rename(columns=names)
        frame["adjusted p-value"] = [*self.member_pvalues, self.pvalue]
        frame["5% critical"] = self._frame["critical_5%"]
        frame["tail"] = "left"
        return Block.of(frame)

    def _inference_account(self) -> list[str]:
        return [
            *super()._inference_account(),
            "Each statistic is standardised by its mean and standard deviation over "
            "the draws, and the smallest is judged against the smallest in each draw. "
            "That is a union test (Smeekes and Taylor 2012).",
            "The half-life is estimated by matching the statistics to their draws at "
            "trial roots.",
        ]

    def _headline_notes(self) -> list[str]:
        members = "; ".join(f"{name}, {what}" for name, what in self._members.items())
        notes = [
            f"Statistics: {members}.",
            "The union is the smallest of them in standard units, and its p-value "
            "allows for that choice.",
        ]
        return notes + [
            f"The asymptotic p-value of {name}, which other programs print, is "
            f"{format_pvalue(pvalue)}."
            for name, pvalue in self._frame["pvalue_asymptotic"].dropna().items()
        ]
