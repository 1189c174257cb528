"""Delimited text: its encoding, separator and decimal mark, and then pandas' parser."""

import codecs
import csv
import io
import re
import warnings
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice
from typing import IO

import pandas as pd
from charset_normalizer import from_bytes

from panelcoint._exceptions import DataWarning, PanelDataError
from panelcoint._warn import warn
from panelcoint.files._cells import are_numbers, is_missing, marks_for
from panelcoint.files._names import TIME, key
from panelcoint.files._options import ReadOptions
from panelcoint.files._sources import MAX_CELLS, Source, check_size
from panelcoint.files._table import HEAD_ROWS, Header, NoTable, Table, find_header

_SAMPLE, _SEPARATORS, _SAMPLE_CELLS = 2**20, "\t;,|", 3000
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = [
    f"cp{x}" for x in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 932, 949, 950)
] + ["gb18030"]
# In Western text, signs do not stand inside words, nor three accents in a row.
_NOT_WESTERN = re.compile(
    r"[^\W\d][£¥³¹¼½¾¿¯¦¨ªº×÷¤§]\w|[£¥³¼½¾¯¦¨¤][^\W\d]|[^\x00-\x7f\xa0]{3}"
)


def _undecodable(source: Source) -> bytes:
    """Some words that are not UTF-8, or nothing if all are."""
    decoder = codecs.getincrementaldecoder("utf-8")()
    with source.open() as file:
        while block := file.read(_SAMPLE):
            try:
                decoder.decode(block)
            except UnicodeDecodeError:
                cells = dict.fromkeys(re.split(rb'[\r\n\t;,"]', block))
                return b"\n".join([x for x in cells if not x.isascii()][:500])
    return b""


def _code_page(words: bytes) -> str:
    western = words.decode("cp1252", "replace")
    if "\ufffd" not in western and not _NOT_WESTERN.search(western):
        return "cp1252"
    best = from_bytes(words, cp_isolation=_CODE_PAGES[1:], threshold=0.5).best()
    if best is None:
        raise NoTable(
            "The file is neither a known format nor text in a usual encoding. Give "
            "encoding=."
        )
    return best.encoding


def _encoding(source: Source) -> str:
    with source.open() as file:
        head = file.read(4096)
    for mark, name in _MARKS.items():
        if head.startswith(mark):
            return name
    even, odd = head[::2].count(0), head[1::2].count(0)
    if 8 * max(even, odd) > len(head):
        return "utf-16-be" if even > odd else "utf-16-le"
    if not (words := _undecodable(source)):
        return "utf-8"
    name = _code_page(words)
    example = words.decode(name, "replace").split("\n")[0]
    warn(
        DataWarning(
            f"{source.name} is not UTF-8, and was read as {name}, which gives "
            f"{example!r}. If that is misspelt, give encoding=."
        )
    )
    return name


def _split(head: str, separator: str, count: int) -> list[list[str]]:
    try:
        return list(
            islice(
                csv.reader(io.StringIO(head, newline=""), delimiter=separator), count
            )
        )
    except csv.Error:
        return []


def _separator(head: str, options: ReadOptions) -> tuple[str, Header]:
    """The one that gives a header, and the most rows that fit it."""
    found = []
    for separator in options.sep or _SEPARATORS:
        rows = [[x.strip() for x in row] for row in _split(head, separator, HEAD_ROWS)]
        try:
            header = find_header(rows, options.na_values)
        except NoTable:
            continue
        widths = Counter(len(row) for row in rows[header.end :] if len(row) > 1)
        fitting = sum(
            n for width, n in widths.items() if abs(width - len(header.names)) < 2
        )
        # Commas inside fields can line up too, but they leave the true separator in the
        # cells.
        inside = any(x in name for name in header.names for x in "\t;")
        found.append(((not inside, fitting, len(header.names)), separator, header))
    if not found:
        raise NoTable(
            "No row of names with figures below it was found, with tabs, semicolons, "
            "commas or bars between them. Give the columns a header, or give sep=."
        )
    return max(found, key=lambda x: x[0])[1:]


def _marks(columns: list[list[str]], separator: str) -> str:
    """The decimal marks that these cells leave possible."""
    evidence = {marks_for(cell) for column in columns for cell in column}
    if len(decided := evidence & {".", ","}) == 1:
        return decided.pop()
    cells = [cell for column in columns for cell in column if marks_for(cell)]
    # Between commas, a point marks decimals unless the figures have commas too.
    plain = (
        separator == ","
        and any("." in x for x in cells)
        and not any("," in x for x in cells)
    )
    return "." if plain else ".,"


