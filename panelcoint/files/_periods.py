"""Which cells spell a period."""

import re
from collections.abc import Sequence
from functools import lru_cache

from panelcoint.panel._time_labels import spells_a_period

_YEAR = re.compile(r"(1[5-9]|2[01])\d\d(\.0)?|(19|20)\d\d(0[1-9]|1[0-2])")
_NOTED = re.compile(
    r"(\d{4}(?:-?[QM]\d\d?)?) ?(?:\*+|\([\w. ]+\)|[efprEFP]| \d[/)]|est\.?"
    r"|[¹²³⁴⁵⁶⁷⁸⁹]+\)?|\[\w{1,2}\])"
)
_ROMAN = {"I": "1", "II": "2", "III": "3", "IV": "4"}
_QUARTER = re.compile(
    r"(?i)(?:qtr|quarter)\.? ?([1-4])|([1-4])(?:st|nd|rd|th|\.)? ?q\w*"
)


@lru_cache(2**14)
def is_period(text: str) -> bool:
    return bool(_YEAR.fullmatch(text)) or spells_a_period(text)


def without_note(text: str) -> str:
    """A period such as ``2020*`` or ``2020 (est.)`` by itself; any other text as it
    is."""
    found = _NOTED.fullmatch(text)
    return found[1] if found else text


def with_early_years(row: list[str]) -> list[str]:
    """Spell out the years of a row that runs from before 1500 into later ones. Alone,
    such numbers would be figures."""
    numbers = [int(x) for x in row if x.isascii() and x.isdigit() and len(x) < 5]
    modern = [x for x in numbers if is_period(str(x))]
    if len(modern) < 2 or len(modern) == len(numbers) or numbers[-1] != modern[-1]:
        return row
    if numbers != sorted(set(numbers)):
        return row
    return [f"yr{x:0>4}" if x.isdigit() and len(x) < 5 else x for x in row]


def in_year(years: str | Sequence[str], parts: Sequence[str]) -> list[str]:
    """Join quarters or months to their `years`. Plain numbers are quarters unless one
    is above four. A part that is neither gives text that is no period."""
    years = [years] * len(parts) if isinstance(years, str) else years
    parts = [_ROMAN.get(x, x) for x in parts]
    counts = {x for x in parts if re.fullmatch(r"0?[1-9]|1[0-2]", x)}
    letter = "M" if any(int(x) > 4 for x in counts) else "Q"
    found = []
    for year, part in zip(years, parts, strict=True):
        if part in counts:
            part = f"{letter}{int(part)}"
        elif quarter := _QUARTER.fullmatch(part):
            part = f"Q{quarter[1] or quarter[2]}"
        found.append(f"{year} {part}".strip())
    return found
