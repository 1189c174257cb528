"""Error correction models for converging economies (Harvey and Carvalho 2002)."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd
from statsmodels.tsa.vector_ar.var_model import VAR

from panelcoint._common import Array, flag, one_of
from panelcoint._exceptions import InfeasibleTestError
from panelcoint._remedies import FEWER_SERIES, NO_LAGS, refusal
from panelcoint._types import (
    ByEntity,
    CalendarRule,
    Data,
    Lags,
    Missing,
)
from panelcoint.base._docs import documented
from panelcoint.base._estimates import delta_method
from panelcoint.base._model import Model, Options
from panelcoint.base._regressors import (
    refuse_collinear_series,
)
from panelcoint.base._rules import (
    describe_lags,
    lag_rule,
)
from panelcoint.base._wald import RestrictionTest, chi_squared_test
from panelcoint.dynamics._results import (
    DynamicResults,
    gap_roots,
    trend_weights,
    vector_autoregression,
)
from panelcoint.dynamics._vecm_estimation import (
    STRUCTURES,
    System,
    adjustment_patterns,
)
from panelcoint.numerics._half_life import halving_time, slowest_response
from panelcoint.numerics._lags import LagRegression, LagRule
from panelcoint.numerics._reduced_rank import in_levels
from panelcoint.panel._contrasts import by_entity, reference_weights
from panelcoint.panel._sample import Needs, Sample


@dataclass(frozen=True)
class Specification:
    """The model's options: the `patterns` of its `structure` by name, and the weights
    `reference` of what the gaps are measured from."""

    structure: str
    patterns: dict[str, Array]
    reference: Array
    reference_name: str
    absolute: bool
    estimator: str
    rule: LagRule


def _choose_lags(series: Array, rule: LagRule) -> int:
    """The lags of the unrestricted model: a VAR of the differences, given the gaps."""
    changes, gaps = np.diff(series), (series[:-1] - series[-1])[:, :-1]
    regression = LagRegression(
        changes, gaps, changes, np.ones((1, changes.shape[1])), rule
    )
    # VAR has no t-test of the last lag, and would rank singular models by rounding.
    if rule.criterion in (None, "t-stat") or np.isnan(regression.nested_factor()).any():
        return int(regression.select())
    scale = changes.std()
    model = VAR(changes.T / scale, (gaps - gaps[:, :1]).T / scale)
    return int(model.select_order(rule.most).selected_orders[rule.criterion])


def _half_life(impact: Array, short_run: Array) -> float:
    """The halving time of the slowest combination of gaps.

    The lags tie the gaps to the common growth, so the state keeps that too. Its level,
    which has the unit root, is left out.
    """
    n = len(impact)
    # The gaps to the last series, and then that series.
    basis = np.eye(n) - np.outer(np.arange(n) < n - 1, np.eye(n)[-1])
    back = np.linalg.inv(basis)
    lags = np.hsplit(in_levels(impact, short_run), 1 + short_run.shape[1] // n)
    blocks = np.array([basis @ matrix @ back for matrix in lags])
    # The last series' levels, as its differences.
    blocks[..., -1] = blocks[..., -1].cumsum(axis=0) - np.eye(n)[-1]
    return halving_time(
        np.hstack(list(blocks))[None],
        lambda responses: slowest_response(responses[..., :-1, :-1]),
    )


@documented
class ConvergenceVECMResults(DynamicResults):
    """The results of `ConvergenceVECM`: those of a convergence model, and these.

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
    phi : float
        The slowest root of the adjustment, without the lags. The half-lives are those
        of the slowest combination of gaps.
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
            "half_life",
            "root_half_life",
            "half_life_unit",
            "roots",
            "converges",
            "lags",
        ),
    )

    phi: float
    half_life: float
    root_half_life: float

    def __init__(
        self, model: Model, sample: Sample, chosen: Specification, system: System
    ) -> None:
        fit, labels, p = (
            system.fit(chosen.estimator == "sur"),
            sample.labels,
            system.lags,
        )
        self._chosen = chosen
        names = [*chosen.patterns]
        names += (
            ["growth"] if system.absolute else [f"{label}.const" for label in labels]
        )
        names += [
            f"{a}.lag{j + 1}.{b}" for a in labels for j in range(p) for b in labels
        ]
        title = "Convergence VECM (Harvey and Carvalho 2002)"
        super().__init__(model, sample, title, names, fit.params, fit.covariance)
        self._system, self.lags, self.llf, self._dynamic_df = system, p, fit.llf, p + 1
        periods, n = sample.periods, len(labels)
        self._history = pd.DataFrame(sample.unadjusted.T, periods, labels)
        self.resid = pd.DataFrame(fit.residuals.T, periods[p + 1 :], labels)
        impact, constant, short_run = system.unpack(fit.params)
        self._process = vector_autoregression(
            system.series, impact, constant, short_run, fit.sigma
        )
        roots = np.linalg.eigvals(self._process.transition)
        roots = np.abs(np.delete(roots, np.abs(roots - 1).argmin()))
        self.roots = pd.Series(np.sort(roots)[::-1], name="modulus")
        self.converges = bool(roots.max() < 1)
        self.adjustment = pd.DataFrame(impact, labels, labels)
        self.weights = pd.Series(trend_weights(impact), labels, name="weight")
        self.speeds = pd.Series(self._speeds(impact), labels, name="speed")
        long_run = self._long_run(fit.params)
        covariance = delta_method(self._long_run, fit.params, fit.covariance)
        self.growth, self.growth_se = float(long_run[0]), float(covariance[0, 0] ** 0.5)
        self._facts |= {
            "Structure": chosen.structure,
            "Convergence": "absolute" if system.absolute else "relative",
            "Estimator": chosen.estimator.upper(),
            "Lags": describe_lags(chosen.rule, p),
            "Common growth": self.growth,
            "Largest root": roots.max(),
        }
        self._report_root(
            abs(gap_roots(np.eye(n) + impact)[0]), _half_life(impact, short_run)
        )
        self._report_gaps(
            long_run[1:], covariance[1:, 1:], speed=self.speeds, weight=self.weights
        )
        self._notes.append(f"Gaps are each series minus {chosen.reference_name}.")
        self._notes.append(
            "The roots imply convergence; whether they differ from one is for MHDF to "
            "test, and the standard errors suppose that they do."
            if self.converges
            else "A root is at least one: the series do not converge in this model, "
            "and its gaps and weights mean nothing."
        )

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
        """The growth rate and the gaps, which solve eq. 5.10."""
        impact, constant, short_run = self._system.unpack(params)
        if self._system.absolute:
            return np.r_[params[len(self._system.patterns)], np.zeros(len(impact))]
        equations = np.c_[1 - short_run.sum(axis=1), -impact]
        normalised = np.vstack([equations, np.r_[0, self._chosen.reference]])
        return np.linalg.solve(normalised, np.r_[constant, 0])

    def _shown(self) -> pd.DataFrame:
        return self._frame[: len(self._frame) - self.lags * self.n_entities**2]

    def _likelihood_ratio(
        self, null: str, small: System, large: System
    ) -> RestrictionTest:
        fits = [system.fit(True) for system in (small, large)]
        return chi_squared_test(
            "Likelihood ratio test (Harvey and Carvalho 2002)",
            null,
            {"likelihood_ratio": 2 * (fits[1].llf - fits[0].llf)},
            len(fits[1].params) - len(fits[0].params),
            "The chi-squared distribution supposes that the series converge.",
        )

    @documented
    def test_structure(self) -> RestrictionTest:
        """Test the structure against the unrestricted model, by likelihood ratio.

        Examples
        --------
        %(regions)s
        >>> pc.ConvergenceVECM(regions, structure="deviation").fit().test_structure().df
        48
        """
        chosen = self._chosen
        free = adjustment_patterns(
            "unrestricted", list(map(str, self._sample.labels)), chosen.reference
        )
        if len(free) == len(chosen.patterns):
            raise ValueError(
                f"With {self.n_entities} series, structure={chosen.structure!r} "
                "restricts nothing, so there is nothing to test."
            )
        large = replace(self._system, patterns=np.array([*free.values()]))
        null = f"The adjustment has the {chosen.structure} structure."
        return self._likelihood_ratio(null, self._system, large)

    @documented
    def test_absolute(self) -> RestrictionTest:
        """Test that all long-run gaps are zero, by likelihood ratio.

        Examples
        --------
        %(regions)s
        >>> pc.ConvergenceVECM(regions, structure="deviation").fit().test_absolute().df
        7
        """
        small, large = (replace(self._system, absolute=x) for x in (True, False))
        return self._likelihood_ratio("Convergence is absolute.", small, large)


