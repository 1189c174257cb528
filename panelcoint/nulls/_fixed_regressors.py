"""Draws of a dependent variable that is not cointegrated with its observed regressors.

The regressors stay as they are, so a square, a dummy or a smooth series needs no model.
Each entity's dependent variable changes by

- its slopes times the regressors' changes, and times their lead and lag;
- what happened in any brief, outsized episode;
- its loadings on any slow paths, such as a drift or a slowdown, that are larger than a
  random walk's;
- an autoregressive error, with the panel's volatility in each period.

The slopes are not drawn around their estimates. The draws are conditioned on them: the
shocks are projected off those terms and paths, so that every draw has the data's own
estimates, whatever the true slopes are.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from panelcoint._common import Array
from panelcoint.bootstrap._common_shocks import common_shocks
from panelcoint.bootstrap._dynamics import PanelDynamics, lag_slopes
from panelcoint.bootstrap._process import Observation, Process
from panelcoint.bootstrap._projection import Projection
from panelcoint.bootstrap._shocks import Shocks, sign_leaders
from panelcoint.bootstrap._slow_movement import (
    deterministic_changes,
    shock_changes,
    slow_paths,
    slow_waves,
    with_short_memory,
)
from panelcoint.bootstrap._tuning import (
    MAX_CORRELATION_OF_MOVING_AVERAGE,
    MAX_ROOT,
    SPARE_PERIODS,
)
from panelcoint.numerics._autoregression import autoregress, cap_roots, innovations
from panelcoint.numerics._least_squares import along, orthonormal, without
from panelcoint.numerics._linalg import in_blocks, norm, ratio
from panelcoint.numerics._reduced_rank import in_levels
from panelcoint.numerics._volatility import common_variance
from panelcoint.panel._seasons import seasonal_dummies
from panelcoint.panel._spans import Spans


def _left(basis: Array, rows: Array) -> Array:
    """Return the residuals of `rows` on a basis, with zeros where it fits exactly.

    Such a row would otherwise leave rounding error, which could pass for a regressor.

    Parameters
    ----------
    basis : ndarray
        An orthonormal basis for each entity, ``(N, r, T - 1)``.
    rows : ndarray
        The series to project, ``(N, m, T - 1)``.
    """
    left = without(basis, rows)
    return left * (norm(left) > 1e-7 * norm(rows))


def _residuals(rows: Array, series: Array) -> Array:
    """Regress `series` ``(N, 1, T)`` on `rows` ``(N, q, T)``, to its residuals."""
    return without(orthonormal(rows), series)


def _weighted_basis(rows: Array, root_weights: Array) -> Array:
    """Return a basis of `rows` ``(N, q, T)`` times `root_weights` ``(N, 1, T)``."""
    return orthonormal(rows * root_weights)


def _filtered(rows: Array, coefficients: Array) -> Array:
    """Filter `rows` ``(N, q, T)`` by each entity's autoregression ``(N, 1, p)``."""
    return innovations(rows[:, :, None], coefficients[:, None])[:, :, 0]


def _filtered_basis(rows: Array, coefficients: Array, root_weights: Array) -> Array:
    """Return the `_weighted_basis` of the `_filtered` rows."""
    return _weighted_basis(_filtered(rows, coefficients), root_weights)


def _leverage(basis: Array) -> Array:
    """Return each period's leverage ``(N, 1, T)``, given a basis ``(N, q, T)``."""
    return np.einsum("nqt,nqt->nt", basis, basis)[:, None]


def _at_full_size(residuals: Array, leverage: Array) -> Array:
    """Correct `residuals` for their `leverage`, both ``(N, 1, T)``."""
    return residuals / np.sqrt(np.maximum(1 - leverage, 0.1))


def _leads_and_lags(changes: Array, steps: Spans) -> Array:
    """Return a lag and a lead of the regressors' changes, ``(N, 2 k, T - 1)``.

    They enter as second differences, which add nothing to a draw in the long run. They
    are zero in entities that are too short for them. `changes` are dated,
    ``(N, k, T - 1)``.
    """
    k = changes.shape[1]
    present = steps.present[:, None]
    roomy = (steps.length >= 3 * k + SPARE_PERIODS)[:, None, None]
    bends = np.diff(changes) * (present[..., 1:] & present[..., :-1] & roomy)
    shifted = [np.pad(bends, [(0, 0), (0, 0), ends]) for ends in ((1, 0), (0, 1))]
    return np.concatenate(shifted, axis=1)


