"""Several results in one table."""

from __future__ import annotations

import re
from collections.abc import Hashable, Mapping, Sequence
from typing import Literal, TypeVar

import numpy as np
import pandas as pd

from panelcoint._common import flag, one_of
from panelcoint._types import Plain
from panelcoint.base._displayed import Displayed
from panelcoint.base._docs import documented
from panelcoint.base._estimates import EstimatorResults
from panelcoint.base._hypothesis_results import PanelTestResults
from panelcoint.base._power import as_number
from panelcoint.base._results import Results
from panelcoint.inference._runner import with_progress
from panelcoint.output._names import Naming
from panelcoint.output._plain import as_key, plain
from panelcoint.output._summary import PanelSummary
from panelcoint.panel._calendar import period_unit
from panelcoint.slopes._results import ESTIMATES, SlopeResults
from panelcoint.workflow._estimate_tables import table_of_estimates
from panelcoint.workflow._tables import caution_notes, table_of_tests

_Label = TypeVar("_Label", bound=Hashable)


def _test_row(res: PanelTestResults) -> dict[str, object]:
    verdict = "rejected" if res.joint_pvalue <= 0.05 else "not rejected"
    too_few_draws = res.reps is not None and res.reps < 19
    if too_few_draws or (verdict == "rejected" and res._evidence.objection):
        verdict = "no conclusion"
    return {
        "test": type(res.model).__name__,
        "null": res._evidence.procedure.hypotheses.label,
        "statistic": res.statistic,
        "pvalue": res.pvalue,
        "pvalue_asymptotic": res.pvalue_asymptotic,
        "inference": res.inference,
        "conclusion": verdict,
        "joint_pvalue": res.joint_pvalue,
        "cautioned": bool(res.cautions),
    }


def _powers(tests: list[PanelTestResults], half_life: float) -> list[float]:
    """Each test's power at 5%, or NaN where it has none to give."""
    steps = with_progress(iter(tests), len(tests), None, "Tests")
    return [
        res.power(half_life, progress=False) if _gives_power(res) else np.nan
        for res in steps
    ]


def _gives_power(res: PanelTestResults) -> bool:
    drawable = "bootstrap" in res._evidence.procedure.methods
    return res._has_power and drawable and (res.reps is None or res.reps >= 19)


def _power_notes(tests: Mapping[str, PanelTestResults], half_life: float) -> list[str]:
    units = {period_unit(res._sample.periods) for res in tests.values()}
    unit = units.pop() if len(units) == 1 else "periods of its own data"
    if half_life == 1:
        unit = re.sub(r"s\b", "", unit, count=1)
    notes = [
        "Power is the chance that a test rejects at 5% on data like its own, if all "
        f"deviations had a half-life of {half_life:g} {unit}."
    ]
    for label, res in tests.items():
        if _gives_power(res) and not res._alternatives.by_default:
            note = (
                "{}: without the default bootstrap, this test rejects "
                f"{res.power(np.inf, progress=False):.0%} of the time on such data "
                "even if nothing reverts. Its power includes those rejections."
            )
            notes.append(Naming.of(note, label))
    return notes


def _numbered(names: list[str]) -> list[str]:
    """With a number after each name that occurs more than once."""
    return [
        f"{name} ({names[: i + 1].count(name)})" if names.count(name) > 1 else name
        for i, name in enumerate(names)
    ]


def _headlines(tests: list[PanelTestResults]) -> list[str]:
    named = (
        f"{type(res.model).__name__}'s {res._evidence.procedure.headline}"
        for res in tests
        if len(res._tails) > 1
    )
    return list(dict.fromkeys(named))


def _qualifications(results: Mapping[str, Results]) -> list[str]:
    """What a rejection shows, where that is more than a table's cell can say."""
    return [
        Naming.of(f"{{}}: evidence of {res._finding()}.", label)
        for label, res in results.items()
        if isinstance(res, PanelTestResults)
        and res._finding() != res._evidence.procedure.hypotheses.finding
    ]


def _differences(results: Mapping[str, Results]) -> list[str]:
    """What sets apart the results that only a number tells from each other."""
    groups: dict[str, dict[str, list[str]]] = {}
    for label, res in results.items():
        options = res.model._options.given.items()
        groups.setdefault(label.partition(" (")[0], {})[label] = [
            ", ".join(res._sample.panel.variables),
            *(f"{name}={value!r}".replace("'", '"') for name, value in options),
        ]
    notes: list[str] = []
    for group in groups.values():
        shared = set.intersection(*map(set, group.values()))
        for label, traits in group.items():
            own = [x for x in traits if x not in shared and len(x) < 60]
            if own:
                notes.append(Naming.of("{}: {}.", label, "; ".join(own)))
    return notes


