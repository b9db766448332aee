"""The life of a robot's `follow_path` goal. Times are monotonic seconds.

Invariants:
- No goal is sent until the server has answered a cancel of all goals: at the start, which ends
  those of an earlier incarnation, and after every stop and every failure.
- Only the newest goal is judged. Nav2 aborts a goal when the next replaces it.
- No answer is waited for without a limit. A server that was killed still looks ready.
"""

from __future__ import annotations

import math
from enum import Enum
from typing import NamedTuple

from tpswap_ros.motion.control.nav2.path import Path
from tpswap_ros.motion.settings import DriverSettings

_PATIENCE = 2.0  # Seconds without an answer, or without feedback.
_CANCEL_PERIOD = 0.25
_AFTER_CANCEL = 0.2  # Seconds. Nav2 answers first, and ends all goals in its next control cycle.
_AFTER_FAILURE = 1.0
_PROVEN = 1.0  # Seconds for which Nav2 must drive before a failure is forgotten.
_CORRECTION_PERIOD = 0.5  # Seconds between paths that differ only by a little.
_A_LITTLE = 0.05  # Metres.

_NO_CAUSE = "see the log of its controller server"
_CAUSES = {
    100: "check goal_checker_id and heading_checker_id, and that it has one progress checker",
    101: "it has no controller of the name in controller_id",
    102: "its tf lacks the robot's pose, or the frame of the path",
    103: "it finds the path invalid",
    104: "its controller finds no way on, as before an obstacle",
    105: "the robot makes no progress",
    106: "its controller finds no way on, as before an obstacle",
    107: "its costmap is out of date: check the lidar",
}


class GoalState(Enum):
    CANCELLING = "cancelling"  # All goals, whoever sent them.
    UNREACHABLE = "unreachable"  # Still cancelling. An answer shows that the server is back.
    IDLE = "idle"
    SENT = "sent"
    ACTIVE = "active"
    REACHED = "reached"  # By Nav2's own judgement.


class Outcome(Enum):
    SUCCEEDED = "succeeded"
    CANCELLED = "cancelled"
    ABORTED = "aborted"


class Send(NamedTuple):
    serial: int
    path: Path


class CancelAll(NamedTuple):
    serial: int


class Goal:
    """`poll` gives the requests. Each answer comes back with the `serial` of its request."""

    def __init__(self, settings: DriverSettings, action: str, now: float) -> None:
        self.state = GoalState.CANCELLING
        self.missing = (
            f"Nav2's action {action} is missing: "
            "start its controller server, or set follow_path_action"
        )
        self._silent = f"Nav2 does not answer on {action}: it goes on when the server is back"
        self._worth_sending = settings.arrival_tolerance / 4
        self._wanted: Path | None = None
        self._sent: Path | None = None
        self._serial = 0
        self._failure = ""
        self._ready = False
        self._heard_at = self._began_at = now
        self._asked_at = self._not_before = -math.inf

    @property
    def under_way(self) -> bool:
        return self.state in (GoalState.SENT, GoalState.ACTIVE)

    @property
    def trouble(self) -> str:
        """Why Nav2 does not follow the path, or nothing."""
        if self.state is GoalState.UNREACHABLE:
            return self._silent if self._ready else self.missing
        return self._failure

    def want(self, path: Path | None, now: float) -> None:
        self._wanted = path
        if path is not None:
            return
        self._failure = ""
        if self.under_way:
            self._cancel(now)
        elif self.state is GoalState.REACHED:
            self.state = GoalState.IDLE

    def doubt(self, now: float) -> None:
        """The robot moves although it has no goal of ours. It may have somebody else's."""
        if self.state is GoalState.IDLE and now >= self._not_before:
            self._cancel(now)

    def poll(self, ready: bool, now: float) -> Send | CancelAll | None:
        """What to ask of the server now. `ready` is whether the ROS graph has it."""
        self._ready = ready
        overdue = now - self._heard_at > _PATIENCE
        if self.under_way and (overdue or not ready):
            self._fail(self._silent, now)
            self.state = GoalState.UNREACHABLE
        elif self.state is GoalState.CANCELLING and overdue:
            self.state = GoalState.UNREACHABLE
        elif self.state is GoalState.IDLE and not ready:
            self._cancel(now)
            self.state = GoalState.UNREACHABLE

        if self.state in (GoalState.CANCELLING, GoalState.UNREACHABLE):
            if now - self._asked_at < _CANCEL_PERIOD:
                return None
            self._asked_at = now
            return CancelAll(self._serial)
        if self._wanted is not None and self._is_due(self._wanted, now):
            return self._send(self._wanted, now)
        return None

    def on_cancelled(self, serial: int, now: float) -> None:
        if serial == self._serial and self.state in (GoalState.CANCELLING, GoalState.UNREACHABLE):
            self.state = GoalState.IDLE
            self._not_before = max(self._not_before, now + _AFTER_CANCEL)

    def on_accepted(self, serial: int, now: float) -> None:
        if serial != self._serial:
            self._cancel(now)  # It was given up, and the cancel may have overtaken it.
        elif self.state is GoalState.SENT:
            self.state, self._heard_at = GoalState.ACTIVE, now

    def on_refused(self, serial: int, now: float) -> None:
        if serial == self._serial:
            self._fail("Nav2 refuses its path: activate its controller server", now)

    def on_feedback(self, serial: int, now: float) -> None:
        if serial == self._serial and self.state is GoalState.ACTIVE:
            self._heard_at = now
            if now - self._began_at > _PROVEN:
                self._failure = ""

    def on_result(self, serial: int, outcome: Outcome, code: int, now: float) -> None:
        """`code` is Nav2's error code, or 0 where it gives none."""
        if serial != self._serial:
            return
        if outcome is Outcome.SUCCEEDED:
            self.state, self._failure = GoalState.REACHED, ""
        elif outcome is Outcome.CANCELLED:
            self._fail("another node has cancelled its path in Nav2", now)
        else:
            number = f" with code {code}" if code else ""
            self._fail(f"Nav2 has aborted its path{number}: {_CAUSES.get(code, _NO_CAUSE)}", now)

    def _is_due(self, path: Path, now: float) -> bool:
        if self.state is GoalState.IDLE:
            return now >= self._not_before
        if self.state is not GoalState.ACTIVE or self._sent is None:
            return False
        lately = now - self._asked_at < _CORRECTION_PERIOD
        return path.departure(self._sent) > (_A_LITTLE if lately else self._worth_sending)

    def _send(self, path: Path, now: float) -> Send:
        if self.state is GoalState.IDLE:
            self._began_at = now
        self._serial += 1
        self.state, self._sent = GoalState.SENT, path
        self._asked_at = self._heard_at = now
        return Send(self._serial, path)

    def _cancel(self, now: float) -> None:
        self._serial += 1
        self.state = GoalState.CANCELLING
        self._heard_at, self._asked_at = now, -math.inf

    def _fail(self, failure: str, now: float) -> None:
        self._cancel(now)
        self._failure, self._not_before = failure, now + _AFTER_FAILURE
