"""An error correction model, with its fixed terms and lags concentrated out."""

from typing import NamedTuple

import numpy as np

from panelcoint._common import Array
from panelcoint.numerics._lags import LagRegression
from panelcoint.numerics._linalg import inverse, transpose


class ShortRun(NamedTuple):
    """The regressions of m lagged levels and n changes on the k fixed terms and lags.

    Given any impact matrix ``(..., n, m)`` on the levels, they yield the other
    coefficients and the residuals' moments without another pass over the data
    (Frisch-Waugh).

    Attributes
    ----------
    on_levels : ndarray
        The coefficients in the regressions of the levels, ``(..., m, k)``.
    on_changes : ndarray
        The coefficients in the regressions of the changes, ``(..., n, k)``.
    precision : ndarray
        The inverse of the regressors' moments, ``(..., k, k)``, with zeros for lags
        that are not in use.
    moments : ndarray
        The moments of the residuals, with the levels first, ``(..., m + n, m + n)``.
    lags, nobs : ndarray
        The lag order and the number of periods, ``(...)``.
    """

    on_levels: Array
    on_changes: Array
    precision: Array
    moments: Array
    lags: Array
    nobs: Array

    @classmethod
    def of(cls, regression: LagRegression, lags: Array) -> "ShortRun":
        k = regression.n_short_run
        m = regression.n_level
        moments = regression.moments(lags)
        active = regression.active(lags)[..., :k]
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
        """The partial moments of the changes with the levels, ``(..., n, m)``."""
        m = self.on_levels.shape[-2]
        return self.moments[..., m:, :m]

    def coefficients(self, impact: Array) -> Array:
        """Return the coefficients ``(..., n, k)`` of the fixed terms and lags.

        They are the least squares estimates, given the `impact` matrix.
        """
        return self.on_changes - impact @ self.on_levels

    def residual_moments(self, impact: Array) -> Array:
        """Return the residuals' moments ``(..., n, n)``, given the `impact` matrix."""
        m = impact.shape[-1]
        half = impact @ transpose(self.cross_moments)
        explained = half + transpose(half)
        explained -= impact @ self.level_moments @ transpose(impact)
        return self.moments[..., m:, m:] - explained

    def leverage(self, rows: Array) -> Array:
        """Return the covariance matrix of the fitted values at regressors `rows`.

        The rows are ``(..., j, k)``. The result, ``(..., j, j)``, is in units of the
        shocks' variance.
        """
        return rows @ self.precision @ transpose(rows)

    def through(self, row: Array, levels: Array, changes: Array) -> "ShortRun":
        """Restrict the regressions to fit one more observation exactly.

        Parameters
        ----------
        row : ndarray
            The observation's fixed terms and lags, ``(..., 1, k)``.
        levels : ndarray
            Its levels, which broadcast to ``(..., m, 1)``.
        changes : ndarray
            Its changes, which broadcast to ``(..., n, 1)``.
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
