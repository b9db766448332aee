"""Turns a driver's outputs into Nav2's goal, and sees that a robot without one comes to rest.

`now` is on the clock of the pose stamps; `wall_now` is monotonic.
"""

from __future__ import annotations

import math

from tpswap_ros.motion.control.nav2.goal import Goal, GoalState
from tpswap_ros.motion.control.nav2.path import Placement
from tpswap_ros.motion.control.nav2.rest import Motion, RestWatch
from tpswap_ros.motion.control.orders import DriveOutput, DriveState
from tpswap_ros.motion.localization.robot_frames import TfPose
from tpswap_ros.motion.pose import Estimate
from tpswap_ros.motion.settings import DriverSettings
from tpswap_ros.motion.stamps import stamp_fault
from tpswap_ros.protocol.messages import STILL_MOVING

_BRAKING_TIME = 2.0  # Seconds after its goal in which a robot may still be measured to move.
_NO_STOPS = (DriveState.ARRIVED, DriveState.DRIVING, DriveState.TURNING, DriveState.UNSERVED)


class Pilot:
    def __init__(self, settings: DriverSettings, action: str, wall_now: float) -> None:
        self.goal = Goal(settings, action, wall_now)
        self.problem = "no odometry in tf yet"  # Why no path can be placed.
        self._settings = settings
        self._placement, self._watch = Placement(), RestWatch()
        self._driven_at: float | None = None  # When it last had a goal of ours.
        self._free_since = -math.inf  # Before this, it may have had anybody's.
        self._overdue = False

    def measure(self, estimate: Estimate | None, found: TfPose, now: float) -> None:
        odometry = self._odometry(found, now)
        if estimate is not None and not self._is_recent(estimate, now):
            estimate = None
        if estimate is not None and odometry is not None:
            self._placement.note(estimate, odometry, found.frame)
        # A localizer's corrections would look like motion. Motion capture has none.
        if odometry is None or (estimate is not None and self._settings.pose_source == "mocap"):
            self._watch.note(estimate, "pose")
        else:
            self._watch.note(odometry, found.frame)

    def command(self, output: DriveOutput, now: float, wall_now: float) -> None:
        goal, course = self.goal, output.course
        if goal.under_way or self._driven_at is None:
            self._driven_at = now
        if goal.under_way or goal.state is GoalState.CANCELLING:
            self._free_since = now
        self._free_since = min(self._free_since, now)  # A simulator's clock may be set back.
        goal.want(self._placement.path(course) if course else None, wall_now)
        moving = self._watch.motion(self._free_since) is Motion.MOVING
        self._overdue = moving and abs(now - self._driven_at) > _BRAKING_TIME
        if moving and (_is_stop(output) or self._overdue):
            goal.doubt(wall_now)

    def unrest(self, output: DriveOutput, emergency: bool) -> str:
        """The fault of a robot that should stand and is not measured to, or nothing."""
        if self._overdue:
            return f"{STILL_MOVING}: it moves although Nav2 was told to stop it; stop it by hand"
        if not (emergency or _is_stop(output)):
            return ""
        may_set_off = self.goal.under_way or self.goal.state is GoalState.CANCELLING
        motion = self._watch.motion(self._free_since)
        if motion is Motion.RESTING and not may_set_off:
            return ""
        if motion is Motion.UNKNOWN and self.problem:
            return f"{STILL_MOVING}, for all that can be measured"
        return f"{STILL_MOVING} yet"

    def _odometry(self, found: TfPose, now: float) -> Estimate | None:
        if found.odometry is None:
            self.problem = f"Nav2 needs its odometry in tf, and {found.problem}"
        elif not found.odometry.finite:
            self.problem = "its odometry in tf is not a valid pose"
        else:
            age = now - found.stamp
            self.problem = stamp_fault("odometry in tf", age, self._settings.pose_timeout)
        if found.odometry is None or self.problem:
            return None
        return Estimate(found.odometry, found.stamp)

    def _is_recent(self, estimate: Estimate, now: float) -> bool:
        pose, stamp = estimate
        return pose.finite and not stamp_fault("pose", now - stamp, self._settings.pose_timeout)


def _is_stop(output: DriveOutput) -> bool:
    """The pause at the end of a leg is none."""
    return output.course is None and output.state not in _NO_STOPS
