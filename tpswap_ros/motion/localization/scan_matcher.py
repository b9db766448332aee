"""Finds the pose at which one scan fits the map. Poses are in the map frame."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tpswap_ros.motion.localization.distance_field import DistanceField
from tpswap_ros.motion.pose import Floats, Points, Pose
from tpswap_ros.motion.scan import Sweep

# One Gauss-Newton step each. A point that misses a surface by more counts for little: it is
# clutter, or another robot.
_KERNELS = (0.10, 0.06, 0.04, 0.03)
_INLIER = 0.07  # Metres.
# A point is held against the surface on the lidar's side of it, however thin the wall.
_PULL_BACK = 0.07
# A map is wrong by centimetres over whole walls, so many beams say no more than a few.
_MAP_ERROR, _INDEPENDENT_BEAMS = 0.03, 8
_FAR = 4.0  # Metres at which a point counts half. It is the near walls that must not be touched.
# A real wall lies somewhere inside its first pixel: the mean and the spread, in metres.
_DEPTH, _DEPTH_SPREAD = 0.01, 0.015
_PRIOR = np.diag(1 / np.array([0.2, 0.2, 0.2, _DEPTH_SPREAD]) ** 2)
# Below this share of the normals, a direction is fixed only by the roughness of the pixels.
_CORRIDOR = 0.02
_BEHIND_WALL = 0.2  # Metres.

_SEARCH_METRES, _SEARCH_STEP = 0.5, 0.05
_SEARCH_TURNS = np.linspace(-0.3, 0.3, 17)
_PEAKS, _PEAK_WIDTH = 3, 0.15


class Match(NamedTuple):
    pose: Pose
    information: Floats  # The inverse covariance of x, y and yaw. Zero along a corridor.
    inliers: float  # The share of the points that lie on a surface.


def refine(field: DistanceField, sweep: Sweep, guess: Pose) -> Match:
    """The best fit near `guess`, by robust least squares over x, y, yaw and the walls' depth."""
    start = np.array([*field.origin.inverse().compose(guess), _DEPTH])
    state, points = start.copy(), sweep.points()
    nearness = 1 / (1 + (sweep.ranges / _FAR) ** 2)
    nearness *= _INDEPENDENT_BEAMS / _MAP_ERROR**2 / nearness.sum()
    for kernel in _KERNELS:
        pose = Pose(*state[:3])
        arms, beams = pose.rotate(points), pose.rotate(sweep.directions)
        ends = arms + pose.point
        distances, normals = field.surfaces(ends, ends - _PULL_BACK * beams)
        residuals = distances + state[3]
        facing = (normals * beams).sum(axis=1) < 0
        weights = facing * nearness / (1 + (residuals / kernel) ** 2) ** 2

        leverage = arms[:, 0] * normals[:, 1] - arms[:, 1] * normals[:, 0]
        slopes = np.column_stack([_observable(normals, weights), leverage, np.ones(len(points))])
        information = slopes.T @ (slopes * weights[:, None])
        gradient = slopes.T @ (weights * residuals) + _PRIOR @ (state - start)
        state -= np.linalg.solve(information + _PRIOR, gradient)

    # The depth is of no further use, but what is unknown of it is unknown of the pose too.
    shared = information[:3, 3]
    information = information[:3, :3] - np.outer(shared, shared) / (information + _PRIOR)[3, 3]
    axes = np.eye(3)
    axes[:2, :2] = field.origin.rotate(np.eye(2))
    return Match(
        field.origin.compose(Pose(*state[:3].tolist())),
        axes.T @ information @ axes,
        float((facing & (np.abs(residuals) < _INLIER)).mean()),
    )


def search(field: DistanceField, sweep: Sweep, centre: Pose) -> list[Match]:
    """The few best fits within half a metre of `centre`, each at a place of its own."""
    x, y, yaw = field.origin.inverse().compose(centre)
    stride = max(1, round(_SEARCH_STEP / field.pixel))
    count = round(_SEARCH_METRES / (stride * field.pixel))
    side = np.arange(-count, count + 1) * stride
    shifts = np.stack(np.meshgrid(side, side), axis=-1).reshape(-1, 2)
    points = sweep.points()
    scores = np.array(
        [field.scores(Pose(x, y, yaw + turn).transform(points), shifts) for turn in _SEARCH_TURNS]
    )

    offsets = shifts * field.pixel
    # Along a corridor all places score alike, and the one nearest to the centre should win.
    best = scores.max(axis=0) - 0.05 * np.hypot(*offsets.T)
    matches = []
    for _ in range(_PEAKS):
        peak = best.argmax()
        turn = _SEARCH_TURNS[scores[:, peak].argmax()]
        guess = Pose(x + offsets[peak, 0], y + offsets[peak, 1], yaw + turn)
        matches.append(refine(field, sweep, field.origin.compose(guess)))
        best[np.hypot(*(offsets - offsets[peak]).T) < _PEAK_WIDTH] = -np.inf
    return matches


def contradiction(field: DistanceField, sweep: Sweep, pose: Pose) -> float:
    """The share of the beams that pass through a wall, and end on nothing that the map has.

    Clutter only shortens beams, and a beam through glass ends on the wall behind it.
    """
    origins, beams = pose.transform(sweep.origins), pose.rotate(sweep.directions)
    expected = field.obstacles.cast(origins, beams, float(sweep.ranges.max()))
    ends = field.origin.inverse().compose(pose).transform(sweep.points())
    explained = np.abs(field.surfaces(ends, ends)[0]) < _INLIER
    return float(((sweep.ranges > expected + _BEHIND_WALL) & ~explained).mean())


def _observable(normals: Points, weights: Floats) -> Points:
    """The normals, without their part along a corridor."""
    spreads, axes = np.linalg.eigh(normals.T @ (normals * weights[:, None]))
    if spreads[0] >= _CORRIDOR * spreads.sum():
        return normals
    return np.outer(normals @ axes[:, 1], axes[:, 1])
