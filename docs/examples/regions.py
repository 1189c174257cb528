"""
Are the US regions converging?
==============================

Harvey and Bates (2002) separate two questions. *Are they converging?* asks whether gaps
shrink, however large they still are: a unit root test, ``MHDF``. *Have they converged?*
asks whether the gaps have been stable all along: a stationarity test, ``NyblomHarvey``.

The incomes below are plain means of the states', so the figures are not the paper's.
``trend="n"`` tests for convergence to equal incomes. Any benchmark gives the same
answer.
"""

import numpy as np

import panelcoint as pc

income = pc.datasets.load_us_state_income()
regions = np.log(income.pivot_table("income", "year", "region"))
absolute = pc.MHDF(regions, contrast="mean", trend="n").fit()
print(absolute.summary())
absolute.plot_gaps()

# %%
# The regions are converging, but slowly: a gap takes about half a century to halve.
#
# Lasting gaps
# ------------

groupwise = pc.ADFSUR(regions, contrast="mean")
tests = {
    "MHDF": pc.MHDF(regions, contrast="mean").fit(),
    "ADFSUR": groupwise.fit(),
    "ADFSUR, iid": groupwise.fit(resample="iid"),
    "NyblomHarvey": pc.NyblomHarvey(regions, contrast="mean").fit(),
}
print(pc.compare(tests))

# %%
# With a constant, which allows lasting gaps, the tests cannot tell these regions from
# random walks. Most of the narrowing came in the volatile 1930s and 1940s, and only a
# bootstrap that supposes a constant volatility takes that for convergence. Nor have the
# gaps been stable.
#
# Where ``MHDF`` with a constant does reject, ``test_intercepts()`` tells absolute from
# relative convergence, and ``gaps_conf_int()`` says where each series is heading.
# ``MHDFGLS`` and ``SarganBhargava`` have more power when the series start in
# equilibrium, as real exchange rates may; converging series do not.
#
# Which of them?
# --------------

pairs = pc.PairwiseConvergence(regions, trend="n").fit()
pairs.plot_heatmap()

# %%
# No single pair shows convergence once their number is allowed for. The evidence lies
# in the eight regions together.
#
# The classic pictures
# --------------------

states = np.log(income.pivot_table("income", "year", "state"))
pc.SigmaConvergence(states).fit().plot_dispersion()

# %%
# Dispersion fell until about 1980, and the poorest states of 1929 grew fastest.

pc.BetaConvergence(states).fit().plot_growth()

# %%
# With too many series for a covariance matrix, ``MHDF`` tests the leading principal
# components.

recent = pc.MHDF(states.loc[1980:], contrast="mean").fit()
print(recent.summary())

# %%
# Since 1980 the evidence is mixed: one statistic rejects, and the other does not. What
# it points to is a return to lasting gaps, since dispersion has stopped falling.

# sphinx_gallery_start_ignore
assert recent.joint_pvalue < 0.05 < recent.pvalue
assert absolute.pvalue < 0.05 < pairs.pvalue and round(absolute.half_life) == 49
assert [x.pvalue < 0.05 for x in tests.values()] == [False, False, True, True]
# sphinx_gallery_end_ignore
