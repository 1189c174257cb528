"""The distribution of the CIPS statistic, from Table II of Pesaran (2007)."""

import numpy as np
from scipy.special import ndtri

from panelcoint.inference._pvalues import LEVELS
from panelcoint.inference._tabulated import Tabulated, read_table

SMALLEST = 10


def published_distribution(
    n: int, t: float, trend: str, truncated: bool
) -> Tabulated | None:
    """Interpolate the three critical values linearly in N and T, if the table starts
    early enough. Past its end, at 200, they hardly change."""
    if min(n, t) < SMALLEST:
        return None
    table = read_table("cips")
    sizes = table.columns[1:].astype(int)
    critical = []
    for level in LEVELS:
        percent = round(100 * level)
        rows = table.loc[f"{trend}/{percent}"].to_numpy()[:, 1:].copy()
        if truncated:
            own = table.loc[[f"{trend}/truncated/{percent}"]].to_numpy()[:, 1:]
            rows[: len(own)] = own
        at_n = [np.interp(n, sizes, row) for row in rows]
        critical.append(np.interp(t, sizes, at_n))
    return Tabulated(np.array(critical), ndtri(LEVELS), either_sign=True)
