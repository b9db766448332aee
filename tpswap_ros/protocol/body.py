"""A robot's side of the talk with its driver."""

from __future__ import annotations

import math

from tpswap_ros.protocol.messages import DriveOrder, DriveStatus, Point
from tpswap_ros.protocol.rules import Rules
from tpswap_ros.world.grid import Cell

Key = tuple[int, int]  # Mission and step.


class Body:
    """Without physical moves a body is always where it was sent."""

    def __init__(self, rules: Rules) -> None:
        self._rules = rules
        self._lane: tuple[Key, Cell, Cell] | None = None
        self._accepted: Key = (-1, -1)
        self._done: Key = (-1, -1)
        self._fault = ""
        self.warning = ""
        self._heard = -math.inf
        self._resumed: bool | None = None

    def join(self, under_way: bool) -> None:
        """The driver hears nothing until it can be told whether the run began without it."""
        if self._resumed is None:
            self._resumed = under_way

    def send(self, key: Key, origin: Cell, goal: Cell) -> None:
        self._lane = key, origin, goal

    def hear(self, status: DriveStatus, now: float) -> None:
        self._accepted = max(self._accepted, (status.order_mission, status.order_step))
        self._done = max(self._done, (status.done_mission, status.done_step))
        self._fault, self.warning, self._heard = status.fault, status.warning, now

    def fault(self, now: float) -> str:
        if not self._rules.physical:
            return ""
        return "its driver is silent" if now - self._heard > self._rules.silence else self._fault

    def there(self, now: float) -> bool:
        """Whether it was measured at the goal that it was last sent to."""
        if not self._rules.physical:
            return True
        return self._lane is not None and self._done >= self._lane[0] and not self.fault(now)

    def beyond(self, key: Key) -> bool:
        """Whether the driver has a later order, which this robot gave before it was restarted."""
        return self._accepted > key

    def order(self, reason: str, running: bool) -> DriveOrder | None:
        """The present order; enabled unless there is a `reason` against it."""
        if self._lane is None or self._resumed is None:
            return None
        key, origin, goal = self._lane
        ends = [Point(*self._rules.scenario.grid.centre(cell)) for cell in (origin, goal)]
        return DriveOrder(
            self._rules.run, *key, ends[0], ends[1], not reason, reason, self._resumed, running
        )
