"""Read the tables that ``python -m benchmarks.peer_figures`` writes."""

from pathlib import Path

import pandas as pd
import pytest


def table(name):
    return pd.read_csv(Path(__file__).parent / "figures" / f"{name}.csv")


def each_case(name, options, where=None):
    """Run a test for each combination of `options`, with its rows as ``rows``."""
    frame = table(name).query(where) if where else table(name)
    cases = [
        pytest.param(rows, id="-".join(map(str, key)))
        for key, rows in frame.groupby(options.split(), sort=False)
    ]
    assert cases, f"{name}.csv has no such rows"
    return pytest.mark.parametrize("rows", cases)


def each_row(name, options, where=None):
    """Run a test for each row, as ``row``; the `options` name the case."""
    frame = table(name).query(where) if where else table(name)
    cases = [
        pytest.param(row, id="-".join(str(getattr(row, x)) for x in options.split()))
        for row in frame.itertuples()
    ]
    assert cases, f"{name}.csv has no such rows"
    return pytest.mark.parametrize("row", cases)
