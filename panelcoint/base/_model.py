"""What every model shares: its options, its sample, and being built again."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import wraps
from typing import Any, ClassVar, TypeVar, cast

import numpy as np
import pandas as pd
import patsy

from panelcoint._common import one_of, whole_number
from panelcoint._exceptions import InfeasibleTestError, PanelDataError
from panelcoint._remedies import Remedy, advice_of, advise
from panelcoint._types import Breaks, Contrast, Data, Key
from panelcoint._warn import collecting
from panelcoint.base._advice import edited
from panelcoint.base._break_search import AtOwnDate, DateSearch
from panelcoint.base._docs import documented
from panelcoint.inference._runner import keep_freed_memory
from panelcoint.numerics._reduced_rank import DETERMINISTIC
from panelcoint.panel._breaks import breaks_within, is_estimated, read_breaks
from panelcoint.panel._formula import read_formula
from panelcoint.panel._panel import Panel
from panelcoint.panel._readers import read_regression, read_series, read_variables
from panelcoint.panel._validation import Needs, make_sample

_Model = TypeVar("_Model", bound="Model")
_Result = TypeVar("_Result")
_OF_THE_SAMPLE = (
    "missing",
    "trend",
    "contrast",
    "benchmark",
    "time_effects",
    "seasonal",
)


@dataclass(frozen=True)
class Options:
    """A model's keyword options, with which it can be built again on other data."""

    given: Mapping[str, Any]

    @classmethod
    def of(
        cls,
        arguments: Mapping[str, object],
        inputs: tuple[str, ...] = ("endog", "exog"),
    ) -> Options:
        """The options among ``locals()`` at the top of a constructor, which are all
        its arguments but the `inputs`."""
        skipped = ("self", "__class__", *inputs)
        return cls({k: deepcopy(v) for k, v in arguments.items() if k not in skipped})


def _advising(method: Callable[..., _Result]) -> Callable[..., _Result]:
    """Complete the refusals of `method` with the remedies that work. A constructor
    with ``missing="drop"`` leaves out entities that are too short instead."""

    @wraps(method)
    def advising(self: Model, *args: object, **options: object) -> _Result:
        try:
            return method(self, *args, **options)
        except ValueError as error:
            advice = advice_of(error)
            if advice is None:
                raise
            if method.__name__ == "__init__" and self._drop(advice.short_entities):
                return cast(_Result, None)
            raise type(error)(f"{error}{advise(advice, self._accepts)}") from None

    return advising


