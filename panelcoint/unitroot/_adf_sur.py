"""The ADF-SUR test of group-wise convergence (Lopez and Papell 2010)."""

import copy
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from panelcoint._common import Array, flag, one_of
from panelcoint._exceptions import InfeasibleTestError, SizeWarning
from panelcoint._remedies import FEWER_SERIES
from panelcoint._warn import warn
from panelcoint.base._docs import documented
from panelcoint.base._options import TRENDS, lag_rule, too_few_periods
from panelcoint.base._summary import Block
from panelcoint.base._test import PanelTest
from panelcoint.inference._own_lags import OwnLagSieve
from panelcoint.numerics._half_life import (
    halving_time,
)
from panelcoint.numerics._lags import LagRule, error_correction, own_lag_system
from panelcoint.numerics._linalg import diagonal, gram, transpose
from panelcoint.numerics._pooled import PooledFit, PooledSystem, long_run_means
from panelcoint.numerics._reduced_rank import in_levels
from panelcoint.numerics._spans import TREND_TERMS
from panelcoint.unitroot._homogeneous import RootResults
from panelcoint.unitroot._median_unbiased import MedianUnbiased
from panelcoint.unitroot._system import reversion

MAX_PARAMETERS = 2000
_NOT_DEMEANED = (
    "With demean_draws=False the draws are not deviations from their mean, as the data "
    "are, and the test rejects too often. Use it only to reproduce the paper."
)


class _Estimates(NamedTuple):
    statistics: Array
    lags: Array
    fit: PooledFit
    # What was taken from each series, which its intercept absorbs.
    origin: Array


def _rank_revealing_inverse(sigma: Array) -> Array:
    """The inverse, with a harmless unit weight where the residuals cancel exactly."""
    scale = np.sqrt(diagonal(sigma))
    scale = scale[..., :, None] * scale[..., None, :]
    values, vectors = np.linalg.eigh(np.nan_to_num(sigma / scale))
    weights = 1 / np.where(values > 1e-10, values, 1.0)
    return (vectors * weights[..., None, :]) @ transpose(vectors) / scale


def adf_sur(series: Array, trend: str, rule: LagRule, restriction: Array) -> _Estimates:
    """Eq. 2 and 3 on ``(..., N, T)``: pooled least squares, then one GLS step."""
    origin = series[..., :1] * (trend != "n")
    if restriction.shape[-1] == series.shape[-2] > 1:
        origin = origin - origin.mean(axis=-2, keepdims=True)  # intercepts sum to zero
    series = series - origin
    design, active, lags, nobs = own_lag_system(series, trend, rule)
    n, size = design.shape[-3:-1]
    order = np.r_[size - 2, : size - 2, size - 1]
    rows = design.swapaxes(-3, -2)[..., order, :, :].reshape(*nobs.shape, size * n, -1)
    moments = gram(rows).reshape(*nobs.shape, size, n, size, n)
    own = transpose(active[..., order[len(restriction) : -1]]).reshape(*nobs.shape, -1)
    shared = np.ones((*nobs.shape, restriction.shape[-1]), bool)
    system = PooledSystem(moments, restriction, np.concatenate([shared, own], axis=-1))
    sigma = system.residual_covariance(system.step(np.eye(n), np.eye(n)).params, nobs)
    fit = system.step(sigma, _rank_revealing_inverse(sigma))
    return _Estimates(fit.first_t[..., None], lags, fit, origin[..., 0])


