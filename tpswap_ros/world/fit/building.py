"""What a building says about its grid: which way its walls run, and where its doors are."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from tpswap_ros.world.floor import Floor
from tpswap_ros.world.frame import Frame, Points
from tpswap_ros.world.obstacles import Mask
from tpswap_ros.world.raster import resample

QUARTER_TURN = math.pi / 2

_MAX_POINTS = 40_000
_MAX_PIXELS = 6_000_000


def wall_directions(outline: Points, pixel: float, count: int) -> list[float]:
    """The yaws at which most points of the outline fall into lines, the best first."""
    points = outline[:: math.ceil(len(outline) / _MAX_POINTS)] - outline.mean(axis=0)
    # Without this blur, the rows of the image itself would be the straightest lines.
    points = points + np.random.RandomState(0).uniform(-pixel / 2, pixel / 2, points.shape)

    def sharpness(yaw: float) -> float:
        places = Frame(pixel, yaw=yaw).points_from_world(points)
        profiles = (np.bincount((line - line.min()).astype(int)) for line in places.T)
        return sum(float(np.square(np.diff(profile, prepend=0)).sum()) for profile in profiles)

    yaws, step = np.linspace(-QUARTER_TURN / 2, QUARTER_TURN / 2, 240, False, retstep=True)
    scores = np.array([sharpness(yaw) for yaw in yaws])
    peaks = np.flatnonzero(scores == ndimage.maximum_filter1d(scores, 15, mode="wrap"))
    best = peaks[np.argsort(-scores[peaks], kind="stable")][:count]
    return [float(max(yaws[peak] + np.linspace(-step, step, 41), key=sharpness)) for peak in best]


@dataclass(frozen=True)
class Doors:
    """Narrow passages that run one way. A lane must pass within half a width of the centre."""

    centres: Points
    widths: NDArray[np.float64]


def find_doors(floor: Floor, samples: Points, yaw: float, narrow: float) -> tuple[Doors, Doors]:
    """The passages below `narrow` metres for columns, and for rows, of a grid with this yaw."""
    frame = Frame(floor.frame.cell_size, yaw=yaw)
    places = frame.points_from_world(samples)
    size = np.ptp(places, axis=0) + 2 * narrow / frame.cell_size
    scale = max(1.0, math.sqrt(size.prod() / _MAX_PIXELS))
    frame = frame.moved(*(places.min(axis=0) - narrow / frame.cell_size).tolist()).scaled(scale)
    width, height = np.ceil(size / scale).astype(int).tolist()
    clear = resample(floor.largest, floor.frame, frame, (height, width)).astype(bool)
    length = 2 * round(narrow / frame.cell_size / 2) + 1
    return _doors(clear, frame, length, across=1), _doors(clear, frame, length, across=0)


def _doors(clear: Mask, frame: Frame, length: int, across: int) -> Doors:
    wide = ndimage.maximum_filter1d(ndimage.minimum_filter1d(clear, length, across), length, across)
    leads_on = ndimage.minimum_filter1d(clear, 2 * length + 1, 1 - across)
    boxes = ndimage.find_objects(ndimage.label(leads_on & ~wide)[0])
    edges = np.array([[(side.start, side.stop) for side in box] for box in boxes], dtype=float)
    edges = edges.reshape(-1, 2, 2)
    widths = (edges[:, across, 1] - edges[:, across, 0]).clip(max=length) * frame.cell_size
    return Doors(frame.points_to_world(edges.mean(axis=2)[:, ::-1]), widths)


def through_doors(
    doors: tuple[Doors, Doors], yaw: float, sizes: NDArray[np.float64], draw: np.random.RandomState
) -> Frame:
    """The frame, with one of these cell sizes, whose lanes best line up with the doors.

    Each door votes for an offset, as an angle round one period of the grid. The length of the
    votes' sum says how well they agree. Random weights let each call favour other doors.
    """
    axes, sums = Frame(1.0, yaw=yaw), []
    for axis, group in enumerate(doors):
        positions = axes.points_from_world(group.centres)[:, axis]
        weights = np.sin(np.pi * group.widths / sizes.max()) * draw.exponential(size=len(positions))
        sums.append((weights * np.exp(2j * np.pi * positions / sizes[:, None])).sum(axis=1))
    best = int((abs(sums[0]) + abs(sums[1])).argmax())
    right, up = (
        float(np.angle(votes[best])) / math.tau - 0.5 if votes[best] else draw.uniform()
        for votes in sums
    )
    return Frame(float(sizes[best]), yaw=yaw).moved(right, up)
