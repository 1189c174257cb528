"""The multivariate stationarity test of Nyblom and Harvey (2000)."""

from typing import Any, NamedTuple

from panelcoint._common import Array
from panelcoint._exceptions import InfeasibleTestError
from panelcoint.base._docs import documented
from panelcoint.base._options import describe_kernel, kernel_rule
from panelcoint.base._wald import RestrictionTest, wald
from panelcoint.inference._quadratic_forms import cramer_von_mises
from panelcoint.numerics._linalg import diagonal, gram, solve
from panelcoint.numerics._long_run import Kernel
from panelcoint.numerics._spans import TREND_TERMS, detrend
from panelcoint.unitroot._system import SystemResults, SystemTest


class _Estimates(NamedTuple):
    statistics: Array
    bandwidth: Array


def nyblom_harvey(series: Array, trend: str, kernel: Kernel) -> _Estimates:
    """Harvey and Bates (2002), eq. 2, on ``(..., N, T)``."""
    t = series.shape[-1]
    residuals = detrend(series, trend)
    covariance = kernel.covariance(residuals, t)
    ratio = solve(covariance.long_run, gram(residuals.cumsum(axis=-1)))
    return _Estimates(
        diagonal(ratio).sum(axis=-1)[..., None] / t**2, covariance.bandwidth
    )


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

    def _describe(self, estimates: _Estimates) -> None:
        self.bandwidth = int(estimates.bandwidth)
        self._facts |= describe_kernel(self.model._kernel, self.bandwidth)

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
        model = self.model
        if model._trend == "ct" or model._reduced:
            raise InfeasibleTestError(
                'test_identical_trends needs trend="n" or "c" and all components, so '
                "several periods for each series."
            )
        series = model._transform(model._values)[:, 0]
        covariance = model._kernel.covariance(detrend(series, "c"), self.n_periods)
        return RestrictionTest._chi_squared(
            "Test of identical trends (Harvey and Carvalho 2002)",
            f"Every {model._subject} has a mean of zero.",
            {"wald": wald(series.mean(axis=1), covariance.long_run / self.n_periods)},
            len(series),
            "The chi-squared distribution supposes stationarity.",
        )


@documented
class NyblomHarvey(SystemTest[NyblomHarveyResults]):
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
    %(missing)s

    Examples
    --------
    %(regions)s
    >>> res = pc.NyblomHarvey(regions, contrast="mean").fit()
    >>> res.null_hypothesis
    'Every gap is stationary.'
    """

    _title = "Multivariate stationarity test (Nyblom and Harvey 2000)"
    _tails = {"eta": "right"}
    _headline = "eta"
    _results_class = NyblomHarveyResults
    _stationary_null = True
    _null_label = "stationarity"
    _periods_per_series, _periods_per_component = 3, 8

    def __init__(
        self,
        endog: Any,
        *,
        trend: str = "c",
        kernel: str = "bartlett",
        bandwidth: Any = None,
        contrast: Any = None,
        benchmark: Any = None,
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
        self._kernel = kernel_rule(kernel, bandwidth, self._spans.n_periods)
        self._null = f"Every {self._subject} is stationary."
        self._alternative = "At least one has a unit root."
        self._finding = "a unit root" if self._contrasts is None else "unstable gaps"

    def _shocks(self, series: Array) -> Array:
        return detrend(series, self._trend)

    def _compute(self, values: Array) -> _Estimates:
        return nyblom_harvey(self._series(values), self._trend, self._kernel)

    def _limits(self) -> list[Any]:
        level = TREND_TERMS[self._trend]
        return [None if self._reduced else cramer_von_mises(self._n_components, level)]
