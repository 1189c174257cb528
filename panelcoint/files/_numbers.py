"""How a number can be spelled in a cell, and what stands for a missing one."""

import re
from collections.abc import Collection, Iterable
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

MISSING = {"", ".", "..", "...", "…", ":", "-", "--", "–", "—"}
MISSING |= {"na", "n/a", "n.a.", "n.a", "nan", "null", "#n/a", "n.d."}
# Eurostat flags a missing value as in ": c". US offices put the reason in brackets.
_EXPLAINED = re.compile(r": ?[@a-z]{1,8}|\((na|nm|[dlstxz])\)")
# What a workbook's reader puts in place of a formula whose value was never stored.
NO_VALUE = "#FORMULA WITHOUT A VALUE"
# A spreadsheet's errors, in any language: #DIV/0!, #REF!, #NAME?, #WERT! and so on.
_ERROR = re.compile(rf"#[^\W\d][\w/]*[!?]|#¡.+!|{NO_VALUE}")

_LOOKED_AT = 200
_SPACES = "' ’\u00a0\u202f\u2009"
_MINUS = "\\-\u2212\u2010\u2011\u2012\u2013\u2014"
_TRUTHS = {"True": "1", "TRUE": "1", "False": "0", "FALSE": "0"}
# The flags of the statistical offices. Without a space before it, an m or an n could be
# a magnitude that was meant to be read.
_LETTERS = "[cdefiprsuvz][bdefinpsuvz]{0,2}|b[defipsu]{0,2}"
_SPACED = " [bcdefimnprsuvz]{1,6}(@[A-Z])?| [BEFP]"
_FLAG = rf" ?(\([a-zA-Z]{{1,3}}\)|{_LETTERS}|[*†]+)|{_SPACED}"
_DRESSED = re.compile(
    rf"(?P<sign>[+{_MINUS}])? ?(?P<money>[$€£¥])? ?(?P<open>\()?(?P<inner>[$€£¥])? ?"
    rf"(?P<late>[+{_MINUS}])?(?P<digits>[.,]?\d[\d.,{_SPACES}]*?([eE][-+]?\d+)?)"
    rf"\s?(?P<unit>[%$€£¥])?(?(open)\)|(?P<after>[{_MINUS}])?)\s?(?P<last>[%$€£¥])?"
    rf"(?P<flag>{_FLAG})?"
)
_MAGNITUDE = re.compile(r"\(?(k|mn?|mio|mil|mln|bn|bil|bln|mrd|tn?|[KMBT]|[MB][Nn])\)?")


def _grammar(mark: str) -> str:
    point, group = re.escape(mark), f"[{',' if mark == '.' else '.'}{_SPACES}]"
    grouped = rf"[1-9]\d{{0,2}}({group}\d{{3}})+|[1-9]\d?({group}\d\d)+{group}\d{{3}}"
    return rf"[-+]?((\d+|{grouped})({point}\d*)?|{point}\d+)([eE][-+]?\d+)?"


# A number without currency or flags, by its decimal mark.
GRAMMARS = {mark: _grammar(mark) for mark in ".,"}
_COMPILED = {mark: re.compile(x) for mark, x in GRAMMARS.items()}


class Undressed(NamedTuple):
    """A cell's `number` with a plain sign; any percent sign or `currency`; and any
    `flag`."""

    number: str
    percent: bool = False
    currency: str = ""
    flag: str = ""

    @property
    def magnitude(self) -> str:
        """The flag, if it could also stand for thousands, millions or billions."""
        return self.flag if _MAGNITUDE.fullmatch(self.flag) else ""


def undressed(text: str) -> Undressed:
    """Take a cell such as ``($1,234.5) p`` apart. Other text is left as it is."""
    found = _DRESSED.fullmatch(text)
    if found is None:
        return Undressed(_TRUTHS.get(text, text))
    signs = [x for x in found.group("sign", "open", "late", "after") if x]
    if len(signs) > 1:
        return Undressed(text)
    units = "".join(x or "" for x in found.group("money", "inner", "unit", "last"))
    return Undressed(
        ("" if signs in ([], ["+"]) else "-") + found["digits"].strip(),
        "%" in units,
        units.replace("%", ""),
        (found["flag"] or "").strip(),
    )


def is_error(text: str) -> bool:
    """Whether a spreadsheet could not compute this cell."""
    return bool(_ERROR.fullmatch(text))


def is_missing(text: str, more: Collection[str] = ()) -> bool:
    lower = text.lower()
    known = lower in MISSING or text in more
    return known or bool(_EXPLAINED.fullmatch(lower)) or is_error(text)


@lru_cache(2**14)
def marks_for(text: str) -> str:
    """The decimal marks with which `text` is a number."""
    for number in (text, undressed(text).number):
        if marks := "".join(x for x in _COMPILED if _COMPILED[x].fullmatch(number)):
            return marks
    return ""


def are_numbers(distinct: Iterable[str], more: Collection[str] = ()) -> bool:
    """Whether a column with these cells holds figures, and not labels or padded
    codes."""
    given = [
        text for text in islice(distinct, _LOOKED_AT) if not is_missing(text, more)
    ]
    if any(re.fullmatch(r"0\d+", text) for text in given):
        return False
    return 2 * sum(bool(marks_for(text)) for text in given) >= len(given)
