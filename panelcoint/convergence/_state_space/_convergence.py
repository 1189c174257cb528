"""Unobserved components models with a mechanism of convergence."""

from typing import Any, ClassVar, Generic, TypeVar

import numpy as np
import pandas as pd

from panelcoint._common import Array, flag, one_of
from panelcoint._exceptions import PanelDataError
from panelcoint.base._docs import documented
from panelcoint.base._results import half_life
from panelcoint.base._wald import RestrictionTest
from panelcoint.convergence._dynamics import gap_roots, trend_weights
from panelcoint.convergence._gap_ecm import require_one_gap
from panelcoint.convergence._state_space._model import (
    MAX_ROOT,
    ComponentsModel,
    Matrices,
)
from panelcoint.convergence._state_space._parameters import (
    Bounded,
    Covariance,
    Free,
    Weights,
)
from panelcoint.convergence._state_space._results import ComponentsResults
from panelcoint.panel._contrasts import reference_weights


class _ConvergenceResults(ComponentsResults):
    _exported: ClassVar[tuple[str, ...]] = ("phi", "half_life")

    def _long_run(self) -> tuple[Array, Array]:
        """The long-run gaps and their covariance matrix, in the user's order."""
        model = self.model
        loadings = np.zeros((len(self._back), len(self.params)))
        if not model._absolute:
            columns = self.params.index.get_indexer(model._blocks["gap"].names)
            loadings[:, columns] = model._gap_loadings[self._back]
            if self._unidentified[columns].any():
                return loadings @ self.params, np.full((len(loadings),) * 2, np.nan)
        return loadings @ self.params, loadings @ self._full_covariance @ loadings.T

    def _describe(self) -> None:
        self._facts["Order"] = self.model._convergence_order
        self._facts["Convergence"] = "absolute" if self.model._absolute else "relative"

    def _note_unit_root(self) -> None:
        if np.max(self.phi) > MAX_ROOT - 1e-5:
            self._notes.append(
                "A root is at or above one: the model finds no convergence, and its "
                "gaps and weights are not identified."
            )

    @documented
    def test_absolute(self) -> RestrictionTest:
        """Test that the long-run gaps are zero, by likelihood ratio.

        This fits the other model, with the gaps as fixed parameters in both.

        Examples
        --------
        %(regions)s
        >>> pc.GapUC(regions["Southeast"] - regions["Mideast"]).fit().test_absolute().df
        1
        """
        model = self.model
        other = model._on(
            model._panel, model._options | {"absolute": not model._absolute}
        )
        # Starting also from this fit, the larger model cannot end up below the smaller.
        mine = self.params.reindex(other.param_names, fill_value=0.0).to_numpy()
        theirs = other.transform_params(
            other._maximise([mine, *other._starts()], 2000, None).point
        )
        fits = {model._absolute: self.llf, other._absolute: other.loglike(theirs)}
        if fits[True] > fits[False] and other._absolute:
            start = pd.Series(theirs, other.param_names).reindex(
                model.param_names, fill_value=0.0
            )
            fits[False] = model.fit(start_params=start).llf
        return RestrictionTest._chi_squared(
            "Likelihood ratio test (Harvey and Carvalho 2002)",
            "Convergence is absolute.",
            {"likelihood_ratio": max(2 * (fits[False] - fits[True]), 0.0)},
            abs(len(theirs) - len(self.params)),
            "The chi-squared distribution supposes that the series converge.",
        )


_Results = TypeVar("_Results", bound=_ConvergenceResults)


