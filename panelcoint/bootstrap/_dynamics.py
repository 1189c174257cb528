"""Choosing the order and the coefficients of the entities' autoregressions.

The auxiliary statistics are the mean and the variance, over entities, of the least
squares coefficients. Calibrating the mean removes the small-sample bias, and
calibrating the variance shrinks away the differences between entities that are only
noise.
"""

from functools import partial

import numpy as np

from panelcoint._common import Array
from panelcoint.bootstrap._calibration import calibrate, unbounded
from panelcoint.bootstrap._pilot import pilot
from panelcoint.bootstrap._process import Process
from panelcoint.bootstrap._tuning import (
    FEWEST_DEGREES_OF_FREEDOM,
    LAG_MARGIN,
    NEGATIVE_SECOND_LAG,
    WEAKEST_RESPONSE,
)
from panelcoint.numerics._lags import LagRegression, LagRule, schwert
from panelcoint.numerics._linalg import diagonal, solve, transpose
from panelcoint.panel._seasons import Seasons
from panelcoint.panel._spans import Spans


def centre(series: Array, weights: Array) -> Array:
    """Subtract from each series its weighted mean over time.

    Parameters
    ----------
    series : ndarray
        The series, aligned ``(..., N, K, T - 1)``.
    weights : ndarray
        The weight of each period, ``(N, T - 1)``. The result is zero in periods that
        have no weight.
    """
    mean = series @ (weights / weights.sum(axis=-1, keepdims=True))[..., None]
    return (series - mean) * (weights > 0)[:, None]


def _degrees_of_freedom(spans: Spans, k: int, order: int) -> Array:
    """Return each entity's residual degrees of freedom, which weight its estimates.

    They count as zero if they are too few, or if the entity is not trusted to follow
    the null.
    """
    df = spans.length - 3 - order * (k + 1)
    return np.where(spans.trusted & (df >= FEWEST_DEGREES_OF_FREEDOM), df, 0)


def lag_slopes(
    changes: Array, level: Array | None, weights: Array, spans: Spans, order: int
) -> tuple[Array, Array]:
    """Estimate each entity's autoregression of its changes, by weighted least squares.

    Under the alternative the changes are over-differenced, and draws that copied this
    would lose half the power. Holding the lagged level fixed, as a Dickey-Fuller
    regression does, prevents that.

    Parameters
    ----------
    changes : ndarray
        The changes, aligned and centred, ``(..., N, K, T - 1)``. The dependent variable
        comes last.
    level : ndarray or None
        The lagged level or residual to hold fixed, ``(..., N, 1, T - 1)``.
    weights : ndarray
        The weight of each period, ``(N, T - 1)``.
    spans : Spans
        The spans of the levels.
    order : int
        The number of lags, p.

    Returns
    -------
    slopes : ndarray
        The coefficients, ``(..., N, K, p K)``.
    weight : ndarray
        Each entity's weight in their mean, ``(..., N, 1, 1)``.
    """
    k, n = changes.shape[-2:]
    rule = LagRule(np.asarray(order))
    size = order * k
    held = changes[..., :0, :] if level is None else level
    regression = LagRegression(
        changes, held, changes, np.empty((0, n)), rule, np.sqrt(weights)
    )
    moments = regression.moments(rule.ceiling)
    cross = moments[..., :size, size:]
    slopes = transpose(solve(moments[..., :size, :size], cross))
    control = np.zeros_like(slopes[..., 0, :])
    if level is not None:
        # Row 0 of the slopes regresses the level on the lags. By the formula for an
        # omitted variable, `control` is what holding the level fixed would add to the
        # dependent variable's coefficients.
        left = moments[..., size, size:] - (slopes[..., :1, :] @ cross)[..., 0, :]
        control = -left[..., -1:] / left[..., :1] * slopes[..., 0, :]
    usable = np.isfinite(slopes).all(axis=(-2, -1)) & np.isfinite(control).all(axis=-1)
    weight = (usable * _degrees_of_freedom(spans, k, order))[..., None, None]
    weight = weight / np.maximum(weight.sum(axis=-3, keepdims=True), 1)
    slopes = np.where(weight > 0, slopes[..., -k:, :], 0.0)
    # Only the mean of `control` over the entities is used, since each entity's own is
    # biased by that entity's drifts.
    control = np.where(weight[..., 0] > 0, weight[..., 0] * control, 0.0)
    slopes[..., -1, :] += control.sum(axis=-2, keepdims=True)
    return slopes, weight


