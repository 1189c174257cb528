"""The larger default fits, beside those of another checkout, whose folder is the
argument.

Each runs in a fresh process, for the time of its first call and of its second; the
best of three turns counts. A pattern after the folder selects them.
"""

import re
import subprocess
import sys
from pathlib import Path

SETUP = """
import time, warnings
import numpy as np
import panelcoint as pc
warnings.simplefilter("ignore")
def walks(*shape):
    return np.random.default_rng(0).standard_normal(shape).cumsum(axis=0)
def regression(t, n, k):
    values = walks(t, n, k + 1)
    return values[..., 0], values[..., 1:]
income = pc.datasets.load_us_state_income()
regions = np.log(income.pivot_table("income", "year", "region")).loc[1950:1999]
for _ in range({calls}):
    started = time.process_time()
    found = {call}
    print(time.process_time() - started, float(found))
"""
TURNS = 3
FITS = {
    "ConvergenceUC, 4 regions": "pc.ConvergenceUC(regions.iloc[:, :4]).fit().llf",
    "ConvergenceUC, 8 regions": "pc.ConvergenceUC(regions).fit().llf",
    "ImPesaranShin, N = 3,000": "pc.ImPesaranShin(walks(50, 3000)).fit().statistic",
    "Johansen, 13 series": "pc.Johansen(walks(200, 13)).fit().select_rank().rank",
    "Johansen, with its summary": "len(str(pc.Johansen(walks(200, 13)).fit())) > 0",
    "Westerlund, 8 regressors": "pc.Westerlund(*regression(60, 20, 8)).fit().statistic",
    "Westerlund, 3 regressors": "pc.Westerlund(*regression(40, 30, 3)).fit().statistic",
    "Pedroni, 3 regressors": "pc.Pedroni(*regression(40, 30, 3)).fit().statistic",
}


def timed(folder, call):
    """The seconds of each call, and what the last one found."""
    code = SETUP.format(call=call, calls=1 if re.search("UC|3000", call) else 2)
    lines = subprocess.check_output([sys.executable, "-c", code], cwd=folder, text=True)
    seconds, found = zip(
        *(map(float, x.split()) for x in lines.splitlines()), strict=True
    )
    return seconds, found[-1]


if __name__ == "__main__":
    for name, call in FITS.items():
        if re.search("".join(sys.argv[2:]), name):
            folders = Path(__file__).parents[1], sys.argv[1]
            turns = [[timed(x, call) for x in folders] for _ in range(TURNS)]
            runs = [min(own) for own in zip(*turns, strict=True)]
            shown = [
                f"{' and '.join(f'{x:.2f}' for x in took)} s ({found:.4f})"
                for took, found in runs
            ]
            print(
                f"{name}: {shown[0]} against {shown[1]}: "
                f"{runs[1][0][0] / runs[0][0][0]:.1f} times as fast",
                flush=True,
            )
