"""The model behind the MHDF test, for inference on series that do converge."""

from dataclasses import dataclass, replace

import numpy as np

from panelcoint._common import Array
from panelcoint.base._root_family import RootFamily
from panelcoint.inference._ratios import Ratios
from panelcoint.numerics._lags import LagRule
from panelcoint.numerics._linalg import dot
from panelcoint.unitroot._homogeneous import CommonRoot, RootEstimates
from panelcoint.unitroot._one_root import OneRoot, gap_ratios, root_and_error
from panelcoint.unitroot._system import System


@dataclass(frozen=True)
class CommonRootModel:
    """The series of `system` with one root, which `method` estimates with these
    deterministic terms and with any intercepts kept in `subspace`."""

    system: System
    method: CommonRoot
    trend: str
    subspace: Array | None

    def __call__(self, values: Array) -> RootEstimates:
        """The statistics of ``(..., N, 1, T)``."""
        series, intercepts = self.system.with_intercepts(values, self.subspace)
        return self.method(series, self.trend, intercepts)

    @property
    def intercepts(self) -> Array:
        """The space of the intercepts, ``(N, q)``."""
        n = len(self.system.sample.labels)
        return np.eye(n) if self.subspace is None else self.subspace

    @property
    def to_gaps(self) -> Array:
        """What turns the series under test into all the gaps that they stand for."""
        sample = self.system.sample
        if sample.contrasts is None:
            return np.eye(len(sample.labels))
        return sample.contrasts.matrix @ sample.mixing

    def _at_own_lags(self, series: Array) -> CommonRoot:
        """The method at the lags that this model chooses for ``(..., N, T)``."""
        if self.method.rule.criterion is None:
            return self.method
        quick = replace(self, method=replace(self.method, estimator="one-step"))
        lags = np.asarray(quick(series[..., None, :]).lags)
        return replace(self.method, rule=LagRule(lags))

    def with_intercepts(self, series: Array) -> RootEstimates:
        """The fit whose parameters are the root less one, and the intercepts."""
        return self._at_own_lags(series)(series, "c", self.intercepts)

    def root(self, series: Array) -> Array:
        """The root and its standard error, ``(..., 2)``."""
        return root_and_error(self(series[..., None, :]).fit)

    def intercept_statistics(self, series: Array) -> Array:
        """The Wald and likelihood ratio statistics of section 6.2, ``(..., 2)``."""
        method = self._at_own_lags(series)
        free, zero = method(series, "c", self.intercepts), method(series, "n")
        # Without intercepts, the parameters are a multiple of this direction.
        params, information = free.fit.params, free.fit.information
        direction = np.insert(free.origin, 0, 1.0, axis=-1)
        weighted = dot(information, direction[..., None, :])
        away = (
            params
            - direction * (dot(weighted, params) / dot(weighted, direction))[..., None]
        )
        wald = dot(away, dot(information, away[..., None, :]))
        fits = [np.linalg.slogdet(x.fit.residual_moments)[1] for x in (zero, free)]
        return np.stack([wald, free.nobs * (fits[0] - fits[1])], axis=-1)

    def gap_ratios(self, series: Array) -> Ratios:
        """The long-run gaps."""
        found = self.with_intercepts(series)
        to_gaps = self.to_gaps @ self.intercepts
        return gap_ratios(found.fit, to_gaps, found.origin @ to_gaps.T)

    def at_any_root(self) -> OneRoot:
        """The model with the lags that it chooses for the sample."""
        sample, method = self.system.sample, self.method
        lags = np.asarray(self(sample.data).lags)
        return OneRoot(
            sample,
            self.trend,
            lags.max() if self.system.reduced else lags,
            method.own_lags or method.pooled or self.system.reduced,
            self.subspace,
            self.to_gaps,
        )

    def family(self, own_speeds: bool = False) -> RootFamily:
        """With `own_speeds`, the draws keep any differences between the speeds."""
        at = replace(self.at_any_root(), own_speeds=own_speeds)
        return RootFamily(self.system.sample, at, self.root, 2 + self.method.rule.most)
