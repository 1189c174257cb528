"""The public surface as plain values. Run as a script, it prints that as JSON."""

import inspect
import json
import sys
import warnings
from contextlib import suppress

import numpy as np
import pandas as pd

import panelcoint as pc

FOLLOW_UPS = {
    "derive": {"function": np.sum},
    "get_forecast": {},
    "median_unbiased": {},
    "merge": {},
    "select_rank": {},
    "test_absolute": {},
    "test_final_gaps": {},
    "test_homogeneity": {},
    "test_identical_trends": {},
    "test_intercepts": {},
    "test_narrowing": {"start": 1960},
    "test_structure": {},
    "test_value": {},
    "which": {},
}


def signature(function):
    """Each parameter's name, kind and default."""
    return [
        [x.name, x.kind.name, "required" if x.default is x.empty else repr(x.default)]
        for x in inspect.signature(function).parameters.values()
    ]


def members(item, owner="panelcoint"):
    """Public attributes, and the signatures of the methods that are ours."""
    found = {"attributes": [], "methods": {}}
    inherited = set().union(
        *(dir(x) for x in type(item).__mro__ if not x.__module__.startswith(owner))
    )
    for name in dir(item):
        own = name not in inherited or name in ("fit", "loglike", "score")
        if own and not name.startswith("_"):
            if inspect.ismethod(getattr(item, name)):
                found["methods"][name] = signature(getattr(item, name))
            else:
                found["attributes"].append(name)
    return found


def describe(res):
    found = members(res)
    if isinstance(res, pd.DataFrame):
        return {"methods": found["methods"], "columns": [*map(str, res)]}
    if "to_frame" in found["methods"]:
        frame = res.to_frame()
        found |= {"rows": [*map(str, frame.index)], "columns": [*map(str, frame)]}
    if "to_dict" in found["methods"]:
        found["keys"] = list(res.to_dict())
    if getattr(res, "entity_results", None) is not None:
        found["entity_columns"] = list(res.entity_results)
    return found


def build(cls):
    income = pc.datasets.load_us_state_income()
    regions = np.log(income.pivot_table("income", "year", "region")).loc[1950:]
    name, parameters = cls.__name__, inspect.signature(cls).parameters
    exog = parameters.get("exog")
    if name == "PanelJohansen" or (exog and exog.default is exog.empty):
        data = pc.datasets.load_penn_world_table().query("'FIN' <= isocode <= 'GBR'")
        joint = "+" if name == "PanelJohansen" else "~"
        formula = f"np.log(rgdpna) {joint} np.log(rnna)"
        return cls.from_formula(formula, data, "isocode", "year")
    options = {"cycle": False} if "cycle" in parameters else {}
    if name.startswith("Gap"):
        return cls(regions.iloc[:, :2], benchmark="Far West", **options)
    if name == "ConvergenceVECM":
        options = {"structure": "deviation"}
    return cls(regions.iloc[:, : 2 if "cycle" in parameters else 4], **options)


def surface(released=None):
    """That of all models, or of those that are `released`."""
    found = {}
    for module in (pc, pc.datasets, pc.distributions):
        for name in module.__all__:
            item, key = getattr(module, name), f"{module.__name__}.{name}"
            if inspect.ismodule(item):
                found[key] = {}
            elif inspect.isclass(item) and issubclass(item, Exception):
                found[key] = {"bases": [x.__name__ for x in item.__mro__]}
            else:
                found[key] = {"methods": {"call": signature(item)}}
    found["panelcoint.results"] = {"attributes": pc.results.__all__}
    fitted = {}
    for name in pc.__all__:
        if "from_formula" in dir(getattr(pc, name)) and name in (released or [name]):
            model = build(getattr(pc, name))
            options = (
                {"reps": 39}
                if "reps" in inspect.signature(model.fit).parameters or name == "ADFSUR"
                else {}
            )
            fitted[name] = res = model.fit(**options)
            found[name], found[f"{name}.fit"] = (
                {"methods": members(model)["methods"]},
                describe(res),
            )
            for method in set(FOLLOW_UPS) & set(dir(res)):
                if released and f"{name}.fit.{method}" not in released:
                    continue
                call = getattr(res, method)
                few = (
                    {"reps": 39} if "reps" in inspect.signature(call).parameters else {}
                )
                with suppress(pc.InfeasibleTestError):
                    follow_up = call(**FOLLOW_UPS[method] | few)
                    found[f"{name}.fit.{method}"] = describe(follow_up)
    found["compare tests"] = describe(pc.compare([fitted["MHDF"], fitted["Hadri"]]))
    found["summary"] = members(fitted["MHDF"].summary())
    found["compare estimators"] = describe(pc.compare([fitted["PanelDOLS"]]))
    windows = pc.rolling(build(pc.MHDF), 50, step=10, reps=19)
    found["rolling"] = {
        "columns": list(windows),
        "methods": members(windows)["methods"],
    }
    found["distribution"] = members(pc.distributions.mhdf(1))
    found["exact distribution"] = members(pc.distributions.cramer_von_mises(1))
    return found


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    lines = [f"{json.dumps(k)}: {json.dumps(v)}" for k, v in sorted(surface().items())]
    sys.stdout.write("{\n" + ",\n".join(lines) + "\n}\n")
