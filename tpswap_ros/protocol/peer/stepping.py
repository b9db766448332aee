"""When a peer may decide a step, and when it may make its move.

Invariants:
- It decides a step once it has the states of its group, and has ruled out every other robot.
- A body may enter a cell once that is clear, and another robot has heard of the move or of one at
  most `solo_steps` before it. A robot that is cut off can therefore be retired.
- While new targets are wished for, no robot goes beyond the furthest.
"""

from __future__ import annotations

from typing import NamedTuple

from tpswap_ros.protocol.agreement import within_reach
from tpswap_ros.protocol.clearance import Reservations
from tpswap_ros.protocol.config import FleetConfig
from tpswap_ros.protocol.peer.in_range import find_group
from tpswap_ros.protocol.peer.peer_table import PeerTable
from tpswap_ros.protocol.peer.trail import Progress, Trail
from tpswap_ros.protocol.walk import Walk
from tpswap_ros.world.mission import Mission

UNWITNESSED = "no other robot has heard of its move: mend its link"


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
        self._is_open = False  # Whether every robot has been heard to be ready.
        self._mates = [robot for robot in mission.active if robot != self._robot]

    def lags(self) -> bool:
        """Whether another robot has decided further, and the mission is not done."""
        further = any(peer.step > self._walk.decided for peer in self._table.tracks.values())
        return further and self._table.done_step() is None

    def has_to_decide(self, pending: bool) -> bool:
        """Whether a step is called for. A resting robot only keeps up with the others."""
        walk, tracks = self._walk, self._table.tracks.values()
        self._is_open = self._is_open or all(map(self._has_begun, self._mates))
        if not self._is_open:
            return self._refuse("is not ready", [r for r in self._mates if not self._has_begun(r)])
        if any(peer.step > walk.decided for peer in tracks):
            return self.lags()
        if pending:
            return False  # It is the furthest, and the new targets take effect here.
        needed = any(peer.step == walk.decided and peer.resting_since < 0 for peer in tracks)
        return needed or not walk.resting(walk.newest)

    def decide(self) -> bool:
        walk, tracks, step = self._walk, self._table.tracks, self._walk.decided
        others = {robot: tracks[robot] for robot in self._mates}
        records = self._table.records
        group, missing = find_group(self._config, walk.newest, step, others, records)
        if missing:
            self.forgotten = any(r in records and records[r].step > step for r in missing)
            return self._refuse(f"could be in range, and is not known at step {step}", missing)
        following = walk.decide(group)
        mates = [state.robot for state in group if state.robot != self._robot]
        self.trail.extend(following, walk.resting(following), mates)
        return True

    def cleared_step(self) -> int:
        """The step up to which the body may go."""
        walk, tracks = self._walk, self._table.tracks
        lane = walk.place.lane()
        moves = [step for step in lane.moves() if step > walk.released]
        if not moves:
            return lane.last_step
        if unheard := [robot for robot in self._mates if robot not in tracks]:
            self._refuse("has not been heard in this mission", unheard)
            return moves[0] - 1
        lane = lane.until(self._witnessed_step()) if self._config.physical else lane
        if lane.last_step < moves[0]:
            self._refuse(UNWITNESSED, [])
            return lane.last_step
        reservations = Reservations({robot: tracks[robot].place for robot in self._mates})
        step, leaders = reservations.clearance(lane)
        if leaders:
            self._refuse("has not left the next cell", list(leaders))
        return step

    def _witnessed_step(self) -> int:
        """Nobody goes solo from the start: after a restart it would be taken not to have moved."""
        if not self._mates:
            return self._walk.decided
        mission, trail = self._mission, self.trail
        solo = self._config.solo_steps if trail.confirmed.decided > mission.first_step else 0
        return within_reach(mission, trail.confirmed_place).last_step + solo

    def forget(self) -> None:
        if not self._mates:
            self.trail.confirmed = Progress(self._walk.decided, self._walk.step)
        self.trail.forget(self._walk.step, self._mates, self._table.tracks)

    def _has_begun(self, robot: int) -> bool:
        peer = self._table.tracks.get(robot)
        return peer is not None and (peer.ready or peer.step > self._mission.first_step)

    def _refuse(self, why: str, robots: list[int]) -> bool:
        self.blockers = Blockers(why, tuple(robots))
        return False
