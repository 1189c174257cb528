"""Every constant that shapes a bootstrap's fitted model, with its reason.

Constants that only guard against rounding error stay beside their formulas. So do those
of cautions, which do not change any draw.
"""

# --- Calibration by indirect inference ---

# The pilot draws from which a bias is estimated. Each fit makes several such sets
# before its own draws, so their number is a trade between speed and noise in the fitted
# model.
PILOT_DRAWS = 32
# Fewer serve where each draw costs a model or an estimate of its own: for the mean
# difference between paired draws, and for the parts of a mixture.
FEW_PILOT_DRAWS = PILOT_DRAWS // 2
# Any seed would do. It is fixed so that the user's seed decides only the final draws.
PILOT_SEED = 0
# Rounds of the calibration. The bias changes slowly with the parameters, so each round
# removes most of the gap that is left. Roots in levels are biased more than the
# coefficients on lagged changes, and take one round more.
ROUNDS_FOR_CHANGES = 3
ROUNDS_FOR_LEVELS = 4
# An entity with fewer residual degrees of freedom has no weight in the mean dynamics,
# because a t-ratio then has no variance.
FEWEST_DEGREES_OF_FREEDOM = 3
# A pretest rejects a unit root if the data's estimate lies this many standard
# deviations below those of pilot draws that have one: a one-sided test at about 2.5%.
UNIT_ROOT_MARGIN = 2.0

# --- The order of the sieve ---

# Standard errors by which a lag's mean coefficient must differ from that of the pilot
# draws. This is a test at 1%, since several lags are tried.
LAG_BY_MEAN = 2.6
# The same for the coefficients' variance over entities, whose distribution is skewed.
LAG_BY_SPREAD = 3.6
# Moving averages of either sign give a negative second lag, and leaving that out makes
# a test reject too often. So weaker evidence is enough for it.
NEGATIVE_SECOND_LAG = -1.5
# The shrinkage of the entities' coefficients is undone gradually, as the evidence that
# their cross effects differ rises from this many standard errors to twice as many.
UNSHRINK_FROM = 2.5

# --- Caps on roots ---

# The changes of a series with one unit root must not get a second one in the draws.
MAX_ROOT_OF_CHANGES = 0.97
# The same in the sieve of Lopez and Papell (2010), whose coefficients are neither
# shrunk nor corrected, so that the cap only rules out explosive draws.
MAX_ROOT_OF_OWN_LAGS = 0.99
# The same for the lagged changes of an ARDL, whose roots add to that of the adjustment.
MAX_ROOT_OF_ARDL_LAGS = 0.9
# Equilibrium errors are stationary by assumption, and so is an ARDL's gap.
ROOTS_OF_ERRORS = (-0.9, 0.98)
SPEEDS_OF_ARDL = (0.01, 1.9)
# The null of independence says nothing about persistence, so roots may come close to
# one.
MAX_ROOT_IF_INDEPENDENT = 0.999
# At a root of one, converging series would have no long-run gaps.
MAX_ROOT_OF_GAPS = 0.9999
# A model in levels may have unit roots, and is explosive only beyond rounding error.
MAX_ROOT_IN_LEVELS = 1 + 1e-6

# --- The shocks ---

# Neighbouring periods share their sign if their covariance is this many times the
# variance of the periods around them, of which so many count on each side. That is the
# mark of a dip that is undone at once, as in 2020.
TIED_COVARIANCE = 4
TIED_WINDOW = 4
# A principal component is a factor if its eigenvalue is this many times the largest
# that noise would give in the limit; the margin is for the finite sample.
FACTOR_MARGIN = 1.2
# Weaker common movements than the first few are kept by the common sign of each period.
MOST_FACTORS = 3
# Rounds of filling in the common part where it is not observed, as in an EM algorithm.
FACTOR_SWEEPS = 4
# When periods are resampled in an unbalanced panel, a date's odds are this power of the
# number of entities that it shares with the period, so that they keep their
# correlations.
OVERLAP_POWER = 4
# Periods before the sample, in which a stationary process forgets its start. The
# sieve's own burn-in follows from its roots.
BURN_IN_OF_ERRORS = 20
BURN_IN_OF_OWN_LAGS = 50

# --- Slow movement ---

# The slow cosines number this times T ** (2 / 3), as in the estimator of a long-run
# variance of Lazarus, Lewis, Stock and Watson (2018). In fifty years those are five,
# and the fastest has a period of twenty years.
SLOW_WAVES = 0.4
# A slow component is kept if it is this many standard deviations larger than in pilot
# draws. One that is kept by chance makes a test reject a little more often, because
# what it leaves is then smaller than in the draws.
SLOW_MARGIN = 2.0

# --- The null of no cointegration ---

# No first-order moving average has an autocorrelation beyond one half.
MAX_CORRELATION_OF_MOVING_AVERAGE = 0.45
# With fewer periods, the second lag cannot tell a moving average from an
# autoregression.
FEWEST_PERIODS_FOR_MOVING_AVERAGE = 12
# Leads, lags and the dummies of an episode are nuisance terms. An entity gets the leads
# and lags only if so many periods are left beside its three terms for each regressor,
# and the dummies only if they take at most half of what is left beyond the second
# number.
SPARE_PERIODS_FOR_LEADS = 10
SPARE_PERIODS_FOR_EPISODES = 7

# --- The nulls of no causality and of a rank ---

# The series grow if the mean squared t-ratio of their growth rates is above this.
# Without growth it is one, or up to three if the changes have an autocorrelation up to
# one half.
GROWTH_BEYOND_NOISE = 3.0
# A drift counts from this many standard errors of its Wald statistic on (Breiman 1995).
DRIFT_MARGIN = 2.0

# --- The bootstrap of slopes ---

# How the bias moves with a parameter is measured by a finite difference, on pairs of
# draws with the same shocks. The step is about the parameter's standard error in a
# short panel.
SENSITIVITY_STEP = 0.08
# If the auxiliary statistics follow a parameter by less than this share of its change,
# they hardly identify it, and dividing by the true share would magnify their noise.
WEAKEST_RESPONSE = 1 / 3
# The slopes differ if the log of their dispersion lies this many standard deviations
# above that in pilot draws with equal slopes.
SLOPES_DIFFER_FROM = 3.0
# The calibrated size of the shocks stays within this range of its first estimate.
SCALES_OF_ERRORS = (0.5, 2.0)
# A draw's error is scaled by its own speed of adjustment, but at least by this share of
# the fitted one, so that a draw that does not adjust keeps an error.
SLOWEST_RELATIVE_SPEED = 0.2
