import numpy as np
import pytest

from panelcoint.numerics._autoregression import autoregress, cap_roots, cumulate


@pytest.mark.parametrize("t, size", [(20, 2), (20, 30), (300, 2), (150, 1)])
@pytest.mark.parametrize(
    "k, order, start", [(1, 1, 0), (1, 3, 1), (2, 2, 3), (1, 14, 0)]
)
def test_every_route_follows_the_recursion(t, size, k, order, start):
    rng = np.random.default_rng(0)
    coefficients = cap_roots(rng.normal(size=(3, k, k * order)), 1.0)
    path = rng.normal(size=(3, k, t, size))
    found = autoregress(path.copy(), coefficients, start)
    for now in range(start, t):
        for lag, matrix in enumerate(np.split(coefficients, order, 2)[:now], 1):
            path[:, :, now] += matrix @ path[:, :, now - lag]
    np.testing.assert_allclose(found, np.moveaxis(path, -1, 0), atol=1e-9)


@pytest.mark.parametrize("size", [2, 300])
def test_levels_are_the_sums_of_their_changes(size):
    values = np.random.default_rng(0).normal(size=(size, 3, 9))
    found = cumulate(values[..., 0], values[..., 1:].copy())
    np.testing.assert_array_equal(found, values.cumsum(axis=-1))
