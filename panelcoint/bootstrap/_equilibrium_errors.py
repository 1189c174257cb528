"""Draws of a dependent variable that is cointegrated with its observed regressors.

The regressors stay as they are, so a square or a smooth series needs no model. In units
of its shocks, each entity's equilibrium error follows

    u[t] = root u[t - 1] + lag (u[t - 1] - u[t - 2]) + feedback' z[t] + shock[t],

where z holds the regressors' standardised changes at t - 1, t and t + 1. The lead is
how an error that feeds back into the regressors looks once they are given. The roots
differ between entities, and the other coefficients are common.
"""

from dataclasses import replace

import numpy as np

from panelcoint._common import Array, listed
from panelcoint._exceptions import InfeasibleTestError
from panelcoint._remedies import DROP, leaving_out, refusal, setting
from panelcoint.bootstrap._calibration import below_unit_root, calibrate, unbounded
from panelcoint.bootstrap._common_shocks import split_shocks
from panelcoint.bootstrap._pilot import pilot
from panelcoint.bootstrap._process import Observation, Process
from panelcoint.bootstrap._shocks import Shocks, mirrored
from panelcoint.bootstrap._tuning import (
    BURN_IN,
    MAX_ROOT,
    PILOT_DRAWS,
)
from panelcoint.numerics._autoregression import cap_roots
from panelcoint.numerics._lags import lagged
from panelcoint.numerics._least_squares import orthonormal, without
from panelcoint.numerics._linalg import dot, gram, norm, ratio, transpose
from panelcoint.numerics._volatility import common_variance
from panelcoint.panel._sample import Sample

# Positions in the parameters and in the auxiliary statistics. The feedback follows.
ROOT = 0  # The mean of the entities' roots.
SPREAD = 1  # The variance of those roots.
SCALE = 2  # The standard deviation of the shocks, in each entity's units.
LAG = 3  # The coefficient on the errors' lagged change.


def _pseudo_inverse(rows: Array) -> Array:
    """Return a pseudo-inverse ``(N, T, q)`` of `rows` ``(N, q, T)``.

    The rows are first scaled to one length, so that the rank does not depend on their
    units.
    """
    sizes = norm(rows)
    return ratio(np.linalg.pinv(ratio(rows, sizes), 1e-7), transpose(sizes))


def _with_two_lags(used: Array) -> Array:
    """Return the rows that are `used`, and whose two preceding rows are used too.

    That leaves out an entity's first two rows, and the two after each hole.
    """
    return used * lagged(used, 1) * lagged(used, 2)


def require_runs(sample: Sample, used: Array) -> None:
    """Refuse entities whose holes leave their errors no dynamics to estimate."""
    if len(broken := sample.labels[_with_two_lags(used).sum(axis=(1, 2)) < 2]):
        raise refusal(
            InfeasibleTestError,
            "The bootstrap estimates the persistence of the errors from runs of three "
            f"periods, and the holes of entity {listed(broken)} leave too few of them.",
            [setting(calendar="observed")],
            DROP,
            leaving_out(broken),
            [setting(cov_type="asymptotic")],
            otherwise="fill in the missing values",
        )


