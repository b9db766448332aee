"""Whether a robot is measured to stand. Stricter than an arrival, as Nav2 may creep at 3 cm/s."""

from __future__ import annotations

from collections import deque
from enum import Enum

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
        self._seen: deque[Estimate] = deque()

    def note(self, sample: Estimate | None, source: str) -> None:
        """None for no recent pose. Poses of different sources are not compared."""
        seen = self._seen
        if sample is None or source != self._source or (seen and sample[1] < seen[-1][1]):
            seen.clear()
        self._source = source
        if sample is not None and (not seen or sample[1] > seen[-1][1]):
            seen.append(sample)
        while len(seen) > 1 and seen[1][1] <= seen[-1][1] - SPAN:
            seen.popleft()

    def motion(self, since: float) -> Motion:
        """Rest counts only if all of it was measured after `since`."""
        if not self._seen:
            return Motion.UNKNOWN
        began, (newest, stamp) = self._seen[0][1], self._seen[-1]
        for pose, _ in self._seen:
            if pose.distance(newest) > _METRES or pose.angle(newest) > _RADIANS:
                return Motion.MOVING
        return Motion.RESTING if began >= since and stamp - began >= SPAN else Motion.UNKNOWN
