"""The least gaps of a run, between round bodies and from a body to the walls."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import binary_dilation
from scipy.spatial import cKDTree

from tpswap_ros.motion.floor.obstacles import Disc
from tpswap_ros.world.frame import Frame
from tpswap_ros.world.occupancy import FREE, Occupancy


class Clearance:
    """`robots` and `walls` are the least gaps so far, in metres; negative means contact.

    Walls are the map's occupied and unknown pixels, all that lies outside, and the obstacles.
    A gap is infinite until there has been one to measure.
    """

    def __init__(self, radius: float, walls: Occupancy) -> None:
        self.radius = radius
        self.robots = self.walls = math.inf
        self._frame = Frame(walls.resolution, walls.x, walls.y, walls.yaw)
        self._free = np.pad(walls.values == FREE, 1)
        # From a free place, the nearest wall is always one that borders on a free square.
        rows, columns = np.nonzero(binary_dilation(self._free) & ~self._free)
        self._squares = cKDTree(np.column_stack([columns, rows]) - 0.5)

    def update(self, centres: Sequence[Sequence[float]], obstacles: Sequence[Disc] = ()) -> None:
        """Measure one instant. Each entry begins with x and y, as a `Pose` does."""
        if len(centres) == 0:
            return
        points = np.array(centres, dtype=float)[:, :2]
        if len(points) > 1:
            nearest = cKDTree(points).query(points, k=2)[0][:, 1].min()
            self.robots = min(self.robots, float(nearest) - 2 * self.radius)
        places = np.array([self._frame.from_world(x, y) for x, y in points.tolist()])
        gap = self._to_walls(places) * self._frame.cell_size - self.radius
        self.walls = min(self.walls, gap)
        for disc in obstacles:
            nearest = np.hypot(*(points - (disc.x, disc.y)).T).min()
            self.walls = min(self.walls, float(nearest) - disc.radius - self.radius)

    def _to_walls(self, places: NDArray[np.float64]) -> float:
        """In squares; exact if it is a new least."""
        height, width = self._free.shape
        columns, rows = np.clip(np.floor(places) + 1, 0, [width - 1, height - 1]).astype(int).T
        if not self._free[rows, columns].all():
            return 0.0
        least = (self.walls + self.radius) / self._frame.cell_size
        to_centres = self._squares.query(places)[0]
        # A square's rim is between a half and a half diagonal nearer than its centre.
        reach = min(least, to_centres.min() - 0.5) + math.sqrt(0.5) + 1e-9
        found = math.inf
        for place in places[to_centres <= reach]:
            squares = self._squares.data[self._squares.query_ball_point(place, reach + 1e-9)]
            outside = np.maximum(np.abs(squares - place) - 0.5, 0.0)
            found = min(found, float(np.hypot(*outside.T).min()))
        return found
