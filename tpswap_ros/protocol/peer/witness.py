"""What a peer can say of the robots that are to be retired."""

from __future__ import annotations

from collections.abc import Sequence

from tpswap_ros.protocol.agreement import Basis, Sighting, first_place, within_reach
from tpswap_ros.protocol.messages import Peer
from tpswap_ros.protocol.peer.peer_table import PeerTable
from tpswap_ros.world.mission import Mission


class Witness:
    """It has confirmed moves, and must be able to say which. A restart makes it forget."""

    def __init__(self, table: PeerTable, physical: bool) -> None:
        self.from_the_start = False  # Whether this incarnation has seen the whole mission.
        self._table, self._physical = table, physical
        self._caught_up_with: set[int] = set()
        self._testimony: tuple[int, tuple[Sighting, ...]] = -1, ()

    def catch_up(self, answer: Peer) -> None:
        """`answer` is from a robot at work that has met this incarnation. It has all moves."""
        self._caught_up_with.add(answer.robot)

    def begin(self, voted: bool) -> None:
        self.from_the_start, self._caught_up_with = voted, set()

    def testify(
        self, mission: Mission, leaving: Sequence[int], version: int, first_life: bool, decided: int
    ) -> tuple[Sighting, ...]:
        """It is part of a vote, and so stays the same for one `version` of the wishes."""
        if self._testimony[0] != version:
            sightings = (self._sight(mission, robot, first_life) for robot in leaving)
            self._testimony = version, tuple(s._replace(decided=decided) for s in sightings)
        return self._testimony[1]

    def _sight(self, mission: Mission, robot: int, first_life: bool) -> Sighting:
        record = self._table.tracks.get(robot)
        place = within_reach(mission, record.place) if record else first_place(mission, robot)
        basis = Basis.GUESS
        if self.from_the_start or first_life or robot in self._caught_up_with:
            basis = Basis.WITNESS
        # Nobody moves before this robot has joined, which it never did without meeting that one.
        never_opened = first_life and robot not in self._table.latest
        if never_opened or not self._physical:
            basis = Basis.CERTAIN
        return Sighting(robot, basis, *place)
