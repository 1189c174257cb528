"""Reading time labels, however spelled, as integers, periods or dates."""

import datetime
import re
from collections.abc import Callable, Iterator
from numbers import Real

import numpy as np
import pandas as pd

from panelcoint._common import Array, quoted
from panelcoint._exceptions import PanelDataError

_MONTHS = [
    *("january", "february", "march", "april", "may", "june", "july"),
    *("august", "september", "october", "november", "december"),
]
_MONTH_NUMBERS = {"sept": 9} | {
    spelling: number
    for number, name in enumerate(_MONTHS, start=1)
    for spelling in (name, name[:3])
}
_PARTS = {
    "Y": r"(?P<year>\d{4})",
    "Q": r"(?P<quarter>[1-4])",
    "H": r"(?P<half>[12])",
    "M": r"(?P<month>\d{1,2})",
    "B": rf"(?P<month>{'|'.join(_MONTH_NUMBERS)})",
    "D": r"(?P<day>\d{1,2})(?:st|nd|rd|th)?",
    "_": r"[-/.,:_ ]+",
    "~": r"[-/.,:_ ]*",
    "W": r"(?P<week>\d{1,2})",
    "T": r"(?: 0?0:00(?::00)?| 12:00(?::00)? am)?",
}
# Each capital, "_" and "~" stands for one of the parts above.
_SPELLINGS = [
    re.compile("".join(_PARTS.get(character, character) for character in spelling))
    for spelling in (
        r"(?:yr|year|fy|x|y)~Y",
        r"Y ?\[yr(?P=year)\]",
        "Y~[qtk]Q",
        "qQ~Y",
        "Y~[hs]H",
        "Y~mM",
        "Y~wW",
        "Y[-/ ]M",
        "M[-/. ]Y",
        "B~Y",
        "Y~B",
        "Y_M_DT",
        "Y~B~DT",
        "D_M_YT",
        "M_D_YT",
        "D~B~YT",
        "B~D_YT",
    )
]
_FISCAL = re.compile(r"(?:fy ?)?(\d{4}) ?[-/–] ?(\d\d|\d{4})")
_COUNTED = re.compile(r"(\d{4}):(\d\d?)")
_TIMESTAMP = re.compile(r"\d{4}-\d\d-\d\d[t ]\d\d:\d\d.*")
_OFFSET = re.compile(r" ?(Z|[-+]\d\d(:?\d\d)?)$")
_NUMBER = re.compile(r"[-+]?\d{1,18}(\.\d*)?")
_REMEDY = (
    "Use integers, pandas periods or dates (pd.to_datetime(labels, format=...)), text "
    "such as '1990', '1990Q1', '1990-01' or '1990-01-31', or an ordered categorical."
)


def _periods(ordinals: Array, frequency: str) -> pd.Index:
    dtype = pd.PeriodDtype(frequency)
    return pd.PeriodIndex(pd.arrays.PeriodArray(ordinals.astype(np.int64), dtype=dtype))


def _weeks(years: Array, weeks: Array) -> pd.Index | None:
    try:
        pairs = zip(years.tolist(), weeks.tolist(), strict=True)
        return pd.DatetimeIndex(
            [datetime.date.fromisocalendar(*x, 1) for x in pairs]
        ).to_period("W")
    except ValueError:
        return None


def _assemble(parts: dict[str, Array]) -> pd.Index | None:
    """Labels from years, months and so on; None if some part is out of range."""
    since_epoch = parts["year"] - 1970
    if "quarter" in parts:
        return _periods(4 * since_epoch + parts["quarter"] - 1, "Q")
    if "half" in parts:
        return _periods(12 * since_epoch + 6 * (parts["half"] - 1), "M")
    if "week" in parts:
        return _weeks(parts["year"], parts["week"])
    if "month" not in parts:
        return pd.Index(parts["year"])
    if not ((parts["month"] >= 1) & (parts["month"] <= 12)).all():
        return None
    months = 12 * since_epoch + parts["month"] - 1
    if "day" not in parts:
        return _periods(months, "M")
    starts = months.astype("datetime64[M]")
    days = starts.astype("datetime64[D]") + (parts["day"] - 1)
    if (days.astype("datetime64[M]") != starts).any():
        return None
    return pd.DatetimeIndex(days.astype("datetime64[s]"))


