"""What has been heard from the peers, by a robot or by a console."""

from __future__ import annotations

from collections.abc import Iterable

from tpswap_ros.protocol.agreement import Vote
from tpswap_ros.protocol.clearance import LONGEST_APPROACH
from tpswap_ros.protocol.config import FleetConfig
from tpswap_ros.protocol.messages import WITH_STATE, Peer, RobotPhase, Scope
from tpswap_ros.protocol.operator.wishes import Wishes
from tpswap_ros.world.mission import Mission


class PeerTable:
    """`latest` has each peer's newest message, of whatever mission and phase.

    `tracks` has each peer's furthest message of the present mission, and `records` its furthest
    that is no beacon. Both stay true when their author is restarted, who gets the record back.
    """

    def __init__(self, config: FleetConfig) -> None:
        self.latest: dict[int, Peer] = {}
        self.tracks: dict[int, Peer] = {}
        self.records: dict[int, Peer] = {}
        self._config, self._mission = config, config.first_mission

    def begin(self, mission: Mission) -> None:
        self._mission, self.tracks, self.records = mission, {}, {}
        self.latest = {r: self.fitted(p) for r, p in self.latest.items() if mission.knows([r])}

    def fitted(self, peer: Peer) -> Peer:
        """Without the robots that another mission has, and this one has not."""
        count = len(self._mission.names)
        if peer.mission == self._mission.id:
            return peer

        def known(robots: tuple[int, ...]) -> tuple[int, ...]:
            return tuple(robot for robot in robots if robot < count)

        return peer._replace(
            waiting_for=known(peer.waiting_for),
            unheard=known(peer.unheard),
            overdue=known(peer.overdue),
            sightings=(),
        )

    def fault(self, peer: Peer) -> str:
        """Why a message cannot be right, or nothing."""
        if not (self._has_its_sizes(peer) and self._names_what_exists(peer)):
            return f"{peer.name} sent a malformed message"
        current = peer.states and peer.mission == self._mission.id
        return self._config.states_fault(self._mission, peer.states) if current else ""

    def _has_its_sizes(self, peer: Peer) -> bool:
        tells_its_state = peer.phase in WITH_STATE and peer.scope != Scope.BEACON
        return (
            len(peer.about) == len(peer.heard) == len(peer.met)
            and len(peer.state_steps) == len(peer.states)
            and 0 <= peer.step - peer.arrived < min(self._longest_path(), len(peer.trail))
            and all(sighting.path for sighting in peer.sightings)
            and (not tells_its_state or peer.state_steps[-1:] == (peer.step,))
        )

    def _names_what_exists(self, peer: Peer) -> bool:
        robots = [*peer.waiting_for, *peer.unheard, *peer.overdue]
        robots += [sighting.robot for sighting in peer.sightings]
        cells = [cell for sighting in peer.sightings for cell in sighting.path]
        cells += [cell for vote in peer.vote for cell in vote.cells]
        if peer.phase in WITH_STATE:
            cells += peer.trail[-self._longest_path() :]
        return self._mission.knows(robots) and self._config.fits(cells)

    def _longest_path(self) -> int:
        """The most cells from a body's to that of its robot's last decision."""
        return max(self._config.lookahead + 2, LONGEST_APPROACH + 1)

    def note(self, peer: Peer) -> bool:
        """Whether it was no older than the last of its incarnation."""
        known = self.latest.get(peer.robot)
        self.record(peer)  # It may be older than a beacon, and yet the furthest with states.
        if known and known.incarnation == peer.incarnation and _order(peer) < _order(known):
            return False
        self.latest[peer.robot] = peer
        return True

    def record(self, peer: Peer) -> None:
        if peer.phase not in WITH_STATE or peer.mission != self._mission.id:
            return
        tables = [self.tracks] if peer.scope == Scope.BEACON else [self.tracks, self.records]
        for table in tables:
            known = table.get(peer.robot)
            if known is None or (peer.progress, peer.ready) > (known.progress, known.ready):
                table[peer.robot] = peer

    def forget(self, robot: int) -> None:
        self.tracks.pop(robot, None)
        self.records.pop(robot, None)

    def vote(self, robot: int, wishes: Wishes) -> Vote | None:
        peer = self.latest.get(robot)
        if peer is None or not peer.vote or peer.mission != self._mission.id:
            return None
        return peer.vote[0] if peer.wishes.same_mission(wishes) else None

    def speaks_of_newer_mission(self, robots: Iterable[int]) -> bool:
        return any(self.latest[r].mission > self._mission.id for r in robots if r in self.latest)

    def done_step(self) -> int | None:
        """The first step at which all robots rested. From there on none ever moves again."""
        everyone = self.tracks.values()
        if len(everyone) < len(self._mission.active) or any(p.resting_since < 0 for p in everyone):
            return None
        step = max((peer.resting_since for peer in everyone), default=0)
        return step if all(step <= peer.arrived for peer in everyone) else None

    def done(self) -> bool:
        return self.done_step() is not None and all(p.parked for p in self.latest.values())


def _order(peer: Peer) -> tuple[int, bool, int, int, int]:
    """It never falls within an incarnation. Of two with the same, either will do."""
    joined, working = peer.phase != RobotPhase.JOINING, peer.phase in WITH_STATE
    return peer.mission, joined, peer.wishes.version, peer.phase, peer.progress if working else 0
