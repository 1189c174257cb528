"""What a statistic ignores, its default p-value or interval ignores too.

Each change below is made to the data of every class. A statistic need not be invariant
to it. Where one is, its draws must be too, so that at one seed nothing moves.
"""

import inspect

import numpy as np
import pandas as pd
import pytest

import panelcoint as pc
from panelcoint.base._hypothesis import PanelTest
from tests.cases import CASES
from tests.helpers import quiet

VARIABLES = ["y", "x", "z"]
BREAK = 1970


def by_entity(data, seed, columns=3):
    """A random number for each entity and variable, repeated down the rows."""
    codes = pd.factorize(data["id"])[0]
    return np.random.default_rng(seed).uniform(0.5, 3, (codes.max() + 1, columns))[
        codes
    ]


def constants(data):
    return data[VARIABLES] + 10 * by_entity(data, 1)


def trends(data):
    return data[VARIABLES] + by_entity(data, 2) * (data[["year"]].to_numpy() - 1950)


def seasons(data):
    quarters = np.eye(4)[data["year"] % 4]
    pattern = (by_entity(data, 3, 4) * quarters).sum(axis=1, keepdims=True)
    return data[VARIABLES] + pattern * by_entity(data, 4)


def shifts(data):
    return data[VARIABLES] + 3 * by_entity(data, 5) * (data[["year"]] >= BREAK).values


def own_units(data):
    return data[VARIABLES] * by_entity(data, 6) ** 2


def common_units(data):
    return data[VARIABLES] * [100, 0.1, 7]


def common_path(data):
    path = np.random.default_rng(7).normal(size=(40, 3)).cumsum(axis=0)
    return data[VARIABLES] + path[data["year"] - 1950]


# The options under which a class may ignore a change.
SETTINGS = {
    "default": ({}, [constants, own_units, common_units]),
    "trend": ({"trend": "ct"}, [trends]),
    "restricted trend": ({"deterministic": "coli"}, [trends]),
    "free trend": ({"deterministic": "colo"}, [trends]),
    "seasons": ({"seasonal": 4}, [seasons]),
    "trend and seasons": ({"trend": "ct", "seasonal": 4}, [trends]),
    "break": ({"breaks": [BREAK]}, [shifts]),
    "demeaned": ({"time_effects": "demean"}, [common_path]),
    "dummies": ({"time_effects": "dummies"}, [common_path]),
    "gaps": ({"contrast": "mean"}, [common_path]),
}


def offers(case, options):
    if options.get("time_effects") == "dummies":
        return case.cls in (
            pc.Pedroni,
            pc.Westerlund,
            pc.VarianceRatio,
            pc.Cointegration,
        )
    if options.get("trend") and case.cls is pc.CrossSectionDependence:
        return case.kind == "regression"
    return set(options) <= set(inspect.signature(case.cls).parameters)


def figures(case, data, options):
    """The statistics or textbook estimates, and what the draws say of them."""
    model = case.model(data, **options)
    res = quiet(model.fit, **case.fit)
    frame = res.to_frame()
    if isinstance(model, PanelTest):
        return frame["statistic"], frame[["pvalue", "critical_10%"]]
    return res.params, res.conf_int()


def compare(case, options, change):
    """Whether each statistic is invariant, and whether its inference is."""
    data = case.data()
    changed = data.assign(**change(data))
    first, first_inference = figures(case, data, options)
    second, second_inference = figures(case, changed, options)
    same = np.isclose(first_inference, second_inference, 1e-4, 1e-5, equal_nan=True)
    return np.isclose(first, second, 1e-7, 1e-9), same.all(axis=1)


@pytest.mark.parametrize(
    ("case", "options", "change"),
    [
        pytest.param(
            case, options, change, id=f"{case.cls.__name__}-{name}-{change.__name__}"
        )
        for case in CASES
        for name, (options, changes) in SETTINGS.items()
        for change in changes
        if "reps" in case.fit and offers(case, options)
    ],
)
def test_inference_ignores_what_the_statistic_ignores(case, options, change):
    statistic_stays, inference_stays = compare(case, options, change)
    assert inference_stays[statistic_stays].all()


@pytest.mark.parametrize(
    "cls", [pc.ImPesaranShin, pc.CIPS, pc.PANIC, pc.Pedroni, pc.Hadri]
)
def test_the_statistics_do_ignore_entity_trends(cls):
    case = next(case for case in CASES if case.cls is cls)
    statistic_stays, _ = compare(case, {"trend": "ct"}, trends)
    assert statistic_stays.all()
