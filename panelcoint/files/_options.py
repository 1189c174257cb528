"""The arguments with which a user settles what a file leaves open."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class ReadOptions:
    """As in `read_panel`, with a list wherever that takes one value or several."""

    entity: Sequence[str]
    time: Sequence[str]
    variable: Sequence[str]
    select: Mapping[str, Sequence[str]]
    na_values: Sequence[str]
    decimal: str | None
    dayfirst: bool | None
    sep: str | None
    encoding: str | None
    sheet: str | int | None
    header: Sequence[int]
    # The rows and the columns to read.
    cells: tuple[slice, slice]

    @property
    def has_range(self) -> bool:
        return self.cells != (slice(None), slice(None))
