"""
Convergence clubs
=================

When a whole panel does not converge, groups within it may (Phillips and Sul 2007). The
null of the log t test is convergence, the opposite of a unit root test's. The authors
first take the Hodrick-Prescott trend.
"""

import numpy as np

import panelcoint as pc

data = pc.datasets.load_penn_world_table()
data["income"] = np.log(data["rgdpe"] / data["pop"])
income = data.pivot(index="year", columns="isocode", values="income").loc[1970:]
world = pc.LogT(income, hp_filter=400).fit()
print(world.summary())

# %%
# The world as a whole is not converging. So we look for clubs, and merge neighbours
# that converge together.

clubs = pc.ConvergenceClubs(income, hp_filter=400).fit().merge()
print(clubs.summary())
clubs.plot_paths()

# %%
# One large club holds the rich countries and those that gain on them, and two poorer
# ones fall behind. The clubs are chosen by the same tests, so their p-values do not
# confirm them. ``test_clubs()`` gives each country another's starting level, and looks
# for clubs again.

chance = clubs.test_clubs(reps=99)
print(chance.summary())

# %%
# Shuffled panels give clubs that are about as few and as tight. So these clubs describe
# where the countries have got to, and are no evidence that they converge.

# sphinx_gallery_start_ignore
assert world.pvalue < 0.05 and clubs.to_frame()["n"].tolist() == [113, 29, 6]
assert chance.pvalue > 0.05
# sphinx_gallery_end_ignore
