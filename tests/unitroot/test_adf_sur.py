import numpy as np
import pandas as pd
import pytest
from linearmodels.system import SUR
from numpy.testing import assert_allclose
from scipy.linalg import helmert
from statsmodels.tsa.api import adfuller

import panelcoint as pc
from benchmarks import lopez_papell
from benchmarks.designs import Design
from benchmarks.peers import linearmodels_sur
from tests.helpers import assert_size, quiet, reference_path, wide


@pytest.mark.parametrize("restricted", [False, True])
def test_estimates_equal_linearmodels(restricted):
    data, lags = wide(80, ar=0.3), [2, 0, 1, 3]
    peer = linearmodels_sur(SUR, data, lags, restricted)
    res = pc.ADFSUR(data, lags=lags, restricted=restricted).fit(reps=9)
    for theirs, slope, constants, by_lag in (
        (peer.params, res.phi - 1, res.intercepts, res.lag_coefficients),
        (peer.std_errors, res.phi_se, res.intercepts_se, res.lag_coefficients_se),
    ):
        ours = [[slope, constants[s], *by_lag.loc[s].dropna()] for s in data]
        assert_allclose(np.concatenate(ours), theirs, rtol=1e-8)
    assert_allclose(res.gaps, res.intercepts / (1 - res.phi))


def test_lags_are_those_of_adfuller():
    data = wide(90, 8, ar=0.25)
    expected = [quiet(adfuller, data[name], 6, "c", "t-stat")[2] for name in data]
    assert pc.ADFSUR(data, max_lags=6).fit(reps=9).lags.tolist() == expected


@pytest.mark.parametrize("restricted", [False, True])
def test_a_singular_covariance_matrix_loses_no_information(restricted):
    data = wide(80)
    res = pc.ADFSUR(data, contrast="mean", lags=0, restricted=restricted).fit(reps=9)
    regular = pc.ADFSUR(data, contrast=helmert(4), lags=0).fit(reps=9)
    assert res.statistic == pytest.approx(regular.statistic, rel=1e-9)
    assert res.gaps.sum() == pytest.approx(0, abs=1e-9)


def test_euro_windows():
    reference_path("published")
    found = [
        lopez_papell.euro_model(lopez_papell.inflation()[group].loc[:end][-96:])
        .fit(reps=1)
        .phi
        for group, end in lopez_papell.TABLE_3
    ]
    assert_allclose(found, [0.943, 0.944, 0.918, 0.943, 0.952, 0.911], atol=0.01)


def test_the_papers_bootstrap_warns_and_differs():
    model = pc.ADFSUR(wide(ar=0.3), contrast="mean", restricted=True)
    with pytest.warns(pc.SizeWarning, match="rejects too often"):
        paper = model.fit(reps=99, demean_draws=False)
    default = model.fit(reps=99)
    assert paper.statistic == default.statistic
    assert not paper.null_distribution.equals(default.null_distribution)
    assert "too often" not in default.summary().as_text()


@pytest.mark.slow
def test_size_on_true_deviations():
    design = Design(factor=True, ar=(0, 0.5))
    assert_size(pc.ADFSUR, design, 4, 60, contrast="mean")


def test_too_many_series_point_to_mhdf():
    with pytest.raises(pc.InfeasibleTestError, match="MHDF with n_components"):
        pc.ADFSUR(wide(20, 20))


def test_median_unbiased_root_gives_the_observed_median_in_a_plain_simulation():
    rng = np.random.default_rng(0)
    x = Design(root=0.85)(rng, 1, 100)[0]
    res = pc.ADFSUR(x, lags=0).fit(reps=9)
    corrected = res.median_unbiased()
    (draws,) = Design(root=corrected.phi)(rng, 4000, 100)
    slopes = [np.polyfit(draw[:-1], draw[1:], 1)[0] for draw in draws.T]
    assert np.median(slopes) == pytest.approx(res.phi, abs=0.008)
    assert corrected.conf_int().loc["phi", "lower"] < res.phi
    pd.testing.assert_frame_equal(
        corrected.to_frame(), res.median_unbiased().to_frame()
    )


def test_an_upper_bound_of_one_gives_an_infinite_half_life():
    corrected = pc.ADFSUR(wide(), contrast="mean").fit(reps=9).median_unbiased(reps=199)
    assert corrected.conf_int()["upper"].tolist() == [1, np.inf]
    assert "inf" in corrected.summary().as_text()
