"""Input past each stated limit is refused quickly, under a memory cap of 2 GB."""

import io
import tempfile
import time
import zipfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import panelcoint as pc


def walks(*shape):
    return 100 + np.random.default_rng(0).standard_normal(shape).cumsum(axis=0)


def zeros(packed):
    """A file of a little over 250 MB, or an archive that expands to one."""
    path = Path(tempfile.mkdtemp(), "zeros")
    with path.open("wb") as file:
        file.truncate(2**28)
    if packed:
        with zipfile.ZipFile(
            held := io.BytesIO(), "w", zipfile.ZIP_DEFLATED
        ) as archive:
            archive.write(path, "zeros.csv")
        path.write_bytes(held.getvalue())
    return path


PAST_A_LIMIT = {
    "series in a full covariance matrix": lambda: pc.MHDF(
        walks(30, 20_000), contrast="mean"
    ),
    "series in ADFSUR": lambda: pc.ADFSUR(walks(600, 501)),
    "coefficients in ADFSUR": lambda: pc.ADFSUR(walks(900, 400), max_lags=8),
    "series in a rank test": lambda: pc.Johansen(walks(500, 51)),
    "series in a VECM": lambda: pc.ConvergenceVECM(walks(500, 61)),
    "series in contrasts": lambda: pc.BetaConvergence(walks(10, 20_000)),
    "pairs of gaps": lambda: pc.PairwiseConvergence(walks(30, 20_000)),
    "pairs of correlations": lambda: pc.CrossSectionDependence(walks(30, 20_000)),
    "entities in clubs": lambda: pc.ConvergenceClubs(walks(30, 20_000)),
    "state-space series": lambda: pc.TrendCycle(walks(30, 20_000)),
    "state-space parameters": lambda: pc.ConvergenceUC(walks(300, 14)),
    "period dummies": lambda: pc.Pedroni(
        walks(2001, 3), walks(2001, 3, 2), time_effects="dummies"
    ),
    "draws": lambda: pc.MHDF(walks(30, 3)).fit(reps=10**9),
    "stored draws": lambda: pc.PairwiseConvergence(walks(30, 100)).fit(reps=10**5),
    "variables in PanelJohansen": lambda: pc.PanelJohansen(walks(100, 3, 13)),
    "series and periods in PANIC": lambda: pc.PANIC(walks(1001, 1001)),
    "stored slopes": lambda: pc.CCE(walks(30, 300), walks(30, 300, 2) ** 2).fit(
        reps=10**5
    ),
    "stored slopes of an ARDL": lambda: pc.PanelARDL(
        walks(30, 300), walks(30, 300, 2) ** 2
    ).fit(reps=10**5),
    "span of the time labels": lambda: pc.MHDF(pd.Series(walks(4), [1, 2, 3, 10**15])),
}


def refusal(attempt):
    try:
        attempt()
    except (pc.InfeasibleTestError, pc.PanelDataError) as error:
        return str(error)
    raise AssertionError("not refused")


if __name__ == "__main__":
    import resource

    for packed in (False, True):
        PAST_A_LIMIT[f"file, packed={packed}"] = partial(pc.read_panel, zeros(packed))
    resource.setrlimit(resource.RLIMIT_AS, (2 * 2**30, 2 * 2**30))
    for name, attempt in PAST_A_LIMIT.items():
        started = time.perf_counter()
        message = refusal(attempt)
        print(f"{name}: {time.perf_counter() - started:.2f} s: {message}")
