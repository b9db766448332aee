"""The simulated floor: what is truly where, and what touches what."""

from __future__ import annotations

import math
from collections.abc import Sequence

from tpswap_ros.motion.floor.base import SimulatedBase
from tpswap_ros.motion.floor.clearance import Clearance
from tpswap_ros.motion.floor.obstacles import Disc
from tpswap_ros.motion.raster import Raster
from tpswap_ros.world.occupancy import Occupancy


class Floor:
    """Bodies pass through all things. A contact shows as a negative `clearance`."""

    def __init__(
        self,
        pixels: Occupancy,
        radius: float,
        bases: Sequence[SimulatedBase],
        obstacles: Sequence[Disc] = (),
    ) -> None:
        self.bases, self.obstacles = bases, list(obstacles)
        self.walls = Raster.walls(pixels)
        self.clearance = Clearance(radius, pixels)
        self.first_motion, self.last_motion = math.inf, -math.inf
        self._radius = radius
        self._measure()

    @property
    def changing(self) -> bool:
        """Whether an obstacle is on its way out."""
        return any(self.first_motion + disc.seconds < math.inf for disc in self.obstacles)

    def advance(self, now: float) -> None:
        before = [base.pose for base in self.bases]
        if any(base.commanded for base in self.bases):
            self.first_motion, self.last_motion = min(self.first_motion, now), now
        for base in self.bases:
            base.advance(now)
        self.obstacles = [d for d in self.obstacles if now - self.first_motion < d.seconds]
        if before != [base.pose for base in self.bases]:
            self._measure()

    def seen_by(self, viewer: SimulatedBase) -> list[Disc]:
        """All but the walls and itself."""
        others = [Disc(*base.pose.point, self._radius) for base in self.bases if base is not viewer]
        return [*others, *self.obstacles]

    def _measure(self) -> None:
        self.clearance.update([base.pose for base in self.bases], self.obstacles)
