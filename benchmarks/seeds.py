"""How much the default results on real panels depend on a seed.

``pvalues`` varies the user's seed and then the pilot's, and ``slopes`` the pilot's.
"""

import sys
import warnings
from unittest.mock import patch

import numpy as np

import panelcoint as pc
from benchmarks.known_answers import cells
from panelcoint.bootstrap import _pilot

SEEDS, REPS = range(10), 4999


def regression(y, regressors, entities):
    return y()[:, entities], np.dstack([x()[:, entities] for x in regressors])


def regressions():
    production = cells.GDP, [cells.CAPITAL, cells.EMPLOYMENT]
    return {
        "output, 10 countries": regression(*production, slice(10)),
        "output, 20 others": regression(*production, slice(10, 30)),
        "emissions": regression(cells.CO2, [cells.INCOME], slice(30)),
        "house prices": regression(cells.HOUSES, [cells.EARNINGS], slice(None)),
    }


def by_pilot_seed(model, **options):
    for seed in SEEDS:
        with patch.object(_pilot, "PILOT_SEED", seed):
            yield model.fit(**options)


def pvalues():
    """Standard deviations over seeds, as multiples of the binomial one.

    The pilot's seed is varied with the user's held fixed, so that figure is its own
    noise alone.
    """
    for name, (y, x) in regressions().items():
        models = [cls(y, x) for cls in (pc.Pedroni, pc.Kao, pc.SlopeHomogeneity)]
        for model in [*models, pc.ImPesaranShin(y, trend="ct")]:
            fits = [model.fit(reps=REPS, rng=seed) for seed in SEEDS]
            same = len({str(res.null_model.to_dict()) for res in fits}) == 1
            own = np.array([res.pvalue for res in fits])
            pilots = np.array([res.pvalue for res in by_pilot_seed(model, reps=REPS)])
            binomial = np.sqrt(max(own.mean() * (1 - own.mean()), 1 / REPS) / REPS)
            print(
                f"{name:21} {type(model).__name__:17} p {own.mean():.3f}, "
                f"user's seed {own.std(ddof=1) / binomial:.2f}, "
                f"pilot's {pilots.std(ddof=1) / binomial:.2f}, same model {same}",
                flush=True,
            )


def slopes():
    """The standard deviation of a corrected slope, as a share of its standard error.

    The second kind of panel keeps the real regressors and shocks, and has a long run.
    """
    related = {
        name: design(np.random.default_rng(0), n, t)
        for name, design, n, t in cells.RELATED[:6:2]
    }
    for name, data in (regressions() | related).items():
        for method in [*cells.ESTIMATORS, *cells.methods(pc.PanelARDL, method="mg")]:
            fits = list(by_pilot_seed(method(*data)))
            found = np.array([res.params_corrected.iloc[0] for res in fits])
            error = np.mean([res.bse.iloc[0] for res in fits])
            print(
                f"{name:46} {method.name:21} {found.min():.3f} to {found.max():.3f}, "
                f"{found.std(ddof=1) / error:.3f}, cautions {len(fits[0].cautions)}",
                flush=True,
            )


if __name__ == "__main__":
    warnings.simplefilter("ignore", pc.PanelCointWarning)
    for part in sys.argv[1:] or ["pvalues", "slopes"]:
        {"pvalues": pvalues, "slopes": slopes}[part]()
