"""
Half-lives and windows
======================

``ADFSUR`` (Lopez and Papell 2010) tests whether every series' gap to the group's mean
dies out. The gaps share one root and have their own lags. Here they are three US
interest rates.
"""

import panelcoint as pc

rates = pc.datasets.load_us_interest_rates()
model = pc.ADFSUR(rates, contrast="mean")
res = model.fit()
print(res.summary())

# %%
# The spreads revert. But the estimated root is too low, and so the half-life too short.
# ``median_unbiased`` corrects both, and gives intervals.

corrected = res.median_unbiased(reps=199)
print(corrected.summary())

# %%
# ``rolling`` repeats any test on moving windows, to show since when.

pc.rolling(model, 96, step=12, reps=199).plot_windows()

# %%
# Eight years are often too few to show it: the evidence fades in the windows that end
# in the late 1970s and the mid-1990s.

# sphinx_gallery_start_ignore
assert res.pvalue < 0.05 and corrected.half_life > res.half_life
# sphinx_gallery_end_ignore
