"""Which cases `make test` runs, and which are left to `make test-long`."""

import pytest


def long(*values):
    """One case of a parametrized test."""
    return pytest.param(*values, marks=pytest.mark.long)


def all_long_but(quick, values):
    assert quick in values
    return [value if value == quick else long(value) for value in values]


def both_modes(quick):
    """For a test that takes a while: the other mode is long."""
    return pytest.mark.parametrize("mode", all_long_but(quick, ["hub", "peer"]))
