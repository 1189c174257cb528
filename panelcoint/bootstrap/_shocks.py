"""The one model of the shocks: residuals with random signs, a cross-section at a time.

In the wild bootstrap each period keeps its own residuals, and so its own volatility.
All entities take the same sign, which keeps their correlations.

With few periods, unrelated entities look correlated by chance, and one sign for the
whole cross-section would copy that into every draw. It would inflate the variance of a
panel statistic in proportion to N / T. So each entity's own shock is also flipped
separately, with a probability chosen to remove the chance part of the correlation.
A common factor is set apart beforehand, and is never flipped in that way.
"""

from dataclasses import dataclass

import numpy as np

from panelcoint._common import Array
from panelcoint.bootstrap._pilot import coins, flips
from panelcoint.bootstrap._projection import Projection
from panelcoint.bootstrap._tuning import OVERLAP_POWER, TIED_COVARIANCE, TIED_WINDOW
from panelcoint.numerics._linalg import cholesky, gram, solve_lower
from panelcoint.panel._spans import Spans


def genuine_dependence(dated: Array) -> float:
    """Estimate the share of the squared correlations between entities that is real.

    The rest is sampling noise. The square of a sum over periods consists of products of
    distinct periods, which estimate the true squared correlation, and of squares of
    single periods, which are noise. `dated` holds the residuals, ``(N, K, T)``.
    """
    n, k, t = dated.shape
    white = np.nan_to_num(solve_lower(cholesky(gram(dated)), dated))
    flat = white.reshape(n * k, t)
    total = (gram(flat if n * k < t else flat.T) ** 2).sum() - (gram(white) ** 2).sum()
    energy = (white**2).sum(axis=1)
    noise = (energy.sum(axis=0) ** 2).sum() - (energy**2).sum()
    return (
        float(np.clip((1 - noise / total) * t / (t - 1), 0, 1)) if total > 1e-9 else 1
    )


def sign_leaders(dated: Array) -> Array:
    """Return, for each period of ``(N, K, T)``, the period whose random sign it takes.

    A dip that is undone at once, as in 2020, is two large shocks that cancel. With a
    sign each, half the draws would make it a lasting break. So neighbours share a sign
    where they are aligned, either way, and far larger than the periods around them.
    That rule does not depend on the signs, so it leaves a true null's size as it is.
    """
    rows = dated.reshape(-1, dated.shape[-1])
    sizes = np.sqrt((rows**2).mean(axis=1, keepdims=True))
    rows = rows / np.where(sizes > 0, sizes, 1)
    energy = (rows**2).sum(axis=0)
    around = np.r_[np.ones(TIED_WINDOW), 0, 0, np.ones(TIED_WINDOW)]
    pairs = slice(TIED_WINDOW + 1, len(energy) + TIED_WINDOW)
    nearby, count = (np.convolve(x, around)[pairs] for x in (energy, energy > 0))
    covariances = np.abs((rows[:, 1:] * rows[:, :-1]).sum(axis=0))
    tied = covariances * count > TIED_COVARIANCE * nearby
    return np.maximum.accumulate(np.arange(len(energy)) * np.r_[True, ~tied])


def mirrored(residuals: Array, known: Array) -> Array:
    """Fill in the periods that have no residual, so that every period has one to draw.

    A missing stretch takes the mirror image of the known residuals that follow it or,
    if there are none, of those before it.

    Parameters
    ----------
    residuals : ndarray
        The residuals, ``(N, 1, T)``.
    known : ndarray
        One in the periods that have a residual and zero in the others, ``(N, 1, T)``.
    """
    time = np.arange(residuals.shape[-1])
    order = np.argsort(known == 0, axis=-1, kind="stable")
    counts = known.cumsum(axis=-1).astype(int)
    last = counts[..., -1:] - 1
    following = np.take_along_axis(order, np.minimum(counts, last), axis=-1)
    ranks = np.clip(counts + following - time - 1, 0, last)
    sources = np.where(known, time, np.take_along_axis(order, ranks, axis=-1))
    return np.take_along_axis(residuals, sources, axis=-1)


@dataclass(frozen=True)
class _Eras:
    """The probabilities with which dates are resampled in an unbalanced panel.

    An era is a set of periods with the same entities. At a date that it lacks, an
    entity loses its correlation with the others. So a period prefers the dates at which
    its own entities were present too.

    Attributes
    ----------
    era : ndarray
        The number of each period's era, ``(T,)``.
    odds : ndarray
        Each era's cumulative probabilities of the dates, plus the era's number,
        flattened to ``(eras T,)``. One sorted search then serves all eras.
    """

    era: Array
    odds: Array

    @classmethod
    def of(cls, spans: Spans) -> "_Eras":
        eras, era = np.unique(spans.present.T, axis=0, return_inverse=True)
        overlap = (eras.astype(float) @ spans.present + 1e-3) ** OVERLAP_POWER
        cumulative = overlap.cumsum(axis=1) / overlap.sum(axis=1, keepdims=True)
        return cls(era.ravel(), (cumulative + np.arange(len(eras))[:, None]).ravel())


