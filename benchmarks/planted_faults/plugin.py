"""A pytest plugin that runs chosen tests, and notes their times and what they computed.

The results that the library returns during a test are boiled down to a few numbers. A
fault that passes the tests but moves those numbers has changed a result unnoticed.
"""

import json
import os
import zlib
from functools import wraps
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

_NOTES = {}
_RETURNED = []


def _watch_class(cls):
    build = cls.__init__

    @wraps(build)
    def built(self, *args, **options):
        build(self, *args, **options)
        _RETURNED.append(self)

    cls.__init__ = built


def _watch():
    # Imported only now, so that coverage sees the lines that run at import.
    import panelcoint as pc

    for name in ("Results", "RestrictionTest", "Derived", "RankSequence"):
        _watch_class(getattr(pc.results, name))
    read = pc.read_panel

    @wraps(read)
    def was_read(*args, **options):
        _RETURNED.append(read(*args, **options))
        return _RETURNED[-1]

    pc.read_panel = was_read


def _checksum(returned):
    """A weighted sum of a result's public figures and of its notes."""
    parts = (
        [returned]
        if isinstance(returned, pd.DataFrame)
        else [
            x
            for name, x in vars(returned).items()
            if name in ("_frame", "_notes") or name[0] != "_"
        ]
    )
    total = 0.0
    for part in parts:
        if isinstance(part, pd.Series | float | int):
            part = pd.DataFrame(np.atleast_1d(part))
        if isinstance(part, pd.DataFrame):
            flat = part.select_dtypes("number").to_numpy(float, na_value=np.nan).ravel()
            flat = np.nan_to_num(np.arcsinh(flat), nan=0.5, posinf=1e3, neginf=-1e3)
            total += flat @ np.linspace(1, 2, len(flat))
        elif isinstance(part, list):
            total += zlib.crc32(str(part).encode()) % 1000
    return total


def pytest_configure():
    _watch()


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    if chosen := os.environ.get("CHOSEN_TESTS"):
        by_name = {item.nodeid: item for item in items}
        items[:] = [by_name[name] for name in json.loads(Path(chosen).read_text())]


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_call():
    """What imports and fixtures computed depends on which tests were chosen."""
    _RETURNED.clear()


def pytest_runtest_logreport(report):
    if report.when == "call" or report.failed:
        _NOTES[report.nodeid] = {
            "seconds": report.duration,
            "failed": report.failed,
            "figures": [_checksum(x) for x in _RETURNED[:20]],
        }


def pytest_sessionfinish():
    Path(os.environ["TEST_NOTES"]).write_text(json.dumps(_NOTES))
