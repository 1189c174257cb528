"""One entity's regression, as statsmodels results."""

from collections.abc import Hashable

import pandas as pd
from statsmodels.regression.linear_model import OLS, RegressionResultsWrapper

from panelcoint._common import Array
from panelcoint.panel._contrasts import position_of
from panelcoint.panel._sample import Sample
from panelcoint.panel._spans import deterministic_terms


def entity_frame(
    sample: Sample, aligned: Array, label: Hashable, names: list[str] | None = None
) -> pd.DataFrame:
    """One entity of ``(N, K, T)``, as its periods by `names` or the variables."""
    i = position_of(label, sample.labels, "label")
    present = sample.spans.present[i]
    values = aligned[i, :, : present.sum()].T
    return pd.DataFrame(
        values, sample.periods[present], names or list(sample.variables), copy=True
    )


def shifted_changes(series: pd.Series, shifts: range, name: str) -> list[pd.Series]:
    """The differences at each lag, or lead if negative, named ``lag1``, ``lead1``,
    ``change`` and so on, each followed by `name`."""
    return [
        series.diff()
        .shift(j)
        .rename((f"lag{j}" if j > 0 else f"lead{-j}" if j else "change") + name)
        for j in shifts
    ]


def regress(
    dependent: pd.Series,
    regressors: list[pd.Series],
    trend: str,
    variance: float | None = None,
) -> RegressionResultsWrapper:
    """Least squares with the deterministic terms last, on the periods that are whole.

    Given a long-run `variance`, the standard errors rest on that.
    """
    terms = deterministic_terms(trend, len(dependent))
    names = ["const", "trend"][: len(terms)]
    design = pd.concat(
        [*regressors, pd.DataFrame(terms.T, dependent.index, names)], axis=1
    )
    whole = dependent.notna() & design.notna().all(axis=1)
    model = OLS(dependent[whole], design[whole])
    if variance is None:
        return model.fit("qr")
    return model.fit("qr", "fixed scale", {"scale": variance})
