"""Drives one lane to its end.

Invariants:
- No command takes the measured centre further than `margin - position_error` from the lane,
  braking included. A robot found beyond that moves only back towards the lane.
- No command takes the body into anything that the lidar shows.
- A stop for safety is zero at once. Every other command keeps to the acceleration limits.
"""

from __future__ import annotations

import math
from typing import Protocol

from tpswap_ros.motion.control.guard import NO_SHIFT, Guard
from tpswap_ros.motion.control.lane import Lane
from tpswap_ros.motion.control.monitor import MotionMonitor
from tpswap_ros.motion.control.orders import DriveOutput, DriveState
from tpswap_ros.motion.control.steering import Steering
from tpswap_ros.motion.pose import Estimate, Points, Pose, label, lengths, wrap
from tpswap_ros.motion.settings import DriverSettings
from tpswap_ros.world.occupancy import Geometry

_OVERDUE = 6  # A move that takes this many times its usual time is reported.
_OUTWARD = 0.02  # In m/s. A slower drift from the lane is taken for noise.
MOST_BRAKINGS = 4  # On one lane.
_MOST_CONTRARY = 0.018  # Metres.
_MOST_SHOWN = 24  # Points of an obstacle.
_WARY_SPEED = 0.06  # In m/s, past something that is nearly in the way.
_HEADING_TOLERANCE = 0.04  # Radians.


class Follower(Protocol):
    """What moves a base along the lanes that a `Driver` gives it."""

    lane: Lane
    monitor: MotionMonitor

    @property
    def misled(self) -> bool: ...
    def follow(self, lane: Lane) -> None: ...
    def drive(self, estimate: Estimate, obstacles: Points | None, now: float) -> DriveOutput: ...
    def turn(self, estimate: Estimate, heading: float, now: float) -> DriveOutput: ...
    def has_arrived(self, pose: Pose) -> bool: ...
    def has_turned(self, pose: Pose, heading: float) -> bool: ...
    def record(self, output: DriveOutput, pose: Pose | None, now: float) -> None: ...


