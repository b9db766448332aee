"""Helpers of the tests and of the scripts in benchmarks/."""
