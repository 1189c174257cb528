"""The draws keep the slow movement that a random walk would not have, and no other."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import panelcoint as pc
from benchmarks.known_answers.cells import UNRELATED
from panelcoint.bootstrap._slow_movement import (
    most_persistence,
    slow_paths,
    slow_waves,
    with_short_memory,
)
from panelcoint.numerics._least_squares import orthonormal, without
from panelcoint.panel._spans import Spans
from tests.helpers import quiet
from tests.nulls.draws import arma, draws_of

N, T = 30, 60
STEPS = Spans.full(N, T)
NO_TERMS = np.zeros((N, 0, T))
WAVES = np.cos(np.pi * np.arange(4)[:, None] * (np.arange(T) + 0.5) / T)
SLOWDOWN = 2 * WAVES[0] + WAVES[1]


def paths_of(changes, terms=NO_TERMS, plain_drift=False, **process):
    """The paths, judged against draws of the true `process` without any."""

    def generator(rng, size):
        return np.array([arma(N, T, seed=1000 + j, **process) for j in range(size)])

    generator.shape = (N, T)
    waves = slow_waves(terms, STEPS)
    return slow_paths(
        changes[:, None], generator, lambda x: x[:, :, None], terms, waves, plain_drift
    )[0]


def missed(paths, path):
    """The share of a `path` that lies outside the span of `paths`."""
    return (without(orthonormal(paths), path[None]) ** 2).sum() / (path**2).sum()


@pytest.mark.parametrize("process", [{}, {"ar": [0.5]}, {"correlation": 0.5}])
def test_random_walks_seldom_have_a_slow_path(process):
    panels = [arma(N, T, seed=seed, **process) for seed in range(60)]
    found = [len(paths_of(changes, **process)) for changes in panels]
    assert np.mean(np.greater(found, 0)) < 0.2


def test_stationary_errors_have_none():
    assert not len(paths_of(np.diff(arma(N, T + 1, ar=[0.8]))))


def test_a_slowdown_is_one_path():
    paths = paths_of(arma(N, T) + SLOWDOWN * np.linspace(0.5, 1.5, N)[:, None])
    assert missed(paths[:1], SLOWDOWN) < 0.01


def test_the_entities_own_swings_are_found_beside_a_strong_factor():
    swings = 0.25 * WAVES[3] * arma(N, 1, seed=1)
    paths = paths_of(arma(N, T, correlation=0.9) + swings, correlation=0.9)
    assert missed(paths, WAVES[3]) < 0.2


def test_a_bend_that_may_be_chance_can_be_left_out_of_a_drift():
    sizes = np.linspace(0.5, 1.5, N)[:, None]
    drift, slowdown = (
        paths_of(arma(N, T) + sizes * path, plain_drift=True)[0]
        for path in (WAVES[0], SLOWDOWN)
    )
    assert_allclose(drift, drift[0])
    assert missed(slowdown[None], SLOWDOWN) < 0.01


def test_what_the_terms_explain_does_not_count():
    terms = np.tile(SLOWDOWN, (N, 1, 1))
    assert not len(paths_of(np.diff(arma(N, T + 1, ar=[0.8])) + SLOWDOWN, terms))


def test_each_entity_has_waves_on_its_own_span_and_as_many_as_it_has_room_for():
    steps = Spans(np.array([0, 20, 44]), np.array([48, 28, 4]))
    waves = slow_waves(np.zeros((3, 0, 48)), steps)
    assert waves.any(axis=-1).sum(axis=1).tolist() == [6, 5, 2]
    assert_allclose(waves[:, 0], steps.present)
    assert_allclose(waves[:, 1:].sum(axis=-1), 0, atol=1e-12)


def test_only_the_sum_of_the_coefficients_is_capped():
    coefficients = np.array([[[0.9, 0.0]], [[1.0, -0.6]], [[-0.5, -0.3]]])
    steps = Spans.full(3, 48)
    capped = with_short_memory(coefficients, steps)
    assert capped[0].sum() == pytest.approx(most_persistence(steps)[0])
    assert capped[0].sum() == pytest.approx(1 - 5.5 * np.pi / 48)
    assert_allclose(capped[1:], coefficients[1:])


@pytest.mark.parametrize("cls", [pc.Pedroni, pc.Kao, pc.Westerlund, pc.PanelJohansen])
def test_every_draw_slows_down_as_the_data_did(cls):
    y = (arma(N, T) + SLOWDOWN).cumsum(axis=1).T
    x = arma(N, T, seed=1).cumsum(axis=1).T
    model = cls(np.dstack([y, x])) if cls is pc.PanelJohansen else cls(y, x)
    growth = np.diff(draws_of(model)[:, :, 0]).mean(axis=1)
    falls = growth[:, :20].mean(axis=1) - growth[:, -20:].mean(axis=1)
    assert_allclose(falls, SLOWDOWN[:20].mean() - SLOWDOWN[-20:].mean(), atol=0.3)


@pytest.mark.slow
@pytest.mark.parametrize("cls", [pc.Pedroni, pc.Kao, pc.Westerlund])
def test_slowing_gdp_is_not_cointegrated_with_noise(cls):
    name, design, n, t = UNRELATED[0]
    assert name == "slowing GDP on noise"
    rng = np.random.default_rng(0)
    fits = [quiet(cls(*design(rng, n, t)).fit, reps=39) for _ in range(60)]
    # A rate of 5% passes this bound in 999 samples of 1,000.
    assert sum(res.joint_pvalue <= 0.05 for res in fits) <= 9


def growth_along(wave, drawn):
    """The coefficient of each series' changes on a wave."""
    return np.diff(drawn) @ wave / (wave @ wave)


def test_unit_root_draws_keep_a_swing():
    loadings = arma(N, 1, seed=1)
    levels = np.pad(arma(N, T) + loadings * WAVES[3], [(0, 0), (1, 0)]).cumsum(axis=1)
    drawn = draws_of(pc.ImPesaranShin(levels.T))[:, :, 0]
    # Free draws would differ from the data by the standard error of a loading.
    missed = growth_along(WAVES[3], drawn) - growth_along(WAVES[3], levels)
    assert np.sqrt((missed**2).mean()) < np.sqrt(2 / T) / 3


def test_unit_root_draws_do_not_copy_convergence_from_afar():
    starts = 30 * arma(N, 1, seed=1)
    levels = starts * 0.95 ** np.arange(T + 1) + arma(N, T + 1, ar=[0.95])
    drawn = draws_of(pc.ImPesaranShin(levels.T))[:, :, 0]
    assert levels[:, -1].var() < 0.05 * levels[:, 0].var()
    assert drawn[..., -1].var(axis=1).mean() > levels[:, 0].var()


def test_draws_without_causality_keep_the_slowdown_of_y_and_not_that_of_x():
    y, x = ((arma(N, T, seed=j) + SLOWDOWN).cumsum(axis=1).T for j in (0, 1))
    drawn = draws_of(pc.DumitrescuHurlin(y, x, lags=1))
    bends = growth_along(WAVES[1, 1:], drawn).mean(axis=(0, 1))
    assert bends[0] == pytest.approx(1, abs=0.2)
    assert bends[1] < bends[0] / 2


def test_johansens_draws_keep_a_slowdown():
    changes = arma(2, T + 1)
    changes[0, 1:] += 3 * SLOWDOWN
    drawn = draws_of(pc.Johansen(changes.cumsum(axis=1).T, lags=0))[:, :, 0]
    assert_allclose(growth_along(WAVES[1], drawn).mean(axis=0), [3, 0], atol=0.5)
