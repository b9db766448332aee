"""Who is speaking: keeps out strangers, misconfigured nodes and dead nodes' late messages."""

from __future__ import annotations

import math
from dataclasses import dataclass

from tpswap_ros.protocol.machine import Machine
from tpswap_ros.protocol.messages import SYNCHRONIZER, Peer, Release, Report, Setup

_REMEMBERED = 16


@dataclass
class _Life:
    first: float
    last: float
    streak: float  # Since when it has been heard without a silence.


class Roll:
    """Each start of a node is an incarnation, and only the one heard of last is listened to.

    A promise made to a restarted node can therefore not be undone by what it said before.
    """

    def __init__(self, owner: Machine) -> None:
        self._owner = owner
        self._rules = owner.rules
        self._lives: dict[int, dict[int, _Life]] = {}
        self._doubled_at = -math.inf
        self.current: dict[int, int] = {}
        self.refused: dict[str, str] = {}

    def admit(self, message: Report | Peer | Release, now: float) -> bool:
        owner = self._owner
        if isinstance(message, Release):
            who, name = SYNCHRONIZER, "the synchronizer"
        else:
            who, name = message.robot, message.name
            if name not in owner.names[who : who + 1] and name not in owner.names:
                owner.drop("unknown robot", now, f"dropped a message of unknown robot {name!r}")
                return False
        if message.setup != self._rules.setup:
            self.refused[name] = f"refused: {_differences(message.setup, self._rules.setup)}"
            owner.drop("other setup", now, f"{name} is {self.refused[name]}")
            return False
        if not self._rules.change_fits(message.change) or (
            not isinstance(message, Release) and (who < 0 or name not in owner.names[who : who + 1])
        ):
            owner.drop("malformed", now, f"dropped a malformed message of {name}")
            return False
        self.refused.pop(name, None)
        return self.hear(who, name, message.incarnation, now)

    def hear(self, who: int, name: str, incarnation: int, now: float) -> bool:
        lives = self._lives.setdefault(who, {})
        life = lives.get(incarnation)
        if life is None:
            if len(lives) >= _REMEMBERED:
                del lives[min(lives, key=lambda old: lives[old].last)]
            lives[incarnation] = _Life(now, now, now)
            self.current[who] = incarnation
            return True
        patience = self._rules.silence
        if now - life.last > patience:
            life.streak = now
        life.last = now
        if incarnation == self.current[who]:
            return True
        # Late messages come in a burst. One that keeps talking is alive.
        current = lives[self.current[who]]
        if now - max(life.streak, current.first) > 2 * patience:
            if now - current.last > 2 * patience:
                self.current[who] = incarnation
                return True
            if now - current.last < patience:
                self._doubled_at = now
                self._owner.complain(f"two nodes claim to be {name}: stop one of them", now)
        self._owner.drop("old node", now)
        return False

    def doubled(self, now: float) -> bool:
        """Whether two nodes share an identity. Nobody moves while they do."""
        return now - self._doubled_at < 2 * self._rules.silence

    def quiet(self, who: int, now: float) -> float:
        """Seconds since `who` was last heard; infinite if never."""
        if who not in self.current:
            return math.inf
        return now - self._lives[who][self.current[who]].last

    def silent(self, who: int, now: float) -> bool:
        return self.quiet(who, now) > self._rules.silence

    def overdue(self, robots: list[int], now: float) -> list[int]:
        """Those of `robots` that were heard once, and not for `retire_after` since."""
        limit = max(self._rules.retire_after, self._rules.silence)
        return [robot for robot in robots if limit < self.quiet(robot, now) < math.inf]

    def why_silent(self, robot: int, now: float) -> str:
        quiet = self.quiet(robot, now)
        reason = "not heard yet" if quiet == math.inf else f"silent for {quiet:.0f} s"
        return self.refused.get(self._owner.names[robot], reason)


def _differences(theirs: Setup, ours: Setup) -> str:
    pairs = zip(Setup._fields, theirs, ours)
    return "; ".join(f"its {key} is {a}, and {b} here" for key, a, b in pairs if a != b)
