"""Who is speaking, and who has fallen silent.

Each start of a node is an *incarnation*, numbered by the time of day. Only one of a node's is
listened to, so what it said before a restart cannot undo what it has been told since.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from enum import Enum

_REMEMBERED = 16  # Incarnations of one node.


class Voice(Enum):
    CURRENT = "current"
    LATE = "late"  # Of an incarnation that has been replaced.
    TWIN = "twin"  # Of one that has been replaced, and yet keeps talking.


@dataclass
class _Life:
    first: float
    last: float
    streak: float  # Since when it has been heard without a silence.


class Liveness:
    """`silence` is the seconds without a message after which a node counts as silent."""

    def __init__(self, silence: float) -> None:
        self.current: dict[int, int] = {}
        self.silence = silence
        self._lives: dict[int, dict[int, _Life]] = {}
        self._twin_heard_at = -math.inf

    def hear(self, who: int, incarnation: int, now: float) -> Voice:
        lives = self._lives.setdefault(who, {})
        life = lives.get(incarnation)
        if life is None:
            if len(lives) >= _REMEMBERED:
                del lives[min(lives.keys() - {self.current[who]}, key=lambda old: lives[old].last)]
            life = lives[incarnation] = _Life(now, now, now)
        if now - life.last > self.silence:
            life.streak = now
        life.last = now
        if incarnation >= self.current.get(who, incarnation):
            self.current[who] = incarnation
            return Voice.CURRENT

        # Late messages come in a burst. One that keeps talking is alive, and its clock is behind.
        current = lives[self.current[who]]
        if now - max(life.streak, current.first) > 2 * self.silence:
            if now - current.last > 2 * self.silence:
                self.current[who] = incarnation
                return Voice.CURRENT
            if now - current.last < self.silence:
                self._twin_heard_at = now
                return Voice.TWIN
        return Voice.LATE

    def twins(self, now: float) -> bool:
        """Whether two nodes share an identity. Nobody moves while they do."""
        return now - self._twin_heard_at < 2 * self.silence

    def restarted(self) -> tuple[int, ...]:
        """The nodes that have been heard in more than one incarnation."""
        return tuple(sorted(who for who, lives in self._lives.items() if len(lives) > 1))

    def quiet(self, who: int, now: float) -> float:
        """Seconds since `who` was last heard; infinite if never."""
        if who not in self.current:
            return math.inf
        return now - self._lives[who][self.current[who]].last

    def silent(self, who: int, now: float) -> bool:
        return self.quiet(who, now) > self.silence

    def fell_silent(self, who: int, now: float, seconds: float = 0.0) -> bool:
        """Whether `who` was heard once, and has been silent for at least `seconds` since."""
        return max(seconds, self.silence) < self.quiet(who, now) < math.inf
