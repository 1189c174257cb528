"""Draws of a dependent variable that is not cointegrated with its observed regressors.

The regressors stay as they are, so a square, a dummy or a smooth series needs no model.
Each entity's dependent variable changes by

- its slopes times the regressors' changes, and times their lead and lag;
- what happened in any brief, outsized episode;
- a drift, and a pooled multiple of the slow path that the regressors' growth shares;
- an autoregressive error, with the panel's volatility in each period.

The slopes are not drawn around their estimates. The draws are conditioned on them: the
shocks are projected off those terms and the slow path, so that every draw has the
data's own estimates, whatever the true slopes are.
"""

from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.special import chdtrc, expit

from panelcoint._common import Array
from panelcoint.bootstrap._common_shocks import common_shocks
from panelcoint.bootstrap._dynamics import PanelDynamics, centre, lag_slopes
from panelcoint.bootstrap._process import Observation, Process
from panelcoint.bootstrap._shocks import Conditioning, Shocks, sign_leaders
from panelcoint.bootstrap._tuning import (
    DRIFT_LEVEL,
    FEWEST_PERIODS_FOR_MOVING_AVERAGE,
    MAX_CORRELATION_OF_MOVING_AVERAGE,
    MAX_ROOT_OF_CHANGES,
    SLOW_PATH_WIDTH,
    SPARE_PERIODS_FOR_EPISODES,
    SPARE_PERIODS_FOR_LEADS,
)
from panelcoint.numerics._autoregression import autoregress, cap_roots, innovations
from panelcoint.numerics._linalg import (
    along,
    dot,
    gram,
    norm,
    orthonormal,
    ratio,
    transpose,
    without,
)
from panelcoint.numerics._reduced_rank import in_levels
from panelcoint.numerics._volatility import common_variance
from panelcoint.panel._seasons import seasonal_dummies
from panelcoint.panel._spans import Spans, deterministic_terms


def _unit(rows: Array, beside: Array | float = 0.0) -> Array:
    """With a length of one, or zero if that is rounding error `beside` another."""
    return ratio(rows, norm(rows) * (norm(rows) > 1e-9 * beside))


def _left(basis: Array, rows: Array) -> Array:
    """What `basis` leaves of `rows`, with zeros in place of rounding error."""
    left = without(basis, rows)
    return left * (norm(left) > 1e-7 * norm(rows))


def _short_run_terms(changes: Array, steps: Spans) -> Array:
    """The regressors' dated changes and, in entities long enough, their lead and lag.

    Those enter as second differences, which add nothing to a draw in the long run.
    """
    k, present = changes.shape[1], steps.present[:, None]
    roomy = (steps.length >= 3 * k + SPARE_PERIODS_FOR_LEADS)[:, None, None]
    bends = np.diff(changes) * (present[..., 1:] & present[..., :-1] & roomy)
    shifted = [np.pad(bends, [(0, 0), (0, 0), ends]) for ends in ((1, 0), (0, 1))]
    return np.concatenate([changes, *shifted], axis=1)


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
    spare = steps.length - 3 * changes.shape[1] - SPARE_PERIODS_FOR_EPISODES
    return dummies * (dummies.sum(axis=(1, 2)) <= spare / 2)[:, None, None]


def _slow_paths(changes: Array, steps: Spans) -> Array:
    """The smoothed mean over entities of each regressor's standardised changes.

    Where growth slows everywhere at once, a regressor's own noise hides that from the
    entity's regression, and the draws would lack a bend that the data have.
    """
    centred = steps.date(steps.center(steps.align(changes)))
    size = norm(centred) * (norm(centred) > 1e-7 * norm(changes))
    standard = ratio(centred, size) * np.sqrt(steps.length)[:, None, None]
    mean = steps.cross_section_mean(standard)
    return (
        gaussian_filter1d(mean, SLOW_PATH_WIDTH * steps.n_periods)
        * steps.present[:, None]
    )


def _pooled_slopes(series: Array, regressors: Array) -> Array:
    """Common slopes ``(..., 1, 1, k)``, of which some may be redundant."""
    normal = gram(regressors).sum(axis=0)
    sizes = np.sqrt(np.diag(normal))
    inverse = np.linalg.pinv(ratio(normal, np.outer(sizes, sizes)), 1e-12)
    cross = (series @ transpose(regressors)).sum(axis=-3, keepdims=True)
    return ratio(ratio(cross, sizes) @ inverse, sizes)


