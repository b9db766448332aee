"""A robot's phases, its vote and its orders to the driver: all that is the same in both modes.

    JOINING ---> LOCATING ---> WORKING        A new mission that it has voted for leads to
       |            |             |           LOCATING, one that it has not to JOINING, and
       +----------> LOST <--------+           one without it to RETIRED.

A mode adds how it joins, and how it agrees a step with the others.
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence

from tpswap_ros.protocol.agreement import Vote
from tpswap_ros.protocol.clearance import Place
from tpswap_ros.protocol.config import FleetConfig
from tpswap_ros.protocol.control import Control
from tpswap_ros.protocol.driver_link import DriverLink
from tpswap_ros.protocol.member import Member
from tpswap_ros.protocol.messages import (
    NO_ORDER,
    Command,
    DriveOrder,
    DriveStatus,
    Incoming,
    RobotPhase,
    Visit,
)
from tpswap_ros.protocol.operator.wishes import Wishes
from tpswap_ros.protocol.walk import Walk
from tpswap_ros.solvers.base import State
from tpswap_ros.world.grid import NO_CELL
from tpswap_ros.world.mission import Mission
from tpswap_ros.world.spots import Spot

# At most this many seconds between orders, as they are the driver's sign of life.
ORDER_PERIOD = 0.2


class Robot(Member):
    """It has a `walk` in the phases LOCATING and WORKING."""

    def __init__(self, config: FleetConfig, robot: int, incarnation: int) -> None:
        super().__init__(config, incarnation)
        self.robot, self.name = robot, self.names[robot]
        self.phase = RobotPhase.JOINING
        self.walk: Walk | None = None
        self.body = DriverLink(config)
        self.vote: Vote | None = None  # While it stands still for the wished mission.
        self._voted = -1  # The newest version that it has voted for.
        self._last_known = self._first_place()  # Where it is, while it has no walk.
        self._ordered: DriveOrder | None = None

    @property
    def place(self) -> Place:
        return self.walk.place if self.walk else self._last_known

    @property
    def step(self) -> int:
        return self.place.step

    @property
    def parked(self) -> bool:
        """Whether its body has nothing left to do on its cell."""
        return self.body.is_parked(self._spot())

    def hindrance(self, now: float) -> str:
        """Why its base must stand still this instant, or nothing."""
        if reason := self.control.why_still():
            return reason
        if self.robot in self.wishes.retired:
            return "retired"
        if self.phase is RobotPhase.RETIRED and self.control.paused:
            return "retired until the fleet runs"
        if self._lags():
            return "it has missed a change of mission"
        if self.liveness.twins(now):
            return "two nodes share one identity"
        cut_off = self.config.physical and not self._in_contact(now)
        return "no contact with the fleet" if cut_off else ""

    @abstractmethod
    def waiting_for(self, now: float) -> str:
        """Whom it waits for and why, or nothing."""

    def _receive(self, message: Incoming, now: float) -> None:
        if isinstance(message, DriveStatus):
            self.body.hear(message, now)
            self.control = self.control.merge(Control(message.stops, message.resets))

    def _vouches_for(self, now: float) -> tuple[str, ...]:
        return () if self.body.stop_fault(self.control, now) else (self.name,)

    def _poll(self, now: float) -> None:
        if self.phase is RobotPhase.JOINING:
            self._join(now)
        if self.phase is RobotPhase.LOCATING and self.walk:
            self._locate(self.walk)
        if self.phase is RobotPhase.WORKING and self.walk:
            self._work(self.walk, now)
        self._update_vote(now)
        self._speak(now)
        if self.config.physical:
            self._order_driver(now)

    def _begin(self, mission: Mission, granted: Wishes, now: float) -> None:
        super()._begin(mission, granted, now)
        self.walk, self.vote, self._last_known = None, None, self._first_place()
        if self._voted > mission.id:
            self.wishes = self.wishes.new_round()  # Its vote was for a successor of the old one.
        if self._voted < mission.id and mission.first_step > 0:
            self.body.doubt_start()
        if self.phase is RobotPhase.JOINING:
            return
        if self.robot in mission.retired:
            self.phase = RobotPhase.RETIRED
        elif self._voted >= mission.id:
            self._take_up(mission.first_step, [self._first_state()])
        else:
            self.phase = RobotPhase.JOINING

    def _joined(self) -> None:
        """End JOINING. Unless a walk is taken up next, the robot is retired or lost."""
        if self.pending:
            self.wishes = self.wishes.new_round()  # It may have voted before its restart.
        if self.robot in self.mission.retired:
            self.phase = RobotPhase.RETIRED

    def _take_up(self, step: int, states: Sequence[State]) -> Walk:
        solver = self.config.mission_solver(self.mission).solver
        self.phase, self.walk = RobotPhase.LOCATING, Walk(self.mission, solver, step, states)
        return self.walk

    def _lose_state(self, last_known: Place) -> None:
        self.phase, self.walk, self._last_known = RobotPhase.LOST, None, last_known
        self.wishes = self.wishes.new_round()
        self.body.doubt_start()

    def _locate(self, walk: Walk) -> None:
        measured_at = walk.step
        if self.config.physical:
            lane = self.body.whereabouts(walk.state.cell)
            if lane is None:
                return
            if not walk.take_over(self.body, lane):
                self._lose_state(walk.place)
                return
            if walk.moving and lane.key != NO_ORDER:
                measured_at = lane.first_step
        self.phase = RobotPhase.WORKING
        self._outbox.append(walk.visit())
        while walk.step < measured_at:
            self._arrive(walk)

    def _release(self, walk: Walk, cleared: int) -> None:
        """Let the body go up to the step that is `cleared`, as far as the operator allows."""
        step = min(cleared, walk.place.lane().last_step)
        if self.config.lookahead:
            # In lockstep a pause holds back the decisions. Here those may be far ahead already.
            while step > walk.released and not self.control.allows(self.mission.id, step - 1):
                step -= 1
        if step > walk.released:
            walk.release(self.body, step)

    def _follow_body(self, walk: Walk, now: float) -> None:
        while walk.moving and self.body.there(now, (self.mission.id, walk.step + 1)):
            self._arrive(walk)

    def _arrive(self, walk: Walk) -> None:
        walk.arrive()
        self._outbox.append(walk.visit())

    def _update_vote(self, now: float) -> None:
        self.vote = None
        if not self.pending or self.robot in self.wishes.retired or self._lags():
            return
        if self.phase is RobotPhase.WORKING and self.walk and self._may_vote(self.walk, now):
            self.vote = Vote(self.walk.step, self.walk.state.cell, self.walk.claim)
        elif self.phase in (RobotPhase.LOST, RobotPhase.RETIRED):
            self.vote = self._vote_where_found(now)
        if self.vote is not None:
            self._voted = self.wishes.version

    def _vote_where_found(self, now: float) -> Vote | None:
        """A robot without a state ends the move that its body was making, and votes from there."""
        known, body = self._last_known, self.body
        if not self.config.physical:
            return Vote(known.step, known.cell, NO_CELL)
        lane = body.whereabouts(known.cell)
        if lane is None:
            return None
        if lane.key == NO_ORDER:
            # No step has this key, so no later incarnation takes it for one that was reached.
            lane = lane._replace(key=(self.mission.id, self.mission.first_step - 1))
        body.lane = lane
        mission, step = lane.key
        if mission >= self.wishes.version:
            # The driver remembers a mission that the fleet does not, and must obey the next.
            self.wishes = self.wishes.new_round(beyond=mission)
        if not body.there(now):
            return None
        if mission != self.mission.id:
            return Vote(known.step_in(lane.goal), lane.goal, NO_CELL)
        if self._voted < self.wishes.version and self.phase is RobotPhase.LOST:
            self._trace(lane.place)
        return Vote(max(step, known.step_in(lane.goal)), lane.goal, NO_CELL)

    def _trace(self, place: Place) -> None:
        """Its body may have passed these cells while no node was there to say so."""
        for step, cell in enumerate(place.path[:-1], place.step):
            self._outbox.append(Visit(self.mission.id, step, self.robot, cell, NO_CELL, 0))

    def _spot(self) -> Spot | None:
        walk = self.walk
        if self.mission.spots and self.phase is RobotPhase.WORKING and walk and walk.at_its_target:
            return self.config.spot(self.mission, walk.state.cell)
        return None

    def _order_driver(self, now: float) -> None:
        control, mission = self.control, self.mission.id
        running = control.allows(mission, self.step)
        # Parking is the end of the step that has brought it there.
        spot = self._spot() if control.allows(mission, max(self.step - 1, 0)) else None
        order = self.body.order(self.hindrance(now), running, control, spot)
        if order and self._due("order", now, order != self._ordered, ORDER_PERIOD):
            self._outbox.append(Command(self.robot, order))
        self._ordered = order

    def _first_place(self) -> Place:
        return Place.at(self.mission.first_step, self.mission.cells[self.robot])

    def _first_state(self) -> State:
        return self.config.mission_solver(self.mission).first_state(self.robot)

    @abstractmethod
    def _join(self, now: float) -> None:
        """Call `_joined` once the fleet has answered, and then take up a walk or lose the state."""

    @abstractmethod
    def _work(self, walk: Walk, now: float) -> None:
        """Decide, release and arrive, as far as that is allowed now."""

    @abstractmethod
    def _may_vote(self, walk: Walk, now: float) -> bool:
        """Whether it stands where it will stay until the next mission."""

    @abstractmethod
    def _speak(self, now: float) -> None: ...

    @abstractmethod
    def _lags(self) -> bool:
        """Whether the fleet speaks of a newer mission."""
