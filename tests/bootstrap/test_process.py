"""The one process follows its recursion and its map, and the calibration converges."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from panelcoint.bootstrap._calibration import calibrate, unbounded
from panelcoint.bootstrap._process import Observation, Process
from panelcoint.bootstrap._shocks import Shocks
from panelcoint.panel._spans import Spans

RNG = np.random.default_rng(0)
COEFFICIENTS = RNG.normal(0, 0.3, (3, 2, 4))
GIVEN = RNG.normal(size=(3, 2, 12))


def recursion(coefficients, pushes, start=0):
    """One system ``(k, T)`` by the definition, whose first values are as pushed."""
    k, states = len(pushes), pushes.copy()
    for t in range(start, states.shape[1]):
        for lag in range(1, min(coefficients.shape[1] // k, t) + 1):
            states[:, t] += (
                coefficients[:, (lag - 1) * k : lag * k] @ states[:, t - lag]
            )
    return states


def drawn(process):
    """One draw, and the shocks that went into it."""
    return [x(np.random.default_rng(1), 1)[0] for x in (process, process.shocks)]


@pytest.mark.parametrize(
    ("first", "length"), [([0, 0, 0], [12] * 3), ([0, 3, 1], [9, 9, 8])]
)
def test_autoregressions_start_from_each_entitys_own_first_values(first, length):
    spans = Spans(np.array(first), np.array(length))
    later = spans.later(2)
    shocks = Shocks.of(later.clip(GIVEN[..., 2:] ** 2), later, wild=True)
    panel, noise = drawn(Process.from_start(COEFFICIENTS, GIVEN, shocks, spans))
    for i, (at, t) in enumerate(zip(first, length, strict=True)):
        pushes = GIVEN[i, :, :t] + np.pad(
            noise[i, :, at : at + t - 2], [(0, 0), (2, 0)]
        )
        assert_allclose(panel[i, :, at : at + t], recursion(COEFFICIENTS[i], pushes, 2))
    assert not (panel * ~spans.present[:, None]).any()


def test_changes_are_summed_scaled_and_set_beside_the_regressors():
    shocks = Shocks.of(GIVEN[..., 1:], Spans.full(3, 11), wild=True)
    first, units = np.array([0, 4, 0]), np.array([[2.0], [5.0]])
    process = Process(COEFFICIENTS, shocks, Observation(GIVEN, first, units=units))
    panel, noise = drawn(process.plus(np.ones(12)).beside(GIVEN[:, :1] ** 2))
    for i, at in enumerate(first):
        changes = recursion(COEFFICIENTS[i], noise[i]) * (np.arange(11) >= at)
        sums = np.pad(changes.cumsum(axis=1), [(0, 0), (1, 0)])
        assert_allclose(panel[i, :2], GIVEN[i] + 1 + units * sums)
    assert_allclose(panel[:, 2], GIVEN[:, 0] ** 2)


def test_the_draws_lie_around_the_expected_panel():
    shocks = Shocks.of(GIVEN[..., 2:], Spans.full(3, 10), wild=True)
    process = Process.from_start(COEFFICIENTS / 2, GIVEN, shocks, mixing=np.eye(6)[:4])
    draws = process(np.random.default_rng(0), 4000)
    assert draws.shape[1:] == process.shape == (4, 1, 12)
    assert_allclose(draws.mean(axis=0), process.expected, atol=0.15)


def test_calibration_takes_longer_steps_where_the_response_is_weak():
    observed = np.array([0.2])
    arguments = observed, 0 * observed, lambda x: 0.5 * x[None], unbounded(observed)
    assert calibrate(*arguments) == pytest.approx(0.35)
    assert calibrate(*arguments, response=0.55) == pytest.approx(0.4, abs=1e-3)


def test_calibration_removes_a_bias_within_the_bounds():
    """Kendall's bias of an autoregressive root at 30 periods."""

    def simulate(roots):
        return (roots - (1 + 3 * roots) / 30)[None]

    observed = simulate(np.array([0.5, 0.99]))[0]
    lowest, highest = unbounded(observed)
    found = calibrate(observed, observed, simulate, (lowest, 0.97 + 0 * observed))
    assert found == pytest.approx([0.5, 0.97], abs=1e-4) and np.isinf(highest).all()
