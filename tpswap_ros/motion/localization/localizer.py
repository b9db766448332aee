"""Where the robot is. In doubt there is no estimate, and so no motion."""

from __future__ import annotations

import math
from collections import deque
from typing import NamedTuple

from tpswap_ros.motion.pose import Estimate, Pose
from tpswap_ros.motion.settings import DriverSettings
from tpswap_ros.world.errors import InputError

_HISTORY = 10.0  # Seconds of odometry that a late fix can be matched against.
_REWIND = 5  # This many stamps in a row before the newest mean that the newest was wrong.
_STRIDE = 0.05  # Metres. Travel is counted in strides, so that jitter does not add up.
_SLACK_METRES, _SLACK_RADIANS = 0.03, 0.1  # Changes of odometry that are never a jump.
_SET_POSE = "publish its pose on initialpose"


class _Sample(NamedTuple):
    stamp: float
    pose: Pose
    travelled: float


class Localizer:
    """Fuses odometry and fixes as `pose_source` says. Motion capture counts as perfect odometry.

    `start` is where the robot was put. Pass None if it may have been driven since, as after a
    restart in mid-run: odometry alone then gives no pose, and AMCL must give a new fix, since
    its latched one can be a whole update distance behind.
    """

    def __init__(self, settings: DriverSettings, start: Pose | None) -> None:
        if start is not None and not start.finite:
            raise InputError(f"the start pose must be finite, not {tuple(start)}")
        self._source = source = settings.pose_source
        self._start = start  # None once the robot has moved.
        self._limits = settings
        self._history: deque[_Sample] = deque()
        self._first: Pose | None = None
        self._stride, self._travelled = Pose(), 0.0
        self._late = 0
        self._garbled = False
        self.correction: Pose | None = None  # The odometry frame in the map frame.
        self.jumps = 0  # Of the odometry. Nothing in its frame outlasts one.
        self._fixed: _Sample | None = None  # The odometry at the fix in use.
        self._pending: deque[Estimate] = deque(maxlen=16)  # Fixes ahead of the odometry.
        self._lost = (
            "no fix from AMCL yet: check that it runs, and has a map, a scan and an initial pose"
        )
        if source == "odom":
            self._lost = (
                f"restarted in mid-run, and odometry alone cannot say where it is: {_SET_POSE}"
            )
        elif source == "mocap":
            self.correction = Pose()

    @property
    def problem(self) -> str:
        """Why there is no estimate, or nothing."""
        stream = "motion capture pose" if self._source == "mocap" else "odometry"
        if self._garbled:
            return f"the {stream} is not a valid pose"
        if not self._history:
            return f"no {stream} yet"
        if self.correction is None:
            return self._lost
        if self._source == "amcl" and self.uncorrected > self._limits.fix_distance:
            return f"no fix from AMCL for {self.uncorrected:.1f} m: check that it runs"
        return ""

    @property
    def uncorrected(self) -> float:
        """Metres driven on odometry since the start or the last fix. Drift grows with them."""
        return self._travelled - (self._fixed.travelled if self._fixed else 0.0)

    @property
    def newest(self) -> Estimate | None:
        """The newest odometry."""
        return Estimate(self._history[-1].pose, self._history[-1].stamp) if self._history else None

    @property
    def start(self) -> Pose | None:
        """Where the robot was put, for as long as its odometry says that it is still there."""
        return self._start if self._history else None

    def estimate(self) -> Estimate | None:
        if self.correction is None or self.problem:
            return None
        newest = self._history[-1]
        return Estimate(self.correction.compose(newest.pose), newest.stamp)

    def odometry(self, pose: Pose, stamp: float) -> None:
        if self._source == "mocap" or not self._admit(pose, stamp):
            return
        if self._history:
            last = self._history[-1]
            if self._stride.distance(pose) > _STRIDE:
                self._travelled += self._stride.distance(pose)
                self._stride = pose
            if self._jumped(last, pose, stamp):
                self._history.clear()
                self._start = self.correction = self._fixed = None
                self.jumps += 1
                remedy = _SET_POSE if self._source == "odom" else "waiting for a new fix"
                self._lost = f"the odometry jumped or was reset: {remedy}"
            elif stamp < last.stamp:
                self._history.clear()
                self._fixed = self._fixed and self._fixed._replace(stamp=-math.inf)
        if self._first is None:
            self._first = self._stride = pose
            if self._source == "odom" and self._start is not None:
                self.correction = self._start.compose(pose.inverse())
        if _differ(self._first, pose):
            self._start = None
        self._remember(pose, stamp)
        self._match()

    def fix(self, pose: Pose, stamp: float) -> None:
        """A pose in the map frame, from AMCL, tf or motion capture."""
        if self._source == "mocap" and self._admit(pose, stamp):
            if self._history and stamp < self._history[-1].stamp:
                self._history.clear()
            self._remember(pose, stamp)
        elif self._source in ("amcl", "tf"):
            if pose.finite and math.isfinite(stamp):
                self._pending.append(Estimate(pose, stamp))
                self._match()
            else:
                self._pending.clear()
                self.correction, self._lost = None, "AMCL's last fix is not a valid pose"

    def odometry_at(self, stamp: float) -> Pose:
        """Between samples it is interpolated, and beyond them it is the nearest."""
        return self._sample_at(stamp).pose

    def _remember(self, pose: Pose, stamp: float) -> None:
        self._history.append(_Sample(stamp, pose, self._travelled))
        while self._history[0].stamp < stamp - _HISTORY:
            self._history.popleft()

    def _admit(self, pose: Pose, stamp: float) -> bool:
        if not (pose.finite and math.isfinite(stamp)):
            self._garbled = True
            return False
        if self._history and stamp <= self._history[-1].stamp:
            if stamp < self._history[-1].stamp:
                self._late += 1
            if self._late < _REWIND:
                return False
        self._late, self._garbled = 0, False
        return True

    def _jumped(self, last: _Sample, pose: Pose, stamp: float) -> bool:
        limits = self._limits
        gap = abs(stamp - last.stamp)
        if gap > limits.pose_timeout and not _differ(Pose(), pose) and _differ(last.pose, pose):
            return True  # Silence, and then zero: the base was restarted.
        # However long the gap, the driver stopped the base early in it.
        span = 2 * min(max(gap, 0.02), limits.pose_timeout + limits.reaction_time)
        return (
            last.pose.distance(pose) > _SLACK_METRES + limits.max_speed * span
            or last.pose.angle(pose) > _SLACK_RADIANS + limits.max_turn_speed * span
        )

    def _match(self) -> None:
        """Apply the fixes that the odometry has caught up with."""
        if not self._history:
            return
        for fix in [fix for fix in self._pending if fix.stamp <= self._history[-1].stamp]:
            self._pending.remove(fix)
            pose, stamp = fix
            if self._fixed and stamp < self._fixed.stamp:
                continue
            if stamp >= self._history[0].stamp or self._start is not None:
                self._fixed = self._sample_at(stamp)
                self.correction = pose.compose(self._fixed.pose.inverse())
            elif self.correction is None:
                self._lost = (
                    "AMCL's last fix is older than the odometry: "
                    "call its request_nomotion_update service"
                )

    def _sample_at(self, stamp: float) -> _Sample:
        after = self._history[-1]
        for before in reversed(self._history):
            if before.stamp < min(stamp, after.stamp):
                share = min((stamp - before.stamp) / (after.stamp - before.stamp), 1.0)
                return _Sample(stamp, before.pose.towards(after.pose, share), before.travelled)
            after = before
        return after._replace(stamp=stamp)


def _differ(a: Pose, b: Pose) -> bool:
    """By more than the jitter of a base that stands."""
    return a.distance(b) > 0.01 or a.angle(b) > 0.03
