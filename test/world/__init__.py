"""Tests of the grid, the scenario and the plan checker."""
