"""How much of the floor a grid serves, and what it cuts off."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from scipy.spatial import cKDTree

from tpswap_ros.world.frame import Point, Points
from tpswap_ros.world.grid import Grid
from tpswap_ros.world.obstacles import Mask
from tpswap_ros.world.site import Site

_MAX_SAMPLES = 2_000_000


@dataclass(frozen=True)
class Region:
    """A connected piece of floor. `point` lies in it, and `low` and `high` bound it."""

    area: float
    point: Point
    low: Point
    high: Point


@dataclass(frozen=True)
class Service:
    """Areas are those of the robot's centre, in square metres."""

    floor: float  # The largest area in which the robot can move freely.
    share: float  # How much of that is within reach of the grid's largest part.
    cut_off: list[Region]  # The rest of it, the largest region first.
    walled_off: float  # The other areas, which no grid could join to it.


def nearest_centres(grid: Grid, points: Points, reach: float) -> tuple[Mask, Points]:
    """Which points are within `reach` of a centre in the grid's largest part, and their nearest."""
    centres = grid.centres(np.flatnonzero(grid.largest_part))
    gaps, nearest = cKDTree(centres).query(points, distance_upper_bound=reach + 1e-9)
    served = gaps < np.inf
    return served, centres[nearest[served]]


def measure(grid: Grid, site: Site) -> Service:
    floor = site.floor
    area = float(floor.sizes.max())
    stride = int(np.ceil(np.sqrt(np.count_nonzero(floor.largest) / _MAX_SAMPLES)))
    samples = floor.largest[::stride, ::stride]
    rows, columns = np.nonzero(samples)
    points = floor.frame.points_to_world(np.column_stack([columns, rows]) * stride + 0.5)
    lost = ~nearest_centres(grid, points, site.reach)[0]
    image = np.zeros_like(samples)
    image[rows[lost], columns[lost]] = True
    labels = ndimage.label(image, np.ones((3, 3)))[0][image]
    by_label = np.split(points[lost][labels.argsort(kind="stable")], np.bincount(labels).cumsum())
    regions = [_region(each, area / len(points)) for each in by_label if len(each)]
    regions.sort(key=lambda region: -region.area)
    return Service(area, 1 - float(lost.mean()), regions, float(floor.sizes.sum()) - area)


def _region(points: Points, area_each: float) -> Region:
    inside = points[np.square(points - points.mean(axis=0)).sum(axis=1).argmin()]
    point, low, high = (
        (float(x), float(y)) for x, y in (inside, points.min(axis=0), points.max(axis=0))
    )
    return Region(len(points) * area_each, point, low, high)
