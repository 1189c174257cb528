"""The panel rank tests, against pvars and `Johansen`."""

import re
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import panelcoint as pc
from benchmarks.designs import Design, Stacked
from panelcoint.cointegration._panel_johansen import trace_moments
from tests.helpers import data_of, reference

CASES = {"Case1": "n", "Case2": "ci", "Case3": "co", "Case4": "coli"}


def test_pvars():
    data = data_of("merm.csv")[list("smyp")]
    table = reference("methods/results/pvars_rank_tests.csv")
    moments = reference("methods/results/pvars_trace_moments.csv").set_index(
        ["type", "trends"]
    )
    table = table[table["command"].str.fullmatch(r'pcoint.JO\(L, lags=2, type="\w+"\)')]
    for command, rows in table.groupby("command"):
        case = re.search(r"Case\d", command)[0]
        model = pc.PanelJohansen(data, deterministic=CASES[case], lags=1)
        res = model.fit(inference="asymptotic")
        traces = rows[rows["name"].isin(res.entity_results.index)]
        traces = traces.pivot(index="name", columns="rank", values="stat")
        assert_allclose(res.entity_results.filter(like="trace"), traces, rtol=1e-7)
        theirs = moments.loc[case].loc[[4, 3, 2, 1]].to_numpy()
        found = replace(model._procedure.statistic, moments=theirs)(model._sample.data)
        expected = rows.loc[rows["name"] == "LRbar", "stat"]
        assert_allclose(found.statistics[:4], expected, atol=1e-6)
    assert table["command"].nunique() == 4


@pytest.mark.parametrize(
    "case, trends, mean, variance",
    [
        ("n", 2, 6.086, 10.535),
        ("n", 4, 27.729, 45.264),
        ("co", 1, 1, 2),
        ("coli", 3, 30.21, 45.13),
    ],
)
def test_the_moments_are_near_the_published_ones(case, trends, mean, variance):
    """Larsson, Lyhagen and Löthgren (2001), and Breitung (2005), simulate finite T."""
    assert trace_moments(trends, case)[0] == pytest.approx(mean, rel=0.02)
    assert trace_moments(trends, case)[1] == pytest.approx(variance, rel=0.06)


@pytest.mark.parametrize("case", ["n", "ci", "co", "coli", "colo"])
def test_each_entity_is_tested_as_by_johansen(case):
    values = Stacked(Design(0.5, 2, unbalanced=True))(np.random.default_rng(0), 4, 60)[
        0
    ]
    res = pc.PanelJohansen(values, deterministic=case).fit(reps=19)
    for i, row in res.entity_results.iterrows():
        own = values[np.isfinite(values[:, i, 0]), i]
        alone = pc.Johansen(own, deterministic=case).fit(inference="asymptotic")
        assert_allclose(row.filter(like="trace"), alone.to_frame()["statistic"][:3])


def test_it_selects_the_rank_and_refuses_other_input():
    y, x = Design(0.3, 2, drift=True)(np.random.default_rng(0), 10, 80)
    selection = pc.PanelJohansen(np.dstack([y, x])).fit(reps=199).select_rank(0.01)
    assert (selection.rank, selection.to_dict()["n_trends"]) == (1, 2)
    with pytest.raises(ValueError, match="collinear.*'y3'"):
        pc.PanelJohansen(np.dstack([y, x[..., 0], y - x[..., 0]]))
    data = pc.datasets.load_penn_world_table()
    for formula in ("rgdpna ~ emp", "rgdpna"):
        with pytest.raises(pc.PanelDataError, match=r"y \+ x \+ z"):
            pc.PanelJohansen.from_formula(formula, data, "isocode", "year")


def test_every_rank_is_drawn_with_more_variables_than_entities():
    values = np.random.default_rng(0).normal(size=(50, 2, 4)).cumsum(axis=0)
    for inference in ("bootstrap", "simulation"):
        res = pc.PanelJohansen(values, lags=0).fit(inference=inference, reps=19)
        assert res.to_frame()["pvalue"].notna().sum() == 8
