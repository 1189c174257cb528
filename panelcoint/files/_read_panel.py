"""From a file to a panel."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Literal

import pandas as pd

from panelcoint._common import flag, listed, one_of, whole_number
from panelcoint._exceptions import DataWarning, PanelDataError
from panelcoint._remedies import Remedy, advice_of, advise
from panelcoint._warn import collecting, warn
from panelcoint.files._assembly import assemble
from panelcoint.files._body import read_body
from panelcoint.files._cells import as_text
from panelcoint.files._formats import loaders
from panelcoint.files._grids import cell_range
from panelcoint.files._layout import Layout, find_layout
from panelcoint.files._options import ReadOptions
from panelcoint.files._sources import PathOrFile, Source, open_sources
from panelcoint.files._table import NoTable


def _texts(given: object) -> list[str]:
    if isinstance(given, Iterable) and not isinstance(given, str):
        return [as_text(x) for x in given]
    return [] if given is None else [as_text(given)]


def _rows(header: object) -> list[int]:
    several = isinstance(header, Iterable) and not isinstance(header, str)
    given = list(header) if several else [header]  # type: ignore[call-overload]
    return [] if header is None else [whole_number("header", x) for x in given]


def _the_table(sources: list[Source], options: ReadOptions) -> Layout:
    """The one sheet or member that has periods and figures."""
    found, refusals = {}, []
    for source in sources:
        for sheet, load in loaders(source, options).items():
            try:
                found[source.name, sheet] = find_layout(load(), options)
            except NoTable as error:
                refusals.append(
                    f"{source.name}{f', sheet {sheet!r}' * bool(sheet)}: {error}"
                )
    if not found:
        raise PanelDataError(" ".join(refusals[:3]))
    members, sheets = (list(dict.fromkeys(x)) for x in zip(*found, strict=True))
    for option, names in [("member", members), ("sheet", sheets)]:
        if len(names) > 1:
            raise PanelDataError(
                f"Each of {listed(names, 12)} holds a table. Choose one with {option}=."
            )
    return found[members[0], sheets[0]]


def _read(sources: list[Source], options: ReadOptions) -> pd.DataFrame:
    layout = _the_table(sources, options)
    return assemble(layout, read_body(layout, options), options)


def _helps(
    sources: list[Source], options: ReadOptions, refused: PanelDataError, remedy: Remedy
) -> bool:
    """Whether the file can be read with a `remedy`, or then meets only a question of
    another kind."""
    changed = options
    for name, value in remedy.options.items():
        if isinstance(value, Mapping):
            value = {column: _texts(labels) for column, labels in value.items()}
        elif name != "decimal":
            value = _texts(value)
        changed = replace(changed, **{name: value})  # type: ignore[arg-type]
    try:
        with collecting():
            _read(sources, changed)
    except PanelDataError as error:
        return advice_of(error) is not None and _asks(error).isdisjoint(_asks(refused))
    return True


def _asks(error: PanelDataError) -> set[str]:
    """The options that a refusal's remedies would set."""
    advice = advice_of(error)
    groups = advice.remedies if advice else ()
    return {name for group in groups for remedy in group for name in remedy.options}


def _settle_aggregates(frame: pd.DataFrame, choice: str) -> pd.DataFrame:
    found = frame.attrs["aggregates"]
    facts = frame.attrs | {"aggregates_dropped": choice == "drop"}
    if found and choice == "warn":
        warn(
            DataWarning(
                f"These entities are aggregates of others: {listed(found, 60)}. Leave "
                'them out with aggregates="drop", or keep them with aggregates="keep".'
            )
        )
    if found and choice == "drop":
        frame = frame.drop(found, level=0)
        frame.index = pd.MultiIndex.remove_unused_levels(frame.index)  # type: ignore[arg-type]
    frame.attrs = facts
    return frame


