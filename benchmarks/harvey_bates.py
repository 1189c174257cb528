"""The Monte Carlo tables of Harvey and Bates (2002), with ours beside them."""

import sys
import zlib
from functools import cache
from itertools import product

import numpy as np
import pandas as pd

import panelcoint as pc
from benchmarks.designs import autoregress, statistics_of
from panelcoint.inference._quadratic_forms import half_power_point

REPS = 20_000
TESTS = {
    "tau0": (pc.MHDF, {"trend": "n"}),
    "tau1": (pc.MHDF, {"trend": "c"}),
    "zeta0": (pc.SarganBhargava, {"trend": "n"}),
    "zeta1": (pc.SarganBhargava, {"trend": "c"}),
    "GLSc": (pc.MHDFGLS, {"c_bar": "auto"}),
    **{f"GLS{c}": (pc.MHDFGLS, {"c_bar": -c}) for c in (15, 7, 3.5, 2, 1, 0)},
    "LR0": (pc.Johansen, {"deterministic": "n"}),
    "LR1": (pc.Johansen, {"deterministic": "co"}),
}


@cache
def draws(test, roots, t, start=0):
    """The statistic, turned to reject when small, and its asymptotic 5% value."""

    def generate(rng, size):
        shocks = rng.standard_normal((t, size, len(roots)))
        # The tables reproduce when the initial value is the first observation.
        shocks[0] = start
        return autoregress(shocks, np.array(roots))

    cls, options = TESTS[test]
    example = np.random.default_rng(0).normal(size=(t, len(roots))).cumsum(axis=0)
    model = cls(example, lags=0, **options)
    found = statistics_of(model, generate, REPS, zlib.crc32(repr(roots).encode()))[:, 0]
    procedure = model._procedure
    limit = procedure.find_limits(model._sample)[0]
    if procedure.tails[procedure.headline] == "right":
        return -found, -limit.ppf(0.95)
    return found, limit.ppf(0.05)


def rate(test, roots, t, start=0, exact=None):
    """Rejections at the asymptotic value, or at the exact one of test `exact`."""
    found, critical = draws(test, roots, t, start)
    if exact:
        critical = np.quantile(draws(exact, (1,) * len(roots), t)[0], 0.05)
    return (found < critical).mean()


def compare(title, tests, printed, ours):
    """Print each row of the paper's table above ours, and the largest difference."""
    paper = pd.DataFrame.from_dict(printed, orient="index", columns=tests)
    found = pd.DataFrame(
        [[ours(x, *row) for x in tests] for row in printed], paper.index, tests
    )
    both = paper.map("{:.3f}".format) + found.map(" ({:.3f})".format)
    largest = (paper - found).abs().max(axis=None)
    print(f"\n{title}: printed (ours); largest difference {largest:.3f}")
    print(both.to_string(), flush=True)


def table_four():
    tests = ["tau0", "tau1", *list(TESTS)[5:11]]
    printed = {
        ("a", 1): [0.053, 0.055, 0.170, 0.081, 0.061, 0.056, 0.055, 0.054],
        ("a", 2): [0.051, 0.061, 0.328, 0.109, 0.066, 0.055, 0.053, 0.052],
        ("a", 5): [0.054, 0.071, 0.680, 0.203, 0.087, 0.063, 0.055, 0.054],
        ("a", 10): [0.053, 0.097, 0.951, 0.353, 0.112, 0.072, 0.059, 0.053],
        ("b", 1): [0.050, 0.050, 0.159, 0.076, 0.057, 0.052, 0.051, 0.050],
        ("b", 2): [0.050, 0.050, 0.319, 0.105, 0.064, 0.053, 0.051, 0.050],
        ("b", 5): [0.050, 0.050, 0.662, 0.191, 0.081, 0.058, 0.050, 0.050],
        ("b", 10): [0.050, 0.050, 0.947, 0.344, 0.108, 0.070, 0.057, 0.050],
        ("c", 1): [0.053, 0.055, 0.109, 0.067, 0.056, 0.054, 0.053, 0.053],
        ("c", 2): [0.051, 0.057, 0.182, 0.077, 0.059, 0.053, 0.052, 0.050],
        ("c", 5): [0.050, 0.059, 0.391, 0.110, 0.065, 0.057, 0.054, 0.050],
        ("c", 10): [0.052, 0.070, 0.669, 0.158, 0.076, 0.060, 0.055, 0.053],
    }

    def ours(test, part, n):
        exact = ("tau1" if test == "tau1" else "tau0") if part == "b" else None
        return rate(test, (1,) * n, 200 if part == "c" else 100, exact=exact)

    compare("Table 4 (part, N)", tests, printed, ours)


def exact_power(test, t, n, first, rest=None):
    return rate(test, (first,) + (rest or first,) * (n - 1), t, exact=test)


def table_five():
    printed = {
        (100, 2, 0.98): [0.226, 0.086, 0.227, 0.225],
        (100, 2, 0.95): [0.721, 0.204, 0.718, 0.718],
        (100, 2, 0.90): [0.995, 0.637, 0.995, 0.995],
        (100, 5, 0.98): [0.605, 0.143, 0.613, 0.613],
        (100, 5, 0.95): [0.998, 0.475, 0.998, 0.998],
        (100, 5, 0.90): [1, 0.981, 1, 1],
    }
    compare(
        "Table 5a (T, N, phi)", ["tau0", "tau1", "GLSc", "GLS0"], printed, exact_power
    )
    tau0 = [0.553, 0.995, 1, 0.981, 1, 1, 0.996, 1, 1, 1, 1, 1]
    tau1 = [0.147, 0.631, 1, 0.343, 0.984, 1, 0.646, 1, 1, 0.985, 1, 1]
    rows = product((200, 500), (2, 5), (0.98, 0.95, 0.90))
    printed = dict(zip(rows, zip(tau0, tau1, strict=True), strict=True))
    compare("Table 5a, continued", ["tau0", "tau1"], printed, exact_power)
    tau0 = [0.429, 0.574, 0.987, 1, 0.819, 0.878, 1, 1]
    tau1 = [0.156, 0.275, 0.459, 0.846, 0.343, 0.548, 0.910, 0.989]
    rows = product((100, 200), (2, 5), [0.98], (0.95, 0.90))
    printed = dict(zip(rows, zip(tau0, tau1, strict=True), strict=True))
    compare("Table 5b (T, N, first, others)", ["tau0", "tau1"], printed, exact_power)


