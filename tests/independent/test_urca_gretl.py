"""The time series tests against R's urca and gretl, on the interest rates."""

import pytest
from numpy.testing import assert_allclose

import panelcoint as pc
from benchmarks.peer_figures.samples import rates
from tests.independent.recorded import each_case, each_row

RATES = rates()


def johansen(rows):
    first = rows.iloc[0]
    options = {name: first[name] for name in ("deterministic", "lags")}
    model = pc.Johansen(RATES, seasonal=first["seasons"] == 12, **options)
    return model.fit(inference="asymptotic")


def statistics(res, rows):
    return res.to_frame()["statistic"], [*rows["trace"], *rows["max_eigenvalue"]]


@each_case("urca_johansen", "deterministic lags seasons")
def test_johansen_equals_urca(rows):
    res = johansen(rows)
    assert_allclose(*statistics(res, rows), 1e-7)
    assert_allclose(res.eigenvalues, rows["eigenvalue"], 1e-7)
    vector = res.cointegrating_vectors.iloc[:3, 0]
    assert_allclose(vector / vector.iloc[0], rows["first_vector"], 1e-7)


@each_case("gretl_johansen", "deterministic lags seasons")
def test_johansen_equals_gretl(rows):
    assert_allclose(*statistics(johansen(rows), rows), 1e-7)


# The case left out has a statistic so small that gretl's approximation is poor: it
# gives 0.927, where a direct simulation of the limit gives 0.943 and we give 0.944.
@each_case(
    "gretl_johansen",
    "deterministic lags",
    "seasons == 0 and not (deterministic == 'ci' and lags == 0)",
)
def test_johansen_pvalues_are_near_gretls(rows):
    ours = johansen(rows).to_frame()["pvalue"]
    # gretl approximates the limits by a gamma distribution.
    tolerance = 0.022 if rows["deterministic"].iloc[0] == "n" else 0.011
    expected = [*rows["trace_pvalue"], *rows["max_eigenvalue_pvalue"]]
    assert_allclose(ours, expected, 0, tolerance)


@pytest.mark.filterwarnings("ignore::panelcoint.InitialConditionWarning")
@each_row("urca_ers", "series trend lags")
def test_mhdf_gls_on_one_series_equals_ur_ers(row):
    c_bar = {"c": -7, "ct": -13.5}[row.trend]
    model = pc.MHDFGLS(RATES[row.series], trend=row.trend, c_bar=c_bar, lags=row.lags)
    assert model.fit(reps=1).statistic == pytest.approx(row.statistic, rel=1e-8)


@each_row("urca_kpss", "series trend bandwidth")
def test_nyblom_harvey_on_one_series_equals_ur_kpss(row):
    model = pc.NyblomHarvey(RATES[row.series], trend=row.trend, bandwidth=row.bandwidth)
    assert model.fit(reps=1).statistic == pytest.approx(row.statistic, rel=1e-8)
