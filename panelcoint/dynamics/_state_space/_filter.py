"""The compiled Kalman filter of statsmodels, and a smoother for many models at once."""

import copy
from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from statsmodels.tsa.statespace.initialization import Initialization
from statsmodels.tsa.statespace.kalman_filter import FilterResults
from statsmodels.tsa.statespace.simulation_smoother import SimulationSmoother

from panelcoint._common import Array
from panelcoint.dynamics._state_space._system import System
from panelcoint.dynamics._state_space._trends import Matrices
from panelcoint.numerics._linalg import dot, transpose

_COMPILED = (
    "_representations",
    "_statespaces",
    "_kalman_filters",
    "_kalman_smoothers",
    "_simulators",
)


class Filter(SimulationSmoother):
    """The filter of statsmodels, with thresholds that suit the units of the data.

    Diffuse states start with a large variance. While that `prior` is in use, its size
    is taken out of the likelihood, which then equals the exact diffuse one.
    """

    prior: Initialization = None
    # The variance below which an error counts as none.
    least = 1e-10

    @classmethod
    def of(cls, system: System, order: Array, mean: Array) -> "Filter":
        """One for the system's series in this `order`, with states that start around
        `mean`; any states beyond the system's are not observed."""
        values, size = system.data.values[order], len(mean)
        found = cls(len(values), size, nobs=values.shape[1])
        found.bind(np.ascontiguousarray(values.T))
        found["design"] = np.pad(
            system.design[order], ((0, 0), (0, size - system.size))
        )
        found["selection"] = np.eye(size)
        # One series at a time: a joint update loses its digits to a shared slope.
        found.filter_univariate, found.tolerance = True, 0
        found.least = 1e-10 * system.data.scales.min() ** 2
        found.initialize_known(mean, np.eye(size))
        found.prior = found.initialization
        periods = np.arange(len(system.diffuse)) // len(values)
        found.correction = np.bincount(periods, np.log(system.diffuse) / 2)
        return found

    def _initialize_filter(self, *args: object, **options: object) -> tuple[str, ...]:
        """Set the threshold `least`, for which statsmodels has no public option.

        If a later statsmodels lacks this hook, its own threshold of 1e-10 applies,
        which differs only for series whose changes are as small as 1e-5.
        """
        found = super()._initialize_filter(*args, **options)
        with suppress(AttributeError):
            self._kalman_filters[found[0]].tolerance_diffuse = self.least
        return found

    def _corrections(self, options: Mapping[str, object]) -> Array:
        """What takes the size of the prior out of each period's likelihood."""
        terms = np.zeros(self.nobs)
        if self.initialization is self.prior:
            terms[: len(self.correction)] = self.correction
        burn = options.get("loglikelihood_burn") or self.loglikelihood_burn
        return terms * (np.arange(self.nobs) >= np.asarray(burn))

    def _corrected(
        self, results: FilterResults, options: Mapping[str, object]
    ) -> FilterResults:
        terms = self._corrections(options)
        results.llf += terms.sum()
        # A filter that saves memory keeps only the sum.
        if results.llf_obs is not None:
            results.llf_obs = results.llf_obs + terms
        return results

    def filter(self, *args: object, **options: object) -> FilterResults:
        return self._corrected(super().filter(*args, **options), options)

    def smooth(self, *args: object, **options: object) -> FilterResults:
        return self._corrected(super().smooth(*args, **options), options)

    def loglike(self, **options: object) -> float:
        return super().loglike(**options) + self._corrections(options).sum()

    def loglikeobs(self, **options: object) -> Array:
        return super().loglikeobs(**options) + self._corrections(options)

    def __getstate__(self) -> dict[str, object]:
        """Without the compiled filters, whose copies would go on reading matrices that
        the copy no longer updates."""
        return vars(self) | {name: {} for name in _COMPILED}

    def __copy__(self) -> "Filter":
        return copy.deepcopy(self)


