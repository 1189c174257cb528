"""Johansen's and Stock and Watson's tests."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.api import OLS
from statsmodels.tools.numdiff import approx_fprime
from statsmodels.tsa.api import VAR, VECM, adfuller

import panelcoint as pc
from benchmarks.designs import Ranked
from panelcoint.cointegration._johansen import _limit_statistics
from panelcoint.nulls._rank import fitted_at_rank, rank_process
from tests.helpers import assert_size, quiet, statistics, us_regions, walks, wide

RATES = pc.datasets.load_us_interest_rates().loc[:"1979-08"]
CASES = ["n", "ci", "co", "coli", "colo"]
both = pytest.mark.parametrize("model", [pc.Johansen, pc.StockWatson])


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("lags", [0, 1, 4])
def test_johansen_equals_the_likelihood_ratios_of_vecm(case, lags):
    fits = [
        VECM(RATES, k_ar_diff=lags, coint_rank=r, deterministic=case).fit()
        for r in range(4)
    ]
    llf = np.array([fit.llf for fit in fits])
    res = pc.Johansen(RATES, deterministic=case, lags=lags).fit(inference="asymptotic")
    expected = np.r_[2 * (llf[-1] - llf[:-1]), 2 * np.diff(llf)]
    assert_allclose(res.to_frame()["statistic"], expected, rtol=1e-8)
    impact = res.loadings.iloc[:, :2] @ res.cointegrating_vectors.iloc[:, :2].T
    vectors = np.vstack([fits[2].beta, fits[2].det_coef_coint])
    assert_allclose(impact, fits[2].alpha @ vectors.T, atol=1e-8)


def test_johansen_on_the_us_regions():
    model = pc.Johansen(us_regions(), contrast="mean", deterministic="n", lags=4)
    res = model.fit(reps=199)
    assert res.statistic == pytest.approx(84.0, abs=0.05)
    assert res.pvalue_asymptotic < 0.001 and res.pvalue > 0.1


def test_johansen_limits_match_published_values():
    # MacKinnon, Haug and Michelis (1999), as statsmodels holds them.
    from statsmodels.tsa.coint_tables import c_sja, c_sjt

    for order, case in enumerate(["n", "co", "colo"], start=-1):
        for n in (1, 2, 5, 12):
            for name, table in (("trace", c_sjt), ("max_eigenvalue", c_sja)):
                ours = pc.distributions.johansen(n, case, name).ppf([0.9, 0.95])
                assert_allclose(ours, table(n, order)[:2], rtol=0.02)


@pytest.mark.parametrize("case", CASES)
def test_the_bootstrap_model_gives_the_data_back(case):
    generator = rank_process(
        fitted_at_rank(RATES.to_numpy().T, case, 2, 1, None), np.eye(3), False
    )
    errors = VECM(RATES, k_ar_diff=2, coint_rank=1, deterministic=case).fit().resid
    generator = replace(generator, shocks=lambda rng, size: errors.T[None, None].copy())
    assert_allclose(generator(None, 1)[0, :, 0].T, RATES, atol=1e-6)


def test_stock_watson_on_the_interest_rates():
    found = [
        statistics(pc.StockWatson(RATES, k=k, m=1, lags=p)).item()
        for k in (3, 2)
        for p in (2, 4)
    ]
    options = {"k": 2, "method": "corrected", "kernel": "flat"}
    found += [
        statistics(pc.StockWatson(RATES, bandwidth=j, **options)).item() for j in (2, 4)
    ]
    assert_allclose(found, [-21.0, -17.8, -25.6, -21.5, -32.5, -36.0], rtol=0.02)


@both
def test_one_common_trend_and_its_vecm(model):
    res = model(
        RATES, lags=1, **({"deterministic": "ci"} if model is pc.Johansen else {})
    ).fit(resample="iid")
    selection = res.select_rank()
    assert (selection.rank, selection.n_trends) == (2, 1)
    assert selection.to_frame()["rejected"].tolist() == [True, True, False]
    expected = VECM(RATES, k_ar_diff=1, coint_rank=2, deterministic="ci").fit()
    assert selection.to_vecm().llf == pytest.approx(expected.llf)
    with pytest.raises(ValueError, match="reps="):
        res.select_rank(0.0001)


def test_to_vecm_at_rank_zero_with_integer_years():
    vecm = pc.Johansen(wide(n=2)).fit(reps=1999).to_vecm(0.001)
    assert vecm.coint_rank == 0 and vecm.predict(2).shape == (2, 2)


@pytest.mark.parametrize("source", ["differences", "residuals"])
def test_filter_follows_section_three_with_statsmodels(source):
    w = (RATES - RATES.mean()).to_numpy()
    shocks = (
        np.diff(w, axis=0)
        if source == "differences"
        else VAR(w).fit(1, trend="n").resid
    )
    p = np.argmin(VAR(shocks).select_order(4, trend="n").ics["aic"]) + 1
    coefficients = VAR(shocks).fit(p, trend="n").coefs
    zeta = w[p:] - sum(w[p - j - 1 : -j - 1] @ coefficients[j].T for j in range(p))
    roots = np.sort(np.linalg.eigvals(OLS(zeta[1:], zeta[:-1]).fit().params).real)[::-1]
    res = pc.StockWatson(RATES, filter_on=source).fit(inference="asymptotic")
    assert res.lags == p
    assert_allclose(res.eigenvalues["real"], roots)
    assert res.statistic == pytest.approx((len(zeta) - 1) * (roots[-1] - 1))


def test_one_series_gives_the_dickey_fuller_coefficient():
    x = walks(80)
    ols = quiet(adfuller, x, 0, "n", None, regresults=True)[-1].resols
    assert statistics(pc.StockWatson(x, trend="n", lags=0)).item() == pytest.approx(
        79 * ols.params[0]
    )


def test_components_notes_and_plots():
    res = pc.StockWatson(RATES, m=1, method="corrected").fit(reps=19)
    assert "only for m = k - 1" in res.summary().as_text()
    spreads = RATES @ res.cointegrating_vectors
    assert_allclose(spreads.var(), np.linalg.eigvalsh(RATES.cov())[:2])
    assert res.trends["trend 1"].corr(RATES["tb3ms"]) > 0.98
    assert len(res.plot_trends().axes[0].lines) == 3
    assert_allclose(
        res.plot_eigenvalues().axes[0].lines[0].get_ydata(), res.eigenvalues["real"]
    )
    first, second = (
        pc.StockWatson(x, k=2, standardize=True) for x in (RATES, RATES * [1, 50, 1])
    )
    assert_allclose(statistics(first), statistics(second))


@both
@pytest.mark.parametrize("scale", [1e12, 1e-12])
def test_units_do_not_matter(model, scale):
    first, second = (model(x).fit(reps=19).to_frame() for x in (RATES, scale * RATES))
    assert_allclose(first, second, rtol=1e-7)


@both
def test_fifteen_series_and_collinear_ones(model):
    assert model(wide(200, 15)).fit(reps=19).to_frame().notna().all(axis=None)
    data = wide()
    with pytest.raises(
        pc.InfeasibleTestError, match="'s00', 's02', 'sum' are identical or"
    ):
        model(data.assign(sum=data["s00"] + data["s02"] + 1))


@pytest.mark.parametrize(
    ("model", "options", "row"),
    [
        (pc.Johansen, {"rank": 1, "deterministic": "ci"}, "trace_1"),
        (pc.Johansen, {"rank": 1}, "trace_1"),
        (pc.StockWatson, {"k": 1}, "q_f"),
    ],
)
@pytest.mark.slow
def test_size_at_rank_one(model, options, row):
    assert_size(model, Ranked(1), 2, 100, rows=[row], **options)


@pytest.mark.parametrize("case", ["n", "ci", "co", "coli"])
def test_the_relations_at_the_selected_rank_and_their_errors(case):
    rates = pc.datasets.load_us_interest_rates().loc[:"1979-08"]
    model = pc.Johansen(rates, deterministic=case, lags=1)
    found = model.fit(inference="asymptotic").select_rank(0.2 if case == "n" else 0.05)
    peer = found.to_vecm()
    assert found.rank == 2
    assert_allclose(found.cointegrating_vectors[:3], peer.beta, atol=1e-9)
    assert_allclose(found.cointegrating_vectors[3:], peer.det_coef_coint)
    assert_allclose(found.loadings, peer.alpha)
    assert_allclose(found.loadings_se, peer.stderr_alpha)
    # With more than one free row, statsmodels puts its errors in the wrong places.
    errors = found.cointegrating_vectors_se[2:].to_numpy()
    assert_allclose(np.sort(errors, None), np.sort(peer.stderr_coint[2:], None))
    # Given the loadings, the vectors are a GLS regression on the lagged levels.
    y, ones = rates.to_numpy(), np.ones(len(rates) - 2)
    inside = {"ci": [ones], "coli": [ones.cumsum()]}.get(case, [])
    outside = np.column_stack([np.diff(y, axis=0)[:-1], *[ones] * ("co" in case)])
    levels = np.column_stack([y[1:-1, 2], *inside])
    levels -= outside @ np.linalg.lstsq(outside, levels, rcond=None)[0]
    design = np.kron(
        levels, np.linalg.solve(np.linalg.cholesky(peer.sigma_u), peer.alpha)
    )
    assert_allclose(errors.ravel() ** 2, np.linalg.inv(design.T @ design).diagonal())
    assert_allclose(found.trend_weights.T @ found.loadings, 0, atol=1e-12)
    assert_allclose(found.common_trends, y @ found.trend_weights)
    gradient = approx_fprime(
        peer.alpha.ravel("F"),
        lambda a: -np.linalg.solve(a.reshape(2, 3)[:, :2], a[2::3]),
    )
    variances = (gradient @ peer.cov_params_default[:6, :6] @ gradient.T).diagonal()
    assert_allclose(found.trend_weights_se[1][:2] ** 2, variances, 1e-4)


def test_other_ranks_are_drawn_when_needed_and_as_if_at_once():
    model = pc.Johansen(np.random.default_rng(0).normal(size=(60, 4)).cumsum(axis=0))
    lazy, eager = model.fit(reps=39), model.fit(reps=39, n_jobs=2)
    assert len(eager._evidence.draws._made) == 4
    assert lazy.select_rank(0.025).rank == 0
    pc.compare([lazy])
    assert len(lazy._evidence.draws._made) == 1
    copy = pickle.loads(pickle.dumps(lazy))
    for res in (lazy, copy):
        pd.testing.assert_frame_equal(res.to_frame(), eager.to_frame())
        pd.testing.assert_frame_equal(res.null_distribution, eager.null_distribution)
    assert list(lazy.null_distribution) == list(lazy.to_frame().index)


def test_the_summary_of_a_selection_shows_the_rank_and_its_relations():
    selection = pc.Johansen(RATES, lags=1).fit(inference="asymptotic").select_rank()
    text = " ".join(str(selection.summary()).split())
    assert "Conclusion at 5%: the rank is 2, which leaves 1 common trend." in text
    assert (
        f"{selection.loadings.iloc[0, 0]:.4f} {selection.loadings_se.iloc[0, 0]:.4f}"
        in text
    )


@pytest.mark.parametrize("case", ["n", "ci", "co", "coli", "colo"])
def test_the_functionals_give_the_tabulated_limits(case):
    walks = np.random.default_rng(0).normal(size=(2000, 2, 200)).cumsum(axis=-1)
    drawn = _limit_statistics(walks, case, [2])["trace/2"]
    assert np.median(drawn) == pytest.approx(
        pc.distributions.johansen(2, case).ppf(0.5), rel=0.05
    )
