"""Default fits, beside those of another checkout, whose folder is the argument.

One process for each checkout stays alive, and the two take turns. Every time is the
best of a few, in seconds of the processor. A pattern after the folder selects fits.
"""

import re
import subprocess
import sys
from pathlib import Path

import panelcoint as pc

WORKER = """
import resource, sys, time, warnings
import numpy as np
import panelcoint as pc
from benchmarks._timing import panel
warnings.simplefilter("ignore")
y, x = panel(30, 50, 3)
(system,) = panel(5, 100, 0, root=0.9, factor=True)
for call in sys.stdin:
    if call.split("(")[0].removeprefix("pc.") not in dir(pc):
        print("nan nan nan", flush=True)
        continue
    started = time.process_time()
    found = eval(call)
    took = time.process_time() - started
    figure = np.asarray(getattr(found, "statistic", getattr(found, "params", np.nan)))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
    print(took, figure.flat[0], peak, flush=True)
"""
TURNS = 5
RECOMMENDED = ("UnitRoot", "Convergence", "Cointegration")


def default_fit(name):
    """The call on 30 entities by 50 periods with three regressors; but on 5 series by
    100 for the rank tests and the models of convergence."""
    needs = getattr(pc, name)._needs
    data = "y, x" if needs.regression else "100 + y"
    if needs.several:
        data = "np.dstack([y, x])"
    if re.search("UC|ECM|Trend|^Johansen|Stock", name):
        data = "system[:, 0]" if name.startswith("Gap") else "system"
    return f"pc.{name}({data}).fit()"


class Checkout:
    """A process that has imported the library from `folder`, and times calls."""

    def __init__(self, folder):
        self.process = subprocess.Popen(
            [sys.executable, "-c", WORKER],
            cwd=folder,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )

    def __call__(self, call):
        """The seconds, the first statistic or estimate, and the peak memory in MB."""
        print(call, file=self.process.stdin, flush=True)
        return tuple(map(float, self.process.stdout.readline().split()))


def compare(name, checkouts, calls, turns=TURNS, memory=False):
    pairs = list(zip(checkouts, calls, strict=True))
    runs = [[checkout(call) for checkout, call in pairs] for _ in range(turns)]
    (ours, found, peak), (theirs, before, other) = map(min, zip(*runs, strict=True))
    line = f"{name:40}{ours:8.3f} s against {theirs:7.3f} s: {ours / theirs:5.2f} times"
    if calls[0].split(".fit()")[0] == calls[1].split(".fit()")[0]:
        line += f", figure off by {abs(found - before):.0e}"
    print(line + (f", {peak:.0f} against {other:.0f} MB" if memory else ""))


if __name__ == "__main__":
    folders = Path(__file__).parents[1], sys.argv[1]
    checkouts = [Checkout(folder) for folder in folders]
    pattern = "".join(sys.argv[2:])
    for name in pc.__all__:
        if "from_formula" not in dir(getattr(pc, name)) or not re.search(pattern, name):
            continue
        call = default_fit(name)
        if name in RECOMMENDED:
            # The summary holds the interval for the half-life.
            calls = [f"{call}.summary()", default_fit("Pedroni")]
            compare(f"{name} and summary, to Pedroni", checkouts, calls)
            continue
        compare(name, checkouts, [call] * 2)
        if not re.search("UC|Trend", name):
            compare("  with its summary", checkouts, [f"{call}.summary()"] * 2, 3)
    if re.search(pattern, "large"):
        # Fresh processes, whose peak memory is that of this fit.
        fresh = [Checkout(folder) for folder in folders]
        calls = ["pc.Pedroni(*panel(2000, 200)).fit()"] * 2
        compare("Pedroni at N = 2,000 and T = 200", fresh, calls, 3, memory=True)
