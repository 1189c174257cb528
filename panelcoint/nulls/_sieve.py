"""The sieve that the nulls of unit roots, no cointegration and stationarity share.

Each entity's differences follow a small vector autoregression. A panel statistic
magnifies any error that the entities' estimates share by the root of N, so the
work here goes into getting the panel's mean dynamics right.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from panelcoint._common import Array
from panelcoint.inference._runner import Job
from panelcoint.nulls._resampling import (
    CrossSections,
    autoregress,
    burn_in_for,
    cap_roots,
    innovations,
)
from panelcoint.numerics._lags import LagRegression, LagRule
from panelcoint.numerics._linalg import (
    cholesky,
    diagonal,
    gram,
    solve,
    solve_lower,
    switch_off,
    transpose,
)
from panelcoint.numerics._regression import entity_regressions
from panelcoint.numerics._volatility import common_variance
from panelcoint.panel._spans import Spans

_PILOT_DRAWS = 16
# Standard errors by which a further lag must stand out to enter.
_THRESHOLD = 2.6
_MAX_ROOT = 0.97
_MIN_DF = 3


@dataclass(frozen=True)
class Sieve:
    """Draws ``(size, N, K, T)`` from each entity's observed first values."""

    coefficients: Array
    shocks: CrossSections
    burn_in: int
    drift: Array
    start: Array
    spans: Spans
    # Whether the variables feed on each other differently from entity to entity.
    uneven: bool = False

    @property
    def shape(self) -> tuple[int, ...]:
        return (*self.start.shape, self.spans.n_periods)

    @property
    def order(self) -> int:
        return self.coefficients.shape[2] // self.coefficients.shape[1]

    @property
    def description(self) -> str:
        kind = "wild sieve" if self.shocks.wild else "sieve"
        return f"a {kind} bootstrap of order {self.order}"

    def changes(self, rng: np.random.Generator, size: int) -> Array:
        """Differences without drift, ``(size, N, K, T - 1)``."""
        shocks = self.shocks(rng, size, self.burn_in)
        return autoregress(shocks, self.coefficients)[..., self.burn_in :]

    def __call__(self, rng: np.random.Generator, size: int) -> Array:
        changes = self.changes(rng, size)
        levels = np.empty((size, *self.shape))
        levels[..., 0] = 0.0
        np.add(changes, self.drift[..., None], out=levels[..., 1:])
        if self.spans.first.any():
            levels *= np.arange(self.shape[-1]) > self.spans.first[:, None, None]
        levels[..., 0] = self.start
        return levels.cumsum(axis=-1, out=levels)


def _centre(series: Array, weights: Array) -> Array:
    """Subtract the weighted mean from aligned ``(..., N, K, T - 1)``."""
    mean = series @ (weights / weights.sum(axis=-1, keepdims=True))[..., None]
    return (series - mean) * (weights > 0)[:, None]


def _whiten(
    levels: Array, spans: Spans, stationary: str | None, weights: Array
) -> tuple[Array, Array]:
    """Centred differences with a unit covariance, and the factor that undoes it.

    The order of the variables is reversed, so the last is the dependent variable
    net of the regressors: then coefficients mean the same in every entity.
    """
    changes = _centre(spans.difference(levels), weights)[..., ::-1, :]
    if stationary == "ct":
        changes = Spans(spans.first, spans.length - 1).detrend(changes, "ct")
    moments = gram(changes * np.sqrt(weights)[:, None])
    moments = moments / weights.sum(axis=-1)[:, None, None]
    # A regressor that an entity holds constant, such as a dummy, is left as it is.
    factor = cholesky(switch_off(moments, diagonal(moments) > 0))
    singular = np.isnan(factor).any(axis=(-2, -1), keepdims=True)
    factor = np.where(singular, np.eye(levels.shape[-2]), factor)
    return solve_lower(factor, changes), factor


def _degrees_of_freedom(spans: Spans, k: int, order: int) -> Array:
    df = spans.length - 3 - order * (k + 1)
    return np.where(df >= _MIN_DF, df, 0)


