"""Carries out one order at a time, and stops the base whenever that is not known to be safe.

Invariants:
- No command takes the measured centre further than `margin - position_error` from the lane,
  braking included. A robot found beyond that moves only back towards the lane, and beyond
  `margin` not at all.
- A stop for safety is zero at once. Every other command keeps to the acceleration limits.
- Arrival is measured, holds until the next order, and ends all motion under this one.
"""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

from tpswap_ros.motion.control.lane import Lane
from tpswap_ros.motion.control.steering import Steering
from tpswap_ros.motion.pose import Estimate, Metres, Pose
from tpswap_ros.motion.settings import DriverSettings

_FUTURE = 0.1  # Seconds by which a stamp may be ahead: clocks are never quite equal.
_REST_SPAN, _REST_SPEED, _REST_TURN = 0.19, 0.03, 0.2  # Nearly stopped: s, m/s, rad/s.
_OVERDUE = 6  # A move that takes this many times its usual time is reported.
_OUTWARD = 0.02  # In m/s. A slower drift from the lane is taken for noise.
_STALL_SPAN, _STALL_METRES, _STALL_RADIANS = 2.0, 0.02, 0.1


@dataclass(frozen=True)
class Order:
    sequence: tuple[int, int]  # Mission and step. A run begins with (0, 0).
    origin: Metres
    goal: Metres  # Equal to `origin` for "stand here", which is checked and never driven.
    go: bool = True
    reason: str = ""  # Why not `go`: an emergency stop, for one.


class State(Enum):
    HELD = "held"  # No order, no go or no contact.
    FAULT = "fault"  # The base is not known to be on its lane.
    TURNING = "turning"
    DRIVING = "driving"
    BRAKING = "braking"  # It was about to leave its lane, and will steer back.
    STALLED = "stalled"
    ARRIVED = "arrived"


class Output(NamedTuple):
    linear: float  # m/s
    angular: float  # rad/s
    state: State
    reason: str  # Empty while all is well.
    arrived: bool  # At the goal of `Driver.current`.

    @property
    def fault(self) -> str:
        return self.reason if self.state is State.FAULT else ""

    @property
    def trouble(self) -> str:
        """A fault or a stall: what the fleet is told."""
        return self.reason if self.state in (State.FAULT, State.STALLED) else ""


