"""The one number by which grids are compared.

It is the share of the floor within reach of a cell of the grid's largest part. A place from which
the body cannot drive straight to its nearest cell counts half: it may be a room behind a thin wall,
and a start or target there may find no cell.
"""

from __future__ import annotations

import numpy as np

from tpswap_ros.world.fit.service import nearest_centres
from tpswap_ros.world.floor import NO_AREA, Floor
from tpswap_ros.world.frame import Points
from tpswap_ros.world.grid import Grid
from tpswap_ros.world.obstacles import Mask
from tpswap_ros.world.site import Site

_SAMPLES = 60_000
_STOPS = np.linspace(0, 1, 7)[1:-1, None]  # Where a line is looked at, between its ends.


def penalty(part: Mask) -> float:
    """One cell may serve all of a tiny room, but three robots and their targets need six."""
    return 0.02 * max(0, 6 - int(np.count_nonzero(part)))


class Scorer:
    def __init__(self, site: Site) -> None:
        self._reach = site.reach
        self._points = site.floor.points(site.floor.largest, _SAMPLES)
        body = Floor(site.walls, site.keepout, site.robot_radius)
        self._frame, self._clear = body.frame, body.areas != NO_AREA

    def score(self, grid: Grid) -> float:
        served, centres = nearest_centres(grid, self._points, self._reach)
        share = self.worth(self._points[served], centres) / len(self._points)
        return share - penalty(grid.largest_part)

    def worth(self, points: Points, centres: Points) -> float:
        """What these points count for, each with its nearest centre."""
        height, width = self._clear.shape
        here, there = (self._frame.points_from_world(ends).T for ends in (points, centres))
        columns, rows = (here[axis] + _STOPS * (there[axis] - here[axis]) for axis in (0, 1))
        rows, columns = rows.clip(0, height - 1), columns.clip(0, width - 1)
        stops = rows.astype(int) * width + columns.astype(int)
        drivable = int(np.count_nonzero(self._clear.take(stops).all(axis=0)))
        return (len(points) + drivable) / 2
