"""From a map of pixels to the grid of cells and moves that a round robot fits through."""

from __future__ import annotations

from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

from tpswap_ros.world.errors import InputError
from tpswap_ros.world.frame import Frame, corners
from tpswap_ros.world.grid import Grid
from tpswap_ros.world.limits import MAX_COORDINATE, check_grid_size, check_length
from tpswap_ros.world.obstacles import TOUCH, Obstacles
from tpswap_ros.world.site import Site

UNKNOWN, FREE, OCCUPIED = -1, 0, 100

# The pose of a cell's bottom-left corner in the map frame: x, y and yaw.
Origin = tuple[float, float, float]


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

    @property
    def frame(self) -> Frame:
        """Its cells are the pixels."""
        # A topic has the resolution in single precision. Both forms give this shortest decimal.
        pixel = float(np.format_float_positional(np.float32(self.resolution)))
        return Frame(pixel, self.x, self.y, self.yaw)


@dataclass(frozen=True)
class Geometry:
    """In metres. `margin` is how far a robot may stray from its lane."""

    cell_size: float = Frame.cell_size
    robot_radius: float = 0.11
    margin: float = 0.06

    @property
    def radius(self) -> float:
        """Of the disc that must stay clear."""
        return self.robot_radius + self.margin

    def check(self) -> None:
        for name in LENGTHS:
            check_length(name, getattr(self, name))
        least = 2 * self.radius
        if self.cell_size <= least + TOUCH:
            raise InputError(
                f"a cell_size of {self.cell_size:g} m is too small for two neighbouring robots: "
                f"with robot_radius {self.robot_radius:g} m and margin {self.margin:g} m "
                f"it must be above {least:g} m"
            )


LENGTHS = tuple(length.name for length in fields(Geometry))


def planning_grid(
    occupancy: Occupancy,
    geometry: Geometry,
    origin: Origin | None = None,
    keepout: Occupancy | None = None,
) -> Grid:
    """The cells and moves on which a disc of robot_radius + margin meets only free pixels.

    The grid starts at `origin`, or else at the map's, and covers the map. What lies outside counts
    as unknown. The disc also stays off the occupied pixels of `keepout`.
    """
    geometry.check()
    frame = Frame(geometry.cell_size, *(origin or (occupancy.x, occupancy.y, occupancy.yaw)))
    return lay_grid(site_of(occupancy, geometry, keepout), frame)


def site_of(occupancy: Occupancy, geometry: Geometry, keepout: Occupancy | None = None) -> Site:
    walls = Obstacles(occupancy.values != FREE, occupancy.frame, solid_outside=True)
    zones = None
    if keepout is not None:
        zones = Obstacles(keepout.values == OCCUPIED, keepout.frame, solid_outside=False)
    return Site(walls, zones, geometry.robot_radius, geometry.margin)


def lay_grid(site: Site, frame: Frame) -> Grid:
    """The grid with the cells of `frame`.

    Its corner is the frame's, unless usable cells lie left of or below that: it then moves by
    whole cells, just far enough to take them in.
    """
    height, width = site.walls.solid.shape
    image = site.walls.frame.seen_from(frame).points_to_world(corners(width, height))
    left, bottom = (min(0, int(edge)) for edge in np.floor(image.min(axis=0) + TOUCH))
    right, top = (int(edge) for edge in np.ceil(image.max(axis=0) - TOUCH))
    shape = top - bottom, right - left
    check_grid_size(shape[1], shape[0], f"with a cell_size of {frame.cell_size:g} m")
    lanes = lanes_on(site, frame.moved(left, bottom), shape)
    row = _first_line(lanes[0].any(axis=1)[::-1], -bottom)
    column = _first_line(lanes[0].any(axis=0), -left)
    free, east, south = lanes[:, : shape[0] - row, column:]
    return Grid(free, east, south, frame.moved(left + column, bottom + row), site)


def lanes_on(site: Site, frame: Frame, shape: tuple[int, int]) -> NDArray[np.bool_]:
    """`free`, `east` and `south`, as a `Grid` of that frame and shape takes them."""
    sweeps = [each.sweep(frame, shape, site.radius) for each in site.obstacles]
    # Grid rows count from the top, where a cell's way south is the next row's way north.
    free, east, north = np.logical_and.reduce(sweeps)[:, ::-1]
    return np.array([free, east, np.roll(north, -1, axis=0)])


def _first_line(usable: NDArray[np.bool_], wanted: int) -> int:
    """The row or column nearest to `wanted` that has no usable one before it."""
    return min(wanted, int(usable.argmax()) if usable.any() else len(usable) - 1)
