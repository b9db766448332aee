"""A few robots and targets that show a fitted grid at work."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from scipy.sparse.csgraph import dijkstra

from tpswap_ros.world.errors import InputError
from tpswap_ros.world.grid import Cell, Grid
from tpswap_ros.world.scenario import Scenario

_ROBOTS = 3
_METRES = 2.5  # How far the starts and targets may be, by road, from the middle of the mission.


def example_scenario(grid: Grid) -> Scenario:
    """A short crossing from left to right, in an open place near the middle of the grid."""
    cells = np.flatnonzero(grid.largest_part)
    if len(cells) < 2:
        raise InputError("the map is too small: no grid on it has room for a start and a target")
    centres = grid.centres(cells)
    exits = np.diff(grid.graph.indptr).reshape(grid.free.shape) * grid.largest_part
    window = np.ones((2 * round(_METRES / grid.frame.cell_size / 2) + 1,) * 2, dtype=int)
    openness = ndimage.correlate(exits, window, mode="constant").ravel()[cells]
    from_middle = np.square(centres - centres.mean(axis=0)).sum(axis=1)
    middle = cells[np.lexsort((from_middle.round(6), -openness))[0]]
    steps = dijkstra(grid.graph, indices=middle)[cells]
    count = min(_ROBOTS, len(cells) // 2)
    near = cells[steps <= max(_METRES / grid.frame.cell_size, np.sort(steps)[2 * count - 1])]
    left, right = np.array_split(near[(near % grid.width).argsort(kind="stable")], 2)
    starts, targets = _spread(grid, left, count), _spread(grid, right[::-1], count)
    return Scenario.from_xy(grid, [*map(grid.xy, starts)], [*map(grid.xy, targets)])


def _spread(grid: Grid, cells: NDArray[np.intp], count: int) -> list[Cell]:
    """The first cells of the list, but no two neighbours where that can be helped."""
    left: list[Cell] = cells.tolist()
    chosen: list[Cell] = []
    for _ in range(count):
        apart = (cell for cell in left if not set(grid.neighbours(cell)) & set(chosen))
        chosen.append(next(apart, left[0]))
        left.remove(chosen[-1])
    return chosen
