"""Whether a robot is measured to stand. Stricter than an arrival, as Nav2 may creep at 3 cm/s."""

from __future__ import annotations

from enum import Enum

from tpswap_ros.motion.control.pose_window import PoseWindow
from tpswap_ros.motion.pose import Estimate

SPAN = 0.5  # Seconds.
_METRES, _RADIANS = 0.007, 0.035  # In that span. Motion capture's noise is less.


class Motion(Enum):
    UNKNOWN = "unknown"
    MOVING = "moving"
    RESTING = "resting"


class RestWatch:
    def __init__(self) -> None:
        self._source = ""
        self._seen = PoseWindow(SPAN)

    def note(self, sample: Estimate | None, source: str) -> None:
        """None for no recent pose. Poses of different sources are not compared."""
        if sample is None or source != self._source:
            self._seen.clear()
        self._source = source
        if sample is not None:
            self._seen.add(sample)

    def motion(self, since: float) -> Motion:
        """Rest counts only if all of it was measured after `since`."""
        if not self._seen:
            return Motion.UNKNOWN
        began, (newest, stamp) = self._seen[0].stamp, self._seen[-1]
        for pose, _ in self._seen:
            if pose.distance(newest) > _METRES or pose.angle(newest) > _RADIANS:
                return Motion.MOVING
        return Motion.RESTING if began >= since and stamp - began >= SPAN else Motion.UNKNOWN
