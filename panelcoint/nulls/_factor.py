"""The null of unit roots for tests that weight by the inverse covariance matrix."""

import numpy as np

from panelcoint.bootstrap._process import Process
from panelcoint.bootstrap._sieve import describe_sieve
from panelcoint.nulls._model import FittedNull
from panelcoint.nulls._unit_roots import UnitRoots
from panelcoint.panel._sample import Sample
from panelcoint.panel._spans import Spans

_AS_FACTOR = "Mean of the series drawn as a factor"


class FactorUnitRoots(UnitRoots):
    """The null of unit roots, with a common factor that is modelled as one more series.

    In the plain sieve, a strong factor would lend its one chance autocorrelation to
    every series, while GLS gives it the weight of only one. So the mean of the
    standardised series is set apart as the factor, and the sieve is fitted to that
    factor and to what it leaves of each series.

    The plain sieve serves for contrasts, for fewer than three series, and for series
    that break at different dates.
    """

    def account(self, process: Process) -> list[str]:
        sentences = super().account(process)
        if _AS_FACTOR in process.choices:
            sentences.append("The mean of the series is drawn as a common factor.")
        return sentences

    def bootstrap(self, sample: Sample, wild: bool) -> FittedNull:
        series = sample.values[:, 0]
        regimes = sample.dated.regimes
        own_dates = regimes is not None and (regimes.starts != regimes.starts[0]).any()
        if sample.basis is not None or len(series) < 3 or own_dates:
            return super().bootstrap(sample, wild)
        changes = np.diff(series)
        changes -= changes.mean(axis=1, keepdims=True)
        weights = 1 / (len(series) * changes.std(axis=1))
        common = weights @ changes
        factor = weights @ series
        loadings = np.linalg.lstsq(common[:, None], changes.T, rcond=None)[0][0]
        parts = np.vstack([factor, series - np.outer(loadings, factor)])
        spans = Spans.full(*parts.shape)
        if regimes is not None:
            spans = spans.broken(regimes.starts[[0] * len(parts)], regimes.trended)
        sieve = self.sieve(parts[:, None], spans, sample, wild)
        path = sieve.observation.offset
        offset = path[1:] + loadings[:, None, None] * path[:1]
        process = sieve.observed_as(offset=offset, loadings=loadings)
        process = process.noting({_AS_FACTOR: True})
        return FittedNull([process], describe_sieve(sieve))
