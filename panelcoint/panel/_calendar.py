"""Placing time labels on an unbroken calendar."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, cast

import numpy as np
import pandas as pd

from panelcoint._common import Array, listed, one_of, quoted
from panelcoint._exceptions import PanelDataError
from panelcoint.panel._time_labels import clean_labels

CALENDARS = ("regular", "observed")
MAX_PERIODS = 1_000_000
_LARGER_UNITS = [("month", 3, "quarter"), ("quarter", 4, "year"), ("day", 7, "week")]


class Calendar(NamedTuple):
    """Every period from the first label to the last, and each label's place."""

    periods: pd.Index
    positions: Array


@dataclass(frozen=True)
class Spelling:
    """The data's time `labels` as they were given, and the `periods` that they mean."""

    labels: pd.Index
    periods: pd.Index

    def read(self, others: pd.Index) -> pd.Index | None:
        """The periods that `others` would have meant among those labels, if any.

        The data's labels settle what one label alone leaves open, such as whether a
        date has the day first, or whether 2004.0 is a year or its first quarter.
        """
        count = len(self.labels)
        try:
            readings = clean_labels(pd.Index([*self.labels, *others]))
        except PanelDataError:
            return None
        alike = (x[count:] for x in readings if x[:count].equals(self.periods))
        return next(alike, None)


@dataclass(frozen=True)
class _Scale:
    """The labels counted in some unit, and the way back from counts to labels."""

    labels: pd.Index
    counts: Array
    to_labels: Callable[[Array], pd.Index]
    unit: str = ""

    @property
    def step(self) -> int:
        return max(int(np.gcd.reduce(self.counts - self.counts.min())), 1)

    @property
    def size(self) -> int:
        return int(self.counts.max() - self.counts.min()) // self.step + 1

    @property
    def holes(self) -> int:
        return self.size - len(np.unique(self.counts))


