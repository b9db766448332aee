"""What a peer says of itself: its whole message, and its beacon."""

from __future__ import annotations

from abc import abstractmethod

from tpswap_ros.protocol.agreement import Sighting
from tpswap_ros.protocol.clearance import Place
from tpswap_ros.protocol.config import FleetConfig
from tpswap_ros.protocol.messages import (
    NOBODY,
    Letter,
    Peer,
    RobotPhase,
    Scope,
)
from tpswap_ros.protocol.operator.wishes import NO_WISHES
from tpswap_ros.protocol.peer.peer_table import PeerTable
from tpswap_ros.protocol.peer.post import Audience, Post, Standpoint
from tpswap_ros.protocol.peer.stepping import UNWITNESSED, Blockers, Stepping
from tpswap_ros.protocol.peer.trail import Trail
from tpswap_ros.protocol.robot import Robot


class Speaker(Robot):
    """It has all that a message is made of. `PeerRobot` keeps that up to date."""

    def __init__(self, config: FleetConfig, name: str, incarnation: int) -> None:
        super().__init__(config, name, incarnation)
        self.table = PeerTable(config)
        self._stepping: Stepping | None = None  # With the walk.
        self._ready = False  # Its body was measured where the mission says, with no wish pending.
        self._blockers = Blockers()
        self._post = Post(config, self.liveness)

    def _others(self) -> list[int]:
        return [robot for robot in self.roster() if robot != self.robot]

    def _speak(self, now: float) -> None:
        trail = self._stepping.trail if self.walk and self._stepping else None
        overdue = tuple(self._overdue(now))
        stand = self._standpoint(trail, overdue, now)
        others = self._others()
        if trail:
            mates = [robot for robot in others if robot not in self.mission.retired]
            self._post.choose_witness(self.robot, mates, stand.confirmed, now)
        if audience := self._post.audience(stand, now):
            peer = self._compose(trail, audience, stand, overdue, now)
            self.table.note(peer)
            if trail:
                trail.tell(peer.arrived)
            self._outbox.append(peer if peer.scope == Scope.ALL else Letter(audience.robots, peer))
        if not stand.needs_all and others:
            self._send_beacon(trail, now)

    def _standpoint(self, trail: Trail | None, overdue: tuple[int, ...], now: float) -> Standpoint:
        walk, tracks = self.walk, self.table.tracks
        progress = walk.progress if walk else -1
        settled = self.phase is RobotPhase.RETIRED or (
            self.phase is RobotPhase.WORKING and len(tracks) == len(self.mission.active)
        )
        awaited = self._blockers.robots
        if not (settled or awaited or self.pending):
            awaited = tuple(robot for robot in self._others() if robot not in tracks)
        own = self.phase, self.mission.id, self._ready, self.vote
        return Standpoint(
            public=(own, self.control, self.open_wishes, overdue),
            local=(self.place, self.parked, bool(self.body.fault(now))),
            needs_all=self.pending or not settled,
            progress=progress,
            confirmed=trail is None or trail.confirmed.total >= progress,
            mates=trail.mates if trail else (),
            awaited=awaited,
        )

    def _send_beacon(self, trail: Trail | None, now: float) -> None:
        """It tells only what a witness has heard, and so what a restart cannot take back."""
        own = self.table.latest[self.robot]
        step, arrived = trail.confirmed if trail else (own.step, own.arrived)
        resting_since = own.resting_since if own.resting_since <= step else -1
        at_rest = 0 <= resting_since <= arrived
        if not self._post.beacon_is_due(step, (at_rest, own.parked), now):
            return
        beacon = own._replace(
            scope=Scope.BEACON,
            step=step,
            arrived=arrived,
            trail=trail.cells_until(step) if trail else own.trail,
            resting_since=resting_since,
            witness=NOBODY,
            wishes=NO_WISHES,
            sight=tuple(sight._replace(obstacle=(), covered=()) for sight in self.body.sight),
            fault="",
            warning="",
            states=(),
            state_steps=(),
            waiting_for=(),
            unheard=(),
            about=(),
            heard=(),
            met=(),
            restarted=(),
        )
        self._outbox.append(beacon)

    def _compose(
        self,
        trail: Trail | None,
        audience: Audience,
        stand: Standpoint,
        overdue: tuple[int, ...],
        now: float,
    ) -> Peer:
        vote, records, liveness = self.vote, self.table.records, self.liveness
        place = Place.at(vote.step, vote.origin) if vote and not trail else self.place
        about = tuple(range(len(self.names))) if audience.scope == Scope.ALL else audience.robots
        awaited, fault = tuple(stand.awaited), self.body.fault(now)
        if self._blockers.why == UNWITNESSED and liveness.silent(self._post.witness, now):
            fault = fault or UNWITNESSED
        metres, seconds = self.body.driven
        return Peer(
            run=self.config.run,
            setup=self.config.setup,
            robot=self.robot,
            name=self.name,
            incarnation=self.incarnation,
            relayed=False,
            scope=audience.scope,
            phase=self.phase,
            mission=self.mission.id,
            step=trail.step if trail else place.step,
            arrived=place.step,
            trail=tuple(trail.cells) if trail else (place.cell,),
            states=tuple(trail.states.values()) if trail else (),
            state_steps=tuple(trail.states) if trail else (),
            resting_since=trail.resting_since if trail else -1,
            ready=self._ready,
            parked=self.parked,
            witness=NOBODY if stand.confirmed else self._post.witness,
            about=about,
            heard=tuple(records[r].progress if r in records else -1 for r in about),
            met=tuple(liveness.current.get(robot, 0) for robot in about),
            restarted=tuple(robot for robot in liveness.restarted() if robot in about),
            unheard=tuple(robot for robot in awaited if liveness.silent(robot, now)),
            overdue=overdue,
            control=self.control,
            wishes=self.open_wishes,
            vote=(vote,) if vote else (),
            sightings=self._sightings(),
            sight=self.body.sight,
            waiting_for=awaited,
            fault=self.body.stop_fault(self.control, now) or fault,
            warning=self.body.warning,
            metres=metres,
            seconds=seconds,
        )

    @abstractmethod
    def _sightings(self) -> tuple[Sighting, ...]:
        """Those that go with its vote."""
