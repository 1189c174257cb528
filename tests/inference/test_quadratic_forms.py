import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, special

from panelcoint.distributions import cramer_von_mises, power_envelope
from panelcoint.inference._quadratic_forms import half_power_point


def test_both_tails_match_the_closed_form_at_two_degrees_of_freedom():
    # Two Brownian bridges give Kolmogorov's distribution.
    x = np.array([0.002, 0.01, 0.1, 0.33, 0.34, 1, 10, 100])
    k, ours = np.pi * np.sqrt(x) / 2, cramer_von_mises(2, 1)
    assert_allclose(ours.sf(x), special.kolmogorov(k), rtol=1e-9)
    assert_allclose(
        ours.cdf(x[:3]), np.sqrt(2 * np.pi) / k[:3] * np.exp(-0.5 / x[:3]), 1e-9
    )


def test_critical_values_of_the_kpss_test():
    # Anderson and Darling (1952); Kwiatkowski, Phillips, Schmidt and Shin (1992).
    levels = [0.90, 0.95, 0.99]
    assert_allclose(
        cramer_von_mises(1, 1).ppf(levels), [0.3473, 0.46136, 0.74346], 1e-4
    )
    assert_allclose(
        cramer_von_mises(1, 2).ppf(levels), [0.119, 0.146, 0.216], atol=0.003
    )


@pytest.mark.parametrize("df", [1, 7, 500])
@pytest.mark.parametrize(
    ("level", "mean", "variance"),
    [(0, 1 / 2, 1 / 3), (1, 1 / 6, 1 / 45), (2, 1 / 15, 11 / 6300)],
)
def test_the_density_has_the_known_moments(df, level, mean, variance):
    ours = cramer_von_mises(df, level)
    u = np.linspace(*np.log(ours.ppf([1e-10, 1 - 1e-10])), 81)
    x = np.exp(u)
    density = ours.pdf(x) * x
    found = [integrate.simpson(density * f, x=u) for f in (1, x, (x - df * mean) ** 2)]
    assert_allclose(found, [1, df * mean, df * variance], rtol=1e-5)


def test_edges():
    ours = cramer_von_mises(3, 0)
    assert_allclose(
        ours.cdf([-1, 0, 1e-9, 1e9, np.inf, np.nan]), [0, 0, 0, 1, 1, np.nan]
    )
    assert_allclose(ours.ppf([0, 1, 2]), [0, np.inf, np.nan])


def test_power_envelope_is_one_half_where_the_paper_says():
    ours = [half_power_point(n) for n in (1, 2, 3, 4, 5, 10)]
    assert_allclose(ours, [-6.9, -3.6, -2.6, -2.0, -1.7, -1.0], atol=0.2)
    assert_allclose(
        power_envelope([0, -0.01, ours[4], -30], 5), [0.05, 0.05, 0.5, 1], atol=2e-3
    )
