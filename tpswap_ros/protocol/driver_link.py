"""A robot's side of the talk with its driver."""

from __future__ import annotations

import math
from enum import Enum
from typing import NamedTuple

from tpswap_ros.protocol.clearance import Place
from tpswap_ros.protocol.config import FleetConfig
from tpswap_ros.protocol.control import Control
from tpswap_ros.protocol.floor import cell_under
from tpswap_ros.protocol.messages import (
    NO_ORDER,
    STILL_MOVING,
    DriveOrder,
    DriveStatus,
    Point,
    Sight,
)
from tpswap_ros.world.grid import NO_CELL, Cell
from tpswap_ros.world.spots import Spot

Key = tuple[int, int]  # Mission and step. A driver follows the order with the highest.


class LaneOrder(NamedTuple):
    """An order to drive straight from `origin` to `goal`, or to stand there if they are the same.

    `key` has the step of the goal, and `via` the cells of the steps between the two.
    """

    key: Key
    origin: Cell
    goal: Cell
    via: tuple[Cell, ...] = ()

    @classmethod
    def along(cls, mission: int, place: Place) -> LaneOrder:
        origin, *via, goal = place.path
        return cls((mission, place.last_step), origin, goal, tuple(via))

    @property
    def place(self) -> Place:
        path = (self.origin, *self.via, self.goal) if self.origin != self.goal else (self.goal,)
        return Place(self.key[1] - len(path) + 1, path)

    @property
    def first_step(self) -> int:
        return self.place.step


class Terms(NamedTuple):
    """What an order says besides its lane. The fields are explained in DriveOrder.msg."""

    reason: str
    running: bool
    entering: bool
    spot: Spot | None
    watch: tuple[Cell, ...]


class Start(Enum):
    """Whether the body still stands where the scenario puts it."""

    UNKNOWN = "unknown"  # The robot has not joined, and the driver is told nothing.
    ASSUMED = "assumed"  # No node that it has heard knows of any motion.
    CONFIRMED = "confirmed"
    REVOKED = "revoked"  # It was assumed wrongly, and the driver has yet to forget that.
    LEFT = "left"


