"""Several results in one table."""

from collections.abc import Hashable, Mapping, Sequence
from typing import TypeVar

import numpy as np
import pandas as pd
from statsmodels.iolib.summary import Summary

from panelcoint._types import (
    Plain,
)
from panelcoint.base._docs import documented
from panelcoint.base._estimates import EstimatorResults
from panelcoint.base._hypothesis_results import PanelTestResults
from panelcoint.base._results import Displayed, Results
from panelcoint.inference._pvalues import LEVELS
from panelcoint.output._plain import as_key, plain
from panelcoint.output._summary import Block, PanelSummary, format_number, format_pvalue

_Label = TypeVar("_Label", bound=Hashable)
_OPPOSITES = [
    ("stationarity", "unit root", "of unit roots", "against"),
    ("convergence", "no convergence", "against convergence", "for it"),
]


def _test_row(res: PanelTestResults) -> dict[str, object]:
    verdict = "rejected" if res.joint_pvalue <= 0.05 else "not rejected"
    return {
        "test": type(res.model).__name__,
        "null": res._evidence.procedure.hypotheses.label,
        "statistic": res.statistic,
        "pvalue": res.pvalue,
        "pvalue_asymptotic": res.pvalue_asymptotic,
        "inference": res.inference,
        "conclusion": verdict
        if res.reps is None or res.reps >= 19
        else "no conclusion",
        "joint_pvalue": res.joint_pvalue,
    }


@documented
class Comparison(Displayed):
    """A table of several results, as text, HTML, LaTeX, CSV or a frame.

    Examples
    --------
    %(regions)s
    >>> table = pc.compare([pc.Breitung(regions).fit(), pc.Hadri(regions).fit()])
    >>> table.to_frame()["null"].tolist()
    ['unit root', 'stationarity']
    """

    def __init__(self, results: Mapping[Hashable, Results]) -> None:
        tests = [res for res in results.values() if isinstance(res, PanelTestResults)]
        self._are_tests, self._labels = bool(tests), list(results)
        if tests:
            self._frame = pd.DataFrame(map(_test_row, tests), pd.Index(self._labels))
        else:
            frames = {as_key(label): res.to_frame() for label, res in results.items()}
            self._frame = pd.concat(frames, names=["model", "parameter"])

    def to_frame(self) -> pd.DataFrame:
        """One row per test or, for estimators, per (model, parameter)."""
        return self._frame.copy()

    def to_dict(self) -> Plain:
        """The rows of `to_frame` as plain values that ``json.dumps`` takes."""
        return plain(self._frame)

    def _listing(self) -> Block:
        names = {"null": "null", "statistic": "statistic", "pvalue": "p-value"}
        if (self._frame["joint_pvalue"] != self._frame["pvalue"]).any():
            names["joint_pvalue"] = "joint"
        names["conclusion"] = "at 5%"
        frame = self._frame[list(names)].set_axis([as_key(x) for x in self._labels])
        return Block.of(frame.rename(columns=names))

    def _cross_table(self) -> Block:
        """The last part of each label across, and the others down."""
        cells: dict[Hashable, dict[Hashable, pd.Series]] = {}
        nulls: dict[Hashable, dict[str, None]] = {}
        for key, (_, entry) in zip(self._labels, self._frame.iterrows(), strict=True):
            assert isinstance(key, tuple)
            cells.setdefault(key[:-1], {})[key[-1]] = entry
            nulls.setdefault(key[-1], {})[entry["null"]] = None
        columns = list(nulls)
        rows = [["null:", *(" or ".join(nulls[column]) for column in columns)]]
        for label, found in cells.items():
            top, bottom = [as_key(label)], [""]
            for row in map(found.get, columns):
                stars = (
                    ""
                    if row is None
                    else "*" * int(np.sum(row["pvalue"] <= np.array(LEVELS)))
                )
                top.append("" if row is None else f"{row['statistic']:.3f}{stars}")
                bottom.append(
                    "" if row is None else f"({format_pvalue(row['pvalue'])})"
                )
            rows += [top, bottom]
        return Block(rows, ["", *map(str, columns)])

    def _side_by_side(self) -> Block:
        models, rows = self._frame.index.unique("model"), []
        for name in self._frame.index.unique("parameter"):
            found = self._frame.xs(name, level="parameter").reindex(models)
            shown = found.get("corrected", found["estimate"]).fillna(found["estimate"])
            rows.append([name, *map(format_number, shown)])
            rows.append(
                ["", *(f"({format_number(x)})" * bool(x >= 0) for x in found["se"])]
            )
        return Block(rows, ["", *models])

    def summary(self) -> Summary:
        """The table as a statsmodels summary."""
        if not self._are_tests:
            notes = ["Standard errors in parentheses."]
            if "corrected" in self._frame:
                notes.append("Estimates with a bootstrap are corrected for their bias.")
            return PanelSummary(
                "Comparison of estimates", [self._side_by_side()], notes
            )
        crossed, notes = self._frame.index.nlevels > 1, []
        if crossed:
            notes.append(
                "P-values in parentheses. Null rejected at: * 10%, ** 5%, *** 1%."
            )
        tests = self._frame.groupby("null")["test"].unique().map(" or ".join)
        for first, second, one, other in _OPPOSITES:
            if first in tests and second in tests:
                notes.append(
                    f"Opposite nulls: a rejection by {tests[first]} is evidence {one}, "
                    f"and one by {tests[second]} is evidence {other}."
                )
        if (self._frame["conclusion"] == "no conclusion").any():
            notes.append("A test at 5% needs at least 19 draws; some here have fewer.")
        notes.append(f"P-values: {', '.join(self._frame['inference'].unique())}.")
        block = self._cross_table() if crossed else self._listing()
        return PanelSummary("Comparison of tests", [block], notes)

    def as_text(self) -> str:
        """The table as text within 80 columns."""
        return self.summary().as_text()

    def as_html(self) -> str:
        """The table as HTML."""
        return self.summary().as_html()

    def as_latex(self) -> str:
        """The table as LaTeX that needs no package."""
        return self.summary().as_latex()

    def as_csv(self) -> str:
        """The table as CSV."""
        return self.summary().as_csv()