def _date_scales(dates: pd.DatetimeIndex) -> list[_Scale]:
    """The units that the dates could be counted in, the coarsest first."""
    local = dates.tz_localize(None)
    days = local.to_numpy().astype("datetime64[D]")
    moments = dates.unique().sort_values()
    closest = (moments[1:] - moments[:-1]).min() if len(moments) > 1 else pd.NaT

    def stamp(values: Array) -> pd.Index:
        naive = pd.DatetimeIndex(values.astype("datetime64[s]"))
        return naive.tz_localize(dates.tz, nonexistent="shift_forward")

    if closest < pd.Timedelta(hours=23):
        unit = np.timedelta64(1, dates.unit)  # type: ignore[call-overload]
        ticks = ((dates - dates.min()).to_numpy() // unit).astype(np.int64)
        return [
            _Scale(dates, ticks, lambda n: dates.min() + pd.Index(n * unit), "tick")
        ]
    scales = []
    months = days.astype("datetime64[M]").astype(np.int64)
    if not closest < pd.Timedelta(days=24) and len(set(months)) == len(moments):
        at_end = int(local.day.min() > 24)
        day = -1 if at_end else local.day.min() - 1

        def month_dates(n: Array) -> pd.Index:
            start = (n + at_end).astype("datetime64[M]").astype("datetime64[D]")
            return stamp(start + day)

        scales.append(_Scale(dates, months, month_dates, "month"))
    scales.append(
        _Scale(
            dates,
            days.astype(np.int64),
            lambda n: stamp(n.astype("datetime64[D]")),
            "day",
        )
    )
    if np.is_busday(days).all():
        start = days.min()
        counts = np.busday_count(start, days)
        scales.append(
            _Scale(
                dates,
                counts,
                lambda n: stamp(np.busday_offset(start, n)),
                "business day",
            )
        )
    return scales


def _scale(labels: pd.Index) -> _Scale:
    """The unit that leaves the fewest holes among integers, periods or dates."""
    if isinstance(labels, pd.DatetimeIndex):
        return min(_date_scales(labels), key=lambda scale: scale.holes)
    if isinstance(labels, pd.PeriodIndex):
        if labels.freqstr == "D":
            dated = _scale(labels.to_timestamp())
            return _Scale(
                labels,
                dated.counts,
                lambda n: pd.DatetimeIndex(dated.to_labels(n)).to_period("D"),
            )
        return _Scale(
            labels,
            labels.asi8,
            lambda n: pd.PeriodIndex(
                pd.arrays.PeriodArray(n, dtype=cast(pd.PeriodDtype, labels.dtype))
            ),
        )
    return _Scale(labels, labels.to_numpy(np.int64), pd.Index)


class AmbiguousDates(PanelDataError):
    """Dates that can be read day first and month first."""

    @property
    def cause(self) -> str:
        return str(self).partition(" Convert them")[0]


def _stata_weeks(labels: pd.Index) -> _Scale | None:
    """Labels such as 2020w1, if they fit years of 52 weeks each."""
    found = [re.fullmatch(r"(\d{4})w([1-4]?\d|5[012])", str(x).strip()) for x in labels]
    counts = np.array([52 * int(x[1]) + int(x[2]) - 1 for x in found if x])

    def spelled(counts: Array) -> pd.Index:
        return pd.Index([f"{n // 52}w{n % 52 + 1}" for n in counts])

    return _Scale(spelled(counts), counts, spelled) if all(found) else None


def _read(labels: pd.Index) -> _Scale:
    """The one reading of the labels; several are told apart by their spacing."""
    scales = [_scale(reading) for reading in clean_labels(labels)]
    if (
        scales[0].holes
        and (weeks := _stata_weeks(labels))
        and weeks.holes < scales[0].holes
    ):
        return weeks
    even = [scale for scale in scales if not scale.holes]
    if len(scales) == 1 or len(even) == 1:
        return (even or scales)[0]
    first, second = scales[0].labels, scales[1].labels
    i = int(np.argmax(first != second))
    raise AmbiguousDates(
        f"The time labels are ambiguous: {quoted(labels[i])} can be "
        f"{first[i]:%d %B %Y} or {second[i]:%d %B %Y}, and the spacing does not "
        "settle it. Convert them first, with pd.to_datetime(labels, format=...)."
    )


def _read_categories(labels: pd.CategoricalIndex) -> _Scale:
    plain = pd.Index(np.asarray(labels))
    if not labels.ordered:
        return _read(plain)
    codes = labels.codes.astype(np.int64)
    try:
        scale = _read(plain)
    except PanelDataError:
        return _Scale(plain, codes, labels.categories.take)
    if (np.diff(scale.counts[codes.argsort()]) < 0).any():
        raise PanelDataError(
            f"The order of the time categories ({listed(labels.sort_values())}) is "
            "not the order of the periods that they name. Reorder the categories, or "
            "pass the labels with .astype(str)."
        )
    return scale


def place_in_time(labels: pd.Index, calendar: str = "regular") -> Calendar:
    """Order distinct time labels, and find the periods that lie between them."""
    one_of("calendar", calendar, CALENDARS)
    scale = (
        _read_categories(labels)
        if isinstance(labels, pd.CategoricalIndex)
        else _read(labels)
    )
    counts, first, positions = np.unique(
        scale.counts, return_index=True, return_inverse=True
    )
    periods = scale.labels[first]
    if calendar == "observed" or not scale.holes:
        return Calendar(periods.rename(labels.name), positions)
    if scale.size > min(MAX_PERIODS, max(2000, 20 * len(counts))):
        raise PanelDataError(
            f"The {len(counts)} time labels from {periods[0]} to {periods[-1]} span "
            f"{scale.size:,} periods, nearly all of them empty. Look for a mistyped "
            'label; if the calendar is irregular, pass calendar="observed". If the '
            "entities date the same period differently, as with fiscal years, label "
            "the rows by year, quarter or month."
        )
    grid = counts[0] + scale.step * np.arange(scale.size)
    absent = np.setdiff1d(grid, counts)
    periods = periods.append(scale.to_labels(absent))[np.r_[counts, absent].argsort()]
    positions = (scale.counts - counts[0]) // scale.step
    return Calendar(periods.rename(labels.name), positions)


def _even_scale(periods: pd.Index) -> _Scale | None:
    dated = isinstance(periods, pd.DatetimeIndex | pd.PeriodIndex)
    scale = _scale(periods) if dated or periods.dtype.kind in "iu" else None
    return None if scale is None or scale.holes else scale


def is_even(periods: pd.Index) -> bool:
    """Whether the periods are evenly spaced."""
    return _even_scale(periods) is not None


def following_periods(periods: pd.Index, count: int) -> pd.Index:
    """The next `count` periods, or steps 1, 2, ... after an irregular calendar."""
    scale = _even_scale(periods)
    if scale is None:
        return pd.RangeIndex(1, count + 1, name="step")
    counts = scale.counts[-1] + scale.step * np.arange(1, count + 1)
    return scale.to_labels(counts).rename(periods.name)


def regular_index(periods: pd.Index) -> pd.Index:
    """The periods as an index that statsmodels can extend, or else their positions."""
    if periods.dtype.kind in "iu" and len(steps := set(np.diff(periods))) == 1:
        step = steps.pop()
        return pd.RangeIndex(periods[0], periods[-1] + step, step, name=periods.name)
    if isinstance(periods, pd.DatetimeIndex):
        dated = pd.DatetimeIndex(periods, freq="infer")
        if dated.freq is not None:
            return dated
    if (
        isinstance(periods, pd.PeriodIndex)
        and periods[-1] == periods[0] + len(periods) - 1
    ):
        return periods
    return pd.RangeIndex(len(periods))


def _integer_unit(periods: pd.Index) -> str:
    name = str(periods.name).strip().lower()
    if name in ("year", "quarter", "month", "week", "day"):
        return name
    return "year" if periods[0] >= 1500 and periods[-1] <= 2200 else ""


def period_unit(periods: pd.Index) -> str:
    """What a count of these periods is in: "years", "periods of 5 years", ..."""
    scale = _even_scale(periods)
    if scale is None or len(periods) < 2:
        return "periods"
    if isinstance(periods, pd.PeriodIndex):
        scale = _scale(periods.to_timestamp())
    step, unit = scale.step, scale.unit or _integer_unit(periods)
    for small, count, large in _LARGER_UNITS:
        if unit == small and step % count == 0:
            step, unit = step // count, large
    if unit in ("", "tick") or scale.holes:
        return "periods"
    return f"{unit}s" if step == 1 else f"periods of {step} {unit}s"
