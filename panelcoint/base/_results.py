"""What all results share: the sample, the summary and the exports."""

from functools import cached_property
from numbers import Integral, Real
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from statsmodels.iolib.summary import Summary

from panelcoint._common import listed
from panelcoint.base._docs import documented
from panelcoint.base._options import spread
from panelcoint.base._summary import Block, PanelSummary
from panelcoint.panel._calendar import period_unit


def as_key(label: Any) -> str:
    """A label as text, with the parts of a tuple joined by commas."""
    return ", ".join(map(str, label)) if isinstance(label, tuple) else str(label)


def plain(value: Any) -> Any:
    """`value` in the types of JSON: labels become text, NaN and infinity None."""
    if isinstance(value, pd.DataFrame):
        value = dict(zip(value.index, value.to_dict("records"), strict=True))
    if isinstance(value, dict | pd.Series):
        return {as_key(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray | pd.Index):
        return [plain(item) for item in value]
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real):
        return float(value) if np.isfinite(float(value)) else None
    return None if value is None or value is pd.NA else str(value)


class Displayed:
    """Shows its summary at the prompt and in a notebook."""

    def summary(self) -> Summary:
        raise NotImplementedError

    def __repr__(self) -> str:
        return self.summary().as_text()

    def _repr_html_(self) -> str:
        return self.summary().as_html()


class Results(Displayed):
    """Results on a panel.

    A subclass fills `_facts` (the head of the summary), `_blocks` (further tables)
    and `_notes`, and lists in `_exported` the attributes that `to_dict` adds.
    """

    _exported: ClassVar[tuple[str, ...]] = ()
    _frame: pd.DataFrame

    def __init__(self, model: Any) -> None:
        panel = model._panel
        self.model = model
        self.n_entities = len(panel.entities)
        self.n_periods = len(panel.periods)
        self.nobs = int(panel.observed.sum())
        self.dropped_entities = list(panel.dropped_entities)
        self.dropped_periods = list(panel.dropped_periods)
        self._title: str = model._title
        self._facts: dict[str, Any] = {
            "Entities": self.n_entities,
            "Periods": spread(panel.observed.sum(axis=1)),
            "Sample": " to ".join(
                panel.periods[:: max(self.n_periods - 1, 1)].astype(str)
            ),
            "Observations": self.nobs,
        }
        self._blocks: list[Block] = []
        self._notes: list[str] = []
        contrasts = getattr(model, "_contrasts", None)
        if contrasts is not None:
            self._facts["Contrasts"] = contrasts.name
        if getattr(model, "_time_effects", None):
            self._facts["Time effects"] = model._time_effects

    @cached_property
    def half_life_unit(self) -> str:
        return period_unit(self.model._panel.periods)

    def _lasting(self, periods: float) -> str:
        """A half-life with its unit."""
        return (
            f"{periods:.1f} {self.half_life_unit}" if periods < np.inf else "infinite"
        )

    def _variables(self) -> list[str]:
        first, *others = self.model._panel.variables
        if others:
            return [f"Regression: {first} on {', '.join(others)}."]
        return [] if first == "the series" else [f"Variable: {first}."]

    def _left_out(self) -> list[str]:
        notes = []
        if self.dropped_entities:
            notes.append(f"Entities left out: {listed(self.dropped_entities, 10)}.")
        if self.dropped_periods:
            notes.append(f"Periods left out: {listed(self.dropped_periods, 6)}.")
        panel = self.model._panel
        partial = (~np.isnan(panel.values).all(axis=1) & ~panel.observed).sum()
        if partial:
            notes.append(
                f"Rows left out: {partial} that lack a variable, before an entity's "
                "first or after its last complete period."
            )
        return notes

    def _main_block(self) -> Block:
        return Block.of(self._frame)

    def _main_notes(self) -> list[str]:
        return []

    @documented
    def summary(self) -> Summary:
        """The results as a table that renders as text, HTML, LaTeX and CSV.

        Returns
        -------
        statsmodels.iolib.summary.Summary
            With ``as_text()``, ``as_html()``, ``as_latex()`` and ``as_csv()``.

        Examples
        --------
        %(regions)s
        >>> summary = pc.MHDF(regions, contrast="mean").fit(reps=199).summary()
        >>> latex = summary.as_latex()
        """
        blocks = [Block.facts(self._facts), self._main_block(), *self._blocks]
        notes = self._variables() + self._main_notes() + self._notes + self._left_out()
        return PanelSummary(self._title, blocks, notes)

    @documented
    def to_frame(self) -> pd.DataFrame:
        """The main table: one row per statistic, or per parameter of an estimator.

        Examples
        --------
        %(regions)s
        >>> frame = pc.MHDF(regions, contrast="mean").fit(reps=199).to_frame()
        >>> list(frame.columns[:3])
        ['statistic', 'pvalue', 'pvalue_asymptotic']
        """
        return self._frame.copy()

    @documented
    def to_dict(self) -> dict[str, Any]:
        """The results as plain values that ``json.dumps`` takes.

        Labels become text, and NaN and infinity become None. The key ``"table"``
        holds `to_frame`, row by row.

        Examples
        --------
        %(regions)s
        >>> pc.MHDF(regions, contrast="mean").fit(reps=199).to_dict()["n_entities"]
        8
        """
        names = ["n_entities", "n_periods", "nobs", "dropped_entities"]
        names.append("dropped_periods")
        for cls in reversed(type(self).__mro__):
            names += vars(cls).get("_exported", ())
        found = {name: getattr(self, name) for name in names}
        return plain(
            {"model": type(self.model).__name__, **found, "table": self._frame}
        )
