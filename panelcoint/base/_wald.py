"""Tests of restrictions on an estimated model."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy import stats

from panelcoint._common import Array
from panelcoint._types import Plain
from panelcoint.base._account import as_clause
from panelcoint.base._displayed import Displayed
from panelcoint.base._docs import documented
from panelcoint.base._null_model import DrawSource, FromDraws
from panelcoint.inference._pvalues import from_draws
from panelcoint.output._blocks import Block
from panelcoint.output._plain import plain
from panelcoint.output._references import with_references
from panelcoint.output._summary import PanelSummary

# The tests whose titles begin with a person's name.
_NAMED = ("Wald", "Hausman")
CHI_SQUARED_NOTE = (
    "The chi-squared distribution supposes that the series converge, and rejects too "
    "often if they do so slowly."
)


def wald(estimate: Array, covariance: Array) -> float:
    """The Wald statistic for the hypothesis that `estimate` is zero."""
    return float(estimate @ np.linalg.solve(covariance, estimate))


@documented
class RestrictionTest(FromDraws, Displayed):
    """A test of a restriction on an estimated model.

    Attributes
    ----------
    statistic, pvalue, pvalue_asymptotic : float
        Those of the first row of `to_frame`.
    inference : {"bootstrap", "asymptotic"}
        Where `pvalue` comes from.
    df : int or None
        Degrees of freedom of the chi-squared distribution; None for a z-statistic.
    null_hypothesis : str
        The restriction in words.
    null_model : FittedNullModel or None
        The model behind the draws, and every choice made in fitting it.

    Examples
    --------
    %(regions)s
    >>> pc.MHDF(regions, contrast="mean").fit(reps=19).test_intercepts().df
    7
    """

    def __init__(
        self,
        title: str,
        null: str,
        frame: pd.DataFrame,
        note: str = "",
        inference: str = "asymptotic",
        source: DrawSource | None = None,
    ) -> None:
        self._drawn_from(source)
        self.inference = inference
        self._title, self._frame, self._note = title, frame, note
        self.null_hypothesis = null
        own = frame["pvalue"] * (1 if inference == "asymptotic" else np.nan)
        self.pvalue_asymptotic = float(frame.get("pvalue_asymptotic", own).iloc[0])
        self.statistic = float(frame["statistic"].iloc[0])
        self.pvalue = float(frame["pvalue"].iloc[0])
        self.df = int(frame["df"].iloc[0]) if "df" in frame else None

    def to_frame(self) -> pd.DataFrame:
        """One row per statistic."""
        return self._frame.copy()

    def to_dict(self) -> Plain:
        """The test as plain values that ``json.dumps`` takes."""
        names = ["statistic", "pvalue", "pvalue_asymptotic", "df", "inference"]
        found = {name: getattr(self, name) for name in [*names, "null_hypothesis"]}
        return plain(found | {"table": self._frame})

    def methods(self) -> str:
        """Sentences for a methods section, to follow those of the fitted model."""
        note = self._note
        if self.inference == "asymptotic":
            note = f"The p-values are asymptotic. {note}"
        elif "draws" not in note and "panels" not in note:
            note = f"The p-values come from the draws behind the intervals. {note}"
        null = f"Its null hypothesis is that {as_clause(self.null_hypothesis)}."
        title = (
            self._title if self._title.startswith(_NAMED) else as_clause(self._title)
        )
        return with_references([f"We apply a {title}.", null, note.strip()])

    def summary(self) -> PanelSummary:
        """The test as a table."""
        verdict = "rejected" if self.pvalue <= 0.05 else "not rejected"
        notes = [
            f"Null: {self.null_hypothesis}",
            f"Conclusion at 5% ({self._frame.index[0]}): the null is {verdict}.",
        ]
        notes += [self._note] if self._note else []
        names = {"pvalue": "p-value", "pvalue_asymptotic": "asympt. p-value"}
        block = Block.of(self._frame.rename(columns=names))
        return PanelSummary(self._title, [block], notes)


def chi_squared_test(
    title: str,
    null: str,
    statistics: Mapping[str, float],
    df: int,
    note: str = "",
    draws: Array | None = None,
    source: DrawSource | None = None,
) -> RestrictionTest:
    """The test of statistics that in the limit are chi-squared with `df` degrees of
    freedom; given their `draws` under the null, from a `source`, those decide."""
    frame = pd.Series(statistics).to_frame("statistic").assign(df=df)
    frame["pvalue"] = stats.chi2.sf(frame["statistic"], df)
    if draws is None:
        return RestrictionTest(title, null, frame, note)
    frame["pvalue_asymptotic"], observed = (
        frame["pvalue"],
        frame["statistic"].to_numpy(),
    )
    frame["pvalue"] = from_draws(observed, draws, ["right"] * len(frame))[:, 0]
    return RestrictionTest(title, null, frame, note, "bootstrap", source)
