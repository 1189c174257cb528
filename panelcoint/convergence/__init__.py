"""Models of convergence, pairwise tests and clubs."""
