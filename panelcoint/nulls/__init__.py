"""Null models: fitted to a sample, each draws panels and knows when to doubt itself."""
