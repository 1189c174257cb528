import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import signal
from statsmodels.api import OLS

import panelcoint as pc
from benchmarks.designs import Design
from panelcoint.cointegration._westerlund import simulated_moments
from panelcoint.inference._tabulated import read_table
from tests.helpers import assert_size, long, reference, statistics, walks

STATA_NAMES = ["unadj_modified_df", "unadj_df", "modified_df", "df", "adf"]


def test_kao_reproduces_stata():
    for (name, command), rows in reference("peers/stata_kao.csv").groupby(
        ["data", "command"]
    ):
        y, *x = command.split(",")[0].split()[2:]
        model = pc.Kao.from_formula(
            f"{y} ~ {' + '.join(x)}",
            reference(f"peers/{name}"),
            "id",
            "t",
            convention="stata",
            lags=1,
            bandwidth=3 if "bartlett 3" in command else None,
        )
        ours, theirs = statistics(model), rows.set_index("stat")["stata17"][STATA_NAMES]
        assert_allclose(ours.iloc[[0, 2]], theirs.iloc[[0, 2]], rtol=0, atol=1e-9)
        # Stata rounds the two t-ratios, of order ten, to seven digits.
        assert_allclose(ours, theirs, rtol=0, atol=6e-6)


def test_kao_rests_on_the_dummy_variable_regression():
    data = long(unbalanced=True, ar=0.3)
    ols = OLS(
        data["y"], data[["x", "z"]].join(pd.get_dummies(data["id"], dtype=float))
    ).fit()
    errors = ols.resid.groupby(data["id"])
    second = OLS(errors.diff(), errors.shift(), missing="drop").fit()
    res = pc.Kao.from_formula("y ~ x + z", data, "id", "year").fit(reps=9)
    t = second.tvalues.item() * (second.nobs / second.df_resid) ** 0.5
    assert_allclose(res.slopes, ols.params[:2])
    assert res.to_frame().loc["df_t", "statistic"] == pytest.approx(
        1.25**0.5 * t + 9.375**0.5
    )


@pytest.mark.parametrize("model", [pc.Kao, pc.Westerlund])
def test_statistics_are_standard_normal_in_a_long_panel(model):
    data = walks(400, 30, 2)
    draws = model(data[..., 0], data[..., 1:], lags=1).fit(
        inference="simulation", reps=299
    )
    assert_allclose(draws.null_distribution.mean(), 0, atol=0.5)
    assert_allclose(draws.null_distribution.std(), 1, atol=0.2)


def test_westerlund_equals_the_python_package():
    # Recorded from westerlund 0.1.2, with lags=1, leads=1, lrwindow=3 and a constant.
    data = reference("peers/stata_coint_no.csv")
    model = pc.Westerlund.from_formula(
        "y ~ x", data, "id", "t", lags=1, leads=1, bandwidth=3
    )
    expected = [-1.8636462178, -7.4858958386, -8.5030970036, -4.3833756806]
    assert_allclose(model.fit(inference="asymptotic").to_frame()["raw"], expected)


def test_westerlund_chooses_and_fits_like_ols():
    data = long(60, 6, unbalanced=True, ar=0.4)
    data["y"] += 0.4 * data.groupby("id")["x"].shift(-1).fillna(0)
    model = pc.Westerlund.from_formula(
        "y ~ x", data, "id", "year", max_lags=2, leads="aic", max_leads=2
    )
    table = model.fit(reps=9).entity_results
    for name, own in data.groupby("id"):
        y, x = own["y"], own["x"]

        def fit(p, q, rows, y=y, x=x):
            columns = [y.shift(), x.shift(), x * 0 + 1]
            columns += [y.diff().shift(j + 1) for j in range(p)]
            columns += [x.diff().shift(j) for j in range(-q, p + 1)]
            return OLS(
                y.diff().to_numpy()[rows], np.column_stack(columns)[rows], "drop"
            ).fit()

        _, p, q = min(
            (fit(p, q, slice(3, -2)).aic, p, q) for p in range(3) for q in range(3)
        )
        assert_allclose(
            table.loc[name, ["lags", "leads", "t"]],
            [p, q, fit(p, q, slice(None)).tvalues[0]],
        )
    assert table["leads"].nunique() > 1


