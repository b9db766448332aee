"""Solid pixels, and where they bar a disc. Pixels count as whole squares."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from tpswap_ros.world.frame import Frame, Points

Mask = NDArray[np.bool_]

# A disc that only touches a pixel clears it. Round figures often touch, and rounding must not
# decide those cases.
TOUCH = 1e-9

_PIXELS_AT_ONCE = 2**18


@dataclass(frozen=True, eq=False)
class Obstacles:
    """`solid[row, column]` has its first row at the bottom. A cell of `frame` is a pixel."""

    solid: Mask
    frame: Frame
    solid_outside: bool

    @cached_property
    def rim(self) -> Points:
        """The centres of the solid pixels that border on free ones, in pixels.

        From a free place, the nearest solid pixel is always one of these.
        """
        solid = np.pad(self.solid, 2, constant_values=self.solid_outside)
        buried = solid[:-2, 1:-1] & solid[2:, 1:-1] & solid[1:-1, :-2] & solid[1:-1, 2:]
        rows, columns = np.nonzero(solid[1:-1, 1:-1] & ~buried)
        return np.column_stack([columns, rows]) - 0.5

    def covers(self, points: Points) -> Mask:
        """Whether each point of the map frame lies in a solid pixel."""
        return self._covers(self.frame.points_from_world(points))

    def clearance(self, points: Points, limit: float) -> NDArray[np.float64]:
        """Metres to the nearest solid pixel, up to `limit`, for a few points close together."""
        places = self.frame.points_from_world(points)
        reach = limit / self.frame.cell_size + 1
        low, high = places.min(axis=0) - reach, places.max(axis=0) + reach
        near = self.rim[((low <= self.rim) & (self.rim <= high)).all(axis=1)]
        gaps = np.maximum(abs(places[:, None] - near) - 0.5, 0)
        metres = np.hypot(gaps[..., 0], gaps[..., 1]) * self.frame.cell_size
        return np.where(self._covers(places), 0.0, metres.min(axis=1, initial=limit))

    def sweep(self, frame: Frame, shape: tuple[int, int], radius: float) -> tuple[Mask, Mask, Mask]:
        """Where a disc can stand on a grid, go on to the right, and go on upwards.

        Rows count from the bottom. A move's answer holds if the disc can stand at both its ends.
        """
        rows, columns = shape
        centres = np.stack(np.meshgrid(np.arange(columns), np.arange(rows)), axis=-1) + 0.5
        stand = ~self._covers(frame.seen_from(self.frame).points_to_world(centres))
        right, up = np.ones(shape, dtype=bool), np.ones(shape, dtype=bool)
        pixels = self.frame.seen_from(frame)
        reach = (radius - TOUCH) / frame.cell_size
        for first in range(0, len(self.rim), _PIXELS_AT_ONCE):
            squares = pixels.points_to_world(self.rim[first : first + _PIXELS_AT_ONCE])
            clear, go = _sweep_rows(squares, pixels.cell_size, pixels.yaw, reach, rows, columns)
            stand &= clear
            right &= go
            mirrored = squares[:, ::-1]
            up &= _sweep_rows(mirrored, pixels.cell_size, -pixels.yaw, reach, columns, rows)[1].T
        return stand, right, up

    def _covers(self, places: Points) -> Mask:
        height, width = self.solid.shape
        columns, rows = places[..., 0], places[..., 1]
        inside = (columns >= 0) & (columns < width) & (rows >= 0) & (rows < height)
        covered = np.full(inside.shape, self.solid_outside)
        covered[inside] = self.solid[rows[inside].astype(int), columns[inside].astype(int)]
        return covered


def _sweep_rows(
    squares: Points, side: float, yaw: float, radius: float, rows: int, columns: int
) -> tuple[Mask, Mask]:
    """Slide the disc along each row of cell centres: where can it stand, and where go on?

    Lengths are in cells. Each square bars one open stretch of each row that passes near it.
    A centre or a move is clear if no such stretch meets it.
    """
    x, y = (squares - 0.5).T  # Now the centres of cells are at whole numbers.
    reach = radius + side * math.sqrt(0.5)
    lowest = np.ceil(y - reach).clip(0, rows).astype(int)
    counts = np.ceil(y + reach).clip(0, rows).astype(int) - lowest
    square = np.arange(len(squares)).repeat(counts)
    row = lowest[square] + np.arange(len(square)) - (counts.cumsum() - counts)[square]
    begins = x[square] - _right_edge(y[square] - row, side, yaw, radius)
    ends = x[square] + _right_edge(row - y[square], side, yaw, radius)
    barring = begins < ends
    row, after, end = row[barring], np.floor(begins[barring]) + 1, np.ceil(ends[barring])

    def clear_of(first: NDArray[np.float64]) -> Mask:
        size = rows * (columns + 1)
        begun, ended = (
            np.bincount(row * (columns + 1) + column.clip(0, columns).astype(int), minlength=size)
            for column in (first, end)
        )
        clear: Mask = (begun - ended).reshape(rows, -1).cumsum(axis=1)[:, :-1] == 0
        return clear

    return clear_of(after), clear_of(after - 1)


def _right_edge(
    heights: NDArray[np.float64], side: float, yaw: float, radius: float
) -> NDArray[np.float64]:
    """The largest x, at each height, within `radius` of a square round (0, 0); else -inf."""
    edge = np.full(len(heights), -np.inf)
    half, cos, sin = side / 2, math.cos(yaw), math.sin(yaw)
    for normal_x, normal_y in ((cos, sin), (-sin, cos), (-cos, -sin), (sin, -cos)):
        corner_x, corner_y = half * (normal_x - normal_y), half * (normal_y + normal_x)
        chord = radius**2 - (heights - corner_y) ** 2
        on_arc = corner_x + np.sqrt(chord.clip(0))
        edge = np.where(chord > 0, np.maximum(edge, on_arc), edge)
        if normal_x > 1e-12:
            on_side = (half + radius - normal_y * heights) / normal_x
            beside = abs(normal_x * heights - normal_y * on_side) <= half
            edge = np.where(beside, np.maximum(edge, on_side), edge)
    return edge
