"""The tables of a summary, whose figures can be rounded again when they are
exported."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Integral, Real

import numpy as np
import pandas as pd

from panelcoint._common import flag, one_line, whole_number
from panelcoint.inference._pvalues import LEVELS
from panelcoint.output._names import renamed_label

WIDTH = 78
STARS = "Stars: * p-value at most 10%, ** 5%, *** 1%."


def format_number(value: object, digits: int = 4) -> str:
    """So many decimals, an exponent for extreme values, and a blank for NaN."""
    if not isinstance(value, Real) or isinstance(value, Integral):
        return "" if value is None else str(value)
    number = float(value)
    if np.isnan(number):
        return ""
    plain = number == 0 or 1e-3 <= abs(number) < 1e6
    return f"{number:.{digits}f}" if plain else f"{number:.{min(digits, 2)}e}"


def format_pvalue(value: float, digits: int = 4) -> str:
    """So many decimals; a smaller p-value is not shown as zero."""
    if np.isnan(value):
        return ""
    least = 10.0 ** -max(digits, 1)
    return "<" * bool(value < least) + f"{max(value, least):.{max(digits, 1)}f}"


@dataclass(frozen=True)
class Style:
    """How an export differs from the summary at the prompt; None leaves it as it is."""

    digits: int | None = None
    stars: bool | None = None
    names: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def checked(
        cls, digits: int | None, stars: bool | None, names: Mapping[str, str] | None
    ) -> "Style":
        if not isinstance(names, Mapping | None):
            raise ValueError(f"names must map labels to what is shown; got {names!r}.")
        return cls(
            None if digits is None else min(whole_number("digits", digits), 15),
            None if stars is None else flag("stars", stars),
            {"".join(str(x).split()): str(y) for x, y in (names or {}).items()},
        )


@dataclass(frozen=True)
class Figure:
    """A cell of numbers in a `template`. Its stars, for a `pvalue`, show if asked for
    or if it is `starred`."""

    values: tuple[object, ...]
    template: str = "{}"
    is_pvalue: bool = False
    digits: int = 4
    pvalue: float = np.nan
    starred: bool = False

    def stars(self, style: Style) -> str:
        shown = self.starred if style.stars is None else style.stars
        return "*" * sum(self.pvalue <= level for level in LEVELS) * shown

    def text(self, style: Style) -> str:
        digits = self.digits if style.digits is None else style.digits
        parts = [
            format_pvalue(x, digits)
            if self.is_pvalue and isinstance(x, float)
            else format_number(x, digits)
            for x in self.values
        ]
        return (
            self.template.format(*parts, stars=self.stars(style)) if all(parts) else ""
        )


Cell = str | Figure


def _cell(value: object, name: object = "") -> Cell:
    if not isinstance(value, Real):
        return format_number(value)
    return Figure((value,), "{}{stars}", bool(re.search("p-?value|P>", str(name))))


@dataclass(frozen=True)
class Block:
    """One table; the first column holds the row labels, and the last `foot` rows
    describe the columns."""

    rows: Sequence[Sequence[Cell]]
    header: Sequence[str] | None = None
    foot: int = 0

    @classmethod
    def of(cls, frame: pd.DataFrame, title: str = "") -> "Block":
        """A frame, whose first column of estimates or statistics can take stars."""
        columns = [
            [_cell(x, name) for x in column.tolist()] for name, column in frame.items()
        ]
        names = list(map(str, frame.columns))
        judged = [
            j
            for j, name in enumerate(names)
            if name in ("statistic", "estimate", "corrected")
        ]
        for j in judged[: "p-value" in names]:
            pairs = zip(columns[j], frame["p-value"].tolist(), strict=True)
            columns[j] = [
                replace(x, pvalue=p) if isinstance(x, Figure) else x for x, p in pairs
            ]
        return cls(
            list(zip(map(str, frame.index), *columns, strict=True)), [title, *names]
        )

    @classmethod
    def facts(cls, facts: Mapping[str, object]) -> "Block":
        """Names and values in two columns, or in one if two would not fit."""
        pairs = [[f"{name}:", _cell(value)] for name, value in facts.items()]
        half = (len(pairs) + 1) // 2
        right: list[list[Cell]] = [*pairs[half:], ["", ""]]
        double = cls([a + b for a, b in zip(pairs[:half], right, strict=False)])
        return (
            double if sum(double.printed(Style()).widths) + 6 <= WIDTH else cls(pairs)
        )

    def labels(self) -> list[str]:
        """The cells that are text, which an export may rename."""
        lines = [self.header or (), *self.rows]
        return [x for line in lines for x in line if isinstance(x, str)]

    def has_stars(self, style: Style) -> bool:
        return any(
            isinstance(x, Figure) and x.stars(style) for row in self.rows for x in row
        )

    def printed(self, style: Style) -> "Printed":
        lines = [
            [
                x.text(style)
                if isinstance(x, Figure)
                else one_line(renamed_label(x, style.names))
                for x in line
            ]
            for line in ([] if self.header is None else [self.header]) + list(self.rows)  # type: ignore[operator]
        ]
        return Printed(lines, self.header is not None, self.foot)


@dataclass(frozen=True)
class Printed:
    """A block as text, with any header as its first line."""

    lines: list[list[str]]
    has_header: bool
    foot: int = 0

    @property
    def widths(self) -> list[int]:
        return [max(map(len, column)) for column in zip(*self.lines, strict=True)]

    @property
    def alignment(self) -> str:
        count = len(self.lines[0])
        return "l" + "r" * (count - 1) if self.has_header else "lr" * (count // 2)

    def rule_after(self, line: int) -> bool:
        """Whether a rule divides this line from the next."""
        return (self.has_header and not line) or (
            self.foot > 0 and line == len(self.lines) - self.foot - 1
        )

    def split(self, count: int) -> list["Printed"]:
        """The first `count` columns, and the row labels with the others."""
        parts = (
            [x[:count] for x in self.lines],
            [x[: self.has_header] + x[count:] for x in self.lines],
        )
        return [replace(self, lines=part) for part in parts]
