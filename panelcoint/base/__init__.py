"""The base classes of models and results, and what several kinds of them share.

That is the running of a test, power, the verdicts by entity, tests of restrictions,
median-unbiased roots, the rules for options, and the methods paragraph.
"""
