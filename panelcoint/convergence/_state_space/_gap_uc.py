"""One converging gap, with a cycle and an irregular."""

from typing import Any

import numpy as np

from panelcoint._common import Array
from panelcoint.base._docs import documented
from panelcoint.convergence._gap_ecm import require_one_gap
from panelcoint.convergence._state_space._model import (
    MAX_ROOT,
)
from panelcoint.convergence._state_space._parameters import (
    Bounded,
    Free,
)
from panelcoint.convergence._state_space._pull import PullModel, PullResults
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

    def _describe(self) -> None:
        super()._describe()
        phi, order = self.params["phi"], self.model._convergence_order
        self._report_root(phi, repeated_root_half_life(phi, order))
        gap, variance = self._long_run()
        self.gap, self.gap_se = float(gap[0]), float(np.sqrt(variance[0, 0]))
        self._note_unit_root()

    def _linear_components(self) -> dict[str, tuple[Array, Any, Any]]:
        found = super()._linear_components()
        loadings, _, labels = found["trend"]
        return {
            "trend": found["trend"],
            "convergence": (loadings, -self.gap, labels),
        } | found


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
    _results_class = GapUCResults

    def __init__(
        self,
        endog: Any,
        *,
        order: int = 2,
        absolute: bool = False,
        benchmark: Any = None,
        cycle: bool = True,
        irregular: bool = True,
        missing: str = "raise",
        calendar: str = "regular",
    ) -> None:
        self._read(endog, None, benchmark, missing, calendar)
        require_one_gap(self)
        self._gap_loadings = np.eye(1)
        blocks: dict[str, Free] = {"phi": Bounded(["phi"], MAX_ROOT)}
        self._set_up(blocks, ["gap"], order, absolute, cycle, irregular)

    def _pull(self, parts: dict[str, Array]) -> Array:
        return parts["phi"][..., None]
