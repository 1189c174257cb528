"""The quick ways to factor regressors give what the plain ones do."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

import panelcoint as pc
from panelcoint.numerics import _factored, _linalg
from panelcoint.numerics._kept import Kept
from panelcoint.numerics._lags import LagRegression, LagRule
from panelcoint.numerics._least_squares import along, orthonormal
from panelcoint.numerics._linalg import gram, in_blocks
from tests.helpers import walks


def test_a_stack_of_bases_spans_what_least_squares_does():
    rng = np.random.default_rng(0)
    rows = rng.normal(size=(12, 4, 30)) * [[1e-9], [1.0], [1e9], [1.0]]
    rows[1, 2] = 0.0
    rows[2, 3] = 3 * rows[2, 1]
    rows[3, 3] = rows[3, 1] + 1e-5 * rows[3, 3]
    series = rng.normal(size=(5, 12, 1, 30))
    basis = orthonormal(rows)
    assert basis.any(axis=-1).sum(axis=-1).tolist() == [4, 3, 3, *[4] * 9]
    for i, own in enumerate(rows):
        design = _linalg.ratio(own, _linalg.norm(own)).T
        slopes = np.linalg.lstsq(design, series[:, i, 0].T, rcond=1e-9)[0]
        assert_allclose(along(basis, series)[:, i, 0], (design @ slopes).T, atol=1e-9)


@pytest.mark.parametrize("masked", [False, True])
@pytest.mark.parametrize("weighted", [False, True])
def test_inner_products_give_the_moments_of_the_design(masked, weighted):
    rng = np.random.default_rng(1)
    changes, level = rng.normal(size=(2, 15, 8, 1, 25))
    inside = 1.0 * (np.arange(25) < rng.integers(15, 26, (8, 1))) if masked else None
    variance = rng.uniform(1, 3, 25) if weighted else None
    rule = LagRule(np.asarray(3), "aic")
    found = LagRegression(
        changes, level, changes, np.ones((1, 25)), rule, inside, variance
    )
    moments = [found.moments(np.asarray(lags)) for lags in (3, 1)]
    assert found._design is None
    assert_allclose(moments[0], gram(found.design[..., 3:]), atol=1e-12)
    used = np.ix_(*[[0, 1, 4, 5]] * 2)
    assert_allclose(moments[1][(..., *used)], gram(found.design[..., 1:])[(..., *used)])


def test_blocks_of_entities_give_the_whole(monkeypatch):
    monkeypatch.setattr(_linalg, "_BLOCK", 1)
    rows = np.random.default_rng(2).normal(size=(250, 2, 5))
    assert_allclose(in_blocks(np.multiply, rows, rows[:, :1]), rows * rows[:, :1])


def test_a_kept_value_is_computed_again_only_for_other_regressors():
    kept, seen = Kept(), []
    first, other = np.zeros((2, 1, 3)), np.ones((2, 1, 3))
    for regressors in (first, first.copy(), other, other[None], other):
        assert (
            kept.of(regressors, lambda x: seen.append(x) or x.sum()) == regressors.sum()
        )
    assert len(seen) == 3
    assert pickle.loads(pickle.dumps(kept))._last is None


def test_designs_past_the_limit_on_memory_give_the_same_results(monkeypatch):
    data = walks(40, 6, 3)
    expected = pc.PanelDOLS(data[..., 0], data[..., 1:]).fit(reps=39).to_frame()
    monkeypatch.setattr(_factored, "_MOST_KEPT", 0)
    assert (
        pc.PanelDOLS(data[..., 0], data[..., 1:])
        .fit(reps=39)
        .to_frame()
        .equals(expected)
    )


def test_dols_chooses_the_same_orders_when_the_fit_is_nearly_exact():
    data = walks(60, 6, 2)
    errors, x = np.diff(data[..., 0], axis=0, prepend=0), data[..., 1:]
    loose, tight = (
        pc.PanelDOLS(slope * x[..., 0] + errors, x).fit(inference="asymptotic")
        for slope in (0, 1e4)
    )
    assert loose.lags.equals(tight.lags) and loose.leads.equals(tight.leads)
    assert_allclose(tight.params - 1e4, loose.params, atol=1e-7)


@pytest.mark.parametrize("deterministic", ["co", "ci"])
def test_the_draws_of_one_rank_have_that_ranks_statistics(deterministic):
    model = pc.PanelJohansen(walks(40, 5, 3), deterministic=deterministic)
    statistic, values = model._procedure.statistic, model._sample.data[None]
    whole = statistic(values).statistics
    for rank in range(3):
        own = statistic.under_null(rank, values).statistics
        assert_allclose(own[:, rank::3], whole[:, rank::3], rtol=1e-10)
