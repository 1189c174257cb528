import json
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import panelcoint as pc
from tests.helpers import wide

DATA = wide(50, 3).set_axis(pd.RangeIndex(1950, 2000, name="year"))
QUICK = {"inference": "asymptotic"}
WALK = {"trend_type": "random-walk", "cycle": False, "irregular": False}


def test_each_origin_equals_a_direct_forecast():
    model = pc.ConvergenceVECM(DATA, benchmark="s01", lags=1)
    res = pc.backtest(model, 4, origins=[1990, 1980], reps=39, rng=3)
    assert res.origins == [1980, 1990]
    direct = pc.ConvergenceVECM(DATA.loc[:1980], benchmark="s01", lags=1).fit()
    forecast = direct.get_forecast(4, reps=39, rng=3).gaps
    gaps, others = DATA.sub(DATA["s01"], axis=0), ["s00", "s02"]
    found = res.forecasts.loc[1980].unstack()
    assert_allclose(found["forecast"], forecast.predicted_mean[others])
    assert_allclose(found["upper"], forecast.conf_int()["upper"][others])
    assert_allclose(found["actual"], gaps.loc[1981:1984, others])
    assert_allclose(found["random_walk"], gaps.loc[[1980] * 4, others])


def test_the_tables_are_those_of_the_forecasts():
    res = pc.backtest(pc.ConvergenceVECM(DATA), 5, alpha=0.5, **QUICK)
    assert res.origins == [1974, 1979, 1984, 1989, 1994]
    rows = res.forecasts.xs(3, level="horizon")
    errors = [
        np.sqrt(np.mean((rows[x] - rows["actual"]) ** 2))
        for x in ("forecast", "random_walk")
    ]
    inside = (rows["lower"] < rows["actual"]) & (rows["actual"] < rows["upper"])
    width = np.median(rows["upper"] - rows["lower"])
    expected = [*errors, errors[0] / errors[1], inside.mean(), width, 15]
    assert_allclose(res.to_frame().loc[3], expected)
    assert res.coverage == pytest.approx(res.to_frame()["coverage"].mean())
    assert list(res.entity_results.index) == list(DATA)
    assert json.loads(json.dumps(res.to_dict()))["ratio"] == res.ratio
    assert max(map(len, res.summary().as_text().splitlines())) <= 80
    line = pickle.loads(pickle.dumps(res)).plot_errors().axes[0].lines[1]
    assert_allclose(line.get_ydata(), res.to_frame()["rmse_random_walk"])


def test_a_random_walk_with_drift_ties_with_its_rival_even_with_holes():
    data = DATA[["s00"]].copy()
    data.loc[[1960, 1985, 1987]] = np.nan
    res = pc.backtest(pc.TrendCycle(data, **WALK), 3, origins=[1985, 1998], **QUICK)
    assert_allclose(res.forecasts["forecast"], res.forecasts["random_walk"], atol=1e-4)
    assert res.to_frame()["count"].to_dict() == {1: 2, 3: 1}


def test_later_data_do_not_reach_the_forecasts():
    changed = DATA.copy()
    changed.loc[1991:, "s00"] += 100
    first, second = (
        pc.backtest(
            pc.GapECM(x[["s00", "s01"]], benchmark="s01"), 3, **options
        ).forecasts
        for x, options in [
            (DATA, {"origins": [1980, 1990], "reps": 19}),
            (changed, {"origins": [1980, 1990], "reps": 19}),
        ]
    )
    assert_allclose(first.drop(columns="actual"), second.drop(columns="actual"))


def test_an_origin_that_fails_is_named():
    model = pc.ConvergenceVECM(DATA)
    with pytest.warns(pc.WindowWarning, match="1 of 2 origins. At 1953: Too few"):
        res = pc.backtest(model, 2, origins=[1953, 1990], **QUICK)
    assert (res.origins, res.failed_origins) == ([1990], [1953])
    assert "1953" in res.summary().as_text()
    with pytest.raises(pc.InfeasibleTestError, match="1 of 1 origins"):
        pc.backtest(model, 2, origins=[1953])


@pytest.mark.parametrize(
    ("model", "steps", "options", "error", "words"),
    [
        (pc.MHDF(DATA), 2, {}, TypeError, "a model that forecasts"),
        (pc.ConvergenceVECM(DATA), 24, {}, pc.InfeasibleTestError, "fewer steps"),
        (pc.ConvergenceVECM(DATA), 0, {}, ValueError, "steps"),
        (pc.ConvergenceVECM(DATA), 2, {"origins": []}, ValueError, "list of periods"),
        (pc.ConvergenceVECM(DATA), 2, {"origins": [2020]}, pc.PanelDataError, "2020"),
        (pc.ConvergenceVECM(DATA), 2, {"origins": [1999]}, pc.PanelDataError, "before"),
    ],
)
def test_refusals(model, steps, options, error, words):
    with pytest.raises(error, match=words):
        pc.backtest(model, steps, **options)


def test_the_random_walk_has_the_models_seasons():
    pattern = np.tile([9.0, -3.0, 0.0, -6.0], 13)[:50, None] * [1, 2, 3]
    found = [
        pc.backtest(pc.ConvergenceVECM(x, seasonal=4, lags=1), 3, **QUICK).to_frame()
        for x in (DATA, DATA + pattern)
    ]
    assert_allclose(*found)


def test_fixed_parameters_stay_fixed():
    gap, options = DATA["s00"] - DATA["s01"], {"order": 1, "cycle": False}
    model = pc.GapUC(gap, **options)
    with model.fix_params({"phi": 0.3}):
        res = pc.backtest(model, 3, origins=[1990], **QUICK)
    direct = pc.GapUC(gap.loc[:1990], **options).fit_constrained({"phi": 0.3})
    assert_allclose(res.forecasts["forecast"], direct.forecast(3, **QUICK).squeeze())


def test_a_year_in_place_of_a_count_is_pointed_out():
    with pytest.raises(pc.InfeasibleTestError, match=r"origins=\[1990\]"):
        pc.backtest(pc.ConvergenceVECM(DATA), 3, origins=1990)
