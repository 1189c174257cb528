"""One idea has one spelling, and sibling results have the same members."""

import inspect

import numpy as np
import pandas as pd
import pytest
from statsmodels.regression.linear_model import OLS
from statsmodels.tools.numdiff import approx_fprime
from statsmodels.tsa.ar_model import AutoReg

import panelcoint as pc
from tests.cases import CASES
from tests.helpers import long

pytestmark = pytest.mark.filterwarnings("ignore::panelcoint.PanelCointWarning")
DATA = long(40, 5)
RAGGED = DATA[(DATA["id"] != "s01") | (DATA["year"] > 1954)]
WIDE = DATA.pivot(index="year", columns="id", values="y")
ESTIMATORS = [pc.PanelFMOLS, pc.PanelDOLS, pc.PanelARDL, pc.MeanGroup, pc.CCE]


def regression(cls, data=DATA, **options):
    return cls.from_formula("y ~ x + z", data, "id", "year", **options)


@pytest.mark.parametrize("cls", ESTIMATORS)
def test_inference_in_fit_is_the_cov_type_of_the_model(cls):
    drawn, textbook = regression(cls), regression(cls, cov_type="asymptotic")
    for asked, model, same in [
        ("asymptotic", drawn, textbook),
        ("bootstrap", textbook, drawn),
    ]:
        res = model.fit(inference=asked, reps=19)
        assert res.inference == asked and res.model is model
        assert str(res.summary()) == str(same.fit(reps=19).summary())
    assert textbook.fit().inference == "asymptotic"
    with pytest.raises(ValueError, match="inference must be one of"):
        drawn.fit(inference="simulation")


@pytest.mark.parametrize("cls", [pc.GapECM, pc.ConvergenceVECM, pc.GapUC])
def test_models_of_convergence_take_only_textbook_inference(cls):
    model = cls(WIDE.iloc[:, :2], benchmark="s00")
    few = {"maxiter": 0} if cls is pc.GapUC else {}
    assert model.fit(inference="asymptotic", **few).inference == "asymptotic"
    with pytest.raises(ValueError, match="gaps_conf_int"):
        model.fit(inference="bootstrap")


@pytest.mark.parametrize(
    "cls, option, spellings",
    [
        (pc.PanelFMOLS, "method", ["group", "mg"]),
        (pc.PanelDOLS, "method", ["group", "mg"]),
        (pc.CCE, "method", ["group", "mg"]),
        (pc.PanelARDL, "method", ["group", "mg"]),
        (pc.Kao, "convention", ["kao", "paper"]),
        (pc.Pedroni, "convention", ["pedroni", "paper"]),
    ],
)
def test_other_spellings_mean_the_same(cls, option, spellings):
    fits = [
        regression(cls, **{option: x}).fit(inference="asymptotic") for x in spellings
    ]
    assert str(fits[0].summary()) == str(fits[1].summary())


@pytest.mark.parametrize(
    "data, options",
    [
        (DATA, {}),
        (RAGGED, {"trend": "ct", "leads": 1}),
        (DATA, {"trend": "n", "lags": 1}),
        (DATA, {"time_effects": "dummies"}),
        (DATA, {"breaks": [1970], "lags": 1, "leads": 2}),
        (RAGGED, {"breaks": [1975], "trend": "ct", "max_lags": 1}),
    ],
)
def test_westerlunds_regressions_give_its_figures(data, options):
    res = regression(pc.Westerlund, data, **options).fit(inference="simulation", reps=1)
    for label, row in res.entity_results.iterrows():
        fit = res.entity_fit(label)
        assert fit.params["level"] == pytest.approx(row["adjustment"])
        assert fit.tvalues["level"] == pytest.approx(row["t"])


@pytest.mark.parametrize("options", [{}, {"trend": "ct", "lags": [1, 2, 1, 2, 3]}])
def test_the_regressions_of_causality_give_its_wald_statistics(options):
    model = regression(pc.DumitrescuHurlin, RAGGED, causing=["x"], **options)
    res = model.fit(inference="asymptotic")
    for label, row in res.entity_results.iterrows():
        fit = res.entity_fit(label)
        tested = np.eye(len(fit.params))[fit.params.index.str.endswith(".x")]
        assert fit.f_test(tested).fvalue * len(tested) == pytest.approx(row["wald"])


def test_the_regressions_of_other_tests_give_their_figures():
    res = regression(pc.SlopeHomogeneity, RAGGED, averages=True)
    res = res.fit(inference="asymptotic")
    slope = res.entity_results.loc["s01", "slope[z]"]
    assert res.entity_fit("s01").params["z"] == pytest.approx(slope)
    ragged = RAGGED.set_index(["id", "year"])["y"]
    for model in (
        pc.PANIC(WIDE, trend="ct"),
        pc.Convergence(ragged),
        pc.Convergence(WIDE, benchmark="s00", breaks=[1970]),
    ):
        res = model.fit(inference="simulation", reps=19)
        found = [res.entity_fit(x).tvalues["level"] for x in res.entity_results.index]
        np.testing.assert_allclose(found, res.entity_results["t"])
        assert res.resid["s01"].equals(res.entity_fit("s01").resid)
        # A row with a break's pulse fits exactly, and is not counted.
        assert (res.resid.abs() > 1e-9).sum() == res.entity_results["nobs"].sum()


