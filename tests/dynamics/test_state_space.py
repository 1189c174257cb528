import copy
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, stats
from statsmodels.tools.numdiff import approx_fprime
from statsmodels.tsa.api import UnobservedComponents
from statsmodels.tsa.statespace.initialization import Initialization
from statsmodels.tsa.statespace.mlemodel import MLEModel

import panelcoint as pc
from benchmarks.designs import autoregress
from panelcoint.dynamics._state_space._likelihood import Likelihood
from panelcoint.dynamics._state_space._search import first_guesses
from tests.helpers import reference, wide

REGIONS = np.log(
    pc.datasets.load_us_state_income().pivot_table("income", "year", "region")
)
PAIR = REGIONS.loc[1950:, ["Southeast", "Mideast"]]


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ("smooth", (False, True)),
        ("local-linear", (True, True)),
        ("random-walk", (True, False)),
    ],
)
def test_one_series_agrees_with_unobserved_components(ours, theirs):
    y = wide(n=1, ar=0.5).to_numpy()[:, 0].copy()
    y[[7, 30]] = np.nan
    values = {"slope": 0.05, "level": 0.3, "cycle": 0.5, "irregular": 0.2}
    values |= {"trend": 0.05, "damping": 0.8, "frequency": 0.6}
    model = pc.TrendCycle(y, trend_type=ours)
    start = [values[name.split(".")[-1]] for name in model.param_names]
    res = model.fit(start_params=start, maxiter=0)
    peer = UnobservedComponents(
        y,
        level=True,
        trend=True,
        stochastic_level=theirs[0],
        stochastic_trend=theirs[1],
        cycle=True,
        stochastic_cycle=True,
        damped_cycle=True,
        irregular=True,
        use_exact_diffuse=True,
    )
    # statsmodels starts the cycle diffuse; the paper starts it stationary.
    start = Initialization(4)
    start.set((0, 2), "diffuse")
    start.set((2, 4), "stationary")
    peer.ssm.initialization = start
    names = [x.replace("sigma2.", "").split(".")[0] for x in peer.param_names]
    expected = peer.smooth([values[name] for name in names])
    assert isinstance(model, MLEModel)
    assert res.llf == pytest.approx(expected.llf, abs=1e-4)
    assert_allclose(res.components["trend", 0], expected.level.smoothed, atol=1e-4)
    assert_allclose(
        res.components_se["cycle", 0] ** 2, expected.cycle.smoothed_cov, atol=1e-4
    )
    assert_allclose(
        res.get_forecast(5, inference="asymptotic").se_mean[0],
        expected.get_forecast(5).se_mean,
        1e-5,
    )
    assert_allclose(res.fittedvalues[0][2:], expected.fittedvalues[2:], atol=1e-4)
    assert_allclose(
        res.filtered_components["trend", 0], expected.level.filtered, atol=1e-4
    )
    assert (res.aic, res.bic) == pytest.approx((expected.aic, expected.bic), abs=1e-3)
    assert_allclose(
        res.test_serial_correlation()[..., 0],
        expected.test_serial_correlation(None)[..., 0],
        1e-3,
    )


def test_seasons_and_an_autoregression_agree_with_unobserved_components():
    y = wide(n=1).to_numpy()[:, 0] + np.resize([2.0, 0, -1, -1], 60)
    values = {"slope": 0.05, "seasonal": 0.1, "L1": 0.7, "L2": -0.3}
    values |= {"autoregressive": 0.5, "irregular": 0.2, "trend": 0.05, "ar": 0.5}
    model = pc.TrendCycle(y, seasonal=4, autoregressive=2)
    res = model.fit([values[x.split(".")[-1]] for x in model.param_names], maxiter=0)
    peer = UnobservedComponents(
        y, "smooth trend", seasonal=4, autoregressive=2, use_exact_diffuse=True
    )
    expected = peer.smooth([values[x.split(".")[-1]] for x in peer.param_names])
    assert res.llf == pytest.approx(expected.llf, abs=1e-4) and res.n_diffuse == 5
    for name in ("seasonal", "autoregressive"):
        assert_allclose(
            res.components[name, 0], getattr(expected, name).smoothed, atol=1e-4
        )
    assert_allclose(res.forecast(6)[0], expected.forecast(6), atol=1e-4)


