"""Error correction and state-space models of convergence, and their forecasts."""
