"""
From a file to a table
======================

Is output tied to capital in the long run? ``read_panel`` takes a download as it is. In
place of yours, we read the Penn World Table that comes with the library.
"""

from importlib.resources import files

import numpy as np

import panelcoint as pc

path = files("panelcoint.datasets") / "penn_world_table.csv"
g7 = ["CAN", "DEU", "FRA", "GBR", "ITA", "JPN", "USA"]
data = pc.read_panel(path, select={"isocode": g7})
print(data.head(3))

# %%
# Every test is a class. Build it from a formula, and fit it. ``Cointegration`` is the
# recommended test for this question.

formula = "np.log(rgdpna) ~ np.log(rnna)"
print(pc.Cointegration.from_formula(formula, data).fit().summary())

# %%
# The conclusion gives the verdict: these data show no cointegration. It rests on the
# row ``union``, whose p-value comes from a bootstrap of this very panel. The sentences
# after it say how much that verdict rules out, as :doc:`no_evidence` explains.
#
# Referees may ask for the published tests too. ``compare`` puts several results in one
# table, which exports to LaTeX and to Word.

tests = [pc.Cointegration, pc.Pedroni, pc.Kao, pc.Westerlund]
table = pc.compare([test.from_formula(formula, data).fit() for test in tests])
print(table)
latex = table.as_latex(caption="Cointegration tests", label="tab:tests", digits=3)

# %%
# Next, :doc:`../choosing` says which test answers which question, and :doc:`../data`
# how to deal with holes, seasons and breaks.

# sphinx_gallery_start_ignore
assert table.to_frame().loc["Cointegration", "conclusion"] == "not rejected"
# sphinx_gallery_end_ignore
