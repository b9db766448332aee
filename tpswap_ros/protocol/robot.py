"""A robot's phases, its vote and its orders to the driver: all that is the same in both modes.

    JOINING ---> LOCATING ---> WORKING        A new mission that it has voted for leads to
       |            |             |           LOCATING, one that it has not to JOINING, and
       +----------> LOST <--------+           one without it to RETIRED.

A newcomer is JOINING until a mission has its name. A mode adds how a robot joins, and how it
agrees a step with the others.
"""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Sequence

from tpswap_ros.protocol.agreement import Vote, first_place
from tpswap_ros.protocol.ballot import vote_under_way
from tpswap_ros.protocol.candidacy import Candidacy
from tpswap_ros.protocol.clearance import Place
from tpswap_ros.protocol.config import FleetConfig
from tpswap_ros.protocol.control import Control
from tpswap_ros.protocol.driver_link import DriverLink, Terms
from tpswap_ros.protocol.floor_watch import FloorWatch
from tpswap_ros.protocol.member import Member
from tpswap_ros.protocol.messages import (
    NEWCOMER,
    NO_ORDER,
    Application,
    Command,
    DriveOrder,
    DriveStatus,
    Incoming,
    RobotPhase,
    Visit,
)
from tpswap_ros.protocol.operator.wishes import Standing, Wishes
from tpswap_ros.protocol.walk import Walk
from tpswap_ros.solvers.base import State
from tpswap_ros.world.grid import NO_CELL
from tpswap_ros.world.mission import Manner, Mission
from tpswap_ros.world.spots import Spot

# At most this many seconds between orders, as they are the driver's sign of life.
ORDER_PERIOD = 0.2


