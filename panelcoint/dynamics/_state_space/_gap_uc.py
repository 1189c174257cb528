"""One converging gap, with a cycle and an irregular."""

from collections.abc import Hashable
from typing import Literal

import numpy as np

from panelcoint._common import Array
from panelcoint._types import (
    CalendarRule,
    Data,
    Missing,
)
from panelcoint.base._docs import documented
from panelcoint.base._model import Options
from panelcoint.dynamics._gap_ecm import require_one_gap
from panelcoint.dynamics._state_space._fit import ComponentsFit
from panelcoint.dynamics._state_space._model import (
    MAX_ROOT,
)
from panelcoint.dynamics._state_space._parameters import (
    Bounded,
    Free,
)
from panelcoint.dynamics._state_space._pull import Pull, PullModel, PullResults
from panelcoint.dynamics._state_space._results import Component
from panelcoint.numerics._half_life import repeated_root_half_life


@documented
class GapUCResults(PullResults):
    """The results of `GapUC`: those of a state-space model, and the following.

    Attributes
    ----------
    phi : float
        The root. In the second order it acts twice.
    %(half_life)s
    gap, gap_se : float
        The long-run gap; zero if convergence is absolute.

    Examples
    --------
    %(regions)s
    >>> bool(pc.GapUC(regions["Southeast"] - regions["Mideast"]).fit().gap < 0)
    True
    """

    _exported = ("gap", "gap_se")

    phi: float
    half_life: float
    root_half_life: float

    def __init__(self, fit: ComponentsFit, pull: Pull) -> None:
        super().__init__(fit, pull)
        phi = self.params["phi"]
        self._report_root(phi, repeated_root_half_life(phi, pull.order))
        self.gap, self.gap_se = (
            float(pull.gaps[0]),
            float(np.sqrt(pull.covariance[0, 0])),
        )
        self._note_unit_root()
        self._finish(
            convergence=Component(fit.loadings["trend"], -self.gap, fit.sample.labels)
        )


@documented
class GapUC(PullModel[GapUCResults]):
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
        missing: Missing = "raise",
        calendar: CalendarRule = "regular",
    ) -> None:
        super().__init__(Options.of(locals()), endog)
        require_one_gap(self._sample, type(self).__name__)
        self._gap_loadings = np.eye(1)
        blocks: dict[str, Free] = {"phi": Bounded(["phi"], MAX_ROOT)}
        self._set_up(blocks, ["gap"], order, absolute, cycle, irregular)

    def _pull(self, parts: dict[str, Array]) -> Array:
        return parts["phi"][..., None]

    def _results(self, fit: ComponentsFit) -> GapUCResults:
        return GapUCResults(fit, self._fitted_pull(fit))