class Smoothed(NamedTuple):
    """What a pass forward and one back leave of B models, with time as the first axis.

    `rows` take an error in the predicted state to the standardised innovations, and
    `steps` to the next period's. They are Z over the root of F, and L, in Durbin and
    Koopman (2012, section 4.4), whose `r` starts in period zero. `derivatives` are
    those of the likelihood `values` by the matrices.
    """

    values: Array
    rows: Array
    steps: Array
    r: Array
    states: Array
    derivatives: Matrices

    def innovations(self, pushes: Array) -> Array:
        """The innovations ``(B, T * N, K)`` of K paths of the state that have only
        these `pushes` ``(T, B, M, K)`` for shocks, which are overwritten."""
        for step, before, after in zip(self.steps, pushes, pushes[1:], strict=False):
            after += step @ before
        found = (self.rows @ pushes).swapaxes(0, 1)
        return found.reshape(len(found), -1, found.shape[-1])


class _Outputs(NamedTuple):
    """What a filter that takes one series at a time leaves, with time first.

    In each period, the series that are present come first.
    """

    gains: Array
    errors: Array
    error_variances: Array
    predicted_states: Array
    predicted_covariances: Array


class _DirectRun:
    """Runs statsmodels' compiled filter directly, which is not part of its public
    interface. The public results objects cost more than the filter itself."""

    def __init__(self, ssm: Filter) -> None:
        self._ssm = ssm
        self._filter = ssm._filter()
        names = ("transition", "state_intercept", "state_cov")
        self._inputs = [ssm._representations["d"][name][..., 0] for name in names]
        self._inputs.append(np.asarray(ssm._statespaces["d"].initial_state_cov))
        self._terms = np.asarray(self._filter.loglikelihood)
        # A trial run, so that anything that is missing is missed now.
        self(*self._inputs)
        self.outputs()

    def __call__(self, *matrices: Array) -> float:
        for place, matrix in zip(self._inputs, matrices, strict=True):
            place[...] = matrix
        self._filter()
        # The filter skips an observation that the model leaves no room for error.
        skipped = self._filter.nobs_kendog_univariate_singular
        return -np.inf if skipped else self._terms.sum()

    def outputs(self) -> _Outputs:
        found = self._filter
        return _Outputs(
            np.asarray(found.kalman_gain).T,
            np.asarray(found.forecast_error).T,
            np.diagonal(found.forecast_error_cov),
            np.asarray(found.predicted_state).T,
            np.asarray(found.predicted_state_cov).T,
        )


class _PublicRun:
    """Gives the same as `_DirectRun`, more slowly, from the public interface alone.

    Parameters
    ----------
    design, values : ndarray
        Each period's design ``(T, N, M)`` and observations ``(T, N)``, with the series
        that are present first.
    """

    def __init__(self, ssm: Filter, mean: Array, design: Array, values: Array) -> None:
        self._ssm = ssm
        self._mean = mean
        self._design = design
        self._values = values

    def __call__(self, *matrices: Array) -> float:
        ssm = self._ssm
        ssm["transition"], ssm["state_intercept"], ssm["state_cov"], initial = matrices
        ssm.initialize_known(self._mean, initial)
        results = ssm.filter()
        predicted = (results.predicted_state.T, results.predicted_state_cov.T)
        # The public gains are those of a joint update, so each period's steps are
        # taken again here (Durbin and Koopman 2012, section 6.4).
        state, covariance = (x[:-1].copy() for x in predicted)
        present = ~np.isnan(self._values)
        gains = np.zeros(self._design.shape)
        errors = np.zeros(present.shape)
        variances = np.ones(present.shape)
        for j, used in enumerate(present.T):
            row = self._design[:, j] * used[:, None]
            shared = dot(covariance, row[:, None])
            variances[used, j] = dot(row, shared)[used]
            errors[used, j] = (self._values[:, j] - dot(row, state))[used]
            gains[:, j] = shared / variances[:, j, None]
            state += gains[:, j] * errors[:, j, None]
            covariance -= gains[:, j, :, None] * shared[:, None]
        self._outputs = _Outputs(gains, errors, variances, *predicted)
        return results.llf if (variances > ssm.least).all() else -np.inf

    def outputs(self) -> _Outputs:
        return self._outputs


