"""The models from which the bootstraps draw, and the methods that fit them.

Every draw comes from a linear process (``_process``) that is driven by wild or
resampled residuals (``_shocks``). The package fits such processes as sieves of a
panel's differences, as error correction models, and as models of a regression's errors.
It also holds the slow movement that draws keep, the draws under alternatives that
revert (``_deviations``), and the bootstrap of estimated slopes (``_slopes``). Most
parameters are found by indirect inference (``_calibration``) on a few pilot draws
(``_pilot``), and the tuning constants are in ``_tuning``.

Panels are ``(..., N, K, T)``: draws, entities, variables and periods, with the
dependent variable first. A batch has `size` draws. A *dated* array has every entity at
its place in the calendar, and an *aligned* one has them all start in column zero (see
``Spans``).
"""
