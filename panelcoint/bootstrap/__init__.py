"""The process behind every bootstrap draw, its shocks, and how it is fitted."""
