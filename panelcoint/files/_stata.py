"""Stata's files, with their periods, their value labels and their old encodings."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd

from panelcoint._common import listed, quoted
from panelcoint._exceptions import DataWarning
from panelcoint._warn import warn
from panelcoint.files._cells import as_text
from panelcoint.files._encodings import decoded, encoding_of_words
from panelcoint.files._grids import typed_table
from panelcoint.files._options import ReadOptions
from panelcoint.files._sources import Source, reading
from panelcoint.files._table import Table

STATA_MARKS = (
    b"<stata_dta>",
    *(bytes([release, order, 1, 0]) for release in range(104, 116) for order in (1, 2)),
)
# From this release of the format on, all text is Unicode.
_UNICODE = 118


def _periods(dates: pd.Series, counts: pd.Series) -> pd.Series:
    """The periods that Stata's `counts` since 1960 stand for, which pandas made
    `dates`."""
    known, years = counts.notna(), dates.dt.year
    for frequency, per_year in [("Q", 4), ("M", 12)]:
        since = (years - 1960) * per_year + (dates.dt.month - 1) * per_year // 12
        if (since == counts)[known].all():
            return dates.dt.to_period(frequency)
    week = (dates.dt.day_of_year - 1) / 7
    if ((counts // 52 == years - 1960) & (counts % 52 == week))[known].all():
        return (years.map(as_text) + "w" + (counts % 52 + 1).map(as_text)).where(known)
    return counts if (years == counts)[known].all() else dates


def _read(source: Source, **options: bool) -> pd.DataFrame:
    with source.open() as file, warnings.catch_warnings():
        # pandas' own conversion of dates uses spellings that it has deprecated.
        warnings.simplefilter("ignore", DeprecationWarning)
        warnings.simplefilter("ignore", FutureWarning)
        return pd.read_stata(file, **options)  # type: ignore[call-overload]


def _is_unicode(source: Source) -> bool:
    with source.open() as file:
        release = file.read(40).partition(b"<release>")[2][:3]
    return release.isdigit() and int(release) >= _UNICODE


def _respelled(
    frame: pd.DataFrame, source: Source, encoding: str | None
) -> pd.DataFrame:
    """An old file does not name its encoding, and pandas takes it for Latin-1."""
    names = frame.select_dtypes(exclude=[np.number, np.datetime64]).columns
    texts = {
        x for name in names for x in frame[name].unique().tolist() if isinstance(x, str)
    }
    words = {x: x.encode("latin-1") for x in sorted(texts) if not x.isascii()}
    if not words:
        return frame
    encoding = encoding or encoding_of_words(b"\n".join(words.values()), source.name)
    spelling = {x: decoded(word, encoding, source.name) for x, word in words.items()}
    for name in names:
        frame[name] = frame[name].map(lambda x: spelling.get(x, x))
    return frame


def _codes(
    name: str, labelled: pd.Series, raw: pd.Series, options: ReadOptions
) -> pd.Series:
    """The numbers behind a column's labels, without those that mean missing.

    Labels on only a few values usually mark such codes, as in -99 for "refused".
    """
    pairs = dict(zip(labelled.dropna(), raw.dropna(), strict=True))
    labels = {as_text(y): x for x, y in pairs.items() if isinstance(x, str)}
    absent = [
        y for x, y in pairs.items() if {as_text(x), as_text(y)} & {*options.na_values}
    ]
    kept = [x for x in labels if float(x) not in absent]
    if kept and len(labels) < len(pairs):
        warn(
            DataWarning(
                f"In {quoted(name)}, only the values {', '.join(kept)} have labels "
                f"({listed(labels[x] for x in kept)}), and they are kept as figures. "
                "If they stand for missing values, give them in na_values=."
            )
        )
    return raw.mask(raw.isin(absent))


def read_stata(source: Source, options: ReadOptions) -> Table:
    with reading(source, "a Stata file"):
        raw = _read(source, convert_dates=False, convert_categoricals=False)
        try:
            frame = _read(source)
        except ValueError:  # Value labels that repeat cannot stand for the values.
            frame = _read(source, convert_categoricals=False)
    codes = {
        j: _codes(str(name), frame[name], raw[name], options)
        for j, name in enumerate(frame)
        if frame[name].dtype == "category"
    }
    if not _is_unicode(source):
        frame = _respelled(frame, source, options.encoding)
    for name in frame.select_dtypes(np.datetime64):
        frame[name] = _periods(frame[name], raw[name])
    return replace(typed_table(frame, 0, options), codes=codes)