def _split(slopes: Array) -> Array:
    """Split each lag's coefficients into their mean own-lag value and K^2 remainders.

    An entity's variables tend to be persistent together, which shrinking each
    coefficient by itself would lose. `slopes` are ``(..., K, p K)``, and the result is
    ``(..., p, 1 + K^2)``.
    """
    k = slopes.shape[-2]
    blocks = slopes.reshape(*slopes.shape[:-1], -1, k).swapaxes(-3, -2)
    shared = diagonal(blocks).mean(axis=-1, keepdims=True)
    rest = blocks.reshape(*blocks.shape[:-2], -1) - shared * np.eye(k).ravel()
    return np.concatenate([shared, rest], axis=-1)


def _join(parts: Array, k: int) -> Array:
    """Reassemble the coefficients ``(N, K, p K)`` that `_split` took apart."""
    blocks = parts[..., 1:] + parts[..., :1] * np.eye(k).ravel()
    return (
        blocks.reshape(len(parts), -1, k, k).swapaxes(1, 2).reshape(len(parts), k, -1)
    )


def _moments(parts: Array, weight: Array) -> Array:
    """Return the weighted mean and variance over entities, ``(..., 2, p, 1 + K^2)``.

    Parameters
    ----------
    parts : ndarray
        The coefficients as `_split` gives them, ``(..., N, p, 1 + K^2)``.
    weight : ndarray
        The entities' weights, ``(..., N, 1, 1)``, which add up to one.
    """
    mean = (weight * parts).sum(axis=-3, keepdims=True)
    variance = (weight * (parts - mean) ** 2).sum(axis=-3, keepdims=True)
    return np.concatenate([mean, variance], axis=-3)


