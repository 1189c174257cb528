"""Series that converge to a common trend, with cycles and irregulars."""

from collections.abc import Hashable
from typing import Literal

import numpy as np
import pandas as pd

from panelcoint._common import Array, one_of
from panelcoint._exceptions import PanelDataError
from panelcoint._remedies import refusal, setting
from panelcoint._types import (
    CalendarRule,
    Data,
    Missing,
)
from panelcoint.base._docs import documented
from panelcoint.base._model import Options
from panelcoint.base._results import lasting
from panelcoint.dynamics._results import gap_roots, trend_weights
from panelcoint.dynamics._state_space._fit import ComponentsFit
from panelcoint.dynamics._state_space._model import (
    MAX_ROOT,
)
from panelcoint.dynamics._state_space._parameters import (
    Bounded,
    Free,
    Weights,
)
from panelcoint.dynamics._state_space._pull import Pull, PullModel, PullResults
from panelcoint.dynamics._state_space._results import Component
from panelcoint.numerics._half_life import repeated_root_half_life, root_half_life
from panelcoint.panel._calendar import period_unit
from panelcoint.panel._contrasts import reference_weights


@documented
class ConvergenceUCResults(PullResults):
    """The results of `ConvergenceUC`: those of a state-space model, and these.

    Attributes
    ----------
    phi : float or Series
        A float where there is one root. Otherwise one per series in the benchmark
        structure, and the moduli of the roots in the unrestricted one; the half-lives
        are then Series too.
    %(half_life)s
    gaps, gaps_se : Series
        Long-run gaps to the benchmark or, without one, to the mean.
    weights : Series
        Each series' weight in the common trend. The component ``trend`` is
        ``common_trend`` plus the gap plus ``convergence``.

    Examples
    --------
    %(regions)s
    >>> res = pc.ConvergenceUC(regions[["Southeast", "Mideast"]]).fit()
    >>> print(round(res.weights.sum(), 6))
    1.0
    """

    _exported = ("gaps", "gaps_se", "weights")

    def __init__(
        self,
        fit: ComponentsFit,
        pull: Pull,
        structure: str,
        reference: Array,
        reference_name: str,
    ) -> None:
        super().__init__(fit, pull)
        labels, roots = fit.sample.labels, gap_roots(pull.matrix)
        self._facts["Structure"] = structure
        if structure == "homogeneous" or len(roots) == 1:
            root = self.params.get("phi", roots[0])
            self._report_root(abs(root), repeated_root_half_life(root, pull.order))
        elif structure == "benchmark":
            self._report_roots(
                pd.Series(pull.matrix.diagonal(), labels)[reference == 0]
            )
        else:
            self._report_roots(pd.Series(roots))
        weights = trend_weights(pull.matrix - np.eye(len(labels))).round(8) + 0.0
        self.weights = pd.Series(weights, labels, name="weight")
        relative = np.eye(len(labels)) - reference
        gaps = relative @ pull.gaps
        self._report_gaps(gaps, relative @ pull.covariance @ relative.T, weight=weights)
        self._notes.append(f"Gaps are each series minus {reference_name}.")
        self._note_unit_root()
        trends = fit.loadings["trend"]
        common, offset = weights[None] @ trends, -weights @ gaps
        self._finish(
            common_trend=Component(common, offset, pd.Index(["all"])),
            convergence=Component(trends - common, -gaps - offset, labels),
        )

    def _report_roots(self, roots: pd.Series) -> None:
        self.phi = phi = roots.abs().rename("phi")
        lives = [repeated_root_half_life(root, self._pull.order) for root in roots]
        self.half_life = pd.Series(lives, roots.index, name="half_life")
        self.root_half_life = phi.map(root_half_life).rename("root_half_life")
        self.half_life_unit = period_unit(self._sample.periods)
        self._facts["Slowest root"] = phi.max()
        self._facts["Longest half-life"] = lasting(max(lives), self.half_life_unit)


