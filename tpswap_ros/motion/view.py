"""What one scan shows of the floor: where something stands, and where surely nothing does."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tpswap_ros.motion.pose import Points, Pose, lengths
from tpswap_ros.motion.scan import Scan, Sweep

# Further away, a chair's leg fits between two beams of a common lidar.
SIGHT = 2.0  # Metres.


class View(NamedTuple):
    """`pose` is the robot's at the scan's last beam. Places are in the map frame."""

    pose: Pose
    scan: Scan
    sweep: Sweep

    def hits(self, places: Points, radius: float) -> NDArray[np.bool_]:
        """For each place, whether a beam has ended within `radius` of it."""
        ends = self.pose.transform(self.sweep.points())
        return np.asarray((lengths(places[:, None] - ends) < radius).any(axis=1))

    def shows_clear(self, places: Points, radius: float) -> bool:
        """Whether the lidar has all these discs in sight, and no beam ends in one or before it."""
        local, sweep = self.pose.inverse().transform(places), self.sweep
        if not self._faces(local, radius):
            return False
        offsets = local[:, None] - sweep.origins
        along = (offsets * sweep.directions).sum(axis=-1)
        half_chords = radius**2 - (lengths(offsets) ** 2 - along**2)
        far_sides = along + np.sqrt(half_chords.clip(0))
        return not ((half_chords > 0) & (sweep.ranges < far_sides)).any()

    def _faces(self, local: Points, radius: float) -> bool:
        """Nothing is known where there is no beam, or where most give 0 or NaN."""
        scan = self.scan
        x, y = scan.mount.pose.inverse().transform(local).T
        if np.hypot(x, y).max() > min(SIGHT, scan.range_max - radius):
            return False
        field = abs(scan.angle_increment) * (len(scan.ranges) + 1)
        bearings = np.arctan2(-y if scan.mount.upside_down else y, x)
        turned = (bearings - scan.angle_min) * math.copysign(1, scan.angle_increment) % math.tau
        if (turned > field).any():
            return False
        beams = (turned / abs(scan.angle_increment)).astype(int)[:, None] + np.arange(-3, 4)
        ranges = scan.ranges.take(beams, mode="wrap")
        return bool(((ranges > 0) & (ranges >= scan.range_min)).mean(axis=1).min() > 0.5)