class DriverLink:
    """Without physical moves a body is always where it was sent."""

    def __init__(self, config: FleetConfig) -> None:
        self.lane: LaneOrder | None = None
        self.had_orders = False  # Whether the driver has had an earlier incarnation's.
        self._config = config
        self._start = Start.UNKNOWN
        self._first_move = NO_CELL
        self._status: DriveStatus | None = None
        self._done: Key = NO_ORDER
        self._dismissed = False  # Until it is given a lane.
        self._heard_at = -math.inf

    @property
    def warning(self) -> str:
        return self._status.warning if self._status else ""

    @property
    def driven(self) -> tuple[float, float]:
        """Metres and seconds."""
        return (self._status.metres, self._status.seconds) if self._status else (0.0, 0.0)

    @property
    def position(self) -> Point | None:
        return self._status.position[0] if self._status and self._status.position else None

    @property
    def has_let_go(self) -> bool:
        """Whether the driver has stopped the base, and left it to others."""
        return self._status is not None and self._status.dismissed

    @property
    def has_been_measured(self) -> bool:
        """A driver that was restarted with this node cannot say which cells the body has left."""
        return self._done != NO_ORDER

    @property
    def held_up(self) -> bool:
        """Whether an obstacle has kept it from its present order's goal for too long."""
        status, lane = self._status, self.lane
        return bool(status and lane and status.held_up and _key(status) == lane.key)

    @property
    def sight(self) -> tuple[Sight, ...]:
        """Where it is, and what has held it up for too long. Nothing without a pose."""
        status, position = self._status, self.position
        if status is None or position is None:
            return ()
        if self.held_up:
            return (Sight(position, status.obstacle, status.covered),)
        return (Sight(position),)

    @property
    def seen(self) -> tuple[tuple[Cell, ...], tuple[Cell, ...]]:
        """The cells that its lidar shows to be covered, and to be clear."""
        return (self._status.covered, self._status.clear) if self._status else ((), ())

    def dismiss(self) -> None:
        """The robot is out of the fleet. Its driver is to forget its orders, and fall silent."""
        self.lane, self._done, self._dismissed = None, NO_ORDER, True
        if self._start is Start.CONFIRMED:
            self._start = Start.LEFT

    def join(self, under_way: bool, first_move: Cell = NO_CELL) -> None:
        """`first_move` is where an earlier incarnation may have set off for from the start."""
        if self._start is Start.UNKNOWN:
            self._start, self._first_move = Start.LEFT if under_way else Start.ASSUMED, first_move

    def confirm_start(self) -> None:
        """The fleet has gone on from where this body was taken to be."""
        if self._start is Start.ASSUMED:
            self._start = Start.CONFIRMED

    def doubt_start(self) -> None:
        """The run was under way after all. The driver must forget what it was told of its place."""
        if self._start is not Start.ASSUMED:
            return
        if self.had_orders:
            self._start = Start.LEFT  # The driver has been there all along.
        else:
            self._start = Start.REVOKED
            self.lane, self._status, self._done = None, None, NO_ORDER

    def hear(self, status: DriveStatus, now: float) -> None:
        self._heard_at = now
        if self._start is Start.REVOKED:
            if status.seeded:
                return
            self._start = Start.LEFT
        self._status = status
        self._done = max(self._done, (status.done_mission, status.done_step))
        self.had_orders |= self.lane is None and _key(status) != NO_ORDER

    def whereabouts(self, start: Cell) -> LaneOrder | None:
        """The lane that the body is on, as far as that is known yet.

        That is the last order, also an earlier incarnation's. A driver that has had none is on
        the cell where it is measured, or at the beginning of a run on `start`.
        """
        status = self._status
        if self.lane is not None or status is None:
            return self.lane
        cells = [cell_under(self._config.scenario.grid, point) for point in status.lane]
        if _key(status) == NO_ORDER and self._start is Start.ASSUMED:
            if self._first_move == NO_CELL:
                return LaneOrder(NO_ORDER, start, start)
            cells = [cell if cell == self._first_move else start for cell in cells]
        if not cells or NO_CELL in cells:
            return None
        return LaneOrder(_key(status), cells[0], cells[-1], tuple(cells[1:-1]))

    def rest_of(self, lane: LaneOrder) -> Place:
        """The lane from the last cell on that the body was measured in."""
        (mission, step), place = self._done, lane.place
        if mission != lane.key[0] or step <= place.step:
            return place
        step = min(step, place.last_step)
        return Place(step, place.path[step - place.step :])

    def finished(self, lane: LaneOrder) -> bool:
        return lane.origin == lane.goal or self.has_passed(lane.key)

    def has_passed(self, key: Key) -> bool:
        return self._done >= key

    def is_parked(self, spot: Spot | None) -> bool:
        return spot is None or (self._status is not None and spot in self._status.spot)

    def fault(self, now: float) -> str:
        status = self._status
        if not self._config.physical:
            return ""
        if now - self._heard_at > self._config.silence:
            return "its driver is silent"
        if status is None:
            return ""
        if self._start is Start.LEFT and status.lane and not self.whereabouts(NO_CELL):
            x, y = status.lane[-1]
            return f"it stands at ({x:.2f}, {y:.2f}), which is no usable cell: put it on one"
        return status.fault

    def stop_fault(self, control: Control, now: float) -> str:
        """Why the base is not known to obey an emergency stop, or nothing."""
        if not (self._config.physical and control.stopped):
            return ""
        fault = self.fault(now)
        if self._status is None or self._status.stops < control.stops:
            return f"{STILL_MOVING}: {fault or 'its driver has yet to confirm the stop'}"
        return self._status.fault if self._status.fault.startswith(STILL_MOVING) else ""

    def there(self, now: float, key: Key | None = None) -> bool:
        """Whether it was measured at the goal that it was last sent to, or as far as `key`."""
        if not self._config.physical:
            return True
        if self.lane is None:
            return False
        return self.has_passed(min(self.lane.key, key or self.lane.key)) and not self.fault(now)

    def order(self, terms: Terms, control: Control) -> DriveOrder | None:
        """The present order; enabled unless the terms have a reason against it.

        Without a lane, it only tells the driver whether the robot may have left its start.
        """
        self._dismissed &= self.lane is None
        if self._start is Start.UNKNOWN:
            return None
        points = [Point(0.0, 0.0)] * 2
        if self.lane is not None:
            cells = self.lane.origin, *self.lane.via, self.lane.goal
            points = [Point(*self._config.scenario.grid.centre(cell)) for cell in cells]
        mission, step = self.lane.key if self.lane else NO_ORDER
        return DriveOrder(
            run=self._config.run,
            setup=self._config.setup,
            mission=mission,
            step=step,
            origin=points[0],
            goal=points[-1],
            via=tuple(points[1:-1]),
            spot=(terms.spot,) if terms.spot else (),
            enabled=not terms.reason,
            reason=terms.reason,
            resumed=self._start in (Start.REVOKED, Start.LEFT),
            revoked=self._start is Start.REVOKED,
            running=terms.running,
            entering=terms.entering,
            dismissed=self._dismissed,
            watch=terms.watch,
            stops=control.stops,
            resets=control.resets,
        )


def _key(status: DriveStatus) -> Key:
    return status.order_mission, status.order_step
