"""The state-space classes are statsmodels models, in the data's units."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.statespace.mlemodel import MLEModel

import panelcoint as pc
from panelcoint.dynamics._state_space._contract import RNG
from tests.helpers import wide

T, FACTOR = 30, 1e-3
AT_ESTIMATES = {"inference": "asymptotic"}
DATA = wide(T + 3, 2)
MODELS = {
    pc.TrendCycle: {},
    pc.GapUC: {"benchmark": "s01"},
    pc.ConvergenceUC: {"benchmark": "s01"},
}


def powers(model):
    """The power of the data's units that each parameter has."""
    kinds = [name.split(".")[0] for name in model.param_names]
    return np.array([{"sigma2": 2, "cov": 2, "gap": 1}.get(x, 0) for x in kinds])


def after(method, *args):
    """The forecast of a copy of the model on which a setting was changed."""

    def call(model, params, unit):
        other = model.clone(unit * DATA[:T])
        getattr(other, method)(*(x(other, unit) if callable(x) else x for x in args))
        return other.smooth(params, cov_type="none").forecast(2) / unit

    return call


def fixed(model, params, unit):
    with model.fix_params({model.param_names[-1]: params[-1]}):
        return model.smooth(params[:-1], cov_type="none").forecast(2) / unit


def drawn(model, params, unit):
    model.update(params)
    smoother = model.simulation_smoother(**{RNG: np.random.default_rng(0)})
    smoother.simulate()
    return smoother.simulated_state[:, -1] / unit


def calls(units, free):
    """Each method's answer, taken out of the data's units by what it should be in."""
    square = np.outer(units, units)
    return {
        "clone": lambda m, p, c: m.clone(c * DATA[3:]).smooth(p).forecast(2) / c,
        "filter": lambda m, p, c: m.filter(p, cov_type="none").fittedvalues[2:] / c,
        "smooth": lambda m, p, c: m.smooth(p).states.smoothed / c,
        "fit": lambda m, p, c: (
            m.fit(p, maxiter=5, disp=False).forecast(2, **AT_ESTIMATES) / c
        ),
        "fit_constrained": lambda m, p, c: (
            m.fit_constrained({"damping": 0.5}, maxiter=0).params / units
        ),
        "fix_params": fixed,
        "handle_params": lambda m, p, c: m.handle_params(p) / units,
        "update": lambda m, p, c: m.update(p) / units,
        "loglike": lambda m, p, c: (
            m.loglike(p) + (T * m.k_endog - m.k_diffuse_states) * np.log(c)
        ),
        "loglikeobs": lambda m, p, c: m.loglikeobs(p)[2:] + m.k_endog * np.log(c),
        "score": lambda m, p, c: m.score(p) * units,
        "score_obs": lambda m, p, c: m.score_obs(p) * units,
        "hessian": lambda m, p, c: m.hessian(p) * square,
        "opg_information_matrix": lambda m, p, c: m.opg_information_matrix(p) * square,
        "observed_information_matrix": lambda m, p, c: (
            m.observed_information_matrix(p) * square
        ),
        "simulate": lambda m, p, c: (
            m.simulate(p, 5, **{RNG: np.random.default_rng(0)}) / c
        ),
        "simulation_smoother": drawn,
        "impulse_responses": lambda m, p, c: (
            m.impulse_responses(p, 3, m.k_endog, orthogonalized=True) / c
        ),
        "prepare_data": lambda m, p, c: m.prepare_data()[0] / c,
        "transform_params": lambda m, p, c: m.transform_params(free) / units,
        "untransform_params": lambda m, p, c: m.untransform_params(p),
        "transform_jacobian": lambda m, p, c: (
            m.transform_jacobian(free) / units[:, None]
        ),
        "initialize": after("initialize"),
        "initialize_statespace": after("initialize_statespace"),
        "initialize_known": after(
            "initialize_known",
            lambda m, c: np.full(m.k_states, c),
            lambda m, c: c**2 * np.eye(m.k_states),
        ),
        "initialize_approximate_diffuse": after(
            "initialize_approximate_diffuse", lambda m, c: 1e6 * c**2
        ),
        "set_conserve_memory": after("set_conserve_memory", 0),
        "set_filter_method": after("set_filter_method", 1),
        "set_inversion_method": after("set_inversion_method", 9),
        "set_smoother_output": after("set_smoother_output", 31),
        "set_stability_method": after("set_stability_method", 1),
        "from_formula": lambda m, p, c: (
            m.from_formula("s00 + s01", c * DATA, **MODELS[type(m)]).endog / c
        ),
    }


