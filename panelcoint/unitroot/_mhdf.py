"""The multivariate homogeneous Dickey-Fuller test of Harvey and Bates (2002)."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from panelcoint._common import Array, flag, one_of
from panelcoint._exceptions import InfeasibleTestError
from panelcoint.base._docs import documented
from panelcoint.base._options import lag_rule
from panelcoint.base._summary import Block
from panelcoint.base._wald import RestrictionTest
from panelcoint.numerics._lags import LagRule
from panelcoint.numerics._pooled import ESTIMATORS, long_run_means
from panelcoint.numerics._spans import TREND_TERMS
from panelcoint.unitroot._homogeneous import (
    CommonRoot,
    RootEstimates,
    RootResults,
    characteristics,
)
from panelcoint.unitroot._mhdf_limits import root_limits
from panelcoint.unitroot._system import SystemTest


@documented
class MHDFResults(RootResults):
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

    def _refit(self, trend: str, intercepts: Array | None) -> RootEstimates:
        """The same regression at the chosen lags, with other intercepts."""
        model = self.model
        rule = LagRule(np.asarray(self._evidence.estimates.lags))
        series = model._transform(model._values)[:, 0]
        return replace(model._method, rule=rule)(series, trend, intercepts)

    def _describe(self, estimates: RootEstimates) -> None:
        super()._describe(estimates)
        model = self.model
        self.gaps = self.gaps_se = self.exog_effects = None
        if model._trend != "c":
            return
        subspace = model._intercepts
        if subspace is not None:
            effects, covariance = long_run_means(estimates.fit)
            effects = effects + estimates.origin
            table = {"effect": effects, "se": np.sqrt(np.diag(covariance))}
            self.exog_effects = pd.DataFrame(table, index=model._exog_names)
            self._blocks.append(Block.of(self.exog_effects, "effect on the gap"))
        if model._reduced:
            return
        if subspace is None:
            subspace = np.eye(len(model._labels))
            free = self._refit("c", subspace)
            effects, covariance = long_run_means(free.fit)
            effects = effects + free.origin
        labels = model._labels
        if model._contrasts is not None:
            labels = model._contrasts.labels
            subspace = (
                model._contrasts.matrix @ np.linalg.pinv(model._basis.matrix) @ subspace
            )
        self.gaps = pd.Series(subspace @ effects, labels, name="gap")
        variances = np.diag(subspace @ covariance @ subspace.T)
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
        model = self.model
        if model._trend == "ct" or model._reduced or model._method.pooled:
            raise InfeasibleTestError(
                'test_intercepts needs trend="n" or "c", pooled=False and all '
                "components, so more periods than series."
            )
        subspace = model._intercepts
        free = self._refit(
            "c", np.eye(len(model._labels)) if subspace is None else subspace
        )
        zero = self._refit("n", None)
        # Without intercepts, the parameters are a multiple of this direction.
        params, information = free.fit.params, free.fit.information
        direction = np.r_[1, free.origin]
        weighted = direction @ information
        away = params - direction * (weighted @ params) / (weighted @ direction)
        fits = [np.linalg.slogdet(x.fit.residual_moments)[1] for x in (zero, free)]
        return RestrictionTest._chi_squared(
            "Test of the intercepts (Harvey and Bates 2002)",
            "All intercepts are zero: convergence is absolute.",
            {
                "wald": float(away @ information @ away),
                "likelihood_ratio": float(free.nobs * (fits[0] - fits[1])),
            },
            len(free.origin),
            "The chi-squared distribution supposes that the series converge.",
        )


@documented
class MHDF(SystemTest[MHDFResults]):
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
    %(missing)s

    Examples
    --------
    %(regions)s
    >>> res = pc.MHDF(regions, contrast="mean", trend="n").fit()
    >>> bool(res.pvalue < 0.05)
    True
    """

    _title = "Multivariate homogeneous Dickey-Fuller test (Harvey and Bates 2002)"
    _tails = {"tau": "left", "pi": "left"}
    _headline = "tau"
    _results_class = MHDFResults

    def __init__(
        self,
        endog: Any,
        *,
        trend: str = "c",
        lags: Any = "aic",
        max_lags: int | None = None,
        contrast: Any = None,
        benchmark: Any = None,
        estimator: str = "iterated",
        lag_structure: str = "all",
        exog: Any = None,
        alternative: str = "stationary",
        pooled: bool = False,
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
        self._prepare(trend, n_components, keep_all=flag("pooled", pooled))
        own = one_of("lag_structure", lag_structure, ("all", "own")) == "own"
        t, needed = self._spans.n_periods, TREND_TERMS[trend] + 3
        if own:
            needed += 0 if pooled else self._n_components - 1
            entities = None if self._reduced else self._labels
            self._lag_rule = lag_rule(
                lags, max_lags, t, needed=needed, entities=entities
            )
        elif pooled and self._n_components + needed > t and isinstance(lags, str):
            self._lag_rule = lag_rule(lags, max_lags, t, needed=max(t, needed))
        elif pooled and lags == 0:
            self._lag_rule = lag_rule(lags, max_lags, t, needed=needed)
        else:
            self._lag_rule = self._system_lags(lags, max_lags)
        estimator = one_of("estimator", estimator, ESTIMATORS)
        self._method = CommonRoot(self._lag_rule, estimator, own, pooled)
        self._intercepts: Array | None = None
        if exog is not None:
            self._intercepts, self._exog_names = characteristics(exog, self)
        if (
            one_of("alternative", alternative, ("stationary", "explosive"))
            == "explosive"
        ):
            self._tails = dict.fromkeys(self._tails, "right")
            self._alternative = "All share one root above one."
            self._finding = "divergence"

    def _compute(self, values: Array) -> RootEstimates:
        series, intercepts = self._with_intercepts(values, self._intercepts)
        return self._method(series, self._trend, intercepts)

    def _limits(self) -> list[Any]:
        if self._reduced or self._intercepts is not None:
            return [None, None]
        return root_limits(self._n_components, self._trend)