def likelihood_ratios():
    lr0 = [0.063, 0.177, 0.600, 0.029, 0.051, 0.235, 0.131, 0.596, 0.996]
    lr0 += [0.041, 0.244, 0.959, 0.596, 1, 1, 0.256, 0.990, 1]
    lr1 = [0.068, 0.120, 0.366, 0.057, 0.071, 0.207, 0.095, 0.349, 0.937]
    lr1 += [0.060, 0.208, 0.889, 0.357, 0.995, 1, 0.214, 0.992, 1]
    rows = product((100, 200, 500), (2, 5), (0.98, 0.95, 0.90))
    printed = dict(zip(rows, zip(lr0, lr1, strict=True), strict=True))
    compare("Table 5a, likelihood ratios", ["LR0", "LR1"], printed, exact_power)


def table_six():
    printed = {
        (1, 0): [0.053, 0.051, 0.081, 0.054, 0.046, 0.046],
        (1, 2): [0.053, 0.051, 0.081, 0.054, 0.046, 0.042],
        (1, 5): [0.053, 0.051, 0.081, 0.054, 0.046, 0.024],
        (1, 10): [0.053, 0.050, 0.081, 0.054, 0.046, 0.004],
        (1, 20): [0.053, 0.050, 0.081, 0.054, 0.046, 0.000],
        (0.98, 0): [0.072, 0.119, 0.188, 0.128, 0.106, 0.105],
        (0.98, 2): [0.073, 0.123, 0.177, 0.117, 0.098, 0.100],
        (0.98, 5): [0.072, 0.143, 0.124, 0.080, 0.069, 0.070],
        (0.98, 10): [0.076, 0.242, 0.036, 0.021, 0.019, 0.023],
        (0.98, 20): [0.106, 0.748, 0.000, 0.000, 0.000, 0.000],
        (0.95, 0): [0.123, 0.321, 0.447, 0.336, 0.281, 0.281],
        (0.95, 2): [0.128, 0.338, 0.346, 0.229, 0.195, 0.273],
        (0.95, 5): [0.149, 0.433, 0.080, 0.033, 0.025, 0.238],
        (0.95, 10): [0.235, 0.767, 0.000, 0.000, 0.000, 0.150],
        (0.95, 20): [0.685, 1.000, 0.000, 0.000, 0.000, 0.031],
        (0.90, 0): [0.328, 0.765, 0.857, 0.782, 0.720, 0.716],
        (0.90, 2): [0.342, 0.794, 0.646, 0.362, 0.302, 0.713],
        (0.90, 5): [0.442, 0.903, 0.031, 0.001, 0.001, 0.712],
        (0.90, 10): [0.765, 0.998, 0.000, 0.000, 0.000, 0.719],
        (0.90, 20): [1.000, 1.000, 0.000, 0.000, 0.000, 0.584],
    }
    tests = ["tau1", "tau0", "GLS7", "GLS0", "zeta1", "zeta0"]
    compare(
        "Table 6 (phi, start)",
        tests,
        printed,
        lambda x, phi, start: rate(x, (phi,), 100, start),
    )


def table_nine():
    tau0 = [
        0.103,
        0.198,
        0.283,
        0.379,
        0.692,
        0.759,
        0.170,
        0.273,
        0.318,
        0.647,
        0.763,
        0.792,
    ]
    rows = product((100, 200), (2, 5), [1], (0.98, 0.95, 0.90))
    compare(
        "Table 9 (T, N, first, others)",
        ["tau0"],
        dict(zip(rows, tau0, strict=True)),
        exact_power,
    )


def half_power():
    printed = {(1,): 6.9, (2,): 3.6, (3,): 2.6, (4,): 2.0, (5,): 1.7, (10,): 1.0}
    compare("Half power (N)", ["-c"], printed, lambda _, n: -half_power_point(n))


def table_two():
    printed = {100: [-1.94, -1.89, -1.85, -1.83], 500: [-1.93, -1.87, -1.82, -1.77]}
    sizes, rows = (2, 5, 10, 20), {}
    for t, values in printed.items():
        rows[f"T={t}", "printed"] = values
        rows[f"T={t}", "ours"] = [
            pc.MHDF(walks, trend="n", lags=0)
            .fit(inference="simulation", reps=99_999)
            .critical_values[0.05]
            for n in sizes
            for walks in [np.random.default_rng(0).normal(size=(t, n)).cumsum(axis=0)]
        ]
    rows["limit", "printed"] = [-1.93, -1.87, -1.81, -1.75]
    rows["limit", "ours"] = [pc.distributions.mhdf(n, "n").ppf(0.05) for n in sizes]
    print("Table 2: 5% critical values of tau_0(N)")
    print(pd.DataFrame(rows, index=sizes).T.round(3).to_string())


if __name__ == "__main__":
    parts = [table_two, table_four, table_five, table_six, table_nine, half_power]
    for part in [*parts, likelihood_ratios]:
        if len(sys.argv) == 1 or part.__name__ in sys.argv:
            part()
