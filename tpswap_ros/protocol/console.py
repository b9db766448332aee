"""The operator's desk in peer mode. It only listens and asks; any number may come and go."""

from __future__ import annotations

from typing import Any

from tpswap_ros.protocol import peers
from tpswap_ros.protocol.control import Control
from tpswap_ros.protocol.desk import Desk
from tpswap_ros.protocol.messages import SYNCHRONIZER, Peer, Request
from tpswap_ros.protocol.rules import Rules
from tpswap_ros.world.errors import InputError
from tpswap_ros.world.grid import Cell


class Console(Desk):
    def __init__(self, rules: Rules, incarnation: int) -> None:
        super().__init__(rules, incarnation)
        self._newest: dict[int, Peer] = {}
        self._last_heard: dict[int, Peer] = {}  # Also of robots that are still joining.
        self._said: Request | None = None
        self._delivered = self.control

    def _peers(self) -> dict[int, Peer]:
        return {r: peer for r, peer in self._newest.items() if peer.mission == self.mission.id}

    def _receive(self, message: Any, now: float) -> None:
        if not isinstance(message, Peer) or message.relayed or not self.roll.admit(message, now):
            return
        if fault := peers.peer_fault(self.rules, self.mission, message):
            self.drop("malformed", now, f"dropped a message: {fault}")
            return
        self._merge_control(message.control)
        self.change = self.change.merge(message.change)
        self._last_heard[message.robot] = message
        self._driver_warnings[message.robot] = message.warning
        if message.settled and message.mission < self.mission.id:
            self._pass_on_mission(message, now)
        known = self._newest.get(message.robot)
        same_start = known is not None and known.incarnation == message.incarnation
        if message.serial > (known.serial if known and same_start else 0):
            self._newest[message.robot] = message

    def _pass_on_mission(self, peer: Peer, now: float) -> None:
        """The robot that worked it out may have died before any other heard of it."""
        if set(peer.change.retire) <= set(self.mission.retired):
            self._send_mission(SYNCHRONIZER, now)

    def up_to_date(self) -> bool:
        """Whether it has heard a robot, and knows the newest mission that any has spoken of."""
        heard = self._last_heard.values()
        return bool(heard) and all(peer.mission <= self.mission.id for peer in heard)

    def confirmed(self, now: float) -> bool:
        """Whether every robot in earshot, and at least one, has taken up what was asked here."""
        heard = [peer for r, peer in self._last_heard.items() if not self.roll.silent(r, now)]
        return bool(heard) and all(
            (peer.control, peer.change) == (self.control, self.change) for peer in heard
        )

    def _poll(self, now: float) -> None:
        control = self.control
        if self.confirmed(now):
            self._delivered = control
        if control == self._delivered and not control.stopped:
            # The robots keep it among themselves. A fleet that is started anew must not hear an
            # old leave to go.
            control = Control()
        request = Request(self.rules.run, self.mission.id, control, self.change)
        if self._due(Request, now, request != self._said):
            self._said = request
            self._outbox.append(request)

    def _step(self) -> int:
        mission, heard = self.mission, self._peers()
        steps = (heard[r].arrived if r in heard else mission.first_step for r in mission.active)
        done = peers.done_step(mission, heard)
        return min(steps) if done is None else done

    def _all_present(self) -> bool:
        return all(robot in self._newest for robot in self.mission.active)

    def _done(self) -> bool:
        return peers.done_step(self.mission, self._peers()) is not None

    def _cells(self) -> list[Cell]:
        mission, heard = self.mission, self._peers()
        return [heard[r].cell if r in heard else mission.cells[r] for r in mission.active]

    def _waits(self, now: float) -> dict[str, str]:
        names, heard = self.names, self._peers()
        waits = {}
        for robot in self.change.roster(self.mission):
            if self.roll.silent(robot, now):
                waits[names[robot]] = self.roll.why_silent(robot, now)
            elif robot in heard and heard[robot].note:
                waits[names[robot]] = heard[robot].note
        joining = [names[robot] for robot in self.mission.active if robot not in self._newest]
        if waits or joining:
            return waits or dict.fromkeys(joining, "has not yet met all the other robots")
        held_up: dict[int, list[str]] = {}
        for peer in heard.values():
            for robot in peer.waiting_for:
                held_up.setdefault(robot, []).append(peer.name)
        if self.change.pending and not held_up:
            unsettled = peers.unsettled(self.mission, self.change, heard)
            return {names[robot]: "has not agreed to the new mission" for robot in unsettled}
        return {names[robot]: f"holds up {', '.join(who)}" for robot, who in held_up.items()}

    def _check_retirable(self, robot: int) -> None:
        if not peers.enough_stay(self.mission, (*self.change.retire, robot)):
            raise InputError(
                "in peer mode at least half of the fleet must stay, or nobody may know where "
                "the retired robots stand"
            )