@dataclass(frozen=True)
class _Dialect:
    """What a sample shows: the `numeric` columns, their decimal `marks`, and the cells
    that mean `absent`. A figure that belies it leaves its column as text."""

    separator: str
    header: Header
    names: list[str]
    numeric: list[int]
    marks: str
    absent: set[str]

    @classmethod
    def of(cls, head: str, options: ReadOptions) -> "_Dialect":
        separator, header = _separator(head, options)
        count = max(_SAMPLE_CELLS // len(header.names), 20)
        rows = _split(head, separator, header.end + count)[header.end :]
        # R's row numbers have no name, nor even a blank for one.
        numbered = all(
            x[:1] == [str(i)] and len(x) == len(header.names) + 1 and x[-1]
            for i, x in enumerate(rows, 1)
        )
        header = header._replace(
            names=[""] * numbered + header.names,
            groups=[""] * (numbered and bool(header.groups)) + header.groups,
        )
        # One spare column shows a row that has too many fields.
        width = max(len(header.names), *map(len, rows)) + 1
        names = header.names + [""] * (width - len(header.names))
        raw = [{row[j] for row in rows if j < len(row)} for j in range(width)]
        cells, more = (
            [sorted({x.strip() for x in column}, key=len) for column in raw],
            options.na_values,
        )
        numeric = [
            j
            for j in range(width)
            if key(names[j]) not in TIME and are_numbers(cells[j], more)
        ]
        marks = options.decimal or _marks([cells[j] for j in numeric], separator)
        absent = {x for j in numeric for x in raw[j] if is_missing(x.strip(), more)}
        return cls(separator, header, names, numeric, marks, absent | {""})

    def parse(self, file: IO[str]) -> pd.DataFrame:
        lines, columns = iter(file.readline, ""), range(len(self.names))
        next(
            islice(
                csv.reader(lines, delimiter=self.separator), self.header.end - 1, None
            )
        )
        read: Callable[..., pd.DataFrame] = pd.read_csv
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)
            return read(
                file,
                sep=self.separator,
                header=None,
                names=columns,
                index_col=False,
                dtype=dict.fromkeys(set(columns) - set(self.numeric), "category"),
                keep_default_na=False,
                na_values=dict.fromkeys(self.numeric, list(self.absent)),
                # While the mark is open, a figure that has one must stay text.
                decimal=self.marks if len(self.marks) == 1 else "\x01",
                skip_blank_lines=False,
            )


def read_text(source: Source, options: ReadOptions) -> Table:
    encoding = source.encoding or options.encoding or _encoding(source)
    try:
        codec = "utf-8-sig" if codecs.lookup(encoding).name == "utf-8" else encoding
        with io.TextIOWrapper(source.open(), codec, newline="") as file:
            head = file.read(_SAMPLE)
            whole = (
                head if len(head) < _SAMPLE else head[: head.rfind("\n") + 1] or head
            )
            dialect = _Dialect.of(whole.removeprefix("\ufeff"), options)
            _check_cells(source, len(dialect.names))
            file.seek(0)
            body = dialect.parse(file)
    except (UnicodeError, LookupError) as error:
        raise PanelDataError(
            f"{source.name} cannot be read as {encoding}: {error}. Give encoding=."
        ) from None
    except pd.errors.ParserError as error:
        cause = str(error).split("error: ")[-1].strip()
        raise PanelDataError(
            f"The rows of {source.name} do not fit its header: {cause}, counted from "
            "the header. Put text that holds the separator in quotes, or give sep=."
        ) from None
    header, facts = (
        dialect.header,
        {"encoding": encoding, "separator": dialect.separator},
    )
    absent = frozenset(x.strip() for x in dialect.absent)
    return Table(
        dialect.names,
        body,
        header.groups,
        header.titles,
        dialect.marks,
        dict(facts),
        absent=absent,
    )


def _check_cells(source: Source, width: int) -> None:
    """Short rows under a long header take the memory of full ones."""
    with source.open() as file:
        if file.seek(0, io.SEEK_END) * width > MAX_CELLS:
            file.seek(0)
            lines = sum(
                x.count(b"\n") or x.count(b"\r")
                for x in iter(lambda: file.read(_SAMPLE), b"")
            )
            check_size(lines * width, source.name, MAX_CELLS, "cells")
