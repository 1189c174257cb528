"""Regressions with leads as well as lags of the regressors' differences."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from panelcoint._common import Array
from panelcoint.numerics._factored import FactoredDesigns
from panelcoint.numerics._lags import LagRegression, LagRule, LagSelection
from panelcoint.panel._regimes import FixedTerms
from panelcoint.panel._spans import Spans

_Fields = TypeVar("_Fields", bound=tuple)
_Regression = TypeVar("_Regression", bound=LagSelection)


@dataclass(frozen=True)
class LeadsAndLags:
    """The regressors of a regression with leads and lags, and the choice of both.

    The design holds the deterministic terms, the fixed rows, the changes dated t, t +
    1, ..., t + q, and the lags of the changes. Its n periods are those of the
    differences, and all arrays are aligned.

    Attributes
    ----------
    changes : ndarray
        The differences whose leads and lags enter, ``(..., N, K, n)``.
    terms : FixedTerms
        The deterministic terms.
    fixed : ndarray
        Any further regressors, such as levels, ``(..., N, f, n)``.
    lag_rule, lead_rule : LagRule
        The rules for the numbers of lags and of leads.
    spans : Spans
        The spans of the series in levels.
    """

    changes: Array
    terms: FixedTerms
    fixed: Array
    lag_rule: LagRule
    lead_rule: LagRule
    spans: Spans

    def regressors(self, leads: int, lost: Array | int) -> LagRegression:
        """Build the design with this many `leads`, and without a dependent variable.

        The sample stops `lost` periods before the end of each entity.
        """
        changes = self.changes
        terms, usable, idle = self.terms
        terms = np.broadcast_to(terms, (*changes.shape[:-2], *terms.shape[-2:]))
        # What the roll wraps around lies outside the sample.
        ahead = [np.roll(changes, -j, axis=-1) for j in range(leads + 1)]
        time = np.arange(changes.shape[-1])
        inside = (time < (self.spans.length - 1 - lost)[:, None]).astype(float)
        inside = inside if usable is None else inside * usable
        return LagRegression(
            changes[..., :0, :],
            changes[..., :0, :],
            changes,
            np.concatenate([terms, self.fixed, *ahead], axis=-2),
            self.lag_rule,
            None if inside.all() else inside,
            idle=idle,
        )

    @cached_property
    def factored(self) -> FactoredDesigns:
        """`regressors` as a function whose results are factored, and are kept."""
        # A copy avoids a cycle of references, which would delay freeing the designs.
        return FactoredDesigns(replace(self).regressors)

    def _choose(
        self, build: Callable[[int, Array | int], LagSelection]
    ) -> tuple[Array, Array]:
        """Select the lags and the leads jointly, by the criterion of `lead_rule`.

        All candidates use the sample that the ceilings of both allow.
        """
        rule = self.lead_rule
        scores = []
        for q in range(rule.most + 1):
            score = build(q, rule.ceiling).scores(str(rule.criterion))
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
        self,
        build: Callable[[int, Array | int], _Regression],
        summarise: Callable[[_Regression, Array, int], _Fields],
        stack: tuple[int, ...],
    ) -> tuple[Array, Array, list[Array]]:
        """Select each entity's lags and leads, and summarise its regression at those.

        Parameters
        ----------
        build : callable
            Takes the arguments of `regressors`, and returns the regressions with their
            dependent variable.
        summarise : callable
            Takes those regressions, their lags and the number of leads, and returns a
            tuple of arrays whose leading axes are `stack`.
        stack : tuple of int
            The shape of the stack of regressions, ``(..., N)``.

        Returns
        -------
        lags, leads : ndarray
            The selected numbers of lags and leads, ``(..., N)``.
        fields : list of ndarray
            The arrays of `summarise`, with each regression at its own number of leads.
        """
        lags = np.zeros(stack, int)
        leads = np.broadcast_to(self.lead_rule.ceiling, stack)
        if self.lead_rule.criterion:
            lags, leads = self._choose(build)
        fields: list[Array] = []
        for q in np.unique(leads):
            regression = build(q, q)
            own = leads == q
            if not self.lead_rule.criterion:
                lags = np.where(own, regression.select(), lags)
            found = summarise(regression, lags, q)
            if not fields:
                fields = [
                    np.array(np.broadcast_to(new, stack + new.shape[len(stack) :]))
                    for new in found
                ]
                continue
            for new, old in zip(found, fields, strict=True):
                old[own] = np.broadcast_to(new, old.shape)[own]
        return lags, leads, fields
