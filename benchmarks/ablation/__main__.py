"""Bring ``docs/ablation.csv`` up to date, for the cells that match a pattern.

A cell's label reads like "Slow paths: slowing GDP on noise (Pedroni)". Some probes need
the reference data, as the known answers do.
"""

from benchmarks._study import run_study
from benchmarks.ablation.study import CELLS, RESULTS, report, run

if __name__ == "__main__":
    run_study(__doc__, CELLS, run, RESULTS, report)
