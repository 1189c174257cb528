"""The MHDF test on GLS-detrended series (Harvey and Bates 2002, section 4.3)."""

from numbers import Real
from typing import Any

import numpy as np

from panelcoint._common import Array, one_of
from panelcoint.base._docs import documented
from panelcoint.base._options import lag_rule
from panelcoint.inference._quadratic_forms import half_power_point
from panelcoint.numerics._linalg import gram, solve, transpose
from panelcoint.numerics._pooled import ESTIMATORS
from panelcoint.numerics._spans import deterministic_terms
from panelcoint.unitroot._homogeneous import (
    CommonRoot,
    RootEstimates,
    RootResults,
    characteristics,
)
from panelcoint.unitroot._initial_conditions import warn_if_far_from_equilibrium
from panelcoint.unitroot._mhdf_limits import root_limits
from panelcoint.unitroot._system import SystemTest


def gls_detrend(
    series: Array, trend: str, c_bar: float, intercepts: Array | None = None
) -> Array:
    """Remove the deterministic terms of ``(..., N, T)`` at the root 1 + c_bar / T."""
    t = series.shape[-1]
    terms = deterministic_terms(trend, t)

    def quasi_difference(x: Array) -> Array:
        return np.concatenate(
            [x[..., :1], x[..., 1:] - (1 + c_bar / t) * x[..., :-1]], -1
        )

    # Eq. 19. The covariance matrix cancels, unless the intercepts are restricted.
    coefficients = quasi_difference(series) @ np.linalg.pinv(quasi_difference(terms))
    if intercepts is not None:
        weighted = transpose(solve(gram(np.diff(series)), intercepts))
        coefficients = intercepts @ solve(
            weighted @ intercepts, weighted @ coefficients
        )
    return series - coefficients @ terms


class _Results(RootResults):
    def _describe(self, estimates: RootEstimates) -> None:
        super()._describe(estimates)
        self._facts["c_bar"] = f"{self.model.c_bar:.3g}"


@documented
class MHDFGLS(SystemTest[RootResults]):
    """The MHDF test after GLS detrending: more power, if the start is in equilibrium.

    This extends Elliott, Rothenberg and Stock (1996) to a system (Harvey and Bates
    2002, sections 4.3 to 4.5). Series that start far from equilibrium, as converging
    ones do, leave it without power; `fit` then gives an `InitialConditionWarning`.

    Parameters
    ----------
    %(series)s
    trend : {"c", "ct"}
        The deterministic terms. Only "c" has an asymptotic p-value.
    c_bar : float or "auto"
        Detrend at the root ``1 + c_bar / T``. Zero subtracts the first observation.
        "auto", for ``trend="c"``, is where the power envelope is one half.
    %(system_lags)s
    %(contrast)s
    %(root_options)s
    %(components)s
    %(missing)s

    Examples
    --------
    %(rates)s
    >>> res = pc.MHDFGLS(rates, benchmark="tb3ms", c_bar="auto").fit()
    >>> bool(res.pvalue < 0.05)
    True
    """

    _title = "MHDF-GLS test (Harvey and Bates 2002)"
    _tails = {"tau": "left", "pi": "left"}
    _headline = "tau"
    _results_class = _Results
    _trends = ("c", "ct")
    _intercepts: Array | None
    _method: CommonRoot
    c_bar: float

    def __init__(
        self,
        endog: Any,
        *,
        trend: str = "c",
        c_bar: float | str = 0.0,
        lags: Any = "aic",
        max_lags: int | None = None,
        contrast: Any = None,
        benchmark: Any = None,
        estimator: str = "iterated",
        lag_structure: str = "all",
        exog: Any = None,
        n_components: int | None = None,
        missing: str = "raise",
        calendar: str = "regular",
    ) -> None:
        super().__init__(
            endog,
            contrast=contrast,
            benchmark=benchmark,
            missing=missing,
            calendar=calendar,
        )
        self._prepare(trend, n_components)
        n, t = self._n_components, self._spans.n_periods
        if c_bar == "auto" and trend == "c":
            c_bar = half_power_point(n)
        if not isinstance(c_bar, Real) or not -t <= float(c_bar) <= 0:
            raise ValueError(
                f'c_bar must be a number from -{t} to 0, or "auto" with trend="c"; got '
                f"{c_bar!r}. For one series with a trend, -13.5 is usual."
            )
        self.c_bar = float(c_bar)
        own = one_of("lag_structure", lag_structure, ("all", "own")) == "own"
        self._lag_rule = (
            lag_rule(lags, max_lags, t, needed=n + 2 + (trend == "ct"))
            if own
            else self._system_lags(lags, max_lags)
        )
        estimator = one_of("estimator", estimator, ESTIMATORS)
        self._method = CommonRoot(self._lag_rule, estimator, own)
        self._intercepts = None if exog is None else characteristics(exog, self)[0]

    def _compute(self, values: Array) -> RootEstimates:
        series, intercepts = self._with_intercepts(values, self._intercepts)
        return self._method(
            gls_detrend(series, self._trend, self.c_bar, intercepts), "n"
        )

    def _limits(self) -> list[Any]:
        if self._reduced or self._trend == "ct":
            return [None, None]
        return root_limits(self._n_components, "n")

    def _cautions(self, inference: str, generator: Any) -> list[str]:
        return warn_if_far_from_equilibrium(self)
