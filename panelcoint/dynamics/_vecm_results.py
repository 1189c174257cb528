"""The results of an error correction model of converging economies."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd
from statsmodels.tsa.vector_ar.var_model import VARProcess

from panelcoint._common import Array
from panelcoint._exceptions import InfeasibleTestError
from panelcoint._remedies import FEWER_SERIES, NO_LAGS, refusal, setting
from panelcoint._types import Seed
from panelcoint.base._docs import documented
from panelcoint.base._estimates import delta_method
from panelcoint.base._model import Model
from panelcoint.base._rules import describe_lags
from panelcoint.base._wald import RestrictionTest
from panelcoint.dynamics._adjustment import EXACT, Adjustment
from panelcoint.dynamics._adjustment_draws import long_run
from panelcoint.dynamics._autoregressive import AutoregressiveResults
from panelcoint.dynamics._results import gap_roots, root_errors, trend_weights
from panelcoint.dynamics._vecm_parameters import Parameters
from panelcoint.inference._runner import job_unless_asymptotic
from panelcoint.numerics._half_life import halving_time, slowest_response
from panelcoint.numerics._linalg import collinear_rows
from panelcoint.panel._sample import Sample


@dataclass(frozen=True)
class Specification:
    """The model's options: the `patterns` of its `structure` by name, and the weights
    `reference` of what the gaps are measured from."""

    structure: str
    patterns: dict[str, Array]
    reference: Array
    reference_name: str


def _half_life(levels: Array) -> float:
    """The halving time of the slowest combination of gaps, given the coefficients in
    `levels`, ``(1, N, p N)``.

    The lags tie the gaps to the common growth, so the state keeps that too. Its level,
    which has the unit root, is left out.
    """
    n = levels.shape[1]
    # The gaps to the last series, and then that series.
    basis = np.eye(n) - np.outer(np.arange(n) < n - 1, np.eye(n)[-1])
    back = np.linalg.inv(basis)
    lags = np.hsplit(levels[0], levels.shape[2] // n)
    blocks = np.array([basis @ matrix @ back for matrix in lags])
    # The last series' levels, as its differences.
    blocks[..., -1] = blocks[..., -1].cumsum(axis=0) - np.eye(n)[-1]
    return halving_time(
        np.hstack(list(blocks))[None],
        lambda responses: slowest_response(responses[..., :-1, :-1]),
    )


@documented
class ConvergenceVECMResults(AutoregressiveResults):
    """The results of `ConvergenceVECM`: those of an autoregressive model, and these.

    Attributes
    ----------
    gaps, gaps_se : Series
        Long-run gaps to the benchmark or, without one, to the (weighted) mean.
    speeds : Series
        The share of its gap that each series closes in a period. In the unrestricted
        and symmetric structures, the sum of its pulls toward the others.
    weights : Series
        Each series' weight in the common trend.
    growth, growth_se : float
        The common growth rate per period.
    adjustment : DataFrame
        The coefficients on the lagged levels, equations by series.
    phi, phi_se : float
        The slowest root of the adjustment, without the lags, and its standard error by
        the delta method. The half-lives are those of the slowest combination of gaps.
    %(half_life)s
    roots : Series
        The moduli of the whole system's roots, other than its one unit root.
    converges : bool
        Whether all those roots are below one.
    lags : int
        Lagged differences.

    Examples
    --------
    %(regions)s
    >>> res = pc.ConvergenceVECM(regions, structure="homogeneous", lags=1).fit()
    >>> res.converges, 0.04 < res.growth < 0.07
    (True, True)
    """

    _exported = (
        *("gaps", "gaps_se", "speeds", "weights", "growth", "growth_se", "adjustment"),
        *(
            "phi",
            "phi_se",
            "half_life",
            "root_half_life",
            "gap_half_life",
            "half_life_unit",
            "roots",
            "converges",
            "lags",
        ),
    )

    phi: float
    phi_se: float
    half_life: float
    root_half_life: float

    _halving_time = staticmethod(_half_life)

    def __init__(
        self,
        model: Model,
        sample: Sample,
        chosen: Specification,
        adjustment: Adjustment,
    ) -> None:
        series, labels = sample.series, sample.labels
        regression = adjustment.regress(series)
        n, p, absolute = len(labels), int(regression.short.lags), adjustment.absolute
        layout = Parameters(series, np.array([*chosen.patterns.values()]), p, absolute)
        if collinear_rows(np.vstack([layout.regressors(), np.diff(series)[:, p:]])):
            raise np.linalg.LinAlgError("The unrestricted model is singular.")
        fit = adjustment.estimate(regression, EXACT)
        if np.isnan(fit.impact).any():
            raise refusal(
                InfeasibleTestError,
                "The estimates did not converge.",
                NO_LAGS,
                [setting(estimator="ols")],
                FEWER_SERIES,
                otherwise="use more periods",
            )
        impact, constant, short_run = adjustment.in_series(
            regression, fit.impact, fit.short.coefficients(fit.impact)[:, : 1 + n * p]
        )
        params = layout.pack(fit, constant, short_run)
        covariance = layout.covariance(params, fit.sigma, adjustment.weights(fit.sigma))
        names = [*chosen.patterns]
        names += ["growth"] if absolute else [f"{label}.const" for label in labels]
        names += [
            f"{a}.lag{j + 1}.{b}" for a in labels for j in range(p) for b in labels
        ]
        title = "Convergence VECM (Harvey and Carvalho 2002)"
        super().__init__(model, sample, title, names, params, covariance)
        self._chosen, self._layout = chosen, layout
        self._set_process(
            adjustment, impact, constant, short_run, fit.sigma, chosen.reference
        )
        roots = np.linalg.eigvals(self._process.transition)
        roots = np.abs(np.delete(roots, np.abs(roots - 1).argmin()))
        self.roots = pd.Series(np.sort(roots)[::-1], name="modulus")
        self.converges = bool(roots.max() < 1)
        self.adjustment = pd.DataFrame(impact, labels, labels)
        self.weights = pd.Series(trend_weights(impact), labels, name="weight")
        self.speeds = pd.Series(self._speeds(impact), labels, name="speed")
        found = self._long_run(params)
        count = len(layout.patterns)
        transition = np.eye(n) + impact
        error = root_errors(transition, layout.patterns, covariance[:count, :count], 1)
        covariance = delta_method(self._long_run, params, covariance)
        self.growth, self.growth_se = float(found[0]), float(covariance[0, 0] ** 0.5)
        # Where a root is near one, the model's own rate can be anything.
        usual = self.growth if absolute else float(np.diff(series).mean())
        self._growth = (usual, self.growth_se)
        self._facts |= {
            "Structure": chosen.structure,
            "Convergence": "absolute" if absolute else "relative",
            "Estimator": "SUR" if adjustment.weighted else "OLS",
            "Lags": describe_lags(adjustment.rule, p),
            "Common growth": self.growth,
            "Largest root": roots.max(),
        }
        self._report_root(
            abs(gap_roots(transition)[0]),
            error.item(),
            _half_life(self._process.transition[None, :n]),
        )
        self._report_gaps(
            found[1:], covariance[1:, 1:], speed=self.speeds, weight=self.weights
        )
        self._notes.append(f"Gaps are each series minus {chosen.reference_name}.")
        if self.weights.abs().max() > 2:
            self._notes.append(
                "Weights so far outside 0 to 1 mean that the data hardly determine the "
                "common trend, so do not interpret them."
            )
        self._judge_convergence(self.converges, chosen.structure == "homogeneous")

    def _method_account(self) -> list[str]:
        chosen = self._chosen
        estimator = "least squares"
        if self._adjustment.weighted:
            estimator = "iterated seemingly unrelated regressions"
        return [
            "We fit a vector error correction model in which the series converge to "
            f"one common trend (Harvey and Carvalho 2002), by {estimator}.",
            f"The adjustment has their {chosen.structure} structure, and a gap is a "
            f"series minus {chosen.reference_name}.",
        ]

    def _speeds(self, impact: Array) -> Array:
        chosen = self._chosen
        if chosen.structure == "homogeneous":
            return np.full(len(impact), -impact.trace() / (len(impact) - 1))
        if chosen.structure in ("unrestricted", "symmetric"):
            return -impact.diagonal()
        return np.array(
            [self.params.get(f"{label}.speed", 0.0) for label in self._sample.labels]
        )

    def _long_run(self, params: Array) -> Array:
        """The growth rate and the gaps."""
        impact, constant, short_run = self._layout.unpack(params)
        if self._layout.absolute:
            return np.r_[params[len(self._layout.patterns)], np.zeros(len(impact))]
        found = long_run(impact[:, :-1], constant, short_run)
        return np.r_[found[0], self._combinations @ found[1:]]

    def _shown(self) -> pd.DataFrame:
        return self._frame[: len(self._frame) - self.lags * self.n_entities**2]

    @documented
    def test_structure(
        self,
        *,
        inference: Literal["bootstrap", "asymptotic"] = "bootstrap",
        reps: int = 999,
        rng: Seed = 0,
        n_jobs: int = 1,
        progress: bool | None = None,
    ) -> RestrictionTest:
        """Test the structure against the unrestricted model, by likelihood ratio.

        Parameters
        ----------
        %(restriction)s

        Examples
        --------
        %(regions)s
        >>> res = pc.ConvergenceVECM(regions, structure="deviation").fit()
        >>> res.test_structure(reps=99).df
        48
        """
        job = job_unless_asymptotic(inference, reps, rng, n_jobs, progress)
        small, structure = self._adjustment, self._chosen.structure
        size = small.uniform.size
        if len(small.patterns) == size:
            raise ValueError(
                f"With {self.n_entities} series, structure={structure!r} restricts "
                "nothing, so there is nothing to test."
            )
        large = replace(
            small, patterns=np.eye(size).reshape(size, *small.uniform.shape)
        )
        null = f"The adjustment has the {structure} structure."
        return self._test(null, small, large, size - len(small.patterns), job)

    @documented
    def to_var(self) -> VARProcess:
        """The fitted model as a statsmodels process, an autoregression in levels.

        Its ``ma_rep`` and ``orth_ma_rep`` are the impulse responses, and it has
        ``forecast`` and ``simulate_var``. Any seasonal effects are left out.

        Examples
        --------
        %(regions)s
        >>> pc.ConvergenceVECM(regions, lags=1).fit().to_var().ma_rep(10).shape
        (11, 8, 8)
        """
        process, n = self._process, self.n_entities
        found = VARProcess(
            np.array(np.hsplit(process.transition[:n], self.lags + 1)),
            process.intercept[:n, None].copy(),
            process.shock_covariance[:n, :n].copy(),
            [str(label) for label in self._sample.labels],
            {"k_trend": 1, "k_exog_user": 0},
        )
        # Its forecasts read these, which its constructor does not set.
        found.exog, found.trend, found.n_totobs = None, "c", self.n_periods
        return found
