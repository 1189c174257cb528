"""Plant one fault on each of a seeded sample of lines, and run the tests concerned.

The tests concerned are the quick ones that run that line. The recorded figures, which
are no independent check, run last, so that the table shows what they add.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import coverage
import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from benchmarks.planted_faults.faults import sample

ROOT = Path(__file__).parents[2]
RESULTS = ROOT / "docs" / "planted_faults.csv"
RECORDED = "tests/recorded/"
# These compute their results in an order that changes from run to run.
UNORDERED = ("tests/test_released_api.py", "tests/workflow/test_rolling.py")
# The seconds of tests that one fault gets, of each of the two kinds.
BUDGET = 45


def copy_project(source, target):
    kept = ["panelcoint", "tests", "benchmarks", "docs"]
    skipped = shutil.ignore_patterns("_build", "worked", "generated")
    for name in kept:
        shutil.copytree(source / name, target / name, ignore=skipped)
    for name in ["conftest.py", "pyproject.toml", "README.rst", "CITATION.cff"]:
        shutil.copy(source / name, target)


def run_tests(folder, arguments, chosen=None, timeout=None):
    """The plugin's notes on each test that ran, and whether all of them passed."""
    notes = folder / "notes.json"
    variables = {"TEST_NOTES": str(notes), "PYTHONPATH": str(folder)}
    if chosen is not None:
        variables["CHOSEN_TESTS"] = str(folder / "chosen.json")
        (folder / "chosen.json").write_text(json.dumps(chosen))
    command = [sys.executable, "-m", "pytest", "-q", "--tb=no", "--hypothesis-seed=0"]
    command += ["-p", "benchmarks.planted_faults.plugin", *arguments]
    notes.unlink(missing_ok=True)
    try:
        done = subprocess.run(
            command,
            cwd=folder,
            env=os.environ | variables,
            capture_output=True,
            timeout=timeout,
        )
    except subprocess.TimeoutExpired:
        return {}, False
    return json.loads(notes.read_text()) if notes.exists() else {}, not done.returncode


class Baseline:
    """One run of the quick tests without a fault, with the lines that each test ran."""

    def __init__(self, folder):
        self.folder = folder
        saved = folder / "baseline.json"
        if not saved.exists():
            copy_project(ROOT, folder)
            options = [
                "tests",
                "--cov=panelcoint",
                "--cov-context=test",
                "--cov-report=",
            ]
            notes = run_tests(folder, options)[0]
            if not notes:
                sys.exit("No test ran. See why with: python -m pytest tests")
            saved.write_text(json.dumps(notes))
        notes = json.loads(saved.read_text())
        self.notes = {name: x for name, x in notes.items() if not x["failed"]}
        if len(self.notes) < len(notes):
            print(
                "These fail without a fault, and are left out:",
                *notes.keys() - self.notes.keys(),
            )

    def concerned(self, fault):
        """The tests that run the fault's line or, for a constant, any line of its file.

        Those of the fault's own package come first, and then the quickest.
        """
        data = coverage.CoverageData(self.folder / ".coverage")
        data.read()
        by_line = data.contexts_by_lineno(str(self.folder / fault.file))
        contexts = set(by_line.get(fault.line, []))
        if fault.is_constant:
            contexts = {x for own in by_line.values() for x in own}
        names = {x.rpartition("|")[0] for x in contexts} & self.notes.keys()
        if fault.is_constant and not names:
            # The file has only constants, which any test may use.
            names = set(self.notes)
        own = ("tests/independent/", f"tests/{fault.file.split('/')[1]}/")
        ranked = sorted(
            names, key=lambda x: (not x.startswith(own), self.notes[x]["seconds"], x)
        )
        chosen = []
        for recorded in (False, True):
            kind = [x for x in ranked if x.startswith(RECORDED) == recorded]
            seconds = np.cumsum([0] + [self.notes[x]["seconds"] for x in kind])
            chosen += [
                x for x, before in zip(kind, seconds, strict=False) if before < BUDGET
            ]
        return chosen

    def differs(self, notes):
        """Whether any test saw other results than it did without the fault."""
        pairs = (
            (x["figures"], self.notes[name]["figures"])
            for name, x in notes.items()
            if not name.startswith(UNORDERED)
        )
        return any(
            len(a) != len(b) or not np.allclose(a, b, 1e-6, 1e-6) for a, b in pairs
        )


def outcome(baseline, fault, source):
    chosen = baseline.concerned(fault)
    if not chosen:
        return "not run"
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        copy_project(baseline.folder, folder)
        (folder / fault.file).write_text(fault.planted(source))
        files = dict.fromkeys(x.partition("::")[0] for x in chosen)
        notes, passed = run_tests(folder, ["-x", *files], chosen, 6 * BUDGET)
    if passed:
        return "missed" if baseline.differs(notes) else "no change seen"
    recorded = any(
        x["failed"] and name.startswith(RECORDED) for name, x in notes.items()
    )
    return "caught by the record" if recorded else "caught"


def trial(baseline, fault):
    source = (baseline.folder / fault.file).read_text()
    before, after = fault.shown(source)
    found = outcome(baseline, fault, source)
    print(f"{found}: {fault.file}:{fault.line}: {after}", flush=True)
    return {
        "file": fault.file,
        "kind": fault.kind,
        "before": before,
        "after": after,
        "outcome": found,
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--count", type=int, default=120)
    parser.add_argument("--jobs", type=int, default=-1)
    parser.add_argument(
        "--keep", type=Path, help="a folder that keeps the baseline run"
    )
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        baseline = Baseline((options.keep or Path(name)).resolve())
        faults = sample(
            baseline.folder, np.random.default_rng(options.seed), options.count
        )
        parallel = Parallel(options.jobs, prefer="threads")
        table = pd.DataFrame(parallel(delayed(trial)(baseline, x) for x in faults))
    table.sort_values(["outcome", "file"]).to_csv(RESULTS, index=False)
    packages = table["file"].str.split("/").str[1]
    print(pd.crosstab(packages, table["outcome"], margins=True).to_string())


if __name__ == "__main__":
    main()
