"""The ADF-SUR test of group-wise convergence (Lopez and Papell 2010)."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from panelcoint._common import Array, flag
from panelcoint._exceptions import InfeasibleTestError
from panelcoint._remedies import FEWER_SERIES
from panelcoint._types import (
    Breaks,
    CalendarRule,
    Contrast,
    Data,
    EntityLags,
    Inference,
    Missing,
    Resample,
    Seed,
    Trend,
)
from panelcoint.base._account import Account
from panelcoint.base._docs import documented
from panelcoint.base._hypothesis import PanelTest
from panelcoint.base._median_unbiased import MedianUnbiased, invert_roots
from panelcoint.base._model import Options
from panelcoint.base._procedure import Estimates, Evidence, Procedure
from panelcoint.base._root_family import RootFamily
from panelcoint.base._rules import entity_lags, too_few_periods
from panelcoint.inference._ratios import Ratios
from panelcoint.inference._runner import Job
from panelcoint.nulls._own_lags import OwnLagUnitRoots
from panelcoint.numerics._adf import own_lag_system
from panelcoint.numerics._half_life import halving_time
from panelcoint.numerics._lags import LagRule
from panelcoint.numerics._linalg import gram, rank_revealing_inverse, transpose
from panelcoint.numerics._pooled import (
    PooledFit,
    PooledSystem,
    long_run_means,
    one_root,
)
from panelcoint.numerics._reduced_rank import in_levels
from panelcoint.output._blocks import Block
from panelcoint.panel._sample import Sample
from panelcoint.panel._spans import TREND_TERMS, detrend
from panelcoint.panel._validation import Needs
from panelcoint.unitroot._one_root import OneRoot, gap_ratios, root_and_error
from panelcoint.unitroot._regime_root import RegimeRoot
from panelcoint.unitroot._root_results import WithGaps
from panelcoint.unitroot._system import common_root

MAX_PARAMETERS = 2000


@dataclass(frozen=True, kw_only=True)
class SUREstimates(Estimates):
    fit: PooledFit
    # What was taken from each series, which its intercept absorbs.
    origin: Array


def adf_sur(
    trend: str, rule: LagRule, restriction: Array, values: Array
) -> SUREstimates:
    """Eq. 2 and 3 on ``(..., N, 1, T)``: pooled least squares, then one GLS step."""
    series = values[..., 0, :]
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
    fit = system.step(sigma, rank_revealing_inverse(sigma))
    return SUREstimates(
        statistics=fit.first_t[..., None], lags=lags, fit=fit, origin=origin[..., 0]
    )


def _restriction(n: int, trend: str, restricted: bool) -> Array:
    """One root for all series and, with ``trend="c"``, the space of the intercepts."""
    if restricted and (trend != "c" or n < 2):
        raise ValueError('restricted=True needs trend="c" and at least two series.')
    if trend != "c":
        return one_root(n)
    intercepts = np.eye(n)
    if restricted:
        intercepts = (intercepts - intercepts[-1][:, None])[:, :-1]
    return one_root(n, intercepts)


def _roots(
    statistic: Callable[[Array], SUREstimates], sample: Sample, dated: Array
) -> Array:
    return 1 + statistic(sample.transform(dated)).fit.params[..., 0]


def _root(statistic: Callable[[Array], SUREstimates], series: Array) -> Array:
    return root_and_error(statistic(series[..., None, :]).fit)


def _gaps(
    statistic: Callable[[Array], SUREstimates], to_gaps: Array, series: Array
) -> Ratios:
    found = statistic(series[..., None, :])
    return gap_ratios(found.fit, to_gaps, found.origin)


@documented
class ADFSURResults(WithGaps):
    """The results of `ADFSUR`: those of a test with one root, and the following.

    Attributes
    ----------
    intercepts, intercepts_se : Series or None
        Each equation's constant; None with ``trend="n"``.
    lag_coefficients, lag_coefficients_se : DataFrame
        Series by lag; NaN where a series has fewer lags.
    gaps, gaps_se : Series or None
        With ``trend="c"`` and no breaks, the levels that the series converge to.
    regime_gaps, regime_gaps_se : DataFrame or None
        With breaks and ``trend="c"``, those levels in each regime. The columns are the
        regimes' first periods.

    Examples
    --------
    %(regions)s
    >>> res = pc.ADFSUR(regions, contrast="mean", restricted=True).fit(reps=19)
    >>> bool(abs(res.intercepts.sum()) < 1e-12)
    True
    """

    _exported = (
        *("intercepts", "intercepts_se", "gaps", "gaps_se"),
        *("lag_coefficients", "lag_coefficients_se"),
    )

    entity_results: pd.DataFrame

    def __init__(
        self,
        evidence: Evidence[SUREstimates],
        statistic: Callable[[Array], SUREstimates],
        null: OwnLagUnitRoots,
        restriction: Array,
    ) -> None:
        sample, estimates = evidence.sample, evidence.estimates
        fit, labels, trend = estimates.fit, sample.labels, sample.trend
        to_coefficients = fit.system.coefficients(np.eye(len(fit.params)))
        if trend != "n":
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
        first, by_series = 1 + TREND_TERMS[trend], values.T[:, None]
        levels = in_levels(by_series[..., :1], by_series[..., first:])
        super().__init__(evidence, len(labels), fit, halving_time(levels))
        self._statistic, self._null = statistic, null
        self._restriction = restriction
        orders = pd.RangeIndex(1, len(values) - first + 1, name="lag")
        unused = orders.to_numpy() > estimates.lags[:, None]
        self.lag_coefficients, self.lag_coefficients_se = (
            pd.DataFrame(table[first:].T, labels, orders).mask(unused)
            for table in (values, errors)
        )
        columns = {"lags": estimates.lags}
        if trend != "n":
            columns |= {"intercept": values[1], "intercept_se": errors[1]}
        if trend == "c" and not sample.breaks:
            subspace = self._to_gaps @ restriction[1, :, 1:]
            means, covariance = long_run_means(fit, subspace.shape[1])
            columns["gap"] = subspace @ means + estimates.origin
            columns["gap_se"] = np.sqrt(np.diag(subspace @ covariance @ subspace.T))
        self.entity_results = pd.DataFrame(columns, index=labels)
        self.intercepts, self.intercepts_se, self.gaps, self.gaps_se = (
            pd.Series(columns[name], labels, name=name) if name in columns else None
            for name in ("intercept", "intercept_se", "gap", "gap_se")
        )
        restricted = restriction.shape[-1] == len(labels) > 1
        self._facts["Restricted"] = "yes" if restricted else "no"
        totals = sample.series.sum(axis=0)
        if restricted and np.abs(totals).max() > 1e-6 * np.abs(sample.series).max():
            self.cautions.append(
                "Caution: restricted=True makes the long-run gaps sum to zero, which "
                "suits deviations from the mean. These series are not such deviations, "
                "so the gaps and the root can be far off. Use "
                'contrast="mean", or restricted=False.'
            )
        if len(labels) <= 25:
            self._blocks.append(Block.of(self.entity_results))
        self._add_regime_gaps(labels)

    @property
    def _to_gaps(self) -> Array:
        """What makes the long-run levels of deviations from the mean sum to zero."""
        contrasts, n = self._sample.contrasts, len(self._sample.labels)
        return np.eye(n) - (contrasts is not None and contrasts.name == "mean") / n

    def _family(self) -> RootFamily:
        evidence, sample = self._evidence, self._sample
        subspace = self._restriction[1, :, 1:]
        at = OneRoot(
            sample, "c", evidence.estimates.lags, True, subspace, self._to_gaps
        )
        estimate = partial(_root, self._statistic)
        return RootFamily(sample, at, estimate, evidence.procedure.work)

    def _regime_root(self) -> RegimeRoot:
        lags = int(self._evidence.estimates.lags.max())
        return RegimeRoot(self._sample, lags, True, self._to_gaps)

    def _gap_ratios(self) -> Callable[[Array], Ratios]:
        to_gaps = self._to_gaps @ self._restriction[1, :, 1:]
        return partial(_gaps, self._statistic, to_gaps)

    @documented
    def median_unbiased(
        self,
        alpha: float = 0.05,
        *,
        reps: int = 999,
        rng: Seed = 0,
        n_jobs: int = 1,
        progress: bool | None = None,
    ) -> MedianUnbiased:
        """Correct `phi` and the half-life for their downward bias (section 3.2).

        The estimate is the root at which the median of simulated estimates equals
        the observed one, with the lag coefficients estimated again at that root. The
        interval inverts the outer quantiles. With breaks, the t-ratio of a regression
        with each regime's own terms is inverted instead.

        Parameters
        ----------
        %(median_unbiased)s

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
        job = Job.checked(reps, rng, n_jobs, progress)
        if self.break_dates is not None:
            return self._unbiased_by_regime(alpha, job)
        evidence, sample = self._evidence, self._sample
        start = detrend(sample.series, sample.trend)[:, 0]
        sieve = partial(
            self._null.sieve, sample, start=start, wild=evidence.request.wild
        )
        statistic = partial(_roots, self._statistic, sample)

        def draw(root: float) -> Array:
            return job.draw(statistic, sieve(root), evidence.procedure.work)

        roots = invert_roots(draw, self.phi, alpha, reps)
        process = sieve(roots[1])
        with_lags = None
        if evidence.estimates.lags.any():
            with_lags = halving_time(process.coefficients) if roots[1] < 1 else np.inf
        return MedianUnbiased(
            self.model, sample, roots, with_lags, alpha, reps, process, "estimated root"
        )


