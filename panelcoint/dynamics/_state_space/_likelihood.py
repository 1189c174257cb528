"""The likelihood and its gradient, from the compiled Kalman filter of statsmodels."""

import copy

import numpy as np
from statsmodels.tsa.statespace import kalman_smoother
from statsmodels.tsa.statespace._kalman_filter import dKalmanFilter
from statsmodels.tsa.statespace.initialization import Initialization
from statsmodels.tsa.statespace.simulation_smoother import SimulationSmoother

from panelcoint._common import Array
from panelcoint.dynamics._state_space._parameters import Space
from panelcoint.dynamics._state_space._system import System
from panelcoint.dynamics._state_space._trends import Matrices

# The size of a complex step.
STEP = 1e-60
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


class Passes:
    """Runs a filter at many matrices in turn, without statsmodels' results objects,
    which cost more than the filter itself."""

    def __init__(self, system: System, mean: Array) -> None:
        self._ssm = ssm = Filter.of(system, np.arange(len(system.data.names)), mean)
        ssm["state_cov"] = np.eye(len(mean))
        self._filter = ssm._filter()
        self._smoother = ssm._smooth(
            kalman_smoother.SMOOTHER_STATE | kalman_smoother.SMOOTHER_STATE_COV
        )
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

    def derivatives(self) -> Matrices:
        """Those of the last likelihood by the matrices.

        Koopman and Shephard (1992) give those by the covariance matrices; those by the
        transition follow from the same smoothed quantities.
        """
        self._smoother()
        r = np.asarray(self._smoother.scaled_smoothed_estimator)
        big_n = np.asarray(self._smoother.scaled_smoothed_estimator_cov).T
        (first, later), size = (r[:, 0], r[:, 1:]), len(r)
        states = np.asarray(self._smoother.smoothed_state)
        carried = self._inputs[0] @ np.asarray(self._filter.filtered_state_cov).T
        return Matrices(
            later @ states.T
            - big_n[1:].reshape(-1, size).T @ carried.reshape(-1, size),
            later.sum(axis=1),
            (later @ later.T - big_n[1:].sum(axis=0)) / 2,
            (first[:, None] * first - big_n[0]) / 2,
        )

    def next_state(self) -> tuple[Array, Array]:
        """The mean and covariance matrix of the state after the last period."""
        mean, covariance = (
            self._filter.predicted_state,
            self._filter.predicted_state_cov,
        )
        return np.array(mean[:, -1]), np.array(covariance[:, :, -1])


class Likelihood:
    """That of a `system` as a function of the free numbers of a `space`.

    It is in units of the differences, so that scaling the data changes no step of an
    optimiser; `offset` takes it back to the data's.
    """

    def __init__(self, system: System, space: Space | None = None) -> None:
        self.system, self.space = system, space or system.space
        self.passes = Passes(system, self.prior_mean())
        data = system.data
        counts = (~np.isnan(data.values)).sum(axis=1)
        self.offset = np.log(system.diffuse).sum() / 2 - np.log(data.scales) @ counts

    def prior_mean(self) -> Array:
        return self.system.prior_mean

    def matrices(self, params: Array) -> Matrices:
        return self.system.matrices(params)

    def _valid(self, values: Array, params: Array) -> Array:
        valid = np.isfinite(values) & self.space.allows(params)
        return np.where(valid, values - self.offset, -np.inf)

    def values(self, points: Array) -> Array:
        """The likelihood at `points` ``(B, K)``; minus infinity where there is none."""
        with np.errstate(all="ignore"):
            params = self.space.constrain(points)
            matrices = zip(*self.matrices(params), strict=True)
            values = np.array([self.passes.loglike(*x) for x in matrices])
            return self._valid(values, params)

    def along(self, moved: Array) -> tuple[Array, Array]:
        """The likelihood in the data's units, and its derivatives, given parameters
        ``(B, K, K)`` with a complex step in each of K directions.

        The step gives the matrices' own derivatives, exactly and all at once.
        """
        values, slopes = np.empty(len(moved)), np.zeros(moved.shape[:2])
        size = max(2**17 // (moved.shape[1] * self.system.size**2), 1)
        for start in range(0, len(moved), size):
            matrices = self.matrices(moved[start : start + size])
            for j, own in enumerate(zip(*matrices, strict=True), start):
                values[j] = self.passes.loglike(*(x[0].real for x in own))
                for change, slope in zip(own, self.passes.derivatives(), strict=True):
                    slopes[j] += (change.reshape(len(change), -1) @ slope.ravel()).imag
        return values, slopes / STEP

    def __call__(self, points: Array) -> tuple[Array, Array]:
        """The likelihood at `points` ``(B, K)``, and its gradient."""
        with np.errstate(all="ignore"):
            steps = 1j * STEP * np.eye(points.shape[1])
            moved = self.space.constrain(points[:, None] + steps)
            values, gradients = self.along(moved)
            values[~np.isfinite(gradients).all(axis=1)] = np.nan
            values = self._valid(values, moved[:, 0].real)
        return values, np.where(np.isfinite(values)[:, None], gradients, 0.0)
