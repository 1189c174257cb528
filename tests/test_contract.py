"""Every public model takes the same input, refuses the same, and exports alike."""

import copy
import csv
import io
import json
import pickle

import numpy as np
import pandas as pd
import pytest
from statsmodels.iolib.summary import Summary

import panelcoint as pc
from panelcoint.base._hypothesis import PanelTest
from tests.cases import CASES, each_model
from tests.test_methods import assert_lists_what_it_cites

pytestmark = pytest.mark.filterwarnings("ignore::panelcoint.PanelCointWarning")


def test_every_model_is_listed():
    models = {name for name in pc.__all__ if hasattr(getattr(pc, name), "from_formula")}
    assert models == {case.cls.__name__ for case in CASES}


@each_model
def test_input_forms_agree_and_stay_unchanged(case):
    data = case.data()
    expected = case.numbers(case.model(data))
    shuffled = data.sample(frac=1, random_state=0)
    indexed = shuffled.set_index(["id", "year"])
    wide = data.pivot(index="year", columns="id", values="y")
    if case.kind == "regression":
        x = np.stack([indexed[name].unstack("id").sort_index() for name in "xz"], -1)
        forms = [(indexed["y"], indexed[["x", "z"]][::-1]), (wide.to_numpy(), x)]
    elif case.kind == "several":
        stacked = [indexed[name].unstack("id").sort_index() for name in "yxz"]
        forms = [(indexed[["y", "x", "z"]],), (np.stack(stacked, -1),)]
    else:
        forms = [(indexed["y"],), (wide,), (wide[::-1],), (wide.to_numpy(),)]
    if case.kind == "one":
        forms += [(wide["s00"],), (wide["s00"].to_numpy(),)]
    before = pickle.loads(pickle.dumps((forms, shuffled, indexed)))
    models = [case.cls(*form, **case.options) for form in forms]
    models.append(case.model(shuffled))
    models.append(case.cls.from_formula(case.formula, indexed, **case.options))
    if case.kind in ("series", "one"):
        formula = " + ".join(wide.columns)
        models.append(case.cls.from_formula(formula, wide, **case.options))
    for model in models:
        np.testing.assert_allclose(case.numbers(model), expected, rtol=1e-9)
    for form, old in zip(forms, before[0], strict=True):
        for part, old_part in zip(form, old, strict=True):
            np.testing.assert_array_equal(part, old_part)
    pd.testing.assert_frame_equal(shuffled, before[1])
    pd.testing.assert_frame_equal(indexed, before[2])


@each_model
def test_refusals_name_the_entity_and_the_remedy(case):
    data = case.data()
    row = (data["id"] == "s00") & (data["year"] == 1960)
    faults = {
        "'s00' has duplicate rows for period 1960.*drop_duplicates": pd.concat(
            [data, data[row]]
        ),
        "infinite for entity 's00' in period 1960.*NaN": data.assign(
            y=data["y"].mask(row, np.inf)
        ),
        "'y' is not numeric: it holds '..'.*na_values": data.assign(
            y=data["y"].astype(object).mask(row, "..")
        ),
    }
    if not (case.takes_holes or case.cls._needs.skips_holes):
        faults["'s00' has a hole.*1960.*missing="] = data[~row]
    for message, faulty in faults.items():
        with pytest.raises(pc.PanelDataError, match=message):
            case.model(faulty)
    with pytest.raises(pc.InfeasibleTestError, match="periods"):
        case.model(data[data["year"] < 1951]).fit(**case.fit)
    with pytest.raises(ValueError, match="missing must be one of"):
        case.model(data, missing="ignore")


@each_model
def test_trimming_is_reported(case):
    data = case.data()
    holed = data[(data["id"] != "s00") | (data["year"] != 1952)]
    res = case.model(holed, missing="trim").fit(**case.fit)
    assert res.dropped_periods == [1950, 1951, 1952]
    assert "Periods left out: 1950, 1951, 1952" in res.summary().as_text()
    np.testing.assert_allclose(
        res.to_frame().select_dtypes("number"),
        case.numbers(case.model(data[data["year"] > 1952])),
    )