class LaneFollower:
    def __init__(self, settings: DriverSettings, geometry: Geometry) -> None:
        self.monitor = MotionMonitor(settings)
        self._settings, self._margin = settings, geometry.margin
        self._steering = Steering(settings, geometry.margin)
        self._guard = Guard(settings, geometry)
        self.lane = Lane((0.0, 0.0), (0.0, 0.0))
        self._shift = NO_SHIFT  # Of the line that it steers along.
        self._brakings = 0  # How often it was about to leave this lane.
        self._settling = False
        self._effort = 0.0  # Seconds of motion on this lane.

    @property
    def misled(self) -> bool:
        """Whether the base does not go where it is steered, as when its heading is wrong."""
        return self._brakings >= MOST_BRAKINGS or self.monitor.contrary > _MOST_CONTRARY

    def follow(self, lane: Lane) -> None:
        if lane is self.lane:
            return
        if not lane.continues(self.lane):
            self._shift = NO_SHIFT
        self.lane = lane
        self._brakings, self._settling, self._effort = 0, False, 0.0

    def record(self, output: DriveOutput, pose: Pose | None, now: float) -> None:
        """Note the command that goes to the base, whatever its cause."""
        self._steering.record(output.linear, output.angular, pose, now)
        self.monitor.commanded(output.linear, output.angular, now)

    def has_arrived(self, pose: Pose) -> bool:
        """Whether it rests at the end. One that has come to rest elsewhere tries again."""
        if not self.monitor.resting():
            return False
        if pose.distance(self.lane.shifted(self._shift).goal) <= self._settings.arrival_tolerance:
            return True
        if self._settling:
            self._settling = False
            self._steering.missed()
        return False

    def has_turned(self, pose: Pose, heading: float) -> bool:
        if not self.monitor.resting():
            return False
        self._settling = False
        return abs(wrap(heading - pose.yaw)) <= _HEADING_TOLERANCE

    def turn(self, estimate: Estimate, heading: float, now: float) -> DriveOutput:
        steering = self._steering
        error = wrap(heading - steering.predict(*estimate, now).yaw)
        self._settling |= abs(error) <= _HEADING_TOLERANCE / 2
        wanted = 0.0 if self._settling else steering.turn(error)
        linear, angular = steering.ramp(0.0, wanted, now)
        if wanted * angular > 0:
            # The turn may be too short to ramp up through the commands that the base ignores.
            angular = math.copysign(max(abs(angular), steering.slowest_turn), angular)
        return self._moving(linear, angular, estimate.pose, now)

    def drive(self, estimate: Estimate, obstacles: Points | None, now: float) -> DriveOutput:
        (pose, stamp), steering = estimate, self._steering
        if obstacles is not None and not self._settling:
            self._shift = self._guard.sidestep(self.lane, self._shift, pose, obstacles)
        line = self.lane.shifted(self._shift)
        if obstacles is not None and len(found := self._guard.in_lane(line, pose, obstacles, now)):
            return blocked(found, pose)

        predicted = steering.predict(pose, stamp, now)
        if predicted.distance(line.goal) <= self._settings.arrival_tolerance / 2:
            self._settling = True
        linear, angular = (0.0, 0.0) if self._settling else steering.pursue(line, predicted)
        if self._shift != NO_SHIFT:
            linear = math.copysign(min(abs(linear), max(_WARY_SPEED, steering.slowest)), linear)
        linear, angular = steering.ramp(linear, angular, now)
        if linear and self._leaving(estimate, now, predicted, linear):
            if steering.linear:
                self._brakings += 1
                reason = f"about to leave its lane at {label(pose)}"
                return DriveOutput.stop(DriveState.BRAKING, reason)
            linear = 0.0
        if linear and obstacles is not None:
            way = Lane(pose.point, steering.stopping_point(predicted, linear).point)
            if len(found := self._guard.in_the_way(way, obstacles)):
                # It may still turn, towards a line that is clear.
                return blocked(found, pose)._replace(angular=angular)
        return self._moving(linear, angular, pose, now)

    def _moving(self, linear: float, angular: float, pose: Pose, now: float) -> DriveOutput:
        settings = self._settings
        if self.monitor.stalled(pose, now):
            reason = "stalled: commanded to move, but not moving"
            return DriveOutput(linear, angular, DriveState.STALLED, reason)
        turning = self._steering.turning and not self._settling
        self._effort += 1 / settings.control_rate
        usual = self.lane.length / settings.max_speed + math.pi / settings.max_turn_speed
        reason = ""
        if self._effort > _OVERDUE * (usual + 1):
            reason = "moving, but not arriving: check the heading and noise of its pose"
        state = DriveState.TURNING if turning else DriveState.DRIVING
        return DriveOutput(linear, angular, state, reason)

    def _leaving(self, estimate: Estimate, now: float, predicted: Pose, linear: float) -> bool:
        """Whether it would stop too far out, going by its commands or by its measured motion."""
        settings, offset = self._settings, self.lane.offset
        limit = self._margin - settings.position_error
        if offset(self._steering.stopping_point(predicted, linear)) > max(limit, offset(predicted)):
            return True
        return drifts_out(self, estimate, now, settings, self._margin)


def drifts_out(
    follower: Follower, estimate: Estimate, now: float, settings: DriverSettings, margin: float
) -> bool:
    """Whether its measured motion takes it too far from the lane, unless it is stopped now."""
    (pose, stamp), lane = estimate, follower.lane
    outward = follower.monitor.outward_speed(lane)
    ahead = now - stamp + settings.reaction_time + 1 / settings.control_rate
    limit = margin - settings.position_error
    return outward > _OUTWARD and lane.offset(pose) + outward * ahead > limit


def blocked(points: Points, pose: Pose) -> DriveOutput:
    x, y = points[lengths(points - pose.point).argmin()]
    reason = f"an obstacle at ({x:.1f}, {y:.1f}) is in its lane: it goes on when that is clear"
    shown = points[:: math.ceil(len(points) / _MOST_SHOWN)].tolist()
    return DriveOutput(0.0, 0.0, DriveState.BLOCKED, reason, obstacle=tuple(map(tuple, shown)))
