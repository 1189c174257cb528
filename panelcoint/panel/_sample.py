"""The validated sample: the one value that a model gets from its input."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from panelcoint._common import Array, listed, one_of
from panelcoint._exceptions import InfeasibleTestError, PanelDataError
from panelcoint._remedies import TRIM, leaving_out, refusal, setting
from panelcoint._types import Contrast
from panelcoint.panel._contrasts import Contrasts, make_contrasts
from panelcoint.panel._panel import (
    MISSING,
    Panel,
    extents,
    level_periods,
    refuse_degenerate,
    settle_missing,
)
from panelcoint.panel._seasons import Seasons, count_seasons, require_cycles
from panelcoint.panel._spans import TREND_TERMS, Spans


@dataclass(frozen=True)
class Needs:
    """What a model asks of its input."""

    # None where it takes either one variable or a regression.
    regression: bool | None = False
    # Whether it takes several variables, none of which is the dependent one.
    several: bool = False
    # Whether entities may start late or end early, and whether they may have holes.
    unbalanced: bool = False
    holes: bool = False
    # Whether the series are modelled jointly, so that no contrast may be redundant.
    joint: bool = False
    # Whether constant series and straight lines are an error.
    stochastic: bool = True
    min_entities: int = 1
    # The most entities that it takes, and what to do with more.
    limit: tuple[int, str] | None = None
    # The values of `trend`; none if it has no such terms.
    trends: tuple[str, ...] = tuple(TREND_TERMS)
    time_effects: tuple[str | None, ...] = (None, "demean")
    # Whether it has the option `seasonal`; `Model` reads that from its arguments.
    seasonal: bool = False
    # Whether the shifts at breaks are taken out as the "changes" show them, as suits
    # unit roots, or as the "levels" do; with "", the model's regressions have dummies
    # alone.
    shifts: Literal["changes", "levels", ""] = "changes"


@dataclass(frozen=True)
class BreaksInUse:
    """The `dates`, as results give them; the way in which `shifts` are taken out; and
    the dated part of the values that was `removed` so."""

    dates: list[Hashable] | dict[Hashable, list[Hashable]]
    estimated: bool
    shifts: str
    removed: Array


@dataclass(frozen=True)
class Sample:
    """A panel, and the transform that it and every draw like it go through.

    `values` is the panel, dated, without the effects of any `seasons` or `breaks`, and
    with zeros outside the spans `dated`. `transform` takes such values to the aligned
    series that `labels` name, on the spans `spans`. `basis` holds the contrasts in use,
    which are all of `contrasts` unless one is redundant. `trend` is empty for a model
    without deterministic terms.
    """

    panel: Panel
    values: Array
    dated: Spans
    spans: Spans
    labels: pd.Index
    trend: str
    contrasts: Contrasts | None
    basis: Contrasts | None
    time_effects: str | None
    seasons: Seasons | None = None
    # Whether the model has the option `seasonal`, and it is off.
    ignores_seasons: bool = False
    breaks: BreaksInUse | None = None

    def transform(self, dated: Array) -> Array:
        """Take seasonal effects and shifts out of ``(..., N, K, T)``, apply contrasts
        or demeaning, and align it."""
        if self.seasons is not None:
            dated = self.seasons.remove(dated)
        if self.breaks is not None:
            dated = _without_shifts(dated, self.dated, self.breaks.shifts)
        return self._combined(dated)

    def _combined(self, dated: Array) -> Array:
        if self.basis is not None:
            return self.basis.apply(dated[..., 0, :])[..., None, :]
        if self.time_effects == "demean":
            dated = dated - self.dated.cross_section_mean(dated)
        return self.dated.align(dated)

    @cached_property
    def data(self) -> Array:
        """The transformed panel."""
        return self.transform(self.values)

    @property
    def with_shifts(self) -> Array:
        """`data` with the shifts put back, where each series' own dummies span them."""
        if self.breaks is None:
            return self.data
        common = isinstance(self.breaks.dates, list) and self.dated.balanced
        mixed = self.basis is not None or self.time_effects == "demean"
        return self.data + self._combined(self.breaks.removed) * (common or not mixed)

    def broken(
        self, starts: Array, trend: str, shifts: str, estimated: bool = False
    ) -> "Sample":
        """This sample with new regimes from the dated `starts`, ``(N, T)``."""
        dated = spans = self.dated.broken(starts, trend == "ct")
        if dated.regimes is None:
            return self
        by_entity = [list(self.periods[own]) for own in starts]
        common = (starts == starts[0]).all()
        if self.time_effects == "demean" and not (common or shifts):
            raise ValueError(
                "Demeaning would give each entity the breaks of all the others. Use "
                "the same breaks for all, or leave time_effects out."
            )
        if self.basis is not None:
            # A contrast breaks with the entities that weigh most in it.
            weights = np.abs(self.basis.matrix)
            heavy = weights > weights.max(axis=1, keepdims=True) / 2
            spans = self.spans.broken(heavy @ starts, trend == "ct")
        given = np.where(dated.present[:, None], self.panel.values, 0.0)
        seasons = self.seasons and Seasons(self.n_seasons, dated)
        given = _adjusted(given, seasons, dated) if seasons else given
        values = _without_shifts(given, dated, shifts)
        values.flags.writeable = False
        dates = {x: y for x, y in zip(self.panel.entities, by_entity, strict=True) if y}
        breaks = BreaksInUse(
            by_entity[0] if common else dates, estimated, shifts, given - values
        )
        return replace(
            self,
            values=values,
            dated=dated,
            spans=spans,
            seasons=seasons,
            breaks=breaks,
        )

    @property
    def series(self) -> Array:
        """Its first variable, ``(N, T)``."""
        return self.data[:, 0]

    @property
    def n_seasons(self) -> int:
        return 0 if self.seasons is None else self.seasons.count

    def seasonal_path(self, positions: Array) -> Array:
        """What `series` has lost at these positions in time, if it is balanced."""
        if self.seasons is None:
            return np.zeros((len(self.labels), len(positions)))
        effects = self.seasons.effects(self.panel.values)[:, 0]
        effects = effects if self.basis is None else self.basis.apply(effects)
        return effects[:, positions % self.n_seasons]

    @property
    def unadjusted(self) -> Array:
        """A balanced `series` with its seasonal effects."""
        return self.series + self.seasonal_path(np.arange(len(self.periods)))

    @property
    def periods(self) -> pd.Index:
        return self.panel.periods

    @property
    def variables(self) -> tuple[str, ...]:
        return self.panel.variables

    @property
    def quantity(self) -> str:
        """What `series` measures, for an axis."""
        if self.contrasts is not None:
            return f"gap ({self.contrasts.name})"
        return "level" if self.variables[0] == "the series" else self.variables[0]

    @property
    def mixing(self) -> Array:
        """The matrix that turns transformed series into entities that give them."""
        if self.basis is None:
            return np.eye(len(self.labels))
        return np.linalg.pinv(self.basis.matrix, 1e-10)

    @property
    def base_periods(self) -> pd.Index:
        """The periods in which all entities are equal, as indices are in their base."""
        return self.periods[level_periods(np.nan_to_num(self.panel.values[:, 0]))]

    @property
    def removes_common_movement(self) -> bool:
        contrasted = self.basis is not None and self.basis.removes_common_trend
        return contrasted or self.time_effects is not None

    def own_movements(self) -> Array:
        """The values less the common movement that `transform` would remove.

        A model fitted to the data as given would copy the dynamics of that common
        part into the gaps. What is left does not depend on the choice of contrasts.
        """
        if not self.removes_common_movement:
            return self.values
        common = self.dated.common_path(self.values)
        if self.time_effects == "dummies":
            common[:, 1:] = 0.0
        return self.values - (common - common[..., :1])

    def stacked(self, aligned: Array, name: str) -> pd.Series:
        """Aligned ``(N, 1, T)`` as a Series indexed by (entity, time)."""
        index = pd.MultiIndex.from_product([self.labels, self.periods])
        values = pd.Series(self.spans.date(aligned).ravel(), index, name=name)
        return values[self.spans.present.ravel()]


