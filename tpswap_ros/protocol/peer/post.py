"""Who gets a peer's messages, and when. To any receiver, what it does not get is simply lost.

- News goes to its *circle*: its group mates, those that have lately asked for it, and its witness.
- A robot that is held up asks those that hold it up, again and again but ever more slowly.
- All hear of a change of mission, of a start or stop, and of a robot that joins.
- Otherwise far robots get only a beacon now and then.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable
from typing import NamedTuple

from tpswap_ros.protocol.config import FleetConfig
from tpswap_ros.protocol.liveness import Liveness
from tpswap_ros.protocol.messages import NOBODY, Peer, Scope

# An asker gets the news of two more steps unasked: two decisions, and two arrivals.
_SUBSCRIPTION = 4
_WITNESS_PATIENCE = 3  # Repeats after which another is asked.


class Standpoint(NamedTuple):
    """What the post needs to know of its robot."""

    public: object  # Whatever all must hear of when it changes,
    local: object  # and what only its circle needs.
    needs_all: bool  # It needs a word from every robot.
    progress: int
    confirmed: bool  # Another robot has heard of that progress.
    mates: Collection[int]
    awaited: Collection[int]


class Audience(NamedTuple):
    scope: Scope
    robots: tuple[int, ...] = ()


class Post:
    def __init__(self, config: FleetConfig, liveness: Liveness) -> None:
        self.witness = NOBODY
        self._config, self._liveness = config, liveness
        self._said = Standpoint(
            public=None,
            local=None,
            needs_all=False,
            progress=-1,
            confirmed=True,
            mates=(),
            awaited=(),
        )
        self._sent_at = self._repeated_at = self._told_all_at = self._beacon_at = -math.inf
        self._gap = config.resend  # Until the next repeat.
        self._beacon: tuple[int, object] = -1, None  # The step and the gist of the last.
        self._askers: dict[int, int] = {}  # With the progress up to which they get its news.
        self._owed: set[int] = set()
        self._owes_all = False
        self._unconfirmed_since = math.inf
        self._tried: set[int] = set()

    def begin(self) -> None:
        """In a new mission, progress is counted anew."""
        self._askers.clear()

    def hear(self, peer: Peer, robot: int) -> None:
        """Note what a message asks of this `robot`."""
        asks, progress = robot in peer.waiting_for, self._said.progress
        if peer.scope == Scope.ALL:
            self._owes_all |= asks
        elif asks:
            self._askers[peer.robot] = progress + _SUBSCRIPTION
        if peer.witness == robot or (asks and peer.heard_of(robot) < progress):
            self._owed.add(peer.robot)

    def choose_witness(self, robot: int, others: list[int], confirmed: bool, now: float) -> None:
        """At first one from across the roster, as robots that share a process die together."""
        if confirmed or not others:
            self._unconfirmed_since, self._tried = math.inf, set()
        if others and self.witness not in others:
            later = sum(other < robot for other in others)
            self.witness = others[(later + len(others) // 2) % len(others)]
        if confirmed or not others:
            return
        self._unconfirmed_since = min(self._unconfirmed_since, now)
        if now - self._unconfirmed_since > _WITNESS_PATIENCE * self._config.resend:
            self._tried = {self.witness, *self._tried} if set(others) - self._tried else set()
            untried = [other for other in others if other not in self._tried] or others
            self.witness = min(untried, key=lambda other: self._liveness.quiet(other, now))
            self._unconfirmed_since = now
            self._owed.add(self.witness)

    def audience(self, stand: Standpoint, now: float) -> Audience | None:
        """For a whole message, if one is due."""
        said, witness = self._said, {self.witness} - {NOBODY}
        new_questions = set(stand.awaited) - set(said.awaited)
        quiet = now - self._sent_at
        repeat = now - self._repeated_at >= self._gap
        answer = quiet >= self._config.answer_gap
        news = (stand.public, stand.local) != (said.public, said.local)
        asked_by_all = self._owes_all and now - self._told_all_at >= self._config.resend
        asks_all = stand.needs_all and (news or repeat or new_questions)
        if stand.public != said.public or asked_by_all or (asks_all and self._is_worth(stand, now)):
            audience = Audience(Scope.ALL)
        elif news:
            self._askers = {r: until for r, until in self._askers.items() if until >= said.progress}
            audience = self._near(stand.mates, self._askers, stand.awaited, witness)
        elif repeat and stand.needs_all:
            audience = self._near()  # A console is to hear it all the same.
        elif repeat:
            audience = self._near(stand.awaited, () if stand.confirmed else witness)
        elif new_questions or (self._owed and answer):
            audience = self._near(new_questions)
        else:
            self._said = stand
            return None
        self._note_sent(stand, audience, news or bool(new_questions), repeat, now)
        return audience

    def beacon_is_due(self, step: int, gist: object, now: float) -> bool:
        """`step` is the one that it would tell of."""
        told, told_gist = self._beacon
        config = self._config
        is_news = gist != told_gist or not told <= step < told + config.beacon_steps
        if not is_news and now - self._beacon_at < config.beacon_period:
            return False
        self._beacon, self._beacon_at = (step, gist), now
        return True

    def _is_worth(self, stand: Standpoint, now: float) -> bool:
        """While only silent robots are awaited, the others need not hear each repeat."""
        in_vain = stand.awaited and all(self._liveness.silent(r, now) for r in stand.awaited)
        if not in_vain or stand.local != self._said.local:
            return True
        return now - self._told_all_at >= self._config.beacon_period

    def _near(self, *groups: Iterable[int]) -> Audience:
        return Audience(Scope.NEAR, tuple(sorted(self._owed.union(*groups))))

    def _note_sent(
        self, stand: Standpoint, audience: Audience, news: bool, repeat: bool, now: float
    ) -> None:
        config = self._config
        self._said, self._sent_at, self._owed = stand, now, set()
        if news:
            self._repeated_at, self._gap = now, config.resend
        elif repeat:
            self._repeated_at, self._gap = now, min(2 * self._gap, config.slowest_repeat)
        if audience.scope == Scope.ALL:
            self._owes_all, self._told_all_at, self._beacon_at = False, now, now
