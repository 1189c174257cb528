"""A half-life is the time in which the model's own forecast of a gap halves."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, signal
from statsmodels.tsa.api import AutoReg

import panelcoint as pc
from benchmarks.designs import Design
from panelcoint.numerics._half_life import halving_time
from tests.cases import each_model
from tests.helpers import quiet

INCOME = pc.datasets.load_us_state_income()
REGIONS = np.log(INCOME.pivot_table("income", "year", "region"))
GAP = REGIONS["Southeast"] - REGIONS["Mideast"]


def crossing(path):
    """Where a path from one first reaches one half, between its periods."""
    at = np.argmax(np.abs(path) <= 0.5)
    return np.interp(np.log(2), -np.log(np.abs(path[at - 1 : at + 1])), [at - 1, at])


def from_rest(coefficients, length=3000):
    poles = np.r_[1, -np.asarray(coefficients)]
    state = signal.lfiltic([1], poles, np.ones(len(coefficients)))
    return np.r_[1, signal.lfilter([1], poles, np.zeros(length), zi=state)[0]]


@pytest.mark.parametrize("phi", [-0.9, 0.0, 0.3, 0.98, 0.99999])
def test_one_root(phi):
    expected = np.log(0.5) / np.log(abs(phi)) if phi else 0
    assert halving_time(np.array([[[phi]]])) == pytest.approx(expected)
    assert halving_time(np.array([[[1.0]]])) == np.inf


def test_one_series_with_lags():
    peer = AutoReg(GAP.to_numpy(), 3).fit().params[1:]
    expected = crossing(from_rest(peer))
    ecm = pc.GapECM(GAP, lags=2).fit()
    assert ecm.half_life == pytest.approx(expected)
    assert ecm.phi**ecm.root_half_life == pytest.approx(0.5)
    assert abs(ecm.half_life / ecm.root_half_life - 1) > 0.03
    for model in (
        pc.MHDF(GAP, lags=2),
        pc.MHDF(GAP, lags=2, lag_structure="own"),
        pc.ADFSUR(GAP, lags=2),
    ):
        res = model.fit(reps=1)
        assert res.half_life == pytest.approx(ecm.root_half_life)
        assert res.gap_half_life == pytest.approx(expected)
        assert f"{expected:.1f} years" in res.summary().as_text()


def test_the_systems_half_life_is_the_same_for_every_benchmark():
    found = [
        pc.MHDF(REGIONS, benchmark=name, lags=2, trend="n").fit(reps=1).gap_half_life
        for name in ("Plains", "Far West")
    ]
    assert found[0] == pytest.approx(found[1])


def test_vecm_follows_its_own_recursion():
    pair = REGIONS[["Southeast", "Mideast"]]
    res = pc.ConvergenceVECM(pair, lags=1).fit()
    lags = res.params.filter(like="lag1").to_numpy().reshape(2, 2)
    level, change, path = np.array([1.0, 0.0]), np.zeros(2), []
    for _ in range(500):
        path.append(level[0] - level[1])
        change = res.adjustment.to_numpy() @ level + lags @ change
        level = level + change
    assert res.half_life == pytest.approx(crossing(np.array(path)))
    plain = pc.ConvergenceVECM(REGIONS, lags=0).fit()
    assert plain.half_life == pytest.approx(plain.root_half_life)


def test_sigma_convergence_halves_the_root_of_the_variance():
    peer = AutoReg(REGIONS.var(axis=1, ddof=0).to_numpy(), 3).fit().params[1:]
    expected = crossing(np.sqrt(np.abs(from_rest(peer))))
    assert pc.SigmaConvergence(REGIONS, lags=2).fit(reps=1).half_life == pytest.approx(
        expected
    )


@pytest.mark.parametrize("order", [1, 2])
def test_state_space_models(order):
    pair = REGIONS[["Southeast", "Mideast"]]
    for model in (
        pc.GapUC(GAP, order=order, cycle=False),
        pc.ConvergenceUC(pair, order=order, cycle=False),
    ):
        res = model.fit()

        def left(h, phi=res.phi):
            return (1 + (order - 1) * (1 - phi) * h) * phi**h - 0.5

        assert res.half_life == pytest.approx(optimize.brentq(left, 0, 1e5), rel=0.02)


@pytest.mark.parametrize(
    ("index", "unit"),
    [
        (range(1930, 2130, 5), "periods of 5 years"),
        (range(1950, 1990), "years"),
        (range(40), "periods"),
        (pd.period_range("1990Q1", periods=40, freq="Q"), "quarters"),
        (pd.date_range("1990-01-01", periods=40, freq="6MS"), "periods of 2 quarters"),
        (pd.date_range("1990-01-01", periods=40, freq="MS"), "months"),
        (pd.date_range("1990-01-01", periods=40, freq="YS"), "years"),
        (pd.date_range("1990-01-01", periods=40, freq="W"), "weeks"),
        (pd.bdate_range("1990-01-01", periods=40), "business days"),
    ],
)
def test_the_unit(index, unit):
    values = Design(root=0.8)(np.random.default_rng(0), 6, 40)[0]
    data = pd.DataFrame(
        values + 9 * 0.9 ** np.arange(40)[:, None] * np.arange(6), index
    )
    for res in (pc.GapECM(data[5]).fit(), pc.MHDF(data).fit(reps=1)):
        assert res.to_dict()["half_life_unit"] == unit
        assert f"{res.half_life:.1f} {unit}" in res.summary().as_text()


@each_model
def test_every_half_life_has_both_names_and_the_summary_says_which(case):
    res = quiet(case.model(case.data()).fit, **case.fit)
    found = res.to_dict()
    if "half_life" not in found:
        assert not hasattr(res, "half_life")
        return
    assert found["half_life"] in (found["root_half_life"], found["gap_half_life"])
    text = " ".join(res.summary().as_text().split())
    assert "root_half_life" in text or "Half-life of the root" in text


@pytest.mark.parametrize("regressors", [0, 1])
def test_the_recommended_tests_add_their_short_run_dynamics_to_the_root(regressors):
    data = Design(0.8, regressors, ar=(0.5, 0.5))(np.random.default_rng(0), 30, 100)
    res = (pc.Cointegration if regressors else pc.UnitRoot)(*data).fit(reps=19)
    root = 0.5 ** (1 / res.root_half_life)
    expected = crossing(from_rest([root + 0.5, -0.5 * root]))
    assert res.gap_half_life == pytest.approx(expected, rel=0.1)
    assert res.gap_half_life > res.root_half_life
