"""Telling formats by their first bytes, and reading those that have types."""

import importlib
import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

import numpy as np
import pandas as pd

from panelcoint._common import listed
from panelcoint._exceptions import PanelDataError
from panelcoint.files._cells import as_text
from panelcoint.files._options import ReadOptions
from panelcoint.files._sources import MAX_CELLS, Source, check_size
from panelcoint.files._table import HEAD_ROWS, Loader, Table, find_header
from panelcoint.files._text import read_text

_STATA = (
    b"<stata_dta>",
    *(bytes([release, order, 1, 0]) for release in range(104, 116) for order in (1, 2)),
)


def _require(module: str, extra: str) -> None:
    try:
        importlib.import_module(module)
    except ImportError:
        raise ImportError(
            f"This file needs {module}, from the extra '{extra}'. Install it with: pip "
            f"install {module}"
        ) from None


@contextmanager
def _reading(source: Source, kind: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")
            yield
    except (PanelDataError, MemoryError):
        raise
    except Exception as error:  # Each engine has errors of its own for a damaged file.
        raise PanelDataError(
            f"{source.name} cannot be read as {kind}: {error}. Download or save it "
            "again."
        ) from error


def _typed(
    frame: pd.DataFrame, options: ReadOptions, codes: dict[int, pd.Series] | None = None
) -> Table:
    body = frame.set_axis(range(frame.shape[1]), axis=1)
    return Table(
        [as_text(x) for x in frame],
        body,
        marks=options.decimal or ".,",
        codes=codes or {},
    )


def _parquet(source: Source, options: ReadOptions) -> Table:
    _require("pyarrow", "parquet")
    from pyarrow import parquet

    with source.open() as file, _reading(source, "Parquet"):
        about = parquet.ParquetFile(file).metadata
        check_size(about.num_rows * about.num_columns, source.name, MAX_CELLS, "cells")
        check_size(
            sum(
                about.row_group(i).total_byte_size for i in range(about.num_row_groups)
            ),
            source.name,
        )
        frame = pd.read_parquet(file)
    return _typed(frame.reset_index(drop=not any(frame.index.names)), options)


def _stata_periods(dates: pd.Series, counts: pd.Series) -> pd.Series:
    """The periods that Stata's `counts` since 1960 stand for, which pandas made
    `dates`."""
    known, years = counts.notna(), dates.dt.year
    for frequency, per_year in [("Q", 4), ("M", 12)]:
        since = (years - 1960) * per_year + (dates.dt.month - 1) * per_year // 12
        if (since == counts)[known].all():
            return dates.dt.to_period(frequency)
    if (
        (counts // 52 == years - 1960) & (counts % 52 == (dates.dt.day_of_year - 1) / 7)
    )[known].all():
        return (years.map(as_text) + "w" + (counts % 52 + 1).map(as_text)).where(known)
    return counts if (years == counts)[known].all() else dates


def _stata(source: Source, options: ReadOptions) -> Table:
    with _reading(source, "a Stata file"):
        with source.open() as file:
            raw = pd.read_stata(file, convert_dates=False, convert_categoricals=False)
        try:
            with source.open() as file:
                frame = pd.read_stata(file)
        except ValueError:  # Value labels that repeat cannot stand for the values.
            with source.open() as file:
                frame = pd.read_stata(file, convert_categoricals=False)
    codes = {
        j: raw[name] for j, name in enumerate(frame) if frame[name].dtype == "category"
    }
    for name in frame.select_dtypes(np.datetime64):
        frame[name] = _stata_periods(frame[name], raw[name])
    return _typed(frame, options, codes)


def _sheet(
    source: Source, book: pd.ExcelFile, name: str, options: ReadOptions
) -> Table:
    with _reading(source, "a workbook"):
        if source.starts_with(b"PK"):
            sheet = book.book[name]
            check_size(
                (sheet.max_row or 0) * (sheet.max_column or 0),
                source.name,
                MAX_CELLS,
                "cells",
            )
        grid = pd.read_excel(
            book, name, header=None, dtype=object, keep_default_na=False
        )
    grid = grid.loc[:, (grid != "").any()]
    header = find_header(
        [[as_text(x) for x in row] for row in grid[:HEAD_ROWS].to_numpy()],
        options.na_values,
    )
    body = grid[header.end :].set_axis(range(grid.shape[1]), axis=1)
    return Table(
        header.names,
        body,
        header.groups,
        header.titles,
        options.decimal or ".,",
        {"sheet": name},
    )


def _sheets(source: Source, options: ReadOptions) -> dict[str, Loader]:
    engine = "openpyxl" if source.starts_with(b"PK") else "xlrd"
    _require(engine, "excel")
    with source.open() as file, _reading(source, "a workbook"):
        book = pd.ExcelFile(
            io.BytesIO(file.read()), "openpyxl" if engine == "openpyxl" else "xlrd"
        )
    names = [
        str(x) for i, x in enumerate(book.sheet_names) if options.sheet in (None, i, x)
    ]
    if not names:
        raise PanelDataError(
            f"sheet must be one of {listed(book.sheet_names, 12)}; got "
            f"{options.sheet!r}."
        )
    return {name: partial(_sheet, source, book, name, options) for name in names}


def loaders(source: Source, options: ReadOptions) -> dict[str, Loader]:
    """What reads each sheet of a workbook, or the one table of any other file."""
    if source.is_workbook:
        return _sheets(source, options)
    if options.sheet is not None:
        raise PanelDataError(f"{source.name} is no workbook: leave sheet out.")
    read = (
        _parquet
        if source.starts_with(b"PAR1")
        else _stata
        if source.starts_with(*_STATA)
        else read_text
    )
    return {"": partial(read, source, options)}
