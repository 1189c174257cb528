"""Cointegration tests and estimators, one to a file."""
