"""The null hypotheses, one to a file, and the cautions that go with them.

A null model fits a process to a sample under its restriction. It draws panels from
that process, describes it, and says when it may not suit the data.
"""
