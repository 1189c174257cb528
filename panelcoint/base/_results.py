"""What all results share: the sample, the summary and the exports."""

from __future__ import annotations

from collections import Counter
from copy import copy
from typing import ClassVar

import numpy as np
import pandas as pd

from panelcoint._common import and_list, listed
from panelcoint._types import Plain
from panelcoint.base._account import sample_account
from panelcoint.base._displayed import Displayed
from panelcoint.base._docs import documented
from panelcoint.base._model import Model
from panelcoint.base._rules import spread
from panelcoint.nulls._seasonality import seasonal_cautions
from panelcoint.output._blocks import Block
from panelcoint.output._names import Naming
from panelcoint.output._plain import plain
from panelcoint.output._references import with_references
from panelcoint.output._summary import PanelSummary
from panelcoint.panel._sample import Sample


@documented
class Results(Displayed):
    """What all results have: the sample's size, a summary and the exports.

    Attributes
    ----------
    cautions : list of str
        Why these data may defeat the method, and what to do. Usually it is empty.
    dropped_observations : list of tuple
        The (entity, period) pairs that ``missing="longest"`` left out.
    empty_rows : int
        Rows of the input that were skipped, having neither labels nor values.
    break_dates : list, dict or None
        The first periods of new regimes, as given or estimated; by entity if they
        differ.

    Examples
    --------
    %(regions)s
    >>> isinstance(pc.LogT(regions).fit(), pc.results.Results)
    True
    """

    # A subclass fills `_facts` (the head of the summary), `_blocks` (further tables)
    # and `_notes`, and lists here the attributes that `to_dict` adds.
    _exported: ClassVar[tuple[str, ...]] = ()
    _frame: pd.DataFrame

    def __init__(self, model: Model, sample: Sample, title: str) -> None:
        panel = sample.panel
        self.model = model
        self.n_entities = len(panel.entities)
        self.n_periods = len(panel.periods)
        self.nobs = int(panel.observed.sum())
        self.dropped_entities = list(panel.dropped_entities)
        self.dropped_periods = list(panel.dropped_periods)
        self.dropped_observations = list(panel.dropped_observations)
        self.empty_rows = panel.empty_rows
        self._sample, self._title = sample, title
        ends = panel.periods[:: max(self.n_periods - 1, 1)]
        self._facts: dict[str, object] = {
            "Entities": self.n_entities,
            "Periods": spread(panel.observed.sum(axis=1)),
            "Sample": " to ".join(ends.astype(str)),
            "Observations": self.nobs,
        }
        self._blocks: list[Block] = []
        self._notes: list[str] = []
        self.cautions = seasonal_cautions(sample)
        if sample.seasons is not None:
            self._facts["Seasons"] = sample.n_seasons
        self.break_dates = sample.breaks and copy(sample.breaks.dates)
        if sample.breaks is not None:
            dates = sample.breaks.dates
            shown = (
                ", ".join(pd.Index(dates).astype(str))
                if isinstance(dates, list) and len(dates) < 3
                else f"{spread(sample.dated.n_breaks)} per entity"
            )
            if isinstance(dates, list) and len(dates) >= 3:
                starts = ", ".join(pd.Index(dates).astype(str))
                self._notes.append(f"New regimes begin in {starts}.")
            self._facts["Breaks"] = shown + " (estimated)" * sample.breaks.estimated
        if sample.contrasts is not None:
            self._facts["Contrasts"] = sample.contrasts.name
        if sample.time_effects:
            self._facts["Time effects"] = sample.time_effects

    def _variables(self) -> list[str]:
        first, *others = self._sample.panel.variables
        if others:
            return [
                Naming.of(
                    f"Regression: {{}} on {', '.join(['{}'] * len(others))}.",
                    first,
                    *others,
                )
            ]
        return [] if first == "the series" else [Naming.of("Variable: {}.", first)]

    def _left_out(self) -> list[str]:
        notes = []
        panel = self._sample.panel
        if lost := [x for x in self.dropped_entities if x not in panel.short_entities]:
            notes.append(f"Entities left out: {listed(lost, 10)}.")
        if short := panel.short_entities:
            notes.append(f"Entities left out as too short: {listed(short, 10)}.")
        if self.dropped_periods:
            notes.append(f"Periods left out: {listed(self.dropped_periods, 6)}.")
        if beside := Counter(entity for entity, _ in self.dropped_observations):
            notes.append(
                f"Left out beside the longest runs: {beside.total()} observations of "
                f"{listed(beside, 10)}."
            )
        if self.empty_rows:
            notes.append(f"Empty rows skipped: {self.empty_rows}.")
        holes = self._sample.dated.holes
        if holes.any():
            notes.append(
                f"Rows left out: {holes.sum()} in the holes of "
                f"{listed(panel.entities[holes.sum(axis=1) > 0], 10)}. The rows on "
                "both sides of a hole are used."
            )
        incomplete = ~np.isnan(panel.values).all(axis=1) & ~panel.observed
        if partial := (incomplete & ~holes).sum():
            notes.append(
                f"Rows left out: {partial} that lack a variable, before an entity's "
                "first or after its last complete period."
            )
        return notes

    def _main_block(self) -> Block:
        return Block.of(self._frame)

    def _all_facts(self) -> dict[str, object]:
        return self._facts

    def _all_notes(self) -> list[str]:
        return self._notes

    @documented
    def summary(self) -> PanelSummary:
        """The results as a table that renders as text, HTML, LaTeX and CSV.

        Returns
        -------
        PanelSummary
            With ``as_text()``, ``as_html()``, ``as_latex()`` and ``as_csv()``.

        Examples
        --------
        %(regions)s
        >>> summary = pc.MHDF(regions, contrast="mean").fit(reps=199).summary()
        >>> latex = summary.as_latex()
        """
        blocks = [Block.facts(self._all_facts()), self._main_block(), *self._blocks]
        notes = self._variables() + self._all_notes() + self.cautions + self._left_out()
        return PanelSummary(self._title, blocks, notes)

    def _method_account(self) -> list[str]:
        """The sentences of `methods` that say what is computed."""
        return [f"We use this method: {self._title}."]

    def _sample_account(self) -> list[str]:
        first, *others = self._sample.panel.variables
        named = [] if first == "the series" else [f"The variable is {first}."]
        if others:
            named = [f"The regression is of {first} on {and_list(others)}."]
        return named + sample_account(self._sample)

    def _tuning_account(self) -> list[str]:
        """The sentences of `methods` on lags, bandwidths and other such choices."""
        return []

    def _inference_account(self) -> list[str]:
        """The sentences of `methods` on the p-values or the intervals."""
        return []

    def _account(self) -> list[str]:
        """All the sentences of `methods`, without any blanks that a part gives."""
        parts = [
            *self._method_account(),
            *self._sample_account(),
            *self._tuning_account(),
            *self._inference_account(),
        ]
        return [sentence for sentence in parts if sentence]

    @documented
    def methods(self) -> str:
        """A paragraph for the methods section of a paper, with its references.

        It names the method, the sample, the choice of lags, and any bootstrap as it was
        fitted to these data. It gives no findings, and its wording may change between
        releases.

        Returns
        -------
        str
            The paragraph in one line, and after a blank line the references.

        Examples
        --------
        %(regions)s
        >>> print(pc.LogT(regions).fit().methods())
        We use the log t test of Phillips and Sul (2007), which asks whether ...
        """
        return with_references(self._account())

    @documented
    def to_frame(self) -> pd.DataFrame:
        """The main table: one row per statistic, or per parameter of an estimator.

        Examples
        --------
        %(regions)s
        >>> frame = pc.MHDF(regions, contrast="mean").fit(reps=199).to_frame()
        >>> list(frame.columns[:3])
        ['statistic', 'pvalue', 'pvalue_asymptotic']
        """
        return self._frame.copy()

    @documented
    def to_dict(self) -> Plain:
        """The results as plain values that ``json.dumps`` takes.

        Labels become text, and NaN and infinity become None. The key ``"table"``
        holds `to_frame`, row by row.

        Examples
        --------
        %(regions)s
        >>> pc.MHDF(regions, contrast="mean").fit(reps=199).to_dict()["n_entities"]
        8
        """
        names = ["n_entities", "n_periods", "nobs", "dropped_entities"]
        names += ["dropped_periods", "dropped_observations", "empty_rows", "cautions"]
        for cls in reversed(type(self).__mro__):
            names += vars(cls).get("_exported", ())
        found = {name: getattr(self, name) for name in names}
        return plain(
            {"model": type(self.model).__name__, **found, "table": self._frame}
        )


# The attributes of all results that have a half-life.
HALF_LIVES = ("half_life", "root_half_life", "gap_half_life", "half_life_unit")


def half_life_notes(
    by_gap: float, by_root: float, unit: str, root_shown: bool = False
) -> list[str]:
    """Say which of the two half-lives a summary shows, and give the other."""
    gap, root = lasting(by_gap, unit), lasting(by_root, unit)
    if gap == root:
        return ["The half-life is both root_half_life and gap_half_life here."]
    if root_shown:
        return [
            "The half-life is that of the root (root_half_life). With the short-run "
            f"dynamics, the time in which a gap halves is {gap} (gap_half_life)."
        ]
    return [
        "The half-life is the time in which a gap halves, with all the dynamics "
        f"(gap_half_life). That of the root alone is {root} (root_half_life)."
    ]


def lasting(periods: float, unit: str) -> str:
    """A half-life with its unit."""
    return f"{periods:.1f} {unit}" if periods < np.inf else "infinite"
