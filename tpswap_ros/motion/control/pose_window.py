"""The last moments' poses, from which a base's motion is judged."""

from __future__ import annotations

from collections import deque

from tpswap_ros.motion.pose import Estimate


class PoseWindow(deque[Estimate]):
    """The oldest pose is the last that is at least `span` seconds older than the newest."""

    def __init__(self, span: float) -> None:
        super().__init__()
        self._span = span

    def add(self, sample: Estimate) -> None:
        """A stamp that goes back is of a restarted clock, and ends all that came before."""
        if self and sample.stamp < self[-1].stamp:
            self.clear()
        if not self or sample.stamp > self[-1].stamp:
            self.append(sample)
        while len(self) > 1 and self[1].stamp <= sample.stamp - self._span:
            self.popleft()
