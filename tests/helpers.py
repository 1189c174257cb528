import os
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats


def reference_path(name):
    folder = os.environ.get("PANELCOINT_REFERENCE_DATA")
    if not folder:
        pytest.skip("PANELCOINT_REFERENCE_DATA does not name the reference data")
    return Path(folder) / name


def reference(name, **options):
    return pd.read_csv(reference_path(name), **options)


def us_regions():
    data = reference("published/us_regions.csv")
    wide = data.pivot(index="year", columns="region", values="income")
    return np.log(wide[["GL", "PL", "SE", "SW", "RM", "FW"]])


def walks(*shape, seed=0, ar=0.0):
    """Random walks along the first axis, with AR(1) increments."""
    steps = np.random.default_rng(seed).standard_normal(shape)
    for t in range(1, len(steps)):
        steps[t] += ar * steps[t - 1]
    return steps.cumsum(axis=0)


def wide(n_periods=60, n=4, **options):
    return pd.DataFrame(
        walks(n_periods, n, **options),
        index=pd.RangeIndex(1950, 1950 + n_periods, name="year"),
        columns=[f"s{i:02}" for i in range(n)],
    )


def long(n_periods=50, n=5, unbalanced=False, **options):
    """A flat frame with the columns id, year, y, x and z."""
    values = walks(n_periods, n, 3, **options).transpose(1, 0, 2).reshape(-1, 3)
    index = pd.MultiIndex.from_product(
        [[f"s{i:02}" for i in range(n)], range(1950, 1950 + n_periods)],
        names=["id", "year"],
    )
    data = pd.DataFrame(values, index, ["y", "x", "z"]).reset_index()
    if unbalanced:
        i, t = np.divmod(np.arange(len(data)), n_periods)
        data = data[(t >= 3 * (i % 4)) & (t < n_periods - 4 * (i % 3))]
    return data


def statistics(model):
    return model.fit(inference="asymptotic").to_frame()["statistic"]


def quiet(function, *args, **options):
    """Call without warnings: adfuller and kpss give some about their tables."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return function(*args, **options)


def assert_uniform(pvalues):
    """Fail if p-values under a true null are too often or too rarely small.

    A valid test fails each of the five levels with a chance of 1 in 2,000.
    """
    for level in (0.05, 0.1, 0.25, 0.5, 0.75):
        count = int((np.asarray(pvalues) <= level + 1e-9).sum())
        chance = stats.binomtest(count, len(pvalues), level).pvalue
        assert chance > 5e-4, f"{count} of {len(pvalues)} are at most {level}"


def assert_size(model, design, n, t, panels=120, rows=slice(None), **options):
    """The default p-values of each statistic are uniform on a null design.

    This finds gross faults. ``benchmarks.size_study`` measures the sizes.
    """
    found = []
    for seed in range(panels):
        rng = np.random.default_rng(seed)
        res = quiet(model(*design(rng, n, t), **options).fit, reps=19, rng=rng)
        found.append(res.to_frame()["pvalue"].loc[rows])
    for pvalues in np.transpose(found):
        assert_uniform(pvalues)


def data_of(name):
    folder = "peers" if name == "grunfeld.csv" else "methods/data"
    data = reference(f"{folder}/{name}")
    if "id_t" in data:
        data["period"] = pd.to_datetime(data["id_t"], format="%Y_%b")
    time = next(x for x in ("year", "period", "t") if x in data)
    return data.set_index([data.columns[0], time])


def runs(name):
    table = reference(f"methods/results/{name}.csv")
    for (file, command), rows in table.groupby(["data", "command"], sort=False):
        yield data_of(file), command, rows
