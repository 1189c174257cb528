import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import panelcoint as pc
from panelcoint.panel._calendar import following_periods, place_in_time
from tests.helpers import statistics, walks, wide

N = 30
YEARS = np.arange(1981, 1981 + N)
QUARTERS = pd.period_range("1989Q3", periods=N, freq="Q")
MONTHS = pd.period_range("1989-11", periods=N, freq="M")
STARTS, ENDS = MONTHS.to_timestamp(), MONTHS.to_timestamp(how="end").normalize()
WAVES = [f"wave {i}" for i in range(1, N + 1)]
SPELLINGS = {
    "float years": YEARS.astype(float),
    "nullable years": pd.array(YEARS, "Int64"),
    "arrow years": pd.array(YEARS, "int64[pyarrow]"),
    "five-year steps": 5 * YEARS - 8100,
    "fractions": 1990 + np.arange(N) / 4,
    "unpadded numbers": [str(i) for i in range(N)],
    **{
        x: [x.format(y) for y in YEARS] for x in ("{0}", "{0} ", "YR{0}", "{0} [YR{0}]")
    },
    **{x: QUARTERS.strftime(x) for x in ("%YQ%q", "%Y-Q%q", "%Yq%q", "Q%q %Y")},
    **{x: STARTS.strftime(x) for x in ("%YM%m", "%Y-%m", "%Y%m", "%b %Y", "%B-%Y")},
    **{x: STARTS.strftime(x) for x in ("%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d%b%Y")},
    **{f"ends {x}": ENDS.strftime(x) for x in ("%d.%m.%Y", "%m/%d/%Y", "%B %d, %Y")},
    "1990m1": [f"{p.year}m{p.month}" for p in MONTHS],
    "199001": 100 * MONTHS.year + MONTHS.month,
    "periods": QUARTERS,
    "month ends": ENDS,
    "date objects": STARTS.date,
    "arrow dates": pd.array(STARTS.date, "date32[pyarrow]"),
    "time zone": STARTS.tz_localize("Europe/Paris"),
    "moved to UTC": STARTS.tz_localize("Europe/Paris").tz_convert("UTC"),
    "offsets": STARTS.tz_localize("Europe/Paris").astype(str),
    "days over a clock change": pd.date_range(
        "2020-03-15", periods=N, tz="Europe/Paris"
    ),
    "hours": pd.Timestamp("2020-03-29", tz="Europe/Paris")
    + pd.to_timedelta(range(N), "h"),
    "weeks": pd.date_range("2020-01-03", periods=N, freq="7D"),
    "business days": pd.bdate_range("2020-01-01", periods=N),
    "last business days": [pd.offsets.BMonthEnd().rollforward(day) for day in STARTS],
    "ordered categories": pd.Categorical(WAVES, ["unused", *WAVES], ordered=True),
    "unordered categories": pd.Categorical(STARTS.strftime("%b %Y")),
}


def model(labels, **options):
    values = walks(N, 2)[: len(labels)]
    frame = pd.DataFrame(values, pd.Index(labels, name="when")).sample(
        frac=1, random_state=0
    )
    return pc.MHDF(frame, **options)


@pytest.mark.parametrize("name", SPELLINGS)
def test_every_spelling_gives_the_clean_result_and_shows_its_holes(name):
    labels = pd.Index(SPELLINGS[name])
    assert statistics(model(labels)).equals(statistics(model(YEARS)))
    with pytest.raises(pc.PanelDataError, match="has a hole|ambiguous"):
        model(labels.delete(11))
    periods = model(labels)._sample.panel.periods
    assert len(following_periods(periods, 3)) == 3


def test_trading_days_need_one_explicit_option():
    days = pd.bdate_range("2020-12-01", periods=N + 2).drop(
        ["2020-12-25", "2021-01-01"]
    )
    with pytest.raises(pc.PanelDataError, match='2020-12-25.*calendar="observed"'):
        model(days)
    assert statistics(model(days, calendar="observed")).equals(statistics(model(YEARS)))


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        (WAVES, "'wave .*cannot be ordered.*ordered categorical"),
        (STARTS.strftime("%b-%y"), "two-digit year"),
        (STARTS[2:14].strftime("%d/%m/%Y"), "ambiguous.*format="),
        ([*map(str, YEARS[1:]), "2011Q1"], "mix spellings or frequencies"),
        (YEARS + 0.1, "neither a whole number"),
        ([*YEARS[1:], 20111], "span 18,130 periods.*mistyped"),
        ([*YEARS[1:], None], "1 of 30 time labels in 'when' are missing"),
        (
            pd.Categorical(STARTS.strftime("%b %Y"), ordered=True),
            "order of the time categ",
        ),
    ],
)
def test_refusals_say_why_and_what_to_pass(labels, message):
    with pytest.raises(pc.PanelDataError, match=message):
        model(labels)


FORMATS = [
    "%Y-%m-%d",
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%d.%m.%Y",
    "%d %b %Y",
    "%Y%m%d",
    "%d/%m/%y",
]


@settings(derandomize=True, max_examples=300, deadline=None, database=None)
@given(
    start=st.dates(
        pd.Timestamp("1900-01-01").date(), pd.Timestamp("2100-01-01").date()
    ),
    step=st.sampled_from(
        [("days", 1), ("days", 7), ("months", 1), ("months", 3), ("years", 1)]
    ),
    kept=st.lists(st.integers(0, 40), min_size=2, max_size=30, unique=True)
    | st.integers(2, 40).flatmap(lambda n: st.permutations(range(n))),
    spelling=st.sampled_from(FORMATS),
)
def test_dates_come_in_the_right_order_or_are_refused(start, step, kept, spelling):
    dates = [
        pd.Timestamp(start) + pd.DateOffset(**{step[0]: step[1] * k}) for k in kept
    ]
    try:
        positions = place_in_time(
            pd.Index([d.strftime(spelling) for d in dates])
        ).positions
    except pc.PanelDataError:
        return
    assert positions.argsort().tolist() == np.argsort(kept).tolist()


@settings(derandomize=True, max_examples=150, deadline=None, database=None)
@given(
    start=st.integers(-600, 600),
    kept=st.lists(st.integers(2, 60), max_size=30, unique=True),
    spelling=st.sampled_from(
        ["Q %YQ%q", "Q Q%q %Y", "M %YM%m", "M %b %Y", "M %Y%m", "M %m/%Y"]
    ),
)
def test_periods_keep_their_distances(start, kept, spelling):
    kept = [*kept, 1, 0]
    first = pd.Period("1970-01", spelling[0]) + start
    labels = pd.Index([(first + k).strftime(spelling[2:]) for k in kept])
    assert place_in_time(labels).positions.tolist() == kept


@pytest.mark.parametrize("zone", ["Europe/Berlin", "Asia/Tokyo", "America/Lima", "UTC"])
def test_dates_with_offsets_keep_their_local_day(zone):
    dates = pd.date_range("2000-01-01", periods=60, freq="MS", tz=zone)
    for labels in (dates.astype(str), [x.isoformat() for x in dates]):
        res = pc.ConvergenceVECM(wide().set_axis(labels), lags=0).fit()
        assert f"{res.forecast(1).index[0]:%Y-%m-%d %H}" == "2005-01-01 00"


def test_hours_across_a_change_of_the_clocks_stay_even():
    hours = pd.date_range("2020-10-24", periods=60, freq="h", tz="Europe/Berlin")
    assert pc.MHDF(wide().set_axis(hours.astype(str))).fit(reps=1).n_periods == 60
