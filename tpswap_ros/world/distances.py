"""Shortest-path distances to a set of targets."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import breadth_first_order

from tpswap_ros.world.grid import Cell, Grid

# A target is its index in the mission's list.
NO_TARGET = -1

# From here on it pays not to read every table: each read of one is a cache miss.
_MANY_TARGETS = 1200


class Distances:
    """One table of distances a target, each made on first use. Two bytes a cell on most maps."""

    def __init__(self, grid: Grid, targets: Sequence[Cell]) -> None:
        self.grid = grid
        self.targets = tuple(targets)
        self._dtype = np.uint16 if np.count_nonzero(grid.free) < 2**16 - 1 else np.uint32
        self.unreachable = int(np.iinfo(self._dtype).max)
        # Pages that are never written cost no memory.
        self._tables: NDArray[Any] = np.empty((len(targets), grid.size), dtype=self._dtype)
        self._views: list[memoryview | None] = [None] * len(targets)
        self._missing = len(targets)
        self._searches = 0
        self._rows, self._columns = np.divmod(np.array(self.targets, dtype=np.int32), grid.width)

    def table(self, target: int) -> memoryview:
        """The distance to `target` from every cell."""
        view = self._views[target]
        if view is None:
            self._search(self.targets[target], self._tables[target])
            view = self._views[target] = memoryview(self._tables[target])
            self._missing -= 1
        return view

    def fill(self) -> NDArray[Any]:
        """Every table, as one array of targets by cells."""
        if self._missing:
            for target in range(len(self.targets)):
                self.table(target)
        return self._tables

    def from_cell(self, cell: Cell) -> NDArray[Any]:
        """The distance from `cell` to every target. Read only."""
        # One robot asks rarely, and a search from its cell is then cheaper than all the tables.
        if self._searches < self._missing:
            self._searches += 1
            table = np.empty(self.grid.size, dtype=self._dtype)
            self._search(cell, table)
            return table[list(self.targets)]
        return self.fill()[:, cell]

    def from_cells(self, cells: Sequence[Cell]) -> NDArray[Any]:
        """The distances as an array of cells by targets."""
        if 2 * len(cells) >= self._missing:
            return self.fill()[:, list(cells)].T
        return np.array([self.from_cell(cell) for cell in cells])

    def closest(self, cell: Cell, allowed: NDArray[np.bool_] | bool = True) -> int:
        """The nearest reachable target among the allowed, first in the list on a tie."""
        if not self.targets:
            return NO_TARGET
        if len(self.targets) >= _MANY_TARGETS and not self._missing:
            return self._closest_of_many(cell, allowed)
        distances = np.where(allowed, self.from_cell(cell), self.unreachable)
        target = int(distances.argmin())
        return target if distances[target] < self.unreachable else NO_TARGET

    def next_cell(self, cell: Cell, target: int) -> Cell:
        """The first move of a shortest path; `cell` itself on the target."""
        table = self._views[target] or self.table(target)
        here = table[cell]
        grid = self.grid
        for offset in grid.moves[grid.exits[cell]]:
            if table[cell + offset] < here:
                return cell + offset
        return cell

    def route(self, cell: Cell, target: int) -> list[Cell]:
        """The cells that `next_cell` leads through, both ends included."""
        cells = [cell]
        while (following := self.next_cell(cells[-1], target)) != cells[-1]:
            cells.append(following)
        return cells

    def _closest_of_many(self, cell: Cell, allowed: NDArray[np.bool_] | bool) -> int:
        """No way is shorter than it would be without walls, and that rules out most targets."""
        x, y = self.grid.xy(cell)
        least = abs(self._columns - x) + abs(self._rows - y)
        least += np.logical_not(allowed) * np.int32(self.grid.size)
        to_beat = int(self._tables[least.argmin(), cell])
        if to_beat == self.unreachable:
            to_beat = self.grid.size - 1
        rivals = (least <= to_beat).nonzero()[0]
        distances = self._tables[rivals, cell]
        if len(rivals) == 0 or distances[best := distances.argmin()] == self.unreachable:
            return NO_TARGET
        return int(rivals[best])

    def _search(self, source: Cell, table: NDArray[Any]) -> None:
        # scipy's breadth-first search is several times as fast as its Dijkstra, but gives no
        # depths. They follow from the order: a level ends where the children of the last one end.
        order, parents = breadth_first_order(self.grid.graph, source)
        children = np.bincount(parents[order[1:]], minlength=self.grid.size)
        reached = memoryview(children[order].cumsum())
        sizes, end, count = [1], 1, len(order)
        while end < count:
            following = reached[end - 1] + 1
            sizes.append(following - end)
            end = following
        table.fill(self.unreachable)
        table[order] = np.arange(len(sizes), dtype=self._dtype).repeat(sizes)
