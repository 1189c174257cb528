"""Batched linear algebra, regressions and time series routines on plain arrays.

The package holds the computations that the tests, the estimators and their bootstraps
share: Dickey-Fuller, leads-and-lags, pooled GLS, reduced rank and break regressions;
lag selection; long-run variances and common volatility; principal components and
cross-section correlations; and the paths, roots and half-lives of autoregressions.

One axis order holds throughout: ``(..., entity, variable, time)``, or
``(..., N, K, T)``, where the leading axes count draws. The few routines that put the
draws last, for speed, say so. A *stack* is a set of problems of one size along the
leading axes, and *moments* are sums of squares and products over time.

Entities of unequal length are padded with zeros. An *aligned* array shifts them to
start together, and a *dated* one has them at their places in the calendar (see
``Spans``). In the batched routines a singular problem gives NaN and no exception, so
that one bad draw does not stop a batch.
"""