def test_multivariate_likelihood_equals_a_direct_gaussian_density():
    """Eq. 4.9 and 4.10, stacked over time, with the first states projected out."""
    t, y = 14, wide(14, 2).set_axis(["a", "b"], axis=1)
    model = pc.ConvergenceUC(y, structure="benchmark", benchmark="b")
    values = {"phi": 0.9, "gap.a-b": 1.5, "damping": 0.8, "frequency": 0.7}
    sigma = {"slope": [[0.2, 0.05], [0.05, 0.1]], "cycle": [[1, -0.3], [-0.3, 0.6]]}
    sigma["irregular"] = [[0.3, 0.1], [0.1, 0.4]]
    for name, ((first, both), (_, second)) in sigma.items():
        values |= {f"sigma2.{name}.a": first, f"sigma2.{name}.b": second}
        values |= {f"cov.{name}.a.b": both, f"cov.{name}.b.a": both}
    phi = np.array([[0.9, 0.1], [0, 1]])
    step = np.block([[phi, np.eye(2)], [np.zeros((2, 2)), phi]])
    effects = np.vstack([np.linalg.matrix_power(step, s)[:2] for s in range(t)])
    covariance = np.kron(np.eye(t), sigma["irregular"])
    lags = np.arange(t)
    covariance += np.kron(
        linalg.toeplitz(0.8**lags * np.cos(0.7 * lags)) / 0.36, sigma["cycle"]
    )
    for s in range(1, t):
        response = np.vstack([np.zeros((2 * s, 2)), effects[: -2 * s, 2:]])
        covariance += response @ sigma["slope"] @ response.T
    rest = linalg.null_space(effects.T).T
    density = stats.multivariate_normal(cov=rest @ covariance @ rest.T)
    expected = density.logpdf(rest @ (y - [1.5, 0]).to_numpy().ravel())
    expected -= np.linalg.slogdet(2 * np.pi * effects.T @ effects)[1] / 2
    ours = model.loglike(np.array([values[name] for name in model.param_names]))
    assert ours == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(
    ("cls", "n", "options"),
    [
        (pc.TrendCycle, 3, {"trend_type": "local-linear"}),
        (pc.TrendCycle, 3, {"balanced_growth": True}),
        (pc.GapUC, 1, {"order": 1}),
        (pc.GapUC, 1, {"autoregressive": 2, "seasonal": 4}),
        (pc.ConvergenceUC, 2, {"order": 1, "smooth_trend": True}),
        (pc.ConvergenceUC, 3, {"structure": "mixed", "followers": ["s02"]}),
        (pc.ConvergenceUC, 3, {}),
        (pc.ConvergenceUC, 3, {"order": 1, "structure": "unrestricted"}),
        (pc.ConvergenceUC, 3, {"structure": "benchmark", "benchmark": "s01"}),
    ],
)
def test_score_agrees_with_finite_differences(cls, n, options):
    data = wide(40, n)
    data.iloc[[3, 20], 0] = data.iloc[9] = np.nan
    model = cls(data, **options)
    params = model._system.params_like(first_guesses(model._system)[1])
    expected = approx_fprime(params, model.loglike, 1e-4, centered=True).ravel()
    assert_allclose(model.score(params), expected, rtol=1e-3, atol=1e-3)


def test_us_and_japan():
    data = reference("published/us_japan_log_gdp.csv", index_col=0)
    res = pc.ConvergenceUC(
        data, structure="benchmark", benchmark="USA", absolute=True
    ).fit()
    assert_allclose([res.phi, res.cycle_damping], [0.968, 0.912], atol=0.003)
    assert res.cycle_period == pytest.approx(22.7, rel=0.02)


