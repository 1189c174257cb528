"""A panel written in any ordinary way is read back as it was."""

import csv
import io
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import panelcoint as pc

NAMES = {
    "cp1252": ["Côte d'Ivoire", "Korea, Rep.", "NA", "São Tomé"],
    "cp1250": ["Dolnośląskie", "Małopolskie", "Łódzkie", "Świętokrzyskie"],
    "cp1251": [
        "Москва",
        "Новосибирская область",
        "Республика Татарстан",
        "Томская область",
    ],
}
YEARS = pd.Index(range(1998, 2012))
QUARTERS, MONTHS = (pd.period_range("1998-01", periods=14, freq=x) for x in "QM")
WEEKS, DATES = (
    pd.period_range("2020-11-02", periods=14, freq="W"),
    MONTHS.to_timestamp(),
)
TIMES = [
    *((YEARS, YEARS.map(x.format)) for x in ("{}", "YR{}", "{0} [YR{0}]")),
    (YEARS, [f"{x}-{(x + 1) % 100:02}" for x in YEARS]),
    *((QUARTERS, QUARTERS.strftime(x)) for x in ("%YQ%q", "%Y-Q%q", "Q%q %Y", "%Y:%q")),
    *(
        (MONTHS, MONTHS.strftime(x))
        for x in ("%Y-%m", "%YM%m", "%b %Y", "%Y%m", "%Y:%m")
    ),
    (WEEKS, WEEKS.to_timestamp().strftime("%G-W%V")),
    *((DATES, DATES.strftime(x)) for x in ("%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y")),
]
FORMS = st.fixed_dictionaries(
    {
        "names": st.sampled_from(list(NAMES)),
        "encoding": st.sampled_from(
            ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "legacy", "workbook"]
        ),
        "sep": st.sampled_from(",;\t"),
        "quoting": st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        "newline": st.sampled_from(["\n", "\r\n"]),
        "marks": st.sampled_from(
            [".", ",", ".,", ",.", ", ", ".'", ",\u00a0", "typed"]
        ),
        "absent": st.sampled_from(["", "..", ":", "n/a", "NA", "."]),
        "flag": st.sampled_from(["", " p", "e", "*", " (b)"]),
        "time": st.integers(0, len(TIMES) - 1),
        "layout": st.sampled_from(["long", "stacked", "across", "two rows"]),
        "header": st.sampled_from(
            [("country", "period"), (" COUNTRY ", "Date"), ("who", "when")]
        ),
        "titles": st.sampled_from(
            [
                [],
                [["Output, prices; 1998-2011"], []],
                [["Base", "2015"], ["Updated", "2020-01-31"]],
            ]
        ),
        "footer": st.sampled_from(
            [[], [[], ["Source: IMF", "2020"]], [["p = provisional"], [], ["x"]]]
        ),
        "blanks": st.booleans(),
        "seed": st.integers(0, 99),
    }
)


def figure(value, form):
    if np.isnan(value):
        return form["absent"]
    if form["marks"] == "typed":
        return float(value)
    decimal, *thousands = form["marks"]
    text = f"{value:,.2f}".translate({ord("."): decimal, ord(","): "".join(thousands)})
    return text + form["flag"] * (int(value) % 3 == 0)


def rows_of(values, form):
    (who, when), names, times = (
        form["header"],
        NAMES[form["names"]],
        list(TIMES[form["time"]][1]),
    )
    cells = [[[figure(x, form) for x in row] for row in own] for own in values]
    each = [(name, own) for name, own in zip(names, cells, strict=True)]
    if form["layout"] == "long":
        return [[who, when, "y", "x"]], [
            [name, t, *row]
            for name, own in each
            for t, *row in zip(times, *own, strict=True)
        ]
    if form["layout"] == "two rows":
        return [[who, "y", *[""] * 13, "x"], ["", *times * 2]], [
            [name, *own[0], *own[1]] for name, own in each
        ]
    rows = [
        [name, x, *row] for name, own in each for x, row in zip("yx", own, strict=True)
    ]
    if form["layout"] == "across":
        return [[who, "Indicator", *times]], rows
    return [[who, "Variable", when, "Value"]], [
        [*row[:2], t, x] for row in rows for t, x in zip(times, row[2:], strict=True)
    ]


def written(values, form):
    header, body = rows_of(values, form)
    body = [
        x
        for i, row in enumerate(body)
        for x in [row, []][: 1 + (form["blanks"] and i % 3 == 1)]
    ]
    rows = form["titles"] + header + body + form["footer"]
    if form["encoding"] == "workbook":
        pd.DataFrame(map(dict, map(enumerate, rows))).to_excel(
            held := io.BytesIO(), header=False, index=False
        )
        return held.getvalue()
    writer = csv.writer(
        text := io.StringIO(),
        delimiter=form["sep"],
        quoting=form["quoting"],
        lineterminator=form["newline"],
    )
    writer.writerows(rows)
    return text.getvalue().encode(
        form["names"] if form["encoding"] == "legacy" else form["encoding"]
    )


def round_trip(form):
    rng = np.random.default_rng(form["seed"])
    values = (
        rng.normal(0, 1, (4, 2, 14)) * 10.0 ** rng.integers(0, 7, (4, 2, 1))
    ).round(2)
    values[rng.random(values.shape) < 0.1] = np.nan
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        data = pc.read_panel(io.BytesIO(written(values, form)))
    assert len(caught) == (form["encoding"] == "legacy")
    index = pd.MultiIndex.from_product([NAMES[form["names"]], TIMES[form["time"]][0]])
    assert data.shape == (56, 2)
    np.testing.assert_allclose(
        data.reindex(index)[["y", "x"]],
        values.swapaxes(1, 2).reshape(-1, 2),
        rtol=1e-14,
    )


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(FORMS)
def test_round_trip(form):
    round_trip(form)


@pytest.mark.parametrize(
    "late, expected", [("1.234,5", 1234.5), ("7 p", 7), ("n/a", np.nan)]
)
def test_a_cell_past_the_sample_is_read_like_any(late, expected):
    rows = [f"e{i // 50};{1950 + i % 50};{i}" for i in range(6000)]
    data = pc.read_panel(io.StringIO("\n".join(["id;year;y", *rows, f"z;2000;{late}"])))
    np.testing.assert_array_equal(data["y"].iloc[[1, -1]], [1, expected])