class Driver:
    """One for each run. `now` is on the clock of the pose stamps; `wall_now` is monotonic."""

    def __init__(self, settings: DriverSettings, margin: float) -> None:
        settings.check(margin)
        self.settings = settings
        self.margin = margin
        self.current: Order | None = None
        self.done: tuple[int, int] | None = None  # The newest order that it has arrived under.
        self._steering = Steering(settings, margin)
        self._lane = Lane((0.0, 0.0), (0.0, 0.0))
        self._hold = ""
        self._heard = -math.inf
        self._joined_late = False
        self._arrived = self._settling = False
        self._effort = 0.0  # Seconds of motion under this order.
        self._seen: deque[Estimate] = deque()
        self._progress: Estimate | None = None
        self._repeated = Pose(), math.inf, 0.0  # A pose, when last seen, and seconds driven on it.

    def order(self, order: Order, wall_now: float) -> None:
        """Take a new or repeated order. An outdated one can stop the base, and nothing else."""
        current = self.current
        if not order.go:
            self._hold = order.reason or "told to wait"
        if current is None:
            self._joined_late = order.sequence != (0, 0) or order.origin != order.goal
        elif order.sequence < current.sequence:
            return
        if current is None or _task(order) != _task(current):
            self._lane = Lane(order.origin, order.goal)
            self._arrived = self._settling = False
            self._effort = 0.0
        if order.go:
            self._hold = ""
        self.current, self._heard = order, wall_now

    def tick(
        self, estimate: Estimate | None, now: float, wall_now: float, problem: str = ""
    ) -> Output:
        """The command to send now. `problem` says why there is no estimate."""
        if estimate is None:
            output = self._stop(State.FAULT, problem or "no pose yet")
        elif reason := self._distrust(*estimate, now):
            output = self._stop(State.FAULT, reason)
        else:
            output = self._act(*estimate, now, wall_now)
        self._steering.record(output.linear, output.angular, now)
        if not (output.linear or output.angular):
            self._progress = None
        return output

    def _stop(self, state: State, reason: str = "") -> Output:
        return Output(0.0, 0.0, state, reason, self._arrived)

    def _distrust(self, pose: Pose, stamp: float, now: float) -> str:
        age = now - stamp
        if not (pose.finite and math.isfinite(age)):
            return "its pose is not a number"
        if age > self.settings.pose_timeout:
            return f"its pose is stale: {age:.1f} s old"
        if age < -_FUTURE:
            return f"its pose is stamped {-age:.1f} s in the future: check clocks and use_sim_time"
        if self.settings.pose_source == "mocap" and self._frozen(pose, now):
            return "its pose is frozen: motion capture repeats it exactly"
        if self.current is None:
            return ""
        lane = self._lane
        if not math.isfinite(lane.length):
            return "its order is not a number"
        if self._arrived or not lane.length:
            # Only this cell is kept clear for it.
            starting = self.done is None and not self._joined_late
            allowed = self.settings.start_tolerance if starting else self.margin
            if pose.distance(lane.goal) > allowed:
                return (
                    f"it stands at {_label(pose)} and should be within {allowed:g} m "
                    f"of {_label(lane.goal)}"
                )
        elif lane.offset(pose) > self.margin:
            return (
                f"it has left its lane: at {_label(pose)} it is more than {self.margin:g} m "
                f"from the line from {_label(lane.origin)} to {_label(lane.goal)}"
            )
        return ""

    def _act(self, pose: Pose, stamp: float, now: float, wall_now: float) -> Output:
        resting = self._resting(pose, stamp)
        if self.current is None:
            return self._stop(State.HELD, "no order yet")
        if resting and not self._arrived:
            self._settling = False
            near = pose.distance(self._lane.goal) <= self.settings.arrival_tolerance
            if near or not self._lane.length:
                self._arrived, self.done = True, self.current.sequence
        if self._hold:
            return self._stop(State.HELD, self._hold)
        silence = wall_now - self._heard
        if not silence <= self.settings.contact_timeout:
            return self._stop(State.HELD, f"lost contact: no order for {silence:.1f} s")
        if self._arrived:
            return self._stop(State.ARRIVED)
        if not self._lane.length:
            return self._stop(State.HELD, "not at rest yet")
        return self._drive(pose, stamp, now)

    def _drive(self, pose: Pose, stamp: float, now: float) -> Output:
        settings, steering, lane = self.settings, self._steering, self._lane
        predicted = steering.predict(pose, stamp, now)
        if predicted.distance(lane.goal) <= settings.arrival_tolerance / 2:
            self._settling = True
        wanted = (0.0, 0.0) if self._settling else steering.pursue(lane, predicted)
        linear, angular = steering.ramp(*wanted, now)
        if linear and self._leaving(pose, now, predicted, linear):
            if steering.linear:
                return self._stop(State.BRAKING, f"about to leave its lane at {_label(pose)}")
            linear = 0.0
        if self._stalled(pose, now):
            reason = "stalled: commanded to move, but not moving"
            return Output(linear, angular, State.STALLED, reason, False)
        state = State.TURNING if steering.turning and not self._settling else State.DRIVING
        self._effort += 1 / settings.control_rate
        usual = lane.length / settings.max_speed + math.pi / settings.max_turn_speed
        reason = ""
        if self._effort > _OVERDUE * (usual + 1):
            reason = "moving, but not arriving: check the heading and noise of its pose"
        return Output(linear, angular, state, reason, False)

    def _leaving(self, pose: Pose, now: float, predicted: Pose, linear: float) -> bool:
        """Whether it would stop too far out, going by its commands or by its measured motion."""
        settings, offset = self.settings, self._lane.offset
        limit = self.margin - settings.position_error
        if offset(self._steering.stopping_point(predicted, linear)) > max(limit, offset(predicted)):
            return True
        (before, then), stamp = self._seen[0], self._seen[-1][1]
        if stamp == then:
            return False
        outward = (offset(pose) - offset(before)) / (stamp - then)
        ahead = now - stamp + settings.reaction_time + 1 / settings.control_rate
        return outward > _OUTWARD and offset(pose) + outward * ahead > limit

    def _frozen(self, pose: Pose, now: float) -> bool:
        """Motion capture that has lost a body may repeat its last pose with new stamps.

        That looks like a stall, but for the lack of noise.
        """
        last, then, driven = self._repeated
        if self._steering.linear or self._steering.angular:
            driven += max(now - then, 0.0)
        self._repeated = pose, now, driven if pose == last else 0.0
        return self._repeated[2] > self.settings.pose_timeout + self.settings.reaction_time

    def _resting(self, pose: Pose, stamp: float) -> bool:
        """Whether it was measured to be nearly still, after its last command took effect."""
        seen = self._seen
        if seen and stamp < seen[-1][1]:
            seen.clear()
        if not seen or stamp > seen[-1][1]:
            seen.append((pose, stamp))
        while len(seen) > 1 and seen[1][1] <= stamp - _REST_SPAN:
            seen.popleft()
        before, span = seen[0][0], stamp - seen[0][1]
        return (
            span >= _REST_SPAN
            and stamp >= self._steering.idle_since + self.settings.reaction_time
            and before.distance(pose) <= _REST_SPEED * span
            and before.angle(pose) <= _REST_TURN * span
        )

    def _stalled(self, pose: Pose, now: float) -> bool:
        before, since = self._progress or (pose, now)
        if before.distance(pose) > _STALL_METRES or before.angle(pose) > _STALL_RADIANS:
            before, since = pose, now
        self._progress = before, since
        return now - since > _STALL_SPAN + self.settings.reaction_time


def _task(order: Order) -> tuple[tuple[int, int], Metres, Metres]:
    return order.sequence, order.origin, order.goal


def _label(point: Pose | Metres) -> str:
    return f"({point[0]:.2f}, {point[1]:.2f})"
