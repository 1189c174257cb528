"""The half-life of the recommended tests, and its interval."""

import numpy as np
import pytest
from scipy.stats import norm

import panelcoint as pc
from benchmarks.designs import Design
from panelcoint.inference._indirect import Plausibility
from tests.helpers import wide

MODELS = [(pc.UnitRoot, 0), (pc.Convergence, 0), (pc.Cointegration, 1)]


def test_a_normal_mean_gets_the_textbook_interval():
    """Two statistics with the means m and 2 m, and independent unit errors."""
    noise = np.random.default_rng(0).standard_normal((400, 2))
    noise = np.linalg.svd(noise - noise.mean(axis=0), False)[0] * 20
    values = np.array([-4.0, -1, 0, 2, 4])
    draws = values[:, None, None] * [1, 2] + noise
    found = Plausibility.of(np.array([1.0, 2.5]), values, draws)
    half = norm.isf(0.025) / np.sqrt(5)
    assert found.estimate == pytest.approx(1.2, abs=0.03)
    assert found.bounds(0.05) == pytest.approx((1.2 - half, 1.2 + half), abs=0.04)
    # These leave a squared distance of five, so the variance counts five times.
    misfit = Plausibility.of(np.array([3.0, 1.0]), values, draws)
    assert misfit.bounds(0.05) == pytest.approx((1 - 1.96, 1 + 1.96), abs=0.04)


@pytest.mark.parametrize(("cls", "regressors"), MODELS)
def test_a_large_panel_finds_its_half_life(cls, regressors):
    design = Design(0.5 ** (1 / 4), regressors, ar=(0.3, 0.3))
    res = cls(*design(np.random.default_rng(0), 40, 80)).fit(reps=39)
    lower, upper = res.half_life_conf_int()
    assert 4 / 2 < lower < 4 < upper < 4 * 2 and lower < res.half_life < upper
    inner = res.half_life_conf_int(0.5)
    assert lower < inner[0] < inner[1] < upper
    text = " ".join(res.summary().as_text().split())
    assert f"{res.half_life:.1f} periods, corrected for bias" in text
    assert f"from {lower:.1f} to {upper:.1f} periods." in text
    assert res.to_dict()["half_life"] == res.half_life


@pytest.mark.parametrize(("cls", "regressors"), MODELS)
def test_without_a_rejection_only_the_lower_bound_is_finite(cls, regressors):
    res = cls(*Design(1, regressors)(np.random.default_rng(1), 20, 50)).fit(reps=39)
    lower, upper = res.half_life_conf_int()
    assert res.pvalue > 0.05 and 4 < lower < upper == np.inf


def test_the_upper_bound_follows_the_verdict_at_its_own_level():
    res = pc.UnitRoot(wide().diff()[1:]).fit(reps=39)
    assert res.pvalue == 0.025 and res.half_life_unit == "years"
    assert res.half_life_conf_int(0.05)[1] < 1
    assert res.half_life_conf_int(0.01)[1] == np.inf
    with pytest.raises(ValueError, match="alpha must lie"):
        res.half_life_conf_int(95)


def test_the_half_life_ignores_levels_and_units():
    (data,) = Design(0.8, unbalanced=True)(np.random.default_rng(0), 5, 40)
    first, second = (
        pc.UnitRoot(x).fit(reps=39) for x in (data, data * [1, 1e3, 1e-3, 5, 9] + 100)
    )
    assert first.half_life_conf_int() == pytest.approx(second.half_life_conf_int())


def test_one_series_and_one_entity_have_intervals():
    y, x = Design(0.7, 1)(np.random.default_rng(0), 1, 150)
    for model in (pc.UnitRoot(y - x[..., 0]), pc.Cointegration(y, x)):
        lower, upper = model.fit(reps=39).half_life_conf_int()
        assert 0.5 < lower < np.log(0.5) / np.log(0.7) < upper < 10


@pytest.mark.parametrize("half_life", [0.3, 1])
def test_fast_error_correction_is_not_taken_for_short_run_dynamics(half_life):
    data = Design(0.5 ** (1 / half_life), 1)(np.random.default_rng(0), 10, 200)
    lower, upper = pc.Cointegration(*data).fit(reps=19).half_life_conf_int()
    assert lower <= half_life <= upper < half_life + 0.7
