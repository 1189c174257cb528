"""Telling formats by their first bytes."""

from functools import partial

from panelcoint._exceptions import PanelDataError
from panelcoint.files._options import ReadOptions
from panelcoint.files._parquet import read_parquet
from panelcoint.files._sources import Source
from panelcoint.files._stata import STATA_MARKS, read_stata
from panelcoint.files._table import Loader
from panelcoint.files._text import read_text
from panelcoint.files._workbooks import sheet_loaders


def loaders(source: Source, options: ReadOptions) -> dict[str, Loader]:
    """What reads each sheet of a workbook, or the one table of any other file."""
    if source.is_workbook:
        return sheet_loaders(source, options)
    if options.sheet is not None:
        raise PanelDataError(f"{source.name} is no workbook: leave sheet out.")
    if not source.starts_with(b"PAR1", *STATA_MARKS):
        return {"": partial(read_text, source, options)}
    if options.header or options.has_range:
        raise PanelDataError(
            f"{source.name} names its columns by itself: leave header and cells out."
        )
    read = read_parquet if source.starts_with(b"PAR1") else read_stata
    return {"": partial(read, source, options)}
