"""What all state machines of the protocol have in common: the mission, and whom they listen to."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections import Counter

from tpswap_ros.protocol import messages
from tpswap_ros.protocol.config import FleetConfig, differences
from tpswap_ros.protocol.messages import (
    Application,
    Incoming,
    Notice,
    Outgoing,
    Peer,
    Report,
    RobotState,
)
from tpswap_ros.protocol.operator.wishes import Wishes
from tpswap_ros.world.mission import Mission

_PROBLEM_LIFETIME = 5.0
_MOST_PROBLEMS = 64
_WITH_SETUP = (Notice, RobotState, Application, Report, Peer, messages.Release, messages.Request)


class Machine(ABC):
    """Give it messages with `receive`, then call `poll`; also call `poll` every `config.resend`.

    `now` is in seconds on any steady clock. Time decides when to repeat, to stand still and to
    name a robot. No guarantee of safety rests on it.
    """

    def __init__(self, config: FleetConfig) -> None:
        self.config = config
        self.mission = config.first_mission
        self.granted = config.first_wishes  # Those that the mission came of.
        self.dropped: Counter[str] = Counter()
        self.refused: dict[str, tuple[str, float]] = {}  # By name: why, and when it last was.
        self._problems: dict[str, float] = {}
        self._outbox: list[Outgoing] = []
        self._sent_at: dict[object, float] = {}

    @property
    def names(self) -> tuple[str, ...]:
        return self.mission.names

    def receive(self, message: Incoming, now: float) -> None:
        if message.run != self.config.run:
            self.drop("another run", now, f"dropped a message of another run, {message.run!r}")
        elif isinstance(message, _WITH_SETUP) and message.setup != self.config.setup:
            self._refuse(message, message.setup, now)
        elif isinstance(message, Notice):
            self._on_notice(message, now)
        else:
            self._receive(message, now)

    def poll(self, now: float) -> list[Outgoing]:
        """Act on what has been received, and return the messages to send."""
        self._poll(now)
        outgoing, self._outbox = self._outbox, []
        return outgoing

    def drop(self, kind: str, now: float, problem: str = "") -> None:
        """Count a dropped message. Repeats and late copies are normal, and are no `problem`."""
        self.dropped[kind] += 1
        if problem:
            self.complain(problem, now)

    def complain(self, problem: str, now: float) -> None:
        if problem in self._problems or len(self.problems(now)) < _MOST_PROBLEMS:
            self._problems[problem] = now

    def problems(self, now: float) -> list[str]:
        self._problems = {text: at for text, at in self._problems.items() if self._recent(at, now)}
        return list(self._problems)

    def refusal(self, name: str, now: float) -> str:
        """Why a node of that name has lately been refused, or nothing."""
        reason, at = self.refused.get(name, ("", now))
        return reason if self._recent(at, now) else ""

    def _recent(self, at: float, now: float) -> bool:
        return now - at < max(_PROBLEM_LIFETIME, self.config.silence)

    def _refuse(self, message: Incoming, setup: messages.Setup, now: float) -> None:
        name, reason = self._author(message), f"refused: {differences(setup, self.config.setup)}"
        if name in self.refused or len(self.refused) < len(self.names) + _MOST_PROBLEMS:
            self.refused[name] = reason, now
        self.drop("other setup", now, f"{name} is {reason}")

    def _author(self, message: Incoming) -> str:
        if isinstance(message, Application | Report | Peer):
            return message.name
        if isinstance(message, RobotState) and self.mission.knows([message.robot]):
            return self.names[message.robot]
        kinds = {messages.Release: "the synchronizer", messages.Request: "a console"}
        return kinds.get(type(message), "a node")

    def _on_notice(self, notice: Notice, now: float) -> None:
        if notice.mission.id <= self.mission.id:
            return
        if self.config.mission_fits(notice.mission) and self.config.wishes_fit(notice.wishes):
            self._begin(notice.mission, notice.wishes, now)
        else:
            self.drop("malformed", now, "dropped a mission that does not fit this scenario")

    def _due(self, what: object, now: float, news: bool = False, within: float = math.inf) -> bool:
        """Whether to send `what` now: it is news, or has not been repeated for a while."""
        if news or now - self._sent_at.get(what, -math.inf) >= min(self.config.resend, within):
            self._sent_at[what] = now
            return True
        return False

    def _send_mission(self, sender: int, now: float, news: bool = False) -> None:
        if self._due("mission", now, news):
            run, setup = self.config.run, self.config.setup
            self._outbox.append(Notice(run, setup, sender, self.mission, self.granted))

    def _begin(self, mission: Mission, granted: Wishes, now: float) -> None:
        self.mission, self.granted = mission, granted

    @abstractmethod
    def _receive(self, message: Incoming, now: float) -> None:
        """Only messages of this run and setup come here."""

    @abstractmethod
    def _poll(self, now: float) -> None: ...
