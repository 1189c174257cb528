"""`StructuralBreaks`, against exhaustive search, statsmodels and Stata's xtbreak."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.api import OLS

import panelcoint as pc
from benchmarks.breaks_study import Broken
from benchmarks.designs import Design
from benchmarks.slope_designs import Cointegrated
from panelcoint.inference._bai_perron import break_limits
from tests.helpers import assert_size, reference, walks

T, N = 24, 4
X = walks(T, N, 2, seed=1) + 5
NOISE = np.random.default_rng(2).normal(size=(T, N))
Y = X[..., 0] * np.where(np.arange(T) < 9, 1, 1.4)[:, None] + X[..., 1] + NOISE
LIMIT = {"inference": "asymptotic"}
# Bai and Perron's tables have no such trimming, so only the statistics are computed.
FEW = {"max_breaks": 2, "trimming": 0.25}


def ols(y, dates, slopes_at=None, breaking=(0, 1), controls=(), x=X):
    """The stacked regression, with entity dummies by the regimes of `dates`."""

    def regimes(at):
        return np.eye(len(at) + 1)[np.searchsorted(at, range(T), "right")]

    slopes = regimes(dates if slopes_at is None else slopes_at)
    columns = [x[..., j] * own[:, None] for own in slopes.T for j in breaking]
    columns += [x[..., j] for j in range(x.shape[-1]) if j not in breaking]
    columns += [
        np.outer(own * term, entity)
        for own in regimes(dates).T
        for term in [1, *controls]
        for entity in np.eye(N)
    ]
    return OLS(y.ravel(), np.column_stack([c.ravel() for c in columns])).fit()


def admissible(count, shortest=6):
    every = combinations(range(1, T), count)
    return [x for x in every if np.diff([0, *x, T]).min() >= shortest]


@pytest.mark.parametrize(
    ("options", "model"),
    [
        ({}, {}),
        ({"breaking": ["x1"]}, {"breaking": [0]}),
        ({"trend": "ct"}, {"controls": [np.arange(T)]}),
        ({"averages": ["x2"]}, {"controls": [X[..., 1].mean(axis=1)]}),
    ],
)
def test_the_dates_are_those_of_an_exhaustive_search(options, model):
    res = pc.StructuralBreaks(Y, X, n_breaks=2, **FEW, **options).fit(**LIMIT)
    for count in (0, 1, 2):
        fits = {dates: ols(Y, dates, **model) for dates in admissible(count)}
        best = min(fits, key=lambda dates: fits[dates].ssr)
        assert res.partitions.loc[count, "dates"] == list(best)
        assert res.partitions.loc[count, "ssr"] == pytest.approx(fits[best].ssr)
    expected = fits[best].compare_f_test(ols(Y, best, slopes_at=(), **model))[0]
    assert res.to_frame().loc["sup_f[2]", "statistic"] == pytest.approx(expected)
    step = len(model.get("breaking", "ab"))
    assert_allclose(res.params["x1"], fits[best].params[: 3 * step : step])
    assert_allclose(res.bse["x1"], fits[best].bse[: 3 * step : step])
    assert res.break_dates == list(best) == list(res.params.index[1:])


def test_the_sequential_statistic_tests_the_best_split_of_each_regime():
    res = pc.StructuralBreaks(Y, X, **FEW).fit(**LIMIT)
    (first,) = res.partitions.loc[1, "dates"]
    found = []
    for side in (0, 1):
        splits = [x for x in admissible(2) if x[1 - side] == first]
        if splits:
            best = min(splits, key=lambda dates: ols(Y, dates).ssr)
            found.append(ols(Y, best).compare_f_test(ols(Y, best, [first]))[0])
    assert res.to_frame().loc["f[2|1]", "statistic"] == pytest.approx(max(found))


@pytest.mark.parametrize("cov_type", ["HC0", "cluster"])
def test_the_robust_statistics_are_statsmodels(cov_type):
    options = {"max_breaks": 1, "trimming": 0.25, "cov_type": cov_type}
    res = pc.StructuralBreaks(Y, X, n_breaks=1, **options).fit(**LIMIT)
    groups = {"groups": np.tile(range(N), T), "use_correction": False}
    more = groups if cov_type == "cluster" else {}
    fit = ols(Y, res.break_dates).get_robustcov_results(cov_type, **more)
    contrasts = np.eye(2, len(fit.params)) - np.eye(2, len(fit.params), 2)
    assert res.statistic == pytest.approx(fit.f_test(contrasts).fvalue)


def test_deterministic_terms_are_tested_by_chows_statistic_in_any_units():
    y = NOISE + 2.0 * (np.arange(T) >= 15)[:, None]
    scaled = y / np.diff(y, axis=0).std(axis=0)
    none = {"breaking": (), "x": X[..., :0]}
    expected = ols(scaled, [15], **none).compare_f_test(ols(scaled, [], **none))[0]
    first, second = (
        pc.StructuralBreaks(y * units, n_breaks=1, **FEW).fit(reps=19)
        for units in (1, [1, 10, 100, 0.1])
    )
    assert first.to_frame().loc["sup_f[1]", "statistic"] == pytest.approx(expected)
    assert_allclose(second.to_frame(), first.to_frame())
    assert_allclose(first.entity_results["regime2.const"], y[15:].mean(axis=0))
    both = pc.StructuralBreaks(Y, X, breaking=["x1", "deterministic"], **FEW)
    both = both.fit(**LIMIT)
    dates = both.partitions.loc[1, "dates"]
    expected = ols(Y, dates, breaking=[0]).compare_f_test(ols(Y, [], breaking=[0]))[0]
    assert both.to_frame().loc["sup_f[1]", "statistic"] == pytest.approx(expected)


def test_only_statas_convention_depends_on_the_origin_of_a_regressor():
    def statistic(shift, convention):
        model = pc.StructuralBreaks(Y, X + shift, convention=convention, **FEW)
        return model.fit(**LIMIT).statistic

    assert statistic(100, "paper") == pytest.approx(statistic(0, "paper"))
    assert statistic(100, "stata") != pytest.approx(statistic(0, "stata"))


@pytest.mark.parametrize(
    ("command", "options"),
    [
        ("vce(hc)", {"cov_type": "HC0"}),
        ("csa", {"cov_type": "cluster", "averages": ["cases.diff().shift(1)"]}),
    ],
)
def test_the_figures_of_xtbreak(command, options):
    data = reference("further/data/us_covid_states.csv")
    data["week"] = data.groupby("state").cumcount() - 4
    table = reference("further/results/stata_xtbreak.csv")
    table = table[table["options"].str.startswith(command)].set_index("quantity")
    lags = " + ".join(f"cases.diff().shift({lag})" for lag in (1, 2, 3))
    options |= {"trimming": 0.1, "max_breaks": 9, "n_breaks": 4, "convention": "stata"}
    res = pc.StructuralBreaks.from_formula(
        f"deaths.diff() ~ {lags}", data, "state", "week", **options
    ).fit(**LIMIT)
    # The last period of a regime, counted from one, is the next one's first from zero.
    dates = table.loc["dates, 4 breaks", "reference"].split()
    assert res.break_dates == list(map(int, dates))
    ours = res.to_frame()["statistic"].rename({"udmax": "UDmax", "sup_f[1]": "f[1|0]"})
    ours = ours.rename(lambda x: x.replace("f[", "F(").replace("]", ")"))
    ours["SSR, 4 breaks"] = res.partitions.loc[4, "ssr"]
    rows = table.filter(ours.index, axis=0)
    matched = rows[rows["match"] == "yes"]
    assert len(matched) >= 6
    assert_allclose(ours[matched.index], matched["reference"].astype(float), atol=0.005)
    assert_allclose(ours[rows.index], rows["recomputed"].astype(float), rtol=1e-6)


def test_the_limits_give_the_critical_values_of_bai_and_perron():
    """Their 5% values for three coefficients and a trimming of 0.15, over three."""
    udmax, first, second, *_ = limits = break_limits(3, 0.15, 5)
    ours = [x.ppf(0.95) for x in (udmax, first, second, *limits[6:])]
    assert_allclose(ours, [4.74, 4.66, 4.00, 5.24, 5.61, 5.87, 6.05], rtol=0.05)


def test_clear_breaks_are_counted_and_dated_and_other_models_take_the_dates():
    y, x = Broken(Cointegrated(), 1)(np.random.default_rng(0), 12, 45)
    index = pd.MultiIndex.from_product([range(1970, 2015), range(12)]).swaplevel()
    y, x = pd.Series(y.ravel(), index, name="y"), pd.Series(x.ravel(), index, name="x")
    res = pc.StructuralBreaks(y, x, max_breaks=3).fit(reps=39)
    assert (res.n_breaks, res.break_dates) == (2, [1985, 2000])
    assert res.dates_conf_int().to_numpy().tolist() == [[1985] * 3, [2000] * 3]
    assert "evidence of 2 breaks, in 1985, 2000" in " ".join(str(res).split())
    assert (abs(res.params["x"] - [1, 2, 1]) < 3 * res.bse["x"]).all()
    slopes = pc.MeanGroup(y, x, breaks=res.break_dates, breaking=["x"]).fit(reps=39)
    assert (abs(slopes.params_corrected - [1, 2, 1]) < 3 * slopes.bse).all()


def test_the_interval_of_a_date_holds_what_the_likelihood_ratio_does_not_reject():
    y = NOISE + 0.8 * (np.arange(T) >= 12)[:, None]
    y /= np.diff(y, axis=0).std(axis=0)
    res = pc.StructuralBreaks(y, n_breaks=1, **FEW).fit(**LIMIT)
    none = {"breaking": (), "x": X[..., :0]}
    squares = pd.Series({x: ols(y, [x], **none).ssr for (x,) in admissible(1)})
    # Hansen's (2000) critical value at 1%.
    kept = squares.index[y.size * (squares / squares.min() - 1) <= 10.59]
    assert len(kept) > 1
    assert list(res.dates_conf_int(0.01).loc[1]) == [squares.idxmin(), *kept[[0, -1]]]


def test_without_a_break_there_are_no_dates_and_other_models_take_that_too():
    res = pc.StructuralBreaks(NOISE, **FEW).fit(reps=39)
    assert res.n_breaks == 0 and res.dates_conf_int().empty and len(res.params) == 1
    assert pc.Hadri(NOISE, breaks=res.break_dates).fit(reps=19).break_dates is None


@pytest.mark.slow
@pytest.mark.parametrize("design", [Design(0.5), Broken(Cointegrated())])
def test_the_size(design):
    options = {"max_breaks": 2, "n_breaks": 0}
    assert_size(pc.StructuralBreaks, design, 8, 30, 80, ["udmax"], **options)


STEP = np.dstack([X[..., 0], (np.arange(T) > 12)[:, None] + 0 * Y])
SHARED = np.dstack([X[..., 0], X[:, [0] * N, 1]])


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        ((Y, X), {"trimming": 0.05}, "each needs 2. Use trimming=0.1"),
        ((Y, X), {"trimming": 0.3}, "max_breaks=2 or less"),
        ((Y, X), {"n_breaks": 6}, "at most max_breaks=5"),
        ((Y, X), {"breaking": ["w"]}, "'x1', 'x2', 'deterministic'"),
        ((Y, X), {"breaking": []}, "breaking is empty"),
        ((Y, X), {"cov_type": "cluster"}, "needs at least 12 entities"),
        ((Y,), {"cov_type": "HC0"}, "tests of slopes alone"),
        ((Y,), {"averages": True}, "Leave averages out"),
        ((Y, STEP), {}, "constant or collinear, so a regime"),
        ((Y, SHARED), {"averages": True, **FEW}, "averages absorb its effect"),
        ((Y[1:], Y[:-1, :, None]), {}, "holds a lag of the dependent variable"),
    ],
)
def test_refusals(data, options, message):
    with pytest.raises(ValueError, match=message):
        pc.StructuralBreaks(*data, **options)