def _without_shifts(dated: Array, spans: Spans, shifts: str) -> Array:
    if not shifts:
        return dated
    aligned = spans.align(dated)
    changes = shifts == "changes"
    return spans.date(
        spans.without_shifts(aligned) if changes else spans.detrend(aligned, "c")
    )


def _require_entities(
    panel: Panel, spans: Spans, needs: Needs, model: str, time_effects: str | None
) -> None:
    n, needed = len(panel.entities), max(needs.min_entities, 2 if time_effects else 1)
    if n < needed:
        option = " with time_effects" if needed > needs.min_entities else ""
        raise refusal(
            PanelDataError,
            f"{model}{option} needs at least {needed} entities; got {n}.",
            TRIM,
            [setting(missing="raise")],
            [setting(time_effects=None)],
            otherwise="give more of them: a wide frame, or entity= in from_formula",
        )
    if needs.limit is not None and n > needs.limit[0]:
        most, alternative = needs.limit
        raise InfeasibleTestError(
            f"{model} takes at most {most:,} series; got {n:,}. {alternative}"
        )
    if time_effects:
        shared = spans.present[:, spans.present.sum(axis=0) > 1].any(axis=1)
        if not shared.all():
            lonely = panel.entities[~shared]
            raise refusal(
                PanelDataError,
                "time_effects needs entities that overlap in time, but "
                f"{listed(lonely)} shares no period with another.",
                leaving_out(lonely),
                [setting(time_effects=None)],
            )


