"""Mean groups and CCE with lags of y, in error correction form, and as CS-DL."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.api import OLS

import panelcoint as pc
from benchmarks.slope_designs import Dynamic
from tests.helpers import long

pytestmark = pytest.mark.filterwarnings("ignore::panelcoint.PanelCointWarning")
TEXTBOOK = {"cov_type": "asymptotic"}
BOTH_TERMS = ["I(x + 99)", "I((x + 99) ** 2).shift()"]


def adjusting(unbalanced=True):
    """y follows x with a long-run slope of one, at the speed 0.5."""
    data = long(45, 6, unbalanced).set_index(["id", "year"])
    noise = np.random.default_rng(1).normal(size=len(data))
    pull = (data["x"] + noise).groupby("id")
    return data.assign(y=pull.transform(lambda x: x.ewm(alpha=0.5).mean()))


def fit(formula, cls=pc.MeanGroup, data=None, **options):
    data = adjusting() if data is None else data
    return cls.from_formula(formula, data, **options).fit(reps=39)


def least_squares(data, terms):
    """Each entity's regression of y on the `terms`, a frame like the data."""
    terms = terms.assign(const=1.0).dropna()
    return {i: OLS(data["y"][own.index], own).fit() for i, own in terms.groupby("id")}


def shifted(frame, lags):
    own = frame.groupby("id")
    return pd.concat([own.shift(j).add_suffix(str(j)) for j in lags], axis=1)


@pytest.mark.parametrize("unbalanced", [False, True])
def test_dynamic_cce_equals_least_squares(unbalanced):
    data = adjusting(unbalanced)
    data = data.assign(last=data["y"].groupby("id").shift()).dropna()
    res = fit("y ~ last + x", pc.CCE, data, cross_section_lags=2, **TEXTBOOK)
    means = data[["y", "x"]].groupby("year").mean()
    means = pd.concat([means.shift(j).add_suffix(str(j)) for j in range(3)], axis=1)
    fits = least_squares(data, data[["last", "x"]].join(means))
    slopes = pd.DataFrame([x.params[["last", "x"]] for x in fits.values()])
    assert_allclose([res.params, res.bse], [slopes.mean(), slopes.sem()])
    assert_allclose(res.resid, pd.concat([x.resid for x in fits.values()]), atol=1e-9)
    assert_allclose(res.entity_fit("s01").bse[:2], fits["s01"].bse[:2])
    assert_allclose(res.entity_results.loc["s01", "se[x]"], fits["s01"].bse["x"])
    assert "Chudik and Pesaran" in str(res) and "biased" in res.cautions[-1]


def test_distributed_lags_equal_least_squares():
    data = adjusting()
    res = fit("y ~ x", pc.CCE, data, distributed_lags=2)
    means = data[["y", "x"]].groupby("year").transform("mean").add_prefix("mean.")
    changes = data[["x"]].groupby("id").diff()
    terms = [shifted(changes, range(2)), shifted(means[["mean.x"]], range(3))]
    fits = least_squares(data, data[["x"]].join([*terms, means["mean.y"]]))
    slopes = [x.params["x"] for x in fits.values()]
    assert_allclose(res.entity_results["slope[x]"], slopes)
    assert res.entity_fit("s02").ssr == pytest.approx(fits["s02"].ssr)
    assert "CS-DL" in str(res) and "CS-DL" in str(pc.compare([res, res.model.fit()]))


def test_levels_and_error_correction_form_give_the_same_estimates():
    levels = fit("y ~ y.shift() + x + x.shift()")
    changes = fit("y.diff() ~ y.shift() + x.shift() + x.diff()")
    rho, now, last = levels.params_corrected
    assert_allclose(changes.params_corrected, [rho - 1, now + last, now], atol=0.005)
    assert_allclose(levels.long_run.params, (now + last) / (1 - rho))
    assert_allclose(changes.long_run.params, levels.long_run.params, atol=0.005)
    assert list(changes.long_run.params.index) == ["x.shift()"]
    assert levels.to_dict()["long_run"] is not None and "long run" in str(levels)


def test_an_equilibrium_error_adds_its_slope_to_the_long_run():
    plain, imposed = (
        fit(f"y.diff() ~ {x}.shift() + x.diff() + x.shift()", **TEXTBOOK)
        for x in ("y", "I(y - 2 * x)")
    )
    assert_allclose(imposed.long_run.to_frame(), plain.long_run.to_frame(), 1e-5)
    table = str(pc.compare([plain], full=True))
    assert "Long run:" in table and f"{plain.long_run.params.item():.4f}" in table


def test_what_a_dynamic_regression_cannot_answer():
    assert "overlap" in fit("y.diff(5) ~ y.shift(5) + x", **TEXTBOOK).cautions[-1]
    res = fit("y ~ y.shift() + x + I(x ** 2) + x.shift()", **TEXTBOOK)
    with pytest.raises(ValueError, match="PanelARDL"):
        res.test_turning_point()


