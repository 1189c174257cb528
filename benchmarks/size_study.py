"""The size and power study: rejection rates at 5%, for each method of inference.

It writes ``docs/size_study.csv``, from which the manual builds its tables and picture.
"""

import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import panelcoint as pc
from benchmarks._study import KEY, keys_of, models_of, rates, run_study
from benchmarks.cells import CELLS
from panelcoint.base._procedure import Request
from panelcoint.inference._pvalues import from_draws
from panelcoint.inference._runner import Job
from panelcoint.nulls._model import NullModel
from panelcoint.nulls._no_cointegration import NoCointegration
from panelcoint.nulls._unit_roots import UnitRoots
from panelcoint.recommended._union import UNION, standardised

RESULTS = Path(__file__).parents[1] / "docs" / "size_study.csv"
# The methods other than the default are there for comparison, and get less time.
COMPARISON_REPS, COMPARISON_PANELS = 19, 200


@dataclass
class Shared(NullModel):
    """A null model that is fitted once for all tests of a panel that would fit alike.

    Their own ceilings on lags may differ: by default none passes that of the sieve.
    """

    own: NullModel
    fitted: dict

    def bootstrap(self, sample, wild):
        alike = (
            type(self.own),
            sample.trend,
            getattr(self.own, "min_order", 1),
            getattr(self.own, "common_slopes", False),
            getattr(self.own, "allows_factors", False),
        )
        key = (
            alike if isinstance(self.own, UnitRoots | NoCointegration) else id(self.own)
        )
        if key not in self.fitted:
            self.fitted[key] = self.own.bootstrap(sample, wild)
        return self.fitted[key]

    def simulation(self, sample):
        return self.own.simulation(sample)

    def cautions(self, sample):
        return self.own.cautions(sample)


def one_test(model, null, reps, seed, compared):
    """The p-values by method and statistic, any caution, and the statistics."""
    found = {}
    default, *others = model._procedure.methods
    jobs = {default: reps} | {x: COMPARISON_REPS for x in others if compared}
    jobs.pop("asymptotic", None)
    fits = [model._run(Request(x, True, Job(n, seed)), null) for x, n in jobs.items()]
    for res in fits:
        frame = res.to_frame().loc[model._procedure.joined]
        found |= {(res.inference, name): p for name, p in frame["pvalue"].items()}
        if isinstance(res, pc.results.UnionResults):
            found[res.inference, UNION] = res.pvalue
        elif len(frame) > 1:
            found[res.inference, "joint"] = res.joint_pvalue
    limits = frame["pvalue_asymptotic"].dropna()
    found |= {("asymptotic", name): p for name, p in limits.items()}
    observed = fits[0].to_frame().loc[list(model._procedure.tails), "statistic"]
    return found, bool(fits[0].cautions), observed.to_numpy()


def one_panel(cell, index):
    """Its tests get one seed, and so the same draws where they share a null model."""
    models, rng = models_of(cell, cell.design, 0, index)
    seed, fitted, compared = int(rng.integers(2**63)), {}, index < COMPARISON_PANELS
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pc.PanelCointWarning)
        return [
            one_test(x, Shared(x._procedure.null, fitted), cell.reps, seed, compared)
            for x in models
        ]


def null_statistics(cell, index):
    models = models_of(cell, cell.null, 1, index)[0]
    return [model._procedure.observe(model._sample).statistics for model in models]


def run(cell, n_jobs):
    parallel, blocks = Parallel(n_jobs), []
    panels = parallel(delayed(one_panel)(cell, i) for i in range(cell.panels))
    count = 2 * cell.panels if cell.null else 0
    nulls = parallel(delayed(null_statistics)(cell, i) for i in range(count))
    for j, model in enumerate(models_of(cell, cell.design, 0, 0)[0]):
        found, cautioned, observed = zip(*(x[j] for x in panels), strict=True)
        pvalues, tails = pd.DataFrame(list(found)), model._procedure.tails
        if nulls:
            null, sides = np.array([x[j] for x in nulls]), list(tails.values())
            true = [from_draws(x, null, sides)[:, 0] for x in observed]
            columns = [("true critical value", name) for name in tails]
            pvalues = pvalues.join(pd.DataFrame(true, columns=columns))
            if ("bootstrap", UNION) in pvalues.columns:
                scores = [standardised(x, null).min(axis=1) for x in observed]
                true = [np.mean(x <= x[0]) for x in scores]
                pvalues["true critical value", UNION] = true
        methods, names = zip(*pvalues.columns, strict=True)
        headline = UNION if UNION in names else model._procedure.headline
        columns = {
            **dict(zip(KEY, keys_of(cell)[j], strict=True)),
            "kind": "size" if cell.null is None else "power",
            "method": methods,
            "statistic": names,
            "default": np.array(methods) == methods[0],
            "headline": np.array(names) == headline,
            **rates((pvalues <= 0.05).astype(float).where(pvalues.notna())),
            "cautioned": round(100 * np.mean(cautioned), 1),
        }
        blocks.append(pd.DataFrame(columns))
    return pd.concat(blocks)


def report(rows):
    """Each test's headline and joint rate by default, and any true power."""
    shown = rows[rows["headline"] | (rows["statistic"] == "joint")]
    shown = shown[shown["default"] | (shown["method"] == "true critical value")]
    for test, own in shown.groupby("test", sort=False):
        percents = " ".join(map("{:5.1f}".format, own["percent"]))
        yield f"  {test:20} {percents}   cautioned {own['cautioned'].iloc[0]}"


if __name__ == "__main__":
    run_study(__doc__, CELLS, run, RESULTS, report)
