"""The null that the regressors' past does not help to predict the dependent variable.

All variables are drawn, from a vector autoregression in levels for each entity, in
which the dependent variable has only its own past and that of any controls. So the
draws keep unit roots, drifts, feedback from it to the regressors, and the correlation
of the shocks.
"""

from dataclasses import dataclass

import numpy as np

from panelcoint._common import Array
from panelcoint.bootstrap._calibration import below_unit_root
from panelcoint.bootstrap._dynamics import PanelDynamics
from panelcoint.bootstrap._process import Process
from panelcoint.bootstrap._shocks import Shocks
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
    """Its coefficients are those on the last levels, and then on the lagged changes."""

    def __init__(self, sample: Sample, wild: bool, tested: Array) -> None:
        self.tested = tested
        spans, self.wild = sample.dated, wild
        levels = spans.align(sample.own_movements())
        changes, steps = spans.difference(levels), spans.later()
        centred, count = spans.center(changes), steps.length[:, None]
        self.units = norm(centred) / np.sqrt(count)[..., None]
        self.mean_change = growth = ratio(changes, self.units).sum(axis=-1) / count
        # The series are modelled around their trends. In levels, an error in a
        # coefficient would bend them, and one could no longer stand in for the other.
        self.growth = shrunk(growth, 1 / count + 0 * growth)
        # In units of the changes, so that coefficients mean the same in every entity.
        self.levels = np.pad(ratio(centred, self.units), [(0, 0), (0, 0), (1, 0)])
        self.levels = spans.clip(self.levels.cumsum(axis=-1))
        k = levels.shape[1]
        super().__init__(spans.date(self.levels), spans, k, sample.n_seasons)
        # The variables that are given a unit root, and the last coefficients built
        # from.
        self.walks, self.last = np.zeros(k, bool), np.empty(0)
        variance = panel_variance(centred, steps)
        self.weights = steps.for_each(1 / variance if wild else 1 + 0 * variance)[:, 0]

    def estimate(self, dated: Array, order: int) -> tuple[Array, Array]:
        levels, k = self.spans.align(dated), self.k
        changes, rule = self.spans.difference(levels), LagRule(np.asarray(order - 1))
        terms = deterministic_terms("ct", changes.shape[-1])
        regression = LagRegression(
            changes, levels[..., :-1], changes, terms, rule, np.sqrt(self.weights)
        )
        moments, d = regression.moments(rule.ceiling), len(terms)
        own = np.r_[np.ones(d, bool), np.tile(~self.tested, order)]
        squares, cross = moments[..., :-k, :-k], moments[..., :-k, -k:]
        first = solve(switch_off(squares, own), cross[..., :1] * own[:, None])
        slopes = np.concatenate([first, solve(squares, cross[..., 1:])], axis=-1)
        slopes = np.roll(transpose(slopes)[..., d:], k, axis=-1)
        df = np.maximum(self.spans.length - order * (k + 1) - d, 0)
        weight = (np.isfinite(slopes).all(axis=(-2, -1)) * df)[..., None, None]
        weight = weight / np.maximum(weight.sum(axis=-3, keepdims=True), 1)
        return np.where(weight > 0, slopes, 0.0), weight

    def _settled(self, coefficients: Array) -> Array:
        """The autoregressions in levels, with no root beyond one."""
        k, found = self.k, coefficients.copy()
        found[:, 0, np.resize(self.tested, found.shape[-1])] = 0.0
        if not found.size:
            return np.tile(np.eye(k), (len(found), 1, 1))
        own = np.arange(k)
        found[:, self.walks, :k] = 0.0
        found[:, own, own] = np.minimum(found[:, own, own], 0)
        return cap_roots(in_levels(found[..., :k], found[..., k:]), MAX_ROOT_IN_LEVELS)

    def _around_fitted_trends(self, stationary: Array) -> None:
        """Take the `stationary` variables around their least squares trends.

        The mean change is the trend of a random walk. In a stationary series it is only
        the noise of two values, and taking it out would put a trend in.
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
        own = 1 + np.arange(self.k) * (self.k + 1)
        drawn, observed = (
            x[..., 0, 0, own] + x[..., 0, 0, :1]
            for x in (
                self.pilot(self.build(self.last), free.order),
                self.pooled(free.order, self.dated),
            )
        )
        self.walks = ~below_unit_root(observed, drawn)
        self._around_fitted_trends(~self.walks)
        chosen = self.fit(free.order) if self.walks.any() else self.build(self.last)
        return chosen.noting(
            {**free.choices, "Variables with a unit root": int(self.walks.sum())}
        )

    def build(self, coefficients: Array) -> Process:
        self.last = coefficients
        levels, start = (
            self._settled(coefficients),
            max(coefficients.shape[-1] // self.k, 1),
        )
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
    """The lag order is selected, up to at least `max_order`. `tested` says for each
    variable whether its past is left out of the equation of the first."""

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
                # A persistent regressor would seem to predict the slow paths of y. Its
                # own are not kept, so that the draws cannot copy a real relation.
                recursion = with_slow_shocks(recursion, sample.dated, n_variables=1)
        trends = fitter.growth[..., None] * np.arange(sample.dated.n_periods)
        process = recursion.observed_as(
            offset=trends * fitter.units, units=fitter.units
        )
        return FittedNull(
            [process],
            f"a {'wild ' * wild}bootstrap of autoregressions in levels, of order "
            f"{recursion.order}",
        )
