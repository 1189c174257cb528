"""One entity's regression, as statsmodels results."""

from collections.abc import Hashable, Sequence
from itertools import compress

import numpy as np
import pandas as pd
from statsmodels.regression.linear_model import OLS, RegressionResultsWrapper

from panelcoint._common import Array
from panelcoint.numerics._linalg import independent_rows
from panelcoint.panel._contrasts import position_of
from panelcoint.panel._sample import Sample
from panelcoint.panel._spans import deterministic_terms


def entity_frame(
    sample: Sample, aligned: Array, label: Hashable, names: list[str] | None = None
) -> pd.DataFrame:
    """One entity of ``(N, K, T)``, as its periods by `names` or the variables.

    Its holes are blank.
    """
    i = position_of(label, sample.labels, "label")
    present = sample.spans.present[i]
    values = aligned[i, :, : present.sum()].T
    values = np.where(sample.spans.observed[i, present, None], values, np.nan)
    return pd.DataFrame(
        values, sample.periods[present], names or list(sample.variables)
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


def break_dummies(
    sample: Sample, label: Hashable, pulses: int = 0, leads: int = 0
) -> list[pd.Series]:
    """One entity's ``break1``, ``break1.trend``, ``break1.pulse0`` and so on.

    Each break has so many `pulses` from its date on, and `leads` more before it.
    """
    regimes = sample.spans.regimes
    if regimes is None:
        return []
    names, rows = zip(*regimes.dummies(pulses).items(), strict=True)
    frame = entity_frame(sample, np.stack(rows, axis=1), label, list(names))
    return [column for _, column in frame.items()] + [
        column.shift(-j, fill_value=0.0).rename(f"{str(name)[:-1]}-{j}")
        for name, column in frame.filter(like="pulse0").items()
        for j in range(1, leads + 1)
    ]


def regress(
    dependent: pd.Series,
    regressors: list[pd.Series],
    trend: str,
    variance: float | None = None,
    dummies: Sequence[pd.Series] = (),
) -> RegressionResultsWrapper:
    """Least squares with the deterministic terms last, on the periods that are whole.

    Given a long-run `variance`, the standard errors rest on that. Of the `dummies`,
    those that add nothing are left out.
    """
    terms = deterministic_terms(trend, len(dependent))
    names = ["const", "trend"][: len(terms)]
    design = pd.concat(
        [*regressors, pd.DataFrame(terms.T, dependent.index, names)], axis=1
    )
    whole = dependent.notna() & design.notna().all(axis=1)
    if dummies:
        fixed = np.vstack([terms, *dummies])[:, whole]
        design = pd.concat(
            [design, *compress(dummies, independent_rows(fixed)[len(terms) :])], axis=1
        )
    model = OLS(dependent[whole], design[whole])
    if variance is None:
        return model.fit("qr")
    return model.fit("qr", "fixed scale", {"scale": variance})
