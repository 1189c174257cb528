"""Tests of what other methods suppose, one to a file."""
