"""A robot's side of the talk with its driver."""

from __future__ import annotations

import math
from enum import Enum
from typing import NamedTuple

from tpswap_ros.protocol.config import FleetConfig
from tpswap_ros.protocol.control import Control
from tpswap_ros.protocol.messages import NO_ORDER, DriveOrder, DriveStatus, Point
from tpswap_ros.world.grid import NO_CELL, Cell

Key = tuple[int, int]  # Mission and step. A driver follows the order with the highest.


class Lane(NamedTuple):
    """An order to drive from `origin` to `goal`, or to stand there if they are the same."""

    key: Key
    origin: Cell
    goal: Cell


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
        self.lane: Lane | None = None
        self.had_orders = False  # Whether the driver has had an earlier incarnation's.
        self._config = config
        self._start = Start.UNKNOWN
        self._first_move = NO_CELL
        self._status: DriveStatus | None = None
        self._done: Key = NO_ORDER
        self._heard_at = -math.inf

    @property
    def warning(self) -> str:
        return self._status.warning if self._status else ""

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

    def whereabouts(self, start: Cell) -> Lane | None:
        """The lane that the body is on, as far as that is known yet.

        That is the last order, also an earlier incarnation's. A driver that has had none is on
        the cell where it is measured, or at the beginning of a run on `start`.
        """
        status = self._status
        if self.lane is not None or status is None:
            return self.lane
        cells = [self._cell_under(point) for point in status.lane]
        if _key(status) == NO_ORDER and self._start is Start.ASSUMED:
            if self._first_move == NO_CELL:
                return Lane(NO_ORDER, start, start)
            cells = [cell if cell == self._first_move else start for cell in cells]
        if not cells or NO_CELL in cells:
            return None
        return Lane(_key(status), cells[0], cells[-1])

    def finished(self, lane: Lane) -> bool:
        return lane.origin == lane.goal or self._done >= lane.key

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

    def there(self, now: float) -> bool:
        """Whether it was measured at the goal that it was last sent to."""
        if not self._config.physical:
            return True
        return self.lane is not None and self._done >= self.lane.key and not self.fault(now)

    def order(self, reason: str, running: bool, control: Control) -> DriveOrder | None:
        """The present order; enabled unless there is a `reason` against it.

        Without a lane, it only tells the driver whether the robot may have left its start.
        """
        if self._start is Start.UNKNOWN:
            return None
        origin = goal = Point(0.0, 0.0)
        if self.lane is not None:
            centre = self._config.scenario.grid.centre
            origin, goal = Point(*centre(self.lane.origin)), Point(*centre(self.lane.goal))
        mission, step = self.lane.key if self.lane else NO_ORDER
        return DriveOrder(
            run=self._config.run,
            setup=self._config.setup,
            mission=mission,
            step=step,
            origin=origin,
            goal=goal,
            enabled=not reason,
            reason=reason,
            resumed=self._start in (Start.REVOKED, Start.LEFT),
            revoked=self._start is Start.REVOKED,
            running=running,
            stops=control.stops,
            resets=control.resets,
        )

    def _cell_under(self, point: Point) -> Cell:
        grid = self._config.scenario.grid
        if not math.isfinite(point.x + point.y) or not grid.contains(*grid.locate(*point)):
            return NO_CELL
        cell = grid.cell(*grid.locate(*point))
        return cell if grid.is_free(cell) else NO_CELL


def _key(status: DriveStatus) -> Key:
    return status.order_mission, status.order_step
