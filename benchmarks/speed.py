"""Our timings beside the random numbers', and how they grow with the problem.

They are with one BLAS thread. Name parts to run only those.
"""

import re
import subprocess
import sys
import warnings
from functools import partial

import joblib
import numpy as np

import panelcoint as pc
from benchmarks._timing import in_turn, panel, run_parts, seconds


def floor(shape, reps):
    """Draw and cumulate the normal numbers, with the generator that we use."""
    rng = np.random.Generator(np.random.SFC64(0))
    chunk = np.empty((max(2**16 // np.prod(shape), 1), *shape))
    for start in range(0, reps, len(chunk)):
        part = rng.standard_normal(out=chunk[: reps - start])
        part.cumsum(axis=-1, out=part)


def against_the_floor():
    y, x = panel(20, 100)
    cases = {
        "Pedroni simulation, one lag": (pc.Pedroni(y, x, lags=1), "simulation"),
        "Pedroni, default bootstrap": (pc.Pedroni(y, x), "bootstrap"),
        "MHDF simulation, 10 series": (pc.MHDF(y[:, :10], lags=0), "simulation"),
        "ImPesaranShin, N = 3,000": (
            pc.ImPesaranShin(*panel(3000, 50, 0)),
            "bootstrap",
        ),
    }
    for name, (model, inference) in cases.items():
        shape = model._sample.values.shape
        calls = partial(model.fit, inference=inference), partial(floor, shape, 999)
        ours, lowest = in_turn(calls, 2 if shape[0] > 100 else 7)
        print(f"  {name:44}{1000 * ours:9.2f} ms {ours / lowest:8.1f} times the floor")


def model_on(cls, n, t, k, **features):
    """A model of n entities, with k regressors if it takes any."""
    y, x = panel(n, t, k, **features)
    if cls._needs.several:
        return partial(cls, np.dstack([y, x]))
    return partial(cls, y, x) if cls._needs.regression else partial(cls, 100 + y)


def scaling():
    """Lags and bandwidths are held at what they are in the smaller panel."""
    lags, kernel = {"max_lags": 3}, {"bandwidth": 4}
    cases = [
        *((x, lags | kernel) for x in (pc.Pedroni, pc.LevinLinChu, pc.Westerlund)),
        *((x, lags) for x in (pc.ImPesaranShin, pc.CIPS, pc.PANIC)),
        *((x, lags) for x in (pc.PanelJohansen, pc.DumitrescuHurlin)),
        *((x, lags) for x in (pc.UnitRoot, pc.Convergence, pc.Cointegration)),
        *((x, lags) for x in (pc.CCECointegration, pc.JuodisKaraviasSarafidis)),
        (pc.VarianceRatio, {}),
        (pc.PanelDOLS, lags | kernel),
        (pc.Hadri, kernel),
        *((x, {}) for x in (pc.HarrisTzavalis, pc.SlopeHomogeneity, pc.MeanGroup)),
        *((pc.CCE, {"method": x}) for x in ("group", "pooled", "augmented")),
        *(
            (pc.PanelARDL, {"method": x, "max_order": (3, 3)})
            for x in ("pmg", "mg", "dfe")
        ),
    ]

    def fit(cls, options, n=20, t=100, reps=199, **features):
        build = model_on(cls, n, t, 2, **features)
        return lambda: build(**options).fit(reps=reps)

    for cls, options in cases:
        changes = [{"n": 200}, {"t": 1000}, {"reps": 1999}]
        changes += [{"unbalanced": True}] * cls._needs.unbalanced
        base, *others = in_turn([fit(cls, options, **x) for x in [{}, *changes]], 2)
        ratios = [
            f"{x}: {took / base:.1f}" for x, took in zip(changes, others, strict=True)
        ]
        name = f"{cls.__name__} {options.get('method', '')}"
        print(f"  {name:20}", "; ".join(ratios), flush=True)


def two_processes():
    """The first call with workers starts them, and later calls find them waiting."""
    model = pc.Pedroni(*panel(50, 100))

    def gain(reps, repeat=2):
        fits = [partial(model.fit, reps=reps, n_jobs=n) for n in (1, 2)]
        one, two = in_turn(fits, repeat)
        return f"{one:.1f} s alone, {one / two:.2f} times as fast with two"

    print("  Short, in threads:", gain(2_999))
    print("  Long, with the start of the workers:", gain(34_999, 1))
    print("  Long, with workers at hand:", gain(34_999))
    with joblib.parallel_config("threading"):
        print("  Long, in threads:", gain(34_999, 1))
    same = [model.fit(reps=34_999, n_jobs=n).null_distribution for n in (1, 2)]
    print("  The same draws:", same[0].equals(same[1]))


def start_up():
    def run(code):
        return subprocess.check_output([sys.executable, "-c", code], text=True)

    ours, theirs = (
        seconds(lambda m=m: run(f"import {m}"), 5)
        for m in ("panelcoint", "statsmodels.api")
    )
    print(f"  import: {ours:.2f} s, {ours / theirs:.2f} times that of statsmodels.api")


def every_model():
    """30 entities by 50 periods with three regressors, and the same as a multiple of
    Pedroni's time; but 5 series by 100 for rank tests and models of convergence."""
    pedroni = model_on(pc.Pedroni, 30, 50, 3)
    (system,) = panel(5, 100, 0, root=0.9, factor=True)
    for name in pc.__all__:
        cls = getattr(pc, name)
        if not hasattr(cls, "from_formula"):
            continue
        build = model_on(cls, 30, 50, 3)
        if re.search("UC|ECM|Trend|^Johansen|Stock", name):
            build = partial(cls, system[:, 0] if name.startswith("Gap") else system)
        took, unit = in_turn(
            [lambda x=x: x().fit().to_frame() for x in (build, pedroni)]
        )
        print(f"  {name:24}{took:8.3f} s {took / unit:6.1f}", flush=True)


def cost_of_power():
    """The summary's sentence on power, ``power()`` at one half-life and the interval of
    the half-life, as shares of a fit on 30 random walks of 50 periods."""
    y, x = panel(30, 50, 1)
    recommended = [pc.UnitRoot(y), pc.Convergence(y), pc.Cointegration(y, x)]
    single = [pc.ImPesaranShin, pc.MHDFGLS, pc.LevinLinChu, pc.Breitung, pc.CIPS]
    related = [pc.Pedroni, pc.Kao, pc.Westerlund, pc.VarianceRatio]
    for model in recommended + [c(y) for c in single] + [c(y, x) for c in related]:
        times = []
        for _ in range(3):
            first, second = model.fit(), model.fit()
            calls = {"fit": model.fit, "power": partial(first.power, 12)}
            if model in recommended:
                calls["interval"] = second.half_life_conf_int
            calls["sentence"] = partial(getattr, second, "_power_notes")
            times.append([seconds(call, 1) for call in calls.values()])
        best = np.min(times, axis=0)
        shares = (f"{x} {y:.2f}" for x, y in zip(calls, best / best[0], strict=True))
        print(f"  {type(model).__name__:16}{best[0]:7.3f} s ", *list(shares)[1:])


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    run_parts(
        against_the_floor,
        scaling,
        two_processes,
        every_model,
        cost_of_power,
        start_up,
    )
