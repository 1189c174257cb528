"""One converging gap, with a cycle and an irregular."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Literal

import numpy as np

from panelcoint._common import flag, one_of
from panelcoint._types import (
    CalendarRule,
    Data,
    Missing,
)
from panelcoint.base._docs import documented
from panelcoint.base._model import Options
from panelcoint.dynamics._gap_ecm import require_one_gap
from panelcoint.dynamics._state_space._fit import ComponentsFit
from panelcoint.dynamics._state_space._model import ComponentsModel
from panelcoint.dynamics._state_space._pull import PullResults
from panelcoint.dynamics._state_space._results import Component
from panelcoint.dynamics._state_space._trends import Pull
from panelcoint.numerics._half_life import repeated_root_half_life


@documented
class GapUCResults(PullResults):
    """The results of `GapUC`: those of a state-space model, and the following.

    Attributes
    ----------
    phi, phi_se : float
        The root, and its textbook standard error. In the second order it acts twice.
    %(half_life)s
    gap, gap_se : float
        The long-run gap; zero if convergence is absolute.

    Examples
    --------
    %(regions)s
    >>> gap = regions["Southeast"] - regions["Mideast"]
    >>> bool(pc.GapUC(gap, cycle=False).fit().gap < 0)
    True
    """

    _exported = ("gap", "gap_se")

    phi: float
    phi_se: float
    half_life: float
    root_half_life: float

    def __init__(self, fit: ComponentsFit, trend: Pull) -> None:
        super().__init__(fit, trend, np.eye(1))
        phi = self.params["phi"]
        half_life = repeated_root_half_life(phi, trend.order)
        self._report_root(phi, self.bse["phi"], half_life)
        self.gap = float(self._gaps[0])
        self.gap_se = float(np.sqrt(self._gap_covariance[0, 0]))
        self._facts["Long-run gap"] = "0 (fixed)" if trend.absolute else self.gap
        self._judge_convergence()
        path = Component(self._parts["trend"], -self.gap, fit.sample.labels)
        self._finish(np.eye(1), convergence=path)


@documented
class GapUC(ComponentsModel[GapUCResults]):
    """One converging gap, with a cycle and an irregular.

    This is section 3.4 of Harvey and Carvalho (2002), as a statsmodels ``MLEModel``.

    Parameters
    ----------
    endog : Series, DataFrame or array_like
        The gap, or two series and a `benchmark`.
    %(order)s
    benchmark : label, optional
        The series to subtract from the other.
    %(cycle)s
    %(holes)s

    Examples
    --------
    %(regions)s
    >>> res = pc.GapUC(regions[["Southeast", "Mideast"]], benchmark="Mideast").fit()
    >>> bool(res.phi < 1)
    True
    """

    _title = "Unobserved components model of a gap (Harvey and Carvalho 2002)"

    def __init__(
        self,
        endog: Data,
        *,
        order: Literal[1, 2] = 2,
        absolute: bool = False,
        benchmark: Hashable = None,
        cycle: bool = True,
        irregular: bool = True,
        autoregressive: int = 0,
        seasonal: bool | int = False,
        missing: Missing = "raise",
        calendar: CalendarRule = "regular",
    ) -> None:
        super().__init__(Options.of(locals()), endog)
        require_one_gap(self._sample, type(self).__name__)
        self._trend = Pull(
            one_of("order", order, (1, 2)), flag("absolute", absolute), (0,)
        )
        self._build(self._trend)

    def _results(self, fit: ComponentsFit) -> GapUCResults:
        return GapUCResults(fit, self._trend)
