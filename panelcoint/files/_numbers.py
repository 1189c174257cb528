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
_FLAG = rf" ?(\([a-zA-Z]{{1,3}}\)|\[\w{{1,3}}\]|{_LETTERS}|[*†¹²³⁴⁵⁶⁷⁸⁹]+)|{_SPACED}"
_MONEY = r"(?:[A-Z]{0,2}\$|[€£¥₹₩₽₺]|USD|EUR|GBP|CHF|JPY|CNY|[SN][EO]K|DKK|kr\.?|zł|Kč)"
_DRESSED = re.compile(
    rf"(?P<sign>[+{_MINUS}])? ?(?P<money>{_MONEY})?\s?(?P<open>\()?"
    rf"(?P<inner>{_MONEY})? ?(?P<late>[+{_MINUS}])?"
    rf"(?P<digits>[.,]?[0-9][0-9.,{_SPACES}]*?([eE][-+]?\d+|D[-+]\d+)?)"
    rf"\s?(?P<unit>%|{_MONEY})?(?(open)\)|(?P<after>[{_MINUS}])?)"
    rf"\s?(?P<last>%|{_MONEY})?(?P<flag>{_FLAG})?"
)
# A cell that is meant as a number, whether or not it can be read: "<0.1", "900k".
_RESEMBLES = re.compile(r"(\W{0,3}|[^\W\d]{1,3}[ $] ?)[0-9][0-9.,]*\D{0,4}")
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
    # Some programs export ="1.5", so that Excel leaves the digits as they are.
    found = _DRESSED.fullmatch(text[2:-1] if text[:2] + text[-1:] == '=""' else text)
    if found is None:
        return Undressed(_TRUTHS.get(text, text))
    signs = [x for x in found.group("sign", "open", "late", "after") if x]
    if len(signs) > 1:
        return Undressed(text)
    units = "".join(x or "" for x in found.group("money", "inner", "unit", "last"))
    return Undressed(
        ("" if signs in ([], ["+"]) else "-")
        + found["digits"].strip().replace("D", "e"),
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


def _marks_of_plain(number: str) -> str:
    return "".join([x for x, grammar in _COMPILED.items() if grammar.fullmatch(number)])


@lru_cache(2**14)
def marks_for(text: str) -> str:
    """The decimal marks with which `text` is a number."""
    if ";" in text:
        return ""
    return _marks_of_plain(text) or _marks_of_plain(undressed(text).number)


def resembles_number(text: str) -> bool:
    return bool(marks_for(text) or _RESEMBLES.fullmatch(text))


def is_figure(text: str) -> bool:
    """A label may resemble a number, as "65+" does, but it has no decimals."""
    return bool(
        marks_for(text) or (re.search(r"\d[.,]\d", text) and resembles_number(text))
    )


def are_numbers(distinct: Iterable[str], more: Collection[str] = ()) -> bool:
    """Whether a column with these cells holds figures, and not labels or padded
    codes."""
    given = [
        text for text in islice(distinct, _LOOKED_AT) if not is_missing(text, more)
    ]
    if any(re.fullmatch(r"0\d+", text) for text in given):
        return False
    return 2 * sum(map(is_figure, given)) >= len(given)
