"""The null that the regressors' past does not help to predict the dependent variable.

All variables are drawn, from a vector autoregression in levels for each entity. In it,
the equation of the dependent variable has only its own past and that of any controls.
So the draws keep unit roots, drifts, feedback from the dependent variable to the
regressors, and the correlation of the shocks.
"""

from dataclasses import dataclass

import numpy as np

from panelcoint._common import Array
from panelcoint.bootstrap._calibration import below_unit_root
from panelcoint.bootstrap._dynamics import PanelDynamics
from panelcoint.bootstrap._process import Process
from panelcoint.bootstrap._shocks import Shocks, bootstrap_name
from panelcoint.bootstrap._shrinkage import shrunk
from panelcoint.bootstrap._slow_shocks import with_slow_shocks
from panelcoint.bootstrap._tuning import MAX_ROOT_IN_LEVELS
from panelcoint.nulls._accounts import CORRECTED, slow_account
from panelcoint.nulls._model import FittedNull, NullModel
from panelcoint.numerics._autoregression import cap_roots, innovations
from panelcoint.numerics._lags import LagRegression, LagRule
from panelcoint.numerics._linalg import dot, norm, ratio, solve, switch_off, transpose
from panelcoint.numerics._reduced_rank import in_levels
from panelcoint.numerics._volatility import panel_variance
from panelcoint.panel._sample import Sample
from panelcoint.panel._spans import Spans, deterministic_terms


