"""Plots and replays."""
