"""Looks at the cells that the fleet has closed, and at what else an obstacle covers."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from tpswap_ros.motion.pose import Metres, Points, lengths
from tpswap_ros.motion.view import SIGHT, View
from tpswap_ros.world.grid import Cell, Grid
from tpswap_ros.world.occupancy import Geometry

_PERIOD = 0.4  # Seconds between looks.
_CLEAR_FOR = 1.0  # Seconds. A dark or thin thing is missing from some scans.
_AROUND = 1.0  # Metres from what blocks a robot within which all is taken to be part of it.
_GAP = 0.02  # Metres beside a body: a little more than makes a driver stop.


class Lookout:
    """`covered` are the cells that a robot could not stand on, and `clear` those that it could
    drive through in every direction. Most cells are in neither, as they are out of sight."""

    def __init__(self, grid: Grid, geometry: Geometry) -> None:
        self.covered: tuple[Cell, ...] = ()
        self.clear: tuple[Cell, ...] = ()
        self.has_surveyed = False  # Whether `covered` is of an obstacle.
        self._grid, self._geometry = grid, geometry
        self._looked_at = -math.inf
        self._clear_since: dict[Cell, float] = {}

    def look(
        self,
        watched: Sequence[Cell],
        obstacle: Sequence[Metres],
        view: Callable[[], View | None],
        now: float,
    ) -> None:
        """With an `obstacle`, `covered` has the cells round that and not those that are watched."""
        self.clear = tuple(cell for cell in self.clear if cell in watched)
        if 0 <= now - self._looked_at < _PERIOD:
            return
        seen = view() if watched or obstacle else None
        if seen is None:
            self.covered, self.clear, self._clear_since = (), (), {}
            self.has_surveyed = False
            return
        self._looked_at, self.has_surveyed = now, bool(obstacle)
        near = self._within(watched, seen.pose.point, SIGHT)
        radius = self._geometry.robot_radius + _GAP
        clear = [cell for cell in near if seen.shows_clear(self._moves_of(cell), radius)]
        self._clear_since = {cell: min(self._clear_since.get(cell, now), now) for cell in clear}
        self.clear = tuple(c for c, since in self._clear_since.items() if now - since >= _CLEAR_FOR)
        if obstacle:
            self.covered = self._hit(seen, self._around(obstacle[0]), radius)
        else:
            self.covered = self._hit(seen, near, self._geometry.radius)

    def _hit(self, seen: View, cells: Sequence[Cell], radius: float) -> tuple[Cell, ...]:
        hits = seen.hits(self._centres(cells), radius)
        return tuple(cell for cell, hit in zip(cells, hits) if hit)

    def _within(self, cells: Sequence[Cell], point: Metres, metres: float) -> list[Cell]:
        distances = lengths(self._centres(cells) - point)
        return [cell for cell, distance in zip(cells, distances) if distance < metres]

    def _centres(self, cells: Sequence[Cell]) -> Points:
        return self._grid.centres(cells).astype(float)

    def _around(self, point: Metres) -> list[Cell]:
        grid = self._grid
        (column, row), reach = grid.locate(*point), math.ceil(_AROUND / grid.frame.cell_size)
        span = range(-reach, reach + 1)
        places = [(column + dx, row + dy) for dy in span for dx in span]
        cells = [grid.cell(x, y) for x, y in places if grid.contains(x, y)]
        return self._within([cell for cell in cells if grid.is_free(cell)], point, _AROUND)

    def _moves_of(self, cell: Cell) -> Points:
        """Places along each move into a cell. What had it closed may lie on any of them."""
        centre, ends = self._centres([cell]), self._centres(self._grid.neighbours(cell))
        shares = np.linspace(0, 1, 7)[1:, None, None]
        return np.vstack([centre, (centre + shares * (ends - centre)).reshape(-1, 2)])
