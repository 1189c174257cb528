"""The options of MHDF, and the other tests of Harvey and Bates (2002)."""

import numpy as np
import pandas as pd
import pytest
from arch.unitroot import DFGLS
from numpy.testing import assert_allclose
from statsmodels.api import GLS, OLS
from statsmodels.tsa.api import adfuller, kpss

import panelcoint as pc
from benchmarks.designs import Design
from tests.helpers import (
    assert_size,
    quiet,
    reference,
    statistics,
    us_regions,
    walks,
    wide,
)

pytestmark = pytest.mark.filterwarnings("ignore::panelcoint.InitialConditionWarning")
SYSTEMS = [pc.MHDF, pc.MHDFGLS, pc.SarganBhargava, pc.NyblomHarvey]


def converging(levels, t=400):
    return (
        Design(root=0.7, factor=True)(np.random.default_rng(0), len(levels), t)[0]
        + levels
    )


@pytest.mark.parametrize(
    ("estimator", "steps"), [("one-step", 1), ("two-step", 2), ("iterated", 60)]
)
def test_estimators_equal_stacked_gls(estimator, steps):
    y = walks(30, 3)
    change, level, slope = np.diff(y, axis=0), y[:-1], 0.0
    for _ in range(steps):
        sigma = (change - slope * level).T @ (change - slope * level) / 28
        gls = GLS(change.ravel(), level.ravel(), np.kron(np.eye(29), sigma)).fit()
        slope = gls.params[0]
    ours = statistics(pc.MHDF(y, trend="n", lags=0, estimator=estimator))
    assert_allclose(
        ours, [slope / gls.normalized_cov_params.item() ** 0.5, 29 * slope], 1e-7
    )


@pytest.mark.parametrize("structure", ["all", "own"])
def test_one_series_gives_the_adf_coefficient_statistic_and_gap(structure):
    x = walks(90, ar=0.4)
    ols = quiet(adfuller, x, 2, "c", None, regresults=True)[-1].resols
    res = pc.MHDF(x, lags=2, lag_structure=structure).fit(reps=9)
    slope, first, second, constant = ols.params
    expected = [ols.tvalues[0], ols.nobs * slope / (1 - first - second)]
    assert_allclose(res.to_frame()["statistic"], expected)
    assert res.gaps.item() == pytest.approx(-constant / slope)
    assert res.test_intercepts(inference="asymptotic").statistic == pytest.approx(
        ols.tvalues[-1] ** 2
    )


def test_pooled_statistic_is_weighted_least_squares_even_with_few_periods():
    y = walks(12, 30)
    change = np.diff(y, axis=0)
    scale = np.sqrt((change**2).sum(axis=0) / 10)
    ols = OLS((change / scale).ravel(), (y[:-1] / scale).ravel()).fit()
    model = pc.MHDF(y, trend="n", pooled=True, estimator="one-step")
    assert statistics(model)["tau"] == pytest.approx(ols.tvalues[0] * ols.scale**0.5)


def test_own_lags_on_the_us_regions():
    res = pc.MHDF(
        us_regions(), benchmark="GL", trend="n", lags=4, lag_structure="own"
    ).fit(reps=9)
    assert res.statistic == pytest.approx(-2.973, rel=0.02)
    assert res.phi == pytest.approx(0.982, abs=0.003)
    assert "depends on the benchmark" in " ".join(res.summary().as_text().split())


def test_explosive_alternative_uses_the_other_tail():
    left, right = (
        pc.MHDF(wide(), alternative=side).fit(reps=99).pvalue
        for side in ("stationary", "explosive")
    )
    assert left + right == pytest.approx(1.01)


def test_gaps_and_intercept_tests_recover_the_truth():
    res = pc.MHDF(converging([0, 2, -1, 3]), contrast="mean").fit(reps=19)
    assert (np.abs(res.gaps - [-1, 1, -2, 2]) < 3 * res.gaps_se).all()
    frame = res.test_intercepts(inference="asymptotic").to_frame()
    assert (frame["pvalue"] < 1e-6).all()
    frame = (
        pc.MHDF(converging([5] * 4), benchmark=0)
        .fit(reps=19)
        .test_intercepts(inference="asymptotic")
        .to_frame()
    )
    assert frame["statistic"].iloc[0] == pytest.approx(
        frame["statistic"].iloc[1], rel=0.05
    )
    assert (frame["pvalue"] > 0.01).all()


@pytest.mark.parametrize(
    "options", [{}, {"contrast": "mean"}, {"lag_structure": "own"}]
)
def test_characteristics_explain_the_gaps(options):
    x = pd.DataFrame({"schooling": [0.0, 1, 2, 3, 5, 8]})
    y = converging(4 + 0.5 * x["schooling"].to_numpy())
    res = pc.MHDF(y, exog=x[::-1], lags=1, **options).fit(reps=19)
    effect, se = res.exog_effects.loc["schooling"]
    assert abs(effect - 0.5) < 3 * se < 0.1
    shifted = y + 7 - 2 * x["schooling"].to_numpy()
    for model in (pc.MHDF, pc.MHDFGLS):
        first, second = (
            model(z, exog=x, lags=1, **options).fit(reps=9) for z in (y, shifted)
        )
        assert first.statistic == pytest.approx(second.statistic)
    with pytest.raises(pc.PanelDataError, match="independent columns"):
        pc.MHDF(y, exog=x.assign(one=1.0), **options)


@pytest.mark.parametrize(("trend", "c_bar"), [("c", -7), ("ct", -13.5)])
@pytest.mark.parametrize("lags", [0, 3])
def test_one_series_equals_dfgls(trend, c_bar, lags):
    x = walks(90, ar=0.4)
    res = pc.MHDFGLS(x, trend=trend, c_bar=c_bar, lags=lags).fit(reps=9)
    assert res.statistic == pytest.approx(DFGLS(x, lags, trend).stat)


