"""The limiting distributions against published critical values and moments.

The files in ``printed`` hold Table 2 of Pedroni (1999) and the lower halves of Tables 1
to 3 of Stock and Watson (1988), less the entries whose sign or digits were illegible.
Also left out is their median for k = 4, m = 0 with a constant: it reads -2.33, and a
direct simulation gives -2.23.

The published quantiles are themselves simulated, and the tolerances allow for that.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.tsa.coint_tables import c_sja, c_sjt

import panelcoint as pc
from tests.independent.plain import TRENDS
from tests.independent.recorded import each_case

UPPER = [0.9, 0.95, 0.99]


def printed(name):
    path = Path(__file__).parent / "printed" / f"{name}.csv"
    return pd.read_csv(path, index_col="trend")


@pytest.mark.parametrize("trend", TRENDS)
def test_stock_watson_tables(trend):
    table = printed("stock_watson_1988").loc[trend].set_index(["k", "m"])
    assert len(table) == 21
    for (k, m), row in table.iterrows():
        quantiles = row.dropna()
        levels = np.array(quantiles.index, float)
        ours = pc.distributions.stock_watson(k, m, trend).ppf(levels)
        assert ours == pytest.approx(quantiles.to_numpy(), rel=0.03, abs=0.1), (k, m)


@pytest.mark.parametrize("trend", TRENDS)
def test_pedroni_table_two(trend):
    table = printed("pedroni_1999").loc[trend].set_index("regressors")
    assert table.index.tolist() == [2, 3, 4, 5, 6, 7]
    for regressors, row in table.iterrows():
        ours = pc.distributions.pedroni_moments(regressors, trend)
        assert len(ours) == 7
        for name, moments in ours.iterrows():
            # The PP and ADF statistics share the limit of the t-statistic.
            column = name.replace("_pp", "_t").replace("_adf", "_t")
            assert_array_equal(moments, row[[f"{column}_mean", f"{column}_variance"]])


@pytest.mark.parametrize(
    ("n", "trend", "level", "value"),
    [
        (2, "n", 0.05, -1.93),
        (5, "n", 0.05, -1.87),
        (10, "n", 0.05, -1.81),
        (20, "n", 0.05, -1.75),
        (5, "n", 0.01, -2.50),
        (5, "c", 0.10, -4.02),
        (10, "c", 0.05, -5.43),
    ],
)
def test_harvey_and_bates_critical_values_have_their_level(n, trend, level, value):
    # Table 2 and sections 4.1 and 7: 50,000 draws, rounded to two decimals.
    limit = pc.distributions.mhdf(n, trend)
    error = 3 * np.sqrt(level * (1 - level) / 50_000) + 0.005 * limit.pdf(value)
    assert limit.cdf(value) == pytest.approx(level, abs=error)


def test_harvey_and_bates_half_power_points():
    # Section 4.3; departures.rst gives the agreement as 0.11.
    for n, c in {1: -6.9, 2: -3.6, 3: -2.6, 4: -2.0, 5: -1.7, 10: -1.0}.items():
        below, above = pc.distributions.power_envelope([c + 0.11, c - 0.11], n)
        assert below < 0.5 < above, n


@pytest.mark.parametrize(
    ("df", "quantiles"),
    [
        (1, [0.347, 0.461, 0.743]),
        (2, [0.607, 0.748, 1.074]),
        (3, [0.841, 1.000, 1.359]),
        (4, [1.063, 1.237, 1.623]),
    ],
)
def test_cramer_von_mises_critical_values(df, quantiles):
    # As used for the test of Busetti and Harvey (2001), to three decimals.
    assert_allclose(
        pc.distributions.cramer_von_mises(df, 1).ppf(UPPER), quantiles, 0, 1e-3
    )


@pytest.mark.parametrize("level", [0, 1, 2])
@pytest.mark.parametrize("df", [1, 5])
def test_cramer_von_mises_equals_a_weighted_sum_of_chi_squares(level, df):
    # The limit is a sum of chi-squares, weighted by the eigenvalues of the covariance
    # function of the (detrended) Brownian motion. Imhof (1961) gives its distribution.
    r = np.arange(0.5, 200) / 200
    covariance = np.minimum.outer(r, r)
    for integral in [r, np.sqrt(3) * r * (r - 1)][:level]:
        covariance -= np.outer(integral, integral)
    weights = np.linalg.eigvalsh(covariance) / len(r)
    levels = np.array([0.01, 0.05, 0.5, *UPPER])
    x = pc.distributions.cramer_von_mises(df, level).ppf(levels)
    step = 1 / x.max()
    u = np.arange(0.5, 4000) * step
    angle = df / 2 * np.arctan(np.outer(u, weights)).sum(axis=1)
    decay = np.exp(-df / 4 * np.log1p(np.outer(u, weights) ** 2).sum(axis=1))
    cdf = 0.5 - np.sin(angle - np.outer(x, u) / 2) @ (decay / u) * step / np.pi
    assert_allclose(cdf, levels, 0, 1e-3)


@pytest.mark.parametrize(
    ("order", "deterministic"), [(-1, "n"), (0, "co"), (1, "colo")]
)
@pytest.mark.parametrize(
    ("statistic", "table"), [("trace", c_sjt), ("max_eigenvalue", c_sja)]
)
def test_johansen_unrestricted_cases(order, deterministic, statistic, table):
    # MacKinnon, Haug and Michelis (1999), as statsmodels holds them.
    for n in range(1, 13):
        ours = pc.distributions.johansen(n, deterministic, statistic).ppf(UPPER)
        assert_allclose(ours, table(n, order), 0.02, err_msg=f"{n} trends")


@each_case("urca_critical_values", "deterministic statistic")
def test_johansen_restricted_cases(rows):
    # Osterwald-Lenum (1992), as urca holds them. The 99% points are not compared: two
    # lie just over 4% below ours, and a direct simulation of one sides with ours.
    for row in rows.itertuples():
        limit = pc.distributions.johansen(
            row.n_trends, row.deterministic, row.statistic
        )
        assert_allclose(
            limit.ppf([0.9, 0.95]),
            [row.q90, row.q95],
            0.04,
            err_msg=f"{row.n_trends} trends",
        )
