"""The clubs of panels like the sample: without convergence, or with fewer entities."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import linear_sum_assignment

from panelcoint._common import Array
from panelcoint.convergence._clustering import MERGERS, Group, find_clubs
from panelcoint.convergence._log_t import LogTRegression

# The share of the entities in a resample, as in Monti and others (2003).
KEPT_SHARE = 0.8
# Clustering costs about as much as a statistic whose arrays are so many times larger.
# That makes the chunks of draws small enough for a progress bar.
WORK = 16
SHAPES = ("product", "groups", "spread")


@dataclass(frozen=True)
class Clustering:
    """The whole search for clubs: the test `log_t`, the bar `c_star` for joining a
    club, and the `mergers` that follow, by name."""

    log_t: LogTRegression
    c_star: float
    mergers: tuple[str, ...] = ()

    def merged(self, method: str) -> "Clustering":
        return replace(self, mergers=(*self.mergers, method))

    def __call__(self, series: Array) -> tuple[list[Group], Group]:
        """The clubs of ``(N, T)``, and the divergent entities."""
        test = replace(self.log_t, series=series).t
        found = find_clubs(np.lexsort(-series.T).tolist(), test, self.c_star)
        for name in self.mergers:
            found = MERGERS[name](*found, test)
        return found

    def shapes(self, panels: Array) -> Array:
        """How few and how tight the clubs of each of ``(B, N, T)`` are, ``(B, 3)``.

        The columns are the `SHAPES`. The groups are the clubs and the divergent
        entities. The spread is the root mean square distance of the members from their
        clubs' means in the last period, as a share of the mean of all; without any
        club, it is that of all entities. Cutting evenly spread values into more groups
        narrows those in proportion, so the product is small only where the values do
        cluster (Marriott 1971).
        """
        found = np.empty((len(panels), len(SHAPES)))
        for row, series in zip(found, panels, strict=True):
            clubs, divergent = self(series)
            last = series[:, -1] / series[:, -1].mean()
            distances = [last[x] - last[x].mean() for x in clubs or [divergent]]
            groups = len(clubs) + len(divergent)
            spread = np.sqrt(np.mean(np.concatenate(distances) ** 2))
            row[:] = groups * spread, groups, spread
        return found

    def assignments(self, own: Array, subsets: Array) -> Array:
        """Where the entities go when only some are clustered, ``(B, N)``.

        A resample's clubs are matched one to one with the sample's, so that they share
        as many members as they can.

        Parameters
        ----------
        own : ndarray
            Each entity's club in the whole sample, ``(N,)``; zero if it diverges.
        subsets : ndarray
            Whether each entity is in each resample, ``(B, N)``.

        Returns
        -------
        ndarray
            The matching club, zero for a divergent entity, -1 in a club that has no
            match, and NaN for an entity that was left out.
        """
        found = np.full(subsets.shape, np.nan)
        for row, kept in zip(found, map(np.flatnonzero, subsets), strict=True):
            clubs = [kept[x] for x in self(self.log_t.series[kept])[0]]
            row[kept] = 0
            shared = np.zeros((len(clubs), own.max()))
            for j, club in enumerate(clubs):
                row[club] = -1
                shared[j] = np.bincount(own[club], minlength=own.max() + 1)[1:]
            for j, match in zip(*linear_sum_assignment(-shared), strict=True):
                if shared[j, match]:
                    row[clubs[j]] = match + 1
        return found


@dataclass(frozen=True)
class ShuffledStarts:
    """Draws panels in which each of the `series` ``(N, T)`` keeps its own path of
    growth, but begins at the `first` value ``(N,)`` of a random one."""

    series: Array
    first: Array

    @property
    def shape(self) -> tuple[int, ...]:
        return self.series.shape

    def __call__(self, rng: np.random.Generator, size: int) -> Array:
        starts = rng.permuted(np.tile(self.first, (size, 1)), axis=1)
        return self.series + (starts - self.first)[..., None]


@dataclass(frozen=True)
class Subsets:
    """Draws which entities of a panel of `shape` are kept, ``(size, N)``."""

    shape: tuple[int, ...]

    def __call__(self, rng: np.random.Generator, size: int) -> Array:
        n = self.shape[0]
        kept = np.arange(n) < min(round(KEPT_SHARE * n), n - 1)
        return rng.permuted(np.tile(kept, (size, 1)), axis=1)
