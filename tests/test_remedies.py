"""Whatever a message about holes, calendars or sample length advises, works."""

import ast
import inspect
import re

import numpy as np
import pandas as pd
import pytest

import panelcoint as pc
from tests.cases import each_model
from tests.helpers import long, wide

pytestmark = pytest.mark.filterwarnings("ignore::panelcoint.PanelCointWarning")
REFUSALS = (pc.PanelDataError, pc.InfeasibleTestError)
# Advice that asks for other data.
NO_OPTION = (
    "more periods",
    "fill in",
    "give more of them",
    "a gap already",
    "its columns",
)


def faulty_inputs(case):
    data = case.data()
    first, year = data["id"] == "s00", data["year"]
    number = data["id"].str[1:].astype(int)

    def blank(rows):
        return data.assign(y=data["y"].mask(rows))

    frames = {
        "one hole": data[~(first & (year == 1960))],
        "a hole in each": data[year != 1955 + 3 * number],
        "many holes in one": data[~(first & (year % 3 == 0))],
        "a period without rows": data[year != 1970],
        "an empty period": blank(year == 1970),
        "every other year": blank(year % 2 == 1),
        "every other year, and one more": blank((year % 2 == 1) | (year == 1970)),
        "an empty entity": blank(first),
        "a late start": data[~first | (year > 1960)],
        "a short entity": data[~first | (year > 1985)],
        "no overlap": data[(year < 1970) == first],
    }
    for name, frame in frames.items():
        for options in ({}, {"missing": "trim"}, {"missing": "drop"}):
            yield name, frame, options
        yield name, frame, {"calendar": "observed"}
    known = inspect.signature(case.cls).parameters
    for length in (3, 4, 5, 6, 8, 11):
        for options in (
            {},
            {"trend": "ct"},
            {"lags": 4},
            {"max_lags": 4},
            {"bandwidth": 9},
            {"leads": 3},
        ):
            if set(options) <= set(known):
                yield f"{length} periods", data[year < 1950 + length], options


def follow(advice, case, data, options):
    """The ways to read one remedy, as (formula, data, options)."""
    formula = case.formula
    named = re.findall(r'(\w+)=("\w+"|[\d.]*\d|True|False|None)', advice)
    options = options | {name: ast.literal_eval(value) for name, value in named}
    if "dropna" in advice:
        data = data.dropna()
    elif advice.startswith("leave out"):
        data = data[~data["id"].isin(re.findall(r"'(\w+)'", advice))]
    elif "fewer variables" in advice:
        formula = "y ~ x" if "~" in formula else "y + x"
    elif "fewer series" in advice:
        data = data[data["id"] < "s02"]
    else:
        assert named, advice
    return case.cls.from_formula(formula, data, "id", "year", **options)


@each_model
@pytest.mark.slow
def test_every_remedy_that_a_refusal_names_works(case):
    followed = 0
    quick = {"maxiter": 0} if case.takes_holes else case.fit
    for name, data, options in faulty_inputs(case):
        try:
            # Only a short sample, or one with holes, can be refused for its bootstrap.
            if name.endswith("periods") or case.cls._needs.skips_holes:
                case.model(data, **options).fit(**quick)
            else:
                case.probe(data, **options)
            continue
        except REFUSALS as error:
            message = str(error)
        except ValueError as error:
            assert "belong to" in str(error)  # Not an option of the default method.
            continue
        sentence = re.split(r"(?<=\.) (?=[A-Z])", message)[-1]
        for advice in (sentence[0].lower() + sentence[1:-1]).split(", or "):
            if any(words in advice for words in NO_OPTION):
                continue
            try:
                follow(advice, case, data, case.options | options).fit(**quick)
            except (ValueError, AssertionError) as error:
                pytest.fail(f"{name}, {options}: {message}\nThen: {error}")
            followed += 1
    assert followed > 0


def test_a_remedy_that_would_fail_is_not_named():
    data = wide(30, 6)
    data.iloc[1::2] = np.nan
    with pytest.raises(pc.PanelDataError, match="dropna") as caught:
        pc.ImPesaranShin(data, calendar="observed")
    assert not re.search("calendar=|missing=", str(caught.value))
    with pytest.raises(pc.InfeasibleTestError, match="more periods") as caught:
        pc.Kao.from_formula("y ~ x", long(3), "id", "year")
    assert "trend" not in str(caught.value)


def test_trading_days_with_differences():
    days = pd.bdate_range("2020-01-01", periods=80).delete([10, 41])
    data = wide(78).set_axis(days)
    with pytest.raises(pc.PanelDataError, match='calendar="observed"'):
        pc.MHDF.from_formula("s00.diff() + s01.diff()", data)
    model = pc.MHDF.from_formula("s00.diff() + s01.diff()", data, calendar="observed")
    assert model.fit(reps=9).n_periods == 77


def test_a_variable_common_to_all_entities_is_named_as_the_cause():
    common = np.tile(wide(n=1), 5)
    with pytest.raises(pc.InfeasibleTestError, match="common to all.*MHDF") as caught:
        pc.CIPS(common)
    assert "lags" not in str(caught.value)
    assert pc.MHDF(common).fit(reps=19).n_components == 1


@pytest.mark.parametrize(
    "cls", [pc.Johansen, pc.ConvergenceVECM, pc.PairwiseConvergence]
)
def test_all_repeated_series_are_named_at_once(cls):
    data = wide(n=2).assign(c=lambda d: d["s00"] + 1, d=lambda d: d["s00"] + 2)
    with pytest.raises(REFUSALS, match="(Remove|Leave out) 'c', 'd'"):
        cls(data)
