"""A course as Nav2 is given it: close poses, in the frame that its controller steers in.

Nav2's idea of the map may be decimetres from the driver's. So a path is never given through Nav2's
localizer: it is placed by comparing the driver's pose with the odometry in tf at the same instant.
"""

from __future__ import annotations

import math
from collections import deque
from typing import NamedTuple

from tpswap_ros.motion.control.lane import Lane
from tpswap_ros.motion.control.orders import Course
from tpswap_ros.motion.pose import Estimate, Pose

_SPACING = 0.05  # Metres at least, and less than twice that. Nav2 never ends a sparse path.
_NO_LENGTH = 0.001  # Metres.
_TURN_RADIUS = 0.2  # Metres that a radian counts for, when two turns are compared.
_SAMPLES = 32


class Path(NamedTuple):
    frame: str
    poses: tuple[Pose, ...]
    turn: bool  # On the spot, to the heading of its one pose.

    def departure(self, earlier: Path) -> float:
        """By how many metres it leads elsewhere. What has been driven since does not count."""
        if (self.frame, self.turn) != (earlier.frame, earlier.turn):
            return math.inf
        end, earlier_end = self.poses[-1], earlier.poses[-1]
        if self.turn:
            return end.angle(earlier_end) * _TURN_RADIUS
        line = Lane(earlier.poses[0].point, earlier_end.point)
        return max(end.distance(earlier_end), line.offset(self.poses[0]))


class Placement:
    """Where the fleet's map lies in the robot's odometry frame."""

    def __init__(self) -> None:
        self._frame = ""
        self._measured: deque[Estimate] = deque(maxlen=_SAMPLES)
        self._odometry: deque[Estimate] = deque(maxlen=_SAMPLES)

    def note(self, measured: Estimate, odometry: Estimate, frame: str) -> None:
        if frame != self._frame:
            self._frame = frame
            self._odometry.clear()
        _remember(self._measured, measured)
        _remember(self._odometry, odometry)

    def path(self, course: Course) -> Path:
        instant = min(self._measured[-1].stamp, self._odometry[-1].stamp)
        measured, odometry = _pose_at(self._measured, instant), _pose_at(self._odometry, instant)
        map_in_odometry = odometry.compose(measured.inverse())
        poses = tuple(map_in_odometry.compose(pose) for pose in _poses_along(course))
        return Path(self._frame, poses, course.turn)


def _poses_along(course: Course) -> list[Pose]:
    start, end = Pose(*course.start, course.heading), Pose(*course.end, course.heading)
    length = start.distance(end)
    if length < _NO_LENGTH:
        return [end]
    gaps = max(1, math.floor(length / _SPACING))
    return [start.towards(end, gap / gaps) for gap in range(gaps + 1)]


def _remember(history: deque[Estimate], sample: Estimate) -> None:
    while history and history[-1].stamp >= sample.stamp:
        history.pop()
    history.append(sample)


def _pose_at(history: deque[Estimate], instant: float) -> Pose:
    """Between samples it is interpolated, and before them it is the first."""
    later, until = history[-1]
    for earlier, since in reversed(history):
        if since < instant:
            return earlier.towards(later, (instant - since) / (until - since))
        later, until = earlier, since
    return later
