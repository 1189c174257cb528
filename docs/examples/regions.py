"""
Are the US regions converging? A whole study
============================================

This page takes the incomes of the eight US regions through six steps: a screen, a test,
the speed, clubs, a model and its forecast. A region's income is the plain mean of its
states', so the figures are not those of Harvey and Bates (2002).

1. Screen
---------

The two classic pictures ask whether the dispersion has fallen (sigma convergence), and
whether the poor have grown faster (beta convergence).
"""

import numpy as np

import panelcoint as pc

income = pc.datasets.load_us_state_income()
regions = np.log(income.pivot_table("income", "year", "region"))
sigma = pc.SigmaConvergence(regions).fit()
beta = pc.BetaConvergence(regions).fit()
print(f"p-values: sigma {sigma.joint_pvalue:.3f}, beta {beta.pvalue:.3f}")
sigma.plot_dispersion()
beta.plot_growth()

# %%
# The dispersion fell until about 1980, and the poorest regions of 1929 grew fastest.
# Only the second is significant by itself. Most of the fall came in the volatile 1930s
# and 1940s, when even random walks would have moved far.
#
# 2. Test
# -------
#
# ``Convergence`` is the test to report. It asks whether the gaps to the mean are more
# than random walks, and says what kind of evidence there is.

test = pc.Convergence(regions).fit()
print(test.summary())

# %%
# The gaps shrink towards zero. Only ``towards_zero`` sees that, because it alone uses
# the large gaps of 1929. The next lines ask the same of the years since 1980, and of
# each pair of regions.

recent = pc.Convergence(regions.loc[1980:]).fit()
print(f"Since 1980: p-value {recent.pvalue:.2f}, power {recent.power(25):.2f}")
pairs = pc.PairwiseConvergence(regions).fit()
print(pairs.pairs.query("pvalue_joint_adjusted <= 0.05")["pvalue_joint_adjusted"])
pairs.plot_heatmap()

# %%
# Since 1980 there is no evidence of convergence. But so short a sample would seldom
# show a slow one, so that is no evidence against it either. Among the pairs, the
# Southeast has caught up with two of the richest regions.
#
# 3. Speed
# --------

lower, upper = test.half_life_conf_int()
print(f"Half-life: {test.half_life:.0f} years ({lower:.0f} to {upper:.0f})")

# %%
# A gap halves in about a generation. Report the interval too, since it is wide.
#
# 4. Clubs
# --------
#
# Eight regions are too few to split, so this step takes the 48 states since 1970. The
# method of Phillips and Sul (2007) finds clubs in almost any panel, so we ask whether
# these are more than chance, and how firmly each state belongs to its own.

states = np.log(income.pivot_table("income", "year", "state")).loc[1970:]
clubs = pc.ConvergenceClubs(states, hp_filter=400).fit().merge()
chance = clubs.test_clubs(reps=199)
print(chance.summary())
shares = clubs.stability(reps=99)
print(shares.nsmallest(5, "share").round(2))
clubs.plot_paths()

# %%
# Two clubs are fewer than shuffled panels give. But several states near the border
# change sides in half of the resamples, so their membership should not be interpreted.
#
# 5. Model
# --------
#
# A model says where the gaps are heading. This one has one speed for all regions, and
# starts in 1950, after the depression and the war.

model = pc.ConvergenceVECM(regions.loc[1950:], structure="homogeneous", lags=1)
res = model.fit()
structure, absolute = res.test_structure(reps=499), res.test_absolute(reps=499)
print(f"p-values: one speed {structure.pvalue:.2f}, equal limits {absolute.pvalue:.2f}")
print(res.median_unbiased(reps=499).summary())

# %%
# The data allow both one speed and equal incomes in the end. Corrected for its bias,
# the model's half-life agrees with the test's.
#
# 6. Forecast
# -----------
#
# Before trusting a forecast, see how the model would have done in the past.

record = pc.backtest(model, 10)
print(record.summary())
record.plot_errors()
res.plot_forecast(20, gaps=True)

# %%
# It would have done a little worse than a random walk, because it expected the gaps to
# go on closing after 1980. Its bands held most outcomes. So the study shows that the
# regions have converged, and it does not show that they will go on doing so.

# sphinx_gallery_start_ignore
assert beta.pvalue < 0.05 < sigma.joint_pvalue and test.finding == "towards zero"
assert recent.pvalue > 0.05 and 20 < test.half_life < 30
assert (pairs.pairs["pvalue_joint_adjusted"] <= 0.05).sum() == 2
assert clubs.n_clubs == 2 and chance.pvalue < 0.05 and shares["share"].min() < 0.6
assert min(structure.pvalue, absolute.pvalue) > 0.05 and 1 < record.ratio < 1.2
# sphinx_gallery_end_ignore
