"""The estimators of slopes, their bootstraps, and the tests on their results."""
