"""What the state-space models with a mechanism of convergence share."""

from typing import ClassVar, Generic, TypeVar

import numpy as np
import pandas as pd

from panelcoint._common import Array, flag, one_of
from panelcoint.base._docs import documented
from panelcoint.base._wald import RestrictionTest
from panelcoint.convergence._state_space._model import (
    MAX_ROOT,
    ComponentsModel,
    Matrices,
)
from panelcoint.convergence._state_space._parameters import (
    Covariance,
    Free,
)
from panelcoint.convergence._state_space._results import ComponentsResults


class PullResults(ComponentsResults):
    _exported: ClassVar[tuple[str, ...]] = (
        "phi",
        "half_life",
        "root_half_life",
        "half_life_unit",
    )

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
                f"A root is {MAX_ROOT} or more: the model finds no convergence, and "
                "the data do not identify where the series are heading."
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


_Results = TypeVar("_Results", bound=PullResults)


class PullModel(ComponentsModel[_Results], Generic[_Results]):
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
