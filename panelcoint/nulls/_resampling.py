"""Resampling whole cross-sections of residuals."""

import numpy as np

from panelcoint._common import Array
from panelcoint.numerics._linalg import cholesky, gram, solve_lower
from panelcoint.panel._spans import Spans

# Times the variance around them that the covariance of two periods must be.
_TIED = 4


def _genuine_share(dated: Array) -> float:
    """The share of the squared correlations between entities that is not noise.

    Squaring a sum over periods gives products of distinct periods, which estimate
    the true squared correlation, and squares of single periods, which are noise.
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
    """For each period of ``(N, K, T)``, the period whose random sign it takes.

    A dip that is undone at once, as in 2020, is two large shocks that cancel. With a
    sign each, half the draws would make it a lasting break. So neighbours share a sign
    where they are aligned, either way, and far larger than the periods around them.
    That rule does not depend on the signs, so it leaves a true null's size as it is.
    """
    rows = dated.reshape(-1, dated.shape[-1])
    sizes = np.sqrt((rows**2).mean(axis=1, keepdims=True))
    rows = rows / np.where(sizes > 0, sizes, 1)
    energy, around = (rows**2).sum(axis=0), np.r_[[1.0] * 4, 0, 0, [1.0] * 4]
    nearby, count = (
        np.convolve(x, around)[5 : len(energy) + 4] for x in (energy, energy > 0)
    )
    tied = np.abs((rows[:, 1:] * rows[:, :-1]).sum(axis=0)) * count > _TIED * nearby
    return np.maximum.accumulate(np.arange(len(energy)) * np.r_[True, ~tied])


class CrossSections:
    """Draws shocks ``(N, K, periods, size)`` from aligned residuals ``(N, K, T)``.

    Each period takes one date for all entities (its own date if `wild`) and one
    random sign.

    A sample of N entities holds N^2 chance correlations of size T^-1/2. Drawn as
    they are, they would inflate the variance of a panel statistic in proportion to
    N / T. So each entity's sign is also flipped now and then: just often enough to
    leave the genuine dependence. A `dependence` of one keeps all of it, and zero none.
    `scale` is what the residuals were divided by, if anything. A dated `common` part
    of wild shocks is added to the residuals, and is never flipped.
    """

    def __init__(
        self,
        residuals: Array,
        spans: Spans,
        wild: bool,
        dependence: float | None = None,
        scale: Array | float = 1.0,
        common: Array | None = None,
    ) -> None:
        self.wild, self.n_periods = wild, spans.n_periods
        share = (
            _genuine_share(spans.date(residuals)) if dependence is None else dependence
        )
        # Flipping with probability q scales a correlation by (1 - 2 q) ** 2.
        self.flip = (1 - share**0.25) / 2
        self.residuals, self.odds = residuals, None
        self.common = common
        whole = scale * (spans.date(residuals) + (0 if common is None else common))
        leaders = sign_leaders(whole) if wild else np.arange(0)
        self.followers = np.flatnonzero(leaders != np.arange(len(leaders)))
        self.leaders = leaders[self.followers]
        if not spans.balanced:
            # At a date that it lacks, an entity takes one of its own in rotation.
            time = np.arange(spans.n_periods) - spans.first[:, None]
            own = (time % spans.length[:, None])[:, None]
            self.residuals = np.take_along_axis(residuals, own, axis=-1)
            # That loses its correlation with the others, so a period prefers the
            # dates at which the entities present in it were present too.
            eras, self.era = np.unique(spans.present.T, axis=0, return_inverse=True)
            overlap = (eras.astype(float) @ spans.present + 1e-3) ** 4
            cumulative = overlap.cumsum(axis=1) / overlap.sum(axis=1, keepdims=True)
            self.odds = (cumulative + np.arange(len(eras))[:, None]).ravel()

    def _dates(self, rng: np.random.Generator, size: int, burn_in: int) -> Array:
        """The date of each period's shocks, by draw unless all draws share it."""
        periods = np.arange(-burn_in, self.n_periods)[:, None]
        shape = (len(periods), size)
        if self.wild:
            # The burn-in mirrors the first periods, whose variance it should have.
            return np.abs(periods) % self.n_periods
        if self.odds is None:
            return rng.integers(self.n_periods, size=shape)
        era = self.era.ravel()[np.maximum(periods, 0)]
        return self.odds.searchsorted(era + rng.random(shape)) % self.n_periods

    def __call__(self, rng: np.random.Generator, size: int, burn_in: int = 0) -> Array:
        own, common = self.parts(rng, size, burn_in)
        return own if common is None else np.add(own, common, out=own)

    def parts(
        self, rng: np.random.Generator, size: int, burn_in: int = 0
    ) -> tuple[Array, Array | None]:
        """The entities' own shocks, and any common ones."""
        dates = self._dates(rng, size, burn_in)
        own = negative = self._tie(rng.random((len(dates), size)) < 0.5, burn_in)
        if self.flip:
            chance = rng.random((len(self.residuals), 1, *own.shape), dtype=np.float32)
            own = negative ^ self._tie(chance < self.flip, burn_in)
        shocks = self.residuals.take(dates, axis=-1) * _signs(own)
        if self.common is None:
            return shocks, None
        return shocks, self.common.take(dates[:, :1], axis=-1) * _signs(negative)

    def _tie(self, signs: Array, burn_in: int) -> Array:
        dated = signs[..., burn_in:, :]
        dated[..., self.followers, :] = dated[..., self.leaders, :]
        return signs


def _signs(negative: Array) -> Array:
    # Not a view of the bytes: NumPy 1.24.0 can store True as 0xFE.
    return 1 - 2 * negative.astype(np.int8)
