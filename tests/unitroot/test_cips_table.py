"""Pesaran's critical values, beside the default p-value of CIPS."""

import numpy as np
import pytest

import panelcoint as pc
from tests.helpers import reference, walks
from tests.unitroot.test_panel_tests import TRENDS, peer_model


@pytest.mark.parametrize(
    ("n", "t", "options"),
    [
        (10, 30, {"trend": "n"}),
        (24, 41, {}),
        (15, 60, {"trend": "ct"}),
        (30, 16, {"truncated": True}),
        (20, 10, {}),
    ],
)
def test_the_table_agrees_with_simulation(n, t, options):
    model = pc.CIPS(walks(t, n), lags=0, **options)
    res = model.fit(inference="simulation", reps=3999)
    published = res.critical_values_published
    assert res.critical_values.tolist() == pytest.approx(published.tolist(), abs=0.05)
    table = res._evidence.limits[0]
    for level in (0.025, 0.075):
        quantile = res.null_distribution["cips"].quantile(level)
        assert table.cdf(quantile) == pytest.approx(level, abs=0.015)
    assert f"{published[0.05]:.2f} at 5%" in " ".join(str(res.summary()).split())
    limit = model.fit(inference="asymptotic")
    assert limit.critical_values.tolist() == pytest.approx(published.tolist())


def test_the_truncated_statistic_has_its_own_values_in_short_panels():
    plain, truncated = (
        pc.CIPS(walks(10, 20), lags=0, truncated=x).fit(reps=1) for x in (False, True)
    )
    assert plain.critical_values_published.tolist() == [-2.64, -2.33, -2.18]
    assert truncated.critical_values_published.tolist() == [-2.56, -2.29, -2.15]


def test_the_verdicts_are_those_of_plm_at_all_three_levels():
    """The p-values differ slightly, since plm interpolates the table in another way."""
    for row in reference("peers/plm_cipstest.csv").itertuples():
        options = {
            "trend": TRENDS[row.type],
            "lags": row.lags,
            "truncated": row.truncated,
        }
        res = peer_model(pc.CIPS, row.data, row.var, **options).fit(
            inference="asymptotic"
        )
        theirs = [row.pvalue <= 0.01, row.pvalue < 0.05, row.pvalue < 0.1]
        assert (res.statistic < res.critical_values).tolist() == theirs


def test_a_panel_below_the_table_is_told_what_to_use():
    res = pc.CIPS(walks(40, 8)).fit(reps=19)
    assert (
        np.isnan(res.pvalue_asymptotic) and res.critical_values_published.isna().all()
    )
    assert 'inference="simulation"' in str(res.summary())