def _estimate(
    levels: Array, spans: Spans, order: int, stationary: str | None, weights: Array
) -> tuple[Array, Array]:
    """Coefficients ``(..., N, K, p K)``, and each entity's weight in their mean."""
    changes, _ = _whiten(levels, spans, stationary, weights)
    k, n = changes.shape[-2:]
    _, residuals = entity_regressions(levels, "c", spans)
    level = _centre(residuals[..., :-1], weights)
    rule, size = LagRule(np.asarray(order)), order * k
    regression = LagRegression(
        changes, level, changes, np.empty((0, n)), rule, np.sqrt(weights)
    )
    moments = regression.moments(rule.ceiling)
    # Row 0 regresses the level on the lags; the other rows, the differences.
    cross = moments[..., :size, size:]
    slopes = transpose(solve(moments[..., :size, :size], cross))
    left = moments[..., size, size:] - (slopes[..., :1, :] @ cross)[..., 0, :]
    # What controlling for the level would add to the dependent variable's row.
    control = -left[..., -1:] / left[..., :1] * slopes[..., 0, :]
    usable = np.isfinite(slopes).all(axis=(-2, -1)) & np.isfinite(control).all(axis=-1)
    weight = (usable * _degrees_of_freedom(spans, k, order))[..., None, None]
    weight = weight / np.maximum(weight.sum(axis=-3, keepdims=True), 1)
    slopes = np.where(weight > 0, slopes[..., 1:, :], 0.0)
    # Under the alternative the differences are over-differenced, and a sieve that
    # copied this would lose half the power. The control prevents that. Only its mean
    # is used, since each entity's own is biased by that entity's drifts.
    control = np.where(weight[..., 0] > 0, weight[..., 0] * control, 0.0)
    if stationary is None:
        slopes[..., -1, :] += control.sum(axis=-2, keepdims=True)
    return slopes, weight


def _split(slopes: Array) -> Array:
    """Per lag, the mean own-lag coefficient and then the K^2 remainders.

    An entity's variables tend to be persistent together, which shrinking each
    coefficient by itself would lose. The result is ``(..., p, 1 + K^2)``.
    """
    k = slopes.shape[-2]
    blocks = slopes.reshape(*slopes.shape[:-1], -1, k).swapaxes(-3, -2)
    shared = diagonal(blocks).mean(axis=-1, keepdims=True)
    rest = blocks.reshape(*blocks.shape[:-2], -1) - shared * np.eye(k).ravel()
    return np.concatenate([shared, rest], axis=-1)


def _join(parts: Array, k: int) -> Array:
    """The coefficients ``(N, K, p K)`` that `_split` took apart."""
    blocks = parts[..., 1:] + parts[..., :1] * np.eye(k).ravel()
    return (
        blocks.reshape(len(parts), -1, k, k).swapaxes(1, 2).reshape(len(parts), k, -1)
    )


def _moments(parts: Array, weight: Array) -> Array:
    """The mean and variance over entities, ``(..., 2, p, 1 + K^2)``."""
    mean = (weight * parts).sum(axis=-3, keepdims=True)
    variance = (weight * (parts - mean) ** 2).sum(axis=-3, keepdims=True)
    return np.concatenate([mean, variance], axis=-3)


def _pooled(
    order: int, spans: Spans, stationary: str | None, weights: Array, dated: Array
) -> Array:
    slopes, weight = _estimate(spans.align(dated), spans, order, stationary, weights)
    return _moments(_split(slopes), weight)


