"""The cautions that come from comparing a regression with its draws."""

import numpy as np
import pytest

import panelcoint as pc
from panelcoint.nulls._doubts import compare_with_draws
from tests.nulls.draws import arma

N, T = 20, 60
X = arma(N, T, seed=1).cumsum(axis=1).T
TESTS = pytest.mark.parametrize("cls", [pc.Pedroni, pc.Kao, pc.Westerlund])


@TESTS
@pytest.mark.parametrize("resample", ["wild", "iid"])
def test_a_stationary_dependent_variable_is_no_evidence_of_a_relation(cls, resample):
    res = cls(arma(N, T, ar=[0.6]).T, X).fit(reps=39, resample=resample)
    assert res.joint_pvalue <= 0.05
    assert "stationary by itself" in res.cautions[0]
    summary = " ".join(str(res.summary()).split())
    assert "rejected, but that is no evidence of cointegration" in summary
    assert pc.compare([res]).to_frame()["conclusion"].item() == "no conclusion"


@TESTS
def test_a_real_relation_gets_no_caution(cls):
    res = cls(X + arma(N, T, ar=[0.6]).T, X).fit(reps=39)
    assert not res.cautions
    assert "is rejected, so there is evidence of" in str(res.summary())


@pytest.mark.parametrize(
    ("ar", "words"),
    [([0.95], "far more persistent"), ([0, -0.7], "At lag 2")],
)
def test_draws_of_another_process_are_called_unlike_the_data(ar, words):
    other = pc.Pedroni(arma(N, T).cumsum(axis=1).T, X)
    (draws,) = other._procedure.null.bootstrap(other._sample, True).generators
    y = arma(N, T, ar=ar, seed=2).cumsum(axis=1).T + 3 * np.arange(T)[:, None] * ar[0]
    caution = compare_with_draws(pc.Pedroni(y, X)._sample, draws).cautions[-1]
    assert words in caution and "plot_draws()" in caution
