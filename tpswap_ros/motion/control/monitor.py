"""Compares what a base was told with what it was measured to do."""

from __future__ import annotations

import math

from tpswap_ros.motion.control.lane import Lane
from tpswap_ros.motion.control.pose_window import PoseWindow
from tpswap_ros.motion.pose import Estimate, Pose
from tpswap_ros.motion.settings import DriverSettings

_REST_SPAN, _REST_SPEED, _REST_TURN = 0.19, 0.03, 0.2  # Nearly stopped: s, m/s, rad/s.
_STALL_SPAN, _STALL_METRES, _STALL_RADIANS = 2.0, 0.02, 0.1
_STRIDE = 0.005  # Metres that one pose can add to the evidence. More may be a localizer's jump.


class MotionMonitor:
    def __init__(self, settings: DriverSettings) -> None:
        self.contrary = 0.0  # Metres that it has lately gone against the sense of its commands.
        self._settings = settings
        self._sense = 0.0  # Of the last forward command, for as long as that may be at work.
        self._idle_since = -math.inf  # Infinite while the command is not zero.
        self._seen = PoseWindow(_REST_SPAN)
        self._progress: Estimate | None = None
        self._last = Estimate(Pose(), math.inf)
        self._driven_on_it = 0.0  # Seconds of commands to move, while that pose has not changed.

    def commanded(self, linear: float, angular: float, now: float) -> None:
        moving = linear or angular
        if moving or now > self._idle_since + self._settings.reaction_time:
            self._sense = math.copysign(1.0, linear) if linear else 0.0
        self._idle_since = math.inf if moving else min(self._idle_since, now)
        if not moving:
            self._progress = None

    def measured(self, pose: Pose, stamp: float) -> None:
        if self._seen and stamp > self._seen[-1].stamp:
            advance = self._sense * self._seen[-1].pose.inverse().compose(pose).x
            self.contrary = max(0.0, self.contrary - max(advance, -_STRIDE))
        self._seen.add(Estimate(pose, stamp))

    def resting(self) -> bool:
        """Whether it was measured to be nearly still, after its last command took effect."""
        (before, then), (pose, stamp) = self._seen[0], self._seen[-1]
        span = stamp - then
        return (
            span >= _REST_SPAN
            and stamp >= self._idle_since + self._settings.reaction_time
            and before.distance(pose) <= _REST_SPEED * span
            and before.angle(pose) <= _REST_TURN * span
        )

    def outward_speed(self, lane: Lane) -> float:
        """How fast it was measured to move away from `lane`."""
        (before, then), (pose, stamp) = self._seen[0], self._seen[-1]
        return (lane.offset(pose) - lane.offset(before)) / (stamp - then) if stamp > then else 0.0

    def stalled(self, pose: Pose, now: float) -> bool:
        before, since = self._progress or (pose, now)
        if before.distance(pose) > _STALL_METRES or before.angle(pose) > _STALL_RADIANS:
            before, since = pose, now
        self._progress = Estimate(before, since)
        return now - since > _STALL_SPAN + self._settings.reaction_time

    def frozen(self, pose: Pose, now: float) -> bool:
        """Motion capture that has lost a body may repeat its last pose with new stamps.

        That looks like a stall, but for the lack of noise.
        """
        if pose != self._last.pose:
            self._driven_on_it = 0.0
        elif self._idle_since == math.inf:
            self._driven_on_it += max(now - self._last.stamp, 0.0)
        self._last = Estimate(pose, now)
        return self._driven_on_it > self._settings.pose_timeout + self._settings.reaction_time
