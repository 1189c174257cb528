"""Inference that holds when convergence is slow; the benchmarks have the study."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.api import OLS

import panelcoint as pc
from benchmarks.convergence_designs import Converging
from tests.helpers import assert_uniform, quiet, us_regions, walks


def panels(design, n, t, count):
    return [design(np.random.default_rng(seed), n, t) for seed in range(count)]


@pytest.mark.parametrize("name", ["test_intercepts", "test_absolute", "test_structure"])
@pytest.mark.slow
def test_restriction_tests_hold_their_size_where_chi_squared_does_not(name):
    tests = []
    for seed, (data, *_) in enumerate(panels(Converging(0.96, 4), 4, 40, 60)):
        if name == "test_intercepts":
            res = pc.MHDF(data, contrast="mean", lags=0).fit(inference="asymptotic")
        else:
            res = pc.ConvergenceVECM(data, structure="deviation", lags=0).fit()
        tests.append(getattr(res, name)(reps=19, rng=seed))
    assert_uniform([test.pvalue for test in tests])
    assert np.mean([test.pvalue_asymptotic < 0.05 for test in tests]) > 0.2
    alone = getattr(res, name)(inference="asymptotic")
    assert (alone.pvalue, alone.inference) == (
        tests[-1].pvalue_asymptotic,
        "asymptotic",
    )


@pytest.mark.slow
def test_intervals_cover_the_root_the_gap_and_the_forecast():
    held = []
    for seed, (data, later, _) in enumerate(panels(Converging(0.93, 10, 3), 1, 50, 70)):
        res, job = pc.GapECM(data, lags=0).fit(), {"reps": 49, "rng": seed}
        bounds = [
            res.median_unbiased(0.2, **job).conf_int().loc["phi"],
            quiet(res.gaps_conf_int, 0.2, **job).iloc[0],
            res.get_forecast(20, **job).conf_int(0.2).iloc[-1],
        ]
        truths = zip(bounds, [0.93, 3, later[-1, 0]], strict=True)
        held.append([lower <= x <= upper for (lower, upper), x in truths])
    for count in np.sum(held, axis=0):
        assert stats.binomtest(int(count), len(held), 0.8).pvalue > 1e-3


def test_the_bounds_of_one_gap_are_fiellers():
    gap = pd.Series(panels(Converging(0.8, 10, 3), 1, 80, 1)[0][0][:, 0])
    res = pc.GapECM(gap, lags=1).fit()
    bounds = res.gaps_conf_int(inference="asymptotic")
    design = pd.DataFrame({"c": 1, "y": gap.shift(), "lag": gap.diff().shift()})
    ols = OLS(gap.diff()[2:], design[2:]).fit()
    for bound in bounds.iloc[0]:
        assert abs(ols.t_test([1, bound, 0]).tvalue) == pytest.approx(1.959964)
    # One series in MHDF is the same regression, and gets the same draws.
    same = pc.MHDF(gap, lags=1).fit(inference="asymptotic")
    assert_allclose(same.gaps_conf_int(reps=99), res.gaps_conf_int(reps=99), 1e-6)
    ours, theirs = (x.median_unbiased(reps=99).to_frame() for x in (res, same))
    assert_allclose(ours, theirs, 1e-6)


@pytest.mark.parametrize("structure", ["unrestricted", "deviation", "homogeneous"])
def test_in_a_long_sample_the_bounds_are_those_of_the_delta_method(structure):
    data = panels(Converging(0.6, 1, 3), 3, 4000, 1)[0][0]
    res = pc.ConvergenceVECM(data, structure=structure, lags=1, benchmark=1).fit()
    expected = res.gaps.to_numpy()[:, None] + np.outer(res.gaps_se, [-1.96, 1.96])
    assert_allclose(res.gaps_conf_int(inference="asymptotic"), expected, atol=0.002)
    assert not res.cautions
    drawn, known = (
        res.get_forecast(5, inference=x, reps=39) for x in ("simulation", "asymptotic")
    )
    # The forecasts themselves differ by the noise that shrinkage takes out.
    distances = [
        x.gaps.conf_int() - np.tile(x.gaps.predicted_mean, 2) for x in (drawn, known)
    ]
    assert_allclose(*distances, atol=0.06)


@pytest.mark.parametrize("n", [1, 3])
def test_series_that_do_not_converge_get_a_caution_and_no_bounds(n):
    data = walks(60, n)
    res = (pc.GapECM(data) if n == 1 else pc.ConvergenceVECM(data)).fit()
    assert "root" in res.cautions[0] and "supposes" in res.summary().as_text()
    with pytest.warns(pc.UnboundedWarning, match="do not pin down"):
        assert np.isinf(res.gaps_conf_int(reps=99)).any(axis=None)


@pytest.mark.parametrize(
    "options",
    [
        {"trend": "ct"},
        {"trend": "n", "lags": 1},
        {"lag_structure": "own"},
        {"n_components": 2},
        {"pooled": True},
        {"exog": [1.0, 2, 4, 3, 0], "lags": 1},
        {"seasonal": 4},
    ],
    ids=str,
)
def test_the_root_of_every_kind_of_mhdf_is_corrected(options):
    data = panels(Converging(0.7, 3), 5, 150, 1)[0][0]
    res = pc.MHDF(data, contrast="mean", **options).fit(reps=1)
    found = res.median_unbiased(0.02, reps=99)
    lower, upper = found.conf_int().loc["phi"]
    assert res.phi - 0.01 < found.phi and lower < 0.7 < upper < lower + 0.35


def test_draws_are_the_same_in_two_processes_and_follow_the_units():
    data = panels(Converging(0.8, 5, 2), 3, 60, 1)[0][0]
    small, large = (
        pc.ConvergenceVECM(x, structure="homogeneous", absolute=True, lags=1).fit()
        for x in (data, 1000 * data + 5)
    )
    bands = small.get_forecast(4, reps=39).gaps.conf_int()
    assert_allclose(
        large.get_forecast(4, reps=39, n_jobs=2).gaps.conf_int(), 1000 * bands, 1e-4
    )


def test_the_correlations_of_harvey_and_bates():
    res = pc.MHDF(us_regions(), contrast="mean", lags=0).fit(inference="asymptotic")
    assert_allclose(
        res.correlation["GL"], [1, -0.37, 0.28, -0.48, -0.46, 0.16], atol=0.03
    )


def test_the_covariance_of_one_series_is_that_of_its_regression():
    gap = walks(50)
    variance = pc.GapECM(gap, lags=2).fit().diagnostics()["se"].item() ** 2
    found = pc.MHDF(gap, lags=2).fit(inference="asymptotic").covariance
    assert found.iloc[0, 0] == pytest.approx(variance)


@pytest.mark.slow
def test_speeds_that_differ_do_not_pass_for_intercepts():
    tests = [
        pc.MHDF(data, contrast="mean", lags=0)
        .fit(inference="asymptotic")
        .test_intercepts(reps=19, rng=seed)
        for seed, (data, *_) in enumerate(
            panels(Converging(0.9, 30, speeds=0.8), 6, 50, 40)
        )
    ]
    rejected = sum(test.pvalue <= 0.05 for test in tests)
    assert stats.binomtest(rejected, len(tests), 0.05, "greater").pvalue > 1e-3
    assert np.mean([test.pvalue_asymptotic < 0.05 for test in tests]) > 0.5


def test_the_test_of_the_intercepts_does_not_depend_on_the_benchmark():
    data = panels(Converging(0.9, 8, 1, speeds=0.8), 4, 50, 1)[0][0]
    first, *others = (
        pc.MHDF(data, lags=1, **x).fit(reps=1).test_intercepts(reps=99).to_frame()
        for x in ({"contrast": "mean"}, {"benchmark": 2}, {"contrast": "adjacent"})
    )
    for other in others:
        assert_allclose(other, first, 1e-5)


def test_one_series_has_the_same_bounds_in_adf_sur():
    gap = panels(Converging(0.8, 10, 3), 1, 80, 1)[0][0]
    res = pc.ADFSUR(gap, lags=1).fit(reps=1)
    expected = pc.GapECM(gap, lags=1).fit().gaps_conf_int(reps=99)
    # Its variance has another divisor, which the draws' critical value undoes.
    assert_allclose(res.gaps_conf_int(reps=99), expected, atol=0.05)


@pytest.mark.parametrize("restricted", [False, True])
def test_in_a_long_sample_adf_sur_has_the_bounds_of_the_delta_method(restricted):
    data, _, gaps = panels(Converging(0.6, 1, 3), 3, 4000, 1)[0]
    res = pc.ADFSUR(data, contrast="mean", lags=1, restricted=restricted).fit(reps=1)
    expected = res.gaps.to_numpy()[:, None] + np.outer(res.gaps_se, [-1.96, 1.96])
    assert_allclose(res.gaps_conf_int(inference="asymptotic"), expected, atol=0.002)
    lower, upper = res.gaps_conf_int(0.01, reps=199).to_numpy().T
    assert ((lower < gaps) & (gaps < upper) & (upper < lower + 0.3)).all()


def test_the_gls_test_corrects_the_same_root_as_mhdf():
    data = panels(Converging(0.8, 1), 4, 80, 1)[0][0]
    gls, plain = (x(data, lags=1).fit(reps=1) for x in (pc.MHDFGLS, pc.MHDF))
    found, expected = (x.median_unbiased(reps=99).to_frame() for x in (gls, plain))
    assert found.loc["phi", "gls"] == gls.phi != plain.phi
    assert_allclose(found.iloc[:, 1:], expected.iloc[:, 1:])


def test_restricted_intercepts_of_gaps_to_a_benchmark_get_a_caution():
    def cautions(**contrast):
        model = pc.ADFSUR(us_regions(), restricted=True, **contrast)
        return " ".join(model.fit(reps=19).cautions)

    assert "sum to zero" in cautions(benchmark="FW")
    assert "sum to zero" not in cautions(contrast="mean")


def test_a_fixed_gap_cannot_be_tested():
    gap = us_regions()["PL"] - us_regions()["FW"]
    model = pc.GapUC(gap, order=1, cycle=False, irregular=False)
    with pytest.raises(pc.InfeasibleTestError, match="gap is fixed"):
        model.fit_constrained({"gap": -0.2}).test_absolute()


def test_a_plot_of_gaps_leaves_the_benchmark_out():
    res = pc.ConvergenceVECM(us_regions(), benchmark="FW", lags=1).fit()
    figure = res.plot_forecast(gaps=True, inference="asymptotic")
    titles = {ax.get_title() for ax in figure.axes} - {""}
    assert titles == set(us_regions()) - {"FW"}


def test_characteristics_by_period_are_refused():
    by_period = pd.Series(np.arange(8.0), pd.period_range("2000", periods=8, freq="Y"))
    with pytest.raises(pc.PanelDataError, match="one entry for each entity"):
        pc.BetaConvergence(us_regions(), exog=by_period)