@documented
class Comparison(Displayed):
    """A table of several results, as text, HTML, LaTeX, CSV or a frame.

    The exports take the options of `PanelSummary`.

    Examples
    --------
    %(regions)s
    >>> table = pc.compare([pc.Breitung(regions).fit(), pc.Hadri(regions).fit()])
    >>> table.to_frame()["null"].tolist()
    ['unit root', 'stationarity']
    """

    def __init__(
        self,
        results: Mapping[Hashable, Results],
        named: bool,
        intervals: bool,
        half_life: float | None = None,
        asymptotic: bool = False,
        estimates: Literal["textbook", "corrected", "both"] | None = None,
        full: bool = False,
    ) -> None:
        """Estimators that the user has not `named` are shown by their methods."""
        tests = [res for res in results.values() if isinstance(res, PanelTestResults)]
        fits = [res for res in results.values() if isinstance(res, EstimatorResults)]
        shown = list(map(as_key, results))
        if tests:
            self._frame = pd.DataFrame(map(_test_row, tests), pd.Index(list(results)))
            if half_life is not None:
                self._frame["power"] = _powers(tests, half_life)
            labelled = self._frame
            if labelled.index.nlevels > 1:
                texts = [tuple(map(str, x)) for x in results if isinstance(x, tuple)]
                labelled = labelled.set_axis(pd.MultiIndex.from_tuples(texts))
            self._table = table_of_tests(labelled, _headlines(tests), asymptotic)
            if half_life is not None:
                named_tests = dict(zip(shown, tests, strict=True))
                self._table.notes.extend(_power_notes(named_tests, half_life))
        else:
            frames = {
                label: res.to_frame(estimates)
                if isinstance(res, SlopeResults)
                else res.to_frame()
                for label, res in zip(shown, fits, strict=True)
            }
            self._frame = pd.concat(frames, names=["model", "parameter"])
            shown = shown if named else _numbered([res._short_name for res in fits])
            self._table = table_of_estimates(
                dict(zip(shown, fits, strict=True)), intervals, estimates, full
            )
        by_label = dict(zip(shown, results.values(), strict=True))
        self._paragraphs = {label: res.methods() for label, res in by_label.items()}
        self._notes = [] if named else _differences(by_label)
        self._notes += _qualifications(by_label)
        self._notes += caution_notes({x: res.cautions for x, res in by_label.items()})

    def to_frame(self) -> pd.DataFrame:
        """One row per test or, for estimators, per (model, parameter)."""
        return self._frame.copy()

    def to_dict(self) -> Plain:
        """The rows of `to_frame` as plain values that ``json.dumps`` takes."""
        return plain(self._frame)

    def summary(self) -> PanelSummary:
        """The table as a statsmodels summary."""
        title, block, notes = self._table
        return PanelSummary(title, [block], notes + self._notes)

    def methods(self) -> str:
        """Each result's paragraph for a methods section, under its label."""
        return "\n\n".join(
            f"{label}\n{text}" for label, text in self._paragraphs.items()
        )

    def _export(self, method: str, options: Mapping[str, object]) -> str:
        return str(getattr(self.summary(), method)(**options))

    def as_text(self, **options: object) -> str:
        """The table as text within 80 columns."""
        return self._export("as_text", options)

    def as_html(self, **options: object) -> str:
        """The table as HTML that pastes into Word."""
        return self._export("as_html", options)

    def as_latex(self, **options: object) -> str:
        """The table as LaTeX, with ``caption``, ``label``, ``digits``, ``stars``,
        ``names``, ``notes`` or ``booktabs``."""
        return self._export("as_latex", options)

    def as_csv(self, **options: object) -> str:
        """The table as CSV."""
        return self._export("as_csv", options)


@documented
def compare(
    results: Sequence[Results] | Mapping[_Label, Results],
    *,
    intervals: bool = False,
    half_life: float | None = None,
    asymptotic: bool = False,
    estimates: Literal["textbook", "corrected", "both"] | None = None,
    full: bool = False,
) -> Comparison:
    """Put the results of several tests, or of several estimators, in one table.

    Parameters
    ----------
    results : list or dict
        Fitted results; a dict gives their labels. If the labels of tests are tuples,
        such as (variable, test), the last part goes across and the others down.
    intervals : bool
        Put 95% intervals under estimates, in place of their standard errors.
    half_life : float, optional
        Show each test's ``power`` at this half-life, in periods. Tests whose null is
        not a unit root or no cointegration have none.
    asymptotic : bool
        Show each test's asymptotic p-value, which other programs print, beside its own.
    estimates : {"textbook", "corrected", "both"}, optional
        Which estimates of slopes to show, each with its own inference and named in the
        table's foot. By default they are the corrected ones.
    full : bool
        Give the whole table of estimates that a paper needs: p-values, the adjustment
        and the short run of `PanelARDL` with Hausman's test, the fit, the dependence of
        the residuals, and the sample.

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
    if half_life is not None and not 0 < as_number(half_life) < np.inf:
        raise ValueError(
            "half_life must be one positive, finite number of periods; got "
            f"{half_life!r}."
        )
    of_tests = flag("asymptotic", asymptotic) or half_life is not None
    if of_tests and not isinstance(items[0], PanelTestResults):
        raise ValueError(
            "half_life and asymptotic are for tests, and these results are estimates. "
            "Leave them out."
        )
    one_of("estimates", estimates, (None, *ESTIMATES))
    of_slopes = all(isinstance(x, SlopeResults) for x in items)
    if (flag("full", full) or estimates is not None) and not of_slopes:
        raise ValueError(
            "estimates and full are for estimators of slopes, such as PanelDOLS. Leave "
            "them out."
        )
    labels: list[Hashable]
    if isinstance(results, Mapping):
        labels = list(results)
    else:
        labels = [*_numbered([type(item.model).__name__ for item in items])]
    texts = [as_key(label) for label in labels]
    if len(set(texts)) < len(texts):
        same = [text for text in texts if texts.count(text) > 1]
        raise ValueError(f"Several labels read {same[0]!r}. Give each result its own.")
    if len({len(label) if isinstance(label, tuple) else 1 for label in labels}) > 1:
        labels = list(texts)
    named = isinstance(results, Mapping)
    return Comparison(
        dict(zip(labels, items, strict=True)),
        named,
        flag("intervals", intervals),
        half_life,
        asymptotic,
        estimates,
        full,
    )
