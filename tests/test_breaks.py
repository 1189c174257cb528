"""The option ``breaks``: what a shift cannot change, and the regressions with
dummies."""

import inspect
import json

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

import panelcoint as pc
from benchmarks.designs import Design
from panelcoint.numerics._break_date import break_gains
from panelcoint.panel._spans import Spans
from tests.cases import CASES

BREAKING = [x for x in CASES if "breaks" in inspect.signature(x.cls).parameters]
each_model = pytest.mark.parametrize("case", BREAKING, ids=lambda x: x.cls.__name__)
TIME = np.arange(50)


def trended(case):
    names = inspect.signature(case.cls).parameters
    if "deterministic" in names:
        return {"deterministic": "coli"}
    return {"trend": "ct"} if "trend" in names else None


def shifted(data, dates, slope=0.0, apart=1):
    """y shifts from each entity's date on, by an amount of its own."""
    since = data["year"] - data["id"].map(dates).astype(float)
    size = 9 + apart * data["id"].str[1:].astype(int)
    return data.assign(y=data["y"] + (size * (1 + slope * since)).where(since >= 0, 0))


@each_model
def test_a_shift_at_a_known_date_changes_nothing(case):
    data = case.data()
    date = data["year"].min() + 17
    dates = dict.fromkeys(data["id"], date)
    for slope, options in [(0, {}), (0.3, trended(case))]:
        if options is not None:
            plain, moved = (
                case.model(x, breaks=[date], **options).fit(**case.fit)
                for x in (data, shifted(data, dates, slope))
            )
            first, second = (x.to_frame().iloc[:, 0] for x in (plain, moved))
            assert_allclose(second, first, rtol=1e-6)
            assert moved.break_dates == [date] and str(date) in str(moved.summary())
            assert np.isnan(getattr(moved, "pvalue_asymptotic", np.nan))


@each_model
def test_a_large_break_is_dated(case):
    data = case.data()
    date = data["year"].min() + 24
    # Gaps break only as far as the series' shifts differ.
    apart = 9 if case.cls is pc.Convergence else 1
    data = shifted(data, dict.fromkeys(data["id"], date), apart=apart)
    found, known = (
        case.model(data, breaks=x).fit(**case.fit) for x in ("estimate", date)
    )
    assert found.break_dates == [date] and "(estimated)" in str(found.summary())
    assert_allclose(found.to_frame().iloc[:, 0], known.to_frame().iloc[:, 0])
    assert json.dumps(found.to_dict()["break_dates"]) == f"[{date}]"


@pytest.mark.parametrize(
    "cls, options",
    [
        (pc.ImPesaranShin, {"time_effects": "demean"}),
        (pc.ImPesaranShin, {"trend": "ct", "seasonal": 4}),
        (pc.CIPS, {}),
        (pc.Hadri, {"time_effects": "demean"}),
        (pc.Pedroni, {"time_effects": "dummies"}),
        (pc.Westerlund, {"leads": 1}),
        (pc.PanelDOLS, {"seasonal": 4}),
        (pc.PanelFMOLS, {}),
        (pc.PanelARDL, {}),
    ],
)
def test_dates_by_entity_in_an_unbalanced_panel(cls, options):
    case = next(x for x in CASES if x.cls is cls)
    data = case.data()
    first, (a, b, c, _) = data["year"].min(), data["id"].unique()
    data = data[(data["id"] != b) | (data["year"] >= first + 6)]
    # One regime has a single period, and one entity has no break.
    dates = {a: first + 20, b: first + 7, c: first + 39}
    plain, moved = (
        case.model(x, breaks=dates, **options).fit(**case.fit)
        for x in (data, shifted(data, dates, 0.3 * ("trend" in options)))
    )
    assert_allclose(moved.to_frame().iloc[:, 0], plain.to_frame().iloc[:, 0], rtol=1e-6)
    assert moved.break_dates == {key: [date] for key, date in dates.items()}


def dummies(trend, pulses=(), dates=(20, 33)):
    rows = [TIME**0, *(x <= TIME for x in dates)]
    rows += [TIME * row for row in rows] * (trend == "ct")
    return np.array(rows + [x + j == TIME for x in dates for j in pulses], float).T


def ols(y, *columns):
    return sm.OLS(np.asarray(y), np.column_stack(columns), missing="drop").fit()


