"""The log t regression of Phillips and Sul (2007), and its standard error."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.api import OLS, add_constant

import panelcoint as pc
from benchmarks.peer_figures.samples import wide
from tests.independent.plain import one_sided


@pytest.mark.parametrize("sample", ["world", "states", "recent_states"])
@pytest.mark.parametrize("trim", [0.2, 1 / 3])
def test_slope_and_standard_error(sample, trim):
    y = wide(sample).to_numpy()
    spread = np.mean((y / y.mean(axis=1, keepdims=True) - 1) ** 2, axis=1)
    first = round(trim * len(y))
    log_t = np.log(np.arange(first + 1, len(y) + 1))
    response = np.log(spread[0] / spread[first:]) - 2 * np.log(log_t)
    ols = OLS(response, add_constant(log_t)).fit()

    # Andrews's (1991) bandwidth for the quadratic spectral kernel, from an AR(1).
    u, n = ols.resid, len(log_t)
    rho = OLS(u[1:], u[:-1]).fit().params[0]
    width = 1.3221 * (4 * rho**2 / (1 - rho) ** 4 * n) ** 0.2
    # As in R's ConvergenceClubs, the autocovariances leave out the last residual.
    variance = u @ u / (n - 1) + 2 * one_sided(u[:-1], width - 1, "quadratic-spectral")
    beta, se = ols.params[1], np.sqrt(variance * ols.normalized_cov_params[1, 1])

    res = pc.LogT(y, trim=trim).fit()
    assert_allclose([res.beta, res.beta_se, res.statistic], [beta, se, beta / se], 1e-8)
    assert res.pvalue == pytest.approx(stats.norm.cdf(beta / se), rel=1e-5)
