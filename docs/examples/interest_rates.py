"""
Common trends in interest rates
===============================

If long rates are averages of expected short rates, all rates share one trend. Stock and
Watson (1988, section 8) test that on three US rates.
"""

import panelcoint as pc

rates = pc.datasets.load_us_interest_rates().loc[:"1979-08"]
res = pc.StockWatson(rates, k=3, m=1, lags=2).fit()
print(res.summary())
res.plot_trends()

# %%
# Three trends are rejected in favour of one. ``select_rank`` runs the whole sequence,
# and gives the cointegrating vectors at its rank.

selection = pc.StockWatson(rates, lags=2).fit().select_rank()
print(selection.summary())

# %%
# The paper's asymptotic test goes on to one trend. These rates grew more volatile in
# the 1970s, and the bootstrap, which allows for that, does not reject a second trend.
# Nor does ``Johansen``, with a constant inside the relations because rates do not
# drift.

johansen = pc.Johansen(rates, deterministic="ci", lags=3).fit().select_rank()
print(johansen.to_frame())

# %%
# ``to_vecm`` gives the statsmodels model at the rank, for forecasts and impulse
# responses.

print(selection.to_vecm().predict(steps=3).round(2))

# sphinx_gallery_start_ignore
assert res.pvalue < 0.05 and selection.n_trends == johansen.n_trends == 2
# sphinx_gallery_end_ignore
