"""The map under the robots, as images and lines that each kind of picture can draw.

Lengths are in cells from the grid's top-left corner, with y downwards.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from tpswap_ros.report import colours
from tpswap_ros.world.frame import Frame, Points, corners
from tpswap_ros.world.grid import Grid
from tpswap_ros.world.occupancy import Occupancy
from tpswap_ros.world.raster import resample

_MAX_TURNED_SIDE = 3000  # Pixels, unless the map itself has more.


class Box(NamedTuple):
    left: float
    top: float
    width: float
    height: float


class Layer(NamedTuple):
    pixels: NDArray[np.uint8]  # RGBA, with the first row at the top.
    box: Box


@dataclass(frozen=True)
class MapLayers:
    grid: Grid
    occupancy: Occupancy | None = None  # The ROS map that the grid was built from.

    @cached_property
    def window(self) -> Box:
        """The whole cells worth showing. SLAM leaves wide unknown borders, which are cut."""
        left, top = (math.floor(edge) for edge in self.outline.min(axis=0).round(6))
        right, bottom = (math.ceil(edge) for edge in self.outline.max(axis=0).round(6))
        return Box(left, top, right - left, bottom - top)

    @cached_property
    def outline(self) -> Points:
        """Points whose bounds, along any axes, hold all that is known of the map."""
        grid, occupancy = self.grid, self.occupancy
        if occupancy is None:
            return corners(grid.width, grid.height)
        known = occupancy.values >= 0
        if not known.any():
            known = ~known
        rows = np.flatnonzero(known.any(axis=1))
        first, last = known.argmax(axis=1), known.shape[1] - 1 - known[:, ::-1].argmax(axis=1)
        ends = np.concatenate([np.column_stack([end[rows], rows]) for end in (first, last)])
        pixels = (ends[:, None] + corners(1, 1)).reshape(-1, 2)
        right, up = occupancy.frame.seen_from(grid.frame).points_to_world(pixels).T
        return np.column_stack([right, grid.height - up])

    @cached_property
    def images(self) -> list[Layer]:
        """Bottom first. Whatever they leave bare of the window is unknown."""
        grid, occupancy = self.grid, self.occupancy
        cells = Box(0, 0, grid.width, grid.height)
        if occupancy is None:
            return [Layer(_paint(grid.free, [colours.WALL, colours.PAPER]), cells)]
        kinds = (occupancy.values >= 0).astype(np.uint8) + (occupancy.values > 0)
        kinds, box = self._square_to_grid(kinds, occupancy.frame)
        layers = [Layer(_paint(kinds, [colours.UNKNOWN, colours.PAPER, colours.SLATE]), box)]
        if grid.site and (keepout := grid.site.keepout):
            barred, box = self._square_to_grid(keepout.solid, keepout.frame)
            layers.append(Layer(_hatched(barred, box), box))
        # A usable cell may hold part of an obstacle, which must show through.
        tint = _paint(self.part_colours, [colours.USABLE, *colours.PARTS])
        tint[..., 3] = np.where(self.cut_off, colours.PART_ALPHA, 50) * grid.free
        return [*layers, Layer(tint, cells)]

    @property
    def has_keepout(self) -> bool:
        return bool(self.grid.site and self.grid.site.keepout)

    @cached_property
    def part_colours(self) -> NDArray[np.uint8]:
        """For each cut-off cell, its part's place in `colours.PARTS`, from 1. Other cells have 0.

        The colours go round by size, and skip those of parts that lie close by.
        """
        parts = self.grid.parts.reshape(self.grid.free.shape)
        labels = np.zeros(parts.shape, dtype=np.intp)
        labels[self.cut_off] = 1 + np.unique(parts[self.cut_off], return_inverse=True)[1]
        boxes, count = ndimage.find_objects(labels), len(colours.PARTS)
        chosen = np.zeros(parts.shape, dtype=np.uint8)
        for rank, index in enumerate(np.argsort(-np.bincount(labels.ravel())[1:], kind="stable")):
            around = tuple(slice(max(0, side.start - 2), side.stop + 2) for side in boxes[index])
            own = labels[around] == index + 1
            nearby = chosen[around][ndimage.maximum_filter(own, 5)]
            turn = [1 + (rank + skipped) % count for skipped in range(count)]
            chosen[around][own] = next((each for each in turn if each not in nearby), turn[0])
        return chosen

    def _square_to_grid(self, values: NDArray[Any], frame: Frame) -> tuple[NDArray[Any], Box]:
        """An image of the map frame, with its first row at the top and its sides along the grid."""
        grid, window = self.grid, self.window
        seen = frame.seen_from(grid.frame)
        if seen.yaw == 0:
            height, width = (side * seen.cell_size for side in values.shape)
            return values[::-1], Box(seen.x, grid.height - seen.y - height, width, height)
        # Finer than the image, so that its pixels keep their shape as they turn.
        longer = max(window.width, window.height)
        side = min(4 * longer / seen.cell_size, max(_MAX_TURNED_SIDE, *values.shape))
        density = math.ceil(side / longer)
        onto = grid.frame.moved(window.left, grid.height - window.top - window.height)
        shape = int(window.height) * density, int(window.width) * density
        return resample(values, frame, onto.scaled(1 / density), shape)[::-1], window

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


def _hatched(barred: NDArray[Any], box: Box) -> NDArray[np.uint8]:
    """Diagonal stripes, about one a cell, which tell a keepout zone from a tinted part."""
    period = max(4, round(barred.shape[1] / box.width))
    rows, columns = np.ogrid[: barred.shape[0], : barred.shape[1]]
    pixels = _paint(barred, [colours.KEEPOUT] * 2)
    pixels[..., 3] = np.where((rows + columns) % period < period / 3, 170, 60) * barred
    return pixels


def _paint(kinds: NDArray[np.generic], palette: list[str]) -> NDArray[np.uint8]:
    table = np.array([colours.rgba(colour) for colour in palette], dtype=np.uint8)
    return table[kinds.astype(np.uint8)]
