"""The results of an estimator."""

from collections.abc import Callable, Iterable
from typing import ClassVar, TypeVar

import numpy as np
import pandas as pd
from scipy import stats

from panelcoint._common import Array, fraction
from panelcoint.base._docs import documented
from panelcoint.base._model import Model
from panelcoint.base._results import Results
from panelcoint.inference._intervals import drawn_pvalues, half_width
from panelcoint.numerics._linalg import standard_errors
from panelcoint.output._blocks import Block
from panelcoint.output._labels import as_typed
from panelcoint.panel._sample import Sample

_SHOWN = 40
# Peaks within so many points of log-likelihood are rivals.
RIVAL = 2.0


_Values = TypeVar("_Values", Array, pd.Series, pd.DataFrame)


def normal_band(
    estimate: _Values, error: _Values, alpha: float
) -> tuple[_Values, _Values]:
    """The bounds of a two-sided normal interval."""
    width = stats.norm.isf(fraction("alpha", alpha) / 2) * error
    return estimate - width, estimate + width


def delta_method(
    function: Callable[[Array], Array], params: Array, covariance: Array
) -> Array:
    """The covariance matrix of `function`, which must take complex arguments."""
    steps = 1e-30j * np.eye(len(params))
    gradient = np.array([function(params + step).imag * 1e30 for step in steps])
    return gradient.T @ covariance @ gradient


@documented
class EstimatorResults(Results):
    """The results of an estimator.

    Attributes
    ----------
    params, bse, tvalues, pvalues : Series
        Estimates, standard errors, their ratios, and two-sided p-values, which are
        normal ones unless the class says otherwise.
    nobs, n_entities, n_periods : int
        Entity-period observations, entities and periods in the sample.
    dropped_entities, dropped_periods : list
        What was left out of the input.

    Examples
    --------
    %(regions)s
    >>> res = pc.GapECM(regions["Southeast"] - regions["Plains"], lags=1).fit()
    >>> list(res.params.index)
    ['const', 'level', 'lag1']
    """

    _exported: ClassVar[tuple[str, ...]] = ("params", "bse")

    def __init__(
        self,
        model: Model,
        sample: Sample,
        title: str,
        names: Iterable[str],
        params: Array,
        covariance: Array,
        errors: Array | None = None,
        bias: Array | float = 0.0,
    ) -> None:
        """Inference is normal or, given draws of the `errors` of `params` less
        `bias`, rests on those."""
        super().__init__(model, sample, title)
        labels = as_typed(names)
        self._covariance, self._drawn = covariance, errors
        self.params = pd.Series(params, labels, name="estimate")
        self.bse = pd.Series(standard_errors(covariance), labels, name="se")
        self._centre = self.params - bias
        self.tvalues = (self._centre / self.bse).rename("z")
        self.pvalues = self._pvalues_at(np.zeros(len(labels)))
        columns: list[pd.Series | pd.DataFrame] = [
            self.params,
            self.bse,
            self.tvalues,
            self.pvalues,
            self.conf_int(),
        ]
        self._frame = pd.concat(columns, axis=1)

    def _pvalues_at(self, values: Array) -> pd.Series:
        """Two-sided, that the parameters have these `values`."""
        distances = self._centre - values
        found = (
            2 * stats.norm.sf((distances / self.bse).abs())
            if self._drawn is None
            else drawn_pvalues(distances.to_numpy(), self._drawn)
        )
        return pd.Series(found, distances.index, name="pvalue")

    @documented
    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Confidence intervals, with the columns ``lower`` and ``upper``.

        Examples
        --------
        %(regions)s
        >>> res = pc.GapECM(regions["Southeast"] - regions["Plains"], lags=1).fit()
        >>> res.conf_int(0.1).shape
        (3, 2)
        """
        lower, upper = normal_band(self.params, self.bse, alpha)
        if self._drawn is not None:
            width = half_width(self._drawn, alpha)
            lower, upper = self._centre - width, self._centre + width
        return pd.DataFrame({"lower": lower, "upper": upper})

    @documented
    def cov_params(self) -> pd.DataFrame:
        """The covariance matrix of the estimates.

        Examples
        --------
        %(regions)s
        >>> res = pc.GapECM(regions["Southeast"] - regions["Plains"], lags=1).fit()
        >>> res.cov_params().shape
        (3, 3)
        """
        return pd.DataFrame(self._covariance, self.params.index, self.params.index)

    @property
    def _short_name(self) -> str:
        """The head of its column in a table of several estimators."""
        return type(self.model).__name__

    def _foot(self) -> dict[str, str]:
        """The foot of that column."""
        return {
            "N": str(self.n_entities),
            "T": str(self._facts["Periods"]),
            "Observations": str(self.nobs),
            "Method": str(self._facts.get("Method", "")),
            "Inference": "asymptotic" if self._drawn is None else "bootstrap",
        }

    def _shown(self) -> pd.DataFrame:
        """The rows of the summary's table."""
        return self._frame

    def _main_block(self) -> Block:
        names = {"pvalue": "p-value", "lower": "2.5%", "upper": "97.5%"}
        return Block.of(self._shown()[:_SHOWN].rename(columns=names))

    def _all_notes(self) -> list[str]:
        hidden = len(self._frame) - len(self._shown()[:_SHOWN])
        more = [f"{hidden} further parameters are in to_frame()."] if hidden else []
        return more + self._notes
