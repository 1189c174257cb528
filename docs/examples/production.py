"""
A whole panel study
===================

Is output tied to capital and employment in the long run? We take twelve countries of
the Penn World Table, from the dependence test to the tables.
"""

import numpy as np

import panelcoint as pc

chosen = "AUS AUT BEL CAN DEU DNK FRA GBR ITA JPN SWE USA"
world = pc.datasets.load_penn_world_table().set_index(["isocode", "year"])
data = np.log(world.loc[chosen.split(), ["rgdpna", "rnna", "emp"]])
formula = "rgdpna ~ rnna + emp"
names = {"rgdpna": "Output", "rnna": "Capital", "emp": "Employment"}

dependence = pc.CrossSectionDependence.from_formula("rgdpna.diff()", data).fit()
equal_slopes = pc.SlopeHomogeneity.from_formula(formula, data).fit()
print(pc.compare([dependence, equal_slopes]))

# %%
# Growth rates are far from independent, which rules out asymptotic p-values. The
# elasticities differ, so any one estimate is an average.
#
# Unit roots
# ----------
#
# The levels grow, so they get a trend. ``compare`` lays the labels' last part across.

forms = {"level": ("", "ct"), "difference": (".diff()", "c")}
roots = pc.compare(
    {
        (x, form, test.__name__): test.from_formula(x + step, data, trend=trend).fit()
        for x in data
        for form, (step, trend) in forms.items()
        for test in [pc.ImPesaranShin, pc.CIPS, pc.Hadri]
    }
)
print(roots.as_text(names=names))

# %%
# The levels have unit roots, and the differences mostly do not. But capital's growth is
# itself very persistent, and ``Hadri`` finds no growth rate stable. That is common, and
# weakens all that follows.
#
# Growth slowed everywhere, which a straight trend cannot follow. ``breaks`` lets the
# trend shift, and ``PANIC`` asks whether the unit root is common to all.

slowdown = pc.ImPesaranShin(data["rgdpna"], trend="ct", breaks="estimate").fit()
print("Break:", slowdown.break_dates, "p-value:", slowdown.pvalue)
panic = pc.PANIC(data["rgdpna"], trend="ct", n_factors="er").fit()
print(panic.summary())
panic.plot_factors()

# %%
# The slowdown is dated to 1974, but output does not revert to a broken trend either.
# The countries share one stochastic trend, and each has its own besides.
#
# Cointegration
# -------------

tests = [pc.Pedroni, pc.Kao, pc.Westerlund]
results = [test.from_formula(formula, data).fit() for test in tests]
results.append(pc.PanelJohansen(data).fit())
print(pc.compare(results))
results[0].which().plot_pvalues()

# %%
# No test finds cointegration, and no single country does. ``Kao`` supposes common
# slopes, and ``Westerlund`` that output alone adjusts.
#
# Slopes
# ------

estimators = [pc.PanelFMOLS, pc.PanelDOLS, pc.PanelARDL, pc.MeanGroup, pc.CCE]
fits = [estimator.from_formula(formula, data).fit() for estimator in estimators]
slopes = pc.compare(fits)
inputs = {x: names[x] for x in ("rnna", "emp")}
print(slopes.as_text(names=inputs, digits=2, stars=True))
print(fits[1].derive(lambda b: {"returns to scale": b.sum()}).conf_int())
print("Hausman's p-value:", round(fits[2].test_homogeneity().pvalue, 2))
fits[1].plot_slopes()

# %%
# Slopes mean something only under cointegration, so every column has a caution. The
# estimators disagree, and the returns to scale could be anything from 1.0 to 1.9.
#
# Causality, and the tables
# -------------------------

pairs = ["rgdpna ~ rnna", "rnna ~ rgdpna"]
causality = pc.compare(
    {x: pc.DumitrescuHurlin.from_formula(x, data).fit() for x in pairs}
)
print(causality.as_text(names={x: names[x] for x in ("rgdpna", "rnna")}))
latex = slopes.as_latex(names=inputs, booktabs=True)

# %%
# Capital is not shown to predict output. Output may help to predict capital, as it
# would if investment follows demand, but that p-value is near 5% and is the smaller of
# two. An honest paper on these data reports no long-run relation.

# sphinx_gallery_start_ignore
assert (
    max(dependence.pvalue, equal_slopes.pvalue)
    < 0.05
    < min(slowdown.pvalue, panic.pvalue)
)
assert (slowdown.break_dates, panic.n_trends) == ([1974], 1)
assert min(x.joint_pvalue for x in results) > 0.05 and all(x.cautions for x in fits)
to_output, to_capital = causality.to_frame()["pvalue"]
assert 0.025 < to_capital < 0.1 < to_output
# sphinx_gallery_end_ignore
