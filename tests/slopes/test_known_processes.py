"""The models behind the slopes' intervals recover a known process."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import panelcoint as pc
from panelcoint.bootstrap._equilibrium_errors import (
    LAG,
    ROOT,
    SCALE,
    SPREAD,
    EquilibriumErrors,
)
from panelcoint.bootstrap._slopes import _Trial
from panelcoint.slopes import _static_draws
from panelcoint.slopes._ardl_draws import FittedARDL
from tests.nulls.draws import adjustment, arma, assert_alike, scales, slopes


def error_model(errors, x):
    model = EquilibriumErrors(pc.PanelFMOLS((x + errors).T, x.T)._sample)
    parameters = model.fit()
    generator = model.process(parameters, model.shocks(parameters))
    return parameters, generator(np.random.default_rng(0), 50)[:, :, 0]


def test_the_errors_dynamics_are_recovered_in_a_short_panel():
    """Least squares on the residuals finds a root of about 0.55."""
    x = arma(300, 30, seed=1).cumsum(axis=1)
    parameters, drawn = error_model(scales(300) * arma(300, 30, ar=[0.9, -0.2]), x)
    assert_allclose(parameters[[ROOT, LAG, SPREAD]], [0.7, 0.2, 0], atol=0.04)
    assert_allclose((drawn / scales(300)).std(), arma(300, 30, [0.9, -0.2]).std(), 0.1)


def test_entities_keep_their_own_roots():
    roots = np.repeat([0.1, 0.7], 20)
    errors = np.vstack([arma(1, 200, ar=[x], seed=j) for j, x in enumerate(roots)])
    drawn = error_model(errors, arma(40, 200, seed=99).cumsum(axis=1))[1]
    found = [adjustment(x)[0] for x in (drawn[:, :20], drawn[:, 20:])]
    assert found == pytest.approx([0.1, 0.7], abs=0.05)


def test_the_errors_keep_their_link_to_the_regressors_changes():
    steps = arma(20, 202, seed=1)
    shifted = (steps[:, 2:], steps[:, 1:-1], steps[:, :-2])
    errors = arma(20, 200) + np.tensordot([0.3, 0.6, -0.4], shifted, 1)
    drawn = error_model(errors, steps[:, 1:-1].cumsum(axis=1))[1]
    assert slopes(drawn, *shifted) == pytest.approx([0.3, 0.6, -0.4], abs=0.05)
    assert_alike(drawn, errors)


def test_each_draws_error_is_scaled_by_its_own_long_run_deviation(monkeypatch):
    """Errors that are proportional to that deviation come out equally large."""
    run = _Trial.run

    def proportional(self, job):
        records = run(self, job)
        auxiliary = records["auxiliary"]
        auxiliary[1::2] = auxiliary[::2]
        deviations = auxiliary[:, [SCALE]] / (1 - auxiliary[:, [ROOT]])
        records["errors"] = np.resize([1, -1], deviations.shape) * deviations
        return records

    monkeypatch.setattr(_Trial, "run", proportional)
    monkeypatch.setattr(_static_draws, "sensitivity", lambda *x: 0 * x[1][:, None])
    x = arma(5, 40, seed=1).cumsum(axis=1)
    res = pc.PanelFMOLS((x + arma(5, 40, ar=[0.5])).T, x.T).fit(reps=100)
    widths = [np.ptp(res.conf_int(alpha).to_numpy()) for alpha in (0.05, 0.8)]
    assert widths == pytest.approx([2 * res.bse.item()] * 2)


def adjusting(n, t, speeds):
    """y closes its gap to 2 x at these speeds, and follows 0.3 of its last change and
    half of the change in x."""
    x, y = arma(n, t, seed=1).cumsum(axis=1), arma(n, t, correlation=0.3)
    for s in range(2, t):
        y[:, s] += y[:, s - 1] - speeds * (y[:, s - 1] - 2 * x[:, s])
        y[:, s] += 0.3 * (y[:, s - 1] - y[:, s - 2]) + 0.5 * (x[:, s] - x[:, s - 1])
    return y, x


def equation(y, x):
    """The coefficients of that equation, and its shocks."""
    dy, dx = np.diff(y), np.diff(x)
    terms = (y[..., 1:-1], x[..., 2:], dy[..., :-1], dx[..., 1:])
    found = slopes(dy[..., 1:], *terms)
    return found, dy[..., 1:] - sum(
        b * own for b, own in zip(found, terms, strict=True)
    )


def test_ardl_draws_follow_the_error_correction_equation():
    y, x = adjusting(24, 200, 0.25)
    model = pc.PanelARDL(y.T, x.T, order=(2, 1))
    fitted = FittedARDL(model._sample, model._choose())
    centre, equal = np.array([2.0]), np.zeros((24, 1))
    panels = fitted.panels(fitted.calibrate(centre, equal), centre, equal)
    found, shocks = equation(panels(np.random.default_rng(0), 50)[:, :, 0], x)
    observed, residuals = equation(y, x)
    assert found[:2] == pytest.approx([-0.25, 0.5], abs=0.04)
    assert found == pytest.approx(observed, abs=0.03)
    assert_alike(shocks, residuals)
