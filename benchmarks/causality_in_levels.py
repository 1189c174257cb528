"""How much power does a test of causality lose in levels? A study on emissions.

In 30 countries, the growth of energy use helps to predict that of CO2 emissions. Panels
are drawn from the countries' autoregressions of those growth rates, with their real
shocks and drifts. The effect is therefore true, and each test is run in both forms.
"""

import warnings

import numpy as np
import pandas as pd

import panelcoint as pc
from benchmarks.known_answers.panels import PANELS

PANELS_DRAWN = 100
TESTS = [pc.DumitrescuHurlin, pc.JuodisKaraviasSarafidis]


def fitted_growth():
    """The common coefficients of the autoregression, its residuals and the drifts."""
    data = PANELS["emissions"].read().set_index(["year", "iso_code"])
    levels = [np.log(data[f"{x}_per_capita"].unstack()) for x in ("co2", "energy")]
    growth = np.diff(np.stack(levels, axis=-1), axis=0)
    drifts = growth.mean(axis=0)
    before, now = (x - drifts for x in (growth[:-1], growth[1:]))
    slopes = np.linalg.lstsq(before.reshape(-1, 2), now.reshape(-1, 2), rcond=None)[0]
    return slopes, now - before @ slopes, drifts


def pvalues(seed, slopes, residuals, drifts):
    rng = np.random.default_rng(seed)
    growth = residuals * rng.choice([-1, 1], (len(residuals), 1, 1))
    for t in range(1, len(growth)):
        growth[t] += growth[t - 1] @ slopes
    forms = {"differences": growth + drifts, "levels": (growth + drifts).cumsum(axis=0)}
    return {
        (test.__name__, form): test(x[..., 0], x[..., 1:]).fit(reps=99, rng=seed).pvalue
        for test in TESTS
        for form, x in forms.items()
    }


def main():
    warnings.simplefilter("ignore", pc.PanelCointWarning)
    model = fitted_growth()
    print(f"Effect of energy's growth on next year's in CO2: {model[0][1, 0]:.2f}")
    found = pd.DataFrame([pvalues(seed, *model) for seed in range(PANELS_DRAWN)])
    shares = {"rejects at 5%": found <= 0.05, "p-value of 0.2 or more": found >= 0.2}
    print(pd.DataFrame({name: 100 * x.mean() for name, x in shares.items()}))


if __name__ == "__main__":
    main()
