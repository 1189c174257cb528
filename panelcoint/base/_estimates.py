"""The results of an estimator."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import ClassVar

import numpy as np
import pandas as pd

from panelcoint._common import Array
from panelcoint.base._coefficients import HEADINGS, Coefficients
from panelcoint.base._docs import documented
from panelcoint.base._model import Model
from panelcoint.base._results import Results
from panelcoint.output._blocks import Block, Cell
from panelcoint.output._labels import as_typed
from panelcoint.panel._sample import Sample

_SHOWN = 40
# Peaks within so many points of log-likelihood are rivals.
RIVAL = 2.0


def delta_method(
    function: Callable[[Array], Array], params: Array, covariance: Array
) -> Array:
    """The covariance matrix of `function`, which must take complex arguments."""
    steps = 1e-30j * np.eye(len(params))
    gradient = np.array([function(params + step).imag * 1e30 for step in steps])
    return gradient.T @ covariance @ gradient


def require_textbook(inference: str | None) -> None:
    """Refuse any `inference` but the textbook one, in a model that has no other."""
    if inference not in (None, "asymptotic"):
        raise ValueError(
            "The standard errors of this model are always asymptotic, so fit() takes "
            f'only inference="asymptotic"; got {inference!r}. For intervals from '
            "draws, use gaps_conf_int() or get_forecast() on the results."
        )


@documented
class EstimatorResults(Results):
    """The results of an estimator.

    Attributes
    ----------
    params, bse, tvalues, pvalues : Series
        Estimates, standard errors, their ratios, and two-sided p-values, which are
        normal ones unless the class says otherwise.
    inference : {"bootstrap", "asymptotic"}
        Whether the standard errors, p-values and intervals come from draws, or are the
        textbook ones.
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

    _exported: ClassVar[tuple[str, ...]] = ("params", "bse", "inference")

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
        self.params = pd.Series(params, labels, name="estimate")
        name = "Textbook estimates" if errors is None else "Corrected estimates"
        self._coefficients = own = Coefficients(
            self.params - bias, covariance, errors, name
        )
        self.inference = own.inference
        self.bse = own.bse.copy()
        self.tvalues = own.tvalues.copy()
        self.pvalues = own.pvalues.copy()
        self._frame = own.to_frame().assign(estimate=self.params)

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
        return self._coefficients.conf_int(alpha)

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
        return self._coefficients.cov_params()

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
            "Inference": self.inference,
        }

    @property
    def _heading(self) -> str:
        """What its main estimates are called in the whole table of `compare`."""
        return "Long run"

    def _sections(self, estimates: str) -> dict[str, pd.DataFrame]:
        """Further rows for the whole table of `compare`, by their headings, beside the
        "textbook" or the "corrected" `estimates`."""
        return {}

    def _diagnostics(self) -> dict[str, Cell]:
        """Further rows for the foot of that table."""
        return {}

    def _inference_account(self) -> list[str]:
        return ["The standard errors are asymptotic."]

    def _shown(self) -> pd.DataFrame:
        """The rows of the summary's table."""
        return self._frame

    def _main_block(self) -> Block:
        return Block.of(self._shown()[:_SHOWN].rename(columns=HEADINGS))

    def _all_notes(self) -> list[str]:
        hidden = len(self._frame) - len(self._shown()[:_SHOWN])
        more = [f"{hidden} further parameters are in to_frame()."] if hidden else []
        return more + self._notes