def test_simulated_moments_agree_with_the_published_ones():
    published = read_table("westerlund").loc["c/2"].to_numpy().reshape(4, 2)
    ours = simulated_moments(2, "c")
    assert_allclose(ours[:, 0], published[:, 0], rtol=0.03)
    assert_allclose(ours[:, 1], published[:, 1], rtol=0.10)


TOO_SELDOM = pytest.mark.xfail(strict=True, reason="in so small a panel, too seldom")


@pytest.mark.parametrize(
    "model", [pytest.param(pc.Kao, marks=TOO_SELDOM), pc.Westerlund]
)
@pytest.mark.slow
def test_size_with_a_factor_and_drifts(model):
    assert_size(model, Design(regressors=1, factor=True, drift=True), 8, 40, 200)


@pytest.mark.parametrize("model", [pc.Kao, pc.Westerlund])
def test_power(model):
    data = Design(root=0.5, regressors=1)(np.random.default_rng(0), 8, 60)
    assert model(*data).fit(reps=99).joint_pvalue == 0.01


@pytest.mark.parametrize(
    "model, options",
    [
        (pc.Westerlund, {}),
        (pc.Westerlund, {"leads": "aic", "trend": "ct"}),
        (pc.Westerlund, {"leads": 1, "lags": "t-stat", "breaks": [30]}),
        (pc.Pedroni, {"trend": "ct"}),
    ],
)
def test_draws_get_the_same_statistics_with_shared_regressors_as_alone(model, options):
    values = np.random.default_rng(0).normal(size=(50, 6, 3)).cumsum(axis=0)
    values[:12, 0, 0] = np.nan
    model = model(values[..., 0], values[..., 1:], **options)
    sample, statistic = model._sample, model._procedure.statistic
    draws = np.repeat(sample.values[None], 40, axis=0)
    draws[:, :, 0] = np.random.default_rng(1).normal(size=(40, 6, 50)).cumsum(axis=-1)
    draws = sample.transform(draws)
    shared = statistic(draws).statistics
    np.testing.assert_allclose(shared[:3], [statistic(x).statistics for x in draws[:3]])
    draws[-1, :, 1] *= 2
    np.testing.assert_allclose(statistic(draws).statistics[:-1], shared[:-1])


def test_kao_with_a_trend_pools_the_detrended_series():
    rng = np.random.default_rng(0)
    y, x = rng.standard_normal((2, 40, 6)).cumsum(axis=1)
    res = pc.Kao(y, x, trend="ct").fit(reps=19)
    y_left, x_left = (signal.detrend(own, axis=0) for own in (y, x))
    slope = (y_left * x_left).sum() / (x_left**2).sum()
    errors = y_left - slope * x_left
    assert res.slopes.item() == pytest.approx(slope)
    assert res.phi == pytest.approx(
        (errors[1:] * errors[:-1]).sum() / (errors[:-1] ** 2).sum()
    )
    assert res.to_frame()["pvalue_asymptotic"].isna().all()
    with pytest.raises(pc.InfeasibleTestError, match="no limiting distribution"):
        res.model.fit(inference="asymptotic")
    with pytest.raises(ValueError, match="has no trend"):
        pc.Kao(y, x, trend="ct", convention="stata")


def test_westerlund_with_dummies_tests_what_the_period_effects_leave():
    n, t = 5, 30
    y, x = np.random.default_rng(0).standard_normal((2, t, n)).cumsum(axis=1)
    entities = np.tile(np.eye(n), (t, 1))
    periods = np.repeat(np.eye(t), n, axis=0)[:, 1:]
    design = np.hstack([entities, entities * x.reshape(-1, 1), periods])
    effects = np.r_[0, np.linalg.lstsq(design, y.ravel(), rcond=None)[0][2 * n :]]
    found, expected = (
        model.fit(inference="asymptotic").to_frame()["statistic"].to_numpy()
        for model in (
            pc.Westerlund(y, x, time_effects="dummies"),
            pc.Westerlund(y - effects[:, None], x),
        )
    )
    assert found == pytest.approx(expected, rel=1e-6)
