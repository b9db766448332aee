"""How far and for how long a base has been driven."""

from __future__ import annotations

from tpswap_ros.motion.pose import Pose

_STRIDE = 0.1  # Metres. Over shorter ones the noise of the pose would count as distance.


class Odometer:
    """`seconds` run from when the base was first let go until its last motion.

    All robots of a fleet are let go at once, so these can be compared whatever their clocks say.
    """

    def __init__(self) -> None:
        self.metres = self.seconds = 0.0
        self._began: float | None = None
        self._counted: Pose | None = None  # Where `metres` end, while it is under way.
        self._last: Pose | None = None

    def note(self, pose: Pose | None, moving: bool, let_go: bool, now: float) -> None:
        if self._began is None and let_go:
            self._began = now
        if moving and self._began is not None:
            self.seconds = max(self.seconds, now - self._began)
        self._last = pose or self._last
        if self._counted is None:
            self._counted = pose if moving else None
        elif self._last is not None:
            stride = self._counted.distance(self._last)
            if stride >= _STRIDE or not moving:
                self.metres += stride
                self._counted = self._last if moving else None
