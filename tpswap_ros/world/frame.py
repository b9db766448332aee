"""Where a grid lies in the metric world."""

from __future__ import annotations

import math
from dataclasses import dataclass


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
