"""How a peer finds out, at each start of its node, what it was doing before.

It waits until every other robot has met this incarnation. From then on none of them listens to an
earlier one, so the furthest record that they hand back is all that anybody has relied on. If its
witness was restarted too, that may be too old. Its driver then shows as much, and it is lost.
"""

from __future__ import annotations

from collections.abc import Sequence
from enum import Enum

from tpswap_ros.protocol.agreement import meets_every_majority
from tpswap_ros.protocol.messages import Peer, RobotPhase, Scope
from tpswap_ros.protocol.peer.peer_table import PeerTable
from tpswap_ros.protocol.peer.trail import Progress
from tpswap_ros.world.mission import Mission


class Memory(Enum):
    NOTHING_HAPPENED = "nothing happened"  # The mission has not opened.
    WHOLE = "whole"  # Most of those who may have held its record still do.
    PARTIAL = "partial"  # Too many of those who knew were restarted too, or are gone.


class Joining:
    def __init__(self, robot: int, incarnation: int, table: PeerTable) -> None:
        self._robot, self._incarnation, self._table = robot, incarnation, table
        self._answers: dict[int, Peer] = {}

    def hear(self, peer: Peer) -> None:
        """Only a message for all says all that its author has heard."""
        earlier = self._answers.get(peer.robot)
        if peer.scope == Scope.ALL and peer.has_met(self._robot, self._incarnation):
            self._answers[peer.robot] = peer
        elif earlier and earlier.incarnation != peer.incarnation:
            del self._answers[peer.robot]

    def missing(self, mission: Mission, others: Sequence[int]) -> list[int]:
        """Those of `others` that have yet to answer, or to hand back what they hold."""
        own = self._table.records.get(self._robot)
        progress = own.progress if own else -1
        answers = {robot: self._answers.get(robot) for robot in others}
        return [
            robot
            for robot, answer in answers.items()
            if answer is None
            or answer.mission != mission.id
            or answer.heard_of(self._robot) > progress
        ]

    def memory(self, mission: Mission, others: Sequence[int]) -> Memory:
        """Once nobody is missing."""
        records, latest = self._table.tracks, self._answers
        unmoved = Progress(mission.first_step, mission.first_step).total
        heard = [progress for robot in others for progress in latest[robot].heard]
        if max([unmoved, *heard, *(peer.progress for peer in records.values())]) == unmoved:
            return Memory.NOTHING_HAPPENED
        answers = [latest[robot] for robot in others]
        witnesses = {
            answer.robot
            for answer in answers
            if self._robot in answer.restarted and _has_its_memory(answer, answers)
        }
        if witnesses and meets_every_majority(mission, witnesses):
            return Memory.WHOLE
        return Memory.PARTIAL


def _has_its_memory(peer: Peer, answers: Sequence[Peer]) -> bool:
    """One that is joining may have lost it, unless those at work know of no earlier incarnation."""
    if peer.phase != RobotPhase.JOINING:
        return True
    working = [answer for answer in answers if answer.phase != RobotPhase.JOINING]
    return bool(working) and all(
        answer.has_met(peer.robot, peer.incarnation) and peer.robot not in answer.restarted
        for answer in working
    )
