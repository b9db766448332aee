"""The limit on steps a second."""

from __future__ import annotations

import math


class Pace:
    def __init__(self, rate: float) -> None:
        self._period = 1 / rate if rate else 0.0
        self._last = -math.inf

    def due(self, now: float) -> bool:
        return now - self._last >= self._period

    def take(self, now: float) -> None:
        # Keeping to the beat, and not to the last step, makes the mean rate the one asked for.
        self._last = max(self._last + self._period, now - self._period / 2)

    def restart(self, now: float) -> None:
        """After a step that was taken out of turn."""
        self._last = now
