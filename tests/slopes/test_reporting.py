"""What every estimator of slopes reports, and the hypotheses that it tests."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import panelcoint as pc
from tests.helpers import long

pytestmark = pytest.mark.filterwarnings("ignore::panelcoint.PanelCointWarning")
DATA = long(40, 6, unbalanced=True).set_index(["id", "year"])
# With a long run to estimate, no interval is unbounded.
DATA["y"] = DATA["x"] - DATA["z"] + np.random.default_rng(0).normal(size=len(DATA))
ESTIMATORS = [pc.PanelFMOLS, pc.PanelDOLS, pc.PanelARDL, pc.MeanGroup, pc.CCE]


def textbook(cls, data=DATA, formula="y ~ x + z", **options):
    return cls.from_formula(formula, data, cov_type="asymptotic", **options).fit()


@pytest.fixture(scope="module", params=ESTIMATORS)
def res(request):
    return request.param.from_formula("y ~ x + z", DATA).fit(reps=39)


def test_each_set_of_estimates_agrees_with_itself(res):
    plain = textbook(type(res.model))
    assert_allclose(res.textbook.to_frame(), plain.to_frame())
    assert_allclose(plain.corrected.to_frame(), plain.to_frame())
    assert_allclose(res.corrected.params, res.params_corrected)
    assert_allclose(res.corrected.conf_int(0.1), res.conf_int(0.1))
    for own in (res.textbook, res.corrected):
        assert_allclose(own.params / own.bse, own.tvalues)
        lower, upper = own.conf_int(0.2).to_numpy().T
        assert_allclose((lower + upper) / 2, own.params)
        assert list(own.pvalues <= 0.2) == list(lower * upper > 0)
    both = res.to_frame("both")
    assert both.shape == (2, 12) and both.columns.is_unique
    assert_allclose(both["corrected_pvalue"], res.pvalues)
    assert both.filter(like="textbook_").equals(res.to_frame("textbook"))


def test_one_restriction_agrees_with_the_interval(res):
    test = res.wald_test("x = 0.3")
    alone = res.test_value({"x": 0.3})
    assert test.pvalue == alone.pvalue and test.null_model is not None
    assert test.statistic == pytest.approx(alone.statistic**2)


def test_the_textbook_wald_test_is_that_of_statsmodels():
    own = DATA.loc[["s01"]]
    res = textbook(pc.PanelDOLS, own, lags=0, leads=0)
    for given in ("x + 2 * z = 1, x = z", ["x = 1"], ([[1, -1]], [2.0]), np.eye(2)):
        ols = res.entity_fit("s01")
        named = given
        if not isinstance(given, str | list):
            rows, values = given if isinstance(given, tuple) else (given, np.zeros(2))
            named = (np.pad(rows, [(0, 0), (0, len(ols.params) - 2)]), values)
        expected = ols.wald_test(named, use_f=False, scalar=True)
        found = res.wald_test(given)
        assert_allclose(
            [found.statistic, found.pvalue], [expected.statistic, expected.pvalue]
        )
    assert res.wald_test("x + 2 * z = 1, x = z").null_hypothesis == (
        "x + 2 * z = 1, and x - z = 0."
    )
    for given, words in [("w = 1", "cannot be read"), ("x = 1, x = 2", "contradict")]:
        with pytest.raises(ValueError, match=words):
            res.wald_test(given)


def test_the_fitted_values_and_the_residuals_add_up(res):
    assert_allclose(res.fittedvalues + res.resid, DATA["y"][res.resid.index])
    assert 0 < res.rsquared < 1 and res.to_dict()["rsquared"] == res.rsquared


@pytest.mark.parametrize("cls", [pc.MeanGroup, pc.CCE, pc.PanelARDL])
def test_the_fit_is_that_of_the_entities_regressions(cls):
    res = textbook(cls, **({"method": "mg"} if cls is pc.PanelARDL else {}))
    fits = [res.entity_fit(label) for label in res.entity_results.index]
    expected = 1 - sum(x.ssr for x in fits) / sum(x.centered_tss for x in fits)
    assert res.rsquared == pytest.approx(expected)


def test_leaving_one_out_is_fitting_without_it(res):
    table = res.leave_one_out()
    expected = textbook(type(res.model), DATA.drop("s03")).params
    assert_allclose(table.loc["s03", ["estimate[x]", "estimate[z]"]], expected)
    assert_allclose(table.loc["s03", ["change[x]", "change[z]"]], expected - res.params)


def test_leaving_one_out_keeps_the_others_own_options():
    lags = [0, 1, 2, 0, 1, 2]
    res = textbook(pc.PanelDOLS, lags=lags, leads=0, breaks={"s00": [1970]})
    expected = textbook(pc.PanelDOLS, DATA.drop("s00"), lags=lags[1:], leads=0)
    assert res.leave_one_out().iloc[0, 0] == pytest.approx(expected.params["x"])
    with pytest.raises(pc.InfeasibleTestError, match="at least 3 entities"):
        textbook(pc.CCE, DATA.loc[:"s02"]).leave_one_out()


@pytest.mark.parametrize(("peak", "turns"), [(0.0, True), (40.0, False)])
def test_a_significant_square_turns_only_inside_the_data(peak, turns):
    noise = np.random.default_rng(0).normal(size=len(DATA))
    data = DATA.assign(y=-0.1 * (DATA["x"] - peak) ** 2 + noise, square=DATA["x"] ** 2)
    res = textbook(pc.MeanGroup, data, "y ~ square + z + x")
    test = res.test_turning_point()
    assert res.pvalues["square"] < 0.01 and (test.pvalue < 0.05) == turns
    frame, top = test.to_frame(), DATA["x"].max()
    assert frame.iloc[0]["at"] == pytest.approx(
        -res.params["x"] / 2 / res.params["square"]
    )
    weights = np.array([2 * top, 0, 1])
    ratio = -(weights @ res.params) / np.sqrt(weights @ res.cov_params() @ weights)
    assert_allclose(frame.loc["upper end"][2:], [ratio, stats.norm.sf(ratio)])
    assert "inverted U" in test.null_hypothesis
    assert res.test_turning_point("x", bounds=(-99, 99)).pvalue < 0.05
    with pytest.raises(ValueError, match="'z' lacks a square"):
        res.test_turning_point("z")


def test_the_whole_table_has_the_figures_of_the_results():
    fits = [x.from_formula("y ~ x", DATA).fit(reps=39) for x in (pc.CCE, pc.PanelARDL)]
    table = pc.compare(fits, estimates="both", full=True)
    rows = {
        line.split(",")[0].strip('" '): line
        for line in table.as_csv(digits=3).splitlines()
    }
    cce, ardl = fits
    for name, figures in {
        "x": [cce.params["x"], cce.params_corrected["x"], ardl.params_corrected["x"]],
        "ec": [-ardl.speed],
        "Dependence p-value": [cce.test_dependence(reps=39).pvalue],
        "Hausman p-value": [ardl.test_homogeneity(reps=39).pvalue],
    }.items():
        assert all(f"{x:.3f}" in rows[name] for x in figures), name
    assert rows["Estimates"].count("textbook") == 2 and "1950 to" in rows["Sample"]
    assert "textbook_se" in table.to_frame()
    assert max(map(len, table.as_text().splitlines())) <= 80
    with pytest.raises(ValueError, match="estimators of slopes"):
        pc.compare([pc.Hadri(DATA["y"]).fit(reps=19)], full=True)


def test_the_dependence_of_a_dynamic_models_residuals_is_pesarans_statistic():
    res = textbook(pc.PanelARDL, long(40, 6).set_index(["id", "year"]))
    wide = res.resid.unstack(0)
    pairs = wide.corr().to_numpy()[np.triu_indices(6, 1)]
    expected = np.sqrt(len(wide) / len(pairs)) * pairs.sum()
    assert f"{expected:.2f}" in pc.compare([res], full=True).as_text()
