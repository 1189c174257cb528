"""What the studies of size and coverage share: seeds, the command line and the file.

Every panel has its own seed, so a cell gives the same figures alone or among the rest.
Each cell is saved as it ends, and a study that is run again goes on where it stopped.
"""

import argparse
import re
import time
import zlib

import numpy as np
import pandas as pd

KEY = ["test", "design", "n", "t"]


def stream_of(cell, *key):
    return np.random.default_rng([zlib.crc32(cell.label.encode()), *key])


def models_of(cell, design, *key):
    """The cell's models on the panel of `design` that `key` names, and its stream."""
    rng = stream_of(cell, *key)
    data = design(rng, cell.n, cell.t)
    return [model(*data, **cell.options) for model in cell.models], rng


def keys_of(cell):
    return [(test, cell.design_name, cell.n, cell.t) for test in cell.tests]


def rates(hits):
    """Columns for the percentage of ones in each column of `hits`, with its error."""
    rate, count = hits.mean().to_numpy(float), hits.count().to_numpy()
    return {
        "percent": (100 * rate).round(1),
        "error": (100 * np.sqrt(rate * (1 - rate) / count)).round(1),
        "panels": count,
    }


def figure_rows(cell, panels):
    """The cell's rows. Each panel maps a figure's name to whether it hit, its width,
    and whether the textbook method hit."""
    hits, widths, textbook = (
        pd.DataFrame(
            [{k: x[j] for k, x in panel.items()} for panel in panels], dtype=float
        )
        for j in range(3)
    )
    return pd.DataFrame(
        {
            **dict(zip(KEY, keys_of(cell)[0], strict=True)),
            "figure": hits.columns,
            **rates(hits),
            "textbook": (100 * textbook.mean()).round(1).to_numpy(),
            "width": widths.quantile(0.5, interpolation="lower").round(3).to_numpy(),
        }
    )


def _held(table, cell):
    return pd.MultiIndex.from_frame(table[KEY]).isin(keys_of(cell))


def study_parser(description):
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("pattern", nargs="?", default="", help="regex on cell labels")
    parser.add_argument("--again", action="store_true", help="forget these cells first")
    parser.add_argument("--jobs", type=int, default=-1)
    return parser


def run_study(description, cells, run, path, report):
    """Call `update` with the options of the command line."""
    return update(study_parser(description).parse_args(), cells, run, path, report)


def update(options, cells, run, path, report):
    """Bring the file at `path` up to date, and return its table.

    ``run(cell, n_jobs)`` gives a cell's rows, and `report` the lines to print of them.
    """
    chosen = [cell for cell in cells if re.search(options.pattern, cell.label)]
    table = pd.read_csv(path) if path.exists() else pd.DataFrame(columns=KEY)
    for cell in chosen if options.again else []:
        table = table[~_held(table, cell)]
    for cell in chosen:
        if _held(table, cell).any():
            continue
        started = time.perf_counter()
        rows = run(cell, options.jobs)
        print(f"{cell.label} ({time.perf_counter() - started:.0f} s)")
        print(*report(rows), sep="\n", flush=True)
        table = pd.concat([table, rows]) if len(table) else rows
        table.sort_values(KEY, kind="stable").to_csv(path, index=False)
    return table
