"""A map's surfaces, in the form that scans are matched against."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from tpswap_ros.motion.pose import Floats, Points, Pose
from tpswap_ros.motion.raster import Raster
from tpswap_ros.world.occupancy import FREE, OCCUPIED, UNKNOWN, Occupancy

_COARSEST = 0.11  # Metres. Larger pixels are split.
_BORDER = 2.0  # Metres kept round the outermost surface.
_BLUR = 0.08  # Metres by which a point may miss a surface and still score in a coarse search.


class DistanceField:
    """For each pixel, the nearest surface as a straight line.

    A surface lies between free and occupied pixels. The edge of unknown space is none, as nothing
    need be there. All points and poses are in the field's own frame, which lies at `origin`.
    """

    def __init__(self, occupancy: Occupancy) -> None:
        occupied = occupancy.values >= OCCUPIED / 2
        self.obstacles = Raster(occupancy, occupied, beyond=False)
        values, corner = _cropped(occupancy)
        split = math.ceil(occupancy.resolution / _COARSEST)
        values = values.repeat(split, axis=0).repeat(split, axis=1)
        self.pixel = occupancy.resolution / split
        self.origin = Pose(occupancy.x, occupancy.y, occupancy.yaw).compose(corner)
        self._height, self._width = values.shape

        distance = _signed_distance(values) * np.float32(self.pixel)
        self._scores = np.exp(-0.5 * (distance / _BLUR) ** 2).ravel()
        dy, dx = np.gradient(ndimage.gaussian_filter(distance, 1.0), self.pixel)
        # In the middle of a wall or of a gap the slope vanishes, and no side is the nearer.
        slope = np.hypot(dx, dy)
        slope[slope < 0.2] = np.inf
        self._lines = np.stack([dx / slope, dy / slope, distance], axis=-1).reshape(-1, 3)

    def surfaces(self, points: Points, probes: Points) -> tuple[Floats, Points]:
        """Each point's signed distance from the surface nearest to its probe, and that normal."""
        pixels = self._pixels(probes)
        lines = self._lines[pixels[:, 1] * self._width + pixels[:, 0]].astype(float)
        normals, centres = lines[:, :2], (pixels + 0.5) * self.pixel
        return lines[:, 2] + ((points - centres) * normals).sum(axis=1), normals

    def scores(self, points: Points, shifts: NDArray[np.intp]) -> Floats:
        """From 0 to 1, how near the points lie to surfaces under each shift by whole pixels."""
        pixels = self._pixels(points, inset=int(np.abs(shifts).max()))
        places = pixels[:, 1] * self._width + pixels[:, 0]
        offsets = shifts[:, 1] * self._width + shifts[:, 0]
        means: Floats = self._scores.take(offsets[:, None] + places).mean(axis=1)
        return means

    def _pixels(self, points: Points, inset: int = 0) -> NDArray[np.intp]:
        last = self._width - 1 - inset, self._height - 1 - inset
        pixels: NDArray[np.intp] = np.clip(points / self.pixel, inset, last).astype(np.intp)
        return pixels


def _cropped(occupancy: Occupancy) -> tuple[NDArray[np.int8], Pose]:
    """The pixels round what is known, and where they begin. Saved maps are mostly unknown space.

    Floor that reaches the map's edge ends at a wall there, as on a grid map.
    """
    border = math.ceil(_BORDER / occupancy.resolution)
    values = np.pad(np.where(occupancy.values == FREE, OCCUPIED, UNKNOWN), 1, mode="edge")
    values[1:-1, 1:-1] = occupancy.values
    rows, columns = np.nonzero(values != UNKNOWN)
    known = values[rows.min() : rows.max() + 1, columns.min() : columns.max() + 1]
    x, y = (float(i.min() - 1 - border) * occupancy.resolution for i in (columns, rows))
    return np.pad(known.astype(np.int8), border, constant_values=UNKNOWN), Pose(x, y)


def _signed_distance(values: NDArray[np.int8]) -> NDArray[np.float32]:
    """From each pixel's centre to the nearest surface, in pixels. Negative behind it."""
    occupied, free = values >= OCCUPIED / 2, values == FREE
    to_occupied = ndimage.distance_transform_edt(~occupied).astype(np.float32)
    to_free = ndimage.distance_transform_edt(~free).astype(np.float32)
    behind = to_occupied < to_free
    distance: NDArray[np.float32] = np.where(behind, 0.5 - to_free, to_occupied - 0.5)
    return distance
