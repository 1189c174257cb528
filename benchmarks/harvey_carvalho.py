"""Harvey and Carvalho (2002): the US and Japan, and how reliable our fits are.

Name parts to run only those. The real data need PANELCOINT_REFERENCE_DATA.
"""

import os
import sys
import time
import timeit
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import panelcoint as pc


def published(name):
    return pd.read_csv(Path(os.environ["PANELCOINT_REFERENCE_DATA"], "published", name))


def show(title, figures):
    print(title)
    for name, (ours, printed) in figures.items():
        print(f"  {name:24}{ours:10.4f}  printed {printed}")


def figures(res, printed):
    """The paper's rows; its standard deviations are in thousandths."""
    variances = res.params.filter(like="sigma2.")
    ours = {name.replace("sigma2.", ""): 1000 * v**0.5 for name, v in variances.items()}
    ours |= {"damping": res.cycle_damping, "period": res.cycle_period}
    ours |= {"phi": getattr(res, "phi", 1), "gap": getattr(res, "gap", None)}
    if hasattr(res, "weights"):
        ours["gap"] = res.gaps["JPN"]
    return {name: (ours[name], value) for name, value in printed.items()}


def us_and_japan():
    data = published("us_japan_log_gdp.csv").set_index("quarter")
    gap = data["USA"] - data["JPN"]
    ecm, vecm = pc.GapECM(gap, lags=4).fit(), pc.ConvergenceVECM(data, lags=4).fit()
    towards_us = {"structure": "benchmark", "benchmark": "USA"}
    benchmark = pc.ConvergenceVECM(data, lags=4, **towards_us).fit()
    show(
        "Autoregressions",
        {
            "level": (ecm.params["level"], -0.0156),
            "equation se": (ecm.diagnostics(11)["se"].item(), 0.0125),
            "Q(11)": (ecm.diagnostics(11)["ljung_box"].item(), 6.84),
            "gap, US minus Japan": (ecm.gap, 0.187),
            "phi_1": (vecm.speeds["JPN"], 0.0184),
            "phi_2": (vecm.speeds["USA"], -0.0046),
            "benchmark phi_1": (benchmark.speeds["JPN"], 0.0176),
            "benchmark gap, Japan": (benchmark.gaps["JPN"], -0.140),
            "growth": (benchmark.growth, 0.0062),
        },
    )
    both = [
        f"{part}.{name}" for part in ("slope", "cycle", "irregular") for name in data
    ]
    both += ["damping", "period", "phi", "gap"]
    one = ["slope", "cycle", "irregular", "damping", "period", "phi", "gap"]
    fixed = data - [-0.174, 0]
    relative = [1.399, 1.007, 9.413, 7.681, 0, 0, 0.892, 28.67, 0.958, -0.174]
    tables = [
        (
            "Table 1",
            pc.TrendCycle(data),
            both,
            [1.638, 0.907, 7.177, 7.642, 4.38, 0.174, 0.91, 27.07],
        ),
        (
            "Table 2, absolute",
            pc.GapUC(gap, absolute=True),
            one,
            [1.933, 11.33, 0.014, 0.94, 50.51, 0.963],
        ),
        (
            "Table 2, relative",
            pc.GapUC(gap),
            one,
            [1.286, 11.51, 0.071, 0.96, 50.14, 0.943, 0.18],
        ),
        ("Table 2, trend", pc.TrendCycle(gap), one, [1.244, 11.25, 1.54, 0.95, 50.91]),
        (
            "Table 4.1, absolute",
            pc.ConvergenceUC(data, absolute=True, **towards_us),
            both,
            [1.466, 0.989, 6.932, 7.464, 4.482, 0.521, 0.903, 24.77, 0.969],
        ),
        ("Table 4.1, relative", pc.ConvergenceUC(data, **towards_us), both, relative),
        (
            "Table 4.1, gap fixed",
            pc.ConvergenceUC(fixed, absolute=True, **towards_us),
            both,
            relative[:-1],
        ),
    ]
    for title, model, names, printed in tables:
        res = model.fit()
        rows = figures(res, dict(zip(names, printed, strict=False)))
        show(f"{title} (log-likelihood {res.llf:.2f})", rows)


def truth(name):
    """Any parameter's true value, by its name."""
    values = {"damping": 0.9, "frequency": 2 * np.pi / 20, "phi": 0.93, "gap": 3.0}
    values |= {"weight": 0.5, "slope": 0.02, "cycle": 1.0, "irregular": 0.3}
    kind, *rest = name.split(".")
    if kind in ("sigma2", "cov"):
        return values[rest[0]] * (1 if kind == "sigma2" else 0.4)
    return values[kind]


def one_fit(cls, n, seed, t=120):
    """Whether the default fit converged, and its gain over the true parameters."""
    rng = np.random.default_rng([n, seed])
    template = cls(rng.normal(size=(t, n)) * np.arange(1, n + 1))
    system = template._system
    true = system.matrices(np.array([*map(truth, template.param_names)]))
    size, k = template.k_states, template.k_diffuse_states
    state = np.zeros(size)
    state[k:] = rng.multivariate_normal(state[k:], true.initial[k:, k:])
    state[n - 1] = -20
    rows = []
    for shock in rng.multivariate_normal(np.zeros(size), true.shocks, t):
        rows.append(system.design @ state)
        state = true.transition @ state + true.intercept + shock
    model = cls(np.array(rows))
    # The gap is the second series minus the first, whichever the model starts from.
    at_truth = [-truth(x) if x == "gap.0-1" else truth(x) for x in model.param_names]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pc.ConvergenceWarning)
        res = model.fit()
    return res.converged, res.llf - model.loglike(np.array(at_truth))


def reliability():
    for cls, n in ((pc.TrendCycle, 2), (pc.GapUC, 1), (pc.ConvergenceUC, 2)):
        fits = Parallel(-1)(delayed(one_fit)(cls, n, seed) for seed in range(50))
        good = sum(converged and gain >= 0 for converged, gain in fits)
        print(
            f"{cls.__name__}: {good} of 50 converged at or above the truth", flush=True
        )


def six_regions():
    wide = published("us_regions.csv").pivot(
        index="year", columns="region", values="income"
    )
    model = pc.ConvergenceUC(np.log(wide.drop(columns=["NE", "ME"])))
    start = model.start_params
    costs = [
        min(timeit.repeat(lambda f=f: f(start), number=10))
        for f in (model.score, model.loglike)
    ]
    print(
        f"{len(start)} parameters; the score costs {costs[0] / costs[1]:.1f} "
        "likelihoods"
    )
    started = time.perf_counter()
    res = model.fit()
    print(res.summary(), f"\nFitted in {time.perf_counter() - started:.1f} s")


if __name__ == "__main__":
    for part in (us_and_japan, reliability, six_regions):
        if len(sys.argv) == 1 or part.__name__ in sys.argv:
            part()
