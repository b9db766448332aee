"""Tests of the settings and the processes that they lead to."""
