"""Regressions with leads as well as lags of the regressors' differences."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from panelcoint._common import Array
from panelcoint.numerics._lags import LagRegression, LagRule
from panelcoint.panel._regimes import FixedTerms
from panelcoint.panel._spans import Spans

_Fields = TypeVar("_Fields", bound=tuple)


@dataclass(frozen=True)
class LeadsAndLags:
    """A `LagRegression` whose fixed terms end in `led`, dated t, t + 1, ..., t + q.

    They start with the deterministic `terms`, and `fixed` follow.
    """

    dependent: Array
    level: Array
    lagged: Array
    led: Array
    terms: FixedTerms
    fixed: Array
    lag_rule: LagRule
    lead_rule: LagRule
    spans: Spans

    def regression(self, leads: int, lost: Array | int) -> LagRegression:
        """With `leads` leads, on the sample that stops `lost` periods early."""
        return self._regression(self.dependent, leads, lost)

    def _regression(
        self, dependent: Array, leads: int, lost: Array | int
    ) -> LagRegression:
        n, (terms, usable, idle) = self.led.shape[-1], self.terms
        terms = np.broadcast_to(terms, (*self.led.shape[:-2], *terms.shape[-2:]))
        # What the roll wraps around lies outside the sample.
        ahead = [np.roll(self.led, -j, axis=-1) for j in range(1, leads + 1)]
        inside = (np.arange(n) < (self.spans.length - 1 - lost)[:, None]).astype(float)
        inside = inside if usable is None else inside * usable
        return LagRegression(
            dependent,
            self.level,
            self.lagged,
            np.concatenate([terms, self.fixed, self.led, *ahead], axis=-2),
            self.lag_rule,
            None if inside.all() else inside,
            idle=idle,
        )

    def _choose(self) -> tuple[Array, Array]:
        """Lags and leads by one criterion, all on the sample of both ceilings."""
        rule, scores = self.lead_rule, []
        for q in range(rule.most + 1):
            regression = self.regression(q, rule.ceiling)
            score = regression.scores(str(rule.criterion))
            if self.lag_rule.criterion is None:
                orders = np.arange(score.shape[-1])
                score = np.where(
                    orders == self.lag_rule.ceiling[..., None], score, np.inf
                )
            usable = (q <= rule.ceiling[..., None]) & ~np.isnan(score)
            scores.append(np.where(usable, score, np.inf))
        flat = np.concatenate(scores, axis=-1).argmin(axis=-1)
        leads, lags = np.divmod(flat, self.lag_rule.most + 1)
        if self.lag_rule.criterion is None:
            lags = np.broadcast_to(self.lag_rule.ceiling, lags.shape)
        return lags, leads

    def solve(
        self, summarise: Callable[[LagRegression, Array, int], _Fields]
    ) -> tuple[Array, Array, list[Array]]:
        """Each entity's lags and leads, and the fields that `summarise` makes of its
        regression, its lags and its leads."""
        stack = self.dependent.shape[:-2]
        lags, leads = (
            np.zeros(stack, int),
            np.broadcast_to(self.lead_rule.ceiling, stack),
        )
        if self.lead_rule.criterion:
            lags, leads = self._choose()
        fields: list[Array] = []
        for q in np.unique(leads):
            regression, own = self.regression(q, q), leads == q
            if not self.lead_rule.criterion:
                lags = np.where(own, regression.select(), lags)
            found = summarise(regression, lags, q)
            fields = [
                np.where(own.reshape(stack + (1,) * (new.ndim - own.ndim)), new, old)
                for new, old in zip(found, fields or found, strict=True)
            ]
        return lags, leads, fields
