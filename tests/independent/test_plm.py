"""The standard panel tests against R's plm, on the bundled data."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import panelcoint as pc
from benchmarks.peer_figures.samples import panel, wide
from tests.helpers import data_of
from tests.independent.recorded import each_case, each_row

FISHER = ["chi_squared", "inverse_normal", "logit", "modified_chi_squared"]
# MacKinnon's (1994) polynomials turn back past these t-statistics. plm follows them
# there and we hold the last value. Where a p-value rounds to one, plm is infinite.
ON_THE_SURFACE = (
    "max_pvalue < 1 and "
    "(trend == 'n' or trend == 'c' and max_t < 2.74 or trend == 'ct' and max_t < 0.7)"
)
# His surfaces of 1994 and 1996 part in the tails.
OFF_THE_TAILS = "min_pvalue > 0.001 and max_pvalue < 0.97"


def assert_equals_plm(model, row):
    res = model.fit(inference="asymptotic")
    assert_allclose([res.statistic, res.pvalue], [row.statistic, row.pvalue], 0, 1e-6)


@each_row("plm_ips", "sample trend lags")
def test_im_pesaran_shin(row):
    model = pc.ImPesaranShin(wide(row.sample), trend=row.trend, lags=row.lags)
    assert_equals_plm(model, row)


@each_row("plm_levinlin", "sample trend lags")
def test_levin_lin_chu(row):
    options = {"trend": row.trend, "lags": row.lags, "convention": "plm"}
    assert_equals_plm(pc.LevinLinChu(wide(row.sample), **options), row)


@each_row("plm_hadri", "sample trend heteroskedastic")
def test_hadri(row):
    options = {"trend": row.trend, "heteroskedastic": row.heteroskedastic}
    assert_equals_plm(pc.Hadri(wide(row.sample), bandwidth=0, **options), row)


def fisher(row):
    model = pc.Fisher(wide(row.sample), trend=row.trend, lags=row.lags)
    ours = model.fit(inference="asymptotic").to_frame()["statistic"][FISHER]
    return ours.tolist(), [getattr(row, name) for name in FISHER]


@each_row("plm_fisher", "sample trend lags", f"mackinnon == 1994 and {ON_THE_SURFACE}")
def test_fisher_with_the_same_pvalues(row):
    assert_allclose(*fisher(row), rtol=0, atol=1e-6)


@each_row("plm_fisher", "sample trend lags", f"mackinnon == 1996 and {OFF_THE_TAILS}")
def test_fisher_with_plms_default_pvalues(row):
    ours, theirs = fisher(row)
    assert ours == pytest.approx(theirs, rel=0.01, abs=0.1)


@each_row("plm_cips", "sample trend lags truncated")
def test_cips(row):
    options = {"trend": row.trend, "lags": row.lags, "truncated": row.truncated}
    res = pc.CIPS(wide(row.sample), **options).fit(inference="simulation", reps=1)
    assert res.statistic == pytest.approx(row.statistic, abs=1e-6)


@each_row("plm_pcdtest", "sample formula residuals")
def test_cross_section_dependence(row):
    res = pc.CrossSectionDependence.from_formula(
        row.formula, panel(row.sample), residuals=row.residuals
    ).fit(inference="asymptotic")
    ours = res.to_frame()["statistic"][["cd", "lm", "scaled_lm"]]
    assert_allclose(ours, [row.cd, row.lm, row.scaled_lm], 0, 1e-6)
    if row.residuals == "within":
        corrected = res.to_frame().loc["bias_corrected_lm", "statistic"]
        assert corrected == pytest.approx(row.bias_corrected_lm, abs=1e-6)
    assert_allclose(
        [res.mean_correlation, res.mean_absolute_correlation],
        [row.mean_correlation, row.mean_absolute_correlation],
        0,
        1e-6,
    )


REGRESSIONS = {
    "static": "y ~ x + z",
    "lagged": "y ~ y.shift() + x",
    "error_correction": "y.diff() ~ I(y - x).shift() + y.diff().shift() + x.diff()",
}
MEAN_GROUPS = {
    "mg": (pc.MeanGroup, {}),
    "ccemg": (pc.CCE, {}),
    "ccep": (pc.CCE, {"method": "pooled"}),
}


def mean_group(estimator, formula, data):
    cls, options = MEAN_GROUPS[estimator]
    return cls.from_formula(formula, data, cov_type="asymptotic", **options).fit()


@each_case("plm_mean_groups", "sample regression estimator")
def test_mean_groups_with_lags_and_holes(rows):
    sample, regression, estimator = rows.iloc[0][["sample", "regression", "estimator"]]
    res = mean_group(estimator, REGRESSIONS[regression], panel(sample))
    assert_allclose(res.params, rows["estimate"], 0, 1e-6)
    # With unequal lengths, plm divides one factor of the pooled variance by the
    # shortest, and the other by the mean. Ours does not depend on such a choice.
    nobs = res.entity_results["nobs"]
    factor = nobs.mean() / nobs.min() if estimator == "ccep" else 1
    assert_allclose(res.bse * factor, rows["se"], 0, 1e-6)


@pytest.mark.parametrize(
    ("estimator", "estimates", "errors"),
    [
        ("mg", [-0.10489577, 0.52390178, 0.50039488], [849389, 2983073, 4024963]),
        ("ccemg", [-0.18342613, 0.44865954, 0.27729403], [1589157, 3801397, 5934199]),
        ("ccep", [-0.17086825, 0.51754339, 0.22719015], [1473386, 6460516, 6326842]),
    ],
)
def test_error_correction_of_house_prices(estimator, estimates, errors):
    """The regression of Holly, Pesaran and Yamagata (2010), as ``pmg`` and ``pcce`` of
    plm 2.6.7 give it. The errors are in units of 1e-8."""
    data = np.log(data_of("us_house_prices.csv")[["price", "income"]])
    data.columns = ["y", "x"]
    res = mean_group(estimator, REGRESSIONS["error_correction"], data)
    assert_allclose([res.params, res.bse], [estimates, np.divide(errors, 1e8)], 0, 1e-6)
