"""Why a target cannot be reached: a wall, a keepout zone, or only the way the grid is laid."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tpswap_ros.world.frame import Point
from tpswap_ros.world.grid import Cell, Grid
from tpswap_ros.world.site import Site

ADVICE = "`tpswap fit` chooses a grid that suits the map"
SPLIT = f"the grid is to blame, as it splits a floor that is connected for the robot. {ADVICE}"

_MOST_ASKED = 50  # Cells of a part, to tell which area of the floor it lies in.
_WHOLE_ENOUGH = 0.9


def why_apart(grid: Grid, cell: Cell, others: Sequence[Cell]) -> str:
    """Why none of the other cells leads to `cell`. Empty if only walls are in the way."""
    if grid.site is None:
        return ""
    whole = grid.unblocked or grid
    if whole.parts[cell] in whole.parts[list(others)]:
        return "a retired robot or a blocked cell closes the way"
    if _joined(whole, grid.site, cell, others):
        return SPLIT
    if grid.site.keepout and _joined(whole, replace(grid.site, keepout=None), cell, others):
        return "a keepout zone closes the way"
    return ""


def why_unusable(grid: Grid, cell: Cell, point: Point | None, robots: Sequence[Cell]) -> str:
    """The rest of a sentence about a cell that is not free. `point` is what the user meant."""
    site = grid.site
    if site is None or (grid.unblocked and grid.unblocked.is_free(cell)):
        return "is on a wall or obstacle"
    place = point or grid.centre(cell)
    if site.in_wall(place):
        return "is on a wall or obstacle"
    if site.in_keepout(place):
        return "is in a keepout zone"
    if point is None or not site.fits_at(point):
        if site.keepout and replace(site, keepout=None).fits_at(place):
            return "is too near to a keepout zone"
        return "is on a wall or obstacle, or too near to one"
    areas = set(_areas(grid, site, robots).values())
    if robots and site.floor.area_under(np.array([point])) not in areas:
        return "is on no usable cell, in a part of the map that no robot can get to"
    return (
        "is on no usable cell: the grid is to blame, as the robot fits at that point but not at "
        f"the cell's centre. {ADVICE}"
    )


def nearest_usable(grid: Grid, point: Point, taken: Sequence[Cell] = ()) -> str:
    """A clause that names a cell of the largest part, for the end of an error message."""
    cells = np.setdiff1d(np.flatnonzero(grid.largest_part), taken)
    if len(cells) == 0:
        return ""
    nearest = cells[np.square(grid.centres(cells) - point).sum(axis=1).argmin()]
    return f". The nearest usable cell has its centre at {in_metres(grid.centre(int(nearest)))}"


def in_metres(point: Point) -> str:
    x, y = (round(value, 3) + 0.0 for value in point)  # The sum turns -0 into 0.
    return f"[{x:.12g}, {y:.12g}] m"


def lost_targets(grid: Grid, robots: Sequence[Cell], targets: Sequence[Cell]) -> int:
    """How many more targets the robots could fill if the grid were as connected as the floor."""
    if grid.site is None:
        return 0
    supply, demand = (Counter(grid.parts[list(cells)].tolist()) for cells in (robots, targets))
    spare, lacking = supply - demand, demand - supply
    if not (spare and lacking):
        return 0
    area = _areas(grid, grid.site, [*robots, *targets])
    offered, needed = (Counter(area[part] for part in each.elements()) for each in (spare, lacking))
    return (offered & needed).total()


def connected_share(grid: Grid) -> float | None:
    """The largest part's share of the cells on its floor, if the grid splits much of that off."""
    inside = np.count_nonzero(grid.largest_part)
    if grid.site is None or inside >= _WHOLE_ENOUGH * np.count_nonzero(grid.free):
        return None
    cells = np.flatnonzero(grid.free)
    area = _areas(grid, grid.site, cells.tolist())
    main = area[int(grid.parts[grid.largest_part.argmax()])]
    share = float(inside / sum(area[part] == main for part in grid.parts[cells].tolist()))
    return share if share < _WHOLE_ENOUGH else None


def _joined(grid: Grid, site: Site, cell: Cell, others: Sequence[Cell]) -> bool:
    (own,) = _areas(grid, site, [cell]).values()
    return own in _areas(grid, site, others).values()


def _areas(grid: Grid, site: Site, cells: Sequence[Cell]) -> dict[int, int]:
    """For each part of the grid that holds one of the cells, the area of the floor that it is in.

    A part so tight that no sample of the floor shows it gets a negative number of its own.
    """
    usable = np.flatnonzero(grid.free)
    usable = usable[grid.parts[usable].argsort(kind="stable")]
    parts, areas = grid.parts[usable], {}
    for part in np.unique(grid.parts[list(cells)]):
        own = usable[parts.searchsorted(part) : parts.searchsorted(part, side="right")]
        asked = own[:: 1 + len(own) // _MOST_ASKED]
        areas[int(part)] = site.floor.area_under(grid.centres(asked)) or -1 - int(part)
    return areas
