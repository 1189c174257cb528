"""Tests of unit roots and of stationarity, in panels and systems, one to a file."""
