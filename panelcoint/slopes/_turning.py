"""The test that a quadratic turns inside the data (Lind and Mehlum 2010)."""

from itertools import permutations

import numpy as np
import pandas as pd

from panelcoint._common import Array, listed, quoted
from panelcoint.base._coefficients import Coefficients
from panelcoint.base._null_model import DrawSource
from panelcoint.base._wald import RestrictionTest
from panelcoint.numerics._linalg import standard_errors
from panelcoint.panel._sample import Sample
from panelcoint.slopes._controls import named_variables
from panelcoint.slopes._derived import Derived


def _regressors(sample: Sample) -> Array:
    """Return the regressors' values as they were given, ``(k, observations)``."""
    return sample.panel.values[:, 1:].swapaxes(0, 1)[:, sample.panel.observed]


def find_quadratic(sample: Sample, regressor: str | None) -> tuple[int, int]:
    """Return the positions of a regressor and of its square, known by its values."""
    names = sample.variables[1:]
    values = _regressors(sample)
    pairs = [
        (i, j)
        for i, j in permutations(range(len(names)), 2)
        # A square that was stored in single precision still counts.
        if np.allclose(values[i] ** 2, values[j], 1e-5, 0)
    ]
    if regressor is not None:
        chosen = named_variables("regressor", regressor, names)
        pairs = [x for x in pairs if x[0] in chosen]
    if not pairs:
        which = (
            "no regressor has" if regressor is None else f"{quoted(regressor)} lacks"
        )
        raise ValueError(
            f"A turning point needs a regressor and its square, but {which} a square "
            f"among {listed(names, 12)}. Add one, as in 'y ~ x + I(x ** 2)'."
        )
    if len(pairs) > 1:
        raise ValueError(
            f"{listed(names[i] for i, _ in pairs)} all have squares. Name one of them "
            "as the regressor."
        )
    return pairs[0]


def turning_point(linear: int, square: int, slopes: pd.Series) -> dict[str, float]:
    """Return the turning point of the quadratic whose slopes are at these positions."""
    return {"turning point": -slopes.iloc[linear] / (2 * slopes.iloc[square])}


def _ends(sample: Sample, linear: int, bounds: tuple[float, float] | None) -> Array:
    """Return the two ends of the range: the `bounds`, or the regressor's extremes."""
    values = _regressors(sample)[linear]
    if bounds is None:
        return np.array([values.min(), values.max()])
    ends = np.asarray(bounds, float)
    if ends.shape != (2,) or not -np.inf < ends[0] < ends[1] < np.inf:
        raise ValueError(
            "bounds must be a lower and a higher value of the regressor; got "
            f"{bounds!r}."
        )
    return ends


def turning_test(
    sample: Sample,
    coefficients: Coefficients,
    pair: tuple[int, int],
    bounds: tuple[float, float] | None,
    point: Derived,
    source: DrawSource | None,
) -> RestrictionTest:
    """Test that the slope has opposite signs at the two ends of the regressor's range.

    Both one-sided tests must reject, so the p-value is the larger of theirs.
    """
    linear, square = pair
    params = coefficients.params.to_numpy()
    ends = _ends(sample, linear, bounds)
    weights = np.zeros((2, len(params)))
    weights[:, linear] = 1.0
    weights[:, square] = 2 * ends
    slopes = weights @ params
    errors = np.full(2, np.inf)
    if not coefficients._unbounded:
        covariance = coefficients.cov_params().to_numpy()
        errors = standard_errors(weights @ covariance @ weights.T)
    signs = np.sign(params[square]) * np.array([-1, 1])
    ratios = signs * slopes / errors
    halves = coefficients._pvalues(slopes, weights) / 2
    pvalues = np.where(ratios > 0, halves, 1 - halves)
    estimate, lower, upper = point.to_frame().iloc[0]
    table = {
        "at": [estimate, *ends],
        "slope": [0.0, *slopes],
        "statistic": [ratios.min(), *ratios],
        "pvalue": [pvalues.max(), *pvalues],
    }
    name = quoted(sample.variables[1 + linear])
    shape = "U" if params[square] > 0 else "inverted U"
    return RestrictionTest(
        "Test of a turning point (Lind and Mehlum 2010)",
        f"The relation with {name} has no {shape} between {ends[0]:.4g} and "
        f"{ends[1]:.4g}.",
        pd.DataFrame(table, ["turning point", "lower end", "upper end"]),
        f"The quadratic turns at {estimate:.4g}, with a 95% interval from {lower:.4g} "
        f"to {upper:.4g}. The null is rejected only if the slopes at both ends have "
        "the signs of that shape, each by a one-sided test.",
        coefficients.inference,
        source,
    )
