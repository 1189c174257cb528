"""Pedroni's (1999) seven tests for no cointegration in heterogeneous panels."""

from typing import Any, NamedTuple

import numpy as np

from panelcoint._common import Array, flag, listed, one_of, quoted
from panelcoint._exceptions import InfeasibleTestError
from panelcoint._remedies import refusal, setting
from panelcoint.base._docs import documented
from panelcoint.base._options import TRENDS, kernel_rule, lag_rule
from panelcoint.base._test import PanelTest
from panelcoint.base._test_results import PanelTestResults
from panelcoint.cointegration._pedroni_moments import STATISTICS, adjustment_terms
from panelcoint.cointegration._pedroni_terms import Terms, paper_terms, stata_terms
from panelcoint.numerics._linalg import SINGULAR
from panelcoint.numerics._regression import entity_regressions, remove_time_dummies
from panelcoint.numerics._spans import TREND_TERMS

MAX_DUMMIES = 2000


class _Estimates(NamedTuple):
    statistics: Array
    raw: Array
    lags: Array
    entities: dict[str, Array]


def pedroni_statistics(terms: Terms, moments: Array) -> _Estimates:
    """Pool the entities' terms, and standardise by `moments`, shaped ``(7, 2)``."""
    n = terms.level_squares.shape[-1]
    weight, scale = terms.weight, terms.scale

    def pooled(values: Array) -> Array:
        return (weight * values).sum(axis=-1)

    def pooled_t(cross: Array, squares: Array, variance: Array) -> Array:
        squares = pooled(squares / scale**2)
        return pooled(cross / scale) / np.sqrt(pooled(variance) / n * squares)

    squares = pooled(terms.level_squares / scale**2)
    own = {
        "rho": scale * terms.cross_product / terms.level_squares,
        "pp": terms.cross_product / np.sqrt(terms.long_run * terms.level_squares),
        "adf": terms.adf_cross / np.sqrt(terms.adf_variance * terms.adf_squares),
    }
    # Pedroni (1999), Table 1, with each entity's sums scaled by its own length.
    raw = np.stack(
        [
            n**1.5 / squares,
            np.sqrt(n) * pooled(terms.cross_product / scale) / squares,
            pooled_t(terms.cross_product, terms.level_squares, terms.long_run),
            pooled_t(terms.adf_cross, terms.adf_squares, terms.adf_variance),
            *(values.sum(axis=-1) / np.sqrt(n) for values in own.values()),
        ],
        axis=-1,
    )
    standardised = (raw - moments[:, 0] * np.sqrt(n)) / np.sqrt(moments[:, 1])  # eq. 2
    entities = {
        "phi": terms.root,
        "lags": terms.lags,
        "bandwidth": np.broadcast_to(terms.bandwidth, terms.lags.shape),
        "weight": weight,
        **own,
    }
    return _Estimates(standardised, raw, terms.lags, entities)


@documented
class PedroniResults(PanelTestResults):
    """The results of `Pedroni`: those of every test.

    `to_frame` has the standardised ``statistic`` and, in ``raw``, the value before
    the mean and variance adjustment. `entity_results` has each entity's ``nobs``,
    slopes (``slope[name]``), residual root ``phi``, ``lags``, ``bandwidth``,
    ``weight`` in the panel statistics, and its own ``rho``, ``pp`` and ``adf``.

    Examples
    --------
    %(countries)s
    >>> model = pc.Pedroni.from_formula("np.log(rgdpna) ~ np.log(rnna)", data)
    >>> model.fit(reps=199).entity_results.shape
    (8, 9)
    """

    def _describe(self, estimates: _Estimates) -> None:
        model = self.model
        if not model._weighted:
            self._facts["Panel weights"] = "none"
        if model._convention == "stata":
            self._facts["Convention"] = "Stata"
            self._notes.append(
                "Stata's ADF statistics do not partial out the lagged differences, so "
                "their asymptotic p-values fail under serial correlation."
            )