@documented
def compare(results: Sequence[Results] | Mapping[_Label, Results]) -> Comparison:
    """Put the results of several tests, or of several estimators, in one table.

    Parameters
    ----------
    results : list or dict
        Fitted results; a dict gives their labels. If the labels of tests are tuples,
        such as (variable, test), the last part goes across and the others down.

    Returns
    -------
    Comparison

    Examples
    --------
    %(regions)s
    >>> forms = {"levels": regions, "differences": regions.diff()[1:]}
    >>> table = pc.compare({
    ...     (form, test.__name__): test(data).fit(reps=199)
    ...     for form, data in forms.items() for test in (pc.ImPesaranShin, pc.Hadri)
    ... })
    >>> table.to_frame().loc[("levels", "Hadri"), "conclusion"]
    'rejected'
    """
    if not isinstance(results, Mapping | list | tuple):
        raise TypeError(
            f"compare takes a list or a dict of results; got {type(results).__name__}."
        )
    items = list(results.values() if isinstance(results, Mapping) else results)
    kinds = (PanelTestResults, EstimatorResults)
    if not items or not any(all(isinstance(x, kind) for x in items) for kind in kinds):
        raise TypeError(
            "compare takes the results of fit(): all of tests, or all of estimators; "
            f"got {sorted({type(item).__name__ for item in items})}."
        )
    labels: list[Hashable]
    if isinstance(results, Mapping):
        labels = list(results)
    else:
        names = [type(item.model).__name__ for item in items]
        labels = [
            f"{name} ({names[: i + 1].count(name)})" if names.count(name) > 1 else name
            for i, name in enumerate(names)
        ]
    texts = [as_key(label) for label in labels]
    if len(set(texts)) < len(texts):
        same = [text for text in texts if texts.count(text) > 1]
        raise ValueError(f"Several labels read {same[0]!r}. Give each result its own.")
    if len({len(label) if isinstance(label, tuple) else 1 for label in labels}) > 1:
        labels = list(texts)
    return Comparison(dict(zip(labels, items, strict=True)))
