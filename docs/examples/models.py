"""
How fast, to what gap, and what next?
=====================================

The models of Harvey and Carvalho (2002) describe convergence and forecast it;
:doc:`../models` says how they work. A gap is a series minus the benchmark.
``TrendCycle`` smooths one without supposing that it closes.
"""

import numpy as np

import panelcoint as pc

income = pc.datasets.load_us_state_income()
regions = np.log(income.pivot_table("income", "year", "region")).loc[1950:]
pair = regions[["Southeast", "Mideast"]]
smooth = pc.TrendCycle(pair, benchmark="Mideast").fit()
narrowed, left = smooth.test_narrowing(1950), smooth.test_final_gaps()
print(narrowed.summary(), left.summary(), sep="\n\n")
smooth.plot_components()

# %%
# The Southeast's gap has narrowed, but not closed. ``GapECM`` says how fast it moves.

ecm = pc.GapECM(pair, benchmark="Mideast").fit()
print(ecm.summary(), ecm.median_unbiased().summary(), sep="\n\n")
ecm.plot_forecast(20)

# %%
# Least squares gives a half-life of about two decades. Corrected for its bias it is
# longer, and the data cannot rule out that the gap has stopped closing. The bands allow
# for that.
#
# All regions together
# --------------------

vecm = pc.ConvergenceVECM(regions, structure="homogeneous", lags=1).fit()
print(vecm.test_structure().summary(), vecm.test_absolute().summary(), sep="\n\n")
vecm.plot_forecast(20, gaps=True)
print(vecm.get_forecast(20).gaps.predicted_mean.iloc[-1].round(2))

# %%
# One speed for all regions, and equal incomes in the end, are both consistent with the
# data. The chi-squared p-value would have rejected the first.
#
# With a business cycle
# ---------------------

res = pc.ConvergenceUC(pair, structure="benchmark", benchmark="Mideast").fit()
print(res.summary())
res.plot_forecast(20, gaps=True)

# %%
# Set apart from the cycle, the gap settles about a quarter below the Mideast's income:
# about where it has been since 1980.

# sphinx_gallery_start_ignore
assert narrowed.pvalue < 0.05 and left.pvalue < 0.05 and -0.3 < res.gaps.iloc[0] < -0.2
# sphinx_gallery_end_ignore
