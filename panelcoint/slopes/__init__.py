"""Estimators of long-run slopes, one to a file."""
