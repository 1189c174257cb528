"""The compiled Kalman filter of statsmodels, and a smoother for many models at once."""

import copy
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from statsmodels.tsa.statespace._kalman_filter import dKalmanFilter
from statsmodels.tsa.statespace.initialization import Initialization
from statsmodels.tsa.statespace.simulation_smoother import SimulationSmoother

from panelcoint._common import Array
from panelcoint.dynamics._state_space._system import System
from panelcoint.dynamics._state_space._trends import Matrices
from panelcoint.numerics._linalg import transpose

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
        found = super()._initialize_filter(*args, **options)
        self._kalman_filters[found[0]].tolerance_diffuse = self.least
        return found

    def _filter(self, *args: object, **options: object) -> dKalmanFilter:
        compiled = super()._filter(*args, **options)
        if self.initialization is self.prior:
            terms, first = np.asarray(compiled.loglikelihood), self.correction
            # A filter that saves memory keeps only the sum.
            first = first if len(terms) > 1 else first.sum(keepdims=True)
            terms[: len(first)] += first
        return compiled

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


class Passes:
    """Runs a filter at many matrices in turn, without statsmodels' results objects,
    which cost more than the filter itself."""

    def __init__(self, system: System, mean: Array) -> None:
        self._ssm = ssm = Filter.of(system, np.arange(len(system.data.names)), mean)
        ssm["state_cov"] = np.eye(len(mean))
        self._filter = ssm._filter()
        # With holes, the filter moves the series that are present to the front.
        absent = np.isnan(system.data.values.T)
        order = np.argsort(absent, axis=1, kind="stable")
        self._used = ~np.take_along_axis(absent, order, axis=1)[:, None]
        self._design = ssm["design"][order][:, None]
        names = ("transition", "state_intercept", "state_cov")
        self._inputs = [ssm._representations["d"][name][..., 0] for name in names]
        self._inputs.append(np.asarray(ssm._statespaces["d"].initial_state_cov))
        self._terms = np.asarray(self._filter.loglikelihood)
        self._correction = ssm.correction.sum()

    def loglike(self, *matrices: Array) -> float:
        """That at one model's `Matrices`."""
        for place, matrix in zip(self._inputs, matrices, strict=True):
            place[...] = matrix
        self._filter()
        # The filter skips an observation that the model leaves no room for error.
        skipped = self._filter.nobs_kendog_univariate_singular
        return -np.inf if skipped else self._terms.sum() + self._correction

    def _outputs(self) -> Iterator[Array]:
        found = self._filter
        yield np.asarray(found.kalman_gain).T
        yield np.asarray(found.forecast_error).T
        yield np.diagonal(found.forecast_error_cov)
        yield np.asarray(found.predicted_state).T[:-1]
        yield np.asarray(found.predicted_state_cov).T[:-1]

    def _forward(self, matrices: Matrices) -> tuple[Array, list[Array]]:
        """Each model's likelihood, and its filter's outputs."""
        values = np.empty(len(matrices.transition))
        kept = [np.empty((len(x), len(values), *x.shape[1:])) for x in self._outputs()]
        for j, own in enumerate(zip(*matrices, strict=True)):
            values[j] = self.loglike(*own)
            for place, output in zip(kept, self._outputs(), strict=True):
                place[:, j] = output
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

    def next_state(self) -> tuple[Array, Array]:
        """The mean and covariance matrix of the state after the last period."""
        mean, covariance = (
            self._filter.predicted_state,
            self._filter.predicted_state_cov,
        )
        return np.array(mean[:, -1]), np.array(covariance[:, :, -1])
