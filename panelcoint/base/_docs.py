"""The docstring entries of options that many models share."""

import re
import textwrap
from typing import TypeVar

_T = TypeVar("_T")

_ENTRIES = {
    "series": """
        endog : DataFrame, Series or array_like
            A wide frame or 2-D array (periods by series), a Series indexed by
            (entity, time), or one series indexed by time.""",
    "regression": """
        endog : Series or array_like
            The dependent variable, indexed by (entity, time) or shaped (T, N).
        exog : DataFrame, Series or array_like
            The regressors, indexed like `endog` or shaped (T, N, k), without a
            constant.""",
    "trend": """
        trend : {"c", "n", "ct"}
            Each series' deterministic terms: a constant, none, or a constant and a
            linear trend.""",
    "seasonal": """
        seasonal : bool or int
            Allow each series fixed seasonal effects: True for the months or quarters
            of the time labels, or the number of seasons.""",
    "breaks": """
        breaks : list of periods, mapping or "estimate", optional
            The first periods of new regimes, where the deterministic terms shift: the
            same for all, or by entity. "estimate" finds common dates, again in every
            draw; up to three leave each regime 15% of the periods. It does not test
            whether there are breaks, which `StructuralBreaks` does.
        n_breaks : int
            The number of dates that ``breaks="estimate"`` finds.""",
    "breaking": """
        breaking : list of str, optional
            Regressors whose slopes differ between the regimes, which `breaks` must give
            as dates. The slopes are named ``regime1.x``, ``regime2.x`` and so on.""",
    "entity_lags": """
        lags : {"aic", "bic", "hqic", "t-stat"}, int, sequence or mapping
            Lagged differences: a rule applied to each entity, one number, or one per
            entity. "t-stat" drops the last lag until it is significant at 10%.
        max_lags : int, optional
            The most lags that a rule may choose. By default the whole part of
            ``4 (T / 100) ** (1 / 4)``, and fewer where the sample is too short.""",
    "union_lags": """
        lags : {"aic", "bic", "hqic", "t-stat"}, int, sequence or mapping
            Lagged differences in each entity's regression of ``group_adf``: a rule, one
            number, or one per entity. The pooled t-ratios have one lag, or none if no
            entity may have any. The bootstrap allows for further serial correlation.
        max_lags : int, optional
            The most lags that a rule may choose. By default the whole part of
            ``4 (T / 100) ** (1 / 4)``, and fewer where the sample is too short.""",
    "system_lags": """
        lags : {"aic", "bic", "hqic", "t-stat"} or int
            Lagged differences: a rule applied to the vector autoregression, or one
            number. "t-stat" drops the last lag until it is significant at 10%.
        max_lags : int, optional
            The most lags that a rule may choose. By default the whole part of
            ``4 (T / 100) ** (1 / 4)``, and fewer where the series are many.""",
    "kernel": """
        kernel : {"bartlett", "parzen", "quadratic-spectral", "flat"}
            The kernel of long-run variances, at ``lag / (bandwidth + 1)``.
        bandwidth : int or "auto", optional
            "auto" follows Newey and West (1994). Unless said otherwise above, the
            default is ``round(4 (T / 100) ** (2 / 9))``.""",
    "contrast": """
        contrast : {"mean", "adjacent"}, array_like or DataFrame, optional
            Use deviations from the mean, each series minus the next, or the rows of
            a matrix with one column per series. By default, the series as given.
        benchmark : label, optional
            Use each series minus this one, in place of `contrast`.""",
    "root_options": """
        estimator : {"iterated", "two-step", "one-step"}
            GLS steps, from the covariance matrix of the differences.
        lag_structure : {"all", "own"}
            Lags of all series in each equation, or only of its own. With "own" a rule
            chooses for each series, and the result depends on the benchmark.
        exog : DataFrame, Series or array_like, optional
            Characteristics that are constant over time, one row per entity. With a
            common intercept they then explain the long-run levels.""",
    "components": """
        n_components : int, optional
            Test this many leading principal components. By default all independent
            series are kept if there are three periods for every two, and otherwise
            T / 4 components.""",
    "demean": """
        time_effects : {None, "demean"}
            "demean" subtracts each period's mean over the entities.""",
    "period_dummies": """
        time_effects : {None, "demean", "dummies"}
            Subtract each period's mean from every variable, or estimate period dummies
            jointly with the entities' slopes.""",
    "missing": """
        missing : {"raise", "trim", "drop", "longest"}
            Refuse holes; cut to the longest window that all entities share; leave out
            the entities that have them, or are too short; or, if the panel may be
            unbalanced, keep each entity's longest unbroken run.
        calendar : {"regular", "observed"}
            "observed" takes the time labels that occur as consecutive, as for trading
            days. By default a period that no entity has is a hole.""",
    "skips_holes": """
        missing : {"raise", "trim", "drop", "longest"}
            By default the regressions leave out the rows in a hole, and keep those on
            both sides of it. The others cut to the longest window that all entities
            share; leave out the entities that have holes or are too short; or keep each
            entity's longest unbroken run.
        calendar : {"regular", "observed"}
            "observed" takes the time labels that occur as consecutive, as for trading
            days. By default a period that no entity has is a hole.""",
    "holes": """
        missing : {"raise", "trim", "drop", "longest"}
            By default holes, late starts and early ends are taken as they are. The
            others act as in the other models.
        calendar : {"regular", "observed"}
            "observed" takes the time labels that occur as consecutive.""",
    "cycle": """
        cycle, irregular : bool
            Whether to include a stochastic cycle, with one damping factor and period
            for all series, and white noise.
        autoregressive : int
            The order of an autoregression, with the same coefficients for all series,
            that takes the place of the cycle.
        seasonal : bool or int
            Include seasonal effects that may change slowly: True for the months or
            quarters of the time labels, or the number of seasons.""",
    "order": """
        order : {2, 1}
            In the second order the growth rates converge too, which gives a smooth
            path and leaves room for a cycle.
        absolute : bool
            Fix the long-run gaps at zero.""",
    "leads": """
        leads : int, sequence, mapping or {"aic", "bic", "hqic"}
            Leads of the regressors' differences. A criterion chooses them together
            with the lags.
        max_leads : int, optional
            The most leads that a criterion may choose.""",
    "slope_options": """
        method : {"group", "pooled"}
            The mean of the entities' slopes, also called "mg", or one regression with
            common slopes.
        cov_type : {"bootstrap", "asymptotic", "kernel", "dispersion"}
            Correct the bias and take intervals from draws of a model of the panel. Or
            use textbook standard errors, which are too small in short panels: from the
            entities' long-run variances ("asymptotic" or "kernel"), or from the spread
            between the entities.""",
    "cov_type": """
        cov_type : {"bootstrap", "asymptotic"}
            Correct the bias and take intervals from draws of a model of the panel, or
            use the textbook standard errors that other programs give.""",
    "common": """
        common : list of str, optional
            Regressors that all entities share, such as an oil price: the observed
            common effects of Pesaran (2006). Each entity's regression holds them fixed.
            They are not averaged, and their own slopes are not reported, since the
            averages absorb a part of those.""",
    "causing": """
        causing : list of str, optional
            The regressors to test; by default all. The lags of the others stay in each
            entity's regression as controls.""",
    "log_t": """
        trim : float
            The share of the first periods that the regression leaves out.
        hp_filter : float, optional
            Use the Hodrick-Prescott trend with this smoothing parameter, such as 400
            for annual data. By default, the series as given.""",
    "half_life": """
        half_life : float
            The same as `gap_half_life`.
        %(half_lives)s""",
    "half_lives": """
        gap_half_life : float
            Periods until the model expects a gap that was at rest to have halved,
            with its lags and second-order dynamics; infinite if it never settles.
        root_half_life : float
            The log of one half over the log of the root, which leaves those dynamics
            out. It is infinite if the root is not below one.
        %(half_life_unit)s""",
    "half_life_unit": """
        half_life_unit : str
            What the periods are, such as "years" or "periods of 5 years".""",
    "entity_resid": """
        resid : Series
            The residuals of the regressions that `entity_fit` shows, by (entity,
            time).""",
    "states": """
        >>> import numpy as np
        >>> import panelcoint as pc
        >>> income = pc.datasets.load_us_state_income()
        >>> states = np.log(income.pivot_table("income", "year", "state"))""",
    "job": """
        rng : int, numpy.random.Generator or None
            The seed of the draws; None takes fresh entropy.
        n_jobs : int
            Cores to use, or -1 for all. It does not change the answer.
        progress : bool, optional
            Whether to show a bar. By default one appears after two seconds in a
            terminal or a notebook.""",
    "textbook_inference": """
        inference : {"asymptotic"}, optional
            The standard errors of this model are always the textbook ones. The results'
            ``gaps_conf_int()`` and ``get_forecast()`` give intervals from draws.""",
    "restriction": """
        inference : {"bootstrap", "asymptotic"}
            Draws of the model from the observed first values, with its root corrected
            for bias; or the chi-squared distribution alone, which is far too confident
            when convergence is slow.
        reps : int
            The number of draws.
        %(job)s""",
    "restrictions": """
        restrictions : str, list of str, array_like or tuple
            As in statsmodels: equations such as ``"x1 + x2 = 1, x3 = 0"``; a matrix
            whose rows are combinations that are zero; or such a matrix and their
            values.""",
    "refits": """
        inference : {"bootstrap", "asymptotic"}
            Draws of the model from the observed first values, at parameters from their
            posterior; or the chi-squared distribution alone, which is far too confident
            when convergence is slow.
        reps : int
            The number of draws. The model is fitted twice to each, so a model of many
            series takes minutes.
        %(job)s""",
    "median_unbiased": """
        alpha : float
            One less the coverage of the intervals.
        reps : int
            Draws at each trial root; all use the same random numbers.
        %(job)s""",
    "inference": """
        inference : {"bootstrap", "simulation", "asymptotic"}, optional
            The null distribution: draws from a model of the data fitted under the
            null; Gaussian draws at the data's N, T, spans and options; or the limit
            that papers and other programs use. The default is the bootstrap, unless
            the class says otherwise. A test without a limit, such as a recommended
            one, refuses "asymptotic".
        reps : int
            The number of draws.
        %(job)s
        resample : {"wild", "iid"}, optional
            How the bootstrap draws its shocks: by default from each period itself
            with a random sign, which keeps that period's volatility; or from random
            periods, which supposes that the volatility is constant.""",
    "regions": """
        >>> import numpy as np
        >>> import panelcoint as pc
        >>> income = pc.datasets.load_us_state_income()
        >>> regions = np.log(income.pivot_table("income", "year", "region"))""",
    "countries": """
        >>> import numpy as np
        >>> import panelcoint as pc
        >>> data = pc.datasets.load_penn_world_table().set_index(["isocode", "year"])
        >>> data = data.loc[["AUS", "CAN", "DEU", "FRA", "GBR", "ITA", "JPN", "USA"]]
        """,
    "rates": """
        >>> import panelcoint as pc
        >>> rates = pc.datasets.load_us_interest_rates().loc[:"1979-08"]""",
}


def _expanded(text: str) -> str:
    def entry(match: re.Match[str]) -> str:
        shared = _expanded(textwrap.dedent(_ENTRIES[match[2]]).strip())
        return textwrap.indent(shared, match[1])

    return re.sub(r"(?m)^( *)%\((\w+)\)s$", entry, text)


def documented(item: _T) -> _T:
    """Replace each docstring line ``%(name)s`` by the shared entry of that name."""
    if item.__doc__:
        item.__doc__ = _expanded(item.__doc__)
    return item
