"""Tests of the files that users give and get."""
