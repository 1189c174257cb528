"""One small panel, as other programs and people save it."""

import bz2
import io

import numpy as np
import pandas as pd
import pytest

import panelcoint as pc
from tests.files.saving import read, stata

INDEX = pd.MultiIndex.from_product(
    [["Austria", "New Zealand"], [2018, 2019, 2020]], names=["country", "year"]
)
PANEL = pd.DataFrame(1000.5 + np.arange(12).reshape(6, 2), INDEX, ["x", "y"])
FLAT = PANEL.reset_index()
WIDE = "country,2018,2019\nA,1.5,2.5\nB,3.5,4.5\n"


def excel(frame):
    frame.to_excel(held := io.BytesIO())
    return held.getvalue()


def stubbed(spelling):
    wide = PANEL.unstack()
    return wide.set_axis([spelling.format(*x) for x in wide], axis=1).reset_index()


FORMS = {
    "printed": lambda: FLAT.to_string(index=False),
    "printed with its index": PANEL.to_string,
    "printed wide": lambda: PANEL.unstack().to_string(),
    "merged years": lambda: excel(PANEL.swaplevel().sort_index()),
    "unstacked workbook": lambda: excel(PANEL.unstack()),
    "unstacked Parquet": lambda: PANEL.unstack().to_parquet(),
    "Stata's wide form": lambda: stata(stubbed("{}{}")),
    "the year first": lambda: stubbed("{1}_{0}").to_csv(index=False),
    "bzip2": lambda: bz2.compress(PANEL.to_csv().encode()),
    "lines in quotes": lambda: "".join(f'"{x}"\n' for x in PANEL.to_csv().splitlines()),
    "single quotes": lambda: PANEL.to_csv(quotechar="'", quoting=1),
    "Excel's separator": lambda: "sep=;\n" + PANEL.to_csv(sep=";"),
    "footnoted years": lambda: PANEL.unstack().to_csv().replace("2020", "2020 1)"),
}


@pytest.mark.parametrize("form", FORMS)
def test_the_panel_is_read_back(form):
    pd.testing.assert_frame_equal(read(FORMS[form]()), PANEL, check_names=False)


def test_a_blank_cell_in_printed_text_keeps_the_others_in_place():
    wide = PANEL["x"].mask(PANEL["x"] < 1001).unstack().reset_index()
    found = read(wide.rename_axis(columns=None).to_string(index=False, na_rep=""))
    np.testing.assert_array_equal(found["value"], [np.nan, *PANEL["x"][1:]])


def test_variables_with_one_name_are_numbered():
    with pytest.warns(pc.DataWarning, match=r"later ones are 'x \(2\)'"):
        found = read(PANEL.set_axis(["x", "x"], axis=1).to_csv())
    assert found["x (2)"].tolist() == PANEL["y"].tolist()


def test_many_variables():
    frame = FLAT.join(pd.DataFrame(np.ones((6, 200))).add_prefix("v").add_suffix("x"))
    assert read(frame.to_csv(index=False)).shape == (6, 202)


@pytest.mark.parametrize(
    "text",
    [
        "date,x,,date,y\n2018,1.5,,2016,10.5\n2019,2.5,,2017,20.5\n",
        "country,2018,2019,,country,2020\nA,1.5,2.5,,B,3.5\nB,5.5,6.5,,A,7.5\n",
    ],
)
def test_tables_side_by_side_are_not_joined_by_their_rows(text):
    with pytest.raises(pc.PanelDataError, match="second table.*cells="):
        read(text)


def test_a_last_row_that_cannot_be_read_is_no_footer():
    with pytest.raises(pc.PanelDataError, match="holds '<0.1'"):
        read(WIDE + "C,<0.1,900k\n")
    with pytest.warns(pc.DataWarning, match="The rows 'C;7.5;8.5' hold numbers"):
        read(WIDE + "C;7.5;8.5\n")


def test_a_row_that_numbers_the_columns_is_no_entity():
    with pytest.warns(pc.DataWarning, match=r"'\(1\), \(2\), \(3\)'"):
        assert len(read(WIDE.replace("\nA", "\n(1),(2),(3)\nA"))) == 4


def test_the_codes_of_a_dimension_are_no_variables():
    rows = [
        f"{x},{j},{sex},{t},1.5"
        for x in "AB"
        for j, sex in enumerate("MF")
        for t in (2018, 2019)
    ]
    assert list(read("\n".join(["country,SexID,Sex,year,value", *rows]))) == ["F", "M"]