@documented
class ADFSURResults(RootResults):
    """The results of `ADFSUR`: those of a test with one root, and the following.

    Attributes
    ----------
    phi_se : float
        The GLS standard error of `phi`.
    intercepts, intercepts_se : Series or None
        Each equation's constant; None with ``trend="n"``.
    lag_coefficients, lag_coefficients_se : DataFrame
        Series by lag; NaN where a series has fewer lags.
    gaps, gaps_se : Series or None
        With ``trend="c"``, the levels that the series converge to.

    Examples
    --------
    %(regions)s
    >>> res = pc.ADFSUR(regions, contrast="mean", restricted=True).fit(reps=19)
    >>> bool(abs(res.intercepts.sum()) < 1e-12)
    True
    """

    _exported = (
        *("phi_se", "intercepts", "intercepts_se", "gaps", "gaps_se"),
        *("lag_coefficients", "lag_coefficients_se"),
    )

    def _gap_half_life(self, estimates: _Estimates) -> float:
        values = estimates.fit.system.coefficients(estimates.fit.params).T[:, None]
        first = 1 + TREND_TERMS[self.model._trend]
        return halving_time(in_levels(values[..., :1], values[..., first:]))

    def _describe(self, estimates: _Estimates) -> None:
        super()._describe(estimates)
        model, fit, labels = self.model, estimates.fit, self.model._labels
        to_coefficients = fit.system.coefficients(np.eye(len(fit.params)))
        if model._trend != "n":
            to_coefficients[:, 1] -= to_coefficients[:, 0] * estimates.origin
        covariance = np.linalg.inv(fit.information)
        variances = np.einsum(
            "aji,ab,bji->ji",
            to_coefficients,
            covariance,
            to_coefficients,
            optimize=True,
        )
        values, errors = (
            np.tensordot(fit.params, to_coefficients, 1),
            np.sqrt(variances),
        )
        self.phi_se = float(errors[0, 0])
        first = 1 + TREND_TERMS[model._trend]
        orders = pd.RangeIndex(1, len(values) - first + 1, name="lag")
        unused = orders.to_numpy() > estimates.lags[:, None]
        self.lag_coefficients, self.lag_coefficients_se = (
            pd.DataFrame(table[first:].T, labels, orders).mask(unused)
            for table in (values, errors)
        )
        self.entity_results = pd.DataFrame({"lags": estimates.lags}, index=labels)
        self.intercepts = self.intercepts_se = self.gaps = self.gaps_se = None
        if model._trend != "n":
            self.intercepts = self._per_series("intercept", values[1])
            self.intercepts_se = self._per_series("intercept_se", errors[1])
        if model._trend == "c":
            subspace = model._restriction[1, :, 1:]
            means, covariance = long_run_means(fit, subspace.shape[1])
            if model._contrasts is not None and model._contrasts.name == "mean":
                subspace = subspace - subspace.mean(axis=0)
            self.gaps = self._per_series("gap", subspace @ means + estimates.origin)
            errors = np.sqrt(np.diag(subspace @ covariance @ subspace.T))
            self.gaps_se = self._per_series("gap_se", errors)
        self._facts["Restricted"] = "yes" if model._restricted else "no"
        if len(labels) <= 25:
            self._blocks.append(Block.of(self.entity_results))

    def _per_series(self, name: str, values: Array) -> pd.Series:
        self.entity_results[name] = values
        return self.entity_results[name].copy()

    @documented
    def median_unbiased(
        self,
        alpha: float = 0.05,
        *,
        reps: int = 999,
        rng: int | np.random.Generator | None = 0,
        n_jobs: int = 1,
        progress: bool | None = None,
    ) -> MedianUnbiased:
        """Correct `phi` and the half-life for their downward bias (section 3.2).

        The estimate is the root at which the median of simulated estimates equals
        the observed one, with the lag coefficients estimated again at that root. The
        interval inverts the outer quantiles. Every trial root uses the same random
        numbers.

        Parameters
        ----------
        alpha : float
            One less the coverage of the intervals.
        reps : int
            Draws at each trial root.
        %(job)s

        Returns
        -------
        MedianUnbiased

        Examples
        --------
        %(regions)s
        >>> res = pc.ADFSUR(regions, contrast="mean").fit(reps=19)
        >>> bool(res.median_unbiased(reps=99).phi > res.phi)
        True
        """
        return MedianUnbiased(self, alpha, reps, rng, n_jobs, progress)


