"""Headers of several rows, ranges of cells, aligned text, and the right keys."""

import numpy as np
import pandas as pd
import pytest

import panelcoint as pc
from tests.files.saving import read, workbook
from tests.helpers import reference_path

ROWS = [["Spain", 1.5, 2.5, 3.5, 4.5], ["Italy", 5.5, 6.5, 7.5, 8.5]]


def as_text(rows):
    return "\n".join(",".join("" if x is None else str(x) for x in row) for row in rows)


each_format = pytest.mark.parametrize("saved", [as_text, workbook])


@each_format
@pytest.mark.parametrize(
    ("parts", "periods"),
    [
        (["Q3", "Q4", "Q1", "Q2"], ["2000Q3", "2000Q4", "2001Q1", "2001Q2"]),
        (["III", "IV", "I", "II"], ["2000Q3", "2000Q4", "2001Q1", "2001Q2"]),
        ([3, 4, 1, 2], ["2000Q3", "2000Q4", "2001Q1", "2001Q2"]),
        (["Nov", "Dec", "Jan", "Feb"], ["2000-11", "2000-12", "2001-01", "2001-02"]),
    ],
)
def test_years_over_their_parts(saved, parts, periods):
    data = read(saved([["Country", 2000, None, 2001, None], [None, *parts], *ROWS]))
    assert data.loc["Italy", "value"].rename(str).to_dict() == dict(
        zip(periods, ROWS[1][1:], strict=True)
    )


@each_format
def test_years_over_variables(saved):
    header = [["Country", 2000, None, 2001, None], [None, "GDP", "Pop", "GDP", "Pop"]]
    data = read(saved([*header, *ROWS]))
    assert data.loc["Spain"].to_dict() == {
        "GDP": {2000: 1.5, 2001: 3.5},
        "Pop": {2000: 2.5, 2001: 4.5},
    }


def test_a_yearly_total_among_quarters_is_left_out_with_a_warning():
    header = [["Country", 2000, None, None, 2001], [None, "Q3", "Q4", "Total", "Q1"]]
    with pytest.warns(pc.DataWarning, match="columns '2000 Total' hold numbers"):
        assert read(as_text([*header, *ROWS])).loc["Spain", "value"].tolist() == [
            1.5,
            2.5,
            4.5,
        ]


@each_format
def test_countries_over_variables_and_the_other_way_round(saved):
    header = [
        ["Year", "Spain", None, "Italy", None],
        [None, "GDP", "Pop", "GDP", "Pop"],
    ]
    file = saved([*header, [2000, 1.5, 40, 4.5, 57], [2001, 2.5, 41, 5.5, 58]])
    with pytest.warns(pc.DataWarning, match="taken to be 'Spain', 'Italy'"):
        data = read(file, entity="columns")
    assert data.loc[("Italy", 2001)].to_dict() == {"GDP": 5.5, "Pop": 58}
    assert read(file, entity="columns", header=[0, 1]).equals(data)
    assert list(read(file, entity="columns", header=[1, 0])) == ["Spain", "Italy"]
    assert list(read(file))[:2] == ["Spain | GDP", "Spain | Pop"]


@pytest.mark.parametrize("level", ["country", "year"])
def test_what_pandas_unstacks_is_read_back(level):
    index = pd.MultiIndex.from_product(
        [list("AB"), [2000, 2001, 2002]], names=["country", "year"]
    )
    data = pd.DataFrame(np.arange(18.0).reshape(6, 3) / 2, index, ["gdp", "pop", "emp"])
    options = {"entity": "columns"} if level == "country" else {}
    found = read(data.unstack(level).to_csv(), **options)
    pd.testing.assert_frame_equal(found, data, check_names=False)


def test_rows_that_only_describe_the_columns_are_set_aside():
    header = "Menu,Prices,Prices\n,Index,Index\n,Aland,Boria\nPeriod,Q:AL,Q:BO\n"
    data = read(header + "2000-03-31,1.5,2.5\n2000-06-30,3.5,4.5\n", entity="columns")
    assert list(data.index.unique(0)) == ["Q:AL", "Q:BO"]
    assert data.attrs["skipped_rows"] == ["Prices", "Index", "Aland, Boria"]
    data = read("id,year,gdp,pop\n,,bn EUR,thousands\nA,2000,1.5,2\nA,2001,3.5,4\n")
    assert list(data) == ["gdp", "pop"]


def test_a_second_row_of_names_is_no_entity():
    header = [["TIME", "TIME", "2019", "2020"], ["GEO (Codes)", "GEO (Labels)"]]
    data = read(
        workbook([*header, ["BE", "Belgium", 1.5, 2.5], ["ES", "Spain", ":", 2.5]])
    )
    assert list(data.index.unique(0)) == ["BE", "ES"]


def test_very_early_years():
    data = read(
        "Region,1,1000,1820,1821\nAland,425,430,1218,1300\nBoria,450,425,1319,1400"
    )
    assert data.loc["Boria", "value"].to_dict() == {
        1: 450,
        1000: 425,
        1820: 1319,
        1821: 1400,
    }


