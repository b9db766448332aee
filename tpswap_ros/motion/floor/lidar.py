"""A simulated lidar. It sees the walls, the other robots and the obstacles."""

from __future__ import annotations

import math
import random
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tpswap_ros.motion.floor.obstacles import Disc
from tpswap_ros.motion.pose import Floats, Points, Pose, directions, wrap
from tpswap_ros.motion.raster import Raster
from tpswap_ros.motion.scan import Mount, Scan


@dataclass(frozen=True)
class LidarModel:
    """The defaults are of the kind that a TurtleBot3 Burger carries."""

    beams: int = 360
    period: float = 0.2  # s for a turn
    range_min: float = 0.12
    range_max: float = 8.0
    noise: float = 0.01  # m
    dropouts: float = 0.02  # the share of beams that do not return
    mount: Mount = Mount(Pose(-0.032))  # noqa: RUF009


class SimulatedLidar:
    """The robot moves while the beam goes round, and that skews the scan."""

    def __init__(self, walls: Raster, seed: int | str, model: LidarModel | None = None) -> None:
        self.model = model or LidarModel()
        self._walls = walls
        self._random = np.random.default_rng(random.Random(seed).getrandbits(64))
        self._began: tuple[Pose, float] | None = None
        self._cast: tuple[tuple[Pose, Pose], Floats] | None = None  # Kept while the robot stands.

    def due(self, now: float) -> bool:
        return self._began is None or now - self._began[1] > self.model.period - 1e-6

    def scan(self, pose: Pose, discs: Sequence[Disc], now: float) -> Scan:
        """The turn that ends now, with the robot at `pose`."""
        model, (before, began) = self.model, self._began or (pose, now)
        self._began = pose, now
        first, last = before.compose(model.mount.pose), pose.compose(model.mount.pose)
        share = np.linspace(0, 1, model.beams)
        origins = first.point + np.outer(share, np.subtract(last.point, first.point))
        increment = math.tau / model.beams
        angles = np.arange(model.beams) * (-increment if model.mount.upside_down else increment)
        beams = directions(first.yaw + share * wrap(last.yaw - first.yaw) + angles)

        if self._cast is None or self._cast[0] != (first, last):
            self._cast = (first, last), self._walls.cast(origins, beams, model.range_max)
        ranges = np.minimum(self._cast[1], _to_discs(origins, beams, discs))
        ranges += self._random.normal(0, model.noise, model.beams)
        lost = self._random.random(model.beams) < model.dropouts
        ranges[lost | (ranges < model.range_min)] = 0.0
        ranges[ranges > model.range_max] = np.inf
        limits = model.range_min, model.range_max
        interval = (now - began) / (model.beams - 1)
        return Scan(began, ranges, 0.0, increment, *limits, interval, model.mount)


def _to_discs(origins: Points, beams: Points, discs: Sequence[Disc]) -> Floats:
    x, y, radius, _ = np.array(discs, dtype=float).reshape(-1, 4).T[:, :, None]
    dx, dy = x - origins[:, 0], y - origins[:, 1]
    along = dx * beams[:, 0] + dy * beams[:, 1]
    chord = radius**2 - (dx * beams[:, 1] - dy * beams[:, 0]) ** 2  # Half of it, squared.
    ranges = np.where((chord > 0) & (along > 0), along - np.sqrt(np.abs(chord)), np.inf)
    nearest: Floats = ranges.min(axis=0, initial=np.inf)
    return nearest
