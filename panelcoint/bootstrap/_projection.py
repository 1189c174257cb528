"""The projection by which draws are conditioned on estimates from the data."""

from dataclasses import dataclass

from panelcoint._common import Array
from panelcoint.numerics._linalg import along, transpose


@dataclass(frozen=True)
class Projection:
    """Each entity's least squares fit on some dated rows, with weights for the periods.

    Attributes
    ----------
    basis : ndarray
        An orthonormal basis ``(N, 1 or K, r, T)`` of the rows times `root_weights`.
    root_weights : ndarray or float
        The positive roots of the weights, ``(T,)``.
    """

    basis: Array
    root_weights: Array | float = 1.0

    def fitted(self, series: Array) -> Array:
        """The fitted values of ``(..., N, K, T)``."""
        weighted = series[..., None, :] * self.root_weights
        return (along(self.basis, weighted) / self.root_weights)[..., 0, :]

    def remove_from(self, shocks: Array) -> None:
        """Take the fit out of the last T periods of `shocks` ``(N, K, periods, size)``,
        in place."""
        if self.basis.size:
            sampled = shocks[:, :, -self.basis.shape[-1] :]
            coefficients = self.basis * self.root_weights @ sampled
            sampled -= transpose(self.basis / self.root_weights) @ coefficients
