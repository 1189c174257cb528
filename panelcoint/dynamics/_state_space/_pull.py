"""What the state-space models with a mechanism of convergence share."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import ClassVar, Generic, TypeVar

import numpy as np
import pandas as pd

from panelcoint._common import Array, flag, one_of
from panelcoint.base._docs import documented
from panelcoint.base._wald import RestrictionTest, chi_squared_test
from panelcoint.dynamics._state_space._fit import ComponentsFit
from panelcoint.dynamics._state_space._model import (
    MAX_ROOT,
    ComponentsModel,
    Matrices,
)
from panelcoint.dynamics._state_space._parameters import (
    Covariance,
    Free,
)
from panelcoint.dynamics._state_space._results import ComponentsResults


@dataclass(frozen=True)
class Pull:
    """The fitted mechanism of convergence, with the series in the user's order.

    `matrix` is the paper's Phi, and `gaps` are the long-run gaps, with their
    `covariance`. `likelihood_ratio` tests those against zero, with `df` restrictions.
    """

    order: int
    absolute: bool
    matrix: Array
    gaps: Array
    covariance: Array
    likelihood_ratio: Callable[[], float]
    df: int


@documented
class PullResults(ComponentsResults):
    """The results of a state-space model in which the series converge.

    Examples
    --------
    %(regions)s
    >>> pc.GapUC(regions["Southeast"] - regions["Mideast"]).fit().half_life_unit
    'years'
    """

    _exported: ClassVar[tuple[str, ...]] = (
        "phi",
        "half_life",
        "root_half_life",
        "half_life_unit",
    )

    def __init__(self, fit: ComponentsFit, pull: Pull) -> None:
        super().__init__(fit)
        self._pull = pull
        self._facts["Order"] = pull.order
        self._facts["Convergence"] = "absolute" if pull.absolute else "relative"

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
        return chi_squared_test(
            "Likelihood ratio test (Harvey and Carvalho 2002)",
            "Convergence is absolute.",
            {"likelihood_ratio": self._pull.likelihood_ratio()},
            self._pull.df,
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

    def _fitted_pull(self, fit: ComponentsFit) -> Pull:
        back = self._order.argsort()
        loadings = np.zeros((len(back), len(fit.params)))
        if not self._absolute:
            columns = [fit.names.index(name) for name in self._blocks["gap"].names]
            loadings[:, columns] = self._gap_loadings[back]
        covariance = loadings @ fit.covariance @ loadings.T
        if loadings[:, fit.unidentified].any():
            covariance[:] = np.nan
        return Pull(
            self._convergence_order,
            self._absolute,
            self._pull(self._by_block("value", fit.params))[np.ix_(back, back)],
            loadings @ fit.params,
            covariance,
            partial(self._likelihood_ratio, pd.Series(fit.params, fit.names), fit.llf),
            self._gap_loadings.shape[1],
        )

    def _likelihood_ratio(self, params: pd.Series, llf: float) -> float:
        """That of relative against absolute convergence, given this model's fit."""
        other = self._with(self._sample.panel, absolute=not self._absolute)
        # Starting also from this fit, the larger model cannot end up below the smaller.
        mine = params.reindex(other.param_names, fill_value=0.0).to_numpy()
        theirs = other.transform_params(
            other._maximise([mine, *other._starts()], 2000, None).point
        )
        fits = {self._absolute: llf, other._absolute: other.loglike(theirs)}
        if fits[True] > fits[False] and other._absolute:
            start = pd.Series(theirs, other.param_names).reindex(
                self.param_names, fill_value=0.0
            )
            fits[False] = self.fit(start_params=start).llf
        return max(2 * (fits[False] - fits[True]), 0.0)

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
