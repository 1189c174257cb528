"""The median of the entities' least squares slopes, which one outlier cannot move
far."""

import numpy as np

from panelcoint.base._model import Options
from panelcoint.bootstrap._slopes import Slopes
from panelcoint.panel._validation import Needs
from panelcoint.slopes._controls import Controls
from panelcoint.slopes._identification import OwnSlopes, refuse_singular
from panelcoint.slopes._mean_group import static_slopes
from panelcoint.slopes._model import ByEntityModel
from panelcoint.slopes._results import SlopeResults
from panelcoint.slopes._static_draws import bootstrap_static


class MedianGroup(ByEntityModel[SlopeResults]):
    _needs = Needs(regression=True, unbalanced=True, min_entities=3)
    _method = "median group"
    _cov_type = "bootstrap"

    def __init__(self, endog, exog, *, trend="c", missing="raise"):
        super().__init__(Options.of(locals()), endog, exog)
        self._controls = Controls(self._sample.trend, self._sample.spans)
        refuse_singular(self._sample, self._controls)
        self._own = OwnSlopes.of(self._controls.static(self._sample.data)[:, :-1, :-1])

    def _slopes(self, values):
        """The estimates of ``(..., N, K, T)``: the data, or a batch of draws."""
        mean = static_slopes(self._controls, False, self._own, values)
        # The median of normal variables has pi / 2 times the variance of their mean.
        covariances = {"asymptotic": np.pi / 2 * mean.covariances["asymptotic"]}
        median = np.median(mean.own, axis=-2)
        return Slopes(median, covariances, mean.own, mean.own_variances)

    def _fit(self, job):
        sample = self._sample
        found = self._slopes(sample.data)
        drawn = bootstrap_static(
            sample, self._on_draws(), found, self._own.known, job, sampled=True
        )
        columns = {"nobs": sample.spans.length}
        title = "Median group estimator"
        dependence = self._dependence(sample, drawn)
        return SlopeResults(
            self, sample, title, found, columns, self._method, drawn, dependence
        )
