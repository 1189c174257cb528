"""Our timings beside the random numbers' and those of each installed peer.

Every time is the best of a few runs, with one BLAS thread. Peak memory is what
Python and NumPy allocate during the call. Name parts to run only those.
"""

import contextlib
import io
import os
import platform
import re
import shutil
import subprocess
import sys
import timeit
import tracemalloc
import warnings
from functools import partial
from importlib import metadata, util

import numpy as np
import pandas as pd

import panelcoint as pc
from benchmarks import peers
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


def long_frame(y, x):
    t, n, k = x.shape
    columns = {
        "id": np.tile(np.arange(n), t),
        "t": np.repeat(np.arange(t), n),
        "y": y.ravel(),
    }
    return pd.DataFrame(columns | {f"x{j}": x[..., j].ravel() for j in range(k)})


def report(name, ours, theirs, note=""):
    print(
        f"  {name:44}{1000 * ours:9.2f} ms {theirs / ours:8.1f} times as fast {note}",
        flush=True,
    )


def against_peers():
    from statsmodels.tsa.stattools import coint

    y, x = panel(200, 200)
    data = long_frame(y, x)
    calls = {
        "arrays": lambda: pc.Pedroni(y, x, lags=1).fit(inference="asymptotic"),
        "formula": lambda: pc.Pedroni.from_formula(
            "y ~ x0 + x1", data, "id", "t", lags=1
        ).fit(inference="asymptotic"),
    }
    ours = {name: seconds(call, 15) for name, call in calls.items()}

    def loop():
        return [coint(y[:, i], x[:, i], maxlag=1, autolag=None) for i in range(200)]

    theirs = seconds(loop)
    for name, call in calls.items():
        report(
            f"Pedroni from {name}, against coint",
            ours[name],
            theirs,
            f"({peak(call)}; {peak(loop)})",
        )
    if util.find_spec("panelbox"):
        from panelbox.validation.cointegration import PedroniTest

        def panelbox():
            return PedroniTest(data, "y", ["x0", "x1"], "id", "t", lags=1).run()

        report(
            "Pedroni from formula, against panelbox",
            ours["formula"],
            seconds(panelbox),
            f"({peak(panelbox)})",
        )
    if shutil.which("Rscript"):
        wide = pd.DataFrame(y)
        own = seconds(
            lambda: pc.ImPesaranShin(wide, lags=1).fit(inference="asymptotic"), 15
        )
        call = "purtest(x, test='ips', exo='intercept', lags=1)"
        report("ImPesaranShin, against plm", own, peers.plm_seconds(wide, call))
    if util.find_spec("linearmodels"):
        from linearmodels.system import SUR

        wide = pd.DataFrame(*panel(11, 96, 0)).add_prefix("s")
        for most in (None, 8):
            model = pc.ADFSUR(wide, contrast="mean", restricted=True, max_lags=most)
            lags = model.fit(reps=1).lags.tolist()
            theirs = seconds(
                lambda lags=lags: peers.linearmodels_sur(SUR, wide, lags, True)
            )
            report(
                f"ADFSUR draw, max_lags={most}, against a SUR fit",
                seconds(model.fit) / 999,
                theirs,
            )
    if util.find_spec("Westerlund"):
        from Westerlund import WesterlundTest

        y, x = panel(20, 100, 1)
        options = {"lags": 1, "leads": 1, "lrwindow": 3, "constant": True, "seed": 0}

        def package(reps):
            with contextlib.redirect_stdout(io.StringIO()):
                WesterlundTest(
                    long_frame(y, x), "y", ["x0"], "id", "t", bootstrap=reps, **options
                ).run()

        theirs = (seconds(lambda: package(12), 1) - seconds(lambda: package(2), 2)) / 10
        own = seconds(pc.Westerlund(y, x, lags=1, leads=1, bandwidth=3).fit) / 999
        report("Westerlund draw, against westerlund", own, theirs)


def draws_against_peers():
    """What one more draw costs, with the peers' lags, against one fit of theirs."""
    y, x = panel(30, 50, 3, root=0.5)
    data = long_frame(y, x).sort_values(["id", "t"])
    models = {
        "PMG": pc.PanelARDL(y, x, order=(1, 1)),
        "CCE": pc.CCE(y, x),
        "causality": pc.DumitrescuHurlin(y, x[..., :1], lags=1),
    }
    plm = {"CCE": "pcce(y ~ x0 + x1 + x2, x)", "causality": "pgrangertest(y ~ x0, x)"}
    for name, fits in peers.estimator_fits(data).items():
        fewer, more = in_turn([partial(models[name].fit, reps=x) for x in (99, 2099)])
        own, theirs = (more - fewer) / 2000, {}
        for peer, fit in fits.items():
            with contextlib.redirect_stdout(io.StringIO()):
                theirs[peer] = seconds(fit)
        if name in plm and shutil.which("Rscript"):
            indexed = "pdata.frame(x, c('id', 't'))"
            theirs["plm"] = peers.plm_seconds(data, plm[name], indexed)
        for peer, took in theirs.items():
            report(f"{name} draw, against {peer}", own, took)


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
    model = pc.Pedroni(*panel(50, 100))
    one, two = (
        seconds(lambda n=n: model.fit(reps=19_999, n_jobs=n), 2) for n in (1, 2)
    )
    print(f"  {one:.1f} s in one process, {one / two:.2f} times as fast in two")


def whole_process():
    def run(code):
        return subprocess.check_output([sys.executable, "-c", code], text=True)

    ours, theirs = (
        seconds(lambda m=m: run(f"import {m}"), 5)
        for m in ("panelcoint", "statsmodels.api")
    )
    print(f"  import: {ours:.2f} s, {ours / theirs:.2f} times that of statsmodels.api")
    code = (
        "from benchmarks.speed import *; import resource; "
        "took = seconds(pc.Pedroni(*panel(2000, 200)).fit, 1); "
        "print(round(took), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024)"
    )
    print(
        "  Pedroni at N=2,000, T=200: {} s, {} MB resident".format(*run(code).split())
    )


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
            [lambda x=x: x().fit().summary() for x in (build, pedroni)]
        )
        print(f"  {name:24}{took:8.3f} s {took / unit:6.1f}", flush=True)


def versions():
    print(
        f"  Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} "
        "cores"
    )
    for name in (
        "numpy",
        "scipy",
        "pandas",
        "statsmodels",
        "linearmodels",
        "panelbox",
        "pydcce",
        "westerlund",
    ):
        with contextlib.suppress(metadata.PackageNotFoundError):
            print(f"  {name} {metadata.version(name)}")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    parts = [versions, against_peers, draws_against_peers, against_the_floor, scaling]
    for part in [*parts, two_processes, every_model, whole_process]:
        if len(sys.argv) == 1 or part.__name__ in sys.argv:
            print(part.__name__.replace("_", " ").capitalize())
            part()