def test_the_units_of_a_lag_do_not_matter():
    plain, scaled = (fit(f"y ~ I({x} * y.shift()) + x") for x in (1, -100))
    assert_allclose(scaled.params_corrected * [-100, 1], plain.params_corrected, 1e-6)
    assert_allclose(scaled.long_run.to_frame(), plain.long_run.to_frame(), 1e-5)


@pytest.mark.parametrize(
    ("formula", "effects"),
    [
        ("y ~ x + z", None),
        ("y.diff() ~ x.diff()", None),
        ("y ~ y.shift(2) + x + z + z.shift()", ["x", "z"]),
        ("y ~ y.shift().round(3) + x", ["x"]),
        ("y.diff() ~ y.diff().shift() + x.diff()", ["x.diff()"]),
        ("y.diff() ~ x.diff() + y.shift() + x.shift()", ["x.shift()"]),
        ("y.diff() ~ I(y - x).shift() + x.diff()", None),
        ("y.diff() ~ I(y - x).shift() + x.diff() + z", ["z"]),
        ("y.diff() ~ I(y - x).shift() + x.diff() + x.diff().shift()", None),
        ("y ~ y.shift() + x + x.shift().round(2) + x.shift(7)", ["x"]),
        ("y ~ y.shift() + I(x + 99) + I((x + 99) ** 2).shift()", BOTH_TERMS),
    ],
)
def test_which_regressors_have_long_run_effects(formula, effects):
    found = fit(formula, **TEXTBOOK).long_run
    assert (found and list(found.params.index)) == effects


@pytest.mark.parametrize(
    ("formula", "rebuilt"),
    [
        ("y ~ y.shift() + x", lambda y, last, x: last[1:] - y[:-1]),
        (
            "y.diff() ~ I(y - x).shift() + x.diff()",
            lambda y, gap, x: np.diff(gap, axis=0) - (y - x)[:-1],
        ),
    ],
)
def test_the_draws_keep_the_identities_between_y_and_its_lags(formula, rebuilt):
    res = fit(formula, data=adjusting(False))
    data, *draws = res._source.panels(0, 2)
    for draw in draws:
        assert (draw[:, 0] != data[:, 0]).all() and (draw[:, 2] == data[:, 2]).all()
        assert_allclose(rebuilt(*draw.transpose(1, 2, 0)), 0, atol=1e-9)


@pytest.mark.parametrize(
    ("cls", "design"),
    [(pc.MeanGroup, Dynamic(equal=True)), (pc.CCE, Dynamic(True, True, True))],
)
def test_the_correction_removes_the_bias_of_the_lag(cls, design):
    res = cls(*design(np.random.default_rng(0), 150, 25)).fit(reps=39)
    textbook = res.params.iloc[0] - design.means[0]
    assert res.textbook.conf_int()["upper"].iloc[0] < design.means[0]
    assert abs(res.params_corrected.iloc[0] - design.means[0]) < -textbook / 2


@pytest.mark.parametrize(
    "options",
    [{"time_effects": "demean"}, {"breaks": [1970]}, {"breaks": "estimate"}]
    + [{"seasonal": 4}, {"trend": "ct"}, {"trend": "n"}],
)
def test_options_keep_the_long_run_inside_its_interval(options):
    effects = fit("y ~ y.shift() + x", **options).long_run
    lower, upper = effects.conf_int(0.025).loc["x"]
    assert 0 < lower < 1 < upper < np.inf


def test_a_lag_of_a_random_walk_is_not_corrected_to_the_bound():
    data = long(45, 30, ar=0.5).set_index(["id", "year"])
    res = fit("y ~ y.shift() + x", data=data)
    assert not res.bias.any() and "not corrected" in res.cautions[0]
    assert np.isinf(res.long_run.conf_int()).all(axis=None)


def test_slope_homogeneity_takes_dynamic_regressions():
    rng = np.random.default_rng(0)
    y, x = Dynamic(ecm=True)(rng, 30, 80)
    res = pc.SlopeHomogeneity(y, x, averages=True, cross_section_lags=1).fit(reps=39)
    assert res.pvalue <= 0.05 and "dynamic" in res.null_model.description
    own = pc.CCE(y, x, cross_section_lags=1, **TEXTBOOK).fit().entity_results
    assert_allclose(res.entity_results["slope[x1]"], own["slope[x1]"])


@pytest.mark.parametrize(
    ("formula", "options", "words"),
    [
        ("y ~ y.shift() + x", {"distributed_lags": 1}, "distributed_lags=0"),
        ("y ~ y.shift() + x", {"common": ["y.shift()"]}, "differs between them"),
        ("y ~ y.shift(-1) + x", {}, "lead of the dependent"),
        ("y ~ x", {"cross_section_lags": 50}, "Too few periods"),
        ("y ~ x", {"distributed_lags": -1}, "distributed_lags must"),
        ("y ~ x", {"method": "augmented", "cross_section_lags": 1}, "no averages"),
    ],
)
def test_refusals(formula, options, words):
    with pytest.raises(ValueError, match=words):
        fit(formula, pc.CCE, **options)
