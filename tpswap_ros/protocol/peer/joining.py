"""How a peer finds out, at each start of its node, what it was doing before.

It waits until every other robot has met this incarnation. From then on none of them listens to an
earlier one, so the furthest record that they hand back is all that anybody has relied on.
"""

from __future__ import annotations

from collections.abc import Sequence
from enum import Enum

from tpswap_ros.protocol.agreement import meets_every_majority
from tpswap_ros.protocol.messages import Peer, RobotPhase
from tpswap_ros.protocol.peer.peer_table import PeerTable
from tpswap_ros.world.mission import Mission


class Memory(Enum):
    NOTHING_HAPPENED = "nothing happened"  # The mission has not opened.
    WHOLE = "whole"  # Its own record has every move that its body can have begun.
    PARTIAL = "partial"  # Too many of those who knew were restarted too, or are gone.


class Joining:
    def __init__(self, robot: int, incarnation: int, table: PeerTable) -> None:
        self._robot, self._incarnation, self._table = robot, incarnation, table

    def missing(self, mission: Mission, others: Sequence[int]) -> list[int]:
        """Those of `others` that have yet to answer, or to hand back what they hold."""
        own = self._table.records.get(self._robot)
        progress = own.progress if own else -1
        answers = {robot: self.answer(robot) for robot in others}
        return [
            robot
            for robot, answer in answers.items()
            if answer is None
            or answer.mission != mission.id
            or answer.heard[self._robot] > progress
        ]

    def memory(self, mission: Mission, others: Sequence[int]) -> Memory:
        """Once nobody is missing."""
        records, latest = self._table.records, self._table.latest
        unmoved = 2 * mission.first_step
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

    def answer(self, robot: int) -> Peer | None:
        """The robot's newest message, if that was sent after it had met this incarnation."""
        peer = self._table.latest.get(robot)
        return peer if peer and peer.met[self._robot] == self._incarnation else None

    def was_restarted(self) -> bool:
        return any(self._robot in peer.restarted for peer in self._table.latest.values())


def _has_its_memory(peer: Peer, answers: Sequence[Peer]) -> bool:
    """One that is joining may have lost it, unless those at work know of no earlier incarnation."""
    if peer.phase != RobotPhase.JOINING:
        return True
    working = [answer for answer in answers if answer.phase != RobotPhase.JOINING]
    return bool(working) and all(
        answer.met[peer.robot] == peer.incarnation and peer.robot not in answer.restarted
        for answer in working
    )
