"""Tests of `tpswap bench`."""
