"""US house prices (Holly, Pesaran and Yamagata 2010), from the file to LaTeX tables."""

import os

import numpy as np

import panelcoint as pc

path = f"{os.environ['PANELCOINT_REFERENCE_DATA']}/methods/data/us_house_prices.csv"
data = np.log(pc.read_panel(path, entity="state", time="year")[["price", "income"]])
levels, gap = "price ~ income", "I(price - income).shift()"
ecm = f"price.diff() ~ {gap} + price.diff().shift() + income.diff()"
mean_groups = [pc.MeanGroup, pc.CCE]
study = {
    "Dependence": [(pc.CrossSectionDependence, f"{x}.diff()") for x in data],
    "Unit roots": [(pc.CIPS, x + form) for x in data for form in ("", ".diff()")],
    "Slopes": [(model, levels) for model in [*mean_groups, pc.PanelARDL]],
    "Cointegration": [(pc.Cointegration, levels), (pc.CCECointegration, levels)],
    "Error correction": [(model, ecm) for model in mean_groups],
}
for caption, steps in study.items():
    fits = [model.from_formula(formula, data).fit() for model, formula in steps]
    print(pc.compare(fits).as_latex(caption=caption))