def test_kaos_residuals_and_root_are_those_of_least_squares():
    res = regression(pc.Kao, RAGGED).fit(inference="asymptotic")
    rows = RAGGED.set_index(["id", "year"]).sort_index()
    dummies = pd.get_dummies(rows.index.get_level_values("id"), dtype=float)
    within = OLS(rows["y"], np.c_[rows[["x", "z"]], dummies]).fit()
    np.testing.assert_allclose(res.resid, within.resid, atol=1e-9)
    root = OLS(res.resid, res.resid.groupby(level=0).shift(), missing="drop").fit()
    assert res.phi == pytest.approx(root.params.item())
    # Kao's variance has no correction for the degree of freedom.
    error = root.bse.item() * np.sqrt(root.df_resid / root.nobs)
    assert res.phi_se == pytest.approx(error)
    cce = regression(pc.CCECointegration).fit(inference="simulation", reps=1)
    rows = DATA.set_index(["id", "year"]).loc["s02"]
    left = rows["y"] - rows[["x", "z"]] @ cce.slopes
    np.testing.assert_allclose(cce.resid["s02"], left - left.mean(), atol=1e-9)


def test_estimators_report_their_lags():
    def fit(cls, **options):
        return regression(cls, **options).fit(inference="asymptotic")

    chosen = fit(pc.PanelDOLS)
    assert chosen.lags.tolist() == chosen.entity_results["lags"].tolist()
    fixed = fit(pc.PanelDOLS, lags=2, leads=1)
    assert (fixed.lags, fixed.leads) == (2, 1)
    assert fit(pc.PanelARDL, order=(3, 1)).lags == 2
    assert fit(pc.PanelFMOLS).lags is None and fit(pc.CCE).lags is None


def test_the_standard_error_of_one_series_root_is_that_of_least_squares():
    gap = WIDE["s01"] - WIDE["s00"]
    ols = OLS(gap, np.c_[gap.shift(), np.ones(len(gap))], missing="drop").fit()
    for res in (
        pc.MHDF(gap, lags=0).fit(inference="asymptotic"),
        pc.GapECM(gap, lags=0).fit(),
    ):
        assert res.phi_se == pytest.approx(ols.bse.iloc[0])


def test_the_standard_errors_of_derived_roots_follow_the_delta_method():
    beta = pc.BetaConvergence(WIDE + np.arange(5) * 40).fit(inference="asymptotic")
    slope = approx_fprime(np.r_[beta.beta], lambda b: (1 + 39 * b[0]) ** (1 / 39))
    assert beta.phi_se == pytest.approx(slope.item() * beta.beta_se, rel=1e-5)
    sigma = pc.SigmaConvergence(WIDE, lags=0).fit(inference="simulation", reps=1)
    fit = AutoReg(sigma.dispersion.to_numpy(), 1).fit()
    error = fit.bse[1] * np.sqrt(39 / 37) / (2 * np.sqrt(fit.params[1]))
    assert sigma.phi_se == pytest.approx(error)
    ht = pc.HarrisTzavalis(WIDE).fit(inference="asymptotic")
    assert (ht.phi - (1 - 3 / 40)) / ht.phi_se == pytest.approx(ht.statistic)


@pytest.mark.parametrize("structure", ["unrestricted", "homogeneous", "deviation"])
def test_the_standard_error_of_a_systems_root_follows_the_delta_method(structure):
    res = pc.ConvergenceVECM(WIDE.iloc[:, :3], structure=structure, lags=1).fit()

    def slowest(params):
        roots = np.linalg.eigvals(np.eye(3) + res._layout.unpack(params)[0])
        return np.abs(np.delete(roots, np.abs(roots - 1).argmin())).max()

    slope = approx_fprime(res.params.to_numpy(), slowest, centered=True)
    error = np.sqrt(slope @ res.cov_params().to_numpy() @ slope)
    assert res.phi_se == pytest.approx(error, rel=1e-4)


def test_state_space_roots_have_standard_errors_in_every_structure():
    income = pc.datasets.load_us_state_income()
    regions = np.log(income.pivot_table("income", "year", "region")).loc[1950:]
    three = regions[["Southeast", "Mideast", "Plains"]]
    simple = {"cycle": False, "irregular": False, "order": 1}
    pair = pc.ConvergenceUC(three.iloc[:, :2], structure="unrestricted", **simple).fit()
    pulls = pair.params.index[pair.params.index.str.contains("toward")]
    covariance = pair._fit.estimate.covariance
    at = pair.params.index.get_indexer(pulls)
    error = np.sqrt(covariance[np.ix_(at, at)].sum())
    assert pair.phi_se == pytest.approx(error, rel=1e-4)
    for options in ({"structure": "unrestricted"}, {"structure": "benchmark"}):
        model = pc.ConvergenceUC(three, benchmark="Mideast", **options, **simple)
        res = model.fit(maxiter=0)
        assert res.phi_se.index.equals(res.phi.index)


def public_functions():
    for module in (pc, pc.results, pc.datasets, pc.distributions):
        for item in map(vars(module).get, module.__all__):
            if inspect.isclass(item) and not issubclass(item, Exception):
                for name, method in inspect.getmembers(item, inspect.isroutine):
                    ours = getattr(method, "__module__", "") or ""
                    if ours.startswith("panelcoint") and not name.startswith("_"):
                        yield method
                if module is pc:
                    yield item
            elif inspect.isfunction(item):
                yield item


def test_signatures_keep_the_names_of_their_aliases():
    for function in public_functions():
        shown = str(inspect.signature(function))
        assert len(shown) < 700, function
        assert not any(x in shown for x in ("numpy.", "pandas.", "typing.")), function


def test_an_inherited_method_has_no_example_of_another_model():
    for cls in {case.cls for case in CASES}:
        for name in set(dir(cls)) - set(vars(cls)):
            method = getattr(cls, name, None)
            if str(getattr(method, "__module__", "")).startswith("panelcoint"):
                assert ">>>" not in (method.__doc__ or ""), (cls, name)
