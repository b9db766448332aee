"""Learns the slowest command that a base obeys. Friction or firmware swallows slower ones."""

from __future__ import annotations

_RAISE, _RELAX = 1.3, 0.9


class Deadband:
    """For driving or for turning, in metres or radians.

    `slowest` stays from `least` to `most`. Motion of less than `noise` is none, and a command may
    take `lag` seconds to show.
    """

    def __init__(self, least: float, most: float, noise: float, lag: float) -> None:
        self.slowest = least
        self._least, self._most, self._noise, self._lag = least, max(least, most), noise, lag
        self._asked = self._fastest = self._moved = 0.0

    def observe(self, speed: float, seconds: float, moved: float) -> None:
        """It was told `speed` for `seconds`, and has `moved` so far since the last call."""
        self._moved += moved
        self._asked += abs(speed) * seconds
        self._fastest = max(self._fastest, abs(speed))
        ignored = self._asked > self._fastest * self._lag + 2 * self._noise
        obeyed = abs(self._moved) > self._noise
        # A base that ignores a fast command too is stalled, which is another matter.
        if ignored and not obeyed and self._fastest <= self._most:
            self.slowest = min(_RAISE * max(self._fastest, self.slowest), self._most)
        if ignored or obeyed:
            self._asked = self._fastest = self._moved = 0.0

    def relax(self) -> None:
        """After a missed goal, which too fast a last stretch may be to blame for."""
        self.slowest = max(_RELAX * self.slowest, self._least)