@each_model
def test_exports_and_pickling(case):
    data = case.data().replace({"id": {"s00": "=1+<b>_&" + "long label " * 9}})
    res = case.model(data).fit(**case.fit)
    summary = res.summary()
    assert isinstance(summary, Summary)
    assert max(map(len, summary.as_text().splitlines())) <= 80
    assert "<b>" not in summary.as_html() and "<b>" not in res._repr_html_()
    assert "<b>" not in summary.as_latex()
    cells = [cell for row in csv.reader(io.StringIO(summary.as_csv())) for cell in row]
    assert cells and not any(cell.startswith("=") for cell in cells)
    exported = json.loads(json.dumps(res.to_dict(), allow_nan=False))
    assert exported["model"] == case.cls.__name__
    assert list(exported["table"]) == [str(label) for label in res.to_frame().index]
    restored = pickle.loads(pickle.dumps(res))
    assert restored.summary().as_text() == summary.as_text()


@pytest.mark.parametrize(
    "case",
    [c for c in CASES if issubclass(c.cls, PanelTest)],
    ids=lambda case: case.cls.__name__,
)
def test_tests_report_one_distribution(case):
    options = case.fit | ({"reps": 99} if "reps" in case.fit else {})
    res = case.model(case.data()).fit(**options)
    frame = res.to_frame()
    assert {"statistic", "pvalue", "pvalue_asymptotic"} <= set(frame.columns)
    assert type(res.statistic) is float and 0 <= res.pvalue <= 1
    assert list(res.critical_values.index) == [0.01, 0.05, 0.10]
    assert res.null_hypothesis in " ".join(res.summary().as_text().split())
    if res.null_distribution is not None:
        assert list(res.null_distribution.columns) == list(frame.index)
        assert res.pvalue * 100 == pytest.approx(round(res.pvalue * 100))
    legend = [text.get_text() for text in res.plot_null().axes[0].get_legend().texts]
    assert "5% critical value" in legend and legend[-1].startswith("observed")


@each_model
def test_copies_and_pickles_of_a_model_fit_alike(case):
    model = case.model(case.data())
    expected = case.numbers(model)
    for other in (
        copy.copy(model),
        copy.deepcopy(model),
        pickle.loads(pickle.dumps(model)),
    ):
        np.testing.assert_allclose(case.numbers(other), expected, rtol=1e-10)


@each_model
def test_labels_stay_text_in_every_table_and_plot(case):
    odd = {"s00": "a\r=1+1", "s01": "<b>x</b> $\\bad{$", "s02": "_hidden & 5%"}
    data = (
        case.data()
        .replace({"id": odd})
        .rename(columns={"year": "$\\t{$", "x": "$\\x{$"})
    )
    formula = case.formula.replace("x", "Q('$\\\\x{$')")
    options = case.options
    if case.cls in (pc.MHDF, pc.ADFSUR):
        options = {"benchmark": odd["s01"]}
    model = case.cls.from_formula(formula, data, "id", "$\\t{$", **options)
    res = model.fit(**case.fit)
    summary = pickle.loads(pickle.dumps(res.summary()))
    for table in (summary, *summary.tables):
        assert "<b>" not in table.as_html() + table._repr_html_()
        rows = csv.reader(io.StringIO(table.as_csv(), newline=""))
        assert not any(cell.startswith("=") for row in rows for cell in row)
    assert not any("\\bad" in table.as_latex_tabular() for table in summary.tables)
    for name in dir(res):
        if name == "plot_power":
            if res._has_power:
                res.plot_power([3], reps=9).canvas.draw()
        elif name.startswith("plot_") and (name != "plot_draws" or res.null_model):
            getattr(res, name)().canvas.draw()
    if case.cls is pc.PairwiseConvergence:
        res.plot_null(res.to_frame().index[-1]).canvas.draw()


@each_model
def test_every_result_writes_its_methods(case):
    res = case.model(case.data()).fit(**case.fit)
    text = res.methods()
    assert_lists_what_it_cites(text)
    assert text.startswith("We ") and "this test:" not in text and "References" in text
    assert f"{res.n_periods} periods, from 1950 to 1989" in text
    if getattr(res, "reps", None):
        assert f" {res.reps} draws of a wild bootstrap" in text
        assert "the draws" in text.lower()
    assert type(res).__name__ in pc.results.__all__
    if "phi" in res.to_dict():
        assert "phi_se" in res.to_dict()
