"""From a panel to the sample that a model needs, or to a refusal."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from panelcoint._common import listed, one_of
from panelcoint._exceptions import InfeasibleTestError, PanelDataError
from panelcoint._remedies import TRIM, leaving_out, refusal, removing, setting
from panelcoint._types import Contrast
from panelcoint.panel._contrasts import make_contrasts
from panelcoint.panel._holes import bridged
from panelcoint.panel._panel import (
    MISSING,
    Panel,
    extents,
    refuse_degenerate,
    settle_missing,
)
from panelcoint.panel._sample import Sample, without_seasons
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
    # Whether its regressions can leave out the rows in an entity's holes.
    skips_holes: bool = False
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
        shared = spans.observed[:, spans.observed.sum(axis=0) > 1].any(axis=1)
        if not shared.all():
            lonely = panel.entities[~shared]
            raise refusal(
                PanelDataError,
                "Removing what the entities share in each period, as time_effects "
                "does, needs entities that overlap in time, but "
                f"{listed(lonely)} shares no period with another.",
                leaving_out(lonely),
                [setting(time_effects=None)],
            )


def _refuse_common_variables(sample: Sample) -> None:
    """Refuse a variable of which demeaning leaves only each entity's constant."""
    spans = sample.dated
    common = np.zeros(len(sample.variables), bool)
    # On unequal spans, each entity's seasonal adjustment makes its copy differ.
    for values in (sample.values, sample.as_given):
        own = spans.align(values - spans.common_path(values))
        moves = np.abs(spans.difference(own)).max(axis=(0, 2))
        common |= moves <= 1e-13 * np.abs(values).max(axis=(0, 2))
    if common.any():
        j = int(common.argmax())
        raise refusal(
            PanelDataError,
            f"{sample.variables[j]} has the same changes in all entities, so "
            "removing what they have in common, as time_effects does, leaves nothing "
            "of it.",
            removing(sample.variables[j]) if j else [],
            [setting(time_effects=None)],
            otherwise="use variables that differ between the entities",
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
    if sample.time_effects == "demean":
        _refuse_common_variables(sample)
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
        panel = settle_missing(
            source, missing, balanced=balanced, skips_holes=needs.skips_holes
        )
    dated = spans = (
        Spans.full(*panel.observed.shape)
        if needs.holes
        else Spans(*extents(panel.observed))
    )
    _require_entities(panel, dated, needs, model, time_effects)
    values = np.ascontiguousarray(panel.values)
    if not panel.observed.all():
        values = np.where(panel.observed[:, None], values, 0.0)
        if needs.skips_holes and (dated.present & ~panel.observed).any():
            dated = spans = dated.with_holes(panel.observed)
            values = bridged(values, dated)
    seasons = None
    if count := count_seasons(seasonal, panel.periods) if needs.seasonal else 0:
        require_cycles(count, dated, panel.entities)
        seasons = Seasons(count, dated)
        values = without_seasons(values, seasons, dated)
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