@pytest.mark.parametrize("order", [1, 2])
def test_order_and_units_change_nothing_and_forecasts_run_parallel(order):
    options = {"order": order, "autoregressive": 1}
    res = pc.ConvergenceUC(PAIR, **options).fit()
    other = pc.ConvergenceUC(1000 * PAIR.iloc[:, ::-1], **options).fit()
    assert other.phi == pytest.approx(res.phi, abs=1e-4)
    assert_allclose(
        other.entity_results[::-1] / [1000, 1000, 1], res.entity_results, atol=1e-3
    )
    far = res.forecast(3000, inference="asymptotic").iloc[-1]
    assert far.name == 5009
    assert_allclose(far - far.mean(), res.gaps, atol=1e-6)
    parts = res.components
    assert_allclose(
        parts["trend"] + parts["autoregressive"] + parts["irregular"], PAIR, atol=1e-6
    )
    rebuilt = parts["convergence"] + res.gaps + parts["common_trend"].to_numpy()
    assert_allclose(rebuilt, parts["trend"])
    assert len(res.plot_components().axes) == 4
    assert res.diagnostics().notna().all(axis=None)


def test_tiny_units_keep_the_likelihood():
    gap = PAIR["Southeast"] - PAIR["Mideast"]
    res, tiny = (pc.GapUC(scale * gap, cycle=False).fit() for scale in (1, 1e-9))
    assert tiny.llf == pytest.approx(res.llf + 58 * np.log(1e9))
    absolute = pc.GapUC(gap, cycle=False, absolute=True).fit()
    expected = 2 * (res.llf - absolute.llf)
    assert_allclose(
        [x.test_absolute(inference="asymptotic").statistic for x in (res, absolute)],
        expected,
        atol=1e-3,
    )


def test_a_zero_variance_is_a_boundary_and_other_errors_survive():
    y = wide(200, 1, ar=0.6)
    res = pc.TrendCycle(y, trend_type="random-walk", cycle=False).fit()
    assert res.at_boundary == ["sigma2.irregular"] and np.isnan(
        res.bse["sigma2.irregular"]
    )
    variance = y.diff().var().item()
    assert res.params["sigma2.level"] == pytest.approx(variance, rel=1e-4)
    assert res.bse["sigma2.level"] == pytest.approx(
        variance * (2 / 198) ** 0.5, rel=1e-3
    )


def test_a_fit_that_does_not_converge_says_so():
    model = pc.ConvergenceUC(PAIR)
    with pytest.warns(pc.ConvergenceWarning):
        res = model.fit(model.start_params, maxiter=1)
    assert not res.converged and "did not converge" in res.summary().as_text()


def test_temporal_contrast_equals_generalised_least_squares():
    y = wide(30, 1)["s00"] + 8
    model = pc.TrendCycle(y, trend_type="random-walk", cycle=False)
    res = model.fit(
        start_params=pd.Series({"sigma2.level": 0.5, "sigma2.irregular": 2}), maxiter=0
    )
    steps = np.diff(np.eye(30), axis=0)
    covariance = np.linalg.inv(
        np.eye(30) / 2 + steps.T @ (np.eye(29) - 1 / 29) @ steps / 0.5
    )
    trend, change = covariance @ y / 2, np.eye(30)[5] - np.eye(30)[20]
    expected = change @ trend / (change @ covariance @ change) ** 0.5
    assert res.test_narrowing(1955, 1970).statistic == pytest.approx(expected, rel=1e-4)
    assert res.test_final_gaps().statistic == pytest.approx(
        trend[-1] ** 2 / covariance[-1, -1], 1e-4
    )
    with pytest.raises(pc.PanelDataError, match="from 1950 to 1979"):
        res.test_narrowing(1900)


