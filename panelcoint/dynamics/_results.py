"""What the results of all convergence models share: roots, gaps and diagnostics."""

from __future__ import annotations

from collections.abc import Callable
from typing import ClassVar

import numpy as np
import pandas as pd
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.stats.stattools import jarque_bera

from panelcoint._common import Array, whole_number
from panelcoint.base._docs import documented
from panelcoint.base._results import half_life_notes, lasting
from panelcoint.dynamics._forecasting import WithForecasts
from panelcoint.numerics._half_life import root_half_life
from panelcoint.numerics._linalg import standard_errors
from panelcoint.output._blocks import Block
from panelcoint.panel._calendar import period_unit


def trend_weights(impact: Array) -> Array:
    """The combination of the series, summing to one, that `impact` does not move."""
    n = len(impact)
    bordered = np.vstack([impact.T, np.ones(n)])
    return np.linalg.lstsq(bordered, np.eye(n + 1)[-1], rcond=None)[0]


def on_gaps(matrix: Array) -> Array:
    """How a matrix whose rows have equal sums acts on the gaps to the last series."""
    return (matrix - matrix[..., -1:, :])[..., :-1, :-1]


def gap_roots(transition: Array) -> Array:
    """The roots, by falling modulus, of a matrix whose rows sum to one, without its
    unit root."""
    roots = np.linalg.eigvals(on_gaps(transition))
    return roots[np.argsort(-np.abs(roots))]


def root_errors(
    transition: Array, derivatives: Array, covariance: Array, count: int
) -> Array:
    """Standard errors of the moduli of the first `count` of the `gap_roots`, by the
    delta method.

    Parameters
    ----------
    transition : ndarray
        A matrix ``(N, N)`` whose rows sum to one.
    derivatives : ndarray
        Its derivatives by each of q parameters, ``(q, N, N)``.
    covariance : ndarray
        The covariance matrix of those parameters, ``(q, q)``.
    """
    roots, right = np.linalg.eig(on_gaps(transition))
    chosen = np.argsort(-np.abs(roots))[:count]
    left = np.linalg.pinv(right)[chosen]
    moves = (left.T * (on_gaps(derivatives) @ right[:, chosen])).sum(axis=1)
    gradient = (moves * np.exp(-1j * np.angle(roots[chosen]))).real
    return standard_errors(gradient.T @ covariance @ gradient)


@documented
class DynamicResults(WithForecasts):
    """The results of a convergence model: those of an estimator, and the following.

    Attributes
    ----------
    resid : DataFrame
        One-step forecast errors, periods by series.
    llf : float
        The Gaussian log-likelihood.

    Examples
    --------
    %(regions)s
    >>> pc.ConvergenceVECM(regions, lags=1).fit().resid.shape
    (79, 8)
    """

    _exported: ClassVar[tuple[str, ...]] = ("llf",)
    resid: pd.DataFrame
    llf: float
    # Fitted parameters that each series' Ljung-Box statistic loses.
    _dynamic_df = 0

    def _report_root(self, phi: float, error: float, half_life: float) -> None:
        self.phi: float | pd.Series = float(phi)
        self.phi_se: float | pd.Series = float(error)
        self.half_life: float | pd.Series = half_life
        self.gap_half_life: float | pd.Series = half_life
        self.root_half_life: float | pd.Series = float(root_half_life(phi))
        self.half_life_unit = unit = period_unit(self._sample.periods)
        self._facts |= {"Root (phi)": self.phi, "Half-life": lasting(half_life, unit)}
        self._notes += half_life_notes(half_life, self.root_half_life, unit)

    def _foot(self) -> dict[str, str]:
        lives = {x: str(y) for x, y in self._facts.items() if "alf-life" in x}
        return lives | super()._foot()

    def _report_gaps(
        self, gaps: Array, covariance: Array, **columns: Array | pd.Series
    ) -> None:
        """Set the gaps, and show them beside other figures by series."""
        labels = self._history.columns
        self.gaps = pd.Series(gaps, labels, name="gap")
        self.gaps_se = pd.Series(standard_errors(covariance), labels, name="gap_se")
        self.entity_results = pd.concat([self.gaps, self.gaps_se], axis=1).assign(
            **columns
        )
        self._blocks.append(Block.of(self.entity_results))

    def _note_convergence(
        self, converges: bool, allows_one: Callable[[], bool], one_root: bool
    ) -> None:
        """Say that the model supposes convergence, and whether the data bear it out."""
        self._notes.append(
            "The model supposes that the series converge; Convergence tests that. "
            "Standard errors are too small if they do so slowly: use gaps_conf_int()."
        )
        if not converges:
            self.cautions.append(
                "Caution: a root is one or more. The series do not converge in this "
                "model, and there is no long-run gap. Do not report its gaps or its "
                "half-life; test for convergence with Convergence."
            )
        elif allows_one():
            which = "" if one_root else " of the slowest root"
            self.cautions.append(
                f"Caution: a root of one lies in the 95% interval{which}, so the "
                "series may not converge at all. The half-life, and any long-run gap, "
                "may then be far from their estimates. Test for convergence with "
                "Convergence, and report gaps_conf_int() beside the gaps."
            )

    def _scaled_residuals(self) -> pd.DataFrame:
        return self.resid

    @documented
    def diagnostics(self, lags: int | None = None) -> pd.DataFrame:
        """Test each series' residuals for serial correlation and for normality.

        Parameters
        ----------
        lags : int, optional
            Autocorrelations in the Ljung-Box statistic. By default about the root of
            the number of periods, and more than the fitted dynamics use up.

        Returns
        -------
        DataFrame
            By series: ``se`` (of the equation), ``ljung_box``, ``df``,
            ``ljung_box_pvalue``, ``jarque_bera`` and ``jarque_bera_pvalue``.

        Examples
        --------
        %(regions)s
        >>> pc.ConvergenceVECM(regions, lags=1).fit().diagnostics(10)["df"].tolist()[0]
        8
        """
        scaled = self._scaled_residuals()
        most = int(scaled.count().min()) - 1
        if lags is None:
            lags = min(max(round(most**0.5), self._dynamic_df + 2), most)
        if whole_number("lags", lags, 1) > most:
            raise ValueError(f"The residuals allow at most lags={most}; got {lags}.")
        rows = []
        for _, column in scaled.items():
            # A zero in a hole adds nothing to the products, and keeps the dates.
            centred = (
                (column - column.mean()).loc[column.first_valid_index() :].fillna(0)
            )
            box = acorr_ljungbox(centred.to_numpy(), [lags], model_df=self._dynamic_df)
            statistic, pvalue = box.iloc[0]
            normality = jarque_bera(column.dropna().to_numpy())[:2]
            rows.append([statistic, lags - self._dynamic_df, pvalue, *normality])
        names = [
            "ljung_box",
            "df",
            "ljung_box_pvalue",
            "jarque_bera",
            "jarque_bera_pvalue",
        ]
        frame = pd.DataFrame(rows, scaled.columns, names)
        frame.insert(0, "se", self._process.project(self._loadings[0], 1)[1, 0])
        return frame