@each_format
def test_a_range_picks_one_of_several_tables(saved):
    rows = [
        ["Weights", 0.25, None, None, None, None, None],
        [None, "Country", 2000, 2001, None, "Rank", "Score"],
        [None, "Spain", 1.5, 2.5, None, 1, 9.5],
        [None, "Italy", 3.5, 4.5, None, 2, 8.5],
        [],
        [None, "Country", 2000, 2001],
        [None, "Spain", 10.5, 20.5],
    ]
    for options in ({"cells": "B2:D4"}, {"cells": "$b$1:$d$4", "header": 1}):
        if "header" in options:
            rows[0][1] = "Output"
        assert read(saved(rows), **options)["value"].tolist() == [3.5, 4.5, 1.5, 2.5]
    assert read(saved(rows), cells="B6")["value"].tolist() == [10.5, 20.5]
    with pytest.raises(pc.PanelDataError, match="cells="):
        read(saved(rows))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"cells": "D4:B2"}, "a range as in a spreadsheet"),
        ({"cells": 5}, "a range as in a spreadsheet"),
        ({"header": -1}, "header must be a whole number"),
        ({"header": 50}, "header="),
    ],
)
def test_refusals(options, words):
    with pytest.raises(ValueError, match=words):
        read("id,2000,2001\nA,1.5,2.5\n", **options)


@pytest.mark.parametrize(
    "text",
    [
        "country        year    v\nNew Zealand    2000  1.5\n"
        "New Zealand    2001\nItaly          2000  3.5",
        "country  year  v\n-------  ----  -\nNew Zealand  2000  1.5\n"
        "New Zealand  2001  .\nItaly  2000  3.5",
        '"country" "year" "v"\n"1" "New Zealand" 2000 1.5\n'
        '"2" "New Zealand" 2001 NA\n"3" "Italy" 2000 3.5',
    ],
)
def test_columns_that_spaces_separate(text):
    assert read(text)["v"].fillna(0).to_dict() == {
        ("Italy", 2000): 3.5,
        ("New Zealand", 2000): 1.5,
        ("New Zealand", 2001): 0,
    }


@pytest.mark.parametrize("variables", [["LUR"], ["LUR", "GDP"]])
@pytest.mark.parametrize("time", ["2023,2024", "TIME,VALUE"])
def test_a_series_key_is_neither_the_entity_nor_the_variable(variables, time):
    ends = ["1.5,2.5"] if time[0] == "2" else ["2023,1.5", "2024,2.5"]
    rows = [
        f"{c}.{x}.A,{c}x,{x},{end}"
        for c in ("IT", "ES")
        for x in variables
        for end in ends
    ]
    for name in ("SERIES_CODE,COUNTRY,INDICATOR", "TS,REF_AREA,ITEM"):
        data = read("\n".join([f"{name},{time}", *rows]))
        assert list(data.index.unique(0)) == ["ESx", "ITx"]
        assert data.shape == (4, len(variables)) and data.notna().all(axis=None)


def test_eurostats_flags_and_two_frequencies():
    rows = [f"A,PC,{x}\t1.5 bdep\t: \t: \nM,PC,{x}\t: bd@C\t0 bn\t1.2 \n" for x in "AB"]
    text = "freq,unit,geo\\TIME_PERIOD\t2024 \t2024-01 \t2024-02 \n" + "".join(rows)
    with pytest.raises(pc.PanelDataError, match="select={'freq': 'A'}"):
        read(text)
    assert read(text, select={"freq": "A"}).iloc[:, 0].tolist() == [1.5, 1.5]
    assert read(text, select={"freq": "M"}).iloc[:, 0].tolist() == [0, 1.2, 0, 1.2]


@pytest.mark.parametrize(
    ("kept", "dropped"),
    [
        (
            ["Spain", "United States"],
            ["Grand Total", "Average", "Sum", "Total 12 Europe"],
        ),
        (["FRA", "OWID_CZS", "OWID_GDR"], ["OWID_WRL"]),
        (["Alabama", "Georgia"], ["United States", "Far West"]),
        (["Federated States of Micronesia"], ["Arab States", "Developing Countries"]),
    ],
)
def test_totals_and_groups_are_aggregates_and_former_countries_are_not(kept, dropped):
    rows = [f"c{j},{x},1.5,2.5" for j, x in enumerate(kept + dropped)]
    text = "\n".join(["Country Code,Name,2000,2001", *rows])
    found = read(text, aggregates="drop").index.unique(0)
    assert list(found) == [f"c{j}" for j in range(len(kept))]


@pytest.mark.parametrize(
    ("file", "options", "shape", "cell", "value"),
    [
        (
            "maddison_2018_cgdppc.xlsx",
            {"entity": "columns"},
            (9, 1),
            ("GMB", 2016),
            1950,
        ),
        (
            "bis_property_prices_long.xlsx",
            {"entity": "columns"},
            (23, 1),
            ("Q:CH", "2018-12-31"),
            156.4416,
        ),
        ("maddison_2010_horizontal.csv", {"decimal": "."}, (22, 1), ("Italy", 1), 809),
        ("bea_sagdp1.csv", {}, (3, 8), None, None),
        ("undp_hdr_regions.xlsx", {}, (11, 5), ("ZZE.AS", 1990), 8.357),
    ],
)
def test_real_files_with_such_headers(file, options, shape, cell, value):
    data = pc.read_panel(
        reference_path(f"downloads/{file}"), aggregates="drop", **options
    )
    assert (len(data.index.unique(0)), data.shape[1]) == shape
    assert cell is None or data.loc[cell].iloc[0] == value
