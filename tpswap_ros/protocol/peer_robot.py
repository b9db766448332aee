"""A robot in peer mode: no other node takes part in a step.

Invariants:
- It decides a step once it has the states of its group and has ruled out every other robot.
- It makes a move once a majority of the fleet has heard of it, and the last occupant of the cell
  has reported leaving. A robot that is cut off therefore stops where the others think it is.
- Its newest message holds all that anybody may still need of it. The others keep that message,
  and hand it back after a restart.
- Once it has agreed to a change it stays put, and no longer hears the robots to be retired.
"""

from __future__ import annotations

import math
from typing import Any

from tpswap_ros.protocol import peers
from tpswap_ros.protocol.change import Change, Sighting
from tpswap_ros.protocol.messages import Peer, Request
from tpswap_ros.protocol.pace import Pace
from tpswap_ros.protocol.robot import Robot
from tpswap_ros.protocol.rules import Rules
from tpswap_ros.protocol.trail import Trail
from tpswap_ros.solvers.base import State
from tpswap_ros.world.mission import Mission

# How far a robot runs ahead of the slowest. It bounds the messages, and the delay of a re-tasking.
MAX_LEAD = 16


class PeerRobot(Robot):
    def __init__(self, rules: Rules, robot: int, incarnation: int, now: float) -> None:
        self._newest: dict[int, Peer] = {}  # Of whatever mission; its own is the one handed back.
        self._witnesses: dict[int, Peer] | None = {}  # While it joins: who has met this start.
        self._serial = 0
        self._announced = 0  # The serial of the first message with the pending move.
        self._said: object = None
        self._owes_answer = False
        self._beat = Pace(rules.rate)
        self._blockers: tuple[str, list[int]] = "", []
        super().__init__(rules, robot, incarnation, now)
        self.control = rules.first_control

    @property
    def done(self) -> bool:
        joined = self._witnesses is None
        return joined and peers.done_step(self.mission, self._everyone()) is not None

    def in_contact(self, now: float) -> bool:
        staying = {self.robot, *self.mission.active} - set(self.change.retire)
        return 2 * sum(not self.roll.silent(robot, now) for robot in staying) > len(staying)

    def waiting_for(self, now: float) -> str:
        why, robots = self._blockers
        return "; ".join(
            f"{self.names[r]}: {self.roll.why_silent(r, now) if self.roll.silent(r, now) else why}"
            for r in robots
        )

    def _mates(self) -> list[int]:
        return [robot for robot in self.mission.active if robot != self.robot]

    def _others(self) -> dict[int, Peer]:
        heard = ((robot, self._newest.get(robot)) for robot in self._mates())
        return {robot: peer for robot, peer in heard if peer and peer.mission == self.mission.id}

    def _everyone(self) -> dict[int, Peer]:
        return {r: peer for r, peer in self._newest.items() if peer.mission == self.mission.id}

    def _trusts(self, sender: int) -> bool:
        return sender not in self.change.retire

    def _begin(self, mission: Mission, now: float) -> None:
        super()._begin(mission, now)
        self._trail = Trail(self.step, self.state, self.solver.resting(self.state))
        self._sightings: tuple[Change, tuple[Sighting, ...]] | None = None
        if mission.number:
            self._send_mission(self.robot, now, news=True)

    def _receive(self, message: Any, now: float) -> None:
        if isinstance(message, Request) and self.rules.change_fits(message.change):
            self._follow(message, now)
        elif isinstance(message, Peer):
            self._on_peer(message, now)

    def _follow(self, message: Peer | Request, now: float) -> None:
        self.control = self.control.merge(message.control)
        self.change = self.change.merge(message.change)
        # A retired robot has no say in which mission holds, but may be the last to remember it.
        restarted = isinstance(message, Peer) and message.serial == 0
        if message.mission < self.mission.id and (restarted or not self.retired):
            self._send_mission(self.robot, now)

    def _listens_to(self, peer: Peer, now: float) -> bool:
        own = peer.robot == self.robot
        if peer.relayed:
            return own and self._witnesses is not None and peer.setup == self.rules.setup
        if own and peer.incarnation == self.incarnation:
            return False
        return self.roll.admit(peer, now) and not own  # The roll notes a second node of its name.

    def _on_peer(self, peer: Peer, now: float) -> None:
        robot, known = peer.robot, self._newest.get(peer.robot)
        if not self._listens_to(peer, now):
            return
        if fault := peers.peer_fault(self.rules, self.mission, peer):
            self.drop("malformed", now, f"dropped a message: {fault}")
            return
        if not peer.relayed:
            if robot in self.change.retire:
                self.control = self.control.merge(peer.control)
                return
            self._follow(peer, now)
            self._latest_mission = max(self._latest_mission, peer.mission)
            if self._witnesses is not None and peer.met[self.robot] == self.incarnation:
                earlier = self._witnesses.get(robot, peer)
                same_start = earlier.incarnation == peer.incarnation
                if not same_start or peer.heard[self.robot] >= earlier.heard[self.robot]:
                    self._witnesses[robot] = peer
            if peer.serial == 0:
                if known and self._due(("hand back", robot), now):
                    self._outbox.append(known._replace(relayed=True))
                return
        if peer.serial > (known.serial if known else 0):
            self._newest[robot] = peer
            self._owes_answer |= peer.cell != peer.trail[-1] and (
                known is None or known.step != peer.step
            )
        else:
            self.drop("old step", now)

    def _poll(self, now: float) -> None:
        self.roll.hear(self.robot, self.name, self.incarnation, now)
        self._blockers = "", []
        if self._witnesses is not None:
            self._join(self._witnesses, now)
        if self._witnesses is None and not self.retired:
            self._retire_overdue(now)
            others = self._others()
            self._move(others, now)
            if self.next is None and self._may_decide(others, now):
                self._try_decide(others, now)
                self._move(others, now)
            self._trail.forget(self.step, self._mates(), others)
        self._speak(now)
        if self.change.pending and self._witnesses is None:
            self._try_change(now)

    def _join(self, witnesses: dict[int, Peer], now: float) -> None:
        """Wait until every peer has met this start and has handed back what it holds."""
        own = self._newest.get(self.robot)
        serial = own.serial if own else 0
        missing = [
            robot
            for robot in self._mates()
            if robot not in self.change.retire
            and (
                robot not in witnesses
                or witnesses[robot].heard[self.robot] > serial
                or witnesses[robot].mission > self.mission.id
            )
        ]
        if missing or (own and own.mission > self.mission.id):
            self._blockers = "has not answered", missing
            return
        self._witnesses, self._serial, self._announced = None, serial, serial
        self.body.join(under_way=own is not None and own.step > 0)
        if own and own.mission == self.mission.id:
            self.change = self.change.merge(own.change)
            self._sightings = (own.change, own.sightings) if own.settled else None
            if not self.retired:
                self._trail = Trail.restore(own, self._mates())
                self._stand(own.arrived, self._trail.state_at(own.arrived))
                self.next = own.states[-1] if own.step > own.arrived else None

    def _may_decide(self, others: dict[int, Peer], now: float) -> bool:
        rules, step = self.rules, self.step
        if (
            not self.control.allows(self.mission.id, step)
            or self.change.freeze
            or rules.at_limit(step)
            or not self._beat.due(now)
            or not self._standing(now)
            or self.roll.doubled(now)
        ):
            return False
        # A mission opens with all robots checked to stand where it says.
        first = self.mission.first_step
        late = [
            robot
            for robot in self._mates()
            if (peer := others.get(robot)) is None
            or not (peer.ready or peer.step > first)
            or step - peer.step >= MAX_LEAD
        ]
        if late:
            self._blockers = "is not ready, or is far behind", late
            return False
        if any(peer.step > step for peer in others.values()):
            return not self.done
        # It would be the furthest. A change takes effect there, and a resting robot only keeps up.
        needed = (peer.step == step and peer.resting_since < 0 for peer in others.values())
        return not self.change.pending and (not self.solver.resting(self.state) or any(needed))

    def _try_decide(self, others: dict[int, Peer], now: float) -> None:
        group, missing = peers.find_group(self.rules, self.state, self.step, others)
        if missing:
            self._blockers = f"could be in range, and is not known at step {self.step}", missing
            return
        following = self._decide(group)
        mates = [state.robot for state in group if state.robot != self.robot]
        self._trail.extend(following, self.solver.resting(following), mates)
        self._beat.take(now)
        self._announced = self._serial + 1

    def _move(self, others: dict[int, Peer], now: float) -> None:
        following = self.next
        if following is None:
            return
        if not self.moving and (self._already_going() or self._may_go(following, others, now)):
            self._go(following)
        if self.moving and self.body.there(now):
            self._reach(self.step + 1, following)

    def _may_go(self, following: State, others: dict[int, Peer], now: float) -> bool:
        if self.change.freeze:
            return False
        if following.cell == self.state.cell:
            return True
        aware = [r for r, peer in others.items() if peer.heard[self.robot] >= self._announced]
        if len(aware) + 1 < peers.majority(self.mission):
            self._blockers = "has not heard of the move", sorted(set(self._mates()) - set(aware))
        elif unheard := [robot for robot in self._mates() if robot not in others]:
            self._blockers = "has not been heard in this mission", unheard
        elif ahead := peers.still_on(following.cell, self.step + 1, others):
            self._blockers = "has not left the next cell", ahead
        else:
            return not self.hindrance(now)
        return False

    def _retire_overdue(self, now: float) -> None:
        if not self.rules.retire_after:
            return
        roster = self.change.roster(self.mission)
        overdue = self.roll.overdue(roster, now)
        # Only a majority retires, or both halves of a split fleet would retire each other.
        alive = [r for r in roster if r in self.mission.active and not self.roll.silent(r, now)]
        if overdue and len(alive) >= peers.majority(self.mission):
            wish = Change(self.mission.id, 1, True, retire=tuple(overdue))
            self.change = self.change.merge(wish)

    def _settled(self, now: float) -> bool:
        if not self.change.pending or self._witnesses is not None or not self._standing(now):
            return False
        if self.change.freeze or self.retired:
            return True
        behind = any(peer.step > self.step for peer in self._others().values())
        return self.next is None and (not behind or self.done)

    def _sight(self) -> tuple[Sighting, ...]:
        """The last that was heard of the robots to be retired; fixed once it has been said."""
        if self._sightings is None or self._sightings[0] != self.change:
            mission, others = self.mission, self._others()
            sightings = tuple(
                Sighting(others[r].arrived, others[r].cell, others[r].trail[-1])
                if r in others
                else Sighting(mission.first_step, mission.cells[r], mission.cells[r])
                for r in self.change.retire
            )
            self._sightings = self.change, sightings
        return self._sightings[1]

    def _try_change(self, now: float) -> None:
        everyone = self._everyone()
        mission = peers.agreed_mission(self.mission, self.change, everyone)
        if mission and self.robot in mission.active:
            self._begin(mission, now)
            self._speak(now)
        elif not self._blockers[1]:
            missing = peers.unsettled(self.mission, self.change, everyone)
            self._blockers = "has not agreed to the new mission", missing

    def _speak(self, now: float) -> None:
        joining, trail = self._witnesses is not None, self._trail
        ready, settled, note = self.body.there(now), self._settled(now), self.body.fault(now)
        gist = joining, self.mission.id, trail.step, self.step, self.control, self.change
        news = (gist, ready, settled) != self._said
        within = self.rules.answer_gap if self._owes_answer else math.inf
        if not self._due(Peer, now, news, within):
            return
        self._said, self._owes_answer = (gist, ready, settled), False
        self._serial += 1
        robots = range(len(self.names))
        # While it joins it confirms nothing: it may have promised not to, before its restart.
        heard = {} if joining else self._newest
        peer = Peer(
            self.rules.run,
            self.rules.setup,
            self.robot,
            self.name,
            self.incarnation,
            0 if joining else self._serial,
            False,
            self.mission.id,
            trail.step,
            self.step,
            *trail.contents(),
            ready,
            tuple(heard[robot].serial if robot in heard else 0 for robot in robots),
            tuple(self.roll.current.get(robot, 0) for robot in robots),
            self.control,
            self.change,
            settled,
            self._sight() if settled else (),
            tuple(self._blockers[1]),
            note,
            self.body.warning,
        )
        if not joining:
            self._newest[self.robot] = peer
        self._outbox.append(peer)
