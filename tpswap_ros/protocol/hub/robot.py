"""A robot in hub mode: the range filter brings its group, and the synchronizer lets it go."""

from __future__ import annotations

from collections.abc import Sequence

from tpswap_ros.protocol.clearance import Place
from tpswap_ros.protocol.config import FleetConfig
from tpswap_ros.protocol.hub.team import Team
from tpswap_ros.protocol.messages import (
    OPERATOR,
    Group,
    Incoming,
    Positions,
    Release,
    Report,
    RobotPhase,
    RobotState,
)
from tpswap_ros.protocol.operator.wishes import Wishes
from tpswap_ros.protocol.robot import Robot
from tpswap_ros.protocol.walk import Walk
from tpswap_ros.solvers.base import State
from tpswap_ros.world.grid import NO_CELL
from tpswap_ros.world.mission import Mission

_DEAF = "it cannot hear the synchronizer: mend their link, or retire it"


class HubRobot(Robot):
    """It joins by asking the range filter for its last group, which has its own state.

    It tells its state of one step, the *front*, and decides the next from there. The front moves on
    to a step once that is released, and the body is at most `lookahead` steps behind it.
    """

    def __init__(
        self, config: FleetConfig, name: str, incarnation: int, team: Team | None = None
    ) -> None:
        super().__init__(config, name, incarnation)
        self._team = team or Team(config)
        self._front = 0
        self._heard: Release | None = None  # The synchronizer's newest message.
        self._positions: Positions | None = None
        self._last_group: Group | None = None  # The range filter's answer, while it joins.
        self._told: object = None
        self._reported: object = None

    @property
    def has_decided(self) -> bool:
        return self.walk is None or self.walk.decided > self._front

    def waiting_for(self, now: float) -> str:
        walk = self.walk
        if not self._in_contact(now):
            return f"the synchronizer: {self.refusal('the synchronizer', now) or 'no contact'}"
        if self.phase is RobotPhase.JOINING or not self.has_decided:
            return "the range filter: it lacks some robot's state, or is silent"
        if walk is None or walk.moving:
            return ""
        held = self._cleared_step() <= walk.step < self._released_step()
        return "the robot ahead: it has not left the next cell" if held else ""

    def _in_contact(self, now: float) -> bool:
        return not self.liveness.silent(OPERATOR, now)

    def _lags(self) -> bool:
        return self._heard is not None and self._heard.mission > self.mission.id

    def _current_release(self) -> Release | None:
        release = self._heard
        if release is None or release.mission != self.mission.id or self._is_malformed(release):
            return None
        return release

    def _is_malformed(self, release: Release) -> bool:
        """That of a later mission shows only once it is in that, and knows the roster."""
        current = self.config.physical and release.mission == self.mission.id
        return current and len(release.cleared) != len(self.names)

    def _released_step(self) -> int:
        """The step whose cells the robots may go to."""
        release = self._current_release()
        return release.step if release else self.mission.first_step

    def _cleared_step(self) -> int:
        """The step up to which its own body may go."""
        release = self._current_release()
        if release and self.config.physical:
            return release.cleared[self.robot]
        return self._released_step()

    def _take_up(self, step: int, states: Sequence[State]) -> Walk:
        walk = super()._take_up(step, states)
        self._front = walk.decided
        return walk

    def _begin(self, mission: Mission, granted: Wishes, now: float) -> None:
        super()._begin(mission, granted, now)
        self._last_group = self._positions = None

    def _hear_fleet(self, message: Incoming, now: float) -> None:
        if isinstance(message, Release):
            self._on_release(message, now)
        elif isinstance(message, Group):
            self._on_group(message, now)
        elif isinstance(message, Positions):
            self._on_positions(message)

    def _on_release(self, release: Release, now: float) -> None:
        if not self._admit(release, now):
            return
        if self._is_malformed(release):
            self.drop("malformed", now, "dropped a malformed message of the synchronizer")
            return
        old = self._heard
        same_node = old is not None and old.incarnation == release.incarnation
        if old and same_node and (release.mission, release.step) < (old.mission, old.step):
            self.drop("old step", now)
            return
        self._heard = release
        if release.mission < self.mission.id:
            self._send_mission(self.robot, now)

    def _on_group(self, group: Group, now: float) -> None:
        walk, answered = self.walk, group.answers == self.incarnation
        awaited = walk is not None and walk.decided == self._front == group.step
        wanted = answered if self.phase is RobotPhase.JOINING else awaited and bool(group.states)
        if group.mission != self.mission.id or not wanted:
            self.drop("old step", now)
        elif fault := self._group_fault(group):
            self.drop("malformed", now, f"dropped a group: {fault}")
        elif walk is None:
            self._last_group = group
        else:
            self._decide(walk, group)

    def _decide(self, walk: Walk, group: Group) -> State:
        return walk.extend(self._team.update(self.mission, group).after(self.robot))

    def _first_state(self) -> State:
        return self._team.first_state(self.mission, self.robot)

    def _group_fault(self, group: Group) -> str:
        if group.trail and not self.config.fits(group.trail):
            return "its trail leaves the map's free cells"
        if not group.states:
            return ""
        update = self._team.update(self.mission, group)
        return update.fault if self.robot in update.before else "it lacks this robot"

    def _own_state(self, group: Group) -> State | None:
        return self._team.update(self.mission, group).before[self.robot] if group.states else None

    def _on_positions(self, positions: Positions) -> None:
        newer = self._positions is None or positions.step > self._positions.step
        fits = positions.mission == self.mission.id and len(positions.cells) == len(self.names)
        if newer and fits:
            self._positions = positions

    def _join(self, now: float) -> None:
        group, retired = self._last_group, self.robot in self.mission.retired
        if self._heard is None or self._lags() or (group is None and not retired):
            return
        own = self._own_state(group) if group else None
        if group and own and self.config.lookahead and group.step > self.mission.first_step:
            self._join_behind(group, own)
            return
        self._joined()
        first_move = NO_CELL
        if group and own:
            at_first = group.step == self.mission.first_step
            walk = self._take_up_mission(own) if at_first else self._take_up(group.step, [own])
            first_move = self._decide(walk, group).cell
        elif not retired:
            self._take_up_mission()
        self.body.join(max(self._heard.step, self.step) > 0, first_move)
        self._check_step()

    def _join_behind(self, group: Group, own: State) -> None:
        """The body is somewhere on the trail, and only its driver's last order can say where."""
        self.body.join(under_way=True)
        lane = self.body.whereabouts(NO_CELL)
        if lane is None:
            return
        self._joined()
        last_known, trail = self._last_known, group.trail
        if group.step - len(trail) == self.mission.first_step:
            trail = self.mission.approach(self.robot).way + trail
        earlier = [own._replace(cell=cell) for cell in trail]
        walk = self._take_up(group.step - len(earlier), [*earlier, own])
        self._decide(walk, group)
        in_this_mission = lane.key >= (self.mission.id, self.mission.first_step)
        if in_this_mission and walk.decided >= self._released_step():
            self._locate(walk)
        if self.phase is not RobotPhase.WORKING:
            self._lose_state(last_known)

    def _check_step(self) -> None:
        """No step is released before this robot has decided it, unless it has forgotten that."""
        walk, world = self.walk, self._positions
        if walk is None or walk.decided >= self._released_step():
            return
        if world is None:
            self._lose_state(walk.place)
        else:
            self._lose_state(Place.at(world.step, world.cells[self.robot]))

    def _work(self, walk: Walk, now: float) -> None:
        if not self.config.physical:
            # The grid world moves all at once, and the robot only learns of it.
            self._release(walk, self._released_step())
            if walk.moving and self._grid_world_has_moved(walk, now):
                self._arrive(walk)
        else:
            if not self.frozen and not self.hindrance(now):
                self._release(walk, self._cleared_step())
            self._follow_body(walk, now)
        furthest = min(walk.decided, self._released_step(), walk.step + self.config.lookahead)
        self._front = max(self._front, walk.step, furthest)
        self._check_step()

    def _grid_world_has_moved(self, walk: Walk, now: float) -> bool:
        world = self._positions
        if world is None or world.step != walk.step + 1:
            return False
        if world.cells[self.robot] != walk.place.cell_at(world.step):
            self.complain(f"the grid world has {self.name} on another cell than it asked for", now)
            return False
        return True

    def _may_vote(self, walk: Walk, now: float) -> bool:
        if not self.config.physical:
            return True
        caught_up = self.frozen or walk.step == self._released_step()
        return caught_up and not walk.moving and self.body.there(now)

    def _speak(self, now: float) -> None:
        self._tell_state(now)
        self._report(now)

    def _tell_state(self, now: float) -> None:
        walk, joining = self.walk, self.phase is RobotPhase.JOINING
        if walk is None and (not joining or self.robot in self.mission.retired):
            return
        step = self._front if walk else self.step
        gist = self.mission.id, step, joining
        if not self._due("state", now, news=gist != self._told):
            return
        self._told, state = gist, walk.state_at(step) if walk else self._first_state()
        self._outbox.append(
            RobotState(
                run=self.config.run,
                setup=self.config.setup,
                mission=self.mission.id,
                step=step,
                robot=self.robot,
                cell=state.cell,
                target=state.target,
                priority=state.priority,
                table=state.table,
                decided=walk is not None and walk.decided > step,
                joining=self.incarnation if joining else 0,
            )
        )

    def _report(self, now: float) -> None:
        walk, vote = self.walk, self.vote
        fault = self.body.fault(now) if self._in_contact(now) else _DEAF
        fault = self.body.stop_fault(self.control, now) or fault
        asks = self.phase is RobotPhase.WORKING and self.has_decided
        ready = bool(asks and walk and (walk.moving or self.body.there(now)))
        place = Place.at(vote.step, vote.origin) if vote and not walk else self.place
        met = self._heard.incarnation if self._heard else 0
        # On a grid an arrival is no news to the synchronizer. Only the next move is.
        eventful = self.config.physical or ready or self.pending
        parked = self.parked
        wishes = self.open_wishes
        gist = met, self.mission.id, place, ready, parked, vote, wishes, bool(fault)
        if not self._due("report", now, news=eventful and gist != self._reported):
            return
        self._reported = gist
        metres, seconds = self.body.driven
        self._outbox.append(
            Report(
                run=self.config.run,
                setup=self.config.setup,
                incarnation=self.incarnation,
                met=met,
                control=self.control,
                wishes=wishes,
                robot=self.robot,
                name=self.name,
                phase=self.phase,
                mission=self.mission.id,
                step=place.step,
                previous=walk.previous if walk else NO_CELL,
                path=place.path,
                released=max(walk.released, self._front) if walk else place.step,
                ready=ready,
                resting=walk is not None and walk.resting(walk.state_at(self._front)),
                parked=parked,
                vote=(vote,) if vote else (),
                sight=self.body.sight,
                fault=fault,
                warning=self.body.warning,
                metres=metres,
                seconds=seconds,
            )
        )