class EquilibriumErrors:
    """The bootstrap model of the errors of a regression in levels.

    Its parameters are found by indirect inference: they are moved until pilot draws
    give the same auxiliary statistics, `estimate`, as the data. Both are vectors
    ``(4 + q,)``, with `ROOT`, `SPREAD`, `SCALE` and `LAG` before q coefficients of the
    feedback. The attribute `shared`, aligned ``(N, 1, T)``, is the part of the
    dependent variable that the `common` regressors and any breaks explain.

    Parameters
    ----------
    sample : Sample
        The data, of which variable 0 is dependent.
    common : ndarray, optional
        Further regressors that are common to the entities, aligned ``(N, c, T)``.
    wild : bool
        Whether each period keeps its own residuals.
    used : ndarray, optional
        The rows that the regression uses, aligned ``(N, 1, T)``; by default all.
    """

    # The largest root that the errors may have.
    cap = MAX_ROOT

    def __init__(
        self,
        sample: Sample,
        common: Array | None = None,
        wild: bool = True,
        used: Array | None = None,
    ) -> None:
        self.sample = sample
        self.wild = wild
        spans = sample.spans
        data = sample.data
        inside = spans.inside[:, None]
        k = len(sample.variables)
        data = data if common is None else np.concatenate([data, common], axis=1)
        if sample.trend != "n":
            data = (data - data[..., :1]) * inside
        regressors = np.concatenate([spans.basis(sample.trend), data[:, 1:]], axis=1)
        self.used = inside if used is None else used
        regressors *= self.used
        self.basis = orthonormal(regressors)
        errors = self._residuals(data[:, :1])
        self.shared = np.zeros_like(errors)
        if data.shape[1] > k or spans.regimes is not None:
            slopes = data[:, :1] @ _pseudo_inverse(regressors)
            slopes[..., -data.shape[1] + 1 :][..., : k - 1] = 0.0
            self.shared = slopes @ regressors
        self.usable = _with_two_lags(self.used)
        # The periods whose residuals the draws take for shocks.
        self.has_shock = self.usable
        before = lagged(errors, 1) * self.usable
        root = ratio(dot(errors, before), dot(before, before))[..., None]
        shocks = (errors - root * before) * self.usable
        exact = sample.labels[(norm(shocks) <= 1e-6 * norm(data[:, :1])).ravel()]
        if len(exact):
            raise refusal(
                InfeasibleTestError,
                f"The regression of entity {listed(exact)} fits exactly, which leaves "
                "the bootstrap no errors to draw.",
                leaving_out(exact),
                [setting(cov_type="asymptotic")],
            )
        self.units = norm(shocks) / norm(self.usable)
        present = spans.date(self.usable)[:, 0] > 0
        variance = common_variance(spans.date(shocks)[:, 0], present)
        self.scale = spans.for_each(variance**0.5)
        self.weights = ratio(self.usable, self.scale)
        self.terms = self._feedback_terms(data[:, 1:k], data[:, k:])
        self.errors = ratio(errors, self.units)
        self.observed, own = self._regress(self.errors)
        self.pattern = ratio(own, np.sqrt(self.observed[SPREAD]))

    def _residuals(self, aligned: Array) -> Array:
        return without(self.basis, aligned * self.used)

    def _feedback_terms(self, regressors: Array, common: Array) -> Array:
        """Build the terms z that carry the feedback between errors and regressors.

        They are combinations of the regressors' standardised changes, with one lead and
        one lag. Over the whole panel, their weighted mean squares are one and their
        weighted products are zero.

        Parameters
        ----------
        regressors : ndarray
            The regressors in levels, aligned ``(N, k, T)``.
        common : ndarray
            The common regressors, aligned ``(N, c, T)``, whose changes are partialled
            out.

        Returns
        -------
        ndarray
            The terms, aligned ``(q, N, 1, T)``.
        """
        spans = self.sample.spans
        if not regressors.size:
            return np.empty((0, *self.weights.shape))
        changes = spans.difference(spans.without_shifts(regressors))
        centred = spans.center(changes)
        if common.size:
            # The errors are free of the common factors, and so is their feedback.
            factors = orthonormal(spans.center(spans.difference(common)))
            centred = without(factors, centred)
        moves = norm(centred) > 1e-7 * norm(changes)
        now = ratio(centred * norm(spans.inside[:, None]), norm(centred) * moves)
        lead, now = (np.pad(now, [(0, 0), (0, 0), ends]) for ends in ((0, 1), (1, 0)))
        terms = np.concatenate([now, lead, spans.clip(lagged(now, 1))], axis=1)
        terms = terms.swapaxes(0, 1)[:, :, None]
        flat = (terms * self.weights).reshape(len(terms), -1)
        vectors, values, _ = np.linalg.svd(flat / self.usable.sum() ** 0.5, False)
        # Fix the signs of the singular vectors, which rounding would otherwise decide.
        vectors *= np.sign(np.cos(np.arange(len(vectors))) @ vectors)
        kept = values > 1e-3 * values[0]
        return np.tensordot((vectors[:, kept] / values[kept]).T, terms, 1)

    def _regress(self, errors: Array) -> tuple[Array, Array]:
        """Run the auxiliary regression on standardised `errors` ``(..., N, 1, T)``.

        The errors are regressed on their lag, their lagged change and the feedback
        terms, by pooled weighted least squares. Each entity's root is then estimated
        with the other coefficients held at their pooled values.

        Returns
        -------
        statistics : ndarray
            The auxiliary statistics, ``(..., 4 + q)``.
        deviations : ndarray
            Each entity's root less the mean root, ``(..., N)``.
        """
        before = lagged(errors, 1)
        rows = np.stack([before, before - lagged(errors, 2), errors], axis=-4)
        rows *= self.weights
        terms = (self.terms * self.weights).reshape(-1, self.weights.size)
        flat = rows.reshape(-1, terms.shape[1])
        count = self.usable.sum()
        along = flat @ terms.T / count
        flat -= along @ terms
        own = gram(flat.reshape(rows.shape)[..., 0, :].swapaxes(-3, -2))
        along = along.reshape(*rows.shape[:-3], len(terms))
        pooled = own.sum(axis=-3)
        slopes = (
            np.linalg.pinv(pooled[..., :2, :2], hermitian=True) @ pooled[..., :2, 2:]
        )
        lag = slopes[..., 1, :]
        roots = ratio(own[..., 0, 2] - lag * own[..., 0, 1], own[..., 0, 0])
        shares = self.usable.sum(axis=(1, 2)) / count
        mean = roots @ shares
        deviations = roots - mean[..., None]
        left = pooled[..., 2, 2] - (pooled[..., 2:, :2] @ slopes)[..., 0, 0]
        feedback = along[..., 2, :] - (slopes * along[..., :2, :]).sum(axis=-2)
        first = [mean, deviations**2 @ shares, np.sqrt(left / count), lag[..., 0]]
        return np.concatenate([np.stack(first, -1), feedback], -1), deviations

    def estimate(self, aligned: Array) -> Array:
        """Return the auxiliary statistics of a transformed dependent variable.

        The variable is ``(..., N, 1, T)``, and the result is ``(..., 4 + q)``.
        """
        return self._regress(ratio(self._residuals(aligned), self.units))[0]

    def coefficients(self, parameters: Array, cap: float | None = None) -> Array:
        """Return the errors' autoregressions ``(N, 1, 2)``, with roots up to `cap`."""
        cap = cap or self.cap
        spread = np.sqrt(max(parameters[SPREAD], 0))
        roots = np.minimum(parameters[ROOT] + spread * self.pattern, cap)
        lag = np.full_like(roots, parameters[LAG])
        return cap_roots(np.stack([roots + lag, -lag], axis=-1)[:, None], cap)

    def shocks(self, parameters: Array) -> Shocks:
        """Build the model of the shocks from the residuals at `parameters`.

        Periods that have no residual take those that follow them, in mirror image.
        """
        spans = self.sample.spans
        errors = self.errors
        first, second = np.moveaxis(self.coefficients(parameters), -1, 0)[..., None]
        left = errors - first * lagged(errors, 1) - second * lagged(errors, 2)
        left = (left - self._feedback(parameters)) * self.weights
        left = spans.clip(mirrored(left, self.has_shock))
        left = spans.clip(ratio(left, norm(left)) * norm(spans.inside[:, None]))
        return split_shocks(left, spans, self.scale, self.wild)

    def _feedback(self, parameters: Array) -> Array:
        """Return ``feedback' z[t]`` of the errors' equation, aligned ``(N, 1, T)``."""
        return np.tensordot(parameters[LAG + 1 :], self.terms, 1)

    def process(
        self, parameters: Array, shocks: Shocks, cap: float | None = None
    ) -> Process:
        """Build the process of the dated errors, with no root beyond `cap`."""
        scale = parameters[SCALE]
        feedback = self.sample.spans.date(self._feedback(parameters))
        return Process(
            self.coefficients(parameters, cap),
            replace(shocks, burn_in=BURN_IN),
            Observation(np.zeros(feedback.shape), units=self.units * scale),
            feedback / scale,
            {
                "Mean root of the residuals": float(self.observed[ROOT]),
                "Mean root of the errors": float(parameters[ROOT]),
                "Standard deviation of the roots": float(
                    max(parameters[SPREAD], 0) ** 0.5
                ),
            },
        )

    def pilot(self, errors: Process, count: int = PILOT_DRAWS) -> Array:
        """Return the auxiliary statistics of `count` pilot draws of the `errors`."""
        return pilot(
            lambda x: self.estimate(self.sample.transform(x)), errors, count=count
        )

    def fit(self) -> Array:
        """Find the parameters by indirect inference.

        The entities' roots differ only as far as sampling noise cannot explain.
        """
        start = self.observed.copy()
        start[SPREAD] = 0.0
        lowest, highest = unbounded(start)
        lowest[ROOT] = -MAX_ROOT
        highest[ROOT] = self.cap
        lowest[SPREAD] = 0.0
        highest[SPREAD] = self.observed[SPREAD]

        def simulate(parameters: Array) -> Array:
            return self.pilot(self.process(parameters, self.shocks(parameters)))

        return calibrate(self.observed, start, simulate, (lowest, highest))

    def cautions(self, parameters: Array, shocks: Shocks) -> list[str]:
        """Return a caution if the regression may be spurious.

        It is given unless the residuals are clearly less persistent than those that
        errors with unit roots leave in pilot draws.
        """
        walks = parameters.copy()
        walks[[ROOT, SPREAD]] = 1.0, 0.0
        drawn = self.pilot(self.process(walks, shocks, 1.0))[:, ROOT]
        if below_unit_root(self.observed[ROOT], drawn):
            return []
        return [
            "Caution: the residuals are as persistent as those of a spurious "
            "regression. Their estimated autoregressive root is "
            f"{self.observed[ROOT]:.2f}, and unrelated random walks of this length "
            f"give about {drawn.mean():.2f}. If it is spurious, inference on its "
            "slopes means nothing. Test it with Cointegration, or regress the "
            "differences."
        ]
