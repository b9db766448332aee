"""Decides whether a robot that is off its lane may steer back, and watches it do so.

The way back is straight, to the lane's nearest point. It is safe if the robot is still on its own
cells, which no other robot enters, and if the map has no wall in the way. At the start the others
may stand anywhere on their cells too, so there it must also keep clear of their ways.
"""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from tpswap_ros.motion.control.lane import Lane
from tpswap_ros.motion.pose import Pose, lengths
from tpswap_ros.motion.raster import Raster
from tpswap_ros.motion.settings import DriverSettings
from tpswap_ros.world.occupancy import Geometry

_MOST_FAILURES = 3


class Recovery:
    """`stated_offset` is how far from its cell's centre the fleet file puts the robot."""

    def __init__(
        self,
        settings: DriverSettings,
        geometry: Geometry,
        walls: Raster | None = None,
        stated_offset: float = 0.0,
    ) -> None:
        self.way: Lane | None = None  # While it steers back.
        # By name, the way of each robot that starts nearby to its own centre. None if unknown.
        self.neighbours: Mapping[str, Lane | None] = {}
        corner = geometry.cell_size / math.sqrt(2)
        self.start_reach = max(corner, stated_offset + geometry.margin) + settings.position_error
        self._geometry, self._walls = geometry, walls
        self._apart = 2 * geometry.robot_radius + settings.position_error
        self._failures = 0

    def refusal(self, way: Lane, starting: bool, sighted: bool) -> str:
        """Why it must not drive this way, and what to do about it. Or nothing."""
        if way.length > (self.start_reach if starting else self._geometry.cell_size / 2):
            return "that is too far to steer back: put it there, or correct its localizer's pose"
        if self._failures >= _MOST_FAILURES:
            return "it does not go where it steers: check the heading of its pose, and put it back"
        if self._meets_a_wall(way):
            return "the map has a wall in the way: put it there, or correct its localizer's pose"
        for name, theirs in self.neighbours.items() if starting else ():
            if theirs is None and not sighted:
                return f"it waits to hear where {name} stands: or put it there"
            if theirs is not None and self._crosses(way, theirs):
                return f"{name} is in the way: put one of them on its cell's centre"
        return ""

    def watch(self, pose: Pose, driving: bool) -> None:
        """Drop a way that the robot is no longer on. While it turns, only its pose has jumped."""
        if self.way is not None and self.way.offset(pose) > self._geometry.margin:
            self.way = None
            if driving:
                self._failures += 1

    def give_up(self) -> None:
        self.way, self._failures = None, _MOST_FAILURES

    def on_lane(self) -> None:
        self.way, self._failures = None, 0

    def _meets_a_wall(self, way: Lane) -> bool:
        radius = self._geometry.robot_radius
        if self._walls is None:
            return False
        points = self._walls.near(way.origin, way.length + radius)
        # It may already be nearer than its radius by the map, which is never exact.
        least = lengths(points - way.origin).min(initial=radius)
        return bool((way.approaches(points) < least - 0.005).any() or least < radius / 2)

    def _crosses(self, way: Lane, theirs: Lane) -> bool:
        points = np.linspace(theirs.origin, theirs.goal, 9)
        return bool((way.approaches(points) < self._apart).any())
