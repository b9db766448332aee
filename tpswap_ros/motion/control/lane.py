"""The segment between two cell centres, which a robot's centre must stay near."""

from __future__ import annotations

import math

import numpy as np

from tpswap_ros.motion.pose import Floats, Metres, Points, Pose, lengths

_ROUNDING = 1e-6


class Lane:
    def __init__(self, origin: Metres, goal: Metres) -> None:
        self.origin, self.goal = origin, goal
        self.length = math.dist(origin, goal)
        scale = 1 / self.length if self.length else 0.0
        self._dx, self._dy = (goal[0] - origin[0]) * scale, (goal[1] - origin[1]) * scale

    def point(self, pose: Pose, ahead: float = 0.0) -> Metres:
        """The lane's nearest point, or the one that lies `ahead` metres nearer to the goal."""
        x, y = self.origin
        along = (pose.x - x) * self._dx + (pose.y - y) * self._dy
        along = min(max(along, 0.0) + ahead, self.length)
        return x + along * self._dx, y + along * self._dy

    def offset(self, pose: Pose) -> float:
        return pose.distance(self.point(pose))

    def continues(self, other: Lane) -> bool:
        """Whether it begins on `other`, and goes on in the same direction."""
        same_way = math.dist((self._dx, self._dy), (other._dx, other._dy)) < _ROUNDING
        return same_way and self.length > 0 and other.offset(Pose(*self.origin)) < _ROUNDING

    def shifted(self, shift: Metres) -> Lane:
        dx, dy = shift
        (a, b), (x, y) = self.origin, self.goal
        return Lane((a + dx, b + dy), (x + dx, y + dy))

    def along(self, points: Points) -> Floats:
        """How far each point lies beyond the origin, in the lane's direction."""
        beyond: Floats = (points - self.origin) @ np.array([self._dx, self._dy])
        return beyond

    def distances(self, points: Points) -> Floats:
        nearest = np.outer(self.along(points).clip(0.0, self.length), (self._dx, self._dy))
        return lengths(points - self.origin - nearest)

    def approaches(self, points: Points) -> Floats:
        """As `distances`, but infinite for a point that driving the lane only leads away from."""
        return np.where(self.along(points) > 0, self.distances(points), np.inf)
