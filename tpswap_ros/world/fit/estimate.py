"""A quick estimate of a grid's score, for a search that tries thousands."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from tpswap_ros.world.fit.score import Scorer, penalty
from tpswap_ros.world.frame import Frame, Points
from tpswap_ros.world.obstacles import Mask, Obstacles
from tpswap_ros.world.site import Site

Coordinates = NDArray[np.float32]

_SAMPLES = 10_000


class Estimator:
    """It takes the obstacles for points along their outlines, and the floor for samples of it.

    A disc is smaller than a cell, so a point can bar only the cell that it lies in and the two
    moves on its side of that cell.
    """

    def __init__(self, site: Site, scorer: Scorer) -> None:
        self._scorer = scorer
        self._radius, self._reach = site.radius, site.reach
        self.samples = site.floor.points(site.floor.largest, _SAMPLES)
        self.outline = np.concatenate([_outline(each, site.radius / 2) for each in site.obstacles])
        # Single precision is quicker, and exact enough near the origin.
        self._middle = self.samples.mean(axis=0)
        points = np.concatenate([self.samples, self.outline]) - self._middle
        self._x, self._y = np.ascontiguousarray(points.T, dtype=np.float32)

    def cost(self, frame: Frame) -> float:
        """The work of one estimate, in units of about that of one point."""
        cells = np.ptp(self._x) * np.ptp(self._y) / frame.cell_size**2
        neighbours = (2 * self._reach / frame.cell_size + 1) ** 2
        return len(self._x) + 2 * float(cells) + neighbours * len(self.samples) / 20

    def score(self, frame: Frame) -> float:
        """Of the grid that has this frame, by its part that holds the most floor."""
        count, reach = len(self.samples), self._reach / frame.cell_size
        border = math.ceil(reach - 0.5)
        x, y = self._in_cells(frame, border)
        parts = _parts(x[count:], y[count:], self._radius / frame.cell_size, border)
        height, width = parts.shape
        x, y = x[:count].clip(0, width - border - 1e-3), y[:count].clip(0, height - border - 1e-3)
        own = parts[y.astype(np.intp), x.astype(np.intp)]
        votes = np.bincount(own)
        votes[0] = 0
        if not votes.any():
            return 0.0
        part = parts == votes.argmax()
        # A cell serves all of itself, so only the other samples need a look at their neighbours.
        rest = np.flatnonzero(own != votes.argmax())
        served, ways = _ways_to(part, x[rest], y[rest], reach, border)
        points = self.samples[rest[served]]
        centres = points + Frame(frame.cell_size, yaw=frame.yaw).points_to_world(ways)
        return (count - len(rest) + self._scorer.worth(points, centres)) / count - penalty(part)

    def _in_cells(self, frame: Frame, border: int) -> tuple[Coordinates, Coordinates]:
        """All points, shifted by whole cells to leave `border` cells left of and below them."""
        cos, sin = math.cos(frame.yaw) / frame.cell_size, math.sin(frame.yaw) / frame.cell_size
        right, up = frame.from_world(*self._middle.tolist())
        x = cos * self._x + sin * self._y + right % 1
        y = cos * self._y - sin * self._x + up % 1
        return x + (border - math.floor(x.min())), y + (border - math.floor(y.min()))


def _parts(x: Coordinates, y: Coordinates, radius: float, border: int) -> NDArray[np.int32]:
    """A number for each connected part of the cells that the points leave clear; else 0."""
    height, width = int(y.max()) + border + 1, int(x.max()) + border + 1
    # Cells are at odd rows and columns of this image, and the moves are between them.
    image = np.ones((2 * height + 1, 2 * width + 1), dtype=bool)
    image[::2, ::2] = False
    stride, flat = image.shape[1], image.reshape(-1)
    column, row = np.floor(x), np.floor(y)
    across, along = x - column - 0.5, y - row - 0.5
    cell = (2 * row.astype(np.int32) + 1) * stride + 2 * column.astype(np.int32) + 1
    flat[cell.compress(across**2 + along**2 < radius**2)] = False
    flat[(cell + np.sign(across).astype(np.int32)).compress(abs(along) < radius)] = False
    flat[(cell + np.sign(along).astype(np.int32) * stride).compress(abs(across) < radius)] = False
    labels: NDArray[np.int32] = ndimage.label(image)[0]
    return labels[1::2, 1::2]


def _ways_to(
    part: Mask, x: Coordinates, y: Coordinates, reach: float, border: int
) -> tuple[Mask, Points]:
    """Which points have a centre of the part in reach, and the vector to the nearest."""
    steps = np.arange(-border, border + 1)
    right, up = (each.ravel() for each in np.meshgrid(steps, steps))
    possible = np.hypot((abs(right) - 0.5).clip(0), (abs(up) - 0.5).clip(0)) < reach
    right, up, width = right[possible], up[possible], part.shape[1]
    cell = y.astype(np.intp) * width + x.astype(np.intp)
    across = right.astype(np.float32) - (x - np.floor(x) - 0.5)[:, None]
    along = up.astype(np.float32) - (y - np.floor(y) - 0.5)[:, None]
    gaps = np.where(part.take(cell[:, None] + (up * width + right)), across**2 + along**2, np.inf)
    nearest = np.arange(len(x)), gaps.argmin(axis=1)
    served = gaps[nearest] <= reach**2
    return served, np.column_stack([across[nearest][served], along[nearest][served]])


def _outline(obstacles: Obstacles, spacing: float) -> Points:
    """Every outward corner of the obstacles, and points about `spacing` apart between them."""
    solid, frame = obstacles.solid, obstacles.frame
    split = math.ceil(frame.cell_size / spacing / 1.5)
    if split > 1:
        solid, frame = solid.repeat(split, axis=0).repeat(split, axis=1), frame.scaled(1 / split)
    padded = np.pad(solid, 1, constant_values=obstacles.solid_outside).view(np.uint8)
    touching = padded[:-1, :-1] + padded[:-1, 1:] + padded[1:, :-1] + padded[1:, 1:]
    rows, columns = np.nonzero((touching > 0) & (touching < 4))
    every = max(1, round(spacing / frame.cell_size))
    kept = (touching[rows, columns] == 1) | ((rows + columns) % every == 0)
    return frame.points_to_world(np.column_stack([columns[kept], rows[kept]]).astype(float))
