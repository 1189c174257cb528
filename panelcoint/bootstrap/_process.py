"""The one process from which every bootstrap draws its panels.

It consists of B separate vector autoregressions of k states each,

    state[t] = A1 state[t - 1] + ... + Ap state[t - p] + inputs[t] + shock[t],

which start from zero, and of a linear map from the states to the observed variables.
Unit roots, stationarity, a cointegration rank and a regression with stationary errors
are different coefficients, inputs and maps. Every array has time as its last axis.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from panelcoint._common import Array
from panelcoint.bootstrap._shocks import Shocks
from panelcoint.inference._runner import NullGenerator
from panelcoint.numerics._autoregression import autoregress, cumulate, innovations
from panelcoint.panel._spans import Spans

# A decision that was made from the data, as the record of a null model shows it.
Choice = bool | int | float | str


@dataclass(frozen=True)
class Observation:
    """The linear map from the states to a dated panel.

    The states are cumulated, given their common factor, mixed and scaled, in that order
    and as far as those fields are given. The offset is added last.

    Attributes
    ----------
    offset : ndarray
        The fixed part of the panel, ``(N, K, T)``. The states move only the first
        variables, so any others are regressors that stay as they are here.
    first : ndarray, optional
        Each system's first period, ``(B,)``. If it is given, the states are changes,
        which are cumulated from that period on.
    loadings : ndarray, optional
        The loadings ``(N,)`` on a common factor. If they are given, system 0 is that
        factor, and entity i is system i + 1 plus ``loadings[i]`` times it.
    mixing : ndarray, optional
        A matrix ``(N, B k)`` that turns all states into entities of one variable.
    units : ndarray, optional
        Factors on the result, which broadcast to ``(N, k, T)``.
    """

    offset: Array
    first: Array | None = None
    loadings: Array | None = None
    mixing: Array | None = None
    units: Array | None = None

    def _moved(self, states: Array) -> Array:
        """Return the part of the panel's last periods that the `states` make."""
        size = len(states)
        n_periods = self.offset.shape[-1]
        if self.first is None:
            moved = states[..., -n_periods:]
        else:
            changes = states[..., 1 - n_periods :]
            if self.first.any():
                changes *= np.arange(n_periods - 1) >= self.first[:, None, None]
            moved = cumulate(np.zeros(changes.shape[1:3]), changes)
        if self.loadings is not None:
            moved = moved[:, 1:] + self.loadings[:, None, None] * moved[:, :1]
        if self.mixing is not None:
            series = np.ascontiguousarray(moved).reshape(size, -1, moved.shape[-1])
            moved = (self.mixing @ series)[:, :, None]
        if self.units is not None:
            moved *= self.units[..., -moved.shape[-1] :]
        return moved

    def __call__(self, states: Array, offset: Array) -> Array:
        """Map states to dated panels ``(size, N, K, T)``.

        Parameters
        ----------
        states : ndarray
            The states, ``(size, B, k, periods)``, which may be overwritten. They end
            with the sample. They may begin before it, as after a burn-in, or within it,
            as after starting values.
        offset : ndarray
            The fixed part to add, ``(N, K, T)``.
        """
        moved = self._moved(states)
        k, count = moved.shape[-2:]
        panels = np.empty((len(moved), *offset.shape))
        panels[:, :, k:] = offset[:, k:]
        panels[:, :, :k, :-count] = offset[:, :k, :-count]
        np.add(moved, offset[:, :k, -count:], out=panels[:, :, :k, -count:])
        return panels