@documented
class ConvergenceUC(PullModel[ConvergenceUCResults]):
    """Series that converge to a common trend, with similar cycles and irregulars.

    This is sections 4.3, 5 and 5.3 of Harvey and Carvalho (2002), as a statsmodels
    ``MLEModel``.

    Parameters
    ----------
    %(series)s
    %(order)s
    structure : {"homogeneous", "benchmark", "unrestricted"}
        One root, with the common trend's weights estimated between zero and one; a
        root for each series, toward the `benchmark`; or a pull for every pair, which
        need not imply convergence.
    benchmark : label, optional
        The series that gaps are measured from; the "benchmark" structure needs it.
    %(cycle)s
    %(holes)s

    Examples
    --------
    %(regions)s
    >>> pair = regions[["Southeast", "Mideast"]]
    >>> res = pc.ConvergenceUC(pair, structure="benchmark", benchmark="Mideast").fit()
    >>> list(res.forecast(2).index)
    [2010, 2011]
    """

    _title = "Unobserved components convergence model (Harvey and Carvalho 2002)"

    def __init__(
        self,
        endog: Data,
        *,
        order: Literal[1, 2] = 2,
        structure: Literal["homogeneous", "benchmark", "unrestricted"] = "homogeneous",
        benchmark: Hashable = None,
        absolute: bool = False,
        cycle: bool = True,
        irregular: bool = True,
        missing: Missing = "raise",
        calendar: CalendarRule = "regular",
    ) -> None:
        super().__init__(Options.of(locals()), endog, benchmark_is_contrast=False)
        names, n = self._names, len(self._names)
        if n < 2:
            raise refusal(
                PanelDataError,
                "ConvergenceUC needs two or more series; got one.",
                [setting(missing="raise")],
                otherwise="if it is a gap already, use GapUC",
            )
        self._structure = one_of(
            "structure", structure, ("homogeneous", "benchmark", "unrestricted")
        )
        self._reference, self._reference_name = reference_weights(
            benchmark, self._sample.labels, structure
        )
        self._anchor = int(self._reference[self._order].argmax())
        others = [name for j, name in enumerate(names) if j != self._anchor]
        self._gap_loadings = np.delete(np.eye(n), self._anchor, axis=1)
        blocks: dict[str, Free] = {"phi": Bounded(["phi"], MAX_ROOT)}
        if structure == "homogeneous":
            blocks["weight"] = Weights([f"weight.{name}" for name in names[:-1]], 1.0)
        elif structure == "unrestricted":
            pairs = [f"{a}.toward.{b}" for a in names for b in names if a != b]
            blocks = {"toward": Free(pairs, 0.2)}
        elif n > 2:
            blocks["phi"].names = [f"phi.{name}" for name in others]
        gaps = [f"gap.{name}-{names[self._anchor]}" for name in others]
        self._set_up(blocks, gaps, order, absolute, cycle, irregular)

    def _pull(self, parts: dict[str, Array]) -> Array:
        unit = np.eye(len(self._names))
        if self._structure == "unrestricted":  # eq. 5.2
            pull = np.zeros(
                (*parts["toward"].shape[:-1], *unit.shape), parts["toward"].dtype
            )
            pull[..., unit == 0] = parts["toward"]
            return pull + unit * (1 - pull.sum(axis=-1, keepdims=True))
        phi = parts["phi"][..., None]
        if self._structure == "homogeneous":  # eq. 5.5
            return phi * unit + (1 - phi) * parts["weight"][..., None, :]
        phi = self._gap_loadings @ phi  # eq. 5.8
        return phi * unit + (1 - phi) * unit[self._anchor]

    def _results(self, fit: ComponentsFit) -> ConvergenceUCResults:
        return ConvergenceUCResults(
            fit,
            self._fitted_pull(fit),
            self._structure,
            self._reference,
            self._reference_name,
        )
