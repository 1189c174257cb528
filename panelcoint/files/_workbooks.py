"""The sheets of Excel's workbooks, with their errors and their formulas."""

import io
import re
import zipfile
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from panelcoint._common import listed
from panelcoint._exceptions import PanelDataError
from panelcoint.files._grids import Grid
from panelcoint.files._numbers import NO_VALUE
from panelcoint.files._options import ReadOptions
from panelcoint.files._sources import Source, reading, require
from panelcoint.files._table import Loader, Table

# A formula whose value is not stored, and is not the empty text either.
_UNCALCULATED = re.compile(rb"(</f>|<f [^>]*/>)(<v ?/>|<v></v>)?</c>")

Rows = Callable[[], Iterator[Sequence[object]]]


def _lacks_values(content: bytes) -> bool:
    """Whether the workbook was written by a program that does not calculate."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        for name in (x for x in archive.namelist() if "worksheets/" in x):
            xml = archive.read(name)
            for found in _UNCALCULATED.finditer(xml) if b"<f" in xml else ():
                if (
                    b't="str"'
                    not in xml[xml.rfind(b"<c ", 0, found.start()) : found.end()]
                ):
                    return True
    return False


def _xlsx_sheets(content: bytes) -> dict[str, Rows]:
    from openpyxl import load_workbook

    def sheets(data_only: bool) -> dict[str, Rows]:
        options = {"read_only": True, "data_only": data_only, "keep_links": False}
        book = load_workbook(io.BytesIO(content), **options)
        for sheet in book.worksheets:
            # The size that a sheet declares counts cells that have only a format.
            sheet.reset_dimensions()
        return {
            x.title: partial(x.iter_rows, values_only=True) for x in book.worksheets
        }

    def marked(values: Rows, formulas: Rows) -> Iterator[Sequence[object]]:
        for row, written in zip(values(), formulas(), strict=True):
            pairs = zip(row, written, strict=True)
            yield [NO_VALUE if x is None and y is not None else x for x, y in pairs]

    found = sheets(data_only=True)
    if not _lacks_values(content):
        return found
    formulas = sheets(data_only=False)
    return {name: partial(marked, found[name], formulas[name]) for name in found}


def _xls_sheets(content: bytes) -> dict[str, Rows]:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=content, on_demand=True, ragged_rows=True, logfile=io.StringIO()
    )

    def value(cell: xlrd.sheet.Cell) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return cell.value

    def rows(name: str) -> Iterator[Sequence[object]]:
        return ([*map(value, row)] for row in book.sheet_by_name(name).get_rows())

    return {name: partial(rows, name) for name in book.sheet_names()}


def _sheet(source: Source, name: str, rows: Rows, options: ReadOptions) -> Table:
    with reading(source, "a workbook"):
        return Grid(source.name, rows()).table(options, {"sheet": name})


def sheet_loaders(source: Source, options: ReadOptions) -> dict[str, Loader]:
    """What reads each sheet, or the one that the options choose."""
    zipped = source.starts_with(b"PK")
    require("openpyxl" if zipped else "xlrd", "excel")
    with source.open() as file, reading(source, "a workbook"):
        sheets = (_xlsx_sheets if zipped else _xls_sheets)(file.read())
    names = [x for i, x in enumerate(sheets) if options.sheet in (None, i, x)]
    if not names:
        raise PanelDataError(
            f"sheet must be one of {listed(sheets, 12)}; got {options.sheet!r}."
        )
    return {
        name: partial(_sheet, source, name, sheets[name], options) for name in names
    }
