"""What a fitted state-space model hands to its results."""

from collections.abc import Mapping
from dataclasses import dataclass

from statsmodels.tsa.statespace.kalman_smoother import SmootherResults

from panelcoint._common import Array
from panelcoint.base._model import Model
from panelcoint.dynamics._results import StateProcess
from panelcoint.panel._sample import Sample


@dataclass(frozen=True)
class ComponentsFit:
    """The estimates and the smoothed states, with the series in the user's order.

    `at_boundary` and `unidentified` mark parameters, whose rows of `covariance` mean
    nothing. `loadings` picks each component of every series out of the state. `ranks`
    has the rank and the order of each covariance matrix of shocks.
    """

    model: Model
    sample: Sample
    title: str
    names: list[str]
    params: Array
    covariance: Array
    at_boundary: Array
    unidentified: Array
    converged: bool
    llf: float
    series: Array
    scales: Array
    smoothed: SmootherResults
    process: StateProcess
    loadings: Mapping[str, Array]
    ranks: Mapping[str, tuple[int, int]]
