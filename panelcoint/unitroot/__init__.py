"""Unit root, stationarity and dependence tests, one to a file."""