def test_balanced_growth_has_constant_gaps():
    res = pc.TrendCycle(PAIR, balanced_growth=True, cycle=False).fit()
    gap = res.components["trend"].diff(axis=1).iloc[:, 1]
    assert_allclose(gap, res.gaps.diff().iloc[1], atol=1e-6)


def test_tuple_labels():
    data = PAIR.set_axis(pd.MultiIndex.from_tuples([("a", 1), ("a", 2)]), axis=1)
    res = pc.ConvergenceUC(data, cycle=False).fit()
    assert list(res.components["trend"].columns) == [("a", 1), ("a", 2)]


def test_a_gap_that_overtakes_has_not_narrowed():
    noise = np.random.default_rng(0).normal(0, 0.01, 60)
    for ends, narrowed in (((-0.1, 0.5), False), ((-0.5, 0.1), True)):
        gap = pd.Series(np.linspace(*ends, 60) + noise, range(1950, 2010))
        test = pc.TrendCycle(gap, cycle=False).fit().test_narrowing(1950)
        assert test.pvalue == pytest.approx(0 if narrowed else 1, abs=1e-6)


def test_a_copied_model_has_the_same_likelihood_and_leaves_the_original():
    res = pc.GapUC(PAIR, benchmark="Mideast", cycle=False).fit()
    pickled = pickle.loads(pickle.dumps(res)).model
    start = res.model.start_params
    copies = [pickled, copy.copy(res.model), copy.deepcopy(res.model)]
    found = [model.loglike(start) for model in copies]
    assert res.model.ssm["transition"][0, 0] != start[0]
    assert_allclose(found, res.model.loglike(start))
    assert pickled.fit().llf == pytest.approx(res.llf)


def test_the_mixed_structure_and_the_smooth_trend_contain_their_special_cases():
    data, simple = wide(30, 3), {"cycle": False, "irregular": False, "order": 1}

    def loglike(model, **values):
        own = {x: 1.0 * x.startswith("sigma2.level") for x in model.param_names}
        return model.loglike(pd.Series(own | values)[model.param_names].to_numpy())

    def model(**options):
        return pc.ConvergenceUC(data, benchmark="s00", **simple, **options)

    # Eq. 5.5: s02 follows, at its own root, a trend with the weights 0.3 and 0.7.
    mixed = model(structure="mixed", followers=["s02"])
    weight = {"weight.s00": 0.3, "weight.s01": 0.7}
    pulls = {"s00.toward.s01": 0.07, "s01.toward.s00": 0.03}
    pulls |= {"s02.toward.s00": 0.06, "s02.toward.s01": 0.14}
    assert loglike(mixed, **weight, **{"phi": 0.9, "phi.s02": 0.8}) == pytest.approx(
        loglike(model(structure="unrestricted"), **pulls)
    )
    smooth, constant = model(smooth_trend=True).fit(), model().fit()
    assert smooth.llf >= constant.llf - 1e-6 and "sigma2.slope" in smooth.params
    assert mixed.fit().weights["s02"] == 0
    with pytest.raises(ValueError, match="go together"):
        model(structure="mixed")


def test_a_model_is_no_lower_than_one_nested_in_it():
    data = reference("published/us_japan_log_gdp.csv", index_col=0)[:100]
    options = {"structure": "unrestricted", "cycle": False, "irregular": False}
    top = pc.ConvergenceUC(data, **options).fit().llf
    for change in ({"absolute": True}, {"structure": "homogeneous"}):
        assert top >= pc.ConvergenceUC(data, **options | change).fit().llf - 1e-6


def test_two_cycles_make_a_rival_peak():
    rng, time = np.random.default_rng(0), np.arange(80)
    y = np.cos(0.5 * time) + 0.8 * np.cos(2 * time) + rng.normal(0, 1, 80)
    res = pc.TrendCycle(y, trend_type="random-walk").fit()
    found = sorted([res.params["frequency"], res.rival["frequency"]])
    assert_allclose(found, [0.5, 2], atol=0.05)
    assert res.model.loglike(res.rival.to_numpy()) == pytest.approx(res.rival_llf)
    assert res.llf - 2 < res.rival_llf < res.llf and "rival" in str(res)