@documented
class ADFSUR(PanelTest[ADFSURResults]):
    """The ADF-SUR test: does a group of series converge?

    The series share one root, have their own lags, and are estimated by two-step GLS
    (Lopez and Papell 2010). Use ``contrast="mean"`` for group-wise convergence. There
    is no asymptotic p-value. The bootstrap is the paper's sieve, made wild, with the
    mean taken out of every draw again.

    Parameters
    ----------
    %(series)s
    %(trend)s
    lags : {"t-stat", "aic", "bic", "hqic"}, int, sequence or mapping
        Lagged differences: a rule applied to each series, one number, or one per
        series. The equations share the sample of the longest lag.
    max_lags : int, optional
        The most lags that a rule may choose; by default the whole part of
        ``4 (T / 100) ** (1 / 4)``.
    %(contrast)s
    restricted : bool
        Make the intercepts sum to zero. Deviations from the mean satisfy this
        already, so it changes almost nothing for them.
    %(missing)s

    Examples
    --------
    %(regions)s
    >>> res = pc.ADFSUR(regions, contrast="mean").fit()
    >>> bool(res.phi < 1)
    True
    """

    _title = "ADF-SUR test (Lopez and Papell 2010)"
    _tails = {"tau": "left"}
    _headline = "tau"
    _results_class = ADFSURResults
    _methods = ("bootstrap", "simulation")
    _alternative = "All share one root below one."
    _demean_draws = True
    _reduced = False
    _limit = (500, "Use CIPS or ImPesaranShin.")

    def __init__(
        self,
        endog: Any,
        *,
        trend: str = "c",
        lags: Any = "t-stat",
        max_lags: int | None = None,
        contrast: Any = None,
        benchmark: Any = None,
        restricted: bool = False,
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
        self._trend = one_of("trend", trend, TRENDS)
        self._restricted = flag("restricted", restricted)
        n, t, d = len(self._labels), self._spans.n_periods, TREND_TERMS[trend]
        if t < n + d + 2:
            raise too_few_periods(
                f"{n} series need {n + d + 2}, and the sample has {t}. Unlike MHDF "
                "with n_components, ADFSUR needs more periods than series",
                FEWER_SERIES,
            )
        self._lag_rule = lag_rule(
            lags, max_lags, t, needed=n + d + 2, entities=self._labels
        )
        size = 2 + self._lag_rule.most
        self._work_per_value = size * (1 + n * size // (4 * t))
        if n * (d + self._lag_rule.most) > MAX_PARAMETERS:
            raise InfeasibleTestError(
                f"{n} series with {self._lag_rule.most} lags are past the limit of "
                f"{MAX_PARAMETERS} coefficients. Use fewer lags, or MHDF."
            )
        if restricted and (trend != "c" or n < 2):
            raise ValueError('restricted=True needs trend="c" and at least two series.')
        self._restriction = np.ones((1, n, 1))
        if trend == "c":
            intercepts = np.eye(n)
            if restricted:
                intercepts = (intercepts - intercepts[-1][:, None])[:, :-1]
            self._restriction = np.zeros((2, n, 1 + intercepts.shape[1]))
            self._restriction[0, :, 0], self._restriction[1, :, 1:] = 1.0, intercepts
        gaps = self._contrasts is not None
        self._null = f"Every {'gap' if gaps else 'series'} has a unit root."
        self._finding = reversion(gaps, trend)
        self._n_components = n

    def _compute(self, values: Array) -> _Estimates:
        return adf_sur(
            values[..., 0, :], self._trend, self._lag_rule, self._restriction
        )

    def _statistics(self, dated: Array) -> Array:
        if self._demean_draws:
            return super()._statistics(dated)
        return self._compute(dated).statistics

    def _limits(self) -> list[None]:
        return [None]

    def _sieve(self, root: float, start: Array | None, wild: bool) -> OwnLagSieve:
        series = self._transform(self._values)[:, 0]
        lags = error_correction(series[:, None], self._trend, self._lag_rule).select()
        mixing = np.eye(len(series))
        if self._basis is not None and self._demean_draws:
            mixing = np.linalg.pinv(self._basis.matrix, 1e-10)
        # As in the paper, a unit root is fitted without a constant.
        trend = "n" if root == 1 and self._trend == "c" else self._trend
        return OwnLagSieve(series, np.array(lags), trend, root, start, wild, mixing)

    def _bootstrap(self, rng: np.random.Generator, wild: bool) -> OwnLagSieve:
        start = self._transform(self._values)[:, 0, 0] if self._demean_draws else None
        return self._sieve(1.0, start, wild)

    def _cautions(self, inference: str, generator: Any) -> list[str]:
        if self._demean_draws:
            return []
        warn(SizeWarning(_NOT_DEMEANED))
        return [_NOT_DEMEANED]

    @documented
    def fit(self, *, demean_draws: bool = True, **options: Any) -> ADFSURResults:
        """Compute the test.

        Parameters
        ----------
        demean_draws : bool
            False, with ``resample="iid"``, gives the paper's bootstrap, whose draws are
            not demeaned again. It needs ``contrast="mean"``, rejects too often, and
            warns of that.
        **options
            ``inference``, ``reps``, ``rng``, ``n_jobs``, ``progress`` and
            ``resample``, as for every test.

        Examples
        --------
        %(regions)s
        >>> pc.ADFSUR(regions, contrast="mean").fit(reps=199).inference
        'bootstrap'
        """
        if not flag("demean_draws", demean_draws) and (
            self._contrasts is None or self._contrasts.name != "mean"
        ):
            raise ValueError('demean_draws=False applies to contrast="mean" alone.')
        model = self
        if demean_draws != self._demean_draws:
            model = copy.copy(self)
            model._demean_draws = demean_draws
        return PanelTest.fit(model, **options)
