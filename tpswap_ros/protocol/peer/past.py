"""What tells a peer that its node has run before, and may have forgotten something."""

from __future__ import annotations

from collections.abc import Sequence

from tpswap_ros.protocol.messages import Peer, Request


class Past:
    def __init__(self, robot: int, incarnation: int) -> None:
        self._robot, self._incarnation = robot, incarnation
        self._is_known = False
        self._joined: Sequence[int] = ()  # As a console has last told of them.
        self._acquainted = {robot}  # Those that have said that they have met this incarnation.

    @property
    def may_exist(self) -> bool:
        """A robot that has joined has met some incarnation. Only it can say whether this one."""
        return self._is_known or not self._acquainted.issuperset(self._joined)

    def hear_console(self, request: Request) -> None:
        self._joined = request.joined

    def hear_peer(self, peer: Peer, last_vote: int) -> None:
        """`last_vote` is the newest version of the wishes that this incarnation has voted for.

        A robot has voted for every later mission that it is in, so a newer one suggests a past.
        """
        self._is_known |= self._robot in peer.restarted or peer.mission > max(last_vote, 0)
        if peer.has_met(self._robot, self._incarnation):
            self._acquainted.add(peer.robot)
