"""Where on its target's cell a robot parks, if the target was given in metres."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tpswap_ros.world.blame import in_metres
from tpswap_ros.world.frame import Point, Points
from tpswap_ros.world.grid import Cell, Grid

_SPACING = 0.005  # Metres between the points that are tried in place of a stated one.
_MOST_POINTS = 101  # Along a side of the cell.
_INSIDE = 0.45  # Cells from the centre. A driver that is restarted steers back from half a cell.
_NEAR_ENOUGH = 0.02  # Metres.


class Spot(NamedTuple):
    cell: Cell
    x: float
    y: float
    yaw: float = 0.0
    has_yaw: bool = False

    @classmethod
    def of(cls, cell: Cell, point: Point, yaw: float | None = None) -> Spot:
        return cls(cell, *point, yaw or 0.0, has_yaw=yaw is not None)

    @property
    def point(self) -> Point:
        return self.x, self.y


def allowed_spot(grid: Grid, radius: float, stated: Spot) -> Spot:
    """The nearest to the stated one at which a disc stays off the walls and every other cell.

    A robot that is parked there is in nobody's way, whatever the others do.
    """
    centre, size = np.array(grid.centre(stated.cell)), grid.frame.cell_size
    count = min(2 * math.ceil(_INSIDE * size / _SPACING) + 1, _MOST_POINTS)
    side = np.linspace(-_INSIDE, _INSIDE, count)
    middle = np.array(grid.frame.from_world(*centre))
    own = np.array(grid.frame.from_world(*stated.point)) - middle
    # In cells, from the centre. The stated point comes first, to win a tie.
    offsets = np.vstack([own, np.stack(np.meshgrid(side, side), axis=-1).reshape(-1, 2)])
    inside = np.hypot(*offsets.T) <= _INSIDE
    offsets = offsets[inside & _clear_of_other_cells(grid, stated.cell, offsets, radius / size)]
    points = grid.frame.points_to_world(offsets + middle)
    clear = np.ones(len(points), dtype=bool)
    for obstacles in grid.site.obstacles if grid.site else ():
        for share in 1.0, 0.75, 0.5, 0.25:  # The way from the centre must be clear too.
            clear &= obstacles.clearance(centre + share * (points - centre), radius) >= radius
    points = np.vstack([points[clear], centre])
    x, y = points[np.hypot(*(points - stated.point).T).argmin()].tolist()
    return stated._replace(x=x, y=y)


def shortfalls(grid: Grid, radius: float, spots: Iterable[Spot]) -> list[str]:
    """In words, the spots that a robot will stop short of."""
    gaps = {spot: math.dist(spot.point, allowed_spot(grid, radius, spot).point) for spot in spots}
    return [
        f"a robot stops {gap:.2f} m from the target at {in_metres(spot.point)}, "
        "to stay clear of the walls and the next cells"
        for spot, gap in gaps.items()
        if gap > _NEAR_ENOUGH
    ]


def _clear_of_other_cells(
    grid: Grid, cell: Cell, offsets: Points, radius: float
) -> NDArray[np.bool_]:
    """Over a ROS map only usable cells count, as the map itself says where the walls are."""
    column, row = grid.xy(cell)
    clear = np.ones(len(offsets), dtype=bool)
    for right in -1, 0, 1:
        for up in -1, 0, 1:
            x, y = column + right, row - up
            usable = grid.contains(x, y) and grid.is_free(grid.cell(x, y))
            if (right or up) and (usable or grid.site is None):
                gaps = np.maximum(np.abs(offsets - (right, up)) - 0.5, 0.0)
                clear &= np.hypot(*gaps.T) >= radius - 1e-9
    return clear
