"""The time and the memory of ``read_panel`` beside those of ``pd.read_csv``.

Each reading runs in a process of its own. Give a pattern to select layouts.
"""

import multiprocessing
import re
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import panelcoint as pc

YEARS = range(1960, 2020)


def long(values):
    index = pd.MultiIndex.from_product(
        [[f"r{i:06}" for i in range(len(values) // 4)], YEARS]
    )
    frame = pd.DataFrame(values[: len(index) // 15].reshape(-1, 4), index, list("abcd"))
    return frame.rename_axis(["region", "year"]), {}


def stacked(values):
    frame = long(values[: len(values) // 3])[0].rename_axis(columns="indicator")
    return frame.stack().rename("value"), {}


def across(values):
    names = [[f"r{i // 10:06}", f"x{i % 10}"] for i in range(len(values))]
    index = pd.MultiIndex.from_tuples(names, names=["Country Code", "Series Code"])
    return pd.DataFrame(values, index, YEARS), {"sep": ";", "decimal": ","}


def flagged(values):
    cells = values.round(1).astype(str).astype(object) + np.where(
        values % 1 < 0.05, " p", " "
    )
    index = pd.Index(
        [f"EUR,x{i % 10},r{i // 10}" for i in range(len(values))],
        name="unit,item,geo\\time",
    )
    return pd.DataFrame(cells, index, YEARS), {"sep": "\t"}


def peak():
    return 1024 * int(
        re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]
    )


def measured(read, path, options):
    Path("/proc/self/clear_refs").write_text("5")
    before, started = peak(), time.process_time()
    read(path, **options)
    return time.process_time() - started, (peak() - before) / 1e6


def alone(*arguments):
    with multiprocessing.get_context("fork").Pool(1) as pool:
        return pool.apply(measured, arguments)


def write(layout, path, megabytes):
    """A block of rows, repeated under new names until the file is so large."""
    frame, options = layout(
        np.random.default_rng(0).lognormal(5, 1, (1200, 60)).round(3)
    )
    header, rows = frame.to_csv(**options).split("\n", 1)
    with path.open("w") as file:
        file.write(header + "\n")
        for block in range(round(megabytes * 1e6 / len(rows))):
            file.write(re.sub(r"\br(?=\d)", f"r{block}_", rows))
    return options


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for layout in (long, stacked, across, flagged):
            for megabytes in (
                (10, 100) if re.search(" ".join(sys.argv[1:]), layout.__name__) else ()
            ):
                options = write(layout, path := Path(folder, "data.csv"), megabytes)
                ours, theirs = (
                    alone(pc.read_panel, path, {}),
                    alone(pd.read_csv, path, options),
                )
                print(
                    f"{layout.__name__:8} {megabytes:3} MB: {ours[0]:.2f} s and "
                    f"{ours[1]:.0f} MB, {ours[0] / theirs[0]:.1f} and "
                    f"{ours[1] / theirs[1]:.1f} times read_csv's"
                )
