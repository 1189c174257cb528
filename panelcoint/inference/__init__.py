"""The runner of draws, the p-values and intervals from them, and the limits.

The Gaussian generators of ``inference="simulation"`` are here too. The fitted ones are
in ``bootstrap`` and ``nulls``.
"""
