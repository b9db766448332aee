"""What a driver is told, and what it answers."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

from tpswap_ros.motion.control.lane import Lane
from tpswap_ros.motion.pose import Metres
from tpswap_ros.world.spots import Spot


@dataclass(frozen=True)
class Order:
    sequence: tuple[int, int]  # Mission, and the goal's step. A run begins with (0, 0).
    origin: Metres
    goal: Metres  # Equal to `origin` for "stand here".
    go: bool = True
    reason: str = ""  # Why not `go`: an emergency stop, for one.
    running: bool = True  # The fleet is not paused, so a robot that stands may steer back.
    via: tuple[Metres, ...] = ()  # Its place at each step between the origin's and the goal's.
    spot: Spot | None = None  # Where to park once it is at the goal. None leaves it as it stands.
    entering: bool = False  # The robot joins the fleet, and may stand anywhere on the goal's cell.

    @property
    def task(self) -> tuple[tuple[int, int], Metres, Metres]:
        return self.sequence, self.origin, self.goal


class Purpose(Enum):
    ORDER = "order"  # From cell to cell.
    UNPARK = "unpark"  # Back to its cell's centre.
    PARK = "park"
    TURN = "turn"  # On the spot, to the heading that it is to park with.


class Leg(NamedTuple):
    purpose: Purpose
    lane: Lane
    heading: float = 0.0


class Course(NamedTuple):
    """What is left of a leg, for a base that has a controller of its own."""

    start: Metres
    end: Metres
    heading: float
    turn: bool = False  # On the spot. Otherwise any heading will do at the end.


class DriveState(Enum):
    HELD = "held"  # No order, or no go.
    CUT_OFF = "cut off"  # From its planner.
    FAULT = "fault"  # The base is not known to be on its lane, and cannot get there.
    TURNING = "turning"
    DRIVING = "driving"
    BRAKING = "braking"  # It was about to leave its lane, and will steer back.
    RETURNING = "returning"  # It is off its lane, and on its way back.
    BLOCKED = "blocked"
    STALLED = "stalled"
    UNSERVED = "waiting for Nav2"
    ARRIVED = "arrived"
    DISMISSED = "out of the fleet"  # The base gets no commands at all, so that a joystick can.


_TROUBLED = (
    DriveState.CUT_OFF,
    DriveState.FAULT,
    DriveState.RETURNING,
    DriveState.BLOCKED,
    DriveState.STALLED,
    DriveState.UNSERVED,
    DriveState.DISMISSED,
)


class DriveOutput(NamedTuple):
    linear: float  # m/s
    angular: float  # rad/s
    state: DriveState
    reason: str = ""  # Empty while all is well.
    arrived: bool = False  # At the goal of `Driver.current`.
    obstacle: tuple[Metres, ...] = ()  # Points of what blocks it.
    course: Course | None = None  # For Nav2, in place of the speeds.

    @classmethod
    def stop(cls, state: DriveState, reason: str = "") -> DriveOutput:
        return cls(0.0, 0.0, state, reason)

    @property
    def moving(self) -> bool:
        return bool(self.linear or self.angular)

    @property
    def fault(self) -> str:
        return self.reason if self.state is DriveState.FAULT else ""

    @property
    def trouble(self) -> str:
        """What the fleet is told. It does not count on a robot in trouble to be on its cell."""
        return self.reason if self.state in _TROUBLED else ""
