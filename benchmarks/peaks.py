"""Whether the state-space models' default fits find the top of their likelihoods.

On pairs and triples of European countries, and on the US and Japan, each fit is set
against those of the models nested in it, and against climbs from 50 random starts, by
the fit's own method and by BFGS. It needs PANELCOINT_REFERENCE_DATA. An argument is the
seed that picks the countries.
"""

import sys

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import panelcoint as pc
from benchmarks.harvey_carvalho import published
from benchmarks.out_of_sample import europe
from panelcoint.dynamics._state_space._peak import Climbs
from panelcoint.dynamics._state_space._scoring import climb
from panelcoint.dynamics._state_space._search import Search, points_like

STARTS = 50
SHARES = {
    "level": (0.01, 1),
    "slope": (1e-4, 0.3),
    "cycle": (0.005, 1),
    "irregular": (0.005, 0.5),
}


def random_start(rng, data):
    """Variances and periods are uniform in logs; correlations are drawn too."""
    n, t = data.values.shape
    parts = {}
    for name, bounds in SHARES.items():
        factor = np.linalg.cholesky(data.changes) @ rng.normal(size=(n, n + 2))
        size = np.exp(rng.uniform(*np.log(bounds)))
        parts[name] = size * factor @ factor.T / (n + 2)
    root, weights = rng.uniform(0.7, 0.999), rng.dirichlet(np.ones(n))
    return parts | {
        "pull": root * np.eye(n) + (1 - root) * weights * (n > 1),
        "gaps": data.filled[:, -1] + rng.normal(0, 0.3, n),
        "damping": rng.uniform(0.5, 0.99, 1),
        "frequency": 2 * np.pi / np.exp(rng.uniform(np.log(2.2), np.log(t), 1)),
    }


def samples(seed=1):
    data, rng = europe()[0], np.random.default_rng(seed)
    groups = [rng.choice(data.columns, 2 + (j >= 14), replace=False) for j in range(20)]
    us_japan = published("us_japan_log_gdp.csv").set_index("quarter")[["USA", "JPN"]]
    return [*(data[group] for group in groups), us_japan]


def highest(likelihood, starts):
    others = Climbs.start(likelihood, starts, np.eye(starts.shape[1]) / 50, 1e-4)
    others.run(20 + 2 * starts.shape[1])
    others.done |= others.values < others.values.max() - 5
    return max(climb(likelihood, starts, 2000).values[0], others.run(300).values.max())


def judged(index, data):
    """One row for each model. Those of the same series share one search, in which each
    is fitted once, exactly as it would be on its own."""
    rng, first, rows = np.random.default_rng(index), data.columns[0], []
    free = {"benchmark": first, "structure": "unrestricted"}
    families = [
        {"GapUC": pc.GapUC(data.iloc[:, :2], benchmark=first)},
        {
            "TrendCycle": pc.TrendCycle(data),
            "ConvergenceUC": pc.ConvergenceUC(data, benchmark=first),
            "ConvergenceUC, unrestricted": pc.ConvergenceUC(data, **free),
        },
    ]
    for models in families:
        search = Search([*models.values()][0]._system.data, 2000)
        for name, model in models.items():
            system, form = model._system, model._system.form
            found, likelihood = search(form), search.likelihood(form)
            nested = [search.heights[x] for x in search.needed(form)]
            starts = [random_start(rng, system.data) for _ in range(STARTS)]
            best = highest(likelihood, points_like(system, starts))
            rows.append(
                {
                    "series": " ".join(data.columns),
                    "model": name,
                    "llf": found.peak.value + likelihood.offset,
                    "converged": found.peak.converged,
                    "rival": found.rival is not None,
                    "nested": max(nested) - found.peak.value,
                    "random": best - found.peak.value,
                }
            )
    return rows


if __name__ == "__main__":
    tasks = (delayed(judged)(*x) for x in enumerate(samples(*map(int, sys.argv[1:]))))
    table = pd.DataFrame([row for rows in Parallel(-1)(tasks) for row in rows])
    table["beaten"] = table["random"] > 0.1
    odd = table["beaten"] | ~table["converged"] | (table["nested"] > 1e-4)
    print(table[odd].round(3).to_string())
    print(
        table.groupby("model").agg(
            {"converged": "sum", "rival": "sum", "beaten": "sum", "nested": "max"}
        )
    )
    print(table.tail(4).round(3).to_string())
