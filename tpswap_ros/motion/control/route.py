"""Which lane a driver has to be on, and how far through its order it has got.

Invariants:
- A step is `done` only once the body was measured on that step's point, or beyond it on the lane.
- From then on the lane begins there, so the body never steers back into a cell that it has left.
- A body leaves a cell from its centre. One that has parked elsewhere first goes back there.
"""

from __future__ import annotations

import math
from collections import deque
from enum import Enum
from typing import NamedTuple

from tpswap_ros.motion.control.lane import Lane
from tpswap_ros.motion.control.orders import Order
from tpswap_ros.motion.pose import Metres, Pose
from tpswap_ros.motion.settings import DriverSettings
from tpswap_ros.world.spots import Spot


class Purpose(Enum):
    ORDER = "order"  # From cell to cell.
    UNPARK = "unpark"  # Back to its cell's centre.
    PARK = "park"
    TURN = "turn"  # On the spot, to the heading that it is to park with.


class Leg(NamedTuple):
    purpose: Purpose
    lane: Lane
    heading: float = 0.0


class Route:
    def __init__(self, settings: DriverSettings) -> None:
        self.order: Order | None = None
        self.done: tuple[int, int] | None = None
        self.parked: Spot | None = None
        self._settings = settings
        self._legs: deque[Leg] = deque()
        self._rest = _point((0.0, 0.0))  # Where it stands once it has no leg left.
        self._spot: Spot | None = None  # The one that the legs lead to.
        self._centre = self._rest.goal  # Of that spot's cell.
        self._aside: Metres | None = None  # Where it has parked, or has set off to, off the centre.

    @property
    def leg(self) -> Leg | None:
        return self._legs[0] if self._legs else None

    @property
    def lane(self) -> Lane:
        """Where it must be. While it stands, a point."""
        return self._legs[0].lane if self._legs else self._rest

    @property
    def arrived(self) -> bool:
        """Whether it was measured at the goal of its order."""
        return self.order is not None and all(
            leg.purpose is not Purpose.ORDER for leg in self._legs
        )

    def take(self, order: Order) -> None:
        before, self.order = self.order, order
        if before is None or order.task != before.task:
            self._plan(order, before)
        if order.spot is not None and order.spot != self._spot and not self._legs:
            self._plan_parking(order.goal, order.spot)

    def note(self, pose: Pose) -> None:
        """Count the steps that a body on its lane has passed."""
        order, leg = self.order, self.leg
        if order is None or leg is None or leg.purpose is not Purpose.ORDER:
            return
        to_go = math.dist(leg.lane.point(pose), order.goal) - self._settings.arrival_tolerance
        for step, point in self._ahead(order):
            if to_go <= math.dist(point, order.goal):
                self.done = step
                self._legs[0] = Leg(Purpose.ORDER, Lane(point, order.goal))

    def finish_leg(self) -> None:
        assert self.order is not None
        leg = self._legs.popleft()
        self._rest = _point(leg.lane.goal)
        if leg.purpose is Purpose.ORDER:
            self.done = self.order.sequence
        elif leg.purpose is Purpose.UNPARK:
            self._aside = None
        if not self._legs:
            self.parked = self._spot
            self.take(self.order)
        self._note_setting_off()

    def _plan(self, order: Order, before: Order | None) -> None:
        stays = before is not None and order.origin == order.goal == before.goal
        if stays and (self._spot or self._aside) and self.done is not None:
            self.done = order.sequence  # It may stay where it has parked, or is about to.
            return
        self._spot = self.parked = None
        passed = [point for step, point in _steps(order) if self.done and step <= self.done]
        lane = Lane(passed[-1] if passed else order.origin, order.goal)
        self._legs = deque([Leg(Purpose.ORDER, lane)])
        aside, on_that_cell = self._aside, lane.origin == self._centre
        if (
            aside
            and on_that_cell
            and math.dist(aside, lane.origin) > self._settings.start_tolerance
        ):
            self._legs.appendleft(Leg(Purpose.UNPARK, Lane(aside, lane.origin)))
        else:
            self._aside = None

    def _plan_parking(self, centre: Metres, spot: Spot) -> None:
        self._spot, self.parked, self._centre = spot, None, centre
        place = self._aside or centre
        if math.dist(place, spot.point) > self._settings.arrival_tolerance:
            if self._aside:
                self._legs.append(Leg(Purpose.UNPARK, Lane(self._aside, centre)))
            place = centre
            if math.dist(centre, spot.point) > self._settings.arrival_tolerance:
                self._legs.append(Leg(Purpose.PARK, Lane(centre, spot.point)))
                place = spot.point
        if spot.has_yaw:
            self._legs.append(Leg(Purpose.TURN, _point(place), spot.yaw))
        if not self._legs:
            self.parked = spot
        self._note_setting_off()

    def _note_setting_off(self) -> None:
        if self.leg and self.leg.purpose is Purpose.PARK:
            self._aside = self.leg.lane.goal

    def _ahead(self, order: Order) -> list[tuple[tuple[int, int], Metres]]:
        return [(step, point) for step, point in _steps(order) if not self.done or step > self.done]


def _steps(order: Order) -> list[tuple[tuple[int, int], Metres]]:
    """Those before the goal's, each with its point."""
    mission, last = order.sequence
    return [((mission, step), at) for step, at in enumerate(order.via, last - len(order.via))]


def _point(point: Metres) -> Lane:
    return Lane(point, point)