def read_panel(
    source: PathOrFile,
    *,
    entity: str | list[str] | None = None,
    time: str | list[str] | None = None,
    variable: str | list[str] | None = None,
    select: Mapping[str, Hashable | list[Hashable]] | None = None,
    aggregates: Literal["warn", "drop", "keep"] = "warn",
    decimal: Literal[".", ","] | None = None,
    dayfirst: bool | None = None,
    na_values: str | float | list[str | float] | None = None,
    sep: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    member: str | None = None,
    header: int | list[int] | None = None,
    cells: str | None = None,
) -> pd.DataFrame:
    """Read a download or a saved table as a panel, ready for any ``from_formula``.

    It takes delimited text, Excel, Stata and Parquet files, and a zip, gzip or bzip2
    of one, of up to 250 MB unpacked. It never uses the network. The arguments are
    needed only where the file leaves a reading open, and an error then names the one to
    give. Every figure of the table ends up in the frame, or a `DataWarning` names it.

    Parameters
    ----------
    source : path or open file
        The file.
    entity : str or list of str, optional
        The column of the entities, or several together; "columns" if each entity has a
        column.
    time : str or list of str, optional
        The column of the periods, or those of the years and the quarters or months.
    variable : str or list of str, optional
        The columns whose labels name the variables, where those run down the rows.
    select : mapping, optional
        Keep the rows with these labels, as in ``{"unit": "EUR", "geo": ["DE", "FR"]}``.
    aggregates : {"warn", "drop", "keep"}
        What to do with the world, the euro area, income groups and the like.
    decimal : {".", ","}, optional
        The decimal mark.
    dayfirst : bool, optional
        Whether 01/02/2000 is in February.
    na_values : str, number or list, optional
        Further marks of a missing value.
    sep, encoding : str, optional
        The separator of text, and the encoding of text or of an old Stata file.
    sheet : str or int, optional
        The sheet of a workbook.
    member : str, optional
        The file in a zip archive.
    header : int or list of int, optional
        The row or rows of the header, counted from zero as in pandas, with blank rows,
        and within `cells`. With ``entity="columns"``, list the entities' row first.
    cells : str, optional
        Read only this range of a sheet or of text, such as ``"B3:H40"`` or ``"B3:H"``.

    Returns
    -------
    DataFrame
        Indexed by (entity, time), with one column of floats for each variable. Its
        ``attrs`` say what was skipped or converted.

    Examples
    --------
    >>> import io
    >>> import panelcoint as pc
    >>> text = "GDP per head\\n\\nCountry;2019;2020\\nSpain;26,4;23,6 p\\nItaly;30,1;:"
    >>> data = pc.read_panel(io.StringIO(text))
    >>> data.loc["Spain", "value"].to_dict()
    {2019: 26.4, 2020: 23.6}
    >>> data.attrs["skipped_rows"], data.attrs["flags_removed"]
    (['GDP per head'], 1)
    """
    one_of("aggregates", aggregates, ("warn", "drop", "keep"))
    if sep is not None and (not isinstance(sep, str) or len(sep) != 1):
        raise ValueError(f"sep must be one character; got {sep!r}.")
    if not isinstance(select, Mapping | None):
        raise ValueError(
            f"select must map columns to labels, as in {{'unit': 'EUR'}}; got "
            f"{select!r}."
        )
    options = ReadOptions(
        _texts(entity),
        _texts(time),
        _texts(variable),
        {as_text(name): _texts(labels) for name, labels in (select or {}).items()},
        _texts(na_values),
        one_of("decimal", decimal, (None, ".", ",")),
        None if dayfirst is None else flag("dayfirst", dayfirst),
        sep,
        encoding,
        sheet,
        _rows(header),
        cell_range(cells),
    )
    sources = open_sources(source, member)
    try:
        frame = _read(sources, options)
    except PanelDataError as error:
        if (advice := advice_of(error)) is None:
            raise
        remedies = advise(advice, partial(_helps, sources, options, error))
        raise PanelDataError(f"{error}{remedies}") from None
    if mixed := {k: v for k, v in frame.attrs["units"].items() if len(v) > 1}:
        name, units = next(iter(mixed.items()))
        warn(
            DataWarning(
                f"The entities have {name!r} in different units: {listed(units)}."
            )
        )
    return _settle_aggregates(frame, aggregates)
