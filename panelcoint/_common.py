"""Type names, argument checks and message fragments that every layer uses."""

import re
from collections.abc import Collection, Iterable
from numbers import Integral, Real
from typing import Any, TypeVar

from numpy.typing import NDArray

Array = NDArray[Any]
_T = TypeVar("_T")


def one_of(name: str, value: _T, allowed: Collection[object]) -> _T:
    """Return `value`, or refuse it with the list of what option `name` takes."""
    if not (value is None or isinstance(value, str | Integral)) or value not in allowed:
        choices = ", ".join(map(repr, allowed))
        raise ValueError(f"{name} must be one of {choices}; got {value!r}.")
    return value


def whole_number(name: str, value: object, minimum: int = 0) -> int:
    """Return `value` as an int, refusing fractions, booleans and small values."""
    if (
        isinstance(value, bool)
        or not isinstance(value, Integral)
        or int(value) < minimum
    ):
        raise ValueError(
            f"{name} must be a whole number of at least {minimum}; got {value!r}."
        )
    return int(value)


def fraction(name: str, value: object) -> float:
    """Return `value` as a float strictly between zero and one."""
    if not isinstance(value, Real) or not 0 < float(value) < 1:
        raise ValueError(f"{name} must lie strictly between 0 and 1; got {value!r}.")
    return float(value)


def flag(name: str, value: object) -> bool:
    """Return `value` as a bool; the text "False" must not count as true."""
    if isinstance(value, str) or value not in (True, False):
        raise ValueError(f"{name} must be True or False; got {value!r}.")
    return bool(value)


def quoted(label: object) -> str:
    """Show a label in a message: text in quotes, anything else as it prints."""
    return repr(str(label)) if isinstance(label, str) else str(label)


def listed(labels: Iterable[object], most: int = 5) -> str:
    """Show the first few labels, and count the rest."""
    shown = [quoted(label) for label in labels]
    rest = f" and {len(shown) - most} more" if len(shown) > most else ""
    return ", ".join(shown[:most]) + rest


def and_list(items: Iterable[object]) -> str:
    """Join the items as in "a, b and c"."""
    *first, last = list(map(str, items)) or [""]
    return f"{', '.join(first)} and {last}" if first else last


def counted(count: int, noun: str, plural: str = "") -> str:
    """A number with its noun, as in "1 lag" and "2 lags"."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def one_line(label: object) -> str:
    """A label as text, with spaces in place of line breaks and control characters."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]", " ", str(label))