def _episodes(changes: Array, steps: Spans) -> Array:
    """Return dummies ``(N, count, T - 1)`` for adjacent periods with outsized errors.

    Such an episode is typically a dip that is undone at once, and the draws keep it as
    it was. Weighted and projected like other shocks, the two halves of a dip would no
    longer cancel. The dummies are zero in entities that are too short for them.
    `changes` are those of all variables, dated ``(N, K, T - 1)``.
    """
    ones = steps.present[:, None].astype(float)
    basis = orthonormal(np.concatenate([ones, changes[:, 1:]], axis=1))
    leaders = sign_leaders(without(basis, changes[:, :1]))
    periods = np.flatnonzero(np.bincount(leaders)[leaders] > 1)
    dummies = (np.arange(steps.n_periods) == periods[:, None]) * ones
    spare = steps.length - 3 * (changes.shape[1] - 1) - SPARE_PERIODS
    return dummies * (dummies.sum(axis=(1, 2)) <= spare / 2)[:, None, None]


def _at_pooled_slopes(changes: Array, regressors: Array, terms: Array) -> Array:
    """Return the part ``(N, 1, T - 1)`` of the changes that pooled slopes explain.

    Parameters
    ----------
    changes : ndarray
        The changes in the dependent variable, dated ``(N, 1, T - 1)``.
    regressors : ndarray
        The changes in the regressors, dated ``(N, k, T - 1)``, whose slopes are common.
    terms : ndarray
        Further terms with each entity's own coefficients, dated ``(N, m, T - 1)``. They
        are partialled out first (Frisch-Waugh).
    """
    left = without(orthonormal(terms), regressors).swapaxes(0, 1)
    left = left.reshape(len(left), -1)
    slopes = changes.ravel() @ np.linalg.pinv(ratio(left, norm(left)), 1e-7)
    return ratio(slopes, norm(left).T) @ regressors


def _with_tail(first: Array) -> Array:
    """Extend a negative first-order autoregression to imitate a moving average.

    Measurement error turns a random walk's changes into a moving average, whose
    autoregressive form has a tail of further lags. The coefficients `first`,
    ``(N, 1, 1)``, gain the next two of those, which gives ``(N, 1, 3)``. A positive
    coefficient gains zeros.
    """
    rho = np.clip(first, -MAX_CORRELATION_OF_MOVING_AVERAGE, 0)
    # These are the partial autocorrelations of the moving average, which Levinson's
    # recursion then turns into coefficients.
    second = -(rho**2) / (1 - rho**2)
    third = rho**3 / (1 - 2 * rho**2)
    lead = first * (1 - second)
    return np.concatenate([lead - third * second, second - third * lead, third], -1)


