"""An error correction model, with its fixed terms and lags concentrated out."""

from typing import NamedTuple

import numpy as np

from panelcoint._common import Array
from panelcoint.numerics._lags import LagRegression
from panelcoint.numerics._linalg import inverse, transpose


class ShortRun(NamedTuple):
    """The regressions of m levels and n changes on the k fixed terms and lags.

    Given any impact matrix ``(..., n, m)`` on the levels, they yield the other
    coefficients and the residuals' moments without another pass over the data.
    `precision` is the inverse of the k regressors' moments, zero for lags not in use,
    and `moments` are those of what is left of the levels and changes.
    """

    on_levels: Array
    on_changes: Array
    precision: Array
    moments: Array
    lags: Array
    nobs: Array

    @classmethod
    def of(cls, regression: LagRegression, lags: Array) -> "ShortRun":
        k, m = regression.n_short_run, regression.n_level
        moments, active = regression.moments(lags), regression.active(lags)[..., :k]
        precision = inverse(moments[..., :k, :k]) * active[..., None]
        slopes = moments[..., k:, :k] @ precision
        left = moments[..., k:, k:] - slopes @ moments[..., :k, k:]
        nobs = np.asarray(regression.nobs(lags))
        return cls(slopes[..., :m, :], slopes[..., m:, :], precision, left, lags, nobs)

    @property
    def level_moments(self) -> Array:
        m = self.on_levels.shape[-2]
        return self.moments[..., :m, :m]

    @property
    def cross_moments(self) -> Array:
        """Those of the changes with the levels, ``(..., n, m)``."""
        m = self.on_levels.shape[-2]
        return self.moments[..., m:, :m]

    def coefficients(self, impact: Array) -> Array:
        """Those of the fixed terms and lags, ``(..., n, k)``."""
        return self.on_changes - impact @ self.on_levels

    def residual_moments(self, impact: Array) -> Array:
        m, half = impact.shape[-1], impact @ transpose(self.cross_moments)
        explained = half + transpose(half)
        explained -= impact @ self.level_moments @ transpose(impact)
        return self.moments[..., m:, m:] - explained

    def leverage(self, rows: Array) -> Array:
        """The covariance matrix, in units of the shocks', of the fitted values at
        regressors `rows`, ``(..., j, k)``."""
        return rows @ self.precision @ transpose(rows)

    def through(self, row: Array, levels: Array, changes: Array) -> "ShortRun":
        """The regressions, made to fit one more observation exactly.

        Its regressors are `row`, ``(..., 1, k)``, and its `levels` and `changes` are
        columns.
        """
        leverage = self.leverage(row)
        pull = row @ self.precision / leverage
        misses = (
            levels - self.on_levels @ transpose(row),
            changes - self.on_changes @ transpose(row),
        )
        both = np.concatenate(misses, axis=-2)
        return self._replace(
            on_levels=self.on_levels + misses[0] @ pull,
            on_changes=self.on_changes + misses[1] @ pull,
            precision=self.precision - leverage * transpose(pull) @ pull,
            moments=self.moments + both @ transpose(both) / leverage,
        )
