"""A robot in peer mode: no other node takes part in a step.

It joins as `Joining` says, steps as `Stepping` allows, and agrees to changes as in hub mode. Its
newest message holds all that anybody may still need of it. Those who get it, as `Post` decides,
keep that message and hand it back after a restart.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from tpswap_ros.protocol.agreement import Sighting, majority
from tpswap_ros.protocol.clearance import Place
from tpswap_ros.protocol.config import FleetConfig
from tpswap_ros.protocol.member import Rumour
from tpswap_ros.protocol.messages import (
    Application,
    Incoming,
    Peer,
    Request,
    RobotPhase,
    Scope,
)
from tpswap_ros.protocol.operator.waiting import silence
from tpswap_ros.protocol.operator.wishes import Wishes
from tpswap_ros.protocol.pace import Pace
from tpswap_ros.protocol.peer.joining import Joining, Memory
from tpswap_ros.protocol.peer.past import Past
from tpswap_ros.protocol.peer.reach import reach_of_leaving
from tpswap_ros.protocol.peer.speaker import Speaker
from tpswap_ros.protocol.peer.stepping import Blockers, Stepping
from tpswap_ros.protocol.peer.trail import Trail
from tpswap_ros.protocol.peer.witness import Witness
from tpswap_ros.protocol.walk import Walk
from tpswap_ros.solvers.base import State
from tpswap_ros.world.mission import Mission

_MOST_DECISIONS = 4  # In one poll, so that a robot which is far from all others still listens.


class PeerRobot(Speaker):
    def __init__(self, config: FleetConfig, name: str, incarnation: int) -> None:
        super().__init__(config, name, incarnation)
        self.control = config.first_control
        self._joining = Joining(self.robot, incarnation, self.table)
        self._witness = Witness(self.table, config.physical)
        self._past = Past(self.robot, incarnation)
        self._pace = Pace(config.rate)

    @property
    def done(self) -> bool:
        working = self.phase is RobotPhase.WORKING and not self.pending
        return working and self.table.done()

    def waiting_for(self, now: float) -> str:
        reasons = []
        for robot in self._blockers.robots:
            silent = self.liveness.silent(robot, now)
            why = silence(self, robot, now) if silent else self._blockers.why
            reasons.append(f"{self.names[robot]}: {why}")
        return "; ".join(reasons) or self._blockers.why

    def _longest_gap(self) -> float:
        return self.config.beacon_period

    def _in_contact(self, now: float) -> bool:
        others = self._others()
        audible = any(not self.liveness.silent(robot, now) for robot in others)
        return audible or not others or self.config.solo_steps > 0

    def _hears_the_fleet(self, now: float) -> bool:
        others = self._others()
        heard = [robot for robot in others if not self.liveness.silent(robot, now)]
        return len([self.robot, *heard]) > len([self.robot, *others]) / 2

    def _lags(self) -> bool:
        return self.table.speaks_of_newer_mission(self._others())

    def _newer_mission_is_coming(self, now: float) -> bool:
        """Whether any node in earshot speaks of one, also a console or a retired robot."""
        if self._has_heard_of_newer_mission(now):
            return True
        audible = (robot for robot in self.table.latest if not self.liveness.silent(robot, now))
        return self.table.speaks_of_newer_mission(audible)

    def _begin(self, mission: Mission, granted: Wishes, now: float) -> None:
        self.table.begin(mission)
        self._stepping, self._ready = None, False
        super()._begin(mission, granted, now)
        self._joining = Joining(self.robot, self.incarnation, self.table)
        self._post.begin()
        self._witness.begin(voted=self.walk is not None)
        self._send_mission(self.robot, now, news=True)

    def _take_up(self, step: int, states: Sequence[State], trail: Trail | None = None) -> Walk:
        walk = super()._take_up(step, states)
        way = walk.place.path[:-1]
        trail = trail or Trail(walk.decided, walk.newest, walk.resting(walk.newest), way)
        self._stepping = Stepping(self.config, self.mission, self.table, walk, trail)
        return walk

    def _hear_fleet(self, message: Incoming, now: float) -> None:
        if isinstance(message, Peer):
            self._on_peer(self.table.fitted(message), now)
        elif isinstance(message, Request):
            self._follow(message.control, message.wishes, now)
            self._rumour = Rumour(message.mission, now)
            self._past.hear_console(message)
        if isinstance(message, Request | Application) and message.mission < self.mission.id:
            self._send_mission(self.robot, now)

    def _on_peer(self, peer: Peer, now: float) -> None:
        own = peer.robot == self.robot and peer.name == self.name
        if peer.relayed and not (own and self.phase is RobotPhase.JOINING):
            return
        if fault := self.table.fault(peer):
            self.drop("malformed", now, f"dropped a message: {fault}")
        elif peer.relayed:
            self.table.record(peer)
        elif own:
            self._hear(self.robot, self.name, peer.incarnation, now)  # It may be a twin's.
        elif self._admit(peer, now):
            self._note(peer, now)

    def _note(self, peer: Peer, now: float) -> None:
        is_newest = self.table.note(peer)
        self._past.hear_peer(peer, self._voted)
        if peer.mission == self.mission.id:
            self._post.hear(peer, self.robot)
            self._note_confirmation(peer)
        if not is_newest:
            self.drop("old step", now)
            return
        if self.phase is RobotPhase.JOINING:
            self._joining.hear(peer)
        if peer.mission != self.mission.id:
            self._send_mission(self.robot, now)  # If its own is the older, that draws the new.
        elif self._has_forgotten(peer):
            self._lose_state(self.place)
        elif peer.phase == RobotPhase.JOINING:
            self._hand_back(peer, now)
        elif peer.phase == RobotPhase.WORKING and peer.has_met(self.robot, self.incarnation):
            self._witness.catch_up(peer)

    def _hand_back(self, joiner: Peer, now: float) -> None:
        """Its record from before its restart, unless it says that it has as good a one."""
        record = self.table.records.get(joiner.robot)
        if record is None or joiner.scope != Scope.ALL:
            return
        lacks_it = joiner.heard_of(joiner.robot) < record.progress
        if lacks_it and self._due(("hand back", joiner.robot), now):
            self._outbox.append(record._replace(relayed=True))

    def _note_confirmation(self, peer: Peer) -> None:
        if self.walk and self._stepping and peer.robot in self.mission.active:
            self._stepping.trail.confirm(peer.heard_of(self.robot))

    def _has_forgotten(self, peer: Peer) -> bool:
        """Whether a robot that it did not wait for as it joined has heard it get further."""
        walk = self.walk
        return walk is not None and peer.heard_of(self.robot) > walk.progress

    def _take_part(self, now: float) -> None:
        self._hear(self.robot, self.name, self.incarnation, now)
        self._blockers = Blockers()
        active = self.phase not in (RobotPhase.JOINING, RobotPhase.RETIRED)
        if active and self._due("review", now, self.pending):
            self._review(now)
        super()._take_part(now)
        if self.vote is not None and self._count_votes(now):
            super()._take_part(now)

    def _review(self, now: float) -> None:
        """What the synchronizer sees to in hub mode."""
        if self._newer_mission_is_coming(now):
            return
        self._review_roster(self._overdue_for_a_majority(now), now)
        self._review_map()
        if own := self.table.latest.get(self.robot):
            self._review_obstacle(own, self.table.latest)

    def _join(self, now: float) -> None:
        mission, others = self.mission, self._others()
        if missing := self._joining.missing(mission, others):
            self._blockers = Blockers("has not answered", tuple(missing))
            return
        if self._newer_mission_is_coming(now):
            return
        memory, own = self._joining.memory(mission, others), self.table.records.get(self.robot)
        unchanged = not self.pending
        # A robot that is alone has nobody to tell it whether an earlier incarnation has moved.
        unmoved = memory is Memory.NOTHING_HAPPENED and (bool(others) or self._in_first_life())
        self.body.join(under_way=mission.first_step > 0 or not unmoved)
        self._joined()
        if self.phase is RobotPhase.RETIRED:
            return
        if memory is Memory.WHOLE and unchanged and own:
            self._restore(own)
        elif memory is Memory.NOTHING_HAPPENED or (memory is Memory.WHOLE and unchanged):
            self._take_up_mission()
        else:
            self._lose_state(own.place if own else self.place)

    def _restore(self, own: Peer) -> None:
        trail = Trail.restore(own, self._others())
        self._take_up(own.arrived, trail.states_from(own.arrived), trail)

    def _work(self, walk: Walk, now: float) -> None:
        stepping = self._stepping
        assert stepping is not None
        stepping.blockers = Blockers()
        self._ready |= not self.pending and (walk.moving or self.body.there(now))
        self._move(walk, stepping, now)
        for _ in range(_MOST_DECISIONS):
            behind = stepping.lags()  # The pace is for the robots at the front.
            wanted = self._may_decide(walk, now) and (behind or self._pace.due(now))
            if not (wanted and stepping.has_to_decide(self.pending) and stepping.decide()):
                break
            if behind:
                self._pace.restart(now)
            else:
                self._pace.take(now)
            self._move(walk, stepping, now)
        stepping.forget()
        self._blockers = stepping.blockers
        if stepping.forgotten:
            self._lose_state(walk.place)

    def _may_decide(self, walk: Walk, now: float) -> bool:
        return (
            walk.decided - walk.step <= self.config.lookahead
            and self.control.allows(self.mission.id, walk.decided)
            and not self.frozen
            and not self.config.at_limit(walk.decided)
            and (walk.moving or self.body.there(now))
            and not self.liveness.twins(now)
        )

    def _move(self, walk: Walk, stepping: Stepping, now: float) -> None:
        self._follow_body(walk, now)
        if walk.released < walk.decided and not self.frozen:
            cleared = stepping.cleared_step()
            if cleared > walk.released and not self.hindrance(now):
                self._release(walk, cleared)
                self._follow_body(walk, now)

    def _may_vote(self, walk: Walk, now: float) -> bool:
        assert self._stepping is not None
        caught_up = self.frozen or (walk.decided == walk.step and not self._stepping.lags())
        return caught_up and not walk.moving and self.body.there(now)

    def _overdue_for_a_majority(self, now: float) -> list[int]:
        """One broken link retires nobody, and neither half of a split fleet retires the other."""
        overdue = self._overdue(now)
        if not overdue:
            return []
        heard = [r for r in self.mission.active if r != self.robot and r in self.table.latest]
        lists = [self.table.latest[r].overdue for r in heard if not self.liveness.silent(r, now)]
        needed = majority(self.mission) - 1
        return [robot for robot in overdue if sum(robot in its for its in lists) >= needed]

    def _count_votes(self, now: float) -> bool:
        """Whether all have voted."""
        table, roster = self.table, self.roster()
        votes = {r: vote for r in roster if (vote := table.vote(r, self.wishes))}
        if missing := tuple(robot for robot in roster if robot not in votes):
            self._blockers = Blockers("has not agreed to the new mission", missing)
            return False
        done_step = None if self.frozen else table.done_step()
        in_step = len({vote.step for vote in votes.values()}) == 1
        if not (self.frozen or in_step or done_step is not None):
            return False
        sightings = {robot: table.latest[robot].sightings for robot in roster}
        self._conclude(votes, sightings, now, self.robot, done_step)
        return True

    def _reach_of_leaving(self, sightings: Mapping[int, Iterable[Sighting]]) -> dict[int, Place]:
        return reach_of_leaving(self.config, self.mission, sightings)

    def _sightings(self) -> tuple[Sighting, ...]:
        if self.vote is None or self.phase is RobotPhase.RETIRED:
            return ()
        version, decided = self.wishes.version, self.walk.decided if self.walk else -1
        leaving, first_life = self.leaving(), self._in_first_life()
        return self._witness.testify(self.mission, leaving, version, first_life, decided)

    def _in_first_life(self) -> bool:
        """Whether nothing says that it has had an earlier incarnation, in the first mission."""
        return self.mission.number == 0 and not (self._past.may_exist or self.body.had_orders)
