"""When a peer may decide a step, and when it may make its move.

Invariants:
- It decides a step once it has the states of its group, and has ruled out every other robot.
- A body may enter a cell once that is clear, and a majority of the fleet has heard of the move.
  A robot that is cut off therefore stops where the others think it is, and can be retired.
- While new targets are wished for, no robot goes beyond the furthest.
"""

from __future__ import annotations

from typing import NamedTuple

from tpswap_ros.protocol.agreement import majority
from tpswap_ros.protocol.clearance import Place, Reservations
from tpswap_ros.protocol.config import FleetConfig
from tpswap_ros.protocol.peer.in_range import find_group
from tpswap_ros.protocol.peer.peer_table import PeerTable
from tpswap_ros.protocol.peer.trail import Trail
from tpswap_ros.protocol.walk import Walk
from tpswap_ros.world.mission import Mission

# How far a robot runs ahead of the slowest. It bounds the messages, and the delay of a re-tasking.
MAX_LEAD = 16


class Blockers(NamedTuple):
    why: str = ""
    robots: tuple[int, ...] = ()


class Stepping:
    """For one walk. `blockers` are the robots that its last question had to be refused for."""

    def __init__(
        self, config: FleetConfig, mission: Mission, table: PeerTable, walk: Walk, trail: Trail
    ) -> None:
        self.trail = trail
        self.blockers = Blockers()
        self.forgotten = False  # A state that it needs is gone, as after restarts that overlap.
        self._config, self._mission, self._table, self._walk = config, mission, table, walk
        self._robot = walk.state.robot
        self._announced: dict[int, int] = {}  # By a move's step, the progress that shows it.
        self._mates = [robot for robot in mission.active if robot != self._robot]

    def lags(self) -> bool:
        """Whether another robot has decided further, and the mission is not done."""
        further = any(peer.step > self._walk.decided for peer in self._table.records.values())
        return further and self._table.done_step() is None

    def has_to_decide(self, pending: bool) -> bool:
        """Whether a step is called for. A resting robot only keeps up with the others."""
        walk, records = self._walk, self._table.records.values()
        if late := [robot for robot in self._mates if not self._keeps_up(robot)]:
            return self._refuse("is not ready, or is far behind", late)
        if any(peer.step > walk.decided for peer in records):
            return self.lags()
        if pending:
            return False  # It is the furthest, and the new targets take effect here.
        needed = any(peer.step == walk.decided and peer.resting_since < 0 for peer in records)
        return needed or not walk.resting(walk.newest)

    def decide(self) -> bool:
        walk, records, step = self._walk, self._table.records, self._walk.decided
        others = {robot: records[robot] for robot in self._mates}
        group, missing = find_group(self._config, walk.newest, step, others)
        if missing:
            self.forgotten = any(others[robot].step > step for robot in missing)
            return self._refuse(f"could be in range, and is not known at step {step}", missing)
        following = walk.decide(group)
        mates = [state.robot for state in group if state.robot != self._robot]
        self.trail.extend(following, walk.resting(following), mates)
        return True

    def cleared_step(self) -> int:
        """The step up to which the body may go."""
        walk, records = self._walk, self._table.records
        lane = walk.place.lane()
        moves = [step for step in lane.moves() if step > walk.released]
        if not moves:
            return lane.last_step
        if unheard := [robot for robot in self._mates if robot not in records]:
            self._refuse("has not been heard in this mission", unheard)
            return moves[0] - 1
        if self._config.physical:
            lane = self._known_part(lane, moves)
        if lane.last_step < moves[0]:
            return lane.last_step
        reservations = Reservations({robot: records[robot].place for robot in self._mates})
        step, leaders = reservations.clearance(lane)
        if leaders:
            self._refuse("has not left the next cell", list(leaders))
        return step

    def _known_part(self, lane: Place, moves: list[int]) -> Place:
        """The lane up to the first of `moves` that a majority has not heard of."""
        self._announced = {step: self._announced.get(step, self._walk.progress) for step in moves}
        for step, progress in self._announced.items():
            unaware = [robot for robot in self._mates if not self._has_heard(robot, progress)]
            if len(self._mission.active) - len(unaware) < majority(self._mission):
                self._refuse("has not heard of the move", unaware)
                return lane.until(step - 1)
        return lane

    def forget(self) -> None:
        self.trail.forget(self._walk.step, self._mates, self._table.records)

    def _keeps_up(self, robot: int) -> bool:
        peer = self._table.records.get(robot)
        if peer is None:
            return False
        has_begun = peer.ready or peer.step > self._mission.first_step
        return has_begun and self._walk.decided - peer.step < MAX_LEAD

    def _has_heard(self, robot: int, progress: int) -> bool:
        peer = self._table.latest.get(robot)
        if peer is None or peer.mission != self._mission.id:
            return False
        return peer.heard[self._robot] >= progress

    def _refuse(self, why: str, robots: list[int]) -> bool:
        self.blockers = Blockers(why, tuple(robots))
        return False
