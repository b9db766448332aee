"""Grids, distances, scenarios, missions and plans. Imports nothing else of the package."""
