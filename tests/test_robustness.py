"""Levels and units change nothing, and degenerate panels never give noise."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import panelcoint as pc
from tests.cases import CASES, Case, each_model
from tests.helpers import long

pytestmark = pytest.mark.filterwarnings("ignore::panelcoint.PanelCointWarning")
REFUSALS = (pc.PanelDataError, pc.InfeasibleTestError)
FEATURES = pd.Series([0.0, 1, 3, 7], [f"s{i:02}" for i in range(4)])
VARIANTS = [
    Case(pc.MHDF, options={"contrast": "mean", "trend": "n"}),
    Case(pc.MHDF, options={"exog": FEATURES, "lags": 1}),
    Case(pc.MHDF, options={"lag_structure": "own", "lags": 1}),
    Case(pc.MHDF, options={"n_components": 2, "trend": "ct"}),
    Case(pc.MHDFGLS, options={"exog": FEATURES, "c_bar": -5}),
    Case(pc.ADFSUR, options={"contrast": "mean", "restricted": True}),
    Case(pc.ADFSUR, options={"trend": "ct", "lags": 2}),
    Case(pc.ImPesaranShin, options={"time_effects": "demean", "trend": "ct"}),
    Case(pc.Fisher, options={"method": "pp", "bandwidth": "auto"}),
    Case(pc.Johansen, options={"deterministic": "ci", "lags": 2}),
    Case(pc.StockWatson, options={"k": 2, "method": "corrected"}),
    Case(pc.ConvergenceVECM, options={"structure": "deviation", "lags": 1}, fit={}),
    Case(pc.Pedroni, "regression", {"time_effects": "dummies"}),
    Case(pc.Pedroni, "regression", {"convention": "stata", "trend": "ct"}),
    Case(pc.Westerlund, "regression", {"lags": 2, "leads": 1}),
    Case(pc.PanelDOLS, "regression", {"lags": 2, "cov_type": "kernel"}, {}),
]
every_case = pytest.mark.parametrize(
    "case", CASES + VARIANTS, ids=lambda case: case.cls.__name__
)


def changed(data, function):
    return data.assign(**{name: function(data[name]) for name in "yxz"})


def unit_free(res):
    """The figures that neither the level nor the units of the data can change."""
    if hasattr(res, "statistic"):
        found = [res.to_frame()[["statistic", "pvalue"]]]
    elif hasattr(res, "components"):
        found = [res.resid / res.resid.std()]
    elif hasattr(res, "membership"):
        found = [res.to_frame()]
    else:
        found = [res.tvalues[~res.tvalues.index.str.contains("const")]]
    found += [getattr(res, name, []) for name in ("phi", "half_life", "gap_half_life")]
    return np.concatenate([np.ravel(np.asarray(x, float)) for x in found])


def in_units(res):
    """The figures that have the units of the data, but not its level."""
    found = [getattr(res, name, None) for name in ("gap_se", "gaps_se")]
    return np.concatenate([np.ravel([] if x is None else x) for x in found])


def tolerance(case):
    """An optimiser stops near the maximum, not at it."""
    return 2e-3 if case.takes_holes else 1e-5


@every_case
@pytest.mark.parametrize("scale", [1e9, 1e-9])
def test_units_change_nothing(case, scale):
    data = case.data()
    expected = case.model(data).fit(**case.fit)
    res = case.model(changed(data, lambda x: scale * x)).fit(**case.fit)
    assert_allclose(unit_free(res), unit_free(expected), *[tolerance(case)] * 2)
    assert_allclose(in_units(res) / scale, in_units(expected), tolerance(case))


@pytest.mark.parametrize(
    "case",
    # The log t test divides by the level.
    [x for x in CASES + VARIANTS if x.cls not in (pc.LogT, pc.ConvergenceClubs)],
    ids=lambda case: case.cls.__name__,
)
def test_a_large_level_changes_nothing(case):
    # The reference has lost the same digits.
    high = changed(case.data(), lambda x: x + 1e9)
    expected = case.model(changed(high, lambda x: x - 1e9)).fit(**case.fit)
    res = case.model(high).fit(**case.fit)
    assert_allclose(unit_free(res), unit_free(expected), *[tolerance(case)] * 2)
    assert_allclose(in_units(res), in_units(expected), tolerance(case))


@pytest.mark.parametrize("cls", [pc.MHDF, pc.ADFSUR])
def test_gaps_move_with_the_level(cls):
    data = long().pivot(index="year", columns="id", values="y")
    low, high = (cls(data + level).fit(reps=1) for level in (0, 1e9))
    assert_allclose(high.gaps - 1e9, low.gaps, atol=1e-4)


@pytest.mark.parametrize(
    "case", [x for x in CASES if x.kind == "regression"], ids=lambda x: x.cls.__name__
)
def test_each_variable_may_have_its_own_units(case):
    data = case.data()
    mixed = data.assign(x=1e9 * data["x"], z=1e-9 * data["z"])
    found, expected = (unit_free(case.model(x).fit(**case.fit)) for x in (mixed, data))
    assert_allclose(found, expected, 1e-6)


def degenerate_columns(rng, y, x):
    """Ways in which a (T, N) variable can lose its random part, given two others."""
    time = np.arange(len(y))[:, None] + 0 * y
    return {
        "constant": 0 * y + 3.1,
        "line": 0.37 * time + 5,
        "parabola": 0.01 * time**2 + 5,
        "geometric": 5 + 3 * 0.9**time,
        "wave": 5 + np.sin(0.7 * time),
        "alternating": 5.0 + time % 2,
        "one step": 5.0 + (time >= rng.integers(1, len(y))),
        "last step": 5.0 + (time == len(y) - 1),
        "first step": 5.0 + (time > 0),
        "neighbour": 1.7 * np.roll(y, 1, axis=1) + 0.3,
        "neighbour, later": np.roll(y, (1, 1), axis=(0, 1)),
        "common": np.tile(y[:, :1], y.shape[1]),
        "regressor": 60 + 0.7 * x,
        "regressor, later": 60 + np.roll(x, 1, axis=0),
        "its changes": 60 + np.diff(x, axis=0, prepend=x[:1]),
    }


def outcome(case, data, statistic_alone=False):
    try:
        res = case.probe(data) if statistic_alone else case.model(data).fit(**case.fit)
    except REFUSALS:
        return None
    frame = res.to_frame()
    return frame["statistic" if "statistic" in frame else "estimate"], res


@every_case
@pytest.mark.slow
def test_degenerate_panels_give_finite_results_or_a_refusal(case):
    """A result that rounding decides would not survive a change of units."""
    rng, data = np.random.default_rng(0), case.data()
    n = data["id"].nunique()
    y, x = (data[name].to_numpy().reshape(n, -1).T for name in "yx")
    for name, column in degenerate_columns(rng, y, x).items():
        for target in "yz" if case.kind == "regression" else "y":
            for count in {1, n}:
                own = data["id"] < f"s{count:02}"
                faulty = data.assign(
                    **{target: data[target].mask(own, column.T.ravel())}
                )
                first = outcome(case, faulty)
                where = f"{name} in {target} of {count}"
                if first is not None:
                    assert np.isfinite(first[0]).all(), where
                    assert np.isfinite(getattr(first[1], "pvalue", 0)), where
                if case.takes_holes:
                    continue
                # Of a test, only the statistic is compared, and that needs no draws.
                is_test = first is not None and hasattr(first[1], "statistic")
                second = outcome(case, changed(faulty, lambda x: 1.37 * x), is_test)
                assert (first is None) == (second is None), where
                if first is not None:
                    found = [
                        unit_free(res)[: 1 if hasattr(res, "statistic") else None]
                        for _, res in (first, second)
                    ]
                    assert_allclose(*found, 1e-4, 1e-6, err_msg=where)


@each_model
@pytest.mark.slow
def test_the_shortest_samples_give_finite_results_or_a_refusal(case):
    data = case.data()
    for length in range(1, 9 if case.takes_holes else 14):
        found = outcome(case, data[data["year"] < 1950 + length])
        assert found is None or np.isfinite(found[0]).all(), length
