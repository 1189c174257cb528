"""The study of ``power()``, of the summary's sentence on power, and of the half-life.

It writes ``docs/power_study.csv``. Every cell has one of three kinds:

- "predicted" sets the mean of ``power()`` beside the test's true rejection rate;
- "interval" gives the coverage and the median bounds of ``half_life_conf_int()``;
- "sentence" counts the claims of the summary that are false.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import panelcoint as pc
from benchmarks._study import KEY, keys_of, run_study, stream_of
from benchmarks.designs import Design
from benchmarks.known_answers.cells import CONVERGING, RELATED, REVERTING
from benchmarks.known_answers.designs import FAR

RESULTS = Path(__file__).parents[1] / "docs" / "power_study.csv"
REPS = 99
# A mean over many panels needs few draws for each.
POWER_REPS = 49
RECOMMENDED = {pc.Pedroni: pc.Cointegration}


@dataclass(frozen=True)
class Cell:
    kind: str
    model: type
    name: str
    design: Callable
    n: int
    t: int
    panels: int

    @property
    def tests(self):
        return [self.model.__name__]

    @property
    def design_name(self):
        return f"{self.kind}: {self.name}"

    @property
    def label(self):
        return f"{self.model.__name__} {self.design_name} {self.n}x{self.t}"

    @property
    def half_life(self):
        root = self.design.root
        return np.inf if root == 1 else np.log(0.5) / np.log(root)


def predicted(cell, res, data, rng):
    power = res.power(cell.half_life, reps=POWER_REPS, rng=rng)
    return {"rejected": res.joint_pvalue <= 0.05, "predicted": power}


def interval(cell, res, data, rng):
    lower, upper = res.half_life_conf_int()
    return {
        "covered": lower <= cell.half_life <= upper,
        "lower": lower,
        "estimate": res.half_life,
        "upper": upper,
    }


def sentence(cell, res, data, rng):
    """Adjustment is ruled out falsely if the design has the sentence's half-life.
    Advice is false if the other test's own ``power()`` is no higher."""
    text = " ".join(res.summary().as_text().split())
    advised, wrongly = "has more power here" in text, False
    if advised:
        other = RECOMMENDED.get(cell.model, pc.UnitRoot)(*data).fit(rng=rng)
        own = res.model.fit(rng=rng)
        wrongly = other.power(round(cell.t / 4)) <= own.power(round(cell.t / 4))
    return {
        "ruled out": "that fast is ruled out" in text,
        "advised": advised,
        "advised wrongly": wrongly,
    }


KINDS = {"predicted": predicted, "interval": interval, "sentence": sentence}
MEDIANS = ["lower", "estimate", "upper"]


def _with_half_life(row, word, share, start=1):
    """A row of the known answers, whose half-life is this share of its periods."""
    name, design, n, t = row
    half_life = round(share * t) if word == "T/4" else share * t
    design = replace(design, root=0.5 ** (1 / half_life))
    if start != 1:
        design = replace(design, start=start)
    far = ", far" if start != 1 else ""
    return f"{name.partition(', root')[0]}, {word}{far}", design, n, t


def _half_lives(real, simulated):
    shares = {"T/10": 1 / 10, "T/3": 1 / 3, "infinite": np.inf}
    rows = [_with_half_life(x, *y) for x in real + simulated for y in shares.items()]
    # Fast adjustment is easily mistaken for short-run dynamics.
    rows += [_with_half_life(x, "T/50", 1 / 50) for x in simulated]
    return rows + [_with_half_life(x, "T/3", 1 / 3, FAR) for x in real]


def _simulated(**features):
    design = Design(factor=True, ar=(-0.2, 0.6), **features)
    return [("simulated, factor, AR(1)", design, 20, 50)]


def _claims(rows):
    cases = [("T/4", 1 / 4), ("T/4", 1 / 4, FAR), ("infinite", np.inf)]
    return [_with_half_life(row, *case) for row in rows for case in cases]


def cells(kind, models, rows, panels):
    return [Cell(kind, model, *row, panels) for row in rows for model in models]


# The designs with real shocks, each from a near start and then from a far one.
SERIES = [x for x in REVERTING if x[1].y is not None]
GAPS = [x for x in CONVERGING if x[1].y is not None]
SINGLE = [pc.ImPesaranShin, pc.MHDFGLS]
# Half of the entities have a half-life of T/10, and the others a unit root.
MIXED = (
    "simulated, half at T/10",
    Design(0.5 ** (1 / 5), factor=True, reverting=0.5),
    20,
    50,
)
CELLS = [
    *cells("interval", [pc.UnitRoot], _half_lives(SERIES[:8:2], _simulated()), 200),
    *cells("interval", [pc.Convergence], _half_lives(GAPS[4:8:2], _simulated()), 200),
    *cells(
        "interval",
        [pc.Cointegration],
        _half_lives(RELATED[2:6:2], _simulated(regressors=1)),
        200,
    ),
    *cells("interval", [pc.UnitRoot], [MIXED], 100),
    *cells("predicted", [*SINGLE, pc.UnitRoot, pc.Convergence], SERIES, 300),
    *cells("predicted", [pc.Convergence], GAPS[::2], 100),
    *cells("predicted", [pc.Pedroni, pc.Cointegration], RELATED, 300),
    *cells("sentence", SINGLE, _claims(SERIES[2:4:2] + SERIES[6:8:2]), 60),
    *cells("sentence", [pc.Pedroni], _claims(RELATED[2:6:2]), 60),
]


def one_panel(cell, index):
    rng = stream_of(cell, index)
    data = cell.design(rng, cell.n, cell.t)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pc.PanelCointWarning)
        res = cell.model(*data).fit(reps=REPS, rng=rng)
        return KINDS[cell.kind](cell, res, data, rng)


def run(cell, n_jobs):
    panels = Parallel(n_jobs)(delayed(one_panel)(cell, i) for i in range(cell.panels))
    found = pd.DataFrame(panels, dtype=float)
    medians = found.filter(MEDIANS)
    shares = 100 * found.drop(columns=medians.columns)
    values = pd.concat([shares.mean(), medians.median()])
    if cell.kind == "interval":
        values["half-life"] = cell.half_life
    rows = pd.DataFrame({"value": values, "error": shares.sem()}, values.index).round(1)
    labels = dict(zip(KEY, keys_of(cell)[0], strict=True))
    return rows.reset_index(names="figure").assign(**labels, panels=cell.panels)


def report(rows):
    pairs = zip(rows["figure"], rows["value"], strict=True)
    return ["    " + ", ".join(f"{figure} {value}" for figure, value in pairs)]


if __name__ == "__main__":
    run_study(__doc__, CELLS, run, RESULTS, report)
