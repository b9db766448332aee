"""The 4-connected grid that robots move on."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Iterable
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components

from tpswap_ros.world.errors import InputError
from tpswap_ros.world.frame import Frame, Points
from tpswap_ros.world.site import Site

# A cell is `y * width + x`, with (0, 0) at the top left. Formats and frames convert at the edge.
Cell = int
NO_CELL: Cell = -1


class Grid:
    """Free cells and the moves between them. Immutable.

    `free[y, x]` says whether a robot may stand on a cell. A move between two free neighbours is
    open unless `east[y, x]` (to x + 1) or `south[y, x]` (to y + 1) is False. A grid that was laid
    over a ROS map keeps it as its `site`.
    """

    def __init__(
        self,
        free: ArrayLike,
        east: ArrayLike | None = None,
        south: ArrayLike | None = None,
        frame: Frame | None = None,
        site: Site | None = None,
    ) -> None:
        try:
            self.free: NDArray[np.bool_] = np.array(free, dtype=bool)
        except ValueError:
            raise InputError("the rows of a map must all have one length") from None
        if self.free.ndim != 2 or self.free.size == 0:
            raise InputError("a map needs at least one row and one column")
        self.height, self.width = (int(side) for side in self.free.shape)
        self.size = self.height * self.width
        self.frame = frame or Frame()
        self.site = site
        self.unblocked: Grid | None = None  # The first grid, if `without` made this one.
        self.east = np.zeros_like(self.free)
        self.south = np.zeros_like(self.free)
        self.east[:, :-1] = self.free[:, :-1] & self.free[:, 1:]
        self.south[:-1] = self.free[:-1] & self.free[1:]
        if east is not None:
            self.east &= np.asarray(east, dtype=bool)
        if south is not None:
            self.south &= np.asarray(south, dtype=bool)
        for array in (self.free, self.east, self.south):
            array.setflags(write=False)
        self._free_bytes = self.free.tobytes()  # Quicker to read one of than the array.

        # This order breaks ties between equally short moves, the same on every robot.
        self.offsets = (1, self.width, -1, -self.width)
        right, down = self.east.ravel(), self.south.ravel()
        self._open = np.stack([right, down, np.roll(right, 1), np.roll(down, self.width)], axis=1)
        # `moves[exits[cell]]` are the offsets open from a cell: one byte a cell, and quick to read.
        self.exits = np.packbits(self._open, axis=1, bitorder="little").tobytes()
        self.moves = tuple(
            tuple(offset for bit, offset in enumerate(self.offsets) if mask >> bit & 1)
            for mask in range(16)
        )

    def contains(self, x: int, y: int) -> bool:
        return 0 <= x < self.width and 0 <= y < self.height

    def cell(self, x: int, y: int) -> Cell:
        return y * self.width + x

    def xy(self, cell: Cell) -> tuple[int, int]:
        return cell % self.width, cell // self.width

    def label(self, cell: Cell) -> str:
        """A cell as users write it."""
        return "({},{})".format(*self.xy(cell))

    def is_free(self, cell: Cell) -> bool:
        return 0 <= cell < self.size and self._free_bytes[cell] == 1

    def neighbours(self, cell: Cell) -> list[Cell]:
        return [cell + offset for offset in self.moves[self.exits[cell]]]

    def centre(self, cell: Cell) -> tuple[float, float]:
        """The middle of a cell, in metres in the map frame."""
        x, y = self.xy(cell)
        return self.frame.to_world(x + 0.5, self.height - y - 0.5)

    def centres(self, cells: ArrayLike) -> Points:
        """As `centre`, for an array."""
        y, x = np.divmod(np.asarray(cells, dtype=np.intp), self.width)
        return self.frame.points_to_world(np.stack([x + 0.5, self.height - y - 0.5], axis=-1))

    def locate(self, x: float, y: float) -> tuple[int, int]:
        """Column and row under a point in metres; they may lie outside the grid."""
        right, up = self.frame.from_world(x, y)
        return math.floor(right), self.height - 1 - math.floor(up)

    def xy_under(self, x: float, y: float) -> tuple[int, int]:
        """As `locate`, for a point that must be on the map."""
        if not (math.hypot(x, y) < 1e12 and self.contains(*self.locate(x, y))):
            raise InputError(f"the point ({x:g} m, {y:g} m) is outside the map")
        return self.locate(x, y)

    def without(self, cells: Iterable[Cell]) -> Grid:
        """This grid with `cells` turned into obstacles."""
        blocked = list(cells)
        if not blocked:
            return self
        free = self.free.copy()
        free.flat[blocked] = False
        grid = Grid(free, self.east, self.south, self.frame, self.site)
        grid.unblocked = self.unblocked or self
        return grid

    @cached_property
    def graph(self) -> csr_matrix:
        """The moves, in the form that scipy's graph routines take without a copy."""
        cells, directions = np.nonzero(self._open)
        ends = (cells + np.array(self.offsets)[directions]).astype(np.int32)
        first = np.concatenate([[0], np.cumsum(self._open.sum(axis=1))]).astype(np.int32)
        return csr_matrix((np.ones(len(ends)), ends, first), shape=(self.size, self.size))

    @cached_property
    def parts(self) -> NDArray[np.int32]:
        """For each cell, a number that it shares with exactly the cells that it can reach."""
        labels: NDArray[np.int32] = connected_components(self.graph, directed=False)[1]
        return labels

    @cached_property
    def largest_part(self) -> NDArray[np.bool_]:
        """As `free`, but only the cells of the largest connected part."""
        parts = self.parts.reshape(self.free.shape)
        largest = np.bincount(parts[self.free], minlength=1).argmax()
        inside: NDArray[np.bool_] = self.free & (parts == largest)
        return inside

    @cached_property
    def digest(self) -> str:
        """Equal for equal maps, so that nodes can tell whether they plan on the same one."""
        frame = self.frame
        # Millimetres: a map from a topic has its resolution in single precision.
        place = [round(value * 1000) for value in (frame.cell_size, frame.x, frame.y, frame.yaw)]
        text = repr((self.width, self.height, place)).encode()
        return hashlib.sha256(text + self.free.tobytes() + self.exits).hexdigest()[:12]
