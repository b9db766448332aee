"""Cells for points that were read off the map by somebody who does not know the grid."""

from __future__ import annotations

import logging
import math
from collections.abc import Sequence

import numpy as np

from tpswap_ros.world.blame import in_metres, nearest_usable, why_apart, why_unusable
from tpswap_ros.world.errors import InputError
from tpswap_ros.world.frame import Point
from tpswap_ros.world.grid import NO_CELL, Cell, Grid
from tpswap_ros.world.site import Site

_log = logging.getLogger(__name__)


class Snapper:
    """A point keeps its own cell if it can, and else takes the nearest that it can drive to.

    Only the grid's largest part counts, and any other part in which a robot and a target both lie
    too far from that one to move over: a floor may have a second fleet in a room of its own.
    """

    def __init__(
        self, grid: Grid, site: Site, starts: Sequence[Point], targets: Sequence[Point]
    ) -> None:
        self._grid, self._site = grid, site
        self._allowed = grid.largest_part.ravel()
        inhabited = self._stranded_parts(starts) & self._stranded_parts(targets)
        self._allowed = self._allowed | np.isin(grid.parts, list(inhabited))

    def cells(self, kind: str, points: Sequence[Point], sources: Sequence[str]) -> list[Cell]:
        """A distinct cell for each point. `kind` and the sources are for the messages."""
        grid = self._grid
        _refuse_repeats(kind, points, sources)
        own = [self._own_cell(point) for point in points]
        cells = [NO_CELL] * len(points)
        taken: set[Cell] = set()
        # Of two points in one cell, the one nearer to its centre keeps it.
        for index in sorted(range(len(points)), key=lambda i: self._gap(points[i], own[i])):
            if own[index] not in taken and self._suits(kind, points[index], own[index]):
                cells[index] = own[index]
                taken.add(own[index])
        for index, point in enumerate(points):
            if cells[index] != NO_CELL:
                continue
            what = f"{sources[index]}: the {kind} at {in_metres(point)}"
            cell = self._nearest(point, taken)
            if cell == NO_CELL:
                raise InputError(f"{what} {self._refusal(kind, point, own[index], taken)}")
            _log.warning(
                "%s %s, so it takes the cell at %s, %.2f m away",
                what,
                self._trouble(kind, own[index], taken),
                in_metres(grid.centre(cell)),
                self._gap(point, cell),
            )
            cells[index] = cell
            taken.add(cell)
        return cells

    def _own_cell(self, point: Point) -> Cell:
        x, y = self._grid.locate(*point)
        return self._grid.cell(x, y) if self._grid.contains(x, y) else NO_CELL

    def _gap(self, point: Point, cell: Cell) -> float:
        # Rounded, so that every computer of a fleet breaks a tie in the same way.
        return round(math.dist(point, self._grid.centre(cell)), 6)

    def _suits(self, kind: str, point: Point, cell: Cell) -> bool:
        if cell == NO_CELL or not self._allowed[cell]:
            return False
        site, centre = self._site, self._grid.centre(cell)
        if self._gap(point, cell) <= site.margin:
            return True
        # A robot has to drive from its start to the centre. A target only has to be in that room.
        if kind == "start" and not site.can_drive(point, centre):
            return site.in_sight(point, centre) and self._nearest(point, set()) == NO_CELL
        return site.in_sight(point, centre)

    def _nearest(self, point: Point, taken: set[Cell]) -> Cell:
        grid, reach = self._grid, self._site.reach
        column, row = grid.locate(*point)
        span = math.ceil(reach / grid.frame.cell_size)
        around = [
            grid.cell(x, y)
            for y in range(row - span, row + span + 1)
            for x in range(column - span, column + span + 1)
            if grid.contains(x, y)
        ]
        for gap, cell in sorted((self._gap(point, cell), cell) for cell in around):
            available = gap <= reach and self._allowed[cell] and cell not in taken
            if available and self._site.can_drive(point, grid.centre(cell)):
                return cell
        return NO_CELL

    def _stranded_parts(self, points: Sequence[Point]) -> set[int]:
        parts = set()
        for point in points:
            cell = self._own_cell(point)
            cut_off = self._grid.is_free(cell) and not self._allowed[cell]
            if cut_off and self._nearest(point, set()) == NO_CELL:
                parts.add(int(self._grid.parts[cell]))
        return parts

    def _trouble(self, kind: str, cell: Cell, taken: set[Cell]) -> str:
        if not self._grid.is_free(cell):
            return "is on no usable cell"
        if not self._allowed[cell]:
            return "is on a cell that is cut off from the grid's largest part"
        if cell in taken:
            return f"shares its cell with another {kind}"
        return "has an obstacle between it and its cell's centre"

    def _refusal(self, kind: str, point: Point, cell: Cell, taken: set[Cell]) -> str:
        grid = self._grid
        main = [int(grid.largest_part.argmax())]
        if cell == NO_CELL:
            cause = "is outside the map"
        elif not grid.is_free(cell):
            cause = why_unusable(grid, cell, point, main)
        elif not self._allowed[cell]:
            why = why_apart(grid, cell, main) or "walls, or gaps too narrow, close the way"
            cause = f"is unreachable from the grid's largest part: {why}"
        else:
            cause = f"{self._trouble(kind, cell, taken)}, and no other cell is within its reach"
        return cause + nearest_usable(grid, point, list(taken))


def _refuse_repeats(kind: str, points: Sequence[Point], sources: Sequence[str]) -> None:
    seen: dict[Point, int] = {}
    for index, point in enumerate(points):
        if (first := seen.setdefault(point, index)) != index:
            raise InputError(
                f"{sources[index]}: the {kind} at {in_metres(point)} is repeated: "
                f"it is also the {kind} at {sources[first]}"
            )
