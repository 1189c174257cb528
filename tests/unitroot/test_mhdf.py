import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.adfvalues import mackinnoncrit
from statsmodels.tsa.api import adfuller

import panelcoint as pc
from panelcoint.unitroot._mhdf_limits import MHDF_LIMITS
from tests.helpers import quiet, statistics, us_regions, walks, wide


@pytest.mark.parametrize("trend", ["n", "c", "ct"])
@pytest.mark.parametrize("lags", [0, 1, 2, 4, "aic", "bic", "t-stat"])
def test_one_series_equals_adfuller(trend, lags):
    x = walks(80, ar=0.4)
    rule = isinstance(lags, str)
    res = pc.MHDF(x, trend=trend, lags=lags, max_lags=5 if rule else None).fit(reps=9)
    expected = quiet(adfuller, x, 5 if rule else lags, trend, lags if rule else None)
    assert res.statistic == pytest.approx(expected[0], rel=1e-9)
    assert res.lags == expected[2]
    assert res.pvalue_asymptotic == pytest.approx(expected[1], abs=0.012)


@pytest.mark.parametrize("lags", [2, "aic"])
def test_every_benchmark_and_contrast_agrees(lags):
    data = wide(ar=0.5)
    matrix = [[1, 1, -2, 0], [0, 3, 0, -3], [1, 0, 0, -1]]
    choices = [{"benchmark": label} for label in data] + [
        {"contrast": c}
        for c in ("adjacent", matrix, pd.DataFrame(matrix, None, data.columns))
    ]
    expected = pc.MHDF(data, contrast="mean", lags=lags).fit(reps=49)
    for choice in choices:
        res = pc.MHDF(data, lags=lags, **choice).fit(reps=49)
        assert_allclose(res.to_frame(), expected.to_frame(), rtol=1e-7)
        assert res.phi == pytest.approx(expected.phi)


def test_us_regions():
    res = pc.MHDF(us_regions(), contrast="mean", trend="n", lags=4).fit(reps=9)
    assert res.statistic == pytest.approx(-2.149, rel=0.02)
    assert res.phi == pytest.approx(0.9854, abs=0.003)
    assert res.phi**res.half_life == pytest.approx(0.5)
    with_constant = statistics(pc.MHDF(us_regions(), contrast="mean", lags=4))
    assert with_constant["tau"] == pytest.approx(-1.427, rel=0.02)


def test_limits_match_the_paper_and_mackinnon():
    ours = [pc.distributions.mhdf(n, "n").ppf(0.05) for n in (2, 5, 10, 20)]
    assert_allclose(ours, [-1.93, -1.87, -1.81, -1.75], atol=0.03)
    assert pc.distributions.mhdf(5, "n").ppf(0.01) == pytest.approx(-2.50, abs=0.04)
    assert pc.distributions.mhdf(5, "c").ppf(0.10) == pytest.approx(-4.02, abs=0.03)
    assert pc.distributions.mhdf(10, "c").ppf(0.05) == pytest.approx(-5.43, abs=0.03)
    for trend in ("n", "c", "ct"):
        ours = pc.distributions.mhdf(1, trend).ppf([0.01, 0.05, 0.1])
        assert_allclose(ours, mackinnoncrit(1, trend), atol=0.03)


def test_simulation_on_demand_agrees_with_the_table():
    fresh = MHDF_LIMITS.simulate("c", [3], 10_000).loc["c/tau/3", 0.0]
    assert fresh == pytest.approx(pc.distributions.mhdf(3).ppf(0.5), abs=0.04)


def test_finite_sample_critical_value_matches_table_two():
    model = pc.MHDF(walks(100, 5), trend="n", lags=0)
    res = model.fit(inference="simulation", reps=49_999)
    assert res.critical_values[0.05] == pytest.approx(-1.89, abs=0.03)


def test_explosive_root_has_no_half_life():
    x = 1.1 ** np.arange(50) + walks(50)
    assert pc.MHDF(x, lags=0).fit(reps=9).half_life == np.inf


def test_refusals():
    with pytest.raises(pc.PanelDataError, match="constant for 's01'"):
        pc.MHDF(wide().assign(s01=3.0))
    with pytest.raises(pc.InfeasibleTestError, match="lags=12 is too many.*60 periods"):
        pc.MHDF(wide(), lags=12)