def _partial_autocorrelations(first: Array) -> tuple[Array, Array]:
    """The second and third of a moving average with this first autocorrelation."""
    rho = np.clip(
        first, -MAX_CORRELATION_OF_MOVING_AVERAGE, MAX_CORRELATION_OF_MOVING_AVERAGE
    )
    return -(rho**2) / (1 - rho**2), rho**3 / (1 - 2 * rho**2)


def _with_tail(first: Array, chance: float) -> Array:
    """Extend first-order coefficients ``(N, 1, 1)`` by the tail of a moving average.

    A negative one is taken for a moving average, as from measurement error, and a
    positive one in proportion to the `chance` that it is.
    """
    share = np.where(first < 0, 1, chance)
    second, third = (share * x for x in _partial_autocorrelations(first))
    lead = first * (1 - second)
    return np.concatenate([lead - third * second, second - third * lead, third], -1)


class FixedRegressors(PanelDynamics):
    """Fits the draws to dated levels ``(N, K, T)``, of which variable 0 is dependent.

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
        self.pools_growth = common_slopes and not trended
        self.moving_average = 0.0
        self.steps = steps = spans.later()
        self.ones = steps.present[:, None].astype(float)
        changes = np.diff(dated) * self.ones
        self.changes, self.regressors = changes[:, :1], changes[:, 1:]
        episodes = _episodes(changes, steps)
        pattern = seasonal_dummies(kept_seasons, steps.n_periods) * self.ones
        terms = np.concatenate(
            [_short_run_terms(self.regressors, steps), episodes, pattern], 1
        )
        every_term = np.concatenate([terms, self.ones], axis=1)
        self.terms = every_term if trended else terms
        self.slow = _slow_paths(self.regressors, steps)
        errors = without(orthonormal(every_term), self.changes)
        self.n_episodes = episodes.shape[1]
        self.kept_seasons = kept_seasons
        drawn = steps.present & ~episodes.any(axis=1)
        self.scale = self.ones * np.sqrt(common_variance(errors[:, 0], drawn))
        self.root_weights = ratio(self.ones, self.scale)
        self.weights = steps.align(self.root_weights**2)[:, 0]
        self.short_run = orthonormal(every_term * self.root_weights)
        self.slow_left = _left(self.short_run, self.slow * self.root_weights)
        self.inside = spans.present[:, None].astype(float)
        first = np.take_along_axis(dated, spans.first[:, None, None], axis=-1)
        self.start, moved = first[:, :1], (dated - first)[:, 1:] * self.inside
        fixed = deterministic_terms("ct" if trended else "c", spans.n_periods)
        self.long_run = orthonormal(np.concatenate([fixed * self.inside, moved], 1))

    def _slow_slopes(self, errors: Array, slow: Array) -> Array:
        """Slopes on the slow paths, common in units of each entity's `errors`."""
        size = norm(errors) / np.sqrt(self.steps.length)[:, None, None]
        return size * _pooled_slopes(ratio(errors, size), slow)

    def estimate(self, dated: Array, order: int) -> tuple[Array, Array]:
        errors = without(self.short_run, np.diff(dated) * self.root_weights)
        errors -= self._slow_slopes(errors, self.slow_left) @ self.slow_left
        changes = self.steps.align(errors * self.scale)
        level = without(self.long_run, (dated - self.start) * self.inside)
        level = centre(self.spans.align(level)[..., :-1], self.weights)
        return lag_slopes(changes, level, self.weights, self.spans, order)

    def choose(self, max_order: int = 0, min_order: int = 1) -> Process:
        """As any sieve; then, at order one, the second lag weighs a moving average
        against an autoregression."""
        walks = super().choose(max_order, min_order)
        if (
            walks.choices["Lag order"] != 1
            or self.spans.length.max() < FEWEST_PERIODS_FOR_MOVING_AVERAGE
        ):
            return walks
        order_choices = {
            x: walks.choices[x] for x in ("Lag order", "Highest order tried")
        }
        first = self._latest
        drawn = self.pilot(walks, 2)[:, :, 1, 0]
        gap = self.pooled(2, self.dated)[0, 1, 0] - drawn[:, 0].mean()
        variance = max(drawn[:, 0].var(ddof=1), drawn[:, 1].mean() / len(first))
        shift = _partial_autocorrelations(np.maximum(first, 0))[0].mean()
        self.moving_average = expit(np.nan_to_num(shift * (gap - shift / 2) / variance))
        walks = self.build(first).noting(order_choices)
        return walks.noting({"Weight of a moving average": float(self.moving_average)})

    def build(self, coefficients: Array) -> Process:
        self._latest, order = coefficients, coefficients.shape[-1]
        if order == 1:
            coefficients = _with_tail(coefficients, self.moving_average)
        coefficients = cap_roots(coefficients, MAX_ROOT_OF_CHANGES)

        def whiten(rows: Array) -> Array:
            filtered = innovations(rows[:, :, None], coefficients[:, None])[:, :, 0]
            return filtered * self.root_weights

        basis, ones = orthonormal(whiten(self.terms)), whiten(self.ones)
        constant = _left(basis, ones)
        fitted = np.concatenate([basis, _unit(constant)], axis=1)
        errors = without(fitted, whiten(self.changes))
        slow = _left(fitted, whiten(self.slow))
        path = self._slow_slopes(errors, slow) @ slow
        errors -= path
        leverage = (fitted**2).sum(axis=1, keepdims=True)
        df = self.steps.length - leverage.sum(axis=(1, 2))
        sigma = norm(errors) / np.sqrt(np.maximum(df, 1))[:, None, None]
        errors = ratio(errors, sigma)
        common, own, n_factors = common_shocks(errors, self.ones, fitted)
        # The variance of a t-ratio.
        noise = float(np.minimum(df / np.maximum(df - 2, 1e-9), 3).mean())
        rest = ratio(whiten(self.changes) - path, sigma)
        growth = _unit(along(basis, ones), norm(ones)) * self.pools_growth
        basis = without(growth, basis)
        regressors = ratio(whiten(self.regressors), sigma)
        pooled = along(growth, _pooled_slopes(rest, regressors) @ regressors)
        rest -= pooled
        held, mean = _held_growth(rest, constant, growth, errors, noise)
        shared = np.vstack([orthonormal(np.hstack(list(slow))), mean])
        kept = along(basis, rest - common) + pooled + along(held, rest)
        kept += along(mean, rest.reshape(1, -1)).reshape(rest.shape)
        kept = (sigma * kept + path) * self.scale
        walk = (autoregress(kept[..., None], coefficients)[0] * self.ones).cumsum(
            axis=-1
        )
        own = own / np.sqrt(np.maximum(1 - leverage, 0.1))
        every_date = Spans.full(*own[:, 0].shape)
        shocks = Shocks.of(
            own,
            every_date,
            True,
            common=common,
            n_factors=n_factors,
            scale=sigma * self.scale,
        )
        return Process(
            # The recursion in levels sums the errors as it goes.
            in_levels(np.zeros((len(own), 1, 1)), coefficients),
            replace(shocks, conditioning=Conditioning(basis, held, shared)),
            Observation(self.start + np.pad(walk, [(0, 0), (0, 0), (1, 0)])),
            choices={
                "Each entity's growth held fixed": bool(held.any()),
                "The panel's mean drift held fixed": bool(len(mean)),
                "Periods of outsized episodes held fixed": self.n_episodes,
                "Undeclared seasons held fixed": self.kept_seasons,
            },
        )


