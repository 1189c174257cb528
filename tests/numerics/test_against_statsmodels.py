import numpy as np
import pytest
from arch.covariance import kernel as arch_kernels
from numpy.testing import assert_allclose
from statsmodels.api import OLS
from statsmodels.stats.sandwich_covariance import S_hac_simple, weights_uniform
from statsmodels.tsa.api import VAR, adfuller

from panelcoint.numerics._adf import adf, error_correction
from panelcoint.numerics._lags import LagRule
from panelcoint.numerics._least_squares import least_squares
from panelcoint.numerics._linalg import cholesky, gram
from panelcoint.numerics._long_run import Kernel
from panelcoint.panel._spans import Spans
from tests.helpers import quiet, walks


@pytest.mark.parametrize("k", [1, 3, 14])
def test_least_squares_equals_ols(k):
    data = np.random.default_rng(0).standard_normal((2, 3, k + 1, 40))
    slopes, residuals = least_squares(data[..., :1, :], data[..., 1:, :])
    for at in np.ndindex(2, 3):
        ols = OLS(data[at][0], data[at][1:].T).fit()
        assert_allclose(slopes[at][0], ols.params, atol=1e-12)
        assert_allclose(residuals[at][0], ols.resid, atol=1e-12)


@pytest.mark.parametrize("k", [3, 14])
def test_one_singular_matrix_spares_the_rest(k):
    data = np.random.default_rng(0).standard_normal((2, k, 40))
    data[0, -1] = data[0, 0] - data[0, 1]
    factor = cholesky(gram(data))
    assert np.isnan(factor[0, -1, -1])
    assert_allclose(factor[1], np.linalg.cholesky(data[1] @ data[1].T))


@pytest.mark.parametrize("trend", ["n", "c", "ct"])
@pytest.mark.parametrize("criterion", [None, "aic", "bic", "t-stat"])
def test_adf_equals_adfuller_on_unequal_spans(trend, criterion):
    length = np.arange(30, 90, 3)
    spans = Spans(np.zeros(20, int), length)
    series = spans.clip(walks(87, 20, ar=0.35).T[:, None].copy())
    ceiling = np.arange(20) % 5 + 2
    fit = adf(series, trend, LagRule(ceiling, criterion), spans)
    assert len(set(fit.lags)) > 1
    for i in range(20):
        x = series[i, 0, : length[i]]
        t, _, lags, nobs = quiet(adfuller, x, ceiling[i], trend, criterion)[:4]
        assert (fit.lags[i], fit.nobs[i]) == (lags, nobs)
        assert fit.t[i] == pytest.approx(t, rel=1e-9)


@pytest.mark.parametrize("criterion", ["aic", "bic", "hqic"])
def test_system_lags_equal_var_order_selection(criterion):
    for seed in range(8):
        levels = walks(70, 2, seed=seed, ar=0.3)
        rule = LagRule(np.asarray(4), criterion)
        scores = VAR(levels).select_order(5, trend="c").ics[criterion]
        assert error_correction(levels.T, "c", rule).select() == np.argmin(scores[1:])


@pytest.mark.parametrize("bandwidth", [0, 4, 60])
def test_long_run_covariance_equals_s_hac_simple(bandwidth):
    x = np.diff(walks(200, 3, ar=0.5), axis=0)
    for name, options in (
        ("bartlett", {}),
        ("flat", {"weights_func": weights_uniform}),
    ):
        kernel = Kernel(name, np.asarray(bandwidth))
        expected = S_hac_simple(x, bandwidth, **options) / len(x)
        assert_allclose(kernel.covariance(x.T, len(x)).long_run, expected)
        positive = np.where(np.diag(expected) > 0, np.diag(expected), np.nan)
        assert_allclose(kernel.variance(x.T, len(x)).long_run, positive)


@pytest.mark.parametrize(
    ("name", "peer", "bandwidth"),
    [
        ("parzen", arch_kernels.Parzen, 5),
        # arch divides the lag by its bandwidth here, not by one more.
        ("quadratic-spectral", arch_kernels.QuadraticSpectral, 6),
    ],
)
def test_other_kernels_equal_arch(name, peer, bandwidth):
    x = np.diff(walks(120, 2, ar=0.5), axis=0)
    ours = Kernel(name, np.asarray(5)).covariance(x.T, len(x))
    assert_allclose(ours.long_run, peer(x, bandwidth, center=False).cov.long_run)


def test_automatic_bandwidth_follows_newey_and_west():
    x = np.diff(walks(151, 6, ar=0.6), axis=0).T
    expected = []
    for row in x:
        gamma = np.array([row[j:] @ row[: 150 - j] for j in range(5)])
        ratio = 2 * (np.arange(5) @ gamma) / (2 * gamma.sum() - gamma[0])
        expected.append(int(1.1447 * (ratio**2 * 150) ** (1 / 3)))
    assert Kernel("bartlett", None).variance(x, 150).bandwidth.tolist() == expected
