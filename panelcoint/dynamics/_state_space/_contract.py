"""The methods of a statsmodels ``MLEModel``, in the data's units and with its index."""

from __future__ import annotations

import inspect
from collections.abc import Mapping

import numpy as np
import pandas as pd
from statsmodels.tsa.statespace.kalman_filter import FilterResults
from statsmodels.tsa.statespace.mlemodel import MLEModel, MLEResults, MLEResultsWrapper

from panelcoint._common import Array
from panelcoint.dynamics._state_space._filter import Filter
from panelcoint.dynamics._state_space._likelihood import Likelihood
from panelcoint.dynamics._state_space._system import System
from panelcoint.panel._calendar import regular_index

# The keyword by which this version of statsmodels takes a generator.
RNG = (
    "rng"
    if "rng" in inspect.signature(MLEModel.simulate).parameters
    else "random_state"
)


def _from_the_start(args: tuple[object, ...], options: Mapping[str, object]) -> bool:
    """Whether a simulation would draw its first state from the diffuse prior."""
    anchor = options.get("anchor")
    at_start = anchor is None or (isinstance(anchor, str) and anchor == "start")
    return at_start and len(args) < 3 and options.get("initial_state") is None


class DiffuseResults(MLEResults):
    """Those of statsmodels, aware of the diffuse states."""

    def __init__(
        self,
        model: SystemModel,
        params: Array,
        results: FilterResults,
        *args: object,
        **options: object,
    ) -> None:
        if results.filter_univariate and not results.memory_no_predicted:
            # Filtered one at a time, a series is forecast given those before it.
            design = results.design[..., 0]
            results.forecasts = design @ results.predicted_state[:, :-1]
            results.forecasts_error = results.endog - results.forecasts
            spread = design @ results.predicted_state_cov.T[:-1] @ design.T
            results.forecasts_error_cov = np.asfortranarray(spread.T)
        super().__init__(model, params, results, *args, **options)
        if model.initialization is model.ssm.prior:
            self.k_diffuse_states = model.k_diffuse_states
            self.nobs_diffuse = len(model.ssm.correction)
            self.df_model += self.k_diffuse_states
            self.df_resid -= self.k_diffuse_states

    def simulate(self, nsimulations: int, *args: object, **options: object) -> object:
        if _from_the_start(args, options):
            options["initial_state"] = self.model.first_state(self.params)
        return super().simulate(nsimulations, *args, **options)


