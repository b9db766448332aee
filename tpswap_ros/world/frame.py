"""Where a grid lies in the metric world."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Point = tuple[float, float]
# The last axis is (x, y). The quotes are for NumPy 1.21, whose scalar types take no subscript.
Points: TypeAlias = "NDArray[np.floating[Any]]"


@dataclass(frozen=True)
class Frame:
    """The pose of a grid's bottom-left corner in the map frame, and the side of a cell."""

    cell_size: float = 0.5
    x: float = 0.0
    y: float = 0.0
    yaw: float = 0.0

    def to_world(self, right: float, up: float) -> tuple[float, float]:
        """Metres of the point that lies `right` and `up` cells from the corner."""
        cos, sin = math.cos(self.yaw) * self.cell_size, math.sin(self.yaw) * self.cell_size
        return self.x + cos * right - sin * up, self.y + sin * right + cos * up

    def from_world(self, x: float, y: float) -> tuple[float, float]:
        """The inverse of `to_world`."""
        cos, sin = math.cos(self.yaw) / self.cell_size, math.sin(self.yaw) / self.cell_size
        return cos * (x - self.x) + sin * (y - self.y), cos * (y - self.y) - sin * (x - self.x)

    def points_to_world(self, places: Points) -> Points:
        """As `to_world`, for an array."""
        cos, sin = math.cos(self.yaw) * self.cell_size, math.sin(self.yaw) * self.cell_size
        right, up = places[..., 0], places[..., 1]
        return np.stack([self.x + cos * right - sin * up, self.y + sin * right + cos * up], axis=-1)

    def points_from_world(self, points: Points) -> Points:
        """As `from_world`, for an array."""
        cos, sin = math.cos(self.yaw) / self.cell_size, math.sin(self.yaw) / self.cell_size
        x, y = points[..., 0] - self.x, points[..., 1] - self.y
        return np.stack([cos * x + sin * y, cos * y - sin * x], axis=-1)

    def moved(self, right: float, up: float) -> Frame:
        """This frame with its corner moved by that many cells."""
        return Frame(self.cell_size, *self.to_world(right, up), self.yaw)

    def scaled(self, factor: float) -> Frame:
        return replace(self, cell_size=self.cell_size * factor)

    def seen_from(self, other: Frame) -> Frame:
        """This frame, with the cells of `other` in place of the map frame's metres."""
        corner = other.from_world(self.x, self.y)
        return Frame(self.cell_size / other.cell_size, *corner, self.yaw - other.yaw)


def corners(width: float, height: float) -> Points:
    """Of a rectangle that begins at (0, 0)."""
    return np.array([(0, 0), (width, 0), (0, height), (width, height)], dtype=float)
