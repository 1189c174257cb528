"""The regression of all entities' changes on their lagged levels, with one slope."""

from dataclasses import dataclass

import numpy as np

from panelcoint._common import Array
from panelcoint.numerics._linalg import dot, gram, norm, ratio, transpose
from panelcoint.panel._spans import Spans

# The entities' correlations are shrunk as if this many periods for each entity had
# shown none. Some shrinkage is needed where the entities outnumber the periods. The
# power hardly depends on how much, as ``benchmarks.ablation`` shows.
PRIOR_PERIODS = 0.5


def _total(left: Array, right: Array) -> Array:
    """Return the sum ``(...)`` of the products over all entities and periods.

    Parameters
    ----------
    left, right : ndarray
        Two panels, ``(..., N, T)``.
    """
    return dot(left, right).sum(axis=-1)


@dataclass(frozen=True)
class PooledRoot:
    """The sums of the pooled regression of the changes on the lagged levels.

    Attributes
    ----------
    changes : ndarray
        The sum of squares of the changes, ``(...)``.
    cross : ndarray
        The sum of their products with the lagged levels, ``(...)``.
    levels : ndarray
        The sum of squares of the lagged levels, ``(...)``.
    nobs : int
        The number of observations in those sums.
    """

    changes: Array
    cross: Array
    levels: Array
    nobs: int

    @classmethod
    def of(
        cls, changes: Array, levels: Array, steps: Spans, decorrelated: bool = False
    ) -> "PooledRoot":
        """Pool the entities, each in units of its own changes.

        Parameters
        ----------
        changes, levels : ndarray
            The changes and the lagged levels, aligned ``(..., N, 1, T)``, net of any
            other regressors.
        steps : Spans
            The periods that they cover.
        decorrelated : bool
            Weight the entities by the inverse of the correlation matrix of their
            changes, as Breitung and Das (2005) do. That matrix is shrunk towards the
            identity, so there may be more entities than periods. Where an entity is
            absent, its change and its level count as zero.
        """
        size = norm(changes) / np.sqrt(steps.length)[:, None, None]
        changes = steps.date(changes / size)[..., 0, :]
        levels = steps.date(levels / size)[..., 0, :]
        nobs = int(steps.length.sum())
        if not decorrelated:
            sums = _total(changes, changes), _total(changes, levels)
            return cls(*sums, _total(levels, levels), nobs)
        weighted = _decorrelated(changes, np.concatenate([changes, levels], -1), steps)
        of_changes, of_levels = np.split(weighted, 2, axis=-1)
        sums = _total(changes, of_changes), _total(changes, of_levels)
        return cls(*sums, _total(levels, of_levels), nobs)

    @property
    def t(self) -> Array:
        """The t-ratio of the slope, which is the root less one."""
        residuals = self.changes - self.cross**2 / self.levels
        return self.cross / np.sqrt(self.levels * residuals / (self.nobs - 1))

    def likelihood_ratio(self, root: float) -> Array:
        """Return twice the log of the likelihood ratio of a unit root to `root`."""
        slope = root - 1
        residuals = self.changes - 2 * slope * self.cross + slope**2 * self.levels
        return self.nobs * np.log(residuals / self.changes)


def decorrelated_product(
    left: Array, right: Array, changes: Array, steps: Spans
) -> Array:
    """Return the weighted sum ``(...)`` of two panels' products over entities and time.

    The entities are weighted as in a decorrelated `PooledRoot`.

    Parameters
    ----------
    left, right : ndarray
        The two panels, aligned ``(..., N, 1, T)``.
    changes : ndarray
        The changes whose scales and correlations give the weights, aligned
        ``(..., N, 1, T)``.
    steps : Spans
        The periods that they cover.
    """
    size = norm(changes) / np.sqrt(steps.length)[:, None, None]
    left, right, changes = (
        steps.date(ratio(x, size))[..., 0, :] for x in (left, right, changes)
    )
    return _total(left, _decorrelated(changes, right, steps))


def _decorrelated(changes: Array, series: Array, steps: Spans) -> Array:
    """Multiply `series` by the inverse of the shrunk correlation matrix of `changes`.

    Parameters
    ----------
    changes : ndarray
        The standardised changes, dated ``(..., N, T)``.
    series : ndarray
        The dated values to weight, ``(..., N, m)``.
    steps : Spans
        The periods that the changes cover.
    """
    n, t = changes.shape[-2:]
    prior = PRIOR_PERIODS * n
    shrinkage = prior / (prior + steps.length.mean())
    # The shrunk matrix is the shrinkage times the identity, plus these rows' products.
    rows = np.nan_to_num(changes) * np.sqrt((1 - shrinkage) / steps.length)[:, None]
    if n <= t:
        return np.linalg.inv(gram(rows) + shrinkage * np.eye(n)) @ series
    # Woodbury's identity needs a matrix of the periods only.
    inner = np.linalg.inv(gram(transpose(rows)) + shrinkage * np.eye(t))
    return (series - rows @ (inner @ (transpose(rows) @ series))) / shrinkage
