"""The constants that shape a bootstrap's fitted model, with their reasons.

Constants that only guard against rounding error stay beside their formulas. So do those
of cautions, which do not change any draw, and those of the volatility smoother and the
sieve's burn-in, in ``numerics``. ``python -m benchmarks.ablation`` measures what the
devices behind these constants are worth.
"""

# --- Calibration by indirect inference ---

# The pilot draws from which a bias is estimated. Each fit makes several such sets
# before its own draws, so their number is a trade between speed and noise in the fitted
# model.
PILOT_DRAWS = 32
# Fewer pilot draws serve where each costs a model or an estimate of its own: for the
# mean difference between paired draws, and for the parts of a mixture.
FEW_PILOT_DRAWS = PILOT_DRAWS // 2
# Any seed would do. It is fixed so that the user's seed decides only the final draws.
PILOT_SEED = 0
# Rounds of the calibration. The bias changes slowly with the parameters, so each round
# removes most of the gap that is left.
ROUNDS = 3
# Dividing by the share of a parameter's change that shows in its auxiliary statistic
# magnifies that statistic's noise. So the share counts as at least this.
WEAKEST_RESPONSE = 1 / 3
# How a slope's bias moves with a parameter is measured by a finite difference, on pairs
# of draws with the same shocks. The step is about the parameter's standard error in a
# short panel.
SENSITIVITY_STEP = 0.08
# The data have a feature that pilot draws lack, such as a slow path, a root below one
# or unequal slopes, if they lie this many standard deviations beyond the draws. That is
# a one-sided test at about 2.5%.
MARGIN = 2.0
# Random walks that are taken for stationary nearly always seem to have breaks, so that
# pretest's errors add in full to the size of the test for breaks. It is therefore made
# at about 0.5%. With `MARGIN`, the test rejects 11% to 13% of panels of random walks.
MARGIN_FOR_BREAKS = 2.6

# --- The autoregressions ---

# An entity with fewer residual degrees of freedom has no weight in the mean dynamics,
# because a t-ratio then has no finite variance.
FEWEST_DEGREES_OF_FREEDOM = 3
# Standard errors by which a lag's mean coefficient must differ from that of the pilot
# draws. This is a test at 1%, since several lags are tried.
LAG_MARGIN = 2.6
# Moving averages of either sign give a negative second lag, and leaving that out makes
# a test reject too often. So that lag is also kept if its t-ratio is below this.
NEGATIVE_SECOND_LAG = -1.5
# No first-order moving average has an autocorrelation beyond one half.
MAX_CORRELATION_OF_MOVING_AVERAGE = 0.45
# What is stationary by assumption must stay so in the draws: the changes of a series
# with one unit root, an equilibrium error, and an ARDL's gap.
MAX_ROOT = 0.99
# This stands for a root of one where a model allows any persistence, but needs a mean.
ALMOST_UNIT_ROOT = 0.9999
# A model in levels may have unit roots, and is explosive only beyond rounding error.
MAX_ROOT_IN_LEVELS = 1 + 1e-6
# Periods before the sample, in which a stationary process forgets its start. The
# sieve's own burn-in follows from its roots.
BURN_IN = 50
# The number of slow cosines is this times T ** (2 / 3), as in the estimator of a
# long-run variance of Lazarus, Lewis, Stock and Watson (2018). In fifty years that
# makes five, and the fastest has a period of twenty years.
SLOW_WAVES = 0.4
# Leads, lags and the dummies of an episode are nuisance terms. An entity gets them only
# if so many periods are left beside its three terms for each regressor.
SPARE_PERIODS = 10

# --- The shocks ---

# Two neighbouring periods share their sign if their covariance is `TIED_COVARIANCE`
# times the variance of the `TIED_WINDOW` periods on each side of them. That is the mark
# of a dip that is undone at once, as in 2020.
TIED_COVARIANCE = 4
TIED_WINDOW = 4
# Rounds of filling in the common part where it is not observed, as in an EM algorithm.
FACTOR_SWEEPS = 4
# When an unbalanced panel is resampled, the odds that a period takes a date are this
# power of the number of entities that the two share. The entities then keep their
# correlations.
OVERLAP_POWER = 4
