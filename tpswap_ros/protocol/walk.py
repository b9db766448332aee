"""One robot's way through one mission: it decides alone, and then moves.

Invariants:
- `state` is the robot's state at `step`, whose cell it has physically reached.
- `next` comes from the states of its whole group at `step`, and from nothing else.
- It leaves its cell only when `moving`, which only arrival ends.
"""

from __future__ import annotations

from collections.abc import Sequence

from tpswap_ros.protocol.clearance import Place
from tpswap_ros.protocol.driver_link import DriverLink, Lane
from tpswap_ros.protocol.messages import NO_ORDER, Visit
from tpswap_ros.solvers.base import Solver, State
from tpswap_ros.world.distances import NO_TARGET
from tpswap_ros.world.grid import NO_CELL, Cell
from tpswap_ros.world.mission import Mission


class Walk:
    def __init__(self, mission: Mission, solver: Solver, step: int, state: State) -> None:
        self.step, self.state = step, state
        self.next: State | None = None
        self.moving = False
        self.previous = NO_CELL  # Its cell a step earlier, if it has come from there.
        self._mission, self._solver = mission, solver

    @property
    def place(self) -> Place:
        return Place(self.step, self.state.cell, (self.next or self.state).cell)

    @property
    def decided(self) -> int:
        """The step that it has decided up to."""
        return self.step if self.next is None else self.step + 1

    @property
    def progress(self) -> int:
        """As `Peer.progress`."""
        return self.decided + self.step

    @property
    def claim(self) -> Cell:
        target = self.state.target
        return NO_CELL if target == NO_TARGET else self._mission.targets[target]

    def resting(self, state: State) -> bool:
        return self._solver.resting(state)

    def visit(self) -> Visit:
        robot, cell, _, priority, _ = self.state
        return Visit(self._mission.id, self.step, robot, cell, self.claim, priority)

    def take_over(self, body: DriverLink, lane: Lane) -> bool:
        """Carry on with a body that is on `lane`. False if that cannot be where this walk is."""
        here, place = (self._mission.id, self.step), self.place
        onwards = (self._mission.id, self.step + 1)
        if lane.goal == place.next != place.cell and lane.key in (onwards, NO_ORDER):
            self.go(body)  # It set off before its node was restarted.
        elif lane.goal == place.cell and lane.key <= here and body.finished(lane):
            body.lane = Lane(here, place.cell, place.cell)
        else:
            return False
        return True

    def decide(self, group: Sequence[State]) -> State:
        following = self._solver.update(group, self.step - self._mission.first_step)
        self.next = next(state for state in following if state.robot == self.state.robot)
        return self.next

    def go(self, body: DriverLink) -> None:
        self.moving, place = True, self.place
        body.confirm_start()
        if place.next != place.cell:
            body.lane = Lane((self._mission.id, self.step + 1), place.cell, place.next)

    def arrive(self) -> None:
        assert self.next is not None
        self.step, self.previous = self.step + 1, self.state.cell
        self.state, self.next, self.moving = self.next, None, False
