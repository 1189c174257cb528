"""The results of a test."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, ClassVar, Literal

import numpy as np
import pandas as pd

from panelcoint._common import Array, fraction, listed, one_of
from panelcoint._exceptions import InfeasibleTestError
from panelcoint.base._docs import documented
from panelcoint.base._null_model import FromDraws
from panelcoint.base._power_results import WithPower
from panelcoint.base._procedure import Estimates, Evidence
from panelcoint.base._results import Results
from panelcoint.base._rules import TRENDS, describe_kernel, describe_lags, reported_lags
from panelcoint.base._test_account import (
    pvalue_account,
    statistic_account,
    tuning_account,
)
from panelcoint.base._which import CONTROLS, EntityDecisions, decide, decisions_account
from panelcoint.inference._pvalues import (
    LEVELS,
    from_draws,
    from_limit,
    joint_pvalue,
    require_draws,
)
from panelcoint.output._blocks import Block, format_pvalue
from panelcoint.output._labels import as_typed
from panelcoint.output._names import Naming
from panelcoint.output._plotting import axes_for, figure_of, text

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


_COLUMNS = ["statistic", "pvalue", "pvalue_asymptotic"]
_COLUMNS += ["critical_1%", "critical_5%", "critical_10%", "raw"]
_TAILS = {"left": "the left tail", "right": "the right tail", "both": "both tails"}


@documented
class PanelTestResults(FromDraws, WithPower, Results):
    """The results of a test.

    Attributes
    ----------
    statistic, pvalue : float
        The headline statistic and its p-value; `to_frame` has all statistics.
    pvalue_asymptotic : float
        The p-value from the limiting distribution, or NaN if there is none.
    joint_pvalue : float
        One verdict from all statistics: their smallest p-value, judged against the
        same in each draw. With asymptotic inference it is Bonferroni's bound, and
        with one statistic it is `pvalue`. The summary's conclusion rests on it.
    critical_values : Series
        At 0.01, 0.05 and 0.10, from the distribution that gave `pvalue`.
    lags : int, Series or None
        Lagged differences: a Series if chosen or given per entity, and None if the
        test has none.
    entity_results : DataFrame or None
        One row per entity, where the test has such figures.
    null_hypothesis, alternative_hypothesis : str
        The hypotheses in words.
    inference : str
        The method behind `pvalue`.
    null_distribution : DataFrame or None
        The draws, with one column per statistic.
    null_model : FittedNullModel or None
        The model behind the draws, and every choice made in fitting it.
        Where the statistics test different nulls, it is the headline's.
    nobs, n_entities, n_periods : int
        Entity-period observations, entities and periods in the sample.
    cautions : list of str
        Why these data may defeat the test, and what to do. Usually it is empty.
    dropped_entities, dropped_periods : list
        What was left out of the input.
    model : Model
        The model that was fitted.

    Examples
    --------
    %(regions)s
    >>> res = pc.MHDF(regions, contrast="mean", trend="n").fit(reps=199)
    >>> bool(res.statistic < res.critical_values[0.05])
    True
    """

    _exported: ClassVar[tuple[str, ...]] = (
        "statistic",
        "pvalue",
        "pvalue_asymptotic",
        "joint_pvalue",
        "critical_values",
        "lags",
        "null_hypothesis",
        "alternative_hypothesis",
        "inference",
        "reps",
        "entity_results",
        "break_dates",
    )

    # The autoregressive root, where the test has one; `rolling` follows it.
    _root: float | None = None

    def __init__(self, evidence: Evidence[Estimates]) -> None:
        procedure, sample = evidence.procedure, evidence.sample
        super().__init__(evidence.model, sample, procedure.title)
        self.null_hypothesis = procedure.hypotheses.null
        self.alternative_hypothesis = procedure.hypotheses.alternative
        self.inference = evidence.request.inference
        self._evidence, self._tails = evidence, procedure.tails
        self._judge(evidence)
        self._drawn_from(evidence.source)
        self.cautions += evidence.cautions
        estimates = evidence.estimates
        self.entity_results: pd.DataFrame | None = None
        if estimates.entities:
            self.entity_results = pd.DataFrame(dict(estimates.entities), sample.labels)
            self.entity_results.columns = as_typed(estimates.entities)
        if sample.trend:
            self._facts["Deterministic"] = TRENDS[sample.trend]
        self.lags: int | pd.Series | None = None
        if (rule := procedure.lag_rule) is not None:
            chosen = estimates.lags
            self._facts["Lags"] = describe_lags(rule, chosen)
            self.lags = reported_lags(rule, chosen, sample.labels)
        if procedure.kernel is not None:
            self._facts |= describe_kernel(procedure.kernel, estimates.bandwidth)

    def _judge(self, evidence: Evidence[Estimates]) -> None:
        names, at = list(self._tails), evidence.procedure.headline_at
        joined = [names.index(name) for name in evidence.procedure.joined]
        figures = self._figures([at])[0]
        self.statistic, self.pvalue, self.pvalue_asymptotic = figures[:3].tolist()
        self.critical_values = pd.Series(figures[3:6], index=LEVELS)
        if evidence.draws is None:
            smallest = np.fmin.reduce(self._figures(joined)[:, 1])
            self.reps, self.joint_pvalue = (
                None,
                float(np.minimum(len(joined) * smallest, 1)),
            )
            return
        draws = evidence.draws.of(joined)
        sides = [self._tails[names[j]] for j in joined]
        self.reps = len(draws)
        self.joint_pvalue = joint_pvalue(
            evidence.estimates.statistics[joined], draws, sides
        )
        if evidence.request.job.n_jobs != 1:
            # The workers, which may be a cluster, are at hand only now.
            for group in evidence.draws.groups():
                evidence.draws.of(group)

    def _figures(self, rows: list[int]) -> Array:
        """The table's rows of statistics that share a null."""
        evidence, every = self._evidence, list(self._tails.values())
        estimates, tails = evidence.estimates, [every[j] for j in rows]
        observed, limits = (
            estimates.statistics[rows],
            [evidence.limits[j] for j in rows],
        )
        judged = in_limit = np.array(list(map(from_limit, observed, limits, tails)))
        if evidence.draws is not None:
            judged = from_draws(observed, evidence.draws.of(rows), tails)
        raw = [] if estimates.raw is None else [estimates.raw[rows]]
        return np.column_stack(
            [observed, judged[:, 0], in_limit[:, 0], judged[:, 1:], *raw]
        )

    def _row(self, at: int) -> pd.Series:
        """One row of the table, without the draws that only others need."""
        figures = self._figures([at])[0]
        return pd.Series(figures, _COLUMNS[: len(figures)])

    @cached_property
    def _frame(self) -> pd.DataFrame:  # type: ignore[override]
        draws, names = self._evidence.draws, list(self._tails)
        groups = [[*range(len(names))]] if draws is None else draws.groups()
        table = np.vstack([*map(self._figures, groups)])[np.argsort(np.hstack(groups))]
        return pd.DataFrame(table, names, _COLUMNS[: table.shape[1]])

    @cached_property
    def null_distribution(self) -> pd.DataFrame | None:
        if (draws := self._evidence.draws) is None:
            return None
        parts = [pd.DataFrame(draws.of(x), columns=x) for x in draws.groups()]
        return (
            pd.concat(parts, axis=1)
            .sort_index(axis=1)
            .set_axis(list(self._tails), axis=1)
        )

    def _all_facts(self) -> dict[str, object]:
        drawn = "" if self.reps is None else f" ({self.reps})"
        return self._facts | {"Inference": self.inference + drawn}

    def _main_block(self) -> Block:
        names = {"statistic": "statistic", "pvalue": "p-value"}
        if self.inference != "asymptotic":
            names["pvalue_asymptotic"] = "asympt. p-value"
        names["critical_5%"] = "5% critical"
        frame = self._frame[list(names)].rename(columns=names).dropna(axis=1, how="all")
        frame["tail"] = list(self._tails.values())
        return Block.of(frame)

    def _finding(self) -> str:
        """What completes "there is evidence of"."""
        return self._evidence.procedure.hypotheses.finding

    def _conclusion(self) -> str:
        """The verdict at the 5% level; of several statistics, the joint one decides."""
        if self.reps is not None and self.reps < 19:
            return "No conclusion: a test at 5% needs at least 19 draws."
        rejected = self.joint_pvalue <= 0.05
        finding = self._finding()
        if not rejected:
            line = f"not rejected, so there is no evidence of {finding}"
        elif objection := self._evidence.objection:
            line = f"rejected, but that is no evidence of {finding}, since {objection}"
        else:
            line = f"rejected, so there is evidence of {finding}"
        if rejected != (self.pvalue <= 0.05):
            alone = "does not reject" if rejected else "rejects"
            line += (
                f". The headline statistic alone {alone}, but the conclusion rests on "
                "the joint p-value, which allows for trying several"
            )
        return f"Conclusion at 5%: the null is {line}."

    def _speed_notes(self) -> list[str]:
        """What the result says about the speed of any adjustment."""
        return [] if self.joint_pvalue <= 0.05 else self._power_notes

    def _headline_notes(self) -> list[str]:
        """Which statistics the conclusion rests on."""
        headline = self._evidence.procedure.headline
        notes: list[str] = [
            Naming.of(
                f"Headline: {{}}, p-value {format_pvalue(self.pvalue)}, "
                f"judged in {_TAILS[self._tails[headline]]}.",
                headline,
            ),
        ]
        count = len(self._evidence.procedure.joined)
        if count > 1:
            bound = " (Bonferroni)" if self.reps is None else ""
            notes.append(
                f"Joint p-value of the {count} statistics{bound}: "
                f"{format_pvalue(self.joint_pvalue)}."
            )
        return notes

    def _all_notes(self) -> list[str]:
        notes = [
            f"Null: {self.null_hypothesis}",
            f"Alternative: {self.alternative_hypothesis}",
            *self._headline_notes(),
            self._conclusion(),
        ]
        if (self.reps is None or self.reps >= 19) and not self._evidence.misdescribed:
            notes += self._speed_notes()
        if self.reps is not None and self.null_model is not None:
            floor = 1 / (1 + self.reps)
            notes.append(
                f"P-values: {self.reps} draws of {self.null_model.description}."
            )
            if (self._frame["pvalue"] <= floor).any():
                notes[-1] += (
                    f" {floor:.2g} is the floor at this many draws; the true p-value "
                    "may be smaller."
                )
        return notes + self._doubts_of_other_rows() + self._notes

    def _method_account(self) -> list[str]:
        return statistic_account(self._evidence)

    def _tuning_account(self) -> list[str]:
        return tuning_account(self._evidence)

    def _inference_account(self) -> list[str]:
        return pvalue_account(self._evidence, self.reps)

    def _doubts_of_other_rows(self) -> list[str]:
        """Notes on failed draws under other nulls than the headline's."""
        draws = self._evidence.draws
        if draws is None:
            return []
        names = list(self._tails)
        return [
            f"For {listed(names[j] for j in group)}: {doubt}"
            for group in draws.groups()
            if self._evidence.procedure.headline_at not in group
            for doubt in draws.doubts(group[0])
        ]

    @documented
    def which(
        self, alpha: float = 0.05, control: Literal["fdr", "fwer"] = "fdr"
    ) -> EntityDecisions:
        """Which entities reject the null by themselves, allowing for their number?

        It works in the tests that have a statistic for each entity, which the manual's
        page on inference lists. The p-values step down the joint draws of the entities'
        statistics, which are made anew with the options of ``fit``. Entities that may
        well reject are left out when the null's dynamics are fitted.

        The recommended tests judge each entity by a union of two or three statistics,
        which finds more of them. Their column ``statistic`` is the smallest of those,
        in standard deviations of its draws.

        Parameters
        ----------
        alpha : float
            The error rate to hold.
        control : {"fdr", "fwer"}
            The expected share of false rejections among all rejections, or the chance
            of any false rejection (Romano and Wolf 2005).

        Returns
        -------
        EntityDecisions
            A DataFrame by entity.

        Examples
        --------
        %(regions)s
        >>> res = pc.ImPesaranShin(regions, contrast="mean").fit(reps=199)
        >>> list(res.which(control="fwer"))
        ['statistic', 'pvalue', 'pvalue_adjusted', 'rejected']
        """
        alpha, control = fraction("alpha", alpha), one_of("control", control, CONTROLS)
        evidence = self._evidence
        if evidence.procedure.entity is None:
            raise InfeasibleTestError(
                f"{type(self.model).__name__} has no statistic for each entity. Use a "
                "test that has, such as ImPesaranShin, Hadri or Pedroni."
            )
        if self.reps is None:
            raise ValueError('which needs draws: fit with inference="bootstrap".')
        require_draws(self.reps, alpha)
        labels, tail = self._sample.labels, evidence.procedure.entity[1]
        with np.errstate(all="ignore"):
            observed = evidence.procedure.of_entities(self._sample.data).statistics
        evidence.request.job.check_storage(len(observed))
        found = decide(observed, labels, tail, evidence.draw_entities, alpha, control)
        found.attrs["account"] = " ".join(
            [*self._account(), decisions_account(alpha, control)]
        )
        return found

    @documented
    def plot_null(
        self, statistic: str | None = None, *, ax: Axes | None = None
    ) -> Figure:
        """Plot the null distribution, the 5% critical value and the statistic.

        Parameters
        ----------
        statistic : str, optional
            A row of `to_frame`; by default the headline.
        ax : matplotlib.axes.Axes, optional
            Where to draw.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        %(regions)s
        >>> figure = pc.MHDF(regions, contrast="mean").fit(reps=199).plot_null()
        """
        names = list(self._tails)
        name = one_of(
            "statistic", statistic or self._evidence.procedure.headline, names
        )
        at = names.index(name)
        row, limit = self._frame.iloc[at], self._evidence.limits[at]
        ax = axes_for(ax)
        if self.null_distribution is not None:
            draws, label = self.null_distribution[name], f"{self.inference} draws"
            ax.hist(draws, bins=40, density=True, alpha=0.5, label=label)
        if limit is not None:
            grid = np.linspace(limit.ppf(0.001), limit.ppf(0.999), 200)
            ax.plot(grid, limit.pdf(grid), color="0.35", label="asymptotic density")
        critical = row["critical_5%"]
        if np.isfinite(critical):
            ax.axvline(critical, color="C0", ls="--", label="5% critical value")
            if self._tails[name] == "both":
                ax.axvline(-critical, color="C0", ls="--")
        label = f"observed (p-value {format_pvalue(row['pvalue'])})"
        ax.axvline(row["statistic"], color="C3", label=label)
        title = f"{type(self.model).__name__}: null distribution of {name}"
        ax.set(title=text(title), xlabel=text(name), ylabel="density")
        ax.set_ylim(0, 1.35 * ax.get_ylim()[1])
        ax.legend(fontsize="small", ncols=2, loc="upper center", framealpha=1)
        return figure_of(ax)
