"""The multivariate homogeneous Dickey-Fuller test of Harvey and Bates (2002)."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np
import pandas as pd
from statsmodels.stats.moment_helpers import cov2corr

from panelcoint._common import Array, flag, one_of
from panelcoint._exceptions import InfeasibleTestError
from panelcoint._types import (
    Breaks,
    ByEntity,
    CalendarRule,
    Contrast,
    Data,
    EntityLags,
    Estimator,
    Missing,
    Seed,
    Trend,
)
from panelcoint.base._account import Account
from panelcoint.base._docs import documented
from panelcoint.base._hypothesis import PanelTest
from panelcoint.base._model import Options
from panelcoint.base._procedure import Evidence, Hypotheses, Procedure
from panelcoint.base._rules import lag_rule
from panelcoint.base._wald import RestrictionTest
from panelcoint.inference._ratios import Ratios
from panelcoint.inference._runner import job_unless_asymptotic
from panelcoint.nulls._factor import FactorUnitRoots
from panelcoint.numerics._lags import LagRule
from panelcoint.numerics._pooled import ESTIMATORS, long_run_means
from panelcoint.output._blocks import Block
from panelcoint.panel._spans import TREND_TERMS
from panelcoint.unitroot._homogeneous import (
    ROOT_OPTIONS,
    CommonRoot,
    RootEstimates,
    characteristics,
)
from panelcoint.unitroot._mhdf_family import CommonRootModel
from panelcoint.unitroot._mhdf_limits import root_limits
from panelcoint.unitroot._root_results import CommonRootResults, WithGaps
from panelcoint.unitroot._system import SYSTEM, System, common_root


@documented
class MHDFResults(CommonRootResults, WithGaps):
    """The results of `MHDF`: those of a test with one root, and the following.

    Attributes
    ----------
    gaps, gaps_se : Series or None
        The levels that the series, or their contrasts, converge to. They are given
        with ``trend="c"``, all components and no breaks, and mean something only if the
        null is rejected.
    regime_gaps, regime_gaps_se : DataFrame or None
        With breaks and ``trend="c"``, those levels in each regime. The columns are the
        regimes' first periods.
    exog_effects : DataFrame or None
        With `exog`, each characteristic's ``effect`` on the gaps, and its ``se``.
    covariance, correlation : DataFrame or None
        Those of the shocks to the series or their contrasts (section 7.6); None if
        principal components stand in for them.

    Examples
    --------
    %(regions)s
    >>> res = pc.MHDF(regions, benchmark="Plains").fit(reps=19)
    >>> bool(res.gaps["New England"] > 0)
    True
    """

    _exported = ("gaps", "gaps_se", "exog_effects", "covariance", "correlation")

    def __init__(
        self,
        evidence: Evidence[RootEstimates],
        common: CommonRootModel,
        exog_names: list[str],
    ) -> None:
        super().__init__(evidence, common)
        sample, estimates = evidence.sample, evidence.estimates
        labels = sample.labels if sample.contrasts is None else sample.contrasts.labels
        self.gaps: pd.Series | None = None
        self.gaps_se: pd.Series | None = None
        self.exog_effects: pd.DataFrame | None = None
        self.covariance: pd.DataFrame | None = None
        self.correlation: pd.DataFrame | None = None
        if not self._reduced:
            sigma = estimates.fit.residual_moments / estimates.divisor
            sigma = common.to_gaps @ sigma @ common.to_gaps.T
            self.covariance = pd.DataFrame(sigma, labels, labels)
            self.correlation = pd.DataFrame(cov2corr(sigma), labels, labels)
        converging = sample.contrasts and evidence.procedure.tails["tau"] == "left"
        plain = sample.trend == "c" and not (sample.breaks or exog_names)
        if converging and plain and self.joint_pvalue > 0.05:
            self._notes.append(
                'With trend="n" it tests convergence to equal levels, with more power.'
            )
        self._add_regime_gaps(labels)
        if (
            sample.trend != "c"
            or sample.breaks
            or (common.subspace is None and self._reduced)
        ):
            return
        if common.subspace is None:
            estimates = common.with_intercepts(sample.series)
        effects, covariance = long_run_means(estimates.fit)
        effects = effects + estimates.origin
        if common.subspace is not None:
            table = {"effect": effects, "se": np.sqrt(np.diag(covariance))}
            self.exog_effects = pd.DataFrame(table, index=exog_names)
            self._blocks.append(Block.of(self.exog_effects, "effect on the gap"))
        if self._reduced:
            return
        to_gaps = common.to_gaps @ common.intercepts
        self.gaps = pd.Series(to_gaps @ effects, labels, name="gap")
        variances = np.diag(to_gaps @ covariance @ to_gaps.T)
        self.gaps_se = pd.Series(np.sqrt(variances), labels, name="gap_se")
        self.entity_results = pd.concat([self.gaps, self.gaps_se], axis=1)

    @documented
    def test_intercepts(
        self,
        *,
        inference: Literal["bootstrap", "asymptotic"] = "bootstrap",
        reps: int = 999,
        rng: Seed = 0,
        n_jobs: int = 1,
        progress: bool | None = None,
    ) -> RestrictionTest:
        """Test absolute against relative convergence (section 6.2).

        The null is that all intercepts, and so all long-run gaps, are zero. The test
        supposes that the series converge, so use it once the unit root is rejected.
        Speeds that differ would pass for intercepts, so the draws keep them.

        Parameters
        ----------
        %(restriction)s

        Returns
        -------
        RestrictionTest
            With the rows ``wald`` and ``likelihood_ratio``.

        Examples
        --------
        %(regions)s
        >>> res = pc.MHDF(regions, contrast="mean").fit(reps=19)
        >>> list(res.test_intercepts(reps=99).to_frame().index)
        ['wald', 'likelihood_ratio']
        """
        job, common = (
            job_unless_asymptotic(inference, reps, rng, n_jobs, progress),
            self._common,
        )
        self._refuse_breaks("test_intercepts")
        if self._sample.trend == "ct":
            raise InfeasibleTestError(
                'With trend="ct" the gaps have trends, and no limit to test. Use '
                'trend="c" for test_intercepts.'
            )
        if common.method.pooled:
            raise InfeasibleTestError(
                "test_intercepts allows for the correlation between the series, which "
                "pooled=True ignores. Use pooled=False."
            )
        if self._reduced:
            raise self._needs_all_series("test_intercepts")
        null = replace(common, trend="n", subspace=None)
        return null.family(own_speeds=True).restriction_test(
            "Test of the intercepts (Harvey and Bates 2002)",
            "All intercepts are zero: convergence is absolute.",
            ["wald", "likelihood_ratio"],
            common.intercept_statistics,
            common.intercepts.shape[1],
            job,
        )

    def _gap_ratios(self) -> Callable[[Array], Ratios]:
        return self._common.gap_ratios


def _lag_rule(
    system: System, lags: EntityLags, max_lags: int | None, own: bool, pooled: bool
) -> LagRule:
    sample, n = system.sample, system.n_components
    t, needed = len(sample.periods), TREND_TERMS[sample.trend] + 3
    if own:
        needed += 0 if pooled else n - 1
        entities = None if system.reduced else sample.labels
        return lag_rule(lags, max_lags, t, needed=needed, entities=entities)
    if pooled and n + needed > t and isinstance(lags, str):
        return lag_rule(lags, max_lags, t, needed=max(t, needed))
    if pooled and lags == 0:
        return lag_rule(lags, max_lags, t, needed=needed)
    return system.lag_rule(lags, max_lags)


_ACCOUNT = Account(
    "We use the multivariate homogeneous Dickey-Fuller test of Harvey and Bates "
    "(2002), which estimates one autoregressive root for all series by generalised "
    "least squares (GLS).",
    **ROOT_OPTIONS,
    pooled=(
        "For comparison, the correlation between the series is ignored, so the "
        "estimate is that of pooled least squares."
    ),
)


@documented
class MHDF(PanelTest[MHDFResults]):
    """The multivariate homogeneous Dickey-Fuller test: are the series converging?

    One root is estimated for all series by GLS, which allows for any correlation
    between them (Harvey and Bates 2002). By default the result is the same for
    every benchmark. With contrasts, ``trend="n"`` tests for absolute convergence
    and ``trend="c"`` for convergence to constant gaps. The rows of ``to_frame()``
    are the t-statistic ``tau``, the headline, and the coefficient statistic ``pi``.

    Parameters
    ----------
    %(series)s
    %(trend)s
    %(system_lags)s
    %(contrast)s
    %(root_options)s
    alternative : {"stationary", "explosive"}
        "explosive" tests for divergence, in the right tail.
    pooled : bool
        Ignore the correlation between the series, for comparison (section 3.8).
    %(components)s
    %(seasonal)s
    %(breaks)s
    %(missing)s

    Examples
    --------
    %(regions)s
    >>> res = pc.MHDF(regions, contrast="mean", trend="n").fit()
    >>> bool(res.pvalue < 0.05)
    True
    """

    _needs = SYSTEM

    def __init__(
        self,
        endog: Data,
        *,
        trend: Trend = "c",
        lags: EntityLags = "aic",
        max_lags: int | None = None,
        contrast: Contrast = None,
        benchmark: Hashable = None,
        estimator: Estimator = "iterated",
        lag_structure: Literal["all", "own"] = "all",
        exog: ByEntity | pd.DataFrame | None = None,
        alternative: Literal["stationary", "explosive"] = "stationary",
        pooled: bool = False,
        n_components: int | None = None,
        seasonal: bool | int = False,
        breaks: Breaks = None,
        n_breaks: int = 1,
        missing: Missing = "raise",
        calendar: CalendarRule = "regular",
    ) -> None:
        super().__init__(Options.of(locals(), inputs=("endog",)), endog)
        sample = self._sample
        system = System.of(sample, n_components, keep_all=flag("pooled", pooled))
        own = one_of("lag_structure", lag_structure, ("all", "own")) == "own"
        rule = _lag_rule(system, lags, max_lags, own, pooled)
        method = CommonRoot(
            rule, one_of("estimator", estimator, ESTIMATORS), own, pooled
        )
        subspace, names = (None, []) if exog is None else characteristics(exog, system)
        hypotheses, tail = common_root(sample), "left"
        if (
            one_of("alternative", alternative, ("stationary", "explosive"))
            == "explosive"
        ):
            above = "All share one root above one."
            hypotheses, tail = Hypotheses(hypotheses.null, above, "divergence"), "right"
        has_limit = not system.reduced and exog is None
        common = CommonRootModel(system, method, trend, subspace)
        self._procedure = Procedure(
            title="Multivariate homogeneous Dickey-Fuller test (Harvey and Bates 2002)",
            account=_ACCOUNT,
            hypotheses=hypotheses,
            tails={"tau": tail, "pi": tail},
            statistic=common,
            null=FactorUnitRoots(rule.most),
            seeks_reversion=tail == "left",
            results=partial(MHDFResults, common=common, exog_names=names),
            limits=partial(root_limits, system.n_components, trend)
            if has_limit
            else [None, None],
            lag_rule=rule,
        )
