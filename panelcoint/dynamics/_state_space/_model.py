"""The state-space form that the three models share: trend, cycle and irregular."""

import copy
from dataclasses import replace
from typing import ClassVar, Generic, NamedTuple, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from statsmodels.tsa.statespace import kalman_smoother
from statsmodels.tsa.statespace.mlemodel import MLEModel
from statsmodels.tsa.statespace.simulation_smoother import SimulationSmoother

from panelcoint._common import Array, flag, listed, whole_number
from panelcoint._exceptions import (
    ConvergenceWarning,
    InfeasibleTestError,
    PanelDataError,
)
from panelcoint._remedies import FEWER_SERIES, leaving_out, refusal, setting
from panelcoint._types import (
    Data,
)
from panelcoint._warn import warn
from panelcoint.base._docs import documented
from panelcoint.base._model import Model, Options
from panelcoint.base._regressors import (
    refuse_collinear_series,
)
from panelcoint.base._rules import (
    too_few_periods,
)
from panelcoint.dynamics._results import StateProcess
from panelcoint.dynamics._state_space._fit import ComponentsFit
from panelcoint.dynamics._state_space._optimise import Maximum, maximise
from panelcoint.dynamics._state_space._parameters import Bounded, Covariance, Free
from panelcoint.panel._panel import refuse_degenerate
from panelcoint.panel._sample import Needs

MAX_PARAMETERS = 300
MAX_ROOT = 0.9999
# The prior variance of the trend's states, in variances of the differences. A larger
# one would lose more to rounding in the smoother than it gained in the likelihood.
_DIFFUSE = 1e6

_SIMPLER = [setting(cycle=False), setting(cycle=False, irregular=False)]
_COMPILED = (
    "_representations",
    "_statespaces",
    "_kalman_filters",
    "_kalman_smoothers",
    "_simulators",
)

_Results = TypeVar("_Results")


class Matrices(NamedTuple):
    """What the parameters set, with their leading axes; or derivatives by these."""

    transition: Array
    intercept: Array
    shocks: Array
    initial: Array


