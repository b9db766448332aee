"""Where a distance table keeps the entry of each cell, and the search that fills one."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import breadth_first_order

from tpswap_ros.world.grid import Cell, Grid
from tpswap_ros.world.memory import OutOfMemory

# Up to this many cells, quick reads are worth more than the memory that walls take.
_SMALL_MAP = 2**17


class Layout:
    """An entry for every cell, in the order of the cells. An entry's index is its *slot*.

    Slots and their type follow from the map without its closed cells, so that all the grids
    that `Grid.without` makes of one map can exchange tables.
    """

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        self._floor = (grid.unblocked or grid).free
        self.dtype = np.uint16 if np.count_nonzero(self._floor) < 2**16 - 1 else np.uint32
        self.unreachable = int(np.iinfo(self.dtype).max)
        self.length = grid.size

    def matches(self, other: Layout) -> bool:
        """Whether a table means the same in both."""
        return self._floor is other._floor or np.array_equal(self._floor, other._floor)

    def allocate(self, count: int) -> NDArray[Any]:
        """Room for `count` tables. Pages that are never written cost no memory."""
        try:
            return np.empty((count, self.length), dtype=self.dtype)
        except MemoryError:
            megabytes = count * self.length * np.dtype(self.dtype).itemsize / 1e6
            raise OutOfMemory(
                f"the distance tables of {count} targets on this map take {megabytes:.0f} MB. "
                "Use fewer targets or a map of fewer cells, or allow more memory"
            ) from None

    def slot(self, cell: Cell) -> int:
        return cell

    def slots(self, cells: ArrayLike) -> NDArray[Any]:
        return np.asarray(cells, dtype=np.intp)

    def view(self, table: NDArray[Any]) -> Sequence[int]:
        """A table as it is read one cell at a time."""
        return table.data

    def by_cell(self, tables: NDArray[Any]) -> NDArray[Any]:
        """One table or several, with an entry for every cell."""
        return tables

    def search(self, source: Cell, table: NDArray[Any]) -> None:
        """Fill `table` with the distances from `source`."""
        # scipy's breadth-first search is several times as fast as its Dijkstra, but gives no
        # depths. They follow from the order: a level ends where the children of the last one end.
        order, parents = breadth_first_order(self._graph, self.slot(source))
        children = np.bincount(parents[order[1:]], minlength=self.length)
        reached = memoryview(children[order].cumsum())
        sizes, end, count = [1], 1, len(order)
        while end < count:
            following = reached[end - 1] + 1
            sizes.append(following - end)
            end = following
        table.fill(self.unreachable)
        table[order] = np.arange(len(sizes), dtype=self.dtype).repeat(sizes)

    @cached_property
    def _graph(self) -> csr_matrix:
        """The moves between slots."""
        return self.grid.graph


class PackedLayout(Layout):
    """An entry for each free cell, and a last one that all the walls share."""

    def __init__(self, grid: Grid) -> None:
        super().__init__(grid)
        self._cells = np.flatnonzero(self._floor)
        self.length = len(self._cells) + 1
        self._slots = np.full(grid.size, len(self._cells), dtype=np.int32)
        self._slots[self._cells] = np.arange(len(self._cells))

    def slot(self, cell: Cell) -> int:
        return self._slots.item(cell)

    def slots(self, cells: ArrayLike) -> NDArray[Any]:
        return self._slots[np.asarray(cells, dtype=np.intp)]

    def view(self, table: NDArray[Any]) -> Sequence[int]:
        return _PackedView(table.data, self._slots.data)

    def by_cell(self, tables: NDArray[Any]) -> NDArray[Any]:
        return tables.take(self._slots, axis=-1)

    @cached_property
    def _graph(self) -> csr_matrix:
        moves = self.grid.graph
        # No move leaves a wall, so the rows of the free cells follow each other without a gap.
        first = np.append(moves.indptr[self._cells], [moves.nnz, moves.nnz]).astype(np.int32)
        ends = self._slots[moves.indices]
        return csr_matrix((moves.data, ends, first), shape=(self.length, self.length))


class _PackedView(Sequence[int]):
    def __init__(self, table: memoryview, slots: memoryview) -> None:
        self._table = table
        self._slots = slots

    def __len__(self) -> int:
        return len(self._slots)

    def __getitem__(self, cell: Any) -> Any:
        try:
            return self._table[self._slots[cell]]
        except TypeError:  # Of a slice of the cells.
            return [self._table[slot] for slot in self._slots[cell]]


def layout_of(grid: Grid) -> Layout:
    return PackedLayout(grid) if table_length(grid) < grid.size else Layout(grid)


def table_length(grid: Grid) -> int:
    """The entries of one table. A large map that is at least half wall has none for its walls."""
    free = int(np.count_nonzero((grid.unblocked or grid).free))
    return free + 1 if grid.size > _SMALL_MAP and 2 * free <= grid.size else grid.size
