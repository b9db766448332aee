"""Poses in the plane: metres, and radians anticlockwise from the x axis."""

from __future__ import annotations

import math
from typing import NamedTuple

from transforms3d.euler import euler2quat, quat2euler

Metres = tuple[float, float]  # A point: x and y.


def wrap(angle: float) -> float:
    """The same direction, from -pi to pi."""
    return (angle + math.pi) % math.tau - math.pi


def yaw_from_quaternion(x: float, y: float, z: float, w: float) -> float:
    """NaN for a quaternion that is no rotation, such as the zeros of a lost motion capture body."""
    if not 0.9 < math.hypot(x, y, z, w) < 1.1:
        return math.nan
    return float(quat2euler((w, x, y, z))[2])


def quaternion_from_yaw(yaw: float) -> tuple[float, float, float, float]:
    """In the order of ROS: x, y, z, w."""
    w, x, y, z = map(float, euler2quat(0.0, 0.0, yaw))
    return x, y, z, w


class Pose(NamedTuple):
    x: float = 0.0
    y: float = 0.0
    yaw: float = 0.0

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

    def distance(self, other: Pose | Metres) -> float:
        return math.hypot(other[0] - self.x, other[1] - self.y)

    def angle(self, other: Pose) -> float:
        """How far apart the two headings are."""
        return abs(wrap(other.yaw - self.yaw))


Estimate = tuple[Pose, float]  # A pose in the map frame, and the time at which it was measured.
