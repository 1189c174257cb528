"""Record the peers' figures in ``tests/independent/figures``.

This needs ``Rscript`` with plm and urca, ``gretlcli``, and a Python with the packages
westerlund and convergence-clubs. Name that Python with ``--python`` if it is not this
one. Nothing is overwritten unless every program succeeds.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.peer_figures import samples

HERE = Path(__file__).resolve().parent
FIGURES = HERE.parents[1] / "tests" / "independent" / "figures"


def run_peers(folder, python):
    """Each script reads the samples in `folder` and writes tables to its ``out``."""
    samples.write(folder)
    env = os.environ | {"PEER_FOLDER": str(folder)}
    (folder / "out").mkdir()
    for command in (
        ["Rscript", HERE / "r_peers.R"],
        ["gretlcli", "--english", "--batch", HERE / "gretl_peers.inp"],
        [python, HERE / "python_peers.py"],
    ):
        done = subprocess.run(
            command, cwd=folder, env=env, capture_output=True, text=True
        )
        if done.returncode:
            sys.exit(f"{command[0]} failed:\n{done.stdout[-2000:]}{done.stderr}")
    return {
        path.stem: pd.read_csv(path, dtype={"version": str})
        for path in sorted(folder.glob("out/*.csv"))
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--python",
        default=sys.executable,
        type=os.path.abspath,
        help="the path of the Python that has the two packages",
    )
    python = parser.parse_args().python
    with tempfile.TemporaryDirectory() as folder:
        tables = run_peers(Path(folder), python)
    versions = [tables.pop(f"versions_{name}") for name in ("r", "gretl", "python")]
    tables["versions"] = pd.concat(versions)
    FIGURES.mkdir(exist_ok=True)
    for name, table in tables.items():
        table.to_csv(FIGURES / f"{name}.csv", index=False, float_format="%.12g")
        print(f"{name}.csv: {len(table)} rows")


if __name__ == "__main__":
    main()
