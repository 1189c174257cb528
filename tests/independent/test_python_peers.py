"""Against the Python packages westerlund and convergence-clubs, on the bundled data."""

import numpy as np
from numpy.testing import assert_allclose

import panelcoint as pc
from benchmarks.peer_figures.samples import panel, wide
from tests.independent.recorded import each_case, each_row


@each_row("westerlund", "sample formula trend lags leads")
def test_westerlund_raw_and_standardised(row):
    options = {x: getattr(row, x) for x in ("trend", "lags", "leads", "bandwidth")}
    model = pc.Westerlund.from_formula(row.formula, panel(row.sample), **options)
    frame = model.fit(inference="asymptotic").to_frame()
    assert_allclose(frame["raw"], [row.Gt, row.Ga, row.Pt, row.Pa], 0, 1e-6)
    assert_allclose(
        frame["statistic"], [row.z_Gt, row.z_Ga, row.z_Pt, row.z_Pa], 0, 1e-6
    )


@each_row("convergence_clubs_log_t", "sample hp_filter trim")
def test_log_t(row):
    res = pc.LogT(
        wide(row.sample), trim=row.trim, hp_filter=row.hp_filter or None
    ).fit()
    assert_allclose(
        [res.beta, res.beta_se, res.statistic], [row.beta, row.se, row.statistic], 1e-7
    )


@each_case("convergence_clubs", "sample hp_filter c_star")
def test_clubs_before_and_after_merging(rows):
    case = next(rows.itertuples())
    first = pc.ConvergenceClubs(
        wide(case.sample), hp_filter=case.hp_filter or None, c_star=case.c_star
    ).fit()
    for row in rows.itertuples():
        res = first if row.merge == "none" else first.merge(row.merge)
        members = res.membership.sort_index().fillna(0).tolist()
        assert members == [int(x) for x in row.membership.split()], row.merge
        expected = np.array(row.statistics.split(), float)
        assert_allclose(res.to_frame()["statistic"], expected, 1e-6)
