"""Other programs, set up to compute what we compute."""

import subprocess
import tempfile
from importlib import util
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


def plm_seconds(frame, call, prepare="x"):
    """The time of a `call` of plm on the data `x`, as R measures it."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "data.csv")
        frame.to_csv(path, index=False)
        code = (
            f"suppressMessages(library(plm)); x <- read.csv('{path.as_posix()}'); "
            f"x <- {prepare}; f <- function() system.time({call})[['elapsed']]; "
            "cat(min(replicate(5, f())))"
        )
        return float(subprocess.check_output(["Rscript", "-e", code], text=True))


def estimator_fits(data):
    """By our name for it, each installed Python peer's fit of y on x0, x1 and x2."""
    found, names = {"PMG": {}, "CCE": {}, "causality": {}}, ["x0", "x1", "x2"]
    if util.find_spec("panelbox"):
        from panelbox.models.static.mean_group import PooledMeanGroupEstimator
        from panelbox.var.causality import dumitrescu_hurlin_test

        found["PMG"]["panelbox"] = lambda: PooledMeanGroupEstimator(
            "y ~ x0 + x1 + x2", data, "id", "t"
        ).fit()
        found["causality"]["panelbox"] = lambda: dumitrescu_hurlin_test(
            data, "x0", "y", 1, "id", "t"
        )
    if util.find_spec("pydcce"):
        import pydcce

        found["PMG"]["pydcce"] = lambda: pydcce.ECM(
            data, "y", names, unit_col="id", time_col="t"
        ).fit()
        found["CCE"]["pydcce"] = lambda: pydcce.CCE(data, "y", names, "id", "t").fit()
    return found
