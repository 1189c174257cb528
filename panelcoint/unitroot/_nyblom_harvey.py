"""The multivariate stationarity test of Nyblom and Harvey (2000)."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace
from functools import partial

from panelcoint._common import Array
from panelcoint._exceptions import InfeasibleTestError
from panelcoint._types import (
    Bandwidth,
    Breaks,
    CalendarRule,
    Contrast,
    Data,
    KernelName,
    Missing,
    Trend,
)
from panelcoint.base._account import Account
from panelcoint.base._docs import documented
from panelcoint.base._hypothesis import PanelTest
from panelcoint.base._model import Options
from panelcoint.base._procedure import (
    Estimates,
    Evidence,
    Hypotheses,
    Procedure,
)
from panelcoint.base._rules import (
    kernel_rule,
)
from panelcoint.base._wald import RestrictionTest, chi_squared_test, wald
from panelcoint.inference._quadratic_forms import cramer_von_mises
from panelcoint.nulls._stationarity import Stationarity
from panelcoint.numerics._linalg import diagonal, gram, solve
from panelcoint.numerics._long_run import Kernel
from panelcoint.panel._spans import TREND_TERMS, detrend
from panelcoint.unitroot._system import (
    SYSTEM,
    System,
    SystemResults,
    subject,
)


def nyblom_harvey(system: System, kernel: Kernel, values: Array) -> Estimates:
    """Harvey and Bates (2002), eq. 2, on ``(..., N, 1, T)``."""
    t = values.shape[-1]
    residuals = detrend(system.series(values), system.sample.trend)
    covariance = kernel.covariance(residuals, t)
    ratio = solve(covariance.long_run, gram(residuals.cumsum(axis=-1)))
    eta = diagonal(ratio).sum(axis=-1)[..., None] / t**2
    return Estimates(statistics=eta, bandwidth=covariance.bandwidth)


@documented
class NyblomHarveyResults(SystemResults):
    """The results of `NyblomHarvey`: those of a system test, and ``bandwidth``.

    Examples
    --------
    %(regions)s
    >>> pc.NyblomHarvey(regions, contrast="mean").fit(reps=19).bandwidth
    4
    """

    _exported = ("bandwidth",)

    def __init__(
        self, evidence: Evidence[Estimates], n_components: int, kernel: Kernel
    ) -> None:
        super().__init__(evidence, n_components)
        self.bandwidth, self._kernel = int(evidence.estimates.bandwidth), kernel

    @documented
    def test_identical_trends(self) -> RestrictionTest:
        """Test that the stable gaps are zero (Harvey and Carvalho 2002, 2.5).

        This Wald test of the means supposes stationarity, so use it when the main
        test does not reject.

        Examples
        --------
        %(rates)s
        >>> res = pc.NyblomHarvey(rates, benchmark="tb3ms").fit(reps=19)
        >>> res.test_identical_trends().df
        2
        """
        self._refuse_breaks("test_identical_trends")
        if self._sample.trend == "ct" or self._reduced:
            raise InfeasibleTestError(
                'test_identical_trends needs trend="n" or "c" and all components, so '
                "several periods for each series."
            )
        series = self._sample.series
        covariance = self._kernel.covariance(detrend(series, "c"), self.n_periods)
        return chi_squared_test(
            "Test of identical trends (Harvey and Carvalho 2002)",
            f"Every {subject(self._sample)} has a mean of zero.",
            {"wald": wald(series.mean(axis=1), covariance.long_run / self.n_periods)},
            len(series),
            "The chi-squared distribution supposes stationarity.",
        )


_ACCOUNT = Account(
    "We use the multivariate stationarity test of Nyblom and Harvey (2000), which "
    "extends the KPSS test to correlated series."
)


@documented
class NyblomHarvey(PanelTest[NyblomHarveyResults]):
    """The multivariate stationarity test: have the series converged?

    The null is the opposite of a unit root test's: the series, or their contrasts,
    are stationary (Nyblom and Harvey 2000; Harvey and Bates 2002, section 2). With
    one series it is the KPSS test. With contrasts, ``trend="n"`` tests for gaps that
    are stable around zero.

    Parameters
    ----------
    %(series)s
    %(trend)s
    %(kernel)s
    %(contrast)s
    n_components : int, optional
        Test this many leading principal components. By default all series are kept
        if there are three periods for each, and otherwise T / 8 components.
    %(seasonal)s
    %(breaks)s
    %(missing)s

    Examples
    --------
    %(regions)s
    >>> res = pc.NyblomHarvey(regions, contrast="mean").fit()
    >>> res.null_hypothesis
    'Every gap is stationary.'
    """

    _needs = replace(SYSTEM, shifts="levels")

    def __init__(
        self,
        endog: Data,
        *,
        trend: Trend = "c",
        kernel: KernelName = "bartlett",
        bandwidth: Bandwidth = None,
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
        system = System.of(sample, n_components, stationary=True)
        smoother, n = (
            kernel_rule(kernel, bandwidth, len(sample.periods)),
            system.n_components,
        )
        self._procedure = Procedure(
            title="Multivariate stationarity test (Nyblom and Harvey 2000)",
            account=_ACCOUNT,
            hypotheses=Hypotheses(
                f"Every {subject(sample)} is stationary.",
                "At least one has a unit root.",
                finding="a unit root" if sample.contrasts is None else "unstable gaps",
                label="stationarity",
            ),
            tails={"eta": "right"},
            statistic=partial(nyblom_harvey, system, smoother),
            null=Stationarity(),
            results=partial(NyblomHarveyResults, n_components=n, kernel=smoother),
            limits=[
                None if system.reduced else cramer_von_mises(n, TREND_TERMS[trend])
            ],
            kernel=smoother,
        )
