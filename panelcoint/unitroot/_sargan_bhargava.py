"""The multivariate Sargan-Bhargava test (Harvey and Bates 2002)."""

from __future__ import annotations

from collections.abc import Hashable
from functools import partial

import numpy as np

from panelcoint._common import Array
from panelcoint._types import Breaks, CalendarRule, Contrast, Data, Lags, Missing, Trend
from panelcoint.base._account import Account
from panelcoint.base._docs import documented
from panelcoint.base._hypothesis import PanelTest
from panelcoint.base._model import Options
from panelcoint.base._procedure import Estimates, Procedure
from panelcoint.inference._quadratic_forms import cramer_von_mises
from panelcoint.nulls._factor import FactorUnitRoots
from panelcoint.numerics._adf import error_correction
from panelcoint.numerics._lags import LagRule
from panelcoint.numerics._linalg import diagonal, gram, solve, transpose
from panelcoint.unitroot._initial_conditions import warn_if_far_from_equilibrium
from panelcoint.unitroot._mhdf_gls import gls_detrend
from panelcoint.unitroot._system import SYSTEM, System, SystemResults, common_root


def sargan_bhargava(system: System, rule: LagRule, values: Array) -> Estimates:
    """Eq. 12 and 18 and appendix A, on ``(..., N, 1, T)``.

    With lags, the covariance matrix is the long-run one of an autoregression. Its
    lag coefficients are estimated beside the levels, which keeps the test consistent.
    """
    series, trend = system.series(values), system.sample.trend
    n, t = series.shape[-2:]
    if trend != "n":
        series = gls_detrend(series, trend, 0.0)
    regression = error_correction(series, "n", rule)
    lags, size = regression.select(), regression.n_short_run
    moments = regression.moments(lags)
    shocks, levels = moments[..., -n:, -n:], gram(series)
    if size:
        slopes = regression.coefficients(lags)[..., :size]
        cross = slopes @ moments[..., :size, -n:]
        shocks = shocks - cross - transpose(cross)
        shocks += slopes @ moments[..., :size, :size] @ transpose(slopes)
        at_one = np.eye(n) - slopes.reshape(*lags.shape, n, -1, n).sum(axis=-2)
        levels = at_one @ levels @ transpose(at_one)
    # The first value counts as a step from zero, as in appendix A and Table 6; eq. 12
    # leaves it out. This matters only without deterministic terms.
    shocks = shocks + gram(series[..., :1])
    zeta = diagonal(solve(shocks, levels)).sum(axis=-1) * (t - lags) / t**2
    return Estimates(statistics=zeta[..., None], lags=lags)


_ACCOUNT = Account(
    "We use the multivariate Sargan-Bhargava test of Harvey and Bates (2002), which "
    "compares the variance of the levels with the long-run variance of the "
    "differences."
)


@documented
class SarganBhargava(PanelTest[SystemResults]):
    """The multivariate Sargan-Bhargava test of a common unit root.

    It compares the variance of the levels with that of the differences (Harvey and
    Bates 2002, sections 3.5 and 4.2). Like `MHDFGLS` it has no power when the series
    start far from equilibrium; `fit` then gives an `InitialConditionWarning`.

    Parameters
    ----------
    %(series)s
    %(trend)s
    %(system_lags)s
    %(contrast)s
    %(components)s
    %(seasonal)s
    %(breaks)s
    %(missing)s

    Examples
    --------
    %(rates)s
    >>> bool(pc.SarganBhargava(rates, benchmark="tb3ms").fit().pvalue < 0.05)
    True
    """

    _needs = SYSTEM

    def __init__(
        self,
        endog: Data,
        *,
        trend: Trend = "c",
        lags: Lags = "aic",
        max_lags: int | None = None,
        contrast: Contrast = None,
        benchmark: Hashable = None,
        n_components: int | None = None,
        seasonal: bool | int = False,
        breaks: Breaks = None,
        n_breaks: int = 1,
        missing: Missing = "raise",
        calendar: CalendarRule = "regular",
    ) -> None:
        super().__init__(Options.of(locals()), endog)
        sample = self._sample
        system = System.of(sample, n_components)
        rule, n = system.lag_rule(lags, max_lags), system.n_components
        self._procedure = Procedure(
            title="Multivariate Sargan-Bhargava test (Harvey and Bates 2002)",
            account=_ACCOUNT,
            hypotheses=common_root(sample),
            tails={"zeta": "left"},
            statistic=partial(sargan_bhargava, system, rule),
            null=FactorUnitRoots(rule.most),
            results=partial(SystemResults, n_components=n),
            limits=[
                None if system.reduced else cramer_von_mises(n, int(trend == "ct"))
            ],
            lag_rule=rule,
            cautions=partial(warn_if_far_from_equilibrium, system, type(self).__name__),
        )
