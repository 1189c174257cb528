"""The MHDF test on GLS-detrended series (Harvey and Bates 2002, section 4.3)."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import partial
from numbers import Real
from typing import Literal

import numpy as np
import pandas as pd

from panelcoint._common import Array, one_of
from panelcoint._types import (
    Breaks,
    ByEntity,
    CalendarRule,
    Contrast,
    Data,
    Estimator,
    Lags,
    Missing,
)
from panelcoint.base._account import Account
from panelcoint.base._docs import documented
from panelcoint.base._hypothesis import PanelTest
from panelcoint.base._model import Options
from panelcoint.base._procedure import Evidence, Procedure
from panelcoint.base._rules import lag_rule
from panelcoint.inference._quadratic_forms import half_power_point
from panelcoint.inference._tabulated import LimitFamily, Tabulated
from panelcoint.nulls._factor import FactorUnitRoots
from panelcoint.numerics._linalg import gram, solve, transpose
from panelcoint.numerics._pooled import ESTIMATORS
from panelcoint.panel._spans import deterministic_terms
from panelcoint.unitroot._homogeneous import (
    ROOT_OPTIONS,
    CommonRoot,
    RootEstimates,
    characteristics,
)
from panelcoint.unitroot._initial_conditions import warn_if_far_from_equilibrium
from panelcoint.unitroot._mhdf_family import CommonRootModel
from panelcoint.unitroot._mhdf_limits import pooled_statistics, root_limits
from panelcoint.unitroot._root_results import CommonRootResults
from panelcoint.unitroot._system import SYSTEM, System, common_root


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


def _limit_statistics(
    walks: Array, c_bar: str, sizes: Sequence[int]
) -> dict[str, Array]:
    """Section 4.4: eq. 9, on walks from which a trend is removed at `c_bar`."""
    return pooled_statistics(gls_detrend(walks, "ct", float(c_bar)), "n", sizes)


MHDF_GLS_LIMITS = LimitFamily("mhdf_gls", _limit_statistics, ("0", "-13.5"), 60)


def gls_limits(n: int, trend: str, c_bar: float) -> list[Tabulated]:
    """The limits of ``tau`` and ``pi`` for n series."""
    if trend == "c":
        return root_limits(n, "n")
    return root_limits(n, f"{c_bar + 0:g}", MHDF_GLS_LIMITS)


def mhdf_gls(
    system: System,
    method: CommonRoot,
    c_bar: float,
    subspace: Array | None,
    values: Array,
) -> RootEstimates:
    """The statistics of ``(..., N, 1, T)``, with any intercepts kept in `subspace`."""
    series, intercepts = system.with_intercepts(values, subspace)
    return method(gls_detrend(series, system.sample.trend, c_bar, intercepts), "n")


@documented
class MHDFGLSResults(CommonRootResults):
    """The results of `MHDFGLS`: those of a test with one root.

    The root of the detrended series depends more on how far they start from equilibrium
    than on their speed. So `median_unbiased` rests on the regression of `MHDF`, which
    estimates the deterministic terms beside the root.

    Examples
    --------
    %(rates)s
    >>> res = pc.MHDFGLS(rates, benchmark="tb3ms").fit(reps=19)
    >>> bool(res.median_unbiased(reps=99).phi < 1)
    True
    """

    def __init__(
        self, evidence: Evidence[RootEstimates], common: CommonRootModel, c_bar: float
    ) -> None:
        facts = {"c_bar": f"{c_bar:.3g}"}
        super().__init__(evidence, common, facts)
        self._c_bar = c_bar

    def _tuning_account(self) -> list[str]:
        root = f"1 - {-self._c_bar:.3g} / T" if self._c_bar else "one"
        return [
            f"The detrending supposes a root of {root}.",
            *super()._tuning_account(),
        ]


_ACCOUNT = Account(
    "We use the multivariate homogeneous Dickey-Fuller test of Harvey and Bates "
    "(2002), which estimates one autoregressive root for all series by generalised "
    "least squares (GLS). The series are first detrended as by Elliott, Rothenberg and "
    "Stock (1996).",
    **ROOT_OPTIONS,
)


@documented
class MHDFGLS(PanelTest[MHDFGLSResults]):
    """The MHDF test after GLS detrending: more power, if the start is in equilibrium.

    This extends Elliott, Rothenberg and Stock (1996) to a system (Harvey and Bates
    2002, sections 4.3 to 4.5). Series that start far from equilibrium, as converging
    ones do, leave it without power; `fit` then gives an `InitialConditionWarning`.

    Parameters
    ----------
    %(series)s
    trend : {"c", "ct"}
        The deterministic terms. With "ct" the limit depends on `c_bar`: it is tabulated
        for 0 and -13.5, and otherwise simulated on first use.
    c_bar : float or "auto"
        Detrend at the root ``1 + c_bar / T``. Zero subtracts the first observation.
        "auto", for ``trend="c"``, is where the power envelope is one half.
    %(system_lags)s
    %(contrast)s
    %(root_options)s
    %(components)s
    %(seasonal)s
    %(breaks)s
    %(missing)s

    Examples
    --------
    %(rates)s
    >>> res = pc.MHDFGLS(rates, benchmark="tb3ms", c_bar="auto").fit()
    >>> bool(res.pvalue < 0.05)
    True
    """

    _needs = replace(SYSTEM, trends=("c", "ct"))

    def __init__(
        self,
        endog: Data,
        *,
        trend: Literal["c", "ct"] = "c",
        c_bar: float | Literal["auto"] = 0.0,
        lags: Lags = "aic",
        max_lags: int | None = None,
        contrast: Contrast = None,
        benchmark: Hashable = None,
        estimator: Estimator = "iterated",
        lag_structure: Literal["all", "own"] = "all",
        exog: ByEntity | pd.DataFrame | None = None,
        n_components: int | None = None,
        seasonal: bool | int = False,
        breaks: Breaks = None,
        n_breaks: int = 1,
        missing: Missing = "raise",
        calendar: CalendarRule = "regular",
    ) -> None:
        super().__init__(Options.of(locals(), inputs=("endog",)), endog)
        sample = self._sample
        system = System.of(sample, n_components)
        n, t = system.n_components, len(sample.periods)
        if c_bar == "auto" and trend == "c":
            c_bar = half_power_point(n)
        if not isinstance(c_bar, Real) or not -t <= float(c_bar) <= 0:
            raise ValueError(
                f'c_bar must be a number from -{t} to 0, or "auto" with trend="c"; got '
                f"{c_bar!r}. For one series with a trend, -13.5 is usual."
            )
        self.c_bar = float(c_bar)
        own = one_of("lag_structure", lag_structure, ("all", "own")) == "own"
        rule = (
            lag_rule(lags, max_lags, t, needed=n + 2 + (trend == "ct"))
            if own
            else system.lag_rule(lags, max_lags)
        )
        method = CommonRoot(rule, one_of("estimator", estimator, ESTIMATORS), own)
        subspace = None if exog is None else characteristics(exog, system)[0]
        common = CommonRootModel(system, method, trend, subspace)
        self._procedure = Procedure(
            title="MHDF-GLS test (Harvey and Bates 2002)",
            account=_ACCOUNT,
            hypotheses=common_root(sample),
            tails={"tau": "left", "pi": "left"},
            statistic=partial(mhdf_gls, system, method, self.c_bar, subspace),
            null=FactorUnitRoots(rule.most),
            results=partial(MHDFGLSResults, common=common, c_bar=self.c_bar),
            limits=[None, None]
            if system.reduced
            else partial(gls_limits, n, trend, self.c_bar),
            lag_rule=rule,
            cautions=partial(warn_if_far_from_equilibrium, system, type(self).__name__),
        )
