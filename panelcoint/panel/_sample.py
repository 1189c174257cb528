"""The validated sample: the one value that a model gets from its input."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from panelcoint._common import Array
from panelcoint.panel._contrasts import Contrasts
from panelcoint.panel._holes import bridged
from panelcoint.panel._panel import Panel, level_periods
from panelcoint.panel._seasons import Seasons
from panelcoint.panel._spans import Spans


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
        return self.combined(dated)

    def combined(self, dated: Array) -> Array:
        """Apply only the contrasts or the demeaning, and align the result."""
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
    def as_given(self) -> Array:
        """`values` with their seasonal effects and shifts."""
        given = np.where(self.dated.observed[:, None], self.panel.values, 0.0)
        return bridged(given, self.dated) if self.dated.has_holes else given

    @property
    def with_shifts(self) -> Array:
        """`data` with the shifts put back, where each series' own dummies span them."""
        if self.breaks is None:
            return self.data
        common = isinstance(self.breaks.dates, list) and self.dated.balanced
        mixed = self.basis is not None or self.time_effects == "demean"
        return self.data + self.combined(self.breaks.removed) * (common or not mixed)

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
        given = self.as_given
        seasons = self.seasons and Seasons(self.n_seasons, dated)
        given = without_seasons(given, seasons, dated) if seasons else given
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
        return values[self.spans.observed.ravel()]


def _without_shifts(dated: Array, spans: Spans, shifts: str) -> Array:
    if not shifts:
        return dated
    aligned = spans.align(dated)
    changes = shifts == "changes"
    return spans.date(
        spans.without_shifts(aligned) if changes else spans.detrend(aligned, "c")
    )


def without_seasons(values: Array, seasons: Seasons, spans: Spans) -> Array:
    """Without seasonal effects; of a series that has nothing else, exact zeros."""
    adjusted = seasons.remove(values) * spans.present[:, None]
    before, after = (np.abs(x).max(axis=-1, keepdims=True) for x in (values, adjusted))
    return adjusted * (after > 1e-13 * before)
