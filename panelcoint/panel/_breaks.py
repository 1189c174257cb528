"""Reading the option ``breaks`` as the periods in which each entity's regimes start."""

from collections.abc import Hashable, Iterable, Mapping

import numpy as np
import pandas as pd

from panelcoint._common import Array
from panelcoint._exceptions import PanelDataError
from panelcoint._types import Breaks
from panelcoint.panel._contrasts import position_of
from panelcoint.panel._panel import Panel
from panelcoint.panel._period_arguments import find_period, locate_period


def is_estimated(breaks: object) -> bool:
    return isinstance(breaks, str) and breaks == "estimate"


def _dates(dates: object) -> list[Hashable]:
    several = isinstance(dates, Iterable) and not isinstance(dates, str)
    return list(dates) if several else [dates]  # type: ignore[call-overload]


def _marks(dates: object, panel: Panel) -> Array:
    marks = np.zeros(len(panel.periods), bool)
    for date in _dates(dates):
        what = "breaks must be 'estimate' or periods that start a regime, but "
        at = locate_period(date, panel, what)
        if not at:
            raise PanelDataError(
                f"A break is the first period of a new regime, and {date!r} is the "
                "first of the sample. Leave it out."
            )
        marks[at] = True
    return marks


def read_breaks(breaks: Breaks, panel: Panel) -> Array:
    """Where a regime starts, dated ``(N, T)``."""
    starts = np.zeros(panel.observed.shape, bool)
    if not isinstance(breaks, Mapping | pd.Series):
        return starts | _marks(breaks, panel)
    for label, dates in breaks.items():
        if label not in panel.dropped_entities:
            at = position_of(label, panel.entities, "breaks")
            starts[at] |= _marks(dates, panel)
    return starts


def breaks_within(breaks: Breaks, panel: Panel) -> Breaks:
    """Those of the entities and the periods of a part of the panel."""
    if breaks is None or is_estimated(breaks):
        return breaks
    used = panel.without_empty_ends()

    def within(dates: object) -> list[Hashable]:
        return [date for date in _dates(dates) if find_period(date, used)]

    if isinstance(breaks, Mapping | pd.Series):
        return {x: within(y) for x, y in breaks.items() if x in panel.entities}
    return within(breaks)
