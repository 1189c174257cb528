"""Tests of breaks, cross-section dependence, equal slopes and Granger causality."""
