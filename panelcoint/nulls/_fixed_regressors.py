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
from panelcoint.numerics._linalg import (
    along,
    norm,
    orthonormal,
    ratio,
    without,
)
from panelcoint.numerics._reduced_rank import in_levels
from panelcoint.numerics._volatility import common_variance
from panelcoint.panel._seasons import seasonal_dummies
from panelcoint.panel._spans import Spans


def _left(basis: Array, rows: Array) -> Array:
    """What `basis` leaves of `rows`, with zeros in place of rounding error."""
    left = without(basis, rows)
    return left * (norm(left) > 1e-7 * norm(rows))


def _at_full_size(residuals: Array, basis: Array) -> Array:
    """Correct `residuals` for the leverage of the orthonormal `basis` that left
    them."""
    leverage = (basis**2).sum(axis=1, keepdims=True)
    return residuals / np.sqrt(np.maximum(1 - leverage, 0.1))


def _leads_and_lags(changes: Array, steps: Spans) -> Array:
    """The lead and the lag of the regressors' dated changes, in entities long enough.

    They enter as second differences, which add nothing to a draw in the long run.
    """
    k, present = changes.shape[1], steps.present[:, None]
    roomy = (steps.length >= 3 * k + SPARE_PERIODS)[:, None, None]
    bends = np.diff(changes) * (present[..., 1:] & present[..., :-1] & roomy)
    shifted = [np.pad(bends, [(0, 0), (0, 0), ends]) for ends in ((1, 0), (0, 1))]
    return np.concatenate(shifted, axis=1)


def _episodes(changes: Array, steps: Spans) -> Array:
    """Dummies for neighbouring periods with outsized errors, as in a dip.

    The draws keep these as they were. Weighted and projected like other shocks, the two
    halves of a dip would no longer cancel.
    """
    ones = steps.present[:, None].astype(float)
    basis = orthonormal(np.concatenate([ones, changes[:, 1:]], axis=1))
    leaders = sign_leaders(without(basis, changes[:, :1]))
    periods = np.flatnonzero(np.bincount(leaders)[leaders] > 1)
    dummies = (np.arange(steps.n_periods) == periods[:, None]) * ones
    spare = steps.length - 3 * (changes.shape[1] - 1) - SPARE_PERIODS
    return dummies * (dummies.sum(axis=(1, 2)) <= spare / 2)[:, None, None]


def _at_pooled_slopes(changes: Array, regressors: Array, terms: Array) -> Array:
    """The part of the `changes` that the `regressors` explain with common slopes,
    beside each entity's own `terms`. All are dated ``(N, rows, T)``."""
    left = without(orthonormal(terms), regressors).swapaxes(0, 1)
    left = left.reshape(len(left), -1)
    slopes = changes.ravel() @ np.linalg.pinv(ratio(left, norm(left)), 1e-7)
    return ratio(slopes, norm(left).T) @ regressors


def _with_tail(first: Array) -> Array:
    """Extend negative first-order coefficients ``(N, 1, 1)`` by the next two of a
    moving average, which is what measurement error makes of a random walk's changes."""
    rho = np.clip(first, -MAX_CORRELATION_OF_MOVING_AVERAGE, 0)
    # Its partial autocorrelations, which Levinson's recursion turns into coefficients.
    second = -(rho**2) / (1 - rho**2)
    third = rho**3 / (1 - 2 * rho**2)
    lead = first * (1 - second)
    return np.concatenate([lead - third * second, second - third * lead, third], -1)


class FixedRegressors(PanelDynamics):
    """Fits the draws to dated levels ``(N, K, T)``, of which variable 0 is dependent.

    The autoregression is estimated on what the slow waves leave of the errors, so that
    neither a slowdown nor the mean reversion of the alternative enters it.

    With `trended`, the test is invariant to drifts, and the draws are conditioned on
    them too, as they are on the effects of any `kept_seasons`, which the test does not
    remove. With `common_slopes`, the test pools the slopes, and the draws grow with
    the regressors at pooled slopes too. A test with each entity's own slopes ignores
    each entity's units, so its draws must not pool them. All changes are dated
    ``(N, rows, T - 1)``.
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
        self.steps = steps = spans.later()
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
        self.terms = np.concatenate([regressors, *terms], axis=1)
        self.paths = self.terms[:, :0]
        self.waves = slow_waves(self.terms, steps)
        self.every_term = np.hstack([self.terms, self.waves])
        errors = without(orthonormal(self.every_term), self.changes)
        drawn = steps.present & ~episodes.any(axis=1)
        self.scale = self.ones * np.sqrt(common_variance(errors[:, 0], drawn))
        self.root_weights = ratio(self.ones, self.scale)
        self.weights = steps.align(self.root_weights**2)[:, 0]
        self.short_run = orthonormal(self.every_term * self.root_weights)
        self.share_left = 1 - (self.short_run**2).sum() / steps.length.sum()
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
        # A pooled statistic of trending residuals is nearly linear in the shocks. A
        # bend that was only their noise would centre its draws on its observed value.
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
        self._latest = coefficients
        if coefficients.shape[-1] == 1:
            coefficients = _with_tail(coefficients)
        coefficients = with_short_memory(coefficients, self.steps)
        coefficients = cap_roots(coefficients, MAX_ROOT)

        def whiten(rows: Array) -> Array:
            filtered = innovations(rows[:, :, None], coefficients[:, None])
            return filtered[:, :, 0] * self.ones

        changes = whiten(self.changes)
        terms = whiten(self.terms)
        basis = orthonormal(terms * self.root_weights)
        fitted = orthonormal(whiten(self.every_term) * self.root_weights)
        errors = without(fitted, changes * self.root_weights)
        df = self.steps.length - (fitted**2).sum(axis=(1, 2))
        sigma = norm(errors) / np.sqrt(np.maximum(df, 1))[:, None, None]
        common, own = common_shocks(ratio(errors, sigma), self.ones, fitted)
        # Without weights, because the tests see the path itself. A weighted fit would
        # leave out the recessions, and so give the draws more growth than the data had.
        slow = orthonormal(_left(orthonormal(terms), whiten(self.paths)))
        kept = along(slow, changes)
        rest = (changes - kept) * self.root_weights - sigma * common
        kept += along(basis, rest) * self.scale
        kept = autoregress(kept[..., None], coefficients)[0]
        walk = (self.pooled_part + kept * self.ones).cumsum(axis=-1)
        # All entities lose the same waves, so none can restore them for the others.
        waves = orthonormal(whiten(self.waves) * self.root_weights)
        every_date = Spans.full(*own[:, 0].shape)
        shocks = Shocks.of(
            _at_full_size(own, fitted),
            every_date,
            True,
            common=_at_full_size(common, waves),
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
