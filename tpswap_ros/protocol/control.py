"""Emergency stop and pause, as a value that any two nodes can merge in any order."""

from __future__ import annotations

from typing import NamedTuple


class Control(NamedTuple):
    """The default is a fleet that has not been started."""

    stops: int = 0
    resets: int = 0
    serial: int = 0
    paused: bool = True
    halted: bool = False
    mission: int = 0
    until: int = 0

    @property
    def stopped(self) -> bool:
        return self.stops > self.resets

    def allows(self, mission: int, step: int) -> bool:
        """Whether robots may go on from `step`."""
        if self.stopped:
            return False
        return not self.paused or (mission == self.mission and step < self.until)

    def merge(self, other: Control) -> Control:
        if other == self:
            return self
        stops, resets = max(self.stops, other.stops), max(self.resets, other.resets)
        return Control(stops, resets, *max(self[2:], other[2:]))
