"""The projection by which draws are conditioned on estimates from the data."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from panelcoint._common import Array
from panelcoint.numerics._least_squares import along
from panelcoint.numerics._linalg import transpose


@dataclass(frozen=True)
class Projection:
    """Each entity's weighted least squares projection on some dated regressors.

    Attributes
    ----------
    basis : ndarray
        An orthonormal basis ``(N, 1 or K, r, T)`` of the regressors times
        `root_weights`.
    root_weights : ndarray or float
        The square roots of the periods' weights, ``(T,)``, which are positive.
    """

    basis: Array
    root_weights: Array | float = 1.0

    def fitted(self, series: Array) -> Array:
        """Return the fitted values of dated `series` ``(..., N, K, T)``."""
        weighted = series[..., None, :] * self.root_weights
        return (along(self.basis, weighted) / self.root_weights)[..., 0, :]

    @cached_property
    def _maps(self) -> tuple[Array, Array]:
        """The matrices that take series to coefficients, and those to fitted values."""
        if not np.ndim(self.root_weights):
            return self.basis, transpose(self.basis)
        return self.basis * self.root_weights, transpose(self.basis / self.root_weights)

    def remove_from(self, shocks: Array) -> None:
        """Replace the last T periods of `shocks` by their residuals, in place.

        The draws are the last axis here: `shocks` are ``(N, K, periods, size)``.
        """
        if self.basis.size:
            sampled = shocks[:, :, -self.basis.shape[-1] :]
            to_coefficients, to_fitted = self._maps
            sampled -= to_fitted @ (to_coefficients @ sampled)
