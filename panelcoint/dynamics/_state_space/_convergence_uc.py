"""Series that converge to a common trend, with cycles and irregulars."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Literal

import numpy as np
import pandas as pd

from panelcoint._common import Array, and_list, flag, one_of
from panelcoint._exceptions import PanelDataError
from panelcoint._remedies import refusal, setting
from panelcoint._types import (
    CalendarRule,
    Data,
    Missing,
)
from panelcoint.base._docs import documented
from panelcoint.base._model import Options
from panelcoint.base._results import half_life_notes, lasting
from panelcoint.dynamics._results import gap_roots, root_errors, trend_weights
from panelcoint.dynamics._state_space._fit import ComponentsFit
from panelcoint.dynamics._state_space._model import ComponentsModel
from panelcoint.dynamics._state_space._pull import PullResults
from panelcoint.dynamics._state_space._results import Component
from panelcoint.dynamics._state_space._trends import Pull
from panelcoint.numerics._half_life import repeated_root_half_life, root_half_life
from panelcoint.panel._calendar import period_unit
from panelcoint.panel._contrasts import position_of, reference_weights


@documented
class ConvergenceUCResults(PullResults):
    """The results of `ConvergenceUC`: those of a state-space model, and these.

    Attributes
    ----------
    phi, phi_se : float or Series
        The root and its textbook standard error, as floats where there is one root.
        Otherwise there is one per series in the benchmark and mixed structures, and the
        unrestricted one gives the moduli of its roots; the half-lives are then Series.
    %(half_life)s
    gaps, gaps_se : Series
        Long-run gaps to the benchmark or, without one, to the mean.
    weights : Series
        Each series' weight in the common trend. The component ``trend`` is
        ``common_trend`` plus the gap plus ``convergence``.

    Examples
    --------
    %(regions)s
    >>> res = pc.ConvergenceUC(regions[["Southeast", "Mideast"]], cycle=False).fit()
    >>> print(round(res.weights.sum(), 6))
    1.0
    """

    _exported = ("gaps", "gaps_se", "weights")

    def __init__(
        self,
        fit: ComponentsFit,
        trend: Pull,
        structure: str,
        reference: Array,
        reference_name: str,
    ) -> None:
        labels = fit.sample.labels
        relative = np.eye(len(labels)) - reference
        super().__init__(fit, trend, relative)
        roots, gaps = gap_roots(self._pull), self._gaps
        self._facts["Structure"] = structure
        self._reference_name = reference_name
        if structure == "homogeneous" or len(roots) == 1:
            root = self.params.get("phi", roots[0])
            error = self.bse["phi"] if "phi" in self.bse else self._root_errors()[0]
            half_life = repeated_root_half_life(root, trend.order)
            self._report_root(abs(root), error, half_life)
        elif structure == "unrestricted":
            self._report_roots(pd.Series(roots))
            self.phi_se = pd.Series(self._root_errors(), name="phi_se")
        else:
            own = [self.params.get(f"phi.{x}", self.params.get("phi")) for x in labels]
            self._report_roots(pd.Series(own, labels, float).dropna())
            errors = [self.bse.get(f"phi.{x}", self.bse.get("phi")) for x in labels]
            known = [root is not None for root in own]
            self.phi_se = pd.Series(errors, labels, float, "phi_se")[known]
        weights = trend_weights(self._pull - np.eye(len(labels))).round(8) + 0.0
        self.weights = pd.Series(weights, labels, name="weight")
        self._report_gaps(gaps, self._gap_covariance, weight=weights)
        self._notes.append(f"Gaps are each series minus {reference_name}.")
        self._judge_convergence()
        trends = self._parts["trend"]
        common, offset = weights[None] @ trends, -weights @ gaps
        self._finish(
            relative,
            common_trend=Component(common, offset, pd.Index(["all"])),
            convergence=Component(trends - common, -gaps - offset, labels),
        )

    def _method_account(self) -> list[str]:
        sentences = [
            *super()._method_account(),
            f"The adjustment has their {self._facts['Structure']} structure, and a gap "
            f"is a series minus {self._reference_name}.",
        ]
        if followers := self._trend.followers:
            names = and_list(self._sample.labels[list(followers)])
            sentences.append(f"The common trend gives no weight to {names}.")
        return sentences

    def _root_errors(self) -> Array:
        """The standard errors of the roots, where those are not parameters."""
        estimate = self._fit.estimate
        pull = estimate.parts["pull"]
        # Only roots, pulls and weights enter the matrix, and none of them has units.
        step = 1e-6
        moved = [
            estimate.system.described(point)["pull"]
            for point in estimate.params + step * np.eye(len(estimate.params))
        ]
        derivatives = (np.array(moved) - pull) / step
        return root_errors(pull, derivatives, estimate.covariance, len(pull) - 1)

    def _report_roots(self, roots: pd.Series) -> None:
        self.phi = phi = roots.abs().rename("phi")
        lives = [repeated_root_half_life(root, self._trend.order) for root in roots]
        self.half_life = pd.Series(lives, roots.index, name="half_life")
        self.gap_half_life = self.half_life.rename("gap_half_life")
        self.root_half_life = phi.map(root_half_life).rename("root_half_life")
        self.half_life_unit = period_unit(self._sample.periods)
        self._facts["Slowest root"] = phi.max()
        self._facts["Longest half-life"] = lasting(max(lives), self.half_life_unit)
        self._notes += half_life_notes(
            max(lives), self.root_half_life.max(), self.half_life_unit
        )


def _followers(
    structure: str,
    named: Sequence[Hashable] | None,
    labels: pd.Index,
    benchmark: int | None,
) -> tuple[int, ...] | None:
    """The positions of the series that have roots of their own."""
    if (structure == "mixed") != (named is not None):
        raise ValueError(
            'structure="mixed" and followers= go together: name the series that have '
            "no weight in the common trend."
        )
    if named is None:
        others = tuple(j for j in range(len(labels)) if j != benchmark)
        return {"homogeneous": (), "benchmark": others}.get(structure)
    named = [named] if isinstance(named, str) else named
    found = {position_of(label, labels, "followers") for label in named}
    if not 0 < len(found) < len(labels):
        raise ValueError(
            f"followers must name at least one of the {len(labels)} series, and leave "
            "at least one for the common trend."
        )
    return tuple(sorted(found))


@documented
class ConvergenceUC(ComponentsModel[ConvergenceUCResults]):
    """Series that converge to a common trend, with similar cycles and irregulars.

    This is sections 4.3, 5 and 5.3 of Harvey and Carvalho (2002), as a statsmodels
    ``MLEModel``.

    Parameters
    ----------
    %(series)s
    %(order)s
    structure : {"homogeneous", "benchmark", "mixed", "unrestricted"}
        One root, with the common trend's weights estimated between zero and one; a
        root for each series, toward the `benchmark`; the first for a core of series,
        and a root for each of the `followers`; or a pull for every pair, which need
        not imply convergence.
    benchmark : label, optional
        The series that gaps are measured from; the "benchmark" structure needs it.
    followers : list of labels, optional
        In the "mixed" structure, the series without weight in the common trend.
    smooth_trend : bool
        With ``order=1``, let the common growth be a random walk, as it is in the
        second order. By default it is constant.
    %(cycle)s
    %(holes)s

    Examples
    --------
    %(regions)s
    >>> pair = regions[["Southeast", "Mideast"]]
    >>> model = pc.ConvergenceUC(pair, benchmark="Mideast", autoregressive=1)
    >>> list(model.fit().get_forecast(2, reps=19).predicted_mean.index)
    [2010, 2011]
    """

    _title = "Unobserved components convergence model (Harvey and Carvalho 2002)"

    def __init__(
        self,
        endog: Data,
        *,
        order: Literal[1, 2] = 2,
        structure: Literal[
            "homogeneous", "benchmark", "mixed", "unrestricted"
        ] = "homogeneous",
        benchmark: Hashable = None,
        followers: Sequence[Hashable] | None = None,
        smooth_trend: bool = False,
        absolute: bool = False,
        cycle: bool = True,
        irregular: bool = True,
        autoregressive: int = 0,
        seasonal: bool | int = False,
        missing: Missing = "raise",
        calendar: CalendarRule = "regular",
    ) -> None:
        super().__init__(Options.of(locals()), endog, benchmark_is_contrast=False)
        labels = self._sample.labels
        if len(labels) < 2:
            raise refusal(
                PanelDataError,
                "ConvergenceUC needs two or more series; got one.",
                [setting(missing="raise")],
                otherwise="if it is a gap already, use GapUC",
            )
        self._structure = one_of(
            "structure",
            structure,
            ("homogeneous", "benchmark", "mixed", "unrestricted"),
        )
        self._reference, self._reference_name = reference_weights(
            benchmark, labels, structure
        )
        anchor = None if benchmark is None else int(self._reference.argmax())
        self._trend = Pull(
            one_of("order", order, (1, 2)),
            flag("absolute", absolute),
            _followers(structure, followers, labels, anchor),
            anchor,
            flag("smooth_trend", smooth_trend) and order == 1,
        )
        self._build(self._trend)

    def _results(self, fit: ComponentsFit) -> ConvergenceUCResults:
        return ConvergenceUCResults(
            fit, self._trend, self._structure, self._reference, self._reference_name
        )
