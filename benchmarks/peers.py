"""Other programs, set up to compute what we compute."""

import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd


def linearmodels_sur(sur, data, lags, restricted):
    """The ADF-SUR system of a wide frame, by the `SUR` class of linearmodels."""
    changes, start, equations = data.diff(), max(lags) + 1, {}
    for name, order in zip(data, lags, strict=True):
        columns = {"level": data[name].shift(), "const": 1.0}
        columns |= {f"lag{j}": changes[name].shift(j) for j in range(1, order + 1)}
        exog = pd.DataFrame(columns).iloc[start:]
        equations[name] = {"dependent": changes[name].iloc[start:], "exog": exog}
    model = sur(equations)
    unit = pd.DataFrame(
        np.eye(len(model.param_names)), model.param_names, model.param_names
    )
    levels = unit.loc[[f"{name}_level" for name in data]]
    rows = [levels.diff().iloc[1:]]
    if restricted:
        rows.append(unit.loc[[f"{name}_const" for name in data]].sum().to_frame().T)
    model.add_constraints(pd.concat(rows, ignore_index=True))
    return model.fit(method="gls", cov_type="unadjusted")


def plm_seconds(wide):
    """The time of plm's IPS test with one lag, as R measures it."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "wide.csv")
        wide.to_csv(path, index=False)
        code = (
            f"suppressMessages(library(plm)); x <- read.csv('{path.as_posix()}'); "
            "f <- function() system.time(purtest(x, test='ips', exo='intercept', "
            "lags=1))[['elapsed']]; cat(min(f(), f(), f()))"
        )
        return float(subprocess.check_output(["Rscript", "-e", code], text=True))
