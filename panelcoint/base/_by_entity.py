"""The results of a test that runs one regression for each entity."""

from __future__ import annotations

from collections.abc import Hashable

import pandas as pd
from statsmodels.regression.linear_model import RegressionResultsWrapper

from panelcoint.base._hypothesis_results import PanelTestResults


class WithEntityFits(PanelTestResults):
    """Results that can show each entity's regression, and the residuals of all."""

    entity_results: pd.DataFrame

    def entity_fit(self, label: Hashable) -> RegressionResultsWrapper:
        raise NotImplementedError

    @property
    def resid(self) -> pd.Series:
        sample = self._sample
        parts = [self.entity_fit(label).resid for label in sample.labels]
        stacked = pd.concat(parts).rename("resid")
        entities = sample.labels.repeat([len(part) for part in parts])
        return stacked.set_axis(pd.MultiIndex.from_arrays([entities, stacked.index]))
