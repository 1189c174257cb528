"""What the three state-space models share: their checks, `fit` and `clone`."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace
from typing import ClassVar, Generic, Literal, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from statsmodels.tsa.statespace.mlemodel import MLEModel

from panelcoint._common import Array, flag, listed, whole_number
from panelcoint._exceptions import (
    ConvergenceWarning,
    InfeasibleTestError,
    PanelCointWarning,
    PanelDataError,
)
from panelcoint._remedies import FEWER_SERIES, refusal, setting
from panelcoint._types import Data
from panelcoint._warn import warn
from panelcoint.base._docs import documented
from panelcoint.base._estimates import require_textbook
from panelcoint.base._model import Model, Options
from panelcoint.base._rules import too_few_periods
from panelcoint.dynamics._state_space._contract import SystemModel
from panelcoint.dynamics._state_space._fit import ComponentsFit, Estimate
from panelcoint.dynamics._state_space._observed import Observed
from panelcoint.dynamics._state_space._search import Search, first_guesses
from panelcoint.dynamics._state_space._system import Form, System
from panelcoint.dynamics._state_space._trends import Pull, Stochastic
from panelcoint.panel._readers import read_series
from panelcoint.panel._validation import Needs

MAX_PARAMETERS = MAX_STATES = 300
_SIMPLER = [setting(cycle=False), setting(cycle=False, irregular=False)]

_Results = TypeVar("_Results")
_Model = TypeVar("_Model", bound="ComponentsModel[object]")


class ComponentsModel(Model, SystemModel, Generic[_Results]):
    """Series that are a trend plus short-run components; a subclass names the trend."""

    _needs = Needs(
        holes=True,
        joint=True,
        stochastic=False,
        limit=(25, "Model groups of them."),
        trends=(),
    )
    _no_intercept = None
    _title: ClassVar[str]

    def __init__(
        self, options: Options, endog: Data, *, benchmark_is_contrast: bool = True
    ) -> None:
        Model.__init__(
            self, options, endog, benchmark_is_contrast=benchmark_is_contrast
        )
        self._observed = Observed.of(self._sample)

    def _build(self, trend: Stochastic | Pull) -> None:
        """Add the short-run components that the options name, and set up."""
        given = self._options.given
        order = whole_number("autoregressive", given["autoregressive"])
        cycle = flag("cycle", given["cycle"]) and not order
        irregular, seasons = (
            flag("irregular", given["irregular"]),
            self._sample.n_seasons,
        )
        if order > 12:
            raise InfeasibleTestError(f"autoregressive is at most 12; got {order}.")
        if (seasons + order) * len(self._observed.names) > MAX_STATES:
            raise refusal(
                InfeasibleTestError,
                f"These seasons and lags need more than {MAX_STATES} states.",
                [setting(seasonal=False)],
                FEWER_SERIES,
            )
        system = System(self._observed, Form(trend, seasons, cycle, order, irregular))
        self._check_size(system)
        self._install(system, self._sample.periods)

    def _check_size(self, system: System) -> None:
        count, values = len(system.space.names), system.data.values
        if count > MAX_PARAMETERS:
            raise refusal(
                InfeasibleTestError,
                f"{len(values)} series need {count} parameters; the limit is "
                f"{MAX_PARAMETERS}.",
                _SIMPLER,
                FEWER_SERIES,
            )
        available = int((~np.isnan(values)).sum()) - len(system.diffuse)
        if available <= count or len(values) > values.shape[1] - 3:
            raise too_few_periods(
                f"{available} usable observations for {count} parameters",
                _SIMPLER,
                FEWER_SERIES,
            )

    @property
    def start_params(self) -> Array:
        return self._system.params_like(first_guesses(self._system)[0])

    @documented
    def clone(
        self: _Model, endog: Data, exog: None = None, **options: object
    ) -> _Model:
        """This model on other data, with the same order of the parameters.

        Parameters
        ----------
        endog : DataFrame, Series or array_like
            Data like the model's own input or, if it takes contrasts, those contrasts.
        exog : None
            These models have no regressors.
        **options
            Keyword options of the class to change.
        """
        if exog is not None:
            raise ValueError(
                f"{type(self).__name__} has no regressors: leave exog out."
            )
        options = {**self._options.given, **options}
        panel, labels = (
            read_series(endog, str(options["calendar"])),
            self._sample.labels,
        )
        names: list[Hashable] = list(panel.entities)
        own = self._source.entities
        if self._sample.contrasts is not None and len(names) == len(labels) < len(own):
            own, options = labels, options | {"benchmark": None}
            options |= {"contrast": None} if "contrast" in options else {}
        # An array has no labels, and statsmodels hands them back as text.
        if names in (list(range(len(own))), [str(label) for label in own]):
            panel = replace(panel, entities=own)
        other = self._on(panel, options)
        mine = self._observed.names
        if sorted(other._observed.names) == sorted(mine):
            theirs = [str(label) for label in other._sample.labels]
            other._observed = other._observed.arranged(
                np.array([*map(theirs.index, mine)])
            )
            other._build(other._system.form.trend)
        return other

    def _results(self, fit: ComponentsFit) -> _Results:
        raise NotImplementedError

    def _start(
        self, given: pd.Series | ArrayLike, transformed: bool, includes_fixed: bool
    ) -> Array:
        fixed = self._fixed_params or {}
        names = [x for x in self.param_names if includes_fixed or x not in fixed]
        if isinstance(given, pd.Series):
            given = given.reindex(names)
        values = np.asarray(given, float)
        if values.shape != (len(names),) or np.isnan(values).any():
            raise PanelDataError(
                f"start_params needs one number for each of {listed(names, 12)}."
            )
        return self.handle_params(values, transformed, includes_fixed)

    @documented
    def fit(
        self,
        start_params: pd.Series | ArrayLike | None = None,
        *,
        inference: Literal["asymptotic"] | None = None,
        maxiter: int = 2000,
        progress: bool | None = None,
        transformed: bool = True,
        includes_fixed: bool = False,
        disp: bool | int = True,
        return_params: bool = False,
        **optimiser: object,
    ) -> _Results:
        """Estimate the model by maximum likelihood, from many starting values.

        They include the fits of the models nested in this one. Parameters named in
        ``fix_params`` stay fixed. A fit that does not converge says so in its summary
        and with a `ConvergenceWarning`.

        Parameters
        ----------
        start_params : Series or array_like, optional
            Start from these alone, in the order of ``param_names`` or by label.
        %(textbook_inference)s
        maxiter : int
            The most steps of one climb. Zero gives the results at `start_params`.
        progress : bool, optional
            Whether to show a bar; by default after two seconds.
        transformed, includes_fixed : bool
            As in statsmodels: whether `start_params` are the model's own, and whether
            they have entries for the fixed ones.
        disp : bool
            False hides the bar.
        return_params : bool
            Return the array of estimates alone.
        **optimiser
            Options such as ``method="powell"``, with which the optimisers of
            statsmodels make one climb first, in place of the many starts.
        """
        require_textbook(inference)
        if {"cov_type", "cov_kwds"} & set(optimiser):
            raise ValueError(
                "The standard errors of fit() are from the curvature at the peak. For "
                "others, use model.smooth(results.params, cov_type=...)."
            )
        if self.initialization is not self.ssm.prior or self.loglikelihood_burn:
            note = "fit() takes the model's diffuse prior and all periods. Your "
            warn(
                PanelCointWarning(
                    note + "settings apply to loglike, filter and smooth."
                )
            )
        system, steps = self._system, whole_number("maxiter", maxiter)
        fixed = dict(self._fixed_params or {})
        for name, value in fixed.items():
            if not np.isfinite(value) or (name.startswith("sigma2") and value < 0):
                raise ValueError(
                    f"{name} cannot be fixed at {value}; choose a value in its range."
                )
        search = Search(system.data, steps, progress if disp else False, fixed)
        start = None
        if start_params is not None:
            start = self._start(start_params, transformed, includes_fixed)
        if optimiser:
            start = self.start_params if start is None else start
            optimiser |= {"includes_fixed": True, "return_params": True, "disp": False}
            start = MLEModel.fit(self, start, maxiter=steps, **optimiser)
        found = search(system.form, start)
        if not np.isfinite(found.peak.value):
            raise ValueError(
                "The model has no likelihood at these parameters: a covariance matrix "
                "is not positive, or no shock is left. Check the fixed values, "
                "and give start_params that go with them."
            )
        estimate = Estimate(system, replace(system.space, fixed=fixed), found)
        if steps and not found.peak.converged:
            warn(
                ConvergenceWarning(
                    "The likelihood did not reach a maximum. Raise maxiter, or "
                    "simplify the model (cycle=False, irregular=False, fewer series)."
                )
            )
        if return_params:
            return estimate.params  # type: ignore[return-value]
        # The results keep a model of their own, whatever is done with this one.
        own = self.__copy__()
        own.initialize_statespace()
        own._fixed_params = fixed
        smoothed = own.smooth(estimate.params, includes_fixed=True, cov_type="none")
        fit = ComponentsFit(
            self, self._sample, self._title, estimate, smoothed, steps > 0
        )
        return self._results(fit)