def _from_integers(numbers: Array) -> pd.Index:
    """Take 19901, 199001 and 19900131 as a quarter, a month and a day."""
    packed = [
        {"year": numbers // 100, "month": numbers % 100},
        {"year": numbers // 10**4, "month": numbers // 100 % 100, "day": numbers % 100},
    ]
    if ((numbers % 10 >= 1) & (numbers % 10 <= 4)).all():
        packed.append({"year": numbers // 10, "quarter": numbers % 10})
    for parts in packed:
        if ((parts["year"] >= 1500) & (parts["year"] <= 2500)).all():
            labels = _assemble(parts)
            if labels is not None:
                return labels
    return pd.Index(numbers)


def _from_numbers(numbers: Array) -> pd.Index:
    if numbers.dtype.kind in "iu":
        return _from_integers(numbers.astype(np.int64))
    usable = np.abs(numbers) < 2**53
    if usable.all():
        if (numbers == np.round(numbers)).all():
            return _from_integers(numbers.astype(np.int64))
        for per_year, frequency in ((4, "Q"), (12, "M")):
            ordinals = np.round((numbers - 1970) * per_year)
            close = np.abs(ordinals / per_year + 1970 - numbers) < 0.004
            if close.all() and len(set(ordinals)) == len(set(numbers)):
                return _periods(ordinals, frequency)
    example = numbers[np.argmax(~usable | (numbers != np.round(numbers)))]
    raise PanelDataError(
        f"The time label {example} is neither a whole number nor a year with a "
        f"fraction in quarters or twelfths. {_REMEDY}"
    )


def _pairs(spelling: re.Pattern[str], texts: list[str]) -> Array | None:
    """The two numbers in each text, if all are spelled so."""
    if not spelling.fullmatch(texts[0]):
        return None
    found = [x.groups() for x in map(spelling.fullmatch, texts) if x]
    return np.array(found, int).T if len(found) == len(texts) else None


def _spelled_readings(texts: list[str]) -> Iterator[pd.Index]:
    # A fiscal year is labelled by the year in which it starts.
    if (found := _pairs(_FISCAL, texts)) is not None and (
        (found[0] + 1 - found[1]) % 100 == 0
    ).all():
        yield pd.Index(found[0])
        return
    # In 1999:1 the highest count tells the parts of a year.
    if (found := _pairs(_COUNTED, texts)) is not None and found[1].min() > 0:
        halves = found[1].max() == 2 and len(set(found[0])) > 1
        part = "half" if halves else "quarter" if found[1].max() <= 4 else "month"
        if (labels := _assemble({"year": found[0], part: found[1]})) is not None:
            yield labels
    for spelling in _SPELLINGS:
        if not spelling.fullmatch(texts[0]):
            continue
        matches = [found for found in map(spelling.fullmatch, texts) if found]
        if len(matches) == len(texts):
            labels = _assemble(
                {
                    part: np.array(
                        [_MONTH_NUMBERS.get(m[part]) or int(m[part]) for m in matches]
                    )
                    for part in spelling.groupindex
                }
            )
            if labels is not None:
                yield labels


def spells_a_period(text: str) -> bool:
    """Whether `text` looks like a period, other than a plain number."""
    text = " ".join(text.split()).lower()
    if not re.search(r"\d{4}", text) or (
        _NUMBER.fullmatch(text) and not text.startswith("0")
    ):
        return False
    return any(x.fullmatch(text) for x in (*_SPELLINGS, _FISCAL, _COUNTED, _TIMESTAMP))


def _from_timestamps(texts: list[str]) -> pd.DatetimeIndex:
    """Dates and times in ISO form, with or without offsets from UTC."""
    clocks = [text[:11] + _OFFSET.sub("", text[11:]) for text in texts]
    local = pd.to_datetime(clocks, format="ISO8601", errors="coerce")
    if clocks == texts:
        return local
    instants = pd.to_datetime(texts, format="ISO8601", errors="coerce", utc=True)
    if (local - instants.tz_localize(None)).nunique() == 1 and not instants.hasnans:
        return instants.tz_convert(pd.Timestamp(texts[0]).tz)
    # Offsets that change with the season or the place, on labels that name a day.
    return local if (local - local.normalize()).nunique() == 1 else instants


def years_and_seasons(parts: list[pd.Index]) -> pd.Index:
    """One label from a column of years and one of quarters or months."""
    columns = {str(part.name).strip().lower(): part for part in parts}
    labels = None
    if set(columns) in ({"year", "quarter"}, {"year", "month"}):
        numbers = {
            name: pd.to_numeric(
                pd.Series(part)
                .astype(str)
                .map(
                    lambda x: _MONTH_NUMBERS.get(str(x).lower(), str(x).lstrip("QqMm"))
                ),
                errors="coerce",
            ).to_numpy()
            for name, part in columns.items()
        }
        whole = all((x % 1 == 0).all() for x in numbers.values())
        if whole and np.isin(numbers.get("quarter", 1), [1, 2, 3, 4]).all():
            labels = _assemble(numbers)
    if labels is None:
        raise PanelDataError(
            f"time={[part.name for part in parts]} cannot be joined into one label: "
            "that takes numbers in columns named 'year' and 'quarter', or 'year' and "
            "'month'. Make one column of periods, and name that."
        )
    return labels


def _from_text(labels: pd.Index) -> list[pd.Index]:
    texts = [" ".join(str(label).split()).lower() for label in labels]
    if all(_NUMBER.fullmatch(text) for text in texts):
        return [_from_numbers(pd.to_numeric(np.array(texts, dtype=object)))]
    readings = list(_spelled_readings(texts))
    if readings:
        return readings[:1] if readings[0].equals(readings[-1]) else readings
    if all(_TIMESTAMP.fullmatch(text) for text in texts):
        dates = _from_timestamps([text.upper() for text in texts])
        if not dates.hasnans:
            return [dates]
    raise PanelDataError(_why_unreadable(labels, texts))


def _why_unreadable(labels: pd.Index, texts: list[str]) -> str:
    for label, text in zip(labels, texts, strict=True):
        known = _NUMBER.fullmatch(text) or any(True for _ in _spelled_readings([text]))
        if not known:
            short = re.search(r"[-/. ]\d\d$", text) and not re.search(r"\d{4}", text)
            why = " (a two-digit year has no century)" if short else ""
            return (
                f"The time label {quoted(label)} cannot be ordered{why}. If it is not "
                f"a period, remove it. {_REMEDY}"
            )
    shapes = {
        re.sub(r"\d+", "0", text): label
        for text, label in zip(texts, labels, strict=True)
    }
    examples = [*shapes.values()] if len(shapes) > 1 else [labels[0], labels[-1]]
    return (
        f"The time labels mix spellings or frequencies, such as {quoted(examples[0])} "
        f"and {quoted(examples[1])}. Keep the rows of one frequency. {_REMEDY}"
    )


def clean_labels(labels: pd.Index) -> list[pd.Index]:
    """Every valid reading of the labels, as integers, periods or dates.

    Only dates that can be read both day-first and month-first have two.
    """
    if isinstance(labels, pd.DatetimeIndex | pd.PeriodIndex):
        return [labels]
    if isinstance(labels.dtype, np.dtype) and labels.dtype.kind in "iuf":
        return [_from_numbers(labels.to_numpy())]
    items = labels.tolist()
    converters: list[tuple[type, Callable[[list], pd.Index]]] = [
        (Real, lambda values: _from_numbers(np.array(values))),
        (datetime.date, pd.DatetimeIndex),
        (pd.Period, pd.PeriodIndex),
    ]
    for kind, convert in converters:
        if all(isinstance(item, kind) and not isinstance(item, bool) for item in items):
            try:
                return [convert(items)]
            except PanelDataError:
                raise
            except (ValueError, TypeError):
                break  # Mixed frequencies or time zones: their text explains it.
    return _from_text(labels)
