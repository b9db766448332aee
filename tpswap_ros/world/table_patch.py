"""Mending distance tables around the cells that were closed or opened.

A table is exact if and only if it is 0 on its target, and everywhere else one more than its least
neighbour, or unreachable if all of those are. An old table meets that rule wherever neither the
moves nor the entries have changed. So the entries in a window around the change are worked out
anew, and the table is exact if the rule then holds in the window and on the rim around it.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tpswap_ros.world.grid import Grid
from tpswap_ros.world.table_layout import Layout

# The window reaches this many moves from a changed cell: to both ends of a usual aisle.
_RADIUS = 12
# It stops growing at this share of the free cells, beyond which a search would be as quick,
_LARGEST_SHARE = 1 / 16
# but may have this many cells on any map.
_SMALL_WINDOW = 256
_MOST_ROUNDS = 4 * _RADIUS
# Entries that are worked on at once, so that they stay in the processor's cache.
_BATCH = 2**16
_FAR = 2**30

Cells = NDArray[np.intp]


class Patches(NamedTuple):
    exact: NDArray[np.bool_]  # For each table, whether it is exact once it has these entries.
    slots: NDArray[Any]
    entries: NDArray[Any]  # Tables by slots.


def patches(
    old: Grid, layout: Layout, tables: NDArray[Any], rows: list[int], targets: Cells
) -> Patches:
    """What turns these `rows` of `tables`, which lead to `targets` on `old`, into the layout's."""
    grid = layout.grid
    changed = _changed_cells(old, grid)
    largest = max(_SMALL_WINDOW, int(np.count_nonzero(grid.free) * _LARGEST_SHARE))
    if not 0 < len(changed) <= largest:
        exact = np.full(len(rows), len(changed) == 0)
        return Patches(exact, changed[:0], np.empty((len(rows), 0), dtype=layout.dtype))
    window = _Window(grid, changed, largest)
    slots = layout.slots(window.cells)
    exact = np.empty(len(rows), dtype=bool)
    entries = np.empty((len(rows), window.size), dtype=layout.dtype)
    step = max(1, _BATCH // len(slots))
    for first in range(0, len(rows), step):
        batch = slice(first, first + step)
        known = tables[np.ix_(np.array(rows[batch]), slots)].T
        distances = np.where(known == layout.unreachable, _FAR, known.astype(np.int32))
        mended, exact[batch] = window.mend(distances, targets[batch])
        entries[batch] = np.where(mended == _FAR, layout.unreachable, mended.astype(np.int64)).T
    return Patches(exact, slots[: window.size], entries)


class _Window:
    """`cells` are the `size` cells of the window, then its rim, then the rim's other neighbours."""

    def __init__(self, grid: Grid, changed: Cells, largest: int) -> None:
        inside, rim = changed, _around(grid, changed)
        for _ in range(_RADIUS):
            if len(rim) == 0 or len(inside) + len(rim) > largest:
                break
            inside = np.concatenate([inside, rim])
            rim = np.setdiff1d(_neighbours(grid, rim), inside)
        self.size = len(inside)
        self._checked = np.concatenate([inside, rim])
        self.cells = np.concatenate([self._checked, _around(grid, self._checked)])
        order = self.cells.argsort()
        ways = _neighbours(grid, self._checked)
        # Directions by checked cells: a position in `cells`, the cell's own if the way is shut.
        self._ways = order[self.cells.searchsorted(ways, sorter=order)]
        self._shut = np.where(ways == self._checked, _FAR, 0).astype(np.int32)[:, :, None]

    def mend(self, known: NDArray[Any], targets: Cells) -> tuple[NDArray[Any], NDArray[np.bool_]]:
        """From distances as `cells` by targets: those of the window, and for which they fit."""
        size, checked = self.size, len(self._checked)
        distances = np.array(known, dtype=np.int32, order="C")
        most = np.where(self._checked[:, None] == targets, 0, _FAR).astype(np.int32)
        distances[:size] = most[:size]
        for _ in range(_MOST_ROUNDS):
            ruled = self._by_the_rule(distances, most)
            if np.array_equal(ruled[:size], distances[:size]):
                break
            distances[:size] = ruled[:size]
        exact = (self._by_the_rule(distances, most) == distances[:checked]).all(axis=0)
        return distances[:size], exact

    def _by_the_rule(self, distances: NDArray[Any], most: NDArray[Any]) -> NDArray[Any]:
        least = np.maximum(distances[self._ways], self._shut).min(axis=0)
        ruled: NDArray[Any] = np.minimum(least + 1, most)
        return ruled


def _changed_cells(old: Grid, new: Grid) -> Cells:
    """The cells whose moves differ."""
    if old.exits == new.exits:
        return np.empty(0, dtype=np.intp)
    return np.flatnonzero(np.frombuffer(old.exits, np.uint8) != np.frombuffer(new.exits, np.uint8))


def _neighbours(grid: Grid, cells: Cells) -> Cells:
    """Directions by cells: where a move leads, or the cell itself if there is no such move."""
    exits = np.frombuffer(grid.exits, np.uint8)[cells]
    return np.array([cells + offset * _bit(exits, n) for n, offset in enumerate(grid.offsets)])


def _bit(masks: NDArray[np.uint8], position: int) -> Cells:
    return (masks.astype(np.intp) >> position) & 1


def _around(grid: Grid, cells: Cells) -> Cells:
    return np.setdiff1d(_neighbours(grid, cells), cells)