@pytest.mark.parametrize("trend", ["c", "ct"])
def test_the_entities_statistics_are_those_of_ols_with_dummies(trend):
    ys, xs = Design(regressors=1, shift=5, root=0.8)(np.random.default_rng(0), 4, 50)
    y, x = pd.Series(ys[:, 2]), pd.Series(xs[:, 2, 0])
    options, dy, dx = {"trend": trend, "breaks": [20, 33]}, y.diff(), x.diff()

    def own(cls, *data, **more):
        res = cls(*data, **options, **more).fit(reps=19)
        return res, res.entity_results.iloc[2]

    expected = ols(dy, y.shift(), dy.shift(), dy.shift(2), dummies(trend, range(3)))
    for cls in (pc.ImPesaranShin, pc.Fisher, pc.LevinLinChu):
        res, row = own(cls, ys, lags=2)
        assert row["t"] == pytest.approx(expected.tvalues[0])
    chosen, row = own(pc.ImPesaranShin, ys)
    assert chosen.entity_fit(2).tvalues["level"] == pytest.approx(row["t"])
    assert res.entity_fit(2).ssr == pytest.approx(expected.ssr)
    mean = pd.Series(pc.CIPS(ys, **options)._sample.series.mean(axis=0))
    expected = ols(dy, y.shift(), mean.shift(), mean.diff(), dummies(trend, [0]))
    assert own(pc.CIPS, ys, lags=0)[1]["t"] == pytest.approx(expected.tvalues[0])
    expected = ols(dy, y.shift(), dummies(trend, [0]))
    assert own(pc.HarrisTzavalis, ys)[1]["phi"] == pytest.approx(1 + expected.params[0])
    expected = ols(y, dummies(trend))
    lm = (expected.resid.cumsum() ** 2).sum() / 50**2 / expected.scale
    assert own(pc.Hadri, ys, bandwidth=0)[1]["lm"] == pytest.approx(lm)
    terms = y.shift(), x.shift(), dy.shift(), dx, dx.shift(), dx.shift(-1)
    expected = ols(dy, *terms, dummies(trend, range(-1, 2)))
    row = own(pc.Westerlund, ys, xs, lags=1, leads=1)[1]
    assert row["t"] == pytest.approx(expected.tvalues[0])

    static = ols(y, x, dummies(trend))
    for cls in (pc.Pedroni, pc.MeanGroup):
        res, row = own(cls, ys, xs)
        assert row["slope[x1]"] == pytest.approx(static.params[0])
        assert res.entity_fit(2).ssr == pytest.approx(static.ssr)
    assert_allclose(res.resid[2], static.resid, atol=1e-8)
    expected = ols(y, x, dx, dx.shift(), dx.shift(-1), dummies(trend))
    row = own(pc.PanelDOLS, ys, xs, lags=1, leads=1)[1]
    assert row["slope[x1]"] == pytest.approx(expected.params[0])
    res, row = own(pc.PanelFMOLS, ys, xs)
    assert res.entity_fit(2).params["x1"] == pytest.approx(row["slope[x1]"])
    found = ols(dy, y.shift(), x, dx, dummies(trend, [0])).params
    row = own(pc.PanelARDL, ys, xs, order=(1, 1), method="mg")[1]
    assert row["slope[x1]"] == pytest.approx(-found[1] / found[0])


@pytest.mark.parametrize("trend", ["c", "ct"])
@pytest.mark.filterwarnings("ignore:The design matrix is rank")
@pytest.mark.parametrize("levels", [False, True])
def test_the_gain_at_a_date_is_that_of_a_regression(trend, levels):
    values = np.random.default_rng(0).normal(size=(1, 2, 50)).cumsum(axis=-1)
    gains = break_gains(values, Spans.full(1, 50), trend == "ct", levels)
    for date in (9, 31):
        rows = [np.c_[values[0].T, dummies(trend, dates=x)] for x in ([], [date])]
        rows = (
            rows if levels else [np.c_[np.diff(x, axis=0), np.ones(49)] for x in rows]
        )
        without, with_it = (ols(x[:, 0], x[:, 1:]).llf for x in rows)
        assert gains[date] == pytest.approx(2 * (with_it - without))


def test_draws_are_dated_again_and_alike_in_two_processes():
    y = Design()(np.random.default_rng(1), 20, 50)[0]
    model = pc.ImPesaranShin(y, trend="ct", breaks="estimate")
    res = model.fit(reps=399)
    fixed = pc.ImPesaranShin(y, trend="ct", breaks=res.break_dates).fit(reps=399)
    assert not np.allclose(res.null_distribution, fixed.null_distribution)
    assert res.null_distribution.equals(model.fit(reps=399, n_jobs=2).null_distribution)


def test_dates_are_read_as_periods_and_windows_keep_their_own():
    y = Design()(np.random.default_rng(2), 5, 50)[0]
    frame = pd.DataFrame(y, pd.period_range("1990Q1", periods=50, freq="Q"))
    model = pc.ImPesaranShin(frame, breaks="1992Q3")
    expected = pc.ImPesaranShin(y, breaks=[10]).fit(reps=19).statistic
    assert model.fit(reps=19).statistic == expected
    windows = pc.rolling(model, 30, step=20, reps=19)["statistic"]
    assert windows.iloc[0] == pc.ImPesaranShin(y[:30], breaks=10).fit(reps=19).statistic
    assert windows.iloc[1] == pc.ImPesaranShin(y[20:]).fit(reps=19).statistic


def test_refusals():
    y, x = Design(regressors=1)(np.random.default_rng(3), 5, 30)
    for message, call in {
        "runs from 0 to 29": lambda: pc.Hadri(y, breaks=[30]),
        "'estimate' or periods": lambda: pc.Hadri(y, breaks="auto"),
        "first of the sample": lambda: pc.Hadri(y, breaks=[0]),
        "not one of the series": lambda: pc.Hadri(y, breaks={"x": [9]}),
        "has none": lambda: pc.Fisher(y, trend="n", breaks=[9]),
        "needs 10": lambda: pc.Hadri(y[:9], breaks="estimate"),
        "Too few periods": lambda: pc.CIPS(y, breaks=range(2, 28, 2)),
        "no limiting": lambda: pc.Kao(y, x, breaks=[9]).fit(inference="asymptotic"),
        "same breaks": lambda: pc.PanelDOLS(y, x, breaks={0: 9}, time_effects="demean"),
        "each regime": lambda: pc.MHDF(y, breaks=[9]).fit(reps=19).test_intercepts(),
    }.items():
        with pytest.raises(ValueError, match=message):
            call()