class Passes:
    """Runs a filter at many matrices in turn."""

    def __init__(self, system: System, mean: Array) -> None:
        ssm = Filter.of(system, np.arange(len(system.data.names)), mean)
        ssm["state_cov"] = np.eye(len(mean))
        # With holes, the filter moves the series that are present to the front.
        order = np.argsort(np.isnan(system.data.values.T), axis=1, kind="stable")
        values = np.take_along_axis(system.data.values.T, order, axis=1)
        self._order = order
        self._used = ~np.isnan(values)[:, None]
        self._design = ssm["design"][order][:, None]
        self._correction = ssm.correction.sum()
        self._run: _DirectRun | _PublicRun
        try:
            self._run = _DirectRun(ssm)
        except (AttributeError, KeyError, TypeError):
            self._run = _PublicRun(ssm, mean, self._design[:, 0], values)

    def loglike(self, *matrices: Array) -> float:
        """The log-likelihood at one model's `Matrices`."""
        return self._run(*matrices) + self._correction

    def _forward(self, matrices: Matrices) -> tuple[Array, list[Array]]:
        """Each model's likelihood, and its filter's outputs."""
        values = np.empty(len(matrices.transition))
        kept: list[Array] = []
        t = len(self._used)
        for j, own in enumerate(zip(*matrices, strict=True)):
            values[j] = self.loglike(*own)
            outputs = self._run.outputs()
            kept = kept or [np.empty((t, len(values), *x.shape[1:])) for x in outputs]
            for place, output in zip(kept, outputs, strict=True):
                place[:, j] = output[:t]
        return values, kept

    def smooth(self, matrices: Matrices) -> Smoothed:
        """Filter and smooth a stack of models.

        The filter takes one series at a time. Joining each period's steps first leaves
        two matrix products a period, where statsmodels' smoother has two for each
        series. Koopman and Shephard (1992) give the derivatives by the covariance
        matrices; those by the transition follow from the same quantities.
        """
        values, (gains, errors, sizes, means, covariances) = self._forward(matrices)
        (t, count, n, size), transition = gains.shape, matrices.transition
        gains *= self._used[..., None]
        overlap = self._design @ transpose(gains)
        # The matrices carry the innovations, and then r, as a last column.
        news = np.empty((t, count, n, size + 1))
        news[..., :-1], news[..., -1] = self._design, np.where(self._used, errors, 0)
        rows = news[..., :-1]
        for j in range(1, n):
            rows[:, :, j] -= (overlap[:, :, j, None, :j] @ rows[:, :, :j])[:, :, 0]
        steps = np.zeros((t, count, size + 1, size + 1))
        steps[..., -1, -1] = 1.0
        within = steps[..., :-1, :-1]
        np.subtract(transition, transition @ transpose(gains) @ rows, out=within)
        news *= np.where(self._used, sizes, np.inf)[..., None] ** -0.5
        sums = np.empty((t + 1, count, size, size + 1))
        np.matmul(transpose(rows), news, out=sums[:-1])
        sums[-1], carried = 0.0, np.empty_like(sums[1:])
        back = transpose(within)
        for j in reversed(range(t)):
            np.matmul(sums[j + 1], steps[j], out=carried[j])
            sums[j] += back[j] @ carried[j]
        r, big_n = sums[..., -1].copy(), sums[..., :-1]
        states = means + (covariances @ r[:-1, ..., None])[..., 0]
        later = r[1:].transpose(1, 2, 0)
        derivatives = Matrices(
            later @ states.swapaxes(0, 1)
            - (carried[..., :-1] @ covariances).sum(axis=0),
            later.sum(axis=-1),
            (later @ transpose(later) - big_n[1:].sum(axis=0)) / 2,
            (r[0, :, :, None] * r[0, :, None] - big_n[0]) / 2,
        )
        return Smoothed(values, rows, within, r, states, derivatives)

    def resampled(self, matrices: Matrices, signs: Array) -> Array:
        """The series ``(N, T)`` that one model would have given, had each period's
        innovations been multiplied by its entry of `signs` (Stoffer and Wall 1991)."""
        self.loglike(*matrices)
        outputs = self._run.outputs()
        state = outputs.predicted_states[0].copy()
        values = np.full(self._order.shape[::-1], np.nan)
        for t, sign in enumerate(signs):
            for j in np.flatnonzero(self._used[t, 0]):
                error = sign * outputs.errors[t, j]
                values[self._order[t, j], t] = self._design[t, 0, j] @ state + error
                state += outputs.gains[t, j] * error
            state = matrices.transition @ state + matrices.intercept
        return values

    def next_state(self) -> tuple[Array, Array]:
        """The mean and covariance matrix of the state after the last period."""
        found = self._run.outputs()
        return found.predicted_states[-1].copy(), found.predicted_covariances[
            -1
        ].T.copy()