class _ConvergenceModel(ComponentsModel[_Results], Generic[_Results]):
    """Levels, and in the second order slopes too, that a matrix pulls together.

    A level includes its long-run gap, which therefore enters as an intercept of the
    state: ``gaps = _gap_loadings @ parameters``.
    """

    _gap_loadings: Array

    def _set_up(
        self,
        blocks: dict[str, Free],
        gap_names: list[str],
        order: int,
        absolute: bool,
        cycle: bool,
        irregular: bool,
    ) -> None:
        self._convergence_order = one_of("order", order, (1, 2))
        self._absolute = flag("absolute", absolute)
        if not absolute:
            blocks["gap"] = Free(gap_names, 5 * float(self._scales.mean()))
        self._shock = "level" if order == 1 else "slope"
        blocks[self._shock] = Covariance(self._shock, self._names, self._scales)
        slopes = [f"slope.{name}" for name in self._names]
        if order == 1:
            slopes = ["slope.common"] if len(slopes) > 1 else []
        self._build(blocks, slopes, cycle, irregular)

    def _pull(self, parts: dict[str, Array]) -> Array:
        """The paper's matrix Phi, ``(..., N, N)``."""
        raise NotImplementedError

    def _trend(self, parts: dict[str, Array], matrices: Matrices) -> None:
        n, size, pull = len(self._names), self._n_trend, self._pull(parts)
        second = self._convergence_order == 2
        matrices.transition[..., :n, :n] = pull
        if size > n:
            matrices.transition[..., :n, n:size] = np.eye(size - n)
            matrices.transition[..., n:size, n:size] = pull if second else 1.0
        shocked = slice(n, size) if second else slice(0, n)
        matrices.shocks[..., shocked, shocked] = parts[self._shock]
        if "gap" in parts:
            gaps = self._gap_loadings @ parts["gap"][..., None]
            matrices.intercept[..., :n] = (gaps - pull @ gaps)[..., 0]

    def _trend_start(self, roughness: float) -> dict[str, Array]:
        recent = self._filled[:, -(self._filled.shape[1] // 4) :].mean(axis=1)
        n = len(recent)
        if n > 1:
            recent = recent - recent.mean()
        root = 0.95 if roughness < 0.1 else 0.85
        return {
            "gap": np.linalg.lstsq(
                self._gap_loadings - (n > 1) * self._gap_loadings.mean(axis=0),
                recent,
                rcond=None,
            )[0],
            "level": roughness**0.5 * self._change_covariance,
            "slope": roughness * self._change_covariance,
            "phi": np.full(len(self._blocks.get("phi", Free([], 1)).names), root),
            "weight": np.full(n - 1, 1 / n),
            "toward": np.full(n * (n - 1), (1 - root) / n),
        }


@documented
class GapUCResults(_ConvergenceResults):
    """The results of `GapUC`: those of a state-space model, and the following.

    Attributes
    ----------
    phi, half_life : float
        The root, and ``log(0.5) / log(phi)``. In the second order the root acts
        twice, so a gap takes longer than that to halve.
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
        self._report_root(self.params["phi"])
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
class GapUC(_ConvergenceModel[GapUCResults]):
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


@documented
class ConvergenceUCResults(_ConvergenceResults):
    """The results of `ConvergenceUC`: those of a state-space model, and these.

    Attributes
    ----------
    phi, half_life : float or Series
        A float where there is one root. Otherwise one per series in the benchmark
        structure, and the moduli of the roots in the unrestricted one. In the second
        order a root acts twice, so a gap takes longer than `half_life` to halve.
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

    def _describe(self) -> None:
        super()._describe()
        model, labels = self.model, self.model._labels
        self._facts["Structure"] = model._structure
        pull = model._pull(self._parts)[np.ix_(self._back, self._back)]
        roots = gap_roots(pull)
        if model._structure == "homogeneous" or len(roots) == 1:
            self._report_root(self.params.get("phi", roots[0]))
        else:
            self.phi = pd.Series(roots, name="phi")
            if model._structure == "benchmark":
                self.phi = pd.Series(pull.diagonal(), labels, name="phi")[
                    model._reference == 0
                ]
            self.half_life = self.phi.map(half_life).rename("half_life")
            self._facts["Slowest root"] = roots[0]
        weights = trend_weights(pull - np.eye(len(labels))).round(8) + 0.0
        self.weights = pd.Series(weights, labels, name="weight")
        gaps, covariance = self._long_run()
        relative = np.eye(len(labels)) - model._reference
        self._report_gaps(
            relative @ gaps, relative @ covariance @ relative.T, weight=weights
        )
        self._notes.append(f"Gaps are each series minus {model._reference_name}.")
        self._note_unit_root()

    def _linear_components(self) -> dict[str, tuple[Array, Any, Any]]:
        found = super()._linear_components()
        trends, _, labels = found["trend"]
        weights, gaps = self.weights.to_numpy(), self.gaps.to_numpy()
        common, offset = weights[None] @ trends, -weights @ gaps
        return {
            "trend": found["trend"],
            "common_trend": (common, offset, ["all"]),
            "convergence": (trends - common, -gaps - offset, labels),
        } | found


@documented
class ConvergenceUC(_ConvergenceModel[ConvergenceUCResults]):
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
    _results_class = ConvergenceUCResults

    def __init__(
        self,
        endog: Any,
        *,
        order: int = 2,
        structure: str = "homogeneous",
        benchmark: Any = None,
        absolute: bool = False,
        cycle: bool = True,
        irregular: bool = True,
        missing: str = "raise",
        calendar: str = "regular",
    ) -> None:
        self._read(endog, None, None, missing, calendar)
        names, n = self._names, len(self._names)
        if n < 2:
            raise PanelDataError(
                "ConvergenceUC needs two or more series; for one gap, use GapUC."
            )
        self._structure = one_of(
            "structure", structure, ("homogeneous", "benchmark", "unrestricted")
        )
        self._reference, self._reference_name = reference_weights(
            benchmark, self._labels, structure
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
