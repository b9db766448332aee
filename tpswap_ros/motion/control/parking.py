"""The last stretch, from a target's centre to its stated pose, and the way back from there."""

from __future__ import annotations

import math

from tpswap_ros.motion.control.lane import Lane
from tpswap_ros.motion.control.orders import Leg, Purpose
from tpswap_ros.motion.pose import Metres
from tpswap_ros.motion.settings import DriverSettings
from tpswap_ros.world.spots import Spot


class Parking:
    """On one cell. It lasts until the body is back on the centre, and leaves."""

    def __init__(self, settings: DriverSettings, centre: Metres) -> None:
        self.centre = centre
        self.spot: Spot | None = None
        self.place = centre  # The furthest from the centre that the body may be.
        self.shortfall = ""  # Why it has stopped short of the spot.
        self._settings = settings

    def legs_to(self, spot: Spot) -> list[Leg]:
        self.spot, self.shortfall = spot, ""
        legs, end, tolerance = [], self.place, self._settings.arrival_tolerance
        if math.dist(end, spot.point) > tolerance:
            legs, end = self.legs_back(tolerance), self.centre
        if math.dist(end, spot.point) > tolerance:
            legs.append(Leg(Purpose.PARK, Lane(self.centre, spot.point)))
            end = spot.point
        if spot.has_yaw:
            legs.append(Leg(Purpose.TURN, Lane(end, end), spot.yaw))
        return legs

    def legs_back(self, tolerance: float) -> list[Leg]:
        aside = math.dist(self.place, self.centre) > tolerance
        return [Leg(Purpose.UNPARK, Lane(self.place, self.centre))] if aside else []
