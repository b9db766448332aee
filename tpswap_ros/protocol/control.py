"""Start, pause and emergency stop, as a value that any two nodes can merge in any order."""

from __future__ import annotations

from typing import Generic, NamedTuple, TypeVar

Node = TypeVar("Node")


class Control(NamedTuple):
    """The fields are explained in Control.msg. The default is a fleet that was never started."""

    stops: int = 0
    resets: int = 0
    after: int = 0
    serial: int = 0
    paused: bool = True
    halted: bool = True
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

    def why_still(self) -> str:
        """Why no base may move at all, or nothing."""
        if self.stopped:
            return "emergency stop"
        if self.halted:
            return "not started since the emergency stop" if self.stops else "not started yet"
        return ""

    def merge(self, other: Control) -> Control:
        if other == self:
            return self
        later = max(self, other, key=Control._precedence)
        stops, resets = max(self.stops, other.stops), max(self.resets, other.resets)
        merged = later._replace(stops=stops, resets=resets)
        # An order from before a stop is void, so that no news of a reset can start anything.
        return merged._replace(paused=True, halted=True, until=0) if later.after < stops else merged

    def _precedence(self) -> tuple[int, int, bool, bool, int, int]:
        """The later order holds. Of two from the same instant, the one that allows less does."""
        return self.after, self.serial, self.halted, self.paused, -self.mission, -self.until


class EmergencyStop(Generic[Node]):
    """One stop, from when it is asked for until the fleet is heard to have it.

    It needs no knowledge of the fleet. `stamp` is the time of day, which as a rule outranks every
    earlier reset. If a reset came from a clock that is ahead, the stop is raised above that.
    """

    def __init__(self, stamp: int) -> None:
        self.control = Control(stops=stamp)
        self.holders: set[Node] = set()  # The nodes that have been heard to have it.
        self._over = False

    def hear(self, who: Node, heard: Control) -> None:
        stamp = self.control.stops
        if heard.resets < stamp:
            if heard.stops >= stamp:
                self.holders.add(who)
        elif who in self.holders or (self.holders and heard.resets == stamp):
            self._over = True  # That reset is the answer to this stop.
        elif not self._over:
            self.control, self.holders = Control(stops=heard.resets + 1), set()
