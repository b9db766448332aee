"""Keeps a round body off what its lidar sees. Points and poses are in the map frame."""

from __future__ import annotations

import math

import numpy as np

from tpswap_ros.motion.control.lane import Lane
from tpswap_ros.motion.pose import NO_POINTS, Metres, Points, Pose, lengths
from tpswap_ros.motion.settings import DriverSettings
from tpswap_ros.world.occupancy import Geometry

NO_SHIFT: Metres = (0.0, 0.0)

_LEAST_GAP = 0.01  # Metres to the side. The walls beside a lane may leave little more.
_WANTED_GAP = 0.035
_GAP_AHEAD = 0.08  # Metres that are left when it has stopped.
_SCAN_AGE = 0.3  # Seconds until a slow lidar shows what has just come.
_CLEAR_FOR = 0.6  # Seconds. A dark or thin thing is missing from some scans.
_WIDEST_SIDESTEP = 0.05
_WORTH_A_SIDESTEP = 0.004  # Metres gained. Less is noise, and would keep the goal on the move.


class Guard:
    def __init__(self, settings: DriverSettings, geometry: Geometry) -> None:
        self._radius = geometry.robot_radius
        speed, delay = settings.max_speed, settings.reaction_time + 1 / settings.control_rate
        braking = speed**2 / (2 * settings.max_acceleration)
        self._lookahead = speed * (_SCAN_AGE + delay) + braking + _GAP_AHEAD
        room = geometry.margin - settings.position_error - settings.arrival_tolerance
        widest = min(room, _WIDEST_SIDESTEP)
        self._shifts = [
            (share * widest * math.cos(angle), share * widest * math.sin(angle))
            for share in (0.5, 1.0)
            for angle in np.arange(12) * math.tau / 12
        ]
        self._obstacle, self._seen_at = NO_POINTS, -math.inf

    def sidestep(self, lane: Lane, shift: Metres, pose: Pose, points: Points) -> Metres:
        """By how much to shift the lane, inside the margin, to pass a wall that is too near.

        Walls stand a few centimetres from where the map has them. `shift` is the one so far.
        """
        wanted = self._radius + _WANTED_GAP
        reach = self._lookahead + wanted + 3 * _WIDEST_SIDESTEP
        passed = self._ahead(lane, pose).along(points) < -self._radius / 2
        points = points[(lengths(points - pose.point) < reach) & ~passed]

        def room(candidate: Metres) -> float:
            ahead = self._ahead(lane.shifted(candidate), pose)
            return float(ahead.distances(points).min(initial=wanted))

        # Near the goal there is no room to steer back, so a shift is kept.
        if pose.distance(lane.goal) > self._radius and room(NO_SHIFT) >= wanted:
            return NO_SHIFT
        present = room(shift)
        if present > wanted - _WORTH_A_SIDESTEP:
            return shift
        best = max([NO_SHIFT, *self._shifts], key=room)
        passable = room(best) > self._radius + _LEAST_GAP
        return best if passable and room(best) > present + _WORTH_A_SIDESTEP else shift

    def in_lane(self, lane: Lane, pose: Pose, points: Points, now: float) -> Points:
        """What the body would touch on the next stretch of the lane, or did a moment ago."""
        if len(found := self.in_the_way(self._ahead(lane, pose), points)):
            self._obstacle, self._seen_at = found, now
        return self._obstacle if 0 <= now - self._seen_at < _CLEAR_FOR else NO_POINTS

    def in_the_way(self, way: Lane, points: Points) -> Points:
        return points[way.approaches(points) < self._radius + _LEAST_GAP]

    def _ahead(self, lane: Lane, pose: Pose) -> Lane:
        return Lane(lane.point(pose), lane.point(pose, self._lookahead))