@dataclass(frozen=True)
class Process:
    """A generator of dated panels ``(size, N, K, T)``.

    Attributes
    ----------
    coefficients : ndarray
        The matrices A1 to Ap side by side, ``(B, k, p k)``.
    shocks : Shocks
        The model of the shocks, whose last period is the sample's last.
    observation : Observation
        The map to the observed variables.
    inputs : ndarray, optional
        The fixed inputs ``(B, k, periods)``, which also end with the sample. Starting
        values are inputs in periods that have no shocks.
    choices : mapping
        The decisions that were made in fitting it, in words for the user.
    """

    coefficients: Array
    shocks: Shocks
    observation: Observation
    inputs: Array | None = None
    choices: Mapping[str, Choice] = field(default_factory=dict)

    @classmethod
    def from_start(
        cls,
        coefficients: Array,
        given: Array,
        shocks: Shocks,
        spans: Spans | None = None,
        mixing: Array | None = None,
    ) -> "Process":
        """Build autoregressions in levels that begin at observed values.

        Parameters
        ----------
        coefficients : ndarray
            The autoregressions, ``(B, k, p k)``.
        given : ndarray
            The starting values and, after them, the inputs, aligned ``(B, k, T)``.
        shocks : Shocks
            The shocks of the periods after the starting values.
        spans : Spans, optional
            Where the systems begin and end, if they differ in that.
        mixing : ndarray, optional
            The matrix ``(N, B k)`` of the `Observation`.
        """
        n_periods = given.shape[-1]
        start = n_periods - shocks.n_periods
        inputs = given.copy()
        inputs[..., :start] = innovations(given[..., :start], coefficients)
        shape = given.shape if mixing is None else (len(mixing), 1, n_periods)
        observation = Observation(np.zeros(shape), mixing=mixing)
        if spans is not None and not spans.balanced:
            inputs = spans.date(spans.clip(inputs))
            shocks = replace(shocks, scale=spans.later(start).present[:, None])
            observation = replace(observation, units=spans.present[:, None])
        return cls(coefficients, shocks, observation, inputs)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.observation.offset.shape

    @property
    def order(self) -> int:
        return self.coefficients.shape[2] // self.coefficients.shape[1]

    def observed_as(self, **parts: Array | None) -> "Process":
        """Return this process with some fields of its `Observation` replaced."""
        return replace(self, observation=replace(self.observation, **parts))  # type: ignore[arg-type]

    def plus(self, fixed: Array) -> "Process":
        """Return this process with a `fixed` dated panel added to its draws."""
        return self.observed_as(offset=self.observation.offset + fixed)

    def beside(self, regressors: Array) -> "Process":
        """Return this process with dated `regressors` ``(N, k, T)`` appended."""
        offset = np.concatenate([self.observation.offset, regressors], axis=1)
        return self.observed_as(offset=offset)

    def noting(self, choices: Mapping[str, Choice]) -> "Process":
        """Return this process with further `choices` on record."""
        return replace(self, choices={**self.choices, **choices})

    def _states(self, pushes: Array) -> Array:
        """Run the autoregressions on inputs or shocks ``(size, B, k, periods)``.

        `pushes` may be overwritten, and the states have the same shape.
        """
        return autoregress(np.moveaxis(pushes, 0, -1), self.coefficients)

    @cached_property
    def expected(self) -> Array:
        """The panel ``(N, K, T)`` without shocks, which is the mean of the draws."""
        offset = self.observation.offset
        if self.inputs is None:
            return offset
        return self.observation(self._states(self.inputs[None].copy()), offset)[0]

    def driven_by(self, shocks: Array) -> Array:
        """Return the panels that given `shocks` ``(size, B, k, periods)`` generate.

        The shocks may be overwritten.
        """
        # The process is linear, so the response to the inputs is computed only once.
        return self.observation(self._states(shocks), self.expected)

    def __call__(self, rng: np.random.Generator, size: int) -> Array:
        return self.driven_by(self.shocks(rng, size))


@dataclass(frozen=True)
class Restarted(Process):
    """A process whose states begin again from zero at each of the periods `starts`.

    Its shocks and its inputs cover the whole sample.
    """

    starts: Sequence[int] = ()

    def _states(self, pushes: Array) -> Array:
        parts = np.split(pushes, self.starts, axis=-1)
        return np.concatenate([Process._states(self, x.copy()) for x in parts], axis=-1)


@dataclass(frozen=True)
class Mixture:
    """A generator that takes each draw from one of several `processes`, at random.

    Their parameters are spread around those of the `central` one. This gives the draws
    the uncertainty about the parameters, which a single process cannot have.
    """

    central: Process
    processes: Sequence[NullGenerator]

    @property
    def shape(self) -> tuple[int, ...]:
        return self.processes[0].shape

    def __call__(self, rng: np.random.Generator, size: int) -> Array:
        picked = rng.integers(len(self.processes), size=size)
        chosen, counts = np.unique(picked, return_counts=True)
        pairs = zip(chosen, counts, strict=True)
        return np.concatenate([self.processes[j](rng, count) for j, count in pairs])
