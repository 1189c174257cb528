"""The weighted and bias-corrected tests of dependence, and those of residuals."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import panelcoint as pc
from benchmarks.dependence_study import Plus, neighbours, remaining_factor
from benchmarks.slope_designs import Factors
from panelcoint.numerics._correlations import Pairs
from tests.helpers import assert_uniform, long, quiet, reference

RNG = np.random.default_rng(0)
SERIES = RNG.normal(size=(40, 12)) + RNG.normal(size=(40, 1)) * RNG.uniform(0, 2, 12)
UPPER = np.triu_indices(12, 1)


def statistics(series, **options):
    res = pc.CrossSectionDependence(series, **options).fit(inference="asymptotic")
    return res.to_frame()["statistic"]


def test_the_weighted_test_and_its_enhancement_follow_their_formulas():
    rho, found = np.corrcoef(SERIES.T)[UPPER], statistics(SERIES)
    weights = Pairs(np.ones((12, 40), bool)).random_weights((SERIES - SERIES.mean(0)).T)
    # They are the products of thirty sets of signs, over the root of thirty.
    assert_allclose(np.diag(weights), 30**0.5)
    assert found["cdw"] == pytest.approx(np.sqrt(40 / 66) * weights[UPPER] @ rho)
    large = np.abs(rho) > 2 * np.sqrt(np.log(12) / 40)
    assert 0 < large.sum() < 66
    assert found["cdw_plus"] - found["cdw"] == pytest.approx(np.abs(rho[large]).sum())


def test_the_random_signs_follow_the_entities_whatever_their_order_and_units():
    other = SERIES[:, ::-1] * np.arange(1, 13) + 7
    assert_allclose(statistics(other, n_factors=0), statistics(SERIES, n_factors=0))


@pytest.mark.parametrize(("periods", "count"), [(40, 1), (40, 3), (9, 2)])
def test_cd_star_follows_its_formula(periods, count):
    centred = SERIES[:periods] - SERIES[:periods].mean(axis=0)
    loadings = np.linalg.svd(centred)[2][:count].T * 12**0.5
    left = centred - centred @ loadings @ loadings.T / 12
    sigma = left.std(axis=0)
    phi = (loadings / sigma[:, None]).mean(axis=0)
    theta = 1 - np.mean((1 - sigma * (loadings @ phi)) ** 2)
    cd = np.sqrt(periods / 66) * np.corrcoef(left.T)[UPPER].sum()
    expected = (cd + np.sqrt(periods / 2) * theta) / (1 - theta)
    assert statistics(SERIES[:periods], n_factors=count)["cd_star"] == pytest.approx(
        expected
    )


def test_the_arithmetic_of_csdm_and_xtcd2():
    data = reference("methods/data/pwt8_growth.csv")
    data = data[data["id"].isin(data["id"].unique()[:15]) & (data["year"] >= 1970)]
    formula = "log_rgdpo ~ log_hc + log_ck + log_ngd"
    res = pc.CCE.from_formula(formula, data, "id", "year", cov_type="asymptotic").fit()
    wide = res.resid.unstack(0)
    found = statistics(wide / wide.std(), n_factors=4)
    assert found["cd"] == pytest.approx(-2.6758, abs=5e-5)
    assert found["cd_star"] == pytest.approx(-2.83002807424)
    assert found["cdw_plus"] - found["cdw"] == pytest.approx(2.96142463436)


def test_cd_star_has_a_null_of_its_own_and_needs_a_balanced_panel():
    res = pc.CrossSectionDependence(SERIES).fit(reps=99)
    pvalues = res.to_frame()["pvalue"]
    assert pvalues["cd"] == pvalues["cdw_plus"] == 0.01 and pvalues["cd_star"] > 0.05
    ragged = pd.DataFrame(SERIES).mask(np.tri(40, 12, -35, bool)[::-1])
    res = pc.CrossSectionDependence(ragged).fit(reps=19)
    assert "cd_star" not in res.to_frame().index and "CD* is left out" in str(res)
    with pytest.raises(pc.PanelDataError, match='balanced panel. Use missing="trim"'):
        pc.CrossSectionDependence(ragged, n_factors=1)
    with pytest.raises(pc.InfeasibleTestError, match="n_factors=10 or less"):
        pc.CrossSectionDependence(SERIES, n_factors=11)


@pytest.mark.parametrize(
    ("cls", "formula", "options"),
    [
        (pc.MeanGroup, "y ~ x", {"time_effects": "demean"}),
        (pc.CCE, "y ~ y.shift() + x", {"cross_section_lags": 1, "method": "pooled"}),
        (pc.PanelFMOLS, "y ~ x", {"breaks": "estimate"}),
        (pc.PanelDOLS, "y ~ x", {"method": "pooled"}),
        (pc.PanelARDL, "y ~ x + z", {}),
        (pc.PanelARDL, "y ~ x", {"method": "dfe", "cross_section_lags": 1}),
    ],
)
def test_an_estimator_tests_the_residuals_that_it_reports(cls, formula, options):
    data = long(40, 6, unbalanced=True)
    model = cls.from_formula(
        formula, data, "id", "year", cov_type="asymptotic", **options
    )
    res = model.fit()
    frame = res.test_dependence(reps=19).to_frame()
    expected = statistics(res.resid).drop(["cdw", "cdw_plus"])
    assert_allclose(frame["statistic"][expected.index], expected, rtol=1e-6)
    wide = res.resid.unstack(0)
    before = wide.shift().where(wide.notna())
    shocks = wide - before * (wide * before).sum() / (before**2).sum()
    lm = statistics(shocks.dropna(how="all"))["scaled_lm"]
    assert frame.loc["shock_lm", "statistic"] == pytest.approx(lm)
    centred = "cross_section_lags" in options or "time_effects" in options
    assert np.isnan(frame.loc["cd", "pvalue"]) == centred
    assert ("CD of the residuals" in str(res)) != centred


def test_after_cce_only_what_the_averages_leave_counts_as_dependence():
    def fitted(errors):
        y, x = Plus(Factors(1), errors)(np.random.default_rng(0), 30, 60)
        return pc.CCE(y, x).fit(reps=39)

    clean = fitted(None)
    cd = clean.test_dependence(reps=39).to_frame().loc["cd"]
    assert cd["statistic"] < -3 and abs(cd["statistic"] - cd["if_independent"]) < 0.5
    assert clean.test_dependence(reps=39).pvalue > 0.05
    assert "Dependence p-value" in str(clean) and "are correlated" not in str(clean)
    for errors in (remaining_factor, lambda *x: 3 * neighbours(*x)):
        res = fitted(errors)
        assert res.test_dependence(reps=39).pvalue == 0.025
        assert "residuals are correlated" in str(res)


def test_one_entity_has_no_dependence_to_test():
    res = pc.PanelDOLS.from_formula("y ~ x", long(40, 1), "id", "year").fit(reps=19)
    assert "Dependence" not in str(res)
    with pytest.raises(pc.InfeasibleTestError, match="from 2 to 3,000 entities"):
        res.test_dependence()


@pytest.mark.slow
def test_the_size_after_cce():
    def pvalue(seed):
        model = pc.CCE(*Factors(1)(np.random.default_rng(seed), 12, 25))
        return quiet(model.fit, reps=19).test_dependence(reps=19, rng=seed).pvalue

    assert_uniform([pvalue(seed) for seed in range(100)])
