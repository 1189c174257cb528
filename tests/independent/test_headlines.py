"""The sign of every headline statistic, and the values that no other plain formula or
bundled peer checks."""

import numpy as np
import pytest
from scipy import special, stats
from statsmodels.tsa.adfvalues import mackinnonp
from statsmodels.tsa.stattools import adfuller
from statsmodels.tsa.vector_ar.vecm import VECM

import panelcoint as pc
from panelcoint.base._hypothesis import PanelTest
from tests.cases import CASES
from tests.helpers import quiet, walks
from tests.independent.plain import detrend

LIMIT = {"inference": "asymptotic"}
T, N = 80, 4
X = walks(T, N, seed=1)
WALKS = walks(T, N)
NOISE = np.diff(WALKS, axis=0, prepend=0)
NARROWING = 50 + 0.9 ** np.arange(T)[:, None] * [-9, -3, 3, 9] + NOISE / 20
WIDENING = 50 + np.arange(T)[:, None] * [-0.3, -0.1, 0.1, 0.3] + NOISE / 20
# The rejecting tail by each method's paper, and data that plainly contradict its null.
PLAIN_TRUTHS = {
    **dict.fromkeys(
        [
            pc.UnitRoot,
            pc.MHDF,
            pc.MHDFGLS,
            pc.ADFSUR,
            pc.LevinLinChu,
            pc.ImPesaranShin,
            pc.Breitung,
            pc.CIPS,
            pc.HarrisTzavalis,
            pc.StockWatson,
            pc.SarganBhargava,
            pc.PairwiseConvergence,
            pc.SigmaConvergence,
        ],
        ("left", [NOISE]),
    ),
    **dict.fromkeys([pc.PANIC, pc.Johansen, pc.Fisher], ("right", [NOISE])),
    **dict.fromkeys([pc.NyblomHarvey, pc.Hadri], ("right", [WALKS])),
    **dict.fromkeys([pc.Convergence, pc.BetaConvergence], ("left", [NARROWING])),
    **dict.fromkeys(
        [
            pc.Cointegration,
            pc.Pedroni,
            pc.Kao,
            pc.Westerlund,
            pc.VarianceRatio,
            pc.CCECointegration,
        ],
        ("left", [X + NOISE, X]),
    ),
    pc.LogT: ("left", [WIDENING]),
    pc.PanelJohansen: ("right", [np.dstack([X + NOISE, X])]),
    pc.CrossSectionDependence: ("right", [NOISE + NOISE[:, :1]]),
    pc.SlopeHomogeneity: ("right", [X * [0, 1, 2, 3] + NOISE, X]),
    **dict.fromkeys(
        [pc.DumitrescuHurlin, pc.JuodisKaraviasSarafidis],
        ("right", [NOISE + np.roll(X, 1, axis=0) * (np.arange(T) > 0)[:, None], X]),
    ),
    pc.StructuralBreaks: ("right", [NOISE + X * (np.arange(T) > T / 2)[:, None], X]),
}


def test_every_test_has_a_plain_truth():
    assert set(PLAIN_TRUTHS) == {x.cls for x in CASES if issubclass(x.cls, PanelTest)}


@pytest.mark.parametrize("cls", PLAIN_TRUTHS)
def test_a_plain_truth_lies_in_the_papers_tail(cls):
    tail, data = PLAIN_TRUTHS[cls]
    res = quiet(cls(*data).fit, reps=39)
    beyond = res.statistic - res.critical_values[0.05]
    assert np.sign(beyond) == (1 if tail == "right" else -1)
    # The limit need not reject in so short a sample, but it must point the same way.
    assert res.pvalue <= 0.05 and not res.pvalue_asymptotic > 0.25


def bridge_pvalue(t):
    """The t-ratio on a Brownian bridge is -1 / (2 sqrt(W)), where W has the limit of
    the Cramér-von Mises statistic (Bai and Ng 2004)."""
    x, j = 1 / (4 * t**2), np.arange(20)
    # Its distribution function, by Anderson and Darling (1952).
    z = (4 * j + 1) ** 2 / (16 * x)
    terms = np.abs(special.binom(-0.5, j)) * np.sqrt(4 * j + 1) * np.exp(-z)
    return terms @ special.kv(0.25, z) / (np.pi * np.sqrt(x))