@dataclass(frozen=True)
class Shocks:
    """A generator of dated shocks ``(size, N, K, burn_in + T)``.

    Attributes
    ----------
    residuals : ndarray
        The entities' own residuals, dated ``(N, K, T)``. At a date outside its span, an
        entity has one of its other residuals.
    common : ndarray or None
        The part of the shocks that a common factor makes, dated ``(N, K, T)``.
    wild : bool
        Whether each period keeps its own date. Otherwise it takes one at random.
    flip : float
        The probability that an entity's sign differs from the cross-section's.
    leaders : ndarray
        For each period of a wild bootstrap, the period whose sign it takes, ``(T,)``.
        Otherwise it is empty.
    eras : _Eras or None
        The probabilities of the dates, if an unbalanced panel is resampled.
    burn_in : int
        The number of periods to draw before the first.
    terms : Projection, optional
        The regressors that are projected out of the entities' own signed residuals.
        Every draw then has the data's estimates of their coefficients.
    scale : ndarray, optional
        Factors on the sum of the own and the common part, which broadcast to
        ``(N, K, burn_in + T)``.
    slow_paths : Projection, optional
        The paths that are projected out last, so that the draws have the data's
        movement along them and no other.
    """

    residuals: Array
    common: Array | None
    wild: bool
    flip: float
    leaders: Array
    eras: _Eras | None
    burn_in: int = 0
    terms: Projection | None = None
    scale: Array | None = None
    slow_paths: Projection | None = None

    @classmethod
    def of(
        cls,
        residuals: Array,
        spans: Spans,
        wild: bool,
        dependence: float | None = None,
        common: Array | None = None,
        scale: Array | None = None,
    ) -> "Shocks":
        """Fit the model to residuals.

        Parameters
        ----------
        residuals : ndarray
            The entities' own residuals, aligned ``(N, K, T)``.
        spans : Spans
            The periods that they cover.
        wild : bool
            Whether each period keeps its own date.
        dependence : float, optional
            The share of the squared correlations between entities to keep. By default
            it is the share that is estimated not to be chance.
        common : ndarray, optional
            The part that a common factor makes, dated ``(N, K, T)``.
        scale : ndarray, optional
            What both parts were divided by, if they are standardised. It is dated, and
            broadcasts to ``(N, K, T)``.
        """
        dated = spans.date(residuals)
        if common is not None and not common.any():
            common = None
        share = genuine_dependence(dated) if dependence is None else dependence
        # Flipping with probability q scales a correlation by (1 - 2 q) ** 2.
        flip = (1 - share**0.25) / 2
        leaders = np.arange(0)
        if wild:
            whole = dated if common is None else dated + common
            leaders = sign_leaders(whole if scale is None else whole * scale)
        eras = None
        if not spans.balanced:
            time = np.arange(spans.n_periods) - spans.first[:, None]
            rotation = (time % spans.length[:, None])[:, None]
            residuals = np.take_along_axis(residuals, rotation, axis=-1)
            eras = None if wild else _Eras.of(spans)
        return cls(residuals, common, wild, flip, leaders, eras, scale=scale)

    @property
    def shape(self) -> tuple[int, ...]:
        return (*self.residuals.shape[:-1], self.burn_in + self.n_periods)

    @property
    def n_periods(self) -> int:
        return self.residuals.shape[-1]

    @property
    def followers(self) -> Array:
        """The periods that take the sign of an earlier one."""
        return np.flatnonzero(self.leaders != np.arange(len(self.leaders)))

    def _dates(self, rng: np.random.Generator, size: int) -> Array:
        """Return the date from which each period takes its residuals.

        The result is ``(periods, size)``, or ``(periods, 1)`` if all draws share it.
        """
        periods = np.arange(-self.burn_in, self.n_periods)[:, None]
        shape = (len(periods), size)
        if self.wild:
            # The burn-in mirrors the first periods, whose variance it should have.
            return np.abs(periods) % self.n_periods
        if self.eras is None:
            return rng.integers(self.n_periods, size=shape)
        era = self.eras.era[np.maximum(periods, 0)]
        return self.eras.odds.searchsorted(era + rng.random(shape)) % self.n_periods

    def _tied(self, signs: Array) -> Array:
        """Give each period of `signs` ``(..., periods, size)`` its leader's sign."""
        followers = self.followers
        dated = signs[..., self.burn_in :, :]
        dated[..., followers, :] = dated[..., self.leaders[followers], :]
        return signs

    def __call__(self, rng: np.random.Generator, size: int) -> Array:
        # The draws lie last in memory, where each step of a recursion is contiguous.
        dates = self._dates(rng, size)
        negative = self._tied(coins(rng, len(dates), size))
        flipped = negative
        if self.flip:
            shape = (len(self.residuals), 1, len(dates))
            flipped = negative ^ self._tied(flips(rng, self.flip, shape, size))
        shocks = self.residuals.take(dates, axis=-1) * _signs(flipped)
        if self.terms is not None:
            self.terms.remove_from(shocks)
        if self.common is not None:
            shocks += self.common.take(dates[:, :1], axis=-1) * _signs(negative)
        if self.scale is not None:
            shocks *= self.scale[..., None]
        if self.slow_paths is not None:
            self.slow_paths.remove_from(shocks)
        return np.moveaxis(shocks, -1, 0)


def _signs(negative: Array) -> Array:
    # Not a view of the bytes: NumPy 1.24.0 can store True as 0xFE.
    return 1 - 2 * negative.astype(np.int8)


def bootstrap_name(wild: bool) -> str:
    """Name the bootstrap by how it draws its shocks, for a summary or a paragraph."""
    return "wild bootstrap" if wild else "bootstrap"
