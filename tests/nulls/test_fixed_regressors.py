import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import panelcoint as pc
from benchmarks.designs import Awkward, Design
from benchmarks.real_designs import RealRegressors
from tests.helpers import assert_size


def draws_of(data, size=200, **options):
    """The sample and draws like it, both aligned."""
    model, rng = pc.Pedroni(*data, **options), np.random.default_rng(0)
    sample = model._sample
    (draw,) = model._procedure.null.bootstrap(sample, True).generators
    return sample, sample.transform(draw(rng, size))


def panel(n, t, **features):
    return Design(regressors=1, **features)(np.random.default_rng(0), n, t)


def test_the_regressors_and_the_first_values_stay():
    sample, draws = draws_of(panel(8, 40, unbalanced=True), 3)
    assert_array_equal(draws[2, :, 1], sample.data[:, 1])
    assert_allclose(draws[2, :, 0, 0], sample.data[:, 0, 0])
    assert not np.allclose(draws[2, :, 0], sample.data[:, 0])


@pytest.mark.parametrize("options", [{}, {"trend": "ct"}, {"time_effects": "dummies"}])
def test_pvalues_do_not_depend_on_common_slopes_or_the_units(options):
    y, x = panel(8, 40, drift=True, unbalanced=True)
    first, second = (
        pc.Pedroni(*data, **options).fit(reps=19).null_distribution
        for data in [(y, x), (1e3 * (y + 5 * x[..., 0]), x / 7)]
    )
    assert_allclose(first, second, 1e-5, 1e-7)


def test_draws_keep_real_drifts_but_not_chance_ones():
    y, x = panel(30, 60)
    drifts = np.linspace(-2, 2, 30)
    for true in (0 * drifts, drifts):
        draws = draws_of((y + np.arange(60)[:, None] * true, x))[1]
        found = np.diff(draws[:, :, 0] - draws[:, :, 1]).mean(axis=(0, 2))
        # The data's own means miss the true drifts by 0.13.
        assert np.std(found - true) < (0.17 if true.any() else 0.04)


def test_draws_keep_a_common_factor_whole():
    y, x = Design(regressors=2, factor=True)(np.random.default_rng(0), 40, 30)
    draws = draws_of((y, x))[1]
    errors = np.diff(draws[:, :, 0] - draws[:, :, 1:].sum(axis=2))
    observed = np.diff(y - x.sum(axis=-1), axis=0).mean(axis=1)
    assert (errors.mean(axis=1) ** 2).mean() == pytest.approx((observed**2).mean(), 0.2)


def test_draws_keep_a_seasonal_pattern_that_the_test_was_not_told_of():
    sample, draws = draws_of(panel(6, 81, seasons=4))
    found, observed = (
        np.diff(x[..., 0, :]).reshape(-1, 6, 20, 4).mean(axis=(0, 2))
        for x in (draws, sample.data)
    )
    assert np.std(found - observed) < 0.1 * observed.std()


def test_a_dip_stays_a_dip():
    y, x = panel(20, 35)
    y[-4] -= 8
    draws = draws_of((y, x))[1]
    errors = (draws[:, :, 0] - draws[:, :, 1]).mean(axis=1)
    assert np.abs(errors[:, -4] - errors[:, -5]).min() > 4
    assert np.abs(errors[:, -3] - errors[:, -5]).max() < 3


@pytest.mark.parametrize(
    ("model", "design"),
    [
        (pc.Kao, Awkward("Kuznets")),
        (pc.Westerlund, Awkward("Kuznets")),
        (pc.Pedroni, RealRegressors(square=True)),
    ],
)
@pytest.mark.slow
def test_size_with_a_square(model, design):
    assert_size(model, design, 10, 40)