_ACCOUNT = Account(
    "We use the ADF-SUR test of Lopez and Papell (2010), in which the series share one "
    "autoregressive root and have their own lags. The system is estimated by two-step "
    "generalised least squares.",
    restricted="The intercepts are restricted to sum to zero.",
)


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
    %(seasonal)s
    %(breaks)s
    %(missing)s

    Examples
    --------
    %(regions)s
    >>> res = pc.ADFSUR(regions, contrast="mean").fit()
    >>> bool(res.phi < 1)
    True
    """

    _needs = Needs(limit=(500, "Use CIPS or ImPesaranShin."))

    def __init__(
        self,
        endog: Data,
        *,
        trend: Trend = "c",
        lags: EntityLags = "t-stat",
        max_lags: int | None = None,
        contrast: Contrast = None,
        benchmark: Hashable = None,
        restricted: bool = False,
        seasonal: bool | int = False,
        breaks: Breaks = None,
        n_breaks: int = 1,
        missing: Missing = "raise",
        calendar: CalendarRule = "regular",
    ) -> None:
        super().__init__(Options.of(locals()), endog)
        sample = self._sample
        n, t, d = len(sample.labels), len(sample.periods), TREND_TERMS[trend]
        if t < n + d + 2:
            raise too_few_periods(
                f"{n} series need {n + d + 2}, and the sample has {t}. Unlike MHDF "
                "with n_components, ADFSUR needs more periods than series",
                FEWER_SERIES,
            )
        rule = entity_lags(sample, lags, max_lags, n + d + 2)
        if n * (d + rule.most) > MAX_PARAMETERS:
            raise InfeasibleTestError(
                f"{n} series with {rule.most} lags are past the limit of "
                f"{MAX_PARAMETERS} coefficients. Use fewer lags, or MHDF."
            )
        restriction = _restriction(n, trend, flag("restricted", restricted))
        statistic, size = partial(adf_sur, trend, rule, restriction), 2 + rule.most
        self._null = OwnLagUnitRoots(rule)
        self._procedure = Procedure(
            title="ADF-SUR test (Lopez and Papell 2010)",
            account=_ACCOUNT,
            hypotheses=common_root(sample),
            tails={"tau": "left"},
            statistic=statistic,
            null=self._null,
            results=partial(
                ADFSURResults,
                statistic=statistic,
                null=self._null,
                restriction=restriction,
            ),
            limits=[None],
            methods=("bootstrap", "simulation"),
            lag_rule=rule,
            work=size * (1 + n * size // (4 * t)),
        )

    @documented
    def fit(
        self,
        *,
        demean_draws: bool = True,
        inference: Inference | None = None,
        reps: int = 999,
        rng: Seed = 0,
        n_jobs: int = 1,
        progress: bool | None = None,
        resample: Resample | None = None,
    ) -> ADFSURResults:
        """Compute the test.

        Parameters
        ----------
        demean_draws : bool
            False, with ``resample="iid"``, gives the paper's bootstrap, whose draws are
            not demeaned again. It needs ``contrast="mean"``, rejects too often, and
            warns of that.
        %(inference)s

        Examples
        --------
        %(regions)s
        >>> pc.ADFSUR(regions, contrast="mean").fit(reps=199).inference
        'bootstrap'
        """
        contrasts = self._sample.contrasts
        if not flag("demean_draws", demean_draws) and (
            contrasts is None or contrasts.name != "mean" or self._sample.breaks
        ):
            raise ValueError(
                'demean_draws=False applies to contrast="mean" alone, without breaks.'
            )
        request = self._request(
            inference, resample, Job.checked(reps, rng, n_jobs, progress)
        )
        return self._run(request, replace(self._null, demean_draws=demean_draws))
