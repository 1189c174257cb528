"""What every model shares: reading its input, by formula or directly."""

import inspect
from collections.abc import Callable
from dataclasses import replace
from functools import wraps
from typing import Any, ClassVar, TypeVar

import numpy as np
import pandas as pd
import patsy

from panelcoint._common import Array, listed, one_of
from panelcoint._exceptions import InfeasibleTestError, PanelDataError
from panelcoint._remedies import TRIM, Remedy, advice_of, leaving_out, refusal, setting
from panelcoint.base._advice import advise, edited
from panelcoint.base._docs import documented
from panelcoint.base._regressors import (
    refuse_collinear_regressors,
    refuse_lagged_dependent,
)
from panelcoint.inference._runner import keep_freed_memory
from panelcoint.numerics._spans import Spans
from panelcoint.panel._contrasts import make_contrasts
from panelcoint.panel._formula import read_formula
from panelcoint.panel._panel import Panel, extents, refuse_degenerate, settle_missing
from panelcoint.panel._readers import read_regression, read_series

_Model = TypeVar("_Model", bound="FormulaModel")


def _advising(method: Callable[..., Any]) -> Callable[..., Any]:
    """Complete the refusals of `method` with the remedies that work."""

    @wraps(method)
    def advising(self: "FormulaModel", *args: Any, **options: Any) -> Any:
        try:
            return method(self, *args, **options)
        except ValueError as error:
            advice = advice_of(error)
            if advice is None or self._source is None:
                raise
            raise type(error)(f"{error}{advise(advice, self._accepts)}") from None

    return advising


class FormulaModel:
    """A model that can be built from a formula, and built again on other data."""

    # None where the model takes either one variable or a regression.
    _regression: ClassVar[bool | None] = False
    # What "- 1" in a formula stands for, if the model has deterministic terms.
    _no_intercept: ClassVar[tuple[str, Any] | None] = ("trend", "n")
    # The most entities that the model takes, and what to do with more.
    _limit: ClassVar[tuple[int, str] | None] = None
    _options: dict[str, Any]

    _source: Panel | None = None

    def __new__(cls: type[_Model], *data: Any, **options: Any) -> _Model:
        model = super().__new__(cls)
        inputs = ("endog",) if cls._regression is False else ("endog", "exog")
        model._options = {k: v for k, v in options.items() if k not in inputs}
        return model

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        for name in {"__init__", "fit"} & set(vars(cls)):
            setattr(cls, name, _advising(vars(cls)[name]))

    def _rehearse(self) -> None:
        """Do as much of `fit` as shows whether it would refuse."""

    def _accepts(self, remedy: Remedy) -> bool:
        """Whether the model has the options that `remedy` sets, and runs with it."""
        assert self._source is not None
        known = inspect.signature(type(self).__init__).parameters
        panel, options = edited(self._source, remedy), self._options | remedy.options
        if not set(remedy.options) <= set(known) or not panel.values.size:
            return False
        if self._regression and len(panel.variables) < 2:
            return False
        try:
            self._on(panel, options)._rehearse()
        except ValueError:
            return False
        return True

    def _refuse_too_many(self, entities: pd.Index) -> None:
        if self._limit is not None and len(entities) > self._limit[0]:
            most, alternative = self._limit
            raise InfeasibleTestError(
                f"{type(self).__name__} takes at most {most:,} series; got "
                f"{len(entities):,}. {alternative}"
            )

    @classmethod
    def _on(cls: type[_Model], panel: Any, options: dict[str, Any]) -> _Model:
        return cls(*((panel, None) if cls._regression else (panel,)), **options)

    @classmethod
    @documented
    def from_formula(
        cls: type[_Model],
        formula: str,
        data: pd.DataFrame,
        entity: Any = None,
        time: Any = None,
        **options: Any,
    ) -> _Model:
        """Build the model from a formula and a frame.

        Parameters
        ----------
        formula : str
            ``"y ~ x1 + x2"`` for a regression, ``"y"`` for one variable across
            entities, or ``"a + b + c"`` for columns of a wide frame. It sees the
            caller's names, ``- 1`` means ``trend="n"``, and ``x.shift(1)`` and
            ``x.diff()`` work within each entity.
        data : DataFrame
            A long frame, flat or indexed by (entity, time), or a wide one.
        entity, time : label or list of labels, optional
            The columns or index levels that identify a row. Several for `time` must
            be ``year`` and ``quarter``, or ``year`` and ``month``.
        **options
            The keyword options of the class.

        Examples
        --------
        %(countries)s
        >>> model = pc.Pedroni.from_formula("np.log(rgdpna) ~ np.log(rnna)", data)
        """
        scope = patsy.EvalEnvironment.capture(1)
        calendar = options.get("calendar", "regular")
        panel, intercept = read_formula(formula, data, entity, time, scope, calendar)
        if cls._regression not in (len(panel.variables) > 1, None):
            form = "'y ~ x1 + x2'" if cls._regression else "'y' or 'a + b', without '~'"
            raise PanelDataError(
                f"{cls.__name__} takes a formula like {form}; got {formula!r}."
            )
        if not intercept:
            if cls._no_intercept is None:
                raise ValueError(
                    f"{cls.__name__} has no intercept to remove: leave '- 1' out."
                )
            name, value = cls._no_intercept
            if options.setdefault(name, value) != value:
                raise ValueError(
                    f"'- 1' in the formula means {name}={value!r}, which conflicts "
                    f"with {name}={options[name]!r}. Leave one of them out."
                )
        return cls._on(panel, options)


