"""The figures of the packages westerlund and convergence-clubs.

This script does not import panelcoint, so that it can run in an environment of its
own. Options are recorded under panelcoint's names.
"""

import itertools
from importlib.metadata import version

import convergence_clubs as cc
import pandas as pd
from Westerlund import WesterlundTest


def westerlund():
    trends = ["n", "c", "ct"]
    dynamics = [(0, 0, 2), (1, 1, 3), (2, 0, 5), (1, 2, 0)]
    # Each number of regressors has its own row in the table of moments.
    many = [[f"x{j + 1}" for j in range(m)] for m in range(3, 7)]
    for sample, regressors, trend, (lags, leads, bandwidth) in [
        *itertools.product(
            ["countries", "unbalanced"], [["x"], ["x", "z"]], trends, dynamics
        ),
        *itertools.product(["six_regressors"], many, trends, [(1, 0, 3)]),
    ]:
        found = WesterlundTest(
            pd.read_csv(f"{sample}.csv"),
            "y",
            regressors,
            "id",
            "year",
            lags=lags,
            leads=leads,
            lrwindow=bandwidth,
            constant=trend != "n",
            trend=trend == "ct",
        ).run()
        yield {
            "sample": sample,
            "formula": "y ~ " + " + ".join(regressors),
            "trend": trend,
            "lags": lags,
            "leads": leads,
            "bandwidth": bandwidth,
            **found["test_stats"],
            **{f"z_{name}": z for name, z in found["z_scores"].items()},
        }


def entities_by_years(sample, smoothing):
    data = pd.read_csv(f"{sample}.csv").pivot(index="id", columns="year", values="y")
    return cc.hp_filter(data, smoothing) if smoothing else data


def log_t():
    for sample, smoothing, trim in itertools.product(
        ["world", "states", "recent_states"], [0, 400], [0.2, 0.3, 0.333, 0.5]
    ):
        spread = cc.cross_sectional_variation(entities_by_years(sample, smoothing))
        found = cc.log_t_test(spread, trim, "FQSB")
        yield {
            "sample": sample,
            "hp_filter": smoothing,
            "trim": trim,
            "beta": found.beta,
            "se": found.std_err,
            "statistic": found.t_value,
        }


def clubs():
    for sample, smoothing, c_star in itertools.product(
        ["world", "states", "recent_states"], [0, 400], [0, 1]
    ):
        # The paper's rule for the core; the package's default follows R's.
        first = cc.find_clubs(
            entities_by_years(sample, smoothing), cstar=c_star, core_rule="max_t"
        )
        stages = {
            "none": first,
            "phillips-sul": first.merge("PS"),
            "von-lyncker-thoennessen": first.merge(
                "vLT", iterate=True, merge_divergent=True
            ),
        }
        for merge, found in stages.items():
            numbers = {club.name: str(i) for i, club in enumerate(found, 1)}
            # Entities in alphabetical order; zero is for those in no club.
            members = found.memberships().map(numbers).fillna("0")
            yield {
                "sample": sample,
                "hp_filter": smoothing,
                "c_star": c_star,
                "merge": merge,
                "statistics": " ".join(f"{club.model.t_value:.10g}" for club in found),
                "membership": " ".join(members),
            }


def versions():
    for name in ("westerlund", "convergence-clubs"):
        yield {"program": name, "version": version(name)}


if __name__ == "__main__":
    for name, rows in {
        "westerlund": westerlund,
        "convergence_clubs_log_t": log_t,
        "convergence_clubs": clubs,
        "versions_python": versions,
    }.items():
        pd.DataFrame(rows()).to_csv(f"out/{name}.csv", index=False)
