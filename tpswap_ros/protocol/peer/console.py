"""The operator's node in peer mode. It only listens and asks; any number may come and go."""

from __future__ import annotations

import math
from functools import reduce

from tpswap_ros.protocol.agreement import Vote
from tpswap_ros.protocol.clearance import Place
from tpswap_ros.protocol.config import FleetConfig
from tpswap_ros.protocol.control import Control
from tpswap_ros.protocol.messages import (
    Application,
    Incoming,
    Peer,
    Report,
    Request,
    RobotPhase,
    Scope,
)
from tpswap_ros.protocol.operator.changes import Clock
from tpswap_ros.protocol.operator.fleet_operator import FleetOperator
from tpswap_ros.protocol.operator.wishes import Wishes
from tpswap_ros.protocol.peer.peer_table import PeerTable
from tpswap_ros.world.mission import Mission


class Console(FleetOperator):
    """The robots keep a start among themselves. A console repeats only its own, and only until a
    robot has it, so that a fleet which is started anew never hears an old one."""

    def __init__(self, config: FleetConfig, incarnation: int, clock: Clock) -> None:
        super().__init__(config, incarnation, clock)
        self.table = PeerTable(config)
        self._undelivered = Control()
        self._joined: set[int] = set()
        self._said: Request | None = None
        self._asked_at = -math.inf

    def up_to_date(self) -> bool:
        """Whether it has heard a robot, and knows the newest mission that any has spoken of."""
        newer = (
            self.table.speaks_of_newer_mission(self.latest)
            or self._rumour.mission > self.mission.id
        )
        return bool(self.latest) and not newer

    def acquainted(self) -> bool:
        """Whether it knows where every active robot is in the present mission."""
        return self.up_to_date() and len(self.table.records) == len(self.mission.active)

    def confirmed(self, now: float) -> bool:
        """Whether every robot in earshot, and at least one, has taken up what was asked here."""
        heard = [peer for r, peer in self.latest.items() if not self.liveness.silent(r, now)]
        return bool(heard) and all(p.control == self.control and self._has_wishes(p) for p in heard)

    def _has_wishes(self, peer: Report | Peer) -> bool:
        if self.pending:
            return peer.wishes == self.wishes
        return peer.mission == self.mission.id

    def _set_pace(self, paused: bool, halted: bool = False, until: int = 0) -> None:
        super()._set_pace(paused, halted, until)
        self._undelivered = self.control

    def _begin(self, mission: Mission, granted: Wishes, now: float) -> None:
        super()._begin(mission, granted, now)
        self.table.begin(mission)
        self.latest = {robot: self.table.fitted(peer) for robot, peer in self.table.latest.items()}

    def _receive(self, message: Incoming, now: float) -> None:
        if isinstance(message, Application):
            self._on_application(message, now)
        elif isinstance(message, Peer) and not message.relayed and message.scope != Scope.BEACON:
            self._on_peer(self.table.fitted(message), now)

    def _on_peer(self, message: Peer, now: float) -> None:
        if fault := self.table.fault(message):
            self.drop("malformed", now, f"dropped a message: {fault}")
            return
        known = self.table.latest.get(message.robot)
        if not self._admit(message, now) or not self.table.note(message):
            return
        self._note(message, now)
        if message.phase != RobotPhase.JOINING:
            self._joined.add(message.robot)
        if message.control.serial >= self._undelivered.serial:
            self._undelivered = Control()
        if known and known.incarnation != message.incarnation:
            self._forget_incarnation(message)

    def _forget_incarnation(self, successor: Peer) -> None:
        """What only a dead node has said is no longer the fleet's."""
        self.table.forget(successor.robot)
        self.table.record(successor)
        controls = (peer.control for peer in self.latest.values())
        self.control = reduce(Control.merge, controls, self._own_control())

    def _own_control(self) -> Control:
        return self._undelivered.merge(Control(self.control.stops, self.control.resets))

    def _poll(self, now: float) -> None:
        run, setup, joined = self.config.run, self.config.setup, tuple(sorted(self._joined))
        control = self._own_control()
        request = Request(run, setup, self.mission.id, control, self.open_wishes, joined)
        at_ease = now - self._asked_at < self.config.slowest_repeat and request == self._said
        if at_ease and self.acquainted() and self.confirmed(now):
            return
        if self._due("request", now, news=request != self._said):
            self._said, self._asked_at = request, now
            self._outbox.append(request)

    def _longest_gap(self) -> float:
        return self.config.slowest_repeat

    def _step(self) -> int:
        mission, records = self.mission, self.table.records
        steps = (records[r].arrived if r in records else mission.first_step for r in mission.active)
        done = self.table.done_step()
        return max(min(steps, default=0), mission.first_step) if done is None else done

    def _done(self) -> bool:
        return self.table.done()

    def _places(self) -> dict[int, Place]:
        return {robot: peer.place for robot, peer in self.table.records.items()}

    def _vote_of(self, robot: int) -> Vote | None:
        return self.table.vote(robot, self.wishes)

    def _step_waits(self) -> dict[str, str]:
        peers = [self.table.latest[r] for r in self.mission.active if r in self.table.latest]
        if joining := [peer.name for peer in peers if peer.phase == RobotPhase.JOINING]:
            return dict.fromkeys(joining, "has not yet met all the other robots")
        if self.table.done_step() is not None:
            return {peer.name: "parking" for peer in peers if not peer.parked}
        held_up: dict[int, list[str]] = {}
        for peer in peers:
            for robot in peer.waiting_for:
                held_up.setdefault(robot, []).append(peer.name)
        return {self.names[robot]: f"holds up {', '.join(who)}" for robot, who in held_up.items()}