@documented
class Pedroni(PanelTest[PedroniResults]):
    """Pedroni's seven residual-based tests for no cointegration.

    Each entity has its own slopes and dynamics (Pedroni 1999). The rows of
    ``to_frame()`` are ``panel_v``, ``panel_rho``, ``panel_pp``, ``panel_adf``,
    ``group_rho``, ``group_pp`` and ``group_adf``, the headline. The panel may be
    unbalanced.

    Parameters
    ----------
    %(regression)s
    %(trend)s
    %(entity_lags)s
    %(kernel)s
    time_effects : {None, "demean", "dummies"}
        Subtract each period's mean from every variable, or estimate period dummies
        jointly with the entities' slopes.
    weighted : bool
        Weight the entities in the panel statistics by their inverse conditional
        long-run variance. Without it, they depend on each entity's units.
    convention : {"pedroni", "stata"}
        "stata" reproduces ``xtcointtest pedroni``, given its lags and bandwidth.
    %(missing)s

    Examples
    --------
    %(countries)s
    >>> formula = "np.log(rgdpna) ~ np.log(rnna) + np.log(emp)"
    >>> res = pc.Pedroni.from_formula(formula, data).fit()
    >>> list(res.to_frame().index[:4])
    ['panel_v', 'panel_rho', 'panel_pp', 'panel_adf']
    """

    _title = "Pedroni (1999) panel cointegration tests"
    _null = "No entity is cointegrated."
    _alternative = (
        "The entities are cointegrated, with one residual root (panel statistics) or "
        "each with its own (group statistics)."
    )
    _null_label = "no cointegration"
    _finding = "cointegration"
    _tails = dict.fromkeys(STATISTICS, "left") | {"panel_v": "right"}
    _headline = "group_adf"
    _results_class = PedroniResults
    _regression = True
    _unbalanced = True
    _time_effects_allowed = (None, "demean", "dummies")

    def __init__(
        self,
        endog: Any,
        exog: Any,
        *,
        trend: str = "c",
        lags: Any = "aic",
        max_lags: int | None = None,
        kernel: str = "bartlett",
        bandwidth: Any = None,
        time_effects: str | None = None,
        weighted: bool = True,
        convention: str = "pedroni",
        missing: str = "raise",
        calendar: str = "regular",
    ) -> None:
        super().__init__(
            endog, exog, time_effects=time_effects, missing=missing, calendar=calendar
        )
        self._trend = one_of("trend", trend, TRENDS)
        self._weighted = flag("weighted", weighted)
        self._convention = one_of("convention", convention, ("pedroni", "stata"))
        n_regressors, length = len(self._panel.variables) - 1, self._spans.length
        self._lag_rule = lag_rule(
            lags,
            max_lags,
            length,
            needed=n_regressors + max(TREND_TERMS[trend], 1) + 2,
            entities=self._labels,
        )
        self._kernel = kernel_rule(kernel, bandwidth, length, self._labels)
        self._check_regressors(trend)
        if time_effects == "dummies":
            n, k, t = self._values.shape
            self._work_per_value = 1 + t // (n * k)
            if t > MAX_DUMMIES:
                raise InfeasibleTestError(
                    f"{t:,} period dummies are past the limit of {MAX_DUMMIES:,}. Use "
                    'time_effects="demean".'
                )
            self._refuse_absorbed()
        self._moments = adjustment_terms(n_regressors, trend)

    def _refuse_absorbed(self) -> None:
        values, spans = self._transform(self._values), self._spans
        before, after = (
            (entity_regressions(x, self._trend, spans)[1] ** 2).sum(axis=(1, 2))
            for x in (values, remove_time_dummies(values, self._trend, spans))
        )
        absorbed = after <= SINGULAR * before
        if absorbed.any():
            raise refusal(
                InfeasibleTestError,
                f"The period dummies fit {quoted(self._panel.variables[0])} exactly "
                f"for entity {listed(self._labels[absorbed])}, as when all share it.",
                [setting(time_effects=None)],
                otherwise="use a variable that differs between the entities",
            )

    def _compute(self, values: Array) -> _Estimates:
        if self._time_effects == "dummies":
            values = remove_time_dummies(values, self._trend, self._spans)
        build = stata_terms if self._convention == "stata" else paper_terms
        terms = build(values, self._trend, self._lag_rule, self._kernel, self._spans)
        if not self._weighted:
            terms = terms._replace(weight=np.ones_like(terms.weight))
        found = pedroni_statistics(terms, self._moments)
        names = enumerate(self._panel.variables[1:])
        slopes = {f"slope[{name}]": terms.slopes[..., j] for j, name in names}
        return found._replace(
            entities={"nobs": self._spans.length} | slopes | found.entities
        )
