"""The multivariate homogeneous Dickey-Fuller test of Harvey and Bates (2002)."""

from collections.abc import Hashable
from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np
import pandas as pd

from panelcoint._common import Array, flag, one_of
from panelcoint._exceptions import InfeasibleTestError
from panelcoint._types import (
    ByEntity,
    CalendarRule,
    Contrast,
    Data,
    EntityLags,
    Estimator,
    Missing,
    Trend,
)
from panelcoint.base._docs import documented
from panelcoint.base._hypothesis import PanelTest
from panelcoint.base._model import Options
from panelcoint.base._procedure import (
    Evidence,
    Hypotheses,
    Procedure,
)
from panelcoint.base._rules import lag_rule
from panelcoint.base._wald import RestrictionTest, chi_squared_test
from panelcoint.nulls._factor import FactorUnitRoots
from panelcoint.numerics._lags import LagRule
from panelcoint.numerics._pooled import ESTIMATORS, long_run_means
from panelcoint.output._summary import Block
from panelcoint.panel._spans import TREND_TERMS
from panelcoint.unitroot._homogeneous import (
    CommonRoot,
    CommonRootResults,
    RootEstimates,
    characteristics,
)
from panelcoint.unitroot._mhdf_limits import root_limits
from panelcoint.unitroot._system import (
    SYSTEM,
    System,
    common_root,
)


@documented
class MHDFResults(CommonRootResults):
    """The results of `MHDF`: those of a test with one root, and the following.

    Attributes
    ----------
    gaps, gaps_se : Series or None
        The levels that the series, or their contrasts, converge to. They are given
        with ``trend="c"`` and all components, and mean something only if the null is
        rejected.
    exog_effects : DataFrame or None
        With `exog`, each characteristic's ``effect`` on the gaps, and its ``se``.

    Examples
    --------
    %(regions)s
    >>> res = pc.MHDF(regions, benchmark="Plains").fit(reps=19)
    >>> bool(res.gaps["New England"] > 0)
    True
    """

    _exported = ("gaps", "gaps_se", "exog_effects")

    def __init__(
        self,
        evidence: Evidence[RootEstimates],
        system: System,
        method: CommonRoot,
        subspace: Array | None,
        exog_names: list[str],
    ) -> None:
        super().__init__(evidence, system, method)
        sample, estimates = evidence.sample, evidence.estimates
        # The same regression at the chosen lags, for fits with other intercepts.
        self._method = replace(method, rule=LagRule(np.asarray(estimates.lags)))
        self._subspace = np.eye(len(sample.labels)) if subspace is None else subspace
        self.gaps: pd.Series | None = None
        self.gaps_se: pd.Series | None = None
        self.exog_effects: pd.DataFrame | None = None
        if sample.trend != "c" or (subspace is None and system.reduced):
            return
        if subspace is None:
            estimates = self._method(sample.series, "c", self._subspace)
        effects, covariance = long_run_means(estimates.fit)
        effects = effects + estimates.origin
        if subspace is not None:
            table = {"effect": effects, "se": np.sqrt(np.diag(covariance))}
            self.exog_effects = pd.DataFrame(table, index=exog_names)
            self._blocks.append(Block.of(self.exog_effects, "effect on the gap"))
        if system.reduced:
            return
        labels, to_gaps = sample.labels, self._subspace
        if sample.contrasts is not None:
            labels = sample.contrasts.labels
            to_gaps = sample.contrasts.matrix @ sample.mixing @ to_gaps
        self.gaps = pd.Series(to_gaps @ effects, labels, name="gap")
        variances = np.diag(to_gaps @ covariance @ to_gaps.T)
        self.gaps_se = pd.Series(np.sqrt(variances), labels, name="gap_se")
        self.entity_results = pd.concat([self.gaps, self.gaps_se], axis=1)

    @documented
    def test_intercepts(self) -> RestrictionTest:
        """Test absolute against relative convergence (section 6.2).

        The null is that all intercepts, and so all long-run gaps, are zero. The test
        supposes that the series converge, so use it once the unit root is rejected.

        Returns
        -------
        RestrictionTest
            With the rows ``wald`` and ``likelihood_ratio``.

        Examples
        --------
        %(regions)s
        >>> test = pc.MHDF(regions, contrast="mean").fit(reps=19).test_intercepts()
        >>> list(test.to_frame().index)
        ['wald', 'likelihood_ratio']
        """
        if self._sample.trend == "ct" or self._reduced or self._method.pooled:
            raise InfeasibleTestError(
                'test_intercepts needs trend="n" or "c", pooled=False and all '
                "components, so more periods than series."
            )
        free = self._method(self._sample.series, "c", self._subspace)
        zero = self._method(self._sample.series, "n")
        # Without intercepts, the parameters are a multiple of this direction.
        params, information = free.fit.params, free.fit.information
        direction = np.r_[1, free.origin]
        weighted = direction @ information
        away = params - direction * (weighted @ params) / (weighted @ direction)
        fits = [np.linalg.slogdet(x.fit.residual_moments)[1] for x in (zero, free)]
        return chi_squared_test(
            "Test of the intercepts (Harvey and Bates 2002)",
            "All intercepts are zero: convergence is absolute.",
            {
                "wald": float(away @ information @ away),
                "likelihood_ratio": float(free.nobs * (fits[0] - fits[1])),
            },
            len(free.origin),
            "The chi-squared distribution supposes that the series converge.",
        )


def mhdf_statistics(
    system: System, method: CommonRoot, subspace: Array | None, values: Array
) -> RootEstimates:
    """The statistics of ``(..., N, 1, T)``, with any intercepts kept in `subspace`."""
    series, intercepts = system.with_intercepts(values, subspace)
    return method(series, system.sample.trend, intercepts)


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
        self._procedure = Procedure(
            title="Multivariate homogeneous Dickey-Fuller test (Harvey and Bates 2002)",
            hypotheses=hypotheses,
            tails={"tau": tail, "pi": tail},
            statistic=partial(mhdf_statistics, system, method, subspace),
            null=FactorUnitRoots(rule.most),
            results=partial(
                MHDFResults,
                system=system,
                method=method,
                subspace=subspace,
                exog_names=names,
            ),
            limits=partial(root_limits, system.n_components, trend)
            if has_limit
            else [None, None],
            lag_rule=rule,
        )
