"""US house prices (Holly, Pesaran and Yamagata 2010), from the file to LaTeX tables."""

import os

import numpy as np

import panelcoint as pc

variables, mean_groups = ["price", "income"], [pc.MeanGroup, pc.CCE]
levels, gap = "price ~ income", "I(price - income).shift()"
ecm = f"price.diff() ~ {gap} + price.diff().shift() + income.diff()"
study = {
    "Dependence": [(pc.CrossSectionDependence, f"{x}.diff()") for x in variables],
    "Unit roots": [(pc.CIPS, x + d) for x in variables for d in ("", ".diff()")],
    "Slopes": [(model, levels) for model in [*mean_groups, pc.PanelARDL]],
    "Cointegration": [(pc.Cointegration, levels), (pc.CCECointegration, levels)],
    "Error correction": [(model, ecm) for model in mean_groups],
}
if __name__ == "__main__":
    path = f"{os.environ['PANELCOINT_REFERENCE_DATA']}/methods/data/us_house_prices.csv"
    data = np.log(pc.read_panel(path, entity="state", time="year")[variables])
    for caption, steps in study.items():
        fits = [model.from_formula(formula, data).fit() for model, formula in steps]
        print(pc.compare(fits).as_latex(caption=caption))
