"""What the benchmarks of speed share. Every time is the best of a few runs."""

import sys
import timeit
import tracemalloc

import numpy as np

from benchmarks.designs import Design


def seconds(call, repeat=3):
    return min(timeit.repeat(call, number=1, repeat=repeat))


def in_turn(calls, repeat=3):
    """The best time of each. They take turns, so that a busy spell slows all alike."""
    return np.min([[seconds(call, 1) for call in calls] for _ in range(repeat)], axis=0)


def peak(call):
    tracemalloc.start()
    call()
    size = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"{size / 2**20:.0f} MB"


def panel(n, t, regressors=2, **features):
    return Design(regressors=regressors, **features)(np.random.default_rng(0), n, t)


def run_parts(*parts):
    """Those that the command line names, or all."""
    for part in parts:
        if len(sys.argv) == 1 or part.__name__ in sys.argv:
            print(part.__name__.replace("_", " ").capitalize(), flush=True)
            part()
