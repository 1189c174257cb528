"""Our timings beside those of each installed peer, with one BLAS thread.

Peak memory is what Python and NumPy allocate during the call.
"""

import contextlib
import copy
import io
import os
import platform
import shutil
import warnings
from functools import partial
from importlib import metadata, util

import numpy as np
import pandas as pd

import panelcoint as pc
from benchmarks import peers
from benchmarks._timing import in_turn, panel, peak, run_parts, seconds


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


def tests_against_peers():
    from statsmodels.tsa.stattools import coint

    y, x = panel(200, 200)
    data = long_frame(y, x)
    calls = {
        "arrays": lambda: pc.Pedroni(y, x, lags=1).fit(inference="asymptotic"),
        "formula": lambda: pc.Pedroni.from_formula(
            "y ~ x0 + x1", data, "id", "t", lags=1
        ).fit(inference="asymptotic"),
    }
    model = pc.Pedroni(y, x, lags=1)
    # Each call needs a fresh copy, since the statistic keeps its factored regressors.
    fresh = iter([copy.deepcopy(model._procedure.statistic) for _ in range(16)])
    calls["a checked sample"] = lambda: next(fresh)(model._sample.data)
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
    run_parts(versions, tests_against_peers, draws_against_peers)
