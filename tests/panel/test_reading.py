import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import panelcoint as pc
from tests.helpers import long, statistics, wide


def pedroni(data, formula="y ~ x + z", **options):
    return pc.Pedroni.from_formula(formula, data, "id", "year", **options)


def test_entities_follow_sorted_labels_or_category_order():
    data = long()[::-1]
    labels = pedroni(data).fit(inference="asymptotic").entity_results.index
    assert list(labels) == sorted(set(data["id"]))
    order = ["s03", "unused", "s00", "s04", "s01", "s02"]
    data = data.assign(id=pd.Categorical(data["id"], order))
    labels = pedroni(data).fit(inference="asymptotic").entity_results.index
    assert list(labels) == [label for label in order if label != "unused"]


def test_drop_leaves_out_holes_but_keeps_late_starts():
    data = long(unbalanced=True)
    holed = data[(data["id"] != "s01") | (data["year"] != 1970)]
    res = pedroni(holed, missing="drop").fit(inference="asymptotic")
    assert res.dropped_entities == ["s01"]
    assert "Entities left out: 's01'" in str(res.summary())
    assert_allclose(
        res.to_frame()["statistic"], statistics(pedroni(data[data["id"] != "s01"]))
    )


def test_balanced_models_refuse_a_late_start():
    data = wide()
    data.iloc[:5, 2] = np.nan
    with pytest.raises(pc.PanelDataError, match="'s02' runs from 1955.*trim.*drop"):
        pc.MHDF(data)
    assert pc.MHDF(data, missing="drop").fit(reps=9).dropped_entities == ["s02"]
    assert pc.MHDF(data, missing="trim").fit(reps=9).n_periods == 55


def test_a_period_that_all_lack_is_a_hole():
    data = wide().drop(1970)
    with pytest.raises(pc.PanelDataError, match='1970.*calendar="observed"'):
        pc.MHDF(data)
    assert_allclose(
        statistics(pc.MHDF(data, calendar="observed")),
        statistics(pc.MHDF(data.to_numpy())),
    )


def test_formula_sees_the_callers_names():
    data, weights = long(), np.linspace(1, 2, 250)

    def square(x):
        return x**2

    model = pc.Pedroni.from_formula(
        "y ~ square(x) + I(z * weights)", data, "id", "year"
    )
    plain = data.assign(x=data["x"] ** 2, z=data["z"] * weights)
    assert_allclose(statistics(model), statistics(pedroni(plain)))


def test_minus_one_means_no_trend():
    data = long()
    assert_allclose(
        statistics(pedroni(data, "y ~ x - 1")),
        statistics(pedroni(data, "y ~ x", trend="n")),
    )
    with pytest.raises(ValueError, match="conflicts with trend='ct'"):
        pedroni(data, "y ~ x - 1", trend="ct")


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("y", "takes a formula like 'y ~ x1"),
        ("y ~ w", "term w cannot be evaluated.*The columns are"),
        ("y ~ np.log(x)", "undefined for entity 's0.*where 'x' is -"),
        ("y ~ x - z", r"- is not arithmetic.*I\(a - b\)"),
        ("y ~ x + z**2", "is not arithmetic"),
        ("y ~ x / z", "is not arithmetic"),
        ("y ~ C(x)", "250 levels"),
        ("y ~ GDP per head", "cannot be parsed.*Q"),
        ("y ~ x + year", "year is an exact straight line.*trend="),
    ],
)
def test_formula_refusals(formula, message):
    with pytest.raises(pc.PanelDataError, match=message):
        pc.Pedroni.from_formula(formula, long(), "id", "year")


def test_contrast_refusals():
    with pytest.raises(pc.PanelDataError, match="'x' is not one of the series"):
        pc.MHDF(wide(), benchmark="x")
    with pytest.raises(ValueError, match="not both"):
        pc.MHDF(wide(), benchmark="s00", contrast="mean")
    with pytest.raises(pc.PanelDataError, match="'contrast 2' of contrast is zero or"):
        pc.MHDF(wide(), contrast=[[1, -1, 0, 0], [2, -2, 0, 0]])
    with pytest.raises(pc.PanelDataError, match="each of the 4 entities"):
        pc.MHDF(wide(), contrast=[[1, -1, 0]])


def test_a_long_frame_is_never_stacked_into_one_series():
    with pytest.raises(
        pc.PanelDataError, match="'id', 'year' look like labels.*entity="
    ):
        pc.Pedroni.from_formula("y ~ x", long())


def test_a_dropped_series_does_not_turn_a_level_into_a_gap():
    data = wide(n=2)
    data.iloc[9, 0] = np.nan
    with pytest.raises(pc.PanelDataError, match="left out 's00', but a gap needs both"):
        pc.GapECM(data, missing="drop")
