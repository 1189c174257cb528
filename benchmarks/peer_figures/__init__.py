"""Run other programs on the bundled data, for the tests in ``tests/independent``."""
