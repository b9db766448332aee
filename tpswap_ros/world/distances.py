"""Shortest-path distances to a set of targets."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tpswap_ros.world.grid import Cell, Grid
from tpswap_ros.world.table_layout import layout_of
from tpswap_ros.world.table_patch import patches

# A target is its index in the mission's list.
NO_TARGET = -1

# From here on it pays not to read every table: each read of one is a cache miss.
_MANY_TARGETS = 1200


class Distances:
    """One table of distances a target, each made on first use. Two bytes a cell on most maps."""

    def __init__(self, grid: Grid, targets: Sequence[Cell]) -> None:
        self.grid = grid
        self.targets = tuple(targets)
        self._layout = layout = layout_of(grid)
        self.unreachable = layout.unreachable
        self._tables = layout.allocate(len(targets))
        self._views: list[Sequence[int] | None] = [None] * len(targets)
        self._missing = len(targets)
        self._inherited = 0
        self._searched: dict[Cell, NDArray[Any]] = {}  # Answers of `from_cell` that took a search.
        self._target_at = {cell: target for target, cell in enumerate(self.targets)}
        self._target_slots = layout.slots(self.targets)
        self._rows, self._columns = np.divmod(np.array(self.targets, dtype=np.int32), grid.width)

    def inherit(self, older: Distances) -> None:
        """Copy the tables that `older` has made for cells that are targets here too.

        Where cells were closed or opened, a table is taken only if a patch around them makes it
        exact. Nothing is taken from another map. `older` stays as it is, and is not referred to.
        """
        if not self._layout.matches(older._layout):
            return
        targets, rows = [], []
        for target, cell in enumerate(self.targets):
            row = older._target_at.get(cell)
            if row is not None and older._views[row] is not None and self._views[target] is None:
                targets.append(target)
                rows.append(row)
        if not targets:
            return
        cells = np.take(self.targets, targets)
        exact, slots, entries = patches(older.grid, self._layout, older._tables, rows, cells)
        for kept in np.flatnonzero(exact).tolist():
            table = self._tables[targets[kept]]
            table[:] = older._tables[rows[kept]]
            table[slots] = entries[kept]
            self._publish(targets[kept])
            self._inherited += 1

    def table(self, target: int) -> Sequence[int]:
        """The distance to `target` from every cell."""
        view = self._views[target]
        if view is None:
            self._layout.search(self.targets[target], self._tables[target])
            view = self._publish(target)
        return view

    def make_all(self) -> None:
        """Make the tables that are missing, after which no question takes a search."""
        if self._missing:
            for target in range(len(self.targets)):
                self.table(target)

    def fill(self) -> NDArray[Any]:
        """Every table, as one array of targets by cells. That includes walls, so it may be huge."""
        self.make_all()
        return self._layout.by_cell(self._tables)

    def from_cell(self, cell: Cell) -> NDArray[Any]:
        """The distance from `cell` to every target. Read only."""
        if self._missing:
            if cell in self._searched:
                return self._searched[cell]
            if (target := self._target_at.get(cell)) is not None:
                self.table(target)  # Every way is as long as the way back.
                back: NDArray[Any] = self._tables[target, self._target_slots]
                return back
            if not self._all_tables_pay():
                table = np.empty(self._layout.length, dtype=self._layout.dtype)
                self._layout.search(cell, table)
                self._searched[cell] = table.take(self._target_slots)
                return self._searched[cell]
            self.make_all()
        return self._tables[:, self._layout.slot(cell)]

    def from_cells(self, cells: Sequence[Cell]) -> NDArray[Any]:
        """The distances as an array of cells by targets."""
        if self._missing:
            searches = sum(not self._has_table_at(cell) for cell in cells)
            if 2 * searches < self._missing and len(cells) > 0:
                return np.array([self.from_cell(cell) for cell in cells])
            self.make_all()
        return self._tables[:, self._layout.slots(cells)].T

    def between(self, targets: Sequence[int], cells: Sequence[Cell]) -> NDArray[Any]:
        """The distances as an array of these targets by cells. It needs no other table."""
        if self._missing:
            for target in targets:
                self.table(target)
        starts = np.array(targets, dtype=np.intp) * self._layout.length
        spans: NDArray[Any] = self._tables.take(starts[:, None] + self._layout.slots(cells))
        return spans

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
        table = self._views[target]
        if table is None:
            if cell == self.targets[target]:
                return cell
            table = self.table(target)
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
        slot = self._layout.slot(cell)
        to_beat = int(self._tables[least.argmin(), slot])
        if to_beat == self.unreachable:
            to_beat = self.grid.size - 1
        rivals = (least <= to_beat).nonzero()[0]
        distances = self._tables[rivals, slot]
        if len(rivals) == 0 or distances[best := distances.argmin()] == self.unreachable:
            return NO_TARGET
        return int(rivals[best])

    def _all_tables_pay(self) -> bool:
        """One robot asks rarely, and a search from its cell is then cheaper than all the tables.

        That ends when as many searches were made as tables are missing. Inherited tables count
        as searches: targets that have outlasted one mission are likely to be asked for again.
        """
        return len(self._searched) + self._inherited + 1 >= self._missing

    def _has_table_at(self, cell: Cell) -> bool:
        return cell in self._target_at and self._views[self._target_at[cell]] is not None

    def _publish(self, target: int) -> Sequence[int]:
        view = self._views[target] = self._layout.view(self._tables[target])
        self._missing -= 1
        if not self._missing:
            self._searched.clear()
        return view
