"""A lidar's scan, and the points that it shows."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tpswap_ros.motion.pose import Floats, Points, Pose, directions, wrap

_LONGEST_SWEEP = 0.5  # Seconds. A longer one is a driver's slip, and counts as instant.
_CLOCK_SLACK = 0.02  # Seconds.
_SAME_SURFACE = 0.04  # Metres between the ranges of neighbouring beams.
_EVEN_WITHIN = 2.0  # Metres. Further beams are all alike to `thinned`.
_NEIGHBOURS = 2  # On each side of a beam.


class Mount(NamedTuple):
    """Where a lidar sits on its robot."""

    pose: Pose = Pose()
    upside_down: bool = False


@dataclass(frozen=True, eq=False)
class Scan:
    """As sensor_msgs/LaserScan. `stamp` is the time of the first beam."""

    stamp: float
    ranges: Floats
    angle_min: float
    angle_increment: float
    range_min: float
    range_max: float
    time_increment: float = 0.0
    mount: Mount = Mount()  # noqa: RUF009

    @property
    def valid(self) -> bool:
        numbers = self.stamp + self.angle_min + self.angle_increment + self.range_min
        return len(self.ranges) > 0 and math.isfinite(numbers) and self.range_max > self.range_min

    @property
    def end(self) -> float:
        """The time of the last beam."""
        duration = self.time_increment * (len(self.ranges) - 1)
        return self.stamp + (duration if 0 < duration < _LONGEST_SWEEP else 0.0)

    def as_received(self, now: float) -> Scan:
        """Some lidars stamp the last beam, so that their scan seems to end after it has come.

        Their beams may be in either order, so all are taken to be from the middle of the sweep.
        """
        if self.end <= now + _CLOCK_SLACK or self.end == self.stamp:
            return self
        return replace(self, stamp=self.stamp - (self.end - self.stamp) / 2, time_increment=0.0)


class Sweep(NamedTuple):
    """The returns of a scan, in the robot's frame as it stood at the scan's last beam."""

    origins: Points
    directions: Points
    ranges: Floats

    @classmethod
    def of(cls, scan: Scan, first: Pose, last: Pose) -> Sweep:
        """`first` and `last` are the robot's poses at the scan's first and last beam."""
        # Minus infinity is "too near to measure". Zero, infinity and NaN are "no return".
        ranges = np.where(np.isneginf(scan.ranges), scan.range_min, scan.ranges)
        beams = np.flatnonzero(
            (ranges > 0) & (ranges >= scan.range_min) & (ranges < scan.range_max)
        )
        angles = scan.angle_min + beams * scan.angle_increment
        if scan.mount.upside_down:
            angles = -angles

        lidar = scan.mount.pose
        earlier = last.inverse().compose(first).compose(lidar)
        share = 1 - beams / max(len(ranges) - 1, 1)
        origins = lidar.point + np.outer(share, np.subtract(earlier.point, lidar.point))
        headings = lidar.yaw + share * wrap(earlier.yaw - lidar.yaw) + angles
        return cls(origins, directions(headings), ranges[beams])

    def points(self) -> Points:
        return self.origins + self.directions * self.ranges[:, None]

    def where(self, chosen: NDArray[np.bool_] | NDArray[np.intp]) -> Sweep:
        return Sweep(self.origins[chosen], self.directions[chosen], self.ranges[chosen])

    def thinned(self, most: int) -> Sweep:
        """Spread evenly over the surfaces, so that a robot close by does not outvote the walls."""
        if len(self.ranges) == 0:
            return self
        extent = np.minimum(self.ranges, _EVEN_WITHIN).cumsum()
        return self.where(np.unique(extent.searchsorted(np.linspace(0, extent[-1], most))))

    def smoothed(self) -> Sweep:
        """With less noise on surfaces. A thin leg, which only one beam hits, stays as it is."""
        total, count = self.ranges.copy(), np.ones(len(self.ranges))
        for gap in range(1, _NEIGHBOURS + 1):
            left, right = self.ranges[:-gap], self.ranges[gap:]
            alike = np.abs(left - right) < _SAME_SURFACE
            total[:-gap] += alike * right
            total[gap:] += alike * left
            count[:-gap] += alike
            count[gap:] += alike
        return self._replace(ranges=total / count)
