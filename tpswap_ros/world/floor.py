"""Where the centre of a freely moving disc can be, whatever grid is laid over the map."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from tpswap_ros.world.frame import Frame, Points
from tpswap_ros.world.obstacles import TOUCH, Mask, Obstacles
from tpswap_ros.world.raster import resample

NO_AREA = 0

_MAX_SAMPLES = 20_000_000


class Floor:
    """The floor, sampled at the corners of the map's pixels and at points between them.

    `areas[row, column]` is a number for each connected area, or NO_AREA where the disc is not
    clear. Each sample is the centre of a cell of `frame`, and rows count from the bottom.
    """

    def __init__(self, walls: Obstacles, keepout: Obstacles | None, radius: float) -> None:
        solid, frame = _squares(walls, min(max(radius / 7, 0.02), 0.05))
        if keepout is not None:
            solid |= _keepout_squares(keepout, frame, solid.shape)
        padded = np.pad(solid, 1, constant_values=True)
        corners = padded[:-1, :-1] | padded[:-1, 1:] | padded[1:, :-1] | padded[1:, 1:]
        # From a corner, the nearest point of a solid square is a corner too, so this is exact.
        clear = ~_within(corners, (radius - TOUCH) / frame.cell_size)
        self.frame = frame.moved(-0.5, -0.5)
        self.areas: NDArray[np.int32] = ndimage.label(clear, np.ones((3, 3)))[0]

    @cached_property
    def sizes(self) -> NDArray[np.float64]:
        """The square metres of each area, by its number."""
        counts = np.bincount(self.areas[self.areas != NO_AREA], minlength=1)
        return counts.astype(np.float64) * self.frame.cell_size**2

    @cached_property
    def largest(self) -> Mask:
        """The samples of the largest area."""
        inside: Mask = (self.areas == self.sizes.argmax()) & (self.areas != NO_AREA)
        return inside

    def points(self, samples: Mask, most: int) -> Points:
        """Up to `most` of these samples, spread evenly, in metres in the map frame."""
        chosen = np.flatnonzero(samples)
        if len(chosen) > most:
            chosen = chosen[np.linspace(0, len(chosen) - 1, most).astype(int)]
        rows, columns = np.divmod(chosen, samples.shape[1])
        return self.frame.points_to_world(np.column_stack([columns, rows]) + 0.5)

    def area_under(self, points: Points) -> int:
        """The area that most of these points lie in, or NO_AREA."""
        height, width = self.areas.shape
        places = self.frame.points_from_world(points)
        around = places[:, None] + np.array([(-0.5, -0.5), (-0.5, 0.5), (0.5, -0.5), (0.5, 0.5)])
        columns, rows = around.reshape(-1, 2).clip(0, [width - 1, height - 1]).astype(int).T
        found = self.areas[rows, columns]
        return int(np.bincount(found[found != NO_AREA], minlength=1).argmax())


def _squares(walls: Obstacles, wanted: float) -> tuple[Mask, Frame]:
    """The map's free region, with its pixels split or merged to about `wanted` metres."""
    rows, columns = (np.flatnonzero(~walls.solid.all(axis=axis)) for axis in (1, 0))
    if len(rows) == 0:
        return np.ones((1, 1), dtype=bool), walls.frame
    solid = walls.solid[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
    frame = walls.frame.moved(int(columns[0]), int(rows[0]))
    # An even split puts samples on the middle line of every corridor.
    split = min(
        2 * round(frame.cell_size / wanted / 2 + 0.1), math.isqrt(_MAX_SAMPLES // solid.size)
    )
    if split > 1:
        return solid.repeat(split, axis=0).repeat(split, axis=1), frame.scaled(1 / split)
    merge = max(int(wanted / frame.cell_size), math.ceil(math.sqrt(solid.size / _MAX_SAMPLES)))
    for axis in (0, 1):
        solid = np.logical_or.reduceat(solid, np.arange(0, solid.shape[axis], merge), axis=axis)
    return solid, frame.scaled(merge)


def _keepout_squares(keepout: Obstacles, frame: Frame, shape: tuple[int, ...]) -> Mask:
    height, width = shape
    solid = resample(keepout.solid, keepout.frame, frame, (height, width)).astype(bool)
    # A line in a fine mask could pass between the squares' centres.
    rim = keepout.frame.seen_from(frame).points_to_world(keepout.rim)
    columns, rows = rim[((rim >= 0) & (rim < [width, height])).all(axis=1)].astype(int).T
    solid[rows, columns] = True
    return solid


def _within(marked: Mask, radius: float) -> Mask:
    """What is nearer than `radius` to a marked entry: a dilation by a disc, row by row.

    It takes a small part of the time and memory of scipy's dilation or distance transform.
    """
    near, widened, width = np.zeros_like(marked), marked.copy(), 0
    for rise in reversed(range(min(math.ceil(radius), len(marked)))):
        while (width + 1) ** 2 + rise**2 < radius**2 and width < marked.shape[1]:
            width += 1
            widened[:, width:] |= marked[:, :-width]
            widened[:, :-width] |= marked[:, width:]
        near[rise:] |= widened[: len(marked) - rise]
        near[: len(marked) - rise] |= widened[rise:]
    return near
