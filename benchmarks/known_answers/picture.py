"""A picture of how often each default says yes, on placebos and on controls."""

import numpy as np
from matplotlib.figure import Figure

QUESTIONS = ["cointegration", "causality", "reversion", "convergence"]
_TITLES = {
    "placebo": "Placebos: the answer is no",
    "control": "Controls: the answer is yes",
}
_ON_GAPS = r"\(contrast=mean\)"


def draw(table, path):
    """Each mark is one design. A test on gaps shares its row with the same test on
    series."""
    rows = table[table["kind"].isin(_TITLES) & table["pvalues"].notna()].copy()
    rows["name"] = rows["test"].str.replace(_ON_GAPS, "", regex=True)
    rows["name"] = rows["name"].str.replace(
        r"\(.*trend=n\)", ", no constant", regex=True
    )
    order = (
        rows.assign(at=rows["question"].map(QUESTIONS.index))
        .groupby("name")["at"]
        .min()
    )
    names = order.sort_values(kind="stable").index
    figure = Figure((10, 8), layout="constrained")
    axes = figure.subplots(1, 2, sharey=True)
    for ax, (kind, title) in zip(axes, _TITLES.items(), strict=True):
        own = rows[rows["kind"] == kind]
        jitter = np.random.default_rng(0).uniform(-0.25, 0.25, len(own))
        wrong = (kind == "placebo") & (own["percent"] > 10)
        colours = np.where(wrong, "C3", "C0")
        ax.scatter(
            own["percent"],
            names.get_indexer(own["name"]) + jitter,
            14,
            colours,
            alpha=0.7,
        )
        ax.axvline(5, color="0.4", lw=0.8)
        ax.set(
            title=title,
            xlabel="panels with the answer yes at 5% (percent)",
            xlim=(-2, 102),
        )
        ax.grid(axis="y", color="0.92")
        ax.set_axisbelow(True)
    axes[0].set_yticks(range(len(names)), names)
    axes[0].invert_yaxis()
    figure.savefig(path, dpi=110)
