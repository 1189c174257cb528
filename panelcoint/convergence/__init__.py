"""Screens for convergence: pairwise, sigma, beta, log t and clubs."""
