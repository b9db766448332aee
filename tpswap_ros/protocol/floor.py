"""From points in metres to cells: those that a body covers, and those that an obstacle closes."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise, product

from tpswap_ros.protocol.messages import Peer, Point, Report, Sight
from tpswap_ros.world.grid import NO_CELL, Cell, Grid
from tpswap_ros.world.occupancy import Geometry

_BEAM_ERROR = 0.05  # Metres by which a lidar may misplace the side of another robot.


def cell_under(grid: Grid, point: Point) -> Cell:
    """NO_CELL unless it is a free one."""
    if not math.isfinite(point.x + point.y) or not grid.contains(*grid.locate(*point)):
        return NO_CELL
    cell = grid.cell(*grid.locate(*point))
    return cell if grid.is_free(cell) else NO_CELL


def footprint(grid: Grid, point: Point, radius: float) -> set[Cell]:
    """The free cells that a disc overlaps. Every other robot stays inside cells of its own."""
    if not math.isfinite(point.x + point.y):
        return set()
    (column, row), (right, up) = grid.locate(*point), grid.frame.from_world(*point)
    cells = set()
    for x, y in product(range(column - 1, column + 2), range(row - 1, row + 2)):
        across = max(abs(x + 0.5 - right) - 0.5, 0.0)
        along = max(abs(grid.height - y - 0.5 - up) - 0.5, 0.0)
        overlaps = math.hypot(across, along) * grid.frame.cell_size < radius
        if overlaps and grid.contains(x, y) and grid.is_free(grid.cell(x, y)):
            cells.add(grid.cell(x, y))
    return cells


def obstructed_cells(
    grid: Grid,
    geometry: Geometry,
    lane: Sequence[Cell],
    sight: Sight,
    others: Iterable[Report | Peer],
) -> set[Cell]:
    """What to close for the obstacle in a robot's lane. Nothing, if that is one of the `others`."""
    bodies = [disc for other in others for disc in _body(grid, geometry, other)]

    def is_a_robot(point: tuple[float, float], leeway: float = 0.0) -> bool:
        return any(math.dist(point, centre) < radius + leeway for centre, radius in bodies)

    points = [point for point in sight.obstacle if not is_a_robot(point)]
    for here, there in pairwise(dict.fromkeys(lane)):
        ends = grid.centre(here), grid.centre(there)
        if any(_off_the_move(point, *ends) < geometry.radius for point in points):
            covered = [c for c in sight.covered if not is_a_robot(grid.centre(c), geometry.radius)]
            return {there, *covered} - {lane[0]}  # It may have to back up to that one.
    return set()


def _body(
    grid: Grid, geometry: Geometry, robot: Report | Peer
) -> list[tuple[tuple[float, float], float]]:
    """Discs that hold it. One that has no pose may have strayed from its lane."""
    if robot.sight:
        return [(robot.sight[0].position, geometry.radius + _BEAM_ERROR)]
    radius = geometry.cell_size + geometry.radius
    return [(grid.centre(cell), radius) for cell in robot.place.lane().path]


def _off_the_move(point: Point, here: tuple[float, float], there: tuple[float, float]) -> float:
    dx, dy = there[0] - here[0], there[1] - here[1]
    share = ((point.x - here[0]) * dx + (point.y - here[1]) * dy) / (dx * dx + dy * dy)
    share = min(max(share, 0.0), 1.0)
    return math.dist(point, (here[0] + share * dx, here[1] + share * dy))
