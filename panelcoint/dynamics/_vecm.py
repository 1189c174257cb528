"""Error correction models for converging economies (Harvey and Carvalho 2002)."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Literal

import numpy as np

from panelcoint._common import flag, one_of
from panelcoint._exceptions import InfeasibleTestError
from panelcoint._remedies import FEWER_SERIES, NO_LAGS, refusal
from panelcoint._types import ByEntity, CalendarRule, Data, Lags, Missing
from panelcoint.base._docs import documented
from panelcoint.base._estimates import require_textbook
from panelcoint.base._model import Model, Options
from panelcoint.base._regressors import refuse_collinear_series
from panelcoint.base._rules import lag_rule
from panelcoint.dynamics._adjustment import Adjustment
from panelcoint.dynamics._vecm_parameters import STRUCTURES, adjustment_patterns
from panelcoint.dynamics._vecm_results import ConvergenceVECMResults, Specification
from panelcoint.panel._contrasts import by_entity, reference_weights
from panelcoint.panel._validation import Needs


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
        patterns = adjustment_patterns(structure, list(map(str, labels)), target)
        self._chosen = Specification(structure, patterns, reference, reference_name)
        self._adjustment = Adjustment(
            (np.eye(n) - np.eye(n)[-1])[:-1],
            np.array([*patterns.values()])[..., :-1],
            (np.eye(n) - target)[:, :-1],
            # The likelihood ratio tests need the unrestricted model too.
            lag_rule(
                lags,
                max_lags,
                t,
                needed=2 * n + 2,
                per_lag=n + 1,
                remedies=[FEWER_SERIES],
            ),
            flag("absolute", absolute),
            one_of("estimator", estimator, ("sur", "ols")) == "sur",
        )
        changes = np.diff(self._sample.series)
        refuse_collinear_series(changes - changes.mean(axis=1, keepdims=True), labels)

    def _rehearse(self) -> None:
        self.fit()

    @documented
    def fit(
        self, *, inference: Literal["asymptotic"] | None = None
    ) -> ConvergenceVECMResults:
        """Estimate the model.

        Parameters
        ----------
        %(textbook_inference)s
        """
        require_textbook(inference)
        try:
            return ConvergenceVECMResults(
                self, self._sample, self._chosen, self._adjustment
            )
        except np.linalg.LinAlgError as error:
            raise refusal(
                InfeasibleTestError,
                "The system is singular, as when one series follows others exactly.",
                NO_LAGS,
                otherwise="use series that each have a random part of their own",
            ) from error
