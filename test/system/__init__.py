"""Tests that run the product's commands over real DDS."""
