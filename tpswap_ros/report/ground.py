"""The map under the robots, as images and lines that each kind of picture can draw.

Lengths are in cells from the grid's top-left corner, with y downwards.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tpswap_ros.report import colours
from tpswap_ros.world.grid import Grid
from tpswap_ros.world.occupancy import Occupancy


class Box(NamedTuple):
    left: float
    top: float
    width: float
    height: float


class Layer(NamedTuple):
    pixels: NDArray[np.uint8]  # RGBA, with the first row at the top.
    box: Box


@dataclass(frozen=True)
class Ground:
    grid: Grid
    occupancy: Occupancy | None = None  # The ROS map that the grid was built from.

    @cached_property
    def window(self) -> Box:
        """The whole cells worth showing. SLAM leaves wide unknown borders, which are cut."""
        grid, occupancy = self.grid, self.occupancy
        if occupancy is None:
            return Box(0, 0, grid.width, grid.height)
        known = occupancy.values >= 0
        if not known.any():
            known = ~known
        pixel = occupancy.resolution / grid.frame.cell_size
        edges = []
        for axis in (0, 1):
            lines = np.flatnonzero(known.any(axis=axis))
            low, high = np.round([lines[0] * pixel, (lines[-1] + 1) * pixel], 6)
            edges.append((int(np.floor(low)), int(np.ceil(high))))
        (left, right), (bottom, top) = edges
        return Box(left, grid.height - top, right - left, top - bottom)

    @cached_property
    def layers(self) -> list[Layer]:
        """Bottom first. Whatever they leave bare of the window is unknown."""
        grid, occupancy = self.grid, self.occupancy
        cells = Box(0, 0, grid.width, grid.height)
        if occupancy is None:
            return [Layer(_paint(grid.free, [colours.WALL, colours.PAPER]), cells)]
        values = occupancy.values[::-1]
        kinds = (values >= 0).astype(np.uint8) + (values > 0)
        height, width = np.array(values.shape) * occupancy.resolution / grid.frame.cell_size
        # A usable cell may hold part of an obstacle, which must show through.
        tint = _paint(self.cut_off, [colours.USABLE, colours.CUT_OFF])
        tint[..., 3] = np.where(self.cut_off, 120, 50) * grid.free
        return [
            Layer(
                _paint(kinds, [colours.UNKNOWN, colours.PAPER, colours.SLATE]),
                Box(0, grid.height - height, width, height),
            ),
            Layer(tint, cells),
        ]

    @cached_property
    def cut_off(self) -> NDArray[np.bool_]:
        """The free cells outside the largest connected part."""
        return self.grid.free & ~self.grid.largest_part

    @cached_property
    def barriers(self) -> NDArray[np.intp]:
        """The sides between free neighbours that no robot may cross: `[side, end, (x, y)]`."""
        free = self.grid.free
        east = np.argwhere(free[:, :-1] & free[:, 1:] & ~self.grid.east[:, :-1])
        south = np.argwhere(free[:-1] & free[1:] & ~self.grid.south[:-1])
        return np.concatenate(
            [
                east[:, None, ::-1] + np.array([[1, 0], [1, 1]]),
                south[:, None, ::-1] + np.array([[0, 1], [1, 1]]),
            ]
        )

    @cached_property
    def rules(self) -> NDArray[np.intp]:
        """The sides of the free cells, joined into straight lines: `[line, end, (x, y)]`."""
        free = self.grid.free
        return np.concatenate([_rules(free), _rules(free.T)[..., ::-1]])


def _rules(free: NDArray[np.bool_]) -> NDArray[np.intp]:
    padded = np.pad(free, 1)
    drawn = padded[:-1] | padded[1:]
    # Along a row, changes alternate between the start of a line and its end.
    return np.argwhere(drawn[:, 1:] != drawn[:, :-1])[:, ::-1].reshape(-1, 2, 2)


def _paint(kinds: NDArray[np.generic], palette: list[str]) -> NDArray[np.uint8]:
    table = np.array([colours.rgba(colour) for colour in palette], dtype=np.uint8)
    return table[kinds.astype(np.uint8)]
