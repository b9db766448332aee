"""The solid pixels of a map, as beams and bodies meet them."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from tpswap_ros.motion.pose import Floats, Metres, Points, Pose
from tpswap_ros.world.grid import Grid
from tpswap_ros.world.occupancy import FREE, OCCUPIED, Occupancy

_BATCH = 32  # Pixel borders that a beam crosses at a time. Most beams end in the first batches.
_SPACING = 0.01  # Metres between the points that stand for a solid area.


def pixels_of(grid: Grid) -> Occupancy:
    """A grid map as a ROS map, with one pixel a cell."""
    values, frame = np.where(grid.free[::-1], FREE, OCCUPIED).astype(np.int8), grid.frame
    return Occupancy(values, frame.cell_size, frame.x, frame.y, frame.yaw)


class Raster:
    """`solid` marks pixels of `occupancy`. `beyond` says whether all round the map is solid."""

    def __init__(self, occupancy: Occupancy, solid: NDArray[np.bool_], beyond: bool) -> None:
        self._solid = np.pad(solid, 1, constant_values=beyond)
        self._pixel = occupancy.resolution
        corner = Pose(occupancy.x, occupancy.y, occupancy.yaw)
        self._from_map = corner.compose(Pose(-self._pixel, -self._pixel)).inverse()

    @classmethod
    def walls(cls, occupancy: Occupancy) -> Raster:
        """All that is not known to be free."""
        return cls(occupancy, occupancy.values != FREE, beyond=True)

    def near(self, centre: Metres, reach: float) -> Points:
        """Points all over what is solid in a square round `centre`."""
        side = np.arange(-reach, reach + _SPACING, _SPACING)
        points: Points = np.stack(np.meshgrid(side, side), axis=-1).reshape(-1, 2) + centre
        columns, rows = self._in_pixels(points).T
        return points[self._is_solid(columns, rows)]

    def cast(self, origins: Points, directions: Points, reach: float) -> Floats:
        """How far each beam gets, in metres. Infinite if it meets nothing within `reach`."""
        starts, steps = self._in_pixels(origins), self._from_map.rotate(directions)
        steps[np.abs(steps) < 1e-9] = 1e-9
        limit = reach / self._pixel
        ends = np.full(len(starts), np.inf)
        for first in range(0, int(limit) + 1, _BATCH):
            flying = np.flatnonzero(ends > first)
            if not len(flying):
                break
            for axis in (0, 1):
                hits = self._first_hits(starts[flying], steps[flying], axis, first)
                ends[flying] = np.minimum(ends[flying], hits)
        return np.where(ends <= limit, ends * self._pixel, np.inf)

    def _first_hits(self, starts: Points, steps: Points, axis: int, first: int) -> Floats:
        """Where beams enter a solid pixel across a batch of the borders on one axis."""
        start, step = starts[:, [axis]], steps[:, [axis]]
        entered: Floats = np.floor(start) + np.sign(step) * np.arange(
            first + 1.0, first + 1 + _BATCH
        )
        travelled = (entered + (step < 0) - start) / step
        across = starts[:, [1 - axis]] + travelled * steps[:, [1 - axis]]
        solid = self._is_solid(entered, across) if axis == 0 else self._is_solid(across, entered)
        hits: Floats = np.where(solid, travelled, np.inf).min(axis=1)
        return hits

    def _in_pixels(self, points: Points) -> Points:
        return self._from_map.transform(points) / self._pixel

    def _is_solid(self, columns: Floats, rows: Floats) -> NDArray[np.bool_]:
        height, width = self._solid.shape
        row = rows.clip(0, height - 1).astype(np.int32)
        column = columns.clip(0, width - 1).astype(np.int32)
        solid: NDArray[np.bool_] = self._solid.take(row * width + column)
        return solid
