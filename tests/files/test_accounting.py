"""Every figure ends up in the frame as it was meant, or a warning names it."""

import csv
import decimal
import io
import re
import warnings
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import panelcoint as pc
from tests.files.saving import long_text, read, stata, workbook

ENTITIES, YEARS = ["Aland", "Boria", "Cusp"], [2001, 2002, 2003, 2004]
CLUTTER = st.fixed_dictionaries(
    {
        "layout": st.sampled_from(["long", "periods across", "entities across"]),
        "like_years": st.booleans(),
        "corner": st.sampled_from(["", "year", "cgdppc"]),
        "column": st.sampled_from([None, "Average", "notes", "unit", "id", "Code", ""]),
        "gap": st.booleans(),
        "row": st.sampled_from([None, "Source: us", "Mean", "* revised", ""]),
        "title": st.booleans(),
        "format": st.sampled_from(["text", "workbook"]),
    }
)


def cluttered(form):
    """Rows in which every figure is another number, and those figures by their row."""
    start = 1711 if form["like_years"] else 100.5
    numbers = iter(start + 7 * np.arange(200))
    figures = []

    def figure():
        figures.append(float(next(numbers)))
        return int(figures[-1]) if form["like_years"] else figures[-1]

    if form["layout"] == "long":
        rows = [["country", "year", "gdp"]]
        rows += [[x, t, figure()] for x in ENTITIES for t in YEARS]
    elif form["layout"] == "periods across":
        rows = [
            ["country", *YEARS],
            *([x, *(figure() for _ in YEARS)] for x in ENTITIES),
        ]
    else:
        rows = [[form["corner"], *ENTITIES]]
        rows += [[t, *(figure() for _ in ENTITIES)] for t in YEARS]
    if form["column"] is not None:
        rows[0] += [""] * form["gap"] + [form["column"]]
        for row in rows[1:]:
            row += [""] * form["gap"] + [figure()]
    if form["row"] is not None:
        rows += [[], [form["row"], figure(), figure()]]
    if form["title"]:
        rows = [["Weights", figure() + 0.25], [], *rows]
        figures[-1] += 0.25
    return rows, figures


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(CLUTTER)
def test_no_figure_is_lost_without_a_warning(form):
    rows, figures = cluttered(form)
    csv.writer(text := io.StringIO()).writerows(rows)
    content = workbook(rows) if form["format"] == "workbook" else text.getvalue()
    options = {"entity": "columns"} if form["layout"] == "entities across" else {}
    plain = form["column"] is None and form["row"] is None and not form["title"]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            frame = read(content, **options)
        except pc.PanelDataError:
            assert not plain
            return
    said = " ".join(str(x.message) for x in caught)
    assert not (plain and said)
    labels = {str(x) for level in frame.index.levels for x in level}
    header = next(x for x in rows if len(x) > 2)
    for value in set(figures) - set(frame.to_numpy().ravel()):
        shown = f"{value:g}" if value % 1 == 0 else str(value)
        j = next(x.index(value) for x in rows if value in x)
        name = header[j] if j < len(header) and header[j] else "column "
        # Whole numbers beside each entity's periods, under such a name, are its codes.
        if form["like_years"] and form["layout"] == "periods across":
            labels |= {shown} if name in ("notes", "unit", "id", "Code") else set()
        assert shown in said or shown in labels or f"'{name}" in said, (value, said)


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        (["0.015", "2.5%", "0.02"], "different units, as in '0.015', '2.5%'"),
        (["1.5 (B)", "900 (M)", "1.6 (B)"], r"different units.*'900 \(M\)'"),
        (["1.5 bn", "900 mn", "1.6 bn"], "different units"),
        (["$1.5", "€2.5", "3.5"], "different units"),
        (["1.5", "#DIV/0!", "#WERT!"], "2 of the cells have a spreadsheet's error"),
    ],
)
def test_a_figure_that_may_have_changed_is_told_of(cells, words):
    with pytest.warns(pc.DataWarning, match=words):
        read(long_text(cells))


@pytest.mark.parametrize(
    "cells", [["1.5%", "2.5%", "3.5%"], ["$1.5", "2.5", "3.5 (b)"]]
)
def test_one_unit_needs_no_warning(cells):
    assert read(long_text(cells))["v"].tolist() == [1.5, 2.5, 3.5]


def test_rows_may_differ_in_their_units_if_they_are_different_variables():
    text = "country,indicator,2000,2001\nA,rate,1.5%,2.5%\nA,gdp,3,4\n"
    text += "B,rate,5%,6%\nB,gdp,7,8"
    assert read(text).to_numpy().tolist() == [[3, 1.5], [4, 2.5], [7, 5], [8, 6]]


@pytest.mark.parametrize(("cell", "name"), [("#REF!", "#REF!"), ("=C2*2", "FORMULA")])
def test_a_workbooks_errors_and_formulas_without_a_value_are_named(cell, name):
    rows = [["id", "year", "v"], ["A", 2000, 1.5], ["A", 2001, cell], ["A", 2002, 2.5]]
    with pytest.warns(pc.DataWarning, match=f"{name}.*'A, 2001"):
        assert read(workbook(rows))["v"].isna().tolist() == [False, True, False]


def test_figures_in_the_range_of_years_are_no_periods():
    step = np.arange(20)
    table = pd.DataFrame(
        {"A": 9000 + 400 * step, "B": 1710 + 13 * step, "C": 1900 + step}
    )
    for first in (1990, 1):
        data = read(
            table.set_index(first + step).iloc[:, : 2 + (first > 1)].to_csv(),
            entity="columns",
        )
        assert data.loc["B", "value"].to_dict() == dict(
            zip(first + step, table["B"], strict=True)
        )