class Model:
    """A model of the validated `_sample`, which meets the class's `_needs`.

    Refusals of a subclass's constructor and `fit` are completed with those of their
    remedies that work on the user's input.
    """

    _needs: ClassVar[Needs] = Needs()
    # What "- 1" in a formula stands for, if the model has deterministic terms.
    _no_intercept: ClassVar[tuple[str, object] | None] = ("trend", "n")

    def __init__(
        self,
        options: Options,
        endog: Data | Panel,
        exog: Data | None = None,
        *,
        contrast: Contrast = None,
        benchmark_is_contrast: bool = True,
        pooled: bool = False,
        gaps_to_mean: bool = False,
    ) -> None:
        # Not a docstring, which help() would show on every class. `contrast` is one
        # that the model always takes. With `gaps_to_mean`, the option contrast="mean"
        # gives way to a benchmark, and is otherwise met by demeaning, which takes
        # unbalanced panels and any number of entities.
        keep_freed_memory()
        self._options, given = options, options.given
        calendar = given.get("calendar", "regular")
        self._source = (
            read_regression(endog, exog, calendar)
            if self._needs.regression or exog is not None
            else (read_variables if self._needs.several else read_series)(
                endog, calendar
            )
        )
        shared: dict[str, Any] = {"missing": "raise", "contrast": contrast}
        shared |= {name: given[name] for name in _OF_THE_SAMPLE if name in given}
        if not benchmark_is_contrast:
            del shared["benchmark"]
        needs = replace(self._needs, seasonal="seasonal" in given)
        named = shared["contrast"] if isinstance(shared["contrast"], str) else None
        if gaps_to_mean and named == "mean":
            shared["contrast"] = None
            if shared["benchmark"] is None:
                shared["time_effects"] = "demean"
                needs = replace(needs, min_entities=2)
        panel = self._derived(self._source)
        self._sample = make_sample(
            panel, needs, type(self).__name__, pooled=pooled, **shared
        )
        self._search: DateSearch | None = None
        if "breaks" in given:
            self._allow_for(
                given["breaks"], whole_number("n_breaks", given["n_breaks"])
            )

    def _derived(self, panel: Panel) -> Panel:
        """The model's own variables, from those that it was given."""
        return panel

    def _allow_for(self, breaks: Breaks, count: int) -> None:
        if count != 1 and not is_estimated(breaks):
            raise ValueError(
                'n_breaks is the number of dates that breaks="estimate" finds. Use '
                "that, or leave n_breaks out."
            )
        if breaks is None or not count:
            return
        plain, shifts = self._sample, self._needs.shifts
        case = one_of(
            "deterministic",
            self._options.given.get("deterministic", "co"),
            DETERMINISTIC,
        )
        trend = plain.trend or DETERMINISTIC[case][1]
        if trend == "n":
            raise ValueError(
                "breaks shift the deterministic terms, and this model has none. Give "
                "it a constant, or leave breaks out."
            )
        if estimated := is_estimated(breaks):
            self._search = DateSearch(plain, trend == "ct", shifts != "changes", count)
            with np.errstate(all="ignore"):
                breaks = list(plain.periods[self._search(plain.data)])
        starts = read_breaks(breaks, plain.panel)
        self._sample = plain.broken(starts, trend, shifts, estimated)

    def _broken_at(self: _Model, positions: Sequence[int]) -> _Model:
        with collecting():
            dates = list(self._sample.periods[list(positions)])
            return self._with(breaks=dates, n_breaks=1)

    def _at_own_date(self: _Model) -> AtOwnDate[_Model] | None:
        """What dates estimated breaks again in each draw."""
        return AtOwnDate(self._search, self._broken_at) if self._search else None

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        for name in {"__init__", "fit"} & set(vars(cls)):
            setattr(cls, name, _advising(vars(cls)[name]))

    @classmethod
    def _on(cls: type[_Model], panel: Panel, options: Mapping[str, object]) -> _Model:
        build: Callable[..., _Model] = cls
        return build(*((panel, None) if cls._needs.regression else (panel,)), **options)

    def _with(self: _Model, panel: Panel | None = None, **changes: object) -> _Model:
        """This model on another panel, or with other options."""
        source = self._source if panel is None else panel
        options = {**self._options.given, **changes}
        if source is not self._source and "breaks" in options:
            options["breaks"] = breaks_within(options["breaks"], source)
        return self._on(source, options)

    def _drop(self, short: Sequence[Hashable]) -> bool:
        """Become this model without the `short` entities, if ``missing="drop"`` asks
        for that and the rest can be modelled."""
        if not short or self._options.given.get("missing") != "drop":
            return False
        rest = self._source.without_short(short)
        if not 0 < len(rest.entities) < len(self._source.entities):
            return False
        try:
            self.__dict__ = vars(self._with(rest))
        except (InfeasibleTestError, PanelDataError):
            return False
        return True

    def _rehearse(self) -> None:
        """Do as much of `fit` as shows whether it would refuse."""

    def _accepts(self, remedy: Remedy) -> bool:
        """Whether the model has the options that `remedy` sets, and runs with it."""
        panel = edited(self._source, remedy)
        if not set(remedy.options) <= set(self._options.given) or not panel.values.size:
            return False
        if self._needs.regression and len(panel.variables) < 2:
            return False
        try:
            self._with(panel, **remedy.options)._rehearse()
        except ValueError:
            return False
        return True

    @classmethod
    @documented
    def from_formula(
        cls: type[_Model],
        formula: str,
        data: pd.DataFrame,
        entity: Key = None,
        time: Key = None,
        **options: object,
    ) -> _Model:
        """Build the model from a formula and a frame.

        Parameters
        ----------
        formula : str
            ``"y ~ x1 + x2"`` for a regression, ``"y"`` for one variable across
            entities, or ``"a + b + c"`` for columns of a wide frame or, in
            `PanelJohansen`, each entity's variables. It can use the caller's variables.
            ``x.shift(1)`` and ``x.diff()`` work within each entity, and ``C(x)`` gives
            dummies. ``- 1`` means ``trend="n"``, in a model that allows it.
        data : DataFrame
            A long frame, flat or indexed by (entity, time), or a wide one. It may be a
            Polars frame or an Arrow table.
        entity, time : label or list of labels, optional
            The columns or index levels that identify a row. Several for `time` must
            be ``year`` and ``quarter``, or ``year`` and ``month``.
        **options
            The keyword options of the class.
        """
        scope = patsy.EvalEnvironment.capture(1)
        calendar = str(options.get("calendar", "regular"))
        panel, intercept = read_formula(
            formula, data, entity, time, scope, calendar, cls._needs.several
        )
        regression = cls._needs.regression
        if (
            regression not in (len(panel.variables) > 1, None)
            and not cls._needs.several
        ):
            form = "'y ~ x1 + x2'" if regression else "'y' or 'a + b', without '~'"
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