@documented
class ConvergenceVECM(Model):
    """A vector error correction model of series that converge to a common trend.

    See Harvey and Carvalho (2002), sections 4.1, 4.2, 5.1 and 5.2.

    Parameters
    ----------
    %(series)s
    structure : str
        Whom each series moves toward. "unrestricted": every other, at its own rate.
        "symmetric": the same, with equal rates in each pair. "deviation": a mean of
        the series. "homogeneous": a mean with estimated weights, all at one speed.
        "benchmark": the `benchmark`, which itself does not adjust.
    %(system_lags)s
    absolute : bool
        Fix all long-run gaps at zero.
    benchmark : label, optional
        The series that gaps are measured from; the "benchmark" structure needs it.
    weights : Series, mapping or array_like, optional
        The weights of the mean in the "deviation" structure, such as populations.
        They are scaled to sum to one.
    estimator : {"sur", "ols"}
        Iterated SUR, which is maximum likelihood, or least squares. They agree in
        the unrestricted structure with relative convergence.
    %(seasonal)s
    %(missing)s

    Examples
    --------
    %(regions)s
    >>> res = pc.ConvergenceVECM(regions, structure="deviation", lags=1).fit()
    >>> res.gaps.idxmin()
    'Southeast'
    """

    _needs = Needs(min_entities=2, limit=(60, "Model groups of them."), trends=())
    _no_intercept = None

    def __init__(
        self,
        endog: Data,
        *,
        structure: Literal[
            "unrestricted", "symmetric", "deviation", "homogeneous", "benchmark"
        ] = "unrestricted",
        lags: Lags = "aic",
        max_lags: int | None = None,
        absolute: bool = False,
        benchmark: Hashable = None,
        weights: ByEntity | None = None,
        estimator: Literal["sur", "ols"] = "sur",
        seasonal: bool | int = False,
        missing: Missing = "raise",
        calendar: CalendarRule = "regular",
    ) -> None:
        super().__init__(Options.of(locals()), endog, benchmark_is_contrast=False)
        one_of("structure", structure, STRUCTURES)
        labels, (n, t) = self._sample.labels, self._sample.series.shape
        reference, reference_name = reference_weights(benchmark, labels, structure)
        target = reference if structure == "benchmark" else np.full(n, 1 / n)
        if weights is not None:
            if structure != "deviation":
                raise ValueError('weights belong to structure="deviation".')
            target = by_entity(weights, labels, "weights")
            if target.ndim > 1 or (target < 0).any() or not target.any():
                raise ValueError(
                    "weights must be one number per series, none negative."
                )
            target = target / target.sum()
            if benchmark is None:
                reference, reference_name = target, "their weighted mean"
        self._chosen = Specification(
            structure,
            adjustment_patterns(structure, list(map(str, labels)), target),
            reference,
            reference_name,
            flag("absolute", absolute),
            one_of("estimator", estimator, ("sur", "ols")),
            # The likelihood ratio tests need the unrestricted model too.
            lag_rule(
                lags,
                max_lags,
                t,
                needed=2 * n + 2,
                per_lag=n + 1,
                remedies=[FEWER_SERIES],
            ),
        )
        changes = np.diff(self._sample.series)
        refuse_collinear_series(changes - changes.mean(axis=1, keepdims=True), labels)

    def _rehearse(self) -> None:
        self.fit()

    def fit(self) -> ConvergenceVECMResults:
        """Estimate the model; the class has an example."""
        series, chosen = self._sample.series, self._chosen
        patterns = np.array([*chosen.patterns.values()])
        system = System(
            series, patterns, _choose_lags(series, chosen.rule), chosen.absolute
        )
        try:
            return ConvergenceVECMResults(self, self._sample, chosen, system)
        except np.linalg.LinAlgError as error:
            raise refusal(
                InfeasibleTestError,
                "The system is singular, as when one series follows others exactly.",
                NO_LAGS,
                otherwise="use series that each have a random part of their own",
            ) from error