class Robot(Member):
    """It has a `walk` in the phases LOCATING and WORKING."""

    def __init__(self, config: FleetConfig, name: str, incarnation: int) -> None:
        super().__init__(config, incarnation)
        self.name, self.robot = name, NEWCOMER
        self.phase = RobotPhase.JOINING
        self.walk: Walk | None = None
        self.body = DriverLink(config)
        self.vote: Vote | None = None  # For the wished mission.
        self._voted = -1  # The newest version that it has voted for,
        self._cast: Vote | None = None  # and how, in this mission.
        self._candidacy = Candidacy(config, name, self.body)
        self._floor_watch = FloorWatch(config.obstacle_memory)
        self._ordered: DriveOrder | None = None
        self._applied_at = math.inf  # When it first asked to be admitted.
        self._find_itself()

    @property
    def place(self) -> Place:
        return self.walk.place if self.walk else self._last_known

    @property
    def step(self) -> int:
        return self.place.step

    @property
    def done(self) -> bool:
        """Whether it can tell by itself that the whole fleet is."""
        return False

    @property
    def parked(self) -> bool:
        """Whether its body has nothing left to do on its cell."""
        return self.body.is_parked(self._spot())

    def hindrance(self, now: float) -> str:
        """Why its base must stand still this instant, or nothing."""
        if reason := self.control.why_still():
            return reason
        if self.name in self.wishes.out or self.robot == NEWCOMER:
            retired = self.wishes.entry(self.name).standing == Standing.RETIRED
            return "retired" if retired else "out of the fleet"
        if self._lags() and self._voted <= self.mission.id:
            return "it has missed a change of mission"
        if self._is_diverted():
            return "it changes its course once the fleet goes on"
        if self.liveness.twins(now):
            return "two nodes share one identity"
        cut_off = self.config.physical and not self._in_contact(now)
        return "no contact with the fleet" if cut_off else ""

    @abstractmethod
    def waiting_for(self, now: float) -> str:
        """Whom it waits for and why, or nothing."""

    def _is_diverted(self) -> bool:
        """Whether it is to go where it was not released to, in a mission that may be replaced."""
        if self._cast and self._cast.manner == Manner.TURNS_BACK:
            return True
        if self.walk is None or self.walk.approach in (Manner.STANDS, Manner.GOES_ON):
            return False
        return self.pending or not self.control.allows(self.mission.id, self.mission.first_step)

    def _receive(self, message: Incoming, now: float) -> None:
        if isinstance(message, DriveStatus):
            self.body.hear(message, now)
            self.control = self.control.merge(Control(message.stops, message.resets))
        elif self.robot != NEWCOMER:
            self._hear_fleet(message, now)

    def _vouches_for(self, now: float) -> tuple[str, ...]:
        return () if self.body.stop_fault(self.control, now) else (self.name,)

    def _poll(self, now: float) -> None:
        if self.robot != NEWCOMER:
            self._take_part(now)
        if self.robot == NEWCOMER or self.phase is RobotPhase.RETIRED:
            self._apply(now)
        if self.config.physical:
            self._order_driver(now)

    def _take_part(self, now: float) -> None:
        if self.phase is RobotPhase.JOINING:
            self._join(now)
        if self.phase is RobotPhase.LOCATING and self.walk:
            self._locate(self.walk)
        if self.phase is RobotPhase.WORKING and self.walk:
            self._work(self.walk, now)
        if self.phase is RobotPhase.WORKING and not self.pending:
            self._review_floor(now)
        if self.phase is RobotPhase.RETIRED and not self._lags():
            self._review_candidacy(now)
        self._update_vote(now)
        self._speak(now)

    def _find_itself(self) -> None:
        """A newcomer's row may differ in a mission that replaces the first to have it."""
        mission = self.mission
        row = mission.names.index(self.name) if self.name in mission.names else NEWCOMER
        if row != self.robot:
            self.robot, self.phase = row, RobotPhase.JOINING
        starts = self.config.scenario.starts
        if not 0 <= row < len(starts) or starts[row] == NO_CELL:
            self.body.join(under_way=True)  # Its driver has no start to take it to be on.
        cell = NO_CELL if row == NEWCOMER else mission.cells[row]
        self._last_known = Place.at(mission.first_step, cell)  # While it has no walk.
        self._watched = tuple(sorted({*mission.obstructed, *mission.parked_on}))
        if cell != NO_CELL:
            self._candidacy.last_cell = cell

    def _begin(self, mission: Mission, granted: Wishes, now: float) -> None:
        super()._begin(mission, granted, now)
        self.walk = self.vote = self._cast = None
        self._find_itself()
        if self._voted > mission.id:
            self.wishes = self.wishes.new_round()  # Its vote was for a successor of the old one.
        if self._voted < mission.id and mission.first_step > 0:
            self.body.doubt_start()
        if self.phase is RobotPhase.JOINING:
            return
        if self.robot in mission.retired:
            self.phase = RobotPhase.RETIRED
        elif self._voted >= mission.id:
            self._take_up_mission()
        else:
            self.phase = RobotPhase.JOINING

    def _joined(self) -> None:
        """End JOINING. Unless a walk is taken up next, the robot is retired or lost."""
        if self.pending:
            self.wishes = self.wishes.new_round()  # It may have voted before its restart.
        if self.robot in self.mission.retired:
            self.phase = RobotPhase.RETIRED

    def _take_up_mission(self, state: State | None = None) -> Walk:
        """From its beginning. `state` is that of the first step."""
        place, state = first_place(self.mission, self.robot), state or self._first_state()
        return self._take_up(place.step, [state._replace(cell=cell) for cell in place.path])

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
            if walk.moving and lane.key[0] == self.mission.id and lane.origin != lane.goal:
                measured_at = self.body.rest_of(lane).step
        self.phase = RobotPhase.WORKING
        self._outbox.append(walk.visit())
        while walk.step < measured_at:
            self._arrive(walk)

    def _release(self, walk: Walk, cleared: int) -> None:
        """Let the body go up to the step that is `cleared`, as far as the operator allows."""
        if walk.approach in (Manner.TURNS_BACK, Manner.ENTERS):
            return
        step = min(cleared, walk.place.lane().last_step)
        if self.config.lookahead:
            # In lockstep a pause holds back the decisions. Here those may be far ahead already.
            while step > walk.released and not self.control.allows(self.mission.id, step - 1):
                step -= 1
        if step > walk.released:
            walk.release(self.body, step)

    def _follow_body(self, walk: Walk, now: float) -> None:
        if self._voted == self.wishes.version and self._votes_under_way(walk):
            return  # It gives up no cell of its vote.
        while walk.moving and self.body.there(now, (self.mission.id, walk.step + 1)):
            self._arrive(walk)

    def _arrive(self, walk: Walk) -> None:
        walk.arrive()
        self._outbox.append(walk.visit())

    def _review_floor(self, now: float) -> None:
        first_cell = self.mission.cells[self.robot]
        has_left = self.step > self.mission.first_step and self.place.cell != first_cell
        if has_left and first_cell in self.granted.closed:
            # It was left open for this robot. Whoever hears that it is clear hears this too.
            self.wishes = self.wishes.new_round()
        elif self.body.held_up and self._is_entering():
            self._give_up_entering()
        elif self.config.physical and self._in_contact(now):
            covered, clear = self.body.seen
            self.wishes = self._floor_watch.review(self.mission, self.wishes, covered, clear, now)

    def _is_entering(self) -> bool:
        if self.phase is RobotPhase.LOST:  # It may have been when its nodes were restarted.
            return self.mission.approach(self.robot).manner == Manner.ENTERS
        return self.walk is not None and self.walk.approach == Manner.ENTERS

    def _give_up_entering(self) -> None:
        if not self._roster_fault([robot for robot in self.roster() if robot != self.robot]):
            reason = "an obstacle keeps it from its cell's centre"
            self._drop_wish([self.name], Standing.REMOVED, "admit", reason)

    def _review_candidacy(self, now: float) -> None:
        if self._cast is None or self._voted != self.wishes.version:
            self.wishes = self._candidacy.review(self.mission, self.robot, self.wishes, now)
        elif self._candidacy.has_left(self._cast):
            self.wishes = self.wishes.new_round()

    def _apply(self, now: float) -> None:
        """Say where it stands, so that an operator can admit it."""
        self._applied_at = min(self._applied_at, now)
        # A newcomer whose node was restarted may be in the fleet, and have yet to hear of that.
        if self.robot != NEWCOMER or now - self._applied_at >= self.config.silence:
            self.body.dismiss()
        if self._due("application", now):
            run, setup, stance = self.config.run, self.config.setup, self._candidacy.stance(now)
            self._outbox.append(Application(run, setup, self.name, self.mission.id, *stance))

    def _update_vote(self, now: float) -> None:
        self.vote = None
        if not self.pending or self.name in self.wishes.out or self._lags():
            return
        if self._cast and self._cast.way and self._voted == self.wishes.version:
            self.vote = self._cast  # Its body has moved on since, and its word must not.
        elif self.phase is RobotPhase.WORKING and self.walk:
            self.vote = self._vote_from(self.walk, now)
        elif self.phase is RobotPhase.LOST:
            self.vote = self._vote_where_found(now)
        elif self.phase is RobotPhase.RETIRED:
            self.vote = self._candidacy.vote(self.mission, now)
        if self.vote is not None:
            self._voted, self._cast = self.wishes.version, self.vote

    def _votes_under_way(self, walk: Walk) -> bool:
        if not (self.config.physical and self.frozen):
            return False
        if walk.approach == Manner.ENTERS:
            return True
        return self.body.has_been_measured and bool(walk.place.until(walk.released).moves())

    def _vote_from(self, walk: Walk, now: float) -> Vote | None:
        if not self._votes_under_way(walk):
            stands = self._may_vote(walk, now)
            return Vote(walk.step, walk.state.cell, walk.claim) if stands else None
        lane = walk.place.until(walk.released)
        if walk.approach == Manner.ENTERS:
            return Vote(lane.step, lane.path[-1], walk.claim, Manner.ENTERS, lane.path[:-1])
        return self._vote_on(lane, self.mission.id, walk.claim_at(walk.released))

    def _vote_on(self, lane: Place, mission: int, claim: int = NO_CELL) -> Vote:
        """`lane` is what is left of an order of that mission."""
        ahead = [lane.cell_at(s) for s in lane.moves() if not self.body.has_passed((mission, s))]
        newly_closed = (self.wishes.closed - self.granted.closed).intersection(ahead)
        # One that has turned back already has a closed cell behind it.
        turned = self.walk is not None and self.walk.approach == Manner.TURNS_BACK
        return vote_under_way(lane, claim, self.body.held_up or (bool(newly_closed) and not turned))

    def _vote_where_found(self, now: float) -> Vote | None:
        """A robot without a state votes from the lane that its driver is on."""
        known, body = self._last_known, self.body
        if not self.config.physical:
            return Vote(known.step, known.cell)
        lane = body.whereabouts(known.cell)
        if lane is None:
            return None
        if lane.key == NO_ORDER:
            # No step has this key, so no later incarnation takes it for one that was reached.
            lane = lane._replace(key=(self.mission.id, -1))
        body.lane, mission = lane, lane.key[0]
        if mission >= self.wishes.version:
            # The driver remembers a mission that the fleet does not, and must obey the next.
            self.wishes = self.wishes.new_round(beyond=mission)
        rest = body.rest_of(lane)
        if not (body.there(now) or (body.has_been_measured and rest.moves())):
            return None
        step = known.step_in(rest.cell)
        if mission == self.mission.id:
            step = max(step, rest.step)
            if self._voted < self.wishes.version:
                self._trace(lane.place.until(rest.step))
        return self._vote_on(rest, mission)._replace(step=step)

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
        terms = Terms(self.hindrance(now), running, self._is_entering(), spot, self._watched)
        order = self.body.order(terms, control)
        if order and self._due("order", now, order != self._ordered, ORDER_PERIOD):
            self._outbox.append(Command(self.name, order))
        self._ordered = order

    def _first_state(self) -> State:
        return self.config.mission_solver(self.mission).first_state(self.robot)

    @abstractmethod
    def _hear_fleet(self, message: Incoming, now: float) -> None: ...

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
