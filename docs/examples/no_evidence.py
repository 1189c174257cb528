"""
What does "no evidence" mean?
=============================

A test that does not reject may have found that there is nothing, or may have been
unable to find anything. Here are two results with the same conclusion, of which only
one tells us something.
"""

import numpy as np

import panelcoint as pc

income = pc.datasets.load_us_state_income()
regions = np.log(income.pivot_table("income", index="year", columns="region"))
weak = pc.ImPesaranShin(regions, contrast="mean").fit()
print(weak.summary())

# %%
# A test that could not have seen it
# ----------------------------------
#
# The test finds no evidence that the incomes of the US regions converge. But the
# sentence after the conclusion says that it would hardly ever find a half-life of
# twenty years. So we cannot conclude that the regions do not converge. ``power`` shows
# what this test could have found, and ``plot_power`` sets it beside the recommended
# test.

print(weak.power([2, 5, 10, 20]))
strong = pc.Convergence(regions).fit()
figure = weak.plot_power()
figure = strong.plot_power(ax=figure.axes[0])

# %%
# Only gaps that halve within two or three years are ruled out. ``Convergence`` uses the
# large gaps of 1929, so it can see slow adjustment, and it does find it. Choose the
# test for its power before you look at its p-value: trying tests until one rejects is
# no test.

print(pc.compare([weak, strong], half_life=20))
print(f"{strong.half_life:.0f} years", np.round(strong.half_life_conf_int()))

# %%
# A test that could have
# ----------------------
#
# Did output per worker converge across the countries of the world?

table = pc.datasets.load_penn_world_table().query("year >= 1970")
table = table.assign(output=np.log(table["rgdpna"] / table["emp"]))
world = table.pivot_table("output", index="year", columns="isocode").dropna(axis=1)
res = pc.Convergence(world).fit()
print(res.summary())

# %%
# This test does not reject either, but it had the power to. We can conclude that the
# gaps do not halve within some twenty years, which is the lower bound of the interval.
#
# We cannot conclude that the countries never converge. The textbook speed of 2% a year
# is a half-life of 35 years, and that lies inside the interval. Nor can we rule out
# that some of the countries converge fast, since the test would often miss that:

print(res.power(12, share=0.25))

# %%
# A paper could report this as follows. "We find no evidence of convergence. The data
# exclude a common half-life below twenty years, but not slower convergence, or
# convergence within a minority of the countries."

# sphinx_gallery_start_ignore
assert weak.pvalue > 0.05 > strong.pvalue and weak.power(2.5) > 0.95 > weak.power(4)
assert res.pvalue > 0.05 and 18 < res.half_life_conf_int()[0] < 23
assert res.power(12, share=0.25) < 0.6
# sphinx_gallery_end_ignore