class PanelModel(FormulaModel):
    """A model of a validated panel without holes.

    `_panel` is the sample. `_values` holds it with zeros outside the spans, and
    `_transform` takes it, or a draw like it, to the series that `_labels` name.
    """

    # Whether entities may start late or end early.
    _unbalanced: ClassVar[bool] = False
    # Whether the series are modelled jointly, so that none may be redundant.
    _joint: ClassVar[bool] = False
    # Whether constant series and straight lines are an error.
    _stochastic: ClassVar[bool] = True
    _min_entities: ClassVar[int] = 1
    # Whether the slopes are common, so that one entity need not identify them.
    _pooled = False
    _time_effects_allowed: ClassVar[tuple[str | None, ...]] = (None, "demean")

    def __init__(
        self,
        endog: Any,
        exog: Any = None,
        *,
        missing: str,
        calendar: str,
        contrast: Any = None,
        benchmark: Any = None,
        time_effects: str | None = None,
    ) -> None:
        keep_freed_memory()
        self._time_effects = one_of(
            "time_effects", time_effects, self._time_effects_allowed
        )
        self._source = (
            read_regression(endog, exog, calendar)
            if self._regression or exog is not None
            else read_series(endog, calendar)
        )
        contrasted = contrast is not None or benchmark is not None
        if contrasted and time_effects is not None:
            raise ValueError(
                "A contrast or a benchmark already removes what the series share. "
                "Leave time_effects out."
            )
        balanced = contrasted or not self._unbalanced
        panel = self._panel = settle_missing(self._source, missing, balanced=balanced)
        self._dated = self._spans = Spans(*extents(panel.observed))
        self._require_entities()
        self._refuse_too_many(panel.entities)
        self._values = np.ascontiguousarray(panel.values)
        if not self._dated.balanced:
            self._values = np.where(self._dated.present[:, None], panel.values, 0.0)
        self._contrasts = self._basis = make_contrasts(
            contrast, benchmark, panel.entities
        )
        self._labels = panel.entities
        if self._contrasts is not None:
            self._basis = self._contrasts.independent() if self._joint else self._basis
            assert self._basis is not None
            self._labels = self._basis.labels
            self._spans = Spans.full(len(self._labels), len(panel.periods))
        if self._stochastic and self._spans.length.min() > 2:
            self._refuse_degenerate()

    def _require_entities(self) -> None:
        n = len(self._panel.entities)
        needed = max(self._min_entities, 2 if self._time_effects else 1)
        if n < needed:
            option = " with time_effects" if needed > self._min_entities else ""
            raise refusal(
                PanelDataError,
                f"{type(self).__name__}{option} needs at least {needed} entities; got "
                f"{n}.",
                TRIM,
                [setting(time_effects=None)],
                otherwise="give more of them: a wide frame, or entity= in from_formula",
            )
        alone = self._dated.present.sum(axis=0) == 1
        if self._time_effects and not self._dated.present[:, ~alone].any(axis=1).all():
            lonely = self._panel.entities[~self._dated.present[:, ~alone].any(axis=1)]
            raise refusal(
                PanelDataError,
                f"time_effects needs entities that overlap in time, but "
                f"{listed(lonely)} shares no period with another.",
                leaving_out(lonely),
                [setting(time_effects=None)],
            )

    def _refuse_degenerate(self) -> None:
        start = self._dated.align(self._values)[..., :3]
        bends = np.abs(np.diff(start, 2))[..., 0] > 1e-9 * np.abs(start).max(axis=-1)
        # Three values clear nearly every series. With contrasts only they are tested,
        # since a benchmark of zeros, as in gaps taken beforehand, is no fault.
        if self._basis is None and not bends.all():
            own = np.where(self._dated.present[:, None], self._values, np.nan)
            size = np.abs(self._values).max(axis=-1)
            refuse_degenerate(replace(self._panel, values=own), size, self._pooled)
        if self._basis is not None or self._time_effects == "demean":
            values = self._spans.date(self._transform(self._values))
            how = "once demeaned" if self._basis is None else "as a contrast"
            changed = replace(
                self._panel,
                values=np.where(self._spans.present[:, None], values, np.nan),
                entities=self._labels,
                variables=tuple(f"{name}, {how}," for name in self._panel.variables),
            )
            refuse_degenerate(
                changed, np.abs(self._values).max(axis=(0, 2)), self._pooled
            )

    def _transform(self, dated: Array) -> Array:
        """Apply contrasts or demeaning to ``(..., N, K, T)``, and align it."""
        if self._basis is not None:
            return self._basis.apply(dated[..., 0, :])[..., None, :]
        if self._time_effects == "demean":
            dated = dated - self._dated.cross_section_mean(dated)
        return self._dated.align(dated)

    def _refuse_collinear_regressors(self, trend: str) -> None:
        detrended = self._spans.detrend(self._transform(self._values), trend)
        variables = self._panel.variables
        refuse_collinear_regressors(detrended, self._labels, variables, self._pooled)

    def _check_regressors(self, trend: str) -> None:
        """Refuse regressors that a cointegrating regression cannot have."""
        self._refuse_collinear_regressors(trend)
        aligned = self._dated.align(self._values)
        refuse_lagged_dependent(aligned, self._dated, self._panel.variables)