class ComponentsModel(Model, MLEModel, Generic[_Results]):
    """Series that are a trend plus similar cycles and an irregular.

    The states are the levels, the slopes, the cycles, their auxiliaries and the
    irregulars. With the irregular among the states, one smoother pass gives the
    whole score, holes or none. A subclass fills in the levels and slopes.

    Inside, the series stand in an order that their values decide, so that the order
    of the columns cannot lead the optimiser to another peak.
    """

    _needs = Needs(
        holes=True,
        joint=True,
        stochastic=False,
        limit=(25, "Model groups of them."),
        trends=(),
    )
    _no_intercept = None
    _title: ClassVar[str]
    ssm: SimulationSmoother
    _current: Array | None = None

    def __init__(
        self, options: Options, endog: Data, *, benchmark_is_contrast: bool = True
    ) -> None:
        Model.__init__(
            self, options, endog, benchmark_is_contrast=benchmark_is_contrast
        )
        sample = self._sample
        panel, absent = sample.panel, ~sample.panel.observed
        if sample.basis is not None:
            absent = (sample.basis.matrix != 0) @ absent
        values = np.where(absent, np.nan, sample.series)
        counts = (~np.isnan(values)).sum(axis=1)
        if counts.min() < 8:
            what = "" if sample.contrasts is None else "the gap of "
            short = sample.labels[counts < 8]
            raise too_few_periods(
                f"{what}{listed(short)} must have at least 8 observations",
                leaving_out(short),
            )
        filled = pd.DataFrame(values.T).interpolate(limit_area="inside").to_numpy().T
        shown = replace(panel, values=filled[:, None], entities=sample.labels)
        refuse_degenerate(shown, np.nanmax(np.abs(panel.values)))
        changes = np.diff(filled)
        changes = np.nan_to_num(changes - np.nanmean(changes, axis=1, keepdims=True))
        refuse_collinear_series(changes, sample.labels)
        sizes = np.sqrt((changes**2).sum(axis=1) / (counts - 1))
        self._order = sizes.argsort()
        self._series, self._scales = values[self._order], sizes[self._order]
        self._names = [str(label) for label in sample.labels[self._order]]
        self._change_covariance = np.atleast_2d(np.corrcoef(changes[self._order]))
        self._change_covariance *= np.outer(self._scales, self._scales)
        self._filled = pd.DataFrame(filled[self._order].T).ffill().bfill().to_numpy().T

    def _build(
        self,
        blocks: dict[str, Free],
        slope_names: list[str],
        cycle: bool,
        irregular: bool,
    ) -> None:
        """Add the cycle and the irregular to the trend's `blocks`, and set up."""
        n, t = self._series.shape
        self._blocks, self._n_trend = blocks, n + len(slope_names)
        self._state_labels = [f"level.{name}" for name in self._names] + slope_names
        parts = ["cycle", "cycle.auxiliary"] * flag("cycle", cycle)
        parts += ["irregular"] * flag("irregular", irregular)
        self._states = {"trend": slice(0, n)}
        for part in parts:
            start = len(self._state_labels)
            self._states[part] = slice(start, start + n)
            self._state_labels += [f"{part}.{name}" for name in self._names]
        if cycle:
            blocks["damping"] = Bounded(["damping"], 0.999)
            # A cycle longer than the sample could not be told from the trend.
            blocks["frequency"] = Bounded(
                ["frequency"], np.pi - 2 * np.pi / t, 2 * np.pi / t
            )
            blocks["cycle"] = Covariance("cycle", self._names, self._scales)
        if irregular:
            blocks["irregular"] = Covariance("irregular", self._names, self._scales)
        self._edges = np.cumsum([len(block.names) for block in blocks.values()])
        self._check_size(int(self._edges[-1]))
        size = len(self._state_labels)
        # The filter has thresholds in the units of its observations, so these are
        # scaled. The states and parameters keep the units of the data.
        back, unit = self._order.argsort(), np.eye(size)
        sizes = self._scales[back, None]
        MLEModel.__init__(self, (self._series[back] / sizes).T, k_states=size)
        observed = [unit[at] for part, at in self._states.items() if "aux" not in part]
        self._design = np.sum(observed, axis=0)[back]
        self["design"], self["selection"] = self._design / sizes, unit
        # One series at a time: a joint update loses its digits to a shared diffuse
        # slope.
        self.ssm.filter_univariate = True
        self.ssm.tolerance = 0
        self._scale_term = np.log(self._scales) @ (~np.isnan(self._series)).sum(axis=1)
        self._prior_mean = np.r_[self._filled[:, 0], np.zeros(size - n)]
        self._prior_mean[n : self._n_trend] = np.diff(self._filled).mean()
        scales = np.r_[self._scales, np.full(self._n_trend - n, self._scales.max())]
        self._prior_variance = _DIFFUSE * scales**2

    def _check_size(self, count: int) -> None:
        if count > MAX_PARAMETERS:
            raise refusal(
                InfeasibleTestError,
                f"{len(self._names)} series need {count} parameters; the limit is "
                f"{MAX_PARAMETERS}.",
                _SIMPLER,
                FEWER_SERIES,
            )
        available = int((~np.isnan(self._series)).sum()) - self._n_trend
        if available <= count or len(self._series) > self._series.shape[1] - 3:
            raise too_few_periods(
                f"{available} usable observations for {count} parameters",
                _SIMPLER,
                FEWER_SERIES,
            )

    def __getstate__(self) -> dict[str, object]:
        """Without statsmodels' compiled filters, whose copies would go on reading
        matrices that the copied model no longer updates."""
        ssm = copy.copy(self.ssm)
        for name in _COMPILED:
            setattr(ssm, name, {})
        ssm.initialization = None
        return vars(self) | {"ssm": ssm}

    def __setstate__(self, state: dict[str, object]) -> None:
        self.__dict__.update(state)
        self.ssm = copy.deepcopy(self.ssm)
        if self._current is not None:
            self.update(self._current)

    def _trend(self, parts: dict[str, Array], matrices: Matrices) -> None:
        """Write the levels' and slopes' dynamics into `matrices`."""
        raise NotImplementedError

    def _trend_start(self, roughness: float) -> dict[str, Array]:
        """Starting values for the trend's blocks."""
        raise NotImplementedError

    def _by_block(self, method: str, vector: Array) -> dict[str, Array]:
        pieces = np.split(np.asarray(vector), self._edges[:-1], axis=-1)
        pairs = zip(self._blocks.items(), pieces, strict=True)
        return {name: getattr(block, method)(piece) for (name, block), piece in pairs}

    def _matrices(self, params: Array) -> Matrices:
        parts, size = self._by_block("value", params), self.k_states
        square = np.zeros((3, *params.shape[:-1], size, size), params.dtype)
        found = Matrices(square[0], np.zeros_like(square[0, ..., 0]), *square[1:])
        self._trend(parts, found)
        trend = np.arange(self._n_trend)
        found.initial[..., trend, trend] = self._prior_variance
        if "cycle" in parts:  # eq. 2.8
            own, other = self._states["cycle"], self._states["cycle.auxiliary"]
            damping, angle = parts["damping"][..., None], parts["frequency"][..., None]
            unit = damping * np.eye(len(self._names))
            for first, second, sign in ((own, other, 1), (other, own, -1)):
                found.transition[..., first, first] = np.cos(angle) * unit
                found.transition[..., first, second] = sign * np.sin(angle) * unit
                found.shocks[..., first, first] = parts["cycle"]
                found.initial[..., first, first] = parts["cycle"] / (1 - damping**2)
        if "irregular" in parts:
            own = self._states["irregular"]
            found.shocks[..., own, own] = found.initial[..., own, own] = parts[
                "irregular"
            ]
        return found

    def _starts(self) -> list[Array]:
        """Short and long cycles: large with a smooth trend, small with a rough one."""
        t, starts = self._series.shape[1], []
        periods = np.geomspace(5, min(t / 2, 40), 4) if "cycle" in self._blocks else [t]
        for period in periods:
            for roughness, damping, share in ((0.01, 0.85, 0.4), (0.2, 0.95, 0.05)):
                parts = self._trend_start(roughness) | {
                    "damping": np.array([damping]),
                    "frequency": np.array([2 * np.pi / period]),
                    "cycle": share * self._change_covariance,
                    "irregular": (0.5 - share) / 2 * self._change_covariance,
                }
                pieces = [
                    block.entries(parts[name])
                    if isinstance(block, Covariance)
                    else parts[name]
                    for name, block in self._blocks.items()
                ]
                starts.append(np.concatenate(pieces))
        return starts

    @property
    def param_names(self) -> list[str]:
        return [name for block in self._blocks.values() for name in block.names]

    @property
    def state_names(self) -> list[str]:
        return self._state_labels

    @property
    def start_params(self) -> Array:
        return self._starts()[0]

    def transform_params(self, unconstrained: Array) -> Array:
        return np.concatenate(
            [*self._by_block("constrain", unconstrained).values()], -1
        )

    def untransform_params(self, constrained: Array) -> Array:
        return np.concatenate(
            [*self._by_block("unconstrain", constrained).values()], -1
        )

    def update(self, params: Array, *args: object, **options: object) -> Array:
        params = super().update(params, *args, **options)
        self._current, matrices = params, self._matrices(params)
        self["transition"], self["state_cov"] = matrices.transition, matrices.shocks
        self["state_intercept"] = matrices.intercept
        self.ssm.initialize_known(self._prior_mean, matrices.initial)
        return params

    @property
    def _correction(self) -> float:
        """What takes the prior's size and the scaling out of the likelihood."""
        return np.log(self._prior_variance).sum() / 2 - self._scale_term

    def loglike(self, params: Array, *args: object, **options: object) -> float:
        """The diffuse log-likelihood at `params`."""
        return super().loglike(params, *args, **options) + self._correction

    def _value_and_score(self, vector: Array, transformed: bool) -> tuple[float, Array]:
        """The log-likelihood and its gradient, from one pass of the smoother.

        Koopman and Shephard (1992) give the derivatives by the covariance matrices;
        those by the transition follow from the same smoothed quantities.
        """
        to_params = (lambda x: x) if transformed else self.transform_params
        self.update(to_params(vector))
        output = self.ssm.smooth(
            smoother_output=kalman_smoother.SMOOTHER_STATE
            | kalman_smoother.SMOOTHER_STATE_COV,
            update_representation=False,
        )
        r, big_n = (
            output.scaled_smoothed_estimator,
            output.scaled_smoothed_estimator_cov,
        )
        r_0 = output.scaled_smoothed_estimator_presample
        n_0 = output.scaled_smoothed_estimator_cov_presample
        carried = self["transition"] @ output.filtered_state_cov.T
        slopes = Matrices(
            r @ output.smoothed_state.T - (big_n.T @ carried).sum(axis=0),
            r.sum(axis=1),
            (r @ r.T - big_n.sum(axis=-1)) / 2,
            (np.outer(r_0, r_0) - n_0) / 2,
        )
        # A complex step gives the matrices' own derivatives, exactly and all at once.
        moved = self._matrices(to_params(vector + 1e-60j * np.eye(len(vector))))
        score = sum(
            change.imag.reshape(len(vector), -1) @ slope.ravel()
            for change, slope in zip(moved, slopes, strict=True)
        )
        return output.llf_obs.sum() + self._correction, 1e60 * np.asarray(score)

    def score(
        self, params: Array, *args: object, transformed: bool = True, **options: object
    ) -> Array:
        """The analytic gradient of the log-likelihood."""
        return self._value_and_score(np.asarray(params, float), transformed)[1]

    def _objective(self, free: Array) -> tuple[float, Array]:
        try:
            with np.errstate(all="ignore"):
                value, score = self._value_and_score(free, False)
        except np.linalg.LinAlgError:
            value, score = np.nan, free
        finite = np.isfinite(value) and np.isfinite(score).all()
        # In units of the differences, so that scaling the data changes no step.
        return (
            (value - self._correction, score)
            if finite
            else (-1e12, np.zeros(len(free)))
        )

    def _maximise(
        self, starts: list[Array], maxiter: int, progress: bool | None
    ) -> Maximum:
        free = [self.untransform_params(start) for start in starts]
        return maximise(self._objective, free, maxiter, progress)

    def _fitted(self, found: Maximum) -> ComponentsFit:
        params, back = self.transform_params(found.point), self._order.argsort()
        steps = 1e-60j * np.eye(len(params))
        jacobian = 1e60 * self.transform_params(found.point + steps).imag.T
        bound = np.concatenate([*self._by_block("at_boundary", params).values()])
        flat = np.linalg.norm(jacobian @ found.flat, axis=1)
        self.update(params)
        output, matrices, unit = (
            self.ssm.smooth(),
            self._matrices(params),
            np.eye(self.k_states),
        )
        pieces = zip(
            self._blocks.items(), np.split(params, self._edges[:-1]), strict=True
        )
        return ComponentsFit(
            model=self,
            sample=self._sample,
            title=self._title,
            names=self.param_names,
            params=params,
            covariance=jacobian @ found.covariance @ jacobian.T,
            at_boundary=bound,
            unidentified=~bound & (flat > 0.1 * np.linalg.norm(jacobian, axis=1)),
            converged=found.converged,
            llf=float(output.llf_obs.sum() + self._correction),
            series=self._series[back],
            scales=self._scales[back],
            smoothed=output,
            process=StateProcess(
                self._design,
                matrices.transition,
                matrices.intercept,
                matrices.shocks,
                output.predicted_state[:, -1],
                output.predicted_state_cov[..., -1],
            ),
            loadings={
                part: unit[at][back]
                for part, at in self._states.items()
                if "aux" not in part
            },
            ranks={
                name: (block.rank(piece), len(block.scales))
                for (name, block), piece in pieces
                if isinstance(block, Covariance)
            },
        )

    def _results(self, fit: ComponentsFit) -> _Results:
        raise NotImplementedError

    @documented
    def fit(
        self,
        *,
        start_params: pd.Series | ArrayLike | None = None,
        maxiter: int = 2000,
        progress: bool | None = None,
    ) -> _Results:
        """Estimate the model by maximum likelihood, from several starting values.

        A fit that does not converge says so in its summary and with a
        `ConvergenceWarning`.

        Parameters
        ----------
        start_params : Series or array_like, optional
            Start from these alone, in the order of ``param_names`` or by label.
        maxiter : int
            The most steps of one climb. Zero gives the results at `start_params`.
        progress : bool, optional
            Whether to show a bar; by default after two seconds.

        Examples
        --------
        %(regions)s
        >>> pc.GapUC(regions["Southeast"] - regions["Mideast"]).fit().converged
        True
        """
        starts = self._starts()
        if start_params is not None:
            if isinstance(start_params, pd.Series):
                start_params = start_params.reindex(self.param_names)
            starts = [np.asarray(start_params, float)]
            if starts[0].shape != (len(self.param_names),) or np.isnan(starts[0]).any():
                raise PanelDataError(
                    "start_params needs one number for each of "
                    f"{listed(self.param_names, 12)}."
                )
        found = self._maximise(starts, whole_number("maxiter", maxiter), progress)
        results = self._results(self._fitted(found))
        if maxiter and not found.converged:
            warn(
                ConvergenceWarning(
                    "The likelihood did not reach a maximum. Raise maxiter, or "
                    "simplify the model (cycle=False, irregular=False, fewer series)."
                )
            )
        return results
