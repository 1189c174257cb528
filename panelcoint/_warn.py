"""Giving warnings, or collecting them without touching the process's filters."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from panelcoint._exceptions import InfeasibleTestError, WindowWarning

_COLLECTED: ContextVar[list[Warning] | None] = ContextVar("collected", default=None)


def warn(warning: Warning) -> None:
    """Warn at the first caller outside the library, unless warnings are collected."""
    collected = _COLLECTED.get()
    if collected is not None:
        collected.append(warning)
        return
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(
        "panelcoint."
    ):
        frame, level = frame.f_back, level + 1
    warnings.warn(warning, stacklevel=level)


@contextmanager
def collecting() -> Iterator[list[Warning]]:
    """Keep the library's warnings in a list; safe in threads, unlike Python's way."""
    collected: list[Warning] = []
    token = _COLLECTED.set(collected)
    try:
        yield collected
    finally:
        _COLLECTED.reset(token)


def report_failures(message: str, *, all_failed: bool) -> None:
    """Warn that some of a set of fits failed, or refuse if they all did."""
    if all_failed:
        raise InfeasibleTestError(message)
    warn(WindowWarning(message))
