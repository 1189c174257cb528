"""Running one cell: a method on many panels of a design, by the public interface."""

import warnings
import zlib
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import panelcoint as pc
from benchmarks._study import KEY, keys_of, rates

RESULTS = Path(__file__).parents[2] / "docs" / "known_answers.csv"
# The p-values are counted in twenty bins of five points, each with its upper end.
EDGES = np.linspace(0, 1, 21) + 1e-9


def _verdicts(res, cell):
    if isinstance(res, pc.results.ConvergenceClubsResults):
        return {"yes": res.n_clubs > 0, "clubs": res.n_clubs}
    # With this caution the conclusion claims no relation, so the answer is not yes.
    by_itself = any("stationary by itself" in x for x in res.cautions)
    yes = ((res.joint_pvalue <= 0.05) != cell.method.is_yes) and not by_itself
    findings = {}
    if isinstance(res, pc.results.UnionResults):
        yes = res.finding != "none" and cell.method.finding in ("", res.finding)
        findings = {"towards_zero": res.finding == "towards zero"}
    return findings | {
        "yes": yes,
        "by_itself": by_itself,
        "unlike": any("unlike the data" in x for x in res.cautions),
        "pvalue": res.joint_pvalue,
        "headline": ((res.pvalue <= 0.05) != cell.method.is_yes) and not by_itself,
        "headline_pvalue": res.pvalue,
        "asymptotic": np.nan
        if np.isnan(res.pvalue_asymptotic)
        else (res.pvalue_asymptotic <= 0.05) != cell.method.is_yes,
    }


def _slope(res):
    """How the estimates and the interval meet the true slope of one."""
    lower, upper = res.conf_int().iloc[0]
    return {
        "yes": lower <= 1 <= upper,
        "textbook_error": res.params.iloc[0] - 1,
        "corrected_error": res.params_corrected.iloc[0] - 1,
        "width": upper - lower,
    }


def one_panel(cell, index):
    """The figures of one panel. All methods meet the same panels of a design."""
    rng = np.random.default_rng([zlib.crc32(cell.design_name.encode()), index])
    data = cell.design(rng, cell.n, cell.t)
    options = {"reps": cell.reps, "rng": int(rng.integers(2**63))}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pc.PanelCointWarning)
        try:
            model = cell.method(*data)
            res = model.fit(
                **({} if isinstance(model, pc.ConvergenceClubs) else options)
            )
        except (pc.InfeasibleTestError, pc.PanelDataError):
            return {"yes": np.nan, "cautioned": np.nan}
    found = _slope(res) if cell.kind == "slope" else _verdicts(res, cell)
    return found | {"cautioned": bool(res.cautions)}


def _counts(pvalues):
    return " ".join(map(str, np.histogram(pvalues.dropna(), [0, *EDGES[1:]])[0]))


def summarise(found):
    """One row of figures from those of the panels; shares are percentages."""
    row = {name: x[0] for name, x in rates(found[["yes"]]).items()}
    shares = found.filter(
        ["headline", "asymptotic", "cautioned", "by_itself", "unlike", "towards_zero"]
    )
    shares["uncautioned"] = found["yes"] * (1 - found["cautioned"])
    if "pvalue" in found:
        shares["above_95"] = found["pvalue"].dropna() > EDGES[-2]
        row["median_pvalue"] = round(found["pvalue"].median(), 3)
        row["pvalues"] = _counts(found["pvalue"])
        row["headline_pvalues"] = _counts(found["headline_pvalue"])
    if "clubs" in found:
        row["median_clubs"] = found["clubs"].median()
    if "width" in found:
        for name in ("textbook", "corrected"):
            row[f"rmse_{name}"] = round((found[f"{name}_error"] ** 2).mean() ** 0.5, 3)
        row["median_width"] = round(found["width"].median(), 3)
    return row | (100 * shares.astype(float).mean()).round(1).to_dict()


def run(cell, n_jobs):
    """The cell's row. Its `percent` is that of the answer yes, or of intervals that
    hold the truth, among the `panels` that the method did not refuse."""
    found = Parallel(n_jobs)(delayed(one_panel)(cell, i) for i in range(cell.panels))
    row = dict(zip(KEY, keys_of(cell)[0], strict=True)) | {
        "kind": cell.kind,
        "question": cell.question,
        "set_aside": cell.set_aside,
        "null_is_yes": cell.method.is_yes,
    }
    with np.errstate(invalid="ignore"):
        return pd.DataFrame([row | summarise(pd.DataFrame(found).astype(float))])


def report(rows):
    shown = rows.filter(["percent", "headline", "above_95", "cautioned", "panels"])
    return ["  " + ", ".join(f"{name} {x:g}" for name, x in shown.iloc[0].items())]