def test_the_gaps_bounds_are_where_the_likelihood_ratio_is_critical():
    gap = 2 + autoregress(np.random.default_rng(0).normal(size=120), 0.6)
    model = pc.GapUC(gap, order=1, cycle=False)
    res = model.fit()
    for bound in res.gaps_conf_int(0.1, inference="asymptotic").iloc[0]:
        ratio = 2 * (res.llf - model.fit_constrained({"gap": bound}).llf)
        assert ratio == pytest.approx(stats.chi2.isf(0.1, 1), abs=0.05)
    assert not res.cautions
    walk = pc.GapUC(wide(n=1), order=1, cycle=False).fit()
    assert any("root" in x for x in walk.cautions)
    with pytest.warns(pc.UnboundedWarning, match="do not pin down"):
        assert np.isinf(walk.gaps_conf_int(reps=19)).all(axis=None)


def test_the_bands_of_a_random_walk_are_those_of_its_posterior():
    """With a flat prior on the standard deviation, the forecast is Student's t."""
    y = wide(12, 1)
    res = pc.TrendCycle(y, trend_type="random-walk", cycle=False, irregular=False).fit()
    sizes = np.linspace(0.05, 6, 2000)
    changes = np.diff(y["s00"])
    # In units of the changes the prior is standard normal.
    squares = ((changes - changes.mean()) ** 2).sum()
    logs = (
        -10 * np.log(sizes)
        - squares / 2 / sizes**2
        - 12 * sizes**2 / squares / 2 * 11 / 12
    )
    weights = np.exp(logs) / np.exp(logs).sum()
    forecast = res.get_forecast(3, reps=1500)
    width = (forecast.conf_int()["upper"] - forecast.predicted_mean).iloc[-1, 0]
    tail = weights @ stats.norm.sf(width / (sizes * (3 + 9 / 11) ** 0.5))
    assert tail == pytest.approx(0.025, abs=0.003)


def test_a_path_without_shocks_gets_a_caution_and_bands_that_allow_for_them():
    gap = 10 * 0.9 ** np.arange(40) + np.random.default_rng(1).normal(size=40)
    res = pc.GapUC(gap, order=1, cycle=False).fit()
    assert any("fixed path" in x for x in res.cautions)
    drawn, known = (
        res.get_forecast(20, inference=x, reps=99).trend_gaps.se_mean.iloc[-1, 0]
        for x in ("simulation", "asymptotic")
    )
    assert drawn > 0.2 > 10 * known


def test_bands_of_the_components_and_their_filtered_errors():
    gap = autoregress(np.random.default_rng(0).normal(size=80), 0.8)
    res = pc.GapUC(gap + np.random.default_rng(1).normal(size=80), cycle=False).fit()
    bands = res.components_conf_int(0.1)
    np.testing.assert_allclose(
        bands["upper"] - bands["lower"], 2 * 1.644854 * res.components_se, rtol=1e-6
    )
    # Later periods can only add to what is known, and after the last there are none.
    excess = (res.filtered_components_se - res.components_se)[2:]
    assert excess.min(axis=None) > -1e-8 < 0.01 < excess.max(axis=None)
    np.testing.assert_allclose(excess.iloc[-1], 0, atol=1e-8)


def test_the_information_of_a_long_sample_is_near_the_curvature():
    rng = np.random.default_rng(0)
    gap = autoregress(rng.normal(size=3000), 0.8) + rng.normal(size=3000)
    model = pc.GapUC(gap, order=1, cycle=False)
    params = model.fit().params.to_numpy()
    information = Likelihood(model._system).score(params[None], True).information[0]
    curvature = -model.hessian(params) * model.nobs
    np.testing.assert_allclose(information.diagonal(), curvature.diagonal(), rtol=0.35)
