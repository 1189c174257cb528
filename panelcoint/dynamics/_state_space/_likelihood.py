"""The likelihood and its gradient, from the compiled Kalman filter of statsmodels."""

import copy

import numpy as np
from statsmodels.tsa.statespace._kalman_filter import dKalmanFilter
from statsmodels.tsa.statespace.initialization import Initialization
from statsmodels.tsa.statespace.simulation_smoother import SimulationSmoother

from panelcoint._common import Array
from panelcoint.dynamics._state_space._parameters import Space
from panelcoint.dynamics._state_space._system import System
from panelcoint.dynamics._state_space._trends import Matrices
from panelcoint.numerics._linalg import transpose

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
        self._design = ssm["design"]
        self._present = ~np.isnan(system.data.values.T)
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
        r, big_n = self._backward()
        (first, later), size = (r[0], r[1:].T), r.shape[1]
        filtered = np.asarray(self._filter.filtered_state_cov).T
        carried = self._inputs[0] @ filtered
        states = (
            np.asarray(self._filter.filtered_state).T + (r[1:, None] @ carried)[:, 0]
        )
        return Matrices(
            later @ states - big_n[1:].reshape(-1, size).T @ carried.reshape(-1, size),
            later.sum(axis=1),
            (later @ later.T - big_n[1:].sum(axis=0)) / 2,
            (first[:, None] * first - big_n[0]) / 2,
        )

    def _backward(self) -> tuple[Array, Array]:
        """The smoother's r and N (Durbin and Koopman 2012, section 4.4), from period
        zero.

        The filter took one series at a time. Joining each period's steps first leaves
        two matrix products a period, where statsmodels' smoother has two for each
        series.
        """
        found, design, (transition, *_) = self._filter, self._design, self._inputs
        (t, n), size = self._present.shape, len(transition)
        # With holes, the filter has moved the series that are present to the front.
        order = np.argsort(~self._present, axis=1, kind="stable")
        used = np.take_along_axis(self._present, order, axis=1)
        gains = np.asarray(found.kalman_gain).T * used[..., None]
        sizes = np.diagonal(found.forecast_error_cov, axis1=0, axis2=1)
        scale = np.where(used, sizes, np.inf) ** -0.5
        rows = design[order]
        rows = np.linalg.inv(np.eye(n) + np.tril(rows @ transpose(gains), -1)) @ rows
        # The matrices carry r as a last column.
        news = np.concatenate(
            [rows, np.where(used, np.asarray(found.forecast_error).T, 0)[..., None]],
            axis=-1,
        )
        news *= scale[..., None]
        steps, sums = (
            np.zeros((t, size + 1, size + 1)),
            np.zeros((t + 1, size, size + 1)),
        )
        steps[:, :-1, :-1], steps[:, -1, -1] = (
            transition - transpose(gains @ transition.T) @ rows,
            1.0,
        )
        np.matmul(transpose(news[..., :-1]), news, out=sums[:-1])
        backward = zip(
            transpose(steps[::-1, :-1, :-1]),
            steps[::-1],
            sums[:0:-1],
            sums[-2::-1],
            strict=True,
        )
        for left, right, after, before in backward:
            before += left @ after.dot(right)
        return sums[..., -1], sums[..., :-1]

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
