"""Reading an argument that names a period, as the data's labels were read."""

from collections.abc import Hashable, Iterator
from contextlib import suppress
from numbers import Integral

import numpy as np
import pandas as pd

from panelcoint._common import Array
from panelcoint._exceptions import PanelDataError
from panelcoint.panel._calendar import following_periods, is_even
from panelcoint.panel._panel import Panel
from panelcoint.panel._time_labels import clean_labels

# No forecast goes further ahead. Its recursion takes a few seconds at this length.
MAX_HORIZON = 100_000
_YEARS = range(1500, 2501)


def _is_dated(labels: pd.Index) -> bool:
    return isinstance(labels, pd.DatetimeIndex | pd.PeriodIndex)


def _meanings(label: Hashable, panel: Panel) -> Iterator[Hashable]:
    """What `label` may stand for, the most likely first."""
    given = pd.Index([label])
    if isinstance(label, bool) or not pd.api.types.is_scalar(label) or given.hasnans:
        return
    spelling = None if _is_dated(given) else panel.spelling
    like = spelling.read(given) if spelling and not _is_dated(spelling.labels) else None
    if like is not None:
        # Spelled like the data's labels, it has no other meaning.
        yield like[0]
        return
    # Next comes the reading of pandas, which knows a fiscal year's quarters.
    yield label
    with suppress(PanelDataError):
        # Where a date can be read both ways, the month comes first, as in pandas.
        for (meaning,) in clean_labels(given)[::-1]:
            # Beside dates, 2002-03 is a month and no fiscal year.
            fiscal = isinstance(meaning, Integral) and "-" in str(label)
            if not (fiscal and _is_dated(panel.periods)):
                yield meaning


def _matches(meaning: Hashable, periods: pd.Index) -> Array:
    """The positions of the periods that lie in what a label means."""
    if isinstance(meaning, pd.Period) and periods.dtype.kind in "iu":
        meaning = meaning.year if meaning.freqstr[0] in "YA" else None
    if isinstance(periods, pd.DatetimeIndex | pd.PeriodIndex):
        if isinstance(meaning, Integral):
            return np.flatnonzero((periods.year == meaning) & (meaning in _YEARS))
        if isinstance(meaning, pd.Period):
            if isinstance(periods, pd.PeriodIndex):
                if meaning.freqstr[0] == periods.freqstr[0] == "Q":
                    # Quarters are numbered within the data's own, perhaps fiscal, year.
                    meaning = pd.Period(str(meaning), periods.freqstr)
                return np.flatnonzero(periods.asfreq(meaning.freqstr) == meaning)
            local = periods.tz_localize(None)
            return np.flatnonzero(local.to_period(meaning.freqstr) == meaning)
        if isinstance(periods, pd.DatetimeIndex) and isinstance(meaning, pd.Timestamp):
            periods = periods if meaning.tz else periods.tz_localize(None)
    try:
        return np.atleast_1d(np.arange(len(periods))[periods.get_loc(meaning)])
    except (KeyError, TypeError, ValueError, pd.errors.InvalidIndexError):
        return np.empty(0, int)


def _later_matches(meaning: Hashable, periods: pd.Index) -> Array:
    """The positions that `meaning` names on the calendar's continuation."""
    count = len(periods)
    # A calendar's type may not reach as far as the horizon.
    with suppress(OverflowError, ValueError):
        while is_even(periods):
            found = _matches(meaning, following_periods(periods, count))
            if count == MAX_HORIZON or (len(found) and found[-1] < count - 1):
                return len(periods) + found
            count = min(10 * count, MAX_HORIZON)
    return np.empty(0, int)


def named_periods(label: Hashable, panel: Panel, ahead: bool = False) -> Array:
    """The positions of the periods that `label` names.

    A year names four periods of quarterly data. With `ahead`, the positions may lie
    after the sample.
    """
    for meaning in _meanings(label, panel):
        for search in (_matches, _later_matches) if ahead else (_matches,):
            if len(found := search(meaning, panel.periods)):
                return found
    return np.empty(0, int)


def looks_like_a_date(number: int) -> bool:
    """Whether a whole number is a year, or a packed date such as 200401."""
    return number in _YEARS or not isinstance(
        clean_labels(pd.Index([number]))[0][0], Integral
    )


def find_period(label: Hashable, panel: Panel) -> int | None:
    """The position of the one period of the sample that `label` names, if it does."""
    found = named_periods(label, panel)
    return int(found[0]) if len(found) == 1 else None


def locate_period(label: Hashable, panel: Panel, opening: str = "") -> int:
    """That position, or a refusal that starts with `opening`."""
    at = find_period(label, panel)
    if at is None:
        raise PanelDataError(
            f"{opening}{label!r} is not one period of the sample, which runs from "
            f"{panel.periods[0]} to {panel.periods[-1]}."
        )
    return at
