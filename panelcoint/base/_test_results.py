"""The results of a test."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from panelcoint._common import Array, one_of
from panelcoint.base._docs import documented
from panelcoint.base._options import TRENDS, describe_kernel, describe_lags
from panelcoint.base._plotting import axes_for, text
from panelcoint.base._results import Results
from panelcoint.base._summary import Block, format_pvalue
from panelcoint.inference._pvalues import LEVELS, from_draws, from_limit, joint_pvalue

_CRITICAL = ["critical_1%", "critical_5%", "critical_10%"]
_TAILS = {"left": "the left tail", "right": "the right tail", "both": "both tails"}


@dataclass
class Evidence:
    """The estimates on the data, and the null distribution to judge them by."""

    estimates: Any
    inference: str
    limits: Sequence[Any]
    draws: Array | None = None
    source: str = ""
    # The arguments with which `fit` would repeat itself.
    options: dict[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


@documented
class PanelTestResults(Results):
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
        with one statistic it is `pvalue`.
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
    nobs, n_entities, n_periods : int
        Entity-period observations, entities and periods in the sample.
    dropped_entities, dropped_periods : list
        What was left out of the input.
    model : object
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
    )

    def __init__(self, model: Any, evidence: Evidence) -> None:
        super().__init__(model)
        self.null_hypothesis: str = model._null
        self.alternative_hypothesis: str = model._alternative
        self.inference = evidence.inference
        self._evidence = evidence
        self._judge(evidence)
        self._describe_entities(evidence.estimates)
        self._describe(evidence.estimates)
        drawn = "" if self.reps is None else f" ({self.reps})"
        self._facts["Inference"] = self.inference + drawn
        self._notes += evidence.notes

    def _judge(self, evidence: Evidence) -> None:
        names, tails = list(self.model._tails), list(self.model._tails.values())
        observed = evidence.estimates.statistics
        in_limit = np.array(list(map(from_limit, observed, evidence.limits, tails)))
        draws, self.null_distribution = evidence.draws, None
        self.reps = None if draws is None else len(draws)
        judged = in_limit
        if draws is not None:
            judged = from_draws(observed, draws, tails)
            self.null_distribution = pd.DataFrame(draws, columns=names)
        table = [observed, judged[:, 0], in_limit[:, 0], *judged[:, 1:].T]
        columns = ["statistic", "pvalue", "pvalue_asymptotic", *_CRITICAL]
        if hasattr(evidence.estimates, "raw"):
            table.append(evidence.estimates.raw)
            columns.append("raw")
        self._frame = pd.DataFrame(np.column_stack(table), names, columns)
        headline = names.index(self.model._headline)
        self.statistic = float(observed[headline])
        self.pvalue = float(judged[headline, 0])
        self.pvalue_asymptotic = float(in_limit[headline, 0])
        self.critical_values = pd.Series(judged[headline, 1:], index=LEVELS)
        joined = [names.index(name) for name in self._joined()]
        if draws is None:
            smallest = np.fmin.reduce(judged[joined, 0])
            self.joint_pvalue = float(np.minimum(len(joined) * smallest, 1))
        else:
            sides = [tails[j] for j in joined]
            self.joint_pvalue = joint_pvalue(observed[joined], draws[:, joined], sides)

    def _joined(self) -> list[str]:
        """The statistics that test the headline's null."""
        return list(self.model._tails)

    def _describe_entities(self, estimates: Any) -> None:
        model = self.model
        self.entity_results: Any = None
        if hasattr(estimates, "entities"):
            self.entity_results = pd.DataFrame(estimates.entities, index=model._labels)
        if hasattr(model, "_trend"):
            self._facts["Deterministic"] = TRENDS[model._trend]
        self._describe_lags(estimates)
        if "bandwidth" in getattr(estimates, "entities", ()):
            self._facts |= describe_kernel(
                model._kernel, estimates.entities["bandwidth"]
            )

    def _describe_lags(self, estimates: Any, labels: pd.Index | None = None) -> None:
        self.lags: Any = None
        rule = getattr(self.model, "_lag_rule", None)
        if rule is not None:
            chosen = estimates.lags
            self._facts["Lags"] = describe_lags(rule, chosen)
            if chosen.ndim and (rule.criterion or rule.ceiling.ndim):
                if labels is None and len(chosen) == len(self.model._labels):
                    labels = self.model._labels
                self.lags = pd.Series(np.array(chosen), labels, name="lags")
            else:
                self.lags = int(chosen.max())

    def _describe(self, estimates: Any) -> None:
        """Add the test's own attributes, facts and notes."""

    def _main_block(self) -> Block:
        names = {"statistic": "statistic", "pvalue": "p-value"}
        if self.inference != "asymptotic":
            names["pvalue_asymptotic"] = "asympt. p-value"
        names["critical_5%"] = "5% critical"
        frame = self._frame[list(names)].rename(columns=names).dropna(axis=1, how="all")
        frame["tail"] = list(self.model._tails.values())
        return Block.of(frame)

    def _conclusion(self) -> str:
        """One line, on the headline statistic at the 5% level."""
        if self.reps is not None and self.reps < 19:
            return "No conclusion: a test at 5% needs at least 19 draws."
        rejected = self.pvalue <= 0.05
        verdict = "rejected; evidence" if rejected else "not rejected; no evidence"
        return f"Conclusion at 5%: null {verdict} of {self.model._finding}."

    def _main_notes(self) -> list[str]:
        model = self.model
        notes = [
            f"Null: {self.null_hypothesis}",
            f"Alternative: {self.alternative_hypothesis}",
            f"Headline: {model._headline}, p-value {format_pvalue(self.pvalue)}, "
            f"judged in {_TAILS[model._tails[model._headline]]}.",
            self._conclusion(),
        ]
        count = len(self._joined())
        if count > 1 and (self.reps or 19) >= 19:
            bound = " (Bonferroni)" if self.reps is None else ""
            verdict = "rejected" if self.joint_pvalue <= 0.05 else "not rejected"
            notes.append(
                f"Joint p-value of the {count} statistics{bound}: "
                f"{format_pvalue(self.joint_pvalue)}; null {verdict} at 5%."
            )
        if self.reps is not None:
            floor = 1 / (1 + self.reps)
            notes.append(f"P-values: {self.reps} draws of {self._evidence.source}.")
            if (self._frame["pvalue"] <= floor).any():
                notes[-1] += (
                    f" {floor:.2g} is the floor at this many draws; the true p-value "
                    "may be smaller."
                )
        return notes

    @documented
    def plot_null(self, statistic: str | None = None, *, ax: Any = None) -> Any:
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
        names = list(self.model._tails)
        name = one_of("statistic", statistic or self.model._headline, names)
        row, limit = self._frame.loc[name], self._evidence.limits[names.index(name)]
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
            if self.model._tails[name] == "both":
                ax.axvline(-critical, color="C0", ls="--")
        label = f"observed (p-value {format_pvalue(row['pvalue'])})"
        ax.axvline(row["statistic"], color="C3", label=label)
        title = f"{type(self.model).__name__}: null distribution of {name}"
        ax.set(title=text(title), xlabel=text(name), ylabel="density")
        ax.set_ylim(0, 1.35 * ax.get_ylim()[1])
        ax.legend(fontsize="small", ncols=2, loc="upper center", framealpha=1)
        return ax.figure