def test_text_that_changes_alike_for_all_entities_is_told_of():
    rows = [f"{x},{t},{t / 7},{['no', 'yes'][t > 2001]}" for x in "AB" for t in YEARS]
    with pytest.warns(pc.DataWarning, match="'crisis' changes over time"):
        read("\n".join(["country,year,gdp,crisis", *rows]))


PANEL = {"id": [1, 1, 2, 2], "year": [2000, 2001] * 2}


def test_statas_labelled_codes():
    file = stata(
        pd.DataFrame(PANEL | {"y": [10, -99, 30, 40]}),
        value_labels={"y": {-99: "Refused"}},
    )
    with pytest.warns(pc.DataWarning, match="only the values -99 have labels"):
        assert read(file)["y"].min() == -99
    for mark in (-99, "Refused"):
        assert read(file, na_values=mark)["y"].isna().tolist() == [
            False,
            True,
            False,
            False,
        ]
    labelled = pd.DataFrame(
        PANEL | {"year": pd.Categorical(["2000", "2001"] * 2), "y": 1.5}
    )
    assert list(read(stata(labelled))) == ["y"]


def test_the_encoding_of_an_old_stata_file():
    frame = pd.DataFrame(PANEL | {"id": ["AAAA", "AAAA", "B", "B"], "y": 1.5})
    file = stata(frame, version=114).replace(b"AAAA", "Łódź".encode("cp1250"))
    assert "Łódź" in read(file, encoding="cp1250").index.unique(0)
    with pytest.warns(pc.DataWarning, match="give encoding="):
        read(file)


def test_parquets_decimals_lists_and_unnamed_dates():
    y = [decimal.Decimal(x) for x in ("1.234", "2.345", "3.456", "4.567")]
    frame = pd.DataFrame(PANEL | {"y": y, "tags": [["a", "b"]] * 4})
    with pytest.warns(pc.DataWarning, match="'tags' hold lists"):
        assert read(frame.to_parquet())["y"].tolist() == list(map(float, y))
    dated = pd.DataFrame(
        {"a": [1.5, 2, 3]}, pd.date_range("2000", periods=3, freq="MS")
    )
    pd.testing.assert_frame_equal(read(dated.to_parquet()), read(dated.to_csv()))
    shuffled = pd.DataFrame(PANEL | {"y": [1.5, 2, 3, 4]}).iloc[[3, 0, 1]]
    assert list(read(shuffled.to_parquet())) == ["y"]


@pytest.mark.parametrize(
    ("cells", "offered"),
    [
        (["1", "none", "3", "tbc", "5"], True),
        (["1", "<2.5", "3"], False),
        (["1", "2 to 3", "4"], False),
    ],
)
def test_only_text_without_digits_is_offered_as_a_missing_mark(cells, offered):
    with pytest.raises(
        pc.PanelDataError, match="correct the cell|Correct the cell"
    ) as error:
        read(long_text(cells))
    assert ("na_values=['none', 'tbc']" in str(error.value)) == offered
    assert ("na_values" in str(error.value)) == offered


def test_only_the_columns_that_work_are_offered_as_the_entity():
    rows = [f"{a},{b},{t},1.5" for a in "pq" for b in "uv" for t in YEARS]
    with pytest.raises(pc.PanelDataError) as error:
        read(text := "\n".join(["a,b,year,y", *rows]))
    offered = re.findall(r"entity=(\"\w\"|\[.*?\])", str(error.value))
    assert len(offered) == 3
    for argument in offered:
        assert read(text, entity=eval(argument)).count().sum() == 16


def test_formats_in_far_cells_do_not_count_and_far_figures_take_no_room():
    rows = [["id", "year", "v"], ["A", 2000, 1.5], ["A", 2001, 2.5]]

    def far_format(sheet):
        sheet.cell(1_048_576, 1).number_format = sheet.cell(1, 80).number_format = "0.0"

    assert len(read(workbook(rows, edit=far_format))) == 2
    source = zipfile.ZipFile(io.BytesIO(workbook(rows)))
    far = b'<row r="1048576"><c r="XFD1048576"><v>7.5</v></c></row></sheetData>'
    with zipfile.ZipFile(held := io.BytesIO(), "w") as archive:
        for name in source.namelist():
            archive.writestr(name, source.read(name).replace(b"</sheetData>", far))
    with pytest.raises(pc.PanelDataError, match="The row '7.5' has figures"):
        read(held.getvalue())


@pytest.mark.parametrize(
    "stored",
    [{}, {"use_dictionary": False, "column_encoding": {"c": "DELTA_BYTE_ARRAY"}}],
)
def test_parquet_text_is_not_expanded_past_the_limit(stored, monkeypatch):
    # Older versions cannot write text by its differences.
    pa = pytest.importorskip("pyarrow", "14" if stored else "10")
    parquet = pytest.importorskip("pyarrow.parquet")
    table = pa.table(
        {"c": ["x" * 5000] * 2000, "year": range(2000), "v": np.ones(2000)}
    )
    parquet.write_table(table, held := io.BytesIO(), **stored)
    monkeypatch.setattr(pc.files._sources.check_size, "__defaults__", (10**6, "bytes"))
    if stored:
        with pytest.raises(pc.PanelDataError, match="limit of 1,000,000 bytes"):
            read(held.getvalue())
    else:
        assert len(read(held.getvalue())) == 2000