def test_sargan_bhargava_obeys_the_identities_of_appendix_a():
    y, t = walks(50, 3), 50
    for trend, mu in (("n", y), ("c", y - y[0])):
        steps = np.diff(mu, axis=0, prepend=0)
        sigma = steps.T @ steps / t
        ours = statistics(pc.SarganBhargava(y, trend=trend, lags=0)).item()
        assert ours == pytest.approx(np.trace(np.linalg.solve(sigma, mu.T @ mu)) / t**2)
    zeta = statistics(pc.SarganBhargava(y, trend="ct", lags=0)).item()
    lm = (
        pc.MHDFGLS(y, trend="ct", lags=0, estimator="one-step").fit(reps=9).statistic
        ** 2
    )
    assert lm * t / (t - 2) == pytest.approx(9 / (4 * zeta))


def test_sargan_bhargava_lags_correct_for_serial_correlation():
    plain = statistics(pc.SarganBhargava(walks(2000, 2), lags=0)).item()
    corrected = statistics(pc.SarganBhargava(walks(2000, 2, ar=0.6), lags=1)).item()
    assert corrected == pytest.approx(plain, rel=0.1)


@pytest.mark.parametrize("model", [pc.MHDFGLS, pc.SarganBhargava])
def test_a_distant_start_warns(model):
    y = converging([0] * 3, 100)
    assert "equilibrium" not in model(y).fit(reps=9).summary().as_text()
    with pytest.warns(pc.InitialConditionWarning, match="MHDF"):
        model(y + 20 * 0.8 ** np.arange(100)[:, None] * [1, -1, 2]).fit(reps=9)


@pytest.mark.parametrize("trend", ["c", "ct"])
def test_one_series_equals_kpss(trend):
    x = walks(90, ar=0.4)
    ours = statistics(pc.NyblomHarvey(x, trend=trend, bandwidth=5)).item()
    assert ours == pytest.approx(quiet(kpss, x, trend, 5)[0])


def test_identical_trends_equals_a_hac_test_of_the_mean():
    x = converging([0.3])
    hac = OLS(x, np.ones(400)).fit(cov_type="HAC", cov_kwds={"maxlags": 5})
    test = pc.NyblomHarvey(x, bandwidth=5).fit(reps=9).test_identical_trends()
    assert test.pvalue == pytest.approx(hac.pvalues[0])


def test_us_and_japan_are_not_stable():
    data = reference("published/us_japan_log_gdp.csv", index_col=0)
    ours = [
        statistics(pc.NyblomHarvey(data, benchmark="USA", bandwidth=b)).item()
        for b in (4, 8)
    ]
    assert_allclose(ours, [2.66, 1.53], rtol=0.02)


@pytest.mark.parametrize("model", SYSTEMS)
@pytest.mark.parametrize("options", [{}, {"trend": "ct"}, {"n_components": 2}])
def test_contrasts_do_not_matter(model, options):
    options = options | ({"bandwidth": 3} if model is pc.NyblomHarvey else {"lags": 2})
    matrix = [[1, 1, -2, 0], [0, 3, 0, -3], [1, 0, 0, -1]]
    first, *others = (
        model(wide(ar=0.3), **choice, **options).fit(reps=19).to_frame()
        for choice in ({"contrast": "mean"}, {"benchmark": "s01"}, {"contrast": matrix})
    )
    for other in others:
        assert_allclose(other, first, rtol=1e-6)


def test_collinear_series_are_harmless():
    data = wide()
    res = pc.MHDF(data.assign(extra=data["s00"] - data["s02"]), lags=1).fit(reps=9)
    assert res.n_components == 4
    assert res.statistic == pytest.approx(statistics(pc.MHDF(data, lags=1))["tau"])


@pytest.mark.parametrize("model", SYSTEMS)
@pytest.mark.parametrize("years", [81, 30])
def test_the_48_states_run_by_default(model, years):
    states = np.log(
        pc.datasets.load_us_state_income().pivot_table("income", "year", "state")
    )
    res = model(states[-years:], contrast="mean").fit(reps=39)
    assert res.reps == 39 and len(res.plot_gaps().axes[0].lines) >= 48
    if years == 30:
        assert res.n_components <= 7 and np.isnan(res.pvalue_asymptotic)
        with pytest.raises(pc.InfeasibleTestError, match="no limiting distribution"):
            res.model.fit(inference="asymptotic")


@pytest.mark.parametrize("model", SYSTEMS)
@pytest.mark.slow
def test_size(model):
    design = (
        Design(root=0.5)
        if model is pc.NyblomHarvey
        else Design(ar=(0, 0.5), factor=True)
    )
    assert_size(model, design, 3, 60)


def test_the_limit_of_mhdf_gls_with_a_trend():
    def critical(n, c_bar):
        model = pc.MHDFGLS(walks(60, n), trend="ct", c_bar=c_bar, lags=0)
        return model.fit(inference="asymptotic").critical_values

    # Elliott, Rothenberg and Stock (1996), Table 1C.
    assert_allclose(critical(1, -13.5), [-3.48, -2.89, -2.57], atol=0.08)
    # At zero the walks are bridges, and the statistic a function of their squares.
    squares = pc.distributions.cramer_von_mises(5, 1).ppf([0.01, 0.05, 0.1])
    assert_allclose(critical(5, 0), -2.5 / np.sqrt(squares), atol=0.02)
    assert_allclose(critical(1, -13), critical(1, -13.5), atol=0.08)
