"""A stand-in for AMCL, with the timing of its source and the errors that it was measured to make.

Nav2's filter, with its default parameters, gave these in a room and in a warehouse hall:
a median error of 5 and 10 cm, a median jump of 1.3 cm with each fix, a bias of 1 to 6 cm,
and a heading error of 0.024 rad. The error wanders slowly, so no averaging removes it.
"""

from __future__ import annotations

import math
import random
from collections import deque

from tpswap_ros.motion.pose import Estimate, Pose

ROOM_ERROR = 0.05  # The median, in metres.

_UPDATE_METRES, _UPDATE_RADIANS = 0.25, 0.2  # AMCL's default update_min_d and update_min_a.
_DELAY = 0.05, 0.3  # Seconds from a scan to its fix.
# The standard deviation on each axis, of the bias and the wandering, as shares of the median.
_BIAS, _WANDER = 0.5, 0.69
_JUMP = 0.011  # Metres on each axis.
_HEADING, _HEADING_MEMORY = 0.024, 0.88


class SimulatedAmcl:
    """Like the real one, it is silent until it has an initial pose, and while its robot stands."""

    def __init__(self, seed: int | str, median_error: float = ROOM_ERROR) -> None:
        self.correction: Pose | None = None  # The odometry frame in the map frame.
        self._random = draw = random.Random(seed)
        self._spread = _WANDER * median_error
        self._memory = max(0.0, 1 - (_JUMP / self._spread) ** 2 / 2) if median_error else 0.0
        self._bias = draw.gauss(0, _BIAS * median_error), draw.gauss(0, _BIAS * median_error)
        self._error = Pose()
        self._initialized = self._asked = False
        self._updated_at = Pose()
        self._fixes: deque[tuple[float, Estimate, Pose]] = deque()  # Due, fix, correction.

    def initialize(self) -> None:
        """It finds the robot, whatever pose it is given, and errs anew."""
        gauss, spread = self._random.gauss, self._spread
        self._error = Pose(gauss(0, spread), gauss(0, spread), gauss(0, _HEADING))
        self._initialized = self._asked = True

    def request_nomotion_update(self) -> None:
        self._asked = True

    def update(self, pose: Pose, odometry: Pose, now: float) -> list[Estimate]:
        """The fixes that it publishes now, for a robot that truly is at `pose`."""
        last = self._updated_at
        moved = last.distance(odometry) > _UPDATE_METRES or last.angle(odometry) > _UPDATE_RADIANS
        if self._initialized and (moved or self._asked):
            self._updated_at, self._asked = odometry, False
            fix = self._believed(pose)
            due = now + self._random.uniform(*_DELAY)
            self._fixes.append((due, Estimate(fix, now), fix.compose(odometry.inverse())))
        published = []
        while self._fixes and self._fixes[0][0] <= now:
            _, estimate, self.correction = self._fixes.popleft()
            published.append(estimate)
        return published

    def _believed(self, pose: Pose) -> Pose:
        self._error = error = Pose(
            self._wander(self._error.x, self._spread, self._memory),
            self._wander(self._error.y, self._spread, self._memory),
            self._wander(self._error.yaw, _HEADING, _HEADING_MEMORY),
        )
        bias_x, bias_y = self._bias
        return Pose(pose.x + bias_x + error.x, pose.y + bias_y + error.y, pose.yaw + error.yaw)

    def _wander(self, value: float, spread: float, memory: float) -> float:
        return memory * value + self._random.gauss(0, spread * math.sqrt(1 - memory**2))