def _stands_out(squares: Array, df: int | np.integer) -> bool:
    return bool(df > 0 and chdtrc(df, squares) < DRIFT_LEVEL)


def _held_growth(
    changes: Array, constant: Array, growth: Array, errors: Array, noise: float
) -> tuple[Array, Array]:
    """The orthonormal rows along which the draws' growth is held to that of whitened,
    standardised `changes`: each entity's own, and those of the whole panel.

    `constant` is what the other terms leave of a constant, and `growth` the one
    combination of them that does little but fit the total growth. Conditioning on these
    is exact whatever the drifts, but ties each draw's end to the data's, which costs
    up to half the power. So it is done only where the entities differ along them by
    more than chance; cointegrated errors, having no drift, differ by less.
    """
    drift, mean = _unit(constant), _unit(constant.reshape(1, -1))
    scores = dot(drift, changes)
    total = (mean @ changes.ravel()).item()
    spread = ((scores**2).sum() - total**2) / noise
    if _stands_out(spread, np.count_nonzero(scores) - 1):
        return np.concatenate([drift, growth], axis=1), mean[:0]
    scores = dot(growth, changes)
    differ = _stands_out((scores**2).sum() / noise, np.count_nonzero(scores) - 1)
    # Summed within each period first, since the entities may be correlated.
    variance = ((mean.reshape(errors.shape) * errors).sum(axis=0) ** 2).sum()
    common = _stands_out(ratio(np.square(total), variance), 1)
    return growth * differ, mean[: int(common)]
