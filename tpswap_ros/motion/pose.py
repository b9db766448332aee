"""Poses in the plane: metres, and radians anticlockwise from the x axis."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Metres = tuple[float, float]  # A point: x and y.
Floats = NDArray[np.float64]
Points = NDArray[np.float64]  # One row of x and y for each.

NO_POINTS: Points = np.empty((0, 2))


def wrap(angle: float) -> float:
    """The same direction, from -pi to pi."""
    return (angle + math.pi) % math.tau - math.pi


def yaw_from_quaternion(x: float, y: float, z: float, w: float) -> float:
    """NaN for a quaternion that is no rotation, such as the zeros of a lost motion capture body."""
    if not 0.9 < math.hypot(x, y, z, w) < 1.1:
        return math.nan
    return math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)


def quaternion_from_yaw(yaw: float) -> tuple[float, float, float, float]:
    """In the order of ROS: x, y, z, w."""
    return 0.0, 0.0, math.sin(yaw / 2), math.cos(yaw / 2)


def directions(angles: Floats) -> Points:
    """A unit vector for each angle."""
    return np.column_stack([np.cos(angles), np.sin(angles)])


def lengths(vectors: Points) -> Floats:
    norms: Floats = np.hypot(vectors[..., 0], vectors[..., 1])
    return norms


def label(point: Pose | Metres) -> str:
    """A place as messages give it."""
    return f"({point[0]:.2f}, {point[1]:.2f})"


class Pose(NamedTuple):
    x: float = 0.0
    y: float = 0.0
    yaw: float = 0.0

    @property
    def point(self) -> Metres:
        return self.x, self.y

    @property
    def finite(self) -> bool:
        return math.isfinite(self.x + self.y + self.yaw)

    def compose(self, other: Pose) -> Pose:
        """`other`, which is given relative to this pose, in this pose's own frame of reference."""
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        return Pose(
            self.x + cos * other.x - sin * other.y,
            self.y + sin * other.x + cos * other.y,
            wrap(self.yaw + other.yaw),
        )

    def rotate(self, vectors: Points) -> Points:
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        turned: Points = vectors @ np.array([[cos, sin], [-sin, cos]])
        return turned

    def transform(self, points: Points) -> Points:
        """As `compose`, for points."""
        return self.rotate(points) + self.point

    def inverse(self) -> Pose:
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        return Pose(-cos * self.x - sin * self.y, sin * self.x - cos * self.y, -self.yaw)

    def moved(self, distance: float, turn: float) -> Pose:
        """After a short arc."""
        heading = self.yaw + turn / 2
        return Pose(
            self.x + distance * math.cos(heading),
            self.y + distance * math.sin(heading),
            wrap(self.yaw + turn),
        )

    def towards(self, other: Pose, share: float) -> Pose:
        """The pose that lies `share` of the way to `other`."""
        return Pose(
            self.x + share * (other.x - self.x),
            self.y + share * (other.y - self.y),
            self.yaw + share * wrap(other.yaw - self.yaw),
        )

    def distance(self, other: Pose | Metres) -> float:
        return math.hypot(other[0] - self.x, other[1] - self.y)

    def angle(self, other: Pose) -> float:
        """How far apart the two headings are."""
        return abs(wrap(other.yaw - self.yaw))


class Estimate(NamedTuple):
    """A pose, and the time at which it was measured."""

    pose: Pose
    stamp: float
