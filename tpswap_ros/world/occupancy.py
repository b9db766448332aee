"""From a map of pixels to the grid of cells and moves that a round robot fits through."""

from __future__ import annotations

import math
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

from tpswap_ros.world.errors import InputError
from tpswap_ros.world.frame import Frame
from tpswap_ros.world.grid import Grid
from tpswap_ros.world.limits import MAX_COORDINATE, check_grid_size, check_length

UNKNOWN, FREE, OCCUPIED = -1, 0, 100

# A disc that only touches a pixel clears it. Round figures often touch, and rounding must not
# decide those cases.
_TOUCH = 1e-9


@dataclass(frozen=True, eq=False)
class Occupancy:
    """As nav_msgs/OccupancyGrid: `values[row, column]` has its first row at the bottom.

    A value is -1 for unknown, 0 for free, and up to 100 for occupied. `x`, `y` and `yaw` are the
    pose of the bottom-left corner, and `resolution` is the side of a pixel in metres.
    """

    values: NDArray[np.int8]
    resolution: float
    x: float = 0.0
    y: float = 0.0
    yaw: float = 0.0
    image: str = ""  # The file that the pixels were read from, if any.

    def __post_init__(self) -> None:
        if self.values.ndim != 2 or self.values.size == 0:
            raise InputError("an occupancy map needs at least one row and one column")
        check_length("resolution", self.resolution)
        if not all(abs(value) <= MAX_COORDINATE for value in (self.x, self.y, self.yaw)):
            raise InputError(f"the map's origin {[self.x, self.y, self.yaw]} is out of range")


@dataclass(frozen=True)
class Geometry:
    """In metres. `margin` is how far a robot may stray from its lane."""

    cell_size: float = Frame.cell_size
    robot_radius: float = 0.11
    margin: float = 0.06

    def check(self) -> None:
        for name in LENGTHS:
            check_length(name, getattr(self, name))
        least = 2 * (self.robot_radius + self.margin)
        if self.cell_size <= least + _TOUCH:
            raise InputError(
                f"a cell_size of {self.cell_size:g} m is too small for two neighbouring robots: "
                f"with robot_radius {self.robot_radius:g} m and margin {self.margin:g} m "
                f"it must be above {least:g} m"
            )


LENGTHS = tuple(length.name for length in fields(Geometry))


def planning_grid(occupancy: Occupancy, geometry: Geometry) -> Grid:
    """The cells and moves on which a disc of robot_radius + margin meets only free pixels.

    The grid starts at the map's origin and covers the map. What lies outside counts as unknown.
    """
    geometry.check()
    cell, radius = geometry.cell_size, geometry.robot_radius + geometry.margin - _TOUCH
    # A topic has the resolution in single precision. Both forms give this shortest decimal.
    pixel = float(np.format_float_positional(np.float32(occupancy.resolution)))
    height, width = (math.ceil(side * pixel / cell - _TOUCH) for side in occupancy.values.shape)
    check_grid_size(width, height, f"with a cell_size of {cell:g} m")
    solid = occupancy.values != FREE
    free, east = _sweep(solid, height, width, pixel, cell, radius)
    _, north = _sweep(solid.T, width, height, pixel, cell, radius)
    # Grid rows count from the top, where a cell's way south is the next row's way north.
    south = np.roll(north.T[::-1], -1, axis=0)
    frame = Frame(cell, occupancy.x, occupancy.y, occupancy.yaw)
    return Grid(free[::-1], east[::-1], south, frame)


def _sweep(
    solid: NDArray[np.bool_], rows: int, columns: int, pixel: float, cell: float, radius: float
) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """Slide the disc along each row of cell centres: where can it stand, and where go on?

    In each column of pixels, the solid one nearest to the row bars an open stretch of the row.
    A centre or a move is clear if no such stretch meets it.
    """
    top, right = (side * pixel for side in solid.shape)
    centres = (np.arange(columns + 1) + 0.5) * cell
    inside = (centres >= radius) & (centres <= right - radius)
    stand, go = np.zeros((2, rows, columns), dtype=bool)
    for row in range(rows):
        y = (row + 0.5) * cell
        if not radius <= y <= top - radius:
            continue
        band = np.arange(int((y - radius) / pixel), min(int((y + radius) / pixel) + 1, len(solid)))
        gaps = np.maximum(abs((band + 0.5) * pixel - y) - pixel / 2, 0)
        order = gaps.argsort()
        order = order[gaps[order] < radius]
        near = solid[band[order]]
        barring = np.flatnonzero(near.any(axis=0))
        reach = np.sqrt(radius**2 - gaps[order][near[:, barring].argmax(axis=0)] ** 2)
        begins, ends = np.sort(barring * pixel - reach), np.sort((barring + 1) * pixel + reach)
        # Every stretch that has begun before a point, and not ended by an earlier one, lies across.
        begun, ended = begins.searchsorted(centres), ends.searchsorted(centres, side="right")
        stand[row] = (inside & (begun == ended))[:-1]
        go[row] = inside[:-1] & inside[1:] & (begun[1:] == ended[:-1])
    return stand, go
