"""Which lane a driver has to be on, and how far through its order it has got.

Invariants:
- A step is `done` only once the body has been measured on that step's point, or beyond it on the
  lane. Others may then enter the cell behind, so a pose that leaps ahead is not believed.
- From then on the lane begins there, so the body never steers back into a cell that it has left.
- A body leaves a cell from its centre. One that has parked elsewhere first goes back there.
"""

from __future__ import annotations

import math
from collections import deque

from tpswap_ros.motion.control.lane import Lane
from tpswap_ros.motion.control.orders import Leg, Order, Purpose
from tpswap_ros.motion.control.parking import Parking
from tpswap_ros.motion.pose import Metres, Pose
from tpswap_ros.motion.settings import DriverSettings
from tpswap_ros.world.spots import Spot

_FASTEST = 1.5  # Times `max_speed`. Quicker progress is a jump of the pose.

Step = tuple[int, int]  # With its mission.


class Route:
    def __init__(self, settings: DriverSettings) -> None:
        self.order: Order | None = None
        self.done: Step | None = None
        self._settings = settings
        self._legs: deque[Leg] = deque()
        self._rest = Lane((0.0, 0.0), (0.0, 0.0))  # Where it stands once it has no leg left.
        self._believed = self._rest.goal  # The point of the lane that it has surely reached.
        self._parking: Parking | None = None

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
        purposes = [leg.purpose for leg in self._legs]
        return self.order is not None and Purpose.ORDER not in purposes

    @property
    def parked(self) -> Spot | None:
        """The spot that it has come as near to as it can."""
        return self._parking.spot if self._parking and not self._legs else None

    @property
    def warning(self) -> str:
        return self._parking.shortfall if self._parking and not self._legs else ""

    def take(self, order: Order) -> None:
        before, self.order = self.order, order
        if before is not None and order.sequence[0] != before.sequence[0]:
            self._renumber(order)
        if before is None or order.task != before.task:
            self._plan(order)
        self._park_if_free()

    def note(self, pose: Pose) -> None:
        """Count the steps that a body on its lane has passed. Call it once a control period."""
        order, leg, settings = self.order, self.leg, self._settings
        if order is None or leg is None or leg.purpose is not Purpose.ORDER:
            return
        stride = _FASTEST * settings.max_speed / settings.control_rate
        candidates = leg.lane.point(pose), leg.lane.point(Pose(*self._believed), stride)
        self._believed = max(candidates, key=lambda point: math.dist(point, order.goal))
        to_go = math.dist(self._believed, order.goal) - settings.arrival_tolerance
        for step, point in _steps(order):
            if not self._has_done(step) and to_go <= math.dist(point, order.goal):
                self.done = step
                self._legs[0] = Leg(Purpose.ORDER, Lane(point, order.goal))

    def finish_leg(self) -> None:
        assert self.order is not None
        leg = self._legs.popleft()
        self._rest = Lane(leg.lane.goal, leg.lane.goal)
        if leg.purpose is Purpose.ORDER:
            self.done, self._parking = self.order.sequence, None
        elif leg.purpose is Purpose.UNPARK and self._parking:
            self._parking.place = self._parking.centre
        self._park_if_free()

    def stop_short(self, pose: Pose, reason: str) -> None:
        """End a leg of parking where the body is."""
        assert self._parking is not None
        place = self._legs.popleft().lane.point(pose)
        self._rest = Lane(place, place)
        self._legs = deque(turn._replace(lane=self._rest) for turn in self._legs)
        self._parking.place, self._parking.shortfall = place, reason

    def _renumber(self, order: Order) -> None:
        """A new mission takes over a lane with steps of its own. What was passed stays passed."""
        passed = self.lane.origin
        if Lane(passed, order.goal).continues(self.lane):
            self.done = max((s for s, point in _steps(order) if point == passed), default=self.done)

    def _plan(self, order: Order) -> None:
        passed = [point for step, point in _steps(order) if self._has_done(step)]
        lane = Lane(passed[-1] if passed else order.origin, order.goal)
        if self._parking and self._parking.centre != lane.origin:
            self._parking = None
        if self._parking and self.arrived and not lane.length:
            self.done = order.sequence  # It was measured on this centre before it parked.
            return
        if not lane.continues(self.lane):
            self._believed = lane.origin
        back = self._parking.legs_back(self._settings.start_tolerance) if self._parking else []
        self._legs = deque([*back, Leg(Purpose.ORDER, lane)])
        if not back:
            self._parking = None

    def _park_if_free(self) -> None:
        order = self.order
        if order and order.spot and not self._legs:
            self._parking = self._parking or Parking(self._settings, order.goal)
            if order.spot != self._parking.spot:
                self._legs.extend(self._parking.legs_to(order.spot))
        if self._parking and self.leg and self.leg.purpose is Purpose.PARK:
            self._parking.place = self.lane.goal

    def _has_done(self, step: Step) -> bool:
        return self.done is not None and step <= self.done


def _steps(order: Order) -> list[tuple[Step, Metres]]:
    """Those before the goal's, each with its point."""
    mission, last = order.sequence
    return [((mission, step), at) for step, at in enumerate(order.via, last - len(order.via))]
