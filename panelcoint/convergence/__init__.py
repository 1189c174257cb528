"""Screens for convergence: pairwise, sigma, beta and log t tests, and clubs."""
