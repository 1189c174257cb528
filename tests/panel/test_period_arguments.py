"""An argument that names a period is read as the data's own labels were."""

import numpy as np
import pandas as pd
import pytest

import panelcoint as pc
from tests.helpers import walks

T, AHEAD = 48, 6
_DAYS = pd.date_range("1990-01-01", periods=T + AHEAD)
_MONTHS = pd.date_range("1990-01-01", periods=T + AHEAD, freq="MS")
_COUNT = np.arange(T + AHEAD)
LABELS = {
    "years": 1950 + _COUNT,
    "five years": 1750 + 5 * _COUNT,
    "years as text": [str(1950 + t) for t in _COUNT],
    "world bank": [f"{1950 + t} [YR{1950 + t}]" for t in _COUNT],
    "fiscal": [f"{1900 + t}-{t + 1:02}" for t in _COUNT],
    "fractions": 1990 + _COUNT / 4,
    "colons": [f"{1990 + t // 12}:{t % 12 + 1}" for t in _COUNT],
    "imf": _MONTHS.strftime("%YM%m"),
    "packed": _MONTHS.strftime("%Y%m").astype(int),
    "day first months": _MONTHS.strftime("%d/%m/%Y"),
    "day first days": _DAYS.strftime("%d/%m/%Y"),
    "month first days": _DAYS.strftime("%m/%d/%Y"),
    "stata weeks": [f"{2020 + (t + 30) // 52}w{(t + 30) % 52 + 1}" for t in _COUNT],
    "dates": _MONTHS,
    "zoned": _DAYS.tz_localize("Europe/Paris"),
    "periods": _MONTHS.to_period("M"),
}
VALUES = walks(T + AHEAD, 4) + 0.3 * _COUNT[:, None]
each_spelling = pytest.mark.parametrize("labels", LABELS.values(), ids=list(LABELS))


def trend_model(labels):
    return pc.TrendCycle(pd.Series(VALUES[:T, 0], labels[:T]), cycle=False).fit()


@pytest.fixture(scope="module")
def numbered():
    return trend_model(_COUNT)


@each_spelling
@pytest.mark.parametrize("at", [12, 31])
def test_a_break_takes_a_label_from_the_data(labels, at):
    expected = pc.Breitung(VALUES[:T], breaks=[at]).fit(reps=1).statistic
    frame = pd.DataFrame(VALUES[:T], labels[:T])
    for breaks in ([labels[at]], dict.fromkeys(frame, labels[at])):
        assert pc.Breitung(frame, breaks=breaks).fit(reps=1).statistic == expected


@each_spelling
def test_a_state_space_model_takes_labels_from_the_data(labels, numbered):
    res = trend_model(labels)
    for call in (
        lambda x, at: x.get_prediction(at[12], at[31], at[20]).predicted_mean,
        lambda x, at: x.simulate(3, anchor=at[31]),
        lambda x, at: x.test_narrowing(at[12], at[31]).to_frame(),
    ):
        np.testing.assert_allclose(call(res, labels), call(numbered, _COUNT))


@pytest.mark.parametrize("name", [x for x in LABELS if x != "stata weeks"])
def test_later_periods_are_spelled_like_the_data(name, numbered):
    labels, res = LABELS[name], trend_model(LABELS[name])
    found = res.get_prediction(labels[T], labels[-1]).predicted_mean
    np.testing.assert_allclose(found, numbered.forecast(AHEAD)[0])
    assert res.append(pd.Series(VALUES[T : T + 1, 0], labels[T : T + 1])).nobs == T + 1


@pytest.mark.parametrize(
    "date", ["1991-02", "Feb 1991", "1991M02", 199102, "1991-02-01"]
)
@pytest.mark.parametrize("name", ["imf", "dates"])
def test_other_spellings_name_the_same_period(name, date):
    frame = pd.DataFrame(VALUES, LABELS[name])
    found = pc.Breitung(frame, breaks=[date]).fit(reps=1).break_dates
    assert str(found[0]).startswith("1991-02")


def test_a_year_of_monthly_data_is_a_range_but_no_break():
    res = trend_model(LABELS["packed"])
    assert len(res.get_prediction(1991, "1995").predicted_mean) == 60
    with pytest.raises(pc.PanelDataError, match="1991 is not one period"):
        pc.Breitung(pd.DataFrame(VALUES, LABELS["packed"]), breaks=[1991])


def test_a_number_that_is_no_label_is_a_position():
    found = trend_model(LABELS["years"]).get_prediction(10, 50).predicted_mean
    assert found.index[[0, -1]].tolist() == [1960, 2000]


@pytest.mark.parametrize("label", [1900, "spring", 1960.5, 10**9, "1960Q2", np.nan])
def test_a_period_off_the_calendar_is_refused(label):
    with pytest.raises(pc.PanelDataError, match="neither a period of the sample"):
        trend_model(LABELS["years"]).get_prediction(1960, label)


def test_a_horizon_has_a_limit(numbered):
    gaps = pc.ConvergenceVECM(VALUES).fit()
    for call in (
        lambda: gaps.forecast(10**9),
        lambda: gaps.get_forecast(10**6),
        lambda: gaps.plot_forecast(10**9),
        lambda: numbered.forecast(10**9),
        lambda: numbered.simulate(10**9),
        lambda: numbered.simulate(100, repetitions=10**6),
        lambda: trend_model(LABELS["dates"]).get_prediction(0, 10**9),
    ):
        with pytest.raises(ValueError, match="can be at most .* periods ahead"):
            call()


@pytest.mark.parametrize("spelled", ["%Y-%m-%d", "%YM%m", None])
def test_a_month_is_not_taken_for_a_fiscal_year(spelled):
    months = pd.date_range("2000", periods=T, freq="MS")
    res = trend_model(months.strftime(spelled) if spelled else months)
    assert len(res.get_prediction("2002-03", "2003-04").predicted_mean) == 14
    assert len(res.get_prediction("2003-04", "2004-05").predicted_mean) == 14


@pytest.mark.parametrize("label", ["1993Q3", "Q3 1993"])
def test_quarters_are_those_of_the_datas_fiscal_year(label):
    quarters = pd.period_range("1990Q1", periods=len(VALUES), freq="Q-MAR")
    res = pc.Breitung(pd.DataFrame(VALUES, quarters), breaks=[label]).fit(reps=1)
    assert res.break_dates == [quarters[14]]


def test_positions_in_a_long_daily_sample_are_no_years():
    days = pd.Series(walks(2100), pd.bdate_range("2015", periods=2100))
    res = pc.TrendCycle(days, cycle=False, irregular=False).fit()
    assert res.get_prediction(2016, 2105).predicted_mean.index[0] == days.index[2016]


def test_statas_weeks_can_be_appended():
    """Only a turn of the year tells them from ISO weeks, so the first part has one."""
    split = 26
    weeks = pd.Series(VALUES[:, 0], LABELS["stata weeks"])
    res = pc.TrendCycle(weeks[:split], cycle=False).fit()
    assert res.append(weeks[split:]).nobs == len(weeks)
    with pytest.raises(pc.PanelDataError, match="must go on from"):
        res.append(weeks[split + 1 :])
