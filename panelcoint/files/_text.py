"""Delimited text: its separator and decimal mark, and then pandas' parser."""

import codecs
import csv
import io
import re
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import IO

import pandas as pd

from panelcoint._exceptions import PanelDataError
from panelcoint.files._aligned import split_at_spaces
from panelcoint.files._cells import as_text
from panelcoint.files._encodings import encoding_of, undecodable
from panelcoint.files._grids import Grid
from panelcoint.files._header import find_header
from panelcoint.files._names import TIME, key
from panelcoint.files._numbers import are_numbers, is_error, is_missing, marks_for
from panelcoint.files._options import ReadOptions
from panelcoint.files._sources import MAX_CELLS, Source, check_size
from panelcoint.files._table import HEAD_ROWS, Header, NoTable, Table

_SAMPLE, _SEPARATORS, _SAMPLE_CELLS = 2**20, "\t;,|", 3000


def _rows(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _split(head: str, separator: str, count: int) -> list[list[str]]:
    try:
        return list(islice(_rows(io.StringIO(head, newline=""), separator), count))
    except csv.Error:
        return []


def _separator(head: str, options: ReadOptions) -> tuple[str, Header] | None:
    """The one that gives a header, and the most rows that fit it; None if none does."""
    found = []
    chosen_rows, columns = options.cells
    for separator in (options.sep or _SEPARATORS).strip(" "):
        rows = _split(head, separator, (chosen_rows.start or 0) + HEAD_ROWS)
        rows = [[x.strip() for x in row[columns]] for row in rows[chosen_rows]]
        try:
            header = find_header(rows, options.na_values, options.header)
        except NoTable:
            continue
        widths = Counter(len(row) for row in rows[header.end :] if len(row) > 1)
        fitting = sum(
            n for width, n in widths.items() if abs(width - len(header.names)) < 2
        )
        # Commas inside fields can line up too, but they leave the true separator in the
        # cells.
        inside = any(x in name for name in header.names for x in "\t;")
        if len(header.names) > 1:
            found.append(((not inside, fitting, len(header.names)), separator, header))
    return max(found, key=lambda x: x[0])[1:] if found else None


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
    that mean `absent`. A figure that belies it leaves its column as text. `codes`
    are the columns with labels such as 07, of which pandas 3.1 would make numbers."""

    separator: str
    header: Header
    names: list[str]
    numeric: list[int]
    codes: list[int]
    marks: str
    absent: set[str]

    @classmethod
    def of(
        cls, head: str, separator: str, header: Header, options: ReadOptions
    ) -> "_Dialect":
        count = max(_SAMPLE_CELLS // len(header.names), 20)
        rows = _split(head, separator, header.end + count)[header.end :]
        # R's row numbers have no name, nor even a blank for one.
        numbered = not header.levels and all(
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
        # Errors stay in the table, so that a warning can name them.
        absent = {x for x in absent if not is_error(x.strip())}
        codes = [
            j
            for j in set(range(width)) - set(numeric)
            if any(re.fullmatch(r"0\d+|\d*\.\d*0", x) for x in cells[j])
        ]
        return cls(separator, header, names, numeric, codes, marks, absent | {""})

    def parse(self, file: IO[str]) -> pd.DataFrame:
        lines, columns = iter(file.readline, ""), range(len(self.names))
        next(islice(_rows(lines, self.separator), self.header.end - 1, None))
        read: Callable[..., pd.DataFrame] = pd.read_csv
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)
            return read(
                file,
                sep=self.separator,
                header=None,
                names=columns,
                index_col=False,
                dtype=dict.fromkeys(set(columns) - set(self.numeric), "category")
                | dict.fromkeys(self.codes, str),
                keep_default_na=False,
                na_values=dict.fromkeys(self.numeric, list(self.absent)),
                # While the mark is open, a figure that has one must stay text.
                decimal=self.marks if len(self.marks) == 1 else "\x01",
                skip_blank_lines=False,
                skipinitialspace=True,
            )


def _requoted(text: str) -> str | None:
    """The text in the usual quoting, if each whole line is in quotes, as after a
    spreadsheet has taken it for one cell, or if its fields are in single ones."""
    lines = [line for line in text.splitlines() if line]
    if lines and all(re.fullmatch(r'"([^"]|"")*"', line) for line in lines):
        return "\n".join(line[1:-1].replace('""', '"') for line in text.splitlines())
    if lines and re.match(r"'[^']*'[,;\t]'", lines[0]):
        return re.sub(r"(?m)(^|(?<=[,;\t]))'|'(?=[,;\t]|\r?$)", '"', text)
    return None


def _table(
    source: Source, file: IO[str], options: ReadOptions, facts: dict[str, object]
) -> Table:
    head = file.read(_SAMPLE)
    head = head if len(head) < _SAMPLE else head[: head.rfind("\n") + 1] or head
    head = head.removeprefix("\ufeff")
    file.seek(0)
    # Excel names the separator in a first line, which it does not show.
    if named := re.match(r'"?sep=(.)"?\r?\n', head):
        options = replace(options, sep=options.sep or named[1])
        head = head[named.end() :]
        file.readline()
    found = _separator(head, options)
    if found is None:
        text = file.read()
        if (requoted := _requoted(text)) is not None:
            return _table(source, io.StringIO(requoted, newline=""), options, facts)
        rows = split_at_spaces(text, options)
        return Grid(source.name, rows).table(options, facts | {"separator": " "})
    facts = facts | {"separator": found[0]}
    if options.has_range:
        table = Grid(source.name, _rows(file, found[0])).table(options, facts)
        cells = [[as_text(x) for x in table.body[:_SAMPLE_CELLS].to_numpy().ravel()]]
        return replace(table, marks=options.decimal or _marks(cells, found[0]))
    dialect = _Dialect.of(head, *found, options)
    _check_cells(source, len(dialect.names))
    table = Table.under(dialect.header, dialect.parse(file), dialect.marks, facts)
    return replace(table, absent=frozenset(x.strip() for x in dialect.absent))


def read_text(source: Source, options: ReadOptions) -> Table:
    encoding = source.encoding or options.encoding or encoding_of(source)
    try:
        codec = "utf-8-sig" if codecs.lookup(encoding).name == "utf-8" else encoding
        with io.TextIOWrapper(source.open(), codec, newline="") as file:
            return _table(source, file, options, {"encoding": encoding})
    except UnicodeError as error:
        raise undecodable(source.name, encoding, error) from None
    except LookupError as error:
        if type(error) is not LookupError:
            raise
        raise undecodable(source.name, encoding, error) from None
    except (pd.errors.ParserError, csv.Error) as error:
        cause = str(error).split("error: ")[-1].strip()
        raise PanelDataError(
            f"The rows of {source.name} do not fit its header: {cause}, counted from "
            "the header. Put text that holds the separator in quotes, or say where the "
            "table is with cells=."
        ) from None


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