def _refuse_degenerate(sample: Sample, pooled: bool) -> None:
    panel, values = sample.panel, sample.values
    start = sample.dated.align(values)[..., :3]
    bends = np.abs(np.diff(start, 2))[..., 0] > 1e-9 * np.abs(start).max(axis=-1)
    # Three values clear nearly every series. With contrasts only they are tested,
    # since a benchmark of zeros, as in gaps taken beforehand, is no fault.
    if sample.basis is None and not bends.all():
        own = np.where(sample.dated.present[:, None], values, np.nan)
        refuse_degenerate(replace(panel, values=own), np.abs(values).max(-1), pooled)
    if sample.basis is not None or sample.time_effects == "demean":
        how = "once demeaned" if sample.basis is None else "as a contrast"
        dated = sample.spans.date(sample.data)
        changed = replace(
            panel,
            values=np.where(sample.spans.present[:, None], dated, np.nan),
            entities=sample.labels,
            variables=tuple(f"{name}, {how}," for name in panel.variables),
        )
        refuse_degenerate(changed, np.abs(values).max(axis=(0, 2)), pooled)


def _adjusted(values: Array, seasons: Seasons, spans: Spans) -> Array:
    """Without seasonal effects; of a series that has nothing else, exact zeros."""
    adjusted = seasons.remove(values) * spans.present[:, None]
    before, after = (np.abs(x).max(axis=-1, keepdims=True) for x in (values, adjusted))
    return adjusted * (after > 1e-13 * before)


def make_sample(
    source: Panel,
    needs: Needs,
    model: str,
    *,
    missing: str,
    trend: str = "c",
    contrast: Contrast = None,
    benchmark: Hashable = None,
    time_effects: str | None = None,
    seasonal: bool | int = False,
    pooled: bool = False,
) -> Sample:
    """Validate `source` for the model of this name.

    With `pooled` slopes, one entity need not identify them.
    """
    one_of("time_effects", time_effects, needs.time_effects)
    trend = one_of("trend", trend, needs.trends) if needs.trends else ""
    contrasted = contrast is not None or benchmark is not None
    if contrasted and time_effects is not None:
        raise ValueError(
            "A contrast or a benchmark already removes what the series share. "
            "Leave time_effects out."
        )
    if one_of("missing", missing, MISSING) == "raise" and needs.holes:
        panel = source.without_empty_ends()
    else:
        balanced = not needs.holes and (contrasted or not needs.unbalanced)
        panel = settle_missing(source, missing, balanced=balanced)
    dated = spans = (
        Spans.full(*panel.observed.shape)
        if needs.holes
        else Spans(*extents(panel.observed))
    )
    _require_entities(panel, dated, needs, model, time_effects)
    values = np.ascontiguousarray(panel.values)
    if not panel.observed.all():
        values = np.where(panel.observed[:, None], values, 0.0)
    seasons = None
    if count := count_seasons(seasonal, panel.periods) if needs.seasonal else 0:
        require_cycles(count, dated, panel.entities)
        seasons = Seasons(count, dated)
        values = _adjusted(values, seasons, dated)
    values.flags.writeable = False
    contrasts = basis = make_contrasts(contrast, benchmark, panel.entities)
    labels = panel.entities
    if contrasts is not None:
        basis = contrasts.independent() if needs.joint else contrasts
        labels, spans = basis.labels, Spans.full(len(basis.labels), dated.n_periods)
    sample = Sample(
        panel,
        values,
        dated,
        spans,
        labels,
        trend,
        contrasts,
        basis,
        time_effects,
        seasons,
        needs.seasonal and not count,
    )
    if needs.stochastic and spans.length.min() > 2:
        _refuse_degenerate(sample, pooled)
    return sample