class SieveFitter:
    """Fits a sieve to the differences of `dated`.

    If `stationary` names a trend, those differences are the data under test.
    """

    def __init__(
        self,
        dated: Array,
        spans: Spans,
        drift: bool,
        wild: bool,
        rng: np.random.Generator,
        stationary: str | None = None,
        cap: Array | float = _MAX_ROOT,
        dependence: float | None = None,
        driftless: bool = False,
    ) -> None:
        self.stationary, self.cap, self.dependence = stationary, cap, dependence
        self.dated, self.spans, self.wild, self.rng = dated, spans, wild, rng
        self.levels = spans.align(dated)
        self.k = dated.shape[1]
        self.change_spans = Spans(spans.first, spans.length - 1)
        self.weights = self._inverse_variance() if wild else self.change_spans.inside
        self.changes, factor = _whiten(self.levels, spans, stationary, self.weights)
        self.colour = factor[:, ::-1]
        self.whiten = np.linalg.inv(self.colour)
        raw = self.whiten @ spans.difference(self.levels)
        self.drift = drift * (raw - _centre(raw, self.weights))[..., 0]
        if wild and driftless:
            # Random signs give a mean of zero by themselves. Centring as well would
            # move the noise of the volatile periods into the quiet ones.
            self.changes = raw

    def _inverse_variance(self) -> Array:
        """Aligned weights ``(N, T - 1)``: unweighted, the few most volatile periods
        would decide the dynamics and the drifts."""
        spans = self.change_spans
        shocks = _whiten(self.levels, self.spans, self.stationary, spans.inside)[0]
        present = np.repeat(spans.present, self.k, axis=0)
        variance = common_variance(spans.date(shocks).reshape(present.shape), present)
        return spans.align(np.tile(1 / variance, (spans.n_entities, 1, 1)))[:, 0]

    def build(self, coefficients: Array) -> Sieve:
        """The sieve with these coefficients, in the units of the data."""
        moving = np.any(self.changes, axis=-1, keepdims=True)
        coefficients = cap_roots(coefficients * moving, self.cap)
        residuals = self.spans.clip(innovations(self.changes, coefficients))
        if not self.wild:
            residuals = self.spans.center(residuals)
        elif self.stationary:
            # The first residuals are levels, not shocks. Kept in place, they would
            # start every draw far from its mean, and cost a third of the power.
            order = coefficients.shape[2] // self.k
            residuals[..., :order] = residuals[..., order : 2 * order][..., ::-1]
            residuals = self.spans.clip(residuals)
        n, k = self.colour.shape[:2]
        by_lag = (self.colour @ coefficients).reshape(
            n, k, coefficients.shape[2] // k, k
        )
        coloured = by_lag @ self.whiten[:, None]
        return Sieve(
            coloured.reshape(coefficients.shape),
            CrossSections(
                self.colour @ residuals, self.change_spans, self.wild, self.dependence
            ),
            burn_in_for(coefficients),
            (
                self.colour
                @ (self._shrunk_drift(coefficients, residuals)[..., None] * moving)
            )[..., 0],
            self.levels[..., 0],
            self.spans,
        )

    def _shrunk_drift(self, coefficients: Array, residuals: Array) -> Array:
        """The drifts, spread as the true ones: each draw adds its own noise again."""
        n, k = self.drift.shape
        total = np.eye(k) - coefficients.reshape(
            n, k, coefficients.shape[2] // k, k
        ).sum(axis=2)
        long_run = np.linalg.solve(total, residuals)
        shares = self.weights / self.weights.sum(axis=-1, keepdims=True)
        noise = ((long_run * shares[:, None]) ** 2).sum(axis=-1)
        mean = self.drift.mean(axis=0)
        excess = (self.drift - mean) ** 2 * n / max(n - 1, 1) - noise
        spread = np.maximum(excess.mean(axis=0), 0)
        kept = np.nan_to_num(np.sqrt(spread / (spread + noise)))
        return mean + (self.drift - mean) * kept

    def pilot(self, sieve: Sieve, order: int) -> Array:
        """The pooled estimates on a few draws from `sieve`."""
        seed = int(self.rng.integers(2**63))
        statistic = partial(_pooled, order, self.spans, self.stationary, self.weights)
        return Job(_PILOT_DRAWS, seed).draw(statistic, sieve)

    def fit(self, order: int) -> Sieve:
        """Move the mean and spread of the coefficients until draws match the data."""
        slopes, weight = _estimate(
            self.levels, self.spans, order, self.stationary, self.weights
        )
        parts = _split(slopes)
        target = mean, variance = _moments(parts, weight)
        # The spread starts at zero and grows only as far as noise does not explain
        # the data's. Short entities, being noisier, are shrunk more.
        pattern = (parts - mean) * np.sqrt(weight)
        pattern = np.nan_to_num(pattern / np.sqrt(_moments(pattern, weight)[1]))
        spread = np.zeros_like(variance)
        for _ in range(3):
            coefficients = _join(mean + np.sqrt(spread) * pattern, self.k)
            gap = target - self.pilot(self.build(coefficients), order).mean(axis=0)
            mean, spread = mean + gap[0], np.clip(spread + gap[1], 0, variance)
        undone = self._unshrunk(spread[0] / variance[0])
        spread += undone * (variance - spread)
        sieve = self.build(_join(mean + np.sqrt(spread) * pattern, self.k))
        return replace(sieve, uneven=undone > 0.5)

    def _unshrunk(self, genuine: Array) -> float:
        """How much of the shrinkage to undo, given the genuine shares of variance.

        Where variables feed on each other differently from entity to entity, those
        effects go together with each entity's drifts and correlations. Shrinking
        would cut that link, which harms more than the noise that it removes.
        """
        cross = np.nan_to_num(genuine[1:][np.eye(self.k).ravel() == 0])
        z = cross.sum() * np.sqrt(self.spans.n_entities / (2 * max(len(cross), 1)))
        return float(np.clip((z - 2.5) / 2.5, 0, 1))

    def order(self, first_order: Sieve, most: int) -> int:
        """The last lag at which the panel differs from draws of order one."""
        own = np.flatnonzero(np.r_[1, np.eye(self.k).ravel() * (self.k > 1)])
        observed = _pooled(most, self.spans, self.stationary, self.weights, self.dated)
        drawn = self.pilot(first_order, most)
        gap, error = observed - drawn.mean(axis=0), drawn.std(axis=0, ddof=1)
        # So few draws can understate an error; that under independence bounds it.
        n, variance = self.spans.n_entities, drawn[:, 1].mean(axis=0)
        floor = np.array([np.sqrt(variance / n), variance * np.sqrt(2 / n)])
        z = gap / np.maximum(error, floor)
        stands_out = (np.abs(z[0][:, own]) > _THRESHOLD).any(axis=-1)
        stands_out |= z[1, :, 0] > _THRESHOLD + 1
        # Moving averages of either sign give a negative second lag, and leaving it
        # out makes a test over-reject, so weaker evidence of that is enough.
        stands_out[1] |= z[0, 1, 0] < -1.5
        return int((stands_out * np.arange(1, most + 1)).max(initial=1))

    def choose(self, max_order: int = 0) -> Sieve:
        """The sieve of the order that the panel calls for."""
        if not _degrees_of_freedom(self.spans, self.k, 1).any():
            return self.build(np.zeros((len(self.levels), self.k, 0)))
        sieve = self.fit(1)
        length = int(np.median(self.spans.length))
        wanted = max(int(4 * (length / 100) ** 0.25), max_order)
        most = min(wanted, (length - 3) // (2 * (self.k + 1)))
        order = self.order(sieve, most) if most > 1 else 1
        return sieve if order == 1 else self.fit(order)


def fit_sieve(
    dated: Array,
    spans: Spans,
    rng: np.random.Generator,
    *,
    drift: bool,
    wild: bool,
    max_order: int = 0,
    driftless: bool = False,
) -> Sieve:
    """Fit the sieve to levels ``(N, K, T)``, of which variable 0 is the dependent.

    `drift` says whether the draws keep one, and `driftless` that the null rules it
    out. The order is at least one where the sample permits, and at most the larger
    of `max_order` and Schwert's short rule.
    """
    with np.errstate(all="ignore"):
        fitter = SieveFitter(dated, spans, drift, wild, rng, driftless=driftless)
        return fitter.choose(max_order)