class _Fitter(PanelDynamics):
    """A fitter of the entities' vector autoregressions, with the null imposed.

    The coefficients ``(N, K, p K)`` are in error correction form: first those on the
    lagged levels, and then those on the p - 1 lagged changes. The arguments are as in
    `NoCausality` and its `bootstrap`.
    """

    def __init__(self, sample: Sample, wild: bool, tested: Array) -> None:
        self.tested = tested
        spans = sample.dated
        self.wild = wild
        levels = spans.align(sample.own_movements())
        changes = spans.difference(levels)
        steps = spans.later()
        centred = spans.center(changes)
        count = steps.length[:, None]
        self.units = norm(centred) / np.sqrt(count)[..., None]
        growth = ratio(changes, self.units).sum(axis=-1) / count
        self.mean_change = growth
        # The series are modelled around their trends, which are added to the draws
        # afterwards. Inside the autoregression, an error in a coefficient would bend
        # the trends, and one series' trend could no longer stand in for another's.
        self.growth = shrunk(growth, 1 / count + 0 * growth)
        # The levels are in units of their changes' standard deviation, so that the
        # coefficients mean the same in every entity.
        self.levels = np.pad(ratio(centred, self.units), [(0, 0), (0, 0), (1, 0)])
        self.levels = spans.clip(self.levels.cumsum(axis=-1))
        k = levels.shape[1]
        super().__init__(spans.date(self.levels), spans, k, sample.n_seasons)
        # The variables that are given a unit root.
        self.walks = np.zeros(k, bool)
        # The coefficients of the latest call to `build`.
        self.last = np.empty(0)
        variance = panel_variance(centred, steps)
        self.weights = steps.for_each(1 / variance if wild else 1 + 0 * variance)[:, 0]

    def estimate(self, dated: Array, order: int) -> tuple[Array, Array]:
        """Estimate each entity's restricted autoregression by weighted least squares.

        The regressions have a constant and a trend, and the first equation lacks the
        tested variables. `dated` is ``(..., N, K, T)``, and the results are as in
        `lag_slopes`.
        """
        levels = self.spans.align(dated)
        k = self.k
        changes = self.spans.difference(levels)
        rule = LagRule(np.asarray(order - 1))
        terms = deterministic_terms("ct", changes.shape[-1])
        regression = LagRegression(
            changes, levels[..., :-1], changes, terms, rule, np.sqrt(self.weights)
        )
        moments = regression.moments(rule.ceiling)
        d = len(terms)
        own = np.r_[np.ones(d, bool), np.tile(~self.tested, order)]
        squares = moments[..., :-k, :-k]
        cross = moments[..., :-k, -k:]
        first = solve(switch_off(squares, own), cross[..., :1] * own[:, None])
        slopes = np.concatenate([first, solve(squares, cross[..., 1:])], axis=-1)
        slopes = np.roll(transpose(slopes)[..., d:], k, axis=-1)
        df = np.maximum(self.spans.length - order * (k + 1) - d, 0)
        weight = (np.isfinite(slopes).all(axis=(-2, -1)) * df)[..., None, None]
        weight = weight / np.maximum(weight.sum(axis=-3, keepdims=True), 1)
        return np.where(weight > 0, slopes, 0.0), weight

    def _settled(self, coefficients: Array) -> Array:
        """Turn `coefficients` into restricted autoregressions in levels.

        The tested variables leave the first equation, the variables in `walks` get a
        unit root, and no root lies beyond one. The result is ``(N, K, p K)``.
        """
        k = self.k
        found = coefficients.copy()
        found[:, 0, np.resize(self.tested, found.shape[-1])] = 0.0
        if not found.size:
            return np.tile(np.eye(k), (len(found), 1, 1))
        own = np.arange(k)
        found[:, self.walks, :k] = 0.0
        found[:, own, own] = np.minimum(found[:, own, own], 0)
        return cap_roots(in_levels(found[..., :k], found[..., k:]), MAX_ROOT_IN_LEVELS)

    def _around_fitted_trends(self, stationary: Array) -> None:
        """Detrend by least squares the variables that are `stationary`, ``(K,)``.

        The mean change estimates the trend of a random walk. In a stationary series it
        is only the noise of the first and the last value, and taking it out would put a
        trend in.
        """
        spans = self.spans
        trend = spans.basis("ct")[:, 1:]
        step = trend[..., 1] - trend[..., 0]
        slopes = dot(self.levels, trend) * step
        left = spans.detrend(self.levels, "ct")
        squares = dot(left, left)
        root = ratio(dot(left[..., 1:], left[..., :-1]), squares)
        long_run = squares / spans.length[:, None] * (1 + root) / (1 - root)
        growth = shrunk(self.mean_change + slopes, long_run * step**2)
        self.growth = np.where(stationary, growth, self.growth)
        line = slopes[..., None] * np.arange(spans.n_periods)
        self.levels = spans.clip(self.levels - line * stationary[:, None])

    def generator(self, max_order: int) -> Process:
        """Return the process at the selected lag order.

        A variable gets a unit root unless a pretest rejects that, because near one the
        noise in an estimated root would all lie on one side.
        """
        free = self.choose(max_order)
        if not self.last.size:
            return free
        self.walks[:] = True
        # The pretest's statistic is the mean coefficient on each variable's own lagged
        # level, which `pooled` gives as a shared part and a remainder.
        own = 1 + np.arange(self.k) * (self.k + 1)

        def on_own_level(statistics: Array) -> Array:
            return statistics[..., 0, 0, own] + statistics[..., 0, 0, :1]

        drawn = on_own_level(self.pilot(self.build(self.last), free.order))
        observed = on_own_level(self.pooled(free.order, self.dated))
        self.walks = ~below_unit_root(observed, drawn)
        self._around_fitted_trends(~self.walks)
        chosen = self.fit(free.order) if self.walks.any() else self.build(self.last)
        return chosen.noting(
            {**free.choices, "Variables with a unit root": int(self.walks.sum())}
        )

    def build(self, coefficients: Array) -> Process:
        self.last = coefficients
        levels = self._settled(coefficients)
        start = max(coefficients.shape[-1] // self.k, 1)
        later = Spans(self.spans.first, self.spans.length - start)
        errors = later.clip(innovations(self.levels, levels)[..., start:])
        shares = self.weights[:, None, start - 1 :]
        shares = shares / shares.sum(axis=-1, keepdims=True)
        means = dot(errors, shares)
        errors = later.clip(errors - means[..., None])
        given = self.levels.copy()
        given[..., start:] = shrunk(means, dot(errors**2, shares**2))[..., None]
        shocks = Shocks.of(errors, later, self.wild)
        return Process.from_start(levels, given, shocks, self.spans)


@dataclass(frozen=True)
class NoCausality(NullModel):
    """The null of no Granger causality from the tested variables to the dependent one.

    Attributes
    ----------
    max_order : int
        The test's own highest lag order. The order of the draws is selected, up to at
        least that where the sample permits.
    tested : ndarray
        Whether each variable's past is left out of the dependent variable's equation,
        boolean ``(K,)``.
    """

    max_order: int
    tested: Array

    def account(self, process: Process) -> list[str]:
        count = process.choices.get("Variables with a unit root", len(self.tested))
        return [
            "The draws follow each entity's vector autoregression in levels, of order "
            f"{process.order}, in which the tested lags do not enter the equation of "
            f"the dependent variable. Its coefficients are {CORRECTED}.",
            "A variable has a unit root in the draws unless a pretest rejects one, "
            f"which leaves {count} of {len(self.tested)} with one.",
            slow_account(process),
        ]

    def bootstrap(self, sample: Sample, wild: bool) -> FittedNull:
        with np.errstate(all="ignore"):
            fitter = _Fitter(sample, wild, self.tested)
            recursion = fitter.generator(self.max_order)
            if wild:
                # A persistent regressor would seem to predict the slow paths of y, so
                # the draws keep those. They do not keep the regressors' slow paths, so
                # that they cannot copy a real relation.
                recursion = with_slow_shocks(recursion, sample.dated, n_variables=1)
        trends = fitter.growth[..., None] * np.arange(sample.dated.n_periods)
        process = recursion.observed_as(
            offset=trends * fitter.units, units=fitter.units
        )
        kind = bootstrap_name(wild)
        return FittedNull(
            [process],
            f"a {kind} of autoregressions in levels, of order {recursion.order}",
        )