class SystemModel(MLEModel):
    """A `System` as a statsmodels model.

    Attributes
    ----------
    k_diffuse_states : int
        The levels, slopes and seasonals, whose first values are unknown.
    """

    ssm: Filter

    def _install(self, system: System, periods: pd.Index) -> None:
        self._system, data = system, system.data
        names = [data.names[j] for j in data.back]
        frame = pd.DataFrame(data.values[data.back].T, regular_index(periods), names)
        MLEModel.__init__(self, frame, k_states=system.size)
        self.k_diffuse_states = len(system.diffuse)

    def initialize_statespace(self, **options: object) -> None:
        system = self._system
        self.ssm = Filter.of(system, system.data.back, system.prior_mean)
        self.k_endog = self.ssm.k_endog

    def __copy__(self) -> SystemModel:
        """With a filter of its own, which every call updates."""
        other = object.__new__(type(self))
        other.__dict__ = vars(self) | {"ssm": self.ssm.__copy__()}
        return other

    @property
    def _res_classes(self) -> dict[str, tuple[type, type]]:
        return {"fit": (DiffuseResults, MLEResultsWrapper)}

    @property
    def param_names(self) -> list[str]:
        return list(self._system.space.names)

    @property
    def state_names(self) -> list[str]:
        return list(self._system.state_names)

    def transform_params(self, unconstrained: Array) -> Array:
        return self._system.space.constrain(np.asarray(unconstrained))

    def untransform_params(self, constrained: Array) -> Array:
        return self._system.space.joined("unconstrain", np.asarray(constrained, float))

    def update(self, params: Array, *args: object, **options: object) -> Array:
        params = super().update(params, *args, **options)
        transition, intercept, shocks, initial = self._system.matrices(params)
        # Simulations need Cholesky factors, which a singular matrix would spoil.
        least = 1e-20 * self.ssm.least
        shocks, initial = (
            x + np.diag(1e-13 * x.diagonal() + least) for x in (shocks, initial)
        )
        self["transition"], self["state_intercept"] = transition, intercept
        self["state_cov"] = shocks
        self.ssm.prior.set(None, "known", self._system.prior_mean, initial)
        return params

    def first_state(self, params: Array) -> Array:
        """The smoothed state of the first period, where simulations start."""
        output = self.smooth(params, includes_fixed=True, return_ssm=True)
        return output.smoothed_state[:, 0]

    def simulate(
        self, params: Array, nsimulations: int, *args: object, **options: object
    ) -> pd.Series | pd.DataFrame:
        """Simulate as statsmodels does; by default from `first_state`."""
        if _from_the_start(args, options):
            options["initial_state"] = self.first_state(self._whole(params, options))
        return super().simulate(params, nsimulations, *args, **options)

    def _whole(self, params: Array, options: Mapping[str, object]) -> Array:
        """All the model's own parameters, given the `options` of a call."""
        flags = {
            x: options[x] for x in ("transformed", "includes_fixed") if x in options
        }
        return self.handle_params(params, **flags)

    def _steps(self, params: Array) -> Array:
        """Small changes of `params`. Those of statsmodels suit sizes near one."""
        return 1e-4 * np.maximum(np.abs(params), 1e-4 * self._system.space.sizes)

    def _scores(self, params: Array) -> Array:
        """The gradients at rows of parameters."""
        return Likelihood(self._system).score(params).slopes

    def _is_plain(
        self, args: tuple[object, ...], options: Mapping[str, object]
    ) -> bool:
        """Whether a call asks for the derivatives of the model's own likelihood."""
        own = self.initialization is self.ssm.prior and not self.loglikelihood_burn
        return own and not args and options.get("method", "approx") == "approx"

    def loglike(self, params: Array, *args: object, **options: object) -> float:
        """The diffuse log-likelihood at `params`."""
        return super().loglike(params, *args, **options)

    def score(
        self, params: Array, *args: object, transformed: bool = True, **options: object
    ) -> Array:
        """The analytic gradient of the log-likelihood."""
        options = options if args else options | {"transformed": transformed}
        if not self._is_plain(args, options) or (
            self._has_fixed_params and not transformed
        ):
            return super().score(params, *args, **options)
        score = self._scores(self._whole(params, options)[None])[0]
        if not transformed:
            free = np.asarray(params, float)[None]
            score = score @ self._system.space.linearised(free)[1][0]
        if self._has_fixed_params and not options.get("includes_fixed"):
            return score[self._free_params_index]
        return score

    def score_obs(self, params: Array, *args: object, **options: object) -> Array:
        """The gradient of each period's log-likelihood."""
        if not (self._is_plain(args, options) and options.get("transformed", True)):
            return super().score_obs(params, *args, **options)
        params = self._whole(params, options)
        steps = self._steps(params)
        terms = [
            self.loglikeobs(x, includes_fixed=True, complex_step=True).imag
            for x in params + 1j * np.diag(steps)
        ]
        return np.transpose(terms) / steps

    def hessian(self, params: Array, *args: object, **options: object) -> Array:
        """The second derivatives of the log-likelihood, per period."""
        method = {"method": options.get("hessian_method", "approx")}
        if not (
            self._is_plain(args, method | options) and options.get("transformed", True)
        ):
            return super().hessian(params, *args, **options)
        params = self._whole(params, options)
        steps = self._steps(params)
        scores = self._scores(params + np.vstack([np.diag(steps), -np.diag(steps)]))
        hessian = np.subtract(*np.split(scores, 2)) / (2 * steps[:, None] * self.nobs)
        return (hessian + hessian.T) / 2
