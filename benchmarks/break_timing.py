"""The time of `StructuralBreaks`: in a usual panel, and as the panel grows."""

import time

import numpy as np

import panelcoint as pc
from benchmarks.breaks_study import Broken
from benchmarks.slope_designs import Cointegrated


def seconds(n, t, reps, **options):
    """For the fit and its summary, which draws under every null."""
    y, x = Broken(Cointegrated(), 0.5)(np.random.default_rng(0), n, t)
    started = time.process_time()
    pc.StructuralBreaks(y, x, **options).fit(reps=reps).summary()
    return time.process_time() - started


def main():
    for options in ({}, {"averages": True}):
        print(
            f"30 x 60, five breaks, {options}: {seconds(30, 60, 999, **options):.1f} s"
        )
    base = seconds(30, 60, 99)
    print(f"Four times the periods: {seconds(30, 240, 99) / base:.1f} times as long")
    print(f"Ten times the entities: {seconds(300, 60, 99) / base:.1f} times as long")


if __name__ == "__main__":
    main()
