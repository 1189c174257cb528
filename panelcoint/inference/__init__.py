"""Null generators, the runner that draws from them, and limiting distributions."""
