import os

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from scipy.special import ndtr

import panelcoint as pc
from panelcoint.inference import _runner
from panelcoint.inference._gaussian import RandomWalks
from panelcoint.inference._pvalues import LEVELS, from_draws
from panelcoint.inference._runner import Job
from panelcoint.inference._tabulated import SCORES, Tabulated
from tests.helpers import walks


def draws(**options):
    data = walks(60, 20, 2)
    model = pc.Pedroni(data[..., 0], data[..., 1:])
    return model.fit(reps=299, **options).null_distribution


def test_the_seed_alone_decides_the_draws():
    assert_array_equal(draws(), draws(n_jobs=2))
    assert not draws().equals(draws(rng=1))
    assert not draws(rng=None).equals(draws(rng=None))
    assert draws(rng=np.random.default_rng(5)).equals(
        draws(rng=np.random.default_rng(5))
    )


def test_progress_bar(capsys):
    draws()
    assert not capsys.readouterr().err
    draws(progress=True)
    assert "Drawing" in capsys.readouterr().err


@pytest.mark.parametrize(
    "options", [{"rng": 1.5}, {"n_jobs": 0}, {"inference": "exact"}, {"progress": "no"}]
)
def test_bad_options_are_named(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        draws(**options)


@pytest.mark.parametrize("reps", [9, 99, 250])
def test_pvalues_agree_with_critical_values(reps):
    rng = np.random.default_rng(0)
    null = rng.standard_normal((reps, 3))
    for x in rng.normal(scale=2, size=200):
        left, right, both = from_draws(np.full(3, x), null, ["left", "right", "both"])
        assert left[0] == (1 + (null[:, 0] <= x).sum()) / (1 + reps)
        assert_array_equal(x < left[1:], left[0] <= np.array(LEVELS))
        assert_array_equal(x > right[1:], right[0] <= np.array(LEVELS))
        assert_array_equal(abs(x) > both[1:], both[0] <= np.array(LEVELS))


@pytest.mark.parametrize("exact", [stats.norm(-1, 2), stats.chi2(3)])
def test_tabulated_distribution_recovers_a_known_one(exact):
    ours = Tabulated(exact.ppf(ndtr(SCORES)))
    p = np.array([1e-5, 0.001, 0.01, 0.05, 0.5, 0.95, 0.99])
    assert_allclose(ours.cdf(exact.ppf(p)), p, atol=2e-3)
    assert_allclose(ours.cdf(ours.ppf(p)), p)
    assert_allclose(ours.sf(ours.ppf(p)), 1 - p)
    assert ours.pdf(exact.median()) == pytest.approx(
        exact.pdf(exact.median()), rel=0.02
    )


def test_too_few_draws_give_no_verdict():
    assert "No conclusion" in pc.MHDF(walks(40)).fit(reps=18).summary().as_text()


def test_a_short_run_uses_threads_and_a_long_one_processes(monkeypatch):
    def processes():
        def statistic(panels):
            return np.full(len(panels), os.getpid())

        return set(Job(300, n_jobs=2).draw(statistic, RandomWalks((50, 100))))

    monkeypatch.setattr(_runner, "_START_UP", np.inf)
    assert processes() == {os.getpid()}
    monkeypatch.setattr(_runner, "_START_UP", 0.0)
    assert len(processes()) > 1
