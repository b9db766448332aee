"""Says which course Nav2 is to follow now, if any.

Invariants:
- A course never leads beyond the end of the lane.
- A lane that grows is followed on. Any other begins only once the robot has come to rest.
- Arrival is measured. Where Nav2 has ended a path elsewhere, it gets the rest again.
"""

from __future__ import annotations

import math

from tpswap_ros.motion.control.follower import MOST_BRAKINGS, blocked, drifts_out
from tpswap_ros.motion.control.guard import NO_SHIFT, Guard
from tpswap_ros.motion.control.lane import Lane
from tpswap_ros.motion.control.monitor import MotionMonitor
from tpswap_ros.motion.control.nav2.goal import Goal, GoalState
from tpswap_ros.motion.control.orders import Course, DriveOutput, DriveState
from tpswap_ros.motion.pose import Estimate, Points, Pose, label, wrap
from tpswap_ros.motion.settings import DriverSettings
from tpswap_ros.world.occupancy import Geometry

HEADING_TOLERANCE = 0.12  # Radians. Nav2 does not slow down before the end of a turn.
_MOST_MISSES = 3
_STALLED = (
    "stalled: Nav2 has its path, but it does not move: "
    "check its collision monitor, and that the base gets Nav2's commands"
)


class Nav2Follower:
    """The speeds in its outputs go to no base. They only say that the robot is meant to move."""

    def __init__(self, settings: DriverSettings, geometry: Geometry, goal: Goal) -> None:
        self.monitor = MotionMonitor(settings)
        self.lane = Lane((0.0, 0.0), (0.0, 0.0))
        self._settings, self._margin, self._goal = settings, geometry.margin, goal
        self._guard = Guard(settings, geometry)
        self._shift = NO_SHIFT
        self._settling = True  # It has no course until it is at rest.
        self._brakings = self._misses = 0

    @property
    def misled(self) -> bool:
        return self._brakings >= MOST_BRAKINGS

    def follow(self, lane: Lane) -> None:
        if lane is self.lane:
            return
        if not lane.continues(self.lane):
            self._shift, self._settling = NO_SHIFT, True
        self.lane = lane
        self._brakings = self._misses = 0

    def record(self, output: DriveOutput, pose: Pose | None, now: float) -> None:
        self.monitor.commanded(output.linear, output.angular, now)

    def has_arrived(self, pose: Pose) -> bool:
        near = pose.distance(self.lane.shifted(self._shift).goal)
        return self.monitor.resting() and near <= self._settings.arrival_tolerance

    def has_turned(self, pose: Pose, heading: float) -> bool:
        return self.monitor.resting() and abs(wrap(heading - pose.yaw)) <= HEADING_TOLERANCE

    def turn(self, estimate: Estimate, heading: float, now: float) -> DriveOutput:
        pose = estimate.pose
        if self._settles(there=abs(wrap(heading - pose.yaw)) <= HEADING_TOLERANCE / 2):
            return self._waiting(turn=True)
        return self._pursuing(Course(pose.point, pose.point, heading, turn=True), pose, now)

    def drive(self, estimate: Estimate, obstacles: Points | None, now: float) -> DriveOutput:
        pose, settings = estimate.pose, self._settings
        if obstacles is not None and not self._settling:
            self._shift = self._guard.sidestep(self.lane, self._shift, pose, obstacles)
        line = self.lane.shifted(self._shift)
        if obstacles is not None and len(found := self._guard.in_lane(line, pose, obstacles, now)):
            return blocked(found, pose)
        if self._settles(there=pose.distance(line.goal) <= settings.arrival_tolerance / 2):
            return self._waiting(turn=False)
        if self._goal.under_way and drifts_out(self, estimate, now, settings, self._margin):
            self._brakings += 1
            self._settling = True
            return DriveOutput.stop(DriveState.BRAKING, f"about to leave its lane at {label(pose)}")
        heading = math.atan2(line.goal[1] - line.origin[1], line.goal[0] - line.origin[0])
        return self._pursuing(Course(line.point(pose), line.goal, heading), pose, now)

    def _settles(self, there: bool) -> bool:
        """Whether to wait for the robot to rest, so that its place can be judged."""
        if self._goal.state is GoalState.REACHED:
            self._misses += 1  # Unless it has arrived, which begins another lane.
            self._settling = True
        elif there:
            self._settling = True
        elif self._settling and self.monitor.resting():
            self._settling = False
        return self._settling

    def _waiting(self, turn: bool) -> DriveOutput:
        if reason := self._missing_its_end(turn):
            return DriveOutput.stop(DriveState.UNSERVED, reason)
        return DriveOutput.stop(DriveState.TURNING if turn else DriveState.DRIVING)

    def _pursuing(self, course: Course, pose: Pose, now: float) -> DriveOutput:
        linear = angular = 0.0
        if self._goal.under_way and course.turn:
            angular = self._settings.max_turn_speed
        elif self._goal.under_way:
            linear = self._settings.max_speed
        state = DriveState.TURNING if course.turn else DriveState.DRIVING
        reason = self._goal.trouble or self._missing_its_end(course.turn)
        if reason:
            state = DriveState.UNSERVED
        elif self._goal.under_way and self.monitor.stalled(pose, now):
            state, reason = DriveState.STALLED, _STALLED
        return DriveOutput(linear, angular, state, reason, course=course)

    def _missing_its_end(self, turn: bool) -> str:
        if self._misses < _MOST_MISSES:
            return ""
        if turn:
            return (
                f"Nav2 ends its turns more than {HEADING_TOLERANCE:g} rad off: lower the "
                f"yaw_goal_tolerance of {self._settings.heading_checker_id!r}, or its turning speed"
            )
        return (
            f"Nav2 ends its paths more than {self._settings.arrival_tolerance:g} m off: lower the "
            f"xy_goal_tolerance of {self._settings.goal_checker_id!r}"
        )
