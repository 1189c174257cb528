"""The null hypotheses, one to a file, and the cautions that go with them.

A null model (``_model``) fits a process to a sample under its restriction. It draws
panels from that process, describes it for a methods paragraph, and says when it may not
suit the data. The processes, and the methods that fit them, are in ``bootstrap``.

Panels are ``(..., N, K, T)``: draws, entities, variables and periods. The dependent
variable comes first, and the other k = K - 1 are regressors. A batch has `size` draws.
A *dated* array has every entity at its place in the calendar, and an *aligned* one has
them all start in column zero (see ``Spans``). A *transformed* panel has been through
``Sample.transform``, which makes any seasonal adjustment, contrasts or demeaning, and
aligns it.
"""
