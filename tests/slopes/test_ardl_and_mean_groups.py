"""Panel ARDL, mean groups and CCE: against statsmodels by entity, and their
coverage."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats
from statsmodels.api import OLS

import panelcoint as pc
from benchmarks.designs import autoregress
from benchmarks.slope_designs import Adjusting, Factors
from tests.helpers import assert_uniform, long

TEXTBOOK = {"cov_type": "asymptotic"}
DATA = long(50, 6, unbalanced=True, ar=0.3).set_index(["id", "year"]) + [5, 9, -3]
DATA["y"] = (
    DATA["x"] + 0.3 * DATA["y"] + np.random.default_rng(1).normal(size=len(DATA))
)
MEANS = DATA.groupby("year").mean().add_prefix("mean.")


def own_frames():
    return {label: own.droplevel("id").join(MEANS) for label, own in DATA.groupby("id")}


def ardl_regression(own, p, q, mean_lags=None):
    """The regression in levels, whose coefficients add up to the long run."""
    terms = {f"y{j}": own["y"].shift(j) for j in range(1, p + 1)}
    terms |= {f"{x}{j}": own[x].shift(j) for x in "xz" for j in range(q + 1)}
    for j in range(0 if mean_lags is None else mean_lags + 1):
        terms |= {f"{x}{j}": own[x].shift(j) for x in MEANS}
    return OLS(own["y"], pd.DataFrame(terms).assign(const=1), missing="drop").fit()


@pytest.mark.parametrize(("order", "lags"), [((2, 1), None), ((1, 0), 2), ((1, 2), 0)])
def test_the_mean_group_is_that_of_regressions_in_levels(order, lags):
    options = {"method": "mg", "order": order, "cross_section_lags": lags}
    res = pc.PanelARDL(DATA["y"], DATA[["x", "z"]], **options, **TEXTBOOK).fit()
    fits = [ardl_regression(own, *order, lags) for own in own_frames().values()]
    sums = pd.DataFrame([x.params.groupby(x.params.index.str[0]).sum() for x in fits])
    slopes = sums[["x", "z"]].div(1 - sums["y"], axis=0)
    assert_allclose([res.params, res.bse], [slopes.mean(), slopes.sem()])
    assert_allclose(res.entity_results["speed"], 1 - sums["y"])
    assert_allclose(res.short_run.loc["const"], [sums["c"].mean(), sums["c"].sem()])
    assert res.llf == pytest.approx(sum(x.llf for x in fits))
    assert_allclose(res.resid["s01"], fits[1].resid, atol=1e-8)
    assert_allclose(res.entity_fit("s01").resid, fits[1].resid, atol=1e-8)


def test_the_criterion_is_the_sum_of_the_entities():
    def total(order):
        start = 3 - max(order)
        return sum(
            ardl_regression(x[start:], *order).aic for x in own_frames().values()
        )

    model = pc.PanelARDL(DATA["y"], DATA[["x", "z"]], max_order=(3, 2), **TEXTBOOK)
    assert model.fit().order == min(
        [(p, q) for p in (1, 2, 3) for q in (1, 2)], key=total
    )


def test_the_pooled_mean_group_is_the_top_of_its_likelihood():
    def fits(slopes):
        for own in own_frames().values():
            error = own["y"].shift() - own[["x", "z"]] @ slopes
            terms = own[["x", "z"]].diff().assign(ec=error, const=1)
            yield OLS(own["y"].diff(), terms, missing="drop").fit()

    res = pc.PanelARDL(DATA["y"], DATA[["x", "z"]], order=(1, 1), **TEXTBOOK).fit()
    best = optimize.minimize(lambda b: -sum(x.llf for x in fits(b)), [1, 0], tol=1e-3)
    assert_allclose([*res.params, res.llf], [*best.x, -best.fun], atol=1e-3)
    means = pd.DataFrame([x.params for x in fits(res.params.to_numpy())]).mean()
    assert_allclose(res.short_run["estimate"], means[["ec", "x", "z", "const"]])
    assert res.half_life == pytest.approx(np.log(0.5) / np.log(1 + means["ec"]))


def test_fixed_effects_are_those_of_dummies_with_clustered_errors():
    lagged = DATA.groupby("id").shift()
    terms = (DATA - lagged)[["x"]].add_prefix("d").assign(x=DATA["x"], ec=lagged["y"])
    terms = terms.dropna()
    entity = terms.index.get_level_values("id")
    dummies = pd.get_dummies(entity, dtype=float).set_axis(terms.index)
    model = OLS((DATA - lagged)["y"].dropna(), terms.join(dummies))
    ols = model.fit(cov_type="cluster", cov_kwds={"groups": entity.factorize()[0]})
    res = pc.PanelARDL(
        DATA["y"], DATA["x"], method="dfe", order=(1, 1), **TEXTBOOK
    ).fit()
    assert res.params.item() == pytest.approx(-ols.params["x"] / ols.params["ec"])
    assert_allclose(
        res.short_run[:2].T, [x[["ec", "dx"]] for x in (ols.params, ols.bse)]
    )
    assert res.llf == pytest.approx(ols.llf)


@pytest.mark.parametrize("method", ["plain", "group", "pooled", "augmented"])
def test_static_estimators_are_those_of_least_squares(method):
    frames, extra = own_frames(), list(MEANS) * (method in ("group", "pooled"))
    if method == "augmented":
        changes = DATA.groupby("id").diff().dropna()
        periods = pd.get_dummies(changes.index.get_level_values("year"), dtype=float)
        pooled = OLS(changes["y"].to_numpy(), np.c_[changes[["x", "z"]], periods]).fit()
        process = pd.Series(pooled.params[2:].cumsum(), periods.columns)
        frames = {k: x.assign(common=process).fillna(0) for k, x in frames.items()}
        extra = ["common"]
    fits = [
        OLS(x["y"], x[["x", "z", *extra]].assign(const=1)).fit()
        for x in frames.values()
    ]
    slopes = pd.DataFrame([x.params[:2] for x in fits])
    cls, options = (
        (pc.MeanGroup, {}) if method == "plain" else (pc.CCE, {"method": method})
    )
    res = cls(DATA["y"], DATA[["x", "z"]], **options, **TEXTBOOK).fit()
    assert_allclose(res.entity_results["se[z]"], [x.bse["z"] for x in fits])
    assert_allclose(res.entity_fit("s02").params, fits[2].params)
    if method == "pooled":
        precisions = [np.linalg.inv(x.normalized_cov_params.iloc[:2, :2]) for x in fits]
        total = sum(a @ b for a, b in zip(precisions, slopes.to_numpy(), strict=True))
        assert_allclose(res.params, np.linalg.solve(sum(precisions), total))
        # Pesaran (2006), eq. 69.
        pairs = zip(precisions, (slopes - slopes.mean()).to_numpy(), strict=True)
        scores = np.linalg.solve(
            sum(precisions), np.transpose([a @ b for a, b in pairs])
        )
        assert_allclose(
            res.cov_params(), scores @ scores.T * len(fits) / (len(fits) - 1)
        )
    else:
        assert_allclose([res.params, res.bse], [slopes.mean(), slopes.sem()])
        assert_allclose(res.resid["s02"], fits[2].resid, atol=1e-9)
    peer = pc.CrossSectionDependence(res.resid).fit(inference="asymptotic")
    assert res.cd == pytest.approx(peer.statistic)


@pytest.mark.parametrize(
    ("model", "design"), [(pc.PanelARDL, Adjusting()), (pc.CCE, Factors(1, 1, 1))]
)
@pytest.mark.slow
def test_intervals_cover(model, design):
    options, count = {"order": (1, 1)} if model is pc.PanelARDL else {}, 0
    for seed in range(50):
        res = model(*design(np.random.default_rng(seed), 10, 40), **options).fit(
            reps=19
        )
        count += res.test_value(1).pvalue > 0.25
    assert stats.binomtest(count, 50, 0.75).pvalue > 1e-3


@pytest.mark.slow
def test_hausmans_pvalues_are_uniform():
    pvalues = []
    for seed in range(40):
        data = Adjusting()(np.random.default_rng(seed), 8, 40)
        res = pc.PanelARDL(*data, order=(1, 1), **TEXTBOOK).fit()
        pvalues.append(res.test_homogeneity(reps=19, rng=seed).pvalue)
    assert_uniform(np.minimum(pvalues, 1))


@pytest.mark.parametrize("lags", [None, 1])
def test_the_corrected_speed_is_nearer_the_truth(lags):
    data = Adjusting(0, True)(np.random.default_rng(0), 100, 25)
    options = {"method": "mg", "order": (1, 1), "cross_section_lags": lags}
    res = pc.PanelARDL(*data, **options).fit(reps=19)
    assert abs(res.speed_corrected - 0.25) < 0.05 < res.speed - 0.3


def test_averages_do_not_make_random_walks_pass_for_adjusting():
    count = 0
    for seed in range(12):
        y, x = np.random.default_rng(seed).normal(size=(2, 30, 40)).cumsum(axis=1)
        options = {"method": "mg", "order": (1, 1), "cross_section_lags": 1}
        res = pc.PanelARDL(y, x[..., None], **options).fit(reps=19)
        count += any("no long run" in caution for caution in res.cautions)
    assert stats.binomtest(count, 12, 0.97, "less").pvalue > 1e-3


def test_cautions():
    y, x = Adjusting()(np.random.default_rng(0), 12, 80)

    def cautions(y, **options):
        return " ".join(
            pc.PanelARDL(y, x, order=(1, 1), **options).fit(reps=19).cautions
        )

    assert not cautions(y)
    assert "no long run" in cautions(
        np.random.default_rng(1).normal(size=y.shape).cumsum(0)
    )
    y[:, 3] += 20 * x[:, 3, 0]
    assert "entity 3 drives the mean group" in cautions(y, method="mg")
    y[:, :3] = autoregress(np.random.default_rng(2).normal(size=(80, 3)), 1.1)
    assert "3 of 12 entities do not adjust" in cautions(y, method="mg", **TEXTBOOK)


def test_windows_tables_and_functions_of_the_slopes():
    models = [
        x(DATA["y"], DATA[["x", "z"]]) for x in (pc.PanelARDL, pc.MeanGroup, pc.CCE)
    ]
    results = [model.fit(reps=39) for model in models]
    assert pc.compare(results).to_frame().shape[0] == 6
    for model, res in zip(models, results, strict=True):
        total = res.derive(lambda b: b.sum()).to_frame()["estimate"].item()
        assert total == pytest.approx(res.params_corrected.sum())
        last = pc.rolling(model, 45, step=5, expanding=True, reps=39).iloc[-1]
        assert last["lower[x]"] == pytest.approx(res.conf_int().loc["x", "lower"])
    twice = models[0].fit(reps=39, n_jobs=2)
    pd.testing.assert_frame_equal(twice.to_frame(), results[0].to_frame())


@pytest.mark.parametrize(
    ("cls", "options", "words"),
    [
        (pc.PanelARDL, {"order": 1}, r"\(p, q\)"),
        (pc.PanelARDL, {"order": (0, 1)}, "p in order"),
        (pc.PanelARDL, {"order": (9, 9)}, r"ARDL\(9, 9\).*order=\(1, 1\)"),
        (pc.PanelARDL, {"order": (1, 1), "max_order": (2, 2)}, "Leave one"),
        (pc.PanelARDL, {"cross_section_lags": 12}, "cross_section_lags=0"),
        (pc.CCE, {"averages": ["w"]}, "'y', 'x', 'z'"),
        (pc.SlopeHomogeneity, {"partial": ["x", "z"]}, "leave one"),
        (pc.DumitrescuHurlin, {"lags": 0}, "at least one lag"),
    ],
)
def test_refusals(cls, options, words):
    with pytest.raises(ValueError, match=words):
        cls(DATA["y"], DATA[["x", "z"]], **options).fit(reps=19)


def test_a_regressor_that_all_share_has_no_slope_beside_the_averages():
    oil = DATA.join(MEANS)[["x", "mean.z"]]
    with pytest.raises(
        pc.InfeasibleTestError, match="moves in step across the entities"
    ):
        pc.CCE(DATA["y"], oil).fit()
    # Regressors whose averages vanish are no fault.
    centred = DATA[["x"]] - DATA[["x"]].groupby("year").transform("mean")
    found, expected = (
        pc.CCE(DATA["y"], centred, averages=names, **TEXTBOOK).fit()
        for names in (None, ["y"])
    )
    assert_allclose(found.entity_results, expected.entity_results)
    assert list(found.entity_fit("s00").params.index) == ["x", "mean.y", "const"]