@pytest.mark.parametrize("trend", ["c", "ct"])
def test_panic_pools_the_pvalues_of_the_idiosyncratic_parts(trend):
    levels = walks(60, 10) + 2 * walks(60, 1, seed=1)
    changes = detrend(np.diff(levels, axis=0), "c" if trend == "ct" else "n")
    factor = np.linalg.svd(changes, full_matrices=False)[0][:, :1]
    own = (changes - factor @ factor.T @ changes).cumsum(axis=0)
    ratios = [quiet(adfuller, x, 1, "n", None)[0] for x in own.T]
    pvalues = [
        bridge_pvalue(t) if trend == "ct" else mackinnonp(t, "n") for t in ratios
    ]
    expected = (-2 * np.log(pvalues).sum() - 2 * 10) / np.sqrt(4 * 10)
    res = pc.PANIC(levels, trend=trend, n_factors=1, lags=1, standardize=False).fit(
        **LIMIT
    )
    assert res.statistic == pytest.approx(expected, abs=5e-3)
    assert res.pvalue == pytest.approx(stats.norm.sf(res.statistic))


@pytest.mark.parametrize(
    ("trend", "mean", "variance"),
    [("n", 1, 2 / 90), ("c", 8 / 11, 1517 / 19965), ("ct", 3 / 8, 65835 / 516096)],
)
def test_harris_tzavalis_standardises_the_pooled_root(trend, mean, variance):
    """The moments are the paper's formulas at ten periods in the regression."""
    levels = walks(11, 30)
    now, before = detrend(levels[1:], trend), detrend(levels[:-1], trend)
    root = (now * before).sum() / (before**2).sum()
    res = pc.HarrisTzavalis(levels, trend=trend).fit(**LIMIT)
    assert res.statistic == pytest.approx((root - mean) * np.sqrt(30 / variance))


def test_lr_bar_standardises_the_mean_of_statsmodels_likelihood_ratios():
    """The moments of Larsson, Lyhagen and Löthgren (2001) are simulated, and differ
    from ours by up to 6%."""
    values = np.dstack([X + walks(T, N, ar=-0.9), X])

    def llf(own, rank):
        return VECM(own, k_ar_diff=1, coint_rank=rank).fit().llf

    traces = [2 * (llf(own, 2) - llf(own, 0)) for own in values.swapaxes(0, 1)]
    res = pc.PanelJohansen(values, deterministic="n", lags=1).fit(**LIMIT)
    assert res.to_frame()["raw"].iloc[0] == pytest.approx(np.mean(traces))
    expected = (np.mean(traces) - 6.086) * np.sqrt(N / 10.535)
    assert res.statistic == pytest.approx(expected, rel=0.03, abs=0.05)


def test_pedroni_standardises_by_table_two():
    """With a constant and two regressors, Pedroni (1999) gives the group t-statistic
    the mean -2.453 and the variance 0.618."""
    x = walks(T, N, 2)
    res = pc.Pedroni(WALKS, x).fit(**LIMIT)
    raw = res.to_frame().loc["group_adf", "raw"]
    assert res.statistic == pytest.approx((raw + 2.453 * N**0.5) / 0.618**0.5)


def test_the_pairwise_headline_is_the_smallest_adf_statistic():
    levels = WALKS.copy()
    levels[:, 1] = levels[:, 0] + NOISE[:, 1]
    gaps = [levels[:, i] - levels[:, j] for i in range(N) for j in range(i)]
    expected = min(quiet(adfuller, gap, 1, "c", None)[0] for gap in gaps)
    res = pc.PairwiseConvergence(levels, lags=1).fit(reps=19)
    assert res.statistic == pytest.approx(expected)


def test_the_panel_fisher_statistic_combines_the_entities_trace_tests():
    """It takes their p-values from a gamma distribution, which is close to the
    limit."""
    values = np.dstack([WALKS, X])
    pvalues = [
        pc.Johansen(own, lags=1).fit(**LIMIT).pvalue for own in values.swapaxes(0, 1)
    ]
    found = pc.PanelJohansen(values, lags=1).fit(**LIMIT).to_frame()["statistic"]
    assert found["fisher_0"] == pytest.approx(-2 * np.log(pvalues).sum(), rel=0.05)
