"""The estimators of slopes, their bootstraps, and the tests on their results.

There are three families: FMOLS and DOLS (``_long_run``), mean groups and CCE
(``_mean_group``), and the panel ARDL (``_ardl``). They share ``_model`` and
``_results``. The modules whose names end in ``_draws`` fit the models from which the
bias and the intervals come.

Panels are ``(..., N, K, T)``: draws, entities, variables and periods. The dependent
variable y comes first, and the other k = K - 1 are the regressors x. A batch has `size`
draws. A *dated* array has every entity at its place in the calendar, and an *aligned*
one has them all start in column zero (see ``Spans``). A *transformed* panel has been
through ``Sample.transform``, and is aligned. *Moments* are sums of products over time,
and moments *given* some terms are those of the residuals on these terms (Frisch-Waugh).
"""
