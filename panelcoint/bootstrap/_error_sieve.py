"""The sieve of a regression's errors, for data in which those may well revert.

The bootstrap of no cointegration fits its dynamics to the errors' changes. If the
errors revert fast, those changes are over-differenced, and the fit takes a part of the
reversion for short-run dynamics. An estimate of the root would then count that part
twice. Holding the lagged error fixed keeps the two apart, as in a Dickey-Fuller
regression.
"""

import numpy as np

from panelcoint._common import Array
from panelcoint.bootstrap._dynamics import centre
from panelcoint.bootstrap._process import Process
from panelcoint.bootstrap._sieve import SieveFitter
from panelcoint.numerics._least_squares import orthonormal, without
from panelcoint.panel._spans import Spans


class _ErrorSieveFitter(SieveFitter):
    """A fitter of the errors' wild sieve, which holds the lagged residual fixed.

    Parameters
    ----------
    errors : ndarray
        The regression's errors, dated ``(N, 1, T)``.
    regressors : ndarray
        Its regressors, aligned ``(N, k, T)``.
    spans : Spans
        The spans of both.
    trend : str
        The regression's deterministic terms, "c" or "ct".
    seasons : int
        As in `SieveFitter`.
    """

    def __init__(
        self, errors: Array, regressors: Array, spans: Spans, trend: str, seasons: int
    ) -> None:
        self.regressors = orthonormal(spans.detrend(regressors, trend))
        super().__init__(
            errors,
            spans,
            drift=False,
            wild=True,
            seasons=seasons,
            trended=trend == "ct",
        )

    def lagged_level(self, levels: Array) -> Array:
        """Return the lagged residual of the regression in levels, centred."""
        residuals = without(self.regressors, self.spans.detrend(levels, self.trend))
        return centre(residuals[..., :-1], self.weights)


def fit_error_sieve(
    errors: Array,
    regressors: Array,
    spans: Spans,
    trend: str,
    max_order: int,
    seasons: int,
) -> Process:
    """Fit a wild sieve without a drift, whose draws start from the first errors.

    Parameters
    ----------
    errors : ndarray
        The dependent variable less the regressors at their short-run slopes, dated
        ``(N, 1, T)``.
    regressors : ndarray
        The regressors, dated ``(N, k, T)``.
    spans : Spans
        The spans of both.
    trend : str
        The regression's deterministic terms, "c" or "ct".
    max_order, seasons : int
        As in `fit_iid_sieve`.
    """
    errors = spans.date(spans.without_shifts(spans.align(errors)))
    with np.errstate(all="ignore"):
        fitter = _ErrorSieveFitter(
            errors, spans.align(regressors), spans, trend, seasons
        )
        return fitter.choose(max_order)
