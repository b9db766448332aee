"""What all state machines of the protocol have in common."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections import Counter
from typing import Any

from tpswap_ros.protocol.messages import Notice
from tpswap_ros.protocol.rules import Rules
from tpswap_ros.world.mission import Mission

_PROBLEM_LIFETIME = 5.0
_MOST_PROBLEMS = 64


class Machine(ABC):
    """Give it messages with `receive`, then call `poll`; also call `poll` every `rules.resend`.

    `now` is in seconds on any steady clock. Time decides when to repeat, to stand still and to
    name a robot, and never where a robot goes.
    """

    def __init__(self, rules: Rules) -> None:
        self.rules = rules
        self.names = rules.scenario.names
        self.mission = rules.first_mission
        self.dropped: Counter[str] = Counter()
        self._problems: dict[str, float] = {}
        self._outbox: list[Any] = []
        self._last: dict[object, float] = {}

    def receive(self, message: Any, now: float) -> None:
        if message.run != self.rules.run:
            self.drop("another run", now, f"dropped a message of another run, {message.run!r}")
        elif not isinstance(message, Notice):
            self._receive(message, now)
        elif message.mission.id > self.mission.id and self._trusts(message.sender):
            if self.rules.mission_fits(message.mission):
                self._begin(message.mission, now)
            else:
                self.drop("malformed", now, "dropped a mission that does not fit this scenario")

    def poll(self, now: float) -> list[Any]:
        """Act on what has been received, and return the messages to send."""
        self._poll(now)
        messages, self._outbox = self._outbox, []
        return messages

    def drop(self, kind: str, now: float, problem: str = "") -> None:
        """Count a dropped message. Repeats and late copies are normal, and are no `problem`."""
        self.dropped[kind] += 1
        if problem:
            self.complain(problem, now)

    def complain(self, problem: str, now: float) -> None:
        if problem in self._problems or len(self.problems(now)) < _MOST_PROBLEMS:
            self._problems[problem] = now

    def problems(self, now: float) -> list[str]:
        lifetime = max(_PROBLEM_LIFETIME, self.rules.silence)
        self._problems = {text: at for text, at in self._problems.items() if now - at < lifetime}
        return list(self._problems)

    def _due(self, what: object, now: float, news: bool = False, within: float = math.inf) -> bool:
        """Whether to send `what` now: it is news, or has not been repeated for a while."""
        if news or now - self._last.get(what, -math.inf) >= min(self.rules.resend, within):
            self._last[what] = now
            return True
        return False

    def _send_mission(self, sender: int, now: float, news: bool = False) -> None:
        if self._due(Notice, now, news):
            self._outbox.append(Notice(self.rules.run, sender, self.mission))

    def _trusts(self, sender: int) -> bool:
        return True

    def _begin(self, mission: Mission, now: float) -> None:
        self.mission = mission

    @abstractmethod
    def _receive(self, message: Any, now: float) -> None: ...

    @abstractmethod
    def _poll(self, now: float) -> None: ...
