"""What a planning grid is laid over: the walls, the keepout zones, and the robot's size."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from tpswap_ros.world.frame import Point, Points
from tpswap_ros.world.obstacles import TOUCH, Obstacles

if TYPE_CHECKING:
    from tpswap_ros.world.floor import Floor

_REACH = 0.6
_LINE_SAMPLES = 64


@dataclass(frozen=True, eq=False)
class Site:
    walls: Obstacles
    keepout: Obstacles | None
    robot_radius: float
    margin: float

    @property
    def obstacles(self) -> list[Obstacles]:
        return [self.walls, self.keepout] if self.keepout else [self.walls]

    @property
    def radius(self) -> float:
        """Of the disc that must stay clear."""
        return self.robot_radius + self.margin

    @property
    def reach(self) -> float:
        """A cell serves the floor within this many metres of its centre.

        For a large robot it grows, so that even its smallest cell serves its own corners.
        """
        return max(_REACH, 1.6 * self.radius)

    @cached_property
    def floor(self) -> Floor:
        # Imported and worked out late: a run that has nothing to explain never needs it.
        from tpswap_ros.world.floor import Floor

        return Floor(self.walls, self.keepout, self.radius)

    def in_wall(self, point: Point) -> bool:
        return bool(self.walls.covers(np.array([point]))[0])

    def in_keepout(self, point: Point) -> bool:
        return self.keepout is not None and bool(self.keepout.covers(np.array([point]))[0])

    def fits_at(self, point: Point) -> bool:
        """Whether the disc is clear there."""
        gaps = (each.clearance(np.array([point]), self.radius)[0] for each in self.obstacles)
        return bool(min(gaps) >= self.radius - TOUCH)

    def in_sight(self, here: Point, there: Point) -> bool:
        """Whether no obstacle lies between two points. One that `here` is in does not count."""
        for obstacles in self.obstacles:
            samples = 2 + math.ceil(4 * math.dist(here, there) / obstacles.frame.cell_size)
            covered = obstacles.covers(_line(here, there, samples))
            if covered.any() and not covered[0]:
                return False
        return True

    def can_drive(self, here: Point, there: Point) -> bool:
        """Whether the body, without its margin, can go in a straight line.

        A point that is read off a map may lie nearer to a wall than the body could. The line may
        begin there if it leads away from the wall.
        """
        line = _line(here, there, _LINE_SAMPLES)
        gaps = np.min([each.clearance(line, self.robot_radius) for each in self.obstacles], axis=0)
        return bool(gaps[0] > 0 and (gaps >= np.maximum.accumulate(gaps) - TOUCH).all())


def _line(here: Point, there: Point, samples: int) -> Points:
    return np.linspace(np.array(here, dtype=float), np.array(there, dtype=float), samples)
