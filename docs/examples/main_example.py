"""
The README's two questions
==========================

Are output, capital and employment cointegrated in 149 countries? The asymptotic
p-values, which other programs print, say yes, and the bootstrap says no. Are the US
regions converging? They are, slowly.
"""

import numpy as np

import panelcoint as pc

countries = pc.datasets.load_penn_world_table()
production = pc.Pedroni.from_formula(
    "np.log(rgdpna) ~ np.log(rnna) + np.log(emp)",
    countries,
    entity="isocode",
    time="year",
)
print(production.fit().summary(), end="\n\n")

# Each region's income is the plain mean of its states' incomes.
states = pc.datasets.load_us_state_income()
regions = np.log(states.pivot_table("income", index="year", columns="region"))
print(pc.MHDF(regions, contrast="mean", trend="n").fit().summary())