@pytest.mark.filterwarnings("ignore::panelcoint.ConvergenceWarning")
@pytest.mark.parametrize("cls", MODELS)
def test_every_inherited_method_answers_in_the_units_of_the_data(cls):
    answers = []
    for unit in (1e3, 1e3 * FACTOR):
        model = cls(unit * DATA[:T], **MODELS[cls])
        free = model.untransform_params(model.start_params) + 0.1
        params, methods = (
            model.transform_params(free),
            calls(unit ** powers(model), free),
        )
        answers.append({x: call(model, params, unit) for x, call in methods.items()})
    for name in methods:
        large, small = (np.asarray(x[name], float) for x in answers)
        assert_allclose(large, small, atol=1e-4 * np.abs(small).max(), err_msg=name)
    assert answers[0]["clone"].index[0] == 1983
    # statsmodels leaves these two abstract, and a trend has no stationary start.
    for name in ("information", "predict"):
        with pytest.raises(NotImplementedError):
            getattr(model, name)(params)
    model.initialize_stationary()
    if cls is not pc.GapUC:
        with pytest.raises((ValueError, np.linalg.LinAlgError)):
            model.ssm.initialization(model=model.ssm)
    public = {
        x for x in dir(MLEModel) if callable(getattr(MLEModel, x)) and x[0] != "_"
    }
    assert public == {*methods, "information", "predict", "initialize_stationary"}


@pytest.fixture(scope="module")
def res():
    return pc.ConvergenceUC(DATA[:T], benchmark="s01", cycle=False).fit(disp=False)


def test_smooth_gives_what_fit_does(res):
    smoothed = res.model.smooth(res.params)
    assert (smoothed.llf, smoothed.aic) == pytest.approx((res.llf, res.aic))
    assert res.model.loglikeobs(res.params).sum() == pytest.approx(res.llf)
    assert_allclose(smoothed.forecast(3), res.forecast(3, **AT_ESTIMATES))
    assert_allclose(res.get_prediction(1952, 1979).predicted_mean, res.fittedvalues[2:])
    assert_allclose(res.fittedvalues[2:] + res.resid[2:], DATA[2:T])
    assert res.n_diffuse == 4 and "4 diffuse states" in " ".join(str(res).split())
    params = res.model.start_params
    assert_allclose(
        res.model.score_obs(params).sum(axis=0), res.model.score(params), 1e-5
    )
    assert_allclose(
        res.model.hessian(params), MLEModel.hessian(res.model, params), 1e-3, 1e-3
    )


def test_appended_periods_are_filtered_at_the_same_parameters(res):
    longer = res.append(DATA[T:].iloc[:, ::-1])
    assert_allclose(longer.params, res.params, atol=1e-9)
    assert_allclose(
        longer.fittedvalues.loc[1980], res.forecast(**AT_ESTIMATES).iloc[0], 1e-5
    )
    assert_allclose(
        longer.filtered_components[2:T], res.filtered_components[2:], atol=1e-4
    )
    dynamic = longer.get_prediction(1978, 1982, dynamic=1980).predicted_mean
    assert_allclose(dynamic[2:], res.forecast(3, **AT_ESTIMATES), 1e-5)
    # Parameters that were given are not averaged away.
    assert_allclose(longer.forecast(2), longer.forecast(2, **AT_ESTIMATES))
    assert res.append(DATA.to_numpy()[T : T + 1], refit=True).converged
    theirs = res.model.smooth(res.params).append(DATA[T:])
    assert theirs.llf == pytest.approx(longer.llf)
    with pytest.raises(pc.PanelDataError, match="go on from 1979"):
        res.append(DATA[T + 1 :])
    with pytest.raises(pc.PanelDataError, match="need the series 's00', 's01'"):
        res.append(DATA[T:].rename(columns={"s00": "other"}))


def test_simulations_have_the_forecasts_moments(res):
    paths = res.simulate(3, anchor="end", repetitions=2000)["s00"]
    forecast = res.get_forecast(3, inference="asymptotic")
    assert list(paths.index) == [1980, 1981, 1982]
    assert_allclose(paths.std(axis=1), forecast.se_mean["s00"], 0.06)
    assert_allclose(paths.mean(axis=1), forecast.predicted_mean["s00"], atol=0.2)
    assert_allclose(res.simulate(5).iloc[0], DATA.iloc[0], atol=1e-3)


def test_fixed_parameters_stay_and_the_others_are_at_their_best(res):
    model, held = (
        res.model,
        {"phi": 0.8, "sigma2.irregular.s00": 0.3, "weight.s00": 0.4},
    )
    held = {x if x in model.param_names else "weight.s01": v for x, v in held.items()}
    found = model.fit_constrained(held)
    assert_allclose(found.params[list(held)], list(held.values()))
    assert found.bse[list(held)].isna().all() and found.llf < res.llf
    assert found.aic == pytest.approx(-2 * found.llf + 2 * (len(res.params) - 3 + 4))
    free = found.params.drop([*held, *found.at_boundary]).index.str.startswith("gap")
    score = pd.Series(model.score(found.params.to_numpy()), model.param_names)
    assert free.any() and abs(score.filter(like="gap").item()) < 1e-2
    absolute = pc.ConvergenceUC(DATA[:T], benchmark="s01", cycle=False, absolute=True)
    zero = model.fit_constrained({"gap.s00-s01": 0.0})
    assert zero.llf == pytest.approx(absolute.fit().llf, abs=1e-3)
    assert model.fit(res.params, method="powell").llf == pytest.approx(
        res.llf, abs=1e-3
    )
