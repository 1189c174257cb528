"""Tests of cointegration in panels, and of the rank of one system, one to a file."""
