"""One robot's way through one mission: it decides alone, and its body follows.

Invariants:
- `step <= released <= decided`: the body has reached the first, is let go up to the second, and
  the robot knows its states up to the third.
- Each state comes from the states of its whole group a step earlier, and from nothing else.
- What is released lies on `place.lane()`, and is not taken back within the mission.
- Steps before the mission's first are the robot's approach. They were released in the last one.
"""

from __future__ import annotations

from collections.abc import Sequence

from tpswap_ros.protocol.clearance import Place
from tpswap_ros.protocol.driver_link import DriverLink, LaneOrder
from tpswap_ros.protocol.messages import NO_ORDER, Visit
from tpswap_ros.solvers.base import Solver, State
from tpswap_ros.world.distances import NO_TARGET
from tpswap_ros.world.grid import NO_CELL, Cell
from tpswap_ros.world.mission import Manner, Mission


class Walk:
    """`states` begin with that of `step`."""

    def __init__(
        self, mission: Mission, solver: Solver, step: int, states: Sequence[State]
    ) -> None:
        self.step = self.released = step
        self.place = Place(step, tuple(state.cell for state in states))
        self.previous = NO_CELL  # Its cell a step earlier, if it has come from there.
        self._states = list(states)
        self._mission, self._solver = mission, solver

    @property
    def state(self) -> State:
        """That of the step which the body has reached."""
        return self._states[0]

    @property
    def newest(self) -> State:
        return self._states[-1]

    @property
    def decided(self) -> int:
        return self.step + len(self._states) - 1

    @property
    def moving(self) -> bool:
        return self.released > self.step

    @property
    def progress(self) -> int:
        """As `Peer.progress`."""
        return self.decided + self.step

    @property
    def approach(self) -> int:
        """The manner of its approach, while that lasts."""
        if self.step >= self._mission.first_step:
            return Manner.STANDS
        return self._mission.approach(self.state.robot).manner

    @property
    def claim(self) -> Cell:
        return self.claim_at(self.step)

    def claim_at(self, step: int) -> Cell:
        target = self.state_at(step).target
        return NO_CELL if target == NO_TARGET else self._mission.targets[target]

    @property
    def at_its_target(self) -> bool:
        """Whether the body has reached its target, and stays there as far as is decided."""
        return self.claim == self.state.cell and not self.place.moves()

    def state_at(self, step: int) -> State:
        return self._states[step - self.step]

    def resting(self, state: State) -> bool:
        return self._solver.resting(state)

    def visit(self) -> Visit:
        robot, cell, _, priority, _ = self.state
        return Visit(self._mission.id, self.step, robot, cell, self.claim, priority)

    def decide(self, group: Sequence[State]) -> State:
        following = self._solver.update(group, self.decided - self._mission.first_step)
        return self.extend(next(state for state in following if state.robot == self.state.robot))

    def extend(self, own: State) -> State:
        """Decide for `own`, which is its part of the solver's update of its group."""
        self._states.append(own)
        self.place = Place(self.step, (*self.place.path, own.cell))
        return own

    def release(self, body: DriverLink, step: int) -> None:
        """Let the body go on up to `step`."""
        body.confirm_start()
        moves = self.place.until(step).moves()
        if moves and moves[-1] > self.released:
            body.lane = LaneOrder.along(self._mission.id, self.place.until(moves[-1]))
        self.released = step

    def arrive(self) -> None:
        self.step, self.previous = self.step + 1, self._states.pop(0).cell
        self.place = Place(self.step, self.place.path[1:])

    def take_over(self, body: DriverLink, lane: LaneOrder) -> bool:
        """Carry on with a body that is on `lane`. False if that cannot be where this walk is."""
        place, here = self.place, (self._mission.id, self.step)
        if lane.key > here:  # It set off before its node was restarted.
            mission, step = lane.key
            agrees = mission == self._mission.id and step <= self.decided
            if not agrees or place.cell_at(step) != lane.goal:
                return False
            if lane.first_step < self.step and not body.has_passed(here):
                return False
            body.confirm_start()
            body.lane, self.released = lane, step
        elif self.approach != Manner.STANDS:
            return self._take_over_approach(body, lane)
        elif lane.goal == place.cell and body.finished(lane):
            body.lane = LaneOrder(here, place.cell, place.cell)
        elif lane.key == NO_ORDER and lane.goal in place.lane().path:
            self.release(body, place.step_in(lane.goal))  # Its driver was restarted too.
        else:
            return False
        return True

    def _take_over_approach(self, body: DriverLink, lane: LaneOrder) -> bool:
        """The driver gets the approach as an order of this mission, and need not stop for that."""
        mission, entering = self._mission, self.approach == Manner.ENTERS
        approach = self.place.until(mission.first_step)
        if lane.goal not in approach.path or not self._can_drive_approach(body, lane):
            return False
        order = LaneOrder.along(mission.id, approach)
        body.confirm_start()
        body.lane = LaneOrder(order.key, order.goal, order.goal) if entering else order
        self.released = mission.first_step
        return True

    def _can_drive_approach(self, body: DriverLink, lane: LaneOrder) -> bool:
        """Whether the driver knows enough for that. One that was restarted may not."""
        if self.approach == Manner.ENTERS:
            return True
        # Without an earlier mission's order, it may have given up some of these cells before.
        remembers = NO_ORDER < lane.key < (self._mission.id, -1)
        if self.approach == Manner.TURNS_BACK:
            # Until it is measured it cannot vote, and until it has voted it could not drive back.
            return remembers and body.has_been_measured
        return remembers
