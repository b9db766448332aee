"""The control law: turn on the spot, then follow the lane to its end.

It steers the pose at which the base will be once the commands under way have taken effect, so
delay and lag cause no overshoot.
"""

from __future__ import annotations

import math
from collections import deque
from typing import NamedTuple

from tpswap_ros.motion.control.deadband import Deadband
from tpswap_ros.motion.control.lane import Lane
from tpswap_ros.motion.pose import Pose
from tpswap_ros.motion.settings import DriverSettings

_ALIGNED, _ASTRAY = 0.06, 0.35  # Heading errors, in radians, that end and begin a turn on the spot.
_CREEP, _CREEP_TURN = 0.015, 0.1  # The slowest commands at first, in m/s and rad/s,
_STIFFEST, _STIFFEST_TURN = 0.1, 1.2  # and for a base with the widest deadband.
_BRAKING = 0.6  # The share of the acceleration limits that an approach plans with.


class _Command(NamedTuple):
    sent_at: float
    linear: float
    angular: float


class Steering:
    def __init__(self, settings: DriverSettings, margin: float) -> None:
        self._settings = settings
        self._margin = margin
        self._period = 1 / settings.control_rate
        response = self._period + max(settings.reaction_time, 0.15)
        self._gain = 1 / response
        self._lookahead = max(2 * margin, 2.5 * settings.max_speed * response)
        self._sent: deque[_Command] = deque()
        self.linear = self.angular = 0.0
        self.turning = True
        self._pose: Pose | None = None
        lag = settings.reaction_time + self._period
        self._drive_band = Deadband(_CREEP, min(_STIFFEST, settings.max_speed), 0.005, lag)
        self._turn_band = Deadband(
            _CREEP_TURN, min(_STIFFEST_TURN, settings.max_turn_speed), 0.03, lag
        )

    @property
    def slowest(self) -> float:
        """The slowest forward speed that the base obeys."""
        return self._drive_band.slowest

    @property
    def slowest_turn(self) -> float:
        return self._turn_band.slowest

    def record(self, linear: float, angular: float, pose: Pose | None, now: float) -> None:
        """Note the command that goes to the base, and where that was measured to be."""
        if self._sent and now < self._sent[-1].sent_at:
            self._sent.clear()
        self._sent.append(_Command(now, linear, angular))
        horizon = now - self._settings.pose_timeout - self._settings.reaction_time
        while len(self._sent) > 1 and self._sent[1].sent_at <= horizon:
            self._sent.popleft()
        if pose is not None and self._pose is not None:
            moved = self._pose.inverse().compose(pose)
            self._drive_band.observe(self.linear, self._period, moved.x)
            self._turn_band.observe(0.0 if self.linear else self.angular, self._period, moved.yaw)
        self.linear, self.angular, self._pose = linear, angular, pose
        self.turning = self.turning or not (linear or angular)

    def missed(self) -> None:
        """The base has come to rest beside its goal."""
        self._drive_band.relax()
        self._turn_band.relax()

    def predict(self, pose: Pose, stamp: float, now: float) -> Pose:
        """Where the commands sent so far will take a base that was at `pose` at `stamp`."""
        since = min(stamp, now) - self._settings.reaction_time
        ends = [*(sent.sent_at for sent in self._sent), now][1:]
        for (began, linear, angular), ended in zip(self._sent, ends):
            span = min(ended, now) - max(began, since)
            if span > 0 and (linear or angular):
                pose = pose.moved(linear * span, angular * span)
        return pose

    def stopping_point(self, predicted: Pose, linear: float) -> Pose:
        """Where the base ends if it gets `linear` now and zero a period later."""
        braking = abs(linear) / (2 * self._settings.max_acceleration)
        return predicted.moved(linear * (self._period + braking), 0.0)

    def pursue(self, lane: Lane, pose: Pose) -> tuple[float, float]:
        """The velocities wanted at `pose`, before the acceleration limits."""
        settings = self._settings
        # The further off the lane, the more steeply back to it.
        offset = lane.offset(pose)
        lookahead = self._lookahead * max(0.25, 1 - offset / self._margin)
        ahead, left, _ = pose.inverse().compose(Pose(*lane.point(pose, lookahead)))
        remaining = pose.distance(lane.goal)
        sign = 1.0
        if remaining < self._margin:
            # The bearing of a near goal swings wildly: passing close by it is good enough, and
            # an overshoot is backed out of.
            left -= _clamp(left, settings.arrival_tolerance / 4)
            remaining, sign = abs(ahead), math.copysign(1.0, ahead)
        error = math.atan2(sign * left, sign * ahead)
        self.turning = abs(error) > (_ALIGNED if self.turning else _ASTRAY)
        if self.turning:
            return 0.0, self.turn(error)
        turn = self._approach(abs(error), settings.max_turn_speed, settings.max_turn_acceleration)
        speed = self._approach(remaining, settings.max_speed, settings.max_acceleration)
        speed *= 1 - (error / _ASTRAY) ** 2
        if offset > (self._margin - settings.position_error) / 2:
            # Slowly enough to stop in time even if the heading is wrong.
            speed = min(speed, (self._margin - offset) * self._gain / 2)
        return sign * max(speed, self.slowest), math.copysign(turn, error)

    def turn(self, error: float) -> float:
        """The turning speed on the spot that takes away a heading error."""
        settings = self._settings
        turn = self._approach(abs(error), settings.max_turn_speed, settings.max_turn_acceleration)
        return math.copysign(max(turn, self._turn_band.slowest), error)

    def ramp(self, linear: float, angular: float, now: float) -> tuple[float, float]:
        """As near to the wanted velocities as the acceleration limits allow."""
        settings = self._settings
        since_last = now - self._sent[-1].sent_at if self._sent else math.inf
        span = min(max(since_last, 0.0), self._period)
        return (
            _toward(self.linear, linear, settings.max_acceleration * span),
            _toward(self.angular, angular, settings.max_turn_acceleration * span),
        )

    def _approach(self, remaining: float, top: float, acceleration: float) -> float:
        return min(top, self._gain * remaining, math.sqrt(2 * _BRAKING * acceleration * remaining))


def _clamp(value: float, limit: float) -> float:
    return max(-limit, min(limit, value))


def _toward(value: float, wanted: float, change: float) -> float:
    return max(value - change, min(value + change, wanted))
