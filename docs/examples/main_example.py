"""
The README's two questions
==========================

Did incomes converge across the US states? They did: the gaps shrank towards zero. Are
output, capital and employment cointegrated in 149 countries? The asymptotic p-value,
which other programs print, says yes, and the bootstrap says no.
"""

import numpy as np

import panelcoint as pc

income = pc.datasets.load_us_state_income()
states = np.log(income.pivot_table("income", index="year", columns="state"))
print(pc.Convergence(states).fit().summary(), end="\n\n")

countries = pc.datasets.load_penn_world_table()
production = pc.Cointegration.from_formula(
    "np.log(rgdpna) ~ np.log(rnna) + np.log(emp)",
    countries,
    entity="isocode",
    time="year",
)
print(production.fit().summary())
