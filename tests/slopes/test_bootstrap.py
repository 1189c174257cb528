import math

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import panelcoint as pc
from benchmarks.designs import Design
from benchmarks.slope_designs import Cointegrated
from tests.helpers import assert_uniform

both = pytest.mark.parametrize("model", [pc.PanelFMOLS, pc.PanelDOLS])
DATA = Design(0.5, regressors=2, endogenous=True)(np.random.default_rng(0), 8, 40)


@both
def test_the_textbook_estimates_stay_and_the_inference_agrees_with_itself(model):
    res, textbook = model(*DATA).fit(reps=199), model(*DATA, cov_type="kernel").fit()
    assert_array_equal(res.params, textbook.params)
    assert_array_equal(res.to_frame()["se_textbook"], textbook.bse)
    assert_allclose(res.params_corrected, res.params - res.bias)
    assert_allclose(res.tvalues, res.params_corrected / res.bse)
    assert_array_equal(res.test_value(0).to_frame()["pvalue"], res.pvalues)
    for alpha in (0.05, 0.2):
        for bound, outward in (("lower", -1e-9), ("upper", 1e-9)):
            edge = res.conf_int(alpha)[bound]
            assert (res.test_value(edge + outward).to_frame()["pvalue"] <= alpha).all()
            assert (res.test_value(edge - outward).to_frame()["pvalue"] > alpha).all()
    assert f"{textbook.bse.iloc[0]:.4f}" in res.summary().as_text()
    assert not textbook.bias.any() and textbook.reps is None


@both
def test_a_batch_gives_what_its_panels_give_alone(model):
    fitted = model(*DATA)
    values = np.repeat(fitted._sample.data[None], 3, axis=0)
    values[:, :, 0] += np.random.default_rng(1).standard_normal((3, 8, 40))
    together = fitted._correction(values)
    for i, panel in enumerate(values):
        for found, alone in zip(together[:3], fitted._correction(panel), strict=False):
            assert_allclose(found[i], alone)


def test_the_seed_alone_decides_and_true_slopes_do_not_matter():
    y, x = DATA
    first = pc.PanelDOLS(y, x).fit(reps=499)
    assert first.to_frame().equals(
        pc.PanelDOLS(y, x).fit(reps=499, n_jobs=2).to_frame()
    )
    moved = pc.PanelDOLS(y + x @ [3, -2], x).fit(reps=499)
    assert_allclose([moved.bias, moved.bse], [first.bias, first.bse], 1e-6)


@pytest.mark.parametrize(
    ("model", "method", "design"),
    [
        (pc.PanelFMOLS, "group", Cointegrated()),
        (pc.PanelDOLS, "pooled", Cointegrated(spread=0.3, factor=True)),
    ],
)
@pytest.mark.slow
def test_coverage(model, method, design):
    pvalues, covered = [], []
    for seed in range(150):
        y, x, slopes = design(np.random.default_rng(seed), 10, 40)
        res = model(y, x, method=method).fit(reps=39, rng=seed)
        pvalues.append(res.test_value(slopes.mean()).pvalue)
        lower, upper = res.entity_results.iloc[:, -2:].to_numpy().T
        covered.append((lower < slopes[:, 0]) & (slopes[:, 0] < upper))
    assert_uniform(pvalues)
    assert 0.9 < np.mean(covered) < 0.98


def test_most_of_the_bias_goes():
    y, x, _ = Cointegrated()(np.random.default_rng(0), 400, 30)
    res = pc.PanelFMOLS(y, x).fit(reps=39)
    assert abs(res.params_corrected.item() - 1) < (res.params.item() - 1) / 3


@pytest.mark.parametrize(("root", "low", "high"), [(1, 0.85, 1), (0.5, 0, 0.05)])
def test_spurious_regressions_earn_a_caution(root, low, high):
    panels = (Design(root, 1)(np.random.default_rng(s), 10, 40) for s in range(30))
    found = [pc.PanelFMOLS(*data).fit(reps=19).cautions for data in panels]
    assert low <= np.mean(["spurious" in "".join(x) for x in found]) <= high


@pytest.mark.parametrize("cov_type", ["bootstrap", "kernel"])
def test_a_derived_slope_has_that_slopes_interval(cov_type):
    res = pc.PanelFMOLS(*DATA, cov_type=cov_type).fit(reps=99)
    derived = res.derive(lambda slopes: slopes)
    assert_allclose(derived.params, res.params_corrected)
    assert_allclose(derived.conf_int(0.1), res.conf_int(0.1), 1e-6)
    assert list(derived.to_frame().index) == list(res.params.index)


@pytest.mark.parametrize("distance", [1.0, 1.9, 2.1, 6.0])
def test_a_ratio_has_fiellers_interval(distance):
    res = pc.PanelFMOLS(*DATA, cov_type="kernel").fit()
    shift = res.params.iloc[1] - distance * res.bse.iloc[1]
    derived = res.derive(lambda b: b.iloc[0] / (b.iloc[1] - shift))
    found, z = derived.conf_int().iloc[0], stats.norm.isf(0.025)
    if distance < z:
        assert list(found) == [-np.inf, np.inf]
        assert "do not pin" in derived.summary().as_text()
        return
    estimates = res.params.to_numpy() - [0, shift]
    form = np.outer(estimates, estimates) - z**2 * res.cov_params().to_numpy()
    roots = np.roots([form[1, 1], -2 * form[0, 1], form[0, 0]])
    assert_allclose(found, np.sort(roots), 1e-4)


def test_steep_and_kinked_functions_stay_bounded():
    res = pc.PanelFMOLS(*DATA).fit(reps=99)
    centre = res.params_corrected.iloc[0]
    derived = res.derive(
        lambda b: {"exp": np.exp(100 * b.iloc[0]), "step": float(b.iloc[0] > centre)}
    )
    assert_allclose(
        derived.conf_int().loc["exp"], np.exp(100 * res.conf_int().iloc[0]), 1e-4
    )
    assert list(derived.conf_int().loc["step"]) == [0, 1]


def test_refusals():
    res = pc.PanelFMOLS(*DATA).fit(reps=19)
    with pytest.raises(TypeError, match="lambda"):
        res.derive("x1 + x2")
    with pytest.raises(ValueError, match="finite"):
        res.derive(lambda b: np.nan)
    with pytest.raises(ValueError, match="reps=19"):
        pc.PanelFMOLS(*DATA).fit(reps=5)


def test_rolling_windows_of_an_estimator():
    y, x = DATA
    windows = pc.rolling(pc.PanelFMOLS(y, x), 30, step=5, reps=39)
    last = pc.PanelFMOLS(y[10:], x[10:]).fit(reps=39)
    name = last.params.index[1]
    found = windows.iloc[-1][[f"{x}[{name}]" for x in ("estimate", "lower", "upper")]]
    assert list(found) == [last.params_corrected[name], *last.conf_int().loc[name]]
    (ax,) = windows.plot_windows(name).axes
    assert_array_equal(ax.lines[0].get_ydata(), windows[f"estimate[{name}]"])
    assert isinstance(windows, pd.DataFrame) and len(ax.collections) == 1


def test_a_function_that_ends_inside_the_interval_has_no_bounds():
    res = pc.PanelFMOLS(*DATA, cov_type="kernel").fit()
    edge = res.params.iloc[0] - res.bse.iloc[0]
    derived = res.derive(lambda b: math.log(b.iloc[0] - edge))
    assert derived.conf_int().iloc[0].tolist() == [-np.inf, np.inf]
    assert np.isfinite(derived.conf_int(0.5)).all(axis=None)
