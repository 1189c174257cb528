"""Which columns are taken for the entity, the period and the variable, and what is said
about the rest."""

import io

import numpy as np
import pandas as pd
import pytest

import panelcoint as pc

ROWS = "A,2000,1\nA,2001,2\nB,2000,3\nB,2001,4\n"


def read(text, **options):
    return pc.read_panel(io.StringIO(text), **options)


def from_stata(frame, **options):
    frame.to_stata(held := io.BytesIO(), write_index=False, **options)
    return pc.read_panel(io.BytesIO(held.getvalue()))


@pytest.mark.parametrize(
    ("code", "dates", "periods"),
    [
        ("ty", ["1999-01-01", "2000-01-01"], ["1999", "2000"]),
        (
            "tw",
            ["2020-01-08", "2020-01-15"],
            ["2020-01-06/2020-01-12", "2020-01-13/2020-01-19"],
        ),
        ("td", ["2020-01-09", "2020-01-10"], ["2020-01-09", "2020-01-10"]),
    ],
)
def test_statas_years_weeks_and_days(code, dates, periods):
    frame = pd.DataFrame(
        {
            "id": ["a", "a", "b", "b"],
            "when": pd.to_datetime(dates * 2),
            "y": np.arange(4) / 2,
        }
    )
    found = from_stata(frame, convert_dates={"when": code})
    assert list(found.loc["b"].index.astype(str)) == periods
    assert found["y"].tolist() == [0, 0.5, 1, 1.5]


@pytest.mark.parametrize(
    ("text", "entities", "columns"),
    [
        (
            "indicator,year,value\ngdp,2000,1\ngdp,2001,2\npop,2000,3\npop,2001,4",
            ["all"],
            ["gdp", "pop"],
        ),
        (
            "indicator,who,year,value\n"
            + "".join(f"{x},{y}\n" for x in ("gdp", "pop") for y in ROWS.split()),
            ["A", "B"],
            ["gdp", "pop"],
        ),
        (
            "continent,who,year,v\n" + "".join(f"Asia,{y}\n" for y in ROWS.split()),
            ["A", "B"],
            ["v"],
        ),
        ("firm,year,v\n7,2000,1.5\n7,2001,2\n10,2000,3\n10,2001,4", [7, 10], ["v"]),
        (
            ",country,year,v\n0,A,2000,1\n1,A,2001,2\n2,B,2000,3\n3,B,2001,4",
            ["A", "B"],
            ["v"],
        ),
        ("country,year,v\nA,2000,1\n,2001,2\nB,2000,3\n,2001,4", ["A", "B"], ["v"]),
        ("country,year,v\nA,2000,1\nA,2001,2", ["A"], ["v"]),
    ],
)
def test_the_entities_and_the_variables(text, entities, columns):
    found = read(text)
    assert list(found.index.unique(0)) == entities and list(found) == columns
    assert found.index.unique(1).tolist() == [2000, 2001] and found.notna().all(
        axis=None
    )


def test_a_sparse_panel_keeps_each_figure_in_its_row():
    rows = [f"c{j:02},{2030 - j - t},{j + t / 2}" for j in range(12) for t in (0, 1)]
    found = read("\n".join(["country,year,v", *rows]))["v"]
    assert len(found) == 24 and found["c05", 2024] == 5.5


def test_the_attributes_say_what_was_done():
    text = (
        "Title\n\ncountry,unit,note,year,v\nA,EUR,x,2000,1 p\nA,EUR,x,2001,..\n\n"
        "B,EUR,y,2000,3\nB,EUR,y,2001,-99\nSource: us\n"
    )
    found = read(text, na_values=-99)
    assert found["v"].isna().tolist() == [False, True, False, True]
    expected = {
        "layout": "long",
        "skipped_columns": ["unit", "note"],
        "skipped_rows": ["Title", "Source: us"],
        "filled_down": [],
        "units": {"v": ["EUR"]},
        "flags_removed": 1,
        "blank_rows": 1,
        "decimal": ".",
    }
    assert {name: found.attrs[name] for name in expected} == expected


def test_entities_with_different_units_are_told_of():
    text = "country,unit,year,v\nA,EUR,2000,1\nA,EUR,2001,2\nB,USD,2000,3\nB,USD,2001,4"
    with pytest.warns(pc.DataWarning, match="'v' in different units: 'EUR', 'USD'"):
        read(text)


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("country,year,v\n" + ROWS, {"sep": ";;"}, "one character"),
        ("country,year,v\n" + ROWS, {"select": ["A"]}, "select must map"),
        ("country,year,v\n" + ROWS, {"select": {"country": "C"}}, "asks for 'C'"),
        ("country,year,v\n" + ROWS, {"sheet": 1}, "no workbook"),
        ("country,year,v\n" + ROWS, {"member": "a.csv"}, "no zip archive"),
        ("country,year,v\n" + ROWS + ",2002,5\n", {}, "no label in 'country'"),
        ("country,year,v\n" + ROWS + ",2002,5\n", {"entity": "country"}, "no label in"),
        ("country,year,v\n" + ROWS + "B,,5\n", {}, "has figures, but no period"),
        ("country,year,v\n" + ROWS + "B,2001,5\n", {}, "entity 'B' and period '2001'"),
        ("country;year;v\nA;2000;1,5\nA;2001;2,5", {"decimal": "."}, "decimal mark is"),
    ],
)
def test_refusals(text, options, words):
    with pytest.raises(ValueError, match=words):
        read(text, **options)


@pytest.mark.parametrize(
    ("text", "entities"),
    [
        ("id,year,v\n07,2000,1.5\n07,2001,2\n10,2000,3\n10,2001,4", ["07", "10"]),
        ("country,year,v\nA,2000,1\nA,2001,2\nB,2002,3\nB,2003,4", ["A", "B"]),
    ],
)
def test_padded_codes_and_entities_that_share_no_year(text, entities):
    assert list(read(text).index.unique(0)) == entities
