"""What the tests on the full covariance matrix of the series share."""

from typing import Any, ClassVar, Generic, TypeVar

import numpy as np
import pandas as pd

from panelcoint._common import Array, one_of, whole_number
from panelcoint._exceptions import InfeasibleTestError
from panelcoint._remedies import refusal, setting
from panelcoint.base._docs import documented
from panelcoint.base._options import TRENDS, lag_rule, too_few_periods
from panelcoint.base._plotting import plot_series
from panelcoint.base._test import PanelTest
from panelcoint.base._test_results import Evidence, PanelTestResults
from panelcoint.inference._factor import fit_factor_sieve
from panelcoint.inference._runner import NullGenerator
from panelcoint.numerics._lags import LagRule
from panelcoint.numerics._linalg import gram, transpose
from panelcoint.numerics._spans import TREND_TERMS


def reversion(gaps: bool, trend: str) -> str:
    """What a root below one is evidence of."""
    if trend == "ct":
        return f"{'gaps' if gaps else 'series'} that revert to their own trends"
    return "convergence" if gaps else "mean reversion"


@documented
class SystemResults(PanelTestResults):
    """The results of a test on a system: those of every test, and the following.

    Attributes
    ----------
    n_components : int
        The number of series, or of principal components, in the statistic.

    Examples
    --------
    %(regions)s
    >>> pc.NyblomHarvey(regions, contrast="mean").fit(reps=19).n_components
    7
    """

    _exported: ClassVar[tuple[str, ...]] = ("n_components",)

    def __init__(self, model: Any, evidence: Evidence) -> None:
        super().__init__(model, evidence)
        self.n_components: int = model._n_components
        if model._reduced:
            self._facts["Components"] = f"{self.n_components} of {len(model._labels)}"
            self._notes.append(
                f"The test uses the {self.n_components} leading principal components "
                "(n_components=), so it depends on the units of the series and has no "
                "asymptotic p-value."
            )

    @documented
    def plot_gaps(self, *, ax: Any = None) -> Any:
        """Plot the series under test, after contrasts, and return the figure.

        Examples
        --------
        %(regions)s
        >>> figure = pc.MHDF(regions, contrast="mean").fit(reps=19).plot_gaps()
        """
        contrasts, panel = self.model._contrasts, self.model._panel
        if contrasts is None:
            frame = pd.DataFrame(panel.values[:, 0].T, panel.periods, panel.entities)
            return plot_series(frame, ax, "The series under test", "value").figure
        gaps = (contrasts.matrix @ panel.values[:, 0]).T
        frame = pd.DataFrame(gaps, panel.periods, contrasts.labels)
        ax = plot_series(frame, ax, f"Gaps (contrasts: {contrasts.name})", "gap")
        ax.axhline(0, color="black", lw=0.6)
        return ax.figure


_Results = TypeVar("_Results", bound=SystemResults)


class SystemTest(PanelTest[_Results], Generic[_Results]):
    """A test that weights the series by the inverse of their covariance matrix.

    Where that matrix is singular or nearly so, the leading principal components
    stand in for the series (Harvey and Bates 2002, section 3.7).
    """

    _joint = True
    _limit = (
        500,
        "It estimates a full covariance matrix; use CIPS, ImPesaranShin or Hadri.",
    )
    _trends: ClassVar[tuple[str, ...]] = tuple(TRENDS)
    # By default all series are kept if each has this many periods; if not, there
    # is one component for every so many periods.
    _periods_per_series, _periods_per_component = 1.5, 4

    def _prepare(
        self, trend: str, n_components: Any, *, keep_all: bool = False
    ) -> None:
        """Settle the trend and the components, and word the hypotheses."""
        self._trend = one_of("trend", trend, self._trends)
        n, t = len(self._labels), self._spans.n_periods
        self._subject = "series" if self._contrasts is None else "gap"
        self._null = f"Every {self._subject} has a unit root."
        self._alternative = "All share one root below one."
        self._finding = reversion(self._contrasts is not None, trend)
        spare = t - TREND_TERMS[trend] - 2
        if spare < 1:
            raise too_few_periods(
                f"the sample has {t}, and the test needs at least {t - spare + 1}"
            )
        self._rotation = np.eye(n)
        if self._basis is not None:
            # Components of orthonormal contrasts are the same for every benchmark.
            matrix = self._basis.matrix
            self._rotation = np.linalg.inv(np.linalg.cholesky(matrix @ matrix.T))
        shocks = self._shocks(self._transform(self._values)[:, 0])
        shocks = shocks / np.linalg.norm(shocks, axis=-1, keepdims=True)
        most = min(int(np.linalg.matrix_rank(shocks, 1e-5)), spare)
        if n_components is None:
            enough = most * self._periods_per_series <= spare + 1 and most < spare
            chosen = most if enough else max(t // self._periods_per_component, 1)
            self._n_components = n if keep_all else min(chosen, most)
        else:
            self._n_components = whole_number("n_components", n_components, 1)
            if self._n_components > most:
                raise refusal(
                    InfeasibleTestError,
                    f"n_components={n_components} is too many: {n} series over {t} "
                    f"periods allow at most {most}.",
                    [setting(n_components=x) for x in (most, max(most // 2, 1), 1)],
                    otherwise="use more periods",
                )
        self._reduced = self._n_components < n

    def _system_lags(self, lags: Any, max_lags: Any) -> LagRule:
        """The rule for lags of all series."""
        n, t = self._n_components, self._spans.n_periods
        needed = n + TREND_TERMS[self._trend] + 2
        if isinstance(lags, str):
            # A criterion compares unrestricted autoregressions, which need more.
            needed = max(needed, min(needed + n - 1, t))
        return lag_rule(lags, max_lags, t, needed=needed, per_lag=n + 1)

    def _bootstrap(self, rng: np.random.Generator, wild: bool) -> NullGenerator:
        if self._stationary_null or self._basis is not None or len(self._labels) < 3:
            return super()._bootstrap(rng, wild)
        return fit_factor_sieve(
            self._values[:, 0], rng, wild, self._max_order, self._trend != "ct"
        )

    def _shocks(self, series: Array) -> Array:
        """What is stationary under the null, ``(..., N, T - 1)``."""
        changes = np.diff(series)
        if self._trend == "n":
            return changes
        return changes - changes.mean(axis=-1, keepdims=True)

    def _loadings(self, series: Array) -> Array:
        """The leading components as combinations of the series, ``(..., M, N)``."""
        moments = gram(self._rotation @ self._shocks(series))
        vectors = np.linalg.eigh(moments)[1][..., -self._n_components :]
        return transpose(vectors) @ self._rotation

    def _with_intercepts(self, values: Array, intercepts: Any) -> tuple[Array, Any]:
        """The series or their components, and ``(N, q)`` intercepts to match."""
        series = values[..., 0, :]
        if not self._reduced:
            return series, intercepts
        loadings = self._loadings(series)
        return loadings @ series, None if intercepts is None else loadings @ intercepts

    def _series(self, values: Array) -> Array:
        """The series, or their components, ``(..., M, T)``."""
        return self._with_intercepts(values, None)[0]