class PanelDynamics:
    """The base class that fits the entities' autoregressions by indirect inference.

    It chooses the order and the coefficients for `k` variables of the panel `dated`,
    ``(N, K, T)``. A subclass supplies the auxiliary regression, `estimate`, and the
    process, `build`. If the data have lost the effects of so many `seasons`, or the
    shifts at breaks, the pilot draws lose them too.

    A subclass that estimates on the residuals from many regressors sets `share_left` to
    the share of the degrees of freedom that remain. Its estimates are far too low, and
    respond to the true coefficients by only about that share. So its calibration starts
    from white noise, and takes longer steps.
    """

    share_left = 1.0

    def __init__(self, dated: Array, spans: Spans, k: int, seasons: int) -> None:
        self.dated = dated
        self.spans = spans
        self.k = k
        self.seasons = Seasons(seasons, spans) if seasons else None
        self.jumps = spans.regimes is not None

    def estimate(self, dated: Array, order: int) -> tuple[Array, Array]:
        """Return the `lag_slopes` of the data or of draws, ``(..., N, K, T)``."""
        raise NotImplementedError

    def build(self, coefficients: Array) -> Process:
        """Build the process with these coefficients, ``(N, k, p k)``."""
        raise NotImplementedError

    def pooled(self, order: int, dated: Array) -> Array:
        """Return the auxiliary statistics of `dated`, ``(..., 2, p, 1 + k^2)``.

        They are the mean and the variance, over entities, of the estimated
        coefficients.
        """
        dated = dated if self.seasons is None else self.seasons.remove(dated)
        if self.jumps:
            dated = self.spans.date(self.spans.without_shifts(self.spans.align(dated)))
        slopes, weight = self.estimate(dated, order)
        return _moments(_split(slopes), weight)

    def pilot(self, process: Process, order: int) -> Array:
        """Return the auxiliary statistics of pilot draws from `process`."""
        return pilot(partial(self.pooled, order), process)

    def fit(self, order: int) -> Process:
        """Fit the process of this lag order, by indirect inference.

        The mean and the variance of the entities' coefficients are moved until pilot
        draws give the data's auxiliary statistics.
        """
        slopes, weight = self.estimate(self.dated, order)
        parts = _split(slopes)
        target = _moments(parts, weight)
        mean, variance = target
        # The spread starts at zero and grows only as far as noise does not explain
        # the data's. Short entities, being noisier, are shrunk more.
        pattern = (parts - mean) * np.sqrt(weight)
        pattern = np.nan_to_num(pattern / np.sqrt(_moments(pattern, weight)[1]))

        def process_at(moments: Array) -> Process:
            return self.build(_join(moments[0] + np.sqrt(moments[1]) * pattern, self.k))

        lowest, highest = unbounded(target)
        lowest[1] = 0.0
        highest[1] = variance
        response = max(self.share_left, WEAKEST_RESPONSE)
        moments = calibrate(
            target,
            np.array([mean if self.share_left == 1 else 0 * mean, 0 * variance]),
            lambda moments: self.pilot(process_at(moments), order),
            (lowest, highest),
            np.array([response, response**2])[:, None, None],
        )
        return process_at(moments)

    def _gaps(self, process: Process, order: int) -> Array:
        """Return t-ratios of the data's mean estimates less those of pilot draws.

        The draws come from `process`, and the result is ``(order, 1 + k^2)``.
        """
        observed = self.pooled(order, self.dated)[0]
        means, variances = self.pilot(process, order).swapaxes(0, 1)
        # So few draws can understate a standard error. The one that independent
        # entities would give serves as a lower bound.
        floor = np.sqrt(variances.mean(axis=0) / self.spans.n_entities)
        error = np.maximum(means.std(axis=0, ddof=1), floor)
        return (observed - means.mean(axis=0)) / error

    def order(self, first_order: Process, most: int) -> int:
        """Select the lag order of the whole panel, up to `most`.

        It is the last lag at which the data's mean own-lag coefficients differ
        significantly from those of draws from the `first_order` process.
        """
        own = np.flatnonzero(np.r_[1, np.eye(self.k).ravel() * (self.k > 1)])
        z = self._gaps(first_order, most)
        stands_out = np.asarray((np.abs(z[:, own]) > LAG_MARGIN).any(axis=-1))
        stands_out[1] |= z[1, 0] < NEGATIVE_SECOND_LAG
        return int((stands_out * np.arange(1, most + 1)).max(initial=1))

    def choose(self, max_order: int = 0, min_order: int = 1) -> Process:
        """Select the lag order, and return the process that is fitted at it.

        The highest order tried is the larger of `max_order` and Schwert's short rule,
        as far as the sample permits. The order is zero if the sample is too short for a
        lag, or if `min_order` is zero and a pretest finds no serial correlation.
        """
        short = not _degrees_of_freedom(self.spans, self.k, 1).any()
        if short or not min_order:
            white = self.build(np.zeros((self.spans.n_entities, self.k, 0)))
            white = white.noting({"Lag order": 0})
            if short:
                return white
            if not (np.abs(self._gaps(white, 1)) > LAG_MARGIN).any():
                return white
        sieve = self.fit(1)
        length = int(np.median(self.spans.length))
        wanted = max(int(schwert(length)), max_order)
        most = min(wanted, (length - 3) // (2 * (self.k + 1)))
        order = self.order(sieve, most) if most > 1 else 1
        chosen = sieve if order == 1 else self.fit(order)
        return chosen.noting({"Lag order": order, "Highest order tried": max(most, 1)})