class FixedRegressors(PanelDynamics):
    """A fitter of the draws of a dependent variable that wanders from its regressors.

    The errors' autoregression is estimated on what the short-run terms and all the slow
    waves leave of the changes, so that neither a slowdown nor the mean reversion of the
    alternative enters it. All changes are dated ``(N, rows, T - 1)``.

    Parameters
    ----------
    dated : ndarray
        The levels, ``(N, K, T)``, of which variable 0 is dependent.
    spans : Spans
        Their spans.
    trended : bool
        Whether the test is invariant to drifts. The draws are then conditioned on the
        drifts too.
    common_slopes : bool
        Whether the test pools the slopes. The draws then grow with the regressors at
        pooled slopes too. A test with each entity's own slopes ignores each entity's
        units, so its draws must not pool them.
    seasons : int
        The number of seasons whose effects were removed from the data, or zero.
    kept_seasons : int
        The number of seasons whose effects the test does not remove, or zero. The draws
        are conditioned on those effects.
    """

    def __init__(
        self,
        dated: Array,
        spans: Spans,
        trended: bool,
        common_slopes: bool,
        seasons: int,
        kept_seasons: int,
    ) -> None:
        super().__init__(dated[:, :1], spans, 1, seasons)
        self.common_slopes = common_slopes
        steps = spans.later()
        self.steps = steps
        self.ones = steps.present[:, None].astype(float)
        changes = np.diff(dated) * self.ones
        regressors = changes[:, 1:]
        episodes = _episodes(changes, steps)
        terms = [
            _leads_and_lags(regressors, steps),
            episodes,
            seasonal_dummies(kept_seasons, steps.n_periods) * self.ones,
            deterministic_changes(spans, trended),
        ]
        self.pooled_part = np.zeros_like(self.ones)
        if common_slopes:
            self.pooled_part = _at_pooled_slopes(
                changes[:, :1], regressors, np.concatenate(terms, axis=1)
            )
            regressors = _left(orthonormal(self.ones), regressors)
        self.changes = changes[:, :1] - self.pooled_part
        short = np.concatenate([regressors, *terms], axis=1)
        self.every_term = np.hstack([short, slow_waves(short, steps)])
        self.terms, self.waves = np.hsplit(self.every_term, [short.shape[1]])
        self.paths = self.terms[:, :0]
        errors = in_blocks(_residuals, self.every_term, self.changes)
        drawn = steps.present & ~episodes.any(axis=1)
        self.scale = self.ones * np.sqrt(common_variance(errors[:, 0], drawn))
        self.root_weights = ratio(self.ones, self.scale)
        self.weights = steps.align(self.root_weights**2)[:, 0]
        self.short_run = in_blocks(_weighted_basis, self.every_term, self.root_weights)
        self.share_left = 1 - _leverage(self.short_run).sum() / steps.length.sum()
        self.start = np.take_along_axis(self.dated, spans.first[:, None, None], axis=-1)
        self.choices = {
            "Periods of outsized episodes held fixed": episodes.shape[1],
            "Undeclared seasons held fixed": kept_seasons,
        }

    def estimate(self, dated: Array, order: int) -> tuple[Array, Array]:
        errors = without(self.short_run, np.diff(dated) * self.root_weights)
        changes = self.steps.align(errors * self.scale)
        return lag_slopes(changes, None, self.weights, self.spans, order)

    def choose(self, max_order: int = 0, min_order: int = 1) -> Process:
        """Fit the autoregression, and then add the slow paths that its draws lack."""
        walks = super().choose(max_order, min_order)
        # Only the estimates of the autoregression need this basis, which is large.
        del self.short_run
        # A pooled statistic of trending residuals is nearly linear in the shocks. If
        # the draws kept a bend that was only noise, they would be centred on the
        # observed statistic. So with common slopes, the first path is a plain drift
        # unless a pretest finds that it bends.
        self.paths = slow_paths(
            self.changes,
            walks,
            partial(shock_changes, walks, self.steps),
            self.terms,
            self.waves,
            plain_drift=self.common_slopes,
        )
        choices = {**walks.choices, "Slow paths held fixed": self.paths.shape[1]}
        return (self.build(self._latest) if self.paths.size else walks).noting(choices)

    def build(self, coefficients: Array) -> Process:
        """Build the process whose errors have these `coefficients`, ``(N, 1, p)``.

        The changes and all terms are filtered by that autoregression. Their fit on the
        terms and the slow paths is the fixed part of every draw, and the same terms and
        paths are projected out of the drawn shocks.
        """
        self._latest = coefficients
        if coefficients.shape[-1] == 1:
            coefficients = _with_tail(coefficients)
        coefficients = with_short_memory(coefficients, self.steps)
        coefficients = cap_roots(coefficients, MAX_ROOT)

        def whiten(rows: Array) -> Array:
            return _filtered(rows, coefficients) * self.ones

        def basis_of(rows: Array) -> Array:
            # The weights are zero outside each entity's span.
            return in_blocks(_filtered_basis, rows, coefficients, self.root_weights)

        changes = whiten(self.changes)
        fitted = basis_of(self.every_term)
        errors = without(fitted, changes * self.root_weights)
        leverage = _leverage(fitted)
        df = self.steps.length - leverage.sum(axis=(1, 2))
        sigma = norm(errors) / np.sqrt(np.maximum(df, 1))[:, None, None]
        common, own = common_shocks(ratio(errors, sigma), self.ones, fitted)
        del fitted
        basis = basis_of(self.terms)
        # The slow paths are fitted without weights, because the tests see the path
        # itself. A weighted fit would leave out the recessions, and so give the draws
        # more growth than the data had.
        slow = self.paths
        if slow.size:
            slow = orthonormal(_left(orthonormal(whiten(self.terms)), whiten(slow)))
        kept = along(slow, changes)
        rest = (changes - kept) * self.root_weights - sigma * common
        kept += along(basis, rest) * self.scale
        kept = autoregress(kept[..., None], coefficients)[0]
        walk = (self.pooled_part + kept * self.ones).cumsum(axis=-1)
        # All entities' regressions remove the same waves, so the common shock cannot be
        # restored along those from other entities. It is corrected for their leverage.
        if common.any():
            common = _at_full_size(common, _leverage(basis_of(self.waves)))
        every_date = Spans.full(*own[:, 0].shape)
        shocks = Shocks.of(
            _at_full_size(own, leverage),
            every_date,
            True,
            common=common,
            scale=sigma * self.scale,
        )
        return Process(
            # The recursion in levels sums the errors as it goes.
            in_levels(np.zeros((len(own), 1, 1)), coefficients),
            replace(
                shocks,
                terms=Projection(basis[:, None]),
                slow_paths=Projection(slow[:, None]),
            ),
            Observation(self.start + np.pad(walk, [(0, 0), (0, 0), (1, 0)])),
            choices=self.choices,
        )
