"""Unobserved components models (Harvey and Carvalho 2002)."""
